//! Turns a tree of runs into paths of the user's own graphs, and checks each claim there.

use alesia_base::stack::deep;
use alesia_base::words::listed;
use alesia_formats::{Edge, Label, Labels, Result, State, Trace};

use super::difference::{Claim, Difference, Fork, Run};
use super::{Branch, End, missing};
use crate::Relation;
use crate::compare::{Pair, Quotient, Side, Sides};

pub(super) fn lift(
    sides: &mut Sides,
    quotient: Option<&Quotient>,
    relation: Relation,
    tree: Branch,
) -> Result<Difference> {
    let root = sides.initial();
    let mut lifter = Lifter {
        sides,
        quotient,
        weak: relation.is_weak(),
        paths: Default::default(),
        forks: Vec::new(),
        runs: Vec::new(),
    };
    lifter.branch(root, tree)?;
    Ok(Difference {
        runs: lifter.runs,
        slips: Vec::new(),
    })
}

struct Lifter<'a, 'b> {
    sides: &'a mut Sides<'b>,
    quotient: Option<&'a Quotient>,
    weak: bool,
    /// The way from the root of the tree to the branch in hand.
    paths: [Vec<Edge>; 2],
    forks: Vec<Fork>,
    runs: Vec<Run>,
}

impl Lifter<'_, '_> {
    fn branch(&mut self, mut pair: Pair, branch: Branch) -> Result<()> {
        let lengths = self.paths.each_ref().map(Vec::len);
        for side in Side::BOTH {
            for &edge in &branch.paths[side] {
                let path = self.step(side, pair[side], edge)?;
                pair[side] = path.last().map_or(pair[side], |edge| edge.target);
                self.paths[side].extend(path);
            }
        }
        match branch.end {
            End::Fork {
                chooser,
                branches,
                omitted,
            } => {
                let steps = self.paths.each_ref().map(Vec::len);
                let ways = branches.len() + omitted;
                let shown = branches.len();
                for (way, branch) in branches.into_iter().enumerate() {
                    self.forks.push(Fork {
                        steps,
                        chooser,
                        way,
                        shown,
                        ways,
                    });
                    deep(|| self.branch(pair, branch))?;
                    self.forks.pop();
                }
            }
            End::Only(side, label) => self.only(pair, side, label, false)?,
            End::Escapes(side, label) => self.only(pair, side, label, true)?,
            End::Diverges(side) => self.finish(pair, side, Claim::Diverges, Vec::new()),
            End::Refuses(side) => {
                let (offers, _) = self.sides.summary(side, pair[side])?;
                let mut texts: Vec<_> = self
                    .sides
                    .offer_set(offers)
                    .iter()
                    .map(|&label| format!("\"{}\"", self.sides.labels.text(label)))
                    .collect();
                texts.sort_unstable();
                self.finish(pair, side, Claim::OffersOnly(listed(texts)), Vec::new());
            }
        }
        for side in Side::BOTH {
            self.paths[side].truncate(lengths[side]);
        }
        Ok(())
    }

    /// The label of the graphs for one of the tree.
    fn label(&self, label: Label) -> Label {
        let own = |labels: &Labels| {
            self.sides
                .labels
                .find(labels.text(label))
                .filter(|_| label != Label::INTERNAL)
        };
        self.quotient
            .and_then(|quotient| own(quotient.graph.labels()))
            .unwrap_or(label)
    }

    /// A path for one step of the tree: internal steps inside a class, and then that step.
    fn step(&mut self, side: Side, from: State, edge: Edge) -> Result<Vec<Edge>> {
        let quotient = self.quotient;
        let label = self.label(edge.label);
        let class = |state| quotient.map_or(state, |quotient| quotient.class(side, state));
        let is_step = |own: Edge| own.label == label && class(own.target) == edge.target;
        if let Some(&direct) = Edge::with_label(self.sides.edges(side, from)?, label)
            .iter()
            .find(|&&own| is_step(own))
        {
            return Ok(vec![direct]);
        }
        self.sides
            .search(
                side,
                from,
                |state| self.weak && class(state) == class(from),
                is_step,
            )?
            .ok_or_else(missing)
    }

    fn only(&mut self, pair: Pair, side: Side, label: Label, however_followed: bool) -> Result<()> {
        let label = self.label(label);
        let mut offer = |side| {
            self.sides
                .search(side, pair[side], |_| self.weak, |edge| edge.label == label)
        };
        let (Some(onward), None) = (offer(side)?, offer(!side)?) else {
            return Err(missing());
        };
        let action = self.sides.labels.text(label).to_owned();
        self.finish(
            pair,
            side,
            Claim::Does {
                action,
                however_followed,
            },
            onward,
        );
        Ok(())
    }

    fn finish(&mut self, states: Pair, side: Side, claim: Claim, onward: Vec<Edge>) {
        let steps = self.paths.each_ref().map(Vec::len);
        let trace = |own: Side| {
            Trace::along(
                &self.sides.labels,
                self.paths[own]
                    .iter()
                    .chain(onward.iter().filter(|_| own == side))
                    .copied(),
            )
        };
        self.runs.push(Run {
            traces: Side::BOTH.map(trace),
            steps,
            states,
            side,
            claim,
            forks: self.forks.clone(),
        });
    }
}
