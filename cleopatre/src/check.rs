//! Gives each property its verdict and its evidence.

use std::fmt;

use alesia_engines::{Explorer, Model, Piece, Settings, narrate};
use alesia_formats::{Diagnostic, Graph, GraphBuilder, Limits, Result, State, Trace};
use fixedbitset::FixedBitSet;

use crate::Properties;
use crate::evaluate::{Evaluation, Known};
use crate::explain::explain;
use crate::formula::Formula;

/// Safety properties are checked when so many states have been generated, and at every fourfold.
const FIRST_CHECK: usize = 1 << 12;

/// What to do besides deciding.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Give traces for properties that hold, too.
    pub witnesses: bool,
    /// Give all shortest traces as an expression of at most this many characters.
    pub all_shortest: Option<usize>,
    /// Generate a model whole, even once a safety property is known to be false.
    pub complete: bool,
}

/// What has become of a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is false in no reachable state.
    Valid,
    /// It is false in so many of the reachable states.
    False(usize),
    /// Another property was found false first, and generation stopped.
    Undecided,
}

/// A property, checked.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// Its name.
    pub name: String,
    /// Its formula, expanded.
    pub formula: String,
    /// The verdict.
    pub verdict: Verdict,
    /// Counterexamples, or witnesses.
    pub traces: Vec<Trace>,
    /// All shortest traces, if they were asked for.
    pub all_shortest: Option<String>,
}

/// All properties, checked. It prints as a line for each, and then the explanations.
#[derive(Clone, Debug)]
pub struct Results {
    /// The properties, in order.
    pub outcomes: Vec<Outcome>,
    /// The reachable states that were looked at.
    pub states: usize,
    /// Whether those are all of them.
    pub complete: bool,
    /// Actions that match no label.
    pub warnings: Vec<Diagnostic>,
}

/// Checks properties on a graph.
pub fn check_graph(
    graph: &Graph,
    properties: &Properties,
    options: Options,
    limits: Limits,
) -> Result<Results> {
    check(
        Known {
            graph,
            horizon: graph.state_count(),
        },
        properties,
        options,
        limits,
    )
}

/// Checks properties on a model. Generation stops soon after a safety property is seen to fail.
pub fn check_model(
    model: &dyn Model,
    properties: &Properties,
    options: Options,
    settings: Settings,
) -> Result<Results> {
    let watching = !options.complete
        && properties
            .named
            .iter()
            .any(|&(_, formula)| properties.is_safety(formula));
    let (mut explorer, mut builder) = (Explorer::new(model, settings), GraphBuilder::default());
    let (mut expanded, mut found, mut next_check) = (0, 1, FIRST_CHECK);
    let finish = |builder: GraphBuilder, states| {
        builder.finish(State::new(0), states, &model.labels().lock().unwrap())
    };
    let violations = |builder: &GraphBuilder, horizon, found| {
        let results = check(
            Known {
                graph: &finish(builder.clone(), found)?,
                horizon,
            },
            properties,
            options,
            settings.limits,
        )?;
        Ok::<_, Diagnostic>(Some(results).filter(|results| !results.all_hold()))
    };
    let mut results = 'generating: loop {
        let pieces = match explorer.advance() {
            Ok(Some(pieces)) => pieces,
            Ok(None) => {
                drop(explorer);
                break check_graph(
                    &finish(builder, found)?,
                    properties,
                    options,
                    settings.limits,
                )?;
            }
            Err(error) if watching && expanded > 0 => {
                break violations(&builder, expanded, found)
                    .ok()
                    .flatten()
                    .ok_or(error)?;
            }
            Err(error) => return Err(error),
        };
        for (source, edges) in pieces.iter().flat_map(Piece::states) {
            if watching && expanded == next_check {
                next_check *= 4;
                if let Some(results) = violations(&builder, expanded, found)? {
                    break 'generating results;
                }
            }
            for edge in edges {
                builder.add(source, edge.label, edge.target);
                found = found.max(edge.target.index() + 1);
            }
            expanded += 1;
        }
    };
    narrate(
        model,
        results
            .outcomes
            .iter_mut()
            .flat_map(|outcome| &mut outcome.traces),
    )?;
    Ok(results)
}

