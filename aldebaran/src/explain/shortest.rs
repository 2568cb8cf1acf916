//! Finds the refutation with the fewest visible actions.
//!
//! The whole game is unfolded level by level. Now and then the pairs are ranked from the leaves up,
//! cheapest first, as in Knuth's generalisation of Dijkstra's algorithm. A rank within the levels
//! that are unfolded cannot be bettered.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use alesia_engines::Lists;
use alesia_formats::{Label, Result};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::compare::{Challenge, Cursor, Pair, Refutation, Rules, Sides};

/// The cost of a visible step. An internal one costs one.
pub(super) const VISIBLE: u64 = 1 << 32;

pub(super) struct Ranking {
    rules: Rules,
    /// Each pair, and whether it has been unfolded.
    pairs: IndexMap<Pair, bool, FxBuildHasher>,
    /// Each challenge with its pair and its number of answers.
    challenges: Vec<(u32, Challenge, u32)>,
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
        let (challenges, answers, demands, ranks) = Default::default();
        let mut ranking = Self {
            rules,
            pairs: IndexMap::from_iter([(root, false)]),
            challenges,
            answers,
            demands,
            ranks,
        };
        let mut levels = [VecDeque::from([0]), VecDeque::new()];
        let mut depth = 0;
        let mut ranked = 0;
        while sides.work <= until && depth <= deepest && !levels[0].is_empty() {
            while sides.work <= until
                && let Some(pair) = levels[0].pop_front()
            {
                ranking.unfold(sides, pair, &mut levels, until)?;
            }
            levels.swap(0, 1);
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
        levels: &mut [VecDeque<usize>; 2],
        until: usize,
    ) -> Result<()> {
        let pair = self.pairs.keys()[index];
        let mut challenges = Vec::new();
        if std::mem::replace(&mut self.pairs[index], true) {
            return Ok(());
        }
        self.rules.challenges(sides, pair, &mut challenges)?;
        'challenges: for challenge in challenges {
            let mut cursor = Cursor::default();
            let mut answers = Vec::new();
            while let Some(answer) = self.rules.answer(sides, pair, challenge, &mut cursor)? {
                let demands = self
                    .rules
                    .demands(pair, challenge, answer)
                    .map(|demand| demand.filter(|pair| !sides.shared || pair[0] != pair[1]));
                // An answer that demands nothing always holds. A challenge that is cut short must not count.
                if demands == [None; 2] || sides.work > until {
                    continue 'challenges;
                }
                answers.push(demands);
            }
            for demands in &answers {
                for &demand in demands.iter().flatten() {
                    let entry = self.pairs.entry(demand);
                    let number = entry.index();
                    if !*entry.or_insert(false) {
                        levels[usize::from(self.cost(challenge) == VISIBLE)].push_back(number);
                    }
                    self.demands.push((number, self.answers.len() as u32));
                }
                self.answers.push(self.challenges.len() as u32);
            }
            self.challenges
                .push((index as u32, challenge, answers.len() as u32));
        }
        Ok(())
    }

    /// Ranks the pairs that are unfolded, and returns the rank of the root.
    fn rank(&mut self) -> Option<u64> {
        let demanding = Lists::new(self.pairs.len(), 0, || self.demands.iter().copied());
        let mut open: Vec<u32> = self
            .challenges
            .iter()
            .map(|&(_, _, answers)| answers)
            .collect();
        let mut failed = vec![false; self.answers.len()];
        let mut heap: BinaryHeap<_> = (0..open.len())
            .filter(|&number| open[number] == 0)
            .map(|number| Reverse((0, number)))
            .collect();
        self.ranks = vec![None; self.pairs.len()];
        while self.ranks[0].is_none()
            && let Some(Reverse((rank, number))) = heap.pop()
        {
            let (pair, challenge, _) = self.challenges[number];
            if self.ranks[pair as usize].is_some() {
                continue;
            }
            self.ranks[pair as usize] = Some(Refutation { rank, challenge });
            for &answer in demanding
                .get(pair as usize)
                .iter()
                .filter(|&&answer| !std::mem::replace(&mut failed[answer as usize], true))
            {
                let number = self.answers[answer as usize] as usize;
                open[number] -= 1;
                if open[number] == 0 {
                    heap.push(Reverse((
                        rank + self.cost(self.challenges[number].1),
                        number,
                    )));
                }
            }
        }
        self.ranks[0].map(|refutation| refutation.rank)
    }
}
