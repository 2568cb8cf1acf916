//! Takes a net apart, for compositional reduction: each part has some places, and a transition is a
//! rendezvous of the parts whose places it touches.
//!
//! A part is a unit, or else the places that were bounded together. On its own it could be given any
//! number of tokens, so it refuses those that would pass a bound. The whole net never offers them.

use alesia_engines::parts::{
    Failure, Offer, Part, PartMoves, PartStepper, Parts, Port, Request, Structure, Vector,
};
use alesia_formats::{Label, Result};
use rustc_hash::FxHashMap;

use super::TokenGame;
use crate::net::Arcs;

/// What the places of one part have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    Unit(usize),
    Seed(usize),
}

pub(super) struct Components<'a> {
    game: &'a TokenGame,
    structure: Structure,
    /// Those of each port.
    arcs: Vec<Vec<Arcs>>,
}

impl<'a> Components<'a> {
    /// There are none if the net is one part, or has a transition that belongs to no part.
    pub(super) fn of(game: &'a TokenGame) -> Option<Self> {
        let (parts, part_of) = parts(game);
        if parts.len() < 2 {
            return None;
        }
        let (mut ports, mut vectors, mut by_port) = (Vec::new(), Vec::new(), Vec::new());
        for group in 0..game.groups.len() {
            let mut arcs = game.transition(group).arcs.clone();
            if arcs.is_empty() {
                return None;
            }
            arcs.sort_by_key(|arcs| part_of[arcs.place]);
            let first_port = ports.len();
            for own in arcs.chunk_by(|left, right| part_of[left.place] == part_of[right.place]) {
                ports.push(Port {
                    part: part_of[own[0].place],
                    slots: own.iter().map(|arcs| arcs.place).collect(),
                    has_values: false,
                });
                by_port.push(own.to_vec());
            }
            vectors.push(Vector {
                ports: (first_port..ports.len()).collect(),
                result: Some(group),
            });
        }
        Some(Self {
            game,
            structure: Structure {
                parts,
                ports,
                vectors,
            },
            arcs: by_port,
        })
    }
}

/// The parts, and the number of the one that has each place.
fn parts(game: &TokenGame) -> (Vec<Part>, Vec<usize>) {
    let net = &game.net;
    let (mut parts, mut part_of) = (Vec::<Part>::new(), Vec::new());
    let mut by_owner = FxHashMap::default();
    for (number, place) in net.places.iter().enumerate() {
        let owner = match place.unit {
            Some(unit) => Owner::Unit(unit),
            None => Owner::Seed(game.bounds[number].map_or(number, |bound| bound.seed)),
        };
        let part = *by_owner.entry(owner).or_insert(parts.len());
        if part == parts.len() {
            let name = place.unit.map_or(&place.id, |unit| &net.units[unit].id);
            parts.push(Part {
                name: name.clone(),
                slots: Vec::new(),
                size: None,
            });
        }
        parts[part].slots.push(number);
        part_of.push(part);
    }
    (parts, part_of)
}

impl Parts for Components<'_> {
    fn structure(&self) -> &Structure {
        &self.structure
    }

    fn stepper(&self) -> Box<dyn PartStepper + '_> {
        Box::new(self)
    }
}

impl PartStepper for &Components<'_> {
    fn step(
        &mut self,
        request: Request,
        marking: &[u64],
        out: &mut PartMoves,
    ) -> std::result::Result<(), Failure> {
        let all_arcs = request.ports.iter().flat_map(|&port| &self.arcs[port]);
        let fits = |arcs: &Arcs| {
            let (tokens, bound) = (marking[arcs.place], self.game.bounds[arcs.place]);
            arcs.admits(tokens) && bound.is_none_or(|bound| arcs.after(tokens) <= bound.tokens)
        };
        if !all_arcs.clone().all(fits) {
            return Ok(());
        }
        for arcs in all_arcs.clone() {
            self.game.check_cap(arcs, marking)?;
        }
        let writes = all_arcs.map(|arcs| (arcs.place, arcs.after(marking[arcs.place])));
        out.moves.add(Label::from_raw(Offer::EMPTY.0), writes);
        Ok(())
    }

    fn label(&mut self, group: usize, _offer: Offer) -> Result<Label> {
        Ok(self.game.firings[group].label)
    }
}
