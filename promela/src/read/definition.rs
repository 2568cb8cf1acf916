//! What macros and inlines have in common: parameters, a body, and calls that give arguments.

use std::rc::Rc;

use alesia_base::words::count;
use alesia_formats::{Diagnostic, Result, Sources};

use super::lexer::{Token, arguments, spelling};

pub(super) const MOST_TOKENS: usize = 4_000_000;
pub(super) const DEEPEST: usize = 200;
/// The name of the parameter `...`, which takes all further arguments.
pub(super) const REST: &str = "__VA_ARGS__";

/// A macro, or an `inline`.
#[derive(Debug)]
pub(super) struct Definition {
    pub parameters: Option<Vec<Rc<str>>>,
    pub body: Vec<Token>,
}

/// The names of the definitions that a token has come out of, from the outermost on.
pub(super) type Origins = Rc<[Rc<str>]>;

/// A token that remembers its origins, and does not stand for one of them again.
#[derive(Clone)]
pub(super) struct Traced {
    pub token: Token,
    pub origins: Origins,
}

impl Traced {
    pub(super) fn new(token: Token, origins: &Origins) -> Self {
        Self {
            token,
            origins: origins.clone(),
        }
    }

    /// Whether it has come out of the definition that it names.
    pub(super) fn is_recursive(&self) -> bool {
        self.origins.contains(&self.token.text)
    }

    /// The origins of the tokens that it expands to.
    pub(super) fn inner_origins(&self, sources: &Sources) -> Result<Origins> {
        if self.origins.len() == DEEPEST {
            return Err(too_much(sources, &self.token));
        }
        Ok(self
            .origins
            .iter()
            .chain([&self.token.text])
            .cloned()
            .collect())
    }
}

pub(super) fn too_much(sources: &Sources, token: &Token) -> Diagnostic {
    let cause =
        format!("the text expands to more than {MOST_TOKENS} tokens, or {DEEPEST} levels deep");
    sources.error(token.span, cause)
}

impl Definition {
    /// The names in the parentheses on top of a stack of tokens.
    pub(super) fn parameters(
        sources: &Sources,
        name: &Token,
        stack: &mut Vec<Token>,
    ) -> Result<Vec<Rc<str>>> {
        let malformed = || {
            let cause = format!(
                "the parameters of {} must be names between parentheses",
                name.text
            );
            sources.error(name.span, cause)
        };
        if !stack.last().is_some_and(|open| open.is("(")) {
            return Err(malformed());
        }
        let (listed, _) = arguments(stack, |token| token).ok_or_else(malformed)?;
        let mut parameters = Vec::new();
        for tokens in listed {
            parameters.push(match &tokens[..] {
                [only] if only.is_name() => only.text.clone(),
                dots if spelling(dots) == "..." => REST.into(),
                [name, dots @ ..] if name.is_name() && spelling(dots) == "..." => {
                    format!("{}...", name.text).into()
                }
                _ => return Err(malformed()),
            });
        }
        Ok(parameters)
    }

    /// A macro, from what follows its name.
    pub(super) fn of_macro(sources: &Sources, name: &Token, rest: &[Token]) -> Result<Self> {
        let mut body: Vec<Token> = rest.iter().rev().cloned().collect();
        let mut parameters = None;
        if let [open, ..] = rest
            && open.is("(")
            && !open.follows_blank
        {
            parameters = Some(Self::parameters(sources, name, &mut body)?);
        }
        body.reverse();
        // `others...` is `...` by another name.
        if let Some(last) = parameters.as_mut().and_then(|all| all.last_mut())
            && let Some(alias) = last.strip_suffix("...")
        {
            for token in body.iter_mut().filter(|token| token.is(alias)) {
                token.text = REST.into();
            }
            *last = REST.into();
        }
        Ok(Self { parameters, body })
    }

    /// The body, with what `__VA_OPT__` holds only if there are further arguments.
    pub(super) fn body_for(&self, given: &[Vec<Traced>]) -> Vec<&Token> {
        let has_rest = given.last().is_some_and(|rest| !rest.is_empty());
        let mut body = Vec::new();
        let mut tokens = self.body.iter();
        while let Some(token) = tokens.next() {
            if !token.is("__VA_OPT__") {
                body.push(token);
                continue;
            }
            let mut depth = 1;
            for inner in tokens.by_ref().skip(1) {
                depth += i32::from(inner.is("(")) - i32::from(inner.is(")"));
                if depth == 0 {
                    break;
                } else if has_rest {
                    body.push(inner);
                }
            }
        }
        body
    }

    /// Which of the parameters a token is, if any.
    pub(super) fn position(&self, token: &Token) -> Option<usize> {
        let parameters = self.parameters.as_ref()?;
        parameters.iter().position(|parameter| token.is(parameter))
    }

    /// Takes the arguments of a use from a stack, and widens the span of its name over them.
    pub(super) fn arguments(
        &self,
        sources: &Sources,
        name: &mut Token,
        stack: &mut Vec<Traced>,
    ) -> Result<Vec<Vec<Traced>>> {
        let Some(parameters) = &self.parameters else {
            return Ok(Vec::new());
        };
        let Some((mut given, close)) = arguments(stack, |traced| &traced.token) else {
            let cause = format!("the arguments of {} never end", name.text);
            return Err(sources.error(name.span, cause));
        };
        // All further arguments, with their commas, are the one argument of `...`.
        if let Some((last, named)) = parameters.split_last()
            && **last == *REST
            && given.len() >= named.len()
        {
            let comma = Token {
                follows_blank: false,
                ..name.spelt(",")
            };
            let rest = given.split_off(named.len());
            given.push(rest.join(&Traced::new(comma, &Origins::default())));
        }
        // If there is a parameter, `f()` gives it an empty argument.
        if given.is_empty() && !parameters.is_empty() {
            given.push(Vec::new());
        }
        name.span.end = name.span.end.max(close.token.span.end);
        if given.len() != parameters.len() {
            let cause = format!(
                "{} takes {}",
                name.text,
                count(parameters.len(), "argument")
            );
            return Err(sources.error(name.span, cause));
        }
        Ok(given)
    }
}
