//! Resolves names, lays variables out flat, and makes an automaton of each process type.

mod actions;
mod automaton;
mod escapes;
mod expressions;
mod flow;
mod formulas;
mod labels;
mod locations;
mod loops;
mod statements;
mod variables;

use alesia_base::words::count;
use alesia_formats::{Diagnostic, Result, Sources};
use rustc_hash::FxHashMap;

use crate::Program;
use crate::program::{HIGHEST_PRIORITY, Process, Run, USUAL_PRIORITY};
use crate::read::syntax::{self, At, Id, Name, Tree, Unit};
use crate::report::Report;
use flow::Flow;
use labels::{GUARD_HINT, Labels};
use variables::{Structure, Variable};

/// SPIN's bound too.
pub(crate) const MOST_PROCESSES: usize = 255;
/// The names of an `mtype` stand for the values of a byte, from 1 on.
const MOST_MTYPE_NAMES: i32 = 255;
const PRIORITIES: &[&str] = &["priority", "_priority", "get_priority", "set_priority"];

type Scope<'a> = FxHashMap<&'a str, Variable>;

/// What others may ask of a process that has been compiled.
struct Finished<'a> {
    variables: Scope<'a>,
    labels: Labels<'a>,
    /// Whether its parameters have no error.
    has_signature: bool,
}

/// `P@label`
struct AskedLabel {
    process: usize,
    label: Name,
    in_formula: bool,
}

/// A `run`, and how many values it passes.
struct Call {
    process: usize,
    values: usize,
    at: At,
}

struct Compiler<'a> {
    sources: &'a Sources,
    tree: &'a Tree,
    report: &'a mut Report,
    program: Program,
    has_timeout: bool,
    /// The global variables, and then those of each open block.
    scopes: Vec<Scope<'a>>,
    structures: Vec<Structure<'a>>,
    /// Each subtype of `mtype` by its name, and the value of each of their constants.
    subtypes: FxHashMap<&'a str, usize>,
    constants: FxHashMap<&'a str, i32>,
    /// The process that is being compiled.
    current: Option<usize>,
    finished: Vec<Finished<'a>>,
    /// What can be checked only once all processes are known.
    asked_labels: Vec<AskedLabel>,
    calls: Vec<Call>,
    /// The depth of the expression in hand, and whether it may hold a `run`.
    depth: usize,
    may_run: bool,
    /// What the statement in hand starts, and whether it reads `timeout`.
    run: Option<Run>,
    reads_timeout: bool,
}

/// The program is of no use if the report has errors afterwards.
pub(crate) fn program(
    name: &str,
    sources: &Sources,
    tree: &Tree,
    units: &[Unit],
    formulas: &[(String, Id)],
    report: &mut Report,
) -> Program {
    let mut compiler = Compiler::new(sources, tree, report);
    for unit in units {
        if let Unit::Process(process) = unit {
            compiler.announce(process.name);
        }
    }
    for unit in units {
        match unit {
            Unit::Variables(declaration) => {
                for declarator in &declaration.names {
                    compiler.global(declaration.of, declarator);
                }
            }
            Unit::Mtype(subtype, names) => compiler.mtype(*subtype, names),
            Unit::Typedef(name, fields) => compiler.typedef(*name, fields),
            Unit::Process(process) => compiler.compile_process(process),
        }
    }
    for (text, id) in formulas {
        let formula = compiler.formula(*id);
        if let Some(formula) = compiler.report.note(formula) {
            compiler.program.formulas.push((text.clone(), formula));
        }
    }
    compiler.check_calls();
    compiler.link_labels();
    compiler.check_rendezvous();
    if compiler.program.active.is_empty() && !compiler.report.has_errors() {
        let error = Diagnostic::error(format!("{name} has no process that runs"));
        compiler
            .report
            .add(error.hint("write `active proctype`, or `init`"));
    }
    compiler.program
}

impl<'a> Compiler<'a> {
    fn new(sources: &'a Sources, tree: &'a Tree, report: &'a mut Report) -> Self {
        let mut compiler = Self {
            sources,
            tree,
            report,
            program: Program {
                mtypes: vec![Vec::new()],
                has_priorities: tree.first_of(PRIORITIES).is_some(),
                ..Program::default()
            },
            has_timeout: tree.first_of(&["timeout"]).is_some(),
            scopes: vec![Scope::default()],
            structures: Vec::new(),
            subtypes: FxHashMap::default(),
            constants: FxHashMap::default(),
            current: None,
            finished: Vec::new(),
            asked_labels: Vec::new(),
            calls: Vec::new(),
            depth: 0,
            may_run: false,
            run: None,
            reads_timeout: false,
        };
        if tree.reads_last {
            compiler.program.last = Some(compiler.predeclare("_last", true));
            compiler.program.initial.push(0);
        }
        compiler
    }

    fn error(&self, at: impl Into<At>, cause: impl Into<String>) -> Diagnostic {
        self.sources.error(self.tree.span(at.into()), cause)
    }

    fn warning(&self, at: impl Into<At>, cause: impl Into<String>) -> Diagnostic {
        self.sources.warning(self.tree.span(at.into()), cause)
    }

    fn twice(&self, name: Name) -> Diagnostic {
        self.error(name, format!("{} is declared twice", self.tree.name(name)))
    }

    /// The process that is being compiled.
    fn process(&mut self) -> &mut Process {
        &mut self.program.processes[self.current.expect("a process is open")]
    }

    /// Lets a process be named before its text. There may be more than one `init`.
    fn announce(&mut self, name: Name) {
        let text = self.tree.name(name);
        let mut earlier = self.program.processes.iter();
        if text != "init" && earlier.any(|other| other.name == text) {
            self.report.add(self.twice(name));
        }
        self.program.processes.push(Process {
            name: text.to_owned(),
            ..Process::default()
        });
    }

