//! Replays traces on a model, and tells them in terms of its source.

use alesia_formats::{Diagnostic, Ending, Label, Result, State, Step, Trace};

use crate::{Explained, Explorer, Model, Settings, Store};

/// Adds stories and last states to traces of a model's graph, and fails if one does not replay.
/// A trace whose steps all have their stories is left as it is.
///
/// The search numbers states the same way each time, so it is simply run again as far as needed.
/// For states that a [`Store`] has numbered, there is [`Store::narrate`].
pub fn narrate<'a>(
    model: &dyn Model,
    traces: impl IntoIterator<Item = &'a mut Trace>,
) -> Result<()> {
    let mut explorer = Explorer::new(model, Settings::default());
    for trace in traces {
        if !trace.steps.is_empty() && trace.steps.iter().all(|step| step.story.is_some()) {
            continue;
        }
        let farthest = trace.steps.iter().map(|step| step.target.index()).max();
        while farthest.is_some_and(|farthest| explorer.progress().states <= farthest) {
            explorer.advance()?.ok_or_else(no_replay)?;
        }
        tell(model, trace, |state| Ok(explorer.state(state)))?;
    }
    Ok(())
}

impl Store<'_> {
    /// Adds stories and the last state to a trace through stored states, and fails if it does not replay.
    pub fn narrate(&self, trace: &mut Trace) -> Result<()> {
        tell(self.model(), trace, |state| Ok(self.state(state)))
    }
}

/// Adds the stories and the last state. `slots_of` is asked for the target of each step, in order.
pub(crate) fn tell(
    model: &dyn Model,
    trace: &mut Trace,
    mut slots_of: impl FnMut(State) -> Result<Vec<u64>>,
) -> Result<()> {
    let mut state = model.initial().to_vec();
    for step in &mut trace.steps {
        let target = slots_of(step.target)?;
        let is_step = |each: &Explained| {
            each.target == target && has_label(model, each.label, &step.label, step.internal)
        };
        let found = model.explain(&state)?.into_iter().find(is_step);
        step.story = Some(found.ok_or_else(no_replay)?.story);
        state = target;
    }
    if trace.ending == Ending::Deadlock && model.has_terminated(&state) {
        trace.ending = Ending::Open;
    }
    trace.last_state = model.describe(&state);
    Ok(())
}

pub(crate) fn no_replay() -> Diagnostic {
    Diagnostic::error("internal error: the trace that was found does not replay")
}

pub(crate) fn has_label(model: &dyn Model, label: Label, text: &str, internal: bool) -> bool {
    if label == Label::INTERNAL {
        internal
    } else {
        model.labels().lock().unwrap().text(label) == text
    }
}

impl Explained {
    /// The transition as a step of a trace, with a number for its target.
    pub fn as_step(&self, model: &dyn Model, target: State) -> Step {
        let label = model.labels().lock().unwrap().text(self.label).to_owned();
        Step {
            label,
            internal: self.label == Label::INTERNAL,
            target,
            story: Some(self.story.clone()),
        }
    }
}
