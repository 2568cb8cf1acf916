//! The logic against its definition. The tests are one program, so that it is linked once.

#![allow(unreachable_pub)]

mod formulas;
mod logic;
mod mcl;
mod oracle;
#[allow(dead_code)]
#[path = "../../../aldebaran/tests/aldebaran/small.rs"]
mod small;

/// The seeds of a random test: `usual` of them, times `ALESIA_TEST_SCALE` if that is set.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("ALESIA_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}
