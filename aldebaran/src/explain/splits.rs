//! The strategy in the history of a refinement, after Cleaveland ("On automatically explaining
//! bisimulation inequivalence", 1990) and Korver ("Computing distinguishing formulas for branching
//! bisimulation", 1991).
//!
//! Two states were parted because one had a move to a block that the other lacked. That move is the
//! attack, and each reply leads to two states that had been parted before.
//!
//! For branching bisimulation, the moves of a state are those of its *region*: all that it reaches by
//! internal steps inside its block. A reply may also leave the region by an *exit*. The attacker then
//! pursues it, and can always attack again, since an internal step never leads to a later part of a
//! split. The formula of that attack is false beyond the exit too, so nothing there needs looking at.
//!
//! With inductive signatures, one split can part a whole chain of internal steps, each part because of the one below. Two of its
//! states may then have the same moves out of the old block. They are told apart by their moves out of
//! their own parts, and the replies lead to earlier parts of the same split.

use alesia_formats::{Edge, Graph, Label, Result, State};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::strategy::{Attack, Move, Position, Reply, Strategy};
use super::tree::missing;
use crate::partition::{History, Split};
use crate::sides::{Pair, Side, Sides};

/// Regions in whole blocks give shorter reasons. They are tried until so many passes over the graph were in vain.
const PASSES_IN_VAIN: usize = 4;

pub(super) struct Splits<'a> {
    graph: &'a Graph,
    branching: bool,
    history: History,
    /// The work that may yet go into regions in whole blocks that tell nothing.
    patience: usize,
}

/// The two partitions by which a split is read.
#[derive(Clone, Copy)]
struct View {
    /// The round of the split. The target of a visible step is in its block of the round before.
    round: u32,
    /// That of an internal step inside the old block is in its block after so many rounds.
    inner_rounds: u32,
}

/// A transition that is not inert.
#[derive(Clone, Copy)]
struct Departure {
    source: State,
    edge: Edge,
    /// The block of its target, or [`DIVERGES`].
    block: u32,
}

/// The block that an internal loop leads to.
const DIVERGES: u32 = u32::MAX;

struct Region {
    block: u32,
    /// Nearest first.
    states: IndexSet<State, FxBuildHasher>,
    departures: Vec<Departure>,
}

impl Region {
    fn size(&self) -> usize {
        self.states.len() + self.departures.len()
    }

    /// The distinct targets of the departures with a label.
    fn targets(&self, label: Label) -> IndexSet<State, FxBuildHasher> {
        let departures = self.departures.iter();
        departures
            .filter(|departure| departure.edge.label == label && departure.block != DIVERGES)
            .map(|departure| departure.edge.target)
            .collect()
    }
}

impl<'a> Splits<'a> {
    /// The history must be that of the graph, and `branching` if its refinement was.
    pub(super) fn new(graph: &'a Graph, branching: bool, history: History) -> Self {
        Self {
            graph,
            branching,
            history,
            patience: PASSES_IN_VAIN * graph.transition_count(),
        }
    }

    fn is_silent(&self, label: Label) -> bool {
        self.branching && label == Label::INTERNAL
    }

    fn region(&self, state: State, view: View) -> Region {
        let old_block = self.history.block(state, view.round - 1);
        let mut region = Region {
            block: self.history.block(state, view.inner_rounds),
            states: IndexSet::from_iter([state]),
            departures: Vec::new(),
        };
        let mut done = 0;
        while let Some(&source) = region.states.get_index(done) {
            done += 1;
            for &edge in self.graph.edges(source) {
                let mut block = self.history.block(edge.target, view.round - 1);
                if self.is_silent(edge.label) && block == old_block {
                    block = self.history.block(edge.target, view.inner_rounds);
                    if edge.target == source {
                        block = DIVERGES;
                    } else if block == region.block {
                        region.states.insert(edge.target);
                        continue;
                    }
                }
                region.departures.push(Departure {
                    source,
                    edge,
                    block,
                });
            }
        }
        region
    }

    fn regions(&self, sides: &mut Sides, pair: Pair, view: View) -> [Region; 2] {
        let regions = pair.map(|state| self.region(state, view));
        sides.work += regions[0].size() + regions[1].size();
        regions
    }

