//! What the tools of Alesia hand to each other and to their users: source text with places,
//! diagnostics, graphs, labels, traces, and the files that hold them.

mod action;
pub mod aut;
mod diagnostic;
pub mod dot;
mod errors;
mod foreign;
mod graph;
mod label;
mod limits;
pub mod mec;
mod multi;
mod posix;
mod relabel;
pub mod seq;
mod source;
mod story;
pub mod svg;
mod syntax;
mod text;
mod trace;

pub use action::ActionPattern;
pub use diagnostic::{Diagnostic, Result, Severity, count, listed, nearest};
pub use errors::Errors;
pub use foreign::refuse_foreign;
pub use graph::{Edge, Graph, GraphBuilder, State};
pub use label::{Label, Labels, gate_of};
pub use limits::{FileInMemory, Limits, held_memory, out_of_memory, resident_memory};
pub use multi::{is_exit, parts_of};
pub use relabel::Relabelling;
pub use source::{Place, Sources, Span};
pub use story::{Lifeline, Part, Standing, Story};
pub use syntax::alternatives;
pub use text::decode;
pub use trace::{Ending, Step, Trace};

/// An exact count for JSON: a number, or a string where a reader's floating point would round it.
pub fn json_count(count: impl ToString) -> serde_json::Value {
    let digits = count.to_string();
    digits
        .parse::<u64>()
        .ok()
        .filter(|&small| small <= 1 << 53)
        .map_or_else(|| digits.into(), Into::into)
}

/// Runs one level of a recursion whose depth the input decides, on a stack that grows as needed.
#[inline]
pub fn deep<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
