//! Networks of graphs (`.exp` files) as a [`Model`]: files under `hide`, `|||`, `||` and `|[G]|`.
//!
//! A state has a slot for each graph. As in LOTOS, graphs meet on equal labels of the listed gates,
//! and always on `exit`. A multi-action is on the gate of each of its parts, and `hide` takes out
//! only the parts on its gates.

mod compose;
mod footprint;
mod model;
mod syntax;

use std::sync::Mutex;

use alesia_engines::{Group, Slot};
use alesia_formats::{Diagnostic, Graph, Label, Labels, Result, Sources, decode};
use rustc_hash::FxHashMap;

pub(crate) use compose::blurred;
use compose::{Composer, Offers};
use syntax::Node;

/// A formula that tells which graphs perform an action on certain gates.
#[derive(Debug)]
enum Way {
    /// A graph, with those of its labels that are on the gates, each with its label in the network.
    Graph(usize, Vec<(Label, Label)>),
    Either(usize, usize),
    Both(usize, usize),
    /// A way of multi-actions, and what is left of each once some of its parts are hidden.
    Shortened(usize, FxHashMap<Label, Label>),
}

/// What the transitions of one group come from.
#[derive(Clone, Copy, Debug)]
struct Task {
    way: usize,
    /// Whether they are internal steps of the network.
    hidden: bool,
}

#[derive(Debug)]
struct Component {
    name: String,
    /// `FILE:LINE` in the network.
    place: String,
    graph: Graph,
}

/// Graphs side by side.
#[derive(Debug, Default)]
pub struct Network {
    components: Vec<Component>,
    ways: Vec<Way>,
    /// One for each group.
    tasks: Vec<Task>,
    groups: Vec<Group>,
    slots: Vec<Slot>,
    initial: Vec<u64>,
    labels: Mutex<Labels>,
    /// The labels of the graphs, and what hiding leaves of them.
    actions: Labels,
    warnings: Mutex<Vec<Diagnostic>>,
}

impl Network {
    /// Reads a network. `load` reads the graph that a name in it stands for.
    pub fn read(
        name: &str,
        bytes: &[u8],
        mut load: impl FnMut(&str) -> Result<Graph>,
    ) -> Result<Self> {
        let mut sources = Sources::default();
        let file = sources.add(name, decode(bytes))?;
        let mut composer = Composer {
            network: Self::default(),
            sources: &sources,
            file,
        };
        let mut offers: Vec<Offers> = Vec::new();
        for node in syntax::parse(&sources, file)? {
            let own = match node {
                Node::File(range) => {
                    let place = sources.place(file.part(range.clone()));
                    let name = sources.text(file.part(range)).trim_matches(['"', '“', '”']);
                    let graph = load(name).map_err(|error| {
                        error.related(place.clone(), "the network names it here")
                    })?;
                    composer.component(Component {
                        name: name.to_owned(),
                        place: format!("{}:{}", place.file(), place.line()),
                        graph,
                    })
                }
                Node::Hide(gates, inner) => {
                    composer.hide(&gates, std::mem::take(&mut offers[inner]))
                }
                Node::Parallel {
                    operands,
                    gates,
                    operator,
                } => {
                    let operands = operands.map(|node| std::mem::take(&mut offers[node]));
                    composer.join(operands, gates.as_deref(), file.part(operator))
                }
            };
            offers.push(own);
        }
        let mut network = composer.network;
        for offer in offers.pop().unwrap_or_default().into_values() {
            network.tasks.push(Task {
                way: offer.way,
                hidden: false,
            });
        }
        network.make_groups();
        Ok(network)
    }

    /// Every visible label that a transition may have, and perhaps more.
    pub fn actions(&self) -> &Labels {
        &self.actions
    }

    /// Makes a group of each alternative, so that it touches only the graphs that meet.
    fn make_groups(&mut self) {
        let mut pending = std::mem::take(&mut self.tasks);
        let mut groups = Vec::new();
        while let Some(task) = pending.pop() {
            if let Way::Either(left, right) = self.ways[task.way] {
                pending.push(Task { way: left, ..task });
                pending.push(Task { way: right, ..task });
            } else {
                let slots = self.components_of(task.way);
                groups.push((
                    Group {
                        slots,
                        ..Group::default()
                    },
                    task,
                ));
            }
        }
        // By the middle of their slots, so that neighbours in the list share slots.
        groups.sort_by_key(|(Group { slots, .. }, task)| {
            (slots[0] + slots[slots.len() - 1], task.way)
        });
        (self.groups, self.tasks) = groups.into_iter().unzip();
    }

    /// The graphs that a way names, in order.
    fn components_of(&self, way: usize) -> Vec<usize> {
        let mut components = Vec::new();
        let mut pending = vec![way];
        while let Some(way) = pending.pop() {
            match self.ways[way] {
                Way::Graph(component, _) => components.push(component),
                Way::Either(left, right) | Way::Both(left, right) => pending.extend([right, left]),
                Way::Shortened(whole, _) => pending.push(whole),
            }
        }
        // A graph may offer an action both as it is and as what is left of a multi-action.
        components.sort_unstable();
        components.dedup();
        components
    }
}
