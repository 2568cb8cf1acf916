//! The parts of a net of samples: the outermost unit, and then each unit directly inside it, whole.

use alesia_engines::parts::{Offer, PartMoves, PartStepper, Parts, Request, Structure};
use alesia_formats::{Diagnostic, Lifeline, Part, Result, Standing};

use super::NetParts;
use super::stepper::PortStepper;
use super::units::Division;
use crate::net::{Port, ROOT};
use crate::simulate::stepper::NetStepper;
use crate::simulate::{Simulation, explain};

pub(crate) struct SampleParts<'a> {
    parts: NetParts<'a>,
}

impl<'a> SampleParts<'a> {
    /// Labels are made of `results`, whatever the vectors say.
    pub(crate) fn new(simulation: &'a Simulation, results: &[Port]) -> Result<Self> {
        let start = simulation.net.units[ROOT].start.place;
        let mut division = Division::opening(simulation, |place| place == start);
        for (part, &unit) in division.parts.iter_mut().zip(&division.units) {
            part.name.clone_from(&simulation.net.units[unit].name);
        }
        let Some(mut parts) = NetParts::divided(simulation, division) else {
            return Err(Diagnostic::error(
                "internal error: the samples of a hierarchy cannot be taken apart",
            ));
        };
        parts.layout.results = results.to_vec();
        Ok(Self { parts })
    }

    /// The ports of each part, each with the port of the net that it acts on.
    pub(crate) fn ports_by_part(&self) -> Vec<Vec<(usize, Port)>> {
        let layout = &self.parts.layout;
        let mut ports = vec![Vec::new(); layout.structure.parts.len()];
        for (vector, &action) in layout.structure.vectors.iter().zip(&layout.actions) {
            for &port in &vector.ports {
                ports[layout.structure.ports[port].part].push((port, action));
            }
        }
        ports
    }

    pub(crate) fn has_exited(&self, part: usize, sample: &[u64]) -> bool {
        let unit = self.parts.division.units[part];
        self.parts.simulation.slots.marked(unit, sample).is_none()
    }

    pub(crate) fn action(&self, result: usize, offer: Offer) -> Result<String> {
        let values = self.parts.offers.lock().unwrap()[offer.0 as usize].clone();
        let mut stepper = NetStepper::new(self.parts.simulation);
        stepper.port = self.parts.layout.results[result];
        stepper.action_text(&values)
    }

    pub(crate) fn explain(&self, request: Request, sample: &[u64], position: usize) -> Vec<Part> {
        let mut stepper = PortStepper::new(&self.parts);
        stepper.taken = Some(Vec::new());
        let stepped = stepper.step(request, sample, &mut PartMoves::default());
        debug_assert!(stepped.is_ok(), "the same request has been answered");
        let part = self.parts.layout.structure.ports[request.ports[0]].part;
        let mut parts = Vec::new();
        for &rule in stepper.taken.iter().flat_map(|all| &all[position]) {
            let mut own = explain::part(self.parts.simulation, rule);
            self.rename(part, &mut own.lifeline);
            parts.push(own);
        }
        parts
    }

    pub(crate) fn describe(&self, part: usize, sample: &[u64]) -> Vec<Standing> {
        let (simulation, division) = (self.parts.simulation, &self.parts.division);
        let mut standings = explain::standings(simulation, sample);
        standings.retain(|own| division.part_of_slot[own.lifeline.rank] == part);
        if standings.is_empty() {
            standings.push(Standing {
                lifeline: simulation.lifelines[division.units[part]].clone(),
                status: "has terminated".to_owned(),
                variables: Vec::new(),
            });
        }
        for standing in &mut standings {
            self.rename(part, &mut standing.lifeline);
        }
        standings
    }

    /// A part's own lifeline loses the number that it has among the samples.
    fn rename(&self, part: usize, lifeline: &mut Lifeline) {
        let division = &self.parts.division;
        if *lifeline == self.parts.simulation.lifelines[division.units[part]] {
            lifeline.name.clone_from(&division.parts[part].name);
        }
    }
}

impl Parts for &SampleParts<'_> {
    fn structure(&self) -> &Structure {
        self.parts.structure()
    }

    fn stepper(&self) -> Box<dyn PartStepper + '_> {
        self.parts.stepper()
    }

    fn confirm(&self, cut: u32) -> Result<()> {
        self.parts.confirm(cut)
    }
}
