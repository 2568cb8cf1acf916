//! LTAC, the branching-time logic of Queille and Sifakis: its evaluation and its explanations.
//!
//! A formula is evaluated at a *point*: a state, with the action that has just led to it. A run
//! starts at the initial state with no such action.

mod check;
mod ctl;
mod evaluate;
mod explain;
mod formula;
mod read;
mod report;
mod results;
mod symbolic;
mod text;
mod truth;

pub use check::{Options, check_graph, check_model};
pub use ctl::{Atom, Claim, Ctl, Test};
pub use formula::Properties;
pub use results::{Outcome, Results, Verdict};
pub use symbolic::check_symbolically;
