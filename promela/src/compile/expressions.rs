//! From expressions to terms.

use alesia_formats::{Diagnostic, Result, deep};

use super::Compiler;
use super::variables::{Type, Variable};
use crate::program::Scalar;
use crate::read::syntax::{self, Expression, Id, Name, Path};
use crate::term::{Index, Location, Owner, Pattern, Reception, Term, Whom};

const DEEPEST: usize = 1000;

/// What a path leads to. It has a length if it is a whole array.
pub(super) struct Found {
    pub location: Location,
    pub of: Type,
    pub length: Option<usize>,
}

impl Compiler<'_> {
    pub(super) fn constant(&mut self, id: Id) -> Result<i32> {
        self.term(id)?
            .known(&())
            .ok_or_else(|| self.error(self.tree.at(id), "this must be a constant"))
    }

    /// Does some work one level down in an expression.
    pub(super) fn nested<T>(
        &mut self,
        id: Id,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth == DEEPEST {
            return Err(self.error(
                self.tree.at(id),
                format!("this expression is more than {DEEPEST} operators deep"),
            ));
        }
        self.depth += 1;
        let result = deep(|| work(self));
        self.depth -= 1;
        result
    }

    pub(super) fn term(&mut self, id: Id) -> Result<Term> {
        let (expression, at) = &self.tree.expressions[id];
        self.nested(id, |this| {
            Ok(match expression {
                Expression::Number(token) => Term::Constant(this.number(*token)?),
                Expression::Truth(truth) => Term::Constant((*truth).into()),
                Expression::Timeout if this.current.is_some() => {
                    this.reads_timeout = true;
                    Term::Timeout
                }
                Expression::Path(_) | Expression::Remote(..) => this
                    .predefined(id)
                    .map_or_else(|| this.cell(id).map(Term::Read), Ok)?,
                Expression::Unary(operator, inner) => {
                    Term::Unary(*operator, this.term(*inner)?.into())
                }
                Expression::Binary(operator, left, right) => {
                    Term::binary(*operator, this.term(*left)?, this.term(*right)?)
                }
                Expression::Conditional(test, yes, no) => {
                    Term::Conditional([this.term(*test)?, this.term(*yes)?, this.term(*no)?].into())
                }
                Expression::Query(query, channel) => Term::Query(*query, this.channel(*channel)?),
                Expression::Poll(reception) => Term::Poll(this.reception(reception, false)?),
                Expression::Eval(inner) => this.term(*inner)?,
                Expression::Label(process, pid, label) => {
                    let whom = this.whom(*process, *pid)?;
                    this.asked_labels.push((whom.process, *label));
                    Term::At(whom, this.asked_labels.len() - 1)
                }
                Expression::Run(..) => {
                    return Err(this.error(*at, "run must be a statement, or all that is assigned"));
                }
                _ => return Err(this.error(*at, "this cannot be part of an expression here")),
            })
        })
    }

    fn number(&self, token: Name) -> Result<i32> {
        let text = self.tree.name(token);
        let value = match text.chars().collect::<Vec<_>>()[..] {
            ['\'', '\\', escaped, '\''] => Some(
                ['n', 'r', 't', 'f', '0']
                    .iter()
                    .position(|&each| each == escaped)
                    .map_or(escaped as u32, |at| [10, 13, 9, 12, 0][at]),
            ),
            ['\'', character, '\''] => Some(character as u32),
            _ => text.parse().ok(),
        };
        value.map(u32::cast_signed).ok_or_else(|| {
            self.error(
                token,
                "expected a decimal number of at most 32 bits, or one character",
            )
        })
    }

    /// The name, if an expression is nothing more.
    pub(super) fn bare_name(&self, id: Id) -> Option<&str> {
        match &self.tree.expressions[id].0 {
            Expression::Path(path) if matches!(path[..], [(_, None)]) => {
                Some(self.tree.name(path[0].0))
            }
            _ => None,
        }
    }

    fn predefined(&self, id: Id) -> Option<Term> {
        match self.bare_name(id)? {
            "_pid" if self.current.is_some() => Some(Term::Pid),
            "_nr_pr" => Some(Term::ProcessCount),
            name => self.constants.get(name).map(|&value| Term::Constant(value)),
        }
    }

    fn whom(&mut self, name: Name, pid: Option<Id>) -> Result<Whom> {
        let process = self
            .process_named(name)
            .ok_or_else(|| self.error(name, "this is no proctype"))?;
        let pid = pid.map(|pid| self.term(pid).map(Box::new)).transpose()?;
        if let (None, Some(pid)) = (self.current, pid.as_ref().and_then(|pid| pid.known(&()))) {
            self.program
                .named
                .push((process, pid, self.tree.span(name.into())));
        }
        Ok(Whom { process, pid })
    }

    fn unknown<'b>(
        &self,
        name: Name,
        what: &str,
        known: impl IntoIterator<Item = &'b str>,
    ) -> Diagnostic {
        self.error(name, format!("unknown {what} {}", self.tree.name(name)))
            .suggest(self.tree.name(name), known)
    }

    pub(super) fn find(&mut self, id: Id) -> Result<Found> {
        let tree = self.tree;
        match &tree.expressions[id].0 {
            Expression::Path(path) if self.predefined(id).is_none() => {
                let found = self
                    .scopes
                    .iter()
                    .enumerate()
                    .rev()
                    .find_map(|(depth, scope)| Some((depth, *scope.get(tree.name(path[0].0))?)));
                let known = || {
                    self.scopes
                        .iter()
                        .flat_map(|scope| scope.keys())
                        .chain(self.constants.keys())
                        .copied()
                };
                let (depth, variable) =
                    found.ok_or_else(|| self.unknown(path[0].0, "variable", known()))?;
                self.follow(
                    if depth == 0 {
                        Owner::Global
                    } else {
                        Owner::Local
                    },
                    variable,
                    path,
                )
            }
            Expression::Remote(process, pid, path) => {
                let whom = self.whom(*process, *pid)?;
                let (scope, _) = self.finished.get(whom.process).ok_or_else(|| {
                    self.error(
                        *process,
                        "the variables of a proctype can be named only after its end",
                    )
                })?;
                let variable = *scope
                    .get(tree.name(path[0].0))
                    .ok_or_else(|| self.unknown(path[0].0, "variable", scope.keys().copied()))?;
                self.follow(Owner::Remote(whom), variable, path)
            }
            _ => Err(self.error(tree.at(id), "this is no variable")),
        }
    }

    fn follow(&mut self, owner: Owner, root: Variable, path: &Path) -> Result<Found> {
        let mut found = Found {
            location: Location {
                owner,
                offset: root.offset,
                indices: Vec::new(),
            },
            of: root.of,
            length: root.length,
        };
        for (step, &(name, index)) in path.iter().enumerate() {
            if step > 0 {
                let (Type::Structure(structure), None) = (found.of, found.length) else {
                    return Err(self.error(path[step - 1].0, "this is no structure"));
                };
                let fields = || {
                    self.structures[structure]
                        .fields
                        .iter()
                        .map(|(declarator, field)| (self.tree.name(declarator.name), *field))
                };
                let (_, field) = fields()
                    .find(|field| field.0 == self.tree.name(name))
                    .ok_or_else(|| self.unknown(name, "field", fields().map(|field| field.0)))?;
                found.location.offset += field.offset;
                found.of = field.of;
                found.length = field.length;
            }
            if let Some(index) = index {
                let length = found.length.take().ok_or_else(|| {
                    self.error(name, format!("{} is no array", self.tree.name(name)))
                })?;
                let term = self.term(index)?;
                let stride = self.cells_of(found.of);
                match term
                    .known(&())
                    .map(|at| at as usize)
                    .filter(|&at| at < length)
                {
                    Some(at) => found.location.offset += at * stride,
                    None => found.location.indices.push(Index {
                        term,
                        length,
                        stride,
                    }),
                }
            }
        }
        Ok(found)
    }

    /// As in SPIN, an array without an index is its first element.
    fn scalar(&mut self, id: Id) -> Result<(Location, Scalar)> {
        match self.find(id)? {
            Found {
                location,
                of: Type::Scalar(scalar),
                ..
            } => Ok((location, scalar)),
            _ => Err(self.error(
                self.tree.at(id),
                "this is a structure, where one of its fields is needed",
            )),
        }
    }

    pub(super) fn cell(&mut self, id: Id) -> Result<Location> {
        Ok(self.scalar(id)?.0)
    }

    pub(super) fn channel(&mut self, id: Id) -> Result<Location> {
        let (location, scalar) = self.scalar(id)?;
        (scalar == Scalar::Channel)
            .then_some(location)
            .ok_or_else(|| self.error(self.tree.at(id), "this is no channel"))
    }

    /// Notes that a statement may change a location.
    pub(super) fn assigned(&mut self, location: Location) -> Location {
        let frame = if matches!(location.owner, Owner::Global) {
            &mut self.program.globals
        } else {
            self.frame()
        };
        location
            .cells(&())
            .into_iter()
            .for_each(|cell| frame.cells[cell].assigned = true);
        location
    }

    /// The cells of a variable, or `None` for any other expression.
    fn spread(&mut self, id: Id) -> Result<Option<Vec<Location>>> {
        if !matches!(self.tree.expressions[id].0, Expression::Path(_))
            || self.predefined(id).is_some()
        {
            return Ok(None);
        }
        let found = self.find(id)?;
        Ok(Some(
            (0..self.cells_of(found.of))
                .map(|cell| found.location.shifted(cell))
                .collect(),
        ))
    }

    /// The values of a message or of a `run`. A structure gives all its fields.
    pub(super) fn values(&mut self, ids: &[Id]) -> Result<Vec<Term>> {
        let mut terms = Vec::new();
        for &id in ids {
            match self.spread(id)? {
                Some(cells) => terms.extend(cells.into_iter().map(Term::Read)),
                None => terms.push(self.term(id)?),
            }
        }
        Ok(terms)
    }

    /// The variables among some arguments take values if it `stores`, and else match anything.
    pub(super) fn patterns(&mut self, ids: &[Id], stores: bool) -> Result<Vec<Pattern>> {
        let mut patterns = Vec::new();
        for &id in ids {
            if self.bare_name(id) == Some("_") {
                patterns.push(Pattern::Ignore);
            } else if let Some(cells) = self.spread(id)? {
                patterns.extend(cells.into_iter().map(|cell| {
                    if stores {
                        Pattern::Store(self.assigned(cell))
                    } else {
                        Pattern::Ignore
                    }
                }));
            } else {
                patterns.push(Pattern::Equal(self.term(id)?));
            }
        }
        Ok(patterns)
    }

    pub(super) fn reception(
        &mut self,
        reception: &syntax::Reception,
        stores: bool,
    ) -> Result<Reception> {
        Ok(Reception {
            channel: self.channel(reception.channel)?,
            random: reception.random,
            patterns: self.patterns(&reception.arguments, stores)?,
        })
    }
}
