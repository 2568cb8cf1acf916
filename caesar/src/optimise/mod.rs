//! Optimisation: passes that shrink the net, and with it the graph.
//!
//! Each pass takes a well-formed net, as `invariants` defines that, and leaves one. It may leave
//! places, units and variables that nothing leads to: `prune` drops those after each pass. No arrival
//! has resets until the last pass, so no other need keep them right.

mod constants;
mod contributors;
mod copies;
mod dead;
mod equivalent;
mod invariants;
mod liveness;
mod prune;
mod resets;
mod safety;
mod silent;
mod units;
mod unused;

use crate::net::Net;
pub(crate) use contributors::outermost_ports;
pub(crate) use liveness::{Assignments, Liveness};

/// A pass. All but [`Pass::Safety`] preserve strong bisimulation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    /// Removes internal steps where safety equivalence allows.
    Safety,
    /// Merges silent structural steps into their neighbours.
    Silent,
    /// Replaces variables that only ever hold one value.
    Constants,
    /// Removes transitions that can never fire.
    Dead,
    /// Removes assignments that nothing reads.
    Unused,
    /// Merges a variable with its copy.
    Copies,
    /// Merges places that behave alike.
    Equivalent,
    /// Dissolves units that only hold other units.
    Units,
    /// Resets each variable where it is dead.
    Resets,
}

impl Pass {
    /// The passes that preserve strong bisimulation.
    pub const STRONG: [Pass; 8] = [
        Self::Silent,
        Self::Constants,
        Self::Dead,
        Self::Unused,
        Self::Copies,
        Self::Equivalent,
        Self::Units,
        Self::Resets,
    ];

    /// The name of the pass, in lower case.
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    fn run(self, net: &mut Net) {
        debug_assert!(net.arrivals_mut().all(|arrival| arrival.resets.is_empty()));
        match self {
            Self::Safety => safety::silence_internal_steps(net),
            Self::Silent => silent::merge_silent_steps(net),
            Self::Constants => constants::propagate_constants(net),
            Self::Dead => dead::remove_dead_transitions(net),
            Self::Unused => unused::remove_unused_assignments(net),
            Self::Copies => copies::merge_copies(net),
            Self::Equivalent => equivalent::merge_equivalent_places(net),
            Self::Units => units::dissolve_needless_units(net),
            Self::Resets => resets::reset_dead_variables(net),
        }
        prune::prune(net);
        if cfg!(debug_assertions) {
            invariants::assert_well_formed(net);
        }
    }
}

/// One pass makes work for another, but little is left after this many rounds.
pub(crate) const MOST_ROUNDS: usize = 4;

pub(crate) fn optimise(net: &mut Net, passes: &[Pass]) {
    if cfg!(debug_assertions) {
        invariants::assert_well_formed(net);
    }
    if passes.contains(&Pass::Safety) {
        Pass::Safety.run(net);
    }
    for _ in 0..MOST_ROUNDS {
        let before = net.size();
        for pass in Pass::STRONG {
            if pass != Pass::Resets && passes.contains(&pass) {
                pass.run(net);
            }
        }
        if net.size() == before {
            break;
        }
    }
    if passes.contains(&Pass::Resets) {
        Pass::Resets.run(net);
    }
}
