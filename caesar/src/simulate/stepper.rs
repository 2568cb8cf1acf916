//! The working state of one thread: slots that can be changed, and changed back.
//!
//! Every change goes through the *trail*, which keeps these invariants:
//!
//! - Undoing the whole trail, last change first, gives the state that the step began in. So the
//!   slots on the trail are all those in which a successor may differ from that state.
//! - Whatever tries an alternative notes the length of the trail, and undoes down to it afterwards.
//!   None undoes further. An error skips that, and the step as a whole then undoes all.
//! - Between steps the trail is empty, no loop is under way, and the slots that are no part of a
//!   state, those of transient variables and flags, are zero.
//!
//! A step is a scope of the machine: of the values that it builds, only those of its transitions stay.

use alesia_base::stack::deep;
use alesia_caesar_adt::{Code, Loss, Machine, Value};
use alesia_engines::{Change, Moves, Stepper};
use alesia_formats::{Diagnostic, Label, Result, Span};
use alesia_lotos::{Language, SortId};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::Simulation;
use super::bids::{Bids, Mode};
use super::fire::Firing;
use super::loops::Loop;
use super::offers::{Cache, Recording};
use super::rendezvous::WayId;
use super::rules::Effect;
use crate::net::Port;

/// The values of an action, with their sorts.
pub(super) type Values = SmallVec<[(SortId, Value); 4]>;

pub(super) struct NetStepper<'a> {
    pub simulation: &'a Simulation,
    pub machine: Machine<'a>,
    pub slots: Vec<Value>,
    /// The slots that were changed, with what they held.
    pub trail: Vec<(usize, Value)>,
    /// The silent loops that are under way, outermost first.
    pub loops: Vec<Loop>,
    /// Counts the combinations of values that have been enumerated.
    pub values_tried: u64,
    pub bids: Bids,
    pub firing: Firing,
    pub cache: Cache,
    /// What the action that is being recorded writes to the state.
    pub changes: Vec<(usize, Value)>,
    pub port: Port,
    pub moves: Moves,
    pub group: usize,
    /// For each group, the label that each list of values makes.
    pub labels: Vec<FxHashMap<Values, Label>>,
    /// The same for no values, which spares the hashing.
    pub bare_labels: Vec<Option<Label>>,
    /// While one participant steps alone: whether its moves so far stand on their own.
    pub separable: Option<bool>,
    /// The lists of values that participants have offered alone.
    pub offered: IndexSet<Values, FxBuildHasher>,
    /// While parts step without the rest of the net: the losses, which may not be true of the whole.
    pub losses: Option<Vec<(Span, Loss)>>,
}

impl<'a> NetStepper<'a> {
    pub(super) fn new(simulation: &'a Simulation) -> Self {
        Self {
            simulation,
            machine: Machine::new(&simulation.program),
            slots: vec![0; simulation.slots.total + simulation.rules.deferred.len()],
            trail: Vec::new(),
            loops: Vec::new(),
            values_tried: 0,
            bids: Bids::default(),
            firing: Firing::default(),
            cache: Cache::new(simulation.rendezvous.ways.len()),
            changes: Vec::new(),
            port: Port::Internal,
            moves: Moves::default(),
            group: 0,
            labels: vec![FxHashMap::default(); simulation.groups.len()],
            bare_labels: vec![None; simulation.groups.len()],
            separable: None,
            offered: IndexSet::default(),
            losses: None,
        }
    }

    pub(super) fn initial_state(mut self) -> Result<Vec<Value>> {
        self.apply_all(&self.simulation.rules.start)?;
        Ok(self.slots[..self.simulation.slots.stored.len()].to_vec())
    }

    #[inline]
    pub(super) fn set(&mut self, slot: usize, value: Value) {
        let old = std::mem::replace(&mut self.slots[slot], value);
        self.trail.push((slot, old));
    }

    /// Takes back all changes but the first `kept`.
    #[inline]
    pub(super) fn undo(&mut self, kept: usize) {
        debug_assert!(
            kept <= self.trail.len(),
            "nothing undoes its caller's changes"
        );
        while self.trail.len() > kept
            && let Some((slot, value)) = self.trail.pop()
        {
            self.slots[slot] = value;
        }
    }

    #[cold]
    pub(super) fn placed(&self, error: Diagnostic, span: Span) -> Diagnostic {
        let place = self.simulation.net.sources.place(span);
        match error.place() {
            Some(own)
                if self.is_lnt() && (own.file(), own.line()) == (place.file(), place.line()) =>
            {
                error
            }
            Some(_) if self.is_lnt() => error.related(place, "the process is here"),
            _ => error.at(place),
        }
    }

