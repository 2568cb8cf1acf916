//! The whole engine against a plain search. Here every model races, and garbage is collected all the time.

mod machines;

use std::collections::BTreeSet;

use alesia_formats::{ActionPattern, Ending, Label, Limits, Trace};

use super::Direction::{Backwards, Forwards};
use super::race::Race;
use super::{Set, Space, Strategy, find_fault_symbolically};
use crate::{Goal, Model, Settings, Tactics};
use machines::{Graph, Machine, State};

fn machines(count: u64) -> impl Iterator<Item = (u64, Machine, Graph)> {
    (0..count).filter_map(|seed| {
        let machine = Machine::random(seed);
        let graph = machine.graph(1500)?;
        Some((seed, machine, graph))
    })
}

fn explore(machine: &Machine) -> Space<'_> {
    Space::explore(machine, Strategy::Saturation, Limits::default()).unwrap()
}

fn states_of(space: &Space, set: &Set) -> BTreeSet<State> {
    let vectors = space.diagrams.vectors(set);
    vectors
        .map(|vector| space.levels.state(&vector, space.model))
        .collect()
}

#[test]
fn rules_give_the_states_and_transitions_of_a_plain_search() {
    let (mut duplicate, mut implied, mut doubted, mut folded) = (0, 0, 0, 0);
    for (seed, machine, graph) in machines(2500) {
        let transitions: usize = graph.values().map(|(_, own)| own.len()).sum();
        for strategy in [Strategy::Saturation, Strategy::BreadthFirst] {
            let mut space = Space::explore(&machine, strategy, Limits::default()).unwrap();
            assert!(
                states_of(&space, &space.reachable).iter().eq(graph.keys()),
                "seed {seed}"
            );
            assert_eq!(
                space.diagrams.count(&space.reachable),
                graph.len().into(),
                "seed {seed}"
            );
            assert_eq!(
                space.count_transitions().unwrap(),
                transitions.into(),
                "seed {seed}"
            );
            let net = &space.levels.net;
            folded += usize::from(!net.folds.is_empty());
            duplicate += usize::from(net.derived.values().any(|own| own.ceiling.is_none()));
            implied += usize::from(net.derived.values().any(|own| own.ceiling.is_some()));
            doubted += usize::from(
                net.learned
                    .iter()
                    .any(|&group| machine.rules(group).is_some()),
            );
        }
    }
    assert!(
        duplicate.min(implied).min(doubted).min(folded) > 50,
        "{duplicate} {implied} {doubted} {folded}"
    );
}

#[test]
fn images_and_closures_both_ways_are_those_of_the_graph() {
    for (seed, machine, graph) in machines(800) {
        let mut space = explore(&machine);
        let (all, slots) = (space.reachable.clone(), machine.slots().len());
        let (one, other) = (seed as usize % slots, seed as usize / 7 % slots);
        let start = space
            .such_that(&all, &[one], |state| Ok(state[one] % 2 == 1))
            .unwrap();
        let within = space
            .such_that(&all, &[other], |state| Ok(state[other] != 2))
            .unwrap();
        let plain_start =
            BTreeSet::from_iter(graph.keys().filter(|state| state[one] % 2 == 1).cloned());
        assert_eq!(states_of(&space, &start), plain_start, "seed {seed}");
        let labels: Vec<bool> = (0..20).map(|label| (label + seed) % 4 > 0).collect();
        let mut steps = Vec::new();
        for (source, (_, transitions)) in &graph {
            let allowed = transitions
                .iter()
                .filter(|(label, _)| labels[label.index()]);
            steps.extend(allowed.map(|(_, target)| (source, target)));
        }
        let enabling = space.enabling(Some(&labels)).unwrap();
        let sources = steps.iter().map(|step| step.0.clone()).collect();
        assert_eq!(states_of(&space, &enabling), sources, "seed {seed}");
        for direction in [Forwards, Backwards] {
            let image = |states: &BTreeSet<State>| -> BTreeSet<State> {
                let taken = steps
                    .iter()
                    .filter(|(from, to)| states.contains(*from) && to[other] != 2);
                taken.map(|step| step.1.clone()).collect()
            };
            let found = space
                .image(&start, direction, Some(&labels), &within)
                .unwrap();
            assert_eq!(
                states_of(&space, &found),
                image(&plain_start),
                "seed {seed}"
            );
            let mut closure = plain_start.clone();
            closure.retain(|state| state[other] != 2);
            while !image(&closure).is_subset(&closure) {
                closure.extend(image(&closure));
            }
            let found = space
                .closure(&start, direction, Some(&labels), &within)
                .unwrap();
            assert_eq!(states_of(&space, &found), closure, "seed {seed}");
            for step in &mut steps {
                *step = (step.1, step.0);
            }
        }
    }
}

