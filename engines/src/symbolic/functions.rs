//! What a rule does at one level, in the form that the diagrams work with.

use rustc_hash::FxHashMap;

use crate::{Change, Stepper, Update};

/// What becomes of some values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Action {
    /// So much is added, and the sums have 32 bits.
    Shift(i64),
    /// Each may become any value of a range. Forwards, that has only one.
    Fill { low: u32, high: u32 },
    /// Only the stepper knows.
    Unknown,
}

/// The values from `low` to `high`, and what becomes of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Piece {
    pub low: u32,
    pub high: u32,
    pub action: Action,
}

impl Piece {
    /// Leaves every value as it is.
    pub(super) const IDENTITY: Self = Self {
        low: 0,
        high: u32::MAX,
        action: Action::Shift(0),
    };

    /// The part that lies between two values, if any does.
    #[inline]
    pub(super) fn within(self, low: u32, high: u32) -> Option<Self> {
        let (low, high) = (low.max(self.low), high.min(self.high));
        if low > high {
            return None;
        }
        Some(Self { low, high, ..self })
    }

    /// The least and the greatest of the results, if they are known.
    #[inline]
    pub(super) fn image(self) -> Option<(u32, u32)> {
        match self.action {
            Action::Shift(by) => {
                let shifted = |value: u32| (i64::from(value) + by) as u32;
                Some((shifted(self.low), shifted(self.high)))
            }
            Action::Fill { low, high } => Some((low, high)),
            Action::Unknown => None,
        }
    }

    /// Whether it may leave some value as it is.
    pub(super) fn may_keep(self) -> bool {
        self.agrees_somewhere_with(Self::IDENTITY)
    }

    /// Whether both give the same result for some value.
    pub(super) fn agrees_somewhere_with(self, other: Self) -> bool {
        let own = self.within(other.low, other.high).and_then(Self::image);
        let others = other.within(self.low, self.high).and_then(Self::image);
        let (Some(own), Some(others)) = (own, others) else {
            return false;
        };
        match (self.action, other.action) {
            (Action::Shift(one), Action::Shift(other)) => one == other,
            _ => own.0 <= others.1 && others.0 <= own.1,
        }
    }

    fn inverse(self) -> Option<Self> {
        let (low, high) = self.image()?;
        let action = match self.action {
            Action::Shift(by) => Action::Shift(-by),
            _ => Action::Fill {
                low: self.low,
                high: self.high,
            },
        };
        Some(Self { low, high, action })
    }
}

/// A partial function on the values of a level or, backwards, a relation.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Function {
    /// In the order of their least values. Only backwards do they overlap.
    Pieces(Vec<Piece>),
    /// One that the stepper computes.
    Computed(u32),
    /// Leaves the values as they are that such a one admits.
    DomainOf(u32),
}

impl Function {
    pub(super) fn new(update: &Update) -> Self {
        match update {
            Update::Computed(number) => Self::Computed(*number),
            Update::Cases(cases) => {
                let mut pieces = Vec::new();
                for (values, change) in cases {
                    if !values.is_empty()
                        && let Ok(low) = u32::try_from(*values.start())
                    {
                        let high = u32::try_from(*values.end()).unwrap_or(u32::MAX);
                        add_case(&mut pieces, low, high, *change);
                    }
                }
                Self::Pieces(pieces)
            }
        }
    }

    /// The least and the greatest value that it may admit. The first is greater if it admits none.
    pub(super) fn hull(&self) -> (u32, u32) {
        let Self::Pieces(pieces) = self else {
            return (0, u32::MAX);
        };
        let (mut low, mut high) = (u32::MAX, 0);
        for piece in pieces {
            (low, high) = (low.min(piece.low), high.max(piece.high));
        }
        (low, high)
    }

    /// How many values from `low` to `high` its pieces admit.
    #[inline]
    pub(super) fn admitted_between(&self, low: u32, high: u32) -> u64 {
        let Self::Pieces(pieces) = self else {
            unreachable!("only pieces are counted");
        };
        let parts = pieces.iter().filter_map(|piece| piece.within(low, high));
        parts.map(|part| u64::from(part.high - part.low) + 1).sum()
    }

