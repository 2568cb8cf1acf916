//! Finds the vertices from which a player can force the play to reach some others.

use std::cell::OnceCell;
use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};

use super::{Game, Move, Solution, Vertex};
use crate::mcl::program::Player;

/// Each block that gets predecessors of its own takes a pass over all vertices.
const MOST_LARGE_BLOCKS: usize = 16;

/// How a vertex stands to the part of the game that is being solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    /// A move there is of no use to whoever could make it.
    Outside,
    Inside,
    /// It is inside, but cannot be attracted: it has been already, or it has a way out.
    Fixed,
}

/// The moves that lead to each vertex, each with the vertex that it starts from.
struct Predecessors {
    starts: Vec<u32>,
    moves: Vec<Move>,
}

impl Predecessors {
    /// Only the moves of some vertices count.
    fn of(game: &Game, sources: impl Iterator<Item = Vertex> + Clone) -> Self {
        let mut starts = vec![0u32; game.places.len() + 2];
        for own in sources.clone().flat_map(|source| game.moves(source)) {
            starts[own.vertex().index() + 2] += 1;
        }
        for index in 1..starts.len() {
            starts[index] += starts[index - 1];
        }
        let mut moves = vec![Move::default(); starts[starts.len() - 1] as usize];
        for source in sources {
            for own in game.moves(source) {
                let next_free = &mut starts[own.vertex().index() + 1];
                moves[*next_free as usize] = Move::new(source, own.is_step());
                *next_free += 1;
            }
        }
        Self { starts, moves }
    }

    fn to(&self, vertex: Vertex) -> &[Move] {
        &self.moves[self.starts[vertex.index()] as usize..self.starts[vertex.index() + 1] as usize]
    }
}

pub(super) struct Solver<'a> {
    pub game: &'a Game<'a>,
    pub solution: Solution,
    pub standing: IndexVec<Vertex, Standing>,
    /// Many games are solved without them.
    predecessors: OnceCell<Predecessors>,
    /// Those among the vertices of the block in hand, if that is large.
    of_block: Option<Predecessors>,
    /// How many moves of a vertex of the opponent still escape. It is 0 until they are counted.
    escapes: IndexVec<Vertex, u32>,
}

impl<'a> Solver<'a> {
    pub(super) fn new(game: &'a Game<'a>, solution: Solution) -> Self {
        Self {
            game,
            solution,
            standing: index_vec![Standing::Outside; game.places.len()],
            predecessors: OnceCell::new(),
            of_block: None,
            escapes: index_vec![0; game.places.len()],
        }
    }

    /// Says that only some vertices will be attracted, until the next call. That may spare a look at the others.
    pub(super) fn confine_to(&mut self, block: &[Vertex]) {
        let is_large = block.len() > self.game.places.len() / MOST_LARGE_BLOCKS;
        self.of_block = is_large.then(|| Predecessors::of(self.game, block.iter().copied()));
    }

    pub(super) fn set_standing(&mut self, vertices: &[Vertex], standing: Standing) {
        for &vertex in vertices {
            self.standing[vertex] = standing;
        }
    }

    /// Gives a player some vertices and all that they attract inside, with the choices that take the
    /// fewest transitions there. They are then outside. Returns them, the nearest first.
    pub(super) fn attract(&mut self, player: Player, goals: Vec<Vertex>) -> Vec<Vertex> {
        if goals.is_empty() {
            return goals;
        }
        self.set_standing(&goals, Standing::Fixed);
        let game = self.game;
        let of_all = || {
            self.predecessors
                .get_or_init(|| Predecessors::of(game, game.expanded.iter().copied()))
        };
        let predecessors = self.of_block.as_ref().unwrap_or_else(of_all);
        let (mut attracted, mut counted) = (goals, Vec::new());
        // A step counts only when all that are as near without one have been found.
        let (mut done, mut steps) = (0, VecDeque::new());
        loop {
            let (target, is_step) = if let Some(&target) = attracted.get(done) {
                done += 1;
                steps.push_back(target);
                (target, false)
            } else if let Some(target) = steps.pop_front() {
                (target, true)
            } else {
                break;
            };
            for own in predecessors.to(target) {
                let source = own.vertex();
                if own.is_step() != is_step || self.standing[source] != Standing::Inside {
                    continue;
                }
                if game.clause(source).owner == player {
                    self.solution.choices[source] = Some(Move::new(target, is_step));
                } else {
                    if self.escapes[source] == 0 {
                        let is_inside =
                            |own: &&Move| self.standing[own.vertex()] != Standing::Outside;
                        self.escapes[source] =
                            game.moves(source).iter().filter(is_inside).count() as u32;
                        counted.push(source);
                    }
                    self.escapes[source] -= 1;
                    if self.escapes[source] > 0 {
                        continue;
                    }
                }
                self.standing[source] = Standing::Fixed;
                attracted.push(source);
            }
        }
        for vertex in counted {
            self.escapes[vertex] = 0;
        }
        for &vertex in &attracted {
            self.standing[vertex] = Standing::Outside;
            self.solution.winners[vertex] = player;
        }
        attracted
    }
}
