//! A system that has been built, and what can be asked of it however its sets are held.

use std::rc::Rc;

use alesia_engines::Settings;
use alesia_formats::{Diagnostic, Result, Severity, State, Step, Trace};
use fixedbitset::FixedBitSet;

use crate::automaton::{Automaton, Product};
use crate::evaluate::{ComponentMarks, Evaluator, Mark, Marks};
use crate::explicit::{Directory, Explicit};
use crate::sets::{Kind, Sets, Tuple};
use crate::symbolic::Symbolic;
use crate::terms::{TermId, Terms};
use crate::{Count, Engine};

/// Without a choice of engine, a product is explicit up to this many states, and transitions.
const MOST_EXPLICIT_STATES: usize = 200_000;
const MOST_EXPLICIT_TRANSITIONS: u64 = 4_000_000;
/// A larger one may still become explicit, with up to so many states and transitions together.
const LARGEST_EXPLICIT_SIZE: u64 = 1 << 25;
/// It does once diagrams have taken a round for every so many of those. A round on the smallest
/// diagrams takes about as long as to generate ten, so by then little time is lost.
const SIZE_PER_ROUND: u64 = 256;
const LONGEST_LIST: usize = 10_000_000;

pub(crate) enum System {
    Explicit(Evaluator<Explicit>),
    /// With the initial states that each component had.
    Symbolic(Box<Evaluator<Symbolic>>, Vec<FixedBitSet>),
}

impl System {
    pub(crate) fn of_automaton(automaton: Automaton, marks: Marks<FixedBitSet>) -> Self {
        let product = Rc::new(Product::lone(automaton));
        let sets = Explicit::of_automaton(Rc::clone(&product));
        Self::Explicit(Evaluator {
            product,
            sets,
            marks,
        })
    }

    /// `initials` are the initial states of each component.
    pub(crate) fn of_product(
        product: Product,
        initials: &[FixedBitSet],
        engine: Engine,
        settings: Settings,
    ) -> Result<Self> {
        let product = Rc::new(product);
        let explicit = match engine {
            Engine::Automatic => explicit_if_small(&product, initials, settings)?,
            Engine::Explicit => Some(Explicit::of_product(
                Rc::clone(&product),
                initials,
                settings,
                None,
            )?),
            Engine::Symbolic => None,
        };
        if let Some(sets) = explicit {
            return Ok(Self::Explicit(Evaluator::new(product, sets, initials)?));
        }
        let mut sets = Symbolic::new(&product, initials, settings.limits)?;
        if engine == Engine::Automatic {
            sets.rounds_left = affordable_rounds(&mut sets);
        }
        let evaluator = Evaluator::new(product, sets, initials)?;
        Ok(Self::Symbolic(Box::new(evaluator), initials.to_vec()))
    }

    /// Assigns a mark. If diagrams run out of rounds for that, the system becomes explicit.
    pub(crate) fn assign(
        &mut self,
        name: &str,
        terms: &Terms,
        value: TermId,
        components: ComponentMarks,
        settings: Settings,
    ) -> Result<()> {
        let outcome = self.marked_mut().assign(name, terms, value, components);
        let Self::Symbolic(symbolic, initials) = self else {
            return outcome;
        };
        if outcome.is_ok() || symbolic.sets.rounds_left != Some(0) {
            return outcome;
        }
        let product = Rc::clone(&symbolic.product);
        match unless_limited(Explicit::of_product(product, initials, settings, None))? {
            Some(sets) => *self = Self::Explicit(with_marks_of(symbolic, sets)),
            None => symbolic.sets.rounds_left = None,
        }
        self.marked_mut().assign(name, terms, value, components)
    }

    pub(crate) fn marked(&self) -> &dyn Marked {
        match self {
            Self::Explicit(evaluator) => evaluator,
            Self::Symbolic(evaluator, _) => &**evaluator,
        }
    }

    pub(crate) fn marked_mut(&mut self) -> &mut dyn Marked {
        match self {
            Self::Explicit(evaluator) => evaluator,
            Self::Symbolic(evaluator, _) => &mut **evaluator,
        }
    }

    /// A system that is a component of another.
    pub(crate) fn as_component(&self) -> &Evaluator<Explicit> {
        let Self::Explicit(evaluator) = self else {
            unreachable!("components are made explicit")
        };
        evaluator
    }

    /// Gives a mark to a system that is a component of another.
    pub(crate) fn mark_component(&mut self, name: &str, kind: Kind, parts: Vec<u32>) {
        let Self::Explicit(evaluator) = self else {
            unreachable!("components are made explicit")
        };
        let mut members = evaluator.sets.none(kind);
        members.extend(parts.into_iter().map(|part| part as usize));
        let mark = Mark::new(kind, members);
        evaluator.marks.insert(name.to_owned(), mark);
    }
}

/// `None` if the product meets any limit: diagrams may still hold it.
fn explicit_if_small(
    product: &Rc<Product>,
    initials: &[FixedBitSet],
    mut settings: Settings,
) -> Result<Option<Explicit>> {
    let asked_for = settings.limits.states.unwrap_or(usize::MAX);
    settings.limits.states = Some(asked_for.min(MOST_EXPLICIT_STATES));
    let most_transitions = Some(MOST_EXPLICIT_TRANSITIONS);
    let product = Rc::clone(product);
    let outcome = Explicit::of_product(product, initials, settings, most_transitions);
    unless_limited(outcome)
}

