//! Cuts the ways of a network into groups that touch few graphs each.
//!
//! The engines cache a group's moves by the states of its graphs, so `G #2` among 50 graphs is
//! better as 1,225 groups of two than as one group of 50. A rendezvous with too many combinations
//! stays one group.

use std::collections::BTreeSet;
use std::sync::Arc;

use alesia_base::stack::deep;
use alesia_engines::Group;
use alesia_formats::Label;

use super::Task;
use super::ways::{Way, WayId, Ways};

/// The most groups that are made of one rendezvous.
const MOST_COMBINATIONS: usize = 5_000;
/// The most combinations that are tried in one network.
const ALL_COMBINATIONS: usize = 50_000;

/// The groups of some tasks, each with its own task. Unless `splits_rendezvous`, only the
/// alternatives at the top of a way are taken apart.
pub(super) fn groups(
    ways: &mut Ways,
    tasks: &[Task],
    splits_rendezvous: bool,
) -> Vec<(Group, Task)> {
    let mut splitter = Splitter {
        ways,
        is_thorough: splits_rendezvous,
        budget: ALL_COMBINATIONS,
    };
    let mut groups = Vec::new();
    for &task in tasks {
        for way in splitter.alternatives(task.way) {
            let group = Group {
                slots: splitter.ways.graphs_of(way),
                ..Group::default()
            };
            groups.push((group, Task { way, ..task }));
        }
    }
    // By the middle of their slots, so that neighbours in the list share slots.
    groups.sort_by_key(|(Group { slots, .. }, task)| (slots[0] + slots[slots.len() - 1], task.way));
    groups
}

struct Splitter<'a> {
    ways: &'a mut Ways,
    is_thorough: bool,
    /// How many more combinations may be tried.
    budget: usize,
}

impl Splitter<'_> {
    /// Ways that have the moves of one way between them.
    fn alternatives(&mut self, way: WayId) -> Vec<WayId> {
        let mut found = Vec::new();
        let mut pending = vec![way];
        while let Some(way) = pending.pop() {
            if let Way::Either(left, right) = self.ways[way] {
                pending.extend([right, left]);
            } else if self.is_thorough {
                found.extend(deep(|| self.split(way)));
            } else {
                found.push(way);
            }
        }
        found
    }

    fn split(&mut self, way: WayId) -> Vec<WayId> {
        match self.ways[way] {
            Way::Graph(..) | Way::Either(..) => vec![way],
            Way::Renamed(inner, ref renaming) => {
                let renaming = Arc::clone(renaming);
                self.each_alternative(inner, |each| Way::Renamed(each, Arc::clone(&renaming)))
            }
            Way::Unless(inner, higher) => {
                self.each_alternative(inner, |each| Way::Unless(each, higher))
            }
            Way::Both(left, right) => self.split_rendezvous(way, 2, &[left, right]),
            Way::Some(count, ref parties) => self.split_rendezvous(way, count, &parties.clone()),
        }
    }

    fn each_alternative(&mut self, inner: WayId, wrap: impl Fn(WayId) -> Way) -> Vec<WayId> {
        let alternatives = self.alternatives(inner).into_iter();
        alternatives.map(|each| self.ways.add(wrap(each))).collect()
    }

    fn split_rendezvous(&mut self, way: WayId, count: usize, parties: &[WayId]) -> Vec<WayId> {
        let choices: Vec<Vec<WayId>> = parties
            .iter()
            .map(|&each| self.alternatives(each))
            .collect();
        let combinations = combinations(count, &choices);
        if combinations == 1 || combinations > MOST_COMBINATIONS.min(self.budget) {
            return vec![way];
        }
        self.budget -= combinations;
        let mut found = Vec::new();
        self.combine(&mut Vec::new(), count, &choices, &mut found);
        found
    }

    /// Adds each rendezvous of the `chosen` ways with `missing` more, one from each of as many `choices`.
    fn combine(
        &mut self,
        chosen: &mut Vec<WayId>,
        missing: usize,
        choices: &[Vec<WayId>],
        found: &mut Vec<WayId>,
    ) {
        if missing == 0 {
            let actions = chosen.iter().map(|&way| self.actions(way));
            let common = actions.reduce(|left, right| &left & &right);
            if common.is_some_and(|common| !common.is_empty()) {
                found.extend(self.ways.meet(chosen.len(), chosen));
            }
            return;
        }
        for next in 0..=choices.len() - missing {
            for &way in &choices[next] {
                chosen.push(way);
                deep(|| self.combine(chosen, missing - 1, &choices[next + 1..], found));
                chosen.pop();
            }
        }
    }

    /// All the actions that a way can give, and perhaps more.
    fn actions(&self, way: WayId) -> BTreeSet<Label> {
        let inner = |way: WayId| deep(|| self.actions(way));
        match self.ways[way] {
            Way::Graph(_, ref labels) => labels.iter().map(|&(_, action)| action).collect(),
            Way::Either(left, right) => &inner(left) | &inner(right),
            Way::Both(first, _) | Way::Unless(first, _) => inner(first),
            Way::Some(_, ref parties) => parties.iter().flat_map(|&each| inner(each)).collect(),
            Way::Renamed(_, ref renaming) => renaming.images.values().copied().collect(),
        }
    }
}

/// In how many ways one can take an item from each of `count` lists. It saturates.
pub(super) fn combinations<T>(count: usize, lists: &[Vec<T>]) -> usize {
    // The same number for each smaller count, among the lists so far.
    let mut numbers = vec![0usize; count + 1];
    numbers[0] = 1;
    for list in lists {
        for taken in (1..=count).rev() {
            let with_this = numbers[taken - 1].saturating_mul(list.len());
            numbers[taken] = numbers[taken].saturating_add(with_this);
        }
    }
    numbers[count]
}
