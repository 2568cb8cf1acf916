//! The inductive invariant of a safe model, with its proof obligations, in SMT-LIB.
//!
//! The obligations are written from the model's own formulas, not from any pre-image, so a solver
//! that finds them all `unsat` checks the whole search.

mod terms;
mod writer;

use crate::cube::Cube;
use crate::instance::Layout;
use crate::literal::Literal;
use crate::system::System;
use crate::{Outcome, Verdict};
use writer::Writer;

fn obligation(title: &str, commands: &str) -> String {
    format!("\n; {title}\n(push 1)\n{commands}(check-sat)\n(pop 1)\n")
}

fn assertion(formula: String) -> String {
    format!("(assert {formula})\n")
}

impl Outcome<'_> {
    /// The certificate, if the verdict is that the model is safe.
    pub fn certificate(&self) -> Option<String> {
        let Verdict::Safe = self.verdict else {
            return None;
        };
        let system = self.system;
        let (now, next) = (Writer::now(system), Writer::next(system));
        let (assumed, proved) = self.unreachable_cubes();

        let mut text = now.declarations();
        text += &format!("(define-fun invariant () Bool {})\n", now.in_none(&proved));
        if self.has_assumptions() {
            text += "\n; These invariants of the model are assumed, not proved.\n";
            text += &assertion(now.in_none(&assumed));
        }

        let bad_start = assertion(now.formula(&system.initial)) + &assertion(now.in_some(&proved));
        text += &obligation("The invariant holds at first.", &bad_start);

        for goal in &system.goals {
            if goal.is_invariant && self.has_assumptions() {
                continue;
            }
            let line = system.sources.place(goal.span).line();
            let bad_state = format!("(assert invariant)\n{}", now.situation(&goal.situation));
            text += &obligation(
                &format!("It excludes the states of line {line}."),
                &bad_state,
            );
        }

        let broken = assertion(next.in_none(&assumed)) + &assertion(next.in_some(&proved));
        for transition in &system.transitions {
            let guard = now.situation(&transition.guard);
            let updates = now.updates(transition);
            let bad_step = format!("(assert invariant)\n{guard}{updates}{broken}");
            text += &obligation(&format!("{} keeps it.", transition.name), &bad_step);
        }
        Some(text)
    }

    /// What is assumed never to be reached, and what is proved not to be.
    fn unreachable_cubes(&self) -> (Vec<Cube>, Vec<Cube>) {
        let mut assumed = Vec::new();
        let mut proved = Vec::new();
        for node in &self.nodes {
            if node.is_assumed() {
                assumed.push(node.cube().clone());
            } else if !node.deleted {
                proved.push(node.cube().clone());
            }
        }
        proved.extend(self.system.outside_subtypes());
        (assumed, proved)
    }
}

impl System {
    /// The cubes in which a cell holds a member outside the subtype of its variable.
    fn outside_subtypes(&self) -> Vec<Cube> {
        let mut cubes = Vec::new();
        // Unless processes are named, `A[0]`, `A[0, 0]` and `A[0, 1]` stand for all cells.
        for cell in Layout::new(self, self.size.unwrap_or(2)).cells(self) {
            let is_needed =
                self.size.is_some() || cell.processes().next().is_none_or(|first| first == 0);
            let variable = self.variable(cell);
            let outside = self.members(variable.sort) & !variable.domain;
            if is_needed && outside != 0 {
                let literal = Literal::Among(cell, outside);
                cubes.push(Cube {
                    processes: self.size.unwrap_or(literal.rank()),
                    literals: vec![literal],
                });
            }
        }
        cubes
    }
}
