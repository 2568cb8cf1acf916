//! Reduces and compares graphs, modulo eleven relations.
//!
//! ```
//! use alesia_aldebaran::{Method, Operand, Question, Relation, compare, minimise};
//! use alesia_formats::{Limits, aut};
//!
//! let text = "des (0, 2, 3)\n(0, i, 1)\n(1, coffee, 2)\n";
//! let machine = aut::read("machine.aut", text.as_bytes(), None)?.graph;
//! let least = minimise(machine.clone(), Relation::Branching, Limits::default())?;
//! assert_eq!(least.state_count(), 2);
//!
//! // Strong bisimulation sees the internal step that the quotient has lost.
//! let question = Question { relation: Relation::Strong, preorder: false, method: Method::Automatic };
//! let operands = [machine, least].map(Operand::Graph);
//! let difference = compare(operands, question, Default::default())?.expect("they differ");
//! assert!(difference.text(["machine", "least"]).contains("only machine can then do \"i\""));
//! # Ok::<(), alesia_formats::Diagnostic>(())
//! ```
//!
//! The parts, in order. Each uses only those before it.
//!
//! 1. `relation` names the relations.
//! 2. `network` makes a model of graphs side by side.
//! 3. `partition` finds the classes of strong and of branching bisimulation.
//! 4. `simulation` finds the simulation preorder.
//! 5. `sides` holds the two graphs of a comparison, and generates a model as far as it is asked for.
//! 6. `games` decides on the fly whether two states are related.
//! 7. `reduce` builds every quotient on those bisimulations and that preorder.
//! 8. `formula` has the modal formulas that tell graphs apart.
//! 9. `explain` tells why two graphs differ.
//! 10. `compare` chooses between games and refinement, and has a difference explained.
//! 11. `inspect` answers simple questions about one graph.
//! 12. `compose` reduces and compares a model part by part.

mod compare;
mod compose;
mod explain;
mod formula;
mod games;
mod inspect;
mod network;
mod partition;
mod reduce;
mod relation;
mod sides;
mod simulation;

pub use compare::{Method, Operand, Question, compare, compare_reducing};
pub use compose::{Numbering, Plan, Told, compare_by_parts, minimise_by_parts};
pub use explain::Difference;
pub use inspect::{Findings, Summary, deadlocks, livelocks, path_to, summary};
pub use network::Network;
pub use reduce::{classes, determinise, minimise, minimise_model};
pub use relation::Relation;
