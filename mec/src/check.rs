//! Checks a whole script before any of it runs.

use std::borrow::Cow;
use std::rc::Rc;

use alesia_base::words::count;
use alesia_formats::{Edge, GraphBuilder, Label, Labels, Result, Sources, Span, State};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::automaton::Automaton;
use crate::functions::Function;
use crate::names;
use crate::sets::Kind;
use crate::syntax::{Attribute, StateBlock, Statement, Tree};
use crate::terms::{Names, TermId, Terms, Typer, is_operator};

const COMMANDS: &str =
    "the commands are sync(CONSTRAINT, NAME), dts(SYSTEM) and projection(MARK, COMPONENT, NAME)";

/// What is known of a system before it is built.
pub(crate) struct Outline {
    pub name: String,
    /// The systems that it is the product of. An automaton has none.
    pub components: Vec<usize>,
    /// For a product that was read as MEC prints it, how many parts its names have. Else 0.
    pub printed_width: usize,
    marks: FxHashMap<String, Kind>,
    /// Those of a product are in the order of its vectors.
    labels: Labels,
}

/// The systems are numbered in the order that they are made.
pub(crate) enum Step {
    Automaton(Automaton, Vec<(String, Kind, FixedBitSet)>),
    /// The labels of each vector.
    Sync(Vec<Vec<Label>>),
    Assign {
        system: usize,
        name: String,
        terms: Terms,
        value: TermId,
    },
    Project {
        system: usize,
        mark: String,
        component: usize,
        name: String,
    },
}

impl Outline {
    /// A component, which the user counts from 1.
    pub(crate) fn component(&self, sources: &Sources, index: Span) -> Result<usize> {
        if self.printed_width > 0 {
            let cause = format!(
                "{} has only the names of its components' states and labels",
                self.name
            );
            let error = sources.error(index, cause);
            return Err(error.hint("their marks need a product that sync has made"));
        }
        self.part(sources, index)
    }

    /// A part of the names of the states and labels, which the user counts from 1.
    pub(crate) fn part(&self, sources: &Sources, index: Span) -> Result<usize> {
        let width = self.components.len().max(self.printed_width);
        match sources.text(index).parse::<usize>() {
            Ok(number) if (1..=width).contains(&number) => Ok(number - 1),
            _ => {
                let has = count(width, "component");
                Err(sources.error(index, format!("{} has {has}, counted from 1", self.name)))
            }
        }
    }

    /// A label of a product is written as it prints, or with only `_` between its parts.
    fn label(&self, sources: &Sources, name: Span) -> Result<Label> {
        let text = &*names::plain(sources.text(name));
        if let Some(label) = self.labels.find(text) {
            return Ok(label);
        }
        let labels = self.labels.iter().skip(1);
        let spelt: Vec<_> = labels
            .map(|(label, own)| (label, own.replace(['(', ')'], "").replace('.', "_")))
            .collect();
        let mut found = spelt
            .iter()
            .filter(|each| each.1 == text)
            .map(|each| each.0);
        match (found.next(), found.next()) {
            (Some(label), None) => Ok(label),
            (Some(one), Some(other)) => Err(sources
                .error(
                    name,
                    format!(
                        "this may be {} or {}",
                        self.labels.text(one),
                        self.labels.text(other)
                    ),
                )
                .hint("rename a label that has `_` in it")),
            _ => Err(sources
                .error(name, format!("{} has no label {text}", self.name))
                .suggest(text, spelt.iter().map(|each| &*each.1))),
        }
    }

    pub(crate) fn mark(&self, sources: &Sources, name: Span) -> Result<Kind> {
        let text = sources.text(name);
        let unknown = || {
            sources
                .error(name, format!("{} has no mark {text}", self.name))
                .suggest(text, self.marks.keys().map(String::as_str))
        };
        self.marks.get(text).copied().ok_or_else(unknown)
    }
}

