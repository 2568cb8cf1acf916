//! Gives interned values numbers that all workers share.
//!
//! A process numbers lists, sets and the like as it meets them, so its numbers mean nothing elsewhere.
//! Here a model is seen with shared numbers instead. A state that leads to a value without one is
//! deferred, and the value is reported as *new*. After the round all workers add the new values of
//! all, in one order. So between rounds they have the same dictionary.

use std::sync::{Mutex, RwLock};

use alesia_formats::{Diagnostic, Labels, Result};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::{Change, Group, Model, Moves, Rule, Slot, Stepper};

const NOT_SHARED: &str = "a value has no shared number yet";

/// A slot, and a value of it as [`Stepper::export`] gives it. Checkpoints store it as a pair.
pub(super) type Entry = (usize, Vec<u64>);

/// This process's numbers for the values of a slot, in the order of their shared numbers.
type Values = IndexSet<u64, FxBuildHasher>;

pub(super) struct Dictionary<'a> {
    pub model: &'a dyn Model,
    /// `None` for a slot whose values are not interned.
    values: RwLock<Vec<Option<Values>>>,
    /// The slots and values that were met in this round, and have no shared number.
    new_values: Mutex<IndexSet<(usize, u64), FxBuildHasher>>,
    initial: Vec<u64>,
}

/// Whether an error says only that a state must wait for the next round.
pub(super) fn is_deferral(error: &Diagnostic) -> bool {
    error.cause() == NOT_SHARED
}

impl<'a> Dictionary<'a> {
    pub(super) fn new(model: &'a dyn Model) -> Result<Self> {
        let mut values = Vec::new();
        let mut initial = model.initial().to_vec();
        for (slot, value) in initial.iter_mut().enumerate() {
            if model.is_interned(slot)? {
                values.push(Some(Values::from_iter([*value])));
                *value = 0;
            } else {
                values.push(None);
            }
        }
        Ok(Self {
            model,
            values: RwLock::new(values),
            new_values: Mutex::default(),
            initial,
        })
    }

    pub(super) fn take_new_values(&self) -> Vec<Entry> {
        let new_values = std::mem::take(&mut *self.new_values.lock().unwrap());
        if new_values.is_empty() {
            // Most rounds have none, and a stepper may be costly to make.
            return Vec::new();
        }
        let mut stepper = self.model.stepper();
        let export = |(slot, value)| (slot, stepper.export(slot, value));
        new_values.into_iter().map(export).collect()
    }

    /// All values with shared numbers. To [add](Self::add) them in this order gives the same numbers.
    pub(super) fn entries(&self) -> Vec<Entry> {
        let mut stepper = self.model.stepper();
        let mut entries = Vec::new();
        for (slot, values) in self.values.read().unwrap().iter().enumerate() {
            for &value in values.iter().flatten() {
                entries.push((slot, stepper.export(slot, value)));
            }
        }
        entries
    }

    /// Gives the next shared numbers to those of some values that have none.
    pub(super) fn add<'b>(&self, entries: impl Iterator<Item = &'b Entry>) -> Result<()> {
        let mut values = self.values.write().unwrap();
        let mut stepper = None;
        for (slot, form) in entries {
            let stepper = stepper.get_or_insert_with(|| self.model.stepper());
            let value = stepper.import(*slot, form)?;
            if let Some(known) = &mut values[*slot] {
                known.insert(value);
            }
        }
        Ok(())
    }

    /// How many values of a slot have shared numbers, if there is such a slot and it is interned.
    pub(super) fn count(&self, slot: usize) -> Option<u64> {
        let values = self.values.read().unwrap();
        Some(values.get(slot)?.as_ref()?.len() as u64)
    }

    /// A state with this process's own numbers.
    pub(super) fn local(&self, state: &[u64]) -> Vec<u64> {
        let values = self.values.read().unwrap();
        let slots = values.iter().zip(state);
        slots
            .map(|(known, &shared)| local_number(known.as_ref(), shared))
            .collect()
    }
}

#[inline]
fn local_number(known: Option<&Values>, shared: u64) -> u64 {
    known.map_or(shared, |known| known[shared as usize])
}

/// Takes states with shared numbers, and gives moves with them.
struct Translator<'a> {
    dictionary: &'a Dictionary<'a>,
    inner: Box<dyn Stepper + 'a>,
    local_state: Vec<u64>,
}

impl Stepper for Translator<'_> {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        self.translate(group, state, moves, None)
    }

    fn step_reading(
        &mut self,
        group: usize,
        state: &[u64],
        moves: &mut Moves,
        reads: &mut Vec<usize>,
    ) -> Result<()> {
        self.translate(group, state, moves, Some(reads))
    }

    fn update(&mut self, function: u32, value: u64) -> Option<Change> {
        self.inner.update(function, value)
    }
}

impl Translator<'_> {
    fn translate(
        &mut self,
        group: usize,
        state: &[u64],
        moves: &mut Moves,
        reads: Option<&mut Vec<usize>>,
    ) -> Result<()> {
        let values = self.dictionary.values.read().unwrap();
        for &slot in &self.dictionary.groups()[group].slots {
            self.local_state[slot] = local_number(values[slot].as_ref(), state[slot]);
        }
        let first = moves.count();
        match reads {
            Some(reads) => self
                .inner
                .step_reading(group, &self.local_state, moves, reads)?,
            None => self.inner.step(group, &self.local_state, moves)?,
        }
        // All new values are noted, so that one round is enough for them.
        let mut are_all_shared = true;
        for (slot, value) in moves.writes_from(first) {
            let Some(known) = &values[*slot] else {
                continue;
            };
            if let Some(shared) = known.get_index_of(value) {
                *value = shared as u64;
            } else {
                let mut new_values = self.dictionary.new_values.lock().unwrap();
                new_values.insert((*slot, *value));
                are_all_shared = false;
            }
        }
        if !are_all_shared {
            return Err(Diagnostic::error(NOT_SHARED));
        }
        Ok(())
    }
}

impl Model for Dictionary<'_> {
    fn slots(&self) -> &[Slot] {
        self.model.slots()
    }

    fn initial(&self) -> &[u64] {
        &self.initial
    }

    fn groups(&self) -> &[Group] {
        self.model.groups()
    }

    fn labels(&self) -> &Mutex<Labels> {
        self.model.labels()
    }

    fn tells_reads(&self) -> bool {
        self.model.tells_reads()
    }

    /// Rules touch no interned slot, so they hold for shared numbers too.
    fn rules(&self, group: usize) -> Option<Vec<Rule>> {
        self.model.rules(group)
    }

    fn clusters(&self) -> Vec<Vec<usize>> {
        self.model.clusters()
    }

    fn stepper(&self) -> Box<dyn Stepper + '_> {
        if self.values.read().unwrap().iter().all(Option::is_none) {
            return self.model.stepper();
        }
        Box::new(Translator {
            dictionary: self,
            inner: self.model.stepper(),
            local_state: self.model.initial().to_vec(),
        })
    }
}
