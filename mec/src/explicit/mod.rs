//! Sets as bits over an explicit graph. Every operation takes time linear in that graph.

mod paths;
mod product;
mod solve;

use std::rc::Rc;

use alesia_engines::Direction::{self, Backwards, Forwards};
use alesia_engines::{Lists, Settings};
use alesia_formats::{Result, State};
use fixedbitset::FixedBitSet;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::automaton::{Automaton, Product, Transition};
use crate::functions::Function;
use crate::sets::{Kind, Operator, Sets, Tuple};

pub(crate) struct Explicit {
    product: Rc<Product>,
    /// The whole as one automaton. Its states have no names unless it is an automaton alone.
    pub whole: Rc<Automaton>,
    /// The parts of each state, end to end.
    parts: Vec<u32>,
    /// The vector of each label of the whole.
    vectors: Vec<usize>,
    /// For each direction and each state, the transitions that start there.
    starting: [Lists<u32>; 2],
}

impl Explicit {
    /// The sets of an automaton alone, which has all its states, reachable or not.
    pub(crate) fn of_automaton(product: Rc<Product>) -> Self {
        debug_assert!(product.is_lone);
        let whole = Rc::clone(&product.components[0]);
        let parts = (0..whole.states.len() as u32).collect();
        Self::new(product, whole, parts)
    }

    /// The sets of the reachable part of a product.
    pub(crate) fn of_product(
        product: Rc<Product>,
        initials: &[FixedBitSet],
        settings: Settings,
        most_transitions: Option<u64>,
    ) -> Result<Self> {
        let (graph, parts) = product::generate(&product, initials, settings, most_transitions)?;
        let whole = Automaton::new(String::new(), Vec::new(), graph);
        Ok(Self::new(product, Rc::new(whole), parts))
    }

    fn new(product: Rc<Product>, whole: Rc<Automaton>, parts: Vec<u32>) -> Self {
        // The graph has the labels in another order. The internal one has no vector, and no transition.
        let by_vector = product.labels();
        let vector_of =
            |(_, text): (_, &str)| by_vector.find(text).map_or(0, |label| label.index() - 1);
        let vectors = whole.graph.labels().iter().map(vector_of).collect();
        let starting = [Forwards, Backwards].map(|direction| {
            Lists::new(whole.graph.state_count(), 0, || {
                let numbered = whole.transitions.iter().zip(0..);
                numbered.map(move |(&each, number)| (origin(each, direction), number))
            })
        });
        Self {
            product,
            whole,
            parts,
            vectors,
            starting,
        }
    }

    /// The whole with names for its states, to be a component of another product.
    pub(crate) fn as_automaton(&self, name: &str) -> Rc<Automaton> {
        if self.product.is_lone {
            return Rc::clone(&self.whole);
        }
        let tuples = self.parts.chunks(self.product.width());
        let states = tuples.map(|tuple| self.product.text(Kind::States, tuple));
        let graph = self.whole.graph.clone();
        Rc::new(Automaton::new(name.to_owned(), states.collect(), graph))
    }

    fn size(&self, kind: Kind) -> usize {
        self.whole.size(kind)
    }

    /// The state that a transition starts from, in a direction.
    fn origin(&self, transition: usize, direction: Direction) -> usize {
        origin(self.whole.transitions[transition], direction)
    }

    /// The transitions that start from a state, in a direction.
    fn starting(&self, state: usize, direction: Direction) -> impl Iterator<Item = usize> {
        self.starting[direction as usize]
            .get(state)
            .iter()
            .map(|&transition| transition as usize)
    }

    /// The state or the transition of one component in one of the whole.
    fn part(&self, kind: Kind, member: usize, component: usize) -> u32 {
        let of_state = |state: usize| self.parts[state * self.product.width() + component];
        if kind == Kind::States {
            return of_state(member);
        }
        let Transition {
            source,
            label,
            target,
        } = self.whole.transitions[member];
        let own = Transition {
            source: State::from_raw(of_state(source.index())),
            label: self.product.vectors[self.vectors[label.index()]][component],
            target: State::from_raw(of_state(target.index())),
        };
        self.product.components[component].number_of(own) as u32
    }

    fn tuple(&self, kind: Kind, member: usize) -> Tuple {
        let part = |component| self.part(kind, member, component);
        (0..self.product.width()).map(part).collect()
    }

    fn set(&self, kind: Kind, members: impl IntoIterator<Item = usize>) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.size(kind));
        set.extend(members);
        set
    }
}

/// Finds states and transitions by their parts.
pub(crate) struct Directory<'a> {
    sets: &'a Explicit,
    states: FxHashMap<&'a [u32], usize>,
}

