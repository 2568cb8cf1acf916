//! One worker's share of the states, in the store of the explicit engine and with its threads.
//!
//! The phases of a batch are apart here, so that successors can change hands between them. All
//! workers keep one layout, and so a packed state means the same to each.

use std::ops::Range;

use alesia_formats::{Diagnostic, Label, Result, State};
use serde::{Deserialize, Serialize};

use super::expander::Halt;

use super::layout::{Layout, Width, hash, with_width};
use super::recent::Recent;
use super::{Explorer, SUCCESSORS_WORTH_SHARING, growth};
use crate::{Model, Settings};

pub(crate) struct Share<'a> {
    explorer: Explorer<'a>,
    /// For each byte of a packed state, what each of its values adds to the hash that places the state.
    placing: Vec<[u32; 256]>,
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

impl<'a> Share<'a> {
    /// No state yet, with room for values up to `largest`.
    pub(crate) fn new(
        model: &'a dyn Model,
        largest: &[u64],
        settings: Settings<'a>,
    ) -> Result<Self> {
        let mut share = Self {
            explorer: Explorer::new(model, settings),
            placing: Vec::new(),
            recent: Recent::default(),
            fresh: Vec::new(),
        };
        share.explorer.states.clear();
        share.explorer.progress.states = 0;
        share.widen(largest)?;
        Ok(share)
    }

    pub(crate) fn words(&self) -> usize {
        self.explorer.layout.words
    }

