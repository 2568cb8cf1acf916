//! Runs of a system, as evidence for a verdict.

use serde_json::{Value, json};

use crate::{Edge, Graph, GraphBuilder, Label, Labels, Part, Result, Standing, State, Story};

/// A run from the initial state. It prints in the `.seq` format.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// The steps, in order.
    pub steps: Vec<Step>,
    /// How the run ends.
    pub ending: Ending,
    /// Remarks, each on the state after so many steps.
    pub marks: Vec<(usize, String)>,
    /// Where each process stands at the end, if the source is known.
    pub last_state: Vec<Standing>,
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
    /// What happened in terms of the source, if that is known.
    pub story: Option<Story>,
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
            story: None,
        };
        Self {
            steps: path.into_iter().map(step).collect(),
            ..Self::default()
        }
    }

    /// Whether the run really exists in a graph, and ends as it claims.
    pub fn replays_in(&self, graph: &Graph) -> bool {
        let mut visited = vec![graph.initial()];
        for step in &self.steps {
            let label = if step.internal {
                Some(Label::INTERNAL)
            } else {
                graph.labels().find_action(&step.label)
            };
            let Some(label) = label else {
                return false;
            };
            let (source, target) = (visited[visited.len() - 1], step.target);
            if !graph.edges(source).contains(&Edge { label, target }) {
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

    /// The remarks on the state after so many steps.
    pub(crate) fn marks_at(&self, steps: usize) -> impl Iterator<Item = &str> {
        self.marks
            .iter()
            .filter(move |(after, _)| *after == steps)
            .map(|(_, text)| text.as_str())
    }

    /// The run as JSON.
    pub fn to_json(&self) -> Value {
        let steps: Vec<Value> = self.steps.iter().map(step_json).collect();
        let loop_start = match self.ending {
            Ending::Loop(start) => Some(start),
            Ending::Open | Ending::Deadlock => None,
        };
        let mut marks = Vec::new();
        for (after, text) in &self.marks {
            marks.push(json!({"after": after, "text": text}));
        }
        let last_state: Vec<Value> = self.last_state.iter().map(standing_json).collect();
        json!({
            "steps": steps,
            "deadlock": self.ending == Ending::Deadlock,
            "loop": loop_start,
            "marks": marks,
            "last_state": last_state,
        })
    }
}

fn step_json(step: &Step) -> Value {
    let mut object = json!({"label": step.label, "target": step.target.raw()});
    if let Some(story) = &step.story {
        object["action"] = json!(story.action);
        object["processes"] = story.parts.iter().map(part_json).collect();
    }
    object
}

fn part_json(part: &Part) -> Value {
    json!({"process": part.lifeline.name, "in": part.process, "place": part.place})
}

fn standing_json(standing: &Standing) -> Value {
    let mut variables = Vec::new();
    for (name, value) in &standing.variables {
        variables.push(json!({"name": name, "value": value}));
    }
    json!({"process": standing.lifeline.name, "status": standing.status, "variables": variables})
}
