//! Turns a run of the last graph into a run of the model.
//!
//! Each stage is in a state of its product, whose class is its slot in the stage above. To take an
//! edge of its quotient, it first takes internal steps within that class, to a state that has such an
//! edge: the congruence promises one. Each transition of a product is in turn made of edges of the
//! quotients below, and of moves of the model's parts. Every step is replayed in the model itself.

use std::collections::VecDeque;

use alesia_base::stack::deep;
use alesia_engines::{Explorer, Model, Settings};
use alesia_formats::{Diagnostic, Edge, Ending, Graph, Label, Limits, Result, State, Step, Trace};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::explore::{Search, Stop};
use super::flat::{Action, ComponentId};
use super::planner::Stage;
use super::product::{Move, ProductStepper};

/// A run may gain so many internal steps. Each level may double them, so nothing else bounds them.
const MOST_INERT_STEPS: usize = 1 << 16;

/// Slots of the model, and their new values.
type Writes = Vec<(usize, u64)>;

/// A run of the model.
pub(super) struct Lifted {
    pub trace: Trace,
    /// For each number of steps of the original run, how many of this one stand for them.
    pub positions: Vec<usize>,
}

/// A stage, with its product generated again.
struct Level<'a> {
    stage: &'a Stage<'a>,
    explorer: Explorer<'a>,
    graph: Graph,
    actions: Vec<Action>,
}

pub(super) struct Lifter<'a> {
    model: &'a dyn Model,
    limits: Limits,
    /// The last is the whole.
    levels: Vec<Level<'a>>,
    level_of: FxHashMap<ComponentId, usize>,
    /// The states of the model on all runs so far. Steps have their positions here as targets.
    pub states: IndexSet<Vec<u64>, FxBuildHasher>,
}

/// A run in the making.
struct Walk {
    /// The state of each level.
    at: Vec<State>,
    state: Vec<u64>,
    steps: Vec<Step>,
    /// How many of them stand for no step of the last graph.
    inert_steps: usize,
}

fn no_replay() -> Diagnostic {
    Diagnostic::error("internal error: a run of the reduced graph does not replay in the model")
}

