//! A network of graphs as [`Parts`].
//!
//! Each graph is a part. So is each `prio` with all that is below it, since only strong bisimulation
//! is a congruence for it. `flatten` finds the labels that meet. Meetings of the same parts on one
//! gate then make one vector, in which the parts agree on the label as an [`Offer`].

mod flatten;

use alesia_engines::parts::{
    Failure, Offer, Part, PartMoves, PartStepper, Parts, Port, Request, Structure, Vector,
};
use alesia_engines::{Model, Moves, Stepper};
use alesia_formats::{Label, Result, State, gate_of};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Network;
use flatten::{Flattened, Meeting, Piece, flatten};

/// The labels of a part at a port, in order, each with the offer that it makes there.
type Offering = Vec<(Label, Label)>;

pub(super) struct NetworkParts<'a> {
    network: &'a Network,
    structure: Structure,
    /// One for each part.
    pieces: Vec<Piece>,
    /// One for each port.
    offerings: Vec<Offering>,
}

/// What the meetings of one vector have in common.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Kind<'a> {
    parts: Vec<usize>,
    gate: &'a str,
    is_hidden: bool,
    /// How many earlier meetings of the same parts have the same label. An offer must tell them apart.
    repeats: usize,
}

impl<'a> NetworkParts<'a> {
    /// `None` if the network is one part, or has too many meetings.
    pub(super) fn of(network: &'a Network) -> Option<Self> {
        let Flattened { pieces, meetings } = flatten(&network.term)?;
        if pieces.len() < 2 {
            return None;
        }
        let mut parts = Self {
            network,
            structure: Structure::default(),
            pieces,
            offerings: Vec::new(),
        };
        parts.add_parts();
        parts.add_vectors(&meetings);
        Some(parts)
    }

    fn add_parts(&mut self) {
        let standings = self.network.describe(self.network.initial());
        for piece in &self.pieces {
            let first = piece.leaves.start;
            let mut part = Part {
                name: standings[first].lifeline.name.clone(),
                slots: piece.leaves.clone().collect(),
                size: None,
            };
            if piece.network.is_some() {
                part.name = format!("the prio around {}", part.name);
            } else {
                let graph = &self.network.term.leaves[first].graph;
                part.size = Some((graph.state_count() + graph.transition_count()) as u64);
            }
            self.structure.parts.push(part);
        }
    }

    fn add_vectors(&mut self, meetings: &[Meeting]) {
        let labels = &self.network.term.labels;
        let mut repeats: FxHashMap<(Kind, Label), usize> = FxHashMap::default();
        let mut kinds: IndexMap<Kind, Vec<&Meeting>> = IndexMap::new();
        for meeting in meetings {
            let mut kind = Kind {
                parts: meeting.parties.iter().map(|&(part, _)| part).collect(),
                gate: gate_of(labels.text(meeting.label)),
                is_hidden: meeting.is_hidden,
                repeats: 0,
            };
            let earlier = repeats.entry((kind.clone(), meeting.label)).or_default();
            kind.repeats = *earlier;
            *earlier += 1;
            kinds.entry(kind).or_default().push(meeting);
        }

        let mut ports: IndexSet<(usize, Offering)> = IndexSet::new();
        let mut gates: IndexSet<&str> = IndexSet::new();
        for (kind, meetings) in kinds {
            let mut vector = Vector {
                ports: Vec::new(),
                result: None,
            };
            if !kind.is_hidden {
                vector.result = Some(gates.insert_full(kind.gate).0);
            }
            for (position, &part) in kind.parts.iter().enumerate() {
                let own = |meeting: &&Meeting| (meeting.parties[position].1, meeting.label);
                let mut offering: Offering = meetings.iter().map(own).collect();
                offering.sort_unstable();
                vector.ports.push(ports.insert_full((part, offering)).0);
            }
            self.structure.vectors.push(vector);
        }
        for (part, offering) in ports {
            self.structure.ports.push(Port {
                part,
                slots: self.structure.parts[part].slots.clone(),
                has_values: true,
            });
            self.offerings.push(offering);
        }
    }
}

