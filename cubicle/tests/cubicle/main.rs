//! The search against a plain one of small instances, and its certificates against z3.

#![allow(unreachable_pub)]

mod oracle;
mod random;
mod verdicts;

/// The seeds of a random test: `usual` of them, times `ALESIA_TEST_SCALE` if that is set.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("ALESIA_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}