    /// The move of one of the attackers that the other lacks, and to which it has the fewest replies.
    fn best_attack(&self, regions: &[Region; 2], attackers: &[Side]) -> Option<Attack> {
        let mut best: Option<(usize, Side, Departure)> = None;
        for &side in attackers {
            let other = &regions[!side];
            let mut matched = FxHashSet::default();
            let mut counts: FxHashMap<Label, usize> = FxHashMap::default();
            for departure in &other.departures {
                matched.insert((departure.edge.label, departure.block));
                *counts.entry(departure.edge.label).or_default() += 1;
            }
            if self.branching {
                // An internal step may be answered by staying.
                matched.insert((Label::INTERNAL, other.block));
                *counts.entry(Label::INTERNAL).or_default() += other.states.len();
            }
            for &departure in &regions[side].departures {
                let label = departure.edge.label;
                let replies = match counts.get(&label) {
                    Some(&count) if departure.block != DIVERGES => count,
                    _ => 0,
                };
                if !matched.contains(&(label, departure.block))
                    && best.is_none_or(|(fewest, ..)| replies < fewest)
                {
                    best = Some((replies, side, departure));
                }
            }
        }
        let (_, side, departure) = best?;
        Some(self.attack_by(side, departure, &regions[!side]))
    }

    fn attack_by(&self, side: Side, departure: Departure, other: &Region) -> Attack {
        let Departure {
            source,
            edge,
            block,
        } = departure;
        let (kind, answers) = if !self.branching {
            (Move::Step(edge.label), other.targets(edge.label))
        } else if block == DIVERGES {
            (Move::Diverge, IndexSet::default())
        } else if edge.label == Label::INTERNAL {
            (Move::Stutter, &other.states | &other.targets(edge.label))
        } else {
            (Move::Weak(edge.label), other.targets(edge.label))
        };
        Attack {
            side,
            kind,
            via: source,
            target: edge.target,
            replies: self.replies([source, edge.target], &answers, other),
        }
    }

    /// The replies to a move: by some answers, and by the exits of a region.
    fn replies(
        &self,
        [via, target]: [State; 2],
        answers: &IndexSet<State, FxBuildHasher>,
        region: &Region,
    ) -> Vec<Reply> {
        let reply = |state: State, before: bool| {
            let own = if before { via } else { target };
            let split = self.history.split([own, state]);
            let Split { round, places } = split.expect("a reply leads to states that were parted");
            Reply {
                state,
                before,
                clue: None,
                rank: u64::from(round) << 32 | u64::from(places[0].max(places[1])),
            }
        };
        let mut replies: Vec<Reply> = answers.iter().map(|&state| reply(state, false)).collect();
        if self.branching {
            let exits = region.targets(Label::INTERNAL);
            replies.extend(exits.iter().map(|&exit| reply(exit, true)));
        }
        replies
    }

    /// An attack by the moves out of the two parts.
    fn attack_in_parts(
        &self,
        sides: &mut Sides,
        position: Position,
        split: Split,
    ) -> Option<Attack> {
        let view = View {
            round: split.round,
            inner_rounds: split.round,
        };
        let regions = self.regions(sides, position.pair, view);
        let later = if split.places[0] > split.places[1] {
            Side::First
        } else {
            Side::Second
        };
        debug_assert_ne!(position.pursuer, Some(!later));
        if let Some(attack) = self.best_attack(&regions, &[later]) {
            return Some(attack);
        }
        // The later part has only some of the earlier one's moves.
        if position.pursuer.is_none() {
            return self.best_attack(&regions, &[!later]);
        }
        // Its attack is to stand still, which the other cannot match anywhere.
        let (own, other) = (position.pair[later], &regions[!later]);
        Some(Attack {
            side: later,
            kind: Move::Silent,
            via: own,
            target: own,
            replies: self.replies([own, own], &other.states, other),
        })
    }
}

impl Strategy for Splits<'_> {
    fn attack(&mut self, sides: &mut Sides, position: Position) -> Result<Attack> {
        let split = self.history.split(position.pair).ok_or_else(missing)?;
        if !self.history.is_inductive || self.patience > 0 {
            let view = View {
                round: split.round,
                inner_rounds: split.round - 1,
            };
            let regions = self.regions(sides, position.pair, view);
            let attack = match position.pursuer {
                Some(side) => self.best_attack(&regions, &[side]),
                None => self.best_attack(&regions, &Side::BOTH),
            };
            if let Some(attack) = attack {
                return Ok(attack);
            }
            self.patience = self
                .patience
                .saturating_sub(regions[0].size() + regions[1].size());
        }
        self.attack_in_parts(sides, position, split)
            .ok_or_else(missing)
    }
}
