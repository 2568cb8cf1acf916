//! Expressions with their types. `*` and `{}` take the type that their context asks for.

use std::rc::Rc;

use alesia_base::stack::deep;
use alesia_base::words::count;
use alesia_engines::Direction::{self, Backwards, Forwards};
use alesia_formats::{Diagnostic, Result, Sources, Span};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::functions::Function;
use crate::names;
use crate::outline::Outline;
use crate::pattern::Pattern;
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
    Named(Option<usize>, Pattern),
    /// Those of which two parts have the same name.
    Alike(usize, usize),
    /// As `Named` of a part, in a product that was read as MEC prints it.
    NamedInPrint(usize, Pattern),
    /// As `Alike`, in such a product.
    AlikeInPrint(usize, usize),
}

struct BuiltIn {
    name: &'static str,
    parameters: &'static [Kind],
    result: Kind,
    /// Makes the term from those of the arguments.
    term: fn(&[TermId]) -> Term,
}

const BUILT_INS: [BuiltIn; 8] = [
    BuiltIn {
        name: "src",
        parameters: &[Transitions],
        result: States,
        term: |of| Term::Origins(Forwards, of[0]),
    },
    BuiltIn {
        name: "tgt",
        parameters: &[Transitions],
        result: States,
        term: |of| Term::Origins(Backwards, of[0]),
    },
    BuiltIn {
        name: "rsrc",
        parameters: &[States],
        result: Transitions,
        term: |of| Term::Leaving(Forwards, of[0]),
    },
    BuiltIn {
        name: "rtgt",
        parameters: &[States],
        result: Transitions,
        term: |of| Term::Leaving(Backwards, of[0]),
    },
    BuiltIn {
        name: "reach",
        parameters: &[States, Transitions],
        result: States,
        term: |of| Term::Reach(Forwards, of[0], of[1]),
    },
    BuiltIn {
        name: "coreach",
        parameters: &[States, Transitions],
        result: States,
        term: |of| Term::Reach(Backwards, of[0], of[1]),
    },
    BuiltIn {
        name: "loop",
        parameters: &[Transitions, Transitions],
        result: Transitions,
        term: |of| Term::Loop(of[0], of[1]),
    },
    BuiltIn {
        name: "trace",
        parameters: &[States, Transitions, States],
        result: Transitions,
        term: |of| Term::Trace(of[0], of[1], of[2]),
    },
];

/// The built-in operators that a function may use.
const ALLOWED_IN_FUNCTIONS: [&str; 4] = ["src", "tgt", "rsrc", "rtgt"];

pub(crate) fn is_built_in(name: &str) -> bool {
    BUILT_INS.iter().any(|built_in| built_in.name == name)
}

/// What the names in an expression can stand for.
#[derive(Clone, Copy)]
pub(crate) enum Scope<'a> {
    /// The number and the kind of each parameter and variable.
    Function(&'a FxHashMap<&'a str, (usize, Kind)>),
    Script(Globals<'a>),
}

/// What a script has declared so far.
#[derive(Clone, Copy)]
pub(crate) struct Globals<'a> {
    pub systems: &'a [Outline],
    pub current: &'a Outline,
    pub functions: &'a FxHashMap<String, Rc<Function>>,
}

pub(crate) struct Typer<'a> {
    sources: &'a Sources,
    tree: &'a Tree,
    scope: Scope<'a>,
    pub terms: Terms,
}

impl<'a> Typer<'a> {
    pub(crate) fn new(sources: &'a Sources, tree: &'a Tree, scope: Scope<'a>) -> Self {
        Self {
            sources,
            tree,
            scope,
            terms: Terms::new(),
        }
    }

    /// The term of an expression, whose kind must follow from it or from what is `wanted`.
    pub(crate) fn term(&mut self, id: ExpressionId, wanted: Option<Kind>) -> Result<TermId> {
        let span = self.tree.span(id);
        let (term, found) = self.infer(id)?;
        let Some(kind) = self.agree(found, wanted, span)? else {
            let error = self
                .sources
                .error(span, "this could be states or transitions");
            return Err(error.hint("* \\/ initial is all states, and rsrc(*) all transitions"));
        };
        self.settle(term, kind);
        Ok(term)
    }

