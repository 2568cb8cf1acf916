//! From expressions to terms.

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Result};

use super::variables::{Type, Variable};
use super::{AskedLabel, Compiler};
use crate::program::Scalar;
use crate::read::syntax::{self, Expression, Id, Name, Path};
use crate::term::{Attribute, Binary, Index, Location, Owner, Pattern, Reception, Term, Whom};

const DEEPEST: usize = 1000;

/// What a path leads to. It has a length if it is a whole array.
pub(super) struct Found {
    pub location: Location,
    pub of: Type,
    pub length: Option<usize>,
}

impl<'a> Compiler<'a> {
    pub(super) fn constant(&mut self, id: Id) -> Result<i32> {
        let mark = self.report.mark();
        let term = self.term(id);
        self.report.check_since(mark)?;
        term.known(&())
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

    /// A part that has an error is reported, and stands as a constant.
    pub(super) fn term(&mut self, id: Id) -> Term {
        let term = self.nested(id, |this| this.checked_term(id));
        self.report.note(term).unwrap_or(Term::Constant(1))
    }

    /// An operand that may not be evaluated at all.
    fn optional_term(&mut self, id: Id) -> Term {
        self.with_run(false, |this| this.term(id))
    }

    fn checked_term(&mut self, id: Id) -> Result<Term> {
        let (expression, at) = &self.tree.expressions[id];
        Ok(match *expression {
            Expression::Number(token) => Term::Constant(self.number(token)?),
            Expression::Truth(truth) => Term::Constant(truth.into()),
            Expression::Timeout if self.current.is_some() => {
                self.reads_timeout = true;
                Term::Timeout
            }
            Expression::Path(_) | Expression::Remote(..) => match self.predefined(id) {
                Some(term) => term,
                None => Term::Read(self.cell(id)?),
            },
            Expression::Unary(operator, inner) => Term::Unary(operator, self.term(inner).into()),
            Expression::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                Term::binary(operator, self.term(left), self.optional_term(right))
            }
            Expression::Binary(operator, left, right) => {
                Term::binary(operator, self.term(left), self.term(right))
            }
            Expression::Conditional(test, yes, no) => {
                let test = self.term(test);
                Term::Conditional([test, self.optional_term(yes), self.optional_term(no)].into())
            }
            // SPIN lets any variable hold a channel here.
            Expression::Query(query, channel) => Term::Query(query, self.cell(channel)?),
            Expression::Poll(ref reception) => Term::Poll(self.reception(reception, false)?),
            Expression::Eval(inner) => self.term(inner),
            Expression::Label(process, pid, label) => {
                let whom = self.whom(process, pid)?;
                self.asked_labels.push(AskedLabel {
                    process: whom.process,
                    label,
                    in_formula: self.current.is_none(),
                });
                Term::At(whom, self.asked_labels.len() - 1)
            }
            Expression::Attribute(attribute, pid) => {
                // What another process can do may depend on a time-out.
                self.reads_timeout |= attribute == Attribute::Enabled && self.has_timeout;
                Term::Attribute(attribute, self.term(pid).into())
            }
            Expression::NoProgress if self.current.is_none() => Term::NoProgress,
            Expression::NoProgress => return Err(self.error(*at, "np_ is only for formulas")),
            Expression::Run(name, ref arguments, priority) => {
                self.start(*at, name, arguments, priority)?
            }
            _ => return Err(self.error(*at, "this cannot be part of an expression here")),
        })
    }

    /// As in SPIN, a number keeps its last 32 bits.
    fn number(&mut self, token: Name) -> Result<i32> {
        let text = self.tree.name(token);
        let value = match text.chars().collect::<Vec<_>>()[..] {
            ['\'', '\\', 'n', '\''] => Some(10),
            ['\'', '\\', 'r', '\''] => Some(13),
            ['\'', '\\', 't', '\''] => Some(9),
            ['\'', '\\', 'f', '\''] => Some(12),
            ['\'', '\\', character, '\''] | ['\'', character, '\''] => Some(character as i64),
            _ => text.parse().ok(),
        };
        let malformed = || self.error(token, "expected a decimal number, or one character");
        let value = value.ok_or_else(malformed)?;
        if text == r"'\0'" || u32::try_from(value).is_err() {
            let cause = format!("as in SPIN, this is {}", value as i32);
            self.report.warn(self.warning(token, cause));
        }
        Ok(value as i32)
    }

