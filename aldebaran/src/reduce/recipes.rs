//! The stages that make the quotient of each relation.

use alesia_formats::{Limits, Result, State};

use super::prune::drop_little_brothers;
use super::quotient::{self, Inert};
use super::rooted::Rooted;
use super::saturate::{Saturation, saturate};
use super::subsets::determinise;
use crate::Relation;
use crate::partition::{branching_classes, strong_classes};

/// The quotient. Two roots become one state just when they are equivalent.
pub(crate) fn reduce(input: Rooted, relation: Relation, limits: Limits) -> Result<Rooted<'static>> {
    let reduced = match relation.foundation() {
        Relation::Strong => strong(input)?,
        foundation => branching(input, foundation == Relation::DivBranching)?,
    };
    match relation {
        Relation::Strong | Relation::Branching | Relation::DivBranching => Ok(reduced),
        Relation::Delay => weak(&reduced, Saturation::Delay, limits),
        Relation::Observational => weak(&reduced, Saturation::Observational, limits),
        Relation::TauStar => tau_star(reduced, limits),
        Relation::Safety => simulation(tau_star(reduced, limits)?, limits),
        Relation::Simulation => simulation(reduced, limits),
        Relation::Trace | Relation::WeakTrace | Relation::Acceptance => {
            strong(determinise(reduced, relation, limits)?)
        }
    }
}

fn strong(input: Rooted) -> Result<Rooted<'static>> {
    quotient::by_lowest_member(&input, strong_classes(&input.graph), Inert::Keep)
}

fn branching(input: Rooted, divergence: bool) -> Result<Rooted<'static>> {
    let acyclic = quotient::collapse_internal_cycles(&input, divergence)?;
    // Refinement needs the memory.
    drop(input);
    let classes = branching_classes(&acyclic.graph).classes;
    quotient::by_lowest_member(&acyclic, classes, Inert::KeepLoops)
}

/// The saturated graph gives only the classes. The quotient keeps the steps of the input, which are fewer.
fn weak(input: &Rooted, saturation: Saturation, limits: Limits) -> Result<Rooted<'static>> {
    let everything: Vec<State> = input.graph.states().collect();
    let classes = strong_classes(&saturate(&input.graph, &everything, saturation, limits)?.graph);
    quotient::by_all_members(input, &classes)
}

fn tau_star(input: Rooted, limits: Limits) -> Result<Rooted<'static>> {
    let saturated = saturate(&input.graph, &input.roots, Saturation::Visible, limits)?;
    let roots = input
        .roots
        .iter()
        .map(|&root| saturated.image(root))
        .collect();
    // Refinement needs the memory.
    drop(input);
    strong(Rooted::owned(saturated.graph, roots))
}

/// Once only the greatest successors are left, states that simulate each other are bisimilar.
fn simulation(bisimilar: Rooted<'static>, limits: Limits) -> Result<Rooted<'static>> {
    match drop_little_brothers(&bisimilar.graph, limits)? {
        Some(graph) => strong(Rooted::owned(graph, bisimilar.roots)),
        None => Ok(bisimilar),
    }
}
