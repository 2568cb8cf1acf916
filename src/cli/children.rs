//! The workers that `-workers` starts on this machine.
//!
//! Each runs the same command line. On its standard input it gets the inputs as the first worker has
//! read them, and on its standard output it tells its address. Its standard error is kept, and is
//! shown if it fails.

use std::io::{self, BufRead, BufReader, Read};
use std::process::{Child, ChildStderr, Command, ExitStatus, Stdio};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use alesia_formats::{Diagnostic, Result};

use super::NO_VERDICT;
use super::inputs::Inputs;

/// Tells a worker the addresses of those before it.
const EARLIER: &str = "ALESIA_EARLIER_WORKERS";
/// Of a worker's standard error, so many of the last bytes are kept.
const KEPT: usize = 16 << 10;
/// For the thread that reads them.
const READER_STACK: usize = 128 << 10;
/// A worker that has left the search ends this soon, unless it hangs.
const ENDING: Duration = Duration::from_secs(3);

/// The addresses of the workers before this one, if another has started it.
pub(super) fn earlier_workers() -> Vec<String> {
    let addresses = std::env::var(EARLIER).unwrap_or_default();
    addresses.split_whitespace().map(String::from).collect()
}

/// The workers from rank 1 on. They end with this process.
#[derive(Default)]
pub(super) struct Children(Vec<Started>);

struct Started {
    process: Child,
    errors: Option<JoinHandle<String>>,
}

impl Drop for Started {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

pub(super) fn cannot_start(error: io::Error) -> Diagnostic {
    let cause = format!("cannot start the workers: {error}");
    match error.kind() {
        io::ErrorKind::WouldBlock | io::ErrorKind::OutOfMemory => {
            Diagnostic::limit(format!("no verdict: {cause}")).hint("see ulimit -v and ulimit -u")
        }
        _ => Diagnostic::error(cause),
    }
}

impl Children {
    /// Starts the next worker, and returns the address that it listens on.
    pub(super) fn start(&mut self, earlier: &[String], inputs: &Inputs) -> Result<String> {
        let mut process = Command::new(std::env::current_exe().map_err(cannot_start)?)
            .args(std::env::args_os().skip(1))
            .env(EARLIER, earlier.join(" "))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .map_err(cannot_start)?;
        let input = process.stdin.take().expect("it is piped");
        let output = process.stdout.take().expect("it is piped");
        let errors = process.stderr.take().expect("it is piped");
        let mut started = Started {
            process,
            errors: None,
        };
        let reader = thread::Builder::new().stack_size(READER_STACK);
        started.errors = Some(reader.spawn(|| tail(errors)).map_err(cannot_start)?);
        self.0.push(started);

        let handed = inputs.hand_over(input);
        if let (Ok(()), Some(Ok(address))) = (handed, BufReader::new(output).lines().next()) {
            return Ok(address);
        }
        let rank = self.0.len();
        let error = Diagnostic::error(format!("worker {rank} has ended before it could listen"));
        Err(self.explain(error, rank))
    }

    /// The rank of the first worker that has ended.
    pub(super) fn first_ended(&mut self) -> Option<usize> {
        let has_ended = |started: &mut Started| matches!(started.process.try_wait(), Ok(Some(_)));
        Some(self.0.iter_mut().position(has_ended)? + 1)
    }

    /// Adds to the news that a worker has gone how it ended, and what it said. If it has met a limit,
    /// so has the run.
    pub(super) fn explain(&mut self, error: Diagnostic, rank: usize) -> Diagnostic {
        let Some(started) = rank.checked_sub(1).and_then(|index| self.0.get_mut(index)) else {
            return error;
        };
        let Some(status) = started.await_end() else {
            return error;
        };
        let mut text = format!("{error}\nworker {rank} ended with {status}");
        let errors = started.errors.take().and_then(|reader| reader.join().ok());
        for line in errors.unwrap_or_default().lines() {
            text += &format!("\nworker {rank}: {line}");
        }
        if status.code() == Some(NO_VERDICT.into()) {
            Diagnostic::limit(text)
        } else {
            Diagnostic::error(text)
        }
    }
}

impl Started {
    fn await_end(&mut self) -> Option<ExitStatus> {
        let start = Instant::now();
        while start.elapsed() < ENDING {
            if let Some(status) = self.process.try_wait().ok()? {
                return Some(status);
            }
            thread::sleep(Duration::from_millis(10));
        }
        None
    }
}

/// Reads to the end, so that the worker is never held up, and keeps the last of it.
fn tail(mut errors: ChildStderr) -> String {
    let (mut kept, mut block) = (Vec::new(), [0; 4096]);
    while let Ok(length @ 1..) = errors.read(&mut block) {
        kept.extend_from_slice(&block[..length]);
        kept.drain(..kept.len().saturating_sub(KEPT));
    }
    String::from_utf8_lossy(&kept).into_owned()
}
