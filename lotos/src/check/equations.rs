//! Checks equations, and files each under the operation that heads it.

use alesia_formats::Result;
use rustc_hash::FxHashSet;

use super::Checker;
use super::scope::Scope;
use super::terms::Wanted;
use crate::syntax::{self, EquationItem};
use crate::{Equation, SortId, Term};

impl Checker<'_> {
    pub(super) fn check_equations(
        &mut self,
        items: &[EquationItem],
        formal: bool,
        scope: Scope,
    ) -> Result<()> {
        let outside = self.variables.mark();
        // A `forall` straight after `ofsort` lasts until the next `ofsort`; any other to the end.
        let (mut lasting, mut after_ofsort) = (outside, false);
        let mut wanted = Wanted::Any;
        for item in items {
            match item {
                EquationItem::OfSort(sort) => {
                    self.variables.restore(lasting);
                    wanted = Wanted::Exactly(self.sort(*sort, scope)?);
                }
                EquationItem::Forall(declared) => {
                    let variables = self.declare(declared, scope)?;
                    self.show(declared, &variables);
                    lasting = if after_ofsort {
                        lasting
                    } else {
                        self.variables.mark()
                    };
                }
                EquationItem::Equation {
                    premises,
                    conclusion,
                } => {
                    self.check_equation(premises, *conclusion, wanted, formal, scope)?;
                }
            }
            after_ofsort = matches!(item, EquationItem::OfSort(_));
        }
        self.variables.restore(outside);
        Ok(())
    }

    fn check_equation(
        &mut self,
        premises: &[syntax::Condition],
        conclusion: syntax::Condition,
        wanted: Wanted,
        formal: bool,
        scope: Scope,
    ) -> Result<()> {
        let span = self.parsed.tree.expressions[conclusion.left].1;
        let Some(right) = conclusion.right else {
            return Err(self.error(span, "an equation needs `=` and a right-hand side"));
        };
        let premises = premises
            .iter()
            .map(|&premise| self.condition(premise, scope))
            .collect::<Result<_>>()?;
        let left = self.term(conclusion.left, scope, wanted)?;
        let sort: SortId = self.data.sort_of(left);
        let result = self.term(right, scope, Wanted::Exactly(sort))?;
        // Formal equations are demands on the actual parameters, not definitions.
        if formal {
            return Ok(());
        }
        let Term::Apply(head, patterns) = self.data[left].clone() else {
            return Err(self.error(
                span,
                "the left-hand side of an equation must start with an operation",
            ));
        };
        let equation = Equation {
            patterns: patterns.into(),
            premises,
            result,
            span,
        };
        let bound: FxHashSet<_> = self.data.variables_of([left]).collect();
        if let Some(free) = self
            .data
            .variables_of(equation.evaluated())
            .find(|variable| !bound.contains(variable))
        {
            let name = &self.data.variables[free].name;
            return Err(self.error(
                span,
                format!("the variable {name} is used, but the left-hand side gives it no value"),
            ));
        }
        self.data.operations[head].equations.push(equation);
        Ok(())
    }
}
