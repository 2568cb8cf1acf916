//! Gives each type of a block its signature, imports first.

use alesia_formats::{Result, deep};

use super::Checker;
use super::scope::{Block, BlockId, Scope, Signature, same_profile};
use crate::syntax::{Definition, Name, OperationName, Profile, Section, TypeBody, TypeId};
use crate::{Declaration, Operation, Shape, Sort};

impl Checker<'_> {
    pub(super) fn check_block(
        &mut self,
        outer: Option<BlockId>,
        definitions: &[Definition],
    ) -> Result<BlockId> {
        let tree = &self.parsed.tree;
        let (mut types, mut processes) = (Vec::new(), Vec::new());
        for definition in definitions {
            match *definition {
                Definition::Type(id) => types.push((tree.types[id].name, id)),
                Definition::Process(id) => processes.push((tree.processes[id].name, id)),
            }
        }
        self.distinct("type", types.iter().map(|&(name, _)| name))?;
        self.distinct("process", processes.iter().map(|&(name, _)| name))?;
        let block = self.blocks.push(Block {
            outer,
            types: types.iter().map(|&(name, id)| (name.symbol, id)).collect(),
            processes: processes
                .iter()
                .map(|&(name, id)| (name.symbol, id))
                .collect(),
            ..Block::default()
        });
        for (_, id) in types {
            self.check_type(id, block, &mut Vec::new())?;
            let signature = &self.signatures[&id];
            if !signature.has_parameters(&self.data) {
                self.blocks[block].offered.merge(&self.data, signature);
            }
        }
        Ok(block)
    }

    /// `waiting` holds the types that import this one, directly or not.
    fn check_type(&mut self, id: TypeId, block: BlockId, waiting: &mut Vec<TypeId>) -> Result<()> {
        if self.signatures.contains_key(&id) {
            return Ok(());
        }
        let definition = &self.parsed.tree.types[id];
        waiting.push(id);
        let imported = self.import(&definition.imports, block, waiting)?;
        let signature = match &definition.body {
            TypeBody::Sections(_) => imported,
            TypeBody::Renamed(replacements) => {
                self.instantiate(definition.name, &imported, None, replacements)?
            }
            TypeBody::Actualised(actual, replacements) => {
                let actual = self.import(actual, block, waiting)?;
                self.instantiate(definition.name, &imported, Some(actual), replacements)?
            }
        };
        waiting.pop();
        self.signatures.insert(id, signature);
        match &definition.body {
            TypeBody::Sections(sections) => self.check_sections(sections, id, block),
            _ => Ok(()),
        }
    }

    fn import(
        &mut self,
        names: &[Name],
        block: BlockId,
        waiting: &mut Vec<TypeId>,
    ) -> Result<Signature> {
        let mut union = Signature::default();
        for &name in names {
            // A type may extend an outer one of its own name.
            let found = self
                .outwards(block)
                .filter_map(|block| block.types.get(&name.symbol).copied());
            let Some(id) = found.min_by_key(|id| waiting.last() == Some(id)) else {
                let error = self.unknown(
                    "type",
                    name,
                    self.outwards(block)
                        .flat_map(|block| block.types.keys().copied()),
                );
                let typed = self.spelling(name);
                return Err(match crate::built_in::find(typed) {
                    Some(_) => error.hint(format!("it comes with `library {typed} endlib`")),
                    None => error,
                });
            };
            if waiting.contains(&id) {
                return Err(self.error(
                    name.span,
                    format!("the type {} imports itself", self.spelling(name)),
                ));
            }
            deep(|| self.check_type(id, block, waiting))?;
            union.merge(&self.data, &self.signatures[&id]);
        }
        Ok(union)
    }

    fn check_sections(&mut self, sections: &[Section], id: TypeId, block: BlockId) -> Result<()> {
        for section in sections {
            if let Section::Sorts { formal, names } = section {
                self.distinct("sort", names.iter().copied())?;
                names
                    .iter()
                    .try_for_each(|&name| self.declare_sort(name, *formal, id, block))?;
            }
        }
        for section in sections {
            if let Section::Operations { formal, profiles } = section {
                for profile in profiles {
                    profile.names.iter().try_for_each(|&name| {
                        self.declare_operation(name, profile, *formal, id, block)
                    })?;
                }
            }
        }
        for section in sections {
            if let Section::Equations { formal, items } = section {
                self.check_equations(items, *formal, Scope::Type(id))?;
            }
        }
        Ok(())
    }

    fn declaration(&self, name: Name, formal: bool, block: BlockId) -> Result<Declaration> {
        let built_in = self.blocks[block].outer.is_none();
        Ok(Declaration {
            name: self.bare_spelling(name),
            span: name.span,
            comments: self.comments(name, built_in)?,
            built_in,
            generic: true,
            formal,
        })
    }

    /// A name as it was typed, without the underscores of an infix declaration.
    pub(super) fn bare_spelling(&self, name: Name) -> String {
        let typed = self.spelling(name);
        let inside = typed
            .strip_prefix('_')
            .and_then(|rest| rest.strip_suffix('_'));
        inside.unwrap_or(typed).trim().to_owned()
    }

    fn declare_sort(&mut self, name: Name, formal: bool, id: TypeId, block: BlockId) -> Result<()> {
        let imported = self.signatures[&id]
            .sorts
            .get(&name.symbol)
            .map(|sorts| sorts[0]);
        if let Some(earlier) = imported {
            let error = self.error(
                name.span,
                format!(
                    "the sort {} is imported, and declared again",
                    self.spelling(name)
                ),
            );
            return Err(self.note(
                error,
                self.data.sorts[earlier].declaration.span,
                "this is the first declaration",
            ));
        }
        let sort = self.data.sorts.push(Sort {
            declaration: self.declaration(name, formal, block)?,
            constructors: Vec::new(),
            shape: Shape::Structured,
        });
        self.signature(id).add_sort(name.symbol, sort);
        Ok(())
    }

    fn declare_operation(
        &mut self,
        OperationName { name, infix }: OperationName,
        profile: &Profile,
        formal: bool,
        id: TypeId,
        block: BlockId,
    ) -> Result<()> {
        if infix && profile.parameters.len() != 2 {
            return Err(self.error(name.span, "an infix operation takes two arguments"));
        }
        let sort = |&name| self.sort(name, Scope::Type(id));
        let operation = Operation {
            declaration: self.declaration(name, formal, block)?,
            infix,
            parameters: profile.parameters.iter().map(sort).collect::<Result<_>>()?,
            result: sort(&profile.result)?,
            constructor: None,
            equations: Vec::new(),
        };
        let marked = operation.declaration.comments.constructor;
        let result = operation.result;
        let operation = self.data.operations.push(operation);
        let key = (name.symbol, infix);
        let twin = self
            .operations(key, Scope::Type(id))
            .into_iter()
            .find(|&other| same_profile(&self.data, other, operation));
        if let Some(twin) = twin
            .map(|twin| &self.data.operations[twin].declaration)
            .filter(|twin| !twin.built_in)
        {
            let error = self.error(
                name.span,
                format!("{} is declared twice", self.data.profile(operation)),
            );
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
