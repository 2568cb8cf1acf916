//! Evaluates formulas from the inside out. Each operator takes time and memory linear in the graph.

use std::borrow::Cow;

use alesia_formats::{Label, Limits, Result, State};
use fixedbitset::FixedBitSet;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::Properties;
use crate::formula::{Formula, Node};
use crate::known::Known;
use crate::truth::{Point, Truth};
use crate::until::Until;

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

    /// The operands of the node have been evaluated.
    fn node(&self, node: Node) -> Truth {
        let graph = self.known.graph;
        match node {
            Node::True => self.states_where(&|_| true),
            Node::Init => self.states_where(&|state| state == graph.initial()),
            Node::Sink => self.sinks(),
            Node::Start => {
                let after_none = graph.labels().iter().map(|_| false);
                Truth::of_actions(graph.state_count(), true, after_none)
            }
            Node::After(action) => {
                Truth::of_actions(graph.state_count(), false, self.picked(action))
            }
            Node::Enable(action) => {
                let picked = self.picked(action);
                self.states_where(&|state| graph.edges(state).iter().any(|edge| picked[edge.label]))
            }
            Node::Atom(atom) => {
                self.states_where(&|state| self.known.atoms[atom].contains(state.index()))
            }
            Node::Next(inner) => self.next(inner),
            Node::And(left, right) => self.truth(left).and(&self.truth(right)),
            Node::Until {
                every,
                meanwhile,
                goal,
            } => self.until(every, meanwhile, goal),
        }
    }

    /// For each label, whether an action matches it.
    fn picked(&self, action: usize) -> IndexVec<Label, bool> {
        let labels = self.known.graph.labels();
        let pattern = &self.properties.actions[action].pattern;
        labels
            .iter()
            .map(|(label, _)| pattern.picks(labels, label))
            .collect()
    }

    fn states_where(&self, holds: &dyn Fn(State) -> bool) -> Truth {
        let graph = self.known.graph;
        let mut set = FixedBitSet::with_capacity(graph.state_count());
        for state in graph.states() {
            set.set(state.index(), holds(state));
        }
        Truth::of_states(set)
    }

    fn sinks(&self) -> Truth {
        self.states_where(&|state| self.known.graph.edges(state).is_empty())
    }

    fn next(&self, inner: Formula) -> Truth {
        let by_staying = self.truth(inner).and(&self.sinks());
        let by_step = self.states_where(&|state| {
            self.known
                .edges(state)
                .any(|edge| self.holds(inner, edge.into()))
        });
        by_staying.negated().and(&by_step.negated()).negated()
    }

    fn until(&self, every: bool, meanwhile: Formula, goal: Formula) -> Truth {
        let meanwhile = self.truth(meanwhile);
        let missed = self.truth(!goal);
        let until = Until {
            known: self.known,
            every,
            meanwhile: &meanwhile,
            missed: &missed,
        };
        let going_on = meanwhile.and(&Truth::of_states(until.solve()));
        // It fails just where the goal is missed and there is no going on.
        missed.and(&going_on.negated()).negated()
    }
}
