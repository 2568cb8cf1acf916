//! Partial-order reduction by stubborn sets (Valmari), for every model.
//!
//! Each group belongs to an *actor*: as a rule the process whose place it waits for. In a state, an actor
//! *needs* every other one that could, while it stands still, change what its groups have read or touch
//! what they would change. A set of actors that needs no others is *stubborn*: whatever the others do, its
//! transitions stay just as they are, and commute with theirs. So it is enough to take only those.
//!
//! That keeps every deadlock, and with it every state in which a group of last resort acts: none can while
//! the chosen transitions wait. It keeps every transition too, with its label or its error, provided that
//! no actor is put off for ever. The explorer sees to that. An atomic sequence is one transition.
//!
//! `conflicts` has what the footprints say, `needs` applies that to what a step really did, and `choice`
//! finds a small stubborn set of `actors`. Besides, `forgetting` clears the slots that no longer matter.

mod actors;
mod choice;
mod conflicts;
mod forgetting;
mod needs;

pub(crate) use actors::{Actors, MOST_WORDS as ACTOR_WORDS};
pub(crate) use choice::Choice;
pub(crate) use conflicts::{Aim, Reduction};
pub use forgetting::Dead;
pub(crate) use needs::Needs;
