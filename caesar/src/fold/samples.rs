//! Compiles the leaves of a sketch into one net, in which they run side by side on gates of their own.
//!
//! The optimiser merges places once it has removed what has no partner, so the states of a leaf depend
//! on which of its ports are blocked. A leaf therefore has a sample for each process of the specialised
//! outline. Then the hierarchy has just the states that the whole net would have.

use std::collections::{BTreeMap, BTreeSet};

use alesia_engines::hierarchy::{Body, Link, Outline, Target};
use alesia_formats::{Diagnostic, Result};
use alesia_lotos::{
    Behaviour, BehaviourId, Gate, GateId, Process, ProcessId, Specification, Synchronisation,
};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::outline::{Leaf, Sketch};
use crate::expand::expand_unfolded;
use crate::generate::generate;
use crate::mismatch;
use crate::net::{Net, Port};
use crate::optimise::{MOST_ROUNDS, optimise, outermost_ports};
use crate::simulate::SampleParts;
use crate::{Pass, Simulation};

/// The net takes time for each sample, and with so many there is little to share.
const MOST_SAMPLES: usize = 10_000;

pub(super) struct Samples {
    pub net: Net,
    pub wiring: Wiring,
}

/// How copies of the samples are put together.
pub(super) struct Wiring {
    /// Its parts are the samples. Until it is connected, their links name the ports of leaves.
    pub outline: Outline,
    /// What each result of a closed link is called.
    pub results: IndexSet<Port, FxBuildHasher>,
    /// For each sample, the port of the net for each port of its leaf.
    ports: Vec<Vec<Port>>,
}

/// A leaf, and those of its ports that are not blocked.
type Sample = (usize, BTreeSet<usize>);

impl Samples {
    pub(super) fn new(
        specification: &Specification,
        first_copy: usize,
        sketch: Sketch,
        warnings: &mut Vec<Diagnostic>,
    ) -> Option<Self> {
        let all = |(number, leaf): (usize, &Leaf)| (number, (0..=leaf.exit).collect());
        let mut samples: Vec<Sample> = sketch.leaves.iter().enumerate().map(all).collect();
        let compile = |samples: &[Sample]| {
            let mut builder = Builder {
                specification: specification.clone(),
                blocked: Vec::new(),
                ports: Vec::new(),
            };
            builder.compose(&sketch.leaves, samples)?;
            let algebra = expand_unfolded(&builder.specification, first_copy, &mut Vec::new());
            Some((
                generate(builder.specification, &algebra).ok()?,
                builder.ports,
            ))
        };
        let (mut net, mut ports) = compile(&samples)?;
        warnings.extend(mismatch::in_outline(&net, &sketch.outline, &ports));
        // Units only hold each other, so to keep them changes no state.
        let mut passes = Pass::STRONG.to_vec();
        passes.retain(|&pass| pass != Pass::Units);
        optimise(&mut net, &passes);

        // What a sample cannot do blocks its partners, which then may do less in turn.
        let (mut outline, mut outermost) = (sketch.outline.clone(), &sketch.outermost[..]);
        for _ in 0..MOST_ROUNDS {
            drop_unoffered(&mut outline, &outermost_ports(&net), &ports);
            outline = outline.specialised(std::mem::take(&mut outermost))?;
            let narrowed = assign_samples(&mut outline, &samples);
            if narrowed == samples {
                break;
            }
            samples = narrowed;
            (net, ports) = compile(&samples)?;
            optimise(&mut net, &passes);
        }
        let wiring = Wiring {
            outline,
            results: sketch.results.clone(),
            ports,
        };
        Some(Self { net, wiring })
    }
}

/// Drops the links of processes on ports that their samples never act on.
fn drop_unoffered(outline: &mut Outline, offered: &BTreeSet<Port>, ports: &[Vec<Port>]) {
    for subsystem in &mut outline.0 {
        if let Body::Process(sample) = subsystem.body {
            let is_offered = |port: usize| offered.contains(&ports[sample][port]);
            subsystem
                .links
                .retain(|link| link.ports[0].is_some_and(is_offered));
        }
    }
}

/// Gives each process of an outline the sample that has just the ports of its links.
fn assign_samples(outline: &mut Outline, earlier: &[Sample]) -> Vec<Sample> {
    let mut samples = IndexSet::<Sample, FxBuildHasher>::default();
    for subsystem in &mut outline.0 {
        if let Body::Process(sample) = &mut subsystem.body {
            let ports = subsystem.links.iter().filter_map(|link| link.ports[0]);
            *sample = samples.insert_full((earlier[*sample].0, ports.collect())).0;
        }
    }
    samples.into_iter().collect()
}

