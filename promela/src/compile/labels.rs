//! Labels: which one a `goto` means, and which nodes each one marks.

use alesia_formats::Result;
use rustc_hash::FxHashMap;

use super::automaton::Offered;
use super::flow::{Flow, Shape};
use crate::program::Node;
use crate::read::syntax::{Mode, Name};

/// A label or a `goto`, with its point, and the blocks around it from the outermost on.
pub(super) struct Mention {
    name: Name,
    point: usize,
    blocks: Vec<usize>,
}

/// The nodes at which a process is at a label.
#[derive(Clone, Debug, Default)]
pub(super) struct Marked {
    /// For the program. As in SPIN, a process that waits at a choice is at none of its guards.
    pub exactly: Vec<usize>,
    /// For a formula: all those that offer the statement.
    pub offering: Vec<usize>,
    /// Whether the label is on a guard, so that the two differ.
    pub is_on_guard: bool,
}

pub(super) type Labels<'a> = FxHashMap<&'a str, Marked>;

pub(super) const GUARD_HINT: &str = "put it before the `do`, the `if` or the block";

impl<'a> Flow<'a, '_> {
    fn mention(&self, name: Name, point: usize) -> Mention {
        Mention {
            name,
            point,
            blocks: self.blocks.clone(),
        }
    }

    /// A label belongs to its block, so each call of an inline has its own.
    pub(super) fn label(&mut self, name: Name, point: usize) {
        let label = self.mention(name, point);
        let tree = self.compiler.tree;
        let namesakes = self.labels.entry(tree.name(name)).or_default();
        if namesakes.iter().any(|other| other.blocks == label.blocks) {
            let error = self.compiler.twice(name);
            self.compiler.report.add(error);
        } else {
            namesakes.push(label);
        }
    }

    pub(super) fn goto(&mut self, name: Name, point: usize) {
        self.gotos.push(self.mention(name, point));
    }

    /// The point of the label that shares most blocks with a `goto`, and lies in the fewest others.
    fn destination(&mut self, goto: &Mention) -> Result<usize> {
        let text = self.compiler.tree.name(goto.name);
        let Some(namesakes) = self.labels.get(text) else {
            let error = self
                .compiler
                .error(goto.name, format!("there is no label {text}"));
            let error = error.suggest(text, self.labels.keys().copied());
            return Err(self.compiler.report.blame(text, error));
        };
        let distance = |label: &Mention| {
            let pairs = label.blocks.iter().zip(&goto.blocks);
            let shared = pairs.take_while(|(one, other)| one == other).count();
            (goto.blocks.len() - shared, label.blocks.len() - shared)
        };
        let least = namesakes.iter().map(distance).min();
        let mut nearest = namesakes
            .iter()
            .filter(|label| Some(distance(label)) == least);
        match (nearest.next(), nearest.next()) {
            (Some(label), None) => Ok(label.point),
            _ => Err(self.compiler.error(
                goto.name,
                format!("{text} is in several blocks, or in several calls of an inline"),
            )),
        }
    }

    /// Leads each `goto` to its label, or after an error to the end.
    pub(super) fn link_gotos(&mut self, end: usize) {
        for goto in std::mem::take(&mut self.gotos) {
            let found = self.destination(&goto);
            let found = self.compiler.report.note(found);
            if let Shape::Jump(_, target) = &mut self.points[goto.point].shape {
                *target = found.unwrap_or(end);
            }
        }
    }

    /// Finds the nodes of each label, and marks those of `end` and `progress` labels. The `holders` of
    /// a point are the nodes that offer its statement, and `offers` has its edges.
    pub(super) fn mark_labels(
        &mut self,
        nodes: &mut [Node],
        holders: &[Vec<usize>],
        offers: &[Vec<Offered>],
    ) -> Result<Labels<'a>> {
        let mut labels = Labels::default();
        let mut misplaced = Vec::new();
        for (&text, namesakes) in &self.labels {
            let marked = labels.entry(text).or_default();
            for &Mention { name, point, .. } in namesakes {
                let landing = self.landing(point)?.0;
                let offering = [&holders[point][..], &holders[landing]].concat();
                let is_on_guard = holders[point].len() > 1 && !self.opens_block(point, holders);
                let mut own = if is_on_guard || holders[point].len() == 1 {
                    vec![point, landing]
                } else {
                    offering.clone()
                };
                marked.exactly.extend(&own);
                marked.offering.extend(offering);
                marked.is_on_guard |= is_on_guard;
                if is_on_guard {
                    // SPIN's verifier hands the meaning of such a label on to what follows the guard.
                    for Offered { edge, source, .. } in &offers[point] {
                        let after = self.points[*source].after_d_step.unwrap_or(edge.target);
                        own.extend([after, self.landing(after)?.0]);
                    }
                    if text.starts_with("end") {
                        misplaced.push(name);
                    }
                }
                for node in own {
                    nodes[node].is_end |= text.starts_with("end");
                    nodes[node].is_progress |= text.starts_with("progress");
                }
            }
        }
        misplaced.sort_unstable();
        for name in misplaced {
            let cause = "as in SPIN, this label on a guard marks the point after the guard, \
                         not the one before";
            let warning = self.compiler.warning(name, cause).hint(GUARD_HINT);
            self.compiler.report.warn(warning);
        }
        Ok(labels)
    }

    /// Whether a simple statement comes first in a block. SPIN refuses a label there, and we take it
    /// to mark wherever the statement is offered.
    fn opens_block(&self, point: usize, holders: &[Vec<usize>]) -> bool {
        let is_compound = matches!(self.points[point].shape, Shape::Offer(_));
        let in_d_step = self.points[point].mode == Mode::Deterministic;
        let opens = |&holder: &usize| self.points[holder].block_start == Some(point);
        (!is_compound || in_d_step) && holders[point].iter().any(opens)
    }
}
