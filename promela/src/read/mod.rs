//! From text to a syntax tree. Macros and inlines are replaced before the parser sees a token.

mod inline;
mod lexer;
mod macros;
mod preprocess;
pub(crate) mod syntax;
mod terminals;

use std::path::PathBuf;

use alesia_formats::{Diagnostic, Result, Sources, Span, alternatives};
use lalrpop_util::ParseError;

use crate::Program;
use lexer::Token;
use preprocess::Preprocessor;
use syntax::{Id, Tree};
use terminals::{Terminal, Vocabulary};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub, private_interfaces, unused_imports)]
    grammar,
    "/read/grammar.rs"
);

/// Of more tokens that could come next, none is named.
const MOST_EXPECTED: usize = 6;

/// What to read with a program.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Macros, each `NAME` or `NAME=TEXT`.
    pub definitions: Vec<String>,
    /// Where to look for included files.
    pub folders: Vec<PathBuf>,
    /// Formulas of CTL, which see the program's macros.
    pub formulas: Vec<String>,
}

impl Program {
    /// Its text, and that of the files that it includes.
    pub fn sources(&self) -> &alesia_formats::Sources {
        &self.sources
    }

    /// Reads and checks a program.
    pub fn read(name: &str, bytes: &[u8], options: &Options) -> Result<Self> {
        let mut preprocessor = Preprocessor {
            folders: options.folders.clone(),
            ..Preprocessor::default()
        };
        for definition in &options.definitions {
            let (name, text) = definition.split_once('=').unwrap_or((definition, "1"));
            match &preprocessor.lex("-D", format!("{name} {text}"))?[..] {
                [name, rest @ ..] if name.is_name() => preprocessor.define(name, rest)?,
                _ => {
                    return Err(Diagnostic::error(format!(
                        "-D {definition}: expected NAME or NAME=TEXT"
                    )));
                }
            }
        }
        preprocessor.file(name, bytes, 0)?;
        let mut tree = Tree::default();
        tree.watch_labels(&preprocessor.out);
        let tokens = inline::expand(
            &preprocessor.sources,
            std::mem::take(&mut preprocessor.out),
            &mut preprocessor.warnings,
        )?;
        let end = tokens
            .last()
            .ok_or_else(|| Diagnostic::error(format!("{name} has no process")))?
            .span;
        let vocabulary = Vocabulary::new();
        let sources = &preprocessor.sources;
        tree.tokens = vocabulary.separated(sources, tokens)?;
        let units = grammar::ProgramParser::new().parse(
            &mut tree.expressions,
            terminals(sources, &tree.tokens, 0, &vocabulary)?,
        );
        let units = units.map_err(|error| syntax_error(sources, &tree, end, error))?;

        let vocabulary = vocabulary.for_formulas();
        let mut formulas = Vec::new();
        for text in &options.formulas {
            let typed = terminals::as_formula(preprocessor.lex("-ctl", text.clone())?);
            let end = typed
                .last()
                .ok_or_else(|| Diagnostic::error("the formula is empty"))?
                .span;
            let tokens = preprocessor.macros.expand(&preprocessor.sources, &typed)?;
            formulas.push((
                text.trim().to_owned(),
                add_expression(&preprocessor.sources, &mut tree, tokens, &vocabulary, end)?,
            ));
        }
        let program =
            crate::compile::program(name, &preprocessor.sources, &tree, &units, &formulas)?;
        Ok(Self {
            warnings: preprocessor.warnings,
            included: preprocessor.included,
            sources: preprocessor.sources,
            ..program
        })
    }
}

/// Parses the condition of a directive.
fn expression(sources: &Sources, tokens: Vec<Token>, directive: Span) -> Result<(Tree, Id)> {
    let mut tree = Tree::default();
    let id = add_expression(sources, &mut tree, tokens, &Vocabulary::new(), directive)?;
    Ok((tree, id))
}

fn add_expression(
    sources: &Sources,
    tree: &mut Tree,
    tokens: Vec<Token>,
    vocabulary: &Vocabulary,
    end: Span,
) -> Result<Id> {
    let first = tree.tokens.len();
    tree.watch_labels(&tokens);
    tree.tokens.extend(tokens);
    let parsed = grammar::ExpressionParser::new().parse(
        &mut tree.expressions,
        terminals(sources, &tree.tokens, first, vocabulary)?,
    );
    parsed.map_err(|error| syntax_error(sources, tree, end, error))
}

fn terminals(
    sources: &Sources,
    tokens: &[Token],
    first: usize,
    vocabulary: &Vocabulary,
) -> Result<Vec<(usize, Terminal, usize)>> {
    terminals::refuse_unsupported(sources, &tokens[first..])?;
    Ok(vocabulary
        .terminals(tokens)
        .into_iter()
        .enumerate()
        .skip(first)
        .map(|(at, terminal)| (at, terminal, at + 1))
        .collect())
}

fn syntax_error(
    sources: &Sources,
    tree: &Tree,
    end: Span,
    error: ParseError<usize, Terminal, &str>,
) -> Diagnostic {
    let (at, expected) = match error {
        ParseError::UnrecognizedToken { token, expected } => (Some(token.0), expected),
        ParseError::UnrecognizedEof { expected, .. } => (None, expected),
        ParseError::ExtraToken { token } => (Some(token.0), Vec::new()),
        ParseError::InvalidToken { .. } | ParseError::User { .. } => (None, Vec::new()),
    };
    let (span, found) = at.map_or((end, "end of the text".to_owned()), |at| {
        (tree.tokens[at].span, format!("`{}`", tree.name(at)))
    });
    let words = expected
        .iter()
        .map(|token| token.trim_matches('"'))
        .map(|token| {
            if token.starts_with("a ") {
                token.to_owned()
            } else {
                format!("`{token}`")
            }
        });
    let expected = if (1..=MOST_EXPECTED).contains(&expected.len()) {
        format!("; expected {}", alternatives(words.collect()))
    } else {
        String::new()
    };
    let error = sources.error(span, format!("syntax error: unexpected {found}{expected}"));
    match at.map(|at| &tree.tokens[at.saturating_sub(1)..=at]) {
        Some([name, open]) if name.is_name() && open.is("(") => error.hint(format!(
            "{} is no inline and no macro; a process is started by `run`",
            name.text
        )),

        Some([_, next]) if next.starts_line && next.is_any(&["&&", "||", "+", "*", "==", "!="]) => {
            error.hint("put an expression of several lines between parentheses")
        }
        _ => error,
    }
}
