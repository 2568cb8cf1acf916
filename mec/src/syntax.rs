//! The syntax tree of a script. Names are spans of its text.

use alesia_formats::{Result, Sources, Span};
use index_vec::IndexVec;

use crate::sets::Operator;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub, private_interfaces)]
    grammar
);

index_vec::define_index_type! { pub(crate) struct ExpressionId = u32; }

/// The expressions of a script.
#[derive(Default)]
pub(crate) struct Tree(IndexVec<ExpressionId, (Expression, Span)>);

/// `name = (values)`
pub(crate) struct Attribute {
    pub name: Span,
    pub values: Vec<Span>,
}

pub(crate) enum Statement {
    TransitionSystem(TransitionSystem),
    SynchronizationSystem(SynchronizationSystem),
    Function(Function),
    Assignment { name: Span, value: ExpressionId },
    Command { name: Span, arguments: Vec<Span> },
}

pub(crate) struct TransitionSystem {
    pub name: Span,
    pub states: Vec<StateBlock>,
    pub marks: Vec<Attribute>,
}

pub(crate) struct SynchronizationSystem {
    pub name: Span,
    pub attributes: Vec<Attribute>,
    pub vectors: Vec<Vector>,
}

/// `(a . b)`
pub(crate) struct Vector {
    pub span: Span,
    pub labels: Vec<Span>,
}

pub(crate) struct StateBlock {
    pub name: Span,
    pub properties: Vec<Attribute>,
    pub moves: Vec<Move>,
}

pub(crate) struct Move {
    pub label: Span,
    pub target: Span,
    pub properties: Vec<Attribute>,
}

pub(crate) struct Function {
    pub name: Span,
    pub parameters: Vec<Declaration>,
    pub result: Declaration,
    pub locals: Vec<Declaration>,
    pub equations: Vec<(Span, ExpressionId)>,
}

pub(crate) struct Declaration {
    pub names: Vec<Span>,
    pub kind: Span,
}

pub(crate) enum Expression {
    All,
    Empty,
    /// A mark, perhaps of a component.
    Mark(Span, Option<Span>),
    Call(Span, Vec<ExpressionId>),
    Binary(Operator, ExpressionId, ExpressionId),
    /// `!what[component] = with`
    Compare {
        what: Span,
        component: Option<Span>,
        equal: bool,
        with: Comparand,
    },
}

#[derive(Clone, Copy)]
pub(crate) enum Comparand {
    /// With its quotes.
    Pattern(Span),
    /// `!what[component]`
    Component(Span, Span),
}

impl Tree {
    fn add(&mut self, expression: Expression, span: Span) -> ExpressionId {
        self.0.push((expression, span))
    }

    pub(crate) fn expression(&self, id: ExpressionId) -> &Expression {
        &self.0[id].0
    }

    pub(crate) fn span(&self, id: ExpressionId) -> Span {
        self.0[id].1
    }
}

pub(crate) fn parse(sources: &Sources, file: Span) -> Result<(Tree, Vec<Statement>)> {
    let mut tree = Tree::default();
    let statements = grammar::ScriptParser::new().parse(&mut tree, file, sources.text(file));
    let statements = statements.map_err(|error| sources.syntax_error(file, error))?;
    Ok((tree, statements))
}
