//! Looks for a *fault* while generating: a deadlock, or an action.
//!
//! [`search()`] is one `sweep`, breadth first, which stops at the nearest fault. [`find_fault`] lets
//! three searches take `turns`: that sweep, one of a reduced space, and depth-first `probes`, one
//! of which sees the model `reordered`. A run that is not known to be the shortest is kept as a
//! `script`, for `shorten` to work on.
//!
//! All budgets count *work*, in units of about one transition, and never time. So the result is the
//! same on any machine and for any number of threads.

mod failure;
mod probes;
mod reordered;
mod script;
mod shorten;
mod sweep;
mod turns;

use alesia_formats::{
    ActionPattern, Diagnostic, Edge, Ending, Label, Result, Standing, State, Trace,
};

use crate::explicit::release_freed_memory;
use crate::{Model, Settings, Store, trace_back};
pub use failure::find_failure;
use sweep::{End, Sweep};

/// What to look for.
#[derive(Clone, Debug, Default)]
pub struct Goal {
    /// A state that has no transition and has not terminated.
    pub deadlock: bool,
    /// A transition that one of these matches.
    pub actions: Vec<ActionPattern>,
}

/// How [`find_fault`] searches. Start from the default, and set what you need.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Tactics {
    /// Whether to insist on a shortest trace, whatever that costs.
    pub shortest: bool,
    /// Whether most of the work goes to a [reduced](crate::Explorer::reduced) space.
    pub reduce: bool,
    /// The trace is a shortest one if a breadth-first search finds that within so many states.
    pub shortest_within: usize,
    /// The work that the breadth-first search does before any other starts.
    pub head_start: u64,
    /// The work of the main search between two turns of the others.
    pub turn: u64,
    /// The probes get one unit of work for so many of the main search.
    pub work_per_probe_work: u64,
}

impl Default for Tactics {
    fn default() -> Self {
        Self {
            shortest: false,
            reduce: true,
            shortest_within: 4_000_000,
            head_start: 1 << 16,
            turn: 1 << 17,
            work_per_probe_work: 48,
        }
    }
}

/// The result of [`find_fault`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// A run to the goal, in terms of the source, or `None` if the whole graph has none.
    pub trace: Option<Trace>,
    /// Whether a shorter trace may exist. A [mark](Trace::marks) then says so too, and the states
    /// are numbered along the trace. Otherwise the trace is the one that [`search()`] gives.
    pub may_be_longer: bool,
    /// Whether the model was asked about states that [`search()`] may not have reached. Its
    /// [warnings](Model::take_warnings) may then be about those.
    pub looked_further: bool,
    /// If the run that was found is too long to write down, how it ends. The trace then has no steps,
    /// but only a mark that says so, and the last state of that run.
    pub left_out: Option<Ending>,
}

impl From<Option<Trace>> for Finding {
    /// The result of a search that gives shortest traces.
    fn from(trace: Option<Trace>) -> Self {
        Self {
            trace,
            may_be_longer: false,
            looked_further: false,
            left_out: None,
        }
    }
}

impl Finding {
    /// One whose run has more than `most_steps`.
    pub(crate) fn without_trace(
        ending: Ending,
        most_steps: u64,
        last_state: Vec<Standing>,
    ) -> Self {
        let remark = format!("the trace is left out: it has more than {most_steps} steps");
        let trace = Trace {
            marks: vec![(0, remark)],
            last_state,
            ..Trace::default()
        };
        Self {
            may_be_longer: true,
            left_out: Some(ending),
            ..Some(trace).into()
        }
    }

    /// One whose trace is not known to be the shortest, and says so.
    pub(crate) fn perhaps_longer(mut trace: Trace) -> Self {
        let remark = "this trace may not be the shortest; -shortest finds one that is";
        trace.marks.push((0, remark.to_owned()));
        Self {
            may_be_longer: true,
            ..Some(trace).into()
        }
    }
}

impl Tactics {
    /// Those with which [`find_fault`] does just what [`search()`] does, and tells the trace.
    pub fn breadth_first() -> Self {
        Self {
            shortest: true,
            reduce: false,
            ..Self::default()
        }
    }
}

/// A shortest run to the goal, or `None` if the whole graph has none.
pub fn search(model: &dyn Model, goal: &Goal, settings: Settings) -> Result<Option<Trace>> {
    match Sweep::whole(model, goal, settings).finish() {
        End::Fault(fault) => Ok(Some(fault.trace(model))),
        End::Absent => Ok(None),
        End::Failed(error) => Err(error),
    }
}

