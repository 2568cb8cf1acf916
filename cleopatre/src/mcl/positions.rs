//! A *position* is a node of a program, with the values of its live variables. What it demands of a
//! state is its *clause*, which is worked out once for all states.
//!
//! A clause takes in all the junctions and steps of one player that follow each other. So `[R] false`
//! is an automaton without empty moves.

use std::collections::VecDeque;

use alesia_formats::{Diagnostic, Label, Labels, Result};
use index_vec::define_index_type;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::matching::matches;
use super::program::{Environment, Node, NodeId, Player, Program, Rank, value_of};

define_index_type! { pub(super) struct Position = u32; }

/// A clause takes in no more positions, lest many clauses each copy a long one.
const MOST_TAKEN_IN: usize = 64;
const MOST_POSITIONS: usize = 1 << 26;

impl Position {
    /// Where a player has won. These are the first two.
    pub(super) fn won_by(player: Player) -> Self {
        Self::new(player as usize)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Clause {
    /// The one who chooses, and who loses if there is nothing to choose.
    pub owner: Player,
    pub rank: Rank,
    pub block: usize,
    /// The positions to go to in the same state.
    pub stays: SmallVec<[Position; 2]>,
    /// The positions of steps, one of which is taken along a transition.
    pub steps: SmallVec<[Position; 2]>,
}

pub(super) struct Positions<'a> {
    pub program: &'a Program,
    all: IndexSet<(NodeId, Environment), FxBuildHasher>,
    clauses: Vec<Option<Clause>>,
}

impl<'a> Positions<'a> {
    /// With the position of the whole formula.
    pub(super) fn new(program: &'a Program) -> Result<(Self, Position)> {
        let mut positions = Self {
            program,
            all: IndexSet::default(),
            clauses: Vec::new(),
        };
        for player in [Player::Refuter, Player::Verifier] {
            // These two stand for all nodes that are won, and are numbered apart from any.
            positions.all.insert((
                program.nodes.next_idx() + player as usize,
                Environment::new(),
            ));
            positions.clauses.push(Some(Clause {
                owner: player.opponent(),
                rank: Rank::NONE,
                block: 0,
                stays: SmallVec::new(),
                steps: SmallVec::new(),
            }));
        }
        let whole = positions.settle(NodeId::new(0), Environment::new())?;
        let whole = positions.prepared(whole)?;
        Ok((positions, whole))
    }

    pub(super) fn count(&self) -> usize {
        self.all.len()
    }

    /// That of a position that has been [prepared](Self::prepared).
    #[inline]
    pub(super) fn clause(&self, position: Position) -> &Clause {
        self.clauses[position.index()]
            .as_ref()
            .expect("it was prepared")
    }

    /// Runs the tests and assignments from a node on.
    fn settle(&mut self, mut node: NodeId, mut environment: Environment) -> Result<Position> {
        let program = self.program;
        loop {
            node = match &program.nodes[node] {
                &Node::Won(player) => return Ok(Position::won_by(player)),
                &Node::Goto(next) => next,
                &Node::Test(test, [yes, no]) => {
                    if program.holds(test, &environment)? {
                        yes
                    } else {
                        no
                    }
                }
                Node::Assign(bindings, next) => {
                    let mut assigned = Environment::new();
                    for &(variable, term) in bindings {
                        assigned.push((variable, program.value_for(variable, term, &environment)?));
                    }
                    environment.extend(assigned);
                    *next
                }
                Node::Junction(..) | Node::Step(..) | Node::FixedPoint(..) => break,
            };
        }
        let live = program.live[node]
            .iter()
            .map(|&own| (own, value_of(own, &environment).clone()));
        let (number, _) = self.all.insert_full((node, live.collect()));
        if number >= MOST_POSITIONS {
            let cause =
                format!("no verdict: the formula unfolds into more than {MOST_POSITIONS} parts");
            return Err(
                Diagnostic::limit(cause).hint("a parameter of a fixed point may grow for ever")
            );
        }
        Ok(Position::new(number))
    }

    /// Works out the clause of a position. Returns the position, or one that is won if that is all it comes to.
    pub(super) fn prepared(&mut self, position: Position) -> Result<Position> {
        self.clauses.resize(self.all.len(), None);
        if self.clauses[position.index()].is_none() {
            self.clauses[position.index()] = Some(self.work_out(position)?);
        }
        let clause = self.clause(position);
        Ok(match (&clause.stays[..], &clause.steps[..]) {
            ([], []) => Position::won_by(clause.owner.opponent()),
            (&[only], []) if only.index() < 2 => only,
            _ => position,
        })
    }

    fn work_out(&mut self, first: Position) -> Result<Clause> {
        let program = self.program;
        let own = self.all[first.index()].0;
        let (rank, block) = (rank_of(&program.nodes[own]), program.block_of[own]);
        let (mut owner, mut stays, mut steps) = (None, SmallVec::new(), SmallVec::new());
        let (mut taken_in, mut pending) = (Vec::new(), VecDeque::from([first]));
        while let Some(position) = pending.pop_front() {
            if position.index() < 2 {
                if owner.is_none_or(|owner| position == Position::won_by(owner)) {
                    (stays, steps) = (SmallVec::from_slice(&[position]), SmallVec::new());
                    break;
                }
                continue;
            }
            let (id, environment) = self.all[position.index()].clone();
            let node = &program.nodes[id];
            let fits = match *node {
                Node::Junction(player, _) | Node::Step(player, ..) => {
                    *owner.get_or_insert(player) == player
                }
                // A play must not get past a fixed point unseen, if that might decide who wins.
                _ => {
                    program.block_of[id] != block
                        || program.favoured[block].is_some()
                        || rank_of(node) >= rank
                }
            };
            if fits && matches!(node, Node::Step(..)) {
                if !steps.contains(&position) {
                    steps.push(position);
                }
            } else if !fits || taken_in.len() >= MOST_TAKEN_IN || taken_in.contains(&position) {
                stays.push(position);
            } else {
                taken_in.push(position);
                for &next in node.successors() {
                    pending.push_back(self.settle(next, environment.clone())?);
                }
            }
        }
        Ok(Clause {
            owner: owner.unwrap_or(Player::Verifier),
            rank,
            block,
            stays,
            steps,
        })
    }

    /// The values after a step along a label, if it takes that, and the node that follows.
    pub(super) fn along(
        &self,
        step: Position,
        label: Label,
        labels: &Labels,
    ) -> Result<Option<(NodeId, Environment)>> {
        let (node, mut environment) = self.all[step.index()].clone();
        let Node::Step(_, action, next) = self.program.nodes[node] else {
            unreachable!("it is a step")
        };
        let takes = matches(self.program, action, label, labels, &mut environment)?;
        Ok(takes.then_some((next, environment)))
    }

    /// The prepared position after a step along a label, if it takes that.
    pub(super) fn after(
        &mut self,
        step: Position,
        label: Label,
        labels: &Labels,
    ) -> Result<Option<Position>> {
        let Some((next, environment)) = self.along(step, label, labels)? else {
            return Ok(None);
        };
        let position = self.settle(next, environment)?;
        self.prepared(position).map(Some)
    }

    /// The values that a position holds.
    pub(super) fn environment(&self, position: Position) -> &Environment {
        &self.all[position.index()].1
    }
}

fn rank_of(node: &Node) -> Rank {
    match *node {
        Node::FixedPoint(rank, _) => rank,
        _ => Rank::NONE,
    }
}
