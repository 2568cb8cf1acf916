//! Rules as a graph that is walked along with a diagram.
//!
//! All rules whose top is at one level make one [`Link`]. They go down together, so the levels that
//! they skip are walked once for all. Equal links are one, so rules that end alike share results.

use alesia_base::stack::deep;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::diagrams::BOTTOM;
use super::functions::Function;

pub(super) type LinkId = u32;

/// The link of no rule.
pub(super) const NO_RULE: LinkId = 0;
/// The link of a rule that has nothing left to do.
pub(super) const DONE: LinkId = 1;

/// The effects of a rule, each with its level, from the top down.
pub(super) type Chain = Vec<(u32, Function)>;

/// The rules of a link that do the same at its level.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Arm {
    /// No value below `low` or above `high` is admitted.
    pub low: u32,
    pub high: u32,
    pub function: Function,
    /// What they do further down.
    pub next: LinkId,
}

/// What is left to do of some rules.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Link {
    /// The highest level that one of them touches, or [`BOTTOM`].
    pub level: u32,
    /// First come those that admit several values. The others are in the order of their value.
    pub arms: Vec<Arm>,
    /// How many admit several values.
    wide: usize,
    /// The rules that do not touch this level.
    pub others: LinkId,
    /// At the bottom, how many rules end there, if they are counted.
    pub rules: u64,
}

impl Link {
    fn at_the_bottom(rules: u64) -> Self {
        Self {
            level: BOTTOM,
            arms: Vec::new(),
            wide: 0,
            others: NO_RULE,
            rules,
        }
    }

    /// The arms that may admit one of some values. Few do, of the many that a control point has.
    #[inline]
    pub(super) fn arms_for(&self, low: u32, high: u32) -> impl Iterator<Item = &Arm> {
        let (wide, narrow) = self.arms.split_at(self.wide);
        let narrow = &narrow[narrow.partition_point(|arm| arm.low < low)..];
        let wide = wide
            .iter()
            .filter(move |arm| arm.low <= high && low <= arm.high);
        wide.chain(narrow.iter().take_while(move |arm| arm.low <= high))
    }
}

/// Whether two equal rules are more than one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Repeats {
    Ignored,
    Counted,
}

pub(super) struct Links {
    all: IndexSet<Link, FxBuildHasher>,
    /// For each level, the rules whose top it is.
    tops: Vec<LinkId>,
    repeats: Repeats,
}

impl Links {
    /// No chain is empty.
    pub(super) fn new(mut chains: Vec<Chain>, levels: usize, repeats: Repeats) -> Self {
        let mut links = Self {
            all: IndexSet::from_iter([0, 1].map(Link::at_the_bottom)),
            tops: vec![NO_RULE; levels],
            repeats,
        };
        // In this order, the rules that start alike are neighbours.
        chains.sort_unstable();
        let chains: Vec<&[(u32, Function)]> = chains.iter().map(Vec::as_slice).collect();
        for own in chains.chunk_by(|one, other| one[0].0 == other[0].0) {
            links.tops[own[0][0].0 as usize] = links.link(own);
        }
        links
    }

    /// The link of some chains that are sorted.
    fn link(&mut self, chains: &[&[(u32, Function)]]) -> LinkId {
        let (ended, chains) = chains.split_at(chains.partition_point(|chain| chain.is_empty()));
        let rules = match self.repeats {
            Repeats::Ignored => ended.len().min(1),
            Repeats::Counted => ended.len(),
        };
        let mut others = self.intern(Link::at_the_bottom(rules as u64));
        for own in chains.chunk_by(|one, other| one[0].0 == other[0].0).rev() {
            let mut arms = Vec::new();
            for alike in own.chunk_by(|one, other| one[0] == other[0]) {
                let function = alike[0][0].1.clone();
                let (low, high) = function.hull();
                let rests: Vec<_> = alike.iter().map(|chain| &chain[1..]).collect();
                let next = deep(|| self.link(&rests));
                arms.push(Arm {
                    low,
                    high,
                    function,
                    next,
                });
            }
            arms.sort_by_key(|arm| (arm.low == arm.high, arm.low));
            others = self.intern(Link {
                level: own[0][0].0,
                wide: arms.partition_point(|arm| arm.low != arm.high),
                arms,
                others,
                rules: 0,
            });
        }
        others
    }

    fn intern(&mut self, link: Link) -> LinkId {
        self.all.insert_full(link).0 as LinkId
    }

    pub(super) fn count(&self) -> usize {
        self.all.len()
    }

    #[inline]
    pub(super) fn get(&self, id: LinkId) -> &Link {
        &self.all[id as usize]
    }

    #[inline]
    pub(super) fn top(&self, level: u32) -> LinkId {
        self.tops[level as usize]
    }
}
