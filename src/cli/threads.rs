//! Starts the threads, as many as the limits of the process leave room for.
//!
//! A stack and an arena of the allocator cost no memory until they are used, but under `ulimit -v`
//! they count in full. Without care they would leave no room for states.

use alesia_formats::{Diagnostic, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::memory::{address_space_left, limit_arenas};

/// Recursion grows its stack as it needs. Only dropping a deep value does not, and this is for that.
const STACK: u64 = 64 << 20;
const SMALLEST_STACK: u64 = 1 << 20;
/// What glibc sets aside for each arena but the first.
const ARENA: u64 = 64 << 20;

/// A pool of so many threads or fewer, by default one for each core. It must come before any other thread.
pub(super) fn start(wanted: Option<usize>) -> Result<ThreadPool> {
    let mut threads = wanted.unwrap_or_else(default_count);
    let mut stack = STACK;
    if let Some(room) = address_space_left() {
        // A quarter is for stacks, and an eighth for arenas.
        threads = threads.min((room / 4 / STACK).max(1) as usize);
        stack = (room / 4).clamp(SMALLEST_STACK, STACK);
        limit_arenas(1 + room / 8 / ARENA);
    }
    loop {
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(stack as usize);
        match pool.build() {
            Ok(pool) => return Ok(pool),
            Err(_) if threads > 1 => threads /= 2,
            Err(error) => {
                let cause = format!("no verdict: the system has refused even one thread: {error}");
                return Err(Diagnostic::limit(cause).hint("see ulimit -v and ulimit -u"));
            }
        }
    }
}

/// The same as rayon would choose.
fn default_count() -> usize {
    let chosen = std::env::var("RAYON_NUM_THREADS").unwrap_or_default();
    match chosen.parse() {
        Ok(count @ 1..) => count,
        _ => std::thread::available_parallelism().map_or(1, usize::from),
    }
}
