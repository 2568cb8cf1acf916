//! From text to a syntax tree. Macros and inlines are replaced before the parser sees a token.

mod condition;
mod definition;
mod inline;
mod lexer;
mod macros;
mod parse;
mod preprocess;
mod separators;
pub(crate) mod syntax;
mod terminals;

use std::path::PathBuf;

use alesia_formats::{Diagnostic, Result};

use crate::Program;
use crate::report::Report;
use preprocess::Preprocessor;
use syntax::{Id, Tree};
use terminals::Vocabulary;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub, private_interfaces, unused_imports)]
    grammar,
    "/read/grammar.rs"
);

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

    /// Reads and checks a program. Its independent errors come as one, with [others](Diagnostic::others).
    pub fn read(name: &str, bytes: &[u8], options: &Options) -> Result<Self> {
        let mut report = Report::default();
        let program = read(name, bytes, options, &mut report);
        let program = report.note(program);
        let warnings = report.finish()?;
        Ok(Self {
            warnings,
            ..program.expect("an error was noted if there is no program")
        })
    }
}

/// Fails at an error that leaves nothing to go on with. All others are in the report.
fn read(name: &str, bytes: &[u8], options: &Options, report: &mut Report) -> Result<Program> {
    let mut preprocessor = Preprocessor::new(options)?;
    preprocessor.file(name, bytes, report)?;
    let tokens = std::mem::take(&mut preprocessor.out);
    let sources = &preprocessor.sources;
    let tokens = separators::reread(sources, tokens);
    let mut tree = Tree::default();
    tree.watch(&tokens);
    let tokens = inline::expand(sources, tokens, report)?;
    if tokens.is_empty() {
        return Err(Diagnostic::error(format!("{name} has no process")));
    }
    terminals::refuse_embedded_c(sources, &tokens, report)?;
    let vocabulary = Vocabulary::new();
    tree.tokens = separators::separated(sources, &vocabulary, tokens)?;
    let units = parse::program(sources, &vocabulary, &mut tree, report)?;

    let vocabulary = vocabulary.for_formulas();
    let mut formulas = Vec::new();
    for text in &options.formulas {
        let formula = read_formula(text, &mut preprocessor, &vocabulary, &mut tree);
        if let Some(id) = report.note(formula) {
            formulas.push((text.trim().to_owned(), id));
        }
    }
    let sources = &preprocessor.sources;
    let program = crate::compile::program(name, sources, &tree, &units, &formulas, report);
    Ok(Program {
        included: preprocessor.included,
        sources: preprocessor.sources,
        ..program
    })
}

fn read_formula(
    text: &str,
    preprocessor: &mut Preprocessor,
    vocabulary: &Vocabulary,
    tree: &mut Tree,
) -> Result<Id> {
    let typed = terminals::as_formula(preprocessor.lex("-ctl", text.to_owned())?);
    let Some(last) = typed.last() else {
        return Err(Diagnostic::error("the formula is empty"));
    };
    let sources = &preprocessor.sources;
    let tokens = preprocessor.macros.expand(sources, &typed)?;
    tree.watch(&tokens);
    parse::formula(sources, vocabulary, tree, tokens, last.span)
}
