//! Resolves the names of a model, and checks its types.

mod expressions;
mod situations;

use alesia_formats::{Diagnostic, Result, Sources, Span, decode};
use rustc_hash::FxHashMap;

use crate::literal::Signs;
use crate::syntax::{Assignment, Declaration, Id, Role, Tree};
use crate::system::{FIRST_CONSTANT, Formula, Goal, Sort, System, Transition, Value, Variable};
use expressions::Meaning;

const MOST_MEMBERS: usize = 64;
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
    /// The parameters of the declaration in hand, and the first name that it has not used.
    parameters: Vec<u8>,
    fresh: u8,
    /// How deep the expression in hand lies, and the size of all so far.
    depth: usize,
    size: usize,
}

#[derive(Clone, Copy)]
enum Global<'a> {
    Member(usize, u8),
    Variable(u16),
    Predicate(&'a [Span], Id),
}

impl System {
    /// Reads and checks a model.
    pub fn read(name: &str, bytes: &[u8]) -> Result<Self> {
        let mut sources = Sources::default();
        let file = sources.add(name, decode(bytes))?;
        let (tree, declarations) = crate::syntax::parse(&sources, file)?;
        let mut checker = Checker {
            sources: &sources,
            tree: &tree,
            system: System {
                types: vec![(
                    "bool".to_owned(),
                    vec!["False".to_owned(), "True".to_owned()],
                )],
                ..System::default()
            },
            sorts: [
                ("bool", Sort::Enumerated(0)),
                ("proc", Sort::Process),
                ("int", Sort::Integer),
                ("real", Sort::Real),
            ]
            .into_iter()
            .collect(),
            globals: [
                ("False", Global::Member(0, 0)),
                ("True", Global::Member(0, 1)),
            ]
            .into_iter()
            .collect(),
            locals: Vec::new(),
            parameters: Vec::new(),
            fresh: 0,
            depth: 0,
            size: 0,
        };
        declarations
            .iter()
            .try_for_each(|declaration| checker.declare(declaration))?;
        declarations
            .iter()
            .try_for_each(|declaration| checker.define(declaration))?;
        for (role, word) in [(Role::Initial, "init"), (Role::Unsafe, "unsafe")] {
            if !declarations
                .iter()
                .any(|each| matches!(each, Declaration::States { role: own, .. } if *own == role))
            {
                return Err(Diagnostic::error(format!("{name} has no `{word}`")));
            }
        }
        let mut system = checker.system;
        crate::subtypes::narrow(&mut system);
        Ok(Self { sources, ..system })
    }
}