    /// The function that admits the same values, and changes none.
    pub(super) fn domain(&self) -> Self {
        match self {
            Self::Computed(number) | Self::DomainOf(number) => Self::DomainOf(*number),
            Self::Pieces(pieces) => {
                let mut kept = Vec::new();
                for &(mut piece) in pieces {
                    if piece.action != Action::Unknown {
                        piece.action = Action::Shift(0);
                    }
                    append(&mut kept, piece);
                }
                Self::Pieces(kept)
            }
        }
    }
}

/// Adds a piece after others, or makes the last one longer.
pub(super) fn append(pieces: &mut Vec<Piece>, piece: Piece) {
    match pieces.last_mut() {
        Some(last) if last.action == piece.action && last.high + 1 == piece.low => {
            last.high = piece.high;
        }
        _ => pieces.push(piece),
    }
}

/// A result that does not fit into 32 bits is left to the stepper.
fn add_case(pieces: &mut Vec<Piece>, low: u32, high: u32, change: Change) {
    let all = i64::from(u32::MAX);
    let (action, first, last) = match change {
        Change::Add(by) if by.unsigned_abs() <= all as u64 => (Action::Shift(by), -by, all - by),
        Change::Set(value) if value <= all as u64 => {
            let (low, high) = (value as u32, value as u32);
            (Action::Fill { low, high }, 0, all)
        }
        _ => (Action::Unknown, 0, all),
    };
    let stretches = [
        (0, first - 1, Action::Unknown),
        (first, last, action),
        (last + 1, all, Action::Unknown),
    ];
    for (first, last, action) in stretches {
        let (low, high) = (first.max(low.into()), last.min(high.into()));
        if low <= high {
            let (low, high) = (low as u32, high as u32);
            append(pieces, Piece { low, high, action });
        }
    }
}

/// What the stepper has said of its computed functions.
#[derive(Default)]
pub(super) struct Tables {
    /// By function, and then by value. A value that is not admitted has no action.
    actions: FxHashMap<u32, FxHashMap<u32, Option<Action>>>,
}

impl Tables {
    #[inline]
    pub(super) fn action(
        &mut self,
        number: u32,
        value: u32,
        stepper: &mut dyn Stepper,
    ) -> Option<Action> {
        let table = self.actions.entry(number).or_default();
        *table.entry(value).or_insert_with(|| {
            let mut pieces = Vec::new();
            add_case(
                &mut pieces,
                value,
                value,
                stepper.update(number, value.into())?,
            );
            // As a shift, it joins its neighbours if it belongs to a counter.
            Some(match pieces[0].image() {
                Some((result, _)) => Action::Shift(i64::from(result) - i64::from(value)),
                None => Action::Unknown,
            })
        })
    }

    /// A function as far as it is known, without the values that only the stepper knows. Once all
    /// states are found, that has all that the function does in any transition.
    pub(super) fn known_pieces(&self, function: &Function) -> Vec<Piece> {
        let mut all = Vec::new();
        match function {
            Function::Pieces(pieces) => all.clone_from(pieces),
            Function::DomainOf(_) => unreachable!("no rule has such a function"),
            Function::Computed(number) => {
                for (&value, &action) in self.actions.get(number).into_iter().flatten() {
                    if let Some(action) = action {
                        let (low, high) = (value, value);
                        all.push(Piece { low, high, action });
                    }
                }
                all.sort_unstable();
            }
        }
        let mut pieces = Vec::new();
        for piece in all {
            if piece.action != Action::Unknown {
                append(&mut pieces, piece);
            }
        }
        pieces
    }

    /// A function backwards. All states must have been found.
    pub(super) fn inverse(&self, function: &Function) -> Function {
        let known = self.known_pieces(function);
        let mut pieces: Vec<Piece> = known.into_iter().filter_map(Piece::inverse).collect();
        pieces.sort_unstable();
        Function::Pieces(pieces)
    }
}
