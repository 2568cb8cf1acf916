//! The [`Model`] interface, and the ways to explore a model. Nothing here knows an input language.
//!
//! 1. A language implements [`Model`] and [`Stepper`], and its tests call [`audit()`].
//!    [`Relabelled`] hides and renames the labels of any model.
//! 2. The explicit engine keeps each state. A [`Store`] expands the states that its user chooses,
//!    and an [`Explorer`] all of them. On these rest [`generate`], [`write_aut`], [`search()`]
//!    and [`find_fault`].
//! 3. The symbolic engine keeps sets of states as [`Diagrams`], in a [`Space`]. A model with a
//!    [`hierarchy`] also has a [`HierarchicalSpace`]. Checkers see either as [`States`].
//! 4. The distributed engine shares the states among a [`Cluster`] of processes, and saves [`Checkpoints`].
//! 5. [`narrate()`] tells a trace in terms of the source, and [`replay()`] follows one that a user gives.
//!    [`Components`], [`Paths`] and [`Lists`] serve the checkers that walk graphs.
//! 6. A model may offer itself as [`parts`], to be reduced one after the other.
//!
//! Here is a model of two counters, each of which can tick twice:
//!
//! ```
//! use std::sync::Mutex;
//!
//! use alesia_engines::{Goal, Group, Model, Moves, Settings, Slot, Stepper};
//! use alesia_formats::{Label, Labels, Result};
//!
//! struct Counters {
//!     slots: Vec<Slot>,
//!     groups: Vec<Group>,
//!     labels: Mutex<Labels>,
//!     tick: Label,
//! }
//!
//! impl Model for Counters {
//!     fn slots(&self) -> &[Slot] { &self.slots }
//!     fn initial(&self) -> &[u64] { &[0, 0] }
//!     fn groups(&self) -> &[Group] { &self.groups }
//!     fn labels(&self) -> &Mutex<Labels> { &self.labels }
//!     fn stepper(&self) -> Box<dyn Stepper + '_> { Box::new(self) }
//! }
//!
//! impl Stepper for &Counters {
//!     fn step(&mut self, counter: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
//!         if state[counter] < 2 {
//!             moves.add(self.tick, [(counter, state[counter] + 1)]);
//!         }
//!         Ok(())
//!     }
//! }
//!
//! // Each counter is a process, with one slot and one group.
//! let slot = |process| Slot { description: format!("counter {process}"), bound: Some(3), process };
//! let group = |slot| Group { slots: vec![slot], ..Group::default() };
//! let mut labels = Labels::default();
//! let model = Counters {
//!     slots: vec![slot(0), slot(1)],
//!     groups: vec![group(0), group(1)],
//!     tick: labels.intern("tick"),
//!     labels: Mutex::new(labels),
//! };
//! alesia_engines::audit(&model, 100)?;
//! assert_eq!(alesia_engines::generate(&model, Settings::default())?.state_count(), 9);
//!
//! let goal = Goal { deadlock: true, ..Goal::default() };
//! let trace = alesia_engines::search(&model, &goal, Settings::default())?;
//! assert_eq!(trace.map(|trace| trace.steps.len()), Some(4));
//! # Ok::<(), alesia_formats::Diagnostic>(())
//! ```

mod abridged;
mod audit;
mod distributed;
mod explicit;
mod footprint;
pub mod hierarchy;
mod model;
mod moves;
mod narrate;
mod output;
mod parallel;
pub mod parts;
mod reduction;
mod relabelled;
mod replay;
mod rules;
mod scratch;
mod search;
mod spool;
mod symbolic;
mod walk;

pub use abridged::Abridged;
pub use audit::audit;
pub use distributed::{Checkpoints, Cluster, Finished, Input, Job, Roster, Terms};
pub use explicit::{Explorer, Observer, Piece, Progress, Settings, Store};
pub use footprint::{Footprint, Wait};
pub use model::{Explained, Group, Legend, Model, Slot, Stepper};
pub use moves::Moves;
pub use narrate::narrate;
pub use output::{generate, write_aut, write_aut_seeking};
pub use reduction::Dead;
pub use relabelled::Relabelled;
pub use replay::{Replayed, replay};
pub use rules::{Change, Effect, Rule, Update};
pub use search::{Finding, Goal, Tactics, find_failure, find_fault, find_fault_or_stop, search};
pub use symbolic::{
    Diagrams, Direction, Ends, HierarchicalSpace, Leg, Run, Set, Space, States, Strategy, arrange,
    find_fault_symbolically,
};
pub use walk::{Components, Lists, Paths, trace_back};
