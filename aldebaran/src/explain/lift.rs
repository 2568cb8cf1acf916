//! Turns a tree of runs into paths of the user's own graphs, and checks each claim there.

use alesia_base::stack::deep;
use alesia_base::words::listed;
use alesia_formats::{Edge, Label, Result, State, Trace};

use super::difference::{Claim, Difference, Fork, Run};
use super::tree::{Branch, End, missing};
use crate::Relation;
use crate::reduce::JointQuotient;
use crate::sides::{Pair, Side, Sides};

pub(super) fn lift(
    sides: &mut Sides,
    quotient: Option<&JointQuotient>,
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
    quotient: Option<&'a JointQuotient>,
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
            } => self.fork(pair, chooser, branches, omitted)?,
            End::Only(side, label) => self.only(pair, side, label, false)?,
            End::Escapes(side, label) => self.only(pair, side, label, true)?,
            End::Diverges(side) => self.finish(pair, side, Claim::Diverges, Vec::new()),
            End::Refuses(side) => self.refuses(pair, side)?,
        }
        for side in Side::BOTH {
            self.paths[side].truncate(lengths[side]);
        }
        Ok(())
    }

    /// The label of the graphs for one of the tree.
    fn label(&self, label: Label) -> Label {
        match self.quotient {
            Some(quotient) if label != Label::INTERNAL => {
                let text = quotient.graph.labels().text(label);
                self.sides.labels.find(text).unwrap_or(label)
            }
            _ => label,
        }
    }

    /// A path for one step of the tree: internal steps inside a class, and then that step.
    fn step(&mut self, side: Side, from: State, edge: Edge) -> Result<Vec<Edge>> {
        let quotient = self.quotient;
        let label = self.label(edge.label);
        let class = |state| quotient.map_or(state, |quotient| quotient.class(side, state));
        let is_step = |own: Edge| own.label == label && class(own.target) == edge.target;
        let steps = Edge::with_label(self.sides.edges(side, from)?, label);
        if let Some(&direct) = steps.iter().find(|&&own| is_step(own)) {
            return Ok(vec![direct]);
        }
        let is_inert = |state| self.weak && class(state) == class(from);
        self.sides
            .path_to_edge(side, from, is_inert, is_step)?
            .ok_or_else(missing)
    }

    fn fork(
        &mut self,
        pair: Pair,
        chooser: Side,
        branches: Vec<Branch>,
        omitted: usize,
    ) -> Result<()> {
        let steps = self.paths.each_ref().map(Vec::len);
        let shown = branches.len();
        for (way, branch) in branches.into_iter().enumerate() {
            self.forks.push(Fork {
                steps,
                chooser,
                way,
                shown,
                ways: shown + omitted,
            });
            deep(|| self.branch(pair, branch))?;
            self.forks.pop();
        }
        Ok(())
    }

    fn refuses(&mut self, pair: Pair, side: Side) -> Result<()> {
        let offers = self.sides.outlook(side, pair[side])?.offers;
        let quoted = |&label: &Label| format!("\"{}\"", self.sides.labels.text(label));
        let mut texts: Vec<String> = self.sides.offer_set(offers).iter().map(quoted).collect();
        texts.sort_unstable();
        self.finish(pair, side, Claim::OffersOnly(listed(texts)), Vec::new());
        Ok(())
    }

    /// Ends a run with the claim that one side alone can do an action, if that is so.
    fn only(&mut self, pair: Pair, side: Side, label: Label, however_followed: bool) -> Result<()> {
        let label = self.label(label);
        let mut offer = |side| {
            self.sides
                .path_to_edge(side, pair[side], |_| self.weak, |edge| edge.label == label)
        };
        let (Some(onward), None) = (offer(side)?, offer(!side)?) else {
            return Err(missing());
        };
        let action = self.sides.labels.text(label).to_owned();
        let claim = Claim::Does {
            action,
            however_followed,
        };
        self.finish(pair, side, claim, onward);
        Ok(())
    }

    /// Ends a run with a claim about one side, whose trace goes `onward` to show it.
    fn finish(&mut self, states: Pair, side: Side, claim: Claim, onward: Vec<Edge>) {
        let steps = self.paths.each_ref().map(Vec::len);
        let mut paths = self.paths.clone();
        paths[side].extend(onward);
        self.runs.push(Run {
            traces: paths.map(|path| Trace::along(&self.sides.labels, path)),
            steps,
            states,
            side,
            claim,
            forks: self.forks.clone(),
        });
    }
}
