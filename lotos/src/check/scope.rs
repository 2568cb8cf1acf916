//! What is visible where.
//!
//! A type sees its own signature, which holds those of its imports. A behaviour sees the
//! signatures of all the types without parameters in its block and in the blocks around it.

use std::iter::successors;

use alesia_formats::{Diagnostic, Result};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Checker;
use super::faults::Culprit;
use crate::lexer::Symbol;
use crate::syntax::{Name, OperationName, TypeId};
use crate::{Data, OperationId, ProcessId, SortId};

index_vec::define_index_type! { pub(super) struct BlockId = u32; }

/// An operation's name, and whether it is infix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub symbol: Symbol,
    pub infix: bool,
}

impl Key {
    pub(super) fn of(OperationName { name, infix }: OperationName) -> Self {
        Self {
            symbol: name.symbol,
            infix,
        }
    }

    pub(super) fn prefix(symbol: Symbol) -> Self {
        Self {
            symbol,
            infix: false,
        }
    }
}

/// Sorts and operations by name.
#[derive(Clone, Debug, Default)]
pub(super) struct Signature {
    /// Two instances of one parameterised type may bring two sorts of one name.
    pub sorts: IndexMap<Symbol, SmallVec<[SortId; 1]>, FxBuildHasher>,
    pub operations: IndexMap<Key, SmallVec<[OperationId; 2]>, FxBuildHasher>,
    /// The names of the sorts and operations whose declarations have errors.
    pub faulty: FxHashSet<Symbol>,
    /// Whether an error has lost a whole type, which may have declared any name.
    pub has_gap: bool,
}

pub(super) fn same_profile(data: &Data, left: OperationId, right: OperationId) -> bool {
    data.operations[left].has_profile_of(&data.operations[right])
}

impl Signature {
    pub(super) fn add_sort(&mut self, name: Symbol, sort: SortId) {
        let known = self.sorts.entry(name).or_default();
        if !known.contains(&sort) {
            known.push(sort);
        }
    }

    /// The user's operation hides a built-in one with the same name and profile.
    pub(super) fn add_operation(&mut self, data: &Data, key: Key, operation: OperationId) {
        let known = self.operations.entry(key).or_default();
        let built_in = |operation: OperationId| data.operations[operation].declaration.built_in;
        if known.contains(&operation) {
            return;
        }
        let is_twin = |&other: &OperationId| same_profile(data, other, operation);
        match known.iter().position(is_twin) {
            Some(at) if built_in(known[at]) && !built_in(operation) => known[at] = operation,
            Some(at) if !built_in(known[at]) && built_in(operation) => {}
            _ => known.push(operation),
        }
    }

    pub(super) fn merge(&mut self, data: &Data, other: &Signature) {
        for (name, sort) in other.all_sorts() {
            self.add_sort(name, sort);
        }
        for (key, operation) in other.all_operations() {
            self.add_operation(data, key, operation);
        }
        self.faulty.extend(&other.faulty);
        self.has_gap |= other.has_gap;
    }

    pub(super) fn is_whole(&self) -> bool {
        self.faulty.is_empty() && !self.has_gap
    }

    pub(super) fn all_sorts(&self) -> impl Iterator<Item = (Symbol, SortId)> {
        self.sorts
            .iter()
            .flat_map(|(&name, sorts)| sorts.iter().map(move |&sort| (name, sort)))
    }

    pub(super) fn all_operations(&self) -> impl Iterator<Item = (Key, OperationId)> {
        self.operations
            .iter()
            .flat_map(|(&key, all)| all.iter().map(move |&operation| (key, operation)))
    }

    pub(super) fn has_parameters(&self, data: &Data) -> bool {
        let mut sorts = self.all_sorts();
        let mut operations = self.all_operations();
        sorts.any(|(_, id)| data.sorts[id].declaration.formal)
            || operations.any(|(_, id)| data.operations[id].declaration.formal)
    }
}

