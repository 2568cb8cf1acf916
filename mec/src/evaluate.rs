//! Evaluates terms over either representation of sets.

use std::rc::Rc;

use alesia_base::stack::deep;
use alesia_engines::Direction;
use alesia_formats::Result;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::automaton::Product;
use crate::names;
use crate::sets::{Kind, Operator, Sets, Tuple};
use crate::terms::{Term, TermId, Terms};

#[derive(Clone)]
pub(crate) struct Mark<Set> {
    pub kind: Kind,
    pub members: Set,
    /// The transitions in order, if it is the result of `trace`.
    pub path: Option<Vec<Tuple>>,
}

/// A system with its marks.
pub(crate) struct Evaluator<S: Sets> {
    pub product: Rc<Product>,
    pub sets: S,
    pub marks: FxHashMap<String, Mark<S::Set>>,
}

/// Gives a mark of a component.
pub(crate) type ComponentMarks<'a> = &'a dyn Fn(usize, &str) -> FixedBitSet;

/// Where a pattern may be after some text, from one position. `*` is any text, and `?` any character.
fn advance(pattern: &[char], from: usize, text: &str) -> Vec<usize> {
    let past_stars = |at: usize| {
        at..=at
            + pattern[at..]
                .iter()
                .take_while(|&&character| character == '*')
                .count()
    };
    text.chars().fold(
        past_stars(from).collect(),
        |positions: Vec<usize>, character| {
            let next = positions
                .into_iter()
                .filter_map(|at| match *pattern.get(at)? {
                    '*' => Some(at),
                    wanted => (wanted == '?' || wanted == character).then_some(at + 1),
                });
            next.flat_map(past_stars)
                .collect::<std::collections::BTreeSet<_>>()
                .into_iter()
                .collect()
        },
    )
}

impl<S: Sets> Evaluator<S> {
    /// The initial states are all combinations of those of the components.
    pub(crate) fn new(product: Rc<Product>, mut sets: S, initials: &[FixedBitSet]) -> Result<Self> {
        let all = sets.all(Kind::States);
        let members = initials
            .iter()
            .enumerate()
            .try_fold(all, |members, (component, own)| {
                sets.select(Kind::States, &members, component, own)
            })?;
        Ok(Self {
            product,
            sets,
            marks: [(
                "initial".to_owned(),
                Mark {
                    kind: Kind::States,
                    members,
                    path: None,
                },
            )]
            .into_iter()
            .collect(),
        })
    }

    pub(crate) fn mark(
        &mut self,
        terms: &Terms,
        id: TermId,
        components: ComponentMarks,
    ) -> Result<Mark<S::Set>> {
        let kind = terms[id].kind;
        let mut of =
            |id: &TermId| deep(|| self.mark(terms, *id, components)).map(|mark| mark.members);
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
            Term::Origins(direction, inner) => {
                of(inner).and_then(|inner| self.sets.origins(&inner, *direction))?
            }
            Term::Leaving(direction, inner) => {
                of(inner).and_then(|inner| self.sets.leaving(&inner, *direction))?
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
                let from = of(from)?;
                let within = of(within)?;
                let to = of(to)?;
                return self
                    .sets
                    .trace(&from, &within, &to)
                    .map(|(path, members)| Mark {
                        kind,
                        members,
                        path: Some(path),
                    });
            }
            Term::Call(function, arguments) => arguments
                .iter()
                .map(of)
                .collect::<Result<Vec<_>>>()
                .and_then(|arguments| self.sets.solve(function, &arguments))?,
            Term::Named(component, pattern) => {
                self.named(kind, *component, &pattern.chars().collect::<Vec<_>>())?
            }
            Term::Alike(first, second) => self.alike(kind, *first, *second)?,
            Term::NamedInPrint(part, pattern) => {
                let pattern: Vec<char> = pattern.chars().collect();
                self.printed(kind, |parts| {
                    advance(&pattern, 0, parts[*part]).contains(&pattern.len())
                })?
            }
            Term::AlikeInPrint(first, second) => {
                self.printed(kind, |parts| parts[*first] == parts[*second])?
            }
        };
        Ok(Mark {
            kind,
            members,
            path: None,
        })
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

    fn having(&mut self, kind: Kind, component: usize, parts: &FixedBitSet) -> Result<S::Set> {
        let all = self.sets.all(kind);
        self.sets.select(kind, &all, component, parts)
    }

    /// The states or transitions of a component whose texts are picked.
    fn parts(&self, kind: Kind, component: usize, picks: impl Fn(&str) -> bool) -> FixedBitSet {
        let automaton = &self.product.components[component];
        (0..automaton.size(kind))
            .filter(|&part| picks(automaton.text(kind, part)))
            .collect()
    }

    /// The states or transitions of an automaton that are picked by the parts of their names.
    fn printed(&mut self, kind: Kind, picks: impl Fn(&[&str]) -> bool) -> Result<S::Set> {
        let picked = self.parts(kind, 0, |name| picks(&names::parts(name)));
        self.having(kind, 0, &picked)
    }

    /// A whole name is matched part by part, with a set for each position that the pattern can be at.
    fn named(&mut self, kind: Kind, component: Option<usize>, pattern: &[char]) -> Result<S::Set> {
        if let Some(component) = component {
            return self.having(
                kind,
                component,
                &self.parts(kind, component, |text| {
                    advance(pattern, 0, text).contains(&pattern.len())
                }),
            );
        }
        let [open, between, close] = self.product.punctuation(kind);
        let width = self.product.components.len();
        let mut matched: Vec<(usize, S::Set)> = advance(pattern, 0, open)
            .into_iter()
            .map(|at| (at, self.sets.all(kind)))
            .collect();
        for component in 0..width {
            let after = if component + 1 == width {
                close
            } else {
                between
            };
            let earlier = std::mem::take(&mut matched);
            for to in 0..=pattern.len() {
                let mut members = self.sets.none(kind);
                for (from, own) in earlier.iter().filter(|(from, _)| *from <= to) {
                    let parts = self.parts(kind, component, |text| {
                        advance(pattern, *from, &[text, after].concat()).contains(&to)
                    });
                    let more = self.sets.select(kind, own, component, &parts)?;
                    members = self.sets.combine(Operator::Union, &members, &more)?;
                }
                matched.extend((members != self.sets.none(kind)).then_some((to, members)));
            }
        }
        Ok(matched
            .pop()
            .filter(|(at, _)| *at == pattern.len())
            .map_or_else(|| self.sets.none(kind), |(_, members)| members))
    }

    fn alike(&mut self, kind: Kind, first: usize, second: usize) -> Result<S::Set> {
        let automaton = Rc::clone(&self.product.components[first]);
        let mut members = self.sets.none(kind);
        for name in (0..automaton.size(kind))
            .map(|part| automaton.text(kind, part))
            .collect::<std::collections::BTreeSet<_>>()
        {
            let half = self.having(kind, first, &self.parts(kind, first, |text| text == name))?;
            let parts = self.parts(kind, second, |text| text == name);
            let both = self.sets.select(kind, &half, second, &parts)?;
            members = self.sets.combine(Operator::Union, &members, &both)?;
        }
        Ok(members)
    }
}
