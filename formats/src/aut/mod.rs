//! The `.aut` graph format: `des (INITIAL, TRANSITIONS, STATES)`, then `(FROM, LABEL, TO)` lines.

mod blocks;
mod line;
mod parser;
mod quick;
mod read;
mod write;

pub use read::{Loaded, read};
pub use write::{LineWriter, header, write};
