//! Reduces and compares graphs, modulo eleven relations.
//!
//! `partition` finds the classes of strong and of branching bisimulation. `reduce` builds every
//! other quotient on those two. `compare` decides on the fly, on the graphs or on their quotients,
//! and `explain` tells why the answer is no.

mod compare;
mod explain;
mod inspect;
mod network;
mod partition;
mod reduce;
mod relation;

pub use compare::{Method, Operand, Question, compare};
pub use explain::Difference;
pub use inspect::{Findings, Summary, deadlocks, livelocks, path_to, summary};
pub use network::Network;
pub use reduce::{classes, determinise, minimise};
pub use relation::Relation;