/// Replaces the root of a specification by the samples.
struct Builder {
    specification: Specification,
    blocked: Vec<GateId>,
    ports: Vec<Vec<Port>>,
}

impl Builder {
    fn compose(&mut self, leaves: &[Leaf], samples: &[Sample]) -> Option<()> {
        if samples.len() > MOST_SAMPLES {
            return None;
        }
        let mut calls = Vec::new();
        // A parallel operator needs two operands.
        for (leaf, open) in samples.iter().cycle().take(samples.len().max(2)) {
            calls.push(self.call(&leaves[*leaf], open));
        }
        self.ports.truncate(samples.len());
        // No two samples have a gate in common, so one that they must meet on is blocked.
        let blocked = std::mem::take(&mut self.blocked);
        let body = self.in_parallel(&calls, blocked);
        self.specification.root = self.process_like(self.specification.root, Vec::new(), body);
        Some(())
    }

    fn add_like(&mut self, model: BehaviourId, behaviour: Behaviour) -> BehaviourId {
        let span = self.specification.behaviours[model].1;
        self.specification.behaviours.push((behaviour, span))
    }

    fn process_like(
        &mut self,
        model: ProcessId,
        gates: Vec<GateId>,
        body: BehaviourId,
    ) -> ProcessId {
        let processes = &mut self.specification.processes;
        processes.push(Process {
            gates,
            parameters: Vec::new(),
            body,
            ..processes[model].clone()
        })
    }

    fn in_parallel(&mut self, calls: &[BehaviourId], gates: Vec<GateId>) -> BehaviourId {
        if let [only] = *calls {
            return only;
        }
        let (left, right) = calls.split_at(calls.len() / 2);
        let parallel = Behaviour::Parallel {
            left: self.in_parallel(left, Vec::new()),
            synchronisation: Synchronisation::Gates(gates),
            right: self.in_parallel(right, Vec::new()),
        };
        self.add_like(calls[0], parallel)
    }

    /// A leaf, on new gates.
    fn call(&mut self, leaf: &Leaf, open: &BTreeSet<usize>) -> BehaviourId {
        let mut actual = BTreeMap::new();
        for &(gate, port) in &leaf.gates {
            let gates = &mut self.specification.gates;
            actual.entry(port).or_insert_with(|| {
                let name = gates[gate].name.clone();
                gates.push(Gate { name })
            });
        }
        for (port, &gate) in &actual {
            if !open.contains(port) {
                self.blocked.push(gate);
            }
        }
        let ports = actual.values().copied().map(Port::Gate);
        self.ports.push(ports.chain([Port::Exit]).collect());

        let mut body = leaf.behaviour;
        if !leaf.values.is_empty() {
            let (bindings, then) = (leaf.values.clone(), body);
            body = self.add_like(then, Behaviour::Let { bindings, then });
        }
        let formal = leaf.gates.iter().map(|&(gate, _)| gate).collect();
        let call = Behaviour::Call {
            process: self.process_like(leaf.process, formal, body),
            gates: leaf.gates.iter().map(|(_, port)| actual[port]).collect(),
            arguments: Vec::new(),
        };
        self.add_like(body, call)
    }
}

impl Wiring {
    /// Makes the links of processes name the ports of parts, and adds those of their own internal steps.
    pub(super) fn connect(&mut self, samples: &Simulation) -> Result<()> {
        let offered = SampleParts::new(samples, &[])?.ports_by_part();
        for subsystem in &mut self.outline.0 {
            let Body::Process(sample) = &mut subsystem.body else {
                continue;
            };
            let general = std::mem::take(&mut subsystem.links);
            let own = &self.ports[*sample];
            // The first part is the unit that holds the samples.
            *sample += 1;
            for &(number, port) in &offered[*sample] {
                let ports = [Some(number), None];
                if !port.is_visible() {
                    let target = Target::Closed(self.results.insert_full(port).0);
                    subsystem.links.push(Link { ports, target });
                }
                for link in &general {
                    if link.ports[0].is_some_and(|of_leaf| own[of_leaf] == port) {
                        subsystem.links.push(Link { ports, ..*link });
                    }
                }
            }
        }
        let too_many = || Diagnostic::limit("no verdict: there are too many different subsystems");
        self.outline = self.outline.specialised(&[]).ok_or_else(too_many)?;
        Ok(())
    }
}
