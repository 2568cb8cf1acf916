//! The reader, and the model against the token game by its definition.

#![allow(unreachable_pub)]

mod engines;
#[allow(dead_code)]
mod random;
mod reading;
mod unbounded;

use alesia_pnml::{Net, TokenGame};

/// The seeds of a random test: `usual` of them, times `ALESIA_TEST_SCALE` if that is set.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("ALESIA_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

#[track_caller]
fn game(text: &str) -> TokenGame {
    TokenGame::new(Net::read("net.pnml", text.as_bytes(), None).unwrap())
}
