//! Checks a `transition_system`, and builds its automaton and its marks.

use std::borrow::Cow;

use alesia_formats::{GraphBuilder, Labels, Result, Sources, Span, State};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{Checker, Instruction};
use crate::automaton::{Automaton, Transition};
use crate::evaluate::Mark;
use crate::names;
use crate::outline::{INITIAL, Outline};
use crate::sets::Kind;
use crate::syntax::{Attribute, TransitionSystem};

/// A place where a mark is named, with the states or the transition that it is given there.
struct Mention {
    mark: Span,
    kind: Kind,
    members: Vec<usize>,
}

impl Checker<'_> {
    pub(super) fn transition_system(&mut self, system: &TransitionSystem) -> Result<()> {
        let has_initial =
            |mark: &Attribute| self.text(mark.name) == INITIAL && !mark.values.is_empty();
        if !system.marks.iter().any(has_initial) {
            let error = self.error(system.name, "a transition system needs an initial state");
            return Err(error.hint("it ends in <initial = {STATE}>."));
        }
        let reader = Reader::new(self.sources, system);
        let automaton = reader.automaton()?;
        let mentions = reader.mentions(&automaton)?;
        let labels = automaton.graph.labels().clone();
        let number = self.add_system(Outline {
            printed_width: printed_width(&automaton),
            ..Outline::new(&automaton.name, Vec::new(), labels)
        });

        let mut marks = FxHashMap::default();
        for Mention {
            mark,
            kind,
            members,
        } in mentions
        {
            let name = self.declare_mark(number, mark, kind)?;
            let empty = || Mark::new(kind, FixedBitSet::with_capacity(automaton.size(kind)));
            let known = marks.entry(name).or_insert_with(empty);
            if known.kind != kind {
                let cause = format!("{} marks both states and transitions", self.text(mark));
                return Err(self.error(mark, cause));
            }
            known.members.extend(members);
        }
        self.instructions
            .push(Instruction::Automaton(automaton, marks));
        Ok(())
    }
}

/// How many parts all names in an automaton have. That is 0 unless all are tuples.
fn printed_width(automaton: &Automaton) -> usize {
    let labels = automaton.graph.labels().iter().skip(1);
    let states = automaton.states.iter().map(String::as_str);
    let names = states.chain(labels.map(|(_, text)| text));
    names
        .map(|name| names::parts(name).len())
        .min()
        .unwrap_or(0)
}

struct Reader<'a> {
    sources: &'a Sources,
    system: &'a TransitionSystem,
    /// Those with blocks of their own, and then those that are only targets.
    states: IndexSet<Cow<'a, str>>,
}

impl<'a> Reader<'a> {
    fn new(sources: &'a Sources, system: &'a TransitionSystem) -> Self {
        let heads = system.states.iter().map(|block| block.name);
        let moves = system.states.iter().flat_map(|block| &block.moves);
        let spans = heads.chain(moves.map(|each| each.target));
        let states = spans.map(|span| names::plain(sources.text(span))).collect();
        Self {
            sources,
            system,
            states,
        }
    }

    /// The name of a state or of a label.
    fn word(&self, span: Span) -> Cow<'a, str> {
        names::plain(self.sources.text(span))
    }

    fn state(&self, name: Span) -> Result<State> {
        if let Some(number) = self.states.get_index_of(&self.word(name)) {
            return Ok(State::new(number));
        }
        let (system, text) = (self.sources.text(self.system.name), self.sources.text(name));
        let error = self
            .sources
            .error(name, format!("{system} has no state {text}"));
        Err(error.suggest(text, self.states.iter().map(|state| &**state)))
    }

    fn automaton(&self) -> Result<Automaton> {
        let mut builder = GraphBuilder::default();
        let mut labels = Labels::default();
        for block in &self.system.states {
            let source = self.state(block.name)?;
            for each in &block.moves {
                let label = labels.intern(&self.word(each.label));
                builder.add(source, label, self.state(each.target)?);
            }
        }
        Ok(Automaton::new(
            self.sources.text(self.system.name).to_owned(),
            self.states.iter().map(|state| state.to_string()).collect(),
            builder.finish(State::new(0), self.states.len(), &labels)?,
        ))
    }

    fn mentions(&self, automaton: &Automaton) -> Result<Vec<Mention>> {
        let mut mentions = Vec::new();
        let mut add = |mark, kind, members| {
            mentions.push(Mention {
                mark,
                kind,
                members,
            })
        };
        for mark in &self.system.marks {
            let mut members = Vec::new();
            for &name in &mark.values {
                members.push(self.state(name)?.index());
            }
            add(mark.name, Kind::States, members);
        }
        for block in &self.system.states {
            let source = self.state(block.name)?;
            for mark in self.properties(&block.properties)? {
                add(mark, Kind::States, vec![source.index()]);
            }
            for each in &block.moves {
                let label = automaton.graph.labels().find(&self.word(each.label));
                let transition = Transition {
                    source,
                    label: label.expect("the automaton was built from these moves"),
                    target: self.state(each.target)?,
                };
                for mark in self.properties(&each.properties)? {
                    add(
                        mark,
                        Kind::Transitions,
                        vec![automaton.number_of(transition)],
                    );
                }
            }
        }
        Ok(mentions)
    }

    /// The marks in `<property = (A, B)>`.
    fn properties(&self, attributes: &[Attribute]) -> Result<Vec<Span>> {
        let mut marks = Vec::new();
        for Attribute { name, values } in attributes {
            if self.sources.text(*name) != "property" {
                return Err(self
                    .sources
                    .error(*name, "expected <property = (MARK, MARK)>"));
            }
            marks.extend(values);
        }
        Ok(marks)
    }
}
