//! Sets as bits over an explicit graph. Every operation takes time linear in that graph.

mod product;
mod solve;

use std::rc::Rc;

use alesia_engines::{Components, Direction, Lists, Settings};
use alesia_formats::{Edge, Label, Result, State};
use fixedbitset::FixedBitSet;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::automaton::{Automaton, Product};
use crate::functions::Function;
use crate::sets::{Kind, Operator, Sets, Tuple};

pub(crate) struct Explicit {
    product: Rc<Product>,
    /// The whole as one automaton. Its states have no names unless it is plain.
    pub whole: Rc<Automaton>,
    /// The parts of each state, end to end.
    parts: Vec<u32>,
    /// The vector of each label of the whole.
    vectors: Vec<usize>,
    /// For each direction and each state, the transitions that start there.
    starting: [Lists<u32>; 2],
}

impl Explicit {
    pub(crate) fn new(
        product: Rc<Product>,
        initials: &[FixedBitSet],
        settings: Settings,
        most_transitions: Option<u64>,
    ) -> Result<Self> {
        let (whole, parts) = if product.plain {
            (
                Rc::clone(&product.components[0]),
                (0..product.components[0].states.len() as u32).collect(),
            )
        } else {
            let (graph, parts) = product::generate(&product, initials, settings, most_transitions)?;
            (
                Rc::new(Automaton::new(String::new(), Vec::new(), graph)),
                parts,
            )
        };
        let text = |vector: &Vec<Label>| {
            product.joined(
                Kind::Transitions,
                product
                    .components
                    .iter()
                    .zip(vector)
                    .map(|(each, &label)| each.graph.labels().text(label)),
            )
        };
        let numbers: FxHashMap<String, usize> = product.vectors.iter().map(text).zip(0..).collect();
        let vectors = whole
            .graph
            .labels()
            .iter()
            .map(|(_, text)| numbers.get(text).copied().unwrap_or_default())
            .collect();
        let starting = [0, 1].map(|end| {
            Lists::new(whole.graph.state_count(), 0, || {
                whole
                    .transitions
                    .iter()
                    .zip(0..)
                    .map(move |(each, number)| ([each.0, each.1.target][end].index(), number))
            })
        });
        Ok(Self {
            product,
            whole,
            parts,
            vectors,
            starting,
        })
    }

    /// The whole with names for its states, to be a component of another product.
    pub(crate) fn as_automaton(&self, name: &str) -> Rc<Automaton> {
        if self.product.plain {
            return Rc::clone(&self.whole);
        }
        let states = self
            .parts
            .chunks(self.product.components.len())
            .map(|tuple| self.product.text(Kind::States, tuple))
            .collect();
        Rc::new(Automaton::new(
            name.to_owned(),
            states,
            self.whole.graph.clone(),
        ))
    }

    fn size(&self, kind: Kind) -> usize {
        if kind == Kind::States {
            self.whole.graph.state_count()
        } else {
            self.whole.transitions.len()
        }
    }

    /// The state that a transition starts from, in a direction.
    fn origin(&self, transition: usize, direction: Direction) -> usize {
        let (source, edge) = self.whole.transitions[transition];
        if direction == Direction::Forwards {
            source.index()
        } else {
            edge.target.index()
        }
    }

    fn starting(&self, state: usize, direction: Direction) -> impl Iterator<Item = usize> {
        self.starting[direction as usize]
            .get(state)
            .iter()
            .map(|&transition| transition as usize)
    }

    fn part(&self, kind: Kind, member: usize, component: usize) -> u32 {
        let of_state = |state: usize| self.parts[state * self.product.components.len() + component];
        if kind == Kind::States {
            return of_state(member);
        }
        let (source, edge) = self.whole.transitions[member];
        let own = Edge {
            label: self.product.vectors[self.vectors[edge.label.index()]][component],
            target: State::from_raw(of_state(edge.target.index())),
        };
        self.product.components[component]
            .transition(State::from_raw(of_state(source.index())), own) as u32
    }

    fn tuple(&self, kind: Kind, member: usize) -> Tuple {
        (0..self.product.components.len())
            .map(|component| self.part(kind, member, component))
            .collect()
    }

