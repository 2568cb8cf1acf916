//! Each engine against a slow oracle. The tests are one program, so that it is linked once.

#![allow(unreachable_pub)]

mod audit;
mod automata;
mod counters;
mod explicit;
mod faults;
mod findings;
#[allow(dead_code)]
mod outcomes;
mod reduction;
mod rules;
mod store;
mod symbolic;
mod workers;

/// The seeds of a random test: `usual` of them, times `ALESIA_TEST_SCALE` if that is set.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("ALESIA_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

fn with_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
        .install(work)
}
