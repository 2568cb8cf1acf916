//! Declares the types.

use alesia_formats::{Result, Span};
use alesia_lotos::{Declaration, Notation, OperationId, Shape, SortId};
use index_vec::define_index_type;

use super::Checker;
use crate::read::syntax::{self, Collection, Name, Pragma, TypeBody, has_pragma};

define_index_type! {
    pub(super) struct TypeId = u32;
    DEFAULT = TypeId::from_raw_unchecked(0);
}

/// To set one cell takes an equation for each, with all the others in it.
const MOST_CELLS: i128 = 1024;

#[derive(Clone)]
pub(super) struct Type {
    pub name: Name,
    pub sort: SortId,
    pub kind: Kind,
    /// None for numbers.
    pub constructors: Vec<Constructor>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Constructed,
    /// With the type of its elements.
    Collection(Collection, TypeId),
    /// With the first and the last index.
    Array([i128; 2], TypeId),
    /// `Nat`, `Int` or `Char`.
    Number,
    /// Of one of those.
    Range(TypeId),
    /// It has the sort of its base type, and an operation tells which values are its own.
    Subset(TypeId, OperationId),
    Real,
    String,
}

#[derive(Clone)]
pub(super) struct Constructor {
    pub name: Name,
    pub operation: OperationId,
    pub fields: Vec<(String, TypeId)>,
}

/// The predefined types.
#[derive(Clone, Copy, Default)]
pub(super) struct Basic {
    pub boolean: TypeId,
    pub natural: TypeId,
    pub integer: TypeId,
    pub character: TypeId,
    pub string: TypeId,
    pub real: TypeId,
}

/// Takes over the pragmas that speak of the user's own code.
pub(super) fn heed_pragmas(declaration: &mut Declaration, pragmas: &[Pragma]) {
    declaration.built_in = false;
    let comments = &mut declaration.comments;
    for Pragma { name, text, .. } in pragmas {
        match &*name.key() {
            "external" => comments.external = true,
            "implementedby" => comments.implemented_by.clone_from(text),
            "comparedby" => comments.compared_by.clone_from(text),
            "printedby" => comments.printed_by.clone_from(text),
            _ => {}
        }
    }
}