    pub(crate) fn packing(&self) -> Packing {
        let patterns = [u64::MAX, 0x5555_5555_5555_5555, 0x3333_3333_3333_3333];
        let owner = |pattern| self.owner(&vec![pattern; self.words()], 1 << 31);
        Packing {
            words: self.words(),
            fields: self.explorer.layout.fields(),
            owners: patterns.map(owner).into(),
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.explorer.progress.states
    }

    pub(crate) fn packed(&self) -> &[u64] {
        &self.explorer.states
    }

    pub(crate) fn state(&self, state: State) -> Vec<u64> {
        self.explorer.state(state)
    }

    pub(crate) fn pack(&self, state: &[u64]) -> Vec<u64> {
        let mut packed = vec![0; self.words()];
        self.explorer
            .layout
            .pack(state.iter().copied(), &mut packed);
        packed
    }

    pub(crate) fn unpack(&self, packed: &[u64]) -> Vec<u64> {
        self.explorer.layout.unpack(packed).collect()
    }

    /// The bits that each slot has in some state.
    pub(crate) fn used(&self) -> Vec<u64> {
        self.explorer.used()
    }

    /// Adds to the news of a limit what has grown most here.
    pub(crate) fn stopped(&self, limit: Diagnostic) -> Diagnostic {
        self.explorer.with_growth(limit)
    }

    /// Each bit of each slot has a hash of its own, and that of a state is the exclusive or of those
    /// of its bits. So no state changes hands when the layout does.
    pub(crate) fn widen(&mut self, largest: &[u64]) -> Result<()> {
        self.explorer
            .repack(Layout::new(self.explorer.model.slots(), largest))?;
        self.placing = vec![[0; 256]; 8 * self.words()];
        for (slot, bit, position) in self.explorer.layout.bits() {
            let own = (hash([hash([slot as u64, bit.into()]) >> 7]) >> 32) as u32;
            let values = self.placing[position / 8].iter_mut().enumerate();
            values
                .filter(|(value, _)| value >> (position % 8) & 1 == 1)
                .for_each(|(_, sum)| *sum ^= own);
        }
        // The initial state has its owner from the start, so it does no harm here.
        self.recent = Recent::new(&self.pack(self.explorer.model.initial()));
        Ok(())
    }

    /// The worker that a packed state belongs to.
    #[inline(always)]
    pub(crate) fn owner(&self, state: &[u64], workers: usize) -> usize {
        let of_word = |(word, tables): (&u64, &[[u32; 256]; 8])| {
            word.to_le_bytes()
                .iter()
                .zip(tables)
                .fold(0, |sum, (&byte, table)| sum ^ table[usize::from(byte)])
        };
        let sum = state
            .iter()
            .zip(self.placing.as_chunks().0)
            .fold(0, |sum, each| sum ^ of_word(each));
        ((u64::from(sum.wrapping_mul(0x9e37_79b1)) * workers as u64) >> 32) as usize
    }

    /// Expands a batch from the start of some states.
    pub(crate) fn expand(&mut self, states: Range<usize>) -> Expanded {
        let explorer = &mut self.explorer;
        with_width!(explorer.layout.words, width => explorer.expand_range(width, states.start, explorer.batch_size.min(states.len())));
        let mut expanded = Expanded::default();
        let mut halted = false;
        let threads = explorer.batch.1;
        for (thread, out) in explorer.successors[..threads].iter_mut().enumerate() {
            if !halted {
                expanded.states += out.ends.len();
                expanded.transitions += out.count() as u64;
                explorer.batch.1 = thread + 1;
                expanded.is_stuck = matches!(out.halt, Some(Halt::Overflow(_) | Halt::Error(_)));
            }
            match &out.halt {
                Some(Halt::Overflow(overflow)) if !halted => {
                    expanded.overflow = Some((overflow.slot, overflow.value));
                }
                Some(Halt::Error(error)) => expanded.errors.push((
                    State::new(states.start + thread * explorer.share + out.ends.len()),
                    error.clone(),
                )),
                _ => {}
            }
            halted |= out.halt.is_some();
        }
        explorer.fit_batch(expanded.states, expanded.transitions as usize);
        expanded
    }

    /// The states of the last batch, each with its successors: a packed state and then a label, again and again.
    pub(crate) fn successors(&self) -> impl Iterator<Item = (State, &[u64])> {
        let (first, threads) = self.explorer.batch;
        let size = self.words() + 1;
        let own = self.explorer.successors[..threads]
            .iter()
            .flat_map(move |out| {
                let starts = [0].into_iter().chain(out.ends.iter().copied());
                starts.zip(&out.ends).map(move |(start, &end)| {
                    &out.records[start as usize * size..end as usize * size]
                })
            });
        (first..).map(State::new).zip(own)
    }

    /// Puts each successor of the last batch in the box of its owner, unless it was put there lately.
    pub(crate) fn route_states(&mut self, boxes: &mut [Vec<u64>]) {
        with_width!(self.words(), width => (0..self.explorer.batch.1).for_each(|thread| self.route(width, thread, boxes)));
    }

    fn route(&mut self, width: impl Width, thread: usize, boxes: &mut [Vec<u64>]) {
        let words = width.words();
        let out = &self.explorer.successors[thread];
        let records = &out.records[..out.count() * (words + 1)];
        self.recent.sift(width, records, &mut self.fresh);
        for &index in &self.fresh {
            let state = &records[index as usize * (words + 1)..][..words];
            let owner = if boxes.len() == 1 {
                0
            } else {
                self.owner(state, boxes.len())
            };
            boxes[owner].extend_from_slice(state);
        }
    }

    /// The same for every transition, with a further word for its source and its label.
    pub(crate) fn route_transitions(&self, boxes: &mut [Vec<u64>]) {
        for (source, records) in self.successors() {
            for (label, state) in records
                .chunks_exact(self.words() + 1)
                .filter_map(<[u64]>::split_last)
            {
                let own = &mut boxes[self.owner(state, boxes.len())];
                own.extend_from_slice(state);
                own.push(u64::from(source.raw()) << 32 | label);
            }
        }
    }

    /// Stores the states that are new among some records of `size` words. This spoils the last batch.
    pub(crate) fn insert(&mut self, records: &[u64], size: usize) -> Result<()> {
        let explorer = &mut self.explorer;
        let count = records.len() / size;
        let threads = if count < 8 * SUCCESSORS_WORTH_SHARING {
            1
        } else {
            explorer.expanders.len()
        };
        let shares = records.chunks(count.div_ceil(threads).max(1) * size);
        explorer.batch.1 = shares.len();
        with_width!(explorer.layout.words, width => {
            shares.zip(&mut explorer.successors).for_each(|(records, out)| out.fill(width, records.chunks_exact(size)));
            if count == 0 { Ok(()) } else { explorer.insert(width, true) }
        })
    }

    /// Each transition that was just inserted: its source in the sender's share, its label, and its target here.
    pub(crate) fn inserted(
        &mut self,
        records: &[u64],
    ) -> impl Iterator<Item = (State, Label, State)> {
        let size = self.words() + 1;
        let Explorer {
            findings,
            table,
            batch,
            ..
        } = &mut self.explorer;
        let targets = findings[..batch.1]
            .iter_mut()
            .flat_map(|findings| findings.targets(table));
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
        let explorer = &mut self.explorer;
        explorer
            .settings
            .limits
            .check(0, count.saturating_mul(8 * explorer.layout.words))?;
        growth::resize(&mut explorer.states, count * explorer.layout.words);
        read(&mut explorer.states)?;
        explorer.progress.states = count;
        explorer.table = Default::default();
        explorer.make_room(count, count)
    }
}
