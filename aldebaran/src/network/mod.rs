//! Networks of graphs (`.exp` files) as a [`Model`]: files under `hide`, `|||`, `||` and `|[G]|`.
//!
//! A state has a slot for each graph. As in LOTOS, graphs meet on equal labels of the listed gates,
//! and always on `exit`.

mod model;
mod syntax;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

use alesia_engines::{Group, Slot};
use alesia_formats::{Diagnostic, Graph, Label, Labels, Result, Sources, Span, decode, gate_of};

use syntax::Node;

/// A formula that tells which graphs perform an action on one gate.
#[derive(Debug)]
enum Way {
    /// A graph, with those of its labels that are on the gate, each with its label in the network.
    Graph(usize, Vec<(Label, Label)>),
    Either(usize, usize),
    Both(usize, usize),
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
    /// For each group, its way and whether it is hidden.
    tasks: Vec<(usize, bool)>,
    groups: Vec<Group>,
    slots: Vec<Slot>,
    initial: Vec<u64>,
    labels: Mutex<Labels>,
    /// The labels before hiding.
    actions: Labels,
    warnings: Mutex<Vec<Diagnostic>>,
}

/// The ways of a part of the network, by their gates in upper case.
type Offers = BTreeMap<String, usize>;

impl Network {
    /// Reads a network. `load` reads the graph that a name in it stands for.
    pub fn read(
        name: &str,
        bytes: &[u8],
        mut load: impl FnMut(&str) -> Result<Graph>,
    ) -> Result<Self> {
        let mut sources = Sources::default();
        let file = sources.add(name, decode(bytes))?;
        let (mut network, mut offers): (Self, Vec<Offers>) = Default::default();
        for node in syntax::parse(&sources, file)? {
            let own = match node {
                Node::File(range) => {
                    let place = sources.place(file.part(range.clone()));
                    let name = sources.text(file.part(range)).trim_matches(['"', '“', '”']);
                    let graph = load(name).map_err(|error| {
                        error.related(place.clone(), "the network names it here")
                    })?;
                    network.add_component(Component {
                        name: name.to_owned(),
                        place: format!("{}:{}", place.file(), place.line()),
                        graph,
                    })
                }
                Node::Hide(gates, inner) => {
                    let mut inner = std::mem::take(&mut offers[inner]);
                    for gate in network
                        .gates(&sources, file, &gates, |gate| inner.contains_key(gate))
                        .into_iter()
                        .filter(|gate| gate != "EXIT")
                    {
                        network
                            .tasks
                            .extend(inner.remove(&gate).map(|way| (way, true)));
                    }
                    inner
                }
                Node::Parallel(left, gates, right) => {
                    let left = std::mem::take(&mut offers[left]);
                    let right = std::mem::take(&mut offers[right]);
                    let gates = gates.map(|gates| {
                        network.gates(&sources, file, &gates, |gate| {
                            left.contains_key(gate) || right.contains_key(gate)
                        })
                    });
                    network.join(left, gates, right)
                }
            };
            offers.push(own);
        }
        network.tasks.extend(
            offers
                .pop()
                .unwrap_or_default()
                .into_values()
                .map(|way| (way, false)),
        );
        network.deal_groups();
        Ok(network)
    }

    /// The listed gates in upper case. One that no graph has is probably a slip, and draws a warning.
    fn gates(
        &mut self,
        sources: &Sources,
        file: Span,
        listed: &[Range<usize>],
        exists: impl Fn(&str) -> bool,
    ) -> Vec<String> {
        let gate = |range: &Range<usize>| {
            let span = file.part(range.clone());
            let typed = sources.text(file.part(range.clone()));
            if !exists(&typed.to_uppercase()) {
                self.warnings.lock().unwrap().push(
                    sources.warning(span, format!("no graph here can act on the gate {typed}")),
                );
            }
            typed.to_uppercase()
        };
        listed.iter().map(gate).collect()
    }

    fn add_way(&mut self, way: Way) -> usize {
        self.ways.push(way);
        self.ways.len() - 1
    }

    fn add_component(&mut self, component: Component) -> Offers {
        let index = self.components.len();
        let graph = &component.graph;
        let mut by_gate: BTreeMap<String, Vec<(Label, Label)>> = BTreeMap::new();
        for (label, text) in graph.labels().iter().skip(1) {
            by_gate
                .entry(gate_of(text).to_uppercase())
                .or_default()
                .push((label, self.actions.intern(text)));
        }
        self.slots.push(Slot {
            description: format!("the state of {}", component.name),
            bound: Some(graph.state_count() as u64),
            process: index,
        });
        self.initial.push(graph.initial().raw().into());
        self.components.push(component);
        let internal = self.add_way(Way::Graph(index, vec![(Label::INTERNAL, Label::INTERNAL)]));
        self.tasks.push((internal, true));
        by_gate
            .into_iter()
            .map(|(gate, labels)| (gate, self.add_way(Way::Graph(index, labels))))
            .collect()
    }

    fn join(&mut self, mut left: Offers, gates: Option<Vec<String>>, mut right: Offers) -> Offers {
        let shared = gates.unwrap_or_else(|| left.keys().chain(right.keys()).cloned().collect());
        let mut joined = Offers::new();
        for gate in shared.into_iter().chain(["EXIT".to_owned()]) {
            if let (Some(left), Some(right)) = (left.remove(&gate), right.remove(&gate)) {
                joined.insert(gate, self.add_way(Way::Both(left, right)));
            }
        }
        for (gate, way) in left {
            let way = right
                .remove(&gate)
                .map_or(way, |other| self.add_way(Way::Either(way, other)));
            right.insert(gate, way);
        }
        right.append(&mut joined);
        right
    }

    /// Makes a group of each alternative, so that it touches only the graphs that meet.
    fn deal_groups(&mut self) {
        let mut pending = std::mem::take(&mut self.tasks);
        let mut dealt = Vec::new();
        while let Some((way, hidden)) = pending.pop() {
            if let Way::Either(left, right) = self.ways[way] {
                pending.extend([(left, hidden), (right, hidden)]);
                continue;
            }
            let (mut slots, mut inner) = (Vec::new(), vec![way]);
            while let Some(way) = inner.pop() {
                match self.ways[way] {
                    Way::Graph(component, _) => slots.push(component),
                    Way::Either(left, right) | Way::Both(left, right) => {
                        inner.extend([right, left]);
                    }
                }
            }
            dealt.push((
                Group {
                    slots,
                    ..Group::default()
                },
                (way, hidden),
            ));
        }
        dealt.sort_by_key(|(group, (way, _))| {
            (group.slots[0] + group.slots[group.slots.len() - 1], *way)
        });
        (self.groups, self.tasks) = dealt.into_iter().unzip();
    }
}
