//! What a statement may use, so that the program passes the static checks.

use super::super::data::{Channel, Type};
use super::super::syntax::{Declaration, Expression, Form, Gate, Mode, Signature, Variable};

#[derive(Clone, Copy)]
pub struct Slot {
    pub sort: Type,
    pub readable: bool,
    pub writable: bool,
}

#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Slot>,
    pub gates: Vec<Channel>,
    /// The gates on which a partner may wait.
    pub shared: Vec<Gate>,
    /// Whether it mostly receives on those, since two that send seldom agree.
    pub listens: bool,
    /// For each exception, whether it may be raised here.
    pub exceptions: Vec<bool>,
    /// For each loop around, whether `break` may name it.
    pub loops: Vec<bool>,
    /// The one exception that expressions may raise: their order of evaluation is not defined.
    pub raising: Option<usize>,
    /// Whether behaviours are allowed, beside statements.
    pub acts: bool,
    pub returns: bool,
    /// Whether nothing follows in a process that may recur.
    pub tail: bool,
    /// How much deeper statements may nest.
    pub depth: usize,
}

impl Scope {
    pub fn of(signature: &Signature) -> Self {
        let slot = |&(mode, sort): &(Mode, Type)| Slot {
            sort,
            readable: mode.is_read(),
            writable: true,
        };
        Self {
            variables: signature.parameters.iter().map(slot).collect(),
            gates: signature.gates.clone(),
            exceptions: vec![true; usize::from(signature.raises)],
            ..Self::default()
        }
    }

    pub fn with(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut scope = self.clone();
        change(&mut scope);
        scope
    }

    pub fn deeper(&self) -> Self {
        self.with(|scope| scope.depth = scope.depth.saturating_sub(1))
    }

    /// The scope of what is not the last thing that a process does.
    pub fn followed(&self) -> Self {
        self.with(|scope| scope.tail = false)
    }

    /// The scope of an expression that raises nothing.
    pub fn calm(&self) -> Self {
        self.with(|scope| scope.raising = None)
    }

    /// Adds variables that are not yet set.
    pub fn declare(&mut self, types: Vec<Type>) -> Declaration {
        let first = self.variables.len();
        for &sort in &types {
            self.variables.push(Slot {
                sort,
                readable: false,
                writable: true,
            });
        }
        Declaration { first, types }
    }

    pub fn find(&self, wanted: impl Fn(Slot) -> bool) -> Vec<Variable> {
        (0..self.variables.len())
            .filter(|variable| wanted(self.variables[*variable]))
            .collect()
    }

    pub fn read(&self, variable: Variable) -> Expression {
        Form::Variable(variable).of(self.variables[variable].sort)
    }
}

/// The positions that hold `true`.
pub fn allowed(flags: &[bool]) -> Vec<usize> {
    (0..flags.len()).filter(|index| flags[*index]).collect()
}
