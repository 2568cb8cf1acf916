//! The network that is left to compose: components, and the vectors in which they meet.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use alesia_engines::parts::{Offer, Offers, Structure, Vector};
use alesia_formats::{Graph, Label};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A position in [`Flat::components`]. The parts of the model come first, under their own numbers.
pub(super) type ComponentId = usize;
/// A position in [`Flat::ports`]. The ports of the model come first, under their own numbers.
pub(super) type PortId = usize;

/// What a transition of some components stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Action {
    Internal,
    /// A visible label of the model, which needs no further partner.
    Final(Label),
    /// A loop on a state in which a range may have lost a value. No reduction removes it, so it is
    /// in the last graph just if the whole model reaches such a state.
    Cut(u32),
    /// Their share of a rendezvous with others.
    Port(PortId, Offer),
    /// A loop that tells a search of a costly step, and is in no graph. The engine caches steps, so
    /// each counts only once: `step` is a hash of all that it depends on.
    Work {
        step: u64,
        amount: u64,
    },
}

/// The quotient of some components.
#[derive(Debug)]
pub(super) struct Reduced {
    pub graph: Graph,
    /// What each label of the graph stands for.
    pub actions: Vec<Action>,
    pub labels: FxHashMap<Action, Label>,
    /// The ports that some transition has.
    pub ports: FxHashMap<PortId, Usage>,
}

/// What a graph does at a port.
#[derive(Debug, Default)]
pub(super) struct Usage {
    pub offers: Offers,
    pub transitions: usize,
}

impl Reduced {
    pub(super) fn new(graph: Graph, actions: Vec<Action>) -> Self {
        let mut counts = vec![0; actions.len()];
        for (_, edge) in graph.transitions() {
            counts[edge.label.index()] += 1;
        }
        let mut labels = FxHashMap::default();
        let mut ports: FxHashMap<PortId, Usage> = FxHashMap::default();
        for (number, (&action, count)) in actions.iter().zip(counts).enumerate() {
            labels.insert(action, Label::new(number));
            if let Action::Port(port, offer) = action {
                let usage = ports.entry(port).or_default();
                usage.offers.insert(offer);
                usage.transitions += count;
            }
        }
        Self {
            graph,
            actions,
            labels,
            ports,
        }
    }
}

#[derive(Debug)]
pub(super) struct Component {
    /// The parts of the model that it stands for, in order.
    pub parts: Vec<usize>,
    /// Without a graph it is *unexpanded*: one part, which only the model can step.
    pub reduced: Option<Arc<Reduced>>,
    /// Its positions in [`Flat::vectors`].
    pub vectors: BTreeSet<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Port {
    pub owner: ComponentId,
    pub has_values: bool,
}

pub(super) struct Flat {
    /// `None` for those that have become part of another.
    components: Vec<Option<Component>>,
    /// Those that [are active](Self::is_active), by their first parts.
    active: BTreeMap<usize, ComponentId>,
    pub ports: Vec<Port>,
    /// The ports of each are in the order of their owners' first parts. One that has been
    /// replaced has none.
    pub vectors: Vec<Vector>,
    /// For some ports of unexpanded parts, all the offers that they make in the whole model.
    pub bounds: FxHashMap<PortId, Offers>,
}

impl Flat {
    pub(super) fn new(structure: &Structure) -> Self {
        let mut flat = Self {
            components: Vec::new(),
            active: BTreeMap::new(),
            ports: Vec::new(),
            vectors: Vec::new(),
            bounds: FxHashMap::default(),
        };
        for part in 0..structure.parts.len() {
            flat.components.push(Some(Component {
                parts: vec![part],
                reduced: None,
                vectors: BTreeSet::new(),
            }));
        }
        for port in &structure.ports {
            flat.ports.push(Port {
                owner: port.part,
                has_values: port.has_values,
            });
        }
        for vector in &structure.vectors {
            flat.add_vector(vector.clone());
        }
        for part in 0..structure.parts.len() {
            flat.update_active(part);
        }
        flat
    }

    pub(super) fn component(&self, id: ComponentId) -> &Component {
        self.components[id].as_ref().expect("it is still there")
    }

    /// Whether a component is still there, and takes part in some vector or has moves of its own.
    pub(super) fn is_active(&self, id: ComponentId) -> bool {
        self.components[id].as_ref().is_some_and(|component| {
            let moves = |reduced: &Arc<Reduced>| reduced.graph.transition_count() > 0;
            !component.vectors.is_empty() || component.reduced.as_ref().is_some_and(moves)
        })
    }

    /// The active components, from left to right.
    pub(super) fn active(&self) -> Vec<ComponentId> {
        self.active.values().copied().collect()
    }