    pub(super) fn is_lnt(&self) -> bool {
        self.simulation.program.data().language == Language::Lnt
    }

    #[inline]
    pub(super) fn evaluate(&mut self, code: &Code, span: Span) -> Result<Value> {
        let of_variable = &self.simulation.slots.of_variable;
        let value = self
            .machine
            .evaluate(code, |variable| self.slots[of_variable[variable] as usize]);
        value.map_err(|error| self.placed(error, span))
    }

    /// Whether the two sides of a guard or of a predicate have one value.
    #[inline(always)]
    pub(super) fn are_equal(&mut self, left: &Code, right: &Code, span: Span) -> Result<bool> {
        let held = self.machine.held();
        let are_equal = self.evaluate(left, span)? == self.evaluate(right, span)?;
        self.machine.release(held);
        Ok(are_equal)
    }

    #[inline]
    pub(super) fn apply_all(&mut self, effects: &[Effect]) -> Result<()> {
        for effect in effects {
            self.apply(effect)?;
        }
        Ok(())
    }

    pub(super) fn apply(&mut self, effect: &Effect) -> Result<()> {
        match effect {
            Effect::Set(slot, value) => self.set(*slot, *value),
            Effect::Clear(slots) => {
                for slot in slots.clone() {
                    self.set(slot, 0);
                }
            }
            Effect::Enter(place) => {
                deep(|| self.apply_all(&self.simulation.rules.entering[*place]))?;
            }
            Effect::Assign(bindings, span) => {
                // The new values wait on the trail until all of them are known.
                let first = self.trail.len();
                for (slot, code) in bindings {
                    match self.evaluate(code, *span) {
                        Ok(value) => self.trail.push((*slot, value)),
                        Err(error) => {
                            self.trail.truncate(first);
                            return Err(error);
                        }
                    }
                }
                for (slot, value) in &mut self.trail[first..] {
                    std::mem::swap(&mut self.slots[*slot], value);
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn take_way(
        &mut self,
        group: usize,
        way: WayId,
        slots: &[usize],
        state: &[u64],
        moves: &mut Moves,
    ) -> Result<()> {
        // A way reads no other slots, so the rest may keep the values of older states.
        for &slot in slots {
            self.slots[slot] = state[slot];
        }
        self.group = group;
        self.port = self.simulation.tasks[group].port;
        if self.cache.has_grown {
            self.trim_cache();
        }
        self.bids.clear();
        // A log needs every rule, and a participant alone notes no cut.
        self.cache.is_open =
            !self.cache.pauses(way) && self.firing.log.is_none() && self.separable.is_none();
        std::mem::swap(&mut self.moves, moves);
        self.machine.open_scope();
        let result = self.follow(way, Mode::Fire);
        self.machine.close_scope();
        if result.is_err() {
            // No flag of a deferred choice may stay up for the next step.
            self.undo(0);
            self.loops.clear();
            self.cache.recording = Recording::Off;
        }
        debug_assert!(self.trail.is_empty() && self.loops.is_empty());
        debug_assert!(slots.iter().all(|&slot| self.slots[slot] == state[slot]));
        debug_assert!(
            result.is_err() || self.bids.height() == 0,
            "each bid was taken up"
        );
        std::mem::swap(&mut self.moves, moves);
        result
    }
}

impl Stepper for NetStepper<'_> {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        self.take_way(
            group,
            self.simulation.tasks[group].way,
            &self.simulation.groups[group].slots,
            state,
            moves,
        )
    }

    /// An error or a cut counts only if the partners agree, and an open offer waits for their values.
    fn step_part(&mut self, group: usize, part: usize, state: &[u64], moves: &mut Moves) -> bool {
        self.separable = Some(true);
        let result = self.take_way(
            group,
            self.simulation.tasks[group].participants[part],
            &self.simulation.groups[group].parts[part],
            state,
            moves,
        );
        self.separable.take() == Some(true) && result.is_ok()
    }

    fn update(&mut self, function: u32, value: u64) -> Option<Change> {
        let slotwise = self.simulation.slotwise();
        slotwise.update(function, value, &mut self.machine)
    }

    fn export(&mut self, slot: usize, value: u64) -> Vec<u64> {
        self.simulation.slots.sorts[slot]
            .map(|sort| self.machine.export(sort, value))
            .unwrap_or_default()
    }

    fn import(&mut self, _: usize, form: &[u64]) -> Result<u64> {
        self.machine.import(form)
    }

    fn label_of_offer(&mut self, group: usize, offer: u32) -> Result<Label> {
        self.group = group;
        self.port = self.simulation.tasks[group].port;
        self.label(&self.offered[offer as usize].clone())
    }
}
