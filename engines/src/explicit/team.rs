//! Runs the phases of a batch on the threads of the pool.
//!
//! A phase may last some tens of microseconds, which is what waking a thread costs. So after one,
//! the threads linger for a while, ready for the next, rather than go to sleep.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::parallel::Jobs;

const LINGERING: Duration = Duration::from_micros(500);

/// The threads of the pool, as one store uses them.
#[derive(Default)]
pub(super) struct Team(Arc<Counters>);

/// They only decide who waits how long. It is rayon's scope that orders the phases.
#[derive(Default)]
struct Counters {
    /// Goes up with each phase, so that a lingering thread sees that there is still work.
    phases: AtomicUsize,
    /// The threads that linger, or are about to.
    lingering: AtomicUsize,
}

/// Takes a job if there is one. Else the processor is offered to any other program that wants it.
fn idle() {
    if rayon::yield_now() != Some(rayon::Yield::Executed) {
        std::thread::yield_now();
    }
}

impl Team {
    /// Runs a task for each item, with its index. If `in_parallel`, the n-th thread takes the n-th
    /// item, so that it finds in its own cache what it left there in the phase before. The time of each is
    /// then added to `times`.
    pub(super) fn run<T: Send>(
        &self,
        in_parallel: bool,
        times: &mut [Duration],
        items: impl IntoIterator<Item = T>,
        task: impl Fn(usize, T) + Sync,
    ) {
        if !in_parallel {
            for (index, item) in items.into_iter().enumerate() {
                task(index, item);
            }
            return;
        }
        let jobs = Jobs::new(items.into_iter().zip(times));
        self.broadcast(jobs.count(), &|index| {
            let (item, time) = jobs.take(index);
            let start = Instant::now();
            task(index, item);
            *time += start.elapsed();
        });
    }

    /// It is not generic, so that rayon's machinery is compiled once.
    fn broadcast(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        self.keep_awake();
        let busy = AtomicUsize::new(rayon::current_num_threads());
        rayon::in_place_scope(|scope| {
            scope.spawn_broadcast(|_, thread| {
                for index in (thread.index()..count).step_by(thread.num_threads()) {
                    task(index);
                }
                self.0.phases.fetch_add(1, Relaxed);
                busy.fetch_sub(1, Relaxed);
            });
            // This thread does its own part, and then spins a little before the scope puts it to sleep.
            idle();
            let start = Instant::now();
            while busy.load(Relaxed) > 0 && start.elapsed() < LINGERING {
                idle();
            }
        });
    }

    /// Has the other threads linger, unless they still do.
    fn keep_awake(&self) {
        let threads = rayon::current_num_threads();
        if self
            .0
            .lingering
            .compare_exchange(0, threads, Relaxed, Relaxed)
            .is_err()
        {
            return;
        }
        let counters = Arc::clone(&self.0);
        let leader = rayon::current_thread_index();
        rayon::spawn_broadcast(move |thread| {
            let (mut seen, mut since) = (0, Instant::now());
            while Some(thread.index()) != leader && since.elapsed() < LINGERING {
                idle();
                let phases = counters.phases.load(Relaxed);
                if phases != seen {
                    (seen, since) = (phases, Instant::now());
                }
            }
            counters.lingering.fetch_sub(1, Relaxed);
        });
        // The leader's own copy of that job ends at once.
        idle();
    }
}
