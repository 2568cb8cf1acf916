//! A number for each pair of a position and a state, or of a position and a label.

use rustc_hash::FxHashMap;

use crate::mcl::positions::Position;

/// So many positions get a row with room for every key. A formula without data seldom has more.
const MOST_ROWS: usize = 32;
/// A row grows by at least this.
const ROOM: usize = 256;
/// What a pair has at first.
pub(super) const UNSET: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Table {
    /// For each position the number of its row. One past the last means `others`.
    row_of: Vec<Option<u8>>,
    rows: Vec<Vec<u32>>,
    others: FxHashMap<(Position, u32), u32>,
}

impl Table {
    #[inline(always)]
    pub(super) fn entry(&mut self, position: Position, key: u32) -> &mut u32 {
        let row = match self.row_of.get(position.index()) {
            Some(&Some(row)) => row,
            _ => self.allot(position),
        };
        let Some(row) = self.rows.get_mut(usize::from(row)) else {
            return hashed(&mut self.others, (position, key));
        };
        if row.len() <= key as usize {
            row.resize(key as usize + ROOM, UNSET);
        }
        &mut row[key as usize]
    }

    #[cold]
    fn allot(&mut self, position: Position) -> u8 {
        let row = self.rows.len() as u8;
        if self.rows.len() < MOST_ROWS {
            self.rows.push(Vec::new());
        }
        self.row_of
            .resize(self.row_of.len().max(position.index() + 1), None);
        self.row_of[position.index()] = Some(row);
        row
    }
}

#[inline(never)]
fn hashed(others: &mut FxHashMap<(Position, u32), u32>, key: (Position, u32)) -> &mut u32 {
    others.entry(key).or_insert(UNSET)
}