impl Parts for NetworkParts<'_> {
    fn structure(&self) -> &Structure {
        &self.structure
    }

    fn stepper(&self) -> Box<dyn PartStepper + '_> {
        Box::new(NetworkPartStepper {
            parts: self,
            below: FxHashMap::default(),
        })
    }
}

type Writes = SmallVec<[(usize, u64); 2]>;

struct NetworkPartStepper<'a> {
    parts: &'a NetworkParts<'a>,
    /// For the parts that are a `prio`.
    below: FxHashMap<usize, Below<'a>>,
}

/// A network of its own, and the moves of the state that it was last asked about.
struct Below<'a> {
    stepper: Box<dyn Stepper + 'a>,
    state: Vec<u64>,
    moves: Vec<(Label, Writes)>,
}

impl<'a> NetworkPartStepper<'a> {
    /// The moves of a port, each with its offer.
    fn moves_of(&mut self, port: usize, state: &[u64]) -> Result<Vec<(Label, Writes)>> {
        let parts = self.parts;
        let (part, offering) = (parts.structure.ports[port].part, &parts.offerings[port]);
        let mut moves = Vec::new();
        let mut add = |label: Label, writes: Writes| {
            let from = offering.partition_point(|&(own, _)| own < label);
            for &(_, offer) in offering[from..].iter().take_while(|each| each.0 == label) {
                moves.push((offer, writes.clone()));
            }
        };
        if let Some(network) = &parts.pieces[part].network {
            for (label, writes) in self.moves_below(part, network, state)? {
                add(*label, writes.clone());
            }
        } else {
            let slot = parts.pieces[part].leaves.start;
            let leaf = &parts.network.term.leaves[slot];
            for edge in leaf.graph.edges(State::new(state[slot] as usize)) {
                let writes = smallvec![(slot, edge.target.raw().into())];
                add(leaf.labels[edge.label.index()], writes);
            }
        }
        Ok(moves)
    }

    /// The moves of a part that is a network, with the labels and the slots of the whole.
    fn moves_below(
        &mut self,
        part: usize,
        network: &'a Network,
        state: &[u64],
    ) -> Result<&[(Label, Writes)]> {
        let leaves = self.parts.pieces[part].leaves.clone();
        let below = self.below.entry(part).or_insert_with(|| Below {
            stepper: network.stepper(),
            state: Vec::new(),
            moves: Vec::new(),
        });
        if below.state != state[leaves.clone()] {
            let mut moves = Moves::default();
            for group in 0..network.groups().len() {
                below
                    .stepper
                    .step(group, &state[leaves.clone()], &mut moves)?;
            }
            below.state = state[leaves.clone()].to_vec();
            below.moves.clear();
            let (own, all) = (
                network.labels().lock().unwrap(),
                self.parts.network.actions(),
            );
            for (mut label, writes) in moves.iter() {
                if label != Label::INTERNAL {
                    label = all
                        .find(own.text(label))
                        .expect("both have the same actions");
                }
                let shifted = writes
                    .iter()
                    .map(|&(slot, value)| (leaves.start + slot, value));
                below.moves.push((label, shifted.collect()));
            }
        }
        Ok(&below.moves)
    }
}

impl PartStepper for NetworkPartStepper<'_> {
    fn step(
        &mut self,
        request: Request,
        state: &[u64],
        out: &mut PartMoves,
    ) -> std::result::Result<(), Failure> {
        let mut joint = self.moves_of(request.ports[0], state)?;
        joint.retain(|(offer, _)| request.wanted.admits(Offer(offer.raw())));
        for &port in &request.ports[1..] {
            if joint.is_empty() {
                break;
            }
            let own = self.moves_of(port, state)?;
            for (offer, writes) in std::mem::take(&mut joint) {
                for (_, more) in own.iter().filter(|each| each.0 == offer) {
                    joint.push((offer, writes.iter().chain(more).copied().collect()));
                }
            }
        }
        for (offer, writes) in joint {
            out.moves.add(offer, writes);
        }
        Ok(())
    }

    fn label(&mut self, _gate: usize, offer: Offer) -> Result<Label> {
        let network = self.parts.network;
        let text = network.actions().text(Label::from_raw(offer.0));
        Ok(network.labels().lock().unwrap().intern(text))
    }
}
