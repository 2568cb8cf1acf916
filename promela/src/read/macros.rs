//! Expands macros as C's preprocessor does. A token remembers the macros that made it, and does not
//! stand for one of them again.

use std::rc::Rc;

use alesia_formats::{Diagnostic, Result, Sources, count, deep};
use rustc_hash::FxHashMap;

use super::lexer::{Token, arguments, spelling};

pub(super) const MOST_TOKENS: usize = 4_000_000;
const DEEPEST: usize = 200;
/// The name of the parameter `...`, which takes all further arguments.
const REST: &str = "__VA_ARGS__";

/// A macro, or an `inline`.
#[derive(Debug)]
pub(super) struct Definition {
    pub parameters: Option<Vec<Rc<str>>>,
    pub body: Vec<Token>,
}

#[derive(Default)]
pub(super) struct Macros {
    pub definitions: FxHashMap<Rc<str>, Rc<Definition>>,
    made: usize,
}

/// A token, and the names that it may not stand for.
pub(super) type Traced = (Token, Rc<[Rc<str>]>);

impl Definition {
    /// The names in the parentheses on top of a stack of tokens.
    pub(super) fn parameters(
        sources: &Sources,
        name: &Token,
        stack: &mut Vec<Token>,
    ) -> Result<Vec<Rc<str>>> {
        let malformed = || {
            sources.error(
                name.span,
                format!(
                    "the parameters of {} must be names between parentheses",
                    name.text
                ),
            )
        };
        let opens = stack.last().is_some_and(|open| open.is("("));
        let (listed, _) = arguments(stack, |token| token)
            .filter(|_| opens)
            .ok_or_else(malformed)?;
        listed
            .iter()
            .map(|each| match &each[..] {
                [only] if only.is_name() => Ok(only.text.clone()),
                dots if spelling(dots) == "..." => Ok(REST.into()),
                _ => Err(malformed()),
            })
            .collect()
    }

    pub(super) fn position(&self, token: &Token) -> Option<usize> {
        self.parameters
            .as_ref()?
            .iter()
            .position(|parameter| *parameter == token.text)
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
        let (mut given, close) = arguments(stack, |traced| &traced.0).ok_or_else(|| {
            sources.error(
                name.span,
                format!("the arguments of {} never end", name.text),
            )
        })?;
        if parameters.last().is_some_and(|last| **last == *REST)
            && given.len() + 1 >= parameters.len()
        {
            let rest = given.split_off(parameters.len() - 1);
            given.push(rest.join(&(
                Token {
                    follows_blank: false,
                    ..name.spelt(",")
                },
                Rc::default(),
            )));
        }
        given.resize_with(given.len().max(parameters.len().min(1)), Vec::new);
        name.span.end = name.span.end.max(close.0.span.end);
        if given.len() != parameters.len() {
            return Err(sources.error(
                name.span,
                format!(
                    "{} takes {}",
                    name.text,
                    count(parameters.len(), "argument")
                ),
            ));
        }
        Ok(given)
    }
}

pub(super) fn too_much(sources: &Sources, token: &Token) -> Diagnostic {
    sources.error(
        token.span,
        format!("the text expands to more than {MOST_TOKENS} tokens, or {DEEPEST} levels deep"),
    )
}

/// What a definition leaves behind in the tokens that it makes.
pub(super) fn origins(sources: &Sources, (name, earlier): &Traced) -> Result<Rc<[Rc<str>]>> {
    if earlier.len() == DEEPEST {
        return Err(too_much(sources, name));
    }
    Ok(earlier.iter().chain([&name.text]).cloned().collect())
}

impl Macros {
    pub(super) fn expand(&mut self, sources: &Sources, tokens: &[Token]) -> Result<Vec<Token>> {
        let fresh: Rc<[Rc<str>]> = Rc::default();
        let expanded = self.expand_traced(
            sources,
            tokens
                .iter()
                .map(|token| (token.clone(), fresh.clone()))
                .collect(),
            0,
        )?;
        Ok(expanded.into_iter().map(|traced| traced.0).collect())
    }

    fn expand_traced(
        &mut self,
        sources: &Sources,
        mut stack: Vec<Traced>,
        depth: usize,
    ) -> Result<Vec<Traced>> {
        let mut out = Vec::new();
        stack.reverse();
        while let Some(mut name) = stack.pop() {
            self.made += 1;
            if self.made > MOST_TOKENS || depth > DEEPEST {
                return Err(too_much(sources, &name.0));
            }
            let is_called = |found: &&Rc<Definition>| {
                !name.1.contains(&name.0.text)
                    && (found.parameters.is_none()
                        || stack.last().is_some_and(|next| next.0.is("(")))
            };
            let Some(definition) = self
                .definitions
                .get(&name.0.text)
                .filter(is_called)
                .cloned()
            else {
                out.push(name);
                continue;
            };
            let given = definition.arguments(sources, &mut name.0, &mut stack)?;
            let replaced = deep(|| self.substitute(sources, &definition, &name, &given, depth))?;
            stack.extend(replaced.into_iter().rev().map(|(token, origins)| {
                (
                    Token {
                        span: name.0.span,
                        starts_line: false,
                        ..token
                    },
                    origins,
                )
            }));
            if let Some((first, _)) = stack.last_mut() {
                first.starts_line = first.starts_line || name.0.starts_line;
                first.follows_blank = name.0.follows_blank;
            }
        }
        Ok(out)
    }

    fn substitute(
        &mut self,
        sources: &Sources,
        definition: &Definition,
        name: &Traced,
        given: &[Vec<Traced>],
        depth: usize,
    ) -> Result<Vec<Traced>> {
        let origins = origins(sources, name)?;
        let body = &definition.body;
        let mut out = Vec::<Traced>::new();
        let is = |index: usize, text| body.get(index).is_some_and(|token: &Token| token.is(text));
        for (index, token) in body
            .iter()
            .enumerate()
            .filter(|(_, token)| !token.is_any(&["#", "##"]))
        {
            let pasted = is(index.wrapping_sub(1), "##");
            let quoted = is(index.wrapping_sub(1), "#");
            let mut piece = match definition
                .position(token)
                .map(|position| given[position].clone())
            {
                None => vec![(token.clone(), origins.clone())],
                Some(raw) if quoted => {
                    let text =
                        spelling(&raw.into_iter().map(|traced| traced.0).collect::<Vec<_>>());
                    vec![(token.spelt(&format!("{text:?}")), origins.clone())]
                }
                Some(raw) if pasted || is(index + 1, "##") => raw,
                Some(raw) => self
                    .expand_traced(sources, raw, depth + 1)?
                    .into_iter()
                    .map(|(token, _)| (token, origins.clone()))
                    .collect(),
            };
            if pasted && token.is(REST) && is(index.wrapping_sub(2), ",") {
                // `, ## __VA_ARGS__` joins nothing, and drops the comma if nothing follows.
                out.pop_if(|_| piece.is_empty());
            } else if let Some((first, _)) = piece.first_mut() {
                first.follows_blank = token.follows_blank;
                if let Some((last, _)) = out.pop_if(|_| pasted) {
                    *first = last.spelt(&format!("{}{}", last.text, first.text));
                    self.made += first.text.len();
                }
            }
            self.made += piece.len();
            out.append(&mut piece);
        }
        Ok(out)
    }
}
