//! The directives of C's preprocessor: definitions, conditions and inclusion.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use alesia_formats::{Diagnostic, Result, Sources, decode};

use super::lexer::{Token, spelling, tokens};
use super::macros::{Definition, Macros};

const DEEPEST_INCLUSION: usize = 64;
const MOST_INCLUSIONS: usize = 10_000;

#[derive(Default)]
pub(super) struct Preprocessor {
    pub sources: Sources,
    pub macros: Macros,
    pub folders: Vec<PathBuf>,
    pub included: Vec<PathBuf>,
    pub warnings: Vec<Diagnostic>,
    pub out: Vec<Token>,
}

/// An `#if` that is open.
struct Condition {
    directive: Token,
    /// Whether the present branch counts, and whether no later one can.
    active: bool,
    settled: bool,
}

impl Preprocessor {
    pub(super) fn lex(&mut self, name: &str, text: String) -> Result<Vec<Token>> {
        let file = self.sources.add(name, text)?;
        tokens(&self.sources, file)
    }

    pub(super) fn file(&mut self, name: &str, bytes: &[u8], depth: usize) -> Result<()> {
        let tokens = self.lex(name, decode(bytes))?;
        let mut conditions = Vec::<Condition>::new();
        let mut text = Vec::new();
        for line in tokens.chunk_by(|_, next| !next.starts_line) {
            let active = conditions.last().is_none_or(|condition| condition.active);
            match line {
                [hash, directive, rest @ ..] if hash.is("#") => {
                    self.out.extend(
                        self.macros
                            .expand(&self.sources, &std::mem::take(&mut text))?,
                    );
                    if !self.conditional(directive, rest, &mut conditions, active)? && active {
                        self.directive(name, directive, rest, depth)?;
                    }
                }
                _ if active => text.extend_from_slice(line),
                _ => {}
            }
        }
        self.out.extend(self.macros.expand(&self.sources, &text)?);
        conditions.pop().map_or(Ok(()), |open| {
            Err(self.error(&open.directive, "this condition has no #endif"))
        })
    }

    fn error(&self, token: &Token, cause: impl Into<String>) -> Diagnostic {
        self.sources.error(token.span, cause)
    }

    /// Follows a directive if it is about conditions, and tells whether it is.
    fn conditional(
        &mut self,
        directive: &Token,
        rest: &[Token],
        conditions: &mut Vec<Condition>,
        active: bool,
    ) -> Result<bool> {
        let settled = match &*directive.text {
            "if" | "ifdef" | "ifndef" => !active,
            "elif" | "else" | "endif" => {
                conditions
                    .pop()
                    .ok_or_else(|| self.error(directive, "there is no #if for this"))?
                    .settled
            }
            _ => return Ok(false),
        };
        let active = !settled
            && match (&*directive.text, rest.first()) {
                ("else" | "endif", _) => true,
                (_, None) => return Err(self.error(directive, "the condition is missing")),
                ("ifdef" | "ifndef", Some(name)) => {
                    self.macros.definitions.contains_key(&name.text) == directive.is("ifdef")
                }
                _ => self.holds(directive, rest)?,
            };
        conditions.extend((!directive.is("endif")).then(|| Condition {
            directive: directive.clone(),
            active,
            settled: settled || active,
        }));
        Ok(true)
    }

    fn holds(&mut self, directive: &Token, mut rest: &[Token]) -> Result<bool> {
        let mut plain = Vec::new();
        while let [first, others @ ..] = rest {
            let name;
            (name, rest) = match others {
                [open, name, close, others @ ..]
                    if first.is("defined") && open.is("(") && close.is(")") =>
                {
                    (Some(name), others)
                }
                [name, others @ ..] if first.is("defined") => (Some(name), others),
                _ => (None, others),
            };
            plain.push(name.map_or_else(
                || first.clone(),
                |name| {
                    name.spelt(if self.macros.definitions.contains_key(&name.text) {
                        "1"
                    } else {
                        "0"
                    })
                },
            ));
        }
        let expanded = self.macros.expand(&self.sources, &plain)?.into_iter();
        let numbers = expanded.map(as_decimal).collect();
        crate::compile::condition(
            &super::expression(&self.sources, numbers, directive.span)?,
            &self.sources,
        )
    }

    fn directive(
        &mut self,
        file: &str,
        directive: &Token,
        rest: &[Token],
        depth: usize,
    ) -> Result<()> {
        match (&*directive.text, rest) {
            ("define", [name, body @ ..]) if name.is_name() => self.define(name, body),
            ("undef", [name, ..]) => {
                self.macros.definitions.remove(&name.text);
                Ok(())
            }
            ("include", [_, ..]) => self.include(file, directive, rest, depth),
            ("error", _) => Err(self.error(directive, format!("#error {}", spelling(rest)))),
            ("warning", _) => {
                self.warnings.push(
                    self.sources
                        .warning(directive.span, format!("#warning {}", spelling(rest))),
                );
                Ok(())
            }
            ("pragma" | "line", _) => Ok(()),
            (number, _) if number.parse::<u32>().is_ok() => Ok(()),
            _ => Err(self.error(
                directive,
                "expected #define NAME, #undef NAME, #include \"FILE\", #error or a condition",
            )),
        }
    }

    pub(super) fn define(&mut self, name: &Token, rest: &[Token]) -> Result<()> {
        let mut body: Vec<Token> = rest.iter().rev().cloned().collect();
        let has_parameters = rest
            .first()
            .is_some_and(|open| open.is("(") && !open.follows_blank);
        let parameters = has_parameters
            .then(|| Definition::parameters(&self.sources, name, &mut body))
            .transpose()?;
        body.reverse();
        self.macros
            .definitions
            .insert(name.text.clone(), Rc::new(Definition { parameters, body }));
        Ok(())
    }

    fn include(
        &mut self,
        from: &str,
        directive: &Token,
        rest: &[Token],
        depth: usize,
    ) -> Result<()> {
        if depth == DEEPEST_INCLUSION || self.included.len() == MOST_INCLUSIONS {
            return Err(self.error(
                directive,
                "too many files are included: does one include itself?",
            ));
        }
        let quoted = spelling(&self.macros.expand(&self.sources, rest)?);
        let name = quoted.trim_matches(['"', '<', '>', '“', '”']);
        let mut candidates = [Path::new(from).with_file_name(name)]
            .into_iter()
            .chain(self.folders.iter().map(|folder| folder.join(name)));
        let missing = || {
            self.error(&rest[0], format!("cannot find {name}"))
                .hint("it is looked for beside this file, and in each -I FOLDER")
        };
        let path = candidates.find(|path| path.is_file()).ok_or_else(missing)?;
        let bytes = std::fs::read(&path).map_err(|error| {
            self.error(&rest[0], format!("cannot read {}: {error}", path.display()))
        })?;
        self.included.push(path.clone());
        self.file(&path.display().to_string(), &bytes, depth + 1)
    }
}

/// In a condition a name that is no macro is zero, and numbers are written as in C.
fn as_decimal(token: Token) -> Token {
    let digits = token.text.to_lowercase();
    let digits = digits.trim_end_matches(['l', 'u']);
    let value = match digits.strip_prefix("0x") {
        _ if token.is_name() => Some(0),
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        None => u32::from_str_radix(digits, if digits.starts_with('0') { 8 } else { 10 }).ok(),
    };
    value
        .map(|value| token.spelt(&value.to_string()))
        .unwrap_or(token)
}
