//! Interns the values that are kept, for all threads at once.
//!
//! Each constructor has a table of its own, so its values are numbered densely and pack into few
//! bits. A table only grows, and is replaced by a copy when it is full. A thread reads through its
//! own [`View`] of the arrays, without a lock; what it cannot find there, it asks for under the lock,
//! and so catches up.
//!
//! Reading without a lock is right because of these invariants:
//!
//! 1. Only the thread that holds a table's lock writes, and only to the table's newest arrays.
//! 2. A word of the arrays is written once: a value never moves, and never changes its number.
//! 3. A value's fields are written before its entry in the index, which is stored with `Release` and
//!    loaded with `Acquire`. So a thread that finds an entry sees the fields. A thread that is handed
//!    a value by another sees them too, through whatever has synchronised the two.
//! 4. Arrays are replaced only when they are full. So an old array has the fields of every number
//!    that it has room for, and a view that is out of date can miss a value but never misread one.
//! 5. The index has two entries for each value that there is room for, so each search ends.
//! 6. Arrays are marked as replaced before their successors get a value. So a thread that has been
//!    handed a value finds it, or else sees that its view is out of date.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::sync::{Arc, Mutex};

use alesia_lotos::{Data, OperationId, Shape, SortId};
use index_vec::IndexVec;

use super::Value;
use super::temporaries::MOST_TAG_BITS;

/// The number of the first value of a table. Number 0 is left out, so that the value 0, which a
/// variable is reset to, never depends on timing.
const FIRST_NUMBER: usize = 1;
/// An entry of the index has 32 bits, and the index is at most half full.
const MOST_VALUES: usize = 1 << 31;
const SMALLEST_INDEX: usize = 64;

/// How the values of one constructor are numbered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub table: u32,
    pub tag: u32,
    pub arity: u32,
    /// The number of bits that the tags of the sort take.
    pub shift: u8,
}

impl Layout {
    /// The value with a number in the table.
    #[inline]
    pub(super) fn value(self, number: usize) -> Value {
        (number as Value) << self.shift | Value::from(self.tag)
    }
}

/// A constructor that has a table.
#[derive(Debug)]
pub(super) struct Constructor {
    pub layout: Layout,
    /// For each argument, whether its sort is structured.
    pub is_structured: Box<[bool]>,
}

#[derive(Debug)]
pub(crate) struct Store {
    pub layouts: IndexVec<OperationId, Layout>,
    /// The constructor of each table.
    pub(super) constructors: Vec<Constructor>,
    tables: Vec<Mutex<Table>>,
}

#[derive(Debug, Default)]
struct Table {
    view: View,
    /// The numbers below this one are taken.
    count: usize,
}

/// The arrays of a table, as they were when a thread last looked.
#[derive(Clone, Debug, Default)]
pub(crate) struct View(Arc<Arrays>);

#[derive(Debug, Default)]
struct Arrays {
    /// The arguments of each value, end to end.
    fields: Box<[AtomicU64]>,
    /// Open addressing, at most half full. An entry is one more than the number of a value, under
    /// as many bits of its hash as are left over.
    index: Box<[AtomicU32]>,
    /// Whether they are the table's, and have not been replaced.
    is_newest: AtomicBool,
}

/// A constructor has more values than can be numbered.
pub(crate) struct Full;

pub(crate) fn tag_bits(data: &Data, sort: SortId) -> u8 {
    data.sorts[sort]
        .constructors
        .len()
        .next_power_of_two()
        .trailing_zeros() as u8
}

#[inline]
pub(super) fn hash(fields: impl IntoIterator<Item = Value>) -> u64 {
    fields
        .into_iter()
        .fold(0x243f_6a88_85a3_08d3, |hash, field| {
            let wide = u128::from(hash ^ field) * 0x9e37_79b9_7f4a_7c15;
            (wide >> 64) as u64 ^ wide as u64
        })
}

impl Arrays {
    /// The number of a value, or else the free position where it belongs.
    #[inline]
    fn find(&self, hash: u64, fields: &[Value]) -> Result<usize, usize> {
        let mask = self.index.len().wrapping_sub(1);
        let mut position = (hash >> 32) as usize & mask;
        while let Some(entry @ 1..) = self.index.get(position).map(|entry| entry.load(Acquire)) {
            let number = (entry as usize & mask) - 1;
            // The bits of the hash in the entry spare most comparisons of fields.
            if (entry ^ hash as u32) & !(mask as u32) == 0 {
                let stored = &self.fields[number * fields.len()..][..fields.len()];
                if stored
                    .iter()
                    .zip(fields)
                    .all(|(stored, &field)| stored.load(Relaxed) == field)
                {
                    return Ok(number);
                }
            }
            position = (position + 1) & mask;
        }
        Err(position)
    }

    /// Publishes a value whose fields have been written.
    fn enter(&self, position: usize, hash: u64, number: usize) {
        debug_assert!((FIRST_NUMBER..self.capacity()).contains(&number));
        debug_assert_eq!(
            self.index[position].load(Relaxed),
            0,
            "an entry is written once"
        );
        let spare_bits = !(self.index.len() - 1) as u32;
        let entry = (hash as u32 & spare_bits) | (number as u32 + 1);
        self.index[position].store(entry, Release);
    }

    /// The numbers below this one have room for their fields.
    fn capacity(&self) -> usize {
        self.index.len() / 2
    }

