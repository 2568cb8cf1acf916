//! What is visible where.
//!
//! A type sees its own signature, which holds those of its imports. A behaviour sees the
//! signatures of all the types without parameters in its block and in the blocks around it.

use std::iter::successors;

use alesia_formats::Result;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::Checker;
use crate::lexer::Symbol;
use crate::syntax::{Name, TypeId};
use crate::{Data, OperationId, ProcessId, SortId};

index_vec::define_index_type! { pub(super) struct BlockId = u32; }

/// An operation's name, and whether it is infix.
pub(super) type Key = (Symbol, bool);

/// Sorts and operations by name.
#[derive(Clone, Debug, Default)]
pub(super) struct Signature {
    /// Two instances of one parameterised type may bring two sorts of one name.
    pub sorts: IndexMap<Symbol, SmallVec<[SortId; 1]>, FxBuildHasher>,
    pub operations: IndexMap<Key, SmallVec<[OperationId; 2]>, FxBuildHasher>,
}

pub(super) fn same_profile(data: &Data, left: OperationId, right: OperationId) -> bool {
    let left = &data.operations[left];
    let right = &data.operations[right];
    left.result == right.result && left.parameters == right.parameters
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
        match known
            .iter()
            .position(|&other| same_profile(data, other, operation))
        {
            _ if known.contains(&operation) => {}
            Some(at) if built_in(known[at]) && !built_in(operation) => known[at] = operation,
            Some(at) if !built_in(known[at]) && built_in(operation) => {}
            _ => known.push(operation),
        }
    }

    pub(super) fn merge(&mut self, data: &Data, other: &Signature) {
        other
            .all_sorts()
            .for_each(|(name, sort)| self.add_sort(name, sort));
        other
            .all_operations()
            .for_each(|(key, operation)| self.add_operation(data, key, operation));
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
        self.all_sorts()
            .any(|(_, sort)| data.sorts[sort].declaration.formal)
            || self
                .all_operations()
                .any(|(_, operation)| data.operations[operation].declaration.formal)
    }
}

/// The definitions of one `where` block.
#[derive(Debug, Default)]
pub(super) struct Block {
    pub outer: Option<BlockId>,
    pub types: FxHashMap<Symbol, TypeId>,
    pub processes: FxHashMap<Symbol, ProcessId>,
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
        own.into_iter().chain(
            block
                .into_iter()
                .flat_map(|block| self.outwards(block))
                .map(|block| &block.offered),
        )
    }

    pub(super) fn sort(&self, name: Name, scope: Scope) -> Result<SortId> {
        match self
            .visible(scope)
            .find_map(|signature| signature.sorts.get(&name.symbol))
            .map(|sorts| &sorts[..])
        {
            Some(&[sort]) => Ok(sort),
            Some(several) => {
                let error = self.error(
                    name.span,
                    format!("several sorts are called {}", self.spelling(name)),
                );
                let error = several.iter().fold(error, |error, &sort| {
                    self.note(
                        error,
                        self.data.sorts[sort].declaration.span,
                        "one comes from here",
                    )
                });
                Err(error.hint("give each its own name with `renamedby sortnames NEW for OLD`"))
            }
            None => {
                let known = self
                    .visible(scope)
                    .flat_map(|signature| signature.sorts.keys().copied());
                let error = self.unknown("sort", name, known);
                let owner = self.owner(|signature| signature.sorts.contains_key(&name.symbol));
                let library = match self.upper(name.symbol) {
                    "BOOL" => Some("Boolean"),
                    "NAT" => Some("NaturalNumber"),
                    "INT" => Some("Integer"),
                    _ => None,
                };
                let hint = owner
                    .or(library.map(|library| format!("it comes with `library {library} endlib`")));
                Err(hint.into_iter().fold(error, |error, hint| error.hint(hint)))
            }
        }
    }

    /// Advice that names the first type to have something which is not visible here.
    pub(super) fn owner(&self, has: impl Fn(&Signature) -> bool) -> Option<String> {
        let owners = self
            .signatures
            .iter()
            .filter(|(_, signature)| has(signature));
        let (&id, signature) =
            owners.min_by_key(|&(id, signature)| (signature.operations.len(), id))?;
        let name = self.spelling(self.parsed.tree.types[id].name);
        Some(if signature.has_parameters(&self.data) {
            format!(
                "it belongs to the type {name}, which has parameters: use an actualisation of that type"
            )
        } else {
            format!("it belongs to the type {name}, which is not imported or not in scope here")
        })
    }

    /// The operations of a name. An inner one hides an outer one with the same profile.
    pub(super) fn operations(&self, key: Key, scope: Scope) -> SmallVec<[OperationId; 8]> {
        let mut found: SmallVec<[OperationId; 8]> = SmallVec::new();
        for own in self
            .visible(scope)
            .filter_map(|signature| signature.operations.get(&key))
        {
            let inner = found.len();
            for &operation in own {
                if !found[..inner]
                    .iter()
                    .any(|&other| same_profile(&self.data, other, operation))
                {
                    found.push(operation);
                }
            }
        }
        found
    }
}
