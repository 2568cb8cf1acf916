//! The transitions of a network of graphs.

use std::sync::Mutex;

use alesia_engines::{Explained, Group, Model, Moves, Slot, Stepper};
use alesia_formats::{
    Diagnostic, Edge, Label, Labels, Lifeline, Part, Result, Standing, State, Story, deep, gate_of,
};
use smallvec::{SmallVec, smallvec};

use super::{Network, Way};

/// An action before hiding, and the new state of each graph that takes part.
type Move = (Label, SmallVec<[(usize, u64); 2]>);

impl Network {
    fn moves(&self, way: usize, state: &[u64]) -> Vec<Move> {
        match &self.ways[way] {
            Way::Graph(component, labels) => {
                let edges = self.components[*component]
                    .graph
                    .edges(State::new(state[*component] as usize));
                let on_gate = |edge: &Edge| {
                    let (_, action) = labels[labels
                        .binary_search_by_key(&edge.label, |pair| pair.0)
                        .ok()?];
                    Some((action, smallvec![(*component, edge.target.raw().into())]))
                };
                edges.iter().filter_map(on_gate).collect()
            }
            &Way::Either(left, right) => {
                deep(|| [self.moves(left, state), self.moves(right, state)].concat())
            }
            &Way::Both(left, right) => {
                let left = deep(|| self.moves(left, state));
                let right = if left.is_empty() {
                    Vec::new()
                } else {
                    deep(|| self.moves(right, state))
                };
                let pairs = left.iter().flat_map(|left| {
                    right
                        .iter()
                        .filter(|right| right.0 == left.0)
                        .map(move |right| (left, right))
                });
                pairs
                    .map(|(left, right)| (left.0, left.1.iter().chain(&right.1).copied().collect()))
                    .collect()
            }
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

    fn lifeline(&self, component: usize) -> Lifeline {
        let name = &self.components[component].name;
        let twins =
            |among: &[super::Component]| among.iter().filter(|other| other.name == *name).count();
        let number = if twins(&self.components) > 1 {
            format!(" #{}", twins(&self.components[..=component]))
        } else {
            String::new()
        };
        Lifeline {
            rank: component,
            name: format!("{name}{number}"),
        }
    }
}

struct NetworkStepper<'a> {
    network: &'a Network,
    labels: Vec<Option<Label>>,
}

impl Stepper for NetworkStepper<'_> {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        let (way, hidden) = self.network.tasks[group];
        for (action, writes) in self.network.moves(way, state) {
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

    fn is_final(&self, slot: usize, value: u64) -> bool {
        let graph = &self.components[slot].graph;
        let mut entries = graph
            .transitions()
            .filter(|(_, edge)| edge.target.index() == value as usize)
            .peekable();
        entries.peek().is_some()
            && entries.all(|(_, edge)| gate_of(graph.labels().text(edge.label)) == "exit")
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings.lock().unwrap())
    }

    fn explain(&self, state: &[u64]) -> Result<Vec<Explained>> {
        let explained = |(action, writes): Move, hidden| {
            let mut target = state.to_vec();
            writes
                .iter()
                .for_each(|&(component, next)| target[component] = next);
            let part = |&(index, _): &(usize, u64)| {
                let component = &self.components[index];
                Part {
                    lifeline: self.lifeline(index),
                    process: component.name.clone(),
                    place: component.place.clone(),
                    receives: false,
                }
            };
            let story = Story {
                action: self.actions.text(action).to_owned(),
                parts: writes.iter().map(part).collect(),
            };
            Explained {
                label: self.label(action, hidden),
                target,
                story,
            }
        };
        Ok(self
            .tasks
            .iter()
            .flat_map(|&(way, hidden)| {
                self.moves(way, state)
                    .into_iter()
                    .map(move |each| explained(each, hidden))
            })
            .collect())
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
