//! The breadth-first search against a plain one, on random models.

use std::io::Cursor;

use alesia_engines::{Goal, Settings, search, write_aut, write_aut_seeking};

use crate::counters::Counters;
use crate::with_threads;

#[test]
fn any_number_of_threads_writes_the_graph_of_a_plain_search() {
    let mut largest = 0;
    let small = crate::seeds(60).map(|seed| (seed, 1 + seed as usize % 6));
    for (seed, size) in small.chain([(1, 8), (2, 8), (3, 8)]) {
        let model = Counters::random(seed, size);
        let (lines, states) = model.explore_plainly();
        largest = largest.max(states);
        for threads in [1, 2, 7] {
            let mut piped = Vec::new();
            let mut filed = Cursor::new(Vec::new());
            with_threads(threads, || {
                write_aut(&model, Settings::default(), &mut piped)
                    .and_then(|_| write_aut_seeking(&model, Settings::default(), &mut filed))
            })
            .unwrap()
            .unwrap();
            assert!(
                piped == *filed.get_ref(),
                "seed {seed}: a pipe and a file differ"
            );
            let text = String::from_utf8(piped).unwrap();
            assert_eq!(
                text.lines().next().unwrap().trim_end(),
                format!("des (0, {}, {states})", lines.len()),
                "seed {seed}"
            );
            assert!(
                text.lines().skip(1).eq(&lines),
                "seed {seed}, {threads} threads"
            );
        }
    }
    assert!(
        largest > 50_000,
        "only {largest} states: caches were never split or dropped"
    );
}

#[test]
fn a_limit_never_reads_as_the_absence_of_a_deadlock() {
    let goal = Goal {
        deadlock: true,
        actions: Vec::new(),
    };
    let mut settings = Settings::default();
    settings.limits.states = Some(30);
    let (mut limits, mut proofs, mut deadlocks) = (0, 0, 0);
    for seed in crate::seeds(150) {
        let model = Counters::random(seed, 3);
        let (lines, states) = model.explore_plainly();
        let is_sink = |state| {
            !lines
                .iter()
                .any(|line| line.starts_with(&format!("({state},")))
        };
        let has_deadlock = (0..states).any(is_sink);
        let [alone, together] = [1, 7].map(|threads| {
            let found = with_threads(threads, || search(&model, &goal, settings));
            found.ok().map(|trace| trace.map(|trace| trace.to_string()))
        });
        assert_eq!(alone, together, "seed {seed}");
        let (count, is_right) = match alone {
            None => (&mut limits, states > 30),
            Some(None) => (&mut proofs, states <= 30 && !has_deadlock),
            Some(Some(_)) => (&mut deadlocks, has_deadlock),
        };
        assert!(is_right, "seed {seed}");
        *count += 1;
    }
    assert!(
        limits > 0 && proofs > 0 && deadlocks > 0,
        "{limits}, {proofs}, {deadlocks}"
    );
}
