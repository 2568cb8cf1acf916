//! Finds a run of a model from its labels alone, as a trace file gives them.

use alesia_base::words::{listed, nearest};
use alesia_formats::seq::Sequence;
use alesia_formats::{ActionPattern, Diagnostic, Ending, Label, Limits, Result, State, Trace};
use rustc_hash::FxHashSet;

use crate::{Explained, Model, trace_back};

/// A refusal names at most this many labels that could happen instead.
const MOST_SUGGESTIONS: usize = 8;

/// The transitions with one label of the sequence, each with its source in the level before.
type Level = Vec<(usize, Explained)>;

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
    let mut levels: Vec<Level> = Vec::new();
    let mut states = vec![model.initial().to_vec()];
    let mut total = 0;
    let mut refusal = None;
    for (index, (text, place)) in sequence.labels.iter().enumerate() {
        let story = match sequence.comments.get(&index) {
            Some(comment) if heeds_comments => Some(without_files(comment)),
            _ => None,
        };
        let check = |more| limits.check(total + more, 0);
        let (level, offered) = next_level(model, &states, text, story, check)?;
        if level.is_empty() {
            refusal = Some(impossible(model, text, &offered).at(place.clone()));
            break;
        }
        total += level.len();
        states = level.iter().map(|(_, each)| each.target.clone()).collect();
        levels.push(level);
    }
    // Any of the last states will do, unless the run must end in a deadlock.
    let mut end = 0;
    let mut ending = Ending::Open;
    if refusal.is_none()
        && let Some(place) = &sequence.deadlock
    {
        if let Some(stuck) = first_deadlock(model, &states)? {
            end = stuck;
            ending = Ending::Deadlock;
        } else {
            let cause = "no run with these labels ends in a deadlock";
            refusal = Some(Diagnostic::error(cause).at(place.clone()));
        }
    }
    let run = trace_back(end, |index| Some(levels.pop()?.swap_remove(index)));
    let steps = (1..)
        .zip(run)
        .map(|(number, each)| each.as_step(model, State::new(number)));
    let trace = Trace {
        steps: steps.collect(),
        ending,
        last_state: model.describe(&states[end]),
        marks: Vec::new(),
    };
    Ok(Replayed { trace, refusal })
}

/// The transitions with a label, and all the labels on offer. If some tell the `story`, only those count.
fn next_level(
    model: &dyn Model,
    states: &[Vec<u64>],
    text: &str,
    story: Option<String>,
    check_size: impl Fn(usize) -> Result<()>,
) -> Result<(Level, FxHashSet<Label>)> {
    let is_told = |each: &Explained| {
        let own = || without_files(&each.story.beside(text));
        story.as_ref().is_some_and(|story| *story == own())
    };
    let wanted = ActionPattern::Exact(text.to_owned());
    let mut level = Level::new();
    let mut seen = FxHashSet::default();
    let mut offered = FxHashSet::default();
    for (source, state) in states.iter().enumerate() {
        for each in model.explain(state)? {
            offered.insert(each.label);
            if wanted.picks(&model.labels().lock().unwrap(), each.label)
                && seen.insert((each.target.clone(), is_told(&each)))
            {
                level.push((source, each));
            }
        }
        check_size(level.len())?;
    }
    if level.iter().any(|(_, each)| is_told(each)) {
        level.retain(|(_, each)| is_told(each));
    }
    Ok((level, offered))
}

fn impossible(model: &dyn Model, text: &str, offered: &FxHashSet<Label>) -> Diagnostic {
    let labels = model.labels().lock().unwrap();
    let near = nearest(
        text,
        offered.iter().map(|&label| labels.text(label)),
        MOST_SUGGESTIONS,
    );
    let hint = if near.is_empty() {
        "nothing can".to_owned()
    } else {
        format!("these can: {}", listed(near))
    };
    Diagnostic::error(format!("\"{text}\" cannot happen here")).hint(hint)
}

fn first_deadlock(model: &dyn Model, states: &[Vec<u64>]) -> Result<Option<usize>> {
    for (index, state) in states.iter().enumerate() {
        if !model.has_terminated(state) && model.explain(state)?.is_empty() {
            return Ok(Some(index));
        }
    }
    Ok(None)
}
