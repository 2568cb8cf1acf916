//! Counts the transitions between reachable states, each once, though several groups may have it.
//!
//! Those of solitary rules need only be added up, which `enabled` does. The others are united in one diagram, whose values stand for a [`Change`]. The label is written at the
//! last level that changes, below which the diagram is simply that of the sources. So a transition
//! has one vector, whichever group it comes from. Loops change no level, so they are kept beside
//! that diagram, as a set of sources for each label.

use std::collections::BTreeMap;
use std::rc::Rc;

use alesia_base::stack::deep;
use alesia_formats::{Label, Result};
use indexmap::IndexSet;
use num_bigint::BigUint;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Direction::Forwards;
use super::diagrams::{Branch, EMPTY, END, NodeId};
use super::enabled::KnownRule;
use super::fire::Stage;
use super::functions::Piece;
use super::relation::{FactorId, TopMove};
use super::space::Space;
use super::task::Tier;

/// What a transition does at one level.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Change {
    from: u32,
    to: u32,
    /// Its label, if this is the last level that it changes.
    label: Option<Label>,
}

/// The transitions from a node.
#[derive(Default)]
struct Transitions {
    moving: NodeId,
    /// For each label, the sources of its loops.
    loops: BTreeMap<Label, NodeId>,
}

/// The transitions of one label from a node, or the branches that those will be made of.
#[derive(Clone, Copy, Default)]
struct Split<T> {
    /// Those that change a level.
    moving: T,
    /// The sources of the others.
    still: T,
}

/// What is left to do of a transition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Remainder {
    /// A relation, and the factors after it.
    Learned { stage: Stage, relation: NodeId },
    /// The effects of a rule, from one on.
    Rule { number: usize, effect: usize },
}

struct Counter<'a, 'b> {
    space: &'a mut Space<'b>,
    tier: Tier,
    rules: &'a [KnownRule],
    /// For each level, the numbers of the rules whose top it is.
    rules_by_top: Vec<Vec<usize>>,
    changes: IndexSet<Change, FxBuildHasher>,
    transitions: FxHashMap<NodeId, Rc<Transitions>>,
    splits: FxHashMap<(Remainder, NodeId), Split<NodeId>>,
}

impl Space<'_> {
    /// The exact number of transitions.
    pub fn count_transitions(&mut self) -> Result<BigUint> {
        let mut total = self.count_in(Tier::Ordinary, self.reachable.id())?;
        // These states have no ordinary transition, so none is counted twice.
        if let Some(stalled) = &self.stalled {
            total += self.count_in(Tier::LastResort, stalled.id())?;
        }
        Ok(total)
    }

    fn count_in(&mut self, tier: Tier, sources: NodeId) -> Result<BigUint> {
        let (solitary, others) = self.solitary_rules(tier);
        let mut total = self.count_enabled(&solitary, sources)?;
        if others.is_empty() && self.levels.net.learned.is_empty() {
            return Ok(total);
        }
        let transitions = Counter::new(self, tier, &others).transitions(sources)?;
        total += self.diagrams.count_node(transitions.moving);
        for &sources in transitions.loops.values() {
            total += self.diagrams.count_node(sources);
        }
        Ok(total)
    }
}

impl<'a, 'b> Counter<'a, 'b> {
    fn new(space: &'a mut Space<'b>, tier: Tier, rules: &'a [KnownRule]) -> Self {
        let mut rules_by_top = vec![Vec::new(); space.levels.count()];
        for (number, rule) in rules.iter().enumerate() {
            rules_by_top[rule.effects[0].0 as usize].push(number);
        }
        Self {
            space,
            tier,
            rules,
            rules_by_top,
            changes: IndexSet::default(),
            transitions: FxHashMap::default(),
            splits: FxHashMap::default(),
        }
    }

    fn make(&mut self, level: u32, branches: Vec<Branch>) -> Result<NodeId> {
        let diagrams = &mut self.space.diagrams;
        let base = diagrams.pending.len();
        diagrams.pending.extend(branches);
        diagrams.make_merged(level, base)
    }

    fn add_change(&mut self, branches: &mut Vec<Branch>, change: Change, child: NodeId) {
        if child != EMPTY {
            let value = self.changes.insert_full(change).0 as u32;
            branches.push(Branch::single(value, child));
        }
    }

    /// Each value of a node, with its child.
    fn values_of(&self, node: NodeId) -> Vec<(u32, NodeId)> {
        let mut values = Vec::new();
        for branch in self.space.diagrams.branches_of(node) {
            values.extend(branch.values().map(|value| (value, branch.child)));
        }
        values
    }

