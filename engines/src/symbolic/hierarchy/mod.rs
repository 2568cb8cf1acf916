//! Hierarchical set decision diagrams, after Couvreur and Thierry-Mieg, with the automatic
//! saturation of Hamez, Thierry-Mieg and Kordon.
//!
//! A state of a pair of subsystems is a state of each. `sets` holds sets of such states, as nodes
//! whose edges carry sets themselves. Neither a node nor a result knows where in the system it is
//! used, so all copies of a subsystem share them.
//!
//! - `processes` learns the moves of each kind of process, and `events` lists what each subsystem can do.
//! - `images` takes single steps, and `saturate` all of them, in each subsystem before the one around it.
//! - `space` finds and counts the reachable states, and `faults` looks for deadlocks and actions.
//! - `retrace` follows a saturation back to a run, which `tell` replays and puts in terms of the source.

mod events;
mod faults;
mod images;
mod processes;
mod retrace;
mod saturate;
mod sets;
mod space;
mod tell;

pub use space::HierarchicalSpace;
