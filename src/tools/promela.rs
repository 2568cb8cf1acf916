//! `promela`: checks a Promela program for faults, or against formulas of CTL.

use std::path::{Path, PathBuf};

use alesia_engines::{Finding, Goal};
use alesia_formats::{Diagnostic, Ending, Result, Trace};
use alesia_promela::{Options, Program, System};
use clap::ArgGroup;

use crate::Size;
use crate::cli::cluster::{ClusterFlags, Member, Task};
use crate::cli::engine::{EngineFlags, SearchFlags};
use crate::cli::evidence::Evidence;
use crate::cli::{Common, Session, Tool, named_or_implied};
use crate::host::Host;
use crate::languages::promela::read_program;

/// Checks the assertions, the array bounds and the end states of a Promela program
#[derive(clap::Parser, Debug)]
#[command(name = "promela")]
#[command(group(ArgGroup::new("task").args(["count", "ctl", "graph"])))]
pub(crate) struct Promela {
    /// The program
    #[arg(value_name = "FILE")]
    program: Option<PathBuf>,
    /// Only count states and transitions
    #[arg(long)]
    count: bool,
    /// Check this formula in the initial state instead
    #[arg(long, value_name = "FORMULA", conflicts_with_all = ["hosts", "workers", "checkpoint"])]
    ctl: Vec<String>,
    /// Write the graph instead; so does -output FILE.aut
    #[arg(long)]
    graph: bool,
    /// Look for invalid end states only
    #[arg(long, conflicts_with_all = ["task", "no_deadlock"])]
    no_assert: bool,
    /// Let the program stop anywhere
    #[arg(long, conflicts_with = "task")]
    no_deadlock: bool,
    /// Show traces for the formulas that hold, too
    #[arg(long, requires = "ctl")]
    witness: bool,
    /// Write a web page with the verdict on each formula, and its chart
    #[arg(long, value_name = "FILE.html", requires = "ctl")]
    report: Option<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=TEXT]")]
    definitions: Vec<String>,
    /// Look for included files in FOLDER too
    #[arg(short = 'I', value_name = "FOLDER")]
    folders: Vec<PathBuf>,
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    cluster: ClusterFlags,
    #[command(flatten)]
    evidence: Evidence,
    #[command(flatten)]
    common: Common,
}

impl Tool for Promela {
    const EXAMPLES: &str = "  promela -DNAIVE -diag deadlock.svg philosophers.pml
  promela -count -symbolic -DN=40 philosophers.pml
  promela -ctl 'AG leaders <= 1' -ctl 'AF leaders == 1' leader.pml
  promela -graph window.pml | aldebaran -branching -min";

    fn common(&self) -> &Common {
        &self.common
    }

    fn cluster(&self) -> Option<&ClusterFlags> {
        Some(&self.cluster)
    }

    fn run(self, session: &Session) -> Result<bool> {
        let is_search = !self.count && self.ctl.is_empty() && !self.writes_graph(session);
        self.search.check(is_search)?;
        let path = named_or_implied(self.program.as_deref(), "the program")?;
        let options = Options {
            definitions: self.definitions.clone(),
            folders: self.folders.clone(),
            formulas: self.ctl.clone(),
        };
        let program = read_program(session, &path, &options)?;
        // Stored checkpoints are known by this text.
        let identity = format!("{:?}", self.definitions);
        if let Some(member) = self.cluster.join(session, &path, &identity)? {
            return self.explore_as(member, session, program);
        }

        let (engine, settings) = (self.engine.chosen(), session.settings());
        if self.count && self.search.reduce {
            session.conclude_count(&program.explore(|system| Size::reduced(system, settings))?)?;
            Ok(true)
        } else if self.count {
            session.conclude_count(&program.explore(|system| engine.count(system, settings))?)?;
            Ok(true)
        } else if !self.ctl.is_empty() {
            self.check(session, &path, program)
        } else if self.writes_graph(session) {
            if self.engine.symbolic {
                return Err(Diagnostic::error("-symbolic writes no graph"));
            }
            program.explore(|system| {
                let file = session.graph_file(&session.output)?;
                if self.search.reduce {
                    file.write_abridged(system)
                } else {
                    file.write_model(system)
                }
            })?;
            Ok(true)
        } else {
            let (goal, tactics) = (self.faults(), self.search.tactics());
            let finding = if self.engine.symbolic {
                program.explore(|system| engine.search(system, &goal, tactics, settings))?
            } else {
                program.find_fault(&goal, tactics, settings)?
            };
            self.tell(session, &finding)
        }
    }
}

impl Promela {
    fn writes_graph(&self, session: &Session) -> bool {
        !self.count && (self.graph || session.output_is_graph())
    }

    fn faults(&self) -> Goal {
        let mut goal = Goal {
            deadlock: !self.no_deadlock,
            actions: Vec::new(),
        };
        if !self.no_assert {
            goal.actions.push(System::failed_assertion());
        }
        goal
    }

    fn check(&self, session: &Session, path: &Path, program: Program) -> Result<bool> {
        let options = alesia_cleopatre::Options {
            witnesses: self.witness,
            all_shortest: None,
            complete: self.ctl.len() > 1,
        };
        let engine = self.engine.chosen();
        let (results, absent) = program.explore(|system| {
            let results = engine.check(
                system,
                &system.properties(),
                options,
                !self.search.no_reduce,
                session.settings(),
            )?;
            Ok((results, system.absent_processes()))
        })?;
        session.warn(absent);
        self.evidence
            .conclude(session, &results, self.report.as_deref(), path)
    }

    fn explore_as(&self, mut member: Member, session: &Session, program: Program) -> Result<bool> {
        let (mut goal, mut graph) = (Goal::default(), None);
        let is_search = !self.count && !self.writes_graph(session);
        if is_search {
            goal = self.faults();
        } else if !self.count {
            graph = Some(session.output.as_path());
        }
        let finished = program.explore(|system| {
            let task = Task {
                model: system,
                variant: system.variant(),
                goal: goal.clone(),
                graph,
            };
            member.explore(session, task)
        })?;
        if member.speaks() && is_search {
            return self.tell(session, &finished.trace.into());
        }
        if member.speaks() && self.count {
            session.conclude_count(&Size::after(finished.size))?;
        }
        Ok(finished.trace.is_none())
    }

    /// Gives the result of looking for faults.
    fn tell(&self, session: &Session, finding: &Finding) -> Result<bool> {
        let found = &finding.trace;
        self.evidence.write(session, found.as_slice())?;
        let mut absent = Vec::new();
        if !self.no_assert {
            absent.push("no assertion fails".to_owned());
        }
        if !self.no_deadlock {
            absent.push("no invalid end state".to_owned());
        }
        session.conclude_search(finding, fault_of, &absent)?;
        Ok(found.is_none())
    }
}

/// A failed assertion is the label of the last step.
fn fault_of(trace: &Trace) -> &str {
    match trace.steps.last() {
        Some(step) if trace.ending != Ending::Deadlock => &step.label,
        _ => "invalid end state",
    }
}
