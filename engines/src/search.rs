//! Looks for a deadlock or an action while generating, and stops at the nearest.

use alesia_formats::{ActionPattern, Edge, Ending, Label, Result, State, Trace};

use crate::{Explorer, Model, Piece, Settings, Store, trace_back};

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
    let mut search = Search::new(model, goal);
    while !search.is_over() {
        let pieces = match explorer.advance() {
            Ok(Some(pieces)) => pieces,
            Ok(None) => break,
            // An action that has been found stands, whatever goes wrong further on.
            Err(_) if search.action.is_some() => break,
            Err(error) => return Err(error),
        };
        search.match_new_labels();
        for sink in search.scan(pieces) {
            if !model.has_terminated(&explorer.state(sink)) {
                let trace = search.trace(search.path_to(sink));
                return Ok(Some(Trace {
                    ending: Ending::Deadlock,
                    ..trace
                }));
            }
        }
    }
    let Some((source, edge)) = search.action else {
        return Ok(None);
    };
    let mut path = search.path_to(source);
    path.push(edge);
    Ok(Some(search.trace(path)))
}

/// The transition that first reached a state.
#[derive(Clone, Copy)]
struct Arrival {
    source: State,
    label: Label,
}

struct Search<'a> {
    model: &'a dyn Model,
    goal: &'a Goal,
    /// For each state that has been met. That of the initial state means nothing.
    arrivals: Vec<Arrival>,
    /// For each label, whether the goal matches it.
    is_wanted: Vec<bool>,
    /// The first transition that matches, with its source.
    action: Option<(State, Edge)>,
    /// The first state that is further from the start than the one in hand.
    level_end: usize,
    /// Whether the level of the action's source has been scanned to its end.
    is_past_action: bool,
}

impl<'a> Search<'a> {
    fn new(model: &'a dyn Model, goal: &'a Goal) -> Self {
        let arrivals = vec![Arrival {
            source: Store::INITIAL,
            label: Label::INTERNAL,
        }];
        Self {
            model,
            goal,
            arrivals,
            is_wanted: Vec::new(),
            action: None,
            level_end: 1,
            is_past_action: false,
        }
    }

    /// An action is a step further than its source, so a deadlock in the same level is nearer.
    fn is_over(&self) -> bool {
        self.action.is_some() && (self.is_past_action || !self.goal.deadlock)
    }

    fn match_new_labels(&mut self) {
        let labels = self.model.labels().lock().unwrap();
        for label in (self.is_wanted.len()..labels.count()).map(Label::new) {
            let is_wanted = self
                .goal
                .actions
                .iter()
                .any(|action| action.picks(&labels, label));
            self.is_wanted.push(is_wanted);
        }
    }

    /// Takes note of some more states, and returns those that may be the deadlock of the goal.
    fn scan(&mut self, pieces: &[Piece]) -> Vec<State> {
        let mut sinks = Vec::new();
        for (source, edges) in pieces.iter().flat_map(Piece::states) {
            if source.index() == self.level_end {
                if self.action.is_some() {
                    self.is_past_action = true;
                    break;
                }
                self.level_end = self.arrivals.len();
            }
            if self.goal.deadlock && edges.is_empty() {
                sinks.push(source);
            }
            for &edge in edges {
                // States are numbered as they are met, so a new one has the next number.
                debug_assert!(edge.target.index() <= self.arrivals.len());
                if edge.target.index() == self.arrivals.len() {
                    self.arrivals.push(Arrival {
                        source,
                        label: edge.label,
                    });
                }
                if self.is_wanted[edge.label.index()] && self.action.is_none() {
                    self.action = Some((source, edge));
                }
            }
        }
        sinks
    }

    fn path_to(&self, state: State) -> Vec<Edge> {
        trace_back(state, |target| {
            if target == Store::INITIAL {
                return None;
            }
            let Arrival { source, label } = self.arrivals[target.index()];
            Some((source, Edge { label, target }))
        })
    }

    fn trace(&self, path: Vec<Edge>) -> Trace {
        Trace::along(&self.model.labels().lock().unwrap(), path)
    }
}
