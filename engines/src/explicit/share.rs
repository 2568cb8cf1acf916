//! One worker's share of the states, in the store of the explicit engine and with its threads.
//!
//! The phases of a batch are apart here, so that successors can change hands between them. All
//! workers keep one layout, and so a packed state means the same to each.

use std::ops::Range;

use alesia_formats::{Diagnostic, Label, Result, State};
use serde::{Deserialize, Serialize};

use super::batch::{Batch, SUCCESSORS_WORTH_SHARING, Targets};
use super::growth::{CHEAPLY_REPACKED, are_kin};
use super::layout::{Layout, Width, hash, with_width};
use super::recent::Recent;
use super::successors::{Halt, Successors};
use super::{Store, growth};
use crate::{Model, Settings};

pub(crate) struct Share<'a> {
    store: Store<'a>,
    /// Whether each slot has a say in who owns a state, unless all have.
    placing_slots: Option<Vec<bool>>,
    /// Each byte of a packed state that has a say, and what each of its values adds to the hash.
    placing: Vec<(usize, [u32; 256])>,
    /// The states that were routed lately, and the successors of a thread that are none of them.
    recent: Recent,
    fresh: Vec<u32>,
}

/// How states are packed into words, and placed among workers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Packing {
    words: usize,
    /// For each slot, the position of its lowest bit, and its number of bits.
    fields: Vec<(usize, u32)>,
    /// The owners of a few fixed states among very many workers, which tell one hash from another.
    owners: Vec<usize>,
}

/// What came of expanding some states.
#[derive(Default)]
pub(crate) struct Expanded {
    /// How many were expanded, and how many transitions they have.
    pub states: usize,
    pub transitions: u64,
    /// A slot and a value that does not fit it, met in the next state.
    pub overflow: Option<(usize, u64)>,
    /// The states that the model has refused. The first is the next, unless that overflows.
    pub errors: Vec<(State, Diagnostic)>,
    /// Whether the next state could not be expanded.
    pub is_stuck: bool,
}

#[inline(always)]
fn owner(placing: &[(usize, [u32; 256])], state: &[u64], workers: usize) -> usize {
    let mut sum = 0;
    for (byte, table) in placing {
        sum ^= table[usize::from((state[byte / 8] >> (byte % 8 * 8)) as u8)];
    }
    // The sum is linear in the bits, so it is mixed before it is scaled to the workers.
    let mixed = sum.wrapping_mul(0x9e37_79b1);
    ((u64::from(mixed) * workers as u64) >> 32) as usize
}

impl<'a> Share<'a> {
    /// No state yet, with room for values up to `largest`.
    pub(crate) fn new(
        model: &'a dyn Model,
        largest: &[u64],
        settings: Settings<'a>,
        placing_slots: Option<Vec<bool>>,
    ) -> Result<Self> {
        let mut share = Self {
            store: Store::new(model, settings),
            placing_slots,
            placing: Vec::new(),
            recent: Recent::default(),
            fresh: Vec::new(),
        };
        share.store.states.clear();
        share.store.progress.states = 0;
        share.widen(largest)?;
        Ok(share)
    }

    pub(crate) fn words(&self) -> usize {
        self.store.layout.words
    }

