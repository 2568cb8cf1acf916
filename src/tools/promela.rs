//! `promela`: checks a Promela program for faults, or against formulas of CTL.

use std::path::PathBuf;

use alesia_base::words::count;
use alesia_engines::Goal;
use alesia_formats::{Diagnostic, Ending, Result, Trace};
use alesia_promela::{Options, Program, System};
use clap::ArgGroup;
use serde_json::json;

use crate::cli::cluster::{ClusterFlags, Member};
use crate::cli::engine::{EngineFlags, Size};
use crate::cli::evidence::Evidence;
use crate::cli::graphs::{output_is_graph, write_model};
use crate::cli::specification::read_promela;
use crate::cli::{Common, Session, Tool};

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
        let path = self
            .program
            .clone()
            .map_or_else(|| Session::implied_input("the program"), Ok)?;
        let program = read_promela(
            session,
            &path,
            &Options {
                definitions: self.definitions.clone(),
                folders: self.folders.clone(),
                formulas: self.ctl.clone(),
            },
        )?;
        if let Some(member) =
            self.cluster
                .join(session, &path, &format!("{:?}", self.definitions))?
        {
            return self.explore_as(member, session, program);
        } else if self.count {
            program
                .explore(|system| self.engine.count(session, system))?
                .conclude(session)?;
        } else if !self.ctl.is_empty() {
            let options = alesia_cleopatre::Options {
                witnesses: self.witness,
                all_shortest: None,
                complete: self.ctl.len() > 1,
            };
            let (results, absent) = program.explore(|system| {
                let results = self
                    .engine
                    .check(session, system, &system.properties(), options)?;
                Ok((results, system.absent_processes()))
            })?;
            session.warn(absent);
            return self
                .evidence
                .conclude(session, &results, self.report.as_deref(), &path);
        } else if !self.writes_graph(session) {
            return self.tell(
                session,
                program.explore(|system| self.engine.search(session, system, &self.faults()))?,
            );
        } else if self.engine.symbolic {
            return Err(Diagnostic::error("-symbolic writes no graph"));
        } else {
            program.explore(|system| write_model(session, session.output.as_deref(), system))?;
        }
        Ok(true)
    }
}

impl Promela {
    fn writes_graph(&self, session: &Session) -> bool {
        !self.count && (self.graph || output_is_graph(session))
    }

    fn faults(&self) -> Goal {
        Goal {
            deadlock: !self.no_deadlock,
            actions: (!self.no_assert)
                .then(System::failed_assertion)
                .into_iter()
                .collect(),
        }
    }

    fn explore_as(&self, mut member: Member, session: &Session, program: Program) -> Result<bool> {
        let graph = self
            .writes_graph(session)
            .then_some(session.output.as_deref());
        let goal = if self.count || graph.is_some() {
            Goal::default()
        } else {
            self.faults()
        };
        let finished = program.explore(|system| {
            member.explore(session, (system, system.variant()), goal.clone(), graph)
        })?;
        match (member.speaks() && graph.is_none(), self.count) {
            (true, true) => Size::from(finished.size).conclude(session).map(|()| true),
            (true, false) => self.tell(session, finished.trace),
            (false, _) => Ok(finished.trace.is_none()),
        }
    }

    /// Gives the result of looking for faults.
    fn tell(&self, session: &Session, found: Option<Trace>) -> Result<bool> {
        self.evidence.write(session, found.as_slice())?;
        let text = || match &found {
            Some(trace) => {
                let assertion = trace
                    .steps
                    .last()
                    .filter(|_| trace.ending != Ending::Deadlock);
                format!(
                    "{} after {}\n{trace}",
                    assertion.map_or("invalid end state", |step| &step.label),
                    count(trace.steps.len(), "step")
                )
            }
            None => [
                (self.no_assert, "no assertion fails\n"),
                (self.no_deadlock, "no invalid end state\n"),
            ]
            .iter()
            .filter(|line| !line.0)
            .map(|line| line.1)
            .collect(),
        };
        session.conclude(
            text,
            || json!({"found": found.is_some(), "trace": found.as_ref().map(Trace::to_json)}),
        )?;
        Ok(found.is_none())
    }
}
