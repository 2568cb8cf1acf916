//! From expressions with temporal operators to CTL.

use alesia_formats::Result;

use super::Compiler;
use crate::program::Formula;
use crate::read::syntax::{Expression, Id};
use crate::term::{Binary, Term, Unary};

fn not(formula: Formula) -> Formula {
    Formula::Not(formula.into())
}

impl Compiler<'_> {
    pub(super) fn formula(&mut self, id: Id) -> Result<Formula> {
        let tree = self.tree;
        let (expression, at) = &self.tree.expressions[id];
        self.nested(id, |this| {
            Ok(match *expression {
                Expression::Unary(Unary::Not, inner) => not(this.formula(inner)?),
                Expression::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                    this.connect(id, operator, [left, right], false)?
                }
                Expression::Implies(left, right) => {
                    this.connect(id, Binary::Or, [left, right], true)?
                }
                Expression::Iff(left, right) => {
                    Formula::Iff([this.formula(left)?, this.formula(right)?].into())
                }
                Expression::Until {
                    every,
                    meanwhile,
                    goal,
                } => Formula::Until(
                    every,
                    Some(this.formula(meanwhile)?.into()),
                    this.formula(goal)?.into(),
                ),
                Expression::Temporal(name, inner) => {
                    let inner = this.formula(inner)?;
                    let every = tree.name(name).starts_with('A');
                    match tree.name(name) {
                        "EX" => Formula::Next(inner.into()),
                        "AX" => not(Formula::Next(not(inner).into())),
                        "EF" | "AF" => Formula::Until(every, None, inner.into()),
                        _ => not(Formula::Until(!every, None, not(inner).into())),
                    }
                }
                _ if this.bare_name(id) == Some("deadlock")
                    && !this.scopes[0].contains_key("deadlock") =>
                {
                    Formula::Deadlock
                }
                _ => Formula::Atom(this.term(id), tree.text(*at), tree.span(*at)),
            })
        })
    }

    /// Operands are tested apart, so that each reads few slots, unless the left one guards the right.
    fn connect(
        &mut self,
        id: Id,
        operator: Binary,
        [left, right]: [Id; 2],
        negates_left: bool,
    ) -> Result<Formula> {
        let left = self.formula(left)?;
        let right = self.formula(right)?;
        let left = if negates_left { not(left) } else { left };
        Ok(
            match as_term(&right)
                .filter(|right| !right.is_total())
                .zip(as_term(&left))
            {
                Some((right, left)) => Formula::Atom(
                    Term::binary(operator, left, right),
                    self.tree.text(self.tree.at(id)),
                    self.tree.span(self.tree.at(id)),
                ),
                None if operator == Binary::And => Formula::And([left, right].into()),
                None => not(Formula::And([not(left), not(right)].into())),
            },
        )
    }
}

/// A formula that has no temporal operator, as one term.
fn as_term(formula: &Formula) -> Option<Term> {
    match formula {
        Formula::Atom(term, ..) => Some(term.clone()),
        Formula::Not(inner) => Some(Term::Unary(Unary::Not, as_term(inner)?.into())),
        Formula::And(operands) => Some(Term::binary(
            Binary::And,
            as_term(&operands[0])?,
            as_term(&operands[1])?,
        )),
        _ => None,
    }
}
