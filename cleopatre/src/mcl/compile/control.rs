//! `let`, `if` and `case`, in state formulas and in paths.

use alesia_formats::Result;

use super::Compiler;
use super::formulas::Operand;
use crate::mcl::data::Type;
use crate::mcl::program::{Node, NodeId, Player};
use crate::mcl::read::syntax::{Control, FormulaId, Offer};

/// Compiles a branch into a hole. `None` is for when no test holds.
pub(super) type Branch<'b, 'a, T> =
    &'b mut dyn FnMut(&mut Compiler<'a>, Option<T>, NodeId) -> Result<()>;

impl<'a> Compiler<'a> {
    pub(super) fn control<T: Copy>(
        &mut self,
        control: &'a Control<T>,
        mut hole: NodeId,
        branch: Branch<'_, 'a, T>,
    ) -> Result<()> {
        match control {
            Control::Let(bindings, body) => self.scoped(|compiler| {
                let (next, _) = compiler.bind(hole, bindings)?;
                branch(compiler, Some(*body), next)
            }),
            Control::If(branches, otherwise) => {
                for &(test, body) in branches {
                    let [yes, no] = self.test(hole, test)?;
                    self.scoped(|compiler| branch(compiler, Some(body), yes))?;
                    hole = no;
                }
                self.scoped(|compiler| branch(compiler, *otherwise, hole))
            }
            Control::Case(subject, clauses) => {
                let (span, subject) = (self.syntax.formulas[*subject].1, self.data(*subject)?);
                for (shape, condition, body) in clauses {
                    let (otherwise, outer) = (self.hole(), self.scope.len());
                    match shape {
                        Offer::Equal(value) => {
                            let value =
                                self.data_of_type(*value, self.program.terms[subject].of)?;
                            let is_equal = self.apply("=", &[subject, value], span)?;
                            hole = self.then(hole, |next| Node::Test(is_equal, [next, otherwise]));
                        }
                        Offer::Bind(declared) => {
                            let variable = self.declare(declared)?;
                            self.expect_type(subject, self.program.variables[variable].of)?;
                            hole = self
                                .then(hole, |next| Node::Assign(vec![(variable, subject)], next));
                        }
                        Offer::Any | Offer::Gate(_) | Offer::Rest(_) => {}
                    }
                    if let Some(condition) = *condition {
                        let condition = self.data_of_type(condition, Type::Bool)?;
                        hole = self.then(hole, |next| Node::Test(condition, [next, otherwise]));
                    }
                    branch(self, Some(*body), hole)?;
                    self.scope.truncate(outer);
                    hole = otherwise;
                }
                branch(self, None, hole)
            }
        }
    }

    /// Fills a hole with a test. Returns the holes for where it holds, and where it does not.
    pub(super) fn test(&mut self, hole: NodeId, test: FormulaId) -> Result<[NodeId; 2]> {
        let (compiled, nexts) = (
            self.operand(test, Player::Verifier)?,
            [self.hole(), self.hole()],
        );
        self.branch_on(hole, test, compiled, nexts)?;
        Ok(nexts)
    }

    /// The test has been compiled for the verifier. If it depends on the state, the verifier claims its
    /// value, and the refuter may doubt that.
    pub(super) fn branch_on(
        &mut self,
        hole: NodeId,
        test: FormulaId,
        compiled: Operand,
        [yes, no]: [NodeId; 2],
    ) -> Result<()> {
        let node = match compiled {
            Operand::Data(term) => {
                self.expect_type(term, Type::Bool)?;
                Node::Test(term, [yes, no])
            }
            Operand::Node(holds) => {
                let fails = self.formula(test, Player::Refuter)?;
                let claims = [vec![holds, yes], vec![fails, no]]
                    .map(|both| self.node(Node::Junction(Player::Refuter, both)));
                Node::Junction(Player::Verifier, claims.to_vec())
            }
        };
        self.fill(hole, node);
        Ok(())
    }
}