    pub(super) fn active_count(&self) -> usize {
        self.active.len()
    }

    fn update_active(&mut self, id: ComponentId) {
        let first_part = self.component(id).parts[0];
        if self.is_active(id) {
            self.active.insert(first_part, id);
        } else {
            self.active.remove(&first_part);
        }
    }

    /// Puts components in order from left to right.
    pub(super) fn sort(&self, components: &mut [ComponentId]) {
        components.sort_by_key(|&id| self.component(id).parts[0]);
    }

    pub(super) fn is_expanded(&self, id: ComponentId) -> bool {
        self.component(id).reduced.is_some()
    }

    /// All the offers that a port of some vector makes, if they are known.
    pub(super) fn offers(&self, port: PortId) -> Option<&Offers> {
        match &self.component(self.ports[port].owner).reduced {
            Some(reduced) => Some(&reduced.ports[&port].offers),
            None => self.bounds.get(&port),
        }
    }

    /// All ports of the vectors that a component takes part in.
    fn ports_around(&self, id: ComponentId) -> impl Iterator<Item = PortId> {
        let vectors = self.component(id).vectors.iter();
        vectors.flat_map(|&vector| self.vectors[vector].ports.iter().copied())
    }

    /// The ports of a component that are in some vector.
    pub(super) fn ports_of(&self, id: ComponentId) -> BTreeSet<PortId> {
        let around = self.ports_around(id);
        around
            .filter(|&port| self.ports[port].owner == id)
            .collect()
    }

    /// The others that a component has a vector with.
    pub(super) fn partners_of(&self, id: ComponentId) -> BTreeSet<ComponentId> {
        let owners = self.ports_around(id).map(|port| self.ports[port].owner);
        owners.filter(|&owner| owner != id).collect()
    }

    /// Replaces some components by their quotient. `fresh` says for each of its ports whether that
    /// has values, and `vectors` are those in which they meet the rest.
    pub(super) fn replace(
        &mut self,
        members: &[ComponentId],
        reduced: Reduced,
        fresh: &[bool],
        mut vectors: Vec<Vector>,
    ) -> ComponentId {
        let (mut parts, mut old) = (Vec::new(), BTreeSet::new());
        for &member in members {
            let component = self.components[member].take().expect("it is there");
            self.active.remove(&component.parts[0]);
            parts.extend(component.parts);
            old.extend(component.vectors);
        }
        parts.sort_unstable();
        let mut partners = BTreeSet::new();
        for number in old {
            for port in std::mem::take(&mut self.vectors[number].ports) {
                let owner = self.ports[port].owner;
                if let Some(partner) = &mut self.components[owner] {
                    partner.vectors.remove(&number);
                    partners.insert(owner);
                }
            }
        }

        let (owner, first_fresh) = (self.components.len(), self.ports.len());
        for &has_values in fresh {
            self.ports.push(Port { owner, has_values });
        }
        // A vector goes if the quotient never takes part in it.
        let can_act = |port: &PortId| *port < first_fresh || reduced.ports.contains_key(port);
        vectors.retain(|vector| vector.ports.iter().all(can_act));
        self.components.push(Some(Component {
            parts,
            reduced: Some(Arc::new(reduced)),
            vectors: BTreeSet::new(),
        }));
        for vector in vectors {
            self.add_vector(vector);
        }
        for id in partners.into_iter().chain([owner]) {
            self.update_active(id);
        }
        owner
    }

    fn add_vector(&mut self, mut vector: Vector) {
        let first_part = |&port: &PortId| self.component(self.ports[port].owner).parts[0];
        vector.ports.sort_by_key(first_part);
        for &port in &vector.ports {
            let owner = self.components[self.ports[port].owner].as_mut();
            owner
                .expect("it is there")
                .vectors
                .insert(self.vectors.len());
        }
        self.vectors.push(vector);
    }

    /// The offers that some ports may agree on. `None` if nothing is known of any of them.
    pub(super) fn common_offers(&self, ports: &[PortId]) -> Option<Offers> {
        let with_values = ports.iter().filter(|&&port| self.ports[port].has_values);
        let known: Vec<&Offers> = with_values.filter_map(|&port| self.offers(port)).collect();
        let mut common = Offers::default();
        for &offer in known.first()?.as_slice() {
            if known.iter().all(|offers| offers.contains(offer)) {
                common.insert(offer);
            }
        }
        Some(common)
    }
}

/// A map that keeps the order of insertion, on which the numbering of states depends.
pub(super) type OrderedMap<K, V> = IndexMap<K, V, FxBuildHasher>;
