//! Unfolds a strategy into runs: a tree with every reply to each attack, or else one play.

use alesia_base::stack::deep;
use alesia_formats::{Edge, Label, Result, State};

use super::strategy::{Attack, Move, Position, Reply, Strategy};
use super::tree::{Branch, End, missing};
use crate::formula::{Checker, Formulas};
use crate::sides::{Pair, Side, Sides};

/// A tree with more leaves would explain nothing.
const MOST_LEAVES: usize = 12;

pub(super) struct Unfolder<'a, 'b> {
    pub sides: &'a mut Sides<'b>,
    pub strategy: &'a mut dyn Strategy,
    pub checker: &'a mut Checker,
}

impl Unfolder<'_, '_> {
    /// The whole tree from a position that is won, if it has few leaves.
    pub(super) fn small_tree(&mut self, root: Pair) -> Result<Option<Branch>> {
        self.branch(Position::of(root), Default::default(), &mut 1)
    }

    /// The play in which the other side always gives the reply that holds out longest.
    pub(super) fn hardest_play(&mut self, root: Pair) -> Result<Branch> {
        let mut position = Position::of(root);
        let mut paths = Default::default();
        loop {
            let attack = self.attack(position)?;
            let hardest = attack.replies.iter().rev().max_by_key(|reply| reply.rank);
            let Some(&reply) = hardest else {
                let end = unanswered(&attack)?;
                return Ok(Branch { paths, end });
            };
            self.extend(&mut paths, position.pair, &attack, reply)?;
            position = attack.position_after(reply);
        }
    }

    /// The tree from a position to which `paths` have led. `leaves` counts those of the whole tree.
    fn branch(
        &mut self,
        mut position: Position,
        mut paths: [Vec<Edge>; 2],
        leaves: &mut usize,
    ) -> Result<Option<Branch>> {
        let mut attack = self.attack(position)?;
        while let [only] = attack.replies[..] {
            self.extend(&mut paths, position.pair, &attack, only)?;
            position = attack.position_after(only);
            attack = self.attack(position)?;
        }
        if attack.replies.is_empty() {
            let end = unanswered(&attack)?;
            return Ok(Some(Branch { paths, end }));
        }
        *leaves += attack.replies.len() - 1;
        if *leaves > MOST_LEAVES {
            return Ok(None);
        }
        let mut branches = Vec::new();
        for &reply in &attack.replies {
            let mut paths = Default::default();
            self.extend(&mut paths, position.pair, &attack, reply)?;
            let Some(branch) = deep(|| self.branch(attack.position_after(reply), paths, leaves))?
            else {
                return Ok(None);
            };
            branches.push(branch);
        }
        let chooser = !attack.side;
        let end = End::Fork { chooser, branches };
        Ok(Some(Branch { paths, end }))
    }

    /// The attack in a position. To go where the move cannot be made at all is no way to follow it.
    fn attack(&mut self, position: Position) -> Result<Attack> {
        let mut attack = self.strategy.attack(self.sides, position)?;
        let formulas = &mut self.checker.formulas;
        let able = attack
            .kind
            .formula(formulas, Formulas::TRUE, Formulas::TRUE);
        for reply in std::mem::take(&mut attack.replies) {
            if !reply.before
                || self
                    .checker
                    .holds(self.sides, able, !attack.side, reply.state)?
            {
                attack.replies.push(reply);
            }
        }
        Ok(attack)
    }

    /// Adds the steps of an attack and of a reply to it.
    fn extend(
        &mut self,
        paths: &mut [Vec<Edge>; 2],
        pair: Pair,
        attack: &Attack,
        reply: Reply,
    ) -> Result<()> {
        let (own, other) = (attack.side, !attack.side);
        paths[own].extend(self.path(own, pair[own], Move::Silent, attack.via)?);
        if reply.before {
            paths[other].extend(self.path(other, pair[other], Move::Silent, reply.state)?);
        } else {
            paths[own].extend(self.path(own, attack.via, attack.kind, attack.target)?);
            paths[other].extend(self.path(other, pair[other], attack.kind, reply.state)?);
        }
        Ok(())
    }

    /// A shortest path for a move.
    fn path(&mut self, side: Side, from: State, kind: Move, to: State) -> Result<Vec<Edge>> {
        if kind.label().is_none() && from == to {
            return Ok(Vec::new());
        }
        let last = Edge {
            label: kind.label().unwrap_or(Label::INTERNAL),
            target: to,
        };
        if self.sides.edges(side, from)?.binary_search(&last).is_ok() {
            return Ok(vec![last]);
        }
        let path = match kind {
            Move::Step(_) => None,
            Move::Observed(label) => self.sides.path_through(side, from, label, to)?,
            _ => self
                .sides
                .path_to_edge(side, from, |_| true, |edge| edge == last)?,
        };
        path.ok_or_else(missing)
    }
}

fn unanswered(attack: &Attack) -> Result<End> {
    match attack.kind.label() {
        Some(label) => Ok(End::Only(attack.side, label)),
        None if attack.kind == Move::Diverge => Ok(End::Diverges(attack.side)),
        None => Err(missing()),
    }
}
