//! The transitions of a network of graphs.

use std::sync::Mutex;

use alesia_base::stack::deep;
use alesia_engines::{Explained, Group, Model, Moves, Slot, Stepper};
use alesia_formats::{
    Diagnostic, Edge, Label, Labels, Lifeline, Part, Result, Standing, State, Story, is_exit,
};
use smallvec::{SmallVec, smallvec};

use super::{Network, Way};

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
            Way::Graph(component, labels) => {
                let edges = self.components[*component]
                    .graph
                    .edges(State::new(state[*component] as usize));
                let on_gate = |edge: &Edge| {
                    let (_, action) = labels[labels
                        .binary_search_by_key(&edge.label, |pair| pair.0)
                        .ok()?];
                    Some(Move {
                        action,
                        whole_action: action,
                        writes: smallvec![(*component, edge.target.raw().into())],
                    })
                };
                edges.iter().filter_map(on_gate).collect()
            }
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
        let explained = |each: Move, hidden| {
            let mut target = state.to_vec();
            for &(component, next) in &each.writes {
                target[component] = next;
            }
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
                action: self.actions.text(each.whole_action).to_owned(),
                parts: each.writes.iter().map(part).collect(),
            };
            Explained {
                label: self.label(each.action, hidden),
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
