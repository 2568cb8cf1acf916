//! Runs a script, and answers questions about what it has made.

use std::io::{self, Write};

use alesia_engines::Settings;
use alesia_formats::{
    Diagnostic, Graph, GraphBuilder, Label, Result, Sources, State, Trace, decode, mec,
};
use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use crate::automaton::Product;
use crate::check::{Instruction, check};
use crate::evaluate::Evaluator;
use crate::explicit::Explicit;
use crate::outline::{INITIAL, Outline};
use crate::sets::Kind;
use crate::system::System;

/// How to hold the sets of a product.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// Explicitly if it is small, and else as diagrams, unless its paths prove too long for those.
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

/// A script that has been run.
pub struct Script {
    /// A line for each `sync`, assignment and projection.
    pub lines: Vec<Line>,
    /// One for each system, from the start.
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
        let (outlines, instructions) = check(&sources, &tree, &statements)?;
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
        for instruction in instructions {
            script.perform(instruction, engine, settings)?;
        }
        Ok(script)
    }

    fn perform(
        &mut self,
        instruction: Instruction,
        engine: Engine,
        settings: Settings,
    ) -> Result<()> {
        match instruction {
            Instruction::Automaton(automaton, marks) => {
                self.systems.push(System::of_automaton(automaton, marks));
            }
            Instruction::Sync(vectors) => self.sync(vectors, engine, settings)?,
            Instruction::Assign {
                system,
                name,
                terms,
                value,
            } => {
                // Components are made before their product.
                let (earlier, later) = self.systems.split_at_mut(system);
                let components = &self.outlines[system].components;
                let of_component = |component: usize, mark: &str| {
                    let marks = &earlier[components[component]].as_component().marks;
                    marks[mark].members.clone()
                };
                later[0].assign(&name, &terms, value, &of_component, settings)?;
                self.note(system, name);
            }
            Instruction::Project {
                system,
                mark,
                component,
                name,
            } => {
                let (kind, parts) = self.systems[system].marked().project(&mark, component);
                let receiver = self.outlines[system].components[component];
                self.systems[receiver].mark_component(&name, kind, parts);
                self.note(receiver, name);
            }
        }
        Ok(())
    }

    /// Records that a mark has been assigned.
    fn note(&mut self, system: usize, name: String) {
        let count = self.systems[system].marked().count(&name);
        self.lines.push((name.clone(), vec![count]));
        self.assigned.push((name, system));
    }

    fn sync(
        &mut self,
        mut vectors: Vec<Vec<Label>>,
        engine: Engine,
        settings: Settings,
    ) -> Result<()> {
        let number = self.systems.len();
        let outline = &self.outlines[number];
        let (mut components, mut initials) = (Vec::new(), Vec::new());
        for (index, &system) in outline.components.iter().enumerate() {
            let (component, own) = (self.systems[system].as_component(), &self.outlines[system]);
            let automaton = component.sets.as_automaton(&own.name);
            // A graph numbers its labels in the order of their texts, and an outline need not.
            for vector in &mut vectors {
                let label = automaton
                    .graph
                    .labels()
                    .find(own.labels.text(vector[index]));
                vector[index] = label.expect("a graph has the labels of its outline");
            }
            components.push(automaton);
            initials.push(component.marks[INITIAL].members.clone());
        }
        let product = Product {
            components,
            vectors,
            is_lone: false,
        };
        // A later product needs the graphs of its components.
        let is_component = self
            .outlines
            .iter()
            .any(|other| other.components.contains(&number));
        let engine = if is_component {
            Engine::Explicit
        } else {
            engine
        };
        let mut system = System::of_product(product, &initials, engine, settings)?;
        let sizes = [Kind::States, Kind::Transitions].map(|kind| system.marked_mut().size(kind));
        self.lines.push((outline.name.clone(), sizes.into()));
        self.systems.push(system);
        Ok(())
    }

    /// The system in which a mark was assigned last. Else it is the last system that has it.
    fn system_with(&self, mark: &str) -> Result<&System> {
        if let Some(&(_, system)) = self.assigned.iter().rfind(|(name, _)| name == mark) {
            return Ok(&self.systems[system]);
        }
        if let Some(system) = self
            .systems
            .iter()
            .rfind(|system| system.marked().has(mark))
        {
            return Ok(system);
        }
        let error = Diagnostic::error(format!("there is no mark {mark}"));
        Err(error.suggest(mark, self.assigned.iter().map(|(name, _)| name.as_str())))
    }

    /// The members of a mark as text. Those of a trace are in its order.
    pub fn list(&self, mark: &str) -> Result<Vec<String>> {
        self.system_with(mark)?.marked().list(mark)
    }

    /// The path that a mark has from `trace`, or else the last such path.
    pub fn trace(&self, mark: Option<&str>) -> Result<Trace> {
        if let Some(mark) = mark {
            let trace = self.system_with(mark)?.marked().trace(mark);
            return trace
                .ok_or_else(|| Diagnostic::error(format!("{mark} is not the result of trace")));
        }
        for (mark, system) in self.assigned.iter().rev() {
            if let Some(trace) = self.systems[*system].marked().trace(mark) {
                return Ok(trace);
            }
        }
        Err(Diagnostic::error("the script computes no trace"))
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
        let initial = initial_states(evaluator);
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
        for (source, edge) in graph.transitions() {
            builder.add(source, edge.label, edge.target);
        }
        let initials = initial_states(evaluator);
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

fn initial_states(evaluator: &Evaluator<Explicit>) -> Vec<State> {
    let members = evaluator.marks[INITIAL].members.ones();
    members.map(State::new).collect()
}
