//! From expressions to terms.

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Result};

use super::{AskedLabel, Compiler};
use crate::program::NamedProcess;
use crate::read::syntax::{self, Expression, Id, Name};
use crate::term::{Attribute, Binary, Location, Pattern, Reception, Term, Whom};

const DEEPEST: usize = 1000;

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
            Expression::Path(path) if path.len() == 1 && path[0].index.is_none() => {
                Some(self.tree.name(path[0].name))
            }
            _ => None,
        }
    }

    pub(super) fn predefined(&self, id: Id) -> Option<Term> {
        match self.bare_name(id)? {
            "_pid" if self.current.is_some() => Some(Term::Pid),
            "_p" if self.current.is_some() && self.variable_named("_p").is_none() => {
                Some(Term::Attribute(Attribute::Point, Term::Pid.into()))
            }
            "_nr_pr" => Some(Term::ProcessCount),
            name => self.constants.get(name).map(|&value| Term::Constant(value)),
        }
    }

    pub(super) fn whom(&mut self, name: Name, pid: Option<Id>) -> Result<Whom> {
        let pid = pid.map(|pid| Box::new(self.term(pid)));
        let process = self.process_named(name)?;
        let is_in_formula = self.current.is_none();
        if is_in_formula && let Some(pid) = pid.as_ref().and_then(|pid| pid.known(&())) {
            let span = self.tree.span(name.into());
            self.program.named.push(NamedProcess { process, pid, span });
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
