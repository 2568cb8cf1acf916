//! An unbounded net meets a limit that names the place, and a bounded one does not.

use std::collections::BTreeSet;

use alesia_engines::{Explorer, Goal, Model, Settings, Space, Strategy, audit, search};
use alesia_formats::{ActionPattern, Diagnostic, Limits, Severity};

use crate::random::{Arc, Kind, RandomNet};
use crate::{game, seeds};

/// Stands for any number of tokens. No run here takes half as many.
const OMEGA: u64 = 1 << 40;

/// The unbounded places of a net without inhibitor arcs, by the tree of Karp and Miller, if that is small.
fn unbounded_places(net: &RandomNet) -> Option<BTreeSet<usize>> {
    let (mut seen, mut unbounded) = (BTreeSet::new(), BTreeSet::new());
    let mut paths = vec![vec![net.initial.clone()]];
    while let Some(path) = paths.pop() {
        for transition in 0..net.transitions.len() {
            let Some(mut target) = net.fire(transition, &path[path.len() - 1]) else {
                continue;
            };
            for tokens in &mut target {
                if *tokens > OMEGA / 2 {
                    *tokens = OMEGA;
                }
            }
            for earlier in &path {
                if earlier.iter().zip(&target).all(|(old, new)| old <= new) {
                    for (place, tokens) in target.iter_mut().enumerate() {
                        if earlier[place] < *tokens {
                            *tokens = OMEGA;
                            unbounded.insert(place);
                        }
                    }
                }
            }
            if seen.insert(target.clone()) {
                paths.push([&path[..], &[target]].concat());
            }
        }
        if seen.len() > 500 {
            return None;
        }
    }
    Some(unbounded)
}

/// The number of the place that a limit calls unbounded.
#[track_caller]
fn place_named(limit: &Diagnostic) -> usize {
    assert_eq!(limit.severity(), Severity::Limit, "{limit}");
    let rest = limit.cause().strip_prefix("no verdict: the place p");
    let number = rest.and_then(|rest| rest.strip_suffix(" is unbounded"));
    number.unwrap_or_else(|| panic!("{limit}")).parse().unwrap()
}

/// A net whose transitions each take from some places, and give to some, with weights.
fn net(initial: &[u64], transitions: &[[&[(usize, u64)]; 2]]) -> RandomNet {
    let mut net = RandomNet {
        seed: 0,
        initial: initial.to_vec(),
        transitions: Vec::new(),
    };
    for [inputs, outputs] in transitions {
        add(&mut net, inputs, outputs);
    }
    net
}

fn add(net: &mut RandomNet, inputs: &[(usize, u64)], outputs: &[(usize, u64)]) {
    let mut arcs = Vec::new();
    for (kind, ends) in [(Kind::Input, inputs), (Kind::Output, outputs)] {
        for &(place, weight) in ends {
            arcs.push(Arc {
                place,
                kind,
                weight,
            });
        }
    }
    net.transitions.push(arcs);
}

fn states(model: &dyn Model) -> Result<usize, Diagnostic> {
    let mut settings = Settings::default();
    settings.limits.states = Some(5_000_000);
    Ok(Explorer::new(model, settings).finish()?.states)
}

#[test]
fn just_the_unbounded_nets_meet_a_limit_and_it_names_an_unbounded_place() {
    let mut counts = [0; 2];
    for net in seeds(100).map(|seed| RandomNet::new(2 * seed + 1)) {
        let mut arcs = net.transitions.iter().flatten();
        if arcs.any(|arc| arc.kind == Kind::Inhibitor) {
            continue;
        }
        let Some(unbounded) = unbounded_places(&net) else {
            continue;
        };
        let (game, text) = (game(&net.text()), net.text());
        counts[usize::from(unbounded.is_empty())] += 1;
        assert_eq!(game.check_bounded().is_ok(), unbounded.is_empty(), "{text}");
        if let Err(limit) = game.check_bounded() {
            assert!(unbounded.contains(&place_named(&limit)), "{limit}\n{text}");
            let limit = states(&game).unwrap_err();
            assert!(unbounded.contains(&place_named(&limit)), "{limit}\n{text}");
        }
    }
    assert!(counts.iter().all(|&count| count > 15), "{counts:?}");
}

#[test]
fn diagrams_meet_the_same_limit() {
    let producer = net(
        &[1, 0, 0],
        &[[&[(0, 1)], &[(1, 1)]], [&[(1, 1)], &[(0, 1), (2, 1)]]],
    );
    let game = game(&producer.text());
    audit(&game, 100).unwrap();
    let limit = Space::explore(&game, Strategy::Saturation, Limits::default()).err();
    assert_eq!(place_named(&limit.unwrap()), 2);
}

#[test]
fn a_fault_near_the_start_of_an_unbounded_net_is_found() {
    let game = game(&net(&[0], &[[&[], &[(0, 1)]], [&[(0, 200)], &[]]]).text());
    let mut goal = Goal {
        deadlock: false,
        actions: vec![ActionPattern::Gate("b".into())],
    };
    let trace = search(&game, &goal, Settings::default()).unwrap();
    assert_eq!(trace.unwrap().steps.len(), 201);
    (goal.deadlock, goal.actions) = (true, Vec::new());
    let limit = search(&game, &goal, Settings::default()).unwrap_err();
    assert_eq!(place_named(&limit), 0);
}

#[test]
fn a_long_pump_is_found_among_many_interleavings() {
    // Each of 30 processes goes round 20 places. The last step of one leaves a token in place 600.
    let mut net = net(&[0; 601], &[]);
    for place in 0..600 {
        let next = place / 20 * 20 + (place + 1) % 20;
        net.initial[place] = u64::from(place % 20 == 0);
        let outputs = [(next, 1), (600, 1)];
        add(
            &mut net,
            &[(place, 1)],
            &outputs[..1 + usize::from(place == 339)],
        );
    }
    let limit = game(&net.text()).check_bounded().unwrap_err();
    assert_eq!(place_named(&limit), 600);
}

#[test]
fn a_pump_is_found_that_starts_only_after_a_million_rounds_and_just_if_it_does() {
    for (needed, is_unbounded) in [(1_000_000, true), (1_000_001, false)] {
        let mut net = net(&[1_000_000, 0, 1, 0, 0], &[]);
        add(&mut net, &[(0, 1), (2, 1)], &[(3, 1)]);
        add(&mut net, &[(3, 1)], &[(1, 1), (2, 1)]);
        add(&mut net, &[(1, needed)], &[(1, needed), (4, 1)]);
        assert_eq!(game(&net.text()).check_bounded().is_err(), is_unbounded);
    }
}

#[test]
fn a_place_that_inhibits_its_own_filling_is_bounded() {
    let mut net = net(&[0], &[[&[], &[(0, 1)]]]);
    net.transitions[0].push(Arc {
        place: 0,
        kind: Kind::Inhibitor,
        weight: 300_000,
    });
    assert_eq!(states(&game(&net.text())).unwrap(), 300_001);
}

#[test]
fn a_bounded_place_may_hold_billions_of_tokens_but_not_two_to_the_32() {
    let filling = |weight| game(&net(&[4, 0], &[[&[(0, 1)], &[(1, weight)]]]).text());
    assert_eq!(states(&filling(1_000_000_000)).unwrap(), 5);
    audit(&filling(1_000_000_000), 10).unwrap();
    let limit = states(&filling(1 << 30)).unwrap_err();
    assert_eq!(limit.severity(), Severity::Limit);
    assert!(limit.cause().contains("p1 gets more than 4294967295"));
}
