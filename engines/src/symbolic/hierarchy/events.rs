//! What each subsystem can do, with the offers that its processes are known to make.

use std::collections::BTreeMap;

use alesia_formats::{Label, Result};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::processes::{OPEN, Process};
use crate::hierarchy::{Body, Outline, Target};
use crate::parts::{Offer, PartStepper};

/// A link of a subsystem, taken with an offer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Event {
    pub link: usize,
    pub offer: Offer,
}

/// The closed events of a subsystem, each with its label. One with the offer [`OPEN`] has none.
pub(super) type Closed = IndexMap<Event, Option<Label>, FxBuildHasher>;

/// Some of the closed events.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Filter {
    /// Those with any label.
    All,
    One(Label),
    /// For each label, whether it is among them.
    Some(Vec<bool>),
    /// Those without a label.
    Open,
}

impl Filter {
    pub(super) fn of(labels: Option<&[bool]>) -> Self {
        labels.map_or(Self::All, |labels| Self::Some(labels.to_vec()))
    }

    pub(super) fn admits(&self, label: Option<Label>) -> bool {
        let Some(label) = label else {
            return *self == Self::Open;
        };
        match self {
            Self::All => true,
            Self::One(only) => label == *only,
            Self::Some(labels) => labels.get(label.index()) == Some(&true),
            Self::Open => false,
        }
    }
}

type OfferSet = IndexSet<Offer, FxBuildHasher>;

/// The closed events of each subsystem of an outline.
pub(super) fn closed_events(
    outline: &Outline,
    processes: &[Option<Process>],
    stepper: &mut dyn PartStepper,
) -> Result<Vec<Closed>> {
    let mut at_ports: Vec<BTreeMap<usize, OfferSet>> = Vec::new();
    let mut all = Vec::new();
    for (subsystem, process) in outline.0.iter().zip(processes) {
        let mut by_link = vec![OfferSet::default(); subsystem.links.len()];
        for local in process.iter().flat_map(|process| &process.locals) {
            for step in &local.successors {
                by_link[step.link].insert(step.offer);
            }
        }
        let (mut own, mut closed) = (BTreeMap::<usize, OfferSet>::new(), Closed::default());
        for (number, (link, mut offers)) in subsystem.links.iter().zip(by_link).enumerate() {
            if let Body::Pair(operands) = subsystem.body {
                let offers_of = |side: usize| Some(&at_ports[operands[side]][&link.ports[side]?]);
                offers = match (offers_of(0), offers_of(1)) {
                    (Some(left), Some(right)) => left & right,
                    (left, right) => left.or(right).cloned().unwrap_or_default(),
                };
            }
            match link.target {
                Target::Port(port) => own.entry(port).or_default().extend(offers),
                Target::Closed(result) => {
                    for offer in offers {
                        let label = match offer {
                            OPEN => None,
                            _ => Some(stepper.label(result, offer)?),
                        };
                        let link = number;
                        closed.insert(Event { link, offer }, label);
                    }
                }
            }
        }
        at_ports.push(own);
        all.push(closed);
    }
    Ok(all)
}
