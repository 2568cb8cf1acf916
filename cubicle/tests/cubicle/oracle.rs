//! A plain search of one instance of a random system.

use std::collections::HashSet;

use crate::random::{A, B, Literal, System, Transition, Update, VALUES};

/// The processes that `i`, `j` and `k` stand for.
type Processes = [usize; 3];

/// The variables G, P and N, and the arrays A and B.
#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    global: u8,
    /// One past the last process stands for any that is not running.
    pointer: usize,
    number: u8,
    arrays: [Vec<u8>; 2],
}

impl State {
    fn size(&self) -> usize {
        self.arrays[A].len()
    }

    fn satisfies(&self, literal: Literal, processes: Processes) -> bool {
        match literal {
            Literal::Global { equal, value } => (self.global == value) == equal,
            Literal::Array {
                array,
                process,
                equal,
                value,
            } => (self.arrays[array][processes[process]] == value) == equal,
            Literal::Same { process, equal } => {
                (self.arrays[B][processes[process]] == self.global) == equal
            }
            Literal::Points { process, equal } => (self.pointer == processes[process]) == equal,
            Literal::Before(left, right) => processes[left] < processes[right],
            Literal::Number { at_most, value } => (self.number <= value) == at_most,
        }
    }

    fn satisfies_all(&self, literals: &[Literal], i: usize, j: usize) -> bool {
        literals
            .iter()
            .all(|&literal| self.satisfies(literal, [i, j, 0]))
    }

    /// For a transition of one process, `j` must be `i`.
    fn enables(&self, transition: &Transition, i: usize, j: usize) -> bool {
        if (transition.processes == 1) != (i == j) || !self.satisfies_all(&transition.guard, i, j) {
            return false;
        }
        if let Some(equivalence) = transition.equivalence {
            let left = (0..self.size()).any(|k| self.satisfies(equivalence.of_some, [i, j, k]));
            let right = self.satisfies(equivalence.right, [i, j, 0]);
            if (left == right) != equivalence.holds {
                return false;
            }
        }
        let others = &transition.others;
        let agrees = |k| others.iter().any(|&each| self.satisfies(each, [i, j, k]));
        others.is_empty() || (0..self.size()).all(|k| k == i || k == j || agrees(k))
    }

    fn successors(&self, transition: &Transition, i: usize, j: usize) -> Vec<State> {
        let mut states = vec![self.clone()];
        for &update in &transition.updates {
            states = states
                .into_iter()
                .flat_map(|new| self.apply(update, new, i, j))
                .collect();
        }
        states
    }

    /// What an update, which reads this state, can make of the new one.
    fn apply(&self, update: Update, mut new: State, i: usize, j: usize) -> Vec<State> {
        match update {
            Update::Global(None) => {
                let with = |global| State {
                    global,
                    ..new.clone()
                };
                return (0..VALUES).map(with).collect();
            }
            Update::Pointer(None) => {
                let with = |pointer| State {
                    pointer,
                    ..new.clone()
                };
                return (0..=self.size()).map(with).collect();
            }
            Update::Global(Some(value)) => new.global = value,
            Update::Pointer(Some(process)) => new.pointer = [i, j][process],
            Update::Own(value) => new.arrays[A][i] = value,
            Update::Broadcast {
                condition,
                value,
                otherwise,
            } => {
                for k in 0..self.size() {
                    new.arrays[B][k] = if self.satisfies(condition, [i, j, k]) {
                        value
                    } else {
                        self.arrays[otherwise][k]
                    };
                }
            }
            Update::Count { up: true } => new.number = (self.number + 1) % 4,
            Update::Count { up: false } => new.number = self.number.saturating_sub(1),
        }
        vec![new]
    }
}

/// Whether so many processes can reach an unsafe state.
pub fn is_unsafe(system: &System, size: usize) -> bool {
    let initial = |pointer| State {
        global: 0,
        pointer,
        number: 0,
        arrays: [vec![0; size], vec![0; size]],
    };
    let mut pending: Vec<State> = (0..=size).map(initial).collect();
    let mut seen: HashSet<State> = pending.iter().cloned().collect();
    let pairs: Vec<(usize, usize)> = (0..size)
        .flat_map(|i| (0..size).map(move |j| (i, j)))
        .collect();
    while let Some(state) = pending.pop() {
        for &(i, j) in &pairs {
            if i != j && state.satisfies_all(&system.bad, i, j) {
                return true;
            }
            for transition in &system.transitions {
                if !state.enables(transition, i, j) {
                    continue;
                }
                for next in state.successors(transition, i, j) {
                    if seen.insert(next.clone()) {
                        pending.push(next);
                    }
                }
            }
        }
    }
    false
}
