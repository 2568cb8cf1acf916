//! Solves what is left of a block whose fixed points alternate. Each vertex of it has a move that stays inside.
//!
//! If only one player has choices, as with `<R> @`, it is a search for cycles, which is linear for each
//! rank. Otherwise it is Zielonka's algorithm.

use std::collections::BTreeSet;
use std::convert::Infallible;

use alesia_base::stack::deep;
use alesia_engines::Components;
use alesia_formats::State;
use rustc_hash::FxHashMap;

use super::attractor::{Solver, Standing};
use super::{Move, Vertex};
use crate::mcl::program::{Player, Rank};

impl Solver<'_> {
    fn moves_inside(&self, vertex: Vertex) -> impl Iterator<Item = Move> {
        let moves = self.game.moves(vertex).iter().copied();
        moves.filter(|own| self.standing[own.vertex()] == Standing::Inside)
    }

    fn rank(&self, vertex: Vertex) -> Rank {
        self.game.clause(vertex).rank
    }

    pub(super) fn solve_alternation(&mut self, vertices: Vec<Vertex>) {
        let chooses = |player: Player| {
            let has_choice = |&vertex: &Vertex| {
                self.game.clause(vertex).owner == player
                    && self.moves_inside(vertex).nth(1).is_some()
            };
            vertices.iter().any(has_choice)
        };
        match [Player::Refuter, Player::Verifier]
            .into_iter()
            .find(|&player| !chooses(player))
        {
            Some(idle) => self.solve_alone(idle.opponent(), vertices),
            None => self.zielonka(vertices),
        }
    }

    /// The player wins where a cycle can be reached whose lowest rank is in that player's favour.
    fn solve_alone(&mut self, player: Player, mut vertices: Vec<Vertex>) {
        let ranks: BTreeSet<Rank> = vertices.iter().map(|&vertex| self.rank(vertex)).collect();
        for rank in ranks {
            if rank.favoured() != player || rank == Rank::NONE {
                continue;
            }
            let (lower, allowed): (Vec<_>, Vec<_>) = vertices
                .iter()
                .partition(|&&vertex| self.rank(vertex) < rank);
            self.set_standing(&lower, Standing::Outside);
            let anchors = self.anchors(&allowed, rank);
            let won = self.attract(player, anchors.clone());
            self.close_cycles(&anchors, &won);
            self.set_standing(&lower, Standing::Inside);
            self.attract(player, won);
            vertices.retain(|&vertex| self.standing[vertex] == Standing::Inside);
        }
        for &vertex in &vertices {
            let only = self.moves_inside(vertex).next();
            self.solution.choices[vertex] = only;
        }
        self.give(player.opponent(), &vertices);
    }

    /// The first vertex of some rank in each component inside that has a cycle through one.
    fn anchors(&self, vertices: &[Vertex], rank: Rank) -> Vec<Vertex> {
        let local: FxHashMap<Vertex, State> = vertices
            .iter()
            .copied()
            .zip((0..).map(State::new))
            .collect();
        let next = |_: &mut (), own: State, cursor: &mut u32| {
            let rest = &self.game.moves(vertices[own.index()])[*cursor as usize..];
            let skipped = rest
                .iter()
                .position(|own| self.standing[own.vertex()] == Standing::Inside);
            *cursor += skipped.map_or(0, |skipped| skipped as u32 + 1);
            Ok::<_, Infallible>(skipped.map(|skipped| local[&rest[skipped].vertex()]))
        };
        let (mut components, mut anchors) = (Components::default(), Vec::new());
        for root in 0..vertices.len() {
            let Ok(()) = components.explore(State::new(root), &mut (), next, |_, members| {
                let own = members.iter().map(|member| vertices[member.index()]);
                if let Some(first) = own.filter(|&vertex| self.rank(vertex) == rank).min()
                    && (members.len() > 1
                        || self.moves_inside(first).any(|own| own.vertex() == first))
                {
                    anchors.push(first);
                }
            });
        }
        anchors
    }

    /// Each anchor takes the move that is soonest back at one. `attracted` has the nearest first.
    fn close_cycles(&mut self, anchors: &[Vertex], attracted: &[Vertex]) {
        let order: FxHashMap<Vertex, usize> = attracted.iter().copied().zip(0..).collect();
        for &anchor in anchors {
            let back = self
                .game
                .moves(anchor)
                .iter()
                .filter(|own| order.contains_key(&own.vertex()));
            self.solution.choices[anchor] = back.min_by_key(|own| order[&own.vertex()]).copied();
        }
    }

    fn zielonka(&mut self, mut vertices: Vec<Vertex>) {
        while let Some(lowest) = vertices.iter().map(|&vertex| self.rank(vertex)).min() {
            let player = lowest.favoured();
            let best: Vec<Vertex> = vertices
                .iter()
                .copied()
                .filter(|&vertex| self.rank(vertex) == lowest)
                .collect();
            for &vertex in &best {
                let any = self.moves_inside(vertex).next();
                self.solution.choices[vertex] = any;
            }
            self.attract(player, best);
            let mut rest = vertices.clone();
            rest.retain(|&vertex| self.standing[vertex] == Standing::Inside);
            deep(|| self.zielonka(rest.clone()));
            rest.retain(|&vertex| self.solution.winner(vertex) != player);
            if rest.is_empty() {
                return;
            }
            self.set_standing(&vertices, Standing::Inside);
            self.attract(player.opponent(), rest);
            vertices.retain(|&vertex| self.standing[vertex] == Standing::Inside);
        }
    }
}
