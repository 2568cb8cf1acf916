//! Expressions with their types. `*` and `{}` take the type that their context asks for.

use std::rc::Rc;

use alesia_base::stack::deep;
use alesia_base::words::count;
use alesia_engines::Direction::{self, Backwards, Forwards};
use alesia_formats::{Result, Sources, Span};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::check::Outline;
use crate::functions::Function;
use crate::names;
use crate::sets::Kind::{self, States, Transitions};
use crate::sets::Operator;
use crate::syntax::{Comparand, Expression, ExpressionId, Tree};

index_vec::define_index_type! { pub(crate) struct TermId = u32; }

/// A term comes after its operands.
pub(crate) type Terms = IndexVec<TermId, Typed>;

#[derive(Debug)]
pub(crate) struct Typed {
    pub term: Term,
    pub kind: Kind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Term {
    Constant {
        full: bool,
    },
    /// A parameter or a variable of a function.
    Local(usize),
    Mark(String),
    ComponentMark(usize, String),
    Binary(Operator, TermId, TermId),
    /// `src` and `tgt`
    Origins(Direction, TermId),
    /// `rsrc` and `rtgt`
    Leaving(Direction, TermId),
    /// `reach` and `coreach`
    Reach(Direction, TermId, TermId),
    Loop(TermId, TermId),
    Trace(TermId, TermId, TermId),
    Call(Rc<Function>, Vec<TermId>),
    /// Those whose name, or that of one of their parts, matches a pattern.
    Named(Option<usize>, String),
    /// Those of which two parts have the same name.
    Alike(usize, usize),
    /// As `Named` of a part, in a product that was read as MEC prints it.
    NamedInPrint(usize, String),
    /// As `Alike`, in such a product.
    AlikeInPrint(usize, usize),
}

const OPERATORS: [(&str, &[Kind], Kind); 8] = [
    ("src", &[Transitions], States),
    ("tgt", &[Transitions], States),
    ("rsrc", &[States], Transitions),
    ("rtgt", &[States], Transitions),
    ("reach", &[States, Transitions], States),
    ("coreach", &[States, Transitions], States),
    ("loop", &[Transitions, Transitions], Transitions),
    ("trace", &[States, Transitions, States], Transitions),
];

pub(crate) fn is_operator(name: &str) -> bool {
    OPERATORS.iter().any(|operator| operator.0 == name)
}

/// What the names in an expression can stand for.
#[derive(Clone, Copy)]
pub(crate) enum Names<'a> {
    Locals(&'a FxHashMap<&'a str, (usize, Kind)>),
    Script {
        systems: &'a [Outline],
        current: usize,
        functions: &'a FxHashMap<String, Rc<Function>>,
    },
}

pub(crate) struct Typer<'a> {
    pub sources: &'a Sources,
    pub tree: &'a Tree,
    pub names: Names<'a>,
    pub terms: Terms,
}

