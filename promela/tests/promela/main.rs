//! Promela as a model, against slow oracles. The tests are one program, so that it is linked once.

#![allow(unreachable_pub)]

mod constructs;
mod counters;
mod ctl;
mod engines;
mod faults;
#[path = "../../../engines/tests/engines/findings.rs"]
mod findings;
mod footprints;
#[allow(dead_code)]
#[path = "../../../engines/tests/engines/outcomes.rs"]
mod outcomes;
mod programs;
mod random;
mod reduction;
mod rules;
mod syntax;

/// The seeds of a random test: `usual` of them, times `ALESIA_TEST_SCALE` if that is set.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("ALESIA_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}
