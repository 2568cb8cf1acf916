//! Looks up what a name means, and binds the names of processes and of a predicate's parameters.

use alesia_base::words::count;
use alesia_formats::{Diagnostic, Result, Span};

use super::expressions::Meaning;
use super::{Checker, Global};
use crate::syntax::Id;
use crate::system::{ABSENT, Cell, FIRST_CONSTANT, Formula, IN_STATE, Value};

impl<'a> Checker<'a> {
    /// Gives some processes names of their own.
    pub(super) fn bind(&mut self, processes: &[Span]) -> Result<Vec<u8>> {
        let first = self.fresh;
        for (index, &process) in processes.iter().enumerate() {
            let text = self.text(process);
            let is_repeated = processes[..index]
                .iter()
                .any(|&other| self.text(other) == text);
            if is_repeated || self.globals.contains_key(text) {
                return Err(self.twice(process));
            }
            if self.fresh == ABSENT {
                return Err(self.error_at(process, "there are too many quantifiers here"));
            }
            self.locals.push((text, Meaning::process(self.fresh)));
            self.fresh += 1;
        }
        Ok((first..self.fresh).collect())
    }

    pub(super) fn local(&self, text: &str) -> Option<&Meaning> {
        let (_, meaning) = self.locals.iter().rfind(|(name, _)| *name == text)?;
        Some(meaning)
    }

    fn global(&self, name: Span) -> Result<Global<'a>> {
        match self.globals.get(self.text(name)) {
            Some(&global) => Ok(global),
            None => Err(self.unknown(name)),
        }
    }

    fn unknown(&self, name: Span) -> Diagnostic {
        let text = self.text(name);
        let locals = self.locals.iter().map(|&(local, _)| local);
        let known = self.globals.keys().copied().chain(locals);
        self.error_at(name, format!("unknown name {text}"))
            .suggest(text, known)
    }

    /// The number of a variable that must take so many indices.
    pub(super) fn variable(&self, name: Span, indices: usize) -> Result<u16> {
        let text = self.text(name);
        let Global::Variable(variable) = self.global(name)? else {
            return Err(self.error_at(name, format!("{text} is no variable")));
        };
        let arity = self.system.variables[variable as usize].arity;
        if arity != indices {
            let wanted = ["no index", "one index", "two indices"][arity];
            return Err(self.error_at(name, format!("{text} takes {wanted}")));
        }
        Ok(variable)
    }

    /// The name of the process that an index stands for.
    pub(super) fn index(&self, name: Span) -> Result<u8> {
        if let Meaning::Value(Value::Process(process), _) = self.name(name, &[])? {
            return Ok(process);
        }
        let error = self.error_at(
            name,
            "an index must be a parameter, or a quantified process",
        );
        Err(error.hint("for a variable X of type proc, add a parameter i and require X = i"))
    }

    pub(super) fn name(&self, name: Span, indices: &[Span]) -> Result<Meaning> {
        let text = self.text(name);
        if indices.is_empty() {
            if let Some(meaning) = self.local(text) {
                return Ok(meaning.clone());
            }
            if let Some(&Global::Member(sort, member)) = self.globals.get(text) {
                return Ok(Meaning::Value(Value::Member(member), sort));
            }
            if let Some(digits) = text.strip_prefix('#') {
                return self.numbered_process(name, digits);
            }
        }
        let mut cell = Cell {
            variable: self.variable(name, indices.len())?,
            choice: IN_STATE,
            indices: [ABSENT; 2],
        };
        for (position, &index) in indices.iter().enumerate() {
            cell.indices[position] = self.index(index)?;
        }
        let sort = self.system.variable(cell).sort;
        Ok(Meaning::Value(self.system.cell_value(cell), sort))
    }

    /// `#1` and the like, in a model of fixed size.
    fn numbered_process(&self, name: Span, digits: &str) -> Result<Meaning> {
        let size = self.system.size.unwrap_or(0);
        match digits.parse::<u8>() {
            Ok(number) if (1..=size).contains(&number) => {
                Ok(Meaning::process(FIRST_CONSTANT + number - 1))
            }
            _ => Err(self.error_at(name, "number_procs does not provide for this process")),
        }
    }

    /// The body of a predicate, which sees no local name but its parameters.
    pub(super) fn call(&mut self, name: Span, arguments: &[Id]) -> Result<Formula> {
        let text = self.text(name);
        let Global::Predicate(parameters, body) = self.global(name)? else {
            return Err(self.error_at(name, format!("{text} is no predicate")));
        };
        if parameters.len() != arguments.len() {
            let wanted = count(parameters.len(), "argument");
            return Err(self.error_at(name, format!("{text} takes {wanted}")));
        }
        let mut bound = Vec::new();
        for (&parameter, &argument) in parameters.iter().zip(arguments) {
            bound.push((self.text(parameter), self.meaning(argument)?));
        }
        let outer = std::mem::replace(&mut self.locals, bound);
        let formula = self.formula(body);
        self.locals = outer;
        formula
    }
}