impl<'a> Directory<'a> {
    pub(crate) fn new(sets: &'a Explicit) -> Self {
        let states = sets.parts.chunks(sets.product.width()).zip(0..).collect();
        Self { sets, states }
    }

    /// The set of some tuples, which must all be reachable.
    pub(crate) fn set(&self, kind: Kind, tuples: impl Iterator<Item = Tuple>) -> FixedBitSet {
        let members = tuples.map(|tuple| match kind {
            Kind::States => self.states[&tuple[..]],
            Kind::Transitions => self.transition(&tuple),
        });
        self.sets.set(kind, members)
    }

    fn transition(&self, tuple: &[u32]) -> usize {
        let mut source = Tuple::new();
        for (component, &part) in self.sets.product.components.iter().zip(tuple) {
            source.push(component.transitions[part as usize].source.raw());
        }
        let is_meant = |&transition: &usize| {
            let part = |component| self.sets.part(Kind::Transitions, transition, component);
            (0..tuple.len()).all(|component| part(component) == tuple[component])
        };
        let mut candidates = self.sets.starting(self.states[&source[..]], Forwards);
        candidates.find(is_meant).expect("it is reachable")
    }
}

fn origin(transition: Transition, direction: Direction) -> usize {
    match direction {
        Forwards => transition.source.index(),
        Backwards => transition.target.index(),
    }
}

impl Sets for Explicit {
    type Set = FixedBitSet;

    fn all(&mut self, kind: Kind) -> FixedBitSet {
        self.set(kind, 0..self.size(kind))
    }

    fn none(&mut self, kind: Kind) -> FixedBitSet {
        self.set(kind, [])
    }

    fn combine(
        &mut self,
        operator: Operator,
        left: &FixedBitSet,
        right: &FixedBitSet,
    ) -> Result<FixedBitSet> {
        let mut result = left.clone();
        match operator {
            Operator::Union => result.union_with(right),
            Operator::Intersection => result.intersect_with(right),
            Operator::Difference => result.difference_with(right),
        }
        Ok(result)
    }

    fn origins(&mut self, transitions: &FixedBitSet, direction: Direction) -> Result<FixedBitSet> {
        let origin = |transition| self.origin(transition, direction);
        Ok(self.set(Kind::States, transitions.ones().map(origin)))
    }

    fn leaving(&mut self, states: &FixedBitSet, direction: Direction) -> Result<FixedBitSet> {
        let starting = |state| self.starting(state, direction);
        Ok(self.set(Kind::Transitions, states.ones().flat_map(starting)))
    }

    fn closure(
        &mut self,
        states: &FixedBitSet,
        transitions: &FixedBitSet,
        direction: Direction,
    ) -> Result<FixedBitSet> {
        let mut reached = states.clone();
        let mut pending = states.ones().collect::<Vec<_>>();
        while let Some(state) = pending.pop() {
            for transition in self.starting(state, direction) {
                if !transitions[transition] {
                    continue;
                }
                let next = self.origin(transition, !direction);
                let was_reached = reached.put(next);
                if !was_reached {
                    pending.push(next);
                }
            }
        }
        Ok(reached)
    }

    fn loops(&mut self, needed: &FixedBitSet, within: &FixedBitSet) -> Result<FixedBitSet> {
        self.find_loops(needed, within)
    }

    fn trace(
        &mut self,
        from: &FixedBitSet,
        within: &FixedBitSet,
        to: &FixedBitSet,
    ) -> Result<(Vec<Tuple>, FixedBitSet)> {
        let path = self.shortest_path(from, within, to);
        let tuples = path.iter().map(|&step| self.tuple(Kind::Transitions, step));
        Ok((tuples.collect(), self.set(Kind::Transitions, path)))
    }

    fn solve(&mut self, function: &Function, arguments: &[FixedBitSet]) -> Result<FixedBitSet> {
        solve::solve(self, function, arguments)
    }

    fn select(
        &mut self,
        kind: Kind,
        members: &FixedBitSet,
        component: usize,
        parts: &FixedBitSet,
    ) -> Result<FixedBitSet> {
        let is_picked =
            |&member: &usize| parts.contains(self.part(kind, member, component) as usize);
        Ok(self.set(kind, members.ones().filter(is_picked)))
    }

    fn project(&self, kind: Kind, members: &FixedBitSet, component: usize) -> Vec<u32> {
        members
            .ones()
            .map(|member| self.part(kind, member, component))
            .collect()
    }

    fn count(&self, members: &FixedBitSet) -> BigUint {
        members.count_ones(..).into()
    }

    fn tuples(&self, kind: Kind, members: &FixedBitSet) -> Vec<Tuple> {
        members
            .ones()
            .map(|member| self.tuple(kind, member))
            .collect()
    }
}
