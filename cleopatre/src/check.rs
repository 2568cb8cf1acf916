//! Gives each property its verdict and its evidence.

use alesia_engines::{Explorer, Model, Piece, Settings, narrate};
use alesia_formats::{Diagnostic, Graph, GraphBuilder, Limits, Result, State};
use fixedbitset::FixedBitSet;

use crate::evaluate::{Evaluation, Known};
use crate::explain::explain;
use crate::formula::Formula;
use crate::{Outcome, Properties, Results, Verdict};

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

/// Checks properties on a graph.
pub fn check_graph(
    graph: &Graph,
    properties: &Properties,
    options: Options,
    limits: Limits,
) -> Result<Results> {
    if !properties.atoms.is_empty() {
        return Err(Diagnostic::error(
            "a graph has no variables: these properties need their model",
        ));
    }
    check(
        Known {
            graph,
            horizon: graph.state_count(),
            atoms: &[],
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
    let mut explorer = Explorer::new(model, settings);
    let mut builder = GraphBuilder::default();
    let mut expanded = 0;
    let mut found = 1;
    let mut next_check = FIRST_CHECK;
    let decide = |builder: GraphBuilder, horizon, found, atoms: &Atoms| {
        let graph = builder.finish(State::new(0), found, &model.labels().lock().unwrap())?;
        check(
            Known {
                graph: &graph,
                horizon,
                atoms: atoms.before(horizon)?,
            },
            properties,
            options,
            settings.limits,
        )
    };
    let violations = |builder: &GraphBuilder, horizon, found, atoms: &Atoms| {
        decide(builder.clone(), horizon, found, atoms)
            .map(|results| Some(results).filter(|results| !results.all_hold()))
    };
    let mut atoms = Atoms {
        sets: vec![FixedBitSet::new(); properties.atoms.len()],
        tested: 0,
        failure: None,
    };
    let mut results = 'generating: loop {
        atoms.test(properties, &explorer);
        let pieces = match explorer.advance() {
            Ok(Some(pieces)) => pieces,
            Ok(None) => {
                drop(explorer);
                break decide(builder, found, found, &atoms)?;
            }
            Err(error) if watching && expanded > 0 => {
                break violations(&builder, expanded, found, &atoms)
                    .ok()
                    .flatten()
                    .ok_or(error)?;
            }
            Err(error) => return Err(error),
        };
        for (source, edges) in pieces.iter().flat_map(Piece::states) {
            if watching && expanded == next_check {
                next_check *= 4;
                if let Some(results) = violations(&builder, expanded, found, &atoms)? {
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

/// The states that pass each test of the properties.
struct Atoms {
    sets: Vec<FixedBitSet>,
    tested: usize,
    /// The error in testing the next state. It waits for its turn, so that batches make no difference.
    failure: Option<Diagnostic>,
}

impl Atoms {
    fn test(&mut self, properties: &Properties, explorer: &Explorer) {
        while !self.sets.is_empty()
            && self.failure.is_none()
            && self.tested < explorer.progress().states
        {
            let state = explorer.state(State::new(self.tested));
            let mut tests = properties.atoms.iter().zip(&mut self.sets);
            self.failure = tests
                .try_for_each(|(atom, set)| {
                    (atom.test)(&state).map(|holds| set.extend(holds.then_some(self.tested)))
                })
                .err();
            self.tested += usize::from(self.failure.is_none());
        }
    }

    fn before(&self, horizon: usize) -> Result<&[FixedBitSet]> {
        self.failure
            .clone()
            .filter(|_| self.tested < horizon)
            .map_or(Ok(&self.sets), Err)
    }
}

fn check(
    known: Known,
    properties: &Properties,
    options: Options,
    limits: Limits,
) -> Result<Results> {
    let complete = known.horizon == known.graph.state_count();
    let reachable = reachable(known);
    let outcome = |(name, formula): &(String, Formula)| {
        let mut outcome = Outcome::new(name, properties.text(*formula));
        if !complete && !properties.is_safety(*formula) {
            return Ok(outcome);
        }
        let evaluation = Evaluation::new(known, properties, *formula, limits)?;
        let failures = count_failures(&evaluation, *formula, &reachable);
        outcome.verdict = match failures {
            0 if complete => Verdict::Valid,
            0 => return Ok(outcome),
            _ => Verdict::False(failures.into()),
        };
        if failures > 0 || options.witnesses {
            let explanation = explain(
                &evaluation,
                if failures > 0 { !*formula } else { *formula },
                failures > 0,
                options.all_shortest,
            )?;
            outcome.traces = explanation.traces;
            outcome.all_shortest = explanation.expression;
        }
        Ok(outcome)
    };
    Ok(Results {
        outcomes: properties
            .named
            .iter()
            .map(outcome)
            .collect::<Result<_>>()?,
        states: reachable.count_ones(..).into(),
        at_start: properties.is_ctl,
        complete,
        warnings: if complete {
            properties.unmatched(known.graph.labels())
        } else {
            Vec::new()
        },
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
    let known = evaluation.known;
    let fails = evaluation.truth(!formula);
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
