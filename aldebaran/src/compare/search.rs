//! Compares on the fly for as long as that is the cheaper way.
//!
//! A game may meet every pair of states, and among internal steps it may search a whole closure for
//! each. So it never runs far ahead of refinement, which is nearly linear: once the game has cost about
//! as much, refinement takes both graphs if they are whole, and else has a try at their prefixes.

use alesia_formats::Result;

use super::verdict::are_roots_related;
use super::{Method, Tuning};
use crate::Relation;
use crate::games::{Decision, Rules};
use crate::reduce::JointQuotient;
use crate::sides::Sides;

/// A search may cost this much, however small the graphs are. The unit is a step of the cheap path.
const FREE_COST: usize = 1 << 18;
/// That is less if both graphs are whole.
const FREE_COST_WHEN_WHOLE: usize = 1 << 14;
/// What refinement costs for each transition.
const REFINING: usize = 4;
/// What a step of a game costs. It counts four times as much if both graphs are whole: refinement is then
/// sure to end soon, and a game that has not seldom does.
const GAME_STEP: usize = 16;
const GAME_STEP_WHEN_WHOLE: usize = 64;
/// With `-fly`, a model is generated ahead of the game by one transition for so much cost.
const RELUCTANT_GENERATING: usize = 64;
/// Each try at prefixes comes after this many times the cost of the one before, and gets a transition
/// for so much of it.
const PREFIX_GROWTH: usize = 2;
const PREFIX_REFINING: usize = 8;
/// The work of a game of simulation, before a search of weak traces in a model.
const SIMULATING_FIRST: usize = 1 << 16;

pub(super) enum Found {
    Related,
    /// A game has shown it, with this much work.
    Different(usize),
    DifferentPrefixes(Box<JointQuotient>),
    /// Both graphs are whole, and refinement would be faster.
    Nothing,
}

pub(super) fn search(
    sides: &mut Sides,
    directions: &[Rules],
    method: Method,
    tuning: Tuning,
    is_proved: &mut dyn FnMut(&Sides) -> bool,
) -> Result<Found> {
    if is_soon_simulated(sides, directions, tuning) {
        return Ok(Found::Related);
    }
    let mut decision = Decision::new(sides.initial(), directions);
    let free = tuning.allowance(FREE_COST);
    let mut next_prefixes = free;
    loop {
        match decision.take_turn(sides)? {
            Some(true) => return Ok(Found::Related),
            Some(false) => return Ok(Found::Different(decision.cost(1))),
            None if is_proved(sides) => return Ok(Found::Related),
            None => {}
        }
        let cost = decision.cost(GAME_STEP);
        keep_pace(sides, cost.saturating_sub(free), method)?;
        if sides.is_complete() {
            let allowance = tuning.allowance(FREE_COST_WHEN_WHOLE + REFINING * sides.size());
            if decision.cost(GAME_STEP_WHEN_WHOLE) > allowance {
                return Ok(Found::Nothing);
            }
        } else if decision.plays_a_game() && cost > next_prefixes {
            next_prefixes = PREFIX_GROWTH * cost;
            // This is only a try. If it meets a limit or a fault of a model, the game may yet do without.
            if let Ok(Some(quotient)) =
                different_prefixes(sides, directions, cost / PREFIX_REFINING, tuning)
            {
                return Ok(Found::DifferentPrefixes(Box::new(quotient)));
            }
        }
    }
}

/// A search of weak traces needs all that the follower reaches by internal steps. A game of simulation needs
/// only one way to follow, and if it finds that, the traces are included too.
fn is_soon_simulated(sides: &mut Sides, directions: &[Rules], tuning: Tuning) -> bool {
    if directions[0].relation != Relation::WeakTrace || directions.len() > 1 || sides.is_complete()
    {
        return false;
    }
    let mut decision = Decision::new(sides.initial(), &Rules::directions(Relation::Safety, true));
    while decision.cost(1) < tuning.allowance(SIMULATING_FIRST) && sides.has_states_to_spare() {
        match decision.take_turn(sides) {
            Ok(None) => {}
            // A fault that matters, the search of traces will meet again.
            outcome => return matches!(outcome, Ok(Some(true))),
        }
    }
    false
}

/// Generates the models in step with the cost of the search, so that neither waits for ever on the other.
fn keep_pace(sides: &mut Sides, cost: usize, method: Method) -> Result<()> {
    if method == Method::Automatic {
        while cost > REFINING * sides.size() && !sides.generate_more()? {}
    } else {
        while cost > RELUCTANT_GENERATING * sides.size() && sides.has_states_to_spare() {
            // As with prefixes, a fault counts only once the game needs the state that has it.
            if sides.generate_more().unwrap_or(true) {
                break;
            }
        }
    }
    Ok(())
}

/// The quotient of the longest prefixes within a size, if they are not related.
fn different_prefixes(
    sides: &mut Sides,
    directions: &[Rules],
    most_transitions: usize,
    tuning: Tuning,
) -> Result<Option<JointQuotient>> {
    let relation = directions[0].relation;
    debug_assert!(!relation.is_linear());
    let Some(prefixes) = sides.prefixes(relation.is_weak(), most_transitions)? else {
        return Ok(None);
    };
    let quotient = JointQuotient::of_prefixes(prefixes, relation, sides.limits)?;
    if are_roots_related(&quotient, directions, sides.limits, tuning)? {
        return Ok(None);
    }
    Ok(Some(quotient))
}
