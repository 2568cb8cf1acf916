//! The verdict on two graphs that have been reduced together.

use alesia_formats::{Limits, Result, Severity};

use super::Tuning;
use crate::Relation;
use crate::games::{Decision, Rules};
use crate::partition::strong_classes;
use crate::reduce::{JointQuotient, Rooted, reduce};
use crate::sides::Sides;
use crate::simulation::{Preorder, false_claim, game_allowance};

/// A step of a game takes about as long as this many of a search of traces.
const TRACE_STEPS_PER_GAME_STEP: usize = 16;

pub(super) fn are_roots_related(
    quotient: &JointQuotient,
    directions: &[Rules],
    limits: Limits,
    tuning: Tuning,
) -> Result<bool> {
    let Rules { relation, leader } = directions[0];
    let JointQuotient { graph, root, .. } = quotient;
    if root[0] == root[1] {
        return Ok(true);
    }
    if leader.is_none() && relation == relation.foundation() {
        return Ok(false);
    }
    let mut sides = Sides::within(graph, limits);
    if relation == Relation::Acceptance {
        return Decision::new(*root, directions).finish(&mut sides);
    }
    if relation.is_linear() || relation.is_branching() {
        return by_search(quotient, directions, &mut sides, tuning);
    }

    // What is left may take quadratic time, and a trace that one side lacks would spare that.
    let traces = Rules::directions(relation.traces(), directions.len() == 1 && leader.is_some());
    let allowance = tuning.allowance(sides.size() + quotient.allowance_before_saturation());
    if Decision::new(*root, &traces).finish_within(&mut sides, allowance)? == Some(false) {
        return Ok(false);
    }
    if leader.is_none() {
        let saturated = quotient.saturated(limits)?;
        let classes = strong_classes(&saturated.graph);
        let [first, second] = root.map(|state| classes[saturated.image(state).index()]);
        return Ok(first == second);
    }
    let allowance = tuning.allowance(game_allowance(graph));
    match Decision::new(*root, directions).finish_within(&mut sides, allowance)? {
        Some(verdict) => Ok(verdict),
        None => by_simulation_preorder(quotient, directions, limits),
    }
}

/// Decides traces or branching simulation. Both lie between simulation and traces, which are asked too
/// once the search has cost about as much as they would.
fn by_search(
    quotient: &JointQuotient,
    directions: &[Rules],
    sides: &mut Sides,
    tuning: Tuning,
) -> Result<bool> {
    let relation = directions[0].relation;
    let mut allowance = tuning.allowance(game_allowance(&quotient.graph));
    if relation.is_linear() {
        allowance = allowance.saturating_mul(TRACE_STEPS_PER_GAME_STEP);
    }
    let mut decision = Decision::new(quotient.root, directions);
    if let Some(verdict) = decision.finish_within(sides, allowance)? {
        return Ok(verdict);
    }
    if relation.is_branching() {
        let traces = Rules::directions(relation.traces(), true);
        if Decision::new(quotient.root, &traces).finish_within(sides, allowance)? == Some(false) {
            return Ok(false);
        }
    }
    match by_simulation_preorder(quotient, directions, sides.limits) {
        Ok(true) => Ok(true),
        Err(error) if error.severity() != Severity::Limit => Err(error),
        _ => decision.finish(sides),
    }
}

fn by_simulation_preorder(
    quotient: &JointQuotient,
    directions: &[Rules],
    limits: Limits,
) -> Result<bool> {
    let reduced = if directions[0].relation == Relation::Safety {
        let saturated = quotient.saturated(limits)?;
        let roots = quotient.root.map(|state| saturated.image(state));
        reduce(
            Rooted::borrowed(&saturated.graph, roots.into()),
            Relation::Strong,
            limits,
        )?
    } else {
        Rooted::borrowed(&quotient.graph, quotient.root.into())
    };
    let claims = Rules::claims(directions, [reduced.roots[0], reduced.roots[1]]);
    let mut preorder = Preorder::new(&reduced.graph, limits, false);
    Ok(false_claim(&mut preorder, &claims)?.is_none())
}
