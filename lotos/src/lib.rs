//! From LOTOS text (ISO 8807) to a checked [`Specification`].
//!
//! The parts, in the order that a text goes through them:
//!
//! 1. `lexer` cuts it into tokens.
//! 2. `include` replaces each `library` clause by the tokens of files, or of `built_in` libraries.
//! 3. `punctuation` mends the slips that leave no doubt.
//! 4. `parse` builds a `syntax` tree. After a `syntax_error`, `recovery` cuts out what is wrong.
//! 5. `check` resolves every name, sort and functionality, and gives the `checked` forms, which LNT shares.
//!
//! ```
//! let text = "specification Clock [tick] : noexit behaviour tick; stop endspec";
//! let clock = alesia_lotos::read("clock.lotos", text.as_bytes(), &Default::default())?;
//! let gate = clock.processes[clock.root].gates[0];
//! assert_eq!(clock.gates[gate].name, "tick");
//!
//! let wrong = text.replace("tick;", "tock;");
//! let error = alesia_lotos::read("clock.lotos", wrong.as_bytes(), &Default::default());
//! assert_eq!(error.unwrap_err().cause(), "unknown gate tock");
//! # Ok::<(), alesia_formats::Diagnostic>(())
//! ```

mod built_in;
mod check;
mod checked;
mod include;
mod lexer;
mod parse;
mod punctuation;
mod recovery;
mod syntax;
mod syntax_error;

use std::path::PathBuf;

use alesia_formats::Result;

pub use checked::*;

/// How to read a specification.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Folders to search for libraries, after that of the including file and the current one.
    pub library_folders: Vec<PathBuf>,
    /// An instantiation such as `P [G] (V)`, to stand for the behaviour of the specification.
    pub root: Option<String>,
    /// Expressions to check in the scope of the specification's behaviour.
    pub expressions: Vec<String>,
    /// Whether a file of bare type definitions is welcome too.
    pub types_suffice: bool,
}

/// Reads and checks a specification. Libraries are looked for beside the file called `name`.
///
/// An error carries the [other](alesia_formats::Diagnostic::others) independent errors of the text.
pub fn read(name: &str, bytes: &[u8], options: &Options) -> Result<Specification> {
    let (parsed, syntax_errors) = parse::parse(name, bytes, options)?;
    check::check(parsed, syntax_errors)
}
