//! `caesar`: from a LOTOS specification to its graph.

use std::path::{Path, PathBuf};
use std::time::Instant;

use alesia_caesar::{Net, Pass, Phase};
use alesia_engines::{Goal, Model, Relabelled, replay};
use alesia_formats::{ActionPattern, Diagnostic, Ending, Result, Trace, seq};
use alesia_lotos::Specification;
use clap::ArgGroup;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::{Value, json};

use crate::cli::cluster::{ClusterFlags, Member};
use crate::cli::engine::{EngineFlags, Size};
use crate::cli::evidence::Evidence;
use crate::cli::graphs::{LabelFlags, warning_after, write_model};
use crate::cli::output::suffix;
use crate::cli::specification::{LotosFlags, locate};
use crate::cli::{Common, Session, Tool, is_standard, json_text};

/// Generates the graph of a LOTOS specification
#[derive(clap::Parser, Debug)]
#[command(name = "caesar")]
#[command(group(ArgGroup::new("task").args(["aldebaran", "count", "network", "analysis", "depend", "replay", "step"])))]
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
    /// Look for a deadlock, and stop with a shortest trace to it
    #[arg(long, conflicts_with_all = ["task", "safety"])]
    deadlock: bool,
    /// Look for a GATE, a "LABEL" or a 'regular expression', and stop with a shortest trace to it
    #[arg(long, value_name = "ACTION", value_parser = action, conflicts_with = "task")]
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
        Pass::STRONG
            .into_iter()
            .find(|pass| pass.name() == name)
            .ok_or("there is no such pass")
    })
}

/// The shell has usually eaten one pair of quotes, so a text with offers is a label even without.
fn action(text: &str) -> std::result::Result<ActionPattern, String> {
    let inside = |quote| {
        text.strip_prefix(quote)
            .and_then(|rest: &str| rest.strip_suffix(quote))
    };
    match (inside('"'), inside('\'')) {
        (Some(label), _) => Ok(ActionPattern::Exact(label.to_owned())),
        (_, Some(pattern)) => ActionPattern::regex(pattern),
        _ if text
            .chars()
            .all(|character| character.is_alphanumeric() || character == '_') =>
        {
            Ok(ActionPattern::Gate(text.to_owned()))
        }
        _ if text.contains(['*', '[', '|', '\\', '?']) => ActionPattern::regex(text),
        _ => Ok(ActionPattern::Exact(text.to_owned())),
    }
}

/// The phases so far, and when the one in hand began.
struct Clock(Vec<Phase>, Instant);

impl Clock {
    fn finished(&mut self, name: &'static str, size: String) {
        self.0.push(Phase {
            name,
            time: std::mem::replace(&mut self.1, Instant::now()).elapsed(),
            size,
        });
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
        if self.cluster.is_wanted()
            && (self.network || self.analysis || self.depend || self.step || self.replay.is_some())
        {
            return Err(Diagnostic::error(
                "workers and checkpoints go with a graph, -count, -deadlock or -find",
            ));
        }
        if self.engine.symbolic && !self.count && !self.is_search() {
            return Err(Diagnostic::error(
                "-symbolic writes no graph: it goes with -count, -deadlock or -find",
            ));
        }
        let mut clock = Clock(Vec::new(), Instant::now());
        let outcome = self.run_phases(session, &mut clock);
        for Phase { name, time, size } in clock.0.iter().filter(|_| self.stat) {
            session.remark(&format!("{name:<9}{:>10.3} s  {size}", time.as_secs_f64()));
        }
        outcome
    }
}

impl Caesar {
    fn run_phases(&self, session: &Session, clock: &mut Clock) -> Result<bool> {
        let path = locate(self.specification.as_deref())?;
        let specification = self.lotos.read(session, &path)?;
        let Specification {
            processes, data, ..
        } = &specification;
        clock.finished(
            "read",
            format!(
                "{} processes, {} sorts, {} operations",
                processes.len() - 1,
                data.sorts.len(),
                data.operations.len()
            ),
        );
        if self.depend {
            return super::depend::write_rule(session, &self.lotos.data, &path, &specification)
                .map(|()| true);
        }
        if self.analysis {
            session.warn(alesia_caesar_adt::check(data, &specification.sources));
        }
        let mut passes: Vec<Pass> = Pass::STRONG
            .into_iter()
            .filter(|pass| !self.no_optimise && !self.skip.contains(pass))
            .collect();
        passes.extend(self.safety.then_some(Pass::Safety));
        let compiled = alesia_caesar::compile(specification, &passes)?;
        session.warn(compiled.warnings);
        *clock = Clock(
            [std::mem::take(&mut clock.0), compiled.phases].concat(),
            Instant::now(),
        );
        if self.analysis || self.network {
            return if self.network {
                self.write_net(session, &compiled.net).map(|()| true)
            } else {
                Ok(true)
            };
        }
        let relabelling = self.labels.relabelling(session)?;
        let model = Relabelled::wrap(
            Box::new(self.lotos.simulate(session, compiled.net)?),
            &relabelling,
        );
        clock.finished(
            "compile",
            format!(
                "{} slots, {} groups",
                model.slots().len(),
                model.groups().len()
            ),
        );
        let holds = warning_after(
            session,
            &*model,
            self.explore(session, &path, &*model, clock),
        )?;
        session.warn(
            relabelling
                .unused()
                .into_iter()
                .filter(|_| holds && !self.step && self.replay.is_none()),
        );
        Ok(holds)
    }

