//! Saturation (Ciardo, Lüttgen and Siminiceanu; automatic as in Hamez, Thierry-Mieg and Kordon).
//!
//! A node is *saturated* if no group at or below its level adds to it. The groups of a level are fired
//! only on saturated children, so the large diagrams that lie halfway through a breadth-first search
//! are never met.
//!
//! What a group yields is first united with what is known, and saturated only then, if it is new at
//! all. To saturate it alone, as the classic algorithm does, finds much of the known again. On some
//! nets that costs fifty times as much, and on none that was tried does it save half.
//!
//! With a bound, a node is saturated within that (Zhao and Ciardo), so it is in every key of the cache.
//!
//! Garbage is collected between two firings, at any level. The nodes in use are then those of the
//! frontiers, those that are `held`, and what lies below them.

use alesia_formats::Result;

use super::diagrams::{Branch, END, NodeId, at_level};
use super::space::Space;
use super::task::Task;

impl Space<'_> {
    /// All that the groups at or below the level of a node lead to from it. It must lie within the bound.
    #[inline]
    pub(super) fn saturate(&mut self, task: &Task, node: NodeId, bound: NodeId) -> Result<NodeId> {
        if node <= END {
            return Ok(node);
        }
        let key = task.apply.on_two(node, bound);
        if let Some(known) = self.diagrams.recall(key) {
            return Ok(known);
        }
        let (level, base) = (self.diagrams.level(node), self.diagrams.pending.len());
        // Each segment of the frontier has one child in the bound.
        for index in 0..self.diagrams.degree(node) {
            let branch = self.diagrams.branch(node, index);
            let mut next = self.diagrams.first_within(bound, branch.low, branch.high);
            while let Some(part) = next {
                self.diagrams.push(part.leading_to(branch.child));
                next = self.diagrams.next_within(bound, part, branch.high);
            }
        }
        self.frontiers[level as usize].start(&self.diagrams.pending[base..]);
        self.diagrams.pending.truncate(base);
        self.held.push(node);
        at_level(level, || self.exhaust(task, level, bound))?;
        let branches = self.frontiers[level as usize].branches();
        self.diagrams.pending.extend(branches);
        let result = self.diagrams.make_like([node], base)?;
        self.frontiers[level as usize].clear();
        self.held.pop();
        // A saturated node is its own saturation.
        self.diagrams
            .remember(task.apply.on_two(result, bound), result);
        Ok(self.diagrams.remember(key, result))
    }

    /// Saturates the children of a level's frontier, and fires its groups, until nothing is added.
    fn exhaust(&mut self, task: &Task, level: u32, bound: NodeId) -> Result<()> {
        let (own, base) = (level as usize, self.diagrams.pending.len());
        let (link, tier) = (task.links.get(task.links.top(level)), task.query.tier);
        while let Some(mut branch) = self.frontiers[own].take() {
            self.diagrams.spend(1)?;
            if self.is_learning {
                self.check_width(level, self.frontiers[own].width())?;
            }
            if self.diagrams.is_collection_due() {
                self.collect();
            }
            let bound_below = self.diagrams.child(bound, branch.low);
            let saturated = self.saturate(task, branch.child, bound_below)?;
            if saturated != branch.child {
                branch.child = saturated;
                self.frontiers[own].set(saturated);
            }
            for arm in link.arms_for(branch.low, branch.high) {
                self.take_arm(task, arm, branch, bound)?;
                branch.child = self.absorb(own, base, branch)?;
            }
            for index in 0..self.groups_at(level, tier).len() {
                self.fire_group(task, self.groups_at(level, tier)[index], branch, bound)?;
                branch.child = self.absorb(own, base, branch)?;
            }
        }
        Ok(())
    }

    /// Ends the firing on a branch, by moving the pending branches from `base` on into the frontier
    /// of its level. Returns its child, so that the next group starts from all that has been added.
    #[inline]
    fn absorb(&mut self, level: usize, base: usize, fired: Branch) -> Result<NodeId> {
        let mut is_touched = false;
        for at in base..self.diagrams.pending.len() {
            let added = self.diagrams.pending[at];
            self.frontiers[level].add(added, &mut self.diagrams)?;
            is_touched |= added.low <= fired.low && fired.low <= added.high;
        }
        self.diagrams.pending.truncate(base);
        if is_touched {
            return Ok(self.frontiers[level].latest(fired));
        }
        Ok(fired.child)
    }

    /// Takes what a saturation of the reachable states had found when it was cut short.
    pub(super) fn salvage(&mut self) -> Result<()> {
        self.diagrams.pending.clear();
        let mut found = None;
        for level in (0..self.held.len()).rev() {
            let frontier = &mut self.frontiers[level];
            if let Some(below) = found {
                frontier.set(below);
            }
            self.diagrams.pending.extend(frontier.branches());
            frontier.clear();
            found = Some(self.diagrams.make(level as u32, 0)?);
        }
        self.held.clear();
        if let Some(found) = found {
            self.reachable = self.diagrams.handle(found);
        }
        Ok(())
    }

    /// Frees the nodes that no set, no relation and no saturation under way needs.
    #[cold]
    pub(super) fn collect(&mut self) {
        let mut roots = self.held.clone();
        for relation in self.relations.iter().flatten() {
            relation.add_roots(&mut roots);
        }
        for frontier in &self.frontiers {
            roots.extend(frontier.branches().map(|branch| branch.child));
        }
        self.diagrams.collect(roots);
    }
}
