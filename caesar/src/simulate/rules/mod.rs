//! Transitions, compiled to operations on slots.

mod compile;

use std::collections::BTreeSet;
use std::ops::Range;

use alesia_caesar_adt::Code;
use alesia_formats::Span;
use alesia_lotos::{SortId, TermId, VariableId};
use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

use super::unpack::{Deferred, Unpack};
use crate::net::{Net, PlaceId, Source, StepKind, Transition};
use crate::optimise::Liveness;

define_index_type! { pub(super) struct RuleId = u32; }

/// What may come before an action.
#[derive(Debug)]
pub(super) enum Test {
    Guard(Code, Code, Span),
    Effect(Effect),
    /// Gives slots all values of their sorts.
    Choose(Vec<(usize, SortId)>, Span),
    Join(Vec<usize>, Span),
    /// Gives deferred variables the values that the next guard or the predicate demands.
    Unpack(Unpack),
    /// Gives all values to those of some deferred variables that are still open.
    Settle(Vec<Deferred>),
}

#[derive(Debug)]
pub(super) enum Effect {
    Assign(Vec<(usize, Code)>, Span),
    Set(usize, u64),
    Clear(Range<usize>),
    /// Starts the units inside a place.
    Enter(PlaceId),
}

#[derive(Debug)]
pub(super) struct Rule {
    pub from: PlaceId,
    pub before: Vec<Test>,
    pub action: Option<Offers>,
    pub effects: Vec<Effect>,
    /// The slots of a state that it reads or writes.
    pub slots: BTreeSet<usize>,
}

#[derive(Debug)]
pub(super) struct Offers {
    /// For each offer its sort, and its value unless it is a reception.
    pub values: Vec<(SortId, Option<Code>)>,
    /// The position and the slot of each reception.
    pub receptions: Vec<(usize, usize)>,
    pub predicate: Option<(Code, Code)>,
    /// Whether the predicate reads nothing that is received.
    pub is_guard: bool,
    /// How the predicate can give values to what is received.
    pub unpacks: Vec<Unpack>,
    pub joins: bool,
    pub source: Source,
}

#[derive(Debug, Default)]
pub(super) struct Rules {
    pub all: IndexVec<RuleId, Rule>,
    /// The rule of each place's first transition. Those of its others follow.
    pub first: IndexVec<PlaceId, RuleId>,
    /// How the units inside each place start.
    pub entering: IndexVec<PlaceId, Vec<Effect>>,
    pub start: Vec<Effect>,
    /// The variables of deferred choices. Their flags are slots after all others.
    pub deferred: FxHashMap<VariableId, Deferred>,
    /// The places of the deferred choices.
    choices: Vec<Span>,
    /// Whether any action has [`Offers::unpacks`].
    pub predicates_unpack: bool,
}

/// For each transition, the variables that must have their values by the end of its first steps.
/// Those that a silent transition only carries along need not.
pub(super) fn needed_at_actions(net: &Net, liveness: &Liveness) -> Vec<BTreeSet<VariableId>> {
    if !net.transitions().any(chooses) {
        return vec![BTreeSet::new(); net.transitions().count()];
    }
    let needed = |transition: &Transition| {
        let Transition {
            action, arrival, ..
        } = transition;
        if action.is_some() || net.places[arrival.place].composition.is_some() {
            return liveness.after_first_steps(net, transition);
        }
        let assigned = arrival.steps.iter().flat_map(|step| terms_read(&step.kind));
        net.data.variables_of(assigned).collect()
    };
    net.transitions().map(needed).collect()
}

fn chooses(transition: &Transition) -> bool {
    transition
        .before
        .iter()
        .any(|step| matches!(step.kind, StepKind::Choose(_)))
}

fn terms_read(step: &StepKind) -> Vec<TermId> {
    match step {
        StepKind::Guard(condition) => vec![condition.0, condition.1],
        StepKind::Assign(bindings) => bindings.iter().map(|binding| binding.1).collect(),
        StepKind::Choose(_) | StepKind::Join(_) => Vec::new(),
    }
}

impl Rules {
    pub(super) fn offers(&self, rule: RuleId) -> &Offers {
        self.all[rule]
            .action
            .as_ref()
            .expect("only an action supports a bid")
    }

    /// The place of the deferred choice that has given a flag this value.
    pub(super) fn place_of_choice(&self, flag: u64) -> Span {
        self.choices[flag as usize - 1]
    }
}
