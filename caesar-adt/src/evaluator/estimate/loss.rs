//! Finds out whether a test admits values that an enumeration leaves out.
//!
//! A *region* has an estimate for each enumerated variable. The search starts from all values, and
//! splits a region until one of its numbers lies wholly beyond its range. Such a region is dropped
//! if the test is false throughout, is a loss if it is true throughout, and is otherwise halved.
//! So `code eq 4711` is solved by bisection, whatever the equations of `eq` look like.

use alesia_base::stack::deep;
use alesia_lotos::{Shape, SortId};

use super::equations::MOST_APPLICATIONS;
use super::intervals::Bounds;
use super::{Estimate, Truth, is_numeric};
use crate::evaluator::Machine;

/// Bisection over 64 bits needs some 140 for each number that an equation fixes.
const MOST_TESTS: usize = 1_000;

/// What an enumeration may have left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// The sort of numbers whose range is too narrow.
    pub sort: SortId,
    /// A number beyond that range that the test does admit, if one was found.
    pub number: Option<i128>,
}

/// A part of a region that no constructor has split.
struct Leaf {
    /// The position of its variable, and then those of the arguments that lead to it.
    path: Vec<usize>,
    sort: SortId,
    estimate: Estimate,
}

impl Machine<'_> {
    /// Looks for values of some sorts that `admits` does not rule out and that have a number beyond
    /// its range. With `None`, it is proved that there are none. The sorts must have [domains](Self::domain).
    pub fn find_loss(
        &mut self,
        sorts: &[SortId],
        admits: &mut dyn FnMut(&mut Self, &[Estimate]) -> Truth,
    ) -> Option<Loss> {
        // Each value beyond a range that `admits` has not ruled out lies in one of these.
        let mut regions = vec![vec![Estimate::Any; sorts.len()]];
        let mut tests = 0;
        let last_application = self.estimated + 2 * MOST_APPLICATIONS;
        while let Some(region) = regions.pop() {
            let mut leaves = Vec::new();
            self.list_leaves(sorts, &region, &[], &mut leaves);
            let beyond = leaves.iter().find_map(|leaf| self.beyond_range(leaf));
            if let Some(loss) = beyond {
                tests += 1;
                let truth = admits(self, &region);
                let is_spent = tests >= MOST_TESTS || self.estimated >= last_application;
                match truth {
                    Truth::No => continue,
                    Truth::Yes => return Some(loss),
                    Truth::Maybe if is_spent => return Some(loss.unnamed()),
                    Truth::Maybe => {}
                }
            }
            let (leaf, pieces) = if let Some((leaf, sort)) = self.first_straddling(&leaves) {
                if self.program.services(leaf.sort).compares {
                    // Its constructors do not tell its values apart.
                    return Some(Loss { sort, number: None });
                }
                (leaf, self.pieces_of(leaf.sort))
            } else if let Some(loss) = beyond {
                let Some(halves) = self.halves(&leaves) else {
                    return Some(loss.unnamed());
                };
                halves
            } else {
                // The region lies within the ranges.
                continue;
            };
            for piece in pieces.into_iter().rev() {
                regions.push(replaced(&region, &leaf.path, piece));
            }
        }
        None
    }

    /// Estimates that together hold all values of a sort: for numbers, those above the range, below
    /// it and within it.
    pub fn pieces(&self, sort: SortId) -> Vec<Estimate> {
        if is_numeric(self.program.data.sorts[sort].shape) {
            self.pieces_of(sort)
        } else {
            vec![Estimate::Any]
        }
    }

    /// The same, but any other sort is split by constructor.
    fn pieces_of(&self, id: SortId) -> Vec<Estimate> {
        let data = &self.program.data;
        let sort = &data.sorts[id];
        let mut pieces = Vec::new();
        if is_numeric(sort.shape) {
            let bounds = sort.declaration.comments.bounds;
            let (least, greatest) = bounds.unwrap_or(Estimate::Any.bounds(sort.shape));
            let (low, high) = self.program.range(id).into_inner();
            for (from, to) in [(high + 1, greatest), (least, low - 1), (low, high)] {
                if from <= to {
                    pieces.push(Estimate::between(sort.shape, from, to));
                }
            }
            return pieces;
        }
        for (tag, &constructor) in (0..).zip(&sort.constructors) {
            pieces.push(match data.operations[constructor].parameters.len() {
                0 => Estimate::Exact(tag),
                arity => Estimate::Built(constructor, vec![Estimate::Any; arity].into()),
            });
        }
        pieces
    }

    fn list_leaves(
        &self,
        sorts: &[SortId],
        region: &[Estimate],
        path: &[usize],
        leaves: &mut Vec<Leaf>,
    ) {
        for (position, (&sort, estimate)) in sorts.iter().zip(region).enumerate() {
            let path = [path, &[position]].concat();
            if let Estimate::Built(constructor, arguments) = estimate {
                let sorts = &self.program.data.operations[*constructor].parameters;
                deep(|| self.list_leaves(sorts, arguments, &path, leaves));
            } else {
                let estimate = estimate.clone();
                leaves.push(Leaf {
                    path,
                    sort,
                    estimate,
                });
            }
        }
    }

    /// The number of a leaf that is nearest to its range, if all of them lie beyond it.
    fn beyond_range(&self, leaf: &Leaf) -> Option<Loss> {
        let shape = self.program.data.sorts[leaf.sort].shape;
        if !is_numeric(shape) {
            return None;
        }
        let (low, high) = leaf.estimate.bounds(shape);
        let range = self.program.range(leaf.sort);
        let nearest = if low > *range.end() {
            low
        } else if high < *range.start() {
            high
        } else {
            return None;
        };
        Some(Loss {
            sort: leaf.sort,
            number: Some(nearest),
        })
    }

    /// The first leaf that holds numbers both within their range and beyond, with their sort. A leaf
    /// is split at the ends of its range before it is halved, so only a whole one can be such.
    fn first_straddling<'l>(&mut self, leaves: &'l [Leaf]) -> Option<(&'l Leaf, SortId)> {
        for leaf in leaves {
            if leaf.estimate == Estimate::Any
                && let Some(sort) = self.ranged_sort(leaf.sort)
            {
                return Some((leaf, sort));
            }
        }
        None
    }

    /// A leaf to split further, with its pieces: one that stands for several constants, or else the
    /// widest interval, with first the half that is nearer to zero.
    fn halves<'l>(&self, leaves: &'l [Leaf]) -> Option<(&'l Leaf, Vec<Estimate>)> {
        let shape = |leaf: &Leaf| self.program.data.sorts[leaf.sort].shape;
        let mut widest: Option<(&Leaf, Bounds)> = None;
        for leaf in leaves {
            match leaf.estimate {
                Estimate::Any if shape(leaf) == Shape::Enumeration => {
                    return Some((leaf, self.pieces_of(leaf.sort)));
                }
                Estimate::Between(low, high)
                    if widest.is_none_or(|(_, (from, to))| high - low > to - from) =>
                {
                    widest = Some((leaf, (low, high)));
                }
                _ => {}
            }
        }
        let (leaf, (low, high)) = widest?;
        let halves = if high < 0 {
            let middle = -middle(-high, -low);
            [(middle, high), (low, middle - 1)]
        } else {
            let middle = middle(low, high);
            [(low, middle), (middle + 1, high)]
        };
        let pieces = halves.map(|(low, high)| Estimate::between(shape(leaf), low, high));
        Some((leaf, pieces.into()))
    }
}

impl Loss {
    fn unnamed(self) -> Self {
        Self {
            number: None,
            ..self
        }
    }
}

/// The end of the lower half of an interval. Small numbers are likelier, so a wide one is halved by
/// the lengths of its numbers.
fn middle(low: i128, high: i128) -> i128 {
    debug_assert!(low < high);
    if low > 0 && high / low > 4 {
        1 << ((low.ilog2() + high.ilog2()) / 2)
    } else {
        low + (high - low) / 2
    }
}

/// A region with another estimate at the end of a path.
fn replaced(region: &[Estimate], path: &[usize], piece: Estimate) -> Vec<Estimate> {
    let mut region = region.to_vec();
    let (&position, rest) = path.split_first().expect("a path starts at a variable");
    region[position] = match &region[position] {
        Estimate::Built(constructor, arguments) => Estimate::Built(
            *constructor,
            deep(|| replaced(arguments, rest, piece)).into(),
        ),
        _ => piece,
    };
    region
}
