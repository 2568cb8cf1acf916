//! The relations as games. From a pair of states one side makes a *challenge*, and the other must
//! find an *answer* that leads to related pairs.

use alesia_formats::{Edge, Label, Result, State};

use crate::Relation;
use crate::sides::{Pair, Side, Sides};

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
    pub to: State,
}

impl Answer {
    /// The answer of going to a state by internal steps alone.
    fn without_step(state: State) -> Self {
        Self {
            via: state,
            to: state,
        }
    }
}

/// The pairs that an answer needs related. One state twice is left out, as it needs no proof.
#[derive(Clone, Copy)]
pub(crate) struct Demands {
    /// The pair that both sides have moved to.
    pub after: Option<Pair>,
    /// For branching relations, the pair from which the answering step is taken.
    pub before: Option<Pair>,
}

impl Demands {
    #[inline]
    pub(crate) fn pairs(self) -> impl Iterator<Item = Pair> {
        self.after.into_iter().chain(self.before)
    }
}

/// How far the answers to a challenge have been listed. They come nearest first.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cursor {
    /// Whether the answer of not moving at all has been given.
    stayed: bool,
    /// The place of [`Answer::via`] in the closure of the answering state.
    via: u32,
    /// The place of the step among the edges from there with the right label.
    edge: u32,
    /// The place of [`Answer::to`] in the closure of that step's target.
    to: u32,
}

impl Rules {
    /// The rules of each direction of a question: one for a preorder or a bisimulation, and else two.
    pub(crate) fn directions(relation: Relation, preorder: bool) -> Vec<Self> {
        let led_by = |leader| Self { relation, leader };
        if preorder {
            vec![led_by(Some(Side::First))]
        } else if relation.is_bisimulation() {
            vec![led_by(None)]
        } else {
            vec![led_by(Some(Side::First)), led_by(Some(Side::Second))]
        }
    }

    /// What the directions of a preorder claim of a pair: each a state, and one that simulates it.
    pub(crate) fn claims(directions: &[Self], pair: Pair) -> Vec<[State; 2]> {
        let leaders = directions.iter().filter_map(|rules| rules.leader);
        leaders
            .map(|leader| [pair[leader], pair[!leader]])
            .collect()
    }

    pub(crate) fn may_challenge(self, side: Side) -> bool {
        self.leader != Some(!side)
    }

    /// Replaces `out` by the challenges from a pair, but for those that are plainly met.
    pub(crate) fn challenges(
        self,
        sides: &mut Sides,
        pair: Pair,
        out: &mut Vec<Challenge>,
    ) -> Result<()> {
        out.clear();
        for side in Side::BOTH {
            if self.may_challenge(side) {
                self.add_challenges(sides, side, pair[side], out)?;
            }
        }
        // Within one graph, a step that the other state has too leads to one state twice.
        if sides.shared {
            out.retain(|&Challenge { side, edge }| {
                let others = sides.known_edges(!side, pair[!side]);
                others.binary_search(&edge).is_err()
            });
        }
        sides.work += out.len();
        Ok(())
    }

    fn add_challenges(
        self,
        sides: &mut Sides,
        side: Side,
        state: State,
        out: &mut Vec<Challenge>,
    ) -> Result<()> {
        let challenge = |&edge: &Edge| Challenge { side, edge };
        if self.relation == Relation::TauStar {
            // Its steps are `=a=>`: the visible ones of all that internal steps lead to.
            let mut index = 0;
            while let Some(member) = sides.closure(side, state, index)? {
                let edges = sides.edges(side, member)?.iter();
                out.extend(
                    edges
                        .filter(|edge| edge.label != Label::INTERNAL)
                        .map(challenge),
                );
                index += 1;
            }
        } else {
            out.extend(sides.edges(side, state)?.iter().map(challenge));
        }
        if self.relation == Relation::DivBranching && sides.outlook(side, state)?.is_on_cycle {
            out.push(challenge(&Edge {
                label: DIVERGENCE,
                target: state,
            }));
        }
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
        let side = !challenge.side;
        let label = challenge.edge.label;
        let from = pair[side];
        if label == Label::INTERNAL && self.relation.is_weak() {
            if !cursor.stayed {
                cursor.stayed = true;
                return Ok(Some(Answer::without_step(from)));
            }
            match self.relation {
                // To stay keeps every later answer open, so no other can be better.
                Relation::Safety => return Ok(None),
                Relation::Delay | Relation::Observational => {
                    cursor.via += 1;
                    let member = sides.closure(side, from, cursor.via as usize)?;
                    return Ok(member.map(Answer::without_step));
                }
                _ => {}
            }
        }
        self.answer_by_step(sides, side, from, label, cursor)
    }

    /// The next answer that takes a step with a label. The cursor turns as an odometer does, `to` fastest.
    #[inline]
    fn answer_by_step(
        self,
        sides: &mut Sides,
        side: Side,
        from: State,
        label: Label,
        cursor: &mut Cursor,
    ) -> Result<Option<Answer>> {
        // Only a weak relation allows internal steps before the step.
        while cursor.via == 0 || self.relation.is_weak() {
            let Some(via) = sides.closure(side, from, cursor.via as usize)? else {
                break;
            };
            let steps = Edge::with_label(sides.edges(side, via)?, label);
            let Some(&edge) = steps.get(cursor.edge as usize) else {
                cursor.via += 1;
                cursor.edge = 0;
                // No edge has this label. It is answered by a cycle.
                if label == DIVERGENCE && sides.outlook(side, via)?.is_on_cycle {
                    return Ok(Some(Answer::without_step(via)));
                }
                continue;
            };
            // Only weak bisimulation allows them after it.
            if (cursor.to == 0 || self.relation == Relation::Observational)
                && let Some(to) = sides.closure(side, edge.target, cursor.to as usize)?
            {
                cursor.to += 1;
                return Ok(Some(Answer { via, to }));
            }
            cursor.edge += 1;
            cursor.to = 0;
        }
        Ok(None)
    }

    /// The pairs that an answer needs related.
    #[inline]
    pub(crate) fn demands(
        self,
        sides: &Sides,
        pair: Pair,
        challenge: Challenge,
        answer: Answer,
    ) -> Demands {
        let side = challenge.side;
        let demand = |own, other| {
            let pair = side.arrange(own, other);
            if sides.is_identity(pair) {
                None
            } else {
                Some(pair)
            }
        };
        let before = if self.relation.is_branching() && answer.via != pair[!side] {
            demand(pair[side], answer.via)
        } else {
            None
        };
        Demands {
            after: demand(challenge.edge.target, answer.to),
            before,
        }
    }
}