    /// The name, if an expression is nothing more.
    pub(super) fn bare_name(&self, id: Id) -> Option<&'a str> {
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
            "_p" if self.current.is_some() && self.variable_named("_p").is_none() => {
                Some(Term::Attribute(Attribute::Point, Term::Pid.into()))
            }
            "_nr_pr" => Some(Term::ProcessCount),
            name => self.constants.get(name).map(|&value| Term::Constant(value)),
        }
    }

    fn whom(&mut self, name: Name, pid: Option<Id>) -> Result<Whom> {
        let pid = pid.map(|pid| Box::new(self.term(pid)));
        let process = self.process_named(name)?;
        if let (None, Some(pid)) = (self.current, pid.as_ref().and_then(|pid| pid.known(&()))) {
            self.program
                .named
                .push((process, pid, self.tree.span(name.into())));
        }
        Ok(Whom { process, pid })
    }

    /// The error for a name that has no meaning. It is the same for all its uses.
    pub(super) fn unknown(&mut self, name: Name, what: &str, known: &[&str]) -> Diagnostic {
        let text = self.tree.name(name);
        let error = self.error(name, format!("unknown {what} {text}"));
        self.report
            .blame(text, error.suggest(text, known.iter().copied()))
    }

    pub(super) fn variable_named(&self, name: &str) -> Option<(Owner, Variable)> {
        let depth = self
            .scopes
            .iter()
            .rposition(|scope| scope.contains_key(name))?;
        let owner = if depth == 0 {
            Owner::Global
        } else {
            Owner::Local
        };
        Some((owner, self.scopes[depth][name]))
    }

    pub(super) fn find(&mut self, id: Id) -> Result<Found> {
        let tree = self.tree;
        match &tree.expressions[id].0 {
            Expression::Path(path) if self.predefined(id).is_none() => {
                let name = path[0].0;
                if let Some((owner, variable)) = self.variable_named(tree.name(name)) {
                    return self.follow(owner, variable, path);
                }
                for index in path.iter().filter_map(|step| step.1) {
                    self.term(index);
                }
                let variables = self.scopes.iter().flat_map(|scope| scope.keys());
                let known: Vec<&str> = variables.chain(self.constants.keys()).copied().collect();
                Err(self.unknown(name, "variable", &known))
            }
            Expression::Remote(process, pid, path) => {
                let whom = self.whom(*process, *pid)?;
                let scope = match self.finished.get(whom.process) {
                    Some(finished) => &finished.variables,
                    None if self.current == Some(whom.process) => &self.scopes[1],
                    None => {
                        let cause = "the variables of a proctype cannot be named before it";
                        return Err(self.error(*process, cause));
                    }
                };
                let Some(&variable) = scope.get(tree.name(path[0].0)) else {
                    let known: Vec<&str> = scope.keys().copied().collect();
                    return Err(self.unknown(path[0].0, "variable", &known));
                };
                self.follow(Owner::Remote(whom), variable, path)
            }
            _ => Err(self.error(tree.at(id), "this is no variable")),
        }
    }

    fn field(&mut self, structure: usize, name: Name) -> Result<Variable> {
        let tree = self.tree;
        let fields = &self.structures[structure].fields;
        let known: Vec<&str> = fields.iter().map(|field| tree.name(field.0.name)).collect();
        match known.iter().position(|&field| field == tree.name(name)) {
            Some(position) => Ok(fields[position].1),
            None => Err(self.unknown(name, "field", &known)),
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
                let field = self.field(structure, name)?;
                found.location.offset += field.offset;
                found.of = field.of;
                found.length = field.length;
            }
            if let Some(index) = index {
                let term = self.term(index);
                let Some(length) = found.length.take() else {
                    // To SPIN any variable is an array of one element.
                    if term.known(&()) == Some(0) {
                        continue;
                    }
                    return Err(self.error(name, format!("{} is no array", self.tree.name(name))));
                };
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
        if scalar != Scalar::Channel {
            return Err(self.error(self.tree.at(id), "this is no channel"));
        }
        Ok(location)
    }

    /// Notes that a statement may change a location.
    pub(super) fn assigned(&mut self, location: Location) -> Location {
        let frame = if matches!(location.owner, Owner::Global) {
            &mut self.program.globals
        } else {
            self.frame()
        };
        for cell in location.cells(&()) {
            frame.cells[cell].assigned = true;
        }
        location
    }

    /// The cells of a variable, or `None` for any other expression. After an error there are none.
    fn spread(&mut self, id: Id) -> Option<Vec<Location>> {
        if !matches!(self.tree.expressions[id].0, Expression::Path(_))
            || self.predefined(id).is_some()
        {
            return None;
        }
        let found = self.find(id);
        let Some(found) = self.report.note(found) else {
            return Some(Vec::new());
        };
        let cells = 0..self.cells_of(found.of);
        Some(cells.map(|cell| found.location.shifted(cell)).collect())
    }

    /// The values of a message or of a `run`. A structure gives all its fields.
    pub(super) fn values(&mut self, ids: &[Id]) -> Vec<Term> {
        let mut terms = Vec::new();
        for &id in ids {
            match self.spread(id) {
                Some(cells) => terms.extend(cells.into_iter().map(Term::Read)),
                None => terms.push(self.term(id)),
            }
        }
        terms
    }

    /// The variables among some arguments take values if it `stores`, and else match anything.
    pub(super) fn patterns(&mut self, ids: &[Id], stores: bool) -> Vec<Pattern> {
        let mut patterns = Vec::new();
        for &id in ids {
            if self.bare_name(id) == Some("_") {
                patterns.push(Pattern::Ignore);
            } else if let Some(cells) = self.spread(id) {
                for cell in cells {
                    patterns.push(if stores {
                        Pattern::Store(self.assigned(cell))
                    } else {
                        Pattern::Ignore
                    });
                }
            } else {
                patterns.push(Pattern::Equal(self.term(id)));
            }
        }
        patterns
    }

    pub(super) fn reception(
        &mut self,
        reception: &syntax::Reception,
        stores: bool,
    ) -> Result<Reception> {
        Ok(Reception {
            patterns: self.patterns(&reception.arguments, stores),
            channel: self.channel(reception.channel)?,
            random: reception.random,
        })
    }
}
