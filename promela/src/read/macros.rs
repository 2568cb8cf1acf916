//! Expands macros as C's preprocessor does. A token remembers the macros that made it, and does not
//! stand for one of them again.

use std::rc::Rc;

use alesia_base::stack::deep;
use alesia_formats::{Result, Sources};
use rustc_hash::FxHashMap;

use super::definition::{DEEPEST, Definition, MOST_TOKENS, Origins, REST, Traced, too_much};
use super::lexer::{Token, spelling};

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

#[derive(Default)]
pub(super) struct Macros {
    pub definitions: FxHashMap<Rc<str>, Rc<Definition>>,
    /// How many files include the present one, and what `#line` adds to its lines.
    pub level: usize,
    pub line_shift: i64,
    /// The next value of `__COUNTER__`.
    counter: usize,
    /// How many tokens have been handled, so that an expansion without end is stopped.
    made: usize,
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
        let text = match (*name, text) {
            (_, Some(text)) => (*text).to_owned(),
            ("__FILE__", _) => format!("{:?}", place.file()),
            ("__LINE__", _) => (place.line() as i64 + self.line_shift).to_string(),
            ("__INCLUDE_LEVEL__", _) => self.level.to_string(),
            _ => {
                self.counter += 1;
                (self.counter - 1).to_string()
            }
        };
        token.spelt(&text)
    }

    pub(super) fn expand(&mut self, sources: &Sources, tokens: &[Token]) -> Result<Vec<Token>> {
        let none = Origins::default();
        let traced = tokens.iter().map(|token| Traced::new(token.clone(), &none));
        let expanded = self.expand_traced(sources, traced.collect(), 0)?;
        Ok(expanded.into_iter().map(|traced| traced.token).collect())
    }

    /// The macro that a token stands for, when another comes next.
    fn called(&self, name: &Traced, next: Option<&Traced>) -> Option<Rc<Definition>> {
        let definition = self.definitions.get(&name.token.text)?;
        let has_arguments = next.is_some_and(|next| next.token.is("("));
        if name.is_recursive() || (definition.parameters.is_some() && !has_arguments) {
            return None;
        }
        Some(Rc::clone(definition))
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
                return Err(too_much(sources, &name.token));
            }
            let Some(definition) = self.called(&name, stack.last()) else {
                name.token = self.predefined(sources, name.token);
                out.push(name);
                continue;
            };
            let given = definition.arguments(sources, &mut name.token, &mut stack)?;
            let replaced = deep(|| self.substitute(sources, &definition, &name, &given, depth))?;
            // The result is read again, and stands where the call stood.
            for mut traced in replaced.into_iter().rev() {
                traced.token.span = name.token.span;
                traced.token.starts_line = false;
                stack.push(traced);
            }
            if let Some(first) = stack.last_mut() {
                first.token.starts_line |= name.token.starts_line;
                first.token.follows_blank = name.token.follows_blank;
            }
        }
        Ok(out)
    }

    /// An argument with its own macros expanded, as a part of a body that has some origins.
    fn expand_argument(
        &mut self,
        sources: &Sources,
        argument: &[Traced],
        origins: &Origins,
        depth: usize,
    ) -> Result<Vec<Traced>> {
        let mut expanded = self.expand_traced(sources, argument.to_vec(), depth + 1)?;
        for traced in &mut expanded {
            // A name that was left alone inside its own macro is left alone for good.
            if !traced.is_recursive() {
                traced.origins = origins.clone();
            }
        }
        Ok(expanded)
    }

    /// The body of a macro, with arguments for its parameters, and with `#` and `##` carried out.
    fn substitute(
        &mut self,
        sources: &Sources,
        definition: &Definition,
        name: &Traced,
        given: &[Vec<Traced>],
        depth: usize,
    ) -> Result<Vec<Traced>> {
        let origins = name.inner_origins(sources)?;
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
            let mut piece = match definition.position(token).map(|at| &given[at]) {
                None => vec![Traced::new((*token).clone(), &origins)],
                Some(argument) if follows(1, "#") => {
                    vec![Traced::new(token.spelt(&quoted(argument)), &origins)]
                }
                Some(argument) if is_raw => argument.clone(),
                Some(argument) => self.expand_argument(sources, argument, &origins, depth)?,
            };
            if is_pasted && token.is(REST) && follows(2, ",") {
                // `, ## __VA_ARGS__` joins nothing, and drops the comma if nothing follows.
                if piece.is_empty() {
                    out.pop();
                }
            } else if let Some(Traced { token: first, .. }) = piece.first_mut() {
                first.follows_blank = token.follows_blank;
                if is_pasted
                    && !left_is_empty
                    && let Some(Traced { token: last, .. }) = out.pop()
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

/// An argument as a string, for `#`.
fn quoted(argument: &[Traced]) -> String {
    let tokens: Vec<Token> = argument.iter().map(|each| each.token.clone()).collect();
    format!("{:?}", spelling(&tokens))
}
