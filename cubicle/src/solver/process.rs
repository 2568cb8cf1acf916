//! The process of a solver. It is ended at the deadline, or when it is not needed any more.

use std::io::{self, BufReader, Read};
use std::path::Path;
use std::process::{ChildStderr, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// How many bytes of its standard error are kept, from the end.
const MOST_KEPT: usize = 4000;
/// How long its standard error may stay open after a failure. A child of its own can hold it.
const GRACE: Duration = Duration::from_secs(2);

pub(super) struct Process {
    pub input: ChildStdin,
    pub output: BufReader<ChildStdout>,
    /// A thread that kills the solver at the deadline, or once the sender is dropped.
    keeper: Option<(Sender<()>, JoinHandle<Option<ExitStatus>>)>,
    /// The end of what it has written to standard error.
    complaints: Arc<Mutex<Vec<u8>>>,
    /// Its sender is dropped when standard error has been read to its end.
    complaints_ended: Receiver<()>,
}

impl Process {
    pub(super) fn start(
        program: &Path,
        flags: &[&str],
        deadline: Option<Instant>,
    ) -> io::Result<Self> {
        let mut child = Command::new(program)
            .args(flags)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let input = child.stdin.take().expect("it is a pipe");
        let output = child.stdout.take().expect("it is a pipe");
        let errors = child.stderr.take().expect("it is a pipe");
        let complaints = Arc::<Mutex<Vec<u8>>>::default();
        let kept = Arc::clone(&complaints);
        let (reading, complaints_ended) = mpsc::channel();
        // The pipe is read all along, since a full one would block the solver.
        std::thread::spawn(move || {
            keep_end(errors, &kept);
            drop(reading);
        });
        let (sender, receiver) = mpsc::channel();
        let keeper = std::thread::spawn(move || {
            let time_left = match deadline {
                Some(deadline) => deadline.saturating_duration_since(Instant::now()),
                None => Duration::MAX,
            };
            // However the wait ends, and whether or not the solver has, it is not needed any more.
            let _ = receiver.recv_timeout(time_left);
            child.kill().and_then(|()| child.wait()).ok()
        });
        Ok(Self {
            input,
            output: BufReader::new(output),
            keeper: Some((sender, keeper)),
            complaints,
            complaints_ended,
        })
    }

    /// Waits for a solver that has stopped answering. Gives its status, unless it had to be killed.
    pub(super) fn await_end(&mut self) -> Option<ExitStatus> {
        let waited = self.complaints_ended.recv_timeout(GRACE);
        let status = self.end()?;
        match waited {
            Err(mpsc::RecvTimeoutError::Disconnected) => Some(status),
            _ => None,
        }
    }

    /// Ends the solver, and gives the end of its standard error.
    pub(super) fn last_words(&mut self) -> String {
        if self.end().is_some() {
            let _ = self.complaints_ended.recv_timeout(GRACE);
        }
        let bytes = self.complaints.lock().unwrap();
        String::from_utf8_lossy(&bytes).trim().to_owned()
    }

    fn end(&mut self) -> Option<ExitStatus> {
        let (sender, keeper) = self.keeper.take()?;
        drop(sender);
        keeper.join().ok()?
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
    }
}

fn keep_end(mut errors: ChildStderr, kept: &Mutex<Vec<u8>>) {
    let mut buffer = [0; 4096];
    while let Ok(length @ 1..) = errors.read(&mut buffer) {
        let mut kept = kept.lock().unwrap();
        kept.extend(&buffer[..length]);
        let excess = kept.len().saturating_sub(MOST_KEPT);
        kept.drain(..excess);
    }
}