    fn process_named(&mut self, name: Name) -> Result<usize> {
        let text = self.tree.name(name);
        let known = self.program.processes.iter().map(|each| &*each.name);
        if let Some(process) = known.clone().position(|each| each == text) {
            return Ok(process);
        }
        let error = self.error(name, "this is no proctype").suggest(text, known);
        Err(self.report.blame(text, error))
    }

    /// The number of a subtype of `mtype`. As in SPIN, it need not have any name yet.
    fn subtype(&mut self, name: Option<Name>) -> usize {
        let Some(name) = name else {
            return 0;
        };
        let mtypes = &mut self.program.mtypes;
        let subtype = self
            .subtypes
            .entry(self.tree.name(name))
            .or_insert(mtypes.len());
        if *subtype == mtypes.len() {
            mtypes.push(Vec::new());
        }
        *subtype
    }

    /// Names count down to the last of each declaration, as in SPIN.
    fn mtype(&mut self, subtype: Option<Name>, names: &[Name]) {
        let set = self.subtype(subtype);
        for &name in names.iter().rev() {
            let text = self.tree.name(name);
            self.program.mtypes[set].push(text.to_owned());
            let value = self.program.mtypes[set].len() as i32;
            if value == MOST_MTYPE_NAMES + 1 {
                let cause = format!("an mtype has at most {MOST_MTYPE_NAMES} names");
                self.report.add(self.error(name, cause));
            }
            if self.constants.insert(text, value).is_some() {
                self.report.add(self.twice(name));
            }
        }
    }

    /// A priority that may be left out.
    fn priority(&mut self, priority: Option<Id>, least: usize) -> i32 {
        let Some(id) = priority else {
            return USUAL_PRIORITY;
        };
        let checked = self.size(id, least..=HIGHEST_PRIORITY as usize);
        self.report
            .note(checked)
            .map_or(USUAL_PRIORITY, |priority| priority as i32)
    }

    fn activate(&mut self, process: &syntax::Process, count: Option<Id>) {
        let count = match count {
            Some(count) => self.multiplicity(count, 0..=MOST_PROCESSES, 0),
            None => Ok(1),
        };
        let count = self.report.note(count).unwrap_or(0);
        let before = self.program.active.len();
        self.program
            .active
            .resize(before + count, self.finished.len());
        if before <= MOST_PROCESSES && before + count > MOST_PROCESSES {
            let cause = format!("there are more than {MOST_PROCESSES} processes");
            self.report.add(self.error(process.name, cause));
        }
    }

    fn compile_process(&mut self, process: &'a syntax::Process) {
        if let Some(count) = process.active {
            self.activate(process, count);
        }
        self.current = Some(self.finished.len());
        self.scopes.push(Scope::default());
        let mark = self.report.mark();
        for declaration in &process.parameters {
            for declarator in &declaration.names {
                self.declare(declaration.of, declarator);
            }
        }
        let has_signature = self.report.check_since(mark).is_ok();
        self.process().parameters = self.frame().cells.len();
        if self.program.has_priorities {
            self.predeclare("_priority", self.tree.first_of(&["set_priority"]).is_some());
            self.process().priority = self.priority(process.priority, 1);
        }
        self.process().provided = process.provided.map(|provided| self.term(provided));
        self.program.provides_timeout |= std::mem::take(&mut self.reads_timeout);
        let automaton = Flow::compile(self, process);
        self.process().nodes = automaton.nodes;
        self.process().entry = automaton.entry;
        self.current = None;
        self.finished.push(Finished {
            variables: self.scopes.pop().unwrap_or_default(),
            labels: automaton.labels,
            has_signature,
        });
    }

    fn check_calls(&mut self) {
        for call in &self.calls {
            let Process {
                name, parameters, ..
            } = &self.program.processes[call.process];
            if *parameters != call.values && self.finished[call.process].has_signature {
                let wanted = count(*parameters, "value");
                let cause = format!("{name} takes {wanted}, and gets {}", call.values);
                self.report.add(self.error(call.at, cause));
            }
        }
    }

    /// Finds the nodes of each label that a term asks about.
    fn link_labels(&mut self) {
        for asked in &self.asked_labels {
            let known = &self.finished[asked.process].labels;
            let text = self.tree.name(asked.label);
            let name = &self.program.processes[asked.process].name;
            let Some(marked) = known.get(text) else {
                let error = self.error(asked.label, format!("{name} has no label {text}"));
                let error = self
                    .report
                    .blame(text, error.suggest(text, known.keys().copied()));
                self.report.add(error);
                continue;
            };
            if asked.in_formula {
                self.program.labels.push(marked.offering.clone());
                continue;
            }
            if marked.is_on_guard {
                let cause = format!(
                    "the label {text} is on a guard: as in SPIN, {name} is not at it while it waits"
                );
                self.report
                    .warn(self.warning(asked.label, cause).hint(GUARD_HINT));
            }
            self.program.labels.push(marked.exactly.clone());
        }
    }

    /// Whether a process can move by itself is not defined if it may need a partner.
    fn check_rendezvous(&mut self) {
        let locals = self.program.processes.iter().map(|process| &process.frame);
        let frames = [&self.program.globals].into_iter().chain(locals);
        let mut channels = frames.flat_map(|frame| &frame.channels);
        let Some(channel) = channels.find(|channel| channel.capacity == 0) else {
            return;
        };
        for words in [&["enabled"], PRIORITIES] {
            let Some(word) = self.tree.first_of(words) else {
                continue;
            };
            let cause = format!(
                "as in SPIN, {} cannot be used with a rendezvous channel, such as {}",
                self.tree.name(word),
                channel.name
            );
            self.report.add(self.error(word, cause));
        }
    }
}
