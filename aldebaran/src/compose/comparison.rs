//! Compares two systems, each of which is first reduced part by part if it can be.

use alesia_engines::parts::Parts;
use alesia_engines::{Explorer, Model, Piece, Settings, narrate};
use alesia_formats::{Diagnostic, Graph, Limits, Result, Severity, State, Trace};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::lift::Lifter;
use super::plan::{Plan, Size};
use super::planner::{Planner, Stage};
use crate::{Difference, Method, Operand, Question, compare};

/// The plain way is tried too, once the whole has outgrown this budget, since it may find a
/// difference near the start of a model without end.
const BUDGET_BEFORE_PLAIN_WAY: u64 = 1 << 17;
/// It may then find a state for so many units of the budget.
const BUDGET_PER_STATE: u64 = 16;
/// So many transitions of a model are generated, to learn the numbers of the states on its runs.
const TRANSITIONS_FOR_NUMBERS: usize = 1 << 20;

/// A difference whose runs are told in terms of the sources already.
#[derive(Debug)]
#[non_exhaustive]
pub struct Told {
    /// The difference.
    pub difference: Difference,
    /// What the numbers of states mean on each side.
    pub numberings: [Numbering; 2],
}

/// What the runs of a difference are runs of, and what the numbers of their states mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Numbering {
    /// As [`compare`] gives them.
    Own,
    /// They are runs of the model. Its graph is too large, so states are numbered as the runs meet them.
    AlongRuns,
    /// They are runs of the reduced graph.
    Reduced,
}

/// The same verdict as [`compare`] gives. A model with [parts](Model::parts) is reduced first, as
/// [`minimise_by_parts`](super::minimise_by_parts) does, and its plan is told how.
pub fn compare_by_parts(
    operands: [Operand; 2],
    question: Question,
    settings: Settings,
    plans: &mut [Plan; 2],
) -> Result<Option<Told>> {
    let models = operands.each_ref().map(|operand| match *operand {
        Operand::Model(model) => Some(model),
        Operand::Graph(_) => None,
    });
    let comparer = Comparer {
        models,
        question,
        settings,
    };
    if question.preorder && question.relation.for_preorder().is_none() {
        // This is refused, and need not wait for any reduction.
        return comparer.plainly(operands, question, settings);
    }
    let parts = models.map(|model| model?.parts());
    let mut operands = operands;
    let mut stages = [Vec::new(), Vec::new()];
    let mut graphs = [None, None];
    for side in 0..2 {
        let (Some(model), Some(parts)) = (models[side], &parts[side]) else {
            plans[side].note_indivisible();
            if let Operand::Graph(graph) = &operands[side] {
                plans[side].note_size(Size::of(graph));
            }
            continue;
        };
        match comparer.reduce(model, &**parts, &operands, &mut plans[side])? {
            Ended::Reduced(graph, own) => (graphs[side], stages[side]) = (Some(graph), own),
            Ended::Decided(verdict) => return Ok(verdict),
        }
    }
    for (operand, graph) in operands.iter_mut().zip(graphs) {
        if let Some(graph) = graph {
            *operand = Operand::Graph(graph);
        }
    }
    match compare(operands, question, settings)? {
        Some(difference) => comparer.tell(difference, &stages).map(Some),
        None => Ok(None),
    }
}

#[derive(Clone, Copy)]
struct Comparer<'a> {
    models: [Option<&'a dyn Model>; 2],
    question: Question,
    settings: Settings<'a>,
}

/// How the reduction of one side has ended.
enum Ended<'a> {
    Reduced(Graph, Vec<Stage<'a>>),
    /// The plain way was faster.
    Decided(Option<Told>),
}

