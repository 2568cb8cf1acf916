//! Evaluates formulas from the inside out. Each operator takes time and memory linear in the graph.

use std::borrow::Cow;

use alesia_engines::Lists;
use alesia_formats::{Edge, Graph, Label, Limits, Result, State};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::Properties;
use crate::formula::{Formula, Node};
use crate::truth::{Point, Truth};

/// Sweeps may look at each transition this many times, on average, before the worklist takes over.
const SWEEPS: usize = 4;

/// A graph, of which perhaps only the first states have their transitions yet. The others, and the
/// steps into them, are left out. That can hide the violation of a safety property, but not make one up.
#[derive(Clone, Copy)]
pub(crate) struct Known<'a> {
    pub graph: &'a Graph,
    pub horizon: usize,
    /// For each test on states, those that pass it.
    pub atoms: &'a [FixedBitSet],
}

impl<'a> Known<'a> {
    #[inline]
    pub(crate) fn edges(self, state: State) -> impl Iterator<Item = Edge> + 'a {
        self.graph
            .edges(state)
            .iter()
            .copied()
            .filter(move |edge| edge.target.index() < self.horizon)
    }

    pub(crate) fn start(self) -> Point {
        Point {
            state: self.graph.initial(),
            last: None,
        }
    }
}

/// The truth of one formula and of all its parts.
pub(crate) struct Evaluation<'a> {
    pub known: Known<'a>,
    pub properties: &'a Properties,
    truths: FxHashMap<usize, Truth>,
}

impl<'a> Evaluation<'a> {
    pub(crate) fn new(
        known: Known<'a>,
        properties: &'a Properties,
        formula: Formula,
        limits: Limits,
    ) -> Result<Self> {
        let mut evaluation = Self {
            known,
            properties,
            truths: FxHashMap::default(),
        };
        for part in properties.subformulas(formula) {
            if !evaluation.truths.contains_key(&part.node) {
                limits.check(0, 0)?;
                let truth = evaluation.node(properties[part]);
                evaluation.truths.insert(part.node, truth);
            }
        }
        Ok(evaluation)
    }

    pub(crate) fn truth(&self, formula: Formula) -> Cow<'_, Truth> {
        let own = &self.truths[&formula.node];
        if formula.positive {
            Cow::Borrowed(own)
        } else {
            Cow::Owned(own.clone().negated())
        }
    }

    #[inline]
    pub(crate) fn holds(&self, formula: Formula, point: Point) -> bool {
        self.truths[&formula.node].holds(point) == formula.positive
    }

    fn node(&self, node: Node) -> Truth {
        let graph = self.known.graph;
        let labels = self.known.graph.labels();
        let picked = |action: usize| {
            labels
                .iter()
                .map(move |(label, _)| self.properties.actions[action].pattern.picks(labels, label))
        };
        let states = |holds: &dyn Fn(State) -> bool| {
            let mut set = FixedBitSet::with_capacity(graph.state_count());
            graph
                .states()
                .for_each(|state| set.set(state.index(), holds(state)));
            Truth::of_states(set)
        };
        match node {
            Node::True => states(&|_| true),
            Node::Init => states(&|state| state == graph.initial()),
            Node::Sink => states(&|state| graph.edges(state).is_empty()),
            Node::Start => Truth::of_actions(
                graph.state_count(),
                (0..=labels.count()).map(|index| index == 0),
            ),
            Node::After(action) => Truth::of_actions(
                graph.state_count(),
                [false].into_iter().chain(picked(action)),
            ),
            Node::Enable(action) => {
                let picked: index_vec::IndexVec<Label, bool> = picked(action).collect();
                states(&|state| graph.edges(state).iter().any(|edge| picked[edge.label]))
            }
            Node::Atom(atom) => states(&|state| self.known.atoms[atom].contains(state.index())),
            Node::Next(inner) => {
                let stuck = self
                    .truth(inner)
                    .and(&states(&|state| graph.edges(state).is_empty()));
                stuck
                    .negated()
                    .and(&states(&|state| {
                        !self
                            .known
                            .edges(state)
                            .any(|edge| self.holds(inner, edge.into()))
                    }))
                    .negated()
            }
            Node::And(left, right) => self.truth(left).and(&self.truth(right)),
            Node::Until {
                every,
                meanwhile,
                goal,
            } => {
                let meanwhile = self.truth(meanwhile);
                let missed = self.truth(!goal);
                let onward = Truth::of_states(
                    Until {
                        known: self.known,
                        every,
                        meanwhile: &meanwhile,
                        missed: &missed,
                    }
                    .solve(),
                );
                missed.and(&meanwhile.and(&onward).negated()).negated()
            }
        }
    }
}

/// The least set of states from which some step, or every step, leads to a point that is the goal
/// or that allows to go on from a state of the set.
struct Until<'a> {
    known: Known<'a>,
    every: bool,
    meanwhile: &'a Truth,
    /// Where the goal does not hold.
    missed: &'a Truth,
}

impl Until<'_> {
    #[inline]
    fn leads_there(&self, edge: Edge, set: &FixedBitSet) -> bool {
        (set.contains(edge.target.index()) && self.meanwhile.holds(edge.into()))
            || !self.missed.holds(edge.into())
    }

    /// Sweeps need no predecessors, and in a graph that is numbered breadth first a few of them
    /// mostly suffice. A worklist finishes what they leave, so that the whole is linear.
    fn solve(&self) -> FixedBitSet {
        let graph = self.known.graph;
        let mut set = FixedBitSet::with_capacity(graph.state_count());
        let mut open: Vec<State> = graph
            .states()
            .rev()
            .filter(|&state| !graph.edges(state).is_empty())
            .collect();
        let mut work = 0;
        while work < SWEEPS * graph.transition_count() {
            let before = open.len();
            open.retain(|&state| {
                let mut steps = self
                    .known
                    .edges(state)
                    .map(|edge| self.leads_there(edge, &set))
                    .inspect(|_| work += 1);
                let joins = if self.every {
                    steps.all(|leads| leads)
                } else {
                    steps.any(|leads| leads)
                };
                set.set(state.index(), joins);
                !joins
            });
            if open.len() == before {
                return set;
            }
            work += before;
            open.reverse();
        }
        self.propagate(&open, set)
    }

    fn propagate(&self, open: &[State], mut set: FixedBitSet) -> FixedBitSet {
        let graph = self.known.graph;
        let pending = |state| {
            self.known
                .edges(state)
                .filter(|&edge| !self.leads_there(edge, &set))
        };
        let waiting = || {
            open.iter().flat_map(|&state| {
                pending(state)
                    .filter(|&edge| self.meanwhile.holds(edge.into()))
                    .map(move |edge| (edge.target.index(), state))
            })
        };
        let sources = Lists::new(graph.state_count(), graph.initial(), waiting);
        // How many more steps of each state must be found to lead there.
        let mut needed = vec![0u32; graph.state_count()];
        for &state in open {
            let count = pending(state).count();
            needed[state.index()] = if self.every {
                count as u32
            } else {
                (count == self.known.edges(state).count()).into()
            };
        }
        let mut found: Vec<State> = open
            .iter()
            .copied()
            .filter(|state| needed[state.index()] == 0)
            .collect();
        while let Some(state) = found.pop() {
            set.insert(state.index());
            for &source in sources.get(state.index()) {
                found.extend((needed[source.index()] == 1).then_some(source));
                needed[source.index()] = needed[source.index()].saturating_sub(1);
            }
        }
        set
    }
}
