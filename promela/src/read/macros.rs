//! Expands macros as C's preprocessor does. A token remembers the macros that made it, and does not
//! stand for one of them again.

use std::rc::Rc;

use alesia_base::stack::deep;
use alesia_base::words::count;
use alesia_formats::{Diagnostic, Result, Sources};
use rustc_hash::FxHashMap;

use super::lexer::{Token, arguments, spelling};

pub(super) const MOST_TOKENS: usize = 4_000_000;
const DEEPEST: usize = 200;
/// The name of the parameter `...`, which takes all further arguments.
const REST: &str = "__VA_ARGS__";
/// The macros that are there from the start. Those without a text depend on where they are used.
const PREDEFINED: [(&str, Option<&str>); 10] = [
    ("__COUNTER__", None),
    ("__DATE__", Some("\"??? ?? ????\"")),
    ("__FILE__", None),
    ("__INCLUDE_LEVEL__", None),
    ("__LINE__", None),
    ("__STDC__", Some("1")),
    ("__STDC_HOSTED__", Some("1")),
    ("__STDC_VERSION__", Some("199901L")),
    ("__TIME__", Some("\"??:??:??\"")),
    ("__has_include", Some("__has_include")),
];

/// A macro, or an `inline`.
#[derive(Debug)]
pub(super) struct Definition {
    pub parameters: Option<Vec<Rc<str>>>,
    pub body: Vec<Token>,
}

#[derive(Default)]
pub(super) struct Macros {
    pub definitions: FxHashMap<Rc<str>, Rc<Definition>>,
    /// How many files include the present one, and what `#line` adds to its lines.
    pub level: usize,
    pub line_shift: i64,
    counter: usize,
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
                [name, dots @ ..] if name.is_name() && spelling(dots) == "..." => {
                    Ok(format!("{}...", name.text).into())
                }
                _ => Err(malformed()),
            })
            .collect()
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
    fn body_for(&self, given: &[Vec<Traced>]) -> Vec<&Token> {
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
    pub(super) fn is_defined(&self, name: &Token) -> bool {
        self.definitions.contains_key(&name.text) || PREDEFINED.iter().any(|each| name.is(each.0))
    }

    /// What a token stands for if it is a predefined macro, and else the token itself.
    fn predefined(&mut self, sources: &Sources, token: Token) -> Token {
        let Some((name, text)) = PREDEFINED.iter().find(|each| token.is(each.0)) else {
            return token;
        };
        let place = sources.place(token.span);
        token.spelt(&match (*name, text) {
            (_, Some(text)) => (*text).to_owned(),
            ("__FILE__", _) => format!("{:?}", place.file()),
            ("__LINE__", _) => (place.line() as i64 + self.line_shift).to_string(),
            ("__INCLUDE_LEVEL__", _) => self.level.to_string(),
            _ => {
                self.counter += 1;
                (self.counter - 1).to_string()
            }
        })
    }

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
                out.push((self.predefined(sources, name.0), name.1));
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
        let body = definition.body_for(given);
        let mut out = Vec::<Traced>::new();
        // Whether the left operand of a `##` is an empty argument.
        let mut left_is_empty = true;
        for (index, token) in body.iter().enumerate() {
            if token.is_any(&["#", "##"]) {
                continue;
            }
            let follows =
                |distance: usize, text| index >= distance && body[index - distance].is(text);
            let is_pasted = follows(1, "##");
            let is_raw = is_pasted || body.get(index + 1).is_some_and(|next| next.is("##"));
            let mut piece = match definition.position(token).map(|at| given[at].clone()) {
                None => vec![((*token).clone(), origins.clone())],
                Some(raw) if follows(1, "#") => {
                    let tokens: Vec<Token> = raw.into_iter().map(|traced| traced.0).collect();
                    let text = format!("{:?}", spelling(&tokens));
                    vec![(token.spelt(&text), origins.clone())]
                }
                Some(raw) if is_raw => raw,
                Some(raw) => {
                    let mut expanded = self.expand_traced(sources, raw, depth + 1)?;
                    // A name that was left alone inside its own macro is left alone for good.
                    for (token, own) in &mut expanded {
                        if !own.contains(&token.text) {
                            *own = origins.clone();
                        }
                    }
                    expanded
                }
            };
            if is_pasted && token.is(REST) && follows(2, ",") {
                // `, ## __VA_ARGS__` joins nothing, and drops the comma if nothing follows.
                if piece.is_empty() {
                    out.pop();
                }
            } else if let Some((first, _)) = piece.first_mut() {
                first.follows_blank = token.follows_blank;
                if is_pasted
                    && !left_is_empty
                    && let Some((last, _)) = out.pop()
                {
                    *first = last.spelt(&format!("{}{}", last.text, first.text));
                    self.made += first.text.len();
                }
            }
            left_is_empty = piece.is_empty() && (left_is_empty || !is_pasted);
            self.made += piece.len();
            out.append(&mut piece);
        }
        Ok(out)
    }
}
