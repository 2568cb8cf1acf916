//! The net's graph against slow oracles, on random specifications. The tests are one program, so
//! that it is linked once.

#![allow(unreachable_pub)]

mod counters;
mod faults;
#[path = "../../../engines/tests/engines/findings.rs"]
mod findings;
mod graphs;
mod interpreter;
mod memory;
mod models;
mod net;
mod offers;
#[allow(dead_code)]
#[path = "../../../engines/tests/engines/outcomes.rs"]
mod outcomes;
mod ranges;
mod recursion;
mod reduction;
mod rules;
mod syntax;
mod unpacking;

use alesia_caesar::Pass;

/// The seeds of a random test: `usual` of them, times `ALESIA_TEST_SCALE` if that is set.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("ALESIA_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// No pass for every third seed, and else all that keep strong bisimulation.
fn passes_for(seed: u64) -> &'static [Pass] {
    if seed.is_multiple_of(3) {
        &[]
    } else {
        &Pass::STRONG
    }
}

/// A specification with the gates a, b and c, Booleans and naturals.
fn with_types(types: &str, behaviour: &str) -> String {
    format!(
        "specification Test [a, b, c] : exit\nlibrary Boolean, Natural endlib\n\
         {types}\nbehaviour\n{behaviour}\nendspec\n"
    )
}
