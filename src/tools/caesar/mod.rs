//! `caesar`: from a specification in LOTOS or LNT, or a Petri net to its graph.
//!
//! Here are the flags. `lotos` and `pnml` each make a model of a text, and `explore` does the rest.

mod explore;
mod lotos;
mod pnml;

use std::path::{Path, PathBuf};
use std::time::Instant;

use alesia_caesar::{Pass, Phase};
use alesia_formats::{ActionPattern, Diagnostic, Result};
use clap::ArgGroup;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::cli::cluster::ClusterFlags;
use crate::cli::engine::{EngineFlags, SearchFlags};
use crate::cli::evidence::Evidence;
use crate::cli::reading::{LabelFlags, LotosFlags, locate_specification};
use crate::cli::{Common, Session, Tool};
use crate::host::{Host, suffix};
use crate::{Options, actions, languages};

/// The flags of which at most one may be given.
const TASKS: [&str; 7] = [
    "aldebaran",
    "count",
    "network",
    "analysis",
    "depend",
    "replay",
    "step",
];

/// Generates the graph of a specification in LOTOS or LNT, or of a Petri net in PNML
#[derive(clap::Parser, Debug)]
#[command(name = "caesar")]
#[command(group(ArgGroup::new("task").args(TASKS)))]
pub(crate) struct Caesar {
    /// The specification or the net; its graph goes to standard output as .aut
    #[arg(value_name = "SPEC")]
    specification: Option<PathBuf>,
    /// Write the graph to SPEC.aut
    #[arg(long, conflicts_with = "output")]
    aldebaran: bool,
    /// Only count states and transitions
    #[arg(long)]
    count: bool,
    /// Look for a deadlock, and stop with a trace to it
    #[arg(long, conflicts_with_all = ["task", "safety"])]
    deadlock: bool,
    /// Look for a GATE, a "LABEL" or a 'regular expression', and stop with a trace to it
    #[arg(long, value_name = "ACTION", value_parser = actions::parse, conflicts_with = "task")]
    find: Vec<ActionPattern>,
    /// Tell a .seq trace in terms of the source
    #[arg(long, value_name = "TRACE")]
    replay: Option<PathBuf>,
    /// Walk through the specification, one action at a time
    #[arg(long)]
    step: bool,
    /// The seed of the random runs of -step
    #[arg(long, value_name = "N", requires = "step")]
    seed: Option<u64>,
    /// Write the Petri net
    #[arg(long)]
    network: bool,
    /// The format of the net [default: by the suffix of -output, else text]
    #[arg(long, value_parser = ["text", "json", "dot", "pnml"], requires = "network")]
    format: Option<String>,
    /// Only check the specification, with the static checks of its equations
    #[arg(long)]
    analysis: bool,
    /// Print a make rule for the included libraries
    #[arg(long)]
    depend: bool,
    /// Show the size and time of each phase on standard error
    #[arg(long)]
    stat: bool,
    /// Also remove internal steps, keeping only safety equivalence
    #[arg(long)]
    safety: bool,
    /// Leave the net as it was generated
    #[arg(long, alias = "no-optimize")]
    no_optimise: bool,
    /// Leave out these passes of the optimiser
    #[arg(long, value_name = "PASS", value_delimiter = ',', value_parser = passes())]
    skip: Vec<Pass>,
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    cluster: ClusterFlags,
    #[command(flatten)]
    lotos: LotosFlags,
    #[command(flatten)]
    labels: LabelFlags,
    #[command(flatten)]
    evidence: Evidence,
    #[command(flatten)]
    common: Common,
}

fn passes() -> impl TypedValueParser<Value = Pass> {
    let names = PossibleValuesParser::new(Pass::STRONG.map(Pass::name));
    names.try_map(|name| {
        let named = Pass::STRONG.into_iter().find(|pass| pass.name() == name);
        named.ok_or("there is no such pass")
    })
}

