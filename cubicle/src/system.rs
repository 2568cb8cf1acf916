//! A checked model.
//!
//! Processes go by small numbers. In a formula of the model they are *names*, and an environment
//! says which process of a cube or of an instance each name stands for.

use alesia_formats::{Sources, Span};

use crate::literal::Signs;
use crate::sum::Sum;

/// An array-based system, with the states that it must never reach.
#[derive(Debug, Default)]
pub struct System {
    pub(crate) sources: Sources,
    /// The number of processes, if the model fixes it.
    pub(crate) size: Option<u8>,
    /// The names of the declared types, and their members. An abstract type has none.
    pub(crate) types: Vec<(String, Vec<String>)>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) initial: Formula,
    pub(crate) goals: Vec<Goal>,
    pub(crate) transitions: Vec<Transition>,
    /// Whether processes are compared by their order anywhere.
    pub(crate) is_ordered: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    Enumerated(usize),
    Abstract(usize),
    Process,
    Integer,
    Real,
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub sort: Sort,
    pub arity: usize,
    pub constant: bool,
    /// Of an enumerated type, a bit for each member that the variable can ever hold.
    pub domain: u64,
}

/// An index that a variable does not have.
pub(crate) const ABSENT: u8 = u8::MAX;

/// A variable, or an element of an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cell {
    pub variable: u16,
    /// Zero for its value in the state. Else it is the value that this step of a path chooses for it.
    pub choice: u16,
    pub indices: [u8; 2],
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    Member(u8),
    Process(u8),
    Cell(Cell),
    /// Every value of a numeric sort is one.
    Sum(Sum),
}

/// Negations are pushed inwards.
#[derive(Clone, Debug)]
pub(crate) enum Formula {
    Compare(Value, Signs, Value),
    /// A conjunction if it is true, and else a disjunction.
    Junction(bool, Vec<Formula>),
    /// For every process or for some, with the name that it has.
    Quantified(bool, u8, Box<Formula>),
}

/// Distinct processes, and a formula about them that has only universal quantifiers.
#[derive(Clone, Debug)]
pub(crate) struct Situation {
    pub processes: u8,
    /// Names, each with the position of its process.
    pub names: Vec<(u8, u8)>,
    pub formula: Formula,
}

#[derive(Debug)]
pub(crate) struct Goal {
    pub situation: Situation,
    pub is_invariant: bool,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Transition {
    pub name: String,
    pub span: Span,
    pub guard: Situation,
    /// For each variable, conditions with their values, of which the first that holds counts. If none
    /// does, the value stays. `None` is any value. The indices have the names 0 and 1.
    pub updates: Vec<Vec<(Formula, Option<Value>)>>,
}

/// The process that each name stands for.
pub(crate) type Environment = [u8; 256];

/// The name of `#1` in a model of fixed size. The others follow it.
pub(crate) const FIRST_CONSTANT: u8 = 2;

impl Sort {
    pub(crate) fn is_numeric(self) -> bool {
        matches!(self, Self::Integer | Self::Real)
    }
}

impl Cell {
    pub(crate) fn processes(self) -> impl Iterator<Item = u8> {
        self.indices.into_iter().filter(|&index| index != ABSENT)
    }

    #[inline]
    pub(crate) fn renamed(self, image: &[u8]) -> Self {
        Self {
            indices: self.indices.map(|index| {
                if index == ABSENT {
                    index
                } else {
                    image[index as usize]
                }
            }),
            ..self
        }
    }
}

impl Value {
    pub(crate) fn renamed(&self, image: &[u8]) -> Self {
        match self {
            Self::Member(member) => Self::Member(*member),
            Self::Process(process) => Self::Process(image[*process as usize]),
            Self::Cell(cell) => Self::Cell(cell.renamed(image)),
            Self::Sum(sum) => Self::Sum(sum.renamed(image)),
        }
    }

    pub(crate) fn cells(&self) -> Vec<Cell> {
        match self {
            Self::Member(_) | Self::Process(_) => Vec::new(),
            Self::Cell(cell) => vec![*cell],
            Self::Sum(sum) => sum.terms.iter().map(|term| term.0).collect(),
        }
    }
}

impl Default for Formula {
    fn default() -> Self {
        Self::Junction(true, Vec::new())
    }
}

impl std::ops::Not for &Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        match self {
            Formula::Compare(left, signs, right) => {
                Formula::Compare(left.clone(), !*signs, right.clone())
            }
            Formula::Junction(every, parts) => {
                Formula::Junction(!every, parts.iter().map(|part| !part).collect())
            }
            Formula::Quantified(every, name, body) => {
                Formula::Quantified(!every, *name, Box::new(!&**body))
            }
        }
    }
}

impl Formula {
    /// Visits it and all its parts.
    pub(crate) fn visit(&self, visit: &mut impl FnMut(&Formula)) {
        visit(self);
        match self {
            Self::Compare(..) => {}
            Self::Junction(_, parts) => parts.iter().for_each(|part| part.visit(visit)),
            Self::Quantified(_, _, body) => body.visit(visit),
        }
    }

    pub(crate) fn has_quantifier(&self, universal: bool) -> bool {
        let mut found = false;
        self.visit(&mut |part| {
            found |= matches!(part, Self::Quantified(every, ..) if *every == universal);
        });
        found
    }
}

impl System {
    pub(crate) fn variable(&self, cell: Cell) -> &Variable {
        &self.variables[cell.variable as usize]
    }

    pub(crate) fn has_arithmetic(&self) -> bool {
        self.variables
            .iter()
            .any(|variable| variable.sort.is_numeric())
    }

    /// A cell as a value.
    pub(crate) fn cell_value(&self, cell: Cell) -> Value {
        if self.variable(cell).sort.is_numeric() {
            Value::Sum(Sum::of(cell))
        } else {
            Value::Cell(cell)
        }
    }

    /// The environment in which `names` stand for some processes, by their positions.
    pub(crate) fn environment(&self, names: &[(u8, u8)], processes: &[u8]) -> Environment {
        let mut environment = [0; 256];
        (0..self.size.unwrap_or(0))
            .for_each(|process| environment[usize::from(FIRST_CONSTANT + process)] = process);
        for &(name, position) in names {
            environment[name as usize] = processes[position as usize];
        }
        environment
    }
}

/// Lets a name stand for a process within a quantifier alone. `<=>` and `if` copy a formula, so the
/// name may be a parameter outside it.
pub(crate) fn with_name<T>(
    environment: &mut Environment,
    name: u8,
    process: u8,
    body: impl FnOnce(&mut Environment) -> T,
) -> T {
    let outer = std::mem::replace(&mut environment[usize::from(name)], process);
    let result = body(environment);
    environment[usize::from(name)] = outer;
    result
}

/// Each way to pick `count` distinct processes among `known` and, if there may be `more`, new ones in their order.
pub(crate) fn selections(count: u8, known: u8, more: bool) -> Vec<Vec<u8>> {
    (0..count).fold(vec![Vec::new()], |shorter, _| {
        let longer = |picked: &Vec<u8>| {
            let new = known + picked.iter().filter(|&&process| process >= known).count() as u8;
            let free = (0..known)
                .filter(|process| !picked.contains(process))
                .chain(more.then_some(new));
            free.map(|process| [&picked[..], &[process]].concat())
                .collect::<Vec<_>>()
        };
        shorter.iter().flat_map(longer).collect()
    })
}
