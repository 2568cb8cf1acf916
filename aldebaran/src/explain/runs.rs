//! Explains a difference by one run, which the other side fails however it follows.

use std::collections::hash_map::Entry;

use alesia_formats::{Edge, Label, Result, State};
use rustc_hash::FxHashMap;

use super::{Branch, End, missing};
use crate::Relation;
use crate::compare::{Inclusion, Outcome, Pair, Rules, Side, Sides};

/// How far to look.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    /// Whether a run counts its visible actions only. Endless internal steps then hide all else.
    pub visible_only: bool,
    pub longest: usize,
    pub until: usize,
}

/// The shortest run of a leader that shows a linear relation to fail.
pub(super) fn shortest_run(
    sides: &mut Sides,
    root: Pair,
    relation: Relation,
    leaders: &[Side],
    bounds: Bounds,
) -> Result<Option<Branch>> {
    let mut searches: Vec<_> = leaders
        .iter()
        .map(|&leader| {
            (
                leader,
                Inclusion::new(
                    Rules {
                        relation,
                        leader: Some(leader),
                    },
                    leader,
                    bounds.visible_only,
                ),
            )
        })
        .collect();
    while let Some(index) = (0..searches.len()).min_by_key(|&index| searches[index].1.depth) {
        let (leader, search) = &mut searches[index];
        if search.depth > bounds.longest || sides.work > bounds.until {
            break;
        }
        let (path, end) = match search.run(sides, root, bounds.until)? {
            None => continue,
            Some(Outcome::Escapes(mut path)) => {
                let last = path.pop().ok_or_else(missing)?;
                (path, End::Escapes(*leader, last.label))
            }
            Some(Outcome::Refuses(path)) => (path, End::Refuses(*leader)),
            Some(Outcome::Included | Outcome::NotCheap) => {
                searches.remove(index);
                continue;
            }
        };
        let seen: Vec<Label> = path
            .iter()
            .map(|edge| edge.label)
            .filter(|&label| label != Label::INTERNAL || !relation.is_weak())
            .collect();
        let followed = follow(sides, !*leader, root[!*leader], &seen, relation.is_weak())?;
        return Ok(Some(Branch {
            paths: leader.arrange(path, followed),
            end,
        }));
    }
    Ok(None)
}

/// A shortest path with these labels, and perhaps internal steps between them.
fn follow(
    sides: &mut Sides,
    side: Side,
    from: State,
    labels: &[Label],
    weak: bool,
) -> Result<Vec<Edge>> {
    let mut queue = vec![(0, from)];
    let mut parents = FxHashMap::default();
    let mut done = 0;
    loop {
        let mut node @ (taken, state) = *queue.get(done).ok_or_else(missing)?;
        done += 1;
        if taken == labels.len() {
            let mut path = Vec::new();
            while node != (0, from) {
                let (parent, edge) = parents[&node];
                path.push(edge);
                node = parent;
            }
            path.reverse();
            return Ok(path);
        }
        for &edge in sides
            .edges(side, state)?
            .iter()
            .filter(|edge| edge.label == labels[taken] || (weak && edge.label == Label::INTERNAL))
        {
            let next = (
                taken + usize::from(edge.label == labels[taken]),
                edge.target,
            );
            if let Entry::Vacant(entry) = parents.entry(next) {
                entry.insert((node, edge));
                queue.push(next);
            }
        }
    }
}