    fn explore(
        &self,
        session: &Session,
        path: &Path,
        model: &dyn Model,
        clock: &mut Clock,
    ) -> Result<bool> {
        if self.step {
            return super::step::walk(session, model, self.seed).map(|()| true);
        }
        if let Some(trace) = &self.replay {
            return self.replay(session, model, trace);
        }
        let goal = Goal {
            deadlock: self.deadlock,
            actions: self.find.clone(),
        };
        let options = format!(
            "{} {} {:?}",
            self.lotos.identity(),
            self.labels.identity(),
            (self.safety, self.no_optimise, &self.skip)
        );
        if self.aldebaran && is_standard(path) {
            return Err(Diagnostic::error(
                "-aldebaran names the graph after the specification's file, and standard input has none",
            ));
        }
        let output = self
            .aldebaran
            .then(|| path.with_extension("aut"))
            .or(session.output.clone());
        if let Some(member) = self.cluster.join(session, path, &options)? {
            return self.explore_as(member, session, (model, goal), output.as_deref(), clock);
        } else if self.is_search() {
            let found = self.engine.search(session, model, &goal);
            clock.finished("search", String::new());
            return self.tell(session, model, found?);
        }
        let size = if self.count {
            self.engine.count(session, model)?
        } else {
            write_model(session, output.as_deref(), model)?.into()
        };
        clock.finished("simulate", size.text());
        if self.count {
            session.warn(model.take_warnings());
            size.conclude(session)?;
        }
        Ok(true)
    }

    fn is_search(&self) -> bool {
        self.deadlock || !self.find.is_empty()
    }

    fn explore_as(
        &self,
        mut member: Member,
        session: &Session,
        (model, goal): (&dyn Model, Goal),
        output: Option<&Path>,
        clock: &mut Clock,
    ) -> Result<bool> {
        let finished = member.explore(
            session,
            (model, String::new()),
            goal,
            (!self.count && !self.is_search()).then_some(output),
        )?;
        let size = Size::from(finished.size);
        clock.finished(
            "simulate",
            format!("{}, {} bytes sent", size.text(), finished.bytes_sent),
        );
        match (member.speaks(), self.is_search()) {
            (true, true) => self.tell(session, model, finished.trace),
            (true, _) if self.count => size.conclude(session).map(|()| true),
            _ => Ok(finished.trace.is_none()),
        }
    }

    /// Gives the result of a search.
    fn tell(&self, session: &Session, model: &dyn Model, found: Option<Trace>) -> Result<bool> {
        session.warn(model.take_warnings());
        self.evidence.write(session, found.as_slice())?;
        let text = || match &found {
            Some(trace) if trace.ending == Ending::Deadlock => format!(
                "deadlock after {}\n{trace}",
                alesia_base::words::count(trace.steps.len(), "step")
            ),
            Some(trace) => format!(
                "found after {}\n{trace}",
                alesia_base::words::count(trace.steps.len(), "step")
            ),
            None => self
                .deadlock
                .then(|| "no deadlock\n".to_owned())
                .into_iter()
                .chain(self.find.iter().map(|action| format!("no {action}\n")))
                .collect(),
        };
        session.conclude(
            text,
            || json!({"found": found.is_some(), "trace": found.as_ref().map(Trace::to_json)}),
        )?;
        if found.is_none() {
            for action in &self.find {
                let unmatched = action.unmatched(&model.labels().lock().unwrap());
                session.warn(unmatched.map(|plain| model.hiding_of(action).unwrap_or(plain)));
            }
        }
        Ok(found.is_none())
    }

    fn replay(&self, session: &Session, model: &dyn Model, path: &Path) -> Result<bool> {
        let loaded = seq::load(&Session::name(path), &session.read(path)?)?;
        session.warn(loaded.warnings);
        let replayed = loaded
            .sequences
            .iter()
            .map(|sequence| replay(model, sequence, session.limits))
            .collect::<Result<Vec<_>>>()?;
        let (traces, refusals): (Vec<Trace>, Vec<Option<Diagnostic>>) = replayed
            .into_iter()
            .map(|each| (each.trace, each.refusal))
            .unzip();
        let whole = refusals.iter().all(Option::is_none);
        self.evidence.write(session, &traces)?;
        session.conclude(|| seq::text(&traces), || json!({"replays": whole, "traces": traces.iter().map(Trace::to_json).collect::<Value>()}))?;
        refusals
            .into_iter()
            .flatten()
            .for_each(|refusal| session.remark(&refusal.to_string()));
        Ok(whole)
    }

    fn write_net(&self, session: &Session, net: &Net) -> Result<()> {
        let implied = if session.json {
            Some("json".to_owned())
        } else {
            session.output.as_deref().map(suffix)
        };
        let text = match self.format.clone().or(implied).as_deref() {
            Some("json") => json_text(net.to_json()),
            Some("dot" | "gv") => net.to_dot(),
            Some("pnml") => net.to_pnml()?,
            _ => net.to_text(),
        };
        session.write_text(session.output.as_deref(), &text)
    }
}
