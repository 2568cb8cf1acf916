//! Counts the transitions of the rules that share none with any other, without building them.
//!
//! Such a *solitary* rule has as many transitions as states in which it is enabled. In a Petri net,
//! where each has a label of its own, all are so.

use alesia_formats::{Label, Result};
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::diagrams::{BOTTOM, END, NodeId};
use super::functions::{Action, Function, Piece, append};
use super::links::{Chain, DONE, LinkId, Links, NO_RULE, Repeats};
use super::space::Space;
use super::task::Tier;
use super::vectors::add_times;

/// A rule with more rivals than this is not compared with them, and passes for one that is not solitary.
const MOST_RIVALS: usize = 2000;

/// A rule after all states have been found.
pub(super) struct KnownRule {
    pub label: Label,
    /// From the top down.
    pub effects: Vec<(u32, Vec<Piece>)>,
}

impl KnownRule {
    fn at(&self, level: u32) -> &[Piece] {
        match self.effects.binary_search_by_key(&level, |effect| effect.0) {
            Ok(at) => &self.effects[at].1,
            Err(_) => &[Piece::IDENTITY],
        }
    }

    /// The levels that each of its transitions changes.
    fn changed_levels(&self) -> impl Iterator<Item = u32> {
        let effects = self.effects.iter();
        let changing = effects.filter(|(_, pieces)| !pieces.iter().any(|piece| piece.may_keep()));
        changing.map(|&(level, _)| level)
    }

    /// Whether, at each level that this rule touches, both do the same with some value.
    fn may_pass_for(&self, other: &Self) -> bool {
        self.effects.iter().all(|(level, pieces)| {
            let others = other.at(*level);
            let agrees = |own: &Piece| others.iter().any(|&other| own.agrees_somewhere_with(other));
            pieces.iter().any(agrees)
        })
    }

    /// What it asks of a state, whose values are no greater than these.
    fn guard(&self, greatest: &[u32]) -> Chain {
        let mut chain = Chain::new();
        for (level, pieces) in &self.effects {
            let mut admitted = Vec::new();
            for piece in pieces {
                if let Some(mut piece) = piece.within(0, greatest[*level as usize]) {
                    piece.action = Action::Shift(0);
                    append(&mut admitted, piece);
                }
            }
            let function = Function::Pieces(admitted);
            // A level that is only added to asks nothing.
            if function.admitted_between(0, u32::MAX) <= greatest[*level as usize].into() {
                chain.push((*level, function));
            }
        }
        if chain.is_empty() {
            chain.push((self.effects[0].0, Function::Pieces(vec![Piece::IDENTITY])));
        }
        chain
    }
}

impl Space<'_> {
    /// The rules of a tier: the solitary ones, and the others.
    pub(super) fn solitary_rules(&self, tier: Tier) -> (Vec<KnownRule>, Vec<KnownRule>) {
        let mut rules = Vec::new();
        for rule in &self.levels.net.rules {
            if rule.tier == tier {
                let mut effects = Vec::new();
                for (level, function) in self.levels.chain(rule) {
                    effects.push((level, self.tables.known_pieces(&function)));
                }
                let label = rule.label;
                rules.push(KnownRule { label, effects });
            }
        }
        let is_solitary = self.find_solitary(&rules);
        let (mut solitary, mut others) = (Vec::new(), Vec::new());
        for (rule, is_solitary) in rules.into_iter().zip(is_solitary) {
            if is_solitary {
                solitary.push(rule);
            } else {
                others.push(rule);
            }
        }
        (solitary, others)
    }

    /// Two groups can have a transition in common only if each touches the levels that the other always changes.
    fn find_solitary(&self, rules: &[KnownRule]) -> Vec<bool> {
        // The rules of each label that touch a level, and all rules of that label.
        let mut users = FxHashMap::<(Label, Option<u32>), Vec<usize>>::default();
        for (number, rule) in rules.iter().enumerate() {
            for level in rule
                .effects
                .iter()
                .map(|effect| Some(effect.0))
                .chain([None])
            {
                users.entry((rule.label, level)).or_default().push(number);
            }
        }
        let mut learned_at = vec![Vec::new(); self.levels.count()];
        for &group in &self.levels.net.learned {
            for level in self.levels.of_slots(&self.model.groups()[group].slots) {
                learned_at[level as usize].push(group);
            }
        }
        let mut is_solitary = Vec::new();
        for (number, rule) in rules.iter().enumerate() {
            let mut rivals = &users[&(rule.label, None)];
            let mut learned: Option<Vec<usize>> = None;
            for level in rule.changed_levels() {
                let own = &users[&(rule.label, Some(level))];
                if own.len() < rivals.len() {
                    rivals = own;
                }
                let own = &learned_at[level as usize];
                let learned = learned.get_or_insert_with(|| own.clone());
                learned.retain(|group| own.binary_search(group).is_ok());
            }
            let is_twin = |&other: &usize| {
                other != number
                    && rule.may_pass_for(&rules[other])
                    && rules[other].may_pass_for(rule)
            };
            is_solitary.push(
                learned
                    .as_ref()
                    .unwrap_or(&self.levels.net.learned)
                    .is_empty()
                    && rivals.len() <= MOST_RIVALS
                    && !rivals.iter().any(is_twin),
            );
        }
        is_solitary
    }

    /// How many pairs there are of a rule and a vector in which it is enabled.
    ///
    /// Level by level, it counts the paths from the top that lead to a node with some rules still
    /// undecided. The paths on which no rule has started yet go with [`NO_RULE`].
    pub(super) fn count_enabled(&mut self, rules: &[KnownRule], node: NodeId) -> Result<BigUint> {
        if rules.is_empty() || node <= END {
            return Ok(BigUint::ZERO);
        }
        let greatest = self
            .diagrams
            .greatest_values(&self.reachable, self.levels.count());
        let guards = rules.iter().map(|rule| rule.guard(&greatest)).collect();
        let links = Links::new(guards, self.levels.count(), Repeats::Counted);
        let mut paths = Paths::from_iter([((NO_RULE, node), BigUint::from(1u8))]);
        for level in 0..self.levels.count() as u32 {
            let mut longer = Paths::default();
            for ((id, node), count) in paths {
                self.diagrams.spend(self.diagrams.degree(node) as u64)?;
                let mut add = |id: LinkId, child: NodeId, values: u64| {
                    let link = links.get(id);
                    if link.rules > 1 {
                        let all = values * link.rules;
                        add_times(longer.entry((DONE, child)).or_default(), &count, all);
                    } else {
                        add_times(longer.entry((id, child)).or_default(), &count, values);
                    }
                };
                let link = links.get(if id == NO_RULE { links.top(level) } else { id });
                for branch in self.diagrams.branches_of(node) {
                    if id == NO_RULE || link.level > level {
                        add(id, branch.child, branch.width());
                    } else if link.others != NO_RULE {
                        add(link.others, branch.child, branch.width());
                    }
                    if link.level == level {
                        for arm in link.arms_for(branch.low, branch.high) {
                            let values = arm.function.admitted_between(branch.low, branch.high);
                            if values > 0 {
                                add(arm.next, branch.child, values);
                            }
                        }
                    }
                }
            }
            paths = longer;
        }
        debug_assert!(paths.keys().all(|&(id, _)| links.get(id).level == BOTTOM));
        Ok(paths.remove(&(DONE, END)).unwrap_or_default())
    }
}

type Paths = FxHashMap<(LinkId, NodeId), BigUint>;
