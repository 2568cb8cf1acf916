//! A *strategy* wins the game of a relation: in each position one side has an *attack*, and every reply
//! of the other leads to a position that is won sooner. Runs and formulas are both made from strategies.

use alesia_formats::{Label, Result, State};

use crate::Relation;
use crate::formula::{Formula, Formulas, Last};
use crate::sides::{Pair, Side, Sides};

pub(super) trait Strategy {
    fn attack(&mut self, sides: &mut Sides, position: Position) -> Result<Attack>;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Position {
    pub pair: Pair,
    /// What the strategy has told itself about this pair, in the reply that led here.
    pub clue: Option<u32>,
    /// The side that should attack again, since the other has left its course before replying.
    pub pursuer: Option<Side>,
}

/// What one side does, and the other must follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Move {
    /// One step.
    Step(Label),
    /// Internal steps, and then a visible one.
    Weak(Label),
    /// The same, and then internal steps again.
    Observed(Label),
    /// Any number of internal steps.
    Silent,
    /// Internal steps, and then one that may be answered by none.
    Stutter,
    /// The same, where the answer by none counts only at the start.
    Internal,
    /// Internal steps for ever.
    Diverge,
}

pub(super) struct Attack {
    pub side: Side,
    pub kind: Move,
    /// Where the attacker is before the last step, which only the branching relations care about.
    pub via: State,
    pub target: State,
    pub replies: Vec<Reply>,
}

#[derive(Clone, Copy)]
pub(super) struct Reply {
    /// Where the other side goes.
    pub state: State,
    /// Whether that is by internal steps alone, and is compared with [`Attack::via`].
    pub before: bool,
    pub clue: Option<u32>,
    /// A reply of a higher rank holds out longer.
    pub rank: u64,
}

impl Position {
    pub(super) fn of(pair: Pair) -> Self {
        Self {
            pair,
            clue: None,
            pursuer: None,
        }
    }
}

impl Attack {
    pub(super) fn position_after(&self, reply: Reply) -> Position {
        let own = if reply.before { self.via } else { self.target };
        Position {
            clue: reply.clue,
            ..Position::of(self.side.arrange(own, reply.state))
        }
    }
}

impl Move {
    /// The move of a challenge with a label, for a relation that is not branching.
    pub(super) fn of(relation: Relation, label: Label) -> Self {
        if !relation.is_weak() {
            Self::Step(label)
        } else if label == Label::INTERNAL {
            Self::Silent
        } else if relation == Relation::Observational {
            Self::Observed(label)
        } else {
            Self::Weak(label)
        }
    }

    /// The label that a side must offer to make this move, if it takes one.
    pub(super) fn label(self) -> Option<Label> {
        match self {
            Self::Step(label) | Self::Weak(label) | Self::Observed(label) => Some(label),
            Self::Silent | Self::Stutter | Self::Internal | Self::Diverge => None,
        }
    }

    /// The formula of the states that have this move, by way of a state with `guard` to one with `then`.
    pub(super) fn formula(self, formulas: &mut Formulas, guard: Formula, then: Formula) -> Formula {
        match self {
            Self::Step(label) => formulas.step(label, then),
            Self::Weak(label) => formulas.weak(guard, Last::Step(label), then),
            Self::Observed(label) => {
                let later = formulas.weak(Formulas::TRUE, Last::Nothing, then);
                formulas.weak(guard, Last::Step(label), later)
            }
            Self::Silent => formulas.weak(guard, Last::Nothing, then),
            Self::Stutter => formulas.weak(guard, Last::Stutter, then),
            Self::Internal => {
                let by_step = formulas.weak(guard, Last::Step(Label::INTERNAL), then);
                formulas.either(then, by_step)
            }
            Self::Diverge => formulas.diverges(guard),
        }
    }
}
