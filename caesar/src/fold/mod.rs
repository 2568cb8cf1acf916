//! A specification whose parallel compositions stay folded, for hierarchical diagrams.
//!
//! A net has a unit for each process that runs. Here equal subsystems are kept once: `outline` finds
//! them in the text, and `samples` compiles one process of each kind. The whole net is built only if
//! an engine asks for its slots, which `model` sees to.

mod model;
mod outline;
mod samples;

use std::sync::{Arc, OnceLock};

use alesia_caesar_adt::{Program, Ranges};
use alesia_engines::hierarchy::{Body, Outline};
use alesia_formats::{Diagnostic, Result};
use alesia_lotos::Specification;

use crate::Simulation;
use crate::expand::{DEEPEST_NESTING, expand_unfolded, unfold};
use crate::generate::MOST_UNITS;
use samples::Samples;

/// Recursion is followed so deep.
const DEEPEST_FOLDING: usize = 50_000;
/// A hierarchy pays if it has so many processes, and so many for each subsystem.
const FEWEST_PROCESSES: u64 = 64;
const PROCESSES_PER_SUBSYSTEM: u64 = 2;

/// What gives a program its native code. It may be called again when the net is unfolded.
type Equip = Box<dyn Fn(&mut Program) -> Result<()> + Send + Sync>;

/// A specification, and how it is composed of subsystems.
pub struct Folding {
    original: Specification,
    samples: Samples,
    /// What was odd in the specification.
    pub warnings: Vec<Diagnostic>,
}

/// The same [`Model`](alesia_engines::Model) as the [`Simulation`] of the net with [`Pass::STRONG`](crate::Pass::STRONG),
/// with a [hierarchy](alesia_engines::Model::hierarchy). If the net is too large to build, its stepper fails.
pub struct Folded {
    original: Specification,
    ranges: Ranges,
    equip: Equip,
    is_strict: bool,
    /// One process of each kind, side by side.
    samples: Simulation,
    wiring: samples::Wiring,
    unfolded: OnceLock<model::Unfolded>,
}

impl Folding {
    /// It is `None` if the behaviour is no parallel composition, or if something is wrong with it. The
    /// net then tells what.
    pub fn of(specification: &Specification) -> Option<Self> {
        let mut copied = specification.clone();
        let first_copy = copied.processes.len();
        if !copied.processes[copied.root].parameters.is_empty() {
            return None;
        }
        unfold(&mut copied, DEEPEST_FOLDING).ok()?;
        let mut warnings = Vec::new();
        let hidings = expand_unfolded(&copied, first_copy, &mut warnings).hidings;
        let sketch = outline::sketch(&mut copied)?;
        let mut samples = Samples::new(&copied, first_copy, sketch, &mut warnings)?;
        samples.net.hidings = hidings;
        Some(Self {
            original: specification.clone(),
            samples,
            warnings,
        })
    }

    /// Whether there are many copies of few subsystems, or else more than a net can have.
    pub fn pays(&self) -> bool {
        let outline = &self.samples.wiring.outline;
        let processes = outline.processes();
        let is_regular = processes / PROCESSES_PER_SUBSYSTEM >= outline.0.len() as u64;
        (processes >= FEWEST_PROCESSES && is_regular) || depth(outline) > DEEPEST_NESTING
    }

    /// The numbers of subsystems and of processes, in words.
    pub fn size(&self) -> String {
        let outline = &self.samples.wiring.outline;
        let processes = match outline.processes() {
            u64::MAX => "at least 2^64".to_owned(),
            number => number.to_string(),
        };
        format!("{} subsystems for {processes} processes", outline.0.len())
    }

    /// As [`Simulation::new`].
    pub fn simulate(
        self,
        ranges: Ranges,
        equip: impl Fn(&mut Program) -> Result<()> + Send + Sync + 'static,
    ) -> Result<Folded> {
        let Samples { net, mut wiring } = self.samples;
        let samples = Simulation::new(net, ranges.clone(), &equip)?;
        wiring.connect(&samples)?;
        Ok(Folded {
            original: self.original,
            ranges,
            equip: Box::new(equip),
            is_strict: false,
            samples,
            wiring,
            unfolded: OnceLock::new(),
        })
    }
}

impl Folded {
    /// As [`Simulation::refuse_cuts`].
    pub fn refuse_cuts(&mut self) {
        self.is_strict = true;
        self.samples.refuse_cuts();
    }

    /// Leaves only the hierarchy, as if the net were too large to build.
    pub fn refuse_unfolding(&mut self) {
        let reason = Diagnostic::limit("no verdict: the specification is not to be unfolded");
        self.unfolded = OnceLock::from(Err(model::Refusal::new(reason)));
    }

    /// The files that the native code was made from.
    pub fn native_inputs(&self) -> &[std::path::PathBuf] {
        self.samples.program().native_inputs()
    }

    fn unfold(&self) -> Result<Simulation> {
        if self.wiring.outline.processes() > MOST_UNITS as u64 {
            let cause = format!("no verdict: there are more than {MOST_UNITS} processes");
            return Err(Diagnostic::limit(cause)
                .hint("so many are explored only by saturation on decision diagrams"));
        }
        let net = crate::compile(self.original.clone(), &crate::Pass::STRONG)?.net;
        let mut simulation = Simulation::new(net, self.ranges.clone(), &self.equip)?;
        simulation.labels = Arc::clone(&self.samples.labels);
        if self.is_strict {
            simulation.refuse_cuts();
        }
        Ok(simulation)
    }
}

/// How deep the pairs of an outline nest.
fn depth(outline: &Outline) -> usize {
    let mut depths: Vec<usize> = Vec::new();
    for subsystem in &outline.0 {
        depths.push(match subsystem.body {
            Body::Process(_) => 0,
            Body::Pair([left, right]) => 1 + depths[left].max(depths[right]),
        });
    }
    depths.last().copied().unwrap_or(0)
}
