//! Evaluates terms over either representation of sets.

use std::rc::Rc;

use alesia_base::stack::deep;
use alesia_engines::Direction;
use alesia_formats::Result;
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::automaton::{Product, Punctuation};
use crate::names;
use crate::outline::INITIAL;
use crate::pattern::Pattern;
use crate::sets::{Kind, Operator, Sets, Tuple};
use crate::terms::{Term, TermId, Terms};

/// A set that has a name in a system.
#[derive(Clone)]
pub(crate) struct Mark<Set> {
    pub kind: Kind,
    pub members: Set,
    /// The transitions in order, if it is the result of `trace`.
    pub path: Option<Vec<Tuple>>,
}

impl<Set> Mark<Set> {
    pub(crate) fn new(kind: Kind, members: Set) -> Self {
        Self {
            kind,
            members,
            path: None,
        }
    }
}

pub(crate) type Marks<Set> = FxHashMap<String, Mark<Set>>;

/// A system with its marks.
pub(crate) struct Evaluator<S: Sets> {
    pub product: Rc<Product>,
    pub sets: S,
    pub marks: Marks<S::Set>,
}

/// Gives a mark of a component.
pub(crate) type ComponentMarks<'a> = &'a dyn Fn(usize, &str) -> FixedBitSet;

impl<S: Sets> Evaluator<S> {
    /// The initial states are all combinations of those of the components.
    pub(crate) fn new(product: Rc<Product>, mut sets: S, initials: &[FixedBitSet]) -> Result<Self> {
        let mut members = sets.all(Kind::States);
        for (component, own) in initials.iter().enumerate() {
            members = sets.select(Kind::States, &members, component, own)?;
        }
        let marks = Marks::from_iter([(INITIAL.to_owned(), Mark::new(Kind::States, members))]);
        Ok(Self {
            product,
            sets,
            marks,
        })
    }

    pub(crate) fn evaluate(
        &mut self,
        terms: &Terms,
        id: TermId,
        components: ComponentMarks,
    ) -> Result<Mark<S::Set>> {
        let kind = terms[id].kind;
        let mut of = |id: &TermId| -> Result<S::Set> {
            Ok(deep(|| self.evaluate(terms, *id, components))?.members)
        };
        let members = match &terms[id].term {
            Term::Constant { full: true } => self.sets.all(kind),
            Term::Constant { full: false } => self.sets.none(kind),
            Term::Local(_) => unreachable!("the checker keeps local names inside functions"),
            Term::Mark(name) => return Ok(self.marks[name].clone()),
            Term::ComponentMark(component, name) => {
                self.having(kind, *component, &components(*component, name))?
            }
            Term::Binary(operator, left, right) => {
                let (left, right) = (of(left)?, of(right)?);
                self.sets.combine(*operator, &left, &right)?
            }
            Term::Origins(direction, transitions) => {
                let transitions = of(transitions)?;
                self.sets.origins(&transitions, *direction)?
            }
            Term::Leaving(direction, states) => {
                let states = of(states)?;
                self.sets.leaving(&states, *direction)?
            }
            Term::Reach(direction, from, within) => {
                let (from, within) = (of(from)?, of(within)?);
                self.reach(&from, &within, *direction)?
            }
            Term::Loop(needed, within) => {
                let (needed, within) = (of(needed)?, of(within)?);
                self.sets.loops(&needed, &within)?
            }
            Term::Trace(from, within, to) => {
                let [from, within, to] = [of(from)?, of(within)?, of(to)?];
                let (path, members) = self.sets.trace(&from, &within, &to)?;
                let path = Some(path);
                return Ok(Mark {
                    kind,
                    members,
                    path,
                });
            }
            Term::Call(function, arguments) => {
                let arguments = arguments.iter().map(of).collect::<Result<Vec<_>>>()?;
                self.sets.solve(function, &arguments)?
            }
            Term::Named(Some(component), pattern) => {
                self.having_text(kind, *component, &|text| pattern.matches(text))?
            }
            Term::Named(None, pattern) => self.named(kind, pattern)?,
            Term::Alike(first, second) => self.alike(kind, *first, *second)?,
            Term::NamedInPrint(part, pattern) => {
                self.printed(kind, &|parts| pattern.matches(parts[*part]))?
            }
            Term::AlikeInPrint(first, second) => {
                self.printed(kind, &|parts| parts[*first] == parts[*second])?
            }
        };
        Ok(Mark::new(kind, members))
    }

