//! Some components side by side, as a [`Model`] that the explicit engine can explore.
//!
//! A graph has one slot, and an unexpanded part has those that it has in the whole model. In a
//! rendezvous the graphs are asked first, and the parts are then given the values that those agree
//! on. So a part that receives a number enumerates nothing.

mod stepper;

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use alesia_engines::parts::Parts;
use alesia_engines::{Group, Model, Slot, Stepper};
use alesia_formats::{Label, Labels};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::flat::{Action, ComponentId, Flat, OrderedMap, PortId, Reduced};
use super::interface::{Interface, Outcome};
pub(super) use stepper::{Blame, Move, ProductStepper};

/// The components of a product.
#[derive(Clone, Copy)]
pub(super) enum Scope<'a> {
    Whole,
    Some(&'a [ComponentId]),
    /// One part, which sends whatever it can on those of its ports that have [bounds](Flat::bounds).
    Survey(ComponentId),
}

/// A member that is a graph.
pub(super) struct Operand {
    pub component: ComponentId,
    pub reduced: Arc<Reduced>,
    pub slot: usize,
}

/// A rule of the interface, with its ports sorted by who performs them.
struct Meeting {
    /// Those with values come first.
    graphs: Vec<Party>,
    /// The ports of unexpanded parts.
    unexpanded: Vec<PortId>,
    /// Whether one of those has values.
    unexpanded_have_values: bool,
    outcome: Outcome,
}

#[derive(Clone, Copy)]
struct Party {
    /// A position in [`Product::operands`].
    operand: usize,
    port: PortId,
    has_values: bool,
}

/// What a group does.
enum Task {
    /// The moves of a graph that need no partner.
    Alone(usize),
    /// Meetings that are all led by one graph, by its port in them.
    Led {
        leader: usize,
        meetings: FxHashMap<PortId, Vec<Meeting>>,
    },
    /// Meetings without a graph.
    Unexpanded(Vec<Meeting>),
}

pub(super) struct Product<'a> {
    pub model: &'a dyn Model,
    pub parts: &'a dyn Parts,
    pub interface: Interface,
    pub operands: Vec<Operand>,
    /// Whether it has all components, so that the whole model does what it does.
    pub is_whole: bool,
    slots: Vec<Slot>,
    /// For each slot of an unexpanded part, its number in the whole model, and the other way round.
    homes: Vec<Option<usize>>,
    positions: FxHashMap<usize, usize>,
    initial: Vec<u64>,
    groups: Vec<Group>,
    tasks: Vec<Task>,
    /// What each label stands for. The texts in `labels` mean nothing.
    actions: Mutex<IndexSet<Action, FxBuildHasher>>,
    labels: Mutex<Labels>,
}

impl<'a> Product<'a> {
    pub(super) fn new(
        model: &'a dyn Model,
        parts: &'a dyn Parts,
        flat: &Flat,
        scope: Scope,
    ) -> Self {
        let members = match scope {
            Scope::Whole => flat.active(),
            Scope::Some(members) => members.to_vec(),
            Scope::Survey(part) => vec![part],
        };
        let mut interface = Interface::of(flat, &members);
        for fresh in &mut interface.fresh {
            let sends = fresh
                .ports
                .iter()
                .any(|port| flat.bounds.contains_key(port));
            if sends && matches!(scope, Scope::Survey(_)) {
                fresh.offers = None;
            }
        }
        let mut product = Self {
            model,
            parts,
            interface,
            operands: Vec::new(),
            is_whole: matches!(scope, Scope::Whole),
            slots: Vec::new(),
            homes: Vec::new(),
            positions: FxHashMap::default(),
            initial: Vec::new(),
            groups: Vec::new(),
            tasks: Vec::new(),
            actions: Mutex::new(IndexSet::from_iter([Action::Internal])),
            labels: Mutex::default(),
        };
        for member in members {
            product.add_member(flat, member);
        }
        if product.slots.is_empty() {
            // Nothing can move, but a state needs a slot.
            product.add_slot(Some(1), 0, None);
        }
        product.make_groups(flat);
        product
    }