    pub(crate) fn packing(&self) -> Packing {
        let patterns = [u64::MAX, 0x5555_5555_5555_5555, 0x3333_3333_3333_3333];
        let owner = |pattern| self.owner(&vec![pattern; self.words()], 1 << 31);
        Packing {
            words: self.words(),
            fields: self.store.layout.fields(),
            owners: patterns.map(owner).into(),
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.store.progress.states
    }

    pub(crate) fn packed(&self) -> &[u64] {
        &self.store.states
    }

    pub(crate) fn state(&self, state: State) -> Vec<u64> {
        self.store.state(state)
    }

    pub(crate) fn pack(&self, state: &[u64]) -> Vec<u64> {
        self.store.layout.packed(state)
    }

    pub(crate) fn unpack(&self, packed: &[u64]) -> Vec<u64> {
        self.store.layout.unpack(packed).collect()
    }

    /// The bits that each slot has in some state.
    pub(crate) fn used(&self) -> Vec<u64> {
        self.store.used_bits()
    }

    /// Adds to the news of a limit what has grown most here.
    pub(crate) fn stopped(&self, limit: Diagnostic) -> Diagnostic {
        self.store.with_growth(limit)
    }

    /// Makes room in `largest` for some values, each with its slot. Once the workers have so many `states` that
    /// another layout is costly, the twins of those slots get room too, unless a narrow state would grow.
    pub(crate) fn make_fit(
        &mut self,
        largest: &mut Vec<u64>,
        overflows: &[(usize, u64)],
        states: usize,
    ) {
        let slots = self.store.model.slots();
        for &(slot, value) in overflows {
            largest[slot] |= value;
        }
        if states <= CHEAPLY_REPACKED {
            return;
        }
        self.store.costly_repacks += 1;
        let mut generous = largest.clone();
        for &(overflowing, value) in overflows {
            for (slot, largest) in slots.iter().zip(&mut generous) {
                if are_kin(slot, &slots[overflowing]) {
                    *largest |= value;
                }
            }
        }
        if !self
            .store
            .stays_tight(&Layout::new(slots, largest), &Layout::new(slots, &generous))
        {
            *largest = generous;
        }
    }

    /// Each bit of each slot has a hash of its own, and that of a state is the exclusive or of those
    /// of its bits. So no state changes hands when the layout does.
    pub(crate) fn widen(&mut self, largest: &[u64]) -> Result<()> {
        self.store
            .repack(Layout::new(self.store.model.slots(), largest))?;
        let mut tables = vec![[0; 256]; 8 * self.words()];
        for (slot, (lowest, bits)) in self.store.layout.fields().into_iter().enumerate() {
            if self
                .placing_slots
                .as_ref()
                .is_some_and(|has_say| !has_say[slot])
            {
                continue;
            }
            for bit in 0..bits {
                // Checkpoints depend on this hash.
                let own = (hash(&[hash(&[slot as u64, bit.into()]) >> 7]) >> 32) as u32;
                let position = lowest + bit as usize;
                for (byte, sum) in tables[position / 8].iter_mut().enumerate() {
                    if byte >> (position % 8) & 1 == 1 {
                        *sum ^= own;
                    }
                }
            }
        }
        self.placing = tables.into_iter().enumerate().collect();
        self.placing.retain(|(_, table)| *table != [0; 256]);
        // The initial state has its owner from the start, so it does no harm here.
        self.recent = Recent::new(&self.pack(self.store.model.initial()));
        Ok(())
    }

    /// The worker that a packed state belongs to.
    #[inline(always)]
    pub(crate) fn owner(&self, state: &[u64], workers: usize) -> usize {
        owner(&self.placing, state, workers)
    }

    /// Expands a batch from the start of some states.
    pub(crate) fn expand(&mut self, states: Range<usize>) -> Expanded {
        let store = &mut self.store;
        store.expand(states);
        let threads = store.batch.threads;
        let successors = &store.successors[..threads];
        // A batch has no gaps, so it ends with the first thread that has stopped early.
        let halted = successors.iter().position(|own| own.halt.is_some());
        let counted = &successors[..halted.map_or(threads, |thread| thread + 1)];
        let mut expanded = Expanded {
            states: counted.iter().map(|own| own.ends.len()).sum(),
            transitions: counted.iter().map(Successors::count).sum::<usize>() as u64,
            ..Expanded::default()
        };
        match halted.and_then(|thread| successors[thread].halt.as_ref()) {
            Some(Halt::Overflow(overflow)) => {
                expanded.overflow = Some((overflow.slot, overflow.value));
                expanded.is_stuck = true;
            }
            Some(Halt::Error(_)) => expanded.is_stuck = true,
            Some(Halt::Crowded) | None => {}
        }
        for (thread, own) in successors.iter().enumerate() {
            if let Some(Halt::Error(error)) = &own.halt {
                let state = State::new(store.batch.stretches[thread].start + own.ends.len());
                expanded.errors.push((state, error.clone()));
            }
        }
        store.batch.threads = counted.len();
        store.size_next_batch(expanded.states, expanded.transitions as usize);
        expanded
    }

    /// The states of the last batch, each with its successors: a packed state and then a label, again and again.
    pub(crate) fn successors(&self) -> impl Iterator<Item = (State, &[u64])> {
        let Batch { first, threads, .. } = self.store.batch;
        let size = self.words() + 1;
        let own = self.store.successors[..threads]
            .iter()
            .flat_map(move |out| {
                let starts = [0].into_iter().chain(out.ends.iter().copied());
                starts.zip(&out.ends).map(move |(start, &end)| {
                    &out.records[start as usize * size..end as usize * size]
                })
            });
        (first..).map(State::new).zip(own)
    }

    /// Stores those successors of the last batch that belong to the worker of a rank, which spoils the
    /// batch, and puts each of the others in the outbox of its owner. Those that were met lately are left out.
    pub(crate) fn route_states(&mut self, rank: usize, outboxes: &mut [Vec<u64>]) -> Result<()> {
        if outboxes.len() == 1 {
            return self.store.enter(Targets::Unwanted);
        }
        for thread in 0..self.store.batch.threads {
            with_width!(self.words(), width => self.route(width, thread, rank, outboxes));
        }
        self.store.enter(Targets::Sifted)
    }

    fn route(&mut self, width: impl Width, thread: usize, rank: usize, outboxes: &mut [Vec<u64>]) {
        let (words, size) = (width.words(), width.words() + 1);
        let own = &mut self.store.successors[thread];
        self.recent.sift(width, own.filled(width), &mut self.fresh);
        let mut kept = 0;
        for &index in &self.fresh {
            let start = index as usize * size;
            let state = &own.records[start..start + words];
            let owner = owner(&self.placing, state, outboxes.len());
            if owner == rank {
                own.records.copy_within(start..start + words, kept * size);
                kept += 1;
            } else {
                outboxes[owner].extend_from_slice(state);
            }
        }
        own.ends.clear();
        own.ends.push(kept as u32);
    }

    /// Puts every transition of the last batch in the outbox of its target's owner, with a further word for its source and its label.
    pub(crate) fn route_transitions(&self, outboxes: &mut [Vec<u64>]) {
        for (source, records) in self.successors() {
            for (label, state) in records
                .chunks_exact(self.words() + 1)
                .filter_map(<[u64]>::split_last)
            {
                let own = &mut outboxes[self.owner(state, outboxes.len())];
                own.extend_from_slice(state);
                own.push(u64::from(source.raw()) << 32 | label);
            }
        }
    }

    /// Stores the states that are new among some records of `size` words. This spoils the last batch.
    pub(crate) fn insert(&mut self, records: &[u64], size: usize) -> Result<()> {
        let store = &mut self.store;
        let count = records.len() / size;
        let threads = if count < 8 * SUCCESSORS_WORTH_SHARING {
            1
        } else {
            store.expanders.len()
        };
        let shares = records.chunks(count.div_ceil(threads).max(1) * size);
        store.batch.threads = shares.len();
        for (records, own) in shares.zip(&mut store.successors) {
            with_width!(store.layout.words, width => own.fill(width, records.chunks_exact(size)));
        }
        if count > 0 {
            // States alone come from a sender that has sifted them. A transition needs its target's number.
            let is_transition = size > store.layout.words;
            store.enter(if is_transition {
                Targets::Wanted
            } else {
                Targets::Sifted
            })?;
        }
        Ok(())
    }

    /// Each transition that was just inserted: its source in the sender's share, its label, and its target here.
    pub(crate) fn inserted(
        &mut self,
        records: &[u64],
    ) -> impl Iterator<Item = (State, Label, State)> {
        let size = self.words() + 1;
        let Store {
            lookups,
            table,
            batch,
            ..
        } = &mut self.store;
        let targets = lookups[..batch.threads]
            .iter_mut()
            .flat_map(|own| own.targets(table));
        let transition = move |(record, target): (&[u64], State)| {
            (
                State::from_raw((record[size - 1] >> 32) as u32),
                Label::from_raw(record[size - 1] as u32),
                target,
            )
        };
        records.chunks_exact(size).zip(targets).map(transition)
    }

    /// Takes the states of a checkpoint, which `read` fills in.
    pub(crate) fn restore(
        &mut self,
        count: usize,
        read: impl FnOnce(&mut [u64]) -> Result<()>,
    ) -> Result<()> {
        let store = &mut self.store;
        store
            .settings
            .limits
            .check(0, count.saturating_mul(8 * store.layout.words))?;
        growth::resize(&mut store.states, count * store.layout.words);
        read(&mut store.states)?;
        store.progress.states = count;
        store.table = Default::default();
        store.make_room(count, count)
    }
}
