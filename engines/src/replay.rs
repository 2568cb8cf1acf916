//! Finds a run of a model from its labels alone, as a trace file gives them.

use alesia_base::words::{listed, nearest};
use alesia_formats::seq::Sequence;
use alesia_formats::{ActionPattern, Diagnostic, Ending, Label, Limits, Result, State, Trace};
use rustc_hash::FxHashSet;

use crate::{Explained, Model};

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
        let comment = sequence.comments.get(&index).filter(|_| heeds_comments);
        let story = comment.map(|comment| without_files(comment));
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
    let mut stuck = None;
    if let (None, Some(place)) = (&refusal, &sequence.deadlock) {
        stuck = first_deadlock(model, &states)?;
        let cause = "no run with these labels ends in a deadlock";
        refusal = stuck
            .is_none()
            .then(|| Diagnostic::error(cause).at(place.clone()));
    }
    let end = stuck.unwrap_or(0);
    let steps = (1..).zip(run_to(end, levels));
    let trace = Trace {
        steps: steps
            .map(|(number, each)| each.as_step(model, State::new(number)))
            .collect(),
        ending: stuck.map_or(Ending::Open, |_| Ending::Deadlock),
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
    let near = nearest(text, offered.iter().map(|&label| labels.text(label)), 8);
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

/// The transitions that lead to one of the last level.
fn run_to(mut end: usize, levels: Vec<Level>) -> Vec<Explained> {
    let mut run = Vec::new();
    for mut level in levels.into_iter().rev() {
        let (source, each) = level.swap_remove(end);
        end = source;
        run.push(each);
    }
    run.reverse();
    run
}
