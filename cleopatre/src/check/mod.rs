//! Gives each property its verdict and its evidence.

#[cfg(test)]
mod tests;

use alesia_engines::{Abridged, Explorer, Model, Piece, Settings, narrate};
use alesia_formats::{Diagnostic, Edge, Graph, GraphBuilder, Limits, Result, State};
use fixedbitset::FixedBitSet;

use crate::evaluate::Evaluation;
use crate::explain::explain;
use crate::formula::Formula;
use crate::known::Known;
use crate::results::Logic;
use crate::{Outcome, Properties, Results, Verdict};

/// Safety properties are first checked when so many states have been expanded.
const FIRST_CHECK: usize = 1 << 12;
/// They are checked again whenever that number has grown by this factor.
const CHECK_GROWTH: usize = 4;
/// From so many states on, an abridged graph is generated alongside, with up to so many times as many.
const FIRST_SHORTCUT: usize = 1 << 16;
const SHORTCUT_PACE: usize = 2;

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
    let known = Known {
        graph,
        horizon: graph.state_count(),
        atoms: &[],
    };
    Checker {
        properties,
        options,
        limits,
    }
    .check(known)
}

/// Checks properties on a model. Generation stops soon after a safety property is seen to fail.
pub fn check_model(
    model: &dyn Model,
    properties: &Properties,
    options: Options,
    settings: Settings,
) -> Result<Results> {
    check_and_narrate(model, properties, options, settings, None)
}

/// As [`check_model`]. Where that is sound, a large model is also checked with partial-order reduction, which
/// may show sooner that all properties are valid. The results then count only the states that it has met.
pub fn check_model_reducing(
    model: &dyn Model,
    properties: &Properties,
    options: Options,
    settings: Settings,
) -> Result<Results> {
    let is_sound =
        !options.witnesses && properties.ignore_stuttering(&model.labels().lock().unwrap());
    let first_turn = if is_sound { Some(FIRST_SHORTCUT) } else { None };
    check_and_narrate(model, properties, options, settings, first_turn)
}

fn check_and_narrate(
    model: &dyn Model,
    properties: &Properties,
    options: Options,
    settings: Settings,
    first_shortcut: Option<usize>,
) -> Result<Results> {
    let checker = Checker {
        properties,
        options,
        limits: settings.limits,
    };
    let mut results = generate_and_check(model, checker, settings, first_shortcut)?;
    let outcomes = results.outcomes.iter_mut();
    narrate(model, outcomes.flat_map(|outcome| &mut outcome.traces))?;
    Ok(results)
}

fn generate_and_check(
    model: &dyn Model,
    checker: Checker,
    settings: Settings,
    mut next_shortcut: Option<usize>,
) -> Result<Results> {
    let properties = checker.properties;
    let has_safety = properties
        .named
        .iter()
        .any(|&(_, formula)| properties.is_safety(formula));
    let may_stop_early = has_safety && !checker.options.complete;
    let mut explorer = Explorer::new(model, settings);
    let mut prefix = Prefix {
        builder: GraphBuilder::default(),
        expanded: 0,
        found: 1,
    };
    let mut atoms = Atoms::new(properties);
    let mut abridged = None;
    let mut next_check = FIRST_CHECK;
    loop {
        atoms.test(properties, &explorer);
        let pieces = match explorer.advance() {
            Ok(Some(pieces)) => pieces,
            Ok(None) => break,
            // A violation among the states before an error still stands.
            Err(error) if may_stop_early && prefix.expanded > 0 => {
                return match prefix.check(model, &atoms, checker) {
                    Ok(results) if !results.all_hold() => Ok(results),
                    _ => Err(error),
                };
            }
            Err(error) => return Err(error),
        };
        for (source, edges) in pieces.iter().flat_map(Piece::states) {
            if may_stop_early && prefix.expanded == next_check {
                next_check *= CHECK_GROWTH;
                let results = prefix.clone().check(model, &atoms, checker)?;
                if !results.all_hold() {
                    return Ok(results);
                }
            }
            if next_shortcut == Some(prefix.expanded) {
                // Whatever goes wrong there, the whole graph will show it if it matters.
                match take_shortcut(model, checker, &mut abridged, SHORTCUT_PACE * prefix.found) {
                    Ok(Shortcut::Proof(results)) => return Ok(results),
                    Ok(Shortcut::Open) => {
                        next_shortcut = Some(prefix.expanded + prefix.expanded / 4)
                    }
                    Ok(Shortcut::InVain) | Err(_) => abridged = None,
                }
            }
            prefix.add(source, edges);
        }
    }
    // The evaluation needs the memory.
    drop(explorer);
    debug_assert_eq!(prefix.expanded, prefix.found);
    prefix.check(model, &atoms, checker)
}

/// What an abridged graph has shown. Its counts and its traces are not those of the model, so it never refutes.
enum Shortcut {
    Proof(Results),
    Open,
    InVain,
}

