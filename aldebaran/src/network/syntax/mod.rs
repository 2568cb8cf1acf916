//! The syntax of `.exp` files.

mod lists;
mod parser;
mod tokens;

use alesia_formats::{Result, Scope, Sources, Span};

use parser::Parser;

/// A position among the expressions of a file.
pub(super) type ExpressionId = usize;

/// A file name, a gate, a label or a pattern.
#[derive(Clone, Copy)]
pub(super) struct Word {
    /// Without its quotes.
    pub text: Span,
    /// With its quotes, if it has any.
    pub whole: Span,
}

impl Word {
    pub(super) fn is_quoted(self) -> bool {
        self.text != self.whole
    }
}

pub(super) enum Expression {
    File(Word),
    /// `|||`, `||` or `|[G]|`.
    Lotos {
        operands: [ExpressionId; 2],
        /// `None` stands for `||`.
        gates: Option<Vec<Word>>,
        operator: Span,
    },
    Par(Par),
    Unary {
        operator: Unary,
        /// `None` if no word such as `total` comes first.
        scope: Option<Scope>,
        inner: ExpressionId,
    },
}

pub(super) enum Unary {
    Hide(Rules<List>),
    Cut(Rules<List>),
    Rename(Rules<Vec<Renaming>>),
    /// Chains of levels, each from its highest down.
    Prio(Vec<Vec<Level>>),
}

/// What an operator applies, in the network itself or after `using` in a file.
pub(super) enum Rules<T> {
    Here(T),
    File(Word),
}

pub(super) struct List {
    pub all_but: bool,
    pub words: Vec<Word>,
}

pub(super) struct Renaming {
    pub pattern: Word,
    pub replacement: Word,
}

pub(super) struct Level {
    pub list: List,
    pub span: Span,
    pub has_parentheses: bool,
}

pub(super) struct Par {
    pub keyword: Span,
    pub scope: Scope,
    pub meetings: Meetings,
    pub branches: Vec<Branch>,
}

pub(super) enum Meetings {
    Listed(Vec<Shared>),
    Vectors(Vec<Vector>),
}

/// An item of the list between `par` and `in`.
pub(super) struct Shared {
    /// `None` stands for `all`.
    pub word: Option<Word>,
    /// The number after `#`.
    pub count: Option<usize>,
    pub span: Span,
}

pub(super) struct Vector {
    /// One for each branch. `None` stands for `_`.
    pub entries: Vec<Option<Word>>,
    pub result: Word,
    pub span: Span,
}

pub(super) struct Branch {
    /// The list before `->`.
    pub own: Vec<Word>,
    pub body: ExpressionId,
}

/// The expressions of a file. Each comes after its operands, so the last is the whole.
pub(super) fn parse(sources: &Sources, file: Span) -> Result<Vec<Expression>> {
    let attempt = |escapes| Parser::new(sources, file, escapes)?.network();
    // In a pattern `\"` is a quote, but the name of a file may end with a backslash.
    attempt(true).or_else(|error| {
        if sources.text(file).contains("\\\"") {
            attempt(false).map_err(|_| error)
        } else {
            Err(error)
        }
    })
}
