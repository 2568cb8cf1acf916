//! Resolves overloading in two passes over an expression: upwards to find the `readings` that
//! each part could have, then downwards to pick the one that has the wanted sort.

use alesia_base::stack::deep;
use alesia_formats::{Result, Span};

use super::Checker;
use super::faults::{Culprit, already_told};
use super::readings::{Meaning, Reading, Readings, Table, cost_as};
use super::scope::{Key, Scope};
use crate::syntax::{self, Expression, ExpressionId};
use crate::{Condition, OperationId, SortId, Term, TermId, VariableId};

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

    /// The second pass. `None` if there is an error, which is told.
    pub(super) fn choose(
        &mut self,
        expression: ExpressionId,
        table: &Table,
        wanted: Wanted,
    ) -> Option<TermId> {
        let readings = &table[&expression];
        let sort = match wanted {
            Wanted::Preferably(sort) if cost_as(readings, sort).is_some() => Some(sort),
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
            Wanted::Preferably(_) | Wanted::Any => None,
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
        let truth = self.data.intern(Term::Apply(truth, [].into()));
        Ok(Condition(term, truth))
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
            let error = || {
                let [first, second] = [left, right].map(|side| self.sort_names(&table[&side]));
                let cause = format!(
                    "sort mismatch: the left of this `=` is of sort {first}, and its right is of sort {second}"
                );
                self.error(self.span(left), cause)
            };
            return Err(self.faults.blame(culprits, error));
        }
        let sort = Some(self.cheapest(left, &common)?.sort);
        Ok(Condition(
            self.build(left, sort, table)?,
            self.build(right, sort, table)?,
        ))
    }

    /// The constant `true` of one of the sorts that an expression can have, `Bool` if possible.
    fn truth(&self, readings: &Readings, scope: Scope) -> Option<OperationId> {
        let key = Key::prefix(self.parsed.lexicon.find("TRUE")?);
        let mut ranked = Vec::new();
        for id in self.operations(key, scope) {
            let operation = &self.data.operations[id];
            if operation.parameters.is_empty()
                && let Some(cost) = cost_as(readings, operation.result)
            {
                let is_bool = self
                    .data
                    .sort_name(operation.result)
                    .eq_ignore_ascii_case("bool");
                let rank = (!is_bool, cost);
                ranked.push((rank, id));
            }
        }
        ranked.into_iter().min().map(|(_, id)| id)
    }

    pub(super) fn span(&self, expression: ExpressionId) -> Span {
        self.parsed.tree.expressions[expression].1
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
                let mut built = Vec::with_capacity(arguments.len());
                for (index, &argument) in arguments.iter().enumerate() {
                    let sort = self.data.operations[id].parameters[index];
                    built.push(deep(|| self.build(argument, Some(sort), table))?);
                }
                Term::Apply(id, built.into())
            }
            (Expression::Negative(_), _) => unreachable!("a negative literal is read as a number"),
        };
        Ok(self.data.intern(term))
    }

    /// The readings of an expression that have a sort. There is at least one.
    pub(super) fn having(
        &self,
        expression: ExpressionId,
        sort: SortId,
        table: &Table,
    ) -> Result<Readings> {
        let mut readings = table[&expression].clone();
        readings.retain(|reading| reading.sort == sort);
        if readings.is_empty() {
            let error = || self.wrong_sort(expression, sort, table);
            return Err(self.faults.blame(self.suspects(expression, table), error));
        }
        Ok(readings)
    }

    fn cheapest(&self, expression: ExpressionId, readings: &Readings) -> Result<Reading> {
        let least = readings.iter().map(|reading| reading.cost).min();
        let mut best = readings.clone();
        best.retain(|reading| Some(reading.cost) == least);
        if let [only] = best[..] {
            return Ok(only);
        }
        Err(self.ambiguous(expression, &best))
    }
}
