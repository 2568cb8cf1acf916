//! Hierarchical diagrams against the explicit engine and against flat diagrams.

mod commands;
mod nets;
mod specifications;

use alesia_cleopatre::{Options, Properties, check_model, check_symbolically};
use alesia_engines::{
    Explorer, Goal, HierarchicalSpace, Model, Settings, Space, Strategy, Tactics,
    find_fault_symbolically, search,
};
use alesia_formats::{ActionPattern, Limits};

use crate::logic::Formula;
use crate::symbolic::assert_replays;

const SETTINGS: Settings = Settings {
    limits: Limits {
        states: Some(3000),
        memory: None,
    },
    progress: None,
};

/// Compares a model with one that has a hierarchy and cannot be unfolded, so that nothing else can
/// answer for that. Returns the number of states, unless they are too many to compare.
fn assert_agree(flat: &dyn Model, folded: &dyn Model, seed: u64, text: &str) -> Option<usize> {
    let size = Explorer::new(flat, SETTINGS).finish().ok()?;
    let context = format!("seed {seed}:\n{text}");
    assert!(!folded.hierarchy().unwrap().can_unfold());
    let counted = HierarchicalSpace::attempt(folded, Limits::default(), |space| {
        space.explore()?;
        space.size()
    });
    let counted = counted.unwrap_or_else(|error| panic!("{error}\n{context}"));
    let mut space = Space::explore(flat, Strategy::Saturation, Limits::default()).unwrap();
    let expected = [size.states.into(), size.transitions.into()];
    let states = space.diagrams.count(&space.reachable);
    assert_eq!([states, space.count_transitions().unwrap()], expected);
    assert_eq!(counted, Some(expected), "{context}");

    assert_same_faults(flat, folded, &context);
    assert_same_verdicts(flat, folded, seed, &context);
    Some(size.states)
}

fn assert_same_faults(flat: &dyn Model, folded: &dyn Model, context: &str) {
    for (deadlock, actions) in [(true, 0), (false, 1), (true, 1)] {
        let goal = Goal {
            deadlock,
            actions: vec![ActionPattern::Gate("b".to_owned()); actions],
        };
        let shortest = search(flat, &goal, SETTINGS).unwrap();
        let mut hasty = Tactics::default();
        hasty.shortest_within = 0;
        for tactics in [Tactics::default(), hasty] {
            let strategy = Strategy::Saturation;
            let finding = find_fault_symbolically(folded, &goal, strategy, tactics, SETTINGS)
                .unwrap_or_else(|error| panic!("{error}\n{context}"));
            assert_eq!(finding.trace.is_some(), shortest.is_some(), "{context}");
            let (Some(found), Some(shortest)) = (&finding.trace, &shortest) else {
                continue;
            };
            assert_replays(flat, found);
            assert!(finding.may_be_longer || tactics.shortest_within > 0);
            if !finding.may_be_longer {
                assert_eq!(
                    (found.steps.len(), found.ending),
                    (shortest.steps.len(), shortest.ending),
                    "{goal:?}, {context}"
                );
            }
        }
    }
}

fn assert_same_verdicts(flat: &dyn Model, folded: &dyn Model, seed: u64, context: &str) {
    let mut random = fastrand::Rng::with_seed(seed);
    let formulas: String = (0..4)
        .map(|_| Formula::random(&mut random, 3, true).text() + ";\n")
        .collect();
    let properties = Properties::read(&[("random.ltac", formulas.as_bytes())]).unwrap();
    let options = Options {
        witnesses: true,
        complete: true,
        all_shortest: None,
    };
    let explicit = check_model(flat, &properties, options, SETTINGS).unwrap();
    for model in [flat, folded] {
        let strategy = Strategy::Saturation;
        let symbolic = check_symbolically(model, &properties, options, strategy, Limits::default())
            .unwrap_or_else(|error| panic!("{error}\n{context}"));
        assert_eq!(symbolic.states, explicit.states);
        for (symbolic, explicit) in symbolic.outcomes.iter().zip(&explicit.outcomes) {
            assert_eq!(symbolic.verdict, explicit.verdict, "{formulas}{context}");
            assert!(!symbolic.traces.is_empty());
            for trace in &symbolic.traces {
                assert_replays(flat, trace);
            }
        }
    }
}
