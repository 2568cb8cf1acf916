//! Checks that a model keeps the promises that the engines rely on.
//!
//! The engines trust what a model declares. If a group reads a slot that it does not name, a cache
//! hands out the transitions of another state, and the verdict is wrong without a sign. So this
//! search uses no cache and no packing: it asks the model afresh about every state.

mod rules;

use std::collections::VecDeque;

use alesia_formats::{Diagnostic, Label, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Footprint, Group, Model, Moves, Rule, Stepper};

/// A label, or an offer, and a target.
type Transition = (Label, Vec<u64>);

/// Searches a model breadth first for up to `most_states` states, and fails at the first of its
/// [promises](Model#promises) that it breaks there. Call it in the tests of a new model. It is slow.
pub fn audit(model: &dyn Model, most_states: usize) -> Result<()> {
    let mut auditor = Auditor::new(model)?;
    let mut seen = FxHashSet::from_iter([model.initial().to_vec()]);
    let mut queue = VecDeque::from([model.initial().to_vec()]);
    for _ in 0..most_states {
        let Some(state) = queue.pop_front() else {
            break;
        };
        let transitions = auditor.check_state(&state);
        let in_state = |error: Diagnostic| error.hint(format!("the state is {state:?}"));
        for (_, target) in transitions.map_err(in_state)? {
            if seen.insert(target.clone()) {
                queue.push_back(target);
            }
        }
    }
    Ok(())
}

fn require(holds: bool, fault: &str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Diagnostic::error(fault))
    }
}

fn require_of(group: usize, holds: bool, fault: &str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Diagnostic::error(format!(
            "group {group} of the model {fault}"
        )))
    }
}

fn is_ascending<T: Ord>(items: &[T]) -> bool {
    items.is_sorted_by(|left, right| left < right)
}

fn is_within(some: &[usize], all: &[usize]) -> bool {
    some.iter().all(|each| all.contains(each))
}

fn are_same_set(left: &[Transition], right: &[Transition]) -> bool {
    FxHashSet::from_iter(left) == FxHashSet::from_iter(right)
}

fn sets_only(moves: &Moves, slots: &[usize]) -> bool {
    let mut writes = moves.iter().flat_map(|(_, writes)| writes);
    writes.all(|(slot, _)| slots.contains(slot))
}

/// Checks what a group declares, and returns its footprint.
fn check_declaration(model: &dyn Model, number: usize) -> Result<Footprint> {
    let Group {
        slots,
        parts,
        guard,
        ..
    } = &model.groups()[number];
    let require = |holds, fault| require_of(number, holds, fault);
    require(
        is_ascending(slots) && slots.iter().all(|&slot| slot < model.slots().len()),
        "names slots that are not in order, or do not exist",
    )?;
    require(
        guard.is_none_or(|(slot, _)| slots.contains(&slot)),
        "has a guard on a slot that it does not name",
    )?;
    let in_parts = parts.concat();
    require(
        parts.is_empty() || (is_within(&in_parts, slots) && is_within(slots, &in_parts)),
        "has parts whose slots are not just its own",
    )?;
    let footprint = model.footprint(number);
    let Footprint {
        reads,
        writes,
        waits,
        processes,
        occasional_processes,
    } = &footprint;
    let lists = [reads, writes, processes, occasional_processes];
    let is_in_order = lists.iter().all(|list| is_ascending(list))
        && waits.iter().all(|wait| is_ascending(&wait.values));
    require(
        is_in_order && is_within(reads, slots) && is_within(writes, slots),
        "has a footprint that is not in order, or not within its slots",
    )?;
    Ok(footprint)
}

/// Whose moves some are: a whole group's, or those of one of its parts.
#[derive(PartialEq, Eq, Hash)]
struct Mover {
    group: usize,
    part: Option<usize>,
}

struct Auditor<'a> {
    model: &'a dyn Model,
    stepper: Box<dyn Stepper + 'a>,
    footprints: Vec<Footprint>,
    rules: Vec<Option<Vec<Rule>>>,
    /// The moves in the first state that had some values in the slots that their mover reads.
    first_moves: FxHashMap<(Mover, Vec<u64>), Moves>,
    /// The reads that steps have told, as a tree: the child of a node for a value. Each group is a root.
    read_tree: FxHashMap<(usize, u64), usize>,
    /// The slot that is read at each node, and the moves at those where none is.
    next_reads: FxHashMap<usize, Option<usize>>,
    told_moves: FxHashMap<usize, Moves>,
}