    fn agree(&self, found: Option<Kind>, wanted: Option<Kind>, span: Span) -> Result<Option<Kind>> {
        if let (Some(found), Some(wanted)) = (found, wanted)
            && found != wanted
        {
            let (found, wanted) = (found.noun(), wanted.noun());
            let cause = format!("these are {found}, where {wanted} are needed");
            return Err(self.sources.error(span, cause));
        }
        Ok(found.or(wanted))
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
        let span = self.tree.span(id);
        let known = |(term, kind)| (term, Some(kind));
        let (term, kind) = match *self.tree.expression(id) {
            Expression::All => (Term::Constant { full: true }, None),
            Expression::Empty => (Term::Constant { full: false }, None),
            Expression::Binary(operator, left, right) => {
                let (first, wanted) = deep(|| self.infer(left))?;
                let (second, found) = deep(|| self.infer(right))?;
                let kind = self.agree(found, wanted, self.tree.span(right))?;
                (Term::Binary(operator, first, second), kind)
            }
            Expression::Mark(name, component) => known(self.mark(name, component)?),
            Expression::Call(name, ref arguments) => known(self.call(name, arguments)?),
            Expression::Compare {
                what,
                component,
                equal,
                with,
            } => {
                let (mut term, kind) = self.comparison(what, component, with)?;
                if !equal {
                    let all = self.add(Term::Constant { full: true }, kind, span);
                    term = Term::Binary(Operator::Difference, all, self.add(term, kind, span));
                }
                (term, Some(kind))
            }
        };
        // A term that has no kind yet gets its real one from `settle`.
        Ok((self.add(term, kind.unwrap_or(States), span), kind))
    }

    fn add(&mut self, term: Term, kind: Kind, span: Span) -> TermId {
        self.terms.push(Typed { term, kind, span })
    }

    /// Fails inside a function, where what stands at `span` cannot be used.
    fn globals(&self, span: Span) -> Result<Globals<'a>> {
        const CAUSE: &str = "a function may use only its own names, *, {}, the set operators, src, tgt, rsrc and rtgt";
        match self.scope {
            Scope::Script(globals) => Ok(globals),
            Scope::Function(_) => Err(self.sources.error(span, CAUSE)),
        }
    }

    fn mark(&self, name: Span, component: Option<Span>) -> Result<(Term, Kind)> {
        let text = self.sources.text(name);
        if let (Scope::Function(locals), None) = (self.scope, component)
            && let Some(&(index, kind)) = locals.get(text)
        {
            return Ok((Term::Local(index), kind));
        }
        let Globals {
            systems, current, ..
        } = self.globals(name)?;
        let Some(index) = component else {
            let kind = current.mark(self.sources, name)?;
            return Ok((Term::Mark(text.to_owned()), kind));
        };
        let component = current.component(self.sources, index)?;
        let kind = systems[current.components[component]].mark(self.sources, name)?;
        Ok((Term::ComponentMark(component, text.to_owned()), kind))
    }

    fn call(&mut self, name: Span, arguments: &[ExpressionId]) -> Result<(Term, Kind)> {
        let text = self.sources.text(name);
        if let Some(built_in) = BUILT_INS.iter().find(|built_in| built_in.name == text) {
            if !ALLOWED_IN_FUNCTIONS.contains(&text) {
                self.globals(name)?;
            }
            let terms = self.arguments(name, arguments, built_in.parameters)?;
            return Ok(((built_in.term)(&terms), built_in.result));
        }
        let globals = self.globals(name)?;
        let Some(function) = globals.functions.get(text) else {
            return Err(self.unknown_function(name, globals));
        };
        let terms = self.arguments(name, arguments, &function.parameters)?;
        Ok((
            Term::Call(Rc::clone(function), terms),
            function.result().kind,
        ))
    }

    fn unknown_function(&self, name: Span, globals: Globals) -> Diagnostic {
        let text = self.sources.text(name);
        let declared = globals.functions.keys().map(String::as_str);
        let known = declared.chain(BUILT_INS.map(|built_in| built_in.name));
        let error = self.sources.error(name, format!("unknown function {text}"));
        error.suggest(text, known)
    }

    fn arguments(
        &mut self,
        name: Span,
        arguments: &[ExpressionId],
        parameters: &[Kind],
    ) -> Result<Vec<TermId>> {
        if parameters.len() != arguments.len() {
            let wanted = count(parameters.len(), "argument");
            let cause = format!("{} takes {wanted}", self.sources.text(name));
            return Err(self.sources.error(name, cause));
        }
        let mut terms = Vec::new();
        for (&argument, &kind) in arguments.iter().zip(parameters) {
            terms.push(deep(|| self.term(argument, Some(kind)))?);
        }
        Ok(terms)
    }

    fn comparison(
        &self,
        what: Span,
        component: Option<Span>,
        with: Comparand,
    ) -> Result<(Term, Kind)> {
        let current = self.globals(what)?.current;
        let kind = |span| match self.sources.text(span) {
            "state" => Ok(States),
            "label" => Ok(Transitions),
            _ => Err(self.sources.error(span, "expected !state or !label")),
        };
        let part = |index| current.part(self.sources, index);
        let is_printed = current.is_printed();
        let term = match (component.map(part).transpose()?, with) {
            (component, Comparand::Pattern(span)) => {
                let pattern = Pattern::new(&names::plain(self.sources.text(span)));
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