struct Checker<'a> {
    sources: &'a Sources,
    systems: Vec<Outline>,
    current: Option<usize>,
    constraints: FxHashMap<&'a str, (Vec<usize>, Vec<Vec<Label>>)>,
    functions: FxHashMap<String, Rc<Function>>,
    steps: Vec<Step>,
}

pub(crate) fn check(
    sources: &Sources,
    tree: &Tree,
    statements: &[Statement],
) -> Result<(Vec<Outline>, Vec<Step>)> {
    let mut checker = Checker {
        sources,
        systems: Vec::new(),
        current: None,
        constraints: FxHashMap::default(),
        functions: FxHashMap::default(),
        steps: Vec::new(),
    };
    for statement in statements {
        match statement {
            Statement::TransitionSystem {
                name,
                states,
                marks,
            } => checker.automaton(*name, states, marks)?,
            Statement::Constraint {
                name,
                attributes,
                vectors,
            } => checker.constraint(*name, attributes, vectors)?,
            Statement::Command { name, arguments } => checker.command(*name, arguments)?,
            Statement::Function(function) if is_operator(sources.text(function.name)) => {
                return Err(sources.error(function.name, "this is the name of a built-in operator"));
            }
            Statement::Function(function) => drop(checker.functions.insert(
                sources.text(function.name).to_owned(),
                Rc::new(Function::check(sources, tree, function)?),
            )),
            Statement::Assignment { name, value } => {
                let system = checker.current(*name)?;
                let names = Names::Script {
                    systems: &checker.systems,
                    current: system,
                    functions: &checker.functions,
                };
                let mut typer = Typer {
                    sources,
                    tree,
                    names,
                    terms: Terms::new(),
                };
                let wanted = (sources.text(*name) == "initial").then_some(Kind::States);
                let value = typer.term(*value, wanted)?;
                let terms = typer.terms;
                let name = checker.declare_mark(system, *name, terms[value].kind)?;
                checker.steps.push(Step::Assign {
                    system,
                    name,
                    terms,
                    value,
                });
            }
        }
    }
    Ok((checker.systems, checker.steps))
}

