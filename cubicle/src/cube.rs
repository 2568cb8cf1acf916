//! Cubes, and how a formula is spread over them.

use alesia_formats::{Diagnostic, Result};

use crate::literal::{Literal, Reduced};
use crate::system::{Environment, Formula, System, with_name};

pub(crate) const MOST_PROCESSES: u8 = 48;
const MOST_CASES: usize = 200_000;

/// The states in which some distinct processes, numbered from 0, satisfy all literals. None of
/// these decides another. Once the cube is [normal](Self::normal) they are in the order of their ranks.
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

    /// Whether a literal holds, if one of the cube's is enough to tell.
    pub(crate) fn decides(&self, literal: &Literal) -> Option<bool> {
        self.literals.iter().find_map(|own| own.decides(literal))
    }

    /// Adds a literal, and tells whether anything may be left.
    #[must_use]
    pub(crate) fn add(&mut self, system: &System, literal: Reduced) -> bool {
        let literal = match literal {
            Ok(literal) => literal,
            Err(holds) => return holds,
        };
        if let Some(holds) = self.decides(&literal) {
            return holds;
        }
        if let Some((at, merged)) = self
            .literals
            .iter()
            .enumerate()
            .find_map(|(at, own)| Some((at, own.merged(&literal, system)?)))
        {
            self.literals.swap_remove(at);
            return self.add(system, Ok(merged));
        }
        self.literals
            .retain(|own| literal.decides(own) != Some(true));
        self.literals.push(literal);
        true
    }

    /// The cube with each value that it knows put in place of its cell, unless it is then empty.
    pub(crate) fn normal(mut self, system: &System) -> Result<Option<Self>> {
        loop {
            let definition = |cell| {
                self.literals.iter().find_map(|literal| {
                    literal
                        .definition()
                        .filter(|definition| definition.0 == cell)
                })
            };
            let compound = self.literals.iter().enumerate().filter(|(_, literal)| {
                !matches!(literal, Literal::Among(..)) && literal.definition().is_none()
            });
            let Some((at, (cell, value))) = compound.into_iter().find_map(|(at, literal)| {
                Some((at, literal.cells().into_iter().find_map(definition)?))
            }) else {
                break;
            };
            let literal = self.literals.swap_remove(at);
            if !self.add(
                system,
                system.substituted(&literal, |own| {
                    if own == cell {
                        value.clone()
                    } else {
                        system.cell_value(own)
                    }
                })?,
            ) {
                return Ok(None);
            }
        }
        self.literals
            .sort_unstable_by(|left, right| (left.rank(), left).cmp(&(right.rank(), right)));
        Ok(Some(self))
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
        match formula {
            Formula::Compare(left, signs, right) => {
                let literal = self.compare(
                    &left.renamed(environment),
                    if holds { *signs } else { !*signs },
                    &right.renamed(environment),
                )?;
                cubes.retain_mut(|cube| cube.add(self, literal.clone()));
                Ok(cubes)
            }
            Formula::Junction(every, parts) if *every == holds => {
                parts.iter().try_fold(cubes, |cubes, part| {
                    self.restricted(cubes, part, holds, environment)
                })
            }
            Formula::Junction(_, parts) => {
                let mut found = Vec::new();
                for cube in cubes {
                    let mut own = Vec::new();
                    for part in parts {
                        own.extend(self.restricted(
                            vec![cube.clone()],
                            part,
                            holds,
                            environment,
                        )?);
                        if own.contains(&cube) {
                            own = vec![cube];
                            break;
                        }
                    }
                    found.append(&mut own);
                    check_cases(found.len())?;
                }
                Ok(found)
            }
            Formula::Quantified(_, name, body) => {
                (0..processes).try_fold(cubes, |cubes, process| {
                    with_name(environment, *name, process, |inner| {
                        self.restricted(cubes, body, holds, inner)
                    })
                })
            }
        }
    }

    /// The initial states among those of a cube, in the instance that has just its processes.
    pub(crate) fn initial_part(&self, cube: &Cube) -> Result<Vec<Cube>> {
        self.restricted(
            vec![Cube {
                processes: cube.processes.max(1),
                ..cube.clone()
            }],
            &self.initial,
            true,
            &mut self.environment(&[], &[]),
        )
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
