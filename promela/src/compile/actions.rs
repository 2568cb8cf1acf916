//! What the simple statements do.

use alesia_formats::Result;

use super::{Call, Compiler};
use crate::program::{Action, Run, USUAL_PRIORITY};
use crate::read::syntax::{At, Expression, Id, Kind, Name};
use crate::term::{Binary, Location, Term};

impl Compiler<'_> {
    pub(super) fn target(&mut self, id: Id) -> Result<Location> {
        if let Some(name @ ("_last" | "_p" | "_pid" | "_nr_pr")) = self.bare_name(id) {
            return Err(self.error(self.tree.at(id), format!("{name} cannot be assigned")));
        }
        let location = self.cell(id)?;
        Ok(self.assigned(location))
    }

    /// Values come before what can fail, so that their errors are told too.
    pub(super) fn action(&mut self, kind: &Kind) -> Result<Action> {
        let tree = self.tree;
        Ok(match *kind {
            Kind::Condition(run) if matches!(tree.expressions[run].0, Expression::Run(..)) => {
                self.with_run(true, |this| this.term(run));
                Action::Skip
            }
            Kind::Condition(condition) => Action::Condition(self.term(condition)),
            Kind::Assign(target, value) => {
                let value = self.with_run(true, |this| this.term(value));
                if self.bare_name(target) == Some("_") {
                    evaluated(vec![value])
                } else {
                    Action::Assign(vec![(self.target(target)?, value)])
                }
            }
            Kind::Add(target, amount) => added(&self.target(target)?, amount),
            Kind::SetPriority(pid, priority) => Action::SetPriority {
                pid: self.term(pid),
                priority: self.term(priority),
            },
            Kind::Send {
                channel,
                sorted,
                ref values,
            } => Action::Send {
                values: self.values(values),
                channel: self.channel(channel)?,
                sorted,
            },
            Kind::Receive {
                ref reception,
                keeps,
            } => Action::Receive {
                reception: self.reception(reception, true)?,
                keeps,
            },
            Kind::Assert(condition) => Action::Assert(
                self.with_run(true, |this| this.term(condition)),
                tree.text(tree.at(condition)),
            ),
            Kind::Print(ref values) => evaluated(self.with_run(true, |this| this.values(values))),
            _ => unreachable!("{kind:?} is more than an action"),
        })
    }

    /// Does some work on expressions that may hold a `run`, or may not.
    pub(super) fn with_run<T>(&mut self, may_run: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.may_run;
        self.may_run = may_run;
        let result = work(self);
        self.may_run = outer;
        result
    }

    /// Lets the statement in hand start a process, and gives the pid that this has by then.
    pub(super) fn start(
        &mut self,
        at: At,
        name: Name,
        arguments: &[Id],
        priority: Option<Id>,
    ) -> Result<Term> {
        let mark = self.report.mark();
        let mut arguments = self.with_run(false, |this| this.values(arguments));
        let process = self.process_named(name)?;
        if !self.may_run || self.run.is_some() {
            let hint = "a statement may have one run: by itself, or in a value that is always \
                        assigned, asserted or printed";
            return Err(self.error(at, "run is not supported here").hint(hint));
        }
        if self.report.check_since(mark).is_ok() {
            self.calls.push(Call {
                process,
                values: arguments.len(),
                at,
            });
        }
        if self.program.has_priorities {
            // As in SPIN, the priority in the head of a proctype is only for `active`.
            arguments.push(Term::Constant(
                self.priority(priority, 0).max(USUAL_PRIORITY),
            ));
        }
        self.run = Some(Run { process, arguments });
        Ok(Term::binary(
            Binary::Subtract,
            Term::ProcessCount,
            Term::Constant(1),
        ))
    }
}

fn evaluated(mut terms: Vec<Term>) -> Action {
    terms.retain(|term| !term.is_total());
    Action::Evaluate(terms)
}

pub(super) fn added(location: &Location, amount: i32) -> Action {
    let value = Term::Read(location.clone());
    let sum = Term::binary(Binary::Add, value, Term::Constant(amount));
    Action::Assign(vec![(location.clone(), sum)])
}
