//! From expressions with temporal operators to CTL.

use alesia_formats::Result;

use super::Compiler;
use crate::program::Formula;
use crate::read::syntax::{Expression, Id};
use crate::term::{Binary, Term, Unary};

fn not(formula: Formula) -> Formula {
    Formula::Not(formula.into())
}

/// An operator such as `AG`, in terms of next and until.
fn temporal(operator: &str, inner: Formula) -> Formula {
    let finally = |every, goal: Formula| Formula::Until {
        every,
        meanwhile: None,
        goal: goal.into(),
    };
    match operator {
        "EX" => Formula::Next(inner.into()),
        "AX" => not(Formula::Next(not(inner).into())),
        "EF" => finally(false, inner),
        "AF" => finally(true, inner),
        "EG" => not(finally(true, not(inner))),
        "AG" => not(finally(false, not(inner))),
        _ => unreachable!("{operator} is no modality of the grammar"),
    }
}

impl Compiler<'_> {
    pub(super) fn formula(&mut self, id: Id) -> Result<Formula> {
        self.nested(id, |this| this.checked_formula(id))
    }

    fn checked_formula(&mut self, id: Id) -> Result<Formula> {
        let tree = self.tree;
        Ok(match tree.expressions[id].0 {
            Expression::Unary(Unary::Not, inner) => not(self.formula(inner)?),
            Expression::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                let operands = [self.formula(left)?, self.formula(right)?];
                self.connect(id, operator, operands)
            }
            Expression::Implies(left, right) => {
                let operands = [not(self.formula(left)?), self.formula(right)?];
                self.connect(id, Binary::Or, operands)
            }
            Expression::Iff(left, right) => {
                Formula::Iff([self.formula(left)?, self.formula(right)?].into())
            }
            Expression::Until {
                every,
                meanwhile,
                goal,
            } => Formula::Until {
                every,
                meanwhile: Some(self.formula(meanwhile)?.into()),
                goal: self.formula(goal)?.into(),
            },
            Expression::Temporal(name, inner) => temporal(tree.name(name), self.formula(inner)?),
            _ if self.is_deadlock(id) => Formula::Deadlock,
            _ => {
                let term = self.term(id);
                self.atom(id, term)
            }
        })
    }

    /// Whether an expression is the word `deadlock`, and no variable has that name.
    fn is_deadlock(&self, id: Id) -> bool {
        self.bare_name(id) == Some("deadlock") && !self.scopes[0].contains_key("deadlock")
    }

    fn atom(&self, id: Id, term: Term) -> Formula {
        let at = self.tree.at(id);
        Formula::Atom(term, self.tree.text(at), self.tree.span(at))
    }

    /// Operands are tested apart, so that each reads few slots, unless the left one guards the right.
    fn connect(&self, id: Id, operator: Binary, [left, right]: [Formula; 2]) -> Formula {
        if let Some(guarded) = as_term(&right)
            && !guarded.is_total()
            && let Some(guard) = as_term(&left)
        {
            self.atom(id, Term::binary(operator, guard, guarded))
        } else if operator == Binary::And {
            Formula::And([left, right].into())
        } else {
            not(Formula::And([not(left), not(right)].into()))
        }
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
