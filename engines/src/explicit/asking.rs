//! Asks the model for the transitions that no cache has.

use std::sync::Arc;

use super::cache::Cache;
use super::layout::Layout;
use super::successors::{Halt, Successors};
use crate::reduction::{Actors, Needs, Reduction};
use crate::{Model, Moves, Stepper};

pub(super) struct Asker<'a> {
    model: &'a dyn Model,
    stepper: Box<dyn Stepper + 'a>,
    tells_reads: bool,
    needs: Option<Needs>,
    /// Only the slots of the cache that has missed are up to date.
    unpacked: Vec<u64>,
    moves: Moves,
    /// Those of one move, once dead slots are cleared.
    writes: Vec<(usize, u64)>,
    /// If they are wanted: the slots that the last answer depends on or changes, in the order of their first use.
    reads: Vec<usize>,
    is_listed: Vec<bool>,
}

impl<'a> Asker<'a> {
    pub(super) fn new(model: &'a dyn Model, reduction: Option<Arc<Reduction>>) -> Self {
        Self {
            model,
            stepper: model.stepper(),
            tells_reads: model.tells_reads(),
            needs: reduction.map(Needs::new),
            unpacked: model.initial().to_vec(),
            moves: Moves::default(),
            writes: Vec::new(),
            reads: Vec::new(),
            is_listed: vec![false; model.slots().len()],
        }
    }

    pub(super) fn reduction(&self) -> Option<&Reduction> {
        self.needs.as_ref().map(Needs::reduction)
    }

    /// Forgetting sets slots that a group does not name, which only a tree can take account of.
    pub(super) fn suits_trees(&self) -> bool {
        self.tells_reads || self.reduction().is_some_and(Reduction::forgets)
    }

    /// Adds the successors that the groups of a cache give a state, and returns the actors that they need.
    #[inline]
    pub(super) fn ask(
        &mut self,
        cache: &Cache,
        layout: &Layout,
        state: &[u64],
        out: &mut Successors,
        wants_reads: bool,
    ) -> Result<Actors, Halt> {
        self.unpack(&cache.slots, layout, state);
        self.moves.clear();
        self.reads.clear();
        let mut needs = Actors::NONE;
        if self.needs.is_some() || (self.tells_reads && wants_reads) {
            for &group in &cache.groups {
                needs |= self.ask_closely(group)?;
            }
        } else {
            for &group in &cache.groups {
                let outcome = self.stepper.step(group, &self.unpacked, &mut self.moves);
                outcome.map_err(Halt::Error)?;
            }
        }
        self.add_successors(layout, state, out)?;
        Ok(needs)
    }

    /// Adds the successors that the moves give a state.
    #[inline]
    fn add_successors(
        &mut self,
        layout: &Layout,
        state: &[u64],
        out: &mut Successors,
    ) -> Result<(), Halt> {
        let words = layout.words;
        for (label, writes) in self.moves.iter() {
            let record = &mut out.room(words + 1)[..=words];
            record[..words].copy_from_slice(&state[..words]);
            record[words] = label.raw().into();
            match &self.needs {
                None => {
                    for &(slot, value) in writes {
                        layout.set(record, slot, value).map_err(Halt::Overflow)?;
                    }
                }
                Some(needs) => {
                    let forgetting = &needs.reduction().forgetting;
                    forgetting.writes(&self.unpacked, writes, &mut self.writes);
                    for &(slot, value) in &self.writes {
                        self.reads.push(slot);
                        layout.set(record, slot, value).map_err(Halt::Overflow)?;
                    }
                }
            }
            out.length += words + 1;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn unpack(&mut self, slots: &[usize], layout: &Layout, state: &[u64]) {
        for &slot in slots {
            self.unpacked[slot] = layout.get(state, slot);
        }
    }

    /// Adds the successors that one group gives a state whose slots have been unpacked, without a reduction.
    pub(super) fn ask_group(
        &mut self,
        group: usize,
        layout: &Layout,
        state: &[u64],
        out: &mut Successors,
    ) -> Result<(), Halt> {
        self.moves.clear();
        let outcome = self.stepper.step(group, &self.unpacked, &mut self.moves);
        outcome.map_err(Halt::Error)?;
        self.add_successors(layout, state, out)
    }

    /// Adds the moves of a group and what they read, and returns the actors that it needs.
    fn ask_closely(&mut self, group: usize) -> Result<Actors, Halt> {
        let (first_move, first_read) = (self.moves.count(), self.reads.len());
        let (state, moves) = (&self.unpacked, &mut self.moves);
        let outcome = if self.tells_reads {
            self.stepper
                .step_reading(group, state, moves, &mut self.reads)
        } else {
            self.reads.extend(&self.model.groups()[group].slots);
            self.stepper.step(group, state, moves)
        };
        outcome.map_err(Halt::Error)?;
        let is_enabled = self.moves.count() > first_move;
        let writes = &*self.moves.writes_from(first_move);
        let Some(needs) = &mut self.needs else {
            // A record holds what a write flips, and that depends on the old value.
            self.reads.extend(writes.iter().map(|&(slot, _)| slot));
            return Ok(Actors::NONE);
        };
        self.reads.extend(needs.reduction().place(group));
        let told = if self.tells_reads {
            Some(&self.reads[first_read..])
        } else {
            None
        };
        needs.turn_to(group, state);
        let mut actors = needs.of_reads(told);
        if is_enabled {
            actors |= needs.of_writes(state, writes, &mut self.reads);
        } else {
            actors = needs.of_waits(state, actors, &mut self.reads);
        }
        Ok(actors)
    }

    /// The distinct slots that the last answer depends on or changes, but for one whose value is `known`.
    pub(super) fn reads(&mut self, known: Option<usize>) -> &[usize] {
        let is_listed = &mut self.is_listed;
        self.reads
            .retain(|&slot| Some(slot) != known && !std::mem::replace(&mut is_listed[slot], true));
        for &slot in &self.reads {
            is_listed[slot] = false;
        }
        &self.reads
    }
}
