//! Guesses invariants (Conchon, Goel, Krstić, Mebsout and Zaïdi's BRAB): the fewest literals of a
//! cube that no state of a small instance satisfies.

use rustc_hash::FxHashMap;

use crate::cover::{Pattern, Probe};
use crate::cube::Cube;
use crate::forward::{Sample, UNKNOWN};
use crate::literal::{Atom, Literal, Signs};
use crate::sum::Number;
use crate::system::{System, selections};

const MOST_LITERALS: usize = 3;

pub(crate) struct Guesser<'a> {
    system: &'a System,
    sample: Sample,
    /// For each literal about the instance's processes, a bit for each state where it may hold.
    truths: FxHashMap<Literal, Vec<u64>>,
    /// Cubes that have turned out to lead back to an initial state, or to lead nowhere.
    pub refuted: Vec<Cube>,
}

/// A literal, after the two halves of it if it is an equation between numbers. The steps before
/// `x = y` may well be `x + 1 = y`, `x + 2 = y` and so on for ever, which `x <= y` takes in at once.
fn weakenings(literal: &Literal) -> Vec<Literal> {
    match literal {
        Literal::Linear(terms, Signs::EQUAL, bound) => {
            [!Signs::GREATER, !Signs::LESS, Signs::EQUAL]
                .map(|signs| Literal::Linear(terms.clone(), signs, *bound))
                .into()
        }
        _ => vec![literal.clone()],
    }
}

impl<'a> Guesser<'a> {
    pub(crate) fn new(system: &'a System, sample: Sample) -> Self {
        Self {
            system,
            sample,
            truths: FxHashMap::default(),
            refuted: Vec::new(),
        }
    }

    pub(crate) fn guess(&mut self, cube: &Cube) -> Option<Cube> {
        let literals: Vec<Literal> = cube.literals.iter().flat_map(weakenings).collect();
        let mut subsets: Vec<(Vec<usize>, u64)> = vec![(Vec::new(), 0)];
        for _ in 0..MOST_LITERALS {
            let literals = &literals;
            let longer = subsets.iter().flat_map(|(picked, processes)| {
                (picked.last().map_or(0, |last| last + 1)..literals.len()).map(move |next| {
                    (
                        [&picked[..], &[next]].concat(),
                        processes | literals[next].processes(),
                    )
                })
            });
            subsets = longer
                .filter(|(_, processes)| {
                    processes.count_ones() <= self.sample.layout.processes.into()
                })
                .collect();
            subsets.sort_by_key(|(_, processes)| processes.count_ones());
            for (picked, processes) in &subsets {
                let candidate =
                    self.candidate(picked.iter().map(|&index| &literals[index]), *processes);
                if !self.is_reached(&candidate) && !self.is_refuted(&candidate) {
                    let is_larger = candidate.processes < cube.processes
                        || cube
                            .literals
                            .iter()
                            .any(|own| picked.iter().all(|&index| literals[index] != *own));
                    return is_larger.then_some(candidate);
                }
            }
        }
        None
    }

    /// Some literals as a cube that has just their processes.
    fn candidate<'b>(&self, literals: impl Iterator<Item = &'b Literal>, processes: u64) -> Cube {
        let kept = self.system.size.map_or(processes, |size| (1 << size) - 1);
        let image: Vec<u8> = (0..u64::BITS - kept.leading_zeros())
            .map(|process| (kept & ((1 << process) - 1)).count_ones() as u8)
            .collect();
        let mut literals: Vec<Literal> = literals.map(|literal| literal.renamed(&image)).collect();
        literals.sort_by_key(Literal::rank);
        Cube {
            processes: kept.count_ones() as u8,
            literals,
        }
    }

    fn is_refuted(&self, candidate: &Cube) -> bool {
        let pattern = Pattern::from(candidate.clone());
        self.refuted
            .iter()
            .any(|cube| Probe::new(self.system, cube).lies_in(&pattern))
    }

    /// Whether some state of the sample may lie in a cube.
    fn is_reached(&mut self, cube: &Cube) -> bool {
        let images = if self.system.size.is_some() {
            vec![(0..cube.processes).collect()]
        } else {
            selections(cube.processes, self.sample.layout.processes, false)
        };
        images.into_iter().any(|image| {
            let literals: Vec<Literal> = cube
                .literals
                .iter()
                .map(|literal| literal.renamed(&image))
                .collect();
            for literal in &literals {
                if !self.truths.contains_key(literal) {
                    self.truths
                        .insert(literal.clone(), self.sample.truth(literal));
                }
            }
            let truths: Vec<&[u64]> = literals
                .iter()
                .map(|literal| &self.truths[literal][..])
                .collect();
            (0..self.sample.count.div_ceil(64))
                .any(|word| truths.iter().fold(u64::MAX, |all, truth| all & truth[word]) != 0)
        })
    }
}

impl Sample {
    fn truth(&self, literal: &Literal) -> Vec<u64> {
        let column = |cell| &self.columns[self.layout.position(cell)][..];
        match *literal {
            Literal::Among(cell, members) => {
                let values = column(cell);
                self.bits(|state| values[state] == UNKNOWN || members >> values[state] & 1 == 1)
            }
            Literal::Compare(left, signs, right) => {
                let sides = [left, right].map(|atom| match atom {
                    Atom::Cell(cell) => column(cell).to_vec(),
                    Atom::Process(process) => vec![process as i8; self.count],
                });
                self.bits(|state| {
                    sides[0][state] == UNKNOWN
                        || sides[1][state] == UNKNOWN
                        || signs.allow(sides[0][state].cmp(&sides[1][state]))
                })
            }
            Literal::Linear(ref terms, signs, bound) => self.bits(|state| {
                let product = |&(cell, coefficient): &(_, i64)| {
                    Some(column(cell)[state])
                        .filter(|&value| value != UNKNOWN)?
                        .checked_mul(coefficient.try_into().ok()?)
                        .map(i64::from)
                };
                terms
                    .iter()
                    .map(product)
                    .sum::<Option<i64>>()
                    .is_none_or(|sum| signs.allow(Number::from(sum).cmp(&bound)))
            }),
        }
    }

    fn bits(&self, holds: impl Fn(usize) -> bool) -> Vec<u64> {
        let word = |first: usize| {
            (first..self.count.min(first + 64)).fold(0, |bits, state| {
                bits | u64::from(holds(state)) << (state - first)
            })
        };
        (0..self.count).step_by(64).map(word).collect()
    }
}
