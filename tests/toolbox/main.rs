//! Tests of whole tools and whole pipelines. They are one program, so that it is linked once.

#![allow(unreachable_pub)]

mod behaviour;
mod checkpoints;
mod command;
mod command_lines;
mod compose;
mod cubicle;
mod data;
mod depend;
mod distributed;
mod examples;
mod faults;
mod files;
mod graphs;
mod hierarchy;
mod library;
mod limits;
mod lnt;
#[path = "../../cleopatre/tests/cleopatre/formulas.rs"]
mod logic;
mod lotos;
mod mcl;
mod mec;
mod messages;
mod misreading;
mod multi_actions;
mod mutations;
mod namespaces;
mod networks;
mod notation;
mod output;
mod pnml;
mod promela;
#[path = "../../pnml/tests/pnml/random.rs"]
mod random_nets;
mod reduction;
mod search;
mod symbolic;
mod workers;

/// The seeds of a random test: `usual` of them, times `ALESIA_TEST_SCALE` if that is set.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("ALESIA_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}
