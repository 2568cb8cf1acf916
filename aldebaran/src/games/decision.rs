//! Decides a question on the fly, one turn at a time.
//!
//! An equivalence that is no bisimulation has two directions. They take turns, since one of them
//! may never end. Each tries the cheap path first, and plays the game only if it must.

use std::collections::VecDeque;

use alesia_formats::Result;

use super::game::Game;
use super::inclusion::{Inclusion, Outcome};
use super::rules::Rules;
use crate::sides::{Pair, Side, Sides};

/// The work of one turn.
pub(crate) const TURN: usize = 1 << 9;

enum Search {
    /// The cheap path, with the side that leads.
    Runs(Box<Inclusion>, Side),
    Game(Box<Game>),
}

struct Direction {
    rules: Rules,
    search: Search,
}

pub(crate) struct Decision {
    root: Pair,
    /// Those without a verdict, in the order of their turns. All others hold.
    open: VecDeque<Direction>,
    /// The work so far on the cheap path, and in games.
    cheap_work: usize,
    game_work: usize,
}

impl Search {
    fn runs(rules: Rules, leader: Side) -> Self {
        Self::Runs(Box::new(Inclusion::new(rules, leader, false)), leader)
    }
}

impl Direction {
    fn take_turn(&mut self, sides: &mut Sides, root: Pair) -> Result<Option<bool>> {
        let until = sides.work + TURN;
        let (outcome, leader) = match &mut self.search {
            Search::Game(game) => return game.play(sides, root, until),
            Search::Runs(inclusion, leader) => (inclusion.run(sides, root, until)?, *leader),
        };
        match outcome {
            None => {}
            Some(Outcome::Included) => return Ok(Some(true)),
            Some(Outcome::Escapes(..) | Outcome::Refuses(_)) => return Ok(Some(false)),
            // In a bisimulation either side may lead, and perhaps the first has no choices.
            Some(Outcome::NotCheap) if self.rules.leader.is_none() && leader == Side::First => {
                self.search = Search::runs(self.rules, Side::Second);
            }
            Some(Outcome::NotCheap) => self.search = Search::Game(Box::new(Game::new(self.rules))),
        }
        Ok(None)
    }
}

impl Decision {
    /// The pair is related if it is so by the rules of every direction.
    pub(crate) fn new(root: Pair, directions: &[Rules]) -> Self {
        let direction = |&rules: &Rules| Direction {
            rules,
            search: Search::runs(rules, rules.leader.unwrap_or(Side::First)),
        };
        Self {
            root,
            open: directions.iter().map(direction).collect(),
            cheap_work: 0,
            game_work: 0,
        }
    }

    /// The work so far, where a step of a game counts as so many of the cheap path.
    pub(crate) fn cost(&self, game_step: usize) -> usize {
        self.cheap_work + game_step * self.game_work
    }

    /// Whether the cheap path has given up.
    pub(crate) fn plays_a_game(&self) -> bool {
        self.game_work > 0
    }

    /// Gives the next direction a turn, and returns the verdict once there is one.
    pub(crate) fn take_turn(&mut self, sides: &mut Sides) -> Result<Option<bool>> {
        let mut direction = self
            .open
            .pop_front()
            .expect("there is no turn after the verdict");
        let work = match direction.search {
            Search::Runs(..) => &mut self.cheap_work,
            Search::Game(_) => &mut self.game_work,
        };
        let start = sides.work;
        let verdict = direction.take_turn(sides, self.root)?;
        *work += sides.work - start;
        match verdict {
            Some(false) => return Ok(Some(false)),
            Some(true) if self.open.is_empty() => return Ok(Some(true)),
            Some(true) => {}
            None => self.open.push_back(direction),
        }
        Ok(None)
    }

    /// The verdict, if so much work gives one.
    pub(crate) fn finish_within(
        &mut self,
        sides: &mut Sides,
        allowance: usize,
    ) -> Result<Option<bool>> {
        while self.cost(1) < allowance {
            if let Some(verdict) = self.take_turn(sides)? {
                return Ok(Some(verdict));
            }
        }
        Ok(None)
    }

    /// Takes turns until there is a verdict.
    pub(crate) fn finish(mut self, sides: &mut Sides) -> Result<bool> {
        loop {
            if let Some(verdict) = self.take_turn(sides)? {
                return Ok(verdict);
            }
        }
    }
}
