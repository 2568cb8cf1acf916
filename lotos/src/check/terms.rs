//! Resolves overloading in two passes over an expression: upwards to find the sorts that each
//! part could have, then downwards to pick the one reading that has the wanted sort.

use alesia_formats::{Diagnostic, Result, Span, count, deep, listed};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Checker;
use super::constructors::shape;
use super::scope::Scope;
use crate::syntax::{self, Expression, ExpressionId, OperationName};
use crate::{Condition, OperationId, Shape, SortId, Term, TermId, VariableId};

/// What the context says about the sort of an expression.
#[derive(Clone, Copy, Debug)]
pub(super) enum Wanted {
    Any,
    /// This sort settles an ambiguity; any other is the caller's to refuse.
    Preferably(SortId),
    Exactly(SortId),
}

#[derive(Clone, Copy, Debug)]
enum Meaning {
    Variable(VariableId),
    Operation(OperationId),
    Number(i128),
}

/// One way to read an expression.
#[derive(Clone, Copy, Debug)]
struct Reading {
    sort: SortId,
    meaning: Meaning,
    /// The cheapest reading wins. A declared name costs nothing, a literal of the built-in
    /// naturals costs less than one of another sort.
    cost: u32,
}

type Readings = SmallVec<[Reading; 2]>;
type Table = FxHashMap<ExpressionId, Readings>;

fn cost_as(readings: &Readings, sort: SortId) -> Option<u32> {
    readings
        .iter()
        .filter(|reading| reading.sort == sort)
        .map(|reading| reading.cost)
        .min()
}

