//! Decides whether two graphs are related.
//!
//! `search` compares them on the fly, and `verdict` once they are reduced. `shortcut` tries smaller graphs.

mod search;
mod shortcut;
#[cfg(test)]
mod tests;
mod verdict;

use alesia_engines::{Model, Settings};
use alesia_formats::{Diagnostic, Graph, Label, Labels, Result};

use crate::Relation;
use crate::explain::{Difference, explain, explain_if_near};
use crate::games::Rules;
use crate::reduce::{JointQuotient, WORTH_ABRIDGING};
use crate::sides::{Growing, SWEPT_TRANSITIONS, Side, Sides, Source};
use search::{Found, search};
use shortcut::Shortcut;
use verdict::are_roots_related;

/// Graphs of more transitions than this are not reduced for the sake of a reason that lies near their start.
const QUICKLY_REDUCED: usize = 1 << 14;
/// The search for such a reason may take this many times the work of the verdict.
const NEAR_REASON: usize = 8;

/// What changes no verdict. Tests vary it, so that small graphs go the ways of large ones.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// A model is generated breadth first until it has this many transitions.
    pub swept_transitions: usize,
    /// Whether bounded attempts come before the algorithms that are sure to end.
    pub makes_attempts: bool,
    /// Whether plain signatures are tried for the reason of a branching relation.
    pub tries_plain_signatures: bool,
    /// Whether a small tree is preferred to a formula.
    pub shows_trees: bool,
    /// Abridged graphs are tried once the models have so many states.
    pub first_shortcut: usize,
}

impl Tuning {
    const USUAL: Self = Self {
        swept_transitions: SWEPT_TRANSITIONS,
        makes_attempts: true,
        tries_plain_signatures: true,
        shows_trees: true,
        first_shortcut: usize::MAX,
    };

    /// The work that an attempt may take.
    pub(crate) fn allowance(self, usual: usize) -> usize {
        if self.makes_attempts { usual } else { 0 }
    }
}

/// One side of a comparison.
pub enum Operand<'a> {
    /// A graph in memory.
    Graph(Graph),
    /// A model, which is generated no further than needed.
    Model(&'a dyn Model),
}

/// How to compare.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// On the fly for as long as that is cheap or a model is unfinished, and then by refinement.
    #[default]
    Automatic,
    /// Reduce both graphs by partition refinement first.
    Refinement,
    /// As the automatic method, but a model is generated little further than the search needs.
    OnTheFly,
}

/// What to decide.
#[derive(Clone, Copy, Debug)]
pub struct Question {
    /// The relation.
    pub relation: Relation,
    /// Whether to ask only if the first graph is below the second.
    pub preorder: bool,
    /// The method. It changes no verdict.
    pub method: Method,
}

/// Compares two graphs. The result is `None` if they are related, and else says why not.
pub fn compare(
    operands: [Operand; 2],
    question: Question,
    settings: Settings,
) -> Result<Option<Difference>> {
    compare_tuned(operands, question, settings, Tuning::USUAL)
}

/// As [`compare`]. For a relation that abstracts from internal steps, large models are also compared with
/// partial-order reduction, which may show sooner that they are related. It is not used with [`Method::OnTheFly`].
/// It may draw warnings from states that the comparison alone would not have needed.
pub fn compare_reducing(
    operands: [Operand; 2],
    question: Question,
    settings: Settings,
) -> Result<Option<Difference>> {
    let mut tuning = Tuning::USUAL;
    if question.relation.is_weak() && question.method != Method::OnTheFly {
        tuning.first_shortcut = WORTH_ABRIDGING;
    }
    compare_tuned(operands, question, settings, tuning)
}

