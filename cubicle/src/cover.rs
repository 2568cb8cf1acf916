//! Whether the cubes that were visited hold all states of a new one.
//!
//! Most are settled by one visited cube whose literals they have. Else each way to put the processes
//! of a visited cube on those of the new one gives a clause, unless a literal rules that way out.
//! Clauses of one literal are put to use at once, and the solver gets what is left, shortest first.
//!
//! # Invariants
//!
//! - A *placing* puts distinct processes of a pattern on distinct processes of the cube. In a model of
//!   fixed size, each stays where it is.
//! - Each clause holds in every state of the cube that lies in no pattern. So if the cube and any
//!   of the clauses cannot hold together, the cube is covered.
//! - Hence "covered" is always true. "Not covered" may be wrong, which costs time but never the truth.

use alesia_formats::Result;

use crate::cube::{Cube, MOST_PROCESSES};
use crate::instance::Layout;
use crate::literal::{Literal, Reduced, decide_members};
use crate::solver::{Clause, Solver, Solvers};
use crate::system::System;

/// The solver is asked after so many clauses, and again after each fourfold.
const FIRST_CLAUSES: usize = 64;
const GROWTH: usize = 4;
/// Placings grow as a factorial. A probe tries only so many, and makes only so many clauses.
const MOST_PLACINGS: usize = 1 << 22;
const MOST_CLAUSES: usize = 1 << 16;

/// A ranked cube that is ready to be matched against others.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub cube: Cube,
    /// Bits for the variables that it has a literal `Among` on.
    variables: u128,
}

impl From<Cube> for Pattern {
    fn from(cube: Cube) -> Self {
        debug_assert!(cube.is_ranked(), "{cube:?}");
        Self {
            variables: variables(&cube),
            cube,
        }
    }
}

impl Pattern {
    /// A quick test, which few pairs pass, of whether it is worth matching against another.
    pub(crate) fn may_include(&self, other: &Pattern) -> bool {
        self.variables & !other.variables == 0
            && self.cube.processes <= other.cube.processes
            && self.cube.literals.len() <= other.cube.literals.len()
    }
}

/// Variables may share a bit, which only lets more pairs pass the quick tests.
fn variables(cube: &Cube) -> u128 {
    let mut bits = 0;
    for literal in &cube.literals {
        if let Literal::Among(cell, _) = literal {
            bits |= 1 << (u32::from(cell.variable) % u128::BITS);
        }
    }
    bits
}

/// A cube that is ready for others to be matched against it.
pub(crate) struct Probe<'a> {
    system: &'a System,
    cube: &'a Cube,
    variables: u128,
    layout: Layout,
    /// The members that each cell may hold.
    members: Vec<u64>,
    /// Where each process of the pattern in hand has been put.
    image: [u8; MOST_PROCESSES as usize],
    /// The literals of that pattern, so far, that the cube does not decide.
    open: Vec<&'a Literal>,
    /// `None` while only inclusion is of interest.
    clauses: Option<Vec<Clause>>,
    placings: usize,
}

impl<'a> Probe<'a> {
    pub(crate) fn new(system: &'a System, cube: &'a Cube) -> Self {
        let layout = Layout::new(system, cube.processes);
        let mut members = vec![u64::MAX; layout.size()];
        for literal in &cube.literals {
            if let Literal::Among(cell, own) = *literal {
                let position = layout.position(cell);
                debug_assert!(own != 0 && members[position] == u64::MAX, "{cube:?}");
                members[position] = own;
            }
        }
        Self {
            system,
            cube,
            variables: variables(cube),
            layout,
            members,
            image: [0; _],
            open: Vec::new(),
            clauses: None,
            placings: 0,
        }
    }

    /// Whether each literal of a pattern follows from one of the cube's.
    #[inline]
    pub(crate) fn lies_in(&mut self, pattern: &'a Pattern) -> bool {
        debug_assert!(self.open.is_empty());
        // A literal on a variable that the cube leaves free cannot follow, but can make a clause.
        if self.clauses.is_none() && pattern.variables & !self.variables != 0 {
            return false;
        }
        pattern.cube.processes <= self.cube.processes && self.place(&pattern.cube.literals, 0)
    }

