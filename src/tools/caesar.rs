//! `caesar`: from a LOTOS specification to its graph.

use std::path::{Path, PathBuf};
use std::time::Instant;

use alesia_caesar::{Net, Pass, Phase};
use alesia_engines::{Finding, Goal, Model, Tactics, find_fault};
use alesia_formats::{ActionPattern, Diagnostic, Ending, Result, Trace, seq};
use alesia_lotos::Specification;
use clap::ArgGroup;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::{Value, json};

use super::{depend, step};
use crate::cli::cluster::{ClusterFlags, Member, Task};
use crate::cli::engine::{EngineFlags, SearchFlags};
use crate::cli::evidence::Evidence;
use crate::cli::reading::{LabelFlags, LotosFlags, locate_specification};
use crate::cli::{Common, Session, Tool, is_standard};
use crate::host::{Host, suffix};
use crate::languages::lotos;
use crate::source::Source;
use crate::{Options, Size, actions, traces, write};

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

/// Generates the graph of a LOTOS specification
#[derive(clap::Parser, Debug)]
#[command(name = "caesar")]
#[command(group(ArgGroup::new("task").args(TASKS)))]
pub(crate) struct Caesar {
    /// The specification; its graph goes to standard output as .aut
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
  caesar -deadlock -diag deadlock.svg abp.lotos
  caesar -find 'GET !2' -root 'Protocol [put, get] (3)' abp.lotos";

    fn common(&self) -> &Common {
        &self.common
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

    fn goal(&self) -> Goal {
        Goal {
            deadlock: self.deadlock,
            actions: self.find.clone(),
        }
    }

    fn chosen_passes(&self) -> Vec<Pass> {
        let mut passes = Vec::new();
        if !self.no_optimise {
            passes.extend(Pass::STRONG);
            passes.retain(|pass| !self.skip.contains(pass));
        }
        if self.safety {
            passes.push(Pass::Safety);
        }
        passes
    }

    /// What the graph depends on, beside the contents of files. Stored checkpoints are known by this text.
    fn identity(&self) -> String {
        let (lotos, labels) = (self.lotos.identity(), self.labels.identity());
        let passes = format!("({}, {}, {:?})", self.safety, self.no_optimise, self.skip);
        format!("{lotos} {labels} {passes}")
    }

    /// Goes from the text to the net, and on to the graph, as far as the task needs.
    fn run_phases(&self, session: &Session, clock: &mut Clock) -> Result<bool> {
        let path = locate_specification(self.specification.as_deref())?;
        let options = self.labels.added_to(self.lotos.options(session));
        let parser_options = lotos::parser_options(&options);
        let specification = lotos::read_specification(session, &path, &options, &parser_options)?;
        clock.finished("read", size_of_specification(&specification));
        if self.depend {
            depend::write_rule(session, &options, &path, &specification)?;
            return Ok(true);
        }
        if self.analysis {
            session.warn(alesia_caesar_adt::check(
                &specification.data,
                &specification.sources,
            ));
        }

        let compiled = alesia_caesar::compile(specification, &self.chosen_passes())?;
        session.warn(compiled.warnings);
        clock.add(compiled.phases);
        if self.network {
            self.write_net(session, &compiled.net)?;
        }
        if self.network || self.analysis {
            return Ok(true);
        }
        self.simulate(session, &path, compiled.net, &options, clock)
    }

    fn simulate(
        &self,
        session: &Session,
        path: &Path,
        net: Net,
        options: &Options,
        clock: &mut Clock,
    ) -> Result<bool> {
        let rules = options.relabelling(session)?;
        let spare_net = if self.is_search() {
            Some(net.clone())
        } else {
            None
        };
        let open = |net| {
            Ok(Source::of_model(
                lotos::simulate(session, net, options)?,
                &rules,
            ))
        };
        let source = open(net)?;
        let model = source.model();
        let (slots, groups) = (model.slots().len(), model.groups().len());
        clock.finished("compile", format!("{slots} slots, {groups} groups"));

        let outcome = if self.step {
            step::converse(session, model, self.seed).map(|()| true)
        } else if let Some(trace) = &self.replay {
            self.replay(session, model, trace)
        } else if let Some(net) = spare_net
            && !self.cluster.is_wanted()
        {
            let finding = self.find(session, model, || open(net));
            clock.finished("search", String::new());
            finding.and_then(|finding| self.tell(session, model, &finding))
        } else {
            self.explore(session, path, model, clock)
        };
        session.warn(model.take_warnings());
        let holds = outcome?;
        // A rule is known to apply to no label only once the whole graph has been seen.
        if holds && !self.follows_one_run() {
            session.warn(rules.unused());
        }
        Ok(holds)
    }

    /// Searches for a fault. With a shortest trace come only the warnings that a breadth-first search
    /// draws. So if other searches may have drawn some, that one is repeated on a model from `reopen`.
    fn find<'a>(
        &self,
        session: &Session,
        model: &dyn Model,
        reopen: impl FnOnce() -> Result<Source<'a>>,
    ) -> Result<Finding> {
        let (goal, settings) = (self.goal(), session.settings());
        let finding = self
            .engine
            .chosen()
            .search(model, &goal, self.search.tactics(), settings)?;
        if finding.trace.is_none() || finding.may_be_longer || !finding.looked_further {
            return Ok(finding);
        }
        let mut warnings = model.take_warnings();
        if !warnings.is_empty() {
            let fresh = reopen()?;
            if find_fault(fresh.model(), &goal, Tactics::breadth_first(), settings).is_ok() {
                warnings = fresh.model().take_warnings();
            }
        }
        session.warn(warnings);
        Ok(finding)
    }

