//! The syntax tree. Nodes that nest live in flat tables, so no depth can overflow a stack when the
//! tree is dropped.

use alesia_formats::Span;
use index_vec::{IndexVec, define_index_type};

use crate::lexer::Symbol;

define_index_type! { pub(crate) struct ExpressionId = u32; }
define_index_type! { pub(crate) struct NodeId = u32; }
define_index_type! { pub(crate) struct TypeId = u32; }

#[derive(Debug, Default)]
pub(crate) struct Tree {
    pub expressions: IndexVec<ExpressionId, (Expression, Span)>,
    pub nodes: IndexVec<NodeId, (Node, Span)>,
    pub types: IndexVec<TypeId, Type>,
    /// A process comes after those in its `where` block.
    pub processes: IndexVec<crate::ProcessId, Process>,
}

/// What a text is to be read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    Specification,
    Definitions,
    Behaviour,
    Expression,
}

/// A whole text, for each [`Start`].
#[derive(Debug)]
pub(crate) enum Text {
    Specification(crate::ProcessId),
    Definitions(Vec<Definition>),
    Behaviour(NodeId),
    Expression(ExpressionId),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Name {
    pub symbol: Symbol,
    pub span: Span,
}

/// The name of an operation. An infix and a prefix operation may share a symbol.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OperationName {
    pub name: Name,
    pub infix: bool,
}

#[derive(Debug)]
pub(crate) enum Expression {
    /// Also a variable or a literal, which have no arguments.
    Apply(OperationName, Vec<ExpressionId>),
    /// A minus sign and these digits.
    Negative(Symbol),
    Of(ExpressionId, Name),
}

/// `left = right`, or a Boolean expression alone.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Condition {
    pub left: ExpressionId,
    pub right: Option<ExpressionId>,
}

/// `name : sort`
#[derive(Clone, Copy, Debug)]
pub(crate) struct Typed {
    pub name: Name,
    pub sort: Name,
}

#[derive(Debug)]
pub(crate) enum Offer {
    Emit(ExpressionId),
    Receive(Typed),
    Any(Name),
}

/// The gates of a parallel operator, or `None` for `||`.
pub(crate) type Synchronisation = Option<Vec<Name>>;

/// `gate in [among]`
pub(crate) type GateRange = (Name, Vec<Name>);

/// A behaviour expression.
#[derive(Debug)]
pub(crate) enum Node {
    Stop,
    Exit(Vec<Offer>),
    /// The brackets hold at most one condition, unless the text is wrong.
    Action {
        gate: Name,
        offers: Vec<Offer>,
        brackets: Vec<Condition>,
        then: NodeId,
    },
    Guard(Condition, NodeId),
    Let(Vec<(Typed, ExpressionId)>, NodeId),
    Choice(NodeId, NodeId),
    ValueChoice(Vec<Typed>, NodeId),
    GateChoice(Vec<GateRange>, NodeId),
    Parallel(NodeId, Synchronisation, NodeId),
    Par(Vec<GateRange>, Synchronisation, NodeId),
    Hide(Vec<Name>, NodeId),
    Enable(NodeId, Vec<Typed>, NodeId),
    Disable(NodeId, NodeId),
    /// The brackets hold gates, unless the text is wrong. Only the token after them tells them
    /// from a predicate, so the grammar reads both alike.
    Call {
        process: Name,
        brackets: Vec<Condition>,
        arguments: Vec<ExpressionId>,
    },
}

/// `name [gates] (parameters) : exit`
#[derive(Debug)]
pub(crate) struct Header {
    pub name: Name,
    pub gates: Vec<Name>,
    pub parameters: Vec<Typed>,
    pub exit: Option<Vec<Name>>,
}

#[derive(Debug)]
pub(crate) struct Process {
    pub name: Name,
    pub gates: Vec<Name>,
    pub parameters: Vec<Typed>,
    pub exit: Option<Vec<Name>>,
    pub body: NodeId,
    pub block: Vec<Definition>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Definition {
    Type(TypeId),
    Process(crate::ProcessId),
}

#[derive(Debug)]
pub(crate) struct Type {
    pub name: Name,
    pub imports: Vec<Name>,
    pub body: TypeBody,
}

#[derive(Debug)]
pub(crate) enum TypeBody {
    Sections(Vec<Section>),
    Renamed(Replacements),
    Actualised(Vec<Name>, Replacements),
}

/// `new for old`
#[derive(Clone, Copy, Debug)]
pub(crate) struct Replacement<T> {
    pub new: T,
    pub old: T,
}

#[derive(Debug, Default)]
pub(crate) struct Replacements {
    pub sorts: Vec<Replacement<Name>>,
    pub operations: Vec<Replacement<OperationName>>,
}

#[derive(Debug)]
pub(crate) enum Section {
    Sorts {
        formal: bool,
        names: Vec<Name>,
    },
    Operations {
        formal: bool,
        profiles: Vec<Profile>,
    },
    Equations {
        formal: bool,
        items: Vec<EquationItem>,
    },
}

#[derive(Debug)]
pub(crate) struct Profile {
    pub names: Vec<OperationName>,
    pub parameters: Vec<Name>,
    pub result: Name,
}

#[derive(Debug)]
pub(crate) enum EquationItem {
    Forall(Vec<Typed>),
    OfSort(Name),
    Equation {
        premises: Vec<Condition>,
        conclusion: Condition,
    },
}

impl Tree {
    pub(crate) fn expression(
        &mut self,
        expression: Expression,
        start: u32,
        end: u32,
    ) -> ExpressionId {
        self.expressions.push((expression, Span::new(start, end)))
    }

    pub(crate) fn node(&mut self, node: Node, start: u32, end: u32) -> NodeId {
        self.nodes.push((node, Span::new(start, end)))
    }
}
