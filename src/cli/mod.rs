//! What all command lines share: flags, input, output, limits and exit statuses.

pub(crate) mod cluster;
pub(crate) mod engine;
pub(crate) mod evidence;
mod flags;
pub(crate) mod graphs;
mod memory;
pub(crate) mod output;
mod progress;
mod roster;
mod session;
pub(crate) mod specification;

use std::io::Write;
use std::process::ExitCode;

use alesia_formats::{Diagnostic, Result, Severity};

pub(crate) use flags::{Common, seconds};
pub(crate) use session::{Session, is_standard, json_text};

/// Recursion grows its stack as it needs. Only dropping a deep value does not, and this is for that.
const STACK: usize = 64 << 20;

const STATUSES: &str = "Every long flag takes one dash or two, and - is standard input.

Exit status:
  0  done; every property holds
  1  a property is false, or the graphs differ
  2  bad input or usage, or a failure
  3  no verdict: a limit was reached";

/// A command line.
pub(crate) trait Tool: clap::Parser + Send {
    /// Shown at the end of `-help`.
    const EXAMPLES: &str;

    fn common(&self) -> &Common;

    /// Does the work, and tells whether every property holds.
    fn run(self, session: &Session) -> Result<bool>;

    /// How many threads to use if the user does not say, unless that is all cores.
    fn default_threads(&self) -> Option<usize> {
        None
    }

    /// The flags that stand for an argument, if it is another spelling of them.
    fn respell(_argument: &str) -> Option<Vec<String>> {
        None
    }
}

pub(crate) fn main<T: Tool>() -> ExitCode {
    std::panic::set_hook(Box::new(|panic| {
        report(
            &Diagnostic::error(format!("internal error: {panic}"))
                .hint("please report this, with the input"),
        );
        std::process::exit(2);
    }));
    let outcome = flags::parse::<T>().and_then(|tool| {
        let Some(tool) = tool else { return Ok(true) };
        let session = Session::new(tool.common());
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(
                tool.common()
                    .threads
                    .map(usize::from)
                    .or(tool.default_threads())
                    .unwrap_or(0),
            )
            .stack_size(STACK)
            .build();
        pool.map_err(|error| Diagnostic::error(format!("cannot start the threads: {error}")))?
            .install(move || tool.run(&session))
    });
    ExitCode::from(match outcome {
        Ok(holds) => u8::from(!holds),
        Err(diagnostic) => report(&diagnostic),
    })
}

/// Shows a diagnostic, and returns the exit status that goes with it. One without a place starts
/// with the name of the tool, since a pipe has several.
fn report(diagnostic: &Diagnostic) -> u8 {
    let program = std::env::args_os()
        .next()
        .map(std::path::PathBuf::from)
        .unwrap_or_default();
    let prefix = match (diagnostic.place(), program.file_stem()) {
        (None, Some(name)) => format!("{}: ", name.to_string_lossy()),
        _ => String::new(),
    };
    // If standard error is closed, there is no one left to tell.
    let _ = writeln!(std::io::stderr(), "{prefix}{diagnostic}");
    if diagnostic.severity() == Severity::Limit {
        3
    } else {
        2
    }
}
