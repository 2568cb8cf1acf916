//! Left-hand sides, seen as patterns.
//!
//! Naturals are machine integers, so a tower of successors is one test, not one for each floor.

use alesia_lotos::{Data, OperationId, Shape, Term, TermId, VariableId};
use smallvec::{SmallVec, smallvec};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Pattern {
    Term(TermId),
    /// The natural inside an integer literal.
    Natural(u64),
}

/// The test that a pattern makes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    /// Its fields are the arguments.
    Constructor(OperationId),
    /// This natural. It has no field.
    Exactly(u64),
    /// This natural or more. Its one field is the excess.
    AtLeast(u64),
}

pub(crate) enum View {
    Variable(VariableId),
    Test(Head, SmallVec<[Pattern; 4]>),
}

impl Pattern {
    pub(crate) fn view(self, data: &Data) -> View {
        let term = match self {
            Self::Natural(number) => return View::Test(Head::Exactly(number), smallvec![]),
            Self::Term(term) => term,
        };
        let sort = &data.sorts[data.sort_of(term)];
        match &data[term] {
            Term::Variable(variable) => View::Variable(*variable),
            _ if sort.shape == Shape::Natural => match tower(data, term) {
                (floors, None) => View::Test(Head::Exactly(floors), smallvec![]),
                (floors, Some(base)) => {
                    View::Test(Head::AtLeast(floors), smallvec![Self::Term(base)])
                }
            },
            &Term::Number(_, number) => {
                let (sign, size) = if number < 0 {
                    (1, -number - 1)
                } else {
                    (0, number)
                };
                View::Test(
                    Head::Constructor(sort.constructors[sign]),
                    smallvec![Self::Natural(size as u64)],
                )
            }
            Term::Apply(constructor, arguments) => View::Test(
                Head::Constructor(*constructor),
                arguments.iter().copied().map(Self::Term).collect(),
            ),
        }
    }
}

/// A natural as a number of successors, and what they stand on unless that is zero.
pub(crate) fn tower(data: &Data, mut term: TermId) -> (u64, Option<TermId>) {
    let mut floors = 0;
    loop {
        match &data[term] {
            &Term::Number(_, number) if u64::try_from(number + i128::from(floors)).is_ok() => {
                return (floors + number as u64, None);
            }
            Term::Apply(operation, arguments)
                if data.operations[*operation].constructor.is_some() =>
            {
                let [below] = **arguments else {
                    return (floors, None);
                };
                (floors, term) = (floors + 1, below);
            }
            _ => return (floors, Some(term)),
        }
    }
}
