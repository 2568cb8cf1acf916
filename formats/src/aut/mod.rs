//! The `.aut` graph format: `des (INITIAL, TRANSITIONS, STATES)`, then `(FROM, LABEL, TO)` lines.
//!
//! Both directions run on all threads. The reader takes gzip, and any encoding that
//! [`decode`](crate::decode) does.

mod assembly;
mod blocks;
mod internal;
mod line;
mod parser;
mod quick;
mod read;
mod write;

pub use read::{Loaded, read};
pub use write::{LineWriter, header, write};

/// The number of states must fit a [`State`](crate::State) too.
const MOST_STATES: u64 = u32::MAX as u64 - 1;

/// One line of the body, at any stage of its reading.
#[derive(Clone, Copy)]
struct Transition<State, Label> {
    source: State,
    label: Label,
    target: State,
}
