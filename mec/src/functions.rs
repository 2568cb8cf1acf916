//! The user's functions: systems of equations whose variables have signs.
//!
//! A positive variable grows from nothing, and a negative one shrinks from everything. They have a
//! fixpoint if each occurs only where it pushes the others their own way.

use alesia_base::stack::deep;
use alesia_engines::Direction;
use alesia_formats::{Result, Sources, Span};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::sets::{Kind, Operator, Sets};
use crate::syntax::{self, Declaration, Tree};
use crate::terms::{Names, Term, TermId, Terms, Typer};

/// A function in reduced form: each of its terms applies one operator to earlier ones.
#[derive(Debug)]
pub(crate) struct Function {
    pub parameters: Vec<Kind>,
    pub terms: Terms,
    /// The first is the result.
    pub variables: Vec<Variable>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Variable {
    pub kind: Kind,
    pub positive: bool,
    pub definition: TermId,
}

/// What a term of a function does, with the other operators ruled out.
#[derive(Clone, Copy)]
pub(crate) enum Gate {
    Constant { full: bool },
    Parameter(usize),
    Variable(usize),
    Binary(Operator, TermId, TermId),
    Origins(Direction, TermId),
    Leaving(Direction, TermId),
}

impl Function {
    pub(crate) fn gate(&self, id: TermId) -> Gate {
        match self.terms[id].term {
            Term::Constant { full } => Gate::Constant { full },
            Term::Local(index) => index
                .checked_sub(self.parameters.len())
                .map_or(Gate::Parameter(index), Gate::Variable),
            Term::Binary(operator, left, right) => Gate::Binary(operator, left, right),
            Term::Origins(direction, inner) => Gate::Origins(direction, inner),
            Term::Leaving(direction, inner) => Gate::Leaving(direction, inner),
            ref other => unreachable!("the checker keeps {other:?} out of functions"),
        }
    }

    pub(crate) fn starting_values<S: Sets>(&self, sets: &mut S) -> Vec<S::Set> {
        self.variables
            .iter()
            .map(|variable| {
                if variable.positive {
                    sets.none(variable.kind)
                } else {
                    sets.all(variable.kind)
                }
            })
            .collect()
    }

    /// The value of every term, given those of the parameters and of the variables.
    pub(crate) fn evaluate<S: Sets>(
        &self,
        sets: &mut S,
        arguments: &[S::Set],
        variables: &[S::Set],
    ) -> Result<IndexVec<TermId, S::Set>> {
        let mut values: IndexVec<TermId, S::Set> = IndexVec::new();
        for (id, typed) in self.terms.iter_enumerated() {
            values.push(match self.gate(id) {
                Gate::Constant { full: true } => sets.all(typed.kind),
                Gate::Constant { full: false } => sets.none(typed.kind),
                Gate::Parameter(index) => arguments[index].clone(),
                Gate::Variable(index) => variables[index].clone(),
                Gate::Binary(operator, left, right) => {
                    sets.combine(operator, &values[left], &values[right])?
                }
                Gate::Origins(direction, inner) => sets.origins(&values[inner], direction)?,
                Gate::Leaving(direction, inner) => sets.leaving(&values[inner], direction)?,
            });
        }
        Ok(values)
    }

    pub(crate) fn check(
        sources: &Sources,
        tree: &Tree,
        function: &syntax::Function,
    ) -> Result<Self> {
        let declared = |declarations: &mut dyn Iterator<Item = &Declaration>| {
            let each = declarations.flat_map(|declaration| {
                declaration
                    .names
                    .iter()
                    .map(|&name| Ok((name, signed_kind(sources, declaration.kind)?)))
            });
            each.collect::<Result<Vec<(Span, (Kind, bool))>>>()
        };
        let parameters = declared(&mut function.parameters.iter())?;
        let variables = declared(&mut [&function.result].into_iter().chain(&function.locals))?;
        if let Some(&second) = function.result.names.get(1) {
            return Err(sources.error(second, "a function returns one variable"));
        }
        let mut locals = FxHashMap::default();
        for (index, &(name, (kind, _))) in parameters.iter().chain(&variables).enumerate() {
            if locals.insert(sources.text(name), (index, kind)).is_some() {
                return Err(
                    sources.error(name, format!("{} is declared twice", sources.text(name)))
                );
            }
        }
        let mut typer = Typer {
            sources,
            tree,
            names: Names::Locals(&locals),
            terms: Terms::new(),
        };
        let mut definitions = vec![None; variables.len()];
        for &(name, expression) in &function.equations {
            let index = variables
                .iter()
                .position(|variable| sources.text(variable.0) == sources.text(name));
            let index = index.ok_or_else(|| {
                sources.error(
                    name,
                    format!("{} is no variable of this function", sources.text(name)),
                )
            })?;
            if definitions[index]
                .replace(typer.term(expression, Some(variables[index].1.0))?)
                .is_some()
            {
                return Err(
                    sources.error(name, format!("{} has two equations", sources.text(name)))
                );
            }
        }
        let variable = |(&(name, (kind, positive)), definition): (&(Span, _), Option<TermId>)| {
            Ok(Variable {
                kind,
                positive,
                definition: definition.ok_or_else(|| {
                    sources.error(name, format!("{} has no equation", sources.text(name)))
                })?,
            })
        };
        let variables = variables
            .iter()
            .zip(definitions)
            .map(variable)
            .collect::<Result<_>>()?;
        let checked = Self {
            parameters: parameters.iter().map(|parameter| parameter.1.0).collect(),
            terms: typer.terms,
            variables,
        };
        checked.variables.iter().try_for_each(|variable| {
            checked.check_signs(sources, variable.definition, variable.positive)
        })?;
        Ok(checked)
    }

    /// `growing` tells whether the term must grow, or else shrink, as the iteration goes on.
    fn check_signs(&self, sources: &Sources, id: TermId, growing: bool) -> Result<()> {
        match self.gate(id) {
            Gate::Variable(index) if self.variables[index].positive != growing => {
                let span = self.terms[id].span;
                let [is, must] = if growing {
                    ["shrinks", "grow"]
                } else {
                    ["grows", "shrink"]
                };
                let error = sources.error(
                    span,
                    format!(
                        "the equations are not monotone: {} {is}, and what stands here must {must}",
                        sources.text(span)
                    ),
                );
                Err(error.hint("a variable of type _state or _trans shrinks, any other grows, and the right of a difference turns that round"))
            }
            Gate::Binary(operator, left, right) => deep(|| {
                self.check_signs(sources, left, growing)?;
                self.check_signs(
                    sources,
                    right,
                    growing != (operator == Operator::Difference),
                )
            }),
            Gate::Origins(_, inner) | Gate::Leaving(_, inner) => {
                deep(|| self.check_signs(sources, inner, growing))
            }
            _ => Ok(()),
        }
    }
}

fn signed_kind(sources: &Sources, span: Span) -> Result<(Kind, bool)> {
    let text = sources.text(span);
    match text.strip_prefix('_').unwrap_or(text) {
        "state" => Ok((Kind::States, !text.starts_with('_'))),
        "trans" => Ok((Kind::Transitions, !text.starts_with('_'))),
        _ => Err(sources.error(span, "a type is state, trans, _state or _trans")),
    }
}
