//! The relations as games. From a pair of states one side makes a *challenge*, and the other must
//! find an *answer* that leads to related pairs.

use alesia_formats::{Edge, Label, Result, State};

use super::{Side, Sides};
use crate::Relation;

pub(crate) type Pair = [State; 2];

/// The label of the challenge "I can go round a cycle of internal steps".
pub(crate) const DIVERGENCE: Label = Label::from_raw_unchecked(u32::MAX);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rules {
    pub relation: Relation,
    /// The only side that may challenge, in a preorder.
    pub leader: Option<Side>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Challenge {
    pub side: Side,
    pub edge: Edge,
}

/// Internal steps to `via`, then perhaps one step, then internal steps to `to`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Answer {
    pub via: State,
    pub step: Option<Edge>,
    pub to: State,
}

/// How far the answers to a challenge have been listed. They come nearest first.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cursor {
    stayed: bool,
    via: u32,
    edge: u32,
    trail: u32,
}

impl Rules {
    /// Replaces `out` by the challenges from a pair, but for those that are plainly met.
    pub(crate) fn challenges(
        self,
        sides: &mut Sides,
        pair: Pair,
        out: &mut Vec<Challenge>,
    ) -> Result<()> {
        out.clear();
        for side in Side::BOTH
            .into_iter()
            .filter(|&side| self.leader.is_none_or(|leader| leader == side))
        {
            let weak = self.relation == Relation::TauStar;
            let mut index = 0;
            while let Some(state) = sides.closure(side, pair[side], index)? {
                let edges = sides
                    .edges(side, state)?
                    .iter()
                    .filter(|edge| !weak || edge.label != Label::INTERNAL);
                out.extend(edges.map(|&edge| Challenge { side, edge }));
                index += 1;
                if !weak {
                    break;
                }
            }
            if self.relation == Relation::DivBranching && sides.summary(side, pair[side])?.1 {
                out.push(Challenge {
                    side,
                    edge: Edge {
                        label: DIVERGENCE,
                        target: pair[side],
                    },
                });
            }
        }
        if sides.shared {
            out.retain(|&Challenge { side, edge }| {
                sides
                    .known_edges(!side, pair[!side])
                    .binary_search(&edge)
                    .is_err()
            });
        }
        sides.work += out.len();
        Ok(())
    }

    /// The next answer to a challenge.
    pub(crate) fn answer(
        self,
        sides: &mut Sides,
        pair: Pair,
        challenge: Challenge,
        cursor: &mut Cursor,
    ) -> Result<Option<Answer>> {
        let (side, label) = (!challenge.side, challenge.edge.label);
        let from = pair[side];
        let idle = |state| Answer {
            via: state,
            step: None,
            to: state,
        };
        if label == Label::INTERNAL && self.relation.is_weak() {
            if !std::mem::replace(&mut cursor.stayed, true) {
                return Ok(Some(idle(from)));
            }
            match self.relation {
                Relation::Safety => return Ok(None),
                Relation::Delay | Relation::Observational => {
                    cursor.via += 1;
                    return Ok(sides.closure(side, from, cursor.via as usize)?.map(idle));
                }
                _ => {}
            }
        }
        while cursor.via == 0 || self.relation.is_weak() {
            let Some(via) = sides.closure(side, from, cursor.via as usize)? else {
                break;
            };
            let Some(&edge) =
                Edge::with_label(sides.edges(side, via)?, label).get(cursor.edge as usize)
            else {
                (cursor.via, cursor.edge) = (cursor.via + 1, 0);
                if label == DIVERGENCE && sides.summary(side, via)?.1 {
                    return Ok(Some(idle(via)));
                }
                continue;
            };
            let may_trail = cursor.trail == 0 || self.relation == Relation::Observational;
            if may_trail
                && let Some(to) = sides.closure(side, edge.target, cursor.trail as usize)?
            {
                cursor.trail += 1;
                return Ok(Some(Answer {
                    via,
                    step: Some(edge),
                    to,
                }));
            }
            (cursor.edge, cursor.trail) = (cursor.edge + 1, 0);
        }
        Ok(None)
    }

    /// The pairs that an answer needs related: the one that both have moved to and, for branching
    /// relations, the one from which the answering step was taken.
    pub(crate) fn demands(
        self,
        pair: Pair,
        challenge: Challenge,
        answer: Answer,
    ) -> [Option<Pair>; 2] {
        let side = challenge.side;
        let branching = matches!(self.relation, Relation::Branching | Relation::DivBranching)
            && answer.via != pair[!side];
        [
            Some(side.arrange(challenge.edge.target, answer.to)),
            branching.then(|| side.arrange(pair[side], answer.via)),
        ]
    }
}
