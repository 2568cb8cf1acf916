//! The syntax tree of a script. Names are spans of its text.

use alesia_formats::{Result, Sources, Span};
use index_vec::IndexVec;

use crate::sets::Operator;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub, private_interfaces)]
    grammar
);

index_vec::define_index_type! { pub(crate) struct ExpressionId = u32; }

#[derive(Default)]
pub(crate) struct Tree(pub IndexVec<ExpressionId, (Expression, Span)>);

/// `name = (values)`
pub(crate) type Attribute = (Span, Vec<Span>);

pub(crate) enum Statement {
    TransitionSystem {
        name: Span,
        states: Vec<StateBlock>,
        marks: Vec<Attribute>,
    },
    Constraint {
        name: Span,
        attributes: Vec<Attribute>,
        vectors: Vec<(Span, Vec<Span>)>,
    },
    Function(Function),
    Assignment {
        name: Span,
        value: ExpressionId,
    },
    Command {
        name: Span,
        arguments: Vec<Span>,
    },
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
}

pub(crate) fn parse(sources: &Sources, file: Span) -> Result<(Tree, Vec<Statement>)> {
    let mut tree = Tree::default();
    let statements = grammar::ScriptParser::new().parse(&mut tree, file, sources.text(file));
    Ok((
        tree,
        statements.map_err(|error| sources.syntax_error(file, error))?,
    ))
}
