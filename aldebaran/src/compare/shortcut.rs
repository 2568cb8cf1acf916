//! Proves large models related by their abridged graphs, while the comparison proper goes on.
//!
//! Those graphs have their own state numbers, and may be endless where a difference is near. So they
//! only ever say that the models are related, and they get a fixed share of the work.

use alesia_engines::{Abridged, Model, Settings};
use alesia_formats::{Graph, Result};

use super::verdict::are_roots_related;
use super::{Operand, Tuning, with_common_labels};
use crate::games::Rules;
use crate::reduce::JointQuotient;
use crate::sides::{Side, Sides, Source};

/// An abridged graph may have this many times the states that the whole one has so far.
const PACE: usize = 2;

pub(super) struct Shortcut<'a> {
    operands: &'a [Operand<'a>; 2],
    settings: Settings<'a>,
    /// It has its next turn when the models have so many states.
    next_turn: usize,
    /// For each side that is a model, once there has been a turn.
    abridged: [Option<Abridged<'a>>; 2],
}

impl<'a> Shortcut<'a> {
    /// One that has its first turn at so many states.
    pub(super) fn new(
        operands: &'a [Operand<'a>; 2],
        settings: Settings<'a>,
        first_turn: usize,
    ) -> Self {
        Self {
            operands,
            settings: Settings {
                progress: None,
                ..settings
            },
            next_turn: first_turn,
            abridged: [None, None],
        }
    }

    /// A turn before the comparison starts, since one step of that may need all that internal steps lead to.
    pub(super) fn proves_at_once(&mut self, directions: &[Rules], tuning: Tuning) -> bool {
        self.next_turn != usize::MAX && self.proves_within(self.next_turn, directions, tuning)
    }

    /// Whether the models are now known to be related. It takes a turn if one is due.
    pub(super) fn proves(&mut self, sides: &Sides, directions: &[Rules], tuning: Tuning) -> bool {
        let generated = sides.generated();
        if generated < self.next_turn || sides.is_complete() {
            return false;
        }
        self.next_turn = generated + generated / 4 + 1;
        self.proves_within(generated, directions, tuning)
    }

    /// Takes a turn that befits whole graphs of so many states.
    fn proves_within(&mut self, states: usize, directions: &[Rules], tuning: Tuning) -> bool {
        // Whatever goes wrong here, the comparison proper will meet it if it matters.
        let verdict = self
            .take_turn(PACE.saturating_mul(states), directions, tuning)
            .unwrap_or(Some(false));
        if verdict.is_some() {
            self.next_turn = usize::MAX;
            self.abridged = [None, None];
        }
        verdict == Some(true)
    }

    /// Whether it proves anything, or `None` if that is still open.
    fn take_turn(
        &mut self,
        states: usize,
        directions: &[Rules],
        tuning: Tuning,
    ) -> Result<Option<bool>> {
        let mut is_worthwhile = false;
        for side in Side::BOTH {
            if let Operand::Model(model) = self.operands[side] {
                is_worthwhile |= self.abridged(side, model).is_worthwhile()?;
            }
        }
        if !is_worthwhile {
            return Ok(Some(false));
        }
        for abridged in self.abridged.iter_mut().flatten() {
            if !abridged.is_complete_within(states)? {
                return Ok(None);
            }
        }
        let graphs = [self.graph(Side::First)?, self.graph(Side::Second)?];
        let ([Operand::Graph(first), Operand::Graph(second)], labels) =
            with_common_labels(graphs.map(Operand::Graph))
        else {
            unreachable!("graphs stay graphs")
        };
        let sides = Sides::new(
            [&first, &second].map(Source::Stored),
            labels,
            self.settings.limits,
        );
        let quotient = JointQuotient::of(&sides, directions[0].relation)?;
        are_roots_related(&quotient, directions, sides.limits, tuning).map(Some)
    }

    fn abridged(&mut self, side: Side, model: &'a dyn Model) -> &mut Abridged<'a> {
        self.abridged[side].get_or_insert_with(|| Abridged::new(model, &[], self.settings))
    }

    fn graph(&mut self, side: Side) -> Result<Graph> {
        match (self.abridged[side].take(), &self.operands[side]) {
            (Some(abridged), _) => abridged.finish(),
            (None, Operand::Graph(graph)) => Ok(graph.clone()),
            (None, Operand::Model(_)) => unreachable!("each model has had its turn"),
        }
    }
}
