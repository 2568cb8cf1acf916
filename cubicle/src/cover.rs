//! Whether the cubes that were visited hold all states of a new one.
//!
//! Most are settled by one visited cube whose literals they have. Else each way to put the processes
//! of a visited cube on those of the new one gives a clause, unless a literal rules that way out.
//! Clauses of one literal are put to use at once, and the solver gets what is left, shortest first.

use alesia_formats::Result;

use crate::cube::{Cube, MOST_PROCESSES};
use crate::instance::Layout;
use crate::literal::Literal;
use crate::solver::{Clause, Solvers};
use crate::system::System;

/// The solver is asked after so many clauses, and again after each fourfold.
const FIRST_CLAUSES: usize = 64;
/// The ways to place processes grow as a factorial. A probe tries only so many, and makes only so many
/// clauses. To miss a cover costs time later, but never the truth.
const MOST_PLACINGS: usize = 1 << 22;
const MOST_CLAUSES: usize = 1 << 16;

/// A normal cube that is ready to be matched against others.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub cube: Cube,
    /// Bits for the variables that it has a literal `Among` on.
    variables: u128,
}

impl From<Cube> for Pattern {
    fn from(cube: Cube) -> Self {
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

fn variables(cube: &Cube) -> u128 {
    cube.literals.iter().fold(0, |bits, literal| {
        if let Literal::Among(cell, _) = literal {
            bits | 1 << (cell.variable % 128)
        } else {
            bits
        }
    })
}

/// A cube that is ready for others to be matched against it.
pub(crate) struct Probe<'a> {
    system: &'a System,
    cube: &'a Cube,
    variables: u128,
    layout: Layout,
    /// The members that each cell may hold.
    members: Vec<u64>,
    /// Where each process of the pattern in hand has been put, and its literals that are open so far.
    image: [u8; MOST_PROCESSES as usize],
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
                members[layout.position(cell)] = own;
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
        (self.clauses.is_some() || pattern.variables & !self.variables == 0)
            && pattern.cube.processes <= self.cube.processes
            && self.place(&pattern.cube.literals, 0)
    }

    /// The clauses that a state of the cube satisfies if it lies in none of some patterns.
    pub(crate) fn clauses(&mut self, patterns: impl Iterator<Item = &'a Pattern>) -> Vec<Clause> {
        (self.clauses, self.placings) = (Some(Vec::new()), 0);
        let included = patterns.into_iter().any(|pattern| self.lies_in(pattern));
        self.clauses
            .take()
            .filter(|_| !included)
            .unwrap_or_else(|| vec![Clause::new()])
    }

    #[inline]
    fn decides(&self, literal: &Literal) -> Option<bool> {
        let Literal::Among(cell, members) = *literal else {
            return self.cube.decides(&literal.renamed(&self.image));
        };
        let own = self.members[self.layout.position(cell.renamed(&self.image))];
        (own & members == 0 || own & !members == 0).then_some(own & members != 0)
    }

    /// Goes on with the literals of a pattern whose first processes have been placed.
    fn place(&mut self, mut literals: &'a [Literal], placed: u8) -> bool {
        self.placings += 1;
        if self.placings > MOST_PLACINGS
            || self
                .clauses
                .as_ref()
                .is_some_and(|clauses| clauses.len() == MOST_CLAUSES)
        {
            return false;
        }
        let kept = self.open.len();
        while let [literal, rest @ ..] = literals
            && literal.rank() <= placed
        {
            match self.decides(literal) {
                Some(true) => {}
                None if self.clauses.is_some() => self.open.push(literal),
                _ => {
                    self.open.truncate(kept);
                    return false;
                }
            }
            literals = rest;
        }
        let included = if literals.is_empty() {
            let clause = self
                .open
                .iter()
                .map(|literal| literal.renamed(&self.image).negated(self.system));
            self.clauses
                .iter_mut()
                .for_each(|clauses| clauses.push(clause.clone().collect()));
            self.open.is_empty()
        } else {
            let mut candidates = if self.system.size.is_some() {
                placed..placed + 1
            } else {
                0..self.cube.processes
            };
            candidates.any(|process| {
                self.image[placed as usize] = process;
                !self.image[..placed as usize].contains(&process)
                    && self.place(literals, placed + 1)
            })
        };
        self.open.truncate(kept);
        included
    }
}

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
    let mut rest = cube.clone();
    if !propagate(system, &mut rest, &mut clauses) {
        return Ok(true);
    } else if clauses.is_empty()
        && rest
            .literals
            .iter()
            .all(|literal| matches!(literal, Literal::Among(..)))
    {
        return Ok(false);
    }
    clauses.sort_unstable_by(|left, right| (left.len(), left).cmp(&(right.len(), right)));
    clauses.dedup();
    solvers.with(&rest, &clauses, |solver| {
        let mut given = 0;
        loop {
            let upto = clauses.len().min(FIRST_CLAUSES.max(4 * given));
            clauses[std::mem::replace(&mut given, upto)..upto]
                .iter()
                .for_each(|clause| solver.require(clause));
            let satisfiable = solver.is_satisfiable()?;
            if !satisfiable || given == clauses.len() {
                return Ok(!satisfiable);
            }
        }
    })
}

/// Moves each clause of one literal into the cube, and tells whether anything may be left.
fn propagate(system: &System, cube: &mut Cube, clauses: &mut Vec<Clause>) -> bool {
    loop {
        let units: Vec<Clause> = clauses.extract_if(.., |clause| clause.len() <= 1).collect();
        if units.is_empty() {
            return true;
        } else if !units
            .into_iter()
            .all(|mut unit| cube.add(system, unit.pop().ok_or(false)))
        {
            return false;
        }
        clauses.retain_mut(|clause| {
            let mut holds = false;
            clause.retain(|literal| cube.decides(literal).inspect(|own| holds |= own).is_none());
            !holds
        });
    }
}
