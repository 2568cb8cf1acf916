//! What the tools of Alesia hand to each other and to their users: source text with places,
//! diagnostics, graphs, labels, traces, and the files that hold them.
//!
//! ```
//! use alesia_formats::{Relabelling, aut};
//!
//! let text = "des (0, 2, 2)\n(0, \"PUT !1\", 1)\n(1, \"GET !1\", 0)\n";
//! let graph = aut::read("buffer.aut", text.as_bytes(), None)?.graph;
//! assert_eq!(graph.state_count(), 2);
//!
//! let mut relabelling = Relabelling::default();
//! relabelling.hide_gates(&["GET".to_owned()]);
//! let mut written = Vec::new();
//! aut::write(&relabelling.apply(graph), &mut written)?;
//! assert_eq!(written, b"des (0, 2, 2)\n(0, \"PUT !1\", 1)\n(1, i, 0)\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The parts, from input to output:
//!
//! 1. [`decode`] turns bytes into text, and [`Sources`] gives each [`Span`] of it a [`Place`].
//! 2. A [`Diagnostic`] is an error, a warning, or the news that one of the [`Limits`] was reached.
//! 3. A [`Graph`] has numbered states and [`Labels`]. A [`GraphBuilder`] makes one.
//! 4. An [`ActionPattern`] picks out labels, and a [`Relabelling`] hides and renames them.
//! 5. A [`Trace`] is a run, and a [`Story`] tells one of its steps in terms of the source.
//! 6. [`aut`], [`dot`] and [`mec`] are the files for graphs, and [`seq`] and [`svg`] those for traces.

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
pub use relabel::{LabelPattern, Relabelling, Scope};
pub use source::{Place, Sources, Span};
pub use story::{Lifeline, Part, Standing, Story};
pub use syntax::Mismatch;
pub use text::decode;
pub use trace::{Ending, Step, Trace};

/// An exact count for JSON: a number, or a string where a reader's floating point would round it.
pub fn json_count(count: impl ToString) -> serde_json::Value {
    const LARGEST_EXACT: u64 = 1 << f64::MANTISSA_DIGITS;
    let digits = count.to_string();
    match digits.parse::<u64>() {
        Ok(number) if number <= LARGEST_EXACT => number.into(),
        _ => digits.into(),
    }
}
