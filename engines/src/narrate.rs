//! Replays traces on a model, and tells them in terms of its source.

use alesia_formats::seq::Sequence;
use alesia_formats::{
    Diagnostic, Ending, Label, Limits, Result, State, Step, Trace, listed, nearest,
};
use rustc_hash::FxHashSet;

use crate::{Explained, Explorer, Model, Settings};

/// Adds stories and last states to traces of a model's graph, and fails if one does not replay.
///
/// The search numbers states the same way each time, so it is simply run again as far as needed.
pub fn narrate<'a>(
    model: &dyn Model,
    traces: impl IntoIterator<Item = &'a mut Trace>,
) -> Result<()> {
    let mut explorer = Explorer::new(model, Settings::default());
    for trace in traces {
        let mut state = model.initial().to_vec();
        for step in &mut trace.steps {
            while explorer.progress().states <= step.target.index() {
                explorer.advance()?.ok_or_else(no_replay)?;
            }
            let target = explorer.state(step.target);
            let is_step = |each: &Explained| {
                each.target == target && has_label(model, each.label, &step.label, step.internal)
            };
            step.story = Some(
                model
                    .explain(&state)?
                    .into_iter()
                    .find(is_step)
                    .ok_or_else(no_replay)?
                    .story,
            );
            state = target;
        }
        if trace.ending == Ending::Deadlock && model.has_terminated(&state) {
            trace.ending = Ending::Open;
        }
        trace.last_state = model.describe(&state);
    }
    Ok(())
}

fn no_replay() -> Diagnostic {
    Diagnostic::error("internal error: the trace that was found does not replay")
}

fn has_label(model: &dyn Model, label: Label, text: &str, internal: bool) -> bool {
    if label == Label::INTERNAL {
        internal
    } else {
        model.labels().lock().unwrap().text(label) == text
    }
}

/// What came of trying a sequence of labels.
#[derive(Debug)]
pub struct Replayed {
    /// A run with as many of the labels as possible. Its states are numbered along the run.
    pub trace: Trace,
    /// Why it goes no further, if that is not all.
    pub refusal: Option<Diagnostic>,
}

/// Finds a run with the given labels. Where there are several, it is one that ends as it should, and
/// if possible the one that the comments tell.
pub fn replay(model: &dyn Model, sequence: &Sequence, limits: Limits) -> Result<Replayed> {
    let told = follow(model, sequence, limits, true)?;
    if told.refusal.is_some() && !sequence.comments.is_empty() {
        follow(model, sequence, limits, false)
    } else {
        Ok(told)
    }
}

/// A story without the names of files, which depend on where the tool was started.
fn without_files(story: &str) -> String {
    story
        .split(" (")
        .map(|part| part.rsplit_once(':').map_or(part, |(_, line)| line))
        .collect()
}

fn follow(
    model: &dyn Model,
    sequence: &Sequence,
    limits: Limits,
    heeds_comments: bool,
) -> Result<Replayed> {
    // Each level holds the transitions with the next label, with their sources in the level before.
    let mut levels: Vec<Vec<(usize, Explained)>> = Vec::new();
    let (mut states, mut total, mut refusal) = (vec![model.initial().to_vec()], 0, None);
    for (index, (text, place)) in sequence.labels.iter().enumerate() {
        let (mut level, mut seen, mut offered) =
            (Vec::new(), FxHashSet::default(), FxHashSet::default());
        let comment = sequence
            .comments
            .get(&index)
            .filter(|_| heeds_comments)
            .map(|comment| without_files(comment));
        let is_told = |each: &Explained| {
            comment
                .as_ref()
                .is_some_and(|comment| *comment == without_files(&each.story.beside(text)))
        };
        for (source, state) in states.iter().enumerate() {
            for each in model.explain(state)? {
                offered.insert(each.label);
                if has_label(model, each.label, text, text == "i" || text == "tau")
                    && seen.insert((each.target.clone(), is_told(&each)))
                {
                    level.push((source, each));
                }
            }
            limits.check(total + level.len(), 0)?;
        }
        if level.iter().any(|(_, each)| is_told(each)) {
            level.retain(|(_, each)| is_told(each));
        }
        if level.is_empty() {
            let labels = model.labels().lock().unwrap();
            let near = nearest(text, offered.iter().map(|&label| labels.text(label)), 8);
            let hint = if near.is_empty() {
                "nothing can".to_owned()
            } else {
                format!("these can: {}", listed(near))
            };
            refusal = Some(
                Diagnostic::error(format!("\"{text}\" cannot happen here"))
                    .at(place.clone())
                    .hint(hint),
            );
            break;
        }
        total += level.len();
        states = level.iter().map(|(_, each)| each.target.clone()).collect();
        levels.push(level);
    }
    let mut stuck = None;
    if let (None, Some(place)) = (&refusal, &sequence.deadlock) {
        for (index, state) in states.iter().enumerate().rev() {
            stuck = (!model.has_terminated(state) && model.explain(state)?.is_empty())
                .then_some(index)
                .or(stuck);
        }
        refusal = stuck.is_none().then(|| {
            Diagnostic::error("no run with these labels ends in a deadlock").at(place.clone())
        });
    }
    let mut at = stuck.unwrap_or(0);
    let (last_state, mut path) = (model.describe(&states[at]), Vec::new());
    for mut level in levels.into_iter().rev() {
        let (source, each) = level.swap_remove(at);
        at = source;
        path.push(each);
    }
    let steps = path
        .iter()
        .rev()
        .enumerate()
        .map(|(index, each)| each.as_step(model, State::new(index + 1)))
        .collect();
    let ending = if stuck.is_some() {
        Ending::Deadlock
    } else {
        Ending::Open
    };
    Ok(Replayed {
        trace: Trace {
            steps,
            ending,
            last_state,
            marks: Vec::new(),
        },
        refusal,
    })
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
