//! Warns of a gate on which two sides must meet, and never offer the same sorts.
//!
//! That is legal, but mostly a slip: an offer left out, or a literal that has taken another sort.

use std::collections::{BTreeMap, BTreeSet};

use alesia_base::words::listed;
use alesia_engines::hierarchy::{Body, Outline, Target};
use alesia_formats::{Diagnostic, Span};
use alesia_lotos::{Offer, SortId};
use index_vec::{IndexVec, index_vec};

use crate::net::{Action, Net, Port, ROOT, UnitId, Ways};

/// The lists of sorts that are offered, each with a place that does so.
type Profiles = BTreeMap<Vec<SortId>, Span>;

struct Matcher<'a> {
    net: &'a Net,
    of_units: IndexVec<UnitId, BTreeMap<Port, Profiles>>,
    warned: BTreeSet<Span>,
    warnings: Vec<Diagnostic>,
}

pub(crate) fn warnings(net: &Net) -> Vec<Diagnostic> {
    match_units(net).warnings
}

/// The warnings for an outline whose processes are the units of a net, on these `ports` of that.
pub(crate) fn in_outline(net: &Net, outline: &Outline, ports: &[Vec<Port>]) -> Vec<Diagnostic> {
    let mut matcher = match_units(net);
    let of_samples = matcher.of_unit(ROOT);
    let mut offered: Vec<BTreeMap<Target, Profiles>> = Vec::new();
    for subsystem in &outline.0 {
        let mut own = BTreeMap::<Target, Profiles>::new();
        for link in &subsystem.links {
            let mut sides = Vec::new();
            for (side, port) in link.ports.into_iter().enumerate() {
                sides.extend(port.map(|port| match subsystem.body {
                    Body::Process(sample) => of_samples.get(&ports[sample][port]),
                    Body::Pair(operands) => offered[operands[side]].get(&Target::Port(port)),
                }));
            }
            let profiles = match sides[..] {
                [Some(only)] => only.clone(),
                [Some(left), Some(right)] => matcher.both(left.clone(), right.clone()),
                _ => continue,
            };
            own.entry(link.target).or_default().extend(profiles);
        }
        offered.push(own);
    }
    matcher.warnings
}

fn match_units(net: &Net) -> Matcher<'_> {
    let mut matcher = Matcher {
        net,
        of_units: index_vec![BTreeMap::new(); net.units.len()],
        warned: BTreeSet::new(),
        warnings: Vec::new(),
    };
    for (unit, places) in net.places_by_unit().into_iter_enumerated().rev() {
        let mut offers = BTreeMap::new();
        for place in places.into_iter().map(|place| &net.places[place]) {
            if let Some(composition) = &place.composition {
                for (port, way) in composition.offers(&mut matcher) {
                    matcher.add(&mut offers, port, way);
                }
            }
            for transition in &place.transitions {
                if let Some(action) = &transition.action
                    && let Port::Gate(_) = action.port
                {
                    matcher.add(&mut offers, action.port, profile(net, action));
                }
            }
        }
        matcher.of_units[unit] = offers;
    }
    matcher
}

fn profile(net: &Net, action: &Action) -> Profiles {
    let sort = |offer: &Offer| match *offer {
        Offer::Emit(term) => net.data.sort_of(term),
        Offer::Receive(variable) => net.data.variables[variable].sort,
    };
    [(action.offers.iter().map(sort).collect(), action.source.span)].into()
}

impl Matcher<'_> {
    fn text(&self, sorts: &[SortId]) -> String {
        if sorts.is_empty() {
            "nothing".to_owned()
        } else {
            listed(sorts.iter().map(|&sort| self.net.data.sort_name(sort)))
        }
    }
}

impl Ways for Matcher<'_> {
    type Way = Profiles;

    fn of_unit(&mut self, unit: UnitId) -> BTreeMap<Port, Profiles> {
        std::mem::take(&mut self.of_units[unit])
    }

    fn either(&mut self, mut left: Profiles, right: Profiles) -> Profiles {
        left.extend(right);
        left
    }

    fn both(&mut self, left: Profiles, right: Profiles) -> Profiles {
        let mut common = left.clone();
        common.retain(|sorts, _| right.contains_key(sorts));
        if common.is_empty()
            && let Some((own, &here)) = left.first_key_value()
            && let Some((other, &there)) = right.first_key_value()
            && self.warned.insert(here)
        {
            let sources = &self.net.sources;
            let cause = format!(
                "this action never happens: it offers {}, and no partner does",
                self.text(own)
            );
            let hint = format!(
                "the partner at {} offers {}",
                sources.place(there),
                self.text(other)
            );
            self.warnings.push(sources.warning(here, cause).hint(hint));
        }
        common
    }
}
