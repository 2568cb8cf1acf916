//! A graph in memory as a [`Model`], so that it can be walked and replayed on like any other.

use std::sync::{Mutex, OnceLock};

use alesia_aldebaran::deadlocks;
use alesia_engines::{Goal, Group, Model, Moves, Paths, Slot, Stepper};
use alesia_formats::{Graph, Labels, Result, State, Trace};

/// The only slot. It holds the number of a state of the graph.
const STATE: usize = 0;

pub(crate) struct Stored {
    pub graph: Graph,
    slots: [Slot; 1],
    initial: [u64; 1],
    groups: [Group; 1],
    // Most graphs are never used as models, so these two wait until they are needed.
    labels: OnceLock<Mutex<Labels>>,
    /// In ascending order.
    deadlocks: OnceLock<Vec<State>>,
}

impl Stored {
    pub(crate) fn new(graph: Graph) -> Self {
        Self {
            slots: [Slot {
                description: "the state of the graph".to_owned(),
                bound: Some(graph.state_count() as u64),
                process: 0,
            }],
            initial: [graph.initial().raw().into()],
            groups: [Group {
                slots: vec![STATE],
                ..Group::default()
            }],
            labels: OnceLock::new(),
            deadlocks: OnceLock::new(),
            graph,
        }
    }

    /// A shortest trace to a goal. Unlike that of an engine, it has the graph's own numbers of states.
    pub(crate) fn search(&self, goal: &Goal) -> Option<Trace> {
        let mut found = Vec::new();
        if goal.deadlock {
            found.push(deadlocks(&self.graph).trace);
        }
        if !goal.actions.is_empty() {
            found.push(self.nearest_action(goal));
        }
        found
            .into_iter()
            .flatten()
            .min_by_key(|trace| trace.steps.len())
    }

    fn nearest_action(&self, goal: &Goal) -> Option<Trace> {
        let labels = self.graph.labels();
        let mut is_wanted = Vec::new();
        for (label, _) in labels.iter() {
            is_wanted.push(
                goal.actions
                    .iter()
                    .any(|action| action.picks(labels, label)),
            );
        }
        let paths = Paths::new(&self.graph);
        for &source in &paths.order {
            let edges = self.graph.edges(source);
            if let Some(&last) = edges.iter().find(|edge| is_wanted[edge.label.index()]) {
                let mut path = paths.to(source);
                path.push(last);
                return Some(Trace::along(labels, path));
            }
        }
        None
    }
}

impl Model for Stored {
    fn slots(&self) -> &[Slot] {
        &self.slots
    }

    fn initial(&self) -> &[u64] {
        &self.initial
    }

    fn groups(&self) -> &[Group] {
        &self.groups
    }

    fn labels(&self) -> &Mutex<Labels> {
        self.labels
            .get_or_init(|| Mutex::new(self.graph.labels().clone()))
    }

    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(Edges(&self.graph))
    }

    /// A state without transitions is final unless it is a deadlock, that is, if only `exit` leads there.
    fn is_final(&self, _slot: usize, value: u64) -> bool {
        let state = State::new(value as usize);
        if !self.graph.edges(state).is_empty() {
            return false;
        }
        let deadlocks = self.deadlocks.get_or_init(|| {
            let mut states = deadlocks(&self.graph).states;
            states.sort_unstable();
            states
        });
        deadlocks.binary_search(&state).is_err()
    }
}

struct Edges<'a>(&'a Graph);

impl Stepper for Edges<'_> {
    fn step(&mut self, _group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        for edge in self.0.edges(State::new(state[STATE] as usize)) {
            moves.add(edge.label, [(STATE, edge.target.raw().into())]);
        }
        Ok(())
    }
}
