//! LTAC by plain iteration of its fixpoints.

use std::collections::BTreeSet;

use crate::formulas::Formula;
use crate::small::Small;

/// A state and its last action.
pub type Point = (usize, Option<char>);
pub type Points = BTreeSet<Point>;

pub struct Oracle<'a> {
    graph: &'a Small,
    /// The reachable points.
    pub all: Points,
}

impl<'a> Oracle<'a> {
    pub fn new(graph: &'a Small) -> Self {
        let mut oracle = Self {
            graph,
            all: [(0, None)].into(),
        };
        for _ in 0..=graph.states {
            oracle.all = &oracle.all | &oracle.successors(&oracle.all);
        }
        oracle
    }

    pub fn successors(&self, points: &Points) -> Points {
        self.graph
            .edges
            .iter()
            .filter(|edge| points.iter().any(|point| point.0 == edge.0))
            .map(|edge| (edge.2, Some(edge.1)))
            .collect()
    }

    fn such(&self, holds: impl Fn(Point) -> bool) -> Points {
        self.all
            .iter()
            .copied()
            .filter(|&point| holds(point))
            .collect()
    }

    pub fn points(&self, formula: &Formula) -> Points {
        let next = |point: Point| self.successors(&[point].into());
        match formula {
            &Formula::Atom(name, label) => self.such(|point| match name {
                "init" => point.0 == 0,
                "start" => point.1.is_none(),
                "sink" => next(point).is_empty(),
                "enable" => next(point)
                    .iter()
                    .any(|successor| successor.1 == Some(label)),
                "after" => point.1 == Some(label),
                constant => constant == "true",
            }),
            Formula::Not(inner) => &self.all - &self.points(inner),
            Formula::Binary(sign, left, right) => {
                let (left, right) = (self.points(left), self.points(right));
                self.such(
                    |point| match (*sign, left.contains(&point), right.contains(&point)) {
                        ("and", left, right) => left && right,
                        ("or", left, right) => left || right,
                        ("=>", left, right) => !left || right,
                        (_, left, right) => left == right,
                    },
                )
            }
            Formula::Temporal(name @ ("al" | "some"), meanwhile, goal) => {
                let dual = if *name == "al" { "pot" } else { "inev" };
                let missed = Formula::Not(goal.clone()).into();
                &self.all - &self.points(&Formula::Temporal(dual, meanwhile.clone(), missed))
            }
            Formula::Temporal(name, meanwhile, goal) => {
                let meanwhile = self.points(meanwhile);
                let goal = self.points(goal);
                let mut set = Points::new();
                for _ in 0..=self.all.len() {
                    let onward = |point| {
                        if *name == "pot" {
                            !next(point).is_disjoint(&set)
                        } else {
                            !next(point).is_empty() && next(point).is_subset(&set)
                        }
                    };
                    set = self.such(|point| {
                        goal.contains(&point) || (meanwhile.contains(&point) && onward(point))
                    });
                }
                set
            }
        }
    }

    /// The fewest steps from the start that pass through each stage in turn: along points of its
    /// first set, to one of its second.
    pub fn distance(&self, stages: &[(&Points, &Points)]) -> Option<usize> {
        let mut at = vec![Points::new(); stages.len() + 1];
        at[0].insert((0, None));
        for steps in 0..=stages.len() * self.all.len() {
            for (index, (along, goal)) in stages.iter().enumerate() {
                at[index + 1] = &at[index + 1] | &(&at[index] & goal);
                at[index] = self.successors(&(&at[index] & along));
            }
            if !at[stages.len()].is_empty() {
                return Some(steps);
            }
        }
        None
    }

    /// Whether steps to points of `along` lead from a point back to its state.
    pub fn loops(&self, point: Point, along: &Points) -> bool {
        let mut at = Points::from([point]);
        for _ in 0..self.graph.states {
            at = &self.successors(&at) & along;
            if at.iter().any(|other| other.0 == point.0) {
                return true;
            }
        }
        false
    }
}
