//! Optimisation: passes that shrink the net, and with it the graph.

mod constants;
mod contributors;
mod copies;
mod dead;
mod equivalent;
mod liveness;
mod prune;
mod resets;
mod safety;
mod silent;
mod units;
mod unused;

use crate::net::Net;
pub(crate) use liveness::Liveness;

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
    }
}

/// One pass makes work for another, but little is left after this many rounds.
const MOST_ROUNDS: usize = 4;

pub(crate) fn optimise(net: &mut Net, passes: &[Pass]) {
    let run = |net: &mut Net, pass: Pass| passes.contains(&pass).then(|| pass.run(net));
    run(net, Pass::Safety);
    for _ in 0..MOST_ROUNDS {
        let before = net.size();
        for pass in Pass::STRONG
            .into_iter()
            .filter(|&pass| pass != Pass::Resets)
        {
            run(net, pass);
        }
        if net.size() == before {
            break;
        }
    }
    // Last, so that no other pass need keep resets right.
    run(net, Pass::Resets);
}