impl<'a> Checker<'a> {
    fn text(&self, span: Span) -> &'a str {
        self.sources.text(span)
    }

    fn twice(&self, name: Span) -> Diagnostic {
        self.sources
            .error(name, format!("{} is declared twice", self.text(name)))
    }

    fn add_global(&mut self, name: Span, global: Global<'a>) -> Result<()> {
        self.globals
            .insert(self.text(name), global)
            .map_or(Ok(()), |_| Err(self.twice(name)))
    }

    fn declare(&mut self, declaration: &'a Declaration) -> Result<()> {
        match *declaration {
            Declaration::Size(span) => {
                let size = self
                    .text(span)
                    .parse()
                    .ok()
                    .filter(|size| (1..=32).contains(size));
                self.system.size = Some(size.ok_or_else(|| {
                    self.sources
                        .error(span, "number_procs lies between 1 and 32")
                })?);
                Ok(())
            }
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

    fn declare_type(&mut self, name: Span, members: &[Span]) -> Result<()> {
        let number = self.system.types.len();
        if self
            .sorts
            .insert(
                self.text(name),
                if members.is_empty() {
                    Sort::Abstract(number)
                } else {
                    Sort::Enumerated(number)
                },
            )
            .is_some()
        {
            return Err(self.twice(name));
        } else if let Some(&extra) = members.get(MOST_MEMBERS) {
            return Err(self
                .sources
                .error(extra, format!("a type has at most {MOST_MEMBERS} members")));
        }
        self.system.types.push((
            self.text(name).to_owned(),
            members
                .iter()
                .map(|&member| self.text(member).to_owned())
                .collect(),
        ));
        members.iter().zip(0..).try_for_each(|(&member, position)| {
            self.add_global(member, Global::Member(number, position))
        })
    }

    fn declare_variable(
        &mut self,
        name: Span,
        indices: &[Span],
        sort: Span,
        constant: bool,
    ) -> Result<()> {
        if let Some((_, &index)) = indices
            .iter()
            .enumerate()
            .find(|&(position, &index)| position > 1 || self.text(index) != "proc")
        {
            return Err(self
                .sources
                .error(index, "an array has one or two indices, of type proc"));
        } else if self.system.variables.len() == MOST_VARIABLES {
            return Err(self.sources.error(
                name,
                format!("a model has at most {MOST_VARIABLES} variables"),
            ));
        }
        let unknown = || {
            self.sources
                .error(sort, format!("unknown type {}", self.text(sort)))
                .suggest(self.text(sort), self.sorts.keys().copied())
        };
        let sort = *self.sorts.get(self.text(sort)).ok_or_else(unknown)?;
        self.system.variables.push(Variable {
            name: self.text(name).to_owned(),
            sort,
            arity: indices.len(),
            constant,
            domain: self.system.members(sort),
        });
        self.add_global(
            name,
            Global::Variable(self.system.variables.len() as u16 - 1),
        )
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
                if formula.has_quantifier(role != Role::Initial) {
                    let kind = if role == Role::Initial {
                        "some process"
                    } else {
                        "every process"
                    };
                    return Err(self.sources.error(
                        keyword,
                        format!("{} cannot speak of {kind}", self.text(keyword)),
                    ));
                } else if role == Role::Initial {
                    self.restrict_initial(formula);
                    return Ok(());
                }
                let goals = self
                    .situations(formula, keyword)?
                    .into_iter()
                    .map(|situation| Goal {
                        situation,
                        is_invariant: role == Role::Invariant,
                        span: keyword,
                    });
                self.system.goals.extend(goals);
            }
            Declaration::Transition {
                name,
                ref processes,
                guard,
                ref bindings,
                ref assignments,
            } => {
                self.open(processes)?;
                let guard = guard.map_or(Ok(Formula::default()), |guard| self.formula(guard))?;
                for &(name, value) in bindings {
                    let meaning = self.meaning(value)?;
                    self.locals.push((self.text(name), meaning));
                }
                let mut updates = vec![Vec::new(); self.system.variables.len()];
                let mut targets = Vec::new();
                for assignment in assignments {
                    self.assignment(assignment, &mut updates, &mut targets)?;
                }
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

    /// Adds a formula that holds at first, for all values of the parameters. Named processes are in order.
    fn restrict_initial(&mut self, formula: Formula) {
        let for_all = |body: Formula, &name| Formula::Quantified(true, name, body.into());
        let all = self.parameters.iter().fold(formula, for_all);
        let process = |number| Value::Process(FIRST_CONSTANT + number);
        let order = (1..self.system.size.unwrap_or(0))
            .map(|next| Formula::Compare(process(next - 1), Signs::LESS, process(next)));
        self.system.is_ordered |= self.system.size.is_some();
        let parts = [std::mem::take(&mut self.system.initial), all];
        self.system.initial = Formula::Junction(true, parts.into_iter().chain(order).collect());
    }

    /// `targets` holds each variable that was assigned, with the names of its indices where they are bound.
    fn assignment(
        &mut self,
        Assignment {
            name,
            indices,
            branches,
        }: &Assignment,
        updates: &mut [Vec<(Formula, Option<Value>)>],
        targets: &mut Vec<(u16, Vec<Option<u8>>)>,
    ) -> Result<()> {
        let variable = self.variable(*name, indices.len())?;
        let Variable { sort, constant, .. } = self.system.variables[variable as usize];
        let outer = self.locals.len();
        let mut bound = Vec::new();
        let mut place = Vec::new();
        for (&index, own) in indices.iter().zip(0..) {
            let text = self.text(index);
            let named = (text.starts_with('#')
                || self.globals.contains_key(text)
                || self.locals.iter().any(|local| local.0 == text))
            .then(|| self.index(index))
            .transpose()?;
            match named {
                Some(other) => place.push(Formula::Compare(
                    Value::Process(own),
                    Signs::EQUAL,
                    Value::Process(other),
                )),
                None => self
                    .locals
                    .push((text, Meaning::Value(Value::Process(own), Sort::Process))),
            }
            bound.push(named.filter(|&other| other >= FIRST_CONSTANT));
        }
        let overlaps = |(other, earlier): &(u16, Vec<Option<u8>>)| {
            *other == variable
                && earlier
                    .iter()
                    .zip(&bound)
                    .all(|(left, right)| left.is_none() || right.is_none() || left == right)
        };
        if constant || targets.iter().any(overlaps) {
            return Err(self.sources.error(
                *name,
                format!(
                    "{} is {}",
                    self.text(*name),
                    if constant {
                        "a constant"
                    } else {
                        "assigned twice"
                    }
                ),
            ));
        }
        targets.push((variable, bound));
        for &(condition, value) in branches {
            let own = condition.map(|id| self.plain_formula(id)).transpose()?;
            let value = value.map(|value| self.value_of(value, sort)).transpose()?;
            updates[variable as usize].push((
                Formula::Junction(true, place.iter().cloned().chain(own).collect()),
                value,
            ));
        }
        self.locals.truncate(outer);
        Ok(())
    }

    fn plain_formula(&mut self, id: Id) -> Result<Formula> {
        let formula = self.formula(id)?;
        if formula.has_quantifier(true) || formula.has_quantifier(false) {
            return Err(self.sources.error(
                self.tree[id].1,
                "the condition of a case cannot have a quantifier",
            ));
        }
        Ok(formula)
    }
}
