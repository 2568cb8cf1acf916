//! Simple questions about one graph. Only reachable states count.

use alesia_engines::{Components, Paths};
use alesia_formats::{Edge, Ending, Graph, Limits, Result, State, Trace, is_exit};

use crate::sides::{Side, Sides};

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
            trace: Some(trace(graph, Vec::new(), Ending::Deadlock)),
        };
    }
    let mut findings = Findings {
        states: Vec::new(),
        trace: None,
    };
    let mut is_listed = vec![false; graph.state_count()];
    for &source in &paths.order {
        for &edge in graph.edges(source) {
            let target = edge.target;
            if !is_stuck(target)
                || is_listed[target.index()]
                || is_exit(graph.labels().text(edge.label))
            {
                continue;
            }
            is_listed[target.index()] = true;
            findings.states.push(target);
            if findings.trace.is_none() {
                let mut path = paths.to(source);
                path.push(edge);
                findings.trace = Some(trace(graph, path, Ending::Deadlock));
            }
        }
    }
    findings
}

fn trace(graph: &Graph, path: Vec<Edge>, ending: Ending) -> Trace {
    Trace {
        ending,
        ..Trace::along(graph.labels(), path)
    }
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
        for member in members {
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
    let mut path = paths.to(nearest);
    let ending = Ending::Loop(path.len());
    let cycle =
        Sides::within(graph, Limits::default()).internal_path(Side::First, nearest, nearest)?;
    path.extend(cycle.expect("the state lies on a cycle"));
    Ok(Findings {
        states,
        trace: Some(trace(graph, path, ending)),
    })
}

/// A shortest trace to a state, if it is reachable.
pub fn path_to(graph: &Graph, state: State) -> Option<Trace> {
    let paths = Paths::new(graph);
    if !paths.reaches(state) {
        return None;
    }
    Some(Trace::along(graph.labels(), paths.to(state)))
}

/// Facts about a graph, each with its name.
pub type Summary = Vec<(&'static str, serde_json::Value)>;

/// The sizes of a graph, and whether it has deadlocks, livelocks and choices between equal labels.
pub fn summary(graph: &Graph) -> Result<Summary> {
    let mut uses = vec![0usize; graph.labels().count()];
    for state in graph.states() {
        for edge in graph.edges(state) {
            uses[edge.label.index()] += 1;
        }
    }
    let (internal_uses, visible_uses) = (uses[0], &uses[1..]);
    let visible_labels = visible_uses.iter().filter(|&&count| count > 0).count();
    let widest = graph.states().map(|state| graph.edges(state).len()).max();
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
        ("visible labels", visible_labels.into()),
        ("internal transitions", internal_uses.into()),
        ("most transitions from a state", widest.into()),
        ("deterministic", deterministic.into()),
        ("deadlock states", deadlocks(graph).states.len().into()),
        ("livelock states", livelocks(graph)?.states.len().into()),
    ])
}
