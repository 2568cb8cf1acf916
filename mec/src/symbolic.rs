//! Sets as decision diagrams, with a level for each component.
//!
//! `loop`, `trace` and functions work in *rounds*, and may need one for each step of a path.

use alesia_engines::Direction::{self, Backwards, Forwards};
use alesia_engines::{Diagrams, Ends, Set, arrange};
use alesia_formats::{Diagnostic, Limits, Result};
use fixedbitset::FixedBitSet;
use num_bigint::BigUint;

use crate::automaton::{Product, Transition};
use crate::functions::{Function, Variable};
use crate::sets::{Kind, Operator, Sets, Tuple};

pub(crate) struct Symbolic {
    diagrams: Diagrams,
    ends: Ends,
    /// The level of each component.
    levels: Vec<usize>,
    states: Set,
    transitions: Set,
    /// The transitions that lead back to their sources, reachable or not.
    still: Set,
    /// If the rounds are bounded, how many more may be taken. An operation fails when none is left.
    pub rounds_left: Option<u64>,
}

impl Symbolic {
    pub(crate) fn new(product: &Product, initials: &[FixedBitSet], limits: Limits) -> Result<Self> {
        let order = arrange(product.components.len(), product.involved());
        let mut diagrams = Diagrams::new(limits);
        let mut levels = vec![0; order.len()];
        let mut automata = Vec::new();
        let mut ends = Vec::new();
        for (level, &component) in order.iter().enumerate() {
            levels[component] = level;
            let automaton = &*product.components[component];
            let own_ends = |each: &Transition| [each.source.raw(), each.target.raw()];
            ends.push(automaton.transitions.iter().map(own_ends).collect());
            automata.push(automaton);
        }
        let ends = Ends::new(&mut diagrams, ends);

        // The transitions that the vectors allow, reachable or not.
        let mut possible = diagrams.empty();
        for vector in &product.vectors {
            let parts = automata.iter().zip(&order).map(|(automaton, &component)| {
                automaton.transitions_where(|each| each.label == vector[component])
            });
            let own = diagrams.product(parts)?;
            possible = diagrams.union(&possible, &own)?;
        }
        let is_loop = |each: &Transition| each.source == each.target;
        let still = diagrams.product(automata.iter().map(|own| own.transitions_where(is_loop)))?;
        let initial_of = |&component: &usize| initials[component].ones().map(|state| state as u32);
        let initial = diagrams.product(order.iter().map(initial_of))?;
        let states = diagrams.closure(&initial, &possible, &ends, Forwards)?;
        let transitions = diagrams.leaving(&states, &possible, &ends, Forwards)?;
        Ok(Self {
            diagrams,
            ends,
            levels,
            states,
            transitions,
            still,
            rounds_left: None,
        })
    }

    fn start_round(&mut self) -> Result<()> {
        match &mut self.rounds_left {
            Some(0) => return Err(Diagnostic::limit("no verdict: a path is too long")),
            Some(left) => *left -= 1,
            None => {}
        }
        Ok(())
    }

    /// The members of a set, one at a time.
    pub(crate) fn members(&self, set: &Set) -> impl Iterator<Item = Tuple> {
        self.diagrams.vectors(set).map(|vector| self.tuple(vector))
    }

    /// Those of some transitions that start from some states, in a direction.
    fn starting(&mut self, states: &Set, transitions: &Set, direction: Direction) -> Result<Set> {
        self.diagrams
            .leaving(states, transitions, &self.ends, direction)
    }

    /// Those of some transitions that go from one set of states to another.
    fn between(&mut self, sources: &Set, transitions: &Set, targets: &Set) -> Result<Set> {
        let leaving = self.starting(sources, transitions, Forwards)?;
        self.starting(targets, &leaving, Backwards)
    }

    /// Drops the transitions that no endless path in both directions passes through.
    fn trimmed(&mut self, mut transitions: Set) -> Result<Set> {
        loop {
            self.start_round()?;
            let sources = self.origins(&transitions, Forwards)?;
            let targets = self.origins(&transitions, Backwards)?;
            let kept = self.between(&targets, &transitions, &sources)?;
            if kept == transitions {
                return Ok(transitions);
            }
            transitions = kept;
        }
    }

    /// The strongly connected component of a state: those ahead of it that lead back to it.
    fn component_of(&mut self, state: &[u32], transitions: &Set) -> Result<Set> {
        let state = self.diagrams.product(state.iter().map(|&value| [value]))?;
        let ahead = self.closure(&state, transitions, Forwards)?;
        let onward = self.starting(&ahead, transitions, Forwards)?;
        self.closure(&state, &onward, Backwards)
    }

    /// A vector, which is in the order of the levels, in that of the components.
    fn tuple(&self, vector: Vec<u32>) -> Tuple {
        self.levels.iter().map(|&level| vector[level]).collect()
    }

    /// The set of the least of some members, by the order of the components, and that member.
    fn least(&mut self, mut members: Set) -> Result<(Set, Tuple)> {
        for level in self.levels.clone() {
            let has_several = self.diagrams.vectors(&members).nth(1).is_some();
            if !has_several {
                break;
            }
            let lowest = self.diagrams.projection(&members, level)[0];
            members = self
                .diagrams
                .selection(&members, level, |value| value == lowest)?;
        }
        let vector = self.diagrams.vectors(&members).next().unwrap_or_default();
        Ok((members, self.tuple(vector)))
    }
}