    /// A path has at least one transition.
    fn reach(&mut self, from: &S::Set, within: &S::Set, direction: Direction) -> Result<S::Set> {
        let leaving = self.sets.leaving(from, direction)?;
        let first = self
            .sets
            .combine(Operator::Intersection, &leaving, within)?;
        let next = self.sets.origins(&first, !direction)?;
        self.sets.closure(&next, within, direction)
    }

    /// The states or transitions whose part in one component is among `parts`.
    fn having(&mut self, kind: Kind, component: usize, parts: &FixedBitSet) -> Result<S::Set> {
        let all = self.sets.all(kind);
        self.sets.select(kind, &all, component, parts)
    }

    /// Those whose part in one component is picked by its text.
    fn having_text(
        &mut self,
        kind: Kind,
        component: usize,
        picks: &dyn Fn(&str) -> bool,
    ) -> Result<S::Set> {
        self.having(kind, component, &self.parts(kind, component, picks))
    }

    /// The states or transitions of a component whose texts are picked.
    fn parts(&self, kind: Kind, component: usize, picks: &dyn Fn(&str) -> bool) -> FixedBitSet {
        let automaton = &self.product.components[component];
        let is_picked = |&part: &usize| picks(automaton.text(kind, part));
        (0..automaton.size(kind)).filter(is_picked).collect()
    }

    /// The states or transitions of an automaton alone that are picked by the parts of their names.
    fn printed(&mut self, kind: Kind, picks: &dyn Fn(&[&str]) -> bool) -> Result<S::Set> {
        self.having_text(kind, 0, &|name| picks(&names::parts(name)))
    }

    /// Those whose whole name matches a pattern. There may be too many to name, so it goes part by part.
    fn named(&mut self, kind: Kind, pattern: &Pattern) -> Result<S::Set> {
        let Punctuation {
            open,
            between,
            close,
        } = self.product.punctuation(kind);
        let width = self.product.width();
        // Positions of the pattern in order, each with those whose names so far can lead there.
        let mut matched = Vec::new();
        for position in pattern.advance(0, open) {
            matched.push((position, self.sets.all(kind)));
        }
        for component in 0..width {
            let after = if component + 1 == width {
                close
            } else {
                between
            };
            let mut further = Vec::new();
            for to in 0..=pattern.end() {
                let mut members = self.sets.none(kind);
                for (from, own) in matched.iter().filter(|(from, _)| *from <= to) {
                    let leads_there = |text: &str| {
                        pattern
                            .advance(*from, &[text, after].concat())
                            .contains(&to)
                    };
                    let parts = self.parts(kind, component, &leads_there);
                    let more = self.sets.select(kind, own, component, &parts)?;
                    members = self.sets.combine(Operator::Union, &members, &more)?;
                }
                if members != self.sets.none(kind) {
                    further.push((to, members));
                }
            }
            matched = further;
        }
        match matched.pop() {
            Some((position, members)) if position == pattern.end() => Ok(members),
            _ => Ok(self.sets.none(kind)),
        }
    }

    /// Those whose parts in two components have the same text.
    fn alike(&mut self, kind: Kind, first: usize, second: usize) -> Result<S::Set> {
        let automaton = Rc::clone(&self.product.components[first]);
        let names = (0..automaton.size(kind)).map(|part| automaton.text(kind, part));
        let mut members = self.sets.none(kind);
        for name in names.collect::<IndexSet<_>>() {
            let half = self.having_text(kind, first, &|text| text == name)?;
            let parts = self.parts(kind, second, &|text| text == name);
            let both = self.sets.select(kind, &half, second, &parts)?;
            members = self.sets.combine(Operator::Union, &members, &both)?;
        }
        Ok(members)
    }
}
