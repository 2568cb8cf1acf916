//! What all command lines share: flags, input, output, limits and exit statuses.

mod children;
pub(crate) mod cluster;
pub(crate) mod engine;
pub(crate) mod evidence;
mod failure;
mod flags;
mod inputs;
mod memory;
mod output;
mod progress;
pub(crate) mod reading;
mod roster;
mod session;
mod threads;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use alesia_formats::{Diagnostic, Result, Severity};

use crate::host::Host;
use cluster::ClusterFlags;
use evidence::Evidence;
pub(crate) use flags::{Common, seconds};
pub(crate) use session::{STANDARD, Session, implied_input, is_standard, lines, named_or_implied};

// The exit statuses.
const HOLDS: u8 = 0;
const IS_FALSE: u8 = 1;
const FAILURE: u8 = 2;
const NO_VERDICT: u8 = 3;

const STATUSES: &str = "Every long flag takes one dash or two, and - is standard input.

Exit status:
  0  done; every property holds
  1  a property is false, or the graphs differ
  2  bad input or usage, or a failure
  3  no verdict: a limit was reached, or -strict has met a cut";

/// A command line.
pub(crate) trait Tool: clap::Parser + Send {
    /// Shown at the end of `-help`.
    const EXAMPLES: &str;

    fn common(&self) -> &Common;

    /// Does the work, and tells whether every property holds.
    fn run(self, session: &Session) -> Result<bool>;

    /// The flags for workers and checkpoints, if the tool has them.
    fn cluster(&self) -> Option<&ClusterFlags> {
        None
    }

    /// The flags that say where a trace goes, if the tool has them.
    fn evidence(&self) -> Option<&Evidence> {
        None
    }

    /// The flags that stand for an argument, if it is another spelling of them.
    fn respell(_argument: &str) -> Option<Vec<String>> {
        None
    }
}

pub(crate) fn main<T: Tool>() -> ExitCode {
    std::panic::set_hook(Box::new(|panic| {
        std::process::exit(report(&after_panic(&panic.to_string())).into());
    }));
    ExitCode::from(match run::<T>() {
        Ok(true) => HOLDS,
        Ok(false) => IS_FALSE,
        Err(diagnostic) => report(&diagnostic),
    })
}

fn run<T: Tool>() -> Result<bool> {
    let Some(tool) = flags::parse::<T>()? else {
        return Ok(true);
    };
    let chosen = tool.common().threads.map(usize::from);
    let share_of_cores = tool.cluster().and_then(ClusterFlags::default_threads);
    let pool = threads::start(chosen.or(share_of_cores))?;
    let session = Session::new(tool.common(), tool.cluster());
    let started = pool.current_num_threads();
    if let Some(chosen) = chosen
        && started < chosen
    {
        session.warn(vec![Diagnostic::warning(format!(
            "the limits of the process (ulimit) leave room for {started} of the {chosen} threads"
        ))]);
    }
    let memory = session.limits.memory;
    let diagnostics = tool.evidence().cloned();
    let outcome = pool.install(move || {
        let outcome = tool.run(&session);
        outcome.map_err(|error| failure::with_trace(&session, diagnostics.as_ref(), error))
    });
    outcome.map_err(|error| memory::blame_address_space(error, memory))
}

/// Libraries panic when the system refuses them a stack or a thread. That is a limit, and no fault.
fn after_panic(text: &str) -> Diagnostic {
    let refusals = [
        "Cannot allocate memory",
        "failed to spawn thread",
        // The threads of timely that have started miss the one that could not.
        "to send MergeQueue",
        "to receive MergeQueue",
    ];
    if refusals.iter().any(|refusal| text.contains(refusal)) {
        Diagnostic::limit("no verdict: the system has refused more memory, or another thread")
            .hint("see ulimit -v and ulimit -u")
    } else {
        Diagnostic::error(format!("internal error: {text}"))
            .hint("please report this, with the input")
    }
}

/// Shows a diagnostic, and returns the exit status that goes with it. One without a place starts
/// with the name of the tool, since a pipe has several.
fn report(diagnostic: &Diagnostic) -> u8 {
    let program = PathBuf::from(std::env::args_os().next().unwrap_or_default());
    let prefix = match (diagnostic.place(), program.file_stem()) {
        (None, Some(name)) => format!("{}: ", name.to_string_lossy()),
        _ => String::new(),
    };
    // One write keeps it apart from those of other workers. If that fails, there is no one left to tell.
    let _ = std::io::stderr().write_all(format!("{prefix}{diagnostic}\n").as_bytes());
    if diagnostic.severity() == Severity::Limit {
        NO_VERDICT
    } else {
        FAILURE
    }
}