    /// The clauses that a state of the cube satisfies if it lies in none of some patterns.
    pub(crate) fn clauses(mut self, patterns: impl Iterator<Item = &'a Pattern>) -> Vec<Clause> {
        self.clauses = Some(Vec::new());
        self.placings = 0;
        for pattern in patterns {
            if self.lies_in(pattern) {
                // No state is left, and the empty clause says so.
                return vec![Clause::new()];
            }
        }
        self.clauses.unwrap_or_default()
    }

    #[inline]
    fn decides(&self, literal: &Literal) -> Option<bool> {
        let Literal::Among(cell, members) = *literal else {
            return self.cube.decides(&literal.renamed(&self.image));
        };
        let possible = self.members[self.layout.position(cell.renamed(&self.image))];
        decide_members(possible, members)
    }

    #[inline]
    fn is_exhausted(&self) -> bool {
        self.placings > MOST_PLACINGS
            || self
                .clauses
                .as_ref()
                .is_some_and(|clauses| clauses.len() == MOST_CLAUSES)
    }

    /// Goes on with the literals of a pattern whose first processes have been placed, and tells
    /// whether some placing of the others makes all follow. It leaves `open` as it was.
    fn place(&mut self, mut literals: &'a [Literal], placed: u8) -> bool {
        self.placings += 1;
        if self.is_exhausted() {
            return false;
        }
        let open_before = self.open.len();
        // The pattern is ranked, so the literals that can be tested now come first.
        while let [literal, rest @ ..] = literals
            && literal.rank() <= placed
        {
            match self.decides(literal) {
                Some(true) => {}
                None if self.clauses.is_some() => self.open.push(literal),
                None | Some(false) => {
                    self.open.truncate(open_before);
                    return false;
                }
            }
            literals = rest;
        }
        let included = if literals.is_empty() {
            self.add_clause();
            self.open.is_empty()
        } else {
            self.place_next(literals, placed)
        };
        self.open.truncate(open_before);
        included
    }

    /// Tries each free process of the cube for the next one of the pattern.
    #[inline]
    fn place_next(&mut self, literals: &'a [Literal], placed: u8) -> bool {
        debug_assert!(placed < self.cube.processes);
        let candidates = match self.system.size {
            Some(_) => placed..placed + 1,
            None => 0..self.cube.processes,
        };
        for process in candidates {
            self.image[placed as usize] = process;
            let is_free = !self.image[..placed as usize].contains(&process);
            if is_free && self.place(literals, placed + 1) {
                return true;
            }
        }
        false
    }

    /// To lie outside the pattern as it is placed, a state must break one of the open literals.
    #[inline]
    fn add_clause(&mut self) {
        if let Some(clauses) = &mut self.clauses {
            let broken = |literal: &&Literal| literal.renamed(&self.image).negated(self.system);
            clauses.push(self.open.iter().map(broken).collect());
        }
    }
}

/// Whether each state of a cube is shown to lie in one of the visited cubes.
pub(crate) fn is_covered<'a>(
    system: &'a System,
    cube: &'a Cube,
    visited: impl Iterator<Item = &'a Pattern> + Clone,
    solvers: &Solvers,
) -> Result<bool> {
    let mut probe = Probe::new(system, cube);
    if visited.clone().any(|pattern| probe.lies_in(pattern)) {
        return Ok(true);
    }
    let mut clauses = probe.clauses(visited);
    let mut uncovered = cube.clone();
    if !propagate(system, &mut uncovered, &mut clauses) {
        return Ok(true);
    }
    // A cube of such literals alone is never empty.
    if clauses.is_empty() && uncovered.literals.iter().all(Literal::is_among) {
        return Ok(false);
    }
    debug_assert!(clauses.iter().all(|clause| clause.len() > 1));
    clauses.sort_unstable_by(|left, right| (left.len(), left).cmp(&(right.len(), right)));
    clauses.dedup();
    solvers.with(&uncovered, &clauses, |solver| contradicts(solver, &clauses))
}

/// Whether some clauses cannot hold. The first few mostly suffice, so the solver gets them in portions.
fn contradicts(solver: &mut dyn Solver, clauses: &[Clause]) -> Result<bool> {
    let mut given = 0;
    loop {
        let end = clauses.len().min(FIRST_CLAUSES.max(GROWTH * given));
        for clause in &clauses[given..end] {
            solver.require(clause);
        }
        given = end;
        if !solver.is_satisfiable()? {
            return Ok(true);
        }
        if given == clauses.len() {
            return Ok(false);
        }
    }
}

