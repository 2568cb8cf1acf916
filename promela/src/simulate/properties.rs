//! Hands the formulas of a program to the checker of CTL.

use std::sync::Arc;

use alesia_cleopatre::{Atom, Claim, Ctl, Properties};
use alesia_formats::{Diagnostic, Span};

use super::System;
use super::constants::Constants;
use super::reads::Reads;
use super::view::{Actor, View};
use crate::program::{Formula, NamedProcess};
use crate::term::Term;

impl System {
    /// A warning for each `P[pid]` in a formula that no process has been seen to be.
    pub fn absent_processes(&self) -> Vec<Diagnostic> {
        let program = &self.world.program;
        let mut warnings = Vec::new();
        for &NamedProcess { process, pid, span } in &program.named {
            if self.world.of_type(process, Some(pid)).next().is_none() {
                let name = &program.processes[process].name;
                let cause = format!("no {name} with pid {pid} was met");
                let hint = "the number is a pid, and pids count the processes of all types";
                warnings.push(program.sources.warning(span, cause).hint(hint));
            }
        }
        warnings
    }

    /// The formulas that the program was read with.
    pub fn properties(&self) -> Properties {
        let mut ctl = Ctl::default();
        for (text, formula) in &self.world.program.formulas {
            let claim = self.claim(&mut ctl, formula);
            ctl.require(text.clone(), claim);
        }
        ctl.finish()
    }

    fn claim(&self, ctl: &mut Ctl, formula: &Formula) -> Claim {
        match formula {
            Formula::Atom(term, text, span) => ctl.atom(self.atom(term.clone(), text, *span)),
            Formula::Deadlock => ctl.deadlock(),
            Formula::Not(inner) => !self.claim(ctl, inner),
            Formula::And(operands) => {
                let left = self.claim(ctl, &operands[0]);
                let right = self.claim(ctl, &operands[1]);
                ctl.and(left, right)
            }
            Formula::Iff(operands) => {
                let left = self.claim(ctl, &operands[0]);
                let right = self.claim(ctl, &operands[1]);
                let only_left = ctl.and(left, !right);
                let only_right = ctl.and(!left, right);
                ctl.and(!only_left, !only_right)
            }
            Formula::Next(inner) => {
                let inner = self.claim(ctl, inner);
                ctl.next(inner)
            }
            Formula::Until {
                every,
                meanwhile,
                goal,
            } => {
                let meanwhile = match meanwhile {
                    Some(meanwhile) => self.claim(ctl, meanwhile),
                    None => Ctl::TRUE,
                };
                let goal = self.claim(ctl, goal);
                ctl.until(*every, meanwhile, goal)
            }
        }
    }

    fn atom(&self, term: Term, text: &str, span: Span) -> Atom {
        let world = Arc::clone(&self.world);
        let slots = Reads::of_term(&world, Constants::global(&world), &term);
        let test = move |state: &[u64]| match View::new(&world, state, Actor::Nobody).value(&term) {
            Ok(value) => Ok(value != 0),
            Err(fault) => {
                let cause =
                    format!("in a reachable state this has no value: it is false that {fault}");
                Err(Diagnostic::error(cause).at(world.program.sources.place(span)))
            }
        };
        Atom {
            text: text.to_owned(),
            slots,
            test: Arc::new(test),
        }
    }
}
