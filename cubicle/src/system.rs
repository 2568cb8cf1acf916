//! A checked model.
//!
//! Processes go by small numbers. In a formula of the model they are *names*, and an environment
//! says which process of a cube or of an instance each name stands for.

use alesia_formats::{Sources, Span};

use crate::signs::Signs;
use crate::sum::Sum;

/// An array-based system, with the states that it must never reach.
#[derive(Debug, Default)]
pub struct System {
    pub(crate) sources: Sources,
    /// The number of processes, if the model fixes it.
    pub(crate) size: Option<u8>,
    pub(crate) types: Vec<Type>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) initial: Formula,
    pub(crate) goals: Vec<Goal>,
    pub(crate) transitions: Vec<Transition>,
    /// Whether processes are compared by their order anywhere.
    pub(crate) is_ordered: bool,
}

#[derive(Debug)]
pub(crate) struct Type {
    pub name: String,
    /// An abstract type has none.
    pub members: Vec<String>,
}

/// A declared type goes by its position in [`System::types`].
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

/// The members of a type are the bits of a word.
pub(crate) const MOST_MEMBERS: u8 = 64;

/// The members whose bits are set, in order.
pub(crate) fn members_in(bits: u64) -> impl Iterator<Item = u8> {
    (0..MOST_MEMBERS).filter(move |member| bits >> member & 1 == 1)
}

/// The [`Cell::choice`] of a cell that stands for its value in the state.
pub(crate) const IN_STATE: u16 = 0;

/// An index that a variable does not have.
pub(crate) const ABSENT: u8 = u8::MAX;

/// A variable, or an element of an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cell {
    pub variable: u16,
    /// [`IN_STATE`], or else the cell is the value that this step of a path chooses for it freely.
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
    And(Vec<Formula>),
    Or(Vec<Formula>),
    /// With the name that the process has in the body.
    ForAll(u8, Box<Formula>),
    Exists(u8, Box<Formula>),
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
    /// For each variable its branches, of which the first that holds counts. If none does, the value
    /// stays.
    pub updates: Vec<Vec<Branch>>,
}

/// One case of an assignment. The indices of the assigned cell have the names 0 and 1.
#[derive(Clone, Debug)]
pub(crate) struct Branch {
    /// It has no quantifier.
    pub condition: Formula,
    /// `None` is any value.
    pub value: Option<Value>,
}

/// A transition, and the processes that take it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Firing {
    pub transition: usize,
    pub processes: Vec<u8>,
}

/// The process that each name stands for.
pub(crate) type Environment = [u8; 256];

/// The name of `#1` in a model of fixed size. The others follow it.
pub(crate) const FIRST_CONSTANT: u8 = 2;

impl Sort {
    pub(crate) const BOOLEAN: Self = Self::Enumerated(0);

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
        let indices = self.indices.map(|index| match index {
            ABSENT => ABSENT,
            process => image[process as usize],
        });
        Self { indices, ..self }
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
        Self::And(Vec::new())
    }
}

impl std::ops::Not for &Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        match self {
            Formula::Compare(left, signs, right) => {
                Formula::Compare(left.clone(), !*signs, right.clone())
            }
            Formula::And(parts) => Formula::Or(parts.iter().map(|part| !part).collect()),
            Formula::Or(parts) => Formula::And(parts.iter().map(|part| !part).collect()),
            Formula::ForAll(name, body) => Formula::Exists(*name, Box::new(!body.as_ref())),
            Formula::Exists(name, body) => Formula::ForAll(*name, Box::new(!body.as_ref())),
        }
    }
}

impl Formula {
    fn parts(&self) -> &[Formula] {
        match self {
            Self::Compare(..) => &[],
            Self::And(parts) | Self::Or(parts) => parts,
            Self::ForAll(_, body) | Self::Exists(_, body) => std::slice::from_ref(body),
        }
    }

    /// How many comparisons, connectives and quantifiers it has.
    pub(crate) fn size(&self) -> usize {
        1 + self.parts().iter().map(Self::size).sum::<usize>()
    }

    pub(crate) fn has_universal(&self) -> bool {
        matches!(self, Self::ForAll(..)) || self.parts().iter().any(Self::has_universal)
    }

    pub(crate) fn has_existential(&self) -> bool {
        matches!(self, Self::Exists(..)) || self.parts().iter().any(Self::has_existential)
    }
}

impl System {
    /// How the transition of a step assigns the variable of a cell.
    pub(crate) fn branches(&self, firing: &Firing, cell: Cell) -> &[Branch] {
        &self.transitions[firing.transition].updates[cell.variable as usize]
    }

    pub(crate) fn has_variable_of(&self, sort: Sort) -> bool {
        self.variables.iter().any(|variable| variable.sort == sort)
    }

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
        for process in 0..self.size.unwrap_or(0) {
            environment[usize::from(FIRST_CONSTANT + process)] = process;
        }
        for &(name, position) in names {
            environment[name as usize] = processes[position as usize];
        }
        environment
    }
}

/// Lets the names that a [`Branch`] has for its indices stand for those of a cell.
pub(crate) fn name_indices(environment: &mut Environment, cell: Cell) {
    environment[..cell.indices.len()].copy_from_slice(&cell.indices);
}

/// Lets a name stand for a process within a quantifier alone. `<=>` and `if` copy a formula, so the
/// name may be a parameter outside it.
pub(crate) fn with_name<T>(
    environment: &mut Environment,
    name: u8,
    process: u8,
    body: impl FnOnce(&mut Environment) -> T,
) -> T {
    let outer = environment[usize::from(name)];
    environment[usize::from(name)] = process;
    let result = body(environment);
    environment[usize::from(name)] = outer;
    result
}

/// Each way to pick `count` distinct processes among the first `known`. If there `may_be_new` ones,
/// these are numbered from `known` on, in the order in which they are picked.
pub(crate) fn selections(count: u8, known: u8, may_be_new: bool) -> Vec<Vec<u8>> {
    let mut selections = vec![Vec::new()];
    for _ in 0..count {
        let mut longer = Vec::new();
        for picked in &selections {
            for process in 0..known {
                if !picked.contains(&process) {
                    longer.push([&picked[..], &[process]].concat());
                }
            }
            if may_be_new {
                let new_so_far = picked.iter().filter(|&&process| process >= known).count();
                longer.push([&picked[..], &[known + new_so_far as u8]].concat());
            }
        }
        selections = longer;
    }
    selections
}
