//! Learns the relation of each group as its values appear.
//!
//! The invariant: a factor has all moves of each vector in its `asked`, and no others. Before a
//! factor is applied to a node, the model is asked about those of the node's vectors that are not
//! there yet. So a cached result is never short of a move, though the relation grows afterwards.

use alesia_formats::{Diagnostic, Label, Result};

use super::Direction::Forwards;
use super::diagrams::{EMPTY, NodeId};
use super::relation::{Factor, FactorId, Relation};
use super::space::Space;
use crate::Moves;

/// To ask the model takes about as long as to look at so many branches.
const WORK_PER_QUESTION: u64 = 20;

/// Why a firing has stopped.
pub(super) enum Stop {
    Failed(Diagnostic),
    /// A part could not tell its moves alone, so its group must be learned whole.
    Inseparable,
}

pub(super) type Fired<T> = std::result::Result<T, Stop>;

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Self::Failed(error)
    }
}

/// The relation of a group without rules. It borrows no more than the relations.
fn learned(relations: &mut [Option<Relation>], group: usize) -> &mut Relation {
    relations[group].as_mut().expect("the group has no rules")
}

impl Space<'_> {
    #[inline]
    pub(super) fn relation(&self, group: usize) -> &Relation {
        self.relations[group]
            .as_ref()
            .expect("the group has no rules")
    }

    #[inline]
    pub(super) fn factor(&self, id: FactorId) -> &Factor {
        &self.relation(id.group).factors[id.index]
    }

    /// The top level of the factor after this one, if its group has one.
    #[inline]
    pub(super) fn top_of_next(&self, id: FactorId) -> Option<u32> {
        let factors = &self.relation(id.group).factors;
        factors.get(id.index + 1).map(Factor::top)
    }

    /// The label of a group's transitions with an offer.
    pub(super) fn label(&mut self, group: usize, offer: u32) -> Result<Label> {
        if self.relation(group).parts.is_some() {
            self.stepper.label_of_offer(group, offer)
        } else {
            Ok(Label::from_raw(offer))
        }
    }

    /// Asks the model about what is new to a factor in a value at its top level, and what follows that.
    pub(super) fn learn(&mut self, id: FactorId, value: u32, child: NodeId) -> Fired<()> {
        let factor = &learned(&mut self.relations, id.group).factors[id.index];
        let guard = factor.guard;
        let lower = &factor.levels[1..];
        let seen = self
            .diagrams
            .project(child, lower, guard, factor.projection)?;
        let asked = factor.asked.get(&value).copied().unwrap_or(EMPTY);
        let fresh = self.diagrams.subtract(seen, asked)?;
        if fresh == EMPTY {
            return Ok(());
        }
        let vectors = self.list(
            fresh,
            &self.factor(id).levels[1..],
            self.factor(id).questions,
        )?;
        for rest in &vectors {
            self.diagrams.spend(WORK_PER_QUESTION)?;
            self.ask(id, &[&[value], &rest[..]].concat())?;
        }
        let asked = self.diagrams.unite(asked, fresh)?;
        let factor = &mut learned(&mut self.relations, id.group).factors[id.index];
        factor.questions += vectors.len();
        factor.asked.insert(value, asked);
        Ok(())
    }

    /// Adds to a factor the moves that the model has from one vector over its levels.
    fn ask(&mut self, id: FactorId, from: &[u32]) -> Fired<()> {
        let relation = learned(&mut self.relations, id.group);
        let factor = &mut relation.factors[id.index];
        let state = &mut self.scratch;
        self.levels.decode(&factor.levels, from, state);
        let mut moves = Moves::default();
        if let Some(parts) = &relation.parts {
            let part = parts[id.index];
            if !self.stepper.step_part(id.group, part, state, &mut moves) {
                return Err(Stop::Inseparable);
            }
        } else {
            self.stepper.step(id.group, state, &mut moves)?;
        }
        for (offer, writes) in moves.iter() {
            let mut to = from.to_vec();
            for &(slot, value) in writes {
                if let Some(level) = self.levels.of_slot(slot)
                    && let Ok(at) = factor.levels.binary_search(&level)
                {
                    to[at] = self.levels.encode(level, value)?;
                }
            }
            factor.add_move(&mut self.diagrams, Forwards, offer.raw(), from, &to)?;
        }
        Ok(())
    }
}
