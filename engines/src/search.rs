//! Looks for a deadlock or an action while generating, and stops at the nearest.

use alesia_formats::{ActionPattern, Edge, Ending, Label, Result, State, Trace};

use crate::{Explorer, Model, Piece, Settings};

/// What to look for.
#[derive(Clone, Debug, Default)]
pub struct Goal {
    /// A state that has no transition and has not terminated.
    pub deadlock: bool,
    /// A transition that one of these matches.
    pub actions: Vec<ActionPattern>,
}

/// A shortest run to the goal, or `None` if the whole graph has none.
pub fn search(model: &dyn Model, goal: &Goal, settings: Settings) -> Result<Option<Trace>> {
    let mut explorer = Explorer::new(model, settings);
    // For each state, the transition that first reached it, read backwards.
    let mut arrivals = vec![Edge {
        label: Label::INTERNAL,
        target: State::new(0),
    }];
    let (mut wanted, mut candidates) = (Vec::new(), Vec::new());
    // An action is a step further than its source, so a deadlock in the same level is nearer.
    let mut action: Option<(State, Edge)> = None;
    let mut level_end: usize = 1;
    loop {
        let pieces = match explorer.advance() {
            Ok(Some(pieces)) => pieces,
            Err(error) if action.is_none() => return Err(error),
            _ => break,
        };
        let labels = model.labels().lock().unwrap();
        let matches = |label| {
            goal.actions
                .iter()
                .any(|action| action.picks(&labels, Label::new(label)))
        };
        wanted.extend((wanted.len()..labels.count()).map(matches));
        drop(labels);
        let mut complete = false;
        for (source, edges) in pieces.iter().flat_map(Piece::states) {
            if source.index() == level_end {
                (complete, level_end) = (action.is_some(), arrivals.len());
            }
            if complete {
                break;
            }
            candidates.extend((goal.deadlock && edges.is_empty()).then_some(source));
            for &edge in edges {
                if edge.target.index() == arrivals.len() {
                    arrivals.push(Edge {
                        target: source,
                        ..edge
                    });
                }
                action = action.or(wanted[edge.label.index()].then_some((source, edge)));
            }
        }
        if let Some(stuck) = candidates
            .drain(..)
            .find(|&state| !model.has_terminated(&explorer.state(state)))
        {
            return Ok(Some(Trace {
                ending: Ending::Deadlock,
                ..run(model, &arrivals, stuck, None)
            }));
        }
        if complete || (action.is_some() && !goal.deadlock) {
            break;
        }
    }
    Ok(action.map(|(source, edge)| run(model, &arrivals, source, Some(edge))))
}

fn run(model: &dyn Model, arrivals: &[Edge], mut state: State, last: Option<Edge>) -> Trace {
    let mut path: Vec<Edge> = last.into_iter().collect();
    while state.index() != 0 {
        let arrival = arrivals[state.index()];
        path.push(Edge {
            target: state,
            ..arrival
        });
        state = arrival.target;
    }
    Trace::along(&model.labels().lock().unwrap(), path.into_iter().rev())
}