fn check(
    known: Known,
    properties: &Properties,
    options: Options,
    limits: Limits,
) -> Result<Results> {
    let (complete, reachable) = (known.horizon == known.graph.state_count(), reachable(known));
    let outcome = |(name, formula): &(String, Formula)| {
        let mut outcome = Outcome {
            name: name.clone(),
            formula: properties.text(*formula),
            verdict: Verdict::Undecided,
            traces: Vec::new(),
            all_shortest: None,
        };
        if !complete && !properties.is_safety(*formula) {
            return Ok(outcome);
        }
        let evaluation = Evaluation::new(known, properties, *formula, limits)?;
        let failures = count_failures(&evaluation, *formula, &reachable);
        outcome.verdict = match failures {
            0 if complete => Verdict::Valid,
            0 => return Ok(outcome),
            _ => Verdict::False(failures),
        };
        if failures > 0 || options.witnesses {
            let explanation = explain(
                &evaluation,
                if failures > 0 { !*formula } else { *formula },
                failures > 0,
                options.all_shortest,
            )?;
            (outcome.traces, outcome.all_shortest) = (explanation.traces, explanation.expression);
        }
        Ok(outcome)
    };
    let actions = properties.actions.iter().filter(|_| complete);
    let warnings = actions.filter_map(|action| {
        Some((
            action.place.clone()?,
            action.pattern.unmatched(known.graph.labels())?,
        ))
    });
    Ok(Results {
        outcomes: properties
            .named
            .iter()
            .map(outcome)
            .collect::<Result<_>>()?,
        states: reachable.count_ones(..),
        complete,
        warnings: warnings.map(|(place, warning)| warning.at(place)).collect(),
    })
}

/// In a graph that is numbered breadth first this is one pass in order, with no stack.
fn reachable(known: Known) -> FixedBitSet {
    let mut reached = FixedBitSet::with_capacity(known.graph.state_count());
    reached.insert(known.graph.initial().index());
    let mut passed = Vec::new();
    for next in known.graph.states() {
        passed.extend(reached.contains(next.index()).then_some(next));
        while let Some(state) = passed.pop() {
            for edge in known.edges(state) {
                if !reached.put(edge.target.index()) && edge.target < next {
                    passed.push(edge.target);
                }
            }
        }
    }
    reached
}

/// The reachable states where a formula is false for some way of arriving.
fn count_failures(evaluation: &Evaluation, formula: Formula, reachable: &FixedBitSet) -> usize {
    let (known, fails) = (evaluation.known, evaluation.truth(!formula));
    if let Some(states) = fails.as_states() {
        return states.intersection_count(reachable);
    }
    let mut failing = FixedBitSet::with_capacity(reachable.len());
    let arrivals = reachable
        .ones()
        .flat_map(|state| known.edges(State::new(state)))
        .map(Into::into);
    arrivals
        .chain([known.start()])
        .filter(|&point| fails.holds(point))
        .for_each(|point| failing.insert(point.state.index()));
    failing.count_ones(..)
}

impl Results {
    /// Whether no property was found false.
    pub fn all_hold(&self) -> bool {
        self.outcomes
            .iter()
            .all(|outcome| !matches!(outcome.verdict, Verdict::False(_)))
    }

    /// A verdict in words.
    pub(crate) fn wording(&self, verdict: Verdict) -> String {
        match verdict {
            Verdict::Valid => "valid".to_owned(),
            Verdict::Undecided => "not decided".to_owned(),
            Verdict::False(states) if !self.complete => format!(
                "false in at least {states} of the first {} states",
                self.states
            ),
            Verdict::False(states) if states == self.states => "always false".to_owned(),
            Verdict::False(states) => format!("false in {states} of {} states", self.states),
        }
    }
}

impl Outcome {
    /// What its traces are.
    pub(crate) fn evidence(&self) -> &'static str {
        if self.verdict == Verdict::Valid {
            "witness"
        } else {
            "counterexample"
        }
    }
}

impl fmt::Display for Results {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.outcomes.iter().try_for_each(|outcome| {
            writeln!(out, "{}: {}", outcome.name, self.wording(outcome.verdict))
        })?;
        for outcome in self
            .outcomes
            .iter()
            .filter(|outcome| !outcome.traces.is_empty())
        {
            write!(
                out,
                "\n-- {} for {}\n{}",
                outcome.evidence(),
                outcome.name,
                alesia_formats::seq::text(&outcome.traces)
            )?;
            if let Some(expression) = &outcome.all_shortest {
                writeln!(out, "-- all the shortest: {expression}")?;
            }
        }
        Ok(())
    }
}
