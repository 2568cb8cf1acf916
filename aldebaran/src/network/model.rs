//! The transitions of a network of graphs.

use std::sync::Mutex;

use alesia_base::stack::deep;
use alesia_engines::{Explained, Footprint, Group, Model, Moves, Slot, Stepper};
use alesia_formats::{
    Diagnostic, Label, Labels, Lifeline, Part, Result, Standing, State, Story, is_exit,
};
use smallvec::{SmallVec, smallvec};

use super::{Component, Network, Task, Way};

#[derive(Clone)]
struct Move {
    /// What others can meet, or what is hidden if this is an internal step.
    action: Label,
    /// The same with all its parts, as the first graph that takes part has it.
    whole_action: Label,
    /// The new state of each graph that takes part.
    writes: SmallVec<[(usize, u64); 2]>,
}

impl Network {
    fn moves(&self, way: usize, state: &[u64]) -> Vec<Move> {
        match &self.ways[way] {
            Way::Graph(component, labels) => self.own_moves(*component, labels, state),
            &Way::Either(left, right) => {
                deep(|| [self.moves(left, state), self.moves(right, state)].concat())
            }
            &Way::Both(left, right) => {
                let left = deep(|| self.moves(left, state));
                if left.is_empty() {
                    return left;
                }
                let right = deep(|| self.moves(right, state));
                let mut moves = Vec::new();
                for left in &left {
                    for right in right.iter().filter(|right| right.action == left.action) {
                        moves.push(Move {
                            writes: left.writes.iter().chain(&right.writes).copied().collect(),
                            ..*left
                        });
                    }
                }
                moves
            }
            Way::Shortened(whole, remainders) => {
                let mut moves = deep(|| self.moves(*whole, state));
                for each in &mut moves {
                    each.action = remainders[&each.action];
                }
                moves
            }
        }
    }

    /// The moves of one graph with some of its labels, each of which comes with its action.
    fn own_moves(&self, component: usize, labels: &[(Label, Label)], state: &[u64]) -> Vec<Move> {
        let graph = &self.components[component].graph;
        let mut moves = Vec::new();
        for edge in graph.edges(State::new(state[component] as usize)) {
            if let Ok(index) = labels.binary_search_by_key(&edge.label, |&(label, _)| label) {
                let (_, action) = labels[index];
                moves.push(Move {
                    action,
                    whole_action: action,
                    writes: smallvec![(component, edge.target.raw().into())],
                });
            }
        }
        moves
    }

    fn explained(&self, state: &[u64], each: &Move, hidden: bool) -> Explained {
        let mut target = state.to_vec();
        let mut parts = Vec::new();
        for &(index, next) in &each.writes {
            target[index] = next;
            let component = &self.components[index];
            parts.push(Part {
                lifeline: self.lifeline(index),
                process: component.name.clone(),
                place: component.place.clone(),
                receives: false,
            });
        }
        let action = self.actions.text(each.whole_action).to_owned();
        Explained {
            label: self.label(each.action, hidden),
            target,
            story: Story { action, parts },
        }
    }

    fn label(&self, action: Label, hidden: bool) -> Label {
        if hidden {
            Label::INTERNAL
        } else {
            self.labels
                .lock()
                .unwrap()
                .intern(self.actions.text(action))
        }
    }

    /// A file that the network names several times gets a number for each.
    fn lifeline(&self, component: usize) -> Lifeline {
        let own = &self.components[component].name;
        let uses = |among: &[Component]| among.iter().filter(|other| other.name == *own).count();
        let mut name = own.clone();
        if uses(&self.components) > 1 {
            name += &format!(" #{}", uses(&self.components[..=component]));
        }
        Lifeline {
            rank: component,
            name,
        }
    }
}

struct NetworkStepper<'a> {
    network: &'a Network,
    labels: Vec<Option<Label>>,
}

impl Stepper for NetworkStepper<'_> {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        let Task { way, hidden } = self.network.tasks[group];
        for Move { action, writes, .. } in self.network.moves(way, state) {
            let label = if hidden {
                Label::INTERNAL
            } else {
                *self.labels[action.index()]
                    .get_or_insert_with(|| self.network.label(action, false))
            };
            moves.add(label, writes);
        }
        Ok(())
    }
}

impl Model for Network {
    fn slots(&self) -> &[Slot] {
        &self.slots
    }

    fn initial(&self) -> &[u64] {
        &self.initial
    }

    fn groups(&self) -> &[Group] {
        &self.groups
    }

    fn labels(&self) -> &Mutex<Labels> {
        &self.labels
    }

    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(NetworkStepper {
            network: self,
            labels: vec![None; self.actions.count()],
        })
    }

    fn footprint(&self, group: usize) -> Footprint {
        self.exact_footprint(group)
    }

    fn participants(&self, group: usize, state: &[u64]) -> Result<Vec<Vec<usize>>> {
        // Graphs are numbered from left to right, and a rendezvous lists its left side first.
        let graphs = |each: &Move| {
            each.writes
                .iter()
                .map(|&(component, _)| component)
                .collect()
        };
        Ok(self
            .moves(self.tasks[group].way, state)
            .iter()
            .map(graphs)
            .collect())
    }

    /// A graph has ended in a state that only `exit` leads to.
    fn is_final(&self, slot: usize, value: u64) -> bool {
        let graph = &self.components[slot].graph;
        let mut entries = graph
            .transitions()
            .filter(|(_, edge)| edge.target.index() == value as usize)
            .peekable();
        entries.peek().is_some()
            && entries.all(|(_, edge)| is_exit(graph.labels().text(edge.label)))
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings.lock().unwrap())
    }

    fn explain(&self, state: &[u64]) -> Result<Vec<Explained>> {
        let mut all = Vec::new();
        for &Task { way, hidden } in &self.tasks {
            for each in self.moves(way, state) {
                all.push(self.explained(state, &each, hidden));
            }
        }
        Ok(all)
    }

    fn describe(&self, state: &[u64]) -> Vec<Standing> {
        let standing = |(component, own)| Standing {
            lifeline: self.lifeline(component),
            status: format!("is in state {own}"),
            variables: Vec::new(),
        };
        state.iter().enumerate().map(standing).collect()
    }
}
