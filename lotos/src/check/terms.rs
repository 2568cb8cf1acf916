//! Resolves overloading in two passes over an expression: upwards to find the sorts that each
//! part could have, then downwards to pick the one reading that has the wanted sort.

use alesia_base::stack::deep;
use alesia_formats::{Result, Span};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Checker;
use super::constructors::shape;
use super::faults::{Culprit, already_told};
use super::scope::{Scope, Signature};
use crate::syntax::{self, Expression, ExpressionId, OperationName};
use crate::{Condition, OperationId, Shape, SortId, Term, TermId, VariableId};

/// What the context says about the sort of an expression.
#[derive(Clone, Copy, Debug)]
pub(super) enum Wanted {
    Any,
    /// This sort settles an ambiguity; any other is the caller's to refuse.
    Preferably(SortId),
    Exactly(SortId),
    /// The sort of this parameter of a process, or variable of a `let`.
    Parameter(VariableId),
    /// An error hides the sort, so an ambiguity is no further error.
    Unknown,
}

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
    /// The cheapest reading wins. A declared name costs nothing, a literal of the built-in
    /// naturals costs less than one of another sort.
    cost: u32,
}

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
    /// `None` if it has errors, which are told.
    pub(super) fn term(
        &mut self,
        expression: ExpressionId,
        scope: Scope,
        wanted: Wanted,
    ) -> Option<TermId> {
        let table = self.readings(expression, scope)?;
        self.choose(expression, &table, wanted)
    }

    /// The first pass. `None` if there are errors, which are told.
    pub(super) fn readings(&self, expression: ExpressionId, scope: Scope) -> Option<Table> {
        let mut table = Table::default();
        self.read(expression, scope, &mut table)?;
        Some(table)
    }

    /// The second pass. `None` if there is an error, which is told.
    pub(super) fn choose(
        &mut self,
        expression: ExpressionId,
        table: &Table,
        wanted: Wanted,
    ) -> Option<TermId> {
        let readings = &table[&expression];
        let sort = match wanted {
            Wanted::Preferably(sort) => cost_as(readings, sort).map(|_| sort),
            Wanted::Exactly(sort) => Some(sort),
            Wanted::Parameter(parameter) => {
                let sort = self.data.variables[parameter].sort;
                if cost_as(readings, sort).is_none() {
                    // The header may be wrong, unless some argument has agreed with it.
                    let mut culprits = Vec::from_iter(self.suspects(expression, table));
                    if !self.confirmed.contains(&parameter) {
                        culprits.push(Culprit::SortOfVariable(parameter));
                    }
                    let error = || self.wrong_sort(expression, sort, table);
                    self.faults.tell(self.faults.blame(culprits, error));
                    return None;
                }
                if !matches!(readings[0].meaning, Meaning::Variable(own) if own == parameter) {
                    self.confirmed.insert(parameter);
                }
                Some(sort)
            }
            Wanted::Any => None,
            Wanted::Unknown => return self.build(expression, None, table).ok(),
        };
        let term = self.build(expression, sort, table);
        self.faults.passed(term)
    }

    /// `None` if it has errors, which are told.
    pub(super) fn condition(
        &mut self,
        condition: syntax::Condition,
        scope: Scope,
    ) -> Option<Condition> {
        let mut table = Table::default();
        let left = self.read(condition.left, scope, &mut table);
        if let Some(right) = condition.right {
            self.read(right, scope, &mut table)?;
        }
        left?;
        let checked = match condition.right {
            Some(right) => self.equality(condition.left, right, &table),
            None => self.boolean(condition.left, scope, &table),
        };
        self.faults.passed(checked)
    }

    fn boolean(&mut self, test: ExpressionId, scope: Scope, table: &Table) -> Result<Condition> {
        let Some(truth) = self.truth(&table[&test], scope) else {
            let mut sorts = table[&test].iter().map(|one| self.data.sort_name(one.sort));
            if sorts.any(|name| name.eq_ignore_ascii_case("bool")) && self.has_gap(scope) {
                return Err(already_told());
            }
            return Err(self.faults.blame(self.suspects(test, table), || {
                let found = self.sort_names(&table[&test]);
                let cause = format!("a condition must be a Boolean, but this is of sort {found}");
                self.error(self.span(test), cause)
                    .hint("a condition may also be an equation, as in `x = y`")
            }));
        };
        let term = self.build(test, Some(self.data.operations[truth].result), table)?;
        Ok(Condition(
            term,
            self.data.intern(Term::Apply(truth, [].into())),
        ))
    }

    fn equality(
        &mut self,
        left: ExpressionId,
        right: ExpressionId,
        table: &Table,
    ) -> Result<Condition> {
        let together = |reading: &Reading| {
            Some(Reading {
                cost: reading.cost + cost_as(&table[&right], reading.sort)?,
                ..*reading
            })
        };
        let common: Readings = table[&left].iter().filter_map(together).collect();
        if common.is_empty() {
            let sides = [left, right].into_iter();
            let culprits = sides.filter_map(|side| self.suspects(side, table));
            return Err(self.faults.blame(culprits, || {
                let cause = format!(
                    "sort mismatch: the left of this `=` is of sort {}, and its right is of sort {}",
                    self.sort_names(&table[&left]),
                    self.sort_names(&table[&right])
                );
                self.error(self.span(left), cause)
            }));
        }
        let sort = Some(self.cheapest(left, &common)?.sort);
        Ok(Condition(
            self.build(left, sort, table)?,
            self.build(right, sort, table)?,
        ))
    }

    /// The constant `true` of one of the sorts that an expression can have, `Bool` if possible.
    fn truth(&self, readings: &Readings, scope: Scope) -> Option<OperationId> {
        let named_true = self
            .operations((self.parsed.lexicon.find("TRUE")?, false), scope)
            .into_iter();
        let ranked = named_true
            .filter(|&id| self.data.operations[id].parameters.is_empty())
            .filter_map(|id| {
                let sort = self.data.operations[id].result;
                Some((
                    !self.data.sort_name(sort).eq_ignore_ascii_case("bool"),
                    cost_as(readings, sort)?,
                    id,
                ))
            });
        ranked.min().map(|(_, _, id)| id)
    }

    pub(super) fn span(&self, expression: ExpressionId) -> Span {
        self.parsed.tree.expressions[expression].1
    }

    /// Any three names in a row parse as an infix operation. If no type has one of that name, then a
    /// comma or a keyword may be at fault, and the operands are not what they seem.
    pub(super) fn is_misread(&self, expression: ExpressionId, scope: Scope) -> bool {
        let Expression::Apply(OperationName { name, infix: true }, _) =
            self.parsed.tree.expressions[expression].0
        else {
            return false;
        };
        let is_declared = |own: &Signature| own.operations.contains_key(&(name.symbol, true));
        let is_word = self.upper(name.symbol).starts_with(char::is_alphanumeric);
        is_word
            && !self.visible(scope).any(is_declared)
            && !self.signatures.values().any(is_declared)
    }

    /// Enters the readings of an expression and of its parts. Each has at least one, unless there
    /// are errors: those are told, and the result is `None`.
    fn read(&self, expression: ExpressionId, scope: Scope, table: &mut Table) -> Option<()> {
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
                cost: 0
            }]);
        }
        if self.is_faulty(symbol, scope) {
            return Err(already_told());
        }
        let declared = self.operations((symbol, name.infix), scope);
        let has_faulty_argument = arguments.iter().any(|each| !table.contains_key(each));
        if has_faulty_argument && !declared.is_empty() {
            return Err(already_told());
        }
        let reading = |id: OperationId| {
            let operation = &self.data.operations[id];
            let costs = operation
                .parameters
                .iter()
                .zip(arguments)
                .map(|(&sort, argument)| cost_as(&table[argument], sort));
            let cost = costs
                .sum::<Option<u32>>()
                .filter(|_| operation.parameters.len() == arguments.len())?;
            Some(Reading {
                sort: operation.result,
                meaning: Meaning::Operation(id),
                cost,
            })
        };
        let mut readings: Readings = declared.iter().copied().filter_map(reading).collect();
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

    /// A reading for each visible sort that has this number.
    fn literal(&self, text: &str, scope: Scope) -> Readings {
        let Ok(number) = text.parse::<i128>() else {
            return Readings::new();
        };
        let mut readings = Readings::new();
        for (_, sort) in self
            .visible(scope)
            .flat_map(|signature| signature.all_sorts())
        {
            let declaration = &self.data.sorts[sort].declaration;
            let cost = match shape(&self.data, sort) {
                _ if cost_as(&readings, sort).is_some() => continue,
                Shape::Natural if u64::try_from(number).is_ok() => {
                    if declaration.built_in && declaration.name == "Nat" {
                        1
                    } else {
                        2
                    }
                }
                Shape::Integer if i64::try_from(number).is_ok() => 3,
                Shape::Structured if self.may_be_natural(sort) => 4,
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

    fn build(
        &mut self,
        expression: ExpressionId,
        sort: Option<SortId>,
        table: &Table,
    ) -> Result<TermId> {
        let reading = match sort {
            Some(sort) => self.cheapest(expression, &self.having(expression, sort, table)?)?,
            None => self.cheapest(expression, &table[&expression])?,
        };
        let term = match (&self.parsed.tree.expressions[expression].0, reading.meaning) {
            (Expression::Of(inner, _), _) => {
                return deep(|| self.build(*inner, Some(reading.sort), table));
            }
            (_, Meaning::Variable(variable)) => Term::Variable(variable),
            (_, Meaning::Number(number)) => Term::Number(reading.sort, number),
            (Expression::Apply(_, arguments), Meaning::Operation(id)) => {
                self.applied.insert(id);
                let built = arguments.iter().enumerate().map(|(index, &argument)| {
                    deep(|| {
                        self.build(
                            argument,
                            Some(self.data.operations[id].parameters[index]),
                            table,
                        )
                    })
                });
                Term::Apply(id, built.collect::<Result<_>>()?)
            }
            (Expression::Negative(_), _) => unreachable!("a negative literal is read as a number"),
        };
        Ok(self.data.intern(term))
    }

    /// The readings of an expression that have a sort. There is at least one.
    fn having(&self, expression: ExpressionId, sort: SortId, table: &Table) -> Result<Readings> {
        let readings: Readings = table[&expression]
            .iter()
            .copied()
            .filter(|reading| reading.sort == sort)
            .collect();
        if readings.is_empty() {
            let error = || self.wrong_sort(expression, sort, table);
            return Err(self.faults.blame(self.suspects(expression, table), error));
        }
        Ok(readings)
    }

    fn cheapest(&self, expression: ExpressionId, readings: &Readings) -> Result<Reading> {
        let least = readings.iter().map(|reading| reading.cost).min();
        let best: Readings = readings
            .iter()
            .copied()
            .filter(|reading| Some(reading.cost) == least)
            .collect();
        if let [only] = best[..] {
            return Ok(only);
        }
        Err(self.ambiguous(expression, &best))
    }
}
