//! Cubes, and how a formula is spread over them.
//!
//! # Invariants
//!
//! - The literals of a cube speak only of its own processes.
//! - [`Cube::add`] keeps one literal `Among` for a cell at most, and that leaves the cell a member.
//!   So a cube that has no other kind of literal is not empty. Any other may be: a solver must tell.
//! - A cube that the search keeps is *ranked*: its literals come in the order of their ranks, so that
//!   each can be tested as soon as its last process is placed.

use alesia_formats::{Diagnostic, Result};

use crate::literal::{Literal, Reduced};
use crate::system::{Cell, Environment, Formula, System, Value, with_name};

pub(crate) const MOST_PROCESSES: u8 = 48;
const MOST_CASES: usize = 200_000;

/// The states in which some distinct processes, numbered from 0, satisfy all literals.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Cube {
    pub processes: u8,
    pub literals: Vec<Literal>,
}

impl Cube {
    /// Every state with at least so many processes.
    pub(crate) fn whole(processes: u8) -> Self {
        Self {
            processes,
            literals: Vec::new(),
        }
    }

    /// Whether it meets the invariants that the search leans on.
    pub(crate) fn is_ranked(&self) -> bool {
        self.literals.is_sorted_by_key(Literal::rank)
            && self
                .literals
                .iter()
                .all(|literal| literal.rank() <= self.processes)
    }

    /// Whether a literal holds, if one of the cube's is enough to tell.
    pub(crate) fn decides(&self, literal: &Literal) -> Option<bool> {
        self.literals.iter().find_map(|own| own.decides(literal))
    }

    /// Adds a literal, and tells whether anything may be left.
    #[must_use]
    pub(crate) fn add(&mut self, system: &System, literal: Reduced) -> bool {
        let literal = match literal {
            Reduced::Literal(literal) => literal,
            Reduced::Constant(holds) => return holds,
        };
        debug_assert!(literal.rank() <= self.processes, "{literal:?} in {self:?}");
        if let Some(holds) = self.decides(&literal) {
            return holds;
        }
        for (at, own) in self.literals.iter().enumerate() {
            if let Some(merged) = own.merged(&literal, system) {
                debug_assert!(
                    !matches!(merged, Literal::Among(_, 0)),
                    "neither ruled the other out"
                );
                self.literals.swap_remove(at);
                return self.add(system, Reduced::Literal(merged));
            }
        }
        // What follows from the new literal need not be said.
        self.literals
            .retain(|own| literal.decides(own) != Some(true));
        self.literals.push(literal);
        true
    }

    /// The ranked cube with each value that it knows put in place of its cell, unless it is then empty.
    pub(crate) fn normal(mut self, system: &System) -> Result<Option<Self>> {
        while let Some((at, (cell, value))) = self.next_substitution() {
            let literal = self.literals.swap_remove(at);
            if !self.add(system, system.with_value(&literal, cell, &value)?) {
                return Ok(None);
            }
        }
        self.literals
            .sort_unstable_by(|left, right| (left.rank(), left).cmp(&(right.rank(), right)));
        debug_assert!(self.is_ranked());
        Ok(Some(self))
    }

    /// The position of a literal, and another's definition of one of its cells.
    fn next_substitution(&self) -> Option<(usize, (Cell, Value))> {
        for (at, literal) in self.literals.iter().enumerate() {
            if literal.is_among() || literal.definition().is_some() {
                continue;
            }
            for cell in literal.cells() {
                let mut definitions = self.literals.iter().filter_map(Literal::definition);
                if let Some(definition) = definitions.find(|&(defined, _)| defined == cell) {
                    return Some((at, definition));
                }
            }
        }
        None
    }
}

impl System {
    /// The parts of some cubes where a formula `holds`, or else fails. A quantifier, which must come
    /// out universal, ranges over the cube's own processes only: that can only leave too much.
    pub(crate) fn restricted(
        &self,
        mut cubes: Vec<Cube>,
        formula: &Formula,
        holds: bool,
        environment: &mut Environment,
    ) -> Result<Vec<Cube>> {
        let Some(processes) = cubes.first().map(|cube| cube.processes) else {
            return Ok(cubes);
        };
        match (formula, holds) {
            (Formula::Compare(left, signs, right), _) => {
                let signs = if holds { *signs } else { !*signs };
                let literal = self.compare(
                    &left.renamed(environment),
                    signs,
                    &right.renamed(environment),
                )?;
                cubes.retain_mut(|cube| cube.add(self, literal.clone()));
            }
            (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                for part in parts {
                    cubes = self.restricted(cubes, part, holds, environment)?;
                }
            }
            (Formula::Or(parts), true) | (Formula::And(parts), false) => {
                let mut found = Vec::new();
                for cube in cubes {
                    found.append(&mut self.restricted_to_any(cube, parts, holds, environment)?);
                    check_cases(found.len())?;
                }
                return Ok(found);
            }
            (Formula::ForAll(name, body) | Formula::Exists(name, body), _) => {
                debug_assert_eq!(matches!(formula, Formula::ForAll(..)), holds);
                for process in 0..processes {
                    cubes = with_name(environment, *name, process, |inner| {
                        self.restricted(cubes, body, holds, inner)
                    })?;
                }
            }
        }
        Ok(cubes)
    }

    /// The parts of a cube where one of some formulas `holds`, or else fails.
    fn restricted_to_any(
        &self,
        cube: Cube,
        formulas: &[Formula],
        holds: bool,
        environment: &mut Environment,
    ) -> Result<Vec<Cube>> {
        let mut parts = Vec::new();
        for formula in formulas {
            parts.extend(self.restricted(vec![cube.clone()], formula, holds, environment)?);
            // Once the whole cube is there, the other parts add nothing.
            if parts.contains(&cube) {
                return Ok(vec![cube]);
            }
        }
        Ok(parts)
    }

    /// The initial states among those of a cube, in the instance that has just its processes.
    pub(crate) fn initial_part(&self, cube: &Cube) -> Result<Vec<Cube>> {
        // Every instance has a process.
        let inhabited = Cube {
            processes: cube.processes.max(1),
            ..cube.clone()
        };
        let mut environment = self.environment(&[], &[]);
        self.restricted(vec![inhabited], &self.initial, true, &mut environment)
    }
}

pub(crate) fn check_cases(count: usize) -> Result<()> {
    if count > MOST_CASES {
        Err(Diagnostic::limit(format!(
            "no verdict: one formula makes more than {MOST_CASES} cases"
        )))
    } else {
        Ok(())
    }
}
