//! The parity game of a formula on some states. A *vertex* is a position in a state.
//!
//! The game is explored breadth first, by the number of transitions, in rounds that grow. After each round it
//! is solved twice, with the unexplored vertices given to one player and then to the other. Whoever wins
//! without them has won. So an answer that lies near the initial state costs little, even in a model without end.

mod alternation;
mod attractor;
mod solve;
mod table;

use std::collections::VecDeque;

use alesia_formats::{Diagnostic, Label, Limits, Result, Severity, State};
use index_vec::{IndexVec, define_index_type};
use smallvec::SmallVec;

use super::positions::{Clause, Position, Positions};
use super::program::{Player, Program};
use super::space::Space;
pub(super) use solve::Solution;
use table::{Table, UNSET};

define_index_type! { pub(super) struct Vertex = u32; }

/// The vertices that are expanded before the game is first solved, and the factor for each further round.
const FIRST_ROUND: usize = 1 << 2;
const GROWTH: usize = 8;
const VERTICES_BETWEEN_CHECKS: usize = 1 << 10;
const MOST_VERTICES: usize = 1 << 31;

impl Vertex {
    /// Where a player has won. These are the first two.
    pub(super) fn won_by(player: Player) -> Self {
        Self::new(player as usize)
    }
}

/// A vertex, and whether a transition leads there.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Move(u32);

impl Move {
    fn new(vertex: Vertex, is_step: bool) -> Self {
        Self(vertex.raw() << 1 | u32::from(is_step))
    }

    pub(super) fn vertex(self) -> Vertex {
        Vertex::from_raw_unchecked(self.0 >> 1)
    }

    pub(super) fn is_step(self) -> bool {
        self.0 & 1 == 1
    }
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub position: Position,
    pub state: State,
    /// Where its moves start, or `UNSET` until it is expanded.
    first: u32,
    count: u32,
}

pub(super) struct Game<'a> {
    pub positions: Positions<'a>,
    pub places: IndexVec<Vertex, Place>,
    pub root: Vertex,
    moves: Vec<Move>,
    /// The vertex of each position in each state.
    vertices: Table,
    /// For a position and a label, where in `targets` the positions are that its steps lead to.
    after: Table,
    targets: Vec<SmallVec<[Position; 2]>>,
    /// The vertices to expand that are as many transitions away as the last one, and those that are one more.
    waiting: [VecDeque<Vertex>; 2],
    /// In the order that their moves are stored. The two that are won are not among them.
    expanded: Vec<Vertex>,
    /// The steps of the vertex in hand.
    found: Vec<(Position, State)>,
}

/// Explores the game of a program until its winner is known.
pub(super) fn play<'a>(
    program: &'a Program,
    space: &mut Space,
    limits: Limits,
) -> Result<(Game<'a>, Solution)> {
    let mut game = Game::new(program, space.initial())?;
    let mut round = FIRST_ROUND;
    loop {
        let explored = game.explore(space, round, limits);
        if explored
            .as_ref()
            .is_err_and(|error| error.severity() != Severity::Limit)
        {
            return Err(explored.unwrap_err());
        }
        for unexplored in [Player::Verifier, Player::Refuter] {
            let solution = Solution::of(&game, unexplored);
            if game.is_explored() || solution.winner(game.root) != unexplored {
                return Ok((game, solution));
            }
        }
        explored?;
        round *= GROWTH;
    }
}

impl<'a> Game<'a> {
    fn new(program: &'a Program, initial: State) -> Result<Self> {
        let (positions, whole) = Positions::new(program)?;
        let won = [Player::Refuter, Player::Verifier].map(|player| Place {
            position: Position::won_by(player),
            state: initial,
            first: 0,
            count: 0,
        });
        let mut game = Self {
            positions,
            places: won.into_iter().collect(),
            root: Vertex::new(0),
            moves: Vec::new(),
            vertices: Table::default(),
            after: Table::default(),
            targets: Vec::new(),
            waiting: Default::default(),
            expanded: Vec::new(),
            found: Vec::new(),
        };
        game.root = game.vertex(whole, initial);
        game.waiting[0].push_back(game.root);
        Ok(game)
    }

    fn is_explored(&self) -> bool {
        self.expanded.len() + 2 == self.places.len()
    }

    #[inline]
    fn is_expanded(&self, vertex: Vertex) -> bool {
        self.places[vertex].first != UNSET
    }

    #[inline]
    pub(super) fn clause(&self, vertex: Vertex) -> &Clause {
        self.positions.clause(self.places[vertex].position)
    }

    /// There are none before it is expanded.
    #[inline]
    pub(super) fn moves(&self, vertex: Vertex) -> &[Move] {
        let Place { first, count, .. } = self.places[vertex];
        if count == 0 {
            &[]
        } else {
            &self.moves[first as usize..][..count as usize]
        }
    }

