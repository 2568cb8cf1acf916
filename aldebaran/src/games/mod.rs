//! Decides on the fly whether two states are related.
//!
//! `rules` states each relation as a game, and `game` solves that. `inclusion` decides the linear
//! relations, and the others for as long as one side has no choice. `decision` lets them take turns.

mod decision;
mod game;
mod inclusion;
mod rules;

pub(crate) use decision::{Decision, TURN};
pub(crate) use game::{Game, Refutation};
pub(crate) use inclusion::{Inclusion, Outcome};
pub(crate) use rules::{Challenge, Cursor, DIVERGENCE, Demands, Rules};
