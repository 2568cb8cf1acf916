//! The transitions of a product.

use std::hash::{DefaultHasher, Hash, Hasher};

use alesia_base::stack::deep;
use alesia_engines::parts::{Failure, Offer, PartMoves, PartStepper, Request, Wanted};
use alesia_engines::{Moves, Stepper};
use alesia_formats::{Diagnostic, Edge, Label, Result, State};
use rustc_hash::FxHashMap;

use super::{Meeting, Product, Task};
use crate::compose::flat::Action;
use crate::compose::interface::Outcome;

/// A transition, and who does what in it.
#[derive(Clone, Copy)]
pub(in crate::compose) struct Move<'a> {
    /// One of the product's own.
    pub label: Label,
    /// The edge that each graph takes, with its position in [`Product::operands`].
    pub edges: &'a [(usize, Edge)],
    /// What unexpanded parts set, in the slots of the whole model.
    pub writes: &'a [(usize, u64)],
}

/// A failure, and the outcome of the rule that it came from.
pub(in crate::compose) struct Blame {
    pub failure: Failure,
    pub outcome: Outcome,
}

type Stepped = std::result::Result<(), Blame>;

pub(in crate::compose) struct ProductStepper<'a> {
    product: &'a Product<'a>,
    labeller: Labeller<'a>,
    /// A state of the whole model, of which only the slots of the group in hand are up to date.
    whole: Vec<u64>,
    part_moves: PartMoves,
    /// The edges of the meeting in hand, so far.
    edges: Vec<(usize, Edge)>,
}

/// The labels that one thread has met. They spare the locks.
struct Labeller<'a> {
    product: &'a Product<'a>,
    parts: Box<dyn PartStepper + 'a>,
    of_actions: FxHashMap<Action, Label>,
    of_results: FxHashMap<(usize, Offer), Label>,
}

impl Labeller<'_> {
    fn of_action(&mut self, action: Action) -> Label {
        let known = self.of_actions.entry(action);
        *known.or_insert_with(|| self.product.label_of(action))
    }

    fn of_outcome(&mut self, outcome: Outcome, offer: Offer) -> Result<Label> {
        let result = match outcome {
            Outcome::Result(None) => return Ok(Label::INTERNAL),
            Outcome::Result(Some(result)) => result,
            Outcome::Share(fresh) => {
                let port = self.product.interface.fresh[fresh].id;
                return Ok(self.of_action(Action::Port(port, offer)));
            }
        };
        if let Some(&label) = self.of_results.get(&(result, offer)) {
            return Ok(label);
        }
        let label = match self.parts.label(result, offer)? {
            Label::INTERNAL => Label::INTERNAL,
            visible => self.of_action(Action::Final(visible)),
        };
        self.of_results.insert((result, offer), label);
        Ok(label)
    }
}

impl<'a> ProductStepper<'a> {
    pub(in crate::compose) fn new(product: &'a Product<'a>) -> Self {
        Self {
            product,
            labeller: Labeller {
                product,
                parts: product.parts.stepper(),
                of_actions: FxHashMap::default(),
                of_results: FxHashMap::default(),
            },
            whole: product.model.initial().to_vec(),
            part_moves: PartMoves::default(),
            edges: Vec::new(),
        }
    }

    /// What the last step of unexpanded parts has cost, even if it has failed.
    pub(in crate::compose) fn last_work(&self) -> u64 {
        self.part_moves.work
    }

    /// Visits all the transitions of a state.
    pub(in crate::compose) fn visit_all(
        &mut self,
        state: &[u64],
        visit: &mut impl FnMut(Move),
    ) -> Stepped {
        for group in 0..self.product.groups.len() {
            self.visit_group(group, state, visit)?;
        }
        Ok(())
    }

    /// The slots of the product that a move sets.
    pub(in crate::compose) fn writes(
        product: &Product,
        each: Move,
    ) -> impl Iterator<Item = (usize, u64)> {
        let of_graphs = each
            .edges
            .iter()
            .map(|&(operand, edge)| (product.operands[operand].slot, u64::from(edge.target.raw())));
        let of_parts = each.writes.iter();
        of_graphs.chain(of_parts.map(|&(home, value)| (product.positions[&home], value)))
    }

