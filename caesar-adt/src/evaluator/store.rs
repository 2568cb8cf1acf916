//! Interns the arguments of constructors, for all threads at once.
//!
//! Each constructor has a table of its own, so its values are numbered densely and pack into few
//! bits. A table only grows, and is replaced by a copy when it is full. A thread reads through its
//! own [`View`] of the arrays, without a lock; what it cannot find there, it asks for under the lock,
//! and so catches up.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::sync::{Arc, Mutex};

use alesia_lotos::{Data, OperationId, Shape, SortId};
use index_vec::IndexVec;

use super::Value;

/// How the values of one constructor are numbered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub table: u32,
    pub tag: u32,
    pub arity: u32,
    /// The number of bits that the tags of the sort take.
    pub shift: u8,
}

#[derive(Debug)]
pub(crate) struct Store {
    pub layouts: IndexVec<OperationId, Layout>,
    tables: Vec<Mutex<Table>>,
}

#[derive(Debug, Default)]
struct Table {
    view: View,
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
fn hash(fields: impl IntoIterator<Item = Value>) -> u64 {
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

    fn enter(&self, position: usize, hash: u64, number: usize) {
        self.index[position].store(
            hash as u32 & !(self.index.len() - 1) as u32 | (number as u32 + 1),
            Release,
        );
    }

    fn doubled(&self, arity: usize) -> Self {
        let size = (2 * self.index.len()).max(64);
        let grown = Self {
            fields: bytemuck::zeroed_slice_box(size / 2 * arity),
            index: bytemuck::zeroed_slice_box(size),
        };
        for (old, new) in self.fields.iter().zip(&grown.fields) {
            new.store(old.load(Relaxed), Relaxed);
        }
        for (number, fields) in self.fields.chunks(arity).enumerate().skip(1) {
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
        let mut tables = Vec::new();
        let layouts = data.operations.iter().map(|operation| {
            let table = tables.len() as u32;
            let arity = operation.parameters.len() as u32;
            if operation.constructor.is_some()
                && arity > 0
                && data.sorts[operation.result].shape == Shape::Structured
            {
                tables.push(Mutex::default());
            }
            Layout {
                table,
                tag: operation.constructor.unwrap_or(0) as u32,
                arity,
                shift: tag_bits(data, operation.result),
            }
        });
        Self {
            layouts: layouts.collect(),
            tables,
        }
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
        *view = self.tables[layout.table as usize]
            .lock()
            .unwrap()
            .view
            .clone();
        view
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
        Ok((number as Value) << layout.shift | Value::from(layout.tag))
    }

    #[inline(never)]
    fn insert(
        &self,
        view: &mut View,
        layout: Layout,
        hash: u64,
        fields: &[Value],
    ) -> Result<usize, Full> {
        let mut table = self.tables[layout.table as usize].lock().unwrap();
        // Number 0 is left out, so that the value 0, which a variable is reset to, never depends on timing.
        table.count = table.count.max(1);
        if 2 * table.count >= table.view.0.index.len() {
            if table.count >= 1 << 31 {
                return Err(Full);
            }
            table.view = View(Arc::new(table.view.0.doubled(fields.len())));
        }
        if !Arc::ptr_eq(&view.0, &table.view.0) {
            *view = table.view.clone();
        }
        Ok(view.0.find(hash, fields).unwrap_or_else(|position| {
            let number = table.count;
            table.count += 1;
            for (stored, &field) in view.0.fields[number * fields.len()..].iter().zip(fields) {
                stored.store(field, Relaxed);
            }
            view.0.enter(position, hash, number);
            number
        }))
    }
}
