//! Solves a game block by block, those that the others lead to first.
//!
//! In a block without alternation, one player wins all endless plays. The other wins just what that
//! player can be forced out of, which takes one attractor.

use index_vec::{IndexVec, index_vec};

use super::attractor::{Solver, Standing};
use super::{Game, Move, Vertex};
use crate::mcl::program::Player;

pub(in crate::mcl) struct Solution {
    pub(super) winners: IndexVec<Vertex, Player>,
    /// The move of an owner who wins, unless any will do that leads to a vertex of the same winner.
    pub(super) choices: IndexVec<Vertex, Option<Move>>,
}

impl Solution {
    /// One player is taken to win the vertices that have not been expanded.
    pub(super) fn of(game: &Game, unexplored: Player) -> Self {
        let solution = Self {
            winners: index_vec![unexplored; game.places.len()],
            choices: index_vec![None; game.places.len()],
        };
        let mut solver = Solver::new(game, solution);
        for player in [Player::Refuter, Player::Verifier] {
            solver.solution.winners[Vertex::won_by(player)] = player;
        }
        let favoured = &game.positions.program.favoured;
        let mut blocks = vec![Vec::new(); favoured.len()];
        for &vertex in &game.expanded {
            blocks[game.clause(vertex).block].push(vertex);
        }
        for (vertices, &favoured) in blocks.into_iter().zip(favoured) {
            solver.solve_block(vertices, favoured);
        }
        solver.solution
    }

    pub(in crate::mcl) fn winner(&self, vertex: Vertex) -> Player {
        self.winners[vertex]
    }

    pub(in crate::mcl) fn holds(&self, game: &Game) -> bool {
        self.winner(game.root) == Player::Verifier
    }

    /// Wherever the winner of the game can force it to end, the choices become those that end it soonest.
    pub(in crate::mcl) fn shortened(self, game: &Game) -> Self {
        let winner = self.winner(game.root);
        let mut solver = Solver::new(game, self);
        let mut ends = Vec::new();
        for vertex in game.places.indices() {
            if solver.solution.winner(vertex) == winner {
                solver.standing[vertex] = Standing::Inside;
                if game.is_expanded(vertex) && game.moves(vertex).is_empty() {
                    ends.push(vertex);
                }
            }
        }
        solver.attract(winner, ends);
        solver.solution
    }

    /// The moves that the evidence must show: the winner's one, or all of the loser's.
    pub(in crate::mcl) fn strategy(&self, game: &Game, vertex: Vertex) -> Vec<Move> {
        let (winner, moves) = (self.winner(vertex), game.moves(vertex));
        if game.clause(vertex).owner != winner {
            return moves.to_vec();
        }
        // The vertex that was met first is the likeliest to close a short loop.
        let good = moves
            .iter()
            .filter(|own| self.winner(own.vertex()) == winner);
        let earliest = || good.min_by_key(|own| own.vertex()).copied();
        vec![
            self.choices[vertex]
                .or_else(earliest)
                .expect("an owner who wins has a move"),
        ]
    }
}

impl Solver<'_> {
    fn solve_block(&mut self, mut vertices: Vec<Vertex>, favoured: Option<Player>) {
        let first = favoured.unwrap_or(Player::Verifier);
        self.set_standing(&vertices, Standing::Inside);
        let (mut kept, mut lost) = (Vec::new(), Vec::new());
        for &vertex in &vertices {
            match self.settle_by_exits(vertex) {
                Some(winner) if winner == first => kept.push(vertex),
                Some(_) => lost.push(vertex),
                None => {}
            }
        }
        self.set_standing(&kept, Standing::Fixed);
        if kept.len() + lost.len() == vertices.len() {
            self.give(first, &kept);
            return self.give(first.opponent(), &lost);
        } else if favoured.is_none() || !lost.is_empty() {
            self.confine_to(&vertices);
        }
        self.attract(first.opponent(), lost);
        if favoured.is_some() {
            vertices.retain(|&vertex| self.standing[vertex] != Standing::Outside);
            self.give(first, &vertices);
        } else {
            self.attract(first, kept);
            vertices.retain(|&vertex| self.standing[vertex] == Standing::Inside);
            self.solve_alternation(vertices);
        }
    }

    pub(super) fn give(&mut self, player: Player, vertices: &[Vertex]) {
        for &vertex in vertices {
            self.solution.winners[vertex] = player;
            self.standing[vertex] = Standing::Outside;
        }
    }

    /// The winner of a vertex, if its moves out of the block tell.
    fn settle_by_exits(&mut self, vertex: Vertex) -> Option<Player> {
        let (owner, mut can_stay) = (self.game.clause(vertex).owner, false);
        for &own in self.game.moves(vertex) {
            if self.standing[own.vertex()] != Standing::Outside {
                can_stay = true;
            } else if self.solution.winner(own.vertex()) == owner {
                self.solution.choices[vertex] = Some(own);
                return Some(owner);
            }
        }
        (!can_stay).then_some(owner.opponent())
    }
}
