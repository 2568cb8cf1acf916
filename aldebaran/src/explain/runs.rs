//! Explains a difference by one run, which the other side fails however it follows.

use alesia_formats::{Label, Result};

use super::tree::{Branch, End, missing};
use crate::Relation;
use crate::games::{Inclusion, Outcome, Rules, TURN};
use crate::sides::{Pair, Side, Sides};

/// How far to look.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    /// Whether a run counts its visible actions only. Endless internal steps then hide all else.
    pub visible_only: bool,
    pub longest: usize,
    /// The count of work at which to give up.
    pub until: usize,
}

impl Bounds {
    /// A search within these finds a run if there is one.
    pub(super) const NONE: Self = Self {
        visible_only: false,
        longest: usize::MAX,
        until: usize::MAX,
    };
}

/// The shortest run of a leader that shows a linear relation to fail.
pub(super) fn shortest_run(
    sides: &mut Sides,
    root: Pair,
    relation: Relation,
    leaders: &[Side],
    bounds: Bounds,
) -> Result<Option<Branch>> {
    let mut searches = Vec::new();
    for &leader in leaders {
        let rules = Rules {
            relation,
            leader: Some(leader),
        };
        searches.push((leader, Inclusion::new(rules, leader, bounds.visible_only)));
    }
    // The search that is least deep goes next, so the first run that is found is a shortest.
    while let Some(index) = (0..searches.len()).min_by_key(|&index| searches[index].1.depth) {
        let (leader, search) = &mut searches[index];
        let is_attempt = bounds.until < usize::MAX;
        if search.depth > bounds.longest || (is_attempt && sides.is_attempt_over(bounds.until)) {
            break;
        }
        let until = bounds.until.min(sides.work + TURN);
        let (path, end) = match search.run(sides, root, until)? {
            None => continue,
            Some(Outcome::Escapes(path, label)) => (path, End::Escapes(*leader, label)),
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
        let follower = !*leader;
        let followed = sides
            .path_with_labels(follower, root[follower], &seen, relation.is_weak())?
            .ok_or_else(missing)?;
        return Ok(Some(Branch {
            paths: leader.arrange(path, followed),
            end,
        }));
    }
    Ok(None)
}
