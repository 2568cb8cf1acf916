//! From a file and its libraries to the syntax of its formula.

mod lexer;
mod macros;
pub(crate) mod syntax;

use alesia_formats::{Diagnostic, Mismatch, Result, Sources, Span, decode};
use rustc_hash::FxHashSet;

use lexer::{Spanned, Token};
use macros::{Expander, Macro, Macros};
use syntax::{FormulaId, Syntax};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub, private_interfaces)]
    grammar,
    "/mcl/read/grammar.rs"
);

/// The first token tells the parser what to read.
const STATE_FORMULA: &str = "start of a formula";
const PATH: &str = "start of a path";

const STANDARD: &str = "standard.mcl";
const GUESSED: &str = "there is no standard.mcl here, so Alesia's own is used, whose macros are guessed from their names";
const DEEPEST_LIBRARY: usize = 200;

/// Finds a library, by the name that is given for it and that of the file which asks. It returns the name and the
/// bytes of the file that it has found, if there is one.
pub type Libraries<'a> = &'a mut dyn FnMut(&str, &str) -> Result<Option<(String, Vec<u8>)>>;

pub(super) struct Parsed {
    pub sources: Sources,
    pub syntax: Syntax,
    pub whole: FormulaId,
    pub text: String,
}

struct Reader<'a, 'l> {
    sources: Sources,
    macros: Macros,
    libraries: Libraries<'l>,
    loaded: FxHashSet<String>,
    warnings: &'a mut Vec<Diagnostic>,
}

