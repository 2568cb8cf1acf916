//! Guesses invariants (Conchon, Goel, Krstić, Mebsout and Zaïdi's BRAB): the fewest literals of a
//! cube that no state of a small instance satisfies.

use rustc_hash::FxHashMap;

use crate::cover::{Pattern, Probe};
use crate::cube::Cube;
use crate::forward::{Sample, UNKNOWN};
use crate::literal::{Atom, Literal};
use crate::signs::Signs;
use crate::sum::Number;
use crate::system::{Cell, System, selections};

const MOST_LITERALS: usize = 3;
const STATES_PER_WORD: usize = u64::BITS as usize;

/// Some literals of a list.
#[derive(Default)]
struct Subset {
    /// Their positions, in order.
    picked: Vec<usize>,
    /// A bit for each process that they speak of.
    processes: u64,
}

pub(crate) struct Guesser<'a> {
    system: &'a System,
    sample: Sample,
    /// For each literal about the instance's processes, a bit for each state where it may hold.
    truths: FxHashMap<Literal, Vec<u64>>,
    /// Cubes that have turned out to lead back to an initial state, or to lead nowhere.
    refuted: Vec<Cube>,
}

/// A literal, after the two halves of it if it is an equation between numbers. The steps before
/// `x = y` may well be `x + 1 = y`, `x + 2 = y` and so on for ever, which `x <= y` takes in at once.
fn weakenings(literal: &Literal) -> Vec<Literal> {
    match literal {
        Literal::Linear(terms, Signs::EQUAL, bound) => {
            [Signs::AT_MOST, Signs::AT_LEAST, Signs::EQUAL]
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

    /// No later guess will include this cube.
    pub(crate) fn refute(&mut self, cube: Cube) {
        self.refuted.push(cube);
    }

    /// A cube that strictly includes this one, and no state of the sample.
    pub(crate) fn guess(&mut self, cube: &Cube) -> Option<Cube> {
        let literals: Vec<Literal> = cube.literals.iter().flat_map(weakenings).collect();
        let mut subsets = vec![Subset::default()];
        for _ in 0..MOST_LITERALS {
            subsets = self.extended(&subsets, &literals);
            for subset in &subsets {
                let candidate = self.candidate(subset, &literals);
                if self.is_reached(&candidate) || self.is_refuted(&candidate) {
                    continue;
                }
                let is_picked =
                    |own: &Literal| subset.picked.iter().any(|&at| literals[at] == *own);
                let is_same =
                    candidate.processes >= cube.processes && cube.literals.iter().all(is_picked);
                return if is_same { None } else { Some(candidate) };
            }
        }
        None
    }

    /// The subsets with one literal more that fit in the instance, those with the fewest processes first.
    fn extended(&self, subsets: &[Subset], literals: &[Literal]) -> Vec<Subset> {
        let mut longer = Vec::new();
        for subset in subsets {
            let first = subset.picked.last().map_or(0, |last| last + 1);
            for (next, literal) in literals.iter().enumerate().skip(first) {
                let processes = subset.processes | literal.processes();
                if processes.count_ones() <= self.sample.layout.processes.into() {
                    let picked = [&subset.picked[..], &[next]].concat();
                    longer.push(Subset { picked, processes });
                }
            }
        }
        longer.sort_by_key(|subset| subset.processes.count_ones());
        longer
    }

    /// Some literals as a cube that has just their processes.
    fn candidate(&self, subset: &Subset, literals: &[Literal]) -> Cube {
        let below = |process: u32| (1u64 << process) - 1;
        let kept = match self.system.size {
            Some(size) => below(size.into()),
            None => subset.processes,
        };
        // The new number of a process is how many before it are kept.
        let image: Vec<u8> = (0..u64::BITS - kept.leading_zeros())
            .map(|process| (kept & below(process)).count_ones() as u8)
            .collect();
        let mut literals: Vec<Literal> = subset
            .picked
            .iter()
            .map(|&at| literals[at].renamed(&image))
            .collect();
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
        images.iter().any(|image| self.is_reached_by(cube, image))
    }

    /// Whether these processes of some state of the sample may satisfy a cube.
    fn is_reached_by(&mut self, cube: &Cube, image: &[u8]) -> bool {
        let literals: Vec<Literal> = cube
            .literals
            .iter()
            .map(|literal| literal.renamed(image))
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
        let where_all_hold =
            |word: usize| truths.iter().fold(u64::MAX, |all, truth| all & truth[word]);
        (0..self.sample.count.div_ceil(STATES_PER_WORD)).any(|word| where_all_hold(word) != 0)
    }
}

impl Sample {
    fn column(&self, cell: Cell) -> &[i8] {
        &self.columns[self.layout.position(cell)]
    }

    /// A bit for each state where a literal holds, or where it reads an unknown cell.
    fn truth(&self, literal: &Literal) -> Vec<u64> {
        match *literal {
            Literal::Among(cell, members) => {
                let values = self.column(cell);
                self.bits(|state| values[state] == UNKNOWN || members >> values[state] & 1 == 1)
            }
            Literal::Compare(left, signs, right) => {
                let [left, right] = [left, right].map(|atom| match atom {
                    Atom::Cell(cell) => self.column(cell).to_vec(),
                    Atom::Process(process) => vec![process as i8; self.count],
                });
                self.bits(|state| {
                    let (left, right) = (left[state], right[state]);
                    left == UNKNOWN || right == UNKNOWN || signs.allow(left.cmp(&right))
                })
            }
            Literal::Linear(ref terms, signs, bound) => {
                self.bits(|state| match self.sum(terms, state) {
                    Some(sum) => signs.allow(Number::from(sum).cmp(&bound)),
                    None => true,
                })
            }
        }
    }

    /// The value of some terms in a state, unless one is unknown or outgrows a byte.
    fn sum(&self, terms: &[(Cell, i64)], state: usize) -> Option<i64> {
        let mut sum = 0;
        for &(cell, coefficient) in terms {
            let value = self.column(cell)[state];
            if value == UNKNOWN {
                return None;
            }
            sum += i64::from(value.checked_mul(coefficient.try_into().ok()?)?);
        }
        Some(sum)
    }

    fn bits(&self, holds: impl Fn(usize) -> bool) -> Vec<u64> {
        let word = |first: usize| {
            let mut bits = 0;
            for state in first..self.count.min(first + STATES_PER_WORD) {
                bits |= u64::from(holds(state)) << (state - first);
            }
            bits
        };
        (0..self.count).step_by(STATES_PER_WORD).map(word).collect()
    }
}