    /// The vertex of a prepared position. A new one waits for the next level.
    #[inline]
    pub(super) fn vertex(&mut self, position: Position, state: State) -> Vertex {
        if position.index() < 2 {
            return Vertex::new(position.index());
        }
        let known = self.vertices.entry(position, state.raw());
        if *known == UNSET {
            let vertex = self.places.push(Place {
                position,
                state,
                first: UNSET,
                count: 0,
            });
            *known = vertex.raw();
            self.waiting[1].push_back(vertex);
        }
        Vertex::from_raw_unchecked(*known)
    }

    /// Expands vertices until there are so many, or all.
    fn explore(&mut self, space: &mut Space, most: usize, limits: Limits) -> Result<()> {
        while self.expanded.len() < most && !self.is_explored() {
            if self.waiting[0].is_empty() {
                self.start_level();
            }
            let vertex = self.waiting[0]
                .pop_front()
                .expect("each vertex waits until it is expanded");
            if self.is_expanded(vertex) {
                continue;
            }
            self.expand(vertex, space)?;
            if self.expanded.len().is_multiple_of(VERTICES_BETWEEN_CHECKS) {
                // A parameter that grows for ever makes positions, and no states.
                limits.check(
                    self.positions
                        .count()
                        .saturating_sub(self.positions.program.nodes.len() + 2),
                    0,
                )?;
            }
        }
        Ok(())
    }

    /// In the order of the states, their transitions are read as they lie in memory.
    fn start_level(&mut self) {
        let key = |vertex: Vertex| {
            u64::from(self.places[vertex].state.raw()) << 32 | u64::from(vertex.raw())
        };
        let mut keys: Vec<u64> = self.waiting[1].drain(..).map(key).collect();
        keys.sort_unstable();
        self.waiting[0].extend(keys.into_iter().map(|key| Vertex::from_raw(key as u32)));
    }

    fn expand(&mut self, vertex: Vertex, space: &mut Space) -> Result<()> {
        let Place {
            position, state, ..
        } = self.places[vertex];
        let Clause {
            owner,
            stays,
            steps,
            ..
        } = self.positions.clause(position);
        let (won, lost) = (Position::won_by(*owner), Position::won_by(owner.opponent()));
        let (mut stays, has_steps) = (stays.clone(), !steps.is_empty());
        for stay in &mut stays {
            *stay = self.positions.prepared(*stay)?;
        }
        stays.retain(|stay| *stay != lost);
        self.found.clear();
        if stays.contains(&won) {
            stays.retain(|stay| *stay == won);
        } else if has_steps {
            space.expand(state)?;
            for edge in space.edges(state) {
                let known = self.targets_after(position, edge.label, space)?;
                if self.targets[known].contains(&won) {
                    // Nothing else needs to be explored.
                    stays.clear();
                    self.found.clear();
                    self.found.push((won, edge.target));
                    break;
                }
                self.found
                    .extend(self.targets[known].iter().map(|&next| (next, edge.target)));
            }
        }
        let (first, count) = (self.moves.len(), stays.len() + self.found.len());
        if first + count >= UNSET as usize || self.places.len() + count >= MOST_VERTICES {
            return Err(Diagnostic::limit(
                "no verdict: the product of the formula and the graph is too large",
            ));
        }
        for stay in stays {
            let next = self.vertex(stay, state);
            self.moves.push(Move::new(next, false));
            if !self.is_expanded(next) {
                self.waiting[0].push_back(next);
            }
        }
        for index in 0..self.found.len() {
            let (position, state) = self.found[index];
            let next = self.vertex(position, state);
            self.moves.push(Move::new(next, true));
        }
        (self.places[vertex].first, self.places[vertex].count) = (first as u32, count as u32);
        self.expanded.push(vertex);
        Ok(())
    }

    #[inline]
    fn targets_after(&mut self, position: Position, label: Label, space: &Space) -> Result<usize> {
        match *self.after.entry(position, label.raw()) {
            UNSET => self.learn_targets(position, label, space),
            known => Ok(known as usize),
        }
    }

    /// The positions where the owner has lost are left out.
    #[cold]
    fn learn_targets(&mut self, position: Position, label: Label, space: &Space) -> Result<usize> {
        let Clause { owner, steps, .. } = self.positions.clause(position).clone();
        let mut targets = SmallVec::new();
        for step in steps {
            targets.extend(space.with_labels(|labels| self.positions.after(step, label, labels))?);
        }
        targets.retain(|next| *next != Position::won_by(owner.opponent()));
        *self.after.entry(position, label.raw()) = self.targets.len() as u32;
        self.targets.push(targets);
        Ok(self.targets.len() - 1)
    }
}
