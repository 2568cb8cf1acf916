//! What is to be computed of a set of states, and what that needs.

use super::Direction;
use super::cache::Operation;
use super::diagrams::Diagrams;
use super::links::{LinkId, Links};
use crate::Group;

/// The two kinds of groups. Those of last resort are fired only on the states that are *stalled*:
/// that have no ordinary transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Tier {
    Ordinary,
    LastResort,
}

impl Tier {
    pub(super) fn of(group: &Group) -> Self {
        if group.last_resort {
            Self::LastResort
        } else {
            Self::Ordinary
        }
    }
}

/// How far transitions are followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Extent {
    /// Not at all: the result is the states that have one.
    Sources,
    OneStep,
    Saturation,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Query {
    pub direction: Direction,
    pub extent: Extent,
    /// The groups that are fired.
    pub tier: Tier,
    /// Which labels may be taken, unless all may.
    pub labels: Option<Vec<bool>>,
}

impl Query {
    pub(super) fn new(
        tier: Tier,
        direction: Direction,
        extent: Extent,
        labels: Option<&[bool]>,
    ) -> Self {
        Self {
            direction,
            extent,
            tier,
            labels: labels.map(Vec::from),
        }
    }
}

/// A query, its rules, and the operations under which its results are cached.
pub(super) struct Task {
    pub query: Query,
    /// The rules that it allows, turned the way that it follows them.
    pub links: Links,
    pub apply: Operation,
    pub sinks: Operation,
    /// The last factor of every group does the same with a relation, so all share this.
    pub fire_last_factor: Operation,
    /// Two for each link.
    first_of_links: Operation,
}

impl Task {
    pub(super) fn new(query: Query, links: Links, diagrams: &mut Diagrams) -> Self {
        Self {
            query,
            apply: diagrams.new_operation(),
            sinks: diagrams.new_operation(),
            fire_last_factor: diagrams.new_operation(),
            first_of_links: diagrams.cache.new_operations(2 * links.count()),
            links,
        }
    }

    #[inline]
    pub(super) fn following(&self, link: LinkId) -> Operation {
        self.first_of_links.plus(2 * link)
    }

    pub(super) fn admitting(&self, link: LinkId) -> Operation {
        self.first_of_links.plus(2 * link + 1)
    }

    /// The value that the result has where a transition goes from one to another.
    pub(super) fn result_value<T>(&self, from: T, to: T) -> T {
        if self.query.extent == Extent::Sources {
            from
        } else {
            to
        }
    }
}
