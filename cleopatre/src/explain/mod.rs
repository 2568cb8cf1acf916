//! Shows by traces that a formula holds. A counterexample shows that the negation holds somewhere.
//!
//! One trace follows the nested `pot` and `some` of the formula, and is as short as such a trace can
//! be; of a lasso, the stem counts. A conjunction of several of them needs a further trace for each.
//! What holds on every run has no trace, and is only marked where it holds.

mod cycles;
mod expression;
mod phases;
mod search;

use std::collections::VecDeque;

use alesia_formats::{Diagnostic, Edge, Ending, Result, Trace, is_exit};

use crate::evaluate::Evaluation;
use crate::formula::Formula;
use crate::truth::Point;
use phases::{Next, Phase, Phases};
use search::Search;

pub(crate) const MOST_TRACES: usize = 8;

pub(crate) struct Explanation {
    pub traces: Vec<Trace>,
    /// All the shortest first traces, as an omega-regular expression.
    pub expression: Option<String>,
}

/// Shows a formula at the start or, with `anywhere`, at any point. `longest` asks for the
/// expression, and bounds its length.
pub(crate) fn explain(
    evaluation: &Evaluation,
    formula: Formula,
    anywhere: bool,
    longest: Option<usize>,
) -> Result<Explanation> {
    let phases = Phases::new(evaluation, formula);
    let first = if anywhere {
        Phase::Seek(formula)
    } else {
        Phase::Begin(formula)
    };
    // The traces to come, each as the path that it starts with and what it must show from there.
    let mut pending = VecDeque::from([(Vec::new(), first)]);
    let mut traces = Vec::new();
    let mut expression = None;
    while traces.len() < MOST_TRACES
        && let Some((mut path, phase)) = pending.pop_front()
    {
        let search = Search::new(&phases, end_of(evaluation, &path), phase).ok_or_else(missing)?;
        if traces.is_empty()
            && let Some(longest) = longest
        {
            expression = Some(expression::all_shortest(&phases, &search, longest));
        }
        let way = search.way(&phases);
        let shared = path.len();
        path.extend(&way.edges);
        let mut marks = Vec::new();
        for (steps, reasons) in (shared..).zip(&way.reasons) {
            for &mark in &reasons.marks {
                marks.push((steps, evaluation.properties.mark(mark)));
            }
            for &other in reasons.others.iter().take(MOST_TRACES) {
                pending.push_back((path[..steps].to_vec(), Phase::Begin(other)));
            }
        }
        traces.push(Trace {
            marks,
            ..finish(&phases, path, way.end)?
        });
    }
    Ok(Explanation { traces, expression })
}

/// The point that a path from the start leads to.
fn end_of(evaluation: &Evaluation, path: &[Edge]) -> Point {
    match path.last() {
        Some(&edge) => edge.into(),
        None => evaluation.known.start(),
    }
}

/// Makes a trace of a path, with its loop if it ends in one, and checks that it replays.
fn finish(phases: &Phases, mut path: Vec<Edge>, next: Next) -> Result<Trace> {
    let graph = phases.evaluation.known.graph;
    let end = end_of(phases.evaluation, &path);
    let has_terminated = end
        .last
        .is_some_and(|label| is_exit(graph.labels().text(label)));
    let mut ending = Ending::Open;
    if let Next::Loop(some) = next {
        ending = Ending::Loop(path.len());
        let round = Search::round(phases, some, end.state).ok_or_else(missing)?;
        path.extend(round.way(phases).edges);
    } else if graph.edges(end.state).is_empty() && !has_terminated {
        ending = Ending::Deadlock;
    }
    let trace = Trace {
        ending,
        ..Trace::along(graph.labels(), path)
    };
    if !trace.replays_in(graph) {
        return Err(missing());
    }
    Ok(trace)
}

pub(crate) fn missing() -> Diagnostic {
    Diagnostic::error("internal error: the verdict has no evidence that replays")
}
