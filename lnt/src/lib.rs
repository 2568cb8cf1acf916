//! From LNT modules to a checked [`Specification`], of the same form as those of LOTOS.
//!
//! The parts, in the order that a text goes through them:
//!
//! 1. `read` gives the syntax of a module and of those that it imports.
//! 2. `check` resolves names, types and overloading. Expressions become `terms`, and the body of each
//!    function and process a graph of its control `flow`, on which the checks of variables are made.
//! 3. `lower` turns the graph of a function into equations, and that of a process into behaviours.
//!
//! ```
//! let text = "module clock is process MAIN [tick: none] is loop tick end loop end process end module";
//! let clock = alesia_lnt::read("clock.lnt", text.as_bytes(), &Default::default())?;
//! let gate = clock.processes[clock.root].gates[0];
//! assert_eq!(clock.gates[gate].name, "tick");
//!
//! let wrong = text.replace("loop tick", "loop tock");
//! let error = alesia_lnt::read("clock.lnt", wrong.as_bytes(), &Default::default());
//! assert_eq!(error.unwrap_err().cause(), "unknown gate or process tock");
//! # Ok::<(), alesia_formats::Diagnostic>(())
//! ```

mod check;
mod flow;
mod lower;
mod read;
mod terms;

use std::path::PathBuf;

use alesia_formats::Result;
use alesia_lotos::Specification;

/// How to read a module.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Folders to search for modules, after that of the importing file.
    pub folders: Vec<PathBuf>,
    /// A call such as `P [G] (V)`, to run in place of `MAIN`.
    pub root: Option<String>,
    /// Expressions to check in the scope of the module.
    pub expressions: Vec<String>,
    /// Whether nothing is to run, so that the module needs no `MAIN`.
    pub is_library: bool,
    /// What `diff` means. Without this it is [`Diff::Minus`], with a warning.
    pub diff: Option<Diff>,
}

/// The two meanings that `diff` has had.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Diff {
    /// What is in the first and not in the second, as until September 2024.
    Minus,
    /// What is in just one of the two.
    Symmetric,
}

/// Reads and checks a module. Those that it imports are looked for beside the file called `name`.
///
/// An error carries the [other](alesia_formats::Diagnostic::others) independent errors of the text.
pub fn read(name: &str, bytes: &[u8], options: &Options) -> Result<Specification> {
    check::check(read::read(name, bytes, options)?, options)
}

/// Whether a text starts as a module does.
pub fn is_module(bytes: &[u8]) -> bool {
    read::starts_with_module(&alesia_formats::decode(bytes))
}