/// A goal, and the length of a shortest run to it.
fn goal_of(seed: u64, machine: &Machine, graph: &Graph) -> (Goal, Option<usize>) {
    let labels = machine.labels().lock().unwrap();
    let (label, deadlock) = (Label::new(labels.count() - 1), seed % 8 > 2);
    let mut actions = Vec::new();
    if seed % 8 < 5 {
        actions.push(ActionPattern::regex(labels.text(label)).unwrap());
    }
    let length = |(distance, transitions): &(usize, BTreeSet<(Label, State)>)| {
        if deadlock && transitions.is_empty() {
            Some(*distance)
        } else if !actions.is_empty() && transitions.iter().any(|own| own.0 == label) {
            Some(distance + 1)
        } else {
            None
        }
    };
    let shortest = graph.values().filter_map(length).min();
    (Goal { deadlock, actions }, shortest)
}

/// Whether some run of the graph has the actions of a trace, and ends in the goal.
fn replays(trace: &Trace, machine: &Machine, graph: &Graph) -> bool {
    let labels = machine.labels().lock().unwrap();
    let (mut states, mut last) = (BTreeSet::from([machine.initial()]), None);
    for step in &trace.steps {
        let transitions = states.iter().flat_map(|&state| &graph[state].1);
        let taken = transitions.filter(|(label, _)| labels.text(*label) == step.label);
        states = taken.map(|(_, target)| &target[..]).collect();
        last = Some(&step.label);
    }
    match trace.ending {
        Ending::Deadlock => states.iter().any(|&state| graph[state].1.is_empty()),
        _ => {
            !states.is_empty()
                && last.is_some_and(|last| last == labels.text(Label::new(labels.count() - 1)))
        }
    }
}

#[test]
fn every_way_to_a_fault_gives_a_run_and_the_shortest_if_it_says_so() {
    let (mut scouted, mut retraced) = (0, 0);
    for (seed, machine, graph) in machines(1500) {
        let (goal, shortest) = goal_of(seed, &machine, &graph);
        let check = |trace: Option<Trace>, may_be_longer: bool| {
            assert_eq!(trace.is_some(), shortest.is_some(), "seed {seed}");
            if let Some(trace) = trace {
                assert!(replays(&trace, &machine, &graph), "seed {seed}");
                assert!(
                    may_be_longer || Some(trace.steps.len()) == shortest,
                    "seed {seed}"
                );
            }
        };
        check(explore(&machine).search(&goal).unwrap(), false);

        let (strategy, mut tactics) = (Strategy::Saturation, Tactics::default());
        let finding =
            find_fault_symbolically(&machine, &goal, strategy, tactics, Settings::default())
                .unwrap();
        check(finding.trace, false);

        tactics.shortest_within = 0;
        let finding = explore(&machine).find(&goal, tactics, None).unwrap();
        retraced += usize::from(finding.may_be_longer);
        check(finding.trace, finding.may_be_longer);

        if !machine.groups().iter().any(|group| group.last_resort) {
            let race = Race::new(&machine, strategy, Limits::default());
            let mut scout = race.fresh_space().unwrap();
            let turns = (1..40).map(|turn| scout.scout(&goal, 1 << turn));
            let mut decided = turns.filter(|turn| !matches!(turn, Ok(None)));
            // It gives up where rules cannot tell a step.
            if let Ok(trace) = decided.next().unwrap_or(Ok(None)) {
                scouted += usize::from(trace.is_some());
                check(trace, false);
            }
        }
    }
    assert!(scouted.min(retraced) > 300, "{scouted} {retraced}");
}