    /// A copy of full arrays, with twice the room.
    fn doubled(&self, arity: usize) -> Self {
        debug_assert_eq!(self.fields.len(), self.capacity() * arity);
        let size = (2 * self.index.len()).max(SMALLEST_INDEX);
        let grown = Self {
            fields: bytemuck::zeroed_slice_box(size / 2 * arity),
            index: bytemuck::zeroed_slice_box(size),
            is_newest: AtomicBool::new(true),
        };
        for (old, new) in self.fields.iter().zip(&grown.fields) {
            new.store(old.load(Relaxed), Relaxed);
        }
        for (number, fields) in self.fields.chunks(arity).enumerate().skip(FIRST_NUMBER) {
            let hash = hash(fields.iter().map(|field| field.load(Relaxed)));
            let mut position = (hash >> 32) as usize & (size - 1);
            while grown.index[position].load(Relaxed) != 0 {
                position = (position + 1) & (size - 1);
            }
            grown.enter(position, hash, number);
        }
        grown
    }
}

impl Store {
    pub(crate) fn new(data: &Data) -> Self {
        let is_structured = |&sort: &SortId| data.sorts[sort].shape == Shape::Structured;
        let (mut tables, mut constructors) = (Vec::new(), Vec::new());
        let mut layouts = IndexVec::with_capacity(data.operations.len());
        for operation in &data.operations {
            let layout = Layout {
                table: tables.len() as u32,
                tag: operation.constructor.unwrap_or(0) as u32,
                arity: operation.parameters.len() as u32,
                shift: tag_bits(data, operation.result),
            };
            layouts.push(layout);
            if operation.constructor.is_some()
                && layout.arity > 0
                && is_structured(&operation.result)
            {
                assert!(u32::from(layout.shift) <= MOST_TAG_BITS);
                let table = Table::default();
                table.view.0.is_newest.store(true, Relaxed);
                tables.push(Mutex::new(table));
                constructors.push(Constructor {
                    layout,
                    is_structured: operation.parameters.iter().map(is_structured).collect(),
                });
            }
        }
        Self {
            layouts,
            constructors,
            tables,
        }
    }

    /// The number of values in all tables.
    pub(super) fn count(&self) -> usize {
        let counts = self.tables.iter().map(|table| table.lock().unwrap().count);
        counts.map(|count| count.saturating_sub(FIRST_NUMBER)).sum()
    }

    /// A view of each table, for one thread.
    pub(crate) fn views(&self) -> Vec<View> {
        vec![View::default(); self.tables.len()]
    }

    #[inline]
    pub(crate) fn field(
        &self,
        views: &mut [View],
        layout: Layout,
        value: Value,
        field: u32,
    ) -> Value {
        debug_assert!(field < layout.arity);
        let view = &mut views[layout.table as usize];
        let position = (value >> layout.shift) as usize * layout.arity as usize + field as usize;
        // Arrays are replaced only when full, so whatever lies within an old one is there.
        match view.0.fields.get(position) {
            Some(field) => field.load(Relaxed),
            None => self.catch_up(view, layout).0.fields[position].load(Relaxed),
        }
    }

    #[cold]
    fn catch_up<'a>(&self, view: &'a mut View, layout: Layout) -> &'a View {
        let table = self.tables[layout.table as usize].lock().unwrap();
        *view = table.view.clone();
        view
    }

    /// A value, if it is stored. One that another thread is storing just now may be missed.
    #[inline]
    pub(super) fn find(
        &self,
        views: &mut [View],
        layout: Layout,
        hash: u64,
        fields: &[Value],
    ) -> Option<Value> {
        let view = &mut views[layout.table as usize];
        if !view.0.is_newest.load(Acquire) {
            self.catch_up(view, layout);
        }
        let number = view.0.find(hash, fields).ok()?;
        Some(layout.value(number))
    }

    #[inline]
    pub(crate) fn intern(
        &self,
        views: &mut [View],
        layout: Layout,
        fields: &[Value],
    ) -> Result<Value, Full> {
        let view = &mut views[layout.table as usize];
        let hash = hash(fields.iter().copied());
        let number = match view.0.find(hash, fields) {
            Ok(number) => number,
            Err(_) => self.insert(view, layout, hash, fields)?,
        };
        Ok(layout.value(number))
    }

    #[inline(never)]
    fn insert(
        &self,
        view: &mut View,
        layout: Layout,
        hash: u64,
        fields: &[Value],
    ) -> Result<usize, Full> {
        debug_assert_eq!(fields.len(), layout.arity as usize);
        let mut table = self.tables[layout.table as usize].lock().unwrap();
        table.count = table.count.max(FIRST_NUMBER);
        let capacity = table.view.0.capacity();
        if table.count >= capacity {
            debug_assert!(
                capacity == 0 || table.count == capacity,
                "the old arrays are just full"
            );
            if table.count >= MOST_VALUES {
                return Err(Full);
            }
            let doubled = table.view.0.doubled(fields.len());
            table.view.0.is_newest.store(false, Release);
            table.view = View(Arc::new(doubled));
        }
        if !Arc::ptr_eq(&view.0, &table.view.0) {
            *view = table.view.clone();
        }
        // Another thread may have added the value since this one looked.
        let arrays = &view.0;
        let position = match arrays.find(hash, fields) {
            Ok(number) => return Ok(number),
            Err(position) => position,
        };
        let number = table.count;
        table.count += 1;
        for (stored, &field) in arrays.fields[number * fields.len()..].iter().zip(fields) {
            debug_assert_eq!(stored.load(Relaxed), 0, "a field is written once");
            stored.store(field, Relaxed);
        }
        arrays.enter(position, hash, number);
        debug_assert_eq!(arrays.find(hash, fields), Ok(number));
        Ok(number)
    }
}
