//! The syntax of formulas. Data are read as state formulas, and action formulas as paths.

use alesia_formats::Span;
use index_vec::{IndexVec, define_index_type};

use crate::mcl::data::Value;

define_index_type! { pub(crate) struct FormulaId = u32; }
define_index_type! { pub(crate) struct PathId = u32; }

/// They are kept in lists, so that no depth of nesting is too great to drop.
#[derive(Debug, Default)]
pub(crate) struct Syntax {
    pub formulas: IndexVec<FormulaId, (Formula, Span)>,
    pub paths: IndexVec<PathId, (Path, Span)>,
}

impl Syntax {
    pub(crate) fn formula(&mut self, formula: Formula, span: Span) -> FormulaId {
        self.formulas.push((formula, span))
    }

    pub(crate) fn path(&mut self, path: Path, span: Span) -> PathId {
        self.paths.push((path, span))
    }

    pub(crate) fn call(
        &mut self,
        (word, span): (&str, Span),
        arguments: &[FormulaId],
    ) -> FormulaId {
        let name = Name {
            text: word.to_owned(),
            span,
            expansion: 0,
        };
        self.formula(Formula::Call(name, arguments.to_vec()), span)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
    /// For a fixed point that a macro defines, the number of its expansion. Else it is 0.
    pub expansion: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Declared {
    pub name: Name,
    pub of: Name,
}

pub(crate) type Binding = (Declared, FormulaId);
/// The least and the greatest.
pub(crate) type Bounds = [FormulaId; 2];

#[derive(Debug)]
pub(crate) enum Formula {
    Literal(Value),
    /// What stands in single quotes.
    Character(String),
    /// A variable, a function, an operator or a fixed point.
    Call(Name, Vec<FormulaId>),
    Modal {
        is_diamond: bool,
        path: PathId,
        then: FormulaId,
    },
    Looping(PathId),
    FixedPoint {
        is_least: bool,
        name: Name,
        parameters: Vec<Binding>,
        body: FormulaId,
    },
    Quantified {
        is_existential: bool,
        variable: Declared,
        bounds: Option<Bounds>,
        body: FormulaId,
    },
    Control(Control<FormulaId>),
}

/// What both state formulas and paths have.
#[derive(Debug)]
pub(crate) enum Control<T> {
    Let(Vec<Binding>, T),
    If(Vec<(FormulaId, T)>, Option<T>),
    /// Each clause may have a `where`.
    Case(FormulaId, Vec<(Offer, Option<FormulaId>, T)>),
}

#[derive(Debug)]
pub(crate) enum Path {
    Always(bool),
    Internal,
    /// Strings and expressions that `#` joins.
    Quoted(Vec<Piece>),
    Pattern(Vec<Offer>, Option<FormulaId>),
    Not(PathId),
    Connective(&'static str, [PathId; 2]),
    Nil,
    Sequence([PathId; 2]),
    Choice([PathId; 2]),
    Star(PathId),
    Plus(PathId),
    Optional(PathId),
    /// With the least and the greatest number of times.
    Counted(PathId, [Option<FormulaId>; 2]),
    Control(Control<PathId>),
    For {
        variable: Declared,
        bounds: Bounds,
        step: Option<FormulaId>,
        body: PathId,
    },
    While(FormulaId, PathId),
    Loop {
        parameters: Vec<Binding>,
        results: Vec<Declared>,
        body: PathId,
    },
    Continue(Vec<FormulaId>),
    Exit(Vec<FormulaId>),
}

#[derive(Debug)]
pub(crate) struct Piece {
    pub text: String,
    pub is_regex: bool,
}

#[derive(Debug)]
pub(crate) enum Offer {
    Gate(Name),
    Equal(FormulaId),
    Bind(Declared),
    Any,
    Rest(Span),
}