impl Checker<'_> {
    pub(super) fn type_named(&self, name: &Name) -> Result<TypeId> {
        // The library knows no type of the user's, but for the one that it is checked for.
        if let Some(own) = self.body.instance {
            let element = match self.types[own].kind {
                Kind::Collection(_, element) => element,
                _ => self.basic.character,
            };
            return Ok(match &*name.text {
                "L" => own,
                "E" => element,
                "Bool" => self.basic.boolean,
                "Nat" => self.basic.natural,
                _ => self.basic.string,
            });
        }
        self.look_up("type", name, &self.type_names).copied()
    }

    pub(super) fn sort(&self, id: TypeId) -> SortId {
        self.types[id].sort
    }

    pub(super) fn add_type(&mut self, name: Name, sort: SortId, kind: Kind) -> TypeId {
        let id = self.types.push(Type {
            name: name.clone(),
            sort,
            kind,
            constructors: Vec::new(),
        });
        self.type_names.insert(name.key(), (name, id));
        id
    }

    fn add_constructor(
        &mut self,
        of: TypeId,
        name: Name,
        fields: Vec<(String, TypeId)>,
    ) -> OperationId {
        let sorts = fields.iter().map(|field| self.sort(field.1)).collect();
        let sort = self.sort(of);
        let operation = if self.terms.data.sorts[sort].shape == Shape::External {
            self.terms.operation(&name.text, name.span, sorts, sort)
        } else {
            self.terms.constructor(&name.text, name.span, sorts, sort)
        };
        self.types[of].constructors.push(Constructor {
            name,
            operation,
            fields,
        });
        operation
    }

    fn add_nil_and_cons(&mut self, list: TypeId, element: TypeId) {
        let span = self.types[list].name.span;
        self.add_constructor(list, Name::new("nil", span), Vec::new());
        let fields = vec![("head".to_owned(), element), ("tail".to_owned(), list)];
        self.add_constructor(list, Name::new("cons", span), fields);
    }

    pub(super) fn declaration_of(&mut self, id: TypeId) -> &mut Declaration {
        &mut self.terms.data.sorts[self.types[id].sort].declaration
    }

    fn declare_basic_types(&mut self) {
        let library = self.terms.library;
        let name = |text: &str| Name::new(text, library);
        let boolean = self.add_type(name("Bool"), self.terms.boolean, Kind::Constructed);
        for operation in self.terms.data.sorts[self.terms.boolean]
            .constructors
            .clone()
        {
            self.types[boolean].constructors.push(Constructor {
                name: name(&self.terms.data.operations[operation].declaration.name),
                operation,
                fields: Vec::new(),
            });
        }
        self.basic.boolean = boolean;
        self.declare_numbers();

        let sort = self.terms.sort("String", library, Shape::Structured);
        self.basic.string = self.add_type(name("String"), sort, Kind::String);
        self.add_nil_and_cons(self.basic.string, self.basic.character);
        self.declaration_of(self.basic.string).comments.notation = Notation::Text;

        let sort = self.terms.sort("Real", library, Shape::Structured);
        self.basic.real = self.add_type(name("Real"), sort, Kind::Real);
        self.terms
            .constructor("real", library, vec![self.terms.counter], sort);
        self.declaration_of(self.basic.real).comments.notation = Notation::Real;
    }

    pub(super) fn declare_types(&mut self) {
        self.declare_basic_types();
        let all = &self.modules.types;
        let distinct = self.check_distinct("type", all.iter().map(|own| &own.name));
        self.note(distinct);
        // Types may refer to each other in any order, but one that is made of a base type needs its sort.
        let mut declared = Vec::new();
        let mut waiting: Vec<&syntax::Type> = all.iter().collect();
        while let Some(ready) = waiting.iter().position(|own| !waits_for(own, &waiting)) {
            let own = waiting.remove(ready);
            let id = self.declare_type(own);
            declared.extend(self.note(id).map(|id| (id, own)));
        }
        for own in waiting {
            let cause = format!("the type {} is its own base type", own.name);
            self.report(self.error(own.name.span, cause));
        }
        for (id, own) in declared {
            let defined = self.define_type(id, own);
            self.note(defined);
        }
    }

    fn declare_type(&mut self, own: &syntax::Type) -> Result<TypeId> {
        let Name { text, span } = &own.name;
        if ["Bool", "Nat", "Int"]
            .iter()
            .any(|basic| own.name.is(basic))
        {
            return Err(self.error(*span, format!("the type {text} is predefined")));
        }
        let shape = match &own.body {
            TypeBody::Range(bounds, base) => return self.declare_range(&own.name, *bounds, base),
            TypeBody::Subset(variable, _) => {
                let base = self.type_named(&variable.of)?;
                let (sort, boolean) = (self.sort(base), self.terms.boolean);
                let predicate =
                    self.terms
                        .operation(&format!("is_{text}"), *span, vec![sort], boolean);
                return Ok(self.add_type(own.name.clone(), sort, Kind::Subset(base, predicate)));
            }
            _ if has_pragma(&own.pragmas, "external") => Shape::External,
            TypeBody::Constructors(all) if all.iter().all(|own| own.fields.is_empty()) => {
                Shape::Enumeration
            }
            _ => Shape::Structured,
        };
        let sort = self.terms.sort(text, *span, shape);
        let id = self.add_type(own.name.clone(), sort, Kind::Constructed);
        heed_pragmas(self.declaration_of(id), &own.pragmas);
        Ok(id)
    }

    fn define_type(&mut self, id: TypeId, own: &syntax::Type) -> Result<()> {
        let is_external = has_pragma(&own.pragmas, "external");
        match &own.body {
            TypeBody::Range(..) | TypeBody::Subset(..) => {}
            TypeBody::Constructors(all) if all.is_empty() && !is_external => {
                let cause = format!("the type {} has no constructor", own.name);
                return Err(self.error(own.name.span, cause));
            }
            TypeBody::Constructors(all) => {
                for constructor in all {
                    let defined = self.define_constructor(id, constructor, is_external);
                    self.note(defined);
                }
            }
            _ if is_external => {
                return Err(
                    self.error(own.name.span, "only a type of constructors can be external")
                );
            }
            TypeBody::Collection(collection, element) => {
                let element = self.type_named(element)?;
                self.types[id].kind = Kind::Collection(*collection, element);
                self.declaration_of(id).comments.list = true;
                self.add_nil_and_cons(id, element);
            }
            &TypeBody::Array([low, high], ref element) => {
                let element = self.type_named(element)?;
                self.check_bounds([low, high], own.name.span)?;
                if high - low >= MOST_CELLS {
                    let cause = format!("an array has at most {MOST_CELLS} cells");
                    return Err(self.error(own.name.span, cause));
                }
                self.types[id].kind = Kind::Array([low, high], element);
                let cells = (low..=high).map(|_| (String::new(), element));
                self.add_constructor(id, own.name.clone(), cells.collect());
            }
        }
        Ok(())
    }

    fn define_constructor(
        &mut self,
        of: TypeId,
        own: &syntax::Constructor,
        is_external: bool,
    ) -> Result<()> {
        self.check_distinct("field", own.fields.iter().map(|field| &field.name))?;
        let mut fields = Vec::new();
        for field in &own.fields {
            fields.push((field.name.key(), self.type_named(&field.of)?));
        }
        let operation = self.add_constructor(of, own.name.clone(), fields);
        let declaration = &mut self.terms.data.operations[operation].declaration;
        heed_pragmas(declaration, &own.pragmas);
        declaration.comments.external = is_external;
        Ok(())
    }

    pub(super) fn check_bounds(&self, [low, high]: [i128; 2], span: Span) -> Result<()> {
        if low > high {
            return Err(self.error(span, format!("{low} .. {high} is empty")));
        } else if low < 0 && (i64::try_from(low).is_err() || i64::try_from(high).is_err()) {
            return Err(self.error(span, format!("{low} .. {high} takes more than 64 bits")));
        }
        Ok(())
    }

    /// The constructors of the empty list and of a longer one, if `{...}` can be of a type.
    pub(super) fn nil_and_cons(&self, id: TypeId) -> Option<[&Constructor; 2]> {
        let own = &self.types[id];
        let nil = own
            .constructors
            .iter()
            .find(|own| own.name.is("nil") && own.fields.is_empty())?;
        let is_cons = |own: &&Constructor| {
            own.name.is("cons") && matches!(own.fields[..], [_, (_, rest)] if rest == id)
        };
        let cons = own.constructors.iter().find(is_cons)?;
        (own.kind != Kind::String).then_some([nil, cons])
    }
}

/// Whether the base of a type is among some that have yet to be declared.
fn waits_for(own: &syntax::Type, waiting: &[&syntax::Type]) -> bool {
    let TypeBody::Subset(variable, _) = &own.body else {
        return false;
    };
    waiting.iter().any(|other| other.name.is(&variable.of.text))
}