    fn set(&self, kind: Kind, members: impl IntoIterator<Item = usize>) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.size(kind));
        set.extend(members);
        set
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
        Ok(self.set(
            Kind::States,
            transitions
                .ones()
                .map(|transition| self.origin(transition, direction)),
        ))
    }

    fn leaving(&mut self, states: &FixedBitSet, direction: Direction) -> Result<FixedBitSet> {
        Ok(self.set(
            Kind::Transitions,
            states
                .ones()
                .flat_map(|state| self.starting(state, direction)),
        ))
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
            let next = self
                .starting(state, direction)
                .filter(|&each| transitions[each])
                .map(|each| self.origin(each, !direction));
            pending.extend(next.filter(|&next| !reached.put(next)));
        }
        Ok(reached)
    }

    fn loops(&mut self, needed: &FixedBitSet, within: &FixedBitSet) -> Result<FixedBitSet> {
        let graph = &self.whole.graph;
        let mut found = self.set(Kind::Transitions, []);
        let mut components = Components::default();
        let mut finished = self.set(Kind::States, []);
        let next = |_: &mut (), state: State, cursor: &mut u32| {
            let numbers = graph.edge_numbers(state);
            let number =
                (numbers.start + *cursor as usize..numbers.end).find(|&number| within[number]);
            *cursor = number.map_or(*cursor, |number| (number + 1 - numbers.start) as u32);
            Ok::<_, alesia_formats::Diagnostic>(
                number.map(|number| self.whole.transitions[number].1.target),
            )
        };
        for root in graph.states() {
            components.explore(root, &mut (), next, |(), members| {
                // Whatever a component reaches outside itself is finished before it.
                let own = members
                    .iter()
                    .flat_map(|&member| graph.edge_numbers(member));
                let inner: Vec<usize> = own
                    .filter(|&each| {
                        within[each] && !finished[self.origin(each, Direction::Backwards)]
                    })
                    .collect();
                if inner.iter().any(|&each| needed[each]) {
                    found.extend(inner);
                }
                finished.extend(members.iter().map(|member| member.index()));
            })?;
        }
        Ok(found)
    }

    fn trace(
        &mut self,
        from: &FixedBitSet,
        within: &FixedBitSet,
        to: &FixedBitSet,
    ) -> Result<(Vec<Tuple>, FixedBitSet)> {
        // The length of the shortest path to each state that is not empty.
        let mut distances = vec![usize::MAX; self.size(Kind::States)];
        let mut layer = from.ones().collect::<Vec<_>>();
        let mut length = 0;
        let mut end = None;
        while end.is_none() && !layer.is_empty() {
            length += 1;
            let targets = layer
                .iter()
                .flat_map(|&state| self.starting(state, Direction::Forwards))
                .filter(|&each| within[each])
                .map(|each| self.origin(each, Direction::Backwards));
            layer = targets
                .filter(|&target| {
                    distances[target] == usize::MAX && {
                        distances[target] = length;
                        true
                    }
                })
                .collect();
            end = layer
                .iter()
                .copied()
                .filter(|&state| to[state])
                .min_by_key(|&state| self.tuple(Kind::States, state));
        }
        let mut path = Vec::new();
        for before in (0..length).rev() {
            let is_step = |&each: &usize| {
                within[each]
                    && if before == 0 {
                        from[self.origin(each, Direction::Forwards)]
                    } else {
                        distances[self.origin(each, Direction::Forwards)] == before
                    }
            };
            let step = end.and_then(|state| {
                self.starting(state, Direction::Backwards)
                    .filter(is_step)
                    .min_by_key(|&each| self.tuple(Kind::Transitions, each))
            });
            end = step.map(|step| self.origin(step, Direction::Forwards));
            path.extend(step);
        }
        Ok((
            path.iter()
                .rev()
                .map(|&step| self.tuple(Kind::Transitions, step))
                .collect(),
            self.set(Kind::Transitions, path),
        ))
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
        Ok(self.set(
            kind,
            members
                .ones()
                .filter(|&member| parts.contains(self.part(kind, member, component) as usize)),
        ))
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
