//! Runs the grammar over a specification, its libraries and the texts of options.

use std::path::{Path, PathBuf};

use alesia_formats::{Errors, Mismatch, Result, Sources, Span, decode};
use lalrpop_util::lalrpop_mod;

use crate::include::{Includer, Tokens};
use crate::lexer::{Lexicon, Symbol, Token};
use crate::recovery::{Loss, cut_out};
use crate::syntax::{Definition, ExpressionId, Name, Node, NodeId, Process, Start, Text, Tree};
use crate::syntax_error::SyntaxError;
use crate::{Options, ProcessId, punctuation};
use grammar::{FileParser, PhraseParser};

lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub, private_interfaces)]
    grammar
);

/// A specification, parsed.
pub(crate) struct Parsed {
    pub tree: Tree,
    pub sources: Sources,
    pub lexicon: Lexicon,
    pub libraries: Vec<PathBuf>,
    pub specification: ProcessId,
    pub built_in: Vec<Definition>,
    /// The files whose types are visible everywhere, because several places include them.
    pub shared_files: Vec<Span>,
    pub root: Option<NodeId>,
    pub expressions: Vec<ExpressionId>,
    /// What was cut out for its syntax errors.
    pub loss: Loss,
}

struct Reader<'a> {
    includer: Includer<'a>,
    /// The name `-`, which the grammar needs for `x -1`.
    minus: Symbol,
    tree: Tree,
    /// The syntax errors of the specification, and what they have cost it.
    errors: Errors,
    loss: Loss,
}

/// Gives the syntax errors too, if the rest of the text can be checked in spite of them.
pub(crate) fn parse(name: &str, bytes: &[u8], options: &Options) -> Result<(Parsed, Errors)> {
    let mut includer = Includer::new(&options.library_folders);
    let (minus, text) = (includer.lexicon.intern("-"), decode(bytes));
    let (file, own) = includer.lex(name, text)?;
    let mut reader = Reader {
        includer,
        minus,
        tree: Tree::default(),
        errors: Errors::default(),
        loss: Loss::Nothing,
    };
    let folder = Path::new(name).parent().unwrap_or(Path::new(""));
    let specification = reader.specification(file, &own, folder, options)?;

    let tokens = std::mem::take(&mut reader.includer.built_in);
    let Text::Definitions(built_in) = reader.strictly(Start::Definitions, file, &tokens)? else {
        unreachable!("a text is what its marks say")
    };
    let mut root = None;
    let mut expressions = Vec::new();
    let roots = options
        .root
        .iter()
        .map(|text| ("-root", Start::Behaviour, text));
    let values = options
        .expressions
        .iter()
        .map(|text| ("-eval", Start::Expression, text));
    for (flag, start, text) in roots.chain(values) {
        let (file, tokens) = reader.includer.lex(flag, text.clone())?;
        match reader.strictly(start, file, &tokens)? {
            Text::Behaviour(node) => root = Some(node),
            Text::Expression(expression) => expressions.push(expression),
            _ => unreachable!("a text is what its marks say"),
        }
    }
    let parsed = Parsed {
        tree: reader.tree,
        sources: reader.includer.sources,
        lexicon: reader.includer.lexicon,
        libraries: reader.includer.files,
        specification,
        built_in,
        shared_files: reader.includer.repeated,
        root,
        expressions,
        loss: reader.loss,
    };
    Ok((parsed, reader.errors))
}

impl Reader<'_> {
    /// Reads the `own` tokens of the main file, with its libraries.
    fn specification(
        &mut self,
        file: Span,
        own: &Tokens,
        folder: &Path,
        options: &Options,
    ) -> Result<ProcessId> {
        let mut tokens = Vec::new();
        self.includer.expand(own, Some(folder), &mut tokens)?;
        self.includer.missing.finish()?;
        let is_bare = matches!(own.first(), Some((Token::Fixed("type" | "library"), _)));
        let start = if is_bare && options.types_suffice {
            Start::Definitions
        } else {
            Start::Specification
        };
        // The tokens as written are freed here, since a large text has millions.
        tokens = punctuation::mend(&tokens);
        match self.with_recovery(start, file, tokens)? {
            Text::Specification(specification) => Ok(specification),
            Text::Definitions(block) => Ok(self.specification_around(block, file)),
            _ => unreachable!("a text is what its marks say"),
        }
    }

    /// A specification that has some definitions, and does nothing.
    fn specification_around(&mut self, block: Vec<Definition>, file: Span) -> ProcessId {
        let name = Name {
            symbol: self.includer.lexicon.intern("types"),
            span: Span::new(file.start, file.start),
        };
        let body = self.tree.node(Node::Stop, file.start, file.start);
        self.tree.processes.push(Process {
            name,
            gates: Vec::new(),
            parameters: Vec::new(),
            exit: None,
            body,
            block,
        })
    }

    /// Parses a text, and cuts out what is wrong until it passes. Fails if too little is left to check.
    fn with_recovery(&mut self, start: Start, file: Span, mut tokens: Tokens) -> Result<Text> {
        loop {
            self.tree = Tree::default();
            let error = match self.run(start, &tokens) {
                Ok(text) if self.loss < Loss::Declaration => return Ok(text),
                Ok(_) => break,
                Err(error) => error,
            };
            self.errors
                .add(error.diagnostic(&self.includer.sources, file, &tokens));
            match cut_out(&mut tokens, error.at) {
                Some(loss) if !self.errors.is_full() => self.loss = self.loss.max(loss),
                _ => break,
            }
        }
        Err(self.errors.finish().expect_err("there was a syntax error"))
    }

    /// Parses a text, and fails at its first error.
    fn strictly(&mut self, start: Start, file: Span, tokens: &Tokens) -> Result<Text> {
        self.run(start, tokens)
            .map_err(|error| error.diagnostic(&self.includer.sources, file, tokens))
    }

    fn run(&mut self, start: Start, tokens: &Tokens) -> std::result::Result<Text, SyntaxError> {
        let end = tokens.last().map_or(0, |(_, span)| span.end);
        let mark = (end, Token::Mark(start), end);
        // The parser stops at the first token that is wrong, so that is the last one that it takes.
        let mut taken = 0;
        let located = tokens
            .iter()
            .map(|&(token, span)| (span.start, seen_in(start, token), span.end));
        let counted = located.chain([mark]).inspect(|_| taken += 1);
        let marked = [mark].into_iter().chain(counted);
        let (tree, minus) = (&mut self.tree, self.minus);
        let parsed = match start {
            Start::Specification | Start::Definitions => {
                FileParser::new().parse(tree, minus, marked)
            }
            Start::Behaviour | Start::Expression => PhraseParser::new().parse(tree, minus, marked),
        };
        let error = match parsed {
            Ok(text) => return Ok(text),
            Err(error) => error,
        };
        let Ok(Mismatch { mut expected, .. }) = Mismatch::of(error);
        // The closing mark is nothing that a user can type.
        expected.retain(|terminal| !terminal.starts_with('<'));
        Err(SyntaxError {
            at: taken - 1,
            expected,
        })
    }
}

/// A token that no text of some kind has is a stray one there. Otherwise the parser would close all
/// that the token closes in other texts, and then no longer know how that could have gone on.
fn seen_in(start: Start, token: Token) -> Token {
    let Token::Fixed(word) = token else {
        return token;
    };
    let is_foreign = match start {
        Start::Specification | Start::Behaviour => false,
        Start::Definitions => matches!(word, "behaviour" | "endspec"),
        Start::Expression => !matches!(word, "(" | ")" | "," | "of"),
    };
    if is_foreign { Token::Stray } else { token }
}
