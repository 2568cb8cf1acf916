//! Simple questions about one graph. Only reachable states count.

use alesia_engines::{Components, Paths};
use alesia_formats::{Edge, Ending, Graph, Label, Limits, Result, State, Trace, is_exit};

use crate::compare::{Side, Sides};

/// The states that have some fault, and a shortest trace to the nearest of them.
#[derive(Debug)]
pub struct Findings {
    /// The states, nearest first.
    pub states: Vec<State>,
    /// The trace, unless there is no such state.
    pub trace: Option<Trace>,
}

/// The states that can do nothing and that are reached otherwise than by `exit`.
pub fn deadlocks(graph: &Graph) -> Findings {
    let paths = Paths::new(graph);
    let is_stuck = |state: State| graph.edges(state).is_empty();
    if is_stuck(graph.initial()) {
        return Findings {
            states: vec![graph.initial()],
            trace: Some(Trace {
                ending: Ending::Deadlock,
                ..Trace::default()
            }),
        };
    }
    let mut states = Vec::new();
    let mut listed = vec![false; graph.state_count()];
    let mut trace = None;
    for &source in &paths.order {
        for &edge in graph
            .edges(source)
            .iter()
            .filter(|edge| is_stuck(edge.target) && !is_exit(graph.labels().text(edge.label)))
        {
            states.extend(
                (!std::mem::replace(&mut listed[edge.target.index()], true)).then_some(edge.target),
            );
            trace.get_or_insert_with(|| Trace {
                ending: Ending::Deadlock,
                ..Trace::along(graph.labels(), paths.to(source).into_iter().chain([edge]))
            });
        }
    }
    Findings { states, trace }
}

/// The states on cycles of internal steps. The trace ends in such a cycle.
pub fn livelocks(graph: &Graph) -> Result<Findings> {
    let paths = Paths::new(graph);
    let mut cyclic = vec![false; graph.state_count()];
    Components::of_internal(graph, |members| {
        let cycle = members.len() > 1
            || graph
                .internal_targets(members[0])
                .any(|target| target == members[0]);
        for member in members.iter() {
            cyclic[member.index()] = cycle;
        }
    });
    let states: Vec<State> = paths
        .order
        .iter()
        .copied()
        .filter(|state| cyclic[state.index()])
        .collect();
    let Some(&nearest) = states.first() else {
        return Ok(Findings {
            states,
            trace: None,
        });
    };
    let stem = paths.to(nearest);
    let back = Edge {
        label: Label::INTERNAL,
        target: nearest,
    };
    let cycle = Sides::within(graph, Limits::default()).search(
        Side::First,
        nearest,
        |_| true,
        |edge| edge == back,
    )?;
    let trace = Trace {
        ending: Ending::Loop(stem.len()),
        ..Trace::along(
            graph.labels(),
            stem.into_iter().chain(cycle.into_iter().flatten()),
        )
    };
    Ok(Findings {
        states,
        trace: Some(trace),
    })
}

/// A shortest trace to a state, if it is reachable.
pub fn path_to(graph: &Graph, state: State) -> Option<Trace> {
    let paths = Paths::new(graph);
    paths
        .reaches(state)
        .then(|| Trace::along(graph.labels(), paths.to(state)))
}

/// Facts about a graph, each with its name.
pub type Summary = Vec<(&'static str, serde_json::Value)>;

/// The sizes of a graph, and whether it has deadlocks, livelocks and choices between equal labels.
pub fn summary(graph: &Graph) -> Result<Summary> {
    let mut used = vec![0usize; graph.labels().count()];
    graph
        .transitions()
        .for_each(|(_, edge)| used[edge.label.index()] += 1);
    let reachable = Paths::new(graph).order;
    let deterministic = reachable.iter().all(|&state| {
        graph
            .edges(state)
            .windows(2)
            .all(|pair| pair[0].label != pair[1].label)
    });
    Ok(vec![
        ("states", graph.state_count().into()),
        ("transitions", graph.transition_count().into()),
        ("initial state", graph.initial().raw().into()),
        ("reachable states", reachable.len().into()),
        (
            "visible labels",
            used[1..].iter().filter(|&&uses| uses > 0).count().into(),
        ),
        ("internal transitions", used[0].into()),
        (
            "most transitions from a state",
            graph
                .states()
                .map(|state| graph.edges(state).len())
                .max()
                .into(),
        ),
        ("deterministic", deterministic.into()),
        ("deadlock states", deadlocks(graph).states.len().into()),
        ("livelock states", livelocks(graph)?.states.len().into()),
    ])
}
