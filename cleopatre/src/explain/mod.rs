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
    let graph = evaluation.known.graph;
    let missing = || Diagnostic::error("internal error: the verdict has no evidence that replays");
    let first = if anywhere {
        Phase::Seek(formula)
    } else {
        Phase::Begin(formula)
    };
    let mut pending: VecDeque<(Vec<Edge>, Phase)> = [(Vec::new(), first)].into();
    let mut explanation = Explanation {
        traces: Vec::new(),
        expression: None,
    };
    for _ in 0..MOST_TRACES {
        let Some((mut path, phase)) = pending.pop_front() else {
            break;
        };
        let last = |path: &[Edge]| {
            path.last()
                .map_or(evaluation.known.start(), |&edge| Point::from(edge))
        };
        let search = Search::new(&phases, last(&path), phase).ok_or_else(missing)?;
        if phase == first && path.is_empty() {
            explanation.expression =
                longest.map(|longest| expression::all_shortest(&phases, &search, longest));
        }
        let way = search.way(&phases);
        let shared = path.len();
        let mut marks = Vec::new();

        path.extend(&way.edges);
        for (steps, reasons) in (shared..).zip(&way.reasons) {
            marks.extend(
                reasons
                    .marks
                    .iter()
                    .map(|&mark| (steps, evaluation.properties.mark(mark))),
            );
            pending.extend(
                reasons
                    .others
                    .iter()
                    .take(MOST_TRACES)
                    .map(|&other| (path[..steps].to_vec(), Phase::Begin(other))),
            );
        }
        let end = last(&path);
        let terminated = end
            .last
            .is_some_and(|label| is_exit(graph.labels().text(label)));
        let mut ending = if graph.edges(end.state).is_empty() && !terminated {
            Ending::Deadlock
        } else {
            Ending::Open
        };
        if let Next::Loop(some) = way.end {
            ending = Ending::Loop(path.len());
            path.extend(
                Search::round(&phases, some, end.state)
                    .ok_or_else(missing)?
                    .way(&phases)
                    .edges,
            );
        }
        let trace = Trace {
            ending,
            marks,
            ..Trace::along(graph.labels(), path)
        };
        if !trace.replays_in(graph) {
            return Err(missing());
        }
        explanation.traces.push(trace);
    }
    Ok(explanation)
}
