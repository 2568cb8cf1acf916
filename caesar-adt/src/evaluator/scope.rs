//! Decides how long values live.
//!
//! What a computation builds is a temporary of its machine, unless the store has it already. Only
//! what is *kept* is copied to the store, where it stays. A *scope* lets the results of several
//! computations be temporaries too, and frees them all at its end.
//!
//! Values are compared by their numbers, so a machine must never work with both a temporary and
//! its stored twin, although another thread may store that twin at any time. It does not, because:
//!
//! 1. A value is looked for among the temporaries first. So while one lives, its twin is not found.
//! 2. A temporary is made only if the store lacks the value. So none is the twin of a value that
//!    came into the scope from before, or that was found in the store, or of a part of those.
//! 3. A stored value that comes from anywhere else is [adopted](Machine::adopt) first.

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Result};
use alesia_lotos::{Shape, SortId};

use super::store::{Layout, hash};
use super::temporaries::is_temporary;
use super::{Code, Machine, Program, Value};

impl Program {
    /// The number of structured values that have been kept, each part counted once.
    pub fn stored_values(&self) -> usize {
        self.store.count()
    }
}

impl Machine<'_> {
    /// From now on a result may be a temporary, which means something only to this machine, and only
    /// until the scope is closed. Terms may be evaluated on such results, and on values from before.
    #[inline]
    pub fn open_scope(&mut self) {
        debug_assert!(!self.is_in_scope && self.temporaries.count() == 0);
        self.is_in_scope = true;
    }

    /// Frees all temporaries.
    #[inline]
    pub fn close_scope(&mut self) {
        self.is_in_scope = false;
        self.held.clear();
        if self.temporaries.count() > 0 {
            self.free_temporaries();
        }
    }

    /// False if a value is sure to outlive the scope, whatever its sort.
    #[inline]
    pub fn may_be_temporary(value: Value) -> bool {
        is_temporary(value)
    }

    /// The number of temporaries that take memory now.
    #[inline]
    pub fn temporary_values(&self) -> usize {
        self.temporaries.count()
    }

    /// The most temporaries that have taken memory at once.
    pub fn most_temporary_values(&self) -> usize {
        self.temporaries.peak()
    }

    /// The same value, as a number that lasts and that all machines share. Within the scope, go on
    /// computing with the one that was given.
    #[inline]
    pub fn keep(&mut self, sort: SortId, value: Value) -> Result<Value> {
        if is_temporary(value) && self.program.data.sorts[sort].shape == Shape::Structured {
            self.copy_to_store(value)
        } else {
            Ok(value)
        }
    }

    /// The number to compute with, for a value that may have been stored since the scope was opened,
    /// as those of a [domain](Self::domain) may.
    #[inline]
    pub fn adopt(&mut self, sort: SortId, value: Value) -> Result<Value> {
        if self.temporaries.count() == 0 || self.program.data.sorts[sort].shape != Shape::Structured
        {
            return Ok(value);
        }
        let adopted = self.rebuild(sort, value)?;
        self.hold(adopted);
        Ok(adopted)
    }

    /// The number of results that the scope holds on to.
    #[inline]
    pub fn held(&self) -> usize {
        self.held.len()
    }

    /// Lets go of all results but the first `count`. The next computation may free them.
    #[inline]
    pub fn release(&mut self, count: usize) {
        self.held.truncate(count);
    }

    /// Holds on to a value as to a result, if nothing has been computed since it was released.
    #[inline]
    pub fn hold(&mut self, value: Value) {
        if is_temporary(value) {
            self.held.push(value);
        }
    }

    /// What a computation outside any scope returns, once its temporaries are freed.
    pub(super) fn kept_result(&mut self, code: &Code, result: Result<Value>) -> Result<Value> {
        let sort = self.program.data.sort_of(code.term);
        let kept = result.and_then(|value| self.keep(sort, value));
        self.free_temporaries();
        kept
    }

    /// Applies a constructor.
    #[inline(always)]
    pub(super) fn construct(&mut self, layout: Layout, fields: &[Value]) -> Result<Value> {
        let Program { store, native, .. } = self.program;
        if native.is_some() {
            // Native code frees its own values, and can read only the store.
            return self.intern(layout, fields);
        }
        let hash = hash(fields.iter().copied());
        if let Some(value) = self.temporaries.find(layout, hash, fields) {
            return Ok(value);
        }
        let is_structured = &store.constructors[layout.table as usize].is_structured;
        let has_temporary = (fields.iter().zip(is_structured))
            .any(|(&field, &is_structured)| is_structured && is_temporary(field));
        if !has_temporary && let Some(value) = store.find(&mut self.views, layout, hash, fields) {
            return Ok(value);
        }
        let added = self.temporaries.add(store, layout, hash, fields);
        added.ok_or_else(|| Diagnostic::limit("the values of one computation take more than 32 GB"))
    }

    /// An argument of a value that is built as `layout` says.
    #[inline(always)]
    pub(super) fn field_of(&mut self, layout: Layout, value: Value, field: u32) -> Value {
        if is_temporary(value) {
            self.temporaries.field(value, field)
        } else {
            let store = &self.program.store;
            store.field(&mut self.views, layout, value, field)
        }
    }

    /// Frees the temporaries that nothing needs. The running function's frame starts at `base`.
    #[cold]
    pub(super) fn collect(&mut self, stack: &[Value], base: usize) {
        let Program {
            bytecode, store, ..
        } = self.program;
        let registers = &stack[..stack.len().min(base + bytecode.most_registers)];
        let constants = self.new_constants.iter();
        let constants: Vec<Value> = constants
            .filter_map(|&function| self.remembered[function as usize])
            .collect();
        self.temporaries
            .collect(store, &[registers, &self.held, &constants]);
    }

    fn free_temporaries(&mut self) {
        let Program { bytecode, data, .. } = self.program;
        // A constant is computed once, so it is kept. If the store is full, it is forgotten.
        while let Some(function) = self.new_constants.pop() {
            if let Some(operation) = bytecode.functions[function as usize].operation
                && let Some(value) = self.remembered[function as usize]
            {
                let sort = data.operations[operation].result;
                self.remembered[function as usize] = self.keep(sort, value).ok();
            }
        }
        self.temporaries.clear();
    }

    /// Stores a temporary after its parts, and each of those once.
    fn copy_to_store(&mut self, whole: Value) -> Result<Value> {
        let store = &self.program.store;
        let mut pending = vec![whole];
        let mut fields = Vec::new();
        while let Some(&value) = pending.last() {
            let constructor = &store.constructors[self.temporaries.table(value) as usize];
            fields.clear();
            for (index, &is_structured) in (0..).zip(&constructor.is_structured) {
                let field = self.temporaries.field(value, index);
                if !is_structured || !is_temporary(field) {
                    fields.push(field);
                } else if let Some(twin) = self.stored_twin(field) {
                    fields.push(twin);
                } else {
                    pending.push(field);
                }
            }
            if fields.len() == constructor.is_structured.len() {
                let twin = self.intern(constructor.layout, &fields)?;
                let number = twin >> constructor.layout.shift;
                self.temporaries.set_number(value, number as usize);
                pending.pop();
            }
        }
        Ok(self.stored_twin(whole).expect("it was stored last"))
    }

    /// What a temporary has been stored as.
    fn stored_twin(&self, value: Value) -> Option<Value> {
        let number = self.temporaries.number(value)?;
        let table = self.temporaries.table(value) as usize;
        Some(self.program.store.constructors[table].layout.value(number))
    }

    /// Builds a stored value again, from its leaves.
    fn rebuild(&mut self, sort: SortId, value: Value) -> Result<Value> {
        let Program { data, store, .. } = self.program;
        if data.sorts[sort].shape != Shape::Structured {
            return Ok(value);
        }
        let constructor = self.constructor(sort, value);
        let mut fields = Vec::new();
        for index in 0..data.operations[constructor].parameters.len() {
            let (sort, field) = self.field(constructor, value, index);
            fields.push(deep(|| self.rebuild(sort, field))?);
        }
        if fields.is_empty() {
            return Ok(value);
        }
        self.construct(store.layouts[constructor], &fields)
    }
}
