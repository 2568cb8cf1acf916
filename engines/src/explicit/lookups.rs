//! Chooses the successors that one thread looks up in the table, and keeps what it finds.
//!
//! Neighbouring states share most of their successors. Finding those repeats here, in the thread's
//! own processor cache, spares the table most of its look-ups.

use alesia_formats::State;

use super::layout::{Width, hash, same};
use super::recent::Recent;
use super::table::Table;

/// So many bits of the hash find a twin.
const TWIN_BITS: u32 = 14;

/// Successors are named by their indexes among the thread's records.
#[derive(Debug, Default)]
#[repr(align(128))]
pub(super) struct Lookups {
    /// For each successor, one with the same state that is looked up: itself, or an earlier one.
    twins: Vec<u32>,
    /// The successors that are looked up, in order.
    pub chosen: Vec<u32>,
    /// For each of those, by its index, the position of its entry in the table...
    pub positions: Vec<u32>,
    /// ...and the number there, once someone has asked.
    numbers: Vec<u32>,
    /// The successors that were new, or that came before the one in the table, in order.
    pub claims: Vec<u32>,
    /// By hash, the last successor that was chosen. Stale entries do no harm, as states are compared.
    latest: Vec<u32>,
    /// Stands in for the twins where no targets are wanted. It lasts from batch to batch.
    pub recent: Option<Recent>,
}

impl Lookups {
    /// Chooses the first of some twins, and notes it for the others. The loop has no branch to mispredict.
    pub(super) fn choose_among_twins(&mut self, width: impl Width, records: &[u64]) {
        let size = width.words() + 1;
        self.latest.resize(1 << TWIN_BITS, 0);
        for list in [&mut self.twins, &mut self.chosen, &mut self.positions] {
            list.resize(records.len() / size, 0);
        }
        let mut kept = 0;
        for ((index, record), twin) in (0..).zip(records.chunks_exact(size)).zip(&mut self.twins) {
            let home = hash(&record[..width.words()]) >> (u64::BITS - TWIN_BITS);
            let latest = &mut self.latest[home as usize];
            let earlier = (*latest).min(index);
            let repeats =
                (earlier < index) & same(width, &records[earlier as usize * size..], record);
            *twin = std::hint::select_unpredictable(repeats, earlier, index);
            *latest = *twin;
            self.chosen[kept] = index;
            kept += usize::from(!repeats);
        }
        self.chosen.truncate(kept);
    }

    pub(super) fn choose_all(&mut self, count: usize) {
        self.chosen.clear();
        self.chosen.extend(0..count as u32);
        self.positions.resize(count, 0);
    }

    /// Chooses those that were not met lately. The others get no number. `known` is a stored state.
    pub(super) fn choose_unless_recent(
        &mut self,
        width: impl Width,
        records: &[u64],
        known: &[u64],
    ) {
        let recent = self.recent.get_or_insert_with(|| Recent::new(known));
        recent.sift(width, records, &mut self.chosen);
        self.positions
            .resize(records.len() / (width.words() + 1), 0);
    }

    /// For each successor, its number, once the batch is numbered. Only one of some twins asks the table.
    pub(super) fn targets<'a>(
        &'a mut self,
        table: &Table,
    ) -> impl Iterator<Item = State> + use<'a> {
        self.numbers.resize(self.twins.len(), 0);
        for &index in &self.chosen {
            self.numbers[index as usize] = table.number_at(self.positions[index as usize]) as u32;
        }
        let number = |&twin: &u32| self.numbers[twin as usize];
        self.twins.iter().map(number).map(State::from_raw_unchecked)
    }
}
