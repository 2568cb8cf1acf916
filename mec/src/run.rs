//! Runs a script, and answers questions about what it has made.

use std::io::{self, Write};
use std::rc::Rc;

use alesia_engines::Settings;
use alesia_formats::{
    Diagnostic, Graph, GraphBuilder, Label, Limits, Result, Severity, Sources, State,
    Step as TraceStep, Trace, decode, mec,
};
use fixedbitset::FixedBitSet;

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use crate::automaton::Product;
use crate::check::{Outline, Step, check};
use crate::evaluate::{Evaluator, Mark};
use crate::explicit::Explicit;
use crate::sets::{Kind, Sets, Tuple};
use crate::symbolic::Symbolic;

/// Without a choice of engine, a product is explicit up to this many states, and transitions.
const LARGEST_EXPLICIT: usize = 200_000;
const DENSEST_EXPLICIT: u64 = 4_000_000;
const LONGEST_LIST: usize = 10_000_000;

/// How to hold the sets of a product.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// Explicitly if it is small, and else as diagrams.
    Automatic,
    /// As bits over its graph.
    Explicit,
    /// As decision diagrams.
    Symbolic,
}

/// An exact number, and what it counts: `states` or `transitions`.
pub type Count = (BigUint, &'static str);

/// What one statement has made: its name, and its sizes.
pub type Line = (String, Vec<Count>);

enum System {
    Explicit(Evaluator<Explicit>),
    Symbolic(Box<Evaluator<Symbolic>>),
}

/// Evaluates an expression with `$evaluator` bound to either kind of system.
macro_rules! with {
    ($system:expr, $evaluator:ident => $body:expr) => {
        match $system {
            System::Explicit($evaluator) => $body,
            System::Symbolic($evaluator) => $body,
        }
    };
}

/// A script that has been run.
pub struct Script {
    /// A line for each `sync`, assignment and projection.
    pub lines: Vec<Line>,
    outlines: Vec<Outline>,
    systems: Vec<System>,
    /// Each mark that was assigned, with its system, in order.
    assigned: Vec<(String, usize)>,
}

impl Script {
    /// Checks and runs a script.
    pub fn run(name: &str, bytes: &[u8], engine: Engine, settings: Settings) -> Result<Self> {
        let mut sources = Sources::default();
        let file = sources.add(name, decode(bytes))?;
        let (tree, statements) = crate::syntax::parse(&sources, file)?;
        let (outlines, steps) = check(&sources, &tree, &statements)?;
        if outlines.is_empty() {
            return Err(Diagnostic::error(format!(
                "{name} has no transition system"
            )));
        }
        let mut script = Self {
            lines: Vec::new(),
            outlines,
            systems: Vec::new(),
            assigned: Vec::new(),
        };
        steps
            .into_iter()
            .try_for_each(|step| script.perform(step, engine, settings))?;
        Ok(script)
    }

    /// A system that is a component of another, and so is explicit.
    fn component(systems: &[System], system: usize) -> &Evaluator<Explicit> {
        let System::Explicit(evaluator) = &systems[system] else {
            unreachable!("components are made explicit")
        };
        evaluator
    }

    fn perform(&mut self, step: Step, engine: Engine, settings: Settings) -> Result<()> {
        match step {
            Step::Automaton(automaton, marks) => {
                let vectors = (1..automaton.graph.labels().count())
                    .map(|label| vec![Label::new(label)])
                    .collect();
                let product = Rc::new(Product {
                    components: vec![Rc::new(automaton)],
                    vectors,
                    plain: true,
                });
                let marks = marks
                    .into_iter()
                    .map(|(name, kind, members)| {
                        (
                            name,
                            Mark {
                                kind,
                                members,
                                path: None,
                            },
                        )
                    })
                    .collect();
                self.systems.push(System::Explicit(Evaluator {
                    sets: Explicit::new(Rc::clone(&product), &[], settings, None)?,
                    product,
                    marks,
                }));
            }
            Step::Sync(vectors) => self.sync(vectors, engine, settings)?,
            Step::Assign {
                system,
                name,
                terms,
                value,
            } => {
                let (earlier, later) = self.systems.split_at_mut(system);
                let of_component = |component: usize, mark: &str| {
                    Self::component(earlier, self.outlines[system].components[component]).marks
                        [mark]
                        .members
                        .clone()
                };
                with!(&mut later[0], evaluator => evaluator.mark(&terms, value, &of_component).map(|mark| drop(evaluator.marks.insert(name.clone(), mark))))?;
                self.note(system, name);
            }
            Step::Project {
                system,
                mark,
                component,
                name,
            } => {
                let (kind, parts) = with!(&self.systems[system], evaluator => (evaluator.marks[&mark].kind, evaluator.sets.project(evaluator.marks[&mark].kind, &evaluator.marks[&mark].members, component)));
                let system = self.outlines[system].components[component];
                if let System::Explicit(evaluator) = &mut self.systems[system] {
                    let mut members = evaluator.sets.none(kind);
                    members.extend(parts.into_iter().map(|part| part as usize));
                    evaluator.marks.insert(
                        name.clone(),
                        Mark {
                            kind,
                            members,
                            path: None,
                        },
                    );
                }
                self.note(system, name);
            }
        }
        Ok(())
    }

    fn note(&mut self, system: usize, name: String) {
        let count = with!(&self.systems[system], evaluator => (evaluator.sets.count(&evaluator.marks[&name].members), evaluator.marks[&name].kind.noun()));
        self.lines.push((name.clone(), vec![count]));
        self.assigned.push((name, system));
    }

    fn sync(&mut self, vectors: Vec<Vec<Label>>, engine: Engine, settings: Settings) -> Result<()> {
        let number = self.systems.len();
        let outline = &self.outlines[self.systems.len()];
        let parts = || {
            outline.components.iter().map(|&system| {
                (
                    Self::component(&self.systems, system),
                    &self.outlines[system].name,
                )
            })
        };
        let components: Vec<_> = parts()
            .map(|(part, name)| part.sets.as_automaton(name))
            .collect();
        let initials: Vec<FixedBitSet> = parts()
            .map(|(part, _)| part.marks["initial"].members.clone())
            .collect();
        let product = Rc::new(Product {
            components,
            vectors,
            plain: false,
        });

        let engine = if self
            .outlines
            .iter()
            .any(|other| other.components.contains(&number))
        {
            Engine::Explicit
        } else {
            engine
        };
        let most = settings
            .limits
            .states
            .into_iter()
            .chain((engine == Engine::Automatic).then_some(LARGEST_EXPLICIT))
            .min();
        let explicit = (engine != Engine::Symbolic).then(|| {
            Explicit::new(
                Rc::clone(&product),
                &initials,
                Settings {
                    limits: Limits {
                        states: most,
                        ..settings.limits
                    },
                    ..settings
                },
                (engine == Engine::Automatic).then_some(DENSEST_EXPLICIT),
            )
        });
        let mut system = match explicit.filter(|made| {
            engine == Engine::Explicit
                || !made
                    .as_ref()
                    .is_err_and(|error| error.severity() == Severity::Limit)
        }) {
            Some(sets) => System::Explicit(Evaluator::new(product, sets?, &initials)?),
            None => System::Symbolic(Box::new(Evaluator::new(
                Rc::clone(&product),
                Symbolic::new(&product, &initials, settings.limits)?,
                &initials,
            )?)),
        };
        let counts = [Kind::States, Kind::Transitions].map(|kind| with!(&mut system, evaluator => { let all = evaluator.sets.all(kind); (evaluator.sets.count(&all), kind.noun()) }));
        self.lines.push((outline.name.clone(), counts.into()));
        self.systems.push(system);
        Ok(())
    }

    /// The system in which a mark was assigned last. Else it is the last system that has it.
    fn home(&self, mark: &str) -> Result<&System> {
        let has =
            |system: &&System| with!(*system, evaluator => evaluator.marks.contains_key(mark));
        let assigned = self
            .assigned
            .iter()
            .rfind(|each| each.0 == mark)
            .map(|each| &self.systems[each.1]);
        assigned.or(self.systems.iter().rfind(has)).ok_or_else(|| {
            Diagnostic::error(format!("there is no mark {mark}"))
                .suggest(mark, self.assigned.iter().map(|each| &*each.0))
        })
    }

    /// The members of a mark as text. Those of a trace are in its order.
    pub fn list(&self, mark: &str) -> Result<Vec<String>> {
        with!(self.home(mark)?, evaluator => {
            let Mark { kind, members, path } = &evaluator.marks[mark];
            if evaluator.sets.count(members) > LONGEST_LIST.into() {
                return Err(Diagnostic::limit(format!("{mark} has more than {LONGEST_LIST} members, too many to list")));
            }
            let mut tuples = evaluator.sets.tuples(*kind, members);
            tuples.sort_unstable();
            Ok(path.as_ref().unwrap_or(&tuples).iter().map(|tuple| member_text(&evaluator.product, *kind, tuple)).collect())
        })
    }

    /// The path that a mark has from `trace`, or else the last such path.
    pub fn trace(&self, mark: Option<&str>) -> Result<Trace> {
        let path_of = |system: &System, mark: &str| with!(system, evaluator => evaluator.marks[mark].path.as_ref().map(|path| path_trace(&evaluator.product, path)));
        match mark {
            Some(mark) => path_of(self.home(mark)?, mark)
                .ok_or_else(|| Diagnostic::error(format!("{mark} is not the result of trace"))),
            None => self
                .assigned
                .iter()
                .rev()
                .find_map(|(mark, system)| path_of(&self.systems[*system], mark))
                .ok_or_else(|| Diagnostic::error("the script computes no trace")),
        }
    }

    fn last_system(&self) -> Result<&Evaluator<Explicit>> {
        match self.systems.last() {
            Some(System::Explicit(evaluator)) => Ok(evaluator),
            _ => Err(Diagnostic::error(
                "only the explicit engine can write a graph",
            )),
        }
    }

    /// Writes the last system as MEC prints it. The inner result is that of writing.
    pub fn write_system(&self, out: &mut dyn Write) -> Result<io::Result<()>> {
        let evaluator = self.last_system()?;
        let outline = &self.outlines[self.systems.len() - 1];
        let initial = evaluator.marks["initial"].members.ones();
        let initial: Vec<State> = initial.map(State::new).collect();
        if initial.is_empty() {
            return Err(Diagnostic::error(format!(
                "{} has no initial state",
                outline.name
            )));
        }
        let automaton = evaluator.sets.as_automaton(&outline.name);
        // Parts that have dots in their own names can add up to the same name.
        let names: FxHashSet<&String> = automaton.states.iter().collect();
        let are_distinct = names.len() == automaton.states.len();
        let name_of = |&system: &usize| &*self.outlines[system].name;
        let system = mec::System {
            name: &outline.name,
            components: &outline.components.iter().map(name_of).collect::<Vec<_>>(),
            graph: &automaton.graph,
            states: if are_distinct { &automaton.states } else { &[] },
            initial: &initial,
        };
        Ok(system.write(out))
    }

    /// The graph of the last system. Several initial states get a new one before them, with an internal step to each.
    pub fn graph(&self) -> Result<Graph> {
        let evaluator = self.last_system()?;
        let graph = &evaluator.sets.whole.graph;
        let mut builder = GraphBuilder::default();
        graph
            .transitions()
            .for_each(|(source, edge)| builder.add(source, edge.label, edge.target));
        let initials = evaluator.marks["initial"]
            .members
            .ones()
            .map(State::new)
            .collect::<Vec<_>>();
        let fresh = State::new(graph.state_count());
        if let [only] = initials[..] {
            return builder.finish(only, graph.state_count(), graph.labels());
        }
        for initial in initials {
            builder.add(fresh, Label::INTERNAL, initial);
        }
        builder.finish(fresh, graph.state_count() + 1, graph.labels())
    }
}

fn member_text(product: &Product, kind: Kind, tuple: &Tuple) -> String {
    if kind == Kind::States {
        return product.text(kind, tuple);
    }
    let [source, target] = product
        .ends(tuple)
        .map(|state| product.text(Kind::States, &state));
    format!("{source} |- {} -> {target}", product.text(kind, tuple))
}

/// A path as a trace, with the names of its first and last states as marks.
fn path_trace(product: &Product, path: &[Tuple]) -> Trace {
    let steps = path.iter().zip(1..).map(|(step, target)| TraceStep {
        label: product.text(Kind::Transitions, step),
        internal: false,
        target: State::new(target),
        story: None,
    });
    let ends = [(path.first(), 0, "from"), (path.last(), 1, "to")].into_iter();
    let marks = ends.filter_map(|(step, end, word)| {
        Some((
            end * path.len(),
            format!(
                "{word} {}",
                product.text(Kind::States, &product.ends(step?)[end])
            ),
        ))
    });
    Trace {
        steps: steps.collect(),
        marks: marks.collect(),
        ..Trace::default()
    }
}
