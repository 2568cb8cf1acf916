//! How to search, and for how long.

use std::time::{Duration, Instant};

use alesia_formats::{Diagnostic, Result};

/// How to search.
#[derive(Clone, Debug)]
pub struct Options {
    /// The processes of the instance that guides the guessing of invariants. With none, nothing is guessed.
    pub instance: Option<u8>,
    /// Take the deepest cube first, not the shallowest.
    pub depth_first: bool,
    /// Let cubes with more processes wait.
    pub postpone: bool,
    /// Forget a visited cube once a later one includes it.
    pub delete: bool,
    /// Take the model's invariants on trust.
    pub assume_invariants: bool,
    /// `z3` or `cvc5`, for arithmetic. By default it is the first that is there.
    pub solver: Option<String>,
    /// Give up beyond so many visited cubes.
    pub most_nodes: Option<usize>,
    /// Give up at a cube with more processes than this.
    pub most_processes: u8,
    /// Give up after this long.
    pub timeout: Option<Duration>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            instance: Some(2),
            depth_first: false,
            postpone: true,
            delete: true,
            assume_invariants: false,
            solver: None,
            most_nodes: None,
            most_processes: 10,
            timeout: None,
        }
    }
}

pub(crate) fn check_time(deadline: Option<Instant>) -> Result<()> {
    if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
        Err(Diagnostic::limit("no verdict: the time is up (-timeout)"))
    } else {
        Ok(())
    }
}