impl<'a> Auditor<'a> {
    /// Checks all that needs no state.
    fn new(model: &'a dyn Model) -> Result<Self> {
        let (slots, groups) = (model.slots().len(), model.groups());
        require(
            model.initial().len() == slots,
            "the initial state of the model has not one value for each slot",
        )?;
        require(
            model.legends().len() == slots,
            "the model has not one legend for each slot",
        )?;
        require(
            groups.is_sorted_by_key(|group| group.last_resort),
            "the model has a group of last resort before an ordinary one",
        )?;
        rules::check_clusters(model)?;
        let (mut footprints, mut rules) = (Vec::new(), Vec::new());
        for group in 0..groups.len() {
            footprints.push(check_declaration(model, group)?);
            rules.push(rules::checked(model, group)?);
        }
        Ok(Self {
            model,
            stepper: model.stepper(),
            footprints,
            rules,
            first_moves: FxHashMap::default(),
            read_tree: FxHashMap::default(),
            next_reads: FxHashMap::default(),
            told_moves: FxHashMap::default(),
        })
    }

    /// The transitions of a state, once it and they have been checked.
    fn check_state(&mut self, state: &[u64]) -> Result<Vec<Transition>> {
        self.check_values(state)?;
        let mut transitions = Vec::new();
        let mut is_stalled = true;
        for (number, group) in self.model.groups().iter().enumerate() {
            if group.last_resort && !is_stalled {
                break;
            }
            let own = self.check_group(number, state)?;
            if !group.last_resort && !own.is_empty() {
                is_stalled = false;
            }
            transitions.extend(own);
        }
        let explained = self.model.explain(state)?.into_iter();
        let explained: Vec<Transition> = explained.map(|each| (each.label, each.target)).collect();
        require(
            are_same_set(&explained, &transitions),
            "the model explains other transitions than its groups give",
        )?;
        Ok(transitions)
    }

    fn check_values(&mut self, state: &[u64]) -> Result<()> {
        let mut are_all_final = true;
        for (number, (slot, &value)) in self.model.slots().iter().zip(state).enumerate() {
            let what = &slot.description;
            if let Some(bound) = slot.bound
                && value >= bound
            {
                return Err(Diagnostic::error(format!(
                    "{what} holds {value}, which is not below its bound of {bound}"
                )));
            }
            // A model may refuse to export its values. It then runs in one process only.
            if matches!(self.model.is_interned(number), Ok(true)) {
                let form = self.stepper.export(number, value);
                if self.stepper.import(number, &form)? != value {
                    return Err(Diagnostic::error(format!(
                        "{what} holds {value}, which is another value once exported and imported"
                    )));
                }
            }
            are_all_final &= self.model.is_final(number, value);
        }
        require(
            self.model.has_terminated(state) == are_all_final,
            "whether the model has terminated is not whether all its slots are final",
        )
    }

    /// The transitions that a group gives a state, once they have been checked.
    fn check_group(&mut self, group: usize, state: &[u64]) -> Result<Vec<Transition>> {
        let mut moves = Moves::default();
        self.stepper.step(group, state, &mut moves)?;
        let require = |holds, fault| require_of(group, holds, fault);
        let declared = &self.model.groups()[group];
        require(
            sets_only(&moves, &declared.slots),
            "sets a slot that it does not name",
        )?;
        let transitions: Vec<Transition> = moves.targets(state).collect();
        let known_labels = self.model.labels().lock().unwrap().count();
        require(
            transitions
                .iter()
                .all(|(label, _)| label.index() < known_labels),
            "gives a label that is not among those of the model",
        )?;
        if !transitions.is_empty() {
            self.check_footprint(group, state, &transitions)?;
        }
        if self.model.tells_reads() {
            self.check_told_reads(group, state, &transitions)?;
        }
        if let Some(rules) = &self.rules[group] {
            rules::check_state(group, rules, &mut *self.stepper, state, &transitions)?;
        }
        let reads = self.footprints[group].reads.clone();
        require(
            self.is_as_before(Mover { group, part: None }, &reads, state, moves),
            "depends on a slot that it does not say that it reads",
        )?;
        if let Some(combined) = self.combine_parts(group, state)? {
            require(
                are_same_set(&combined, &transitions),
                "has other transitions than its parts combine to",
            )?;
        }
        Ok(transitions)
    }

    /// Checks that a step reads the same slots, and does the same, as the first with the same values in them.
    fn check_told_reads(
        &mut self,
        group: usize,
        state: &[u64],
        transitions: &[Transition],
    ) -> Result<()> {
        let (mut moves, mut reads) = (Moves::default(), Vec::new());
        self.stepper
            .step_reading(group, state, &mut moves, &mut reads)?;
        let mut is_faithful = moves.targets(state).eq(transitions.iter().cloned());
        let mut node = group;
        for &slot in &reads {
            is_faithful &= *self.next_reads.entry(node).or_insert(Some(slot)) == Some(slot);
            let fresh = self.model.groups().len() + self.read_tree.len();
            node = *self.read_tree.entry((node, state[slot])).or_insert(fresh);
        }
        is_faithful &= self.next_reads.entry(node).or_insert(None).is_none();
        let first = self.told_moves.entry(node).or_insert(moves);
        is_faithful &= first.targets(state).eq(transitions.iter().cloned());
        require_of(
            group,
            is_faithful,
            "depends on a slot that it does not tell that it has read",
        )
    }

