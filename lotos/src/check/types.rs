//! Gives each type of a block its signature, imports first.

use alesia_base::stack::deep;
use alesia_formats::{Result, Span};
use rustc_hash::FxHashSet;

use super::Checker;
use super::faults::{Owner, already_told};
use super::scope::{Block, BlockId, Key, Scope, Signature, same_profile};
use super::unknown::is_basic;
use crate::lexer::Symbol;
use crate::syntax::{
    Definition, Name, OperationName, Profile, Replacements, Section, TypeBody, TypeId,
};
use crate::{Declaration, Operation, OperationId, Shape, Sort, SortId, built_in};

impl Checker<'_> {
    pub(super) fn check_block(
        &mut self,
        outer: Option<BlockId>,
        definitions: &[Definition],
    ) -> BlockId {
        let tree = &self.parsed.tree;
        let (mut types, mut processes) = (Vec::new(), Vec::new());
        for definition in definitions {
            match *definition {
                Definition::Type(id) => types.push((tree.types[id].name, id)),
                Definition::Process(id) => processes.push((tree.processes[id].name, id)),
            }
        }
        let repeated_types = self.repeated("type", types.iter().map(|&(name, _)| name));
        let repeated_processes = self.repeated("process", processes.iter().map(|&(name, _)| name));
        let block = self.blocks.push(Block {
            outer,
            types: types.iter().map(|&(name, id)| (name.symbol, id)).collect(),
            processes: processes
                .iter()
                .map(|&(name, id)| (name.symbol, id))
                .collect(),
            repeated_types,
            repeated_processes,
            offered: Signature::default(),
        });
        for (name, id) in types {
            self.check_type(id, block, &mut Vec::new());
            let signature = &self.signatures[&id];
            let Block {
                offered,
                repeated_types,
                ..
            } = &mut self.blocks[block];
            if repeated_types.contains(&name.symbol) {
                offered.has_gap = true;
            } else if !signature.has_parameters(&self.data) {
                // Behaviours see all types anyway, so an import that fails leaves them no gap.
                let had_gap = offered.has_gap;
                offered.merge(&self.data, signature);
                offered.has_gap = had_gap;
            }
        }
        block
    }

    /// `waiting` holds the types that import this one, directly or not.
    fn check_type(&mut self, id: TypeId, block: BlockId, waiting: &mut Vec<TypeId>) {
        if self.signatures.contains_key(&id) {
            return;
        }
        let definition = &self.parsed.tree.types[id];
        waiting.push(id);
        let imported = self.import(&definition.imports, block, waiting);
        let signature = match &definition.body {
            TypeBody::Sections(_) => imported,
            TypeBody::Renamed(replacements) => {
                self.instance(definition.name, &imported, None, replacements, block)
            }
            TypeBody::Actualised(actual, replacements) => {
                let actual = self.import(actual, block, waiting);
                self.instance(
                    definition.name,
                    &imported,
                    Some(actual),
                    replacements,
                    block,
                )
            }
        };
        waiting.pop();
        self.signatures.insert(id, signature);
        if let TypeBody::Sections(sections) = &definition.body {
            self.enter(Owner::Type(id), block);
            self.check_sections(sections, id, block);
        }
    }

    /// The signature of a renaming or an actualisation, or what is known of it in spite of an error.
    fn instance(
        &mut self,
        name: Name,
        base: &Signature,
        actual: Option<Signature>,
        replacements: &Replacements,
        block: BlockId,
    ) -> Signature {
        let is_whole = base.is_whole() && actual.as_ref().is_none_or(Signature::is_whole);
        match self.instantiate(name, base, actual, replacements) {
            Ok(signature) if is_whole => return signature,
            Err(error) if is_whole => self.faults.tell(error),
            _ => {}
        }
        self.blocks[block].offered.has_gap |= base.has_gap || base.sorts.is_empty();
        Signature {
            faulty: self.names_of_instance(base, replacements),
            has_gap: true,
            ..Signature::default()
        }
    }

    /// The names that an instance would have brought, but for those that others bring as well.
    fn names_of_instance(
        &self,
        base: &Signature,
        replacements: &Replacements,
    ) -> FxHashSet<Symbol> {
        let mut names = base.faulty.clone();
        let mut shared = FxHashSet::default();
        for (name, sort) in base.all_sorts() {
            let is_renamed = replacements.of_sort(name).is_some();
            if ["BOOL", "NAT"].contains(&self.upper(name)) && !is_renamed {
                shared.insert(sort);
            } else {
                names.insert(name);
            }
        }
        for (key, id) in base.all_operations() {
            let operation = &self.data.operations[id];
            let is_shared = operation.sorts().all(|sort| shared.contains(&sort));
            if !operation.declaration.formal && !is_shared {
                names.insert(key.symbol);
            }
        }
        names.extend(replacements.sorts.iter().map(|pair| pair.new.symbol));
        for pair in &replacements.operations {
            names.insert(pair.new.name.symbol);
        }
        names
    }

    fn import(&mut self, names: &[Name], block: BlockId, waiting: &mut Vec<TypeId>) -> Signature {
        let mut union = Signature::default();
        for &name in names {
            let typed = self.spelling(name);
            // A type may extend an outer one of its own name.
            let found = self
                .outwards(block)
                .filter_map(|block| block.types.get(&name.symbol).copied());
            let Some(id) = found.min_by_key(|id| waiting.last() == Some(id)) else {
                self.faults.tell(self.unknown_type(name, block, waiting));
                union.has_gap = true;
                let library = built_in::find(typed).map(|(name, _)| name);
                self.blocks[block].offered.has_gap |= library.is_some_and(|name| !is_basic(name));
                continue;
            };
            if waiting.contains(&id) {
                let cause = format!("the type {typed} imports itself");
                self.faults.tell(self.error(name.span, cause));
                union.has_gap = true;
                continue;
            }
            deep(|| self.check_type(id, block, waiting));
            union.merge(&self.data, &self.signatures[&id]);
            union.has_gap |= self.blocks[block].repeated_types.contains(&name.symbol);
        }
        union
    }

    fn check_sections(&mut self, sections: &[Section], id: TypeId, block: BlockId) {
        for section in sections {
            if let Section::Sorts { formal, names } = section {
                for &name in names {
                    self.declare_sort(name, *formal, id, block);
                }
            }
        }
        for section in sections {
            if let Section::Operations { formal, profiles } = section {
                for profile in profiles {
                    self.declare_operations(profile, *formal, id, block);
                }
            }
        }
        for section in sections {
            if let Section::Equations { formal, items } = section {
                self.check_equations(items, *formal, Scope::Type(id));
            }
        }
    }

    fn declaration(&self, name: Name, formal: bool, block: BlockId) -> Declaration {
        let built_in = self.blocks[block].outer.is_none();
        Declaration {
            name: self.bare_spelling(name),
            span: name.span,
            comments: self.comments(name, built_in),
            built_in,
            generic: true,
            formal,
        }
    }

    /// A name as it was typed, without the underscores of an infix declaration.
    pub(super) fn bare_spelling(&self, name: Name) -> String {
        let typed = self.spelling(name);
        let inside = typed
            .strip_prefix('_')
            .and_then(|rest| rest.strip_suffix('_'));
        inside.unwrap_or(typed).trim().to_owned()
    }

    fn declare_sort(&mut self, name: Name, formal: bool, id: TypeId, block: BlockId) {
        if let Some(earlier) = self.signatures[&id].sorts.get(&name.symbol) {
            let earlier = self.data.sorts[earlier[0]].declaration.span;
            let own = Span::new(self.parsed.tree.types[id].name.span.start, name.span.end);
            let fault = if own.contains(earlier) {
                "declared twice"
            } else {
                "imported, and declared again"
            };
            let cause = format!("the sort {} is {fault}", self.spelling(name));
            let error = self.error(name.span, cause);
            let error = self.note(error, earlier, "this is the first declaration");
            self.faults.tell(error);
            return;
        }
        let sort = self.data.sorts.push(Sort {
            declaration: self.declaration(name, formal, block),
            constructors: Vec::new(),
            shape: Shape::Structured,
        });
        self.signature(id).add_sort(name.symbol, sort);
    }

    fn declare_operations(&mut self, profile: &Profile, formal: bool, id: TypeId, block: BlockId) {
        let sort = |&name: &Name| self.faults.passed(self.sort(name, Scope::Type(id)));
        let names = profile.parameters.iter().chain([&profile.result]);
        // Each is looked up even after an unknown one, so that all are told.
        let sorts: Vec<Option<SortId>> = names.map(sort).collect();
        let mut sorts: Option<Vec<SortId>> = sorts.into_iter().collect();
        if profile.parameters.len() != 2
            && let Some(infix) = profile.names.iter().find(|name| name.infix)
        {
            let cause = "an infix operation takes two arguments";
            self.faults.tell(self.error(infix.name.span, cause));
            sorts = None;
        }
        for &name in &profile.names {
            let declaration = self.declaration(name.name, formal, block);
            let declared = match sorts.as_deref() {
                Some([parameters @ .., result]) => {
                    let operation = Operation {
                        declaration,
                        infix: name.infix,
                        parameters: parameters.to_vec(),
                        result: *result,
                        constructor: None,
                        equations: Vec::new(),
                    };
                    self.declare_operation(name, operation, id, block)
                }
                _ => Err(already_told()),
            };
            if self.faults.passed(declared).is_none() {
                self.signature(id).faulty.insert(name.name.symbol);
            }
        }
    }

    fn declare_operation(
        &mut self,
        OperationName { name, infix }: OperationName,
        operation: Operation,
        id: TypeId,
        block: BlockId,
    ) -> Result<()> {
        let marked = operation.declaration.comments.constructor;
        let result = operation.result;
        let operation = self.data.operations.push(operation);
        let key = Key {
            symbol: name.symbol,
            infix,
        };
        let namesakes = self.operations(key, Scope::Type(id));
        let is_twin = |&other: &OperationId| same_profile(&self.data, other, operation);
        if let Some(twin) = namesakes.into_iter().find(is_twin)
            && let twin = &self.data.operations[twin].declaration
            && !twin.built_in
        {
            let cause = format!("{} is declared twice", self.data.profile(operation));
            let error = self.error(name.span, cause);
            return Err(self.note(error, twin.span, "this is the first declaration"));
        }
        if marked {
            let sort = &mut self.data.sorts[result];
            if sort.declaration.built_in && self.blocks[block].outer.is_some() {
                let cause = format!(
                    "the built-in sort {} takes no further constructor",
                    sort.declaration.name
                );
                return Err(self.error(name.span, cause));
            }
            sort.constructors.push(operation);
        }
        let signature = self.signatures.entry(id).or_default();
        signature.add_operation(&self.data, key, operation);
        Ok(())
    }

    fn signature(&mut self, id: TypeId) -> &mut Signature {
        self.signatures.entry(id).or_default()
    }
}