impl Typer<'_> {
    pub(crate) fn term(&mut self, id: ExpressionId, wanted: Option<Kind>) -> Result<TermId> {
        let span = self.tree.0[id].1;
        let (term, kind) = self.infer(id)?;
        let unsettled = || {
            self.sources
                .error(span, "this could be states or transitions")
                .hint("* \\/ initial is all states, and rsrc(*) all transitions")
        };
        let kind = self.agree(kind, wanted, span)?.ok_or_else(unsettled)?;
        self.settle(term, kind);
        Ok(term)
    }

    fn agree(&self, found: Option<Kind>, wanted: Option<Kind>, span: Span) -> Result<Option<Kind>> {
        match found.zip(wanted) {
            Some((found, wanted)) if found != wanted => Err(self.sources.error(
                span,
                format!(
                    "these are {}, where {} are needed",
                    found.noun(),
                    wanted.noun()
                ),
            )),
            _ => Ok(found.or(wanted)),
        }
    }

    /// Gives a kind to the constants, unions, intersections and differences at the top of a term.
    fn settle(&mut self, top: TermId, kind: Kind) {
        let mut pending = vec![top];
        while let Some(id) = pending.pop() {
            self.terms[id].kind = kind;
            if let Term::Binary(_, left, right) = self.terms[id].term {
                pending.extend([left, right]);
            }
        }
    }

    /// A term, and its kind if that follows from the term alone.
    fn infer(&mut self, id: ExpressionId) -> Result<(TermId, Option<Kind>)> {
        let (expression, span) = &self.tree.0[id];
        let (term, kind) = match *expression {
            Expression::All => (Term::Constant { full: true }, None),
            Expression::Empty => (Term::Constant { full: false }, None),
            Expression::Binary(operator, left, right) => {
                let (first, known) = deep(|| self.infer(left))?;
                let (second, found) = deep(|| self.infer(right))?;
                (
                    Term::Binary(operator, first, second),
                    self.agree(found, known, self.tree.0[right].1)?,
                )
            }
            Expression::Mark(name, component) => self
                .mark(name, component)
                .map(|(term, kind)| (term, Some(kind)))?,
            Expression::Call(name, ref arguments) => self
                .call(name, arguments)
                .map(|(term, kind)| (term, Some(kind)))?,
            Expression::Compare {
                what,
                component,
                equal,
                with,
            } => {
                let (term, kind) = self.comparison(what, component, with)?;
                let mut add = |term| {
                    self.terms.push(Typed {
                        term,
                        kind,
                        span: *span,
                    })
                };
                (
                    if equal {
                        term
                    } else {
                        Term::Binary(
                            Operator::Difference,
                            add(Term::Constant { full: true }),
                            add(term),
                        )
                    },
                    Some(kind),
                )
            }
        };
        Ok((
            self.terms.push(Typed {
                term,
                kind: kind.unwrap_or(States),
                span: *span,
            }),
            kind,
        ))
    }

    /// The systems and the current one, unless this is inside a function.
    fn script(&self, span: Span) -> Result<(&[Outline], &Outline)> {
        match self.names {
            Names::Script { systems, current, .. } => Ok((systems, &systems[current])),
            Names::Locals(_) => Err(self.sources.error(span, "a function may use only its own names, *, {}, the set operators, src, tgt, rsrc and rtgt")),
        }
    }

    fn mark(&self, name: Span, component: Option<Span>) -> Result<(Term, Kind)> {
        let text = self.sources.text(name);
        if let (Names::Locals(locals), None) = (self.names, component)
            && let Some(&(index, kind)) = locals.get(text)
        {
            return Ok((Term::Local(index), kind));
        }
        let (systems, current) = self.script(name)?;
        match component
            .map(|index| current.component(self.sources, index))
            .transpose()?
        {
            Some(index) => Ok((
                Term::ComponentMark(index, text.to_owned()),
                systems[current.components[index]].mark(self.sources, name)?,
            )),
            None => Ok((
                Term::Mark(text.to_owned()),
                current.mark(self.sources, name)?,
            )),
        }
    }

    fn call(&mut self, name: Span, arguments: &[ExpressionId]) -> Result<(Term, Kind)> {
        let text = self.sources.text(name);
        if !["src", "tgt", "rsrc", "rtgt"].contains(&text) {
            self.script(name)?;
        }
        let functions = if let Names::Script { functions, .. } = self.names {
            Some(functions)
        } else {
            None
        };
        let function = functions.and_then(|functions| functions.get(text));
        let built_in = OPERATORS
            .iter()
            .find(|operator| operator.0 == text)
            .map(|operator| (operator.1, operator.2));
        let Some((parameters, kind)) = built_in
            .or(function.map(|function| (&function.parameters[..], function.variables[0].kind)))
        else {
            let known = functions
                .into_iter()
                .flatten()
                .map(|function| &**function.0)
                .chain(OPERATORS.map(|operator| operator.0));
            return Err(self
                .sources
                .error(name, format!("unknown function {text}"))
                .suggest(text, known));
        };
        if parameters.len() != arguments.len() {
            return Err(self.sources.error(
                name,
                format!("{text} takes {}", count(parameters.len(), "argument")),
            ));
        }
        let terms: Vec<TermId> = arguments
            .iter()
            .zip(parameters)
            .map(|(&argument, &kind)| deep(|| self.term(argument, Some(kind))))
            .collect::<Result<_>>()?;
        let direction = if ["src", "rsrc", "reach"].contains(&text) {
            Forwards
        } else {
            Backwards
        };
        let term = match (function, text) {
            (Some(function), _) => Term::Call(Rc::clone(function), terms),
            (_, "src" | "tgt") => Term::Origins(direction, terms[0]),
            (_, "rsrc" | "rtgt") => Term::Leaving(direction, terms[0]),
            (_, "loop") => Term::Loop(terms[0], terms[1]),
            (_, "trace") => Term::Trace(terms[0], terms[1], terms[2]),
            _ => Term::Reach(direction, terms[0], terms[1]),
        };
        Ok((term, kind))
    }

    fn comparison(
        &self,
        what: Span,
        component: Option<Span>,
        with: Comparand,
    ) -> Result<(Term, Kind)> {
        let (_, current) = self.script(what)?;
        let kind = |span| match self.sources.text(span) {
            "state" => Ok(States),
            "label" => Ok(Transitions),
            _ => Err(self.sources.error(span, "expected !state or !label")),
        };
        let part = |index| current.part(self.sources, index);
        let is_printed = current.printed_width > 0;
        let term = match (component.map(part).transpose()?, with) {
            (component, Comparand::Pattern(span)) => {
                let pattern = names::plain(self.sources.text(span)).into_owned();
                match component {
                    Some(part) if is_printed => Term::NamedInPrint(part, pattern),
                    _ => Term::Named(component, pattern),
                }
            }
            (Some(first), Comparand::Component(other, second)) => {
                self.agree(Some(kind(other)?), Some(kind(what)?), other)?;
                if is_printed {
                    Term::AlikeInPrint(first, part(second)?)
                } else {
                    Term::Alike(first, part(second)?)
                }
            }
            (None, Comparand::Component(..)) => {
                return Err(self.sources.error(
                    what,
                    "only components can be compared with each other, as in !state[1] = !state[2]",
                ));
            }
        };
        Ok((term, kind(what)?))
    }
}
