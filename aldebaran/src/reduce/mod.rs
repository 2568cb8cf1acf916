//! Quotients. Every weak relation starts from the quotient modulo branching bisimulation, which is
//! often far smaller, and only then saturates or determinises.
//!
//! `quotient`, `saturate`, `subsets` and `prune` are the stages, and `recipes` puts them together.

mod joint;
mod prune;
mod quotient;
mod recipes;
mod rooted;
mod saturate;
mod subsets;

use alesia_engines::{Abridged, Lists, Model, Settings, generate};
use alesia_formats::{Graph, Limits, Result, Severity, State};

use crate::Relation;
pub(crate) use joint::JointQuotient;
pub(crate) use quotient::internal_steps_downwards;
pub(crate) use recipes::reduce;
pub(crate) use rooted::{Derived, Rooted};

/// A model with more states than this is worth a try at partial-order reduction.
pub(crate) const WORTH_ABRIDGING: usize = 1 << 16;

/// The smallest graph that is equivalent to a graph.
pub fn minimise(graph: Graph, relation: Relation, limits: Limits) -> Result<Graph> {
    let reduced = reduce(Rooted::at_initial_state(graph), relation, limits)?;
    Ok(reduced.graph.into_owned())
}

/// The smallest graph that is equivalent to a model's. For a relation that abstracts from internal steps, a
/// large model is generated with partial-order reduction, which may give the classes other numbers.
pub fn minimise_model(model: &dyn Model, relation: Relation, settings: Settings) -> Result<Graph> {
    let graph = if relation.is_weak() {
        smaller_graph(model, settings)?
    } else {
        generate(model, settings)?
    };
    minimise(graph, relation, settings.limits)
}

/// The whole graph if that is small or has few confluent steps, and else an abridged one.
fn smaller_graph(model: &dyn Model, settings: Settings) -> Result<Graph> {
    let mut briefly = settings;
    briefly.limits.states = Some(
        settings
            .limits
            .states
            .map_or(WORTH_ABRIDGING, |most| most.min(WORTH_ABRIDGING)),
    );
    match generate(model, briefly) {
        Err(limit) if limit.severity() == Severity::Limit => {}
        small => return small,
    }
    let mut abridged = Abridged::new(model, &[], settings);
    if abridged.is_worthwhile().unwrap_or(false) {
        return abridged.finish();
    }
    drop(abridged);
    generate(model, settings)
}

/// The states of each class, in the order of their lowest states.
pub fn classes(graph: Graph, relation: Relation, limits: Limits) -> Result<Vec<Vec<State>>> {
    let Rooted { graph, roots } = reduce(Rooted::at_every_state(graph), relation, limits)?;
    let membership = |(state, class): (usize, &State)| (class.index(), State::new(state));
    let members = Lists::new(graph.state_count(), graph.initial(), || {
        roots.iter().enumerate().map(membership)
    });
    // Determinising makes states that stand for no state of the input.
    let mut classes: Vec<Vec<State>> = graph
        .states()
        .map(|class| members.get(class.index()).to_vec())
        .filter(|class| !class.is_empty())
        .collect();
    classes.sort_unstable_by_key(|class| class[0]);
    Ok(classes)
}

/// A deterministic graph with the same traces. The internal action is a label like any other.
pub fn determinise(graph: Graph, limits: Limits) -> Result<Graph> {
    let subsets = subsets::determinise(Rooted::at_initial_state(graph), Relation::Trace, limits)?;
    Ok(subsets.graph.into_owned())
}