    fn add_member(&mut self, flat: &Flat, member: ComponentId) {
        if let Some(reduced) = &flat.component(member).reduced {
            self.operands.push(Operand {
                component: member,
                reduced: reduced.clone(),
                slot: self.slots.len(),
            });
            let graph = &reduced.graph;
            let bound = graph.state_count() as u64;
            self.add_slot(Some(bound), graph.initial().raw().into(), None);
            return;
        }
        for &home in &self.parts.structure().parts[member].slots {
            self.positions.insert(home, self.slots.len());
            let bound = self.model.slots()[home].bound;
            self.add_slot(bound, self.model.initial()[home], Some(home));
        }
    }

    fn add_slot(&mut self, bound: Option<u64>, initial: u64, home: Option<usize>) {
        self.slots.push(Slot {
            description: match home {
                Some(home) => self.model.slots()[home].description.clone(),
                None => "the state of a reduced graph".to_owned(),
            },
            bound,
            process: self.slots.len(),
        });
        self.initial.push(initial);
        self.homes.push(home);
    }

    /// Meetings with the same slots and the same leader make one group.
    fn make_groups(&mut self, flat: &Flat) {
        let operands = self.operands.iter().enumerate();
        let operand_of: FxHashMap<ComponentId, usize> = operands
            .map(|(number, operand)| (operand.component, number))
            .collect();
        let mut alike: OrderedMap<(Vec<usize>, Option<usize>), Vec<Meeting>> =
            OrderedMap::default();
        for rule in &self.interface.rules {
            let mut meeting = Meeting {
                graphs: Vec::new(),
                unexpanded: Vec::new(),
                unexpanded_have_values: false,
                outcome: rule.outcome,
            };
            let mut slots = BTreeSet::new();
            for &port in &rule.ports {
                let has_values = flat.ports[port].has_values;
                if let Some(&operand) = operand_of.get(&flat.ports[port].owner) {
                    slots.insert(self.operands[operand].slot);
                    meeting.graphs.push(Party {
                        operand,
                        port,
                        has_values,
                    });
                } else {
                    let homes = &self.parts.structure().ports[port].slots;
                    slots.extend(homes.iter().map(|home| self.positions[home]));
                    meeting.unexpanded.push(port);
                    meeting.unexpanded_have_values |= has_values;
                }
            }
            meeting.graphs.sort_by_key(|party| !party.has_values);
            let leader = meeting.graphs.first().map(|party| party.operand);
            let key = (slots.into_iter().collect(), leader);
            alike.entry(key).or_default().push(meeting);
        }

        let mut all = Vec::new();
        for (number, operand) in self.operands.iter().enumerate() {
            all.push((vec![operand.slot], Task::Alone(number)));
        }
        for ((slots, leader), meetings) in alike {
            all.push((slots, Task::of(leader, meetings)));
        }
        // By the middle of their slots, so that neighbours in the list share slots.
        all.sort_by_key(|(slots, _)| slots[0] + slots[slots.len() - 1]);
        for (slots, task) in all {
            self.groups.push(Group {
                slots,
                ..Group::default()
            });
            self.tasks.push(task);
        }
    }

    /// What a label that a stepper has given stands for.
    pub(super) fn action_of(&self, label: Label) -> Action {
        self.actions.lock().unwrap()[label.index()]
    }

    fn label_of(&self, action: Action) -> Label {
        let mut actions = self.actions.lock().unwrap();
        let (number, is_new) = actions.insert_full(action);
        if is_new {
            self.labels.lock().unwrap().intern(&number.to_string());
        }
        Label::new(number)
    }
}

impl Task {
    fn of(leader: Option<usize>, all: Vec<Meeting>) -> Self {
        let Some(leader) = leader else {
            return Self::Unexpanded(all);
        };
        let mut meetings: FxHashMap<PortId, Vec<Meeting>> = FxHashMap::default();
        for meeting in all {
            let port = meeting.graphs[0].port;
            meetings.entry(port).or_default().push(meeting);
        }
        Self::Led { leader, meetings }
    }
}

impl Model for Product<'_> {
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
        Box::new(ProductStepper::new(self))
    }
}
