//! Tells why two graphs differ, once it is known that they do.
//!
//! The evidence is a `tree`. It is looked for in the quotient if there is one, where equivalent ways
//! to answer have become one way. `runs` looks for one run, `ranking` for the shortest refutation of
//! a game, and `strategy` makes a tree of a refutation; `find` chooses among them. `lift` takes the
//! tree to the user's own graphs and checks it there. That gives a `difference`, which has a `text`.

mod difference;
mod find;
mod lift;
mod ranking;
mod runs;
mod strategy;
mod text;
mod tree;

use alesia_formats::Result;

use crate::games::Rules;
use crate::reduce::JointQuotient;
use crate::sides::Sides;
pub use difference::Difference;
use find::find;

pub(crate) fn explain(
    sides: &mut Sides,
    quotient: Option<&JointQuotient>,
    directions: &[Rules],
) -> Result<Difference> {
    let tree = if let Some(quotient) = quotient {
        let mut reduced = Sides::within(&quotient.graph, sides.limits);
        find(&mut reduced, quotient.root, directions)?
    } else {
        find(sides, sides.initial(), directions)?
    };
    lift::lift(sides, quotient, directions[0].relation, tree)
}