/// Generates an abridged graph up to so many states, and checks it if that is all of it.
fn take_shortcut<'a>(
    model: &'a dyn Model,
    checker: Checker,
    so_far: &mut Option<Abridged<'a>>,
    states: usize,
) -> Result<Shortcut> {
    let properties = checker.properties;
    let mut abridged = so_far.take().unwrap_or_else(|| {
        let watched: Vec<usize> = properties
            .atoms
            .iter()
            .flat_map(|atom| atom.slots.clone())
            .collect();
        let settings = Settings {
            limits: checker.limits,
            progress: None,
        };
        Abridged::new(model, &watched, settings)
    });
    if !abridged.is_worthwhile()? {
        return Ok(Shortcut::InVain);
    }
    if !abridged.is_complete_within(states)? {
        *so_far = Some(abridged);
        return Ok(Shortcut::Open);
    }
    let mut atoms = Atoms::new(properties);
    atoms.test(properties, abridged.explorer());
    let graph = abridged.finish()?;
    let results = checker.check(Known {
        graph: &graph,
        horizon: graph.state_count(),
        atoms: atoms.before(graph.state_count())?,
    })?;
    Ok(if results.all_hold() {
        Shortcut::Proof(results)
    } else {
        Shortcut::InVain
    })
}

/// The transitions of the first states of a model. It does not depend on how they came in batches.
#[derive(Clone)]
struct Prefix {
    builder: GraphBuilder,
    expanded: usize,
    /// The number of those states and their successors.
    found: usize,
}

impl Prefix {
    #[inline]
    fn add(&mut self, source: State, edges: &[Edge]) {
        for edge in edges {
            self.builder.add(source, edge.label, edge.target);
            self.found = self.found.max(edge.target.index() + 1);
        }
        self.expanded += 1;
    }

    fn check(self, model: &dyn Model, atoms: &Atoms, checker: Checker) -> Result<Results> {
        let graph =
            self.builder
                .finish(State::new(0), self.found, &model.labels().lock().unwrap())?;
        checker.check(Known {
            graph: &graph,
            horizon: self.expanded,
            atoms: atoms.before(self.expanded)?,
        })
    }
}

/// The states that pass each test of the properties.
struct Atoms {
    sets: Vec<FixedBitSet>,
    tested: usize,
    /// The error in testing the next state. It waits for its turn, so that batches make no difference.
    failure: Option<Diagnostic>,
}

impl Atoms {
    fn new(properties: &Properties) -> Self {
        Self {
            sets: vec![FixedBitSet::new(); properties.atoms.len()],
            tested: 0,
            failure: None,
        }
    }

    fn test(&mut self, properties: &Properties, explorer: &Explorer) {
        if self.sets.is_empty() || self.failure.is_some() {
            return;
        }
        while self.tested < explorer.progress().states {
            let state = explorer.state(State::new(self.tested));
            for (atom, set) in properties.atoms.iter().zip(&mut self.sets) {
                match (atom.test)(&state) {
                    Ok(true) => set.grow_and_insert(self.tested),
                    Ok(false) => {}
                    Err(error) => {
                        self.failure = Some(error);
                        return;
                    }
                }
            }
            self.tested += 1;
        }
    }

    /// The sets, unless a state before the horizon could not be tested.
    fn before(&self, horizon: usize) -> Result<&[FixedBitSet]> {
        match &self.failure {
            Some(failure) if self.tested < horizon => Err(failure.clone()),
            _ => Ok(&self.sets),
        }
    }
}

#[derive(Clone, Copy)]
struct Checker<'a> {
    properties: &'a Properties,
    options: Options,
    limits: Limits,
}

impl Checker<'_> {
    fn check(self, known: Known) -> Result<Results> {
        let properties = self.properties;
        let complete = known.is_complete();
        let reachable = known.reachable();
        let mut outcomes = Vec::new();
        for &(ref name, formula) in &properties.named {
            let mut outcome = Outcome::new(name, properties.text(formula));
            if complete || properties.is_safety(formula) {
                self.decide(known, &reachable, formula, &mut outcome)?;
            }
            outcomes.push(outcome);
        }
        // An action may yet match a label of the rest of the graph.
        let warnings = if complete {
            properties.unmatched(known.graph.labels())
        } else {
            Vec::new()
        };
        Ok(Results {
            outcomes,
            states: reachable.count_ones(..).into(),
            logic: if properties.is_ctl {
                Logic::Ctl
            } else {
                Logic::Ltac
            },
            parts: Vec::new(),
            complete,
            warnings,
        })
    }

    fn decide(
        self,
        known: Known,
        reachable: &FixedBitSet,
        formula: Formula,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let evaluation = Evaluation::new(known, self.properties, formula, self.limits)?;
        let failures = count_failures(&evaluation, formula, reachable);
        let fails = failures > 0;
        if fails {
            outcome.verdict = Verdict::False(failures.into());
        } else if known.is_complete() {
            outcome.verdict = Verdict::Valid;
        } else {
            // A part of a graph proves nothing valid.
            return Ok(());
        }
        if fails || self.options.witnesses {
            let shown = if fails { !formula } else { formula };
            let explanation = explain(&evaluation, shown, fails, self.options.all_shortest)?;
            outcome.traces = explanation.traces;
            outcome.all_shortest = explanation.expression;
        }
        Ok(())
    }
}

/// The reachable states where a formula is false for some way of arriving.
fn count_failures(evaluation: &Evaluation, formula: Formula, reachable: &FixedBitSet) -> usize {
    let known = evaluation.known;
    let fails = evaluation.truth(!formula);
    if let Some(states) = fails.as_states() {
        return states.intersection_count(reachable);
    }
    let mut failing = FixedBitSet::with_capacity(reachable.len());
    if fails.holds(known.start()) {
        failing.insert(known.graph.initial().index());
    }
    for state in reachable.ones() {
        for edge in known.edges(State::new(state)) {
            if fails.holds(edge.into()) {
                failing.insert(edge.target.index());
            }
        }
    }
    failing.count_ones(..)
}
