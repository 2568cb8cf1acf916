//! The predefined functions that have an equation for each constructor, or for each cell of an array.

use alesia_lotos::{OperationId, Term, TermId};

use super::Predefined;
use crate::check::Checker;
use crate::check::signatures::SignatureId;
use crate::check::types::{Kind, TypeId};
use crate::read::syntax::Name;

impl Checker<'_> {
    pub(super) fn apply_to_structure(
        &mut self,
        id: SignatureId,
        predefined: Predefined,
        own: TypeId,
        name: &Name,
        arguments: &[TermId],
    ) -> TermId {
        let constructors = self.types[own].constructors.clone();
        let (first, last) = (
            constructors[0].operation,
            constructors[constructors.len() - 1].operation,
        );
        let of = self.types[own].name.clone();
        let failure = match &predefined {
            Predefined::First => return self.terms.apply(first, []),
            Predefined::Last => return self.terms.apply(last, []),
            Predefined::Fill => {
                return self
                    .terms
                    .apply(first, vec![arguments[0]; constructors[0].fields.len()]);
            }
            Predefined::Index | Predefined::Store => return self.cell(id, own, name, arguments),
            Predefined::Neighbour(_) => Some(format!("{{0}} has no {name} in {of}")),
            Predefined::Val => Some(format!("{of} has no value of rank {{0}}")),
            Predefined::Get(field) | Predefined::Set { field, .. } => {
                let record = usize::from(matches!(
                    predefined,
                    Predefined::Set {
                        is_reversed: true,
                        ..
                    }
                ));
                let is_total = (0..constructors.len())
                    .all(|rank| self.position_of(id, own, rank, field).is_some());
                (!is_total).then_some(format!("{{{record}}} has no {field}"))
            }
            _ => None,
        };
        let define = |checker: &mut Self, operation| {
            for rank in 0..constructors.len() {
                checker.add_case(id, operation, &predefined, own, rank);
            }
        };
        let operation = if let Some(failure) = failure {
            let operation = self.operation_for(id, name);
            self.terms.fails_with(operation, failure);
            define(self, operation);
            operation
        } else {
            self.shared_operation(id, define)
        };
        self.terms.apply(operation, arguments)
    }

    /// Where a constructor has the field that a function gets or sets. Fields of one name may differ in type.
    fn position_of(&self, id: SignatureId, own: TypeId, rank: usize, field: &str) -> Option<usize> {
        let signature = &self.signatures[id];
        let of = match signature.parameters[..] {
            [ref first, ref second] if first.of == own => second.of,
            [ref first, _] => first.of,
            _ => signature.result?,
        };
        let mut fields = self.types[own].constructors[rank].fields.iter();
        fields.position(|own| own.0 == field && own.1 == of)
    }

    /// Adds the equation for the constructor of some rank, if there is one.
    fn add_case(
        &mut self,
        id: SignatureId,
        operation: OperationId,
        predefined: &Predefined,
        own: TypeId,
        rank: usize,
    ) {
        let constructor = self.types[own].constructors[rank].clone();
        let (whole, mut fields) = self.terms.general(constructor.operation);
        let number = self
            .terms
            .number(self.sort(self.basic.natural), rank as u64);
        let (patterns, result) = match predefined {
            Predefined::Ord => (vec![whole], number),
            Predefined::Val => (vec![number], whole),
            Predefined::Spell => (
                vec![whole],
                self.text(constructor.name.text.to_ascii_uppercase().as_bytes()),
            ),
            &Predefined::Neighbour(step) => {
                let constructors = &self.types[own].constructors;
                let Some(next) = constructors.get(rank.wrapping_add_signed(step.into())) else {
                    return;
                };
                (vec![whole], self.terms.apply(next.operation, []))
            }
            Predefined::Get(field) => {
                let Some(position) = self.position_of(id, own, rank, field) else {
                    return;
                };
                (vec![whole], fields[position])
            }
            Predefined::Set { field, is_reversed } => {
                let Some(position) = self.position_of(id, own, rank, field) else {
                    return;
                };
                fields[position] = self.terms.formals(constructor.operation)[position];
                let mut patterns = vec![whole, fields[position]];
                if *is_reversed {
                    patterns.reverse();
                }
                (patterns, self.terms.apply(constructor.operation, fields))
            }
            _ => unreachable!("it has no equation for each constructor"),
        };
        self.terms.rule(operation, patterns, result);
    }

    /// Gets a cell of an array or, with a third argument, sets it.
    fn cell(
        &mut self,
        id: SignatureId,
        array: TypeId,
        name: &Name,
        arguments: &[TermId],
    ) -> TermId {
        let Kind::Array([low, high], _) = self.types[array].kind else {
            unreachable!("only an array has cells")
        };
        let constructor = self.types[array].constructors[0].operation;
        let known = match self.terms.data[arguments[1]] {
            Term::Number(_, index) if (low..=high).contains(&index) => Some(index),
            _ => None,
        };
        if let (Some(index), &[whole, _]) = (known, arguments) {
            return self.terms.field(constructor, (index - low) as usize, whole);
        }
        let unchecked = self.shared_operation(id, |checker, operation| {
            let terms = &mut checker.terms;
            let ((whole, cells), mut patterns) =
                (terms.general(constructor), terms.formals(operation));
            patterns[0] = whole;
            for (position, index) in (low..=high).enumerate() {
                patterns[1] = terms.number(terms.data.sort_of(arguments[1]), index);
                let mut result = cells[position];
                if let Some(&value) = patterns.get(2) {
                    let mut changed = cells.clone();
                    changed[position] = value;
                    result = terms.apply(constructor, changed);
                }
                terms.rule(operation, patterns.clone(), result);
            }
        });
        if known.is_some() {
            return self.terms.apply(unchecked, arguments);
        }
        let operation = self.operation_for(id, name);
        let formals = self.terms.formals(operation);
        let is_there = self.is_within(formals[1], [low, high]);
        let result = self.terms.apply(unchecked, &formals[..]);
        self.terms.equation(operation, formals, is_there, result);
        let of = &self.types[array].name;
        self.terms.fails_with(
            operation,
            format!("the index {{1}} is out of range: {of} has {low} .. {high}"),
        );
        self.terms.apply(operation, arguments)
    }
}
