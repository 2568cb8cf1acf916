//! The search for faults by turns, on random specifications.

use alesia_engines::{Explorer, Goal, Settings};
use alesia_formats::ActionPattern;

use crate::findings::{Tally, tiny_tactics};
use crate::models::model;
use crate::passes_for;
use crate::syntax::Specification;

#[test]
fn every_verdict_is_that_of_the_whole_search_and_every_trace_ends_in_its_fault() {
    let mut small = Settings::default();
    small.limits.states = Some(1000);
    let mut tally = Tally::default();
    for seed in crate::seeds(500) {
        let text = Specification::random(seed).text();
        let model = model(&text, passes_for(seed / 3));
        if Explorer::new(&model, small).finish().is_err() {
            continue;
        }
        for (deadlock, gates) in [(true, &[][..]), (false, &["c"]), (true, &["b", "exit"])] {
            let gate = |name: &&str| ActionPattern::Gate((*name).to_owned());
            let actions = gates.iter().map(gate).collect();
            let name = format!("seed {seed}:\n{text}");
            tally.search(
                &model,
                &Goal { deadlock, actions },
                tiny_tactics(seed),
                &name,
            );
        }
    }
    assert!(
        tally.absent > 100 && tally.shortest > 50 && tally.shortened > 100,
        "{tally:?}"
    );
    assert!(tally.longer * 10 < tally.shortened, "{tally:?}");
}
