//! The strategy in the constraints that have narrowed the rows of the simulation preorder.
//!
//! A state that is not in a row fails one of its constraints: it has no step with that label into the
//! operand. Every state in the row has one, and that is the attack. Its target is in the operand, though
//! perhaps not in the operand's block, so the operand's last constraint is handed on as a clue.

use alesia_formats::{Edge, Graph, Label, Result, State};

use super::strategy::{Attack, Move, Position, Reply, Strategy};
use super::tree::missing;
use crate::sides::{Side, Sides};
use crate::simulation::{Constraint, Preorder};

pub(super) struct Constraints<'a> {
    pub graph: &'a Graph,
    /// It has kept its reasons.
    pub preorder: Preorder<'a>,
    /// The side that is not simulated.
    pub leader: Side,
}

impl Constraints<'_> {
    fn targets(&self, state: State, label: Label) -> impl Iterator<Item = State> {
        let steps = Edge::with_label(self.graph.edges(state), label);
        steps.iter().map(|edge| edge.target)
    }

    /// The least deep constraint that `little` meets and `big` fails.
    fn broken(
        &self,
        sides: &mut Sides,
        [little, big]: [State; 2],
        clue: Option<u32>,
    ) -> Result<&Constraint> {
        let mut best: Option<&Constraint> = None;
        for mut next in [clue, self.preorder.row(little).last] {
            while let Some(number) = next {
                let constraint = &self.preorder.constraints()[number as usize];
                let is_inside = |target| constraint.operand.set.contains(target);
                if best.is_none_or(|best| constraint.depth < best.depth)
                    && !self.targets(big, constraint.label).any(is_inside)
                {
                    best = Some(constraint);
                }
                next = constraint.previous;
                sides.work += 1;
            }
        }
        best.ok_or_else(missing)
    }
}

impl Strategy for Constraints<'_> {
    fn attack(&mut self, sides: &mut Sides, position: Position) -> Result<Attack> {
        let (little, big) = (position.pair[self.leader], position.pair[!self.leader]);
        let Constraint { label, operand, .. } = self.broken(sides, [little, big], position.clue)?;
        let target = self
            .targets(little, *label)
            .find(|&target| operand.set.contains(target))
            .ok_or_else(missing)?;
        let mut replies = Vec::new();
        for state in self.targets(big, *label) {
            replies.push(Reply {
                state,
                before: false,
                clue: operand.last,
                rank: self
                    .broken(sides, [target, state], operand.last)?
                    .depth
                    .into(),
            });
        }
        Ok(Attack {
            side: self.leader,
            kind: Move::Step(*label),
            via: little,
            target,
            replies,
        })
    }
}
