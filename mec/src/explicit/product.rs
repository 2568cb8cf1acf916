//! Generates the reachable part of a product, with the explicit engine.
//!
//! A model has one initial state. Here that is an extra state, whose successors are the real
//! initial states, and which is then left out.

use std::sync::Mutex;

use alesia_engines::{Explorer, Group, Model, Moves, Piece, Settings, Slot, Stepper};
use alesia_formats::{Diagnostic, Edge, Graph, GraphBuilder, Label, Labels, Result, State};
use fixedbitset::FixedBitSet;

use crate::automaton::Product;
use crate::sets::Kind;

/// The last slot tells whether the extra state has been left, and the last group leaves it.
struct ProductModel<'a> {
    graphs: Vec<&'a Graph>,
    vectors: &'a [Vec<Label>],
    initials: &'a [FixedBitSet],
    slots: Vec<Slot>,
    groups: Vec<Group>,
    initial: Vec<u64>,
    /// The label of a vector is one more than its number.
    labels: Mutex<Labels>,
}

impl<'a> ProductModel<'a> {
    fn new(product: &'a Product, initials: &'a [FixedBitSet]) -> Self {
        let components = || product.components.iter();
        let width = product.components.len();
        let slot = |process, description: &str, bound| Slot {
            description: format!("the state of {description}"),
            bound: Some(bound),
            process,
        };
        let slots = components()
            .enumerate()
            .map(|(index, component)| slot(index, &component.name, component.states.len() as u64));
        let mut labels = Labels::default();
        for vector in &product.vectors {
            let parts = components()
                .zip(vector)
                .map(|(component, &label)| component.graph.labels().text(label));
            labels.intern(&product.joined(Kind::Transitions, parts));
        }
        let involved = product.involved().into_iter().chain([(0..width).collect()]);
        let groups = involved.map(|components| Group {
            slots: [components, vec![width]].concat(),
            ..Group::default()
        });
        Self {
            graphs: components().map(|component| &component.graph).collect(),
            vectors: &product.vectors,
            initials,
            slots: slots.chain([slot(width, "the search", 2)]).collect(),
            groups: groups.collect(),
            initial: vec![0; width + 1],
            labels: Mutex::new(labels),
        }
    }
}

/// The graph of a product, and the parts of its states, end to end.
pub(super) fn generate(
    product: &Product,
    initials: &[FixedBitSet],
    mut settings: Settings,
    most_transitions: Option<u64>,
) -> Result<(Graph, Vec<u32>)> {
    let width = product.components.len();
    let model = ProductModel::new(product, initials);
    let labels = model.labels.lock().unwrap().clone();
    let limits = settings.limits;
    settings.limits.states = settings.limits.states.map(|most| most.saturating_add(1));
    let mut explorer = Explorer::new(&model, settings);
    let mut builder = GraphBuilder::default();
    let mut transitions = 0;
    loop {
        let pieces = match explorer.advance() {
            Ok(Some(pieces)) => pieces,
            Ok(None) => break,
            // The message about too many states is not to count the extra one.
            Err(error) => {
                return limits
                    .check(explorer.progress().states.saturating_sub(1), 0)
                    .and(Err(error));
            }
        };
        for (source, edges) in pieces
            .iter()
            .flat_map(Piece::states)
            .filter(|(source, _)| *source != 0)
        {
            for edge in edges.iter() {
                builder.add(source - 1, edge.label, edge.target - 1);
            }
            transitions += edges.len() as u64;
        }
        if most_transitions.is_some_and(|most| transitions > most) {
            return Err(Diagnostic::limit(
                "no verdict: there are too many transitions",
            ));
        }
    }
    let states = explorer.progress().states;
    let parts = (1..states)
        .flat_map(|state| {
            explorer
                .state(State::new(state))
                .into_iter()
                .take(width)
                .map(|part| part as u32)
        })
        .collect();
    Ok((builder.finish(State::new(0), states - 1, &labels)?, parts))
}

impl Stepper for &ProductModel<'_> {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        let width = self.graphs.len();
        let vector = self.vectors.get(group);
        if (state[width] == 1) != vector.is_some() {
            return Ok(());
        }
        let targets = |component: usize| match vector {
            Some(vector) => Edge::with_label(
                self.graphs[component].edges(State::new(state[component] as usize)),
                vector[component],
            )
            .iter()
            .map(|edge| edge.target.index())
            .collect(),
            None => self.initials[component].ones().collect(),
        };
        let choices: Vec<(usize, Vec<usize>)> = self.groups[group]
            .slots
            .iter()
            .map(|&slot| {
                (
                    slot,
                    if slot == width {
                        vec![1]
                    } else {
                        targets(slot)
                    },
                )
            })
            .collect();
        let count = choices.iter().fold(1usize, |count, (_, targets)| {
            count.saturating_mul(targets.len())
        });
        if count > 1 << 24 {
            return Err(Diagnostic::limit(
                "no verdict: a state has more than 2^24 successors, or there are more initial states than that",
            ));
        }
        for mut number in 0..count {
            moves.add(
                vector.map_or(Label::INTERNAL, |_| Label::new(group + 1)),
                choices.iter().map(|(slot, targets)| {
                    let target = targets[number % targets.len()];
                    number /= targets.len();
                    (*slot, target as u64)
                }),
            );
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