impl Checker<'_> {
    pub(super) fn term(
        &mut self,
        expression: ExpressionId,
        scope: Scope,
        wanted: Wanted,
    ) -> Result<TermId> {
        let mut table = Table::default();
        self.read(expression, scope, &mut table)?;
        let sort = match wanted {
            Wanted::Preferably(sort) => cost_as(&table[&expression], sort).map(|_| sort),
            Wanted::Exactly(sort) => Some(sort),
            Wanted::Any => None,
        };
        self.build(expression, sort, &table)
    }

    pub(super) fn condition(
        &mut self,
        condition: syntax::Condition,
        scope: Scope,
    ) -> Result<Condition> {
        let mut table = Table::default();
        let left = condition.left;
        let span = self.span(condition.left);
        self.read(left, scope, &mut table)?;
        let Some(right) = condition.right else {
            let truth = self.truth(&table[&left], scope).ok_or_else(|| {
                let error = self.error(
                    span,
                    format!(
                        "a condition must be a Boolean, but this is {}",
                        self.sorts_of(&table[&left])
                    ),
                );
                error.hint("a condition may also be an equation, as in `x = y`")
            })?;
            let term = self.build(left, Some(self.data.operations[truth].result), &table)?;
            return Ok(Condition(
                term,
                self.data.intern(Term::Apply(truth, [].into())),
            ));
        };
        self.read(right, scope, &mut table)?;
        let together = |reading: &Reading| {
            Some(Reading {
                cost: reading.cost + cost_as(&table[&right], reading.sort)?,
                ..*reading
            })
        };
        let common: Readings = table[&left].iter().filter_map(together).collect();
        if common.is_empty() {
            let left = self.sorts_of(&table[&left]);
            let right = self.sorts_of(&table[&right]);
            return Err(self.error(
                span,
                format!("sort mismatch: the left of this `=` is {left}, and its right is {right}"),
            ));
        }
        let sort = Some(self.cheapest(left, &common)?.sort);
        Ok(Condition(
            self.build(left, sort, &table)?,
            self.build(right, sort, &table)?,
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

    fn span(&self, expression: ExpressionId) -> Span {
        self.parsed.tree.expressions[expression].1
    }

    /// Enters the readings of an expression and of its parts. Each has at least one.
    fn read(&self, expression: ExpressionId, scope: Scope, table: &mut Table) -> Result<()> {
        let (node, span) = &self.parsed.tree.expressions[expression];
        let readings = match node {
            Expression::Of(inner, sort) => {
                deep(|| self.read(*inner, scope, table))?;
                self.having(*inner, self.sort(*sort, scope)?, table)?
            }
            Expression::Negative(digits) => {
                let readings = self.literal(&format!("-{}", self.upper(*digits)), scope);
                if readings.is_empty() {
                    let error = self.error(*span, "no sort here has this number");
                    return Err(
                        error.hint("`library Integer endlib` brings the integers of 64 bits")
                    );
                }
                readings
            }
            Expression::Apply(name, arguments) => {
                arguments
                    .iter()
                    .try_for_each(|&argument| deep(|| self.read(argument, scope, table)))?;
                self.applications(*name, arguments, scope, table)?
            }
        };
        table.insert(expression, readings);
        Ok(())
    }

    fn applications(
        &self,
        name: OperationName,
        arguments: &[ExpressionId],
        scope: Scope,
        table: &Table,
    ) -> Result<Readings> {
        let symbol = name.name.symbol;
        if let Some(variable) = self.variables.get(symbol).filter(|_| arguments.is_empty()) {
            let sort = self.data.variables[variable].sort;
            return Ok(smallvec![Reading {
                sort,
                meaning: Meaning::Variable(variable),
                cost: 0
            }]);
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
        let mut readings: Readings = self
            .operations((symbol, name.infix), scope)
            .into_iter()
            .filter_map(reading)
            .collect();
        if arguments.is_empty() {
            readings.extend(self.literal(self.upper(symbol), scope));
        }
        if readings.is_empty() {
            Err(self.no_reading(name, arguments, scope, table))
        } else {
            Ok(readings)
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
            let found = self.sorts_of(&table[&expression]);
            let wanted = self.data.sort_name(sort);
            let cause =
                format!("sort mismatch: this is {found}, where the sort {wanted} is needed");
            return Err(self.error(self.span(expression), cause));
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
        let meanings = best.iter().map(|reading| match reading.meaning {
            Meaning::Operation(id) => self.data.profile(id),
            _ => format!("of sort {}", self.data.sort_name(reading.sort)),
        });
        let cause = format!(
            "this is ambiguous: it can be {}",
            meanings.collect::<Vec<_>>().join(", or ")
        );
        Err(self
            .error(self.span(expression), cause)
            .hint("name a sort with `of`, as in `0 of Nat`"))
    }

    fn sort_names(&self, readings: &Readings) -> String {
        let mut names: Vec<&str> = readings
            .iter()
            .map(|reading| self.data.sort_name(reading.sort))
            .collect();
        names.sort_unstable();
        names.dedup();
        names.join(" or ")
    }

    fn sorts_of(&self, readings: &Readings) -> String {
        format!("of sort {}", self.sort_names(readings))
    }

    fn no_reading(
        &self,
        name: OperationName,
        arguments: &[ExpressionId],
        scope: Scope,
        table: &Table,
    ) -> Diagnostic {
        let OperationName { name, infix } = name;
        let typed = self.spelling(name);
        let declared = self.operations((name.symbol, infix), scope);
        if declared.is_empty() {
            return self.undeclared(OperationName { name, infix }, arguments.is_empty(), scope);
        }
        let cause = if declared
            .iter()
            .any(|&id| self.data.operations[id].parameters.len() == arguments.len())
        {
            let given = listed(
                arguments
                    .iter()
                    .map(|argument| self.sort_names(&table[argument])),
            );
            format!("sort mismatch: no operation {typed} takes ({given})")
        } else {
            format!(
                "wrong number of arguments: no operation {typed} takes {}",
                count(arguments.len(), "argument")
            )
        };
        let error = self.error(name.span, cause);
        let error = declared.iter().take(6).fold(error, |error, &id| {
            error.hint(format!("there is {}", self.data.profile(id)))
        });
        let chained = |&left: &ExpressionId| matches!(self.parsed.tree.expressions[left].0, Expression::Apply(inner, _) if inner.infix);
        if infix && arguments.first().is_some_and(chained) {
            return error.hint("infix operations all have one precedence and group to the left: parentheses may be missing");
        }
        error
    }

    fn undeclared(
        &self,
        OperationName { name, infix }: OperationName,
        constant: bool,
        scope: Scope,
    ) -> Diagnostic {
        let typed = self.spelling(name);
        if typed.bytes().all(|byte| byte.is_ascii_digit()) {
            let error = self.error(name.span, format!("no sort here has the number {typed}"));
            return error.hint("`library NaturalNumber endlib` brings the naturals of 64 bits");
        }
        let operations = self
            .visible(scope)
            .flat_map(|signature| signature.operations.keys().map(|key| key.0));
        let known = operations
            .chain(self.variables.names())
            .filter(|&symbol| symbol != name.symbol);
        let kind = if constant {
            "variable or constant"
        } else if infix {
            "infix operation"
        } else {
            "operation"
        };
        let error = self.unknown(kind, name, known);
        if !self.operations((name.symbol, !infix), scope).is_empty() {
            return error.hint(format!(
                "{typed} is written {} its arguments",
                if infix { "before" } else { "between" }
            ));
        }
        let owner =
            self.owner(|signature| signature.operations.contains_key(&(name.symbol, infix)));
        owner.into_iter().fold(error, Diagnostic::hint)
    }
}
