//! Resolves the names of a model, and checks its types.

mod assignments;
mod expressions;
mod names;
mod situations;

use alesia_formats::{Diagnostic, Result, Sources, Span, decode};
use rustc_hash::FxHashMap;

use crate::signs::Signs;
use crate::syntax::{Declaration, Id, Role, Tree};
use crate::system::{
    FIRST_CONSTANT, Formula, Goal, MOST_MEMBERS, Sort, System, Transition, Type, Value, Variable,
};
use expressions::Meaning;

/// The members of `bool`.
const FALSE: u8 = 0;
const TRUE: u8 = 1;

const LARGEST_SIZE: u8 = 32;
const MOST_INDICES: usize = 2;
const MOST_VARIABLES: usize = 10_000;
pub(crate) const MOST_PARAMETERS: usize = 8;

struct Checker<'a> {
    sources: &'a Sources,
    tree: &'a Tree,
    system: System,
    sorts: FxHashMap<&'a str, Sort>,
    globals: FxHashMap<&'a str, Global<'a>>,
    /// The names that are bound here, innermost last.
    locals: Vec<(&'a str, Meaning)>,
    /// The parameters of the declaration in hand.
    parameters: Vec<u8>,
    /// The first name that this declaration has not used.
    fresh: u8,
    /// How deep the expression in hand lies.
    depth: usize,
    /// The size of all expressions so far.
    size: usize,
}

#[derive(Clone, Copy)]
enum Global<'a> {
    Member(Sort, u8),
    Variable(u16),
    Predicate(&'a [Span], Id),
}

impl System {
    /// Reads and checks a model.
    pub fn read(name: &str, bytes: &[u8]) -> Result<Self> {
        let mut sources = Sources::default();
        let file = sources.add(name, decode(bytes))?;
        let (tree, declarations) = crate::syntax::parse(&sources, file)?;
        let mut checker = Checker::new(&sources, &tree);
        // A formula may use a name that is declared after it.
        for declaration in &declarations {
            checker.declare(declaration)?;
        }
        for declaration in &declarations {
            checker.define(declaration)?;
        }
        for (needed, word) in [(Role::Initial, "init"), (Role::Unsafe, "unsafe")] {
            if !declarations.iter().any(|each| each.has_role(needed)) {
                return Err(Diagnostic::error(format!("{name} has no `{word}`")));
            }
        }
        let mut system = checker.system;
        crate::subtypes::narrow(&mut system);
        Ok(Self { sources, ..system })
    }
}

impl<'a> Checker<'a> {
    /// A checker that knows the built-in types.
    fn new(sources: &'a Sources, tree: &'a Tree) -> Self {
        let boolean = Type {
            name: "bool".to_owned(),
            members: vec!["False".to_owned(), "True".to_owned()],
        };
        let sorts = [
            ("bool", Sort::BOOLEAN),
            ("proc", Sort::Process),
            ("int", Sort::Integer),
            ("real", Sort::Real),
        ];
        let globals = [
            ("False", Global::Member(Sort::BOOLEAN, FALSE)),
            ("True", Global::Member(Sort::BOOLEAN, TRUE)),
        ];
        Self {
            sources,
            tree,
            system: System {
                types: vec![boolean],
                ..System::default()
            },
            sorts: sorts.into_iter().collect(),
            globals: globals.into_iter().collect(),
            locals: Vec::new(),
            parameters: Vec::new(),
            fresh: 0,
            depth: 0,
            size: 0,
        }
    }

    fn error_at(&self, span: Span, cause: impl Into<String>) -> Diagnostic {
        self.sources.error(span, cause)
    }

