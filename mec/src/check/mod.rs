//! Checks a whole script before any of it runs, and turns it into instructions.

mod automata;

use std::rc::Rc;

use alesia_base::words::count;
use alesia_formats::{Diagnostic, Label, Labels, Result, Sources, Span};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::automaton::Automaton;
use crate::evaluate::Marks;
use crate::functions::Function;
use crate::outline::{INITIAL, Outline};
use crate::sets::Kind;
use crate::syntax::{self, ExpressionId, Statement, SynchronizationSystem, Tree};
use crate::terms::{Globals, Scope, TermId, Terms, Typer, is_built_in};

const COMMANDS: &str =
    "the commands are sync(CONSTRAINT, NAME), dts(SYSTEM) and projection(MARK, COMPONENT, NAME)";

/// What is to be done for a statement. The systems are numbered in the order that they are made.
pub(crate) enum Instruction {
    /// Makes a system of an automaton.
    Automaton(Automaton, Marks<FixedBitSet>),
    /// Makes a product, whose outline has the components. The vectors have labels of their outlines.
    Sync(Vec<Vec<Label>>),
    Assign {
        system: usize,
        name: String,
        terms: Terms,
        value: TermId,
    },
    /// Gives a component of a system the mark `name`.
    Project {
        system: usize,
        mark: String,
        component: usize,
        name: String,
    },
}

/// A synchronization system that has been checked.
#[derive(Clone)]
struct Constraint {
    components: Vec<usize>,
    vectors: Vec<Vec<Label>>,
}

struct Checker<'a> {
    sources: &'a Sources,
    tree: &'a Tree,
    systems: Vec<Outline>,
    /// The system that assignments are about.
    current: Option<usize>,
    constraints: FxHashMap<&'a str, Constraint>,
    functions: FxHashMap<String, Rc<Function>>,
    instructions: Vec<Instruction>,
}

pub(crate) fn check(
    sources: &Sources,
    tree: &Tree,
    statements: &[Statement],
) -> Result<(Vec<Outline>, Vec<Instruction>)> {
    let mut checker = Checker {
        sources,
        tree,
        systems: Vec::new(),
        current: None,
        constraints: FxHashMap::default(),
        functions: FxHashMap::default(),
        instructions: Vec::new(),
    };
    for statement in statements {
        match statement {
            Statement::TransitionSystem(system) => checker.transition_system(system)?,
            Statement::SynchronizationSystem(system) => checker.synchronization_system(system)?,
            Statement::Function(function) => checker.function(function)?,
            Statement::Assignment { name, value } => checker.assignment(*name, *value)?,
            Statement::Command { name, arguments } => checker.command(*name, arguments)?,
        }
    }
    Ok((checker.systems, checker.instructions))
}