    fn edges_of(&self, operand: usize, state: &[u64]) -> &'a [Edge] {
        let operand = &self.product.operands[operand];
        let own = State::new(state[operand.slot] as usize);
        operand.reduced.graph.edges(own)
    }

    fn action_of(&self, operand: usize, edge: Edge) -> Action {
        self.product.operands[operand].reduced.actions[edge.label.index()]
    }

    fn visit_group(
        &mut self,
        group: usize,
        state: &[u64],
        visit: &mut impl FnMut(Move),
    ) -> Stepped {
        let product = self.product;
        for &slot in &product.groups[group].slots {
            if let Some(home) = product.homes[slot] {
                self.whole[home] = state[slot];
            }
        }
        self.edges.clear();
        match &product.tasks[group] {
            &Task::Alone(operand) => {
                for &edge in self.edges_of(operand, state) {
                    let action = self.action_of(operand, edge);
                    if !matches!(action, Action::Port(..)) {
                        visit(Move {
                            label: self.labeller.of_action(action),
                            edges: &[(operand, edge)],
                            writes: &[],
                        });
                    }
                }
            }
            Task::Led { leader, meetings } => {
                for &edge in self.edges_of(*leader, state) {
                    let Action::Port(port, offer) = self.action_of(*leader, edge) else {
                        continue;
                    };
                    for meeting in meetings.get(&port).into_iter().flatten() {
                        self.edges.push((*leader, edge));
                        self.follow(meeting, offer, state, visit)?;
                        self.edges.pop();
                    }
                }
            }
            Task::Unexpanded(meetings) => {
                for meeting in meetings {
                    self.conclude(meeting, Offer::EMPTY, visit)?;
                }
            }
        }
        Ok(())
    }

    /// Lets each graph of a meeting that has yet to move follow the leader's offer.
    fn follow(
        &mut self,
        meeting: &Meeting,
        offer: Offer,
        state: &[u64],
        visit: &mut impl FnMut(Move),
    ) -> Stepped {
        let Some(party) = meeting.graphs.get(self.edges.len()) else {
            return self.conclude(meeting, offer, visit);
        };
        let own = if party.has_values {
            offer
        } else {
            Offer::EMPTY
        };
        let labels = &self.product.operands[party.operand].reduced.labels;
        let Some(&label) = labels.get(&Action::Port(party.port, own)) else {
            return Ok(());
        };
        for &edge in Edge::with_label(self.edges_of(party.operand, state), label) {
            self.edges.push((party.operand, edge));
            deep(|| self.follow(meeting, offer, state, visit))?;
            self.edges.pop();
        }
        Ok(())
    }

    /// Asks the unexpanded parts of a meeting, once its graphs have agreed on an offer.
    fn conclude(
        &mut self,
        meeting: &Meeting,
        offer: Offer,
        visit: &mut impl FnMut(Move),
    ) -> Stepped {
        let (product, outcome) = (self.product, meeting.outcome);
        let blame = |failure: Failure| Blame { failure, outcome };
        let is_fixed = meeting.graphs.first().is_some_and(|party| party.has_values);
        let mut wanted = Wanted::Any;
        if let Outcome::Share(fresh) = outcome
            && let Some(welcome) = &product.interface.fresh[fresh].offers
        {
            wanted = Wanted::Among(welcome);
        }
        if is_fixed {
            if !wanted.admits(offer) {
                return Ok(());
            }
            wanted = Wanted::One(offer);
        }
        if !meeting.unexpanded_have_values {
            wanted = Wanted::Any;
        }

        let out = &mut self.part_moves;
        out.moves.clear();
        out.cuts.clear();
        out.work = 0;
        if meeting.unexpanded.is_empty() {
            out.moves.add(Label::from_raw(offer.0), []);
        } else {
            let request = Request {
                ports: &meeting.unexpanded,
                wanted,
                is_last: matches!(outcome, Outcome::Result(_)),
                is_measured: !product.is_whole,
            };
            let parts = &mut self.labeller.parts;
            parts.step(request, &self.whole, out).map_err(blame)?;
        }
        for (own, writes) in out.moves.iter() {
            let offer = if is_fixed { offer } else { Offer(own.raw()) };
            let label = self.labeller.of_outcome(outcome, offer);
            visit(Move {
                label: label.map_err(|error| blame(error.into()))?,
                edges: &self.edges,
                writes,
            });
        }
        self.visit_loops(meeting, offer, visit);
        Ok(())
    }

    /// Tells the cuts and the work of the step that the parts of a meeting have just taken.
    fn visit_loops(&mut self, meeting: &Meeting, offer: Offer, visit: &mut impl FnMut(Move)) {
        let mut add_loop = |label: Label| {
            visit(Move {
                label,
                edges: &[],
                writes: &[],
            });
        };
        for &cut in &self.part_moves.cuts {
            add_loop(self.labeller.of_action(Action::Cut(cut)));
        }
        if self.part_moves.work > 0 {
            let mut hasher = DefaultHasher::new();
            (&meeting.unexpanded, offer).hash(&mut hasher);
            for &port in &meeting.unexpanded {
                for &slot in &self.product.parts.structure().ports[port].slots {
                    self.whole[slot].hash(&mut hasher);
                }
            }
            let (step, amount) = (hasher.finish(), self.part_moves.work);
            add_loop(self.product.label_of(Action::Work { step, amount }));
        }
    }
}

impl Stepper for ProductStepper<'_> {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        let product = self.product;
        let mut add = |each: Move| moves.add(each.label, Self::writes(product, each));
        match self.visit_group(group, state, &mut add) {
            Ok(()) => Ok(()),
            Err(Blame {
                failure: Failure::Error(error),
                ..
            }) => Err(error),
            // Whoever explores asks the state again, to learn more.
            Err(_) => Err(Diagnostic::error("a part cannot be explored alone")),
        }
    }
}