fn unless_limited(outcome: Result<Explicit>) -> Result<Option<Explicit>> {
    match outcome {
        Ok(sets) => Ok(Some(sets)),
        Err(error) if error.severity() == Severity::Limit => Ok(None),
        Err(error) => Err(error),
    }
}

/// `None` if the product is too large to become explicit.
fn affordable_rounds(sets: &mut Symbolic) -> Option<u64> {
    let (states, transitions) = (sets.all(Kind::States), sets.all(Kind::Transitions));
    match u64::try_from(sets.count(&states) + sets.count(&transitions)) {
        Ok(size @ ..=LARGEST_EXPLICIT_SIZE) => Some(size / SIZE_PER_ROUND),
        _ => None,
    }
}

fn with_marks_of(symbolic: &Evaluator<Symbolic>, sets: Explicit) -> Evaluator<Explicit> {
    let directory = Directory::new(&sets);
    let mut marks = Marks::default();
    for (name, mark) in &symbolic.marks {
        let converted = Mark {
            kind: mark.kind,
            members: directory.set(mark.kind, symbolic.sets.members(&mark.members)),
            path: mark.path.clone(),
        };
        marks.insert(name.clone(), converted);
    }
    Evaluator {
        product: Rc::clone(&symbolic.product),
        sets,
        marks,
    }
}

/// An [`Evaluator`] without the type of its sets. A mark that is asked about must exist.
pub(crate) trait Marked {
    fn has(&self, mark: &str) -> bool;
    fn assign(
        &mut self,
        name: &str,
        terms: &Terms,
        value: TermId,
        components: ComponentMarks,
    ) -> Result<()>;
    /// The number of all states, or of all transitions.
    fn size(&mut self, kind: Kind) -> Count;
    fn count(&self, mark: &str) -> Count;
    /// The kind of a mark, and the parts that its members have in one component.
    fn project(&self, mark: &str, component: usize) -> (Kind, Vec<u32>);
    fn list(&self, mark: &str) -> Result<Vec<String>>;
    /// The path of a mark that is the result of `trace`.
    fn trace(&self, mark: &str) -> Option<Trace>;
}

impl<S: Sets> Marked for Evaluator<S> {
    fn has(&self, mark: &str) -> bool {
        self.marks.contains_key(mark)
    }

    fn assign(
        &mut self,
        name: &str,
        terms: &Terms,
        value: TermId,
        components: ComponentMarks,
    ) -> Result<()> {
        let mark = self.evaluate(terms, value, components)?;
        self.marks.insert(name.to_owned(), mark);
        Ok(())
    }

    fn size(&mut self, kind: Kind) -> Count {
        let all = self.sets.all(kind);
        (self.sets.count(&all), kind.noun())
    }

    fn count(&self, mark: &str) -> Count {
        let Mark { kind, members, .. } = &self.marks[mark];
        (self.sets.count(members), kind.noun())
    }

    fn project(&self, mark: &str, component: usize) -> (Kind, Vec<u32>) {
        let Mark { kind, members, .. } = &self.marks[mark];
        (*kind, self.sets.project(*kind, members, component))
    }

    fn list(&self, mark: &str) -> Result<Vec<String>> {
        let Mark {
            kind,
            members,
            path,
        } = &self.marks[mark];
        if self.sets.count(members) > LONGEST_LIST.into() {
            return Err(Diagnostic::limit(format!(
                "{mark} has more than {LONGEST_LIST} members, too many to list"
            )));
        }
        let text = |tuple: &Tuple| member_text(&self.product, *kind, tuple);
        if let Some(path) = path {
            return Ok(path.iter().map(text).collect());
        }
        let mut tuples = self.sets.tuples(*kind, members);
        tuples.sort_unstable();
        Ok(tuples.iter().map(text).collect())
    }

    fn trace(&self, mark: &str) -> Option<Trace> {
        let path = self.marks[mark].path.as_ref()?;
        Some(path_as_trace(&self.product, path))
    }
}

fn member_text(product: &Product, kind: Kind, tuple: &Tuple) -> String {
    let text = product.text(kind, tuple);
    if kind == Kind::States {
        return text;
    }
    let (source, target) = product.end_texts(tuple);
    format!("{source} |- {text} -> {target}")
}

/// The trace has the names of its first and last states as marks.
fn path_as_trace(product: &Product, path: &[Tuple]) -> Trace {
    let mut trace = Trace::default();
    for (number, step) in (1..).zip(path) {
        trace.steps.push(Step {
            label: product.text(Kind::Transitions, step),
            internal: false,
            target: State::new(number),
            story: None,
        });
    }
    if let (Some(first), Some(last)) = (path.first(), path.last()) {
        let (start, _) = product.end_texts(first);
        let (_, end) = product.end_texts(last);
        trace.marks.push((0, format!("from {start}")));
        trace.marks.push((path.len(), format!("to {end}")));
    }
    trace
}