impl<'a> Comparer<'a> {
    fn reduce(
        self,
        model: &'a dyn Model,
        parts: &'a dyn Parts,
        operands: &[Operand; 2],
        plan: &mut Plan,
    ) -> Result<Ended<'a>> {
        let relation = self.question.relation;
        let mut planner = Planner::new(model, parts, relation, self.settings);
        planner.stages = Some(Vec::new());
        let mut decided = None;
        let outcome = planner.run(plan, &mut |budget| {
            if budget >= BUDGET_BEFORE_PLAIN_WAY {
                decided = self.try_plainly(operands, budget)?;
            }
            Ok(decided.is_some())
        });
        let ended = match outcome {
            Ok(Some(graph)) => {
                return Ok(Ended::Reduced(graph, planner.stages.unwrap_or_default()));
            }
            Ok(None) => decided.expect("only a verdict has the search given up"),
            // A difference may lie before the limit or the error.
            Err(error) => {
                let mut budget = planner.whole_budget.max(BUDGET_BEFORE_PLAIN_WAY);
                if is_limit(&error) {
                    budget = u64::MAX;
                }
                drop(planner);
                self.try_plainly(operands, budget)?.ok_or(error)?
            }
        };
        plan.note_found_on_the_fly();
        Ok(ended)
    }

    /// The verdict of the plain way, if that is found within a budget.
    fn try_plainly(self, operands: &[Operand; 2], budget: u64) -> Result<Option<Ended<'a>>> {
        if self.question.method == Method::Refinement {
            return Ok(None);
        }
        let copies = operands.each_ref().map(|operand| match operand {
            Operand::Graph(graph) => Operand::Graph(graph.clone()),
            Operand::Model(model) => Operand::Model(*model),
        });
        let question = Question {
            method: Method::Automatic,
            ..self.question
        };
        let mut settings = self.settings;
        let most = (budget / BUDGET_PER_STATE).min(u32::MAX.into()) as usize;
        settings.limits.states = Some(settings.limits.states.unwrap_or(most).min(most));
        match self.plainly(copies, question, settings) {
            Ok(verdict) => Ok(Some(Ended::Decided(verdict))),
            Err(error) if is_limit(&error) => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn plainly(
        self,
        operands: [Operand; 2],
        question: Question,
        settings: Settings,
    ) -> Result<Option<Told>> {
        match compare(operands, question, settings)? {
            Some(difference) => self.tell(difference, &[Vec::new(), Vec::new()]).map(Some),
            None => Ok(None),
        }
    }

    /// A side without stages was compared as it is.
    fn tell(self, mut difference: Difference, stages: &[Vec<Stage>; 2]) -> Result<Told> {
        let mut numberings = [Numbering::Own; 2];
        for (side, model) in self.models.into_iter().enumerate() {
            match model {
                None => {}
                Some(model) if stages[side].is_empty() => {
                    narrate(model, difference.traces_mut(side))?;
                }
                Some(model) => {
                    numberings[side] = self.lift(model, &stages[side], &mut difference, side)?;
                }
            }
        }
        Ok(Told {
            difference,
            numberings,
        })
    }

    /// Replaces the runs of one side by runs of its model, if that can be done within the limits.
    fn lift(
        self,
        model: &dyn Model,
        stages: &[Stage],
        difference: &mut Difference,
        side: usize,
    ) -> Result<Numbering> {
        let mut lifter = match Lifter::new(model, stages, self.settings) {
            Err(error) if is_limit(&error) => return Ok(Numbering::Reduced),
            other => other?,
        };
        let mut runs: Vec<(Trace, Vec<usize>)> = Vec::new();
        for trace in difference.traces_mut(side) {
            let lifted = match lifter.lift(trace) {
                Err(error) if is_limit(&error) => return Ok(Numbering::Reduced),
                other => other?,
            };
            runs.push((lifted.trace, lifted.positions));
        }
        let mut numbering = Numbering::AlongRuns;
        if let Some(numbers) = numbers_in_graph(model, &lifter.states, self.settings.limits) {
            for step in runs.iter_mut().flat_map(|(trace, _)| &mut trace.steps) {
                step.target = numbers[step.target.index()];
            }
            numbering = Numbering::Own;
        }
        difference.replace_runs(side, runs);
        Ok(numbering)
    }
}

fn is_limit(error: &Diagnostic) -> bool {
    error.severity() == Severity::Limit
}

/// The numbers that some states have in the graph of a model, if they all lie near its start.
fn numbers_in_graph(
    model: &dyn Model,
    states: &IndexSet<Vec<u64>, FxBuildHasher>,
    limits: Limits,
) -> Option<Vec<State>> {
    let settings = Settings {
        limits: Limits {
            states: None,
            ..limits
        },
        progress: None,
    };
    let mut explorer = Explorer::new(model, settings);
    let mut numbers = vec![State::new(0); states.len()];
    let (mut missing, mut seen, mut found, mut transitions) = (states.len(), 0, 1, 0);
    let mut has_budget = true;
    loop {
        for state in (seen..found).map(State::new) {
            if let Some(position) = states.get_index_of(&explorer.state(state)) {
                numbers[position] = state;
                missing -= 1;
            }
        }
        seen = found;
        if missing == 0 {
            return Some(numbers);
        }
        if !has_budget {
            return None;
        }
        // The budget is counted state by state, so that the threads have no say in where it ends.
        for (_, edges) in explorer.advance().ok()??.iter().flat_map(Piece::states) {
            let reached = edges.iter().map(|edge| edge.target.index() + 1);
            let next = reached.fold(found, usize::max);
            transitions += edges.len();
            has_budget = transitions <= TRANSITIONS_FOR_NUMBERS
                && limits.states.is_none_or(|most| next <= most);
            if !has_budget {
                break;
            }
            found = next;
        }
    }
}
