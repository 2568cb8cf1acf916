//! The reduced search against a plain one, on random counters and automata.

use alesia_engines::Model;

use crate::automata::Automata;
use crate::counters::Counters;
use crate::outcomes::{reduced, whole};
use crate::with_threads;

#[test]
fn a_reduced_search_keeps_labels_and_ends_for_any_number_of_threads() {
    let mut smaller = 0;
    for seed in crate::seeds(600) {
        let (counters, automata) = (
            Counters::random(seed, 3 + seed as usize % 4),
            Automata::random(seed),
        );
        let model: &dyn Model = if seed % 3 == 0 { &counters } else { &automata };
        let Some((expected, states)) = whole(model, 5000) else {
            continue;
        };
        let found = with_threads(1, || reduced(model, true));
        assert_eq!(found.0, expected, "seed {seed}");
        assert!(found.2 <= states, "seed {seed}");
        smaller += usize::from(found.2 < states);
        if seed % 8 == 0 {
            assert!(
                with_threads(3, || reduced(model, false)) == found,
                "seed {seed}"
            );
        }
    }
    assert!(smaller > 200, "{smaller}");
}