    fn text(&self, span: Span) -> &'a str {
        self.sources.text(span)
    }

    fn twice(&self, name: Span) -> Diagnostic {
        self.error_at(name, format!("{} is declared twice", self.text(name)))
    }

    fn add_global(&mut self, name: Span, global: Global<'a>) -> Result<()> {
        if self.globals.insert(self.text(name), global).is_some() {
            return Err(self.twice(name));
        }
        Ok(())
    }

    fn declare(&mut self, declaration: &'a Declaration) -> Result<()> {
        match *declaration {
            Declaration::Size(span) => self.declare_size(span),
            Declaration::Type(name, ref members) => {
                self.declare_type(name, members.as_deref().unwrap_or_default())
            }
            Declaration::Variable {
                name,
                ref indices,
                sort,
                constant,
            } => self.declare_variable(name, indices, sort, constant),
            Declaration::Predicate(name, ref parameters, body) => {
                self.add_global(name, Global::Predicate(parameters, body))
            }
            Declaration::States { .. } | Declaration::Transition { .. } => Ok(()),
        }
    }

    fn declare_size(&mut self, span: Span) -> Result<()> {
        let Ok(size @ 1..=LARGEST_SIZE) = self.text(span).parse() else {
            let cause = format!("number_procs lies between 1 and {LARGEST_SIZE}");
            return Err(self.error_at(span, cause));
        };
        self.system.size = Some(size);
        Ok(())
    }

    fn declare_type(&mut self, name: Span, members: &[Span]) -> Result<()> {
        let number = self.system.types.len();
        let sort = if members.is_empty() {
            Sort::Abstract(number)
        } else {
            Sort::Enumerated(number)
        };
        if self.sorts.insert(self.text(name), sort).is_some() {
            return Err(self.twice(name));
        }
        if let Some(&extra) = members.get(usize::from(MOST_MEMBERS)) {
            return Err(self.error_at(extra, format!("a type has at most {MOST_MEMBERS} members")));
        }
        let mut names = Vec::new();
        for (&member, position) in members.iter().zip(0..) {
            self.add_global(member, Global::Member(sort, position))?;
            names.push(self.text(member).to_owned());
        }
        self.system.types.push(Type {
            name: self.text(name).to_owned(),
            members: names,
        });
        Ok(())
    }

    fn declare_variable(
        &mut self,
        name: Span,
        indices: &[Span],
        sort: Span,
        constant: bool,
    ) -> Result<()> {
        for (position, &index) in indices.iter().enumerate() {
            if position >= MOST_INDICES || self.text(index) != "proc" {
                return Err(self.error_at(index, "an array has one or two indices, of type proc"));
            }
        }
        let number = self.system.variables.len();
        if number == MOST_VARIABLES {
            let cause = format!("a model has at most {MOST_VARIABLES} variables");
            return Err(self.error_at(name, cause));
        }
        let sort_name = self.text(sort);
        let Some(&sort) = self.sorts.get(sort_name) else {
            let error = self.error_at(sort, format!("unknown type {sort_name}"));
            return Err(error.suggest(sort_name, self.sorts.keys().copied()));
        };
        self.system.variables.push(Variable {
            name: self.text(name).to_owned(),
            sort,
            arity: indices.len(),
            constant,
            domain: self.system.members(sort),
        });
        self.add_global(name, Global::Variable(number as u16))
    }

    /// Starts on a declaration with these parameters.
    fn open(&mut self, processes: &[Span]) -> Result<()> {
        if let Some(&extra) = processes.get(MOST_PARAMETERS) {
            return Err(self.sources.error(
                extra,
                format!("there are at most {MOST_PARAMETERS} parameters"),
            ));
        }
        self.locals = Vec::new();
        self.fresh = FIRST_CONSTANT + self.system.size.unwrap_or(0);
        self.parameters = self.bind(processes)?;
        Ok(())
    }

    fn define(&mut self, declaration: &'a Declaration) -> Result<()> {
        match *declaration {
            Declaration::States {
                role,
                keyword,
                ref processes,
                formula,
            } => {
                self.open(processes)?;
                let formula = self.formula(formula)?;
                if role == Role::Initial {
                    self.restrict_initial(keyword, formula)?;
                } else {
                    self.add_goals(keyword, role, formula)?;
                }
            }
            Declaration::Transition {
                name,
                ref processes,
                guard,
                ref bindings,
                ref assignments,
            } => {
                self.open(processes)?;
                let guard = match guard {
                    Some(guard) => self.formula(guard)?,
                    None => Formula::default(),
                };
                for &(name, value) in bindings {
                    let meaning = self.meaning(value)?;
                    self.locals.push((self.text(name), meaning));
                }
                let updates = self.updates(assignments)?;
                for guard in self.situations(guard, name)? {
                    self.system.transitions.push(Transition {
                        name: self.text(name).to_owned(),
                        span: name,
                        guard,
                        updates: updates.clone(),
                    });
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Adds a formula that holds at first, for all values of the parameters.
    fn restrict_initial(&mut self, keyword: Span, mut formula: Formula) -> Result<()> {
        if formula.has_existential() {
            let cause = format!("{} cannot speak of some process", self.text(keyword));
            return Err(self.error_at(keyword, cause));
        }
        for &name in &self.parameters {
            formula = Formula::ForAll(name, formula.into());
        }
        let mut parts = vec![std::mem::take(&mut self.system.initial), formula];
        // The processes of a model of fixed size are in the order of their numbers.
        if let Some(size) = self.system.size {
            let process = |number| Value::Process(FIRST_CONSTANT + number);
            for next in 1..size {
                parts.push(Formula::Compare(
                    process(next - 1),
                    Signs::LESS,
                    process(next),
                ));
            }
            self.system.is_ordered = true;
        }
        self.system.initial = Formula::And(parts);
        Ok(())
    }

    fn add_goals(&mut self, keyword: Span, role: Role, formula: Formula) -> Result<()> {
        if formula.has_universal() {
            let cause = format!("{} cannot speak of every process", self.text(keyword));
            return Err(self.error_at(keyword, cause));
        }
        for situation in self.situations(formula, keyword)? {
            self.system.goals.push(Goal {
                situation,
                is_invariant: role == Role::Invariant,
                span: keyword,
            });
        }
        Ok(())
    }
}