/// The file that a run is about, and how it is to be read.
#[derive(Clone, Copy)]
struct Job<'a> {
    session: &'a Session,
    path: &'a Path,
    options: &'a Options,
}

/// Times the phases, for `-stat`.
struct Clock {
    phases: Vec<Phase>,
    /// When the phase in hand began.
    start: Instant,
}

impl Clock {
    fn new() -> Self {
        Self {
            phases: Vec::new(),
            start: Instant::now(),
        }
    }

    fn finished(&mut self, name: &'static str, size: String) {
        let time = self.start.elapsed();
        self.add(vec![Phase { name, time, size }]);
    }

    /// Takes note of phases that have just ended.
    fn add(&mut self, phases: Vec<Phase>) {
        self.phases.extend(phases);
        self.start = Instant::now();
    }
}

impl Tool for Caesar {
    const EXAMPLES: &str = "  caesar abp.lotos | aldebaran -safety service.aut
  caesar -count abp.lotos
  caesar -count -workers 4 -checkpoint saved -resume large.lotos
  caesar -symbolic -count philosophers.lotos
  caesar -symbolic -deadlock kanban.pnml
  caesar -deadlock -diag deadlock.svg abp.lotos
  caesar -find 'GET !2' -root 'Protocol [put, get] (3)' abp.lotos";

    fn common(&self) -> &Common {
        &self.common
    }

    fn evidence(&self) -> Option<&Evidence> {
        Some(&self.evidence)
    }

    fn cluster(&self) -> Option<&ClusterFlags> {
        Some(&self.cluster)
    }

    fn run(self, session: &Session) -> Result<bool> {
        let explores_nothing = self.network || self.analysis || self.depend;
        if self.cluster.is_wanted() && (explores_nothing || self.follows_one_run()) {
            return Err(Diagnostic::error(
                "workers and checkpoints go with a graph, -count, -deadlock or -find",
            ));
        }
        if self.engine.symbolic && !self.count && !self.is_search() {
            return Err(Diagnostic::error(
                "-symbolic writes no graph: it goes with -count, -deadlock or -find",
            ));
        }
        self.search.check(self.is_search())?;
        if self.search.reduce && (explores_nothing || self.follows_one_run()) {
            return Err(Diagnostic::error(
                "-reduce goes with a graph, -count, -deadlock or -find",
            ));
        }
        let mut clock = Clock::new();
        let outcome = self.run_phases(session, &mut clock);
        if self.stat {
            for Phase { name, time, size } in &clock.phases {
                session.remark(&format!("{name:<9}{:>10.3} s  {size}", time.as_secs_f64()));
            }
        }
        outcome
    }
}

impl Caesar {
    fn is_search(&self) -> bool {
        self.deadlock || !self.find.is_empty()
    }

    fn follows_one_run(&self) -> bool {
        self.step || self.replay.is_some()
    }

    /// What the graph depends on, beside the contents of files. Stored checkpoints are known by this text.
    fn identity(&self) -> String {
        let (lotos, labels) = (self.lotos.identity(), self.labels.identity());
        let passes = format!("({}, {}, {:?})", self.safety, self.no_optimise, self.skip);
        format!("{lotos} {labels} {passes}")
    }

    /// Reads the text, and does the task in its language. A net is known by its suffix, or as XML.
    fn run_phases(&self, session: &Session, clock: &mut Clock) -> Result<bool> {
        let path = locate_specification(self.specification.as_deref())?;
        let options = self.labels.added_to(self.lotos.options(session));
        let text = session.read(&path)?;
        let job = Job {
            session,
            path: &path,
            options: &options,
        };
        if languages::pnml::is_net(&path, &text) {
            self.run_pnml(job, text, clock)
        } else {
            self.run_lotos(job, &text, clock)
        }
    }

    /// The name of the format that `-network` is to write.
    fn net_format(&self, session: &Session) -> String {
        match &self.format {
            Some(format) => format.clone(),
            None if session.json => "json".to_owned(),
            None => suffix(&session.output),
        }
    }
}