/// A run to the goal, if there is one. This finds deep faults that [`search()`] does not reach, and
/// proves absence on fewer states. In return, the trace of a large model may not be the shortest.
///
/// Each of its searches may find as many states as the limits allow.
pub fn find_fault(
    model: &dyn Model,
    goal: &Goal,
    tactics: Tactics,
    settings: Settings,
) -> Result<Finding> {
    find_fault_or_stop(model, goal, tactics, settings, &mut |_| false)
}

/// As [`find_fault`], for a caller that can mend some errors of the model and start again.
///
/// An error that only a probe or the reduced search has met is usually passed over, since a fault
/// may be nearer. Here it is returned at once if `stops` says so.
pub fn find_fault_or_stop(
    model: &dyn Model,
    goal: &Goal,
    tactics: Tactics,
    settings: Settings,
    stops: &mut dyn FnMut(&Diagnostic) -> bool,
) -> Result<Finding> {
    let task = Task {
        model,
        goal,
        tactics,
        settings,
    };
    turns::find(task, stops)
}

/// What all parts of one search share.
#[derive(Clone, Copy)]
struct Task<'a> {
    model: &'a dyn Model,
    goal: &'a Goal,
    tactics: Tactics,
    settings: Settings<'a>,
}

impl<'a> Task<'a> {
    /// Sees to it that what has been freed no longer counts against the limit on memory.
    fn make_room(&self) {
        if self.settings.limits.memory.is_some() {
            release_freed_memory();
        }
    }

    /// The settings of a store whose size is bounded by work, and which no observer follows.
    fn side_settings(&self) -> Settings<'a> {
        let mut settings = Settings::default();
        settings.limits.memory = self.settings.limits.memory;
        settings
    }
}

/// A path from the initial state to a fault, by the numbers of one store.
#[derive(Clone)]
struct Fault {
    path: Vec<Edge>,
    /// Otherwise the last step is a wanted action.
    is_deadlock: bool,
}

impl Fault {
    fn trace(&self, model: &dyn Model) -> Trace {
        let mut trace = Trace::along(&model.labels().lock().unwrap(), self.path.iter().copied());
        if self.is_deadlock {
            trace.ending = Ending::Deadlock;
        }
        trace
    }

    /// The deadlock in a state. `arrival` tells how each state on the way was reached.
    fn deadlock(state: State, arrival: impl Fn(State) -> Arrival) -> Self {
        let path = trace_back(state, |target| {
            if target == Store::INITIAL {
                return None;
            }
            let Arrival { source, label } = arrival(target);
            Some((source, Edge { label, target }))
        });
        Self {
            path,
            is_deadlock: true,
        }
    }

    /// The action of an edge from a state.
    fn action(source: State, edge: Edge, arrival: impl Fn(State) -> Arrival) -> Self {
        let mut path = Self::deadlock(source, arrival).path;
        path.push(edge);
        Self {
            path,
            is_deadlock: false,
        }
    }
}

/// The transition by which a search reached a state.
#[derive(Clone, Copy)]
struct Arrival {
    source: State,
    label: Label,
}

impl Arrival {
    /// That of the initial state, which means nothing.
    const NONE: Self = Self {
        source: Store::INITIAL,
        label: Label::INTERNAL,
    };
}

/// Knows which labels the goal matches.
struct Wanted<'a> {
    model: &'a dyn Model,
    goal: &'a Goal,
    by_label: Vec<bool>,
}

impl<'a> Wanted<'a> {
    fn new(model: &'a dyn Model, goal: &'a Goal) -> Self {
        Self {
            model,
            goal,
            by_label: Vec::new(),
        }
    }

    #[inline]
    fn has(&mut self, label: Label) -> bool {
        if label.index() >= self.by_label.len() {
            self.match_new_labels();
        }
        self.by_label[label.index()]
    }

    #[cold]
    fn match_new_labels(&mut self) {
        let labels = self.model.labels().lock().unwrap();
        for label in (self.by_label.len()..labels.count()).map(Label::new) {
            let picks = |action: &ActionPattern| action.picks(&labels, label);
            self.by_label.push(self.goal.actions.iter().any(picks));
        }
    }

    /// The fault that a state is or that one of its edges is, if any.
    fn fault_at(
        &mut self,
        store: &Store,
        state: State,
        edges: &[Edge],
        arrival: impl Fn(State) -> Arrival,
    ) -> Option<Fault> {
        if self.goal.deadlock && edges.is_empty() && !self.model.has_terminated(&store.state(state))
        {
            return Some(Fault::deadlock(state, arrival));
        }
        let edge = edges.iter().find(|edge| self.has(edge.label))?;
        Some(Fault::action(state, *edge, arrival))
    }
}
