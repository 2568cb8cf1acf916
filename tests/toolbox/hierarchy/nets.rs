//! Random nets, whose parts are paired at random. This is also how a model of one's own gets a hierarchy.

use std::sync::Mutex;

use alesia::{Options, System};
use alesia_engines::hierarchy::{Body, Hierarchy, Link, Outline, Subsystem, Target};
use alesia_engines::parts::{Offer, Parts, Structure};
use alesia_engines::{Group, Model, Slot, Stepper};
use alesia_formats::{Labels, Result};
use fastrand::Rng;

use super::assert_agree;
use crate::random_nets::RandomNet;

struct Paired<'a> {
    net: &'a dyn Model,
    outline: Outline,
}

/// The port of each subsystem for a vector has the number of that vector.
fn outline(structure: &Structure, random: &mut Rng) -> Outline {
    let mut subsystems = Vec::new();
    for part in 0..structure.parts.len() {
        let mut links = Vec::new();
        for (number, vector) in structure.vectors.iter().enumerate() {
            for &port in &vector.ports {
                if structure.ports[port].part == part {
                    let (ports, target) = ([Some(port), None], Target::Port(number));
                    links.push(Link { ports, target });
                }
            }
        }
        let body = Body::Process(part);
        subsystems.push(Subsystem { body, links });
    }
    let mut loose: Vec<usize> = (0..subsystems.len()).collect();
    while loose.len() > 1 {
        let operands = [0, 1].map(|_| loose.swap_remove(random.usize(..loose.len())));
        let mut links = Vec::new();
        for number in 0..structure.vectors.len() {
            let target = Target::Port(number);
            let has_port = |own: usize| {
                subsystems[own]
                    .links
                    .iter()
                    .any(|link| link.target == target)
            };
            let ports = operands.map(|own| has_port(own).then_some(number));
            if ports != [None; 2] {
                links.push(Link { ports, target });
            }
        }
        loose.push(subsystems.len());
        let body = Body::Pair(operands);
        subsystems.push(Subsystem { body, links });
    }
    let results: Vec<usize> = structure
        .vectors
        .iter()
        .map(|own| own.result.unwrap())
        .collect();
    Outline(subsystems).specialised(&results).unwrap()
}

impl Model for Paired<'_> {
    fn slots(&self) -> &[Slot] {
        unreachable!("only the hierarchy is explored")
    }

    fn initial(&self) -> &[u64] {
        unreachable!("only the hierarchy is explored")
    }

    fn groups(&self) -> &[Group] {
        unreachable!("only the hierarchy is explored")
    }

    fn stepper(&self) -> Box<dyn Stepper + '_> {
        unreachable!("only the hierarchy is explored")
    }

    fn labels(&self) -> &Mutex<Labels> {
        self.net.labels()
    }

    fn hierarchy(&self) -> Option<Box<dyn Hierarchy + '_>> {
        Some(Box::new(self))
    }
}

impl Hierarchy for &Paired<'_> {
    fn parts(&self) -> Box<dyn Parts + '_> {
        self.net.parts().unwrap()
    }

    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn initial(&self) -> &[u64] {
        self.net.initial()
    }

    fn can_unfold(&self) -> bool {
        false
    }

    fn action(&self, result: usize, _: Offer) -> Result<String> {
        Ok(format!("transition {result}"))
    }
}

#[test]
fn a_net_in_pairs_has_the_counts_the_faults_and_the_verdicts_of_the_net() {
    let mut compared = 0;
    for net in crate::seeds(400).map(RandomNet::new) {
        let mut options = Options::default();
        if net.seed % 3 == 0 {
            options.keep_gates = vec!["a".to_owned(), "b".to_owned()];
        }
        let text = net.text();
        let system = System::parse("random.pnml", &text, &options).unwrap();
        let Some(parts) = system.model().parts() else {
            continue;
        };
        let paired = Paired {
            net: system.model(),
            outline: outline(parts.structure(), &mut Rng::with_seed(net.seed)),
        };
        compared += usize::from(assert_agree(system.model(), &paired, net.seed, &text).is_some());
    }
    assert!(compared > 100, "{compared}");
}
