//! The two graphs of a comparison, and what the searches ask of them.
//!
//! `side` names the two. `growing` generates a model on demand, and `graphs` puts both under one
//! table of labels, as [`Sides`]. To that, `closures` adds where internal steps lead, `offers` what
//! can be done after them, and `paths` the shortest ways through one graph. `memo` holds what the
//! first two have worked out. `prefix` cuts both graphs off after some actions.

mod closures;
mod graphs;
mod growing;
mod memo;
mod offers;
mod paths;
mod prefix;
mod side;

pub(crate) use graphs::{Sides, Source};
pub(crate) use growing::{Growing, SWEPT_TRANSITIONS};
pub(crate) use memo::Offers;
pub(crate) use offers::is_subset;
pub(crate) use prefix::{Prefixes, Staged, Stages};
pub(crate) use side::{Pair, Side};
