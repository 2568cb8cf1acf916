//! What the tools of Alesia hand to each other and to their users: source text with places,
//! diagnostics, graphs, labels, traces, and the files that hold them.

mod action;
pub mod aut;
mod diagnostic;
pub mod dot;
mod errors;
mod foreign;
mod forwarded;
mod graph;
mod label;
mod limits;
pub mod mec;
mod multi;
mod offers;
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
pub use diagnostic::{Diagnostic, Result, Severity};
pub use errors::Errors;
pub use foreign::refuse_foreign;
pub use forwarded::{alternatives, count, deep, listed, nearest, resident_memory};
pub use graph::{Edge, Graph, GraphBuilder, State};
pub use label::{Label, Labels, gate_of};
pub use limits::{Limits, out_of_memory};
pub use multi::{is_exit, parts_of};
pub use offers::{Action, Datum};
pub use relabel::Relabelling;
pub use source::{Place, Sources, Span};
pub use story::{Lifeline, Part, Standing, Story};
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
