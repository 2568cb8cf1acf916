//! Runs coarse jobs on rayon's threads.
//!
//! Rayon's machinery is compiled anew for each closure that it is given. Here it sees only `dyn`
//! ones, which cost one indirect call for each job.

use std::sync::Mutex;

use rayon::prelude::*;

/// Runs a task on each job, on several threads if there are several.
pub(crate) fn each<T: Send>(jobs: impl IntoIterator<Item = T>, task: impl Fn(T) + Sync) {
    let jobs = Jobs::new(jobs);
    each_index(jobs.count(), &|index| task(jobs.take(index)));
}

fn each_index(count: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().for_each(task);
}

/// Runs two tasks, side by side if a thread is free.
pub(crate) fn both(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    rayon::join(first, second);
}

/// Jobs that threads take by their indexes, each once.
pub(crate) struct Jobs<T>(Vec<Mutex<Option<T>>>);

impl<T> Jobs<T> {
    pub(crate) fn new(jobs: impl IntoIterator<Item = T>) -> Self {
        let mut all = Vec::new();
        for job in jobs {
            all.push(Mutex::new(Some(job)));
        }
        Self(all)
    }

    pub(crate) fn count(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn take(&self, index: usize) -> T {
        let job = self.0[index].lock().unwrap().take();
        job.expect("each job has one thread")
    }
}