impl<'a> Lifter<'a> {
    pub(super) fn new(
        model: &'a dyn Model,
        stages: &'a [Stage<'a>],
        settings: Settings<'a>,
    ) -> Result<Self> {
        let (mut levels, mut level_of) = (Vec::new(), FxHashMap::default());
        for stage in stages {
            if let Some((component, _)) = stage.quotient {
                level_of.insert(component, levels.len());
            }
            // A search numbers states and labels the same way each time.
            let mut search = Search::new(&stage.product, settings);
            let explored = search.run(u64::MAX).map_err(|stop| match stop {
                Stop::Limit(limit) => limit,
                _ => no_replay(),
            })?;
            levels.push(Level {
                stage,
                explorer: search.explorer,
                graph: explored.graph,
                actions: explored.actions,
            });
        }
        Ok(Self {
            model,
            limits: settings.limits,
            levels,
            level_of,
            states: IndexSet::from_iter([model.initial().to_vec()]),
        })
    }

    /// Lifts a run that claims nothing of how it goes on. It is a limit if the result would be too long.
    pub(super) fn lift(&mut self, trace: &Trace) -> Result<Lifted> {
        debug_assert!(trace.ending == Ending::Open && trace.marks.is_empty());
        let mut walk = Walk {
            at: vec![State::new(0); self.levels.len()],
            state: self.model.initial().to_vec(),
            steps: Vec::new(),
            inert_steps: 0,
        };
        let mut positions = vec![0];
        for step in &trace.steps {
            self.follow(&mut walk, step)?;
            positions.push(walk.steps.len());
        }
        let trace = Trace {
            steps: walk.steps,
            last_state: self.model.describe(&walk.state),
            ..Trace::default()
        };
        Ok(Lifted { trace, positions })
    }

    /// Takes a step of the last graph.
    fn follow(&mut self, walk: &mut Walk, step: &Step) -> Result<()> {
        let (mut label, mut action) = (Label::INTERNAL, Action::Internal);
        if !step.internal {
            let labels = self.model.labels().lock().unwrap();
            label = labels.find_action(&step.label).ok_or_else(no_replay)?;
            action = Action::Final(label);
        }
        let writes = self.perform(walk, self.levels.len() - 1, action, step.target)?;
        self.record(walk, label, writes)
    }

    /// Takes a transition of a level's product. The internal steps that prepare for it are recorded,
    /// and what the transition itself sets is left for the caller, who may have partners to add.
    fn perform(
        &mut self,
        walk: &mut Walk,
        level: usize,
        action: Action,
        target: State,
    ) -> Result<Writes> {
        let Level {
            stage, explorer, ..
        } = &self.levels[level];
        let product = &stage.product;
        let (source, wanted) = (explorer.state(walk.at[level]), explorer.state(target));
        let mut found = None;
        let mut consider = |each: Move| {
            if found.is_none() && product.action_of(each.label) == action {
                let mut reached = source.clone();
                for (slot, value) in ProductStepper::writes(product, each) {
                    reached[slot] = value;
                }
                if reached == wanted {
                    found = Some((each.edges.to_vec(), each.writes.to_vec()));
                }
            }
        };
        let stepped = ProductStepper::new(product).visit_all(&source, &mut consider);
        stepped.map_err(|_| no_replay())?;
        let (edges, mut writes) = found.ok_or_else(no_replay)?;
        for (operand, edge) in edges {
            let below = self.level_of[&product.operands[operand].component];
            writes.extend(deep(|| self.take_in_quotient(walk, below, edge))?);
        }
        walk.at[level] = target;
        Ok(writes)
    }

    /// As [`Self::perform`], for an edge of a level's quotient.
    fn take_in_quotient(&mut self, walk: &mut Walk, level: usize, edge: Edge) -> Result<Writes> {
        let own = &self.levels[level];
        let action = own.actions[edge.label.index()];
        let mut path = own.path_to(walk.at[level], edge).ok_or_else(no_replay)?;
        let last = path.pop().expect("a path ends with the edge");
        walk.inert_steps += path.len();
        if walk.inert_steps > MOST_INERT_STEPS {
            return Err(Diagnostic::limit("the run has too many internal steps"));
        }
        for state in path {
            let writes = self.perform(walk, level, Action::Internal, state)?;
            self.record(walk, Label::INTERNAL, writes)?;
        }
        self.perform(walk, level, action, last)
    }

    /// Adds a step to the run, if the model has it.
    fn record(&mut self, walk: &mut Walk, label: Label, writes: Writes) -> Result<()> {
        self.limits.check(0, 0)?;
        let transitions = self.model.explain(&walk.state)?;
        for (slot, value) in writes {
            walk.state[slot] = value;
        }
        let found = transitions
            .iter()
            .find(|each| each.label == label && each.target == walk.state)
            .ok_or_else(no_replay)?;
        let number = self.states.insert_full(walk.state.clone()).0;
        walk.steps
            .push(found.as_step(self.model, State::new(number)));
        Ok(())
    }
}

impl Level<'_> {
    /// The states after `source` on a shortest path that stays in its class by internal steps, and
    /// then does what an edge of the quotient does.
    fn path_to(&self, source: State, wanted: Edge) -> Option<Vec<State>> {
        let (_, classes) = self.stage.quotient.as_ref()?;
        let mut parents: FxHashMap<State, State> = FxHashMap::default();
        let mut queue = VecDeque::from([source]);
        while let Some(state) = queue.pop_front() {
            let alike = Edge::with_label(self.graph.edges(state), wanted.label);
            if let Some(edge) = alike
                .iter()
                .find(|edge| classes[edge.target.index()] == wanted.target)
            {
                let (mut path, mut back) = (vec![edge.target], state);
                while back != source {
                    path.push(back);
                    back = parents[&back];
                }
                path.reverse();
                return Some(path);
            }
            for next in self.graph.internal_targets(state) {
                let is_inert = classes[next.index()] == classes[source.index()];
                if is_inert && next != source && !parents.contains_key(&next) {
                    parents.insert(next, state);
                    queue.push_back(next);
                }
            }
        }
        None
    }
}