impl<'a> Checker<'a> {
    fn text(&self, span: Span) -> &'a str {
        self.sources.text(span)
    }

    /// The name of a state or of a label.
    fn word(&self, span: Span) -> Cow<'a, str> {
        names::plain(self.text(span))
    }

    fn current(&self, span: Span) -> Result<usize> {
        self.current.ok_or_else(|| {
            self.sources
                .error(span, "there is no transition system yet")
        })
    }

    fn system(&self, name: Span) -> Result<usize> {
        let unknown = || {
            self.sources
                .error(
                    name,
                    format!("unknown transition system {}", self.text(name)),
                )
                .suggest(
                    self.text(name),
                    self.systems.iter().map(|system| &*system.name),
                )
        };
        self.systems
            .iter()
            .rposition(|system| system.name == self.text(name))
            .ok_or_else(unknown)
    }

    fn add_system(&mut self, name: Span, components: Vec<usize>, labels: Labels) -> usize {
        self.systems.push(Outline {
            name: self.text(name).to_owned(),
            components,
            printed_width: 0,
            labels,
            marks: [("initial".to_owned(), Kind::States)].into_iter().collect(),
        });
        *self.current.insert(self.systems.len() - 1)
    }

    fn declare_mark(&mut self, system: usize, name: Span, kind: Kind) -> Result<String> {
        let text = self.text(name);
        if text == "initial" && kind != Kind::States {
            return Err(self.sources.error(name, "initial must be a set of states"));
        }
        self.systems[system].marks.insert(text.to_owned(), kind);
        Ok(text.to_owned())
    }

    fn automaton(
        &mut self,
        name: Span,
        blocks: &[StateBlock],
        trailer: &[Attribute],
    ) -> Result<()> {
        let targets = blocks
            .iter()
            .flat_map(|block| &block.moves)
            .map(|each| each.target);
        let states: IndexSet<Cow<str>> = blocks
            .iter()
            .map(|block| block.name)
            .chain(targets)
            .map(|span| self.word(span))
            .collect();
        let unknown = |span| {
            self.sources
                .error(
                    span,
                    format!("{} has no state {}", self.text(name), self.text(span)),
                )
                .suggest(self.text(span), states.iter().map(|state| &**state))
        };
        let state = |span| {
            states
                .get_index_of(&self.word(span))
                .map(State::new)
                .ok_or_else(|| unknown(span))
        };
        if !trailer
            .iter()
            .any(|(mark, members)| self.text(*mark) == "initial" && !members.is_empty())
        {
            return Err(self
                .sources
                .error(name, "a transition system needs an initial state")
                .hint("it ends in <initial = {STATE}>."));
        }
        let mut builder = GraphBuilder::default();
        let mut labels = Labels::default();
        for (block, each) in blocks
            .iter()
            .flat_map(|block| block.moves.iter().map(move |each| (block, each)))
        {
            builder.add(
                state(block.name)?,
                labels.intern(&self.word(each.label)),
                state(each.target)?,
            );
        }
        let automaton = Automaton::new(
            self.text(name).to_owned(),
            states.iter().map(|state| state.to_string()).collect(),
            builder.finish(State::new(0), states.len(), &labels)?,
        );

        let members = self.members(&automaton, blocks, trailer, state)?;
        self.add_automaton(name, automaton, members)
    }

    /// Each mark of an automaton with a member, or with none just to declare it.
    fn members(
        &self,
        automaton: &Automaton,
        blocks: &[StateBlock],
        trailer: &[Attribute],
        state: impl Fn(Span) -> Result<State>,
    ) -> Result<Vec<(Span, Kind, Option<usize>)>> {
        let mut members = Vec::new();
        for (mark, own) in trailer {
            members.push((*mark, Kind::States, None));
            for &member in own {
                members.push((*mark, Kind::States, Some(state(member)?.index())));
            }
        }
        for block in blocks {
            let source = state(block.name)?;
            for mark in self.properties(&block.properties)? {
                members.push((mark, Kind::States, Some(source.index())));
            }
            for each in &block.moves {
                let label = automaton.graph.labels().find(&self.word(each.label));
                let edge = Edge {
                    label: label.expect("the automaton was built from these moves"),
                    target: state(each.target)?,
                };
                for mark in self.properties(&each.properties)? {
                    let transition = automaton.transition(source, edge);
                    members.push((mark, Kind::Transitions, Some(transition)));
                }
            }
        }
        Ok(members)
    }

    fn add_automaton(
        &mut self,
        name: Span,
        automaton: Automaton,
        members: Vec<(Span, Kind, Option<usize>)>,
    ) -> Result<()> {
        let system = self.add_system(name, Vec::new(), automaton.graph.labels().clone());
        let labels = automaton
            .graph
            .labels()
            .iter()
            .skip(1)
            .map(|(_, text)| text);
        let names = automaton.states.iter().map(String::as_str).chain(labels);
        let widths = names.map(|name| names::parts(name).len());
        self.systems[system].printed_width = widths.min().unwrap_or(0);
        let mut marks = FxHashMap::default();
        for (mark, kind, member) in members {
            let (known, set) = marks
                .entry(self.declare_mark(system, mark, kind)?)
                .or_insert_with(|| (kind, FixedBitSet::with_capacity(automaton.size(kind))));
            if *known != kind {
                return Err(self.sources.error(
                    mark,
                    format!("{} marks both states and transitions", self.text(mark)),
                ));
            }
            set.extend(member);
        }
        self.steps.push(Step::Automaton(
            automaton,
            marks
                .into_iter()
                .map(|(name, (kind, set))| (name, kind, set))
                .collect(),
        ));
        Ok(())
    }

    /// The marks in `<property = (A, B)>`.
    fn properties<'b>(
        &self,
        attributes: &'b [Attribute],
    ) -> Result<impl Iterator<Item = Span> + use<'b>> {
        match attributes
            .iter()
            .find(|attribute| self.text(attribute.0) != "property")
        {
            Some(other) => Err(self
                .sources
                .error(other.0, "expected <property = (MARK, MARK)>")),
            None => Ok(attributes
                .iter()
                .flat_map(|attribute| attribute.1.iter().copied())),
        }
    }

    fn constraint(
        &mut self,
        name: Span,
        attributes: &[Attribute],
        vectors: &[(Span, Vec<Span>)],
    ) -> Result<()> {
        let named = |wanted| {
            attributes
                .iter()
                .find(|attribute| self.text(attribute.0) == wanted)
                .map(|attribute| &attribute.1[..])
        };
        let list = named("list")
            .filter(|list| !list.is_empty())
            .ok_or_else(|| {
                self.sources
                    .error(name, "a synchronization system needs <list = (A, B)>")
            })?;
        let wrong = |span, what: &str| {
            self.sources.error(
                span,
                format!(
                    "the list has {}, and {what}",
                    count(list.len(), "transition system")
                ),
            )
        };
        if let Some(&width) = named("width")
            .into_iter()
            .flatten()
            .find(|&&width| self.text(width).parse() != Ok(list.len()))
        {
            return Err(wrong(width, "the width differs"));
        }
        if let Some((span, labels)) = vectors.iter().find(|vector| vector.1.len() != list.len()) {
            return Err(wrong(
                *span,
                &format!("this vector has {}", count(labels.len(), "label")),
            ));
        }
        let components: Vec<usize> = list
            .iter()
            .map(|&component| self.system(component))
            .collect::<Result<_>>()?;
        let label = |(&name, &component): (&Span, &usize)| {
            self.systems[component].label(self.sources, name)
        };
        let vectors: IndexSet<Vec<Label>> = vectors
            .iter()
            .map(|vector| vector.1.iter().zip(&components).map(label).collect())
            .collect::<Result<_>>()?;
        self.constraints
            .insert(self.text(name), (components, vectors.into_iter().collect()));
        Ok(())
    }

    fn sync(&mut self, constraint: Span, product: Span) -> Result<()> {
        let text = self.text(constraint);
        let unknown = || {
            let error = self
                .sources
                .error(constraint, format!("unknown synchronization system {text}"));
            error.suggest(text, self.constraints.keys().copied())
        };
        let (components, vectors) = self.constraints.get(text).ok_or_else(unknown)?.clone();
        let mut labels = Labels::default();
        for vector in &vectors {
            let parts: Vec<&str> = components
                .iter()
                .zip(vector)
                .map(|(&component, &label)| self.systems[component].labels.text(label))
                .collect();
            labels.intern(&format!("({})", parts.join(".")));
        }
        self.add_system(product, components, labels);
        self.steps.push(Step::Sync(vectors));
        Ok(())
    }

    fn command(&mut self, name: Span, arguments: &[Span]) -> Result<()> {
        match (self.text(name), arguments) {
            ("sync", &[constraint, product]) => self.sync(constraint, product)?,
            ("dts", &[system]) => self.current = Some(self.system(system)?),
            ("projection", &[mark, index, result]) => {
                let system = self.current(name)?;
                let kind = self.systems[system].mark(self.sources, mark)?;
                let component = self.systems[system].component(self.sources, index)?;
                let name =
                    self.declare_mark(self.systems[system].components[component], result, kind)?;
                self.steps.push(Step::Project {
                    system,
                    mark: self.text(mark).to_owned(),
                    component,
                    name,
                });
            }
            _ => return Err(self.sources.error(name, COMMANDS)),
        }
        Ok(())
    }
}
