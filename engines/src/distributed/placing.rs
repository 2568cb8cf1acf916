//! Chooses the few slots whose values decide which worker owns a state.
//!
//! A transition that changes none of them stays with its worker, and costs no more than in the local
//! engine. So they should change seldom, and yet take enough values to spread the states evenly. The first
//! states of the model tell both. They are the same for every worker.

use alesia_base::hash::mix;
use alesia_formats::{Edge, Result, State};
use rustc_hash::FxHashMap;

use super::message::Report;
use crate::{Model, Settings, Store};

/// About so many values of slots are looked at, in at most so many states.
const SAMPLED_VALUES: usize = 1 << 17;
const MOST_SAMPLED: usize = 1 << 12;
/// Two states of the sample should agree on the slots at most once in so many times for each worker.
const KEYS_PER_WORKER: f64 = 64.0;
/// A level with fewer states for each worker is uneven by chance.
const TELLING_LEVEL: usize = 1 << 9;
/// The balance is judged once such levels have had so many states for each worker.
const TELLING_STATES: usize = 1 << 16;
/// The busiest workers of those levels may have had so many times their share.
const WORST_BALANCE: f64 = 1.3;

/// Whether each slot is one of them, or `None` if it takes them all.
pub(super) fn choose(model: &dyn Model, workers: usize) -> Option<Vec<bool>> {
    // What goes wrong in the sample, the search will report.
    let Sample { states, changes } = Sample::of(model).ok()??;
    // Another worker would number interned values differently.
    let is_plain = |&slot: &usize| matches!(model.is_interned(slot), Ok(false));
    let mut candidates: Vec<usize> = (0..changes.len()).filter(is_plain).collect();
    candidates.retain(|&slot| changes[slot] > 0);
    let mut is_chosen = vec![false; changes.len()];
    let mut keys = vec![0; states.len()];
    let with = |keys: &[u64], slot: usize| -> Vec<u64> {
        keys.iter()
            .zip(&states)
            .map(|(&key, state)| mix(key, state[slot] + 1))
            .collect()
    };
    // The slots that tell most for the fewest changes come first.
    // All workers must rank alike, so the arithmetic is what every machine rounds alike.
    let worth = |&slot: &usize| (1.0 - 1.0 / variety(&with(&keys, slot))) / changes[slot] as f64;
    let mut ranked: Vec<(f64, usize)> =
        candidates.iter().map(|slot| (worth(slot), *slot)).collect();
    ranked.sort_by(|left, right| right.0.total_cmp(&left.0));
    for (_, slot) in ranked {
        keys = with(&keys, slot);
        is_chosen[slot] = true;
        if variety(&keys) >= KEYS_PER_WORKER * workers as f64 {
            return Some(is_chosen);
        }
    }
    None
}

/// The number of equally likely keys with which two would be equal as often as two of these are.
fn variety(keys: &[u64]) -> f64 {
    let mut counts: FxHashMap<u64, usize> = FxHashMap::default();
    for &key in keys {
        *counts.entry(key).or_default() += 1;
    }
    let equal_pairs: usize = counts.values().map(|count| count * count).sum();
    (keys.len() * keys.len()) as f64 / equal_pairs as f64
}

struct Sample {
    states: Vec<Vec<u64>>,
    /// How many transitions from those states change each slot.
    changes: Vec<usize>,
}

impl Sample {
    /// `None` if the model is so small that nothing matters.
    fn of(model: &dyn Model) -> Result<Option<Self>> {
        let slots = model.slots().len();
        let mut store = Store::new(model, Settings::default());
        let mut sample = Self {
            states: Vec::new(),
            changes: vec![0; slots],
        };
        for number in 0..(SAMPLED_VALUES / slots.max(1)).clamp(1, MOST_SAMPLED) {
            if number == store.progress().states {
                return Ok(None);
            }
            let state = store.state(State::new(number));
            let edges: Vec<Edge> = store.successors(State::new(number))?.to_vec();
            for edge in edges {
                for (slot, &value) in state.iter().enumerate() {
                    sample.changes[slot] += usize::from(store.slot(edge.target, slot) != value);
                }
            }
            sample.states.push(state);
        }
        Ok(Some(sample))
    }
}

/// Whether the slots have proved too few, in a search that has no true levels.
pub(super) fn is_lopsided(reports: &[Report]) -> bool {
    let counts = || reports.iter().map(|report| report.states);
    let (all, most) = (counts().sum::<usize>(), counts().max().unwrap_or(0));
    all >= TELLING_STATES * reports.len()
        && (most * reports.len()) as f64 > WORST_BALANCE * all as f64
}

/// Watches how evenly the levels are spread. Every worker sees the same.
#[derive(Default)]
pub(super) struct Balance {
    /// The states of the levels that tell, and those that the busiest worker of each has had.
    all: usize,
    busiest: usize,
}

impl Balance {
    /// Takes note of a level, and tells whether the slots have proved too few.
    pub(super) fn is_lost_after(&mut self, reports: &[Report]) -> bool {
        let frontiers = || reports.iter().map(|report| report.frontier);
        let (all, workers) = (frontiers().sum::<usize>(), reports.len());
        if all >= TELLING_LEVEL * workers {
            self.all += all;
            self.busiest += frontiers().max().unwrap_or(0);
        }
        self.all >= TELLING_STATES * workers
            && (self.busiest * workers) as f64 > WORST_BALANCE * self.all as f64
    }
}
