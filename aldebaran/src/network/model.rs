//! The transitions of a network of graphs.

use std::sync::Mutex;

use alesia_engines::parts::Parts;
use alesia_engines::{Explained, Footprint, Group, Model, Moves, Slot, Stepper};
use alesia_formats::{Diagnostic, Label, Labels, Lifeline, Part, Result, Standing, Story};

use super::parts::NetworkParts;
use super::term::Leaf;
use super::ways::Move;
use super::{Network, Task};

impl Network {
    fn explained(&self, state: &[u64], each: &Move, hidden: bool) -> Explained {
        let mut target = state.to_vec();
        let mut parts = Vec::new();
        for &(index, next) in &each.writes {
            target[index] = next;
            let component = &self.term.leaves[index];
            parts.push(Part {
                lifeline: self.lifeline(index),
                process: component.name.clone(),
                place: component.place.clone(),
                receives: false,
            });
        }
        let action = self.actions().text(each.whole_action).to_owned();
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
                .intern(self.actions().text(action))
        }
    }

    /// A file that the network names several times gets a number for each.
    fn lifeline(&self, component: usize) -> Lifeline {
        let own = &self.term.leaves[component].name;
        let uses = |among: &[Leaf]| among.iter().filter(|other| other.name == *own).count();
        let mut name = own.clone();
        if uses(&self.term.leaves) > 1 {
            name += &format!(" #{}", uses(&self.term.leaves[..=component]));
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
        for Move { action, writes, .. } in self.network.moves(way, state)? {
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
            labels: vec![None; self.actions().count()],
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
            .moves(self.tasks[group].way, state)?
            .iter()
            .map(graphs)
            .collect())
    }

    /// A graph has ended in a state that only `exit` leads to, or what the network makes `exit` of.
    fn is_final(&self, slot: usize, value: u64) -> bool {
        let graph = &self.term.leaves[slot].graph;
        let mut entries = graph
            .transitions()
            .filter(|(_, edge)| edge.target.index() == value as usize)
            .peekable();
        let endings = &self.endings.get_or_init(|| self.endings())[slot];
        entries.peek().is_some() && entries.all(|(_, edge)| endings.contains(&edge.label))
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings.lock().unwrap())
    }

    fn explain(&self, state: &[u64]) -> Result<Vec<Explained>> {
        let mut all = Vec::new();
        for &Task { way, hidden } in &self.tasks {
            for each in self.moves(way, state)? {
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

    fn parts(&self) -> Option<Box<dyn Parts + '_>> {
        Some(Box::new(NetworkParts::of(self)?))
    }
}
