//! Tells why two graphs differ, once it is known that they do.
//!
//! The evidence is a `tree` of runs or, where that would be large, one run and a formula. It is looked
//! for in the quotient if there is one, where equivalent ways to answer have become one way.
//!
//! - `runs` looks for one run that the other side cannot follow at all.
//! - A `strategy` is read from the `splits` of a refinement, the `constraints` of the simulation preorder,
//!   or the `refutations` of a game, of which `ranking` finds the shortest. It may be `renumbered`.
//! - `unfold` makes runs of a strategy, and `distinguish` a formula. `find` chooses among all these.
//! - `lift` takes the evidence to the user's own graphs and checks it there. That gives a `difference`,
//!   which has a `text`.

mod constraints;
mod difference;
mod distinguish;
mod find;
mod lift;
mod ranking;
mod refutations;
mod renumbered;
mod runs;
mod splits;
mod strategy;
mod text;
mod tree;
mod unfold;

use alesia_formats::Result;

use crate::compare::Tuning;
use crate::games::Rules;
use crate::reduce::JointQuotient;
use crate::sides::Sides;
pub use difference::Difference;
use find::Finder;
use lift::lift;

pub(crate) fn explain(
    sides: &mut Sides,
    quotient: Option<&JointQuotient>,
    directions: &[Rules],
    tuning: Tuning,
) -> Result<Difference> {
    let evidence = if let Some(quotient) = quotient {
        let mut reduced = Sides::within(&quotient.graph, sides.limits);
        let evidence =
            Finder::new(&mut reduced, quotient.root, directions, tuning).in_quotient(quotient)?;
        sides.work += reduced.work;
        evidence
    } else {
        Finder::new(sides, sides.initial(), directions, tuning).anywhere()?
    };
    lift(sides, quotient, directions[0].relation, evidence)
}

/// A reason that is one run, if so much work finds it without any reduction.
pub(crate) fn explain_if_near(
    sides: &mut Sides,
    directions: &[Rules],
    tuning: Tuning,
    allowance: usize,
) -> Result<Option<Difference>> {
    match Finder::new(sides, sides.initial(), directions, tuning).near(allowance)? {
        Some(evidence) => lift(sides, None, directions[0].relation, evidence).map(Some),
        None => Ok(None),
    }
}