pub(super) fn parse(
    name: &str,
    bytes: &[u8],
    libraries: Libraries,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Parsed> {
    let mut reader = Reader {
        sources: Sources::default(),
        macros: Macros::default(),
        libraries,
        loaded: FxHashSet::from_iter([name.to_owned()]),
        warnings,
    };
    let file = reader.sources.add(name, decode(bytes))?;
    let typed = reader.definitions(file, 0)?;
    let Reader {
        sources, macros, ..
    } = reader;
    let (Some((_, first)), Some((_, last))) = (typed.first(), typed.last()) else {
        return Err(sources.error(Span::new(file.end, file.end), "this file has no formula"));
    };
    let mut syntax = Syntax::default();
    let tokens = Expander::expand_all(&sources, &macros, &mut syntax, &typed)?;
    let whole = parsed(STATE_FORMULA, &tokens, &mut syntax)
        .map_err(|mismatch| unexpected(&sources, &mismatch, *last))?;
    let words: Vec<&str> = sources
        .text(Span::new(first.start, last.end))
        .split_whitespace()
        .collect();
    Ok(Parsed {
        text: words.join(" "),
        whole: whole.expect("it is a state formula"),
        sources,
        syntax,
    })
}

/// The state formula that some tokens are, or `None` for a path.
fn parsed(
    start: &'static str,
    tokens: &[Spanned],
    syntax: &mut Syntax,
) -> std::result::Result<Option<FormulaId>, Mismatch<Span>> {
    let all = std::iter::once((Token::Fixed(start), Span::default())).chain(tokens.iter().cloned());
    let end = (Token::Fixed("end of the text"), Span::default());
    let placed = all.chain([end]).map(|(token, span)| (span, token, span));
    let result = grammar::WholeParser::new().parse(syntax, placed);
    result.map_err(|error| Mismatch::of(error).expect("the grammar has no errors of its own"))
}

fn unexpected(sources: &Sources, mismatch: &Mismatch<Span>, last: Span) -> Diagnostic {
    let has = |word: &str| mismatch.expected.iter().any(|own| own == word);
    let mut expected: Vec<&str> = mismatch.expected.iter().map(String::as_str).collect();
    if has("mu") {
        expected = vec!["a formula"];
    } else if has("nil") {
        expected = vec!["an action or a path"];
    } else if has("a number") {
        expected = vec!["a value"];
    } else if has("and") {
        expected.retain(|&word| {
            !"and or xor implies equ = <> < <= >= + - * / ^ div mod ( # { ?"
                .split(' ')
                .any(|own| own == word)
        });
        expected.retain(|&word| word != ">" || !has("<="));
        expected.insert(0, "an operator");
    }
    for word in &mut expected {
        if *word == "end of the text" {
            *word = "nothing more";
        }
    }
    let span = mismatch.found.start;
    if span == Span::default() {
        return sources.unexpected(Span::new(last.end, last.end), None, &expected);
    }
    let (found, error) = (
        sources.text(span),
        sources.unexpected(span, Some(sources.text(span)), &expected),
    );
    if !lexer::is_keyword(found) && lexer::is_keyword(&found.to_ascii_lowercase()) {
        return error.hint("keywords are written in lower case");
    }
    error
}

impl Reader<'_, '_> {
    /// Takes the macros and the libraries out of a file, and returns the rest.
    fn definitions(&mut self, file: Span, depth: usize) -> Result<Vec<Spanned>> {
        let tokens = lexer::tokens(&self.sources, file)?;
        let (mut rest, mut formula) = (&tokens[..], Vec::new());
        while let [(first, span), after @ ..] = rest {
            let Token::Fixed(word @ ("macro" | "library")) = first else {
                formula.push(rest[0].clone());
                rest = after;
                continue;
            };
            let is_bound = |own: &Spanned| {
                matches!(
                    own.0,
                    Token::Fixed("macro" | "library" | "end_macro" | "end_library")
                )
            };
            let end = after
                .iter()
                .position(is_bound)
                .filter(|&end| self.sources.text(after[end].1) == format!("end_{word}"));
            let end =
                end.ok_or_else(|| self.sources.error(*span, format!("this has no end_{word}")))?;
            if *word == "macro" {
                self.define(&after[..end], *span)?;
            } else {
                for (token, span) in &after[..end] {
                    if let Token::File(name) = token {
                        self.include(name, *span, depth + 1)?;
                    }
                }
            }
            rest = &after[end + 1..];
        }
        Ok(formula)
    }

    fn define(&mut self, tokens: &[Spanned], start: Span) -> Result<()> {
        let malformed = || {
            self.sources.error(
                start,
                "a macro is written: macro NAME (P1, P2) = TEXT end_macro",
            )
        };
        let [(Token::Name(name), _), rest @ ..] = tokens else {
            return Err(malformed());
        };
        let (listed, rest) = macros::arguments(rest).unwrap_or((Vec::new(), rest));
        let [(Token::Fixed("="), _), body @ ..] = rest else {
            return Err(malformed());
        };
        let mut parameters = Vec::new();
        for parameter in listed {
            let [(Token::Name(name), _)] = parameter else {
                return Err(malformed());
            };
            parameters.push(name.clone());
        }
        let is_built_in = self.sources.place(start).file() == format!("<{STANDARD}>");
        let namesakes = self
            .macros
            .entry(name.text.to_ascii_lowercase())
            .or_default();
        if let Some(at) = namesakes
            .iter()
            .position(|own| own.parameters.len() == parameters.len())
        {
            // The user's own wins over one that is built in.
            if is_built_in {
                return Ok(());
            } else if !namesakes[at].is_built_in {
                let error = self.sources.error(
                    name.span,
                    format!("the macro {} is defined twice", name.text),
                );
                return Err(error.related(
                    self.sources.place(namesakes[at].name.span),
                    "this is the other one",
                ));
            }
            namesakes.remove(at);
        }
        namesakes.push(Macro {
            name: name.clone(),
            parameters,
            body: body.to_vec(),
            is_built_in,
        });
        Ok(())
    }

    fn include(&mut self, wanted: &str, span: Span, depth: usize) -> Result<()> {
        if depth > DEEPEST_LIBRARY {
            return Err(self.sources.error(
                span,
                format!("libraries are nested more than {DEEPEST_LIBRARY} deep"),
            ));
        }
        let (name, text) = match (self.libraries)(wanted, self.sources.place(span).file())? {
            Some((name, bytes)) => (name, decode(&bytes)),
            None if wanted == STANDARD => {
                if !self.warnings.iter().any(|own| own.cause() == GUESSED) {
                    let warning = self.sources.warning(span, GUESSED);
                    self.warnings
                        .push(warning.hint("the manual's page on MCL prints each of them"));
                }
                (
                    format!("<{STANDARD}>"),
                    include_str!("standard.mcl").to_owned(),
                )
            }
            None => {
                let error = self
                    .sources
                    .error(span, format!("there is no library {wanted}"));
                return Err(error.hint(
                    "it is looked for beside the file that names it, and in the current folder",
                ));
            }
        };
        if self.loaded.insert(name.clone()) {
            let file = self.sources.add(name, text)?;
            if let Some((_, stray)) = self.definitions(file, depth)?.first() {
                return Err(self
                    .sources
                    .error(*stray, "a library holds only macros and libraries"));
            }
        }
        Ok(())
    }
}
