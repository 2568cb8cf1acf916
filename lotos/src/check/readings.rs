//! The first pass over an expression: all the ways to read it and its parts, whatever the context.

use alesia_base::stack::deep;
use alesia_formats::Result;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Checker;
use super::constructors::shape;
use super::faults::already_told;
use super::scope::{Key, Scope, Signature};
use crate::syntax::{Expression, ExpressionId, OperationName};
use crate::{OperationId, Shape, SortId, VariableId};

#[derive(Clone, Copy, Debug)]
pub(super) enum Meaning {
    Variable(VariableId),
    Operation(OperationId),
    Number(i128),
}

/// One way to read an expression.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub sort: SortId,
    pub meaning: Meaning,
    /// The cheapest reading wins.
    pub cost: u32,
}

// What a name or a literal adds to the cost of a reading, by what it is read as.
const DECLARED_NAME: u32 = 0;
const BUILT_IN_NATURAL: u32 = 1;
const OTHER_NATURAL: u32 = 2;
const INTEGER: u32 = 3;
const DOUBTFUL_NATURAL: u32 = 4;

pub(super) type Readings = SmallVec<[Reading; 2]>;
/// The readings of an expression and of its parts. A part that has an error is missing.
pub(super) type Table = FxHashMap<ExpressionId, Readings>;

pub(super) fn cost_as(readings: &Readings, sort: SortId) -> Option<u32> {
    readings
        .iter()
        .filter(|reading| reading.sort == sort)
        .map(|reading| reading.cost)
        .min()
}

impl Checker<'_> {
    /// The first pass. `None` if there are errors, which are told.
    pub(super) fn readings(&self, expression: ExpressionId, scope: Scope) -> Option<Table> {
        let mut table = Table::default();
        self.read(expression, scope, &mut table)?;
        Some(table)
    }

    /// Any three names in a row parse as an infix operation. If no type has one of that name, then a
    /// comma or a keyword may be at fault, and the operands are not what they seem.
    pub(super) fn is_misread(&self, expression: ExpressionId, scope: Scope) -> bool {
        let key = match self.parsed.tree.expressions[expression].0 {
            Expression::Apply(name, _) if name.infix => Key::of(name),
            _ => return false,
        };
        let is_declared = |own: &Signature| own.operations.contains_key(&key);
        let is_word = self.upper(key.symbol).starts_with(char::is_alphanumeric);
        is_word
            && !self.visible(scope).any(is_declared)
            && !self.signatures.values().any(is_declared)
    }

    /// Enters the readings of an expression and of its parts. Each has at least one, unless there
    /// are errors: those are told, and the result is `None`.
    pub(super) fn read(
        &self,
        expression: ExpressionId,
        scope: Scope,
        table: &mut Table,
    ) -> Option<()> {
        if self.faults.is_full() {
            return None;
        }
        let (node, span) = &self.parsed.tree.expressions[expression];
        let readings = match node {
            Expression::Of(inner, sort) => {
                let read = deep(|| self.read(*inner, scope, table));
                let sort = self.faults.passed(self.sort(*sort, scope))?;
                read?;
                self.having(*inner, sort, table)
            }
            Expression::Negative(digits) => {
                let number = format!("-{}", self.upper(*digits));
                let readings = self.literal(&number, scope);
                if readings.is_empty() {
                    Err(self.unknown_number(*span, &number, scope))
                } else {
                    Ok(readings)
                }
            }
            Expression::Apply(name, arguments) => {
                if !self.is_misread(expression, scope) {
                    for &argument in arguments {
                        deep(|| self.read(argument, scope, table));
                    }
                }
                self.applications(*name, arguments, scope, table)
            }
        };
        table.insert(expression, self.faults.passed(readings)?);
        Some(())
    }

    fn applications(
        &self,
        name: OperationName,
        arguments: &[ExpressionId],
        scope: Scope,
        table: &Table,
    ) -> Result<Readings> {
        let symbol = name.name.symbol;
        if arguments.is_empty()
            && let Some(variable) = self.variables.get(symbol)
        {
            let variable = variable.ok_or_else(already_told)?;
            let sort = self.data.variables[variable].sort;
            return Ok(smallvec![Reading {
                sort,
                meaning: Meaning::Variable(variable),
                cost: DECLARED_NAME
            }]);
        }
        if self.is_faulty(symbol, scope) {
            return Err(already_told());
        }
        let declared = self.operations(Key::of(name), scope);
        let has_faulty_argument = arguments.iter().any(|each| !table.contains_key(each));
        if has_faulty_argument && !declared.is_empty() {
            return Err(already_told());
        }
        let reading = |&id: &OperationId| self.application(id, arguments, table);
        let mut readings: Readings = declared.iter().filter_map(reading).collect();
        if arguments.is_empty() {
            readings.extend(self.literal(self.upper(symbol), scope));
        }
        if !readings.is_empty() {
            Ok(readings)
        } else if declared.is_empty() {
            Err(self.undeclared(name, arguments, scope, table))
        } else if self.has_gap(scope) {
            Err(already_told())
        } else {
            Err(self.wrong_arguments(name, arguments, &declared, table))
        }
    }

    /// The reading as one operation, if that takes the arguments. It costs what they do.
    fn application(
        &self,
        id: OperationId,
        arguments: &[ExpressionId],
        table: &Table,
    ) -> Option<Reading> {
        let operation = &self.data.operations[id];
        if operation.parameters.len() != arguments.len() {
            return None;
        }
        let mut cost = DECLARED_NAME;
        for (argument, &sort) in arguments.iter().zip(&operation.parameters) {
            cost += cost_as(&table[argument], sort)?;
        }
        Some(Reading {
            sort: operation.result,
            meaning: Meaning::Operation(id),
            cost,
        })
    }

    /// A reading for each visible sort that has this number.
    fn literal(&self, text: &str, scope: Scope) -> Readings {
        let Ok(number) = text.parse::<i128>() else {
            return Readings::new();
        };
        let mut readings = Readings::new();
        for (_, sort) in self.visible(scope).flat_map(Signature::all_sorts) {
            // Several signatures may have the sort.
            if cost_as(&readings, sort).is_some() {
                continue;
            }
            let declaration = &self.data.sorts[sort].declaration;
            let is_nat = declaration.built_in && declaration.name == "Nat";
            let cost = match shape(&self.data, sort) {
                Shape::Natural if u64::try_from(number).is_err() => continue,
                Shape::Natural if is_nat => BUILT_IN_NATURAL,
                Shape::Natural => OTHER_NATURAL,
                Shape::Integer if i64::try_from(number).is_ok() => INTEGER,
                Shape::Structured if self.may_be_natural(sort) => DOUBTFUL_NATURAL,
                _ => continue,
            };
            readings.push(Reading {
                sort,
                meaning: Meaning::Number(number),
                cost,
            });
        }
        readings
    }

    /// Whether a sort may owe all but its zero and its successor to equations that were lost.
    fn may_be_natural(&self, sort: SortId) -> bool {
        let has = |parameters: &[SortId]| {
            self.data.sorts[sort].constructors.iter().any(|&id| {
                let operation = &self.data.operations[id];
                operation.parameters == parameters && !operation.declaration.comments.constructor
            })
        };
        self.has_lost_equations && has(&[]) && has(&[sort])
    }
}