/// Moves each clause of one literal into the cube, and tells whether anything may be left.
fn propagate(system: &System, cube: &mut Cube, clauses: &mut Vec<Clause>) -> bool {
    loop {
        let units: Vec<Clause> = clauses.extract_if(.., |clause| clause.len() <= 1).collect();
        if units.is_empty() {
            return true;
        }
        for mut unit in units {
            let Some(literal) = unit.pop() else {
                return false;
            };
            if !cube.add(system, Reduced::Literal(literal)) {
                return false;
            }
        }
        // A clause loses the literals that the cube now decides, and goes if one of them holds.
        clauses.retain_mut(|clause| {
            let mut is_satisfied = false;
            clause.retain(|literal| {
                let truth = cube.decides(literal);
                is_satisfied |= truth == Some(true);
                truth.is_none()
            });
            !is_satisfied
        });
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::signs::Signs;
    use crate::system::{ABSENT, Cell, IN_STATE, Value};

    /// Each process has a cell of each array, and each cell has one of three values.
    const MODEL: &str = "type t = V0 | V1 | V2 array A[proc] : t array B[proc] : t
        init { true } unsafe { true }";
    const PROCESSES: u8 = 3;

    /// That an array holds a value at a process, or does not.
    struct Fact {
        array: usize,
        process: u8,
        equal: bool,
        value: u8,
    }

    fn random_facts(random: &mut Rng, processes: u8, count: usize) -> Vec<Fact> {
        let fact = |_| Fact {
            array: random.usize(..2),
            process: random.u8(..processes),
            equal: random.bool(),
            value: random.u8(..3),
        };
        (0..count).map(fact).collect()
    }

    fn cube_of(system: &System, processes: u8, facts: &[Fact]) -> Option<Cube> {
        let mut cube = Cube::whole(processes);
        for fact in facts {
            let cell = Value::Cell(Cell {
                variable: fact.array as u16,
                choice: IN_STATE,
                indices: [fact.process, ABSENT],
            });
            let signs = if fact.equal {
                Signs::EQUAL
            } else {
                Signs::DIFFERENT
            };
            let literal = system.compare(&cell, signs, &Value::Member(fact.value));
            if !cube.add(system, literal.unwrap()) {
                return None;
            }
        }
        cube.normal(system).unwrap()
    }

    /// A state is a number with a ternary digit for each cell.
    fn satisfies(state: u32, facts: &[Fact], image: &[u32]) -> bool {
        facts.iter().all(|fact| {
            let digit = 2 * image[usize::from(fact.process)] + fact.array as u32;
            (state / 3u32.pow(digit) % 3 == u32::from(fact.value)) == fact.equal
        })
    }

    #[test]
    fn a_cube_is_covered_just_if_each_of_its_states_lies_in_a_visited_cube() {
        let system = System::read("cover.cub", MODEL.as_bytes()).unwrap();
        let solvers = Solvers::new(&system, None, None).unwrap();
        let pairs = [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]];
        let (mut only_together, mut uncovered) = (0, 0);
        for seed in 0..500 {
            let mut random = Rng::with_seed(seed);
            let facts = random_facts(&mut random, PROCESSES, 3);
            let Some(cube) = cube_of(&system, PROCESSES, &facts) else {
                continue;
            };
            let visited: Vec<Vec<Fact>> = (0..6).map(|_| random_facts(&mut random, 2, 3)).collect();
            let is_visited = |state| {
                let lies_in =
                    |facts: &Vec<Fact>| pairs.iter().any(|pair| satisfies(state, facts, pair));
                visited.iter().any(lies_in)
            };
            let mut states = 0..3u32.pow(2 * u32::from(PROCESSES));
            let expected =
                states.all(|state| !satisfies(state, &facts, &[0, 1, 2]) || is_visited(state));

            let cubes = visited.iter().filter_map(|each| cube_of(&system, 2, each));
            let patterns: Vec<Pattern> = cubes.map(Pattern::from).collect();
            let found = is_covered(&system, &cube, patterns.iter(), &solvers).unwrap();
            assert_eq!(found, expected, "seed {seed}");

            let mut probe = Probe::new(&system, &cube);
            if !expected {
                uncovered += 1;
            } else if !patterns.iter().any(|pattern| probe.lies_in(pattern)) {
                only_together += 1;
            }
        }
        assert!(
            only_together > 10 && uncovered > 10,
            "{only_together}, {uncovered}"
        );
    }
}
