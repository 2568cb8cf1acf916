//! LTAC, the branching-time logic of Queille and Sifakis: its evaluation and its explanations.
//!
//! A formula is evaluated at a *point*: a state, with the action that has just led to it. A run
//! starts at the initial state with no such action.
//!
//! ```
//! use alesia_cleopatre::{Options, Properties, check_graph};
//! use alesia_formats::{Limits, aut};
//!
//! let text = "des (0, 3, 3)\n(0, coin, 1)\n(1, coffee, 0)\n(1, jam, 2)\n";
//! let machine = aut::read("machine.aut", text.as_bytes(), None)?.graph;
//! let text = "served: after(coin) => inev after(coffee);";
//! let properties = Properties::read(&[("machine.ltac", text.as_bytes())])?;
//!
//! let results = check_graph(&machine, &properties, Options::default(), Limits::default())?;
//! assert!(!results.all_hold());
//! let counterexample = &results.outcomes[0].traces[0];
//! assert_eq!(counterexample.steps[1].label, "jam");
//! # Ok::<(), alesia_formats::Diagnostic>(())
//! ```
//!
//! The parts, in order:
//!
//! 1. `formula` holds formulas. `read` makes them from LTAC, `ctl` for a language with CTL of its
//!    own, and `text` writes them.
//! 2. `evaluate` finds the `truth` of a formula in the `known` part of a graph, with `until` for
//!    the fixpoints.
//! 3. `explain` finds the traces that show it.
//! 4. `check` gives each property its verdict, on a graph or while a model is generated.
//!    `stuttering` tells it when a smaller graph will do. `symbolic` does the same on decision diagrams.
//! 5. `results` holds the verdicts, and `report` makes a web page or JSON of them.
//!
//! [`mcl`] is a second logic, with a reader and a solver of its own. It gives the same results.

mod check;
mod ctl;
mod evaluate;
mod explain;
mod formula;
mod known;
pub mod mcl;
mod read;
mod report;
mod results;
mod stuttering;
mod symbolic;
mod text;
mod truth;
mod until;

pub use check::{Options, check_graph, check_model, check_model_reducing};
pub use ctl::{Atom, Claim, Ctl, Test};
pub use formula::Properties;
pub use results::{Outcome, Results, Verdict};
pub use symbolic::check_symbolically;
