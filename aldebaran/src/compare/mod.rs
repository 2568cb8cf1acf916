//! Decides whether two graphs are related.

#[cfg(test)]
mod tests;

use alesia_engines::{Model, Settings};
use alesia_formats::{Diagnostic, Graph, Label, Labels, Limits, Result};

use crate::Relation;
use crate::explain::{Difference, explain};
use crate::games::{Decision, Rules, TURN};
use crate::reduce::{JointQuotient, Rooted, reduce};
use crate::sides::{Growing, SWEPT_TRANSITIONS, Side, Sides, Source};

/// The automatic method may spend this much on the fly, however small the graphs are.
const FREE_COST: usize = 64 * TURN;
/// It may spend this much more for each transition in memory, which is about what refinement costs.
const COST_PER_TRANSITION: usize = 4;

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
    /// Search the product, and stop at the first difference.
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
    compare_sweeping(operands, question, settings, SWEPT_TRANSITIONS)
}

/// As [`compare`], where a model is generated breadth first until it has `swept_transitions`.
fn compare_sweeping(
    operands: [Operand; 2],
    question: Question,
    settings: Settings,
    swept_transitions: usize,
) -> Result<Option<Difference>> {
    let directions = question.directions()?;
    let mut own_labels = operands.each_ref().map(Operand::labels);
    let (operands, labels) = with_common_labels(operands);
    let sources = operands.each_ref().map(|operand| match operand {
        Operand::Graph(graph) => Source::Stored(graph),
        Operand::Model(model) => {
            Source::Growing(Box::new(Growing::new(*model, settings, swept_transitions)))
        }
    });
    let mut sides = Sides::new(sources, labels, settings.limits);
    let Some(mut difference) = find_difference(&mut sides, &directions, question.method)? else {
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

fn find_difference(
    sides: &mut Sides,
    directions: &[Rules],
    method: Method,
) -> Result<Option<Difference>> {
    let verdict_on_the_fly = match method {
        Method::Refinement => None,
        Method::OnTheFly => Some(Decision::new(sides.initial(), directions).finish(sides)?),
        Method::Automatic => decide_while_cheap(sides, directions)?,
    };
    let relation = directions[0].relation;
    let quotient = match verdict_on_the_fly {
        Some(true) => return Ok(None),
        // The quotient gives better evidence, but no model is generated for the sake of that.
        Some(false) if !sides.is_complete() => None,
        Some(false) => Some(JointQuotient::of(sides, relation)?),
        None => {
            while !sides.generate_more()? {}
            let quotient = JointQuotient::of(sides, relation)?;
            if are_roots_related(&quotient, directions, sides.limits)? {
                return Ok(None);
            }
            Some(quotient)
        }
    };
    explain(sides, quotient.as_ref(), directions).map(Some)
}

/// The verdict on the fly, or `None` once both graphs are whole and refinement would be faster.
fn decide_while_cheap(sides: &mut Sides, directions: &[Rules]) -> Result<Option<bool>> {
    let mut decision = Decision::new(sides.initial(), directions);
    loop {
        if let Some(verdict) = decision.take_turn(sides)? {
            return Ok(Some(verdict));
        }
        // Generation keeps pace with the search, so that neither waits for ever on the other.
        while decision.cost > FREE_COST + COST_PER_TRANSITION * sides.size() {
            if sides.generate_more()? {
                return Ok(None);
            }
        }
    }
}

fn are_roots_related(
    quotient: &JointQuotient,
    directions: &[Rules],
    limits: Limits,
) -> Result<bool> {
    let Rules { relation, leader } = directions[0];
    let root = quotient.root;
    if root[0] == root[1] {
        return Ok(true);
    }
    if leader.is_some() {
        return Decision::new(root, directions).finish(&mut Sides::within(&quotient.graph, limits));
    }
    if relation == relation.foundation() {
        return Ok(false);
    }
    // The relation is a coarser bisimulation than that of the quotient.
    let roots = reduce(
        Rooted::borrowed(&quotient.graph, root.into()),
        relation,
        limits,
    )?
    .roots;
    Ok(roots[0] == roots[1])
}
