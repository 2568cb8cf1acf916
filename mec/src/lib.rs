//! MEC, Arnold's language of synchronised automata and of the sets of states and transitions in them.
//!
//! A [`Script`] goes through these parts, in order:
//!
//! 1. `syntax` parses it.
//! 2. `check` finds every error before anything is built. It makes an `outline` of each system, and
//!    turns expressions into typed `terms` and `functions`.
//! 3. `run` builds each `system`: an `automaton`, or a product of several.
//! 4. `evaluate` computes their marks. It serves two representations of `sets`: bits over an
//!    `explicit` graph, and `symbolic` decision diagrams.
//!
//! ```
//! use alesia_mec::{Engine, Script};
//!
//! let text = "
//!     transition_system Fuse; whole |- blow -> blown; <initial = {whole}>.
//!     dead := * - src(*);
//! ";
//! let script = Script::run("fuse.mec", text.as_bytes(), Engine::Automatic, Default::default())?;
//! assert_eq!(script.list("dead")?, ["blown"]);
//! # Ok::<(), alesia_formats::Diagnostic>(())
//! ```

mod automaton;
mod check;
mod evaluate;
mod explicit;
mod functions;
mod names;
mod outline;
mod pattern;
mod run;
mod sets;
mod symbolic;
mod syntax;
mod system;
mod terms;

pub use run::{Count, Engine, Line, Script};
