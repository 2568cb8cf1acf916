//! Gives interned values numbers that all workers share.
//!
//! A process numbers lists, sets and the like as it meets them, so its numbers mean nothing elsewhere.
//! Here a model is seen with shared numbers instead. A state that leads to a value without one is put
//! off, and the value is wished for. After the round all workers add all wishes, in one order.

use std::sync::{Mutex, RwLock};

use alesia_formats::{Diagnostic, Labels, Result};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::{Group, Model, Moves, Slot, Stepper};

const WISH: &str = "a value has no shared number yet";

type Values = IndexSet<u64, FxBuildHasher>;

pub(super) struct Dictionary<'a> {
    pub model: &'a dyn Model,
    /// For each slot with interned values, this process's number for each shared one.
    values: RwLock<Vec<Option<Values>>>,
    wishes: Mutex<IndexSet<(usize, u64), FxBuildHasher>>,
    initial: Vec<u64>,
}

pub(super) fn is_wish(error: &Diagnostic) -> bool {
    error.cause() == WISH
}

impl<'a> Dictionary<'a> {
    pub(super) fn new(model: &'a dyn Model) -> Result<Self> {
        let own = |(slot, &value): (usize, &u64)| {
            Ok(model.is_interned(slot)?.then(|| Values::from_iter([value])))
        };
        let values: Vec<Option<Values>> = model
            .initial()
            .iter()
            .enumerate()
            .map(own)
            .collect::<Result<_>>()?;
        let initial = model
            .initial()
            .iter()
            .zip(&values)
            .map(|(&value, known)| if known.is_some() { 0 } else { value })
            .collect();
        Ok(Self {
            model,
            values: RwLock::new(values),
            wishes: Mutex::default(),
            initial,
        })
    }

    fn exported(&self, values: impl Iterator<Item = (usize, u64)>) -> Vec<(usize, Vec<u64>)> {
        let mut stepper = self.model.stepper();
        values
            .map(|(slot, value)| (slot, stepper.export(slot, value)))
            .collect()
    }

    pub(super) fn take_wishes(&self) -> Vec<(usize, Vec<u64>)> {
        let wishes = std::mem::take(&mut *self.wishes.lock().unwrap());
        if wishes.is_empty() {
            Vec::new()
        } else {
            self.exported(wishes.into_iter())
        }
    }

    /// All that has been granted, in an order that grants the same again.
    pub(super) fn entries(&self) -> Vec<(usize, Vec<u64>)> {
        let values = self.values.read().unwrap();
        self.exported(
            values
                .iter()
                .enumerate()
                .flat_map(|(slot, own)| own.iter().flatten().map(move |&value| (slot, value))),
        )
    }

    pub(super) fn grant<'b>(
        &self,
        wishes: impl Iterator<Item = &'b (usize, Vec<u64>)>,
    ) -> Result<()> {
        let mut values = self.values.write().unwrap();
        let mut stepper = None;
        for (slot, form) in wishes {
            let value = stepper
                .get_or_insert_with(|| self.model.stepper())
                .import(*slot, form)?;
            values[*slot].iter_mut().for_each(|own| own.extend([value]));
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
        state
            .iter()
            .zip(&*self.values.read().unwrap())
            .map(|(&value, own)| own.as_ref().map_or(value, |own| own[value as usize]))
            .collect()
    }
}

struct Translator<'a> {
    dictionary: &'a Dictionary<'a>,
    inner: Box<dyn Stepper + 'a>,
    state: Vec<u64>,
}

impl Stepper for Translator<'_> {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        let values = self.dictionary.values.read().unwrap();
        let first = moves.count();
        let mut is_known = true;
        for &slot in &self.dictionary.groups()[group].slots {
            self.state[slot] = values[slot]
                .as_ref()
                .map_or(state[slot], |own| own[state[slot] as usize]);
        }
        self.inner.step(group, &self.state, moves)?;
        for (slot, value) in moves.writes_from(first) {
            match values[*slot].as_ref().map(|own| own.get_index_of(value)) {
                Some(Some(shared)) => *value = shared as u64,
                Some(None) => {
                    self.dictionary
                        .wishes
                        .lock()
                        .unwrap()
                        .insert((*slot, *value));
                    is_known = false;
                }
                None => {}
            }
        }
        if is_known {
            Ok(())
        } else {
            Err(Diagnostic::error(WISH))
        }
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

    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(Translator {
            dictionary: self,
            inner: self.model.stepper(),
            state: self.model.initial().to_vec(),
        })
    }
}