fn compare_tuned(
    operands: [Operand; 2],
    question: Question,
    settings: Settings,
    tuning: Tuning,
) -> Result<Option<Difference>> {
    let directions = question.directions()?;
    let mut own_labels = operands.each_ref().map(Operand::labels);
    let (operands, labels) = with_common_labels(operands);
    let sources = operands.each_ref().map(|operand| match operand {
        Operand::Graph(graph) => Source::Stored(graph),
        Operand::Model(model) => Source::Growing(Box::new(Growing::new(
            *model,
            settings,
            tuning.swept_transitions,
        ))),
    });
    let mut sides = Sides::new(sources, labels, settings.limits);
    let mut shortcut = Shortcut::new(&operands, settings, tuning.first_shortcut);
    if shortcut.proves_at_once(&directions, tuning) {
        return Ok(None);
    }
    let mut is_proved = |sides: &Sides| shortcut.proves(sides, &directions, tuning);
    let Some(mut difference) = find_difference(
        &mut sides,
        &directions,
        question.method,
        tuning,
        &mut is_proved,
    )?
    else {
        return Ok(None);
    };

    // A model has met more labels by now.
    for side in Side::BOTH {
        if let Operand::Model(_) = operands[side] {
            own_labels[side] = operands[side].labels();
        }
    }
    difference.note_labels(&own_labels);
    for side in Side::BOTH {
        sides.narrate_if_renumbered(side, difference.traces_mut(side as usize))?;
    }
    Ok(Some(difference))
}

impl Operand<'_> {
    fn labels(&self) -> Labels {
        match self {
            Self::Graph(graph) => graph.labels().clone(),
            Self::Model(model) => model.labels().lock().unwrap().clone(),
        }
    }
}

impl Question {
    fn directions(self) -> Result<Vec<Rules>> {
        let mut relation = self.relation;
        if self.preorder {
            relation = relation
                .for_preorder()
                .ok_or_else(|| Diagnostic::error("-divbranching has no preorder"))?;
        }
        Ok(Rules::directions(relation, self.preorder))
    }
}

/// Puts the operands that are graphs under one table of labels, and returns that too.
fn with_common_labels(operands: [Operand; 2]) -> ([Operand; 2], Labels) {
    let mut all = Labels::default();
    let mut images = [index_vec::IndexVec::new(), index_vec::IndexVec::new()];
    for side in Side::BOTH {
        let Operand::Graph(graph) = &operands[side] else {
            continue;
        };
        for (label, text) in graph.labels().iter() {
            images[side].push(if label == Label::INTERNAL {
                label
            } else {
                all.intern_action(text)
            });
        }
    }
    // Relabelling sorts the table, and does so in the same way for both.
    let mut sorted = Labels::default();
    let mut relabelled = |operand, side: Side| {
        let Operand::Graph(graph) = operand else {
            return operand;
        };
        let graph = graph.relabelled(&all, &images[side]);
        sorted = graph.labels().clone();
        Operand::Graph(graph)
    };
    let [first, second] = operands;
    let operands = [
        relabelled(first, Side::First),
        relabelled(second, Side::Second),
    ];
    (operands, sorted)
}

/// `is_proved` is asked now and then whether the graphs have been shown to be related in some other way.
fn find_difference(
    sides: &mut Sides,
    directions: &[Rules],
    method: Method,
    tuning: Tuning,
    is_proved: &mut dyn FnMut(&Sides) -> bool,
) -> Result<Option<Difference>> {
    let found = match method {
        Method::Refinement => Found::Nothing,
        Method::OnTheFly | Method::Automatic => {
            search(sides, directions, method, tuning, is_proved)?
        }
    };
    let relation = directions[0].relation;
    let quotient = match found {
        Found::Related => return Ok(None),
        Found::DifferentPrefixes(quotient) => Some(*quotient),
        // The quotient gives better evidence, but no model is generated for the sake of that.
        Found::Different(_) if !sides.is_complete() => None,
        Found::Different(work) => {
            if sides.size() > QUICKLY_REDUCED
                && let Some(near) = explain_if_near(sides, directions, tuning, NEAR_REASON * work)?
            {
                return Ok(Some(near));
            }
            Some(JointQuotient::of(sides, relation)?)
        }
        Found::Nothing => {
            while !sides.generate_more()? {
                if is_proved(sides) {
                    return Ok(None);
                }
            }
            let quotient = JointQuotient::of(sides, relation)?;
            if are_roots_related(&quotient, directions, sides.limits, tuning)? {
                return Ok(None);
            }
            Some(quotient)
        }
    };
    explain(sides, quotient.as_ref(), directions, tuning).map(Some)
}
