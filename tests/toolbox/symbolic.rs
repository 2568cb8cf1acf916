//! The symbolic engine against the explicit one, on random specifications and formulas.

use alesia_caesar::Pass;
use alesia_cleopatre::{Options, Properties, check_model, check_symbolically};
use alesia_engines::{Explorer, Goal, Model, Settings, Space, Strategy, replay, search};
use alesia_formats::{ActionPattern, Ending, Limits, Trace, seq};

use crate::behaviour::{model, syntax::Specification};
use crate::command::{Folder, assert_has, lotos};
use crate::logic::Formula;

const SETTINGS: Settings = Settings {
    limits: Limits {
        states: Some(3000),
        memory: None,
    },
    progress: None,
};

/// The labels of a trace can happen, twice round its loop if it has one.
pub fn assert_replays(model: &dyn Model, trace: &Trace) {
    let mut longer = trace.clone();
    if let Ending::Loop(stem) = trace.ending {
        longer.steps.extend_from_slice(&trace.steps[stem..]);
    }
    let sequence = &seq::read("trace.seq", longer.to_string().as_bytes()).unwrap()[0];
    let replayed = replay(model, sequence, Limits::default()).unwrap();
    assert!(replayed.refusal.is_none(), "{trace}");
}

#[test]
fn both_engines_count_and_find_the_same() {
    let mut compared = 0;
    for seed in crate::seeds(800) {
        let text = Specification::random(seed).text();
        let model = model(&text, if seed % 5 == 0 { &[] } else { &Pass::STRONG });
        let Ok(size) = Explorer::new(&model, SETTINGS).finish() else {
            continue;
        };
        let strategy = if seed % 3 == 0 {
            Strategy::BreadthFirst
        } else {
            Strategy::Saturation
        };
        let mut space = Space::explore(&model, strategy, Limits::default()).unwrap();
        assert_eq!(
            (
                space.diagrams.count(&space.reachable),
                space.count_transitions().unwrap()
            ),
            (size.states.into(), size.transitions.into()),
            "seed {seed}:\n{text}"
        );
        for (deadlock, actions) in [(true, 0), (false, 1), (true, 1)] {
            let goal = Goal {
                deadlock,
                actions: vec![ActionPattern::Gate("b".to_owned()); actions],
            };
            let found = [space.search(&goal), search(&model, &goal, SETTINGS)].map(Result::unwrap);
            if let Some(trace) = &found[0] {
                assert_replays(&model, trace);
            }
            let [symbolic, explicit] =
                found.map(|found| found.map(|trace| (trace.steps.len(), trace.ending)));
            assert_eq!(symbolic, explicit, "seed {seed}, {goal:?}:\n{text}");
        }
        compared += 1;
    }
    assert!(compared > crate::seeds(600).count());
}

#[test]
fn both_engines_give_the_same_verdicts() {
    let mut lassos = 0;
    for seed in crate::seeds(600) {
        let text = Specification::random(seed).text();
        let mut random = fastrand::Rng::with_seed(seed);
        let formulas: String = (0..6)
            .map(|_| Formula::random(&mut random, 3, true).text() + ";\n")
            .collect();
        let model = model(&text, &Pass::STRONG);
        let properties = Properties::read(&[("random.ltac", formulas.as_bytes())]).unwrap();
        let options = Options {
            witnesses: true,
            complete: true,
            all_shortest: None,
        };
        let Ok(explicit) = check_model(&model, &properties, options, SETTINGS) else {
            continue;
        };
        let symbolic = check_symbolically(
            &model,
            &properties,
            options,
            Strategy::Saturation,
            Limits::default(),
        )
        .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert_eq!(
            (&symbolic.states, symbolic.warnings.len()),
            (&explicit.states, explicit.warnings.len()),
            "seed {seed}"
        );
        for (symbolic, explicit) in symbolic.outcomes.iter().zip(&explicit.outcomes) {
            assert_eq!(
                symbolic.verdict, explicit.verdict,
                "seed {seed}, {}:\n{text}",
                explicit.name
            );
            assert!(!symbolic.traces.is_empty());
            for trace in &symbolic.traces {
                assert_replays(&model, trace);
            }
        }
        let mut first_traces = symbolic.outcomes.iter().map(|outcome| &outcome.traces[0]);
        if first_traces.any(|trace| matches!(trace.ending, Ending::Loop(_))) {
            lassos += 1;
        }
    }
    assert!(lassos > 10);
}

fn cycles(count: usize) -> Folder {
    let processes = vec!["P [a, b, c]"; count].join(" ||| ");
    Folder::new().with(
        "s.lotos",
        lotos(&format!(
            "{processes} where process P [a, b, c] : noexit := a; b; c; P [a, b, c] endproc"
        )),
    )
}

#[test]
fn independent_cycles_of_three_states_make_a_power_of_three_in_each_engine() {
    for engine in ["", "-symbolic", "-symbolic -bfs"] {
        assert_eq!(
            cycles(7).expect(0, &format!("caesar -count {engine} s.lotos")),
            "2187 states, 15309 transitions\n"
        );
    }
    let (folder, states) = (cycles(70), 3u128.pow(70));
    assert_eq!(
        folder.expect(0, "caesar -count -symbolic -json s.lotos"),
        format!(
            "{{\"version\":1,\"states\":\"{states}\",\"transitions\":\"{}\"}}\n",
            70 * states
        )
    );
    assert_has(
        &folder.expect(
            1,
            "cleopatre -symbolic s.lotos -e 'p: enable(a)' -e 'q: pot init'",
        ),
        &format!(
            "p: false in {} of {states} states\nq: valid\n",
            2u128.pow(70)
        ),
    );
}

#[test]
fn diagrams_of_an_endless_model_end_at_a_limit() {
    let folder = Folder::new().with(
        "s.lotos",
        lotos("P [a] (0) where process P [a] (n : Nat) : noexit := a !n; P [a] (n + 1) endproc"),
    );
    assert_has(
        &folder.refuses(3, "caesar -symbolic -count -max-states 1000 s.lotos"),
        "the variable n",
    );
    assert_has(
        &folder.refuses(3, "caesar -symbolic -deadlock -max-memory 60M s.lotos"),
        "-max-memory",
    );
    assert_has(&folder.refuses(2, "caesar -symbolic s.lotos"), "-count");
}
