//! A formula with no negation and no regular operator, as a graph of nodes.

use std::collections::BTreeSet;

use alesia_base::stack::deep;
use alesia_base::words::listed;
use alesia_formats::{LabelPattern, Result, Sources, Span};
use index_vec::{IndexVec, define_index_type};
use smallvec::SmallVec;

use super::data::{Type, Value, apply};

define_index_type! { pub(super) struct NodeId = u32; }
define_index_type! { pub(super) struct TermId = u32; }
define_index_type! { pub(super) struct ActionId = u32; }
define_index_type! { pub(super) struct VariableId = u32; }

pub(super) type Variables = BTreeSet<VariableId>;

/// The verifier wants a formula true, and chooses at `or` and `<>`. The refuter chooses at `and` and `[]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Player {
    Refuter,
    Verifier,
}

impl Player {
    pub(super) fn wanting(truth: bool) -> Self {
        if truth { Self::Verifier } else { Self::Refuter }
    }

    pub(super) fn opponent(self) -> Self {
        Self::wanting(self == Self::Refuter)
    }
}

/// Of the fixed points that a play passes for ever, the outermost decides. That has the lowest rank,
/// which is even for `nu` and odd for `mu`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank(pub u32);

impl Rank {
    /// That of all other nodes.
    pub(super) const NONE: Self = Self(u32::MAX);

    pub(super) fn favoured(self) -> Player {
        Player::wanting(self.0.is_multiple_of(2))
    }

    /// The rank of a fixed point inside one of this rank.
    pub(super) fn inner(self, favoured: Player) -> Self {
        Self(self.0 + u32::from(self.favoured() != favoured))
    }
}

#[derive(Clone, Debug)]
pub(super) enum Node {
    Won(Player),
    Goto(NodeId),
    /// If the term is true the first follows, and else the second.
    Test(TermId, [NodeId; 2]),
    /// All at once.
    Assign(Vec<(VariableId, TermId)>, NodeId),
    /// The player picks a node.
    Junction(Player, Vec<NodeId>),
    /// The player picks a transition.
    Step(Player, ActionId, NodeId),
    FixedPoint(Rank, NodeId),
}

impl Node {
    pub(super) fn successors(&self) -> &[NodeId] {
        match self {
            Self::Won(_) => &[],
            Self::Test(_, nexts) => nexts,
            Self::Junction(_, nexts) => nexts,
            Self::Goto(next)
            | Self::Assign(_, next)
            | Self::Step(_, _, next)
            | Self::FixedPoint(_, next) => std::slice::from_ref(next),
        }
    }
}

#[derive(Debug)]
pub(super) struct Term {
    pub form: Form,
    pub of: Type,
    pub span: Span,
    pub reads: Variables,
}

#[derive(Debug)]
pub(super) enum Form {
    Constant(Value),
    Variable(VariableId),
    Apply(String, Vec<TermId>),
}

#[derive(Debug)]
pub(super) enum Action {
    Always(bool),
    Internal,
    Text(String, Span),
    Regex(Box<LabelPattern>, Span),
    Pattern(Pattern),
    Not(ActionId),
    /// `and`, `or`, `xor`, `implies` or `equ`.
    Connective(&'static str, [ActionId; 2]),
}

#[derive(Debug)]
pub(super) struct Pattern {
    /// The first is for the gate.
    pub offers: Vec<Offer>,
    pub condition: Option<TermId>,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum Offer {
    /// In any letter case.
    Gate(String),
    Equal(TermId),
    Bind(VariableId),
    Any,
    /// Any number of offers. A pattern has at most one of these.
    Rest,
}

#[derive(Debug)]
pub(super) struct Variable {
    /// It is empty for one that the user has not written.
    pub name: String,
    pub of: Type,
}

#[derive(Debug, Default)]
pub(super) struct Program {
    pub sources: Sources,
    /// The first is the whole formula.
    pub nodes: IndexVec<NodeId, Node>,
    pub terms: IndexVec<TermId, Term>,
    pub actions: IndexVec<ActionId, Action>,
    pub variables: IndexVec<VariableId, Variable>,
    /// The variables whose values matter at each node.
    pub live: IndexVec<NodeId, Variables>,
    /// The number of each node's block: a strongly connected part, which leads only to itself and to earlier ones.
    pub block_of: IndexVec<NodeId, usize>,
    /// For each block who wins all endless plays in it, or `None` if its fixed points alternate.
    pub favoured: Vec<Option<Player>>,
}

/// The values of some variables. A later entry hides an earlier one.
pub(super) type Environment = SmallVec<[(VariableId, Value); 2]>;

pub(super) fn value_of(variable: VariableId, environment: &Environment) -> &Value {
    let entry = environment.iter().rfind(|own| own.0 == variable);
    &entry.expect("a live variable has a value").1
}

impl Program {
    pub(super) fn holds(&self, term: TermId, environment: &Environment) -> Result<bool> {
        Ok(self.evaluate(term, environment)? == Value::Bool(true))
    }

    pub(super) fn evaluate(&self, term: TermId, environment: &Environment) -> Result<Value> {
        let (name, arguments) = match &self.terms[term].form {
            Form::Constant(value) => return Ok(value.clone()),
            &Form::Variable(variable) => return Ok(value_of(variable, environment).clone()),
            Form::Apply(name, arguments) => (&**name, arguments),
        };
        let evaluate = |&argument: &TermId| deep(|| self.evaluate(argument, environment));
        if matches!(name, "and" | "or" | "implies") {
            let is_settled = evaluate(&arguments[0])? == Value::Bool(name == "or");
            return if is_settled {
                Ok(Value::Bool(name != "and"))
            } else {
                evaluate(&arguments[1])
            };
        }
        let values = arguments.iter().map(evaluate).collect::<Result<Vec<_>>>()?;
        apply(name, &values).ok_or_else(|| {
            let shown = values
                .iter()
                .map(|own| own.to_string().chars().take(60).collect::<String>());
            let cause = format!("`{name}` has no result for {}", listed(shown));
            self.sources.error(self.terms[term].span, cause)
        })
    }

    /// The value of a term, for a variable to take.
    pub(super) fn value_for(
        &self,
        variable: VariableId,
        term: TermId,
        environment: &Environment,
    ) -> Result<Value> {
        let (value, Variable { name, of }) =
            (self.evaluate(term, environment)?, &self.variables[variable]);
        if *of == Type::Nat && value.of_type() == Type::Int {
            let cause = format!("{name} is a Nat, and cannot be {value}");
            return Err(self.sources.error(self.terms[term].span, cause));
        }
        Ok(value)
    }
}
