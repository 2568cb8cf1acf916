//! Generates the reachable part of a product, with the explicit engine.
//!
//! A model has one initial state. Here that is an extra state, whose successors are the real
//! initial states, and which is then left out.

use std::sync::Mutex;

use alesia_engines::{Explorer, Group, Model, Moves, Piece, Settings, Slot, Stepper};
use alesia_formats::{Diagnostic, Edge, Graph, GraphBuilder, Label, Labels, Result, State};
use fixedbitset::FixedBitSet;

use crate::automaton::Product;

const EXTRA_STATE: State = State::from_raw_unchecked(0);
/// The value of the last slot in every state but the extra one.
const STARTED: usize = 1;
const MOST_SUCCESSORS: usize = 1 << 24;

/// It has a slot for each component and a group for each vector. One more slot tells whether the
/// extra state has been left, and one more group leaves it.
struct ProductModel<'a> {
    graphs: Vec<&'a Graph>,
    vectors: &'a [Vec<Label>],
    initials: &'a [FixedBitSet],
    slots: Vec<Slot>,
    groups: Vec<Group>,
    initial: Vec<u64>,
    /// The internal label, and then that of each vector.
    labels: Mutex<Labels>,
}

impl<'a> ProductModel<'a> {
    fn new(product: &'a Product, initials: &'a [FixedBitSet]) -> Self {
        let width = product.width();
        let slot = |process, description: &str, values: usize| Slot {
            description: format!("the state of {description}"),
            bound: Some(values as u64),
            process,
        };
        let (mut slots, mut graphs) = (Vec::new(), Vec::new());
        for (index, component) in product.components.iter().enumerate() {
            slots.push(slot(index, &component.name, component.states.len()));
            graphs.push(&component.graph);
        }
        slots.push(slot(width, "the search", STARTED + 1));
        let mut involved = product.involved();
        involved.push((0..width).collect());
        let group = |components| Group {
            slots: [components, vec![width]].concat(),
            ..Group::default()
        };
        Self {
            graphs,
            vectors: &product.vectors,
            initials,
            slots,
            groups: involved.into_iter().map(group).collect(),
            initial: vec![0; width + 1],
            labels: Mutex::new(product.labels()),
        }
    }

    /// The values that a slot may take by a vector or, without one, in an initial state.
    fn targets(&self, slot: usize, vector: Option<&Vec<Label>>, state: &[u64]) -> Vec<usize> {
        let Some(graph) = self.graphs.get(slot) else {
            return vec![STARTED];
        };
        let Some(vector) = vector else {
            return self.initials[slot].ones().collect();
        };
        let edges = graph.edges(State::new(state[slot] as usize));
        let edges = Edge::with_label(edges, vector[slot]);
        edges.iter().map(|edge| edge.target.index()).collect()
    }
}

/// The graph of a product, and the parts of its states, end to end.
pub(super) fn generate(
    product: &Product,
    initials: &[FixedBitSet],
    mut settings: Settings,
    most_transitions: Option<u64>,
) -> Result<(Graph, Vec<u32>)> {
    let model = ProductModel::new(product, initials);
    let labels = model.labels.lock().unwrap().clone();
    // The extra state counts against no limit, and in no message.
    let limits = settings.limits;
    settings.limits.states = limits.states.map(|most| most.saturating_add(1));
    let real_states = |explorer: &Explorer| explorer.progress().states.saturating_sub(1);
    let renumbered = |state: State| state - 1;

    let mut explorer = Explorer::new(&model, settings);
    let mut builder = GraphBuilder::default();
    let mut transitions = 0;
    loop {
        let pieces = match explorer.advance() {
            Ok(Some(pieces)) => pieces,
            Ok(None) => break,
            Err(error) => {
                limits.check(real_states(&explorer), 0)?;
                return Err(error);
            }
        };
        for (source, edges) in pieces.iter().flat_map(Piece::states) {
            if source == EXTRA_STATE {
                continue;
            }
            for edge in edges {
                builder.add(renumbered(source), edge.label, renumbered(edge.target));
            }
            transitions += edges.len() as u64;
        }
        if most_transitions.is_some_and(|most| transitions > most) {
            return Err(Diagnostic::limit(
                "no verdict: there are too many transitions",
            ));
        }
    }
    let states = real_states(&explorer);
    let mut parts = Vec::new();
    for state in 1..=states {
        let slots = explorer.state(State::new(state));
        parts.extend(slots[..product.width()].iter().map(|&part| part as u32));
    }
    Ok((builder.finish(State::new(0), states, &labels)?, parts))
}

impl Stepper for &ProductModel<'_> {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        let has_started = state[self.graphs.len()] == STARTED as u64;
        let vector = self.vectors.get(group);
        let label = match vector {
            Some(_) if has_started => Label::new(group + 1),
            None if !has_started => Label::INTERNAL,
            _ => return Ok(()),
        };
        let slots = &self.groups[group].slots;
        let targets = |&slot: &usize| self.targets(slot, vector, state);
        let choices: Vec<Vec<usize>> = slots.iter().map(targets).collect();
        let count = choices.iter().map(Vec::len).fold(1, usize::saturating_mul);
        if count > MOST_SUCCESSORS {
            return Err(Diagnostic::limit(
                "no verdict: a state has more than 2^24 successors, or there are more initial states than that",
            ));
        }
        // The number of a successor has a digit for each slot, which tells its choice.
        for mut number in 0..count {
            let writes = slots.iter().zip(&choices).map(|(&slot, targets)| {
                let target = targets[number % targets.len()];
                number /= targets.len();
                (slot, target as u64)
            });
            moves.add(label, writes);
        }
        Ok(())
    }
}

impl Model for ProductModel<'_> {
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
        Box::new(self)
    }
}
