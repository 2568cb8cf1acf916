//! LTAC, the branching-time logic of Queille and Sifakis: its evaluation and its explanations.
//!
//! A formula is evaluated at a *point*: a state, with the action that has just led to it. A run
//! starts at the initial state with no such action.

mod check;
mod evaluate;
mod explain;
mod formula;
mod read;
mod report;
mod truth;

pub use check::{Options, Outcome, Results, Verdict, check_graph, check_model};
pub use formula::Properties;
