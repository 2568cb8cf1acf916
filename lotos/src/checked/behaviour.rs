//! The behaviour part of a checked specification.

use alesia_formats::Span;
use index_vec::define_index_type;

use crate::{Condition, SortId, TermId, VariableId};

define_index_type! {
    /// The number of a [`Gate`].
    pub struct GateId = u32;
}
define_index_type! {
    /// The number of a [`Process`].
    pub struct ProcessId = u32;
}
define_index_type! {
    /// The number of a [`Behaviour`].
    pub struct BehaviourId = u32;
}

/// A declaration of a gate: in a process's header, or by `hide`, `choice` or `par`.
#[derive(Clone, Debug)]
pub struct Gate {
    /// The name, as it was typed.
    pub name: String,
}

/// A process definition. Its body sees no gate or variable but its own.
#[derive(Clone, Debug)]
pub struct Process {
    /// The name, as it was typed.
    pub name: String,
    /// Where it was declared.
    pub span: Span,
    /// The formal gates.
    pub gates: Vec<GateId>,
    /// The value parameters.
    pub parameters: Vec<VariableId>,
    /// The sorts of the values that it ends with, or `None` for `noexit`.
    pub exit: Option<Vec<SortId>>,
    /// What it does.
    pub body: BehaviourId,
}

/// One value of an action or of an `exit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Offer {
    /// `!term`, or a value in `exit`.
    Emit(TermId),
    /// `?variable : Sort`, or `any Sort` with a variable that nothing reads.
    Receive(VariableId),
}

/// The gates on which the two sides of a parallel operator meet.
#[derive(Clone, Debug)]
pub enum Synchronisation {
    /// `||`
    All,
    /// `|[G, H]|`, or `|||` for none.
    Gates(Vec<GateId>),
}

/// A behaviour expression.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "each variant's comment shows its fields")]
pub enum Behaviour {
    /// `stop`
    Stop,
    /// `exit (values)`
    Exit(Vec<Offer>),
    /// `gate offers [predicate]; then`, where no gate stands for `i`.
    Action {
        gate: Option<GateId>,
        offers: Vec<Offer>,
        predicate: Option<Condition>,
        then: BehaviourId,
    },
    /// `[condition] -> then`
    Guard {
        condition: Condition,
        then: BehaviourId,
    },
    /// `let bindings in then`
    Let {
        bindings: Vec<(VariableId, TermId)>,
        then: BehaviourId,
    },
    /// `left [] right`
    Choice {
        left: BehaviourId,
        right: BehaviourId,
    },
    /// `choice variables [] then`
    ValueChoice {
        variables: Vec<VariableId>,
        then: BehaviourId,
    },
    /// `choice gate in [among] [] then`
    GateChoice {
        gate: GateId,
        among: Vec<GateId>,
        then: BehaviourId,
    },
    /// `left synchronisation right`
    Parallel {
        left: BehaviourId,
        synchronisation: Synchronisation,
        right: BehaviourId,
    },
    /// `par gate in [among] synchronisation then`
    Par {
        gate: GateId,
        among: Vec<GateId>,
        synchronisation: Synchronisation,
        then: BehaviourId,
    },
    /// `hide gates in then`
    Hide {
        gates: Vec<GateId>,
        then: BehaviourId,
    },
    /// `left >> accept variables in right`
    Enable {
        left: BehaviourId,
        variables: Vec<VariableId>,
        right: BehaviourId,
    },
    /// `left [> right`
    Disable {
        left: BehaviourId,
        right: BehaviourId,
    },
    /// `process [gates] (arguments)`
    Call {
        process: ProcessId,
        gates: Vec<GateId>,
        arguments: Vec<TermId>,
    },
}
