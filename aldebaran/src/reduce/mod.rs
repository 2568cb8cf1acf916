//! Quotients. Every weak relation starts from the quotient modulo branching bisimulation, which is
//! often far smaller, and only then saturates or determinises.

mod prune;
mod quotient;
mod saturate;
mod subsets;

use std::borrow::Cow;

use alesia_engines::Lists;
use alesia_formats::{Graph, Limits, Result, State};

use crate::Relation;
use crate::partition::{branching_classes, strong_classes};
use quotient::Inert;
use saturate::Saturation;

/// A graph, and what has become of some states of the graph that it was made from. The first of
/// them is its initial state, and it may have lost what they do not reach.
pub(crate) struct Rooted<'a> {
    pub graph: Cow<'a, Graph>,
    pub roots: Vec<State>,
}

/// The smallest graph that is equivalent to a graph.
pub fn minimise(graph: Graph, relation: Relation, limits: Limits) -> Result<Graph> {
    let roots = vec![graph.initial()];
    Ok(reduce(
        Rooted {
            graph: Cow::Owned(graph),
            roots,
        },
        relation,
        limits,
    )?
    .graph
    .into_owned())
}

/// The states of each class, in the order of their lowest states.
pub fn classes(graph: Graph, relation: Relation, limits: Limits) -> Result<Vec<Vec<State>>> {
    let roots = graph.states().collect();
    let Rooted { graph, roots } = reduce(
        Rooted {
            graph: Cow::Owned(graph),
            roots,
        },
        relation,
        limits,
    )?;
    let members = Lists::new(graph.state_count(), graph.initial(), || {
        (0..)
            .zip(&roots)
            .map(|(state, class)| (class.index(), State::from_raw(state)))
    });
    let mut classes: Vec<Vec<State>> = graph
        .states()
        .map(|class| members.get(class.index()).to_vec())
        .filter(|class| !class.is_empty())
        .collect();
    classes.sort_unstable_by_key(|class| class[0]);
    Ok(classes)
}

/// A deterministic graph with the same traces. The internal action is a label like any other.
pub fn determinise(graph: Graph, limits: Limits) -> Result<Graph> {
    let roots = vec![graph.initial()];
    Ok(subsets::determinise(
        Rooted {
            graph: Cow::Owned(graph),
            roots,
        },
        Relation::Trace,
        limits,
    )?
    .graph
    .into_owned())
}

/// The quotient. Two roots become one state just when they are equivalent.
pub(crate) fn reduce(input: Rooted, relation: Relation, limits: Limits) -> Result<Rooted<'static>> {
    let founded = match relation.foundation() {
        Relation::Strong => strong(input)?,
        foundation => branching(input, foundation == Relation::DivBranching)?,
    };
    match relation {
        Relation::Strong | Relation::Branching | Relation::DivBranching => Ok(founded),
        Relation::Delay | Relation::Observational => {
            let saturation = if relation == Relation::Delay {
                Saturation::Delay
            } else {
                Saturation::Observational
            };
            let everything = Rooted {
                graph: Cow::Borrowed(&founded.graph),
                roots: founded.graph.states().collect(),
            };
            let classes =
                strong_classes(&saturate::saturate(everything, saturation, limits)?.graph);
            quotient::by_all_members(&founded, &classes)
        }
        Relation::TauStar => strong(saturate::saturate(founded, Saturation::Visible, limits)?),
        Relation::Safety => simulation(
            strong(saturate::saturate(founded, Saturation::Visible, limits)?)?,
            limits,
        ),
        Relation::Simulation => simulation(founded, limits),
        Relation::Trace | Relation::WeakTrace | Relation::Acceptance => {
            strong(subsets::determinise(founded, relation, limits)?)
        }
    }
}

fn strong(input: Rooted) -> Result<Rooted<'static>> {
    quotient::by_lowest_member(&input, strong_classes(&input.graph), Inert::Keep)
}

fn branching(input: Rooted, divergence: bool) -> Result<Rooted<'static>> {
    let acyclic = quotient::collapse_internal_cycles(&input, divergence)?;
    drop(input);
    quotient::by_lowest_member(
        &acyclic,
        branching_classes(&acyclic.graph).0,
        Inert::KeepLoops,
    )
}

/// Once only the greatest successors are left, states that simulate each other are bisimilar.
fn simulation(bisimilar: Rooted<'static>, limits: Limits) -> Result<Rooted<'static>> {
    match prune::drop_little_brothers(&bisimilar.graph, limits)? {
        Some(graph) => strong(Rooted {
            graph: Cow::Owned(graph),
            ..bisimilar
        }),
        None => Ok(bisimilar),
    }
}

/// Numbers the states that are met, in the order that they are met.
struct Numbering {
    numbers: Vec<u32>,
    met: Vec<u32>,
}

impl Numbering {
    fn new(count: usize) -> Self {
        Self {
            numbers: vec![u32::MAX; count],
            met: Vec::new(),
        }
    }

    #[inline]
    fn meet(&mut self, old: u32) -> State {
        if self.numbers[old as usize] == u32::MAX {
            self.numbers[old as usize] = self.met.len() as u32;
            self.met.push(old);
        }
        State::from_raw(self.numbers[old as usize])
    }
}
