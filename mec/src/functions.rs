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
use crate::syntax::{self, Declaration, ExpressionId, Tree};
use crate::terms::{Scope, Term, TermId, Terms, Typer};

const RULE_OF_SIGNS: &str = "a variable of type _state or _trans shrinks, any other grows, and the right of a difference turns that round";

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
    /// Whether it grows from nothing, or else shrinks from everything.
    pub positive: bool,
    pub definition: TermId,
}

/// What a term of a function does, with the other operators ruled out.
#[derive(Clone, Copy)]
pub(crate) enum Reduced {
    Constant { full: bool },
    Parameter(usize),
    Variable(usize),
    Binary(Operator, TermId, TermId),
    Origins(Direction, TermId),
    Leaving(Direction, TermId),
}

impl Function {
    pub(crate) fn result(&self) -> Variable {
        self.variables[0]
    }

    pub(crate) fn reduced(&self, id: TermId) -> Reduced {
        match self.terms[id].term {
            Term::Constant { full } => Reduced::Constant { full },
            Term::Local(index) if index < self.parameters.len() => Reduced::Parameter(index),
            Term::Local(index) => Reduced::Variable(index - self.parameters.len()),
            Term::Binary(operator, left, right) => Reduced::Binary(operator, left, right),
            Term::Origins(direction, inner) => Reduced::Origins(direction, inner),
            Term::Leaving(direction, inner) => Reduced::Leaving(direction, inner),
            ref other => unreachable!("the checker keeps {other:?} out of functions"),
        }
    }

    pub(crate) fn starting_values<S: Sets>(&self, sets: &mut S) -> Vec<S::Set> {
        let start = |variable: &Variable| {
            if variable.positive {
                sets.none(variable.kind)
            } else {
                sets.all(variable.kind)
            }
        };
        self.variables.iter().map(start).collect()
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
            values.push(match self.reduced(id) {
                Reduced::Constant { full: true } => sets.all(typed.kind),
                Reduced::Constant { full: false } => sets.none(typed.kind),
                Reduced::Parameter(index) => arguments[index].clone(),
                Reduced::Variable(index) => variables[index].clone(),
                Reduced::Binary(operator, left, right) => {
                    sets.combine(operator, &values[left], &values[right])?
                }
                Reduced::Origins(direction, inner) => sets.origins(&values[inner], direction)?,
                Reduced::Leaving(direction, inner) => sets.leaving(&values[inner], direction)?,
            });
        }
        Ok(values)
    }

    pub(crate) fn check(
        sources: &Sources,
        tree: &Tree,
        function: &syntax::Function,
    ) -> Result<Self> {
        let parameters = declared(sources, &function.parameters)?;
        let mut variables = declared(sources, std::slice::from_ref(&function.result))?;
        variables.extend(declared(sources, &function.locals)?);
        if let Some(&second) = function.result.names.get(1) {
            return Err(sources.error(second, "a function returns one variable"));
        }
        let mut locals = FxHashMap::default();
        for (index, local) in parameters.iter().chain(&variables).enumerate() {
            let name = sources.text(local.name);
            if locals.insert(name, (index, local.kind)).is_some() {
                return Err(sources.error(local.name, format!("{name} is declared twice")));
            }
        }
        let mut typer = Typer::new(sources, tree, Scope::Function(&locals));
        let variables = define(sources, &mut typer, &variables, &function.equations)?;
        let checked = Self {
            parameters: parameters.iter().map(|parameter| parameter.kind).collect(),
            terms: typer.terms,
            variables,
        };
        for variable in &checked.variables {
            checked.check_signs(sources, variable.definition, variable.positive)?;
        }
        Ok(checked)
    }

    /// `growing` tells whether the term must grow, or else shrink, as the iteration goes on.
    fn check_signs(&self, sources: &Sources, id: TermId, growing: bool) -> Result<()> {
        match self.reduced(id) {
            Reduced::Variable(index) if self.variables[index].positive != growing => {
                let span = self.terms[id].span;
                let [is, must] = if growing {
                    ["shrinks", "grow"]
                } else {
                    ["grows", "shrink"]
                };
                let name = sources.text(span);
                let cause = format!(
                    "the equations are not monotone: {name} {is}, and what stands here must {must}"
                );
                Err(sources.error(span, cause).hint(RULE_OF_SIGNS))
            }
            Reduced::Binary(operator, left, right) => deep(|| {
                self.check_signs(sources, left, growing)?;
                let turns_round = operator == Operator::Difference;
                self.check_signs(sources, right, growing != turns_round)
            }),
            Reduced::Origins(_, inner) | Reduced::Leaving(_, inner) => {
                deep(|| self.check_signs(sources, inner, growing))
            }
            _ => Ok(()),
        }
    }
}

/// A parameter or a variable, as it is declared.
struct Local {
    name: Span,
    kind: Kind,
    positive: bool,
}

fn declared(sources: &Sources, declarations: &[Declaration]) -> Result<Vec<Local>> {
    let mut locals = Vec::new();
    for declaration in declarations {
        let (kind, positive) = match sources.text(declaration.kind) {
            "state" => (Kind::States, true),
            "_state" => (Kind::States, false),
            "trans" => (Kind::Transitions, true),
            "_trans" => (Kind::Transitions, false),
            _ => {
                let cause = "a type is state, trans, _state or _trans";
                return Err(sources.error(declaration.kind, cause));
            }
        };
        for &name in &declaration.names {
            locals.push(Local {
                name,
                kind,
                positive,
            });
        }
    }
    Ok(locals)
}

/// Gives each variable its one equation.
fn define(
    sources: &Sources,
    typer: &mut Typer,
    variables: &[Local],
    equations: &[(Span, ExpressionId)],
) -> Result<Vec<Variable>> {
    let error = |name, what| sources.error(name, format!("{} {what}", sources.text(name)));
    let mut definitions = vec![None; variables.len()];
    for &(name, expression) in equations {
        let is_named = |variable: &Local| sources.text(variable.name) == sources.text(name);
        let Some(index) = variables.iter().position(is_named) else {
            return Err(error(name, "is no variable of this function"));
        };
        let definition = typer.term(expression, Some(variables[index].kind))?;
        if definitions[index].is_some() {
            return Err(error(name, "has two equations"));
        }
        definitions[index] = Some(definition);
    }
    let mut defined = Vec::new();
    for (
        &Local {
            name,
            kind,
            positive,
        },
        definition,
    ) in variables.iter().zip(definitions)
    {
        let definition = definition.ok_or_else(|| error(name, "has no equation"))?;
        defined.push(Variable {
            kind,
            positive,
            definition,
        });
    }
    Ok(defined)
}
