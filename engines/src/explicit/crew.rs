//! Runs the phases of a batch on the threads of the pool.
//!
//! A phase may last some tens of microseconds, which is what waking a thread costs. So after one,
//! the threads linger for a while, ready for the next, rather than go to sleep.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const LINGERING: Duration = Duration::from_micros(500);

#[derive(Default)]
pub(super) struct Crew(Arc<Signs>);

#[derive(Default)]
struct Signs {
    /// Counts the phases, so that a lingering thread sees that there is still work.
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

impl Crew {
    /// Runs a task for each item. If `together`, the n-th thread takes the n-th item, so that it
    /// finds in its own cache what it left there in the phase before.
    pub(super) fn run<T: Send>(
        &self,
        together: bool,
        items: impl IntoIterator<Item = T>,
        task: impl Fn(usize, T) + Sync,
    ) {
        if !together {
            return items
                .into_iter()
                .enumerate()
                .for_each(|(index, item)| task(index, item));
        }
        self.keep_awake();
        let items: Vec<Mutex<Option<T>>> = items
            .into_iter()
            .map(|item| Mutex::new(Some(item)))
            .collect();
        let busy = AtomicUsize::new(rayon::current_num_threads());
        rayon::in_place_scope(|scope| {
            scope.spawn_broadcast(|_, thread| {
                for index in (thread.index()..items.len()).step_by(thread.num_threads()) {
                    let item = items[index].lock().unwrap().take();
                    if let Some(item) = item {
                        task(index, item);
                    }
                }
                self.0.phases.fetch_add(1, Ordering::Relaxed);
                busy.fetch_sub(1, Ordering::Relaxed);
            });
            idle();
            let start = Instant::now();
            while busy.load(Ordering::Relaxed) > 0 && start.elapsed() < LINGERING {
                idle();
            }
        });
    }

    fn keep_awake(&self) {
        let signs = Arc::clone(&self.0);
        let leader = rayon::current_thread_index();
        let threads = rayon::current_num_threads();
        if signs
            .lingering
            .compare_exchange(0, threads, Ordering::Relaxed, Ordering::Relaxed)
            .is_err()
        {
            return;
        }
        rayon::spawn_broadcast(move |thread| {
            let (mut seen, mut since) = (0, Instant::now());
            while Some(thread.index()) != leader && since.elapsed() < LINGERING {
                idle();
                let phases = signs.phases.load(Ordering::Relaxed);
                if std::mem::replace(&mut seen, phases) != phases {
                    since = Instant::now();
                }
            }
            signs.lingering.fetch_sub(1, Ordering::Relaxed);
        });
        // The leader's own copy of that job ends at once.
        idle();
    }
}
