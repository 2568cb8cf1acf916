//! Runs of a system, as evidence for a verdict.

use std::fmt;

use serde_json::{Value, json};

use crate::{Edge, Graph, GraphBuilder, Label, Labels, Result, State};

/// A run from the initial state. It prints in the `.seq` format.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// The steps, in order.
    pub steps: Vec<Step>,
    /// How the run ends.
    pub ending: Ending,
}

/// One transition of a [`Trace`].
#[derive(Clone, Debug)]
pub struct Step {
    /// The text of its label.
    pub label: String,
    /// Whether that is the internal action.
    pub internal: bool,
    /// The state that it leads to.
    pub target: State,
}

/// What comes after the last step of a [`Trace`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ending {
    /// Anything may.
    #[default]
    Open,
    /// Nothing can, and the system has not terminated.
    Deadlock,
    /// The steps from this index on repeat for ever.
    Loop(usize),
}

impl Trace {
    /// The run along a path.
    pub fn along(labels: &Labels, path: impl IntoIterator<Item = Edge>) -> Self {
        let step = |edge: Edge| Step {
            label: labels.text(edge.label).to_owned(),
            internal: edge.label == Label::INTERNAL,
            target: edge.target,
        };
        Self {
            steps: path.into_iter().map(step).collect(),
            ending: Ending::Open,
        }
    }

    /// Whether the run really exists in a graph, and ends as it claims.
    pub fn replays_in(&self, graph: &Graph) -> bool {
        let mut visited = vec![graph.initial()];
        for step in &self.steps {
            let label = if step.internal {
                Some(Label::INTERNAL)
            } else {
                graph.labels().find(&step.label)
            };
            let edges = graph.edges(visited[visited.len() - 1]);
            if !label.is_some_and(|label| {
                edges.contains(&Edge {
                    label,
                    target: step.target,
                })
            }) {
                return false;
            }
            visited.push(step.target);
        }
        let last = visited[self.steps.len()];
        match self.ending {
            Ending::Open => true,
            Ending::Deadlock => graph.edges(last).is_empty(),
            Ending::Loop(start) => start < self.steps.len() && visited[start] == last,
        }
    }

    /// Several runs as one graph, in which they share only the initial state.
    pub fn to_graph(traces: &[Trace]) -> Result<Graph> {
        let internal = traces
            .iter()
            .flat_map(|trace| &trace.steps)
            .find(|step| step.internal);
        let mut labels = Labels::new(internal.map_or("i", |step| &step.label));
        let (mut builder, mut states) = (GraphBuilder::default(), 1);
        for trace in traces {
            let mut visited = vec![State::new(0)];
            for (index, step) in trace.steps.iter().enumerate() {
                let target = match trace.ending {
                    Ending::Loop(start) if index + 1 == trace.steps.len() => visited[start],
                    _ => {
                        states += 1;
                        State::new(states - 1)
                    }
                };
                let label = if step.internal {
                    Label::INTERNAL
                } else {
                    labels.intern(&step.label)
                };
                builder.add(visited[index], label, target);
                visited.push(target);
            }
        }
        builder.finish(State::new(0), states, &labels)
    }

    /// The run as JSON.
    pub fn to_json(&self) -> Value {
        let step = |step: &Step| json!({"label": step.label, "target": step.target.raw()});
        json!({
            "steps": self.steps.iter().map(step).collect::<Vec<_>>(),
            "deadlock": self.ending == Ending::Deadlock,
            "loop": if let Ending::Loop(start) = self.ending { Some(start) } else { None },
        })
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (index, step) in self.steps.iter().enumerate() {
            if self.ending == Ending::Loop(index) {
                writeln!(out, "-- then, for ever:")?;
            }
            writeln!(out, "\"{}\"", step.label)?;
        }
        if self.ending == Ending::Deadlock {
            writeln!(out, "<deadlock>")?;
        }
        Ok(())
    }
}
