//! Checks equations, and files each under the operation that heads it.

use alesia_formats::Result;
use rustc_hash::FxHashSet;

use super::Checker;
use super::scope::{Key, Scope};
use super::terms::Wanted;
use crate::recovery::Loss;
use crate::syntax::{self, EquationItem, ExpressionId, Name};
use crate::{Condition, Equation, SortId, Term, TermId};

/// The equations under one `ofsort`.
struct Group {
    wanted: Wanted,
    /// The sort of the last equation, if that was another. A run of such equations lacks one `ofsort`.
    stray: Option<SortId>,
    /// Whether `ofsort` lacks its sort, and has taken the first word of the next equation for it.
    has_taken_word: bool,
    formal: bool,
    scope: Scope,
}

impl Checker<'_> {
    pub(super) fn check_equations(&mut self, items: &[EquationItem], formal: bool, scope: Scope) {
        let outside = self.variables.mark();
        // A `forall` straight after `ofsort` lasts until the next `ofsort`; any other to the end.
        let (mut lasting, mut after_ofsort) = (outside, false);
        let mut group = Group {
            wanted: Wanted::Any,
            stray: None,
            has_taken_word: false,
            formal,
            scope,
        };
        for item in items {
            match item {
                EquationItem::OfSort(sort) => {
                    self.variables.restore(lasting);
                    self.start_group(*sort, &mut group);
                }
                EquationItem::Forall(declared) => {
                    let variables = self.declare(declared, scope);
                    self.show(declared, &variables);
                    if !after_ofsort {
                        lasting = self.variables.mark();
                    }
                }
                EquationItem::Equation {
                    premises,
                    conclusion,
                } => {
                    let checked = self.check_equation(premises, *conclusion, &mut group);
                    self.has_lost_equations |= checked.is_none();
                }
            }
            after_ofsort = matches!(item, EquationItem::OfSort(_));
        }
        self.variables.restore(outside);
    }

    fn start_group(&self, name: Name, group: &mut Group) {
        let sort = self.sort(name, group.scope);
        let operations = self.operations(Key::prefix(name.symbol), group.scope);
        let is_value = self.variables.get(name.symbol).is_some() || !operations.is_empty();
        group.has_taken_word = sort.is_err() && is_value;
        group.stray = None;
        group.wanted = Wanted::Unknown;
        // What is left of that equation was a syntax error, which has been told.
        if group.has_taken_word && self.parsed.loss >= Loss::Equation {
            return;
        }
        if let Some(sort) = self.faults.passed(sort) {
            group.wanted = Wanted::Exactly(sort);
        }
    }

    /// `None` if it has an error.
    fn check_equation(
        &mut self,
        premises: &[syntax::Condition],
        conclusion: syntax::Condition,
        group: &mut Group,
    ) -> Option<()> {
        if std::mem::take(&mut group.has_taken_word) {
            return None;
        }
        let span = self.span(conclusion.left);
        let Some(right) = conclusion.right else {
            let cause = "an equation needs `=` and a right-hand side";
            self.faults.tell(self.error(span, cause));
            return None;
        };
        let premises: Vec<Option<Condition>> = premises
            .iter()
            .map(|&premise| self.condition(premise, group.scope))
            .collect();
        let left = self.left_side(conclusion.left, group);
        let wanted = match left {
            Some(left) => Wanted::Exactly(self.data.sort_of(left)),
            None => Wanted::Unknown,
        };
        let result = self.term(right, group.scope, wanted);
        let (left, result) = (left?, result?);
        let premises = premises.into_iter().collect::<Option<_>>()?;
        // Formal equations are demands on the actual parameters, not definitions.
        if group.formal {
            return Some(());
        }
        let Term::Apply(head, patterns) = self.data[left].clone() else {
            let cause = "the left-hand side of an equation must start with an operation";
            self.faults.tell(self.error(span, cause));
            return None;
        };
        let equation = Equation {
            patterns: patterns.into(),
            premises,
            result,
            span,
        };
        self.faults.passed(self.refuse_free_variables(&equation))?;
        self.data.operations[head].equations.push(equation);
        Some(())
    }

    fn refuse_free_variables(&self, equation: &Equation) -> Result<()> {
        let patterns = equation.patterns.iter().copied();
        let bound: FxHashSet<_> = self.data.variables_of(patterns).collect();
        for variable in self.data.variables_of(equation.evaluated()) {
            if !bound.contains(&variable) {
                let name = &self.data.variables[variable].name;
                let cause = format!(
                    "the variable {name} is used, but the left-hand side gives it no value"
                );
                return Err(self.error(equation.span, cause));
            }
        }
        Ok(())
    }

    fn left_side(&mut self, left: ExpressionId, group: &mut Group) -> Option<TermId> {
        if self.is_misread(left, group.scope) {
            // It may start with an `ofsort` that is mistyped.
            group.wanted = Wanted::Unknown;
        }
        let table = self.readings(left, group.scope)?;
        if let Wanted::Exactly(sort) = group.wanted {
            let has = |sort| table[&left].iter().any(|reading| reading.sort == sort);
            if has(sort) {
                group.stray = None;
            } else if group.stray.is_some_and(has) || self.parsed.loss >= Loss::Equation {
                // An equation that was cut out for its syntax may have held the `ofsort`.
                return None;
            } else {
                group.stray = Some(table[&left][0].sort);
            }
        }
        self.choose(left, &table, group.wanted)
    }
}
