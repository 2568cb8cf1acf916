//! How the actions of the units inside a composite place combine.

use std::collections::BTreeMap;

use alesia_base::stack::deep;
use alesia_lotos::{GateId, Synchronisation};
use rustc_hash::FxHashMap;

use super::{Port, UnitId};

/// The units inside a composite place, and how their actions combine.
#[derive(Clone, Debug)]
pub(crate) enum Composition {
    Unit(UnitId),
    Parallel(Box<Composition>, Synchronisation, Box<Composition>),
    Relabel(FxHashMap<GateId, Port>, Box<Composition>),
}

/// How [`Composition::offers`] combines the ways to perform an action.
pub(crate) trait Ways {
    type Way;
    fn of_unit(&mut self, unit: UnitId) -> BTreeMap<Port, Self::Way>;
    fn either(&mut self, left: Self::Way, right: Self::Way) -> Self::Way;
    fn both(&mut self, left: Self::Way, right: Self::Way) -> Self::Way;

    fn add(&mut self, ways: &mut BTreeMap<Port, Self::Way>, port: Port, way: Self::Way) {
        let way = match ways.remove(&port) {
            Some(earlier) => self.either(earlier, way),
            None => way,
        };
        ways.insert(port, way);
    }
}

impl Composition {
    /// The units directly inside, from left to right.
    pub(crate) fn units(&self) -> Vec<UnitId> {
        let (mut units, mut pending) = (Vec::new(), vec![self]);
        while let Some(composition) = pending.pop() {
            match composition {
                Self::Unit(unit) => units.push(*unit),
                Self::Parallel(left, _, right) => pending.extend([&**right, left]),
                Self::Relabel(_, inner) => pending.push(inner),
            }
        }
        units
    }

    /// Visits each `Composition::Unit`, which the visitor may replace.
    pub(crate) fn visit_units(&mut self, visit: &mut impl FnMut(UnitId) -> Option<Composition>) {
        match self {
            Self::Unit(unit) => {
                if let Some(replacement) = visit(*unit) {
                    *self = replacement;
                }
            }
            Self::Parallel(left, _, right) => {
                deep(|| left.visit_units(visit));
                deep(|| right.visit_units(visit));
            }
            Self::Relabel(_, inner) => deep(|| inner.visit_units(visit)),
        }
    }

    /// The ports that the composition can act on, each with the ways to do so.
    pub(crate) fn offers<W: Ways>(&self, ways: &mut W) -> BTreeMap<Port, W::Way> {
        match self {
            Self::Unit(unit) => ways.of_unit(*unit),
            Self::Relabel(images, inner) => {
                let mut offers = BTreeMap::new();
                for (port, way) in deep(|| inner.offers(ways)) {
                    ways.add(&mut offers, port.through(images), way);
                }
                offers
            }
            Self::Parallel(left, synchronisation, right) => {
                let (left, right) = deep(|| (left.offers(ways), right.offers(ways)));
                in_parallel(left, synchronisation, right, ways)
            }
        }
    }
}

/// The offers of a parallel composition, from those of its operands.
fn in_parallel<W: Ways>(
    mut left: BTreeMap<Port, W::Way>,
    synchronisation: &Synchronisation,
    mut right: BTreeMap<Port, W::Way>,
    ways: &mut W,
) -> BTreeMap<Port, W::Way> {
    let shared: Vec<Port> = match synchronisation {
        Synchronisation::All => {
            let ports = left.keys().chain(right.keys()).copied();
            ports.filter(|port| port.is_visible()).collect()
        }
        Synchronisation::Gates(gates) => {
            let ports = gates.iter().copied().map(Port::Gate);
            ports.chain([Port::Exit]).collect()
        }
    };
    // A shared port that only one side offers is blocked, so it leaves both maps either way.
    let mut met = Vec::new();
    for port in shared {
        if let (Some(left), Some(right)) = (left.remove(&port), right.remove(&port)) {
            met.push((port, ways.both(left, right)));
        }
    }
    let (mut larger, smaller) = if left.len() < right.len() {
        (right, left)
    } else {
        (left, right)
    };
    for (port, way) in smaller.into_iter().chain(met) {
        ways.add(&mut larger, port, way);
    }
    larger
}
