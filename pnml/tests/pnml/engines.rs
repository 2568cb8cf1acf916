//! Each engine finds in a net what the token game does.

use std::collections::BTreeSet;

use alesia_engines::{
    Explorer, Goal, Model, Settings, Space, Store, Strategy, Tactics, audit, find_fault,
};
use alesia_formats::{ActionPattern, Limits, State, Trace};
use alesia_pnml::Net;

use crate::random::{Markings, RandomNet, transition_id};
use crate::{game, seeds};

const MOST_MARKINGS: usize = 1500;

/// The random nets that are small, with their markings.
fn small_nets(usual: u64) -> Vec<(RandomNet, Markings)> {
    let mut nets = Vec::new();
    for net in seeds(usual).map(RandomNet::new) {
        if let Some(markings) = net.markings(MOST_MARKINGS) {
            nets.push((net, markings));
        }
    }
    assert!(nets.len() > seeds(usual).count() / 2);
    nets
}

/// The marking at the end of a trace, each of whose steps must be enabled.
fn end_of(net: &RandomNet, trace: &Trace) -> Vec<u64> {
    let mut marking = net.initial.clone();
    for step in &trace.steps {
        let mut transitions = 0..net.transitions.len();
        let transition = transitions.find(|&each| transition_id(each) == step.label);
        marking = net.fire(transition.unwrap(), &marking).unwrap();
    }
    marking
}

#[test]
fn each_marking_has_the_firings_of_the_token_game() {
    for (net, markings) in small_nets(600) {
        let text = net.text();
        let game = game(&text);
        game.check_bounded().unwrap();
        audit(&game, 60).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let mut store = Store::new(&game, Settings::default());
        for state in (0..markings.len()).map(State::new) {
            let edges = store.successors(state).unwrap().to_vec();
            let marking = |state| store.state(state)[..net.initial.len()].to_vec();
            let labels = game.labels().lock().unwrap();
            let mut found = Vec::new();
            for edge in edges {
                found.push((labels.text(edge.label).to_owned(), marking(edge.target)));
            }
            let mut expected = markings[&marking(state)].clone();
            expected.sort_by_key(|(transition, _)| transition_id(*transition));
            let expected = expected.into_iter().map(|(by, to)| (transition_id(by), to));
            found.sort();
            assert_eq!(found, expected.collect::<Vec<_>>(), "{text}");
        }
        assert_eq!(store.progress().states, markings.len(), "{text}");
    }
}

#[test]
fn diagrams_count_the_markings_and_firings_and_find_the_deadlocks() {
    for (net, markings) in small_nets(600) {
        let (text, firings) = (net.text(), markings.values().map(Vec::len).sum::<usize>());
        let game = game(&text);
        let strategy = [Strategy::Saturation, Strategy::BreadthFirst][net.seed as usize % 5 / 4];
        let mut space = Space::explore(&game, strategy, Limits::default()).unwrap();
        let states = space.diagrams.count(&space.reachable);
        assert_eq!(states, markings.len().into(), "{text}");
        assert_eq!(space.count_transitions().unwrap(), firings.into(), "{text}");
        let goal = Goal {
            deadlock: true,
            actions: Vec::new(),
        };
        match space.search(&goal).unwrap() {
            Some(trace) => assert!(markings[&end_of(&net, &trace)].is_empty(), "{text}"),
            None => assert!(!markings.values().any(Vec::is_empty), "{text}"),
        }
    }
}

#[test]
fn a_reduced_search_keeps_every_deadlock_and_every_transition() {
    let mut tactics = Tactics::default();
    (tactics.head_start, tactics.turn, tactics.shortest_within) = (0, 4, 0);
    let mut smaller = 0;
    for (net, markings) in small_nets(1000) {
        let text = net.text();
        let game = game(&text);
        let mut explorer = Explorer::reduced(&game, Settings::default());
        while explorer.advance().unwrap().is_some() {}
        let states = (0..explorer.progress().states).map(State::new);
        let marking = |state| explorer.state(state)[..net.initial.len()].to_vec();
        let kept: BTreeSet<Vec<u64>> = states.map(marking).collect();
        for (marking, firings) in &markings {
            assert!(!firings.is_empty() || kept.contains(marking), "{text}");
        }
        smaller += usize::from(kept.len() < markings.len());

        for transition in 0..net.transitions.len() {
            let goal = Goal {
                deadlock: false,
                actions: vec![ActionPattern::Exact(transition_id(transition))],
            };
            let finding = find_fault(&game, &goal, tactics, Settings::default()).unwrap();
            let fires = markings.values().flatten().any(|(by, _)| *by == transition);
            assert_eq!(finding.trace.is_some(), fires, "{transition}\n{text}");
            if let Some(trace) = finding.trace {
                assert!(markings.contains_key(&end_of(&net, &trace)));
            }
        }
    }
    assert!(smaller > seeds(200).count(), "{smaller}");
}

#[test]
fn a_net_that_is_written_reads_back_as_the_same() {
    for net in seeds(300).map(RandomNet::new) {
        let first = Net::read("first.pnml", net.text().as_bytes(), None).unwrap();
        let second = Net::read("second.pnml", first.to_pnml().as_bytes(), None).unwrap();
        let [first, second] = [first, second].map(|net| net.to_json());
        assert_eq!(first["arcs"], second["arcs"]);
        for (place, &tokens) in net.initial.iter().enumerate() {
            assert_eq!(second["places"][place]["tokens"], tokens);
        }
    }
}