    /// The transitions of the groups at and below the level of a node.
    fn transitions(&mut self, node: NodeId) -> Result<Rc<Transitions>> {
        if node <= END || self.transitions.contains_key(&node) {
            return Ok(Rc::clone(self.transitions.entry(node).or_default()));
        }
        let level = self.space.diagrams.level(node);
        let mut moving = Vec::new();
        let mut loops = BTreeMap::<Label, Vec<Branch>>::new();
        for (value, child) in self.values_of(node) {
            // The groups that lie below leave this level as it is.
            let below = deep(|| self.transitions(child))?;
            let unchanged = Change {
                from: value,
                to: value,
                label: None,
            };
            self.add_change(&mut moving, unchanged, below.moving);
            for (&label, &child) in &below.loops {
                let own = loops.entry(label).or_default();
                own.push(Branch::single(value, child));
            }
            for (to, rest) in self.starts(level, value) {
                let mut own = Split::default();
                self.add_step(&mut own, value, to, rest, child)?;
                moving.append(&mut own.moving);
                // An offer has a label only if all factors can make it.
                if !own.still.is_empty() {
                    let label = self.label(rest)?;
                    loops.entry(label).or_default().append(&mut own.still);
                }
            }
        }
        let mut transitions = Transitions::default();
        for (label, branches) in loops {
            transitions.loops.insert(label, self.make(level, branches)?);
        }
        transitions.moving = self.make(level, moving)?;
        let transitions = Rc::new(transitions);
        self.transitions.insert(node, Rc::clone(&transitions));
        Ok(transitions)
    }

    fn label(&mut self, remainder: Remainder) -> Result<Label> {
        match remainder {
            Remainder::Learned { stage, .. } => self.space.label(stage.factor.group, stage.offer),
            Remainder::Rule { number, .. } => Ok(self.rules[number].label),
        }
    }

    /// What the groups whose top is at a level can make of a value there, and what is then left to do.
    fn starts(&self, level: u32, value: u32) -> Vec<(u32, Remainder)> {
        let mut steps = Vec::new();
        for &group in self.space.groups_at(level, self.tier) {
            self.add_top_moves(&mut steps, FactorId::first_of(group), None, value);
        }
        for &number in &self.rules_by_top[level as usize] {
            steps.extend(self.steps(Remainder::Rule { number, effect: 0 }, level, value));
        }
        steps
    }

    /// Adds the moves of a factor from a value at its top, with the offer that was agreed on, if any.
    fn add_top_moves(
        &self,
        steps: &mut Vec<(u32, Remainder)>,
        factor: FactorId,
        agreed: Option<u32>,
        value: u32,
    ) {
        for &TopMove { offer, to, rest } in self.space.factor(factor).moves_from(value, Forwards) {
            if agreed.is_none_or(|agreed| agreed == offer) {
                let (stage, relation) = (Stage { factor, offer }, rest);
                steps.push((to, Remainder::Learned { stage, relation }));
            }
        }
    }

    /// The next level that is touched, if there is one.
    fn next_level(&self, remainder: Remainder) -> Option<u32> {
        match remainder {
            Remainder::Learned {
                stage,
                relation: END,
            } => self.space.top_of_next(stage.factor),
            Remainder::Learned { relation, .. } => Some(self.space.diagrams.level(relation)),
            Remainder::Rule { number, effect } => Some(self.rules[number].effects.get(effect)?.0),
        }
    }

    /// What can become of a value at a level, and what is then left to do.
    fn steps(&self, remainder: Remainder, level: u32, value: u32) -> Vec<(u32, Remainder)> {
        if self.next_level(remainder) != Some(level) {
            return vec![(value, remainder)];
        }
        let mut steps = Vec::new();
        match remainder {
            Remainder::Learned {
                stage,
                relation: END,
            } => {
                self.add_top_moves(&mut steps, stage.factor.next(), Some(stage.offer), value);
            }
            Remainder::Learned { stage, relation } => {
                for (to, relation) in self.values_of(self.space.diagrams.child(relation, value)) {
                    steps.push((to, Remainder::Learned { stage, relation }));
                }
            }
            Remainder::Rule { number, effect } => {
                for piece in &self.rules[number].effects[effect].1 {
                    if let Some((to, _)) = piece.within(value, value).and_then(Piece::image) {
                        let effect = effect + 1;
                        steps.push((to, Remainder::Rule { number, effect }));
                    }
                }
            }
        }
        steps
    }

    /// Adds the branches for the transitions that take one level from a value to another.
    fn add_step(
        &mut self,
        branches: &mut Split<Vec<Branch>>,
        from: u32,
        to: u32,
        rest: Remainder,
        child: NodeId,
    ) -> Result<()> {
        let Split { moving, still } = deep(|| self.split(rest, child))?;
        let change = |label| Change { from, to, label };
        self.add_change(&mut branches.moving, change(None), moving);
        if still == EMPTY {
            return Ok(());
        }
        if from == to {
            branches.still.push(Branch::single(from, still));
        } else {
            // Nothing changes below, so this is the last level that does.
            let label = self.label(rest)?;
            self.add_change(&mut branches.moving, change(Some(label)), still);
        }
        Ok(())
    }

    /// Walks a node and what is left of a transition together, as firing does.
    fn split(&mut self, remainder: Remainder, node: NodeId) -> Result<Split<NodeId>> {
        if self.next_level(remainder).is_none() {
            return Ok(Split {
                moving: EMPTY,
                still: node,
            });
        }
        if let Some(&known) = self.splits.get(&(remainder, node)) {
            return Ok(known);
        }
        let level = self.space.diagrams.level(node);
        let mut branches = Split::default();
        for (value, child) in self.values_of(node) {
            for (to, rest) in self.steps(remainder, level, value) {
                self.add_step(&mut branches, value, to, rest, child)?;
            }
        }
        let split = Split {
            moving: self.make(level, branches.moving)?,
            still: self.make(level, branches.still)?,
        };
        self.splits.insert((remainder, node), split);
        Ok(split)
    }
}
