//! The syntax tree of a model. Names are spans of its text.

use alesia_formats::{Result, Sources, Span};
use index_vec::IndexVec;

use crate::signs::Signs;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub, private_interfaces)]
    grammar
);

index_vec::define_index_type! { pub(crate) struct Id = u32; }

pub(crate) type Tree = IndexVec<Id, (Expression, Span)>;

pub(crate) enum Declaration {
    Size(Span),
    Type(Span, Option<Vec<Span>>),
    Variable {
        name: Span,
        indices: Vec<Span>,
        sort: Span,
        constant: bool,
    },
    States {
        role: Role,
        keyword: Span,
        processes: Vec<Span>,
        formula: Id,
    },
    Predicate(Span, Vec<Span>, Id),
    Transition {
        name: Span,
        processes: Vec<Span>,
        guard: Option<Id>,
        bindings: Vec<(Span, Id)>,
        assignments: Vec<Assignment>,
    },
}

impl Declaration {
    pub(crate) fn has_role(&self, wanted: Role) -> bool {
        matches!(self, Self::States { role, .. } if *role == wanted)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Initial,
    Unsafe,
    Invariant,
}

/// A condition unless it is `_`, and a value unless it is any.
pub(crate) type Branch = (Option<Id>, Option<Id>);

pub(crate) struct Assignment {
    pub name: Span,
    pub indices: Vec<Span>,
    pub branches: Vec<Branch>,
}

pub(crate) enum Expression {
    Truth(bool),
    Number,
    Name(Span, Vec<Span>),
    Call(Span, Vec<Id>),
    Negative(Id),
    Not(Id),
    Binary(Connective, Id, Id),
    If(Id, Id, Id),
    /// The names stand for distinct processes and, with `others`, for none of the parameters.
    Quantified {
        every: bool,
        others: bool,
        names: Vec<Span>,
        body: Id,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Connective {
    Implies,
    Iff,
    Or,
    And,
    Compare(Signs),
    Add(i64),
    Multiply,
}

pub(crate) fn parse(sources: &Sources, file: Span) -> Result<(Tree, Vec<Declaration>)> {
    let mut tree = Tree::new();
    let text = without_comments(sources, file)?;
    let declarations = grammar::DeclarationsParser::new().parse(&mut tree, file, &text);
    Ok((
        tree,
        declarations.map_err(|error| sources.syntax_error(file, error))?,
    ))
}

/// Comments nest, so no regular expression skips them. Blanks keep every place as it is.
fn without_comments(sources: &Sources, file: Span) -> Result<String> {
    let text = sources.text(file);
    let mut plain = String::new();
    // Where each comment starts that has not been closed.
    let mut open = Vec::new();
    while let Some(character) = text[plain.len()..].chars().next() {
        let rest = &text[plain.len()..];
        if rest.starts_with("(*") {
            open.push(plain.len());
            plain += "  ";
        } else if rest.starts_with("*)") && !open.is_empty() {
            open.pop();
            plain += "  ";
        } else if open.is_empty() {
            plain.push(character);
        } else {
            plain.extend(std::iter::repeat_n(' ', character.len_utf8()));
        }
    }
    match open.first() {
        Some(&start) => {
            Err(sources.error(file.part(start..start + 2), "this comment is never closed"))
        }
        None => Ok(plain),
    }
}