    fn explore(
        &self,
        session: &Session,
        path: &Path,
        model: &dyn Model,
        clock: &mut Clock,
    ) -> Result<bool> {
        let output = self.graph_path(session, path)?;
        if let Some(member) = self.cluster.join(session, path, &self.identity())? {
            return self.explore_as(member, session, model, &output, clock);
        }
        if self.count {
            let size = if self.search.reduce {
                Size::reduced(model, session.settings())?
            } else {
                self.engine.chosen().count(model, session.settings())?
            };
            clock.finished("simulate", size.to_string());
            session.warn(model.take_warnings());
            session.conclude_count(&size)?;
        } else {
            let file = session.graph_file(&output)?;
            let size = if self.search.reduce {
                file.write_abridged(model)?
            } else {
                file.write_model(model)?
            };
            clock.finished("simulate", size.to_string());
        }
        Ok(true)
    }

    fn graph_path(&self, session: &Session, specification: &Path) -> Result<PathBuf> {
        if !self.aldebaran {
            return Ok(session.output.clone());
        }
        if is_standard(specification) {
            let cause = "-aldebaran names the graph after the specification's file, \
                         and standard input has none";
            return Err(Diagnostic::error(cause));
        }
        Ok(specification.with_extension("aut"))
    }

    fn explore_as(
        &self,
        mut member: Member,
        session: &Session,
        model: &dyn Model,
        output: &Path,
        clock: &mut Clock,
    ) -> Result<bool> {
        let writes_graph = !self.count && !self.is_search();
        let task = Task {
            model,
            variant: String::new(),
            goal: self.goal(),
            graph: if writes_graph { Some(output) } else { None },
        };
        let finished = member.explore(session, task)?;
        let size = Size::after(finished.size);
        clock.finished(
            "simulate",
            format!("{size}, {} bytes sent", finished.bytes_sent),
        );
        if member.speaks() && self.is_search() {
            return self.tell(session, model, &finished.trace.into());
        }
        if member.speaks() && self.count {
            session.conclude_count(&size)?;
        }
        Ok(finished.trace.is_none())
    }

    /// Gives the result of a search.
    fn tell(&self, session: &Session, model: &dyn Model, finding: &Finding) -> Result<bool> {
        let found = &finding.trace;
        session.warn(model.take_warnings());
        self.evidence.write(session, found.as_slice())?;
        let mut absent = Vec::new();
        if self.deadlock {
            absent.push("no deadlock".to_owned());
        }
        for action in &self.find {
            absent.push(format!("no {action}"));
        }
        session.conclude_search(finding, what_was_found, &absent)?;
        if found.is_none() {
            session.warn(actions::unmatched(model, &self.find));
        }
        Ok(found.is_none())
    }

    fn replay(&self, session: &Session, model: &dyn Model, path: &Path) -> Result<bool> {
        let text = session.read(path)?;
        let (mut runs, mut refusals) = (Vec::new(), Vec::new());
        for replayed in traces::replay(session, model, &session.name(path), &text)? {
            runs.push(replayed.trace);
            if let Some(refusal) = replayed.refusal {
                refusals.push(refusal);
            }
        }
        self.evidence.write(session, &runs)?;
        let to_json = || {
            let runs: Value = runs.iter().map(Trace::to_json).collect();
            json!({"replays": refusals.is_empty(), "traces": runs})
        };
        session.conclude(|| seq::text(&runs), to_json)?;
        for refusal in &refusals {
            session.remark(&refusal.to_string());
        }
        Ok(refusals.is_empty())
    }

    fn write_net(&self, session: &Session, net: &Net) -> Result<()> {
        let format = match &self.format {
            Some(format) => format.clone(),
            None if session.json => "json".to_owned(),
            None => suffix(&session.output),
        };
        let text = match &*format {
            "json" => write::json::line(net.to_json()),
            "dot" | "gv" => net.to_dot(),
            "pnml" => net.to_pnml()?,
            _ => net.to_text(),
        };
        session.write_text(&session.output, &text)
    }
}

fn what_was_found(trace: &Trace) -> &str {
    if trace.ending == Ending::Deadlock {
        "deadlock"
    } else {
        "found"
    }
}

fn size_of_specification(specification: &Specification) -> String {
    // The specification itself is listed among the processes.
    let processes = specification.processes.len() - 1;
    let sorts = specification.data.sorts.len();
    let operations = specification.data.operations.len();
    format!("{processes} processes, {sorts} sorts, {operations} operations")
}
