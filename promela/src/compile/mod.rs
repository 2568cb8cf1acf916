//! Resolves names, lays variables out flat, and makes an automaton of each process type.

mod expressions;
mod flow;
mod formulas;
mod loops;
mod statements;
mod variables;

use alesia_formats::{Diagnostic, Result, Sources};
use rustc_hash::FxHashMap;

use crate::Program;
use crate::program::Process;
use crate::read::syntax::{self, At, Id, Name, Tree, Unit};
use flow::Flow;
use variables::{Structure, Variable};

/// SPIN's bound too.
pub(crate) const MOST_PROCESSES: usize = 255;

type Scope<'a> = FxHashMap<&'a str, Variable>;

struct Compiler<'a> {
    sources: &'a Sources,
    tree: &'a Tree,
    program: Program,
    /// The global variables, and then those of each open block.
    scopes: Vec<Scope<'a>>,
    structures: Vec<Structure<'a>>,
    /// Each subtype of `mtype` by its name, and the value of each of their constants.
    subtypes: FxHashMap<&'a str, usize>,
    constants: FxHashMap<&'a str, i32>,
    /// The process that is being compiled.
    current: Option<usize>,
    /// For each process that has been compiled: its variables, and the nodes of each label.
    finished: Vec<(Scope<'a>, FxHashMap<&'a str, Vec<usize>>)>,
    /// What can be checked only once all processes are known: labels, and the cells that `run` passes.
    asked_labels: Vec<(usize, Name)>,
    runs: Vec<(usize, usize, At)>,
    /// The depth of the expression in hand, and whether the statement in hand reads `timeout`.
    depth: usize,
    reads_timeout: bool,
}

pub(crate) fn program(
    name: &str,
    sources: &Sources,
    tree: &Tree,
    units: &[Unit],
    formulas: &[(String, Id)],
) -> Result<Program> {
    let mut compiler = Compiler::new(sources, tree);
    for unit in units {
        if let Unit::Process(process) = unit {
            if compiler.process_named(process.name).is_some() {
                return Err(compiler.twice(process.name));
            }
            compiler.program.processes.push(Process {
                name: tree.name(process.name).to_owned(),
                ..Process::default()
            });
        }
    }
    for unit in units {
        match unit {
            Unit::Variables(declaration) => compiler.global(declaration)?,
            Unit::Mtype(subtype, names) => compiler.mtype(*subtype, names)?,
            Unit::Typedef(name, fields) => compiler.typedef(*name, fields)?,
            Unit::Process(process) => compiler.process(process)?,
        }
    }
    if compiler.program.active.is_empty() {
        return Err(
            Diagnostic::error(format!("{name} has no process that runs"))
                .hint("write `active proctype`, or `init`"),
        );
    }
    compiler.program.formulas = formulas
        .iter()
        .map(|(text, id)| Ok((text.clone(), compiler.formula(*id)?)))
        .collect::<Result<_>>()?;
    compiler.link()
}

/// Whether the condition of a directive holds.
pub(crate) fn condition((tree, id): &(Tree, Id), sources: &Sources) -> Result<bool> {
    Ok(Compiler::new(sources, tree).constant(*id)? != 0)
}

impl<'a> Compiler<'a> {
    fn new(sources: &'a Sources, tree: &'a Tree) -> Self {
        Self {
            sources,
            tree,
            program: Program {
                mtypes: vec![Vec::new()],
                ..Program::default()
            },
            scopes: vec![Scope::default()],
            structures: Vec::new(),
            subtypes: FxHashMap::default(),
            constants: FxHashMap::default(),
            current: None,
            finished: Vec::new(),
            asked_labels: Vec::new(),
            runs: Vec::new(),
            depth: 0,
            reads_timeout: false,
        }
    }

    fn error(&self, at: impl Into<At>, cause: impl Into<String>) -> Diagnostic {
        self.sources.error(self.tree.span(at.into()), cause)
    }

    fn twice(&self, name: Name) -> Diagnostic {
        self.error(name, format!("{} is declared twice", self.tree.name(name)))
    }

    fn process_named(&self, name: Name) -> Option<usize> {
        self.program
            .processes
            .iter()
            .position(|process| process.name == self.tree.name(name))
    }

    /// Names count down to the last of each declaration, as in SPIN.
    fn mtype(&mut self, subtype: Option<Name>, names: &[Name]) -> Result<()> {
        let fresh = self.program.mtypes.len();
        let set = subtype.map_or(0, |name| {
            *self.subtypes.entry(self.tree.name(name)).or_insert(fresh)
        });
        self.program.mtypes.resize(fresh.max(set + 1), Vec::new());
        for &name in names.iter().rev() {
            self.program.mtypes[set].push(self.tree.name(name).to_owned());
            let value = u8::try_from(self.program.mtypes[set].len())
                .map_err(|_| self.error(name, "an mtype has at most 255 names"))?;
            if self
                .constants
                .insert(self.tree.name(name), value.into())
                .is_some()
            {
                return Err(self.twice(name));
            }
        }
        Ok(())
    }

    fn process(&mut self, process: &'a syntax::Process) -> Result<()> {
        let number = self.finished.len();
        if let Some(count) = process.active {
            let count = count.map_or(Ok(1), |count| {
                self.size(count, 0..=MOST_PROCESSES - self.program.active.len())
            })?;
            self.program
                .active
                .extend(std::iter::repeat_n(number, count));
        }
        if self.program.active.len() > MOST_PROCESSES {
            return Err(self.error(
                process.name,
                format!("there are more than {MOST_PROCESSES} processes"),
            ));
        }
        self.current = Some(number);
        self.scopes.push(Scope::default());
        for declaration in &process.parameters {
            declaration
                .names
                .iter()
                .try_for_each(|each| self.declare(declaration.of, each).map(drop))?;
        }
        self.program.processes[number].parameters = self.frame().cells.len();
        self.program.processes[number].provided = process
            .provided
            .map(|provided| self.term(provided))
            .transpose()?;
        self.program.provides_timeout |= std::mem::take(&mut self.reads_timeout);
        let (nodes, entry, labels) = Flow::compile(self, process)?;
        self.program.processes[number].nodes = nodes;
        self.program.processes[number].entry = entry;
        self.current = None;
        self.finished
            .push((self.scopes.pop().unwrap_or_default(), labels));
        Ok(())
    }

    fn link(self) -> Result<Program> {
        let processes = &self.program.processes;
        if let Some(&(process, given, at)) = self
            .runs
            .iter()
            .find(|run| processes[run.0].parameters != run.1)
        {
            let Process {
                name, parameters, ..
            } = &processes[process];
            return Err(self.error(
                at,
                format!(
                    "{name} takes {}, and gets {given}",
                    alesia_formats::count(*parameters, "value")
                ),
            ));
        }
        let nodes = |&(process, label): &(usize, Name)| {
            let known = &self.finished[process].1;
            let text = self.tree.name(label);
            known.get(text).cloned().ok_or_else(|| {
                self.error(
                    label,
                    format!("{} has no label {text}", processes[process].name),
                )
                .suggest(text, known.keys().copied())
            })
        };
        Ok(Program {
            labels: self.asked_labels.iter().map(nodes).collect::<Result<_>>()?,
            ..self.program
        })
    }
}
