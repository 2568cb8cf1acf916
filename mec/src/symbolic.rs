//! Sets as decision diagrams, with a level for each component.

use alesia_engines::Direction::{self, Backwards, Forwards};
use alesia_engines::{Diagrams, Ends, Set, arrange};
use alesia_formats::{Limits, Result};
use fixedbitset::FixedBitSet;
use num_bigint::BigUint;

use crate::automaton::{Automaton, Product};
use crate::functions::Function;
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
}

impl Symbolic {
    pub(crate) fn new(product: &Product, initials: &[FixedBitSet], limits: Limits) -> Result<Self> {
        let order = arrange(product.components.len(), product.involved());
        let mut diagrams = Diagrams::new(limits);
        let mut levels = vec![0; order.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(level, &component)| levels[component] = level);
        let automata = || {
            order
                .iter()
                .map(|&component| (component, &*product.components[component]))
        };
        let ends = automata()
            .map(|(_, automaton)| {
                automaton
                    .transitions
                    .iter()
                    .map(|(source, edge)| [source.raw(), edge.target.raw()])
                    .collect()
            })
            .collect();
        let ends = Ends::new(&mut diagrams, ends);
        let picked = |automaton: &Automaton, picks: &dyn Fn(usize) -> bool| {
            (0..automaton.transitions.len())
                .filter(|&each| picks(each))
                .map(|each| each as u32)
                .collect::<Vec<_>>()
        };
        let mut possible = diagrams.empty();
        for vector in &product.vectors {
            let own = diagrams.product(automata().map(|(component, automaton)| {
                picked(automaton, &|each| {
                    automaton.transitions[each].1.label == vector[component]
                })
            }))?;
            possible = diagrams.union(&possible, &own)?;
        }
        let still = diagrams.product(automata().map(|(_, automaton)| {
            picked(automaton, &|each| {
                automaton.transitions[each].0 == automaton.transitions[each].1.target
            })
        }))?;
        let initial = diagrams.product(
            automata().map(|(component, _)| initials[component].ones().map(|state| state as u32)),
        )?;
        let states = diagrams.closure(&initial, &possible, &ends, Forwards)?;
        let transitions = diagrams.leaving(&states, &possible, &ends, Forwards)?;
        Ok(Self {
            diagrams,
            ends,
            levels,
            states,
            transitions,
            still,
        })
    }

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
            let sources = self.origins(&transitions, Forwards)?;
            let targets = self.origins(&transitions, Backwards)?;
            let kept = self.between(&targets, &transitions, &sources)?;
            if std::mem::replace(&mut transitions, kept) == transitions {
                return Ok(transitions);
            }
        }
    }

    fn tuple(&self, vector: Vec<u32>) -> Tuple {
        self.levels.iter().map(|&level| vector[level]).collect()
    }

    /// The set of the least of some members, by the order of the components, and that member.
    fn least(&mut self, mut members: Set) -> Result<(Set, Tuple)> {
        for level in self.levels.clone() {
            if self.diagrams.vectors(&members).nth(1).is_none() {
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
        if kind == Kind::States {
            self.states.clone()
        } else {
            self.transitions.clone()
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
        let own_loops = self.diagrams.intersection(within, &self.still)?;
        let looping = self.diagrams.intersection(&own_loops, &needed)?;
        let sources = self.origins(&needed, Forwards)?;
        let looping = self.origins(&looping, Forwards)?;
        let mut found = self.starting(&looping, &own_loops, Forwards)?;
        let mut rest = self.diagrams.difference(within, &own_loops)?;
        loop {
            rest = self.trimmed(rest)?;
            let moving = self.origins(&rest, Forwards)?;
            let pivots = self.diagrams.intersection(&moving, &sources)?;
            let Some(pivot) = self.diagrams.vectors(&pivots).next() else {
                return Ok(found);
            };
            let pivot = self
                .diagrams
                .product(pivot.into_iter().map(|value| [value]))?;
            let ahead = self.closure(&pivot, &rest, Forwards)?;
            let onward = self.starting(&ahead, &rest, Forwards)?;
            let component = self.closure(&pivot, &onward, Backwards)?;
            let inner = self.between(&component, within, &component)?;
            let leaving = self.starting(&component, &rest, Forwards)?;
            if !self.diagrams.intersection(&inner, &needed)?.is_empty() {
                found = self.diagrams.union(&found, &inner)?;
            }
            rest = self.diagrams.difference(&rest, &leaving)?;
        }
    }

    fn trace(&mut self, from: &Set, within: &Set, to: &Set) -> Result<(Vec<Tuple>, Set)> {
        let mut path = Vec::new();
        let mut members = self.diagrams.empty();
        // Saturation tells at once that there is no path, where layers would have to cover everything.
        let first = self.diagrams.image(from, within, &self.ends, Forwards)?;
        let ahead = self.closure(&first, within, Forwards)?;
        if self.diagrams.intersection(&ahead, to)?.is_empty() {
            return Ok((path, members));
        }
        let mut layers = vec![from.clone()];
        let mut seen = first.clone();
        let mut next = first;
        while self.diagrams.intersection(&next, to)?.is_empty() {
            let image = self.diagrams.image(&next, within, &self.ends, Forwards)?;
            layers.push(std::mem::replace(
                &mut next,
                self.diagrams.difference(&image, &seen)?,
            ));
            seen = self.combine(Operator::Union, &seen, &next)?;
        }
        let ends = self.diagrams.intersection(&next, to)?;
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
            let values = function.evaluate(self, arguments, &variables)?;
            let next: Vec<Set> = function
                .variables
                .iter()
                .map(|variable| values[variable.definition].clone())
                .collect();
            if std::mem::replace(&mut variables, next) == variables {
                return Ok(variables.swap_remove(0));
            }
        }
    }

    fn select(
        &mut self,
        _: Kind,
        members: &Set,
        component: usize,
        parts: &FixedBitSet,
    ) -> Result<Set> {
        self.diagrams
            .selection(members, self.levels[component], |part| {
                parts.contains(part as usize)
            })
    }

    fn project(&self, _: Kind, members: &Set, component: usize) -> Vec<u32> {
        self.diagrams.projection(members, self.levels[component])
    }

    fn count(&self, members: &Set) -> BigUint {
        self.diagrams.count(members)
    }

    fn tuples(&self, _: Kind, members: &Set) -> Vec<Tuple> {
        self.diagrams
            .vectors(members)
            .map(|vector| self.tuple(vector))
            .collect()
    }
}
