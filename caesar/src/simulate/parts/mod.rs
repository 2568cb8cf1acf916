//! The net as [`Parts`], for compositional reduction.
//!
//! A composite place is *open* if the units inside it are parts of their own: see `units`. The ways
//! of the net are multiplied out into `vectors` over those parts, and a `stepper` follows some of
//! the ways of a vector without the others. The `samples` of a hierarchy are parts too.

mod samples;
mod stepper;
mod units;
mod vectors;

use std::sync::Mutex;

use alesia_caesar_adt::{Loss, Value};
use alesia_engines::parts::{PartStepper, Parts, Structure};
use alesia_formats::{Result, Span};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Simulation;
use super::rendezvous::{Route, WayId};
use super::rules::RuleId;
use super::stepper::Values;
use crate::net::{PlaceId, Port, UnitId};
pub(crate) use samples::SampleParts;
use units::Division;

/// What a part does at a port.
#[derive(Debug)]
struct Duty {
    /// A position in [`Layout::acts`], unless the part is only started or ended from outside.
    act: Option<usize>,
    /// What its slots are set to afterwards, if it is started or ended.
    reset: Vec<(usize, Value)>,
}

/// How a part acts by itself.
#[derive(Debug)]
enum Act {
    /// By a way that neither enters nor leaves an open place.
    Way(WayId),
    /// By some routes of a unit that has open places.
    Routes {
        unit: UnitId,
        /// By the marks that they start from.
        routes: FxHashMap<u64, Vec<Route>>,
        /// Only the moves count that end in this open place or, without one, in none.
        to: Option<PlaceId>,
    },
    /// By a rule that takes the joint exit of the parts inside an open place.
    Join(RuleId),
}

/// The structure, and what its numbers mean in the net.
#[derive(Debug, Default)]
struct Layout {
    structure: Structure,
    /// One for each port of the structure.
    duties: Vec<Duty>,
    acts: Vec<Act>,
    /// The port of the net for each result of a vector.
    results: Vec<Port>,
    /// The port of the net that each vector acts on.
    actions: Vec<Port>,
}

pub(super) struct NetParts<'a> {
    simulation: &'a Simulation,
    division: Division,
    layout: Layout,
    /// The values of each offer.
    offers: Mutex<IndexSet<Values, FxBuildHasher>>,
    /// What each cut is.
    cuts: Mutex<Vec<(Span, Loss)>>,
}

impl<'a> NetParts<'a> {
    /// `None` if the net is one part, or has too many vectors.
    pub(super) fn of(simulation: &'a Simulation) -> Option<Self> {
        Self::divided(simulation, Division::opening(simulation, |_| true))
    }

    fn divided(simulation: &'a Simulation, division: Division) -> Option<Self> {
        if division.parts.len() < 2 {
            return None;
        }
        Some(Self {
            simulation,
            layout: vectors::lay_out(simulation, &division)?,
            division,
            // The first offer is the empty one.
            offers: Mutex::new(IndexSet::from_iter([Values::new()])),
            cuts: Mutex::default(),
        })
    }

    fn number_of_cut(&self, cut: (Span, Loss)) -> u32 {
        let mut cuts = self.cuts.lock().unwrap();
        if let Some(number) = cuts.iter().position(|&known| known == cut) {
            return number as u32;
        }
        cuts.push(cut);
        cuts.len() as u32 - 1
    }
}

impl Parts for NetParts<'_> {
    fn structure(&self) -> &Structure {
        &self.layout.structure
    }

    fn stepper(&self) -> Box<dyn PartStepper + '_> {
        Box::new(stepper::PortStepper::new(self))
    }

    fn confirm(&self, cut: u32) -> Result<()> {
        let (span, loss) = self.cuts.lock().unwrap()[cut as usize];
        let Simulation {
            cuts, program, net, ..
        } = self.simulation;
        cuts.note(span, loss, program, &net.sources)
    }
}