impl<'a> Checker<'a> {
    fn text(&self, span: Span) -> &'a str {
        self.sources.text(span)
    }

    fn error(&self, span: Span, cause: impl Into<String>) -> Diagnostic {
        self.sources.error(span, cause.into())
    }

    fn current(&self, span: Span) -> Result<usize> {
        let none_yet = || self.error(span, "there is no transition system yet");
        self.current.ok_or_else(none_yet)
    }

    /// The last system with a name.
    fn system(&self, name: Span) -> Result<usize> {
        let text = self.text(name);
        let names = || self.systems.iter().map(|system| &*system.name);
        if let Some(system) = names().rposition(|own| own == text) {
            return Ok(system);
        }
        let error = self.error(name, format!("unknown transition system {text}"));
        Err(error.suggest(text, names()))
    }

    /// Adds a system, which becomes the current one, and returns its number.
    fn add_system(&mut self, outline: Outline) -> usize {
        let number = self.systems.len();
        self.systems.push(outline);
        self.current = Some(number);
        number
    }

    fn declare_mark(&mut self, system: usize, name: Span, kind: Kind) -> Result<String> {
        let text = self.text(name);
        if text == INITIAL && kind != Kind::States {
            return Err(self.error(name, "initial must be a set of states"));
        }
        self.systems[system].marks.insert(text.to_owned(), kind);
        Ok(text.to_owned())
    }

    fn function(&mut self, function: &syntax::Function) -> Result<()> {
        let name = self.text(function.name);
        if is_built_in(name) {
            return Err(self.error(function.name, "this is the name of a built-in operator"));
        }
        let checked = Function::check(self.sources, self.tree, function)?;
        self.functions.insert(name.to_owned(), Rc::new(checked));
        Ok(())
    }

    fn assignment(&mut self, name: Span, value: ExpressionId) -> Result<()> {
        let system = self.current(name)?;
        let scope = Scope::Script(Globals {
            systems: &self.systems,
            current: &self.systems[system],
            functions: &self.functions,
        });
        let mut typer = Typer::new(self.sources, self.tree, scope);
        let wanted = match self.text(name) {
            INITIAL => Some(Kind::States),
            _ => None,
        };
        let value = typer.term(value, wanted)?;
        let terms = typer.terms;
        let name = self.declare_mark(system, name, terms[value].kind)?;
        self.instructions.push(Instruction::Assign {
            system,
            name,
            terms,
            value,
        });
        Ok(())
    }

    fn synchronization_system(&mut self, system: &SynchronizationSystem) -> Result<()> {
        let mut components = Vec::new();
        for &name in self.list_of(system)? {
            components.push(self.component(name)?);
        }
        let mut vectors = IndexSet::new();
        for vector in &system.vectors {
            let mut labels = Vec::new();
            for (&name, &component) in vector.labels.iter().zip(&components) {
                labels.push(self.systems[component].label(self.sources, name)?);
            }
            vectors.insert(labels);
        }
        let vectors = vectors.into_iter().collect();
        let constraint = Constraint {
            components,
            vectors,
        };
        self.constraints.insert(self.text(system.name), constraint);
        Ok(())
    }

    /// A system whose labels are to be named in vectors.
    fn component(&self, name: Span) -> Result<usize> {
        let system = self.system(name)?;
        if let Some(label) = &self.systems[system].shared_label {
            let cause = format!("two vectors of {} have the label {label}", self.text(name));
            return Err(self
                .error(name, cause)
                .hint("rename a label that has `.` in it"));
        }
        Ok(system)
    }

    /// The names of the components, which must be as many as the width and each vector say.
    fn list_of<'b>(&self, system: &'b SynchronizationSystem) -> Result<&'b [Span]> {
        let values_of = |name| {
            let mut attributes = system.attributes.iter();
            let found = attributes.find(|attribute| self.text(attribute.name) == name);
            found.map_or(&[][..], |attribute| &attribute.values)
        };
        let list = values_of("list");
        if list.is_empty() {
            let cause = "a synchronization system needs <list = (A, B)>";
            return Err(self.error(system.name, cause));
        }
        let mismatch = |span, what: &str| {
            let listed = count(list.len(), "transition system");
            self.error(span, format!("the list has {listed}, and {what}"))
        };
        for &width in values_of("width") {
            if self.text(width).parse() != Ok(list.len()) {
                return Err(mismatch(width, "the width differs"));
            }
        }
        for vector in &system.vectors {
            if vector.labels.len() != list.len() {
                let labels = count(vector.labels.len(), "label");
                return Err(mismatch(vector.span, &format!("this vector has {labels}")));
            }
        }
        Ok(list)
    }

    fn command(&mut self, name: Span, arguments: &[Span]) -> Result<()> {
        match (self.text(name), arguments) {
            ("sync", &[constraint, product]) => self.sync(constraint, product)?,
            ("dts", &[system]) => self.current = Some(self.system(system)?),
            ("projection", &[mark, index, result]) => {
                self.projection(self.current(name)?, mark, index, result)?;
            }
            _ => return Err(self.error(name, COMMANDS)),
        }
        Ok(())
    }

    fn sync(&mut self, constraint: Span, product: Span) -> Result<()> {
        let text = self.text(constraint);
        let Some(known) = self.constraints.get(text) else {
            let error = self.error(constraint, format!("unknown synchronization system {text}"));
            return Err(error.suggest(text, self.constraints.keys().copied()));
        };
        let Constraint {
            components,
            vectors,
        } = known.clone();
        let mut labels = Labels::default();
        let mut shared_label = None;
        for vector in &vectors {
            let mut parts = Vec::new();
            for (&component, &label) in components.iter().zip(vector) {
                parts.push(self.systems[component].labels.text(label));
            }
            let text = format!("({})", parts.join("."));
            if labels.find(&text).is_some() {
                shared_label = Some(text);
            } else {
                labels.intern(&text);
            }
        }
        self.add_system(Outline {
            shared_label,
            ..Outline::new(self.text(product), components, labels)
        });
        self.instructions.push(Instruction::Sync(vectors));
        Ok(())
    }

    fn projection(&mut self, system: usize, mark: Span, index: Span, result: Span) -> Result<()> {
        let outline = &self.systems[system];
        let kind = outline.mark(self.sources, mark)?;
        let component = outline.component(self.sources, index)?;
        let name = self.declare_mark(outline.components[component], result, kind)?;
        self.instructions.push(Instruction::Project {
            system,
            mark: self.text(mark).to_owned(),
            component,
            name,
        });
        Ok(())
    }
}