    /// Whether some moves do to a state what those did that were first seen with the same values in `reads`.
    fn is_as_before(&mut self, mover: Mover, reads: &[usize], state: &[u64], moves: Moves) -> bool {
        let transitions: Vec<Transition> = moves.targets(state).collect();
        let values = reads.iter().map(|&slot| state[slot]).collect();
        let first = self.first_moves.entry((mover, values)).or_insert(moves);
        first.targets(state).eq(transitions)
    }

    /// Checks a group that has some transitions in a state against its guard and its footprint.
    fn check_footprint(
        &self,
        group: usize,
        state: &[u64],
        transitions: &[Transition],
    ) -> Result<()> {
        let footprint = &self.footprints[group];
        let guard = self.model.groups()[group].guard;
        let may_fire = guard.is_none_or(|(slot, value)| state[slot] == value)
            && footprint.waits.iter().all(|wait| wait.is_met(state));
        require_of(
            group,
            may_fire,
            "has a transition although what it waits for is not met",
        )?;
        for (_, target) in transitions {
            for slot in (0..state.len()).filter(|&slot| state[slot] != target[slot]) {
                let fault = format!("changes slot {slot}, which it does not say that it writes");
                require_of(group, footprint.writes.contains(&slot), &fault)?;
            }
        }
        let participants = self.model.participants(group, state)?;
        let possible = [&footprint.processes[..], &footprint.occasional_processes].concat();
        let fits =
            |own: &Vec<usize>| is_within(&footprint.processes, own) && is_within(own, &possible);
        require_of(
            group,
            participants.len() == transitions.len() && participants.iter().all(fits),
            "has participants that its footprint does not allow",
        )
    }

    /// The transitions that the parts of a group make together, unless they cannot be taken apart here.
    fn combine_parts(&mut self, group: usize, state: &[u64]) -> Result<Option<Vec<Transition>>> {
        let parts = &self.model.groups()[group].parts;
        let slots = parts.concat();
        let share_a_slot = FxHashSet::from_iter(&slots).len() < slots.len();
        if parts.len() < 2 || share_a_slot {
            return Ok(None);
        }
        let mut by_part = Vec::new();
        for part in 0..parts.len() {
            let Some(offers) = self.check_part(group, part, state)? else {
                return Ok(None);
            };
            by_part.push(offers);
        }
        // An offer that some part lacks is dropped first, or the others might multiply in vain.
        let mut combined = by_part[0].clone();
        for offers in &by_part {
            combined.retain(|(offer, _)| offers.iter().any(|(own, _)| own == offer));
        }
        for (slots, offers) in parts.iter().zip(&by_part).skip(1) {
            combined = join(&combined, offers, slots);
        }
        for (offer, _) in &mut combined {
            *offer = self.stepper.label_of_offer(group, offer.raw())?;
        }
        Ok(Some(combined))
    }

    /// The offers and targets of a part, once they have been checked, if it can tell them alone.
    fn check_part(
        &mut self,
        group: usize,
        part: usize,
        state: &[u64],
    ) -> Result<Option<Vec<Transition>>> {
        let slots = &self.model.groups()[group].parts[part];
        let mut moves = Moves::default();
        if !self.stepper.step_part(group, part, state, &mut moves) {
            return Ok(None);
        }
        require_of(
            group,
            sets_only(&moves, slots),
            "has a part that sets a slot of another",
        )?;
        let offers = moves.targets(state).collect();
        let mover = Mover {
            group,
            part: Some(part),
        };
        require_of(
            group,
            self.is_as_before(mover, slots, state, moves),
            "has a part that depends on a slot of another",
        )?;
        Ok(Some(offers))
    }
}

/// Each of some moves together with each move of a further part, on `slots`, that has the same offer.
fn join(moves: &[Transition], further: &[Transition], slots: &[usize]) -> Vec<Transition> {
    let mut joined = Vec::new();
    for (offer, so_far) in moves {
        for (_, own) in further.iter().filter(|(own, _)| own == offer) {
            let mut target = so_far.clone();
            for &slot in slots {
                target[slot] = own[slot];
            }
            joined.push((*offer, target));
        }
    }
    joined
}
