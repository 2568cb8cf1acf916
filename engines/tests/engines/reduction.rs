//! The reduced search against a plain one, on models that tell nothing but their groups.

use alesia_engines::Model;

use crate::counters::Counters;
use crate::outcomes::{reduced, whole};
use crate::with_threads;

#[test]
fn a_reduced_search_keeps_labels_and_ends_for_any_number_of_threads() {
    let mut smaller = 0;
    for seed in crate::seeds(600) {
        let model = Counters::random(seed, 3 + seed as usize % 4);
        let model: &dyn Model = &model;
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
    assert!(smaller > 10, "{smaller}");
}