impl Sets for Symbolic {
    type Set = Set;

    fn all(&mut self, kind: Kind) -> Set {
        match kind {
            Kind::States => self.states.clone(),
            Kind::Transitions => self.transitions.clone(),
        }
    }

    fn none(&mut self, _: Kind) -> Set {
        self.diagrams.empty()
    }

    fn combine(&mut self, operator: Operator, left: &Set, right: &Set) -> Result<Set> {
        self.diagrams.tidy();
        match operator {
            Operator::Union => self.diagrams.union(left, right),
            Operator::Intersection => self.diagrams.intersection(left, right),
            Operator::Difference => self.diagrams.difference(left, right),
        }
    }

    fn origins(&mut self, transitions: &Set, direction: Direction) -> Result<Set> {
        self.diagrams.tidy();
        self.diagrams.origins(transitions, &self.ends, direction)
    }

    fn leaving(&mut self, states: &Set, direction: Direction) -> Result<Set> {
        self.starting(states, &self.transitions.clone(), direction)
    }

    fn closure(&mut self, states: &Set, transitions: &Set, direction: Direction) -> Result<Set> {
        self.diagrams
            .closure(states, transitions, &self.ends, direction)
    }

    /// Components of several states are found one by one, from a state that `needed` leaves. Those
    /// of one state are found all at once.
    fn loops(&mut self, needed: &Set, within: &Set) -> Result<Set> {
        let needed = self.diagrams.intersection(needed, within)?;
        let self_loops = self.diagrams.intersection(within, &self.still)?;
        let needed_loops = self.diagrams.intersection(&self_loops, &needed)?;
        let looping = self.origins(&needed_loops, Forwards)?;
        let mut found = self.starting(&looping, &self_loops, Forwards)?;

        // Each component of several states that has not been looked at lies wholly in `rest`.
        let mut rest = self.diagrams.difference(within, &self_loops)?;
        let sources = self.origins(&needed, Forwards)?;
        loop {
            rest = self.trimmed(rest)?;
            let moving = self.origins(&rest, Forwards)?;
            let pivots = self.diagrams.intersection(&moving, &sources)?;
            let Some(pivot) = self.diagrams.vectors(&pivots).next() else {
                return Ok(found);
            };
            let component = self.component_of(&pivot, &rest)?;
            let inner = self.between(&component, within, &component)?;
            if !self.diagrams.intersection(&inner, &needed)?.is_empty() {
                found = self.diagrams.union(&found, &inner)?;
            }
            let leaving = self.starting(&component, &rest, Forwards)?;
            debug_assert!(!leaving.is_empty(), "each turn takes some transitions away");
            rest = self.diagrams.difference(&rest, &leaving)?;
        }
    }

    fn trace(&mut self, from: &Set, within: &Set, to: &Set) -> Result<(Vec<Tuple>, Set)> {
        let mut path = Vec::new();
        let mut members = self.diagrams.empty();
        // Saturation tells at once that there is no path, where layers would have to cover everything.
        let mut frontier = self.diagrams.image(from, within, &self.ends, Forwards)?;
        let ahead = self.closure(&frontier, within, Forwards)?;
        if self.diagrams.intersection(&ahead, to)?.is_empty() {
            return Ok((path, members));
        }
        // A path is not empty, so a state of `from` is not seen until a path leads back to it.
        let mut layers = vec![from.clone()];
        let mut seen = frontier.clone();
        while self.diagrams.intersection(&frontier, to)?.is_empty() {
            debug_assert!(!frontier.is_empty(), "there is a path");
            self.start_round()?;
            let image = self
                .diagrams
                .image(&frontier, within, &self.ends, Forwards)?;
            layers.push(frontier);
            frontier = self.diagrams.difference(&image, &seen)?;
            seen = self.combine(Operator::Union, &seen, &frontier)?;
        }
        let ends = self.diagrams.intersection(&frontier, to)?;
        let (mut state, _) = self.least(ends)?;
        while let Some(layer) = layers.pop() {
            let entering = self.starting(&state, within, Backwards)?;
            let steps = self.starting(&layer, &entering, Forwards)?;
            let (step, tuple) = self.least(steps)?;
            state = self.origins(&step, Forwards)?;
            members = self.diagrams.union(&members, &step)?;
            path.push(tuple);
        }
        path.reverse();
        Ok((path, members))
    }

    fn solve(&mut self, function: &Function, arguments: &[Set]) -> Result<Set> {
        let mut variables = function.starting_values(self);
        loop {
            self.start_round()?;
            let values = function.evaluate(self, arguments, &variables)?;
            let next_value = |variable: &Variable| values[variable.definition].clone();
            let next: Vec<Set> = function.variables.iter().map(next_value).collect();
            if next == variables {
                return Ok(next_value(&function.result()));
            }
            variables = next;
        }
    }

    fn select(
        &mut self,
        _: Kind,
        members: &Set,
        component: usize,
        parts: &FixedBitSet,
    ) -> Result<Set> {
        let picks = |part| parts.contains(part as usize);
        self.diagrams
            .selection(members, self.levels[component], picks)
    }

    fn project(&self, _: Kind, members: &Set, component: usize) -> Vec<u32> {
        self.diagrams.projection(members, self.levels[component])
    }

    fn count(&self, members: &Set) -> BigUint {
        self.diagrams.count(members)
    }

    fn tuples(&self, _: Kind, members: &Set) -> Vec<Tuple> {
        self.members(members).collect()
    }
}
