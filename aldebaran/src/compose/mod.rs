//! Compositional reduction: a model is reduced part by part, and its own graph is never built.
//!
//! 1. `flat` is a flat network of components: parts as they are, and reduced graphs.
//! 2. `interface` says what some components do together, with all hidden that nothing else needs.
//! 3. `product` makes a model of that, and `explore` generates its graph within a budget.
//! 4. `order` ranks the sets of components that are worth a try.
//! 5. `planner` replaces such sets by their quotients, until the whole is small enough.
//! 6. `lift` turns a run of the last graph into one of the model, for `comparison`.
//!
//! Parts are reduced modulo the [foundation](Relation::foundation) of the relation: strong, branching
//! or divergence-preserving branching bisimulation. It implies the relation and its preorder. It is
//! also a congruence, since no vector synchronises, renames or blocks an internal step.

mod comparison;
mod explore;
mod flat;
mod interface;
mod lift;
mod order;
mod plan;
mod planner;
mod product;

use alesia_engines::{Model, Settings, generate};
use alesia_formats::{Graph, Result};

use crate::{Operand, Relation, minimise};
pub use comparison::{Numbering, Told, compare_by_parts};
pub use plan::Plan;
use plan::Size;
use planner::Planner;

/// The same quotient as [`minimise`] makes of the whole graph, but for the numbers of its states.
///
/// The [parts](Model::parts) of a model are reduced and composed, in an order that is found on the
/// way. A model without parts is generated whole. `plan` is told what is done, even if that fails.
pub fn minimise_by_parts(
    operand: Operand,
    relation: Relation,
    settings: Settings,
    plan: &mut Plan,
) -> Result<Graph> {
    let graph = match operand {
        Operand::Model(model) => congruent_graph(model, relation, settings, plan)?,
        Operand::Graph(graph) => {
            plan.note_indivisible();
            graph
        }
    };
    plan.note_size(Size::of(&graph));
    minimise(graph, relation, settings.limits)
}

fn congruent_graph(
    model: &dyn Model,
    relation: Relation,
    settings: Settings,
    plan: &mut Plan,
) -> Result<Graph> {
    let Some(parts) = model.parts() else {
        plan.note_indivisible();
        return generate(model, settings);
    };
    let graph = Planner::new(model, &*parts, relation, settings).run(plan, &mut |_| Ok(false))?;
    Ok(graph.expect("nothing has the search given up"))
}
