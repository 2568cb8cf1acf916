//! Finds the refutation with the fewest visible actions.
//!
//! The whole game is unfolded level by level. Now and then the pairs are ranked from the leaves up,
//! cheapest first, as in Knuth's generalisation of Dijkstra's algorithm. A rank within the levels
//! that are unfolded cannot be bettered.
//!
//! A challenge without an answer has rank 0. Any other has its cost plus the highest rank of its
//! answers, and an answer has the lowest rank of the pairs that it demands. A pair has the lowest rank
//! of its challenges. Every cost is above 0, so ranks are settled in rising order, and fall along a
//! refutation.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use alesia_engines::Lists;
use alesia_formats::{Label, Result};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::games::{Challenge, Cursor, Demands, Refutation, Rules};
use crate::sides::{Pair, Sides};

/// The cost of a visible step. An internal one costs one.
pub(super) const VISIBLE: u64 = 1 << 32;

/// The number of the pair that is to be refuted.
const ROOT: usize = 0;

/// A challenge with all its answers listed.
#[derive(Clone, Copy)]
struct Listed {
    pair: u32,
    challenge: Challenge,
    answers: u32,
}

/// The pairs that are yet to be unfolded. A visible step leads to the next level.
#[derive(Default)]
struct Frontier {
    this_level: VecDeque<usize>,
    next_level: VecDeque<usize>,
}

pub(super) struct Ranking {
    pub rules: Rules,
    /// Each pair, and whether it has been unfolded.
    pairs: IndexMap<Pair, bool, FxBuildHasher>,
    challenges: Vec<Listed>,
    /// The challenge of each answer.
    answers: Vec<u32>,
    /// A pair, and an answer that demands it.
    demands: Vec<(usize, u32)>,
    ranks: Vec<Option<Refutation>>,
}

impl Ranking {
    /// Ranks as far as the count of work `until` allows, and no deeper than `deepest` levels.
    pub(super) fn new(
        sides: &mut Sides,
        rules: Rules,
        root: Pair,
        until: usize,
        deepest: u64,
    ) -> Result<Self> {
        let mut ranking = Self {
            rules,
            pairs: IndexMap::from_iter([(root, false)]),
            challenges: Vec::new(),
            answers: Vec::new(),
            demands: Vec::new(),
            ranks: Vec::new(),
        };
        let mut frontier = Frontier::default();
        frontier.this_level.push_back(ROOT);
        let mut depth = 0;
        let mut ranked = 0;
        while !sides.is_attempt_over(until) && depth <= deepest && !frontier.this_level.is_empty() {
            while !sides.is_attempt_over(until)
                && let Some(pair) = frontier.this_level.pop_front()
            {
                ranking.unfold(sides, pair, &mut frontier, until)?;
            }
            std::mem::swap(&mut frontier.this_level, &mut frontier.next_level);
            // Ranking starts afresh each time. Waiting for a quarter more keeps its total cost linear.
            if ranking.demands.len() > ranked + ranked / 4 {
                ranked = ranking.demands.len();
                if ranking.rank().is_some_and(|rank| rank / VISIBLE <= depth) {
                    return Ok(ranking);
                }
            }
            depth += 1;
        }
        ranking.rank();
        Ok(ranking)
    }

    pub(super) fn refutation(&self, pair: Pair) -> Option<Refutation> {
        self.ranks[self.pairs.get_index_of(&pair)?]
    }

    fn cost(&self, challenge: Challenge) -> u64 {
        if challenge.edge.label == Label::INTERNAL && self.rules.relation.is_weak() {
            1
        } else {
            VISIBLE
        }
    }

    fn unfold(
        &mut self,
        sides: &mut Sides,
        index: usize,
        frontier: &mut Frontier,
        until: usize,
    ) -> Result<()> {
        if self.pairs[index] {
            return Ok(());
        }
        self.pairs[index] = true;
        let pair = self.pairs.keys()[index];
        let mut challenges = Vec::new();
        self.rules.challenges(sides, pair, &mut challenges)?;
        for challenge in challenges {
            let Some(answers) = self.all_answers(sides, pair, challenge, until)? else {
                continue;
            };
            let level = if self.cost(challenge) == VISIBLE {
                &mut frontier.next_level
            } else {
                &mut frontier.this_level
            };
            for demands in &answers {
                for demand in demands.pairs() {
                    let entry = self.pairs.entry(demand);
                    let number = entry.index();
                    let is_unfolded = *entry.or_insert(false);
                    if !is_unfolded {
                        level.push_back(number);
                    }
                    self.demands.push((number, self.answers.len() as u32));
                }
                self.answers.push(self.challenges.len() as u32);
            }
            self.challenges.push(Listed {
                pair: index as u32,
                challenge,
                answers: answers.len() as u32,
            });
        }
        Ok(())
    }

    /// What each answer to a challenge demands, or `None` if the challenge can be of no use.
    fn all_answers(
        &self,
        sides: &mut Sides,
        pair: Pair,
        challenge: Challenge,
        until: usize,
    ) -> Result<Option<Vec<Demands>>> {
        let mut cursor = Cursor::default();
        let mut answers = Vec::new();
        while let Some(answer) = self.rules.answer(sides, pair, challenge, &mut cursor)? {
            let demands = self.rules.demands(sides, pair, challenge, answer);
            // An answer that demands nothing always holds. A challenge that is cut short must not count.
            if demands.pairs().next().is_none() || sides.is_attempt_over(until) {
                return Ok(None);
            }
            answers.push(demands);
        }
        Ok(Some(answers))
    }

    /// Ranks the pairs that are unfolded, and returns the rank of the root.
    fn rank(&mut self) -> Option<u64> {
        let demanding = Lists::new(self.pairs.len(), 0, || self.demands.iter().copied());
        // For each challenge, how many of its answers have not failed.
        let mut standing: Vec<u32> = self
            .challenges
            .iter()
            .map(|listed| listed.answers)
            .collect();
        let mut has_failed = vec![false; self.answers.len()];
        let unanswered = (0..standing.len()).filter(|&number| standing[number] == 0);
        let mut heap: BinaryHeap<_> = unanswered.map(|number| Reverse((0, number))).collect();
        self.ranks = vec![None; self.pairs.len()];
        while self.ranks[ROOT].is_none()
            && let Some(Reverse((rank, number))) = heap.pop()
        {
            debug_assert_eq!(standing[number], 0);
            let Listed {
                pair, challenge, ..
            } = self.challenges[number];
            if let Some(earlier) = self.ranks[pair as usize] {
                debug_assert!(earlier.rank <= rank, "ranks are settled in rising order");
                continue;
            }
            self.ranks[pair as usize] = Some(Refutation { rank, challenge });
            for &answer in demanding.get(pair as usize) {
                if has_failed[answer as usize] {
                    continue;
                }
                has_failed[answer as usize] = true;
                let number = self.answers[answer as usize] as usize;
                standing[number] -= 1;
                if standing[number] == 0 {
                    let cost = self.cost(self.challenges[number].challenge);
                    heap.push(Reverse((rank + cost, number)));
                }
            }
        }
        self.ranks[ROOT].map(|refutation| refutation.rank)
    }
}
