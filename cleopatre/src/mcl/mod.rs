//! MCL, the modal mu-calculus with regular formulas and data that users of CADP write.
//!
//! ```
//! use alesia_cleopatre::mcl::{Formulas, check_graph};
//! use alesia_formats::{Limits, aut};
//!
//! let text = "des (0, 2, 3)\n(0, \"PUT !1\", 1)\n(1, \"GET !2\", 2)\n";
//! let buffer = aut::read("buffer.aut", text.as_bytes(), None)?.graph;
//! let text = "[true* . {PUT ?x:Nat} . {GET ?y:Nat}] x = y";
//! let formulas = Formulas::read(&[("same.mcl", text.as_bytes())], &mut |_, _| Ok(None))?;
//!
//! let results = check_graph(&buffer, &formulas, Default::default(), Limits::default())?;
//! assert!(!results.all_hold());
//! assert_eq!(results.outcomes[0].traces[0].steps.len(), 2);
//! # Ok::<(), alesia_formats::Diagnostic>(())
//! ```
//!
//! The parts, in order:
//!
//! 1. `read` expands the macros of a file, and parses it.
//! 2. `compile` checks names and types, and makes a `program`: a graph of tests, assignments, junctions,
//!    single steps and fixed points, with no negation. `data` has the values that it computes with.
//! 3. `positions` runs a program as far as its next steps, whatever the state. `matching` tells which labels those take.
//! 4. `game` is the product of the positions with the `space` of states. It is explored in growing rounds, and
//!    solved after each.
//! 5. `evidence` reads traces from the winner's strategy.

mod compile;
mod data;
mod evidence;
mod game;
mod matching;
mod positions;
mod program;
mod read;
mod space;

use alesia_engines::{Model, Settings};
use alesia_formats::{Diagnostic, Graph, Limits, Result};

use crate::results::Logic;
use crate::{Options, Outcome, Results, Verdict};
use program::Program;
pub use read::Libraries;
use space::Space;

/// Some files of MCL, each with its one formula.
#[derive(Debug)]
pub struct Formulas {
    files: Vec<File>,
    /// What was odd in them.
    pub warnings: Vec<Diagnostic>,
}

#[derive(Debug)]
struct File {
    name: String,
    /// The formula, as it was typed.
    text: String,
    program: Program,
}

impl Formulas {
    /// Reads some files, each given with its name.
    pub fn read(files: &[(&str, &[u8])], libraries: Libraries) -> Result<Self> {
        let (mut read, mut warnings) = (Vec::new(), Vec::new());
        for &(name, bytes) in files {
            let parsed = read::parse(name, bytes, libraries, &mut warnings)?;
            read.push(File {
                name: name.to_owned(),
                text: parsed.text.clone(),
                program: compile::compile(parsed, &mut warnings)?,
            });
        }
        Ok(Self {
            files: read,
            warnings,
        })
    }
}

/// Checks formulas in the initial state of a graph.
pub fn check_graph(
    graph: &Graph,
    formulas: &Formulas,
    options: Options,
    limits: Limits,
) -> Result<Results> {
    check(Space::Graph(graph), formulas, options, limits)
}

/// Checks formulas in the initial state of a model, which is generated only as far as they need.
pub fn check_model(
    model: &dyn Model,
    formulas: &Formulas,
    options: Options,
    settings: Settings,
) -> Result<Results> {
    let mut space = Space::of_model(model, settings);
    if options.complete {
        space.expand_all()?;
    }
    check(space, formulas, options, settings.limits)
}

fn check(
    mut space: Space,
    formulas: &Formulas,
    options: Options,
    limits: Limits,
) -> Result<Results> {
    let (mut outcomes, mut parts) = (Vec::new(), Vec::new());
    for file in &formulas.files {
        let (mut game, solution) = game::play(&file.program, &mut space, limits)?;
        let mut outcome = Outcome::new(&file.name, file.text.clone());
        let holds = solution.holds(&game);
        outcome.verdict = if holds {
            Verdict::Valid
        } else {
            Verdict::False(1u8.into())
        };
        let mut part = None;
        if !holds || options.witnesses {
            let evidence = evidence::find(&mut game, solution, &mut space)?;
            (outcome.traces, part) = (evidence.traces, evidence.part);
        }
        outcomes.push(outcome);
        parts.push(part);
    }
    let mut warnings = Vec::new();
    if space.is_complete() {
        for file in &formulas.files {
            warnings.extend(space.with_labels(|labels| matching::unmatched(&file.program, labels)));
        }
    }
    Ok(Results {
        outcomes,
        states: space.state_count().into(),
        complete: space.is_complete(),
        warnings,
        logic: Logic::Mcl,
        parts,
    })
}