/// The definitions of one `where` block.
#[derive(Debug, Default)]
pub(super) struct Block {
    pub outer: Option<BlockId>,
    pub types: FxHashMap<Symbol, TypeId>,
    pub processes: FxHashMap<Symbol, ProcessId>,
    /// The names that several of its types have, and those that several of its processes have.
    pub repeated_types: Vec<Symbol>,
    pub repeated_processes: Vec<Symbol>,
    /// What its types offer to behaviours.
    pub offered: Signature,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Scope {
    Type(TypeId),
    Block(BlockId),
}

/// Names that inner declarations hide for a while.
#[derive(Debug)]
pub(super) struct Bindings<T> {
    visible: FxHashMap<Symbol, T>,
    hidden: Vec<(Symbol, Option<T>)>,
}

impl<T> Default for Bindings<T> {
    fn default() -> Self {
        Self {
            visible: FxHashMap::default(),
            hidden: Vec::new(),
        }
    }
}

impl<T: Copy> Bindings<T> {
    pub(super) fn get(&self, name: Symbol) -> Option<T> {
        self.visible.get(&name).copied()
    }

    pub(super) fn names(&self) -> impl Iterator<Item = Symbol> {
        self.visible.keys().copied()
    }

    pub(super) fn bind(&mut self, name: Symbol, meaning: T) {
        self.hidden.push((name, self.visible.insert(name, meaning)));
    }

    pub(super) fn mark(&self) -> usize {
        self.hidden.len()
    }

    /// Forgets what was bound since a mark.
    pub(super) fn restore(&mut self, mark: usize) {
        for (name, earlier) in self.hidden.drain(mark..).rev() {
            match earlier {
                Some(meaning) => self.visible.insert(name, meaning),
                None => self.visible.remove(&name),
            };
        }
    }
}

impl Checker<'_> {
    /// A block and those around it, innermost first.
    pub(super) fn outwards(&self, block: BlockId) -> impl Iterator<Item = &Block> {
        successors(Some(&self.blocks[block]), |block| {
            Some(&self.blocks[block.outer?])
        })
    }

    pub(super) fn visible(&self, scope: Scope) -> impl Iterator<Item = &Signature> {
        let (own, block) = match scope {
            Scope::Type(id) => (Some(&self.signatures[&id]), None),
            Scope::Block(block) => (None, Some(block)),
        };
        let blocks = block.into_iter().flat_map(|block| self.outwards(block));
        own.into_iter().chain(blocks.map(|block| &block.offered))
    }

    pub(super) fn has_gap(&self, scope: Scope) -> bool {
        let is_behaviour = matches!(scope, Scope::Block(_));
        (is_behaviour && self.has_lost_sorts.get())
            || self.visible(scope).any(|signature| signature.has_gap)
    }

    pub(super) fn is_faulty(&self, name: Symbol, scope: Scope) -> bool {
        self.visible(scope).any(|own| own.faulty.contains(&name))
    }

    pub(super) fn sort(&self, name: Name, scope: Scope) -> Result<SortId> {
        let found = self
            .visible(scope)
            .find_map(|signature| signature.sorts.get(&name.symbol));
        let Some(sorts) = found else {
            return Err(self.unknown_sort(name, scope));
        };
        if let [sort] = sorts[..] {
            return Ok(sort);
        }
        let culprit = Culprit::SharedSortName(name.symbol);
        Err(self
            .faults
            .blame([culprit], || self.shared_sort_name(name, sorts)))
    }

    fn shared_sort_name(&self, name: Name, sorts: &[SortId]) -> Diagnostic {
        let typed = self.spelling(name);
        let mut error = self.error(name.span, format!("several sorts are called {typed}"));
        for &sort in sorts {
            let span = self.data.sorts[sort].declaration.span;
            error = self.note(error, span, "one comes from here");
        }
        error.hint(format!(
            "give each its own name there; a type that actualises or renames another does so with `NEW for {typed}` among its sortnames"
        ))
    }

    /// The operations of a name. An inner one hides an outer one with the same profile.
    pub(super) fn operations(&self, key: Key, scope: Scope) -> SmallVec<[OperationId; 8]> {
        let mut found: SmallVec<[OperationId; 8]> = SmallVec::new();
        for signature in self.visible(scope) {
            let inner = found.len();
            for &operation in signature.operations.get(&key).into_iter().flatten() {
                let hides = |&other: &OperationId| same_profile(&self.data, other, operation);
                if !found[..inner].iter().any(hides) {
                    found.push(operation);
                }
            }
        }
        found
    }
}
