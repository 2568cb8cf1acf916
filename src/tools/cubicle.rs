//! `cubicle`: proves a model safe for any number of processes, or finds a run that is not.

use std::path::PathBuf;
use std::time::Duration;

use alesia_base::words::count;
use alesia_cubicle::{Options, Outcome, System, Verdict};
use alesia_formats::Result;
use serde_json::{Value, json};

use crate::cli::evidence::Evidence;
use crate::cli::{Common, Session, Tool, named_or_implied, seconds};
use crate::host::Host;

/// Proves that no number of processes can reach an unsafe state
#[derive(clap::Parser, Debug)]
#[command(name = "cubicle")]
pub(crate) struct Cubicle {
    /// The model, in the .cub language
    #[arg(value_name = "FILE")]
    model: Option<PathBuf>,
    /// If it is safe, write the inductive invariant with its proof obligations, in SMT-LIB
    #[arg(long, value_name = "FILE.smt2")]
    certificate: Option<PathBuf>,
    /// Write the cubes that were visited, for Graphviz
    #[arg(long, value_name = "FILE.dot")]
    dot: Option<PathBuf>,
    /// Guess invariants from an instance of N processes
    #[arg(long, alias = "brab", value_name = "N", default_value_t = 2)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=8))]
    instance: u8,
    /// Guess no invariant
    #[arg(long, conflicts_with = "instance")]
    no_synthesis: bool,
    /// Take the model's invariants on trust; the verdict then says so
    #[arg(long)]
    assume_invariants: bool,
    /// The order of the search
    #[arg(long, value_parser = ["bfs", "dfs"], default_value = "bfs")]
    search: String,
    /// Do not let cubes with more processes wait
    #[arg(long)]
    no_postpone: bool,
    /// Keep a cube even once a later one includes it
    #[arg(long)]
    no_delete: bool,
    /// The solver for arithmetic [default: the first of them on the PATH]
    #[arg(long, value_parser = ["z3", "cvc5"])]
    solver: Option<String>,
    /// Give up, with status 3, beyond N visited cubes
    #[arg(long, value_name = "N")]
    max_nodes: Option<usize>,
    /// Give up, with status 3, at a cube with more than N processes
    #[arg(long, value_name = "N", default_value_t = Options::default().most_processes)]
    max_processes: u8,
    /// Give up, with status 3, after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    evidence: Evidence,
    #[command(flatten)]
    common: Common,
}

impl Tool for Cubicle {
    const EXAMPLES: &str = "  cubicle cache.cub
  cubicle -certificate cache.smt2 cache.cub && z3 cache.smt2
  cubicle -diag run.svg faulty.cub
  cubicle -no-synthesis -timeout 60 -dot search.dot ticket.cub";

    fn common(&self) -> &Common {
        &self.common
    }

    fn run(self, session: &Session) -> Result<bool> {
        let path = named_or_implied(self.model.as_deref(), "the model")?;
        let system = System::read(&session.name(&path), &session.read(&path)?)?;
        let options = Options {
            instance: if self.no_synthesis {
                None
            } else {
                Some(self.instance)
            },
            depth_first: self.search == "dfs",
            postpone: !self.no_postpone,
            delete: !self.no_delete,
            assume_invariants: self.assume_invariants,
            solver: self.solver,
            most_nodes: self.max_nodes,
            most_processes: self.max_processes,
            timeout: self.timeout,
        };
        let mut outcome = system.verify(&options, session.settings())?;
        session.warn(std::mem::take(&mut outcome.warnings));
        if let Some(path) = &self.dot {
            session.write_text(path, &outcome.to_dot())?;
        }
        if let Some(path) = &self.certificate
            && let Some(certificate) = outcome.certificate()
        {
            session.write_text(path, &certificate)?;
        } else if let Verdict::Unsafe(_, trace) = &outcome.verdict {
            self.evidence.write(session, std::slice::from_ref(trace))?;
        }
        session.conclude(|| text(&outcome), || to_json(&outcome))?;
        match outcome.verdict {
            Verdict::Unknown(reason) => Err(reason),
            verdict => Ok(matches!(verdict, Verdict::Safe)),
        }
    }
}

fn text(outcome: &Outcome) -> String {
    let (cubes, guesses) = outcome.sizes();
    let condition = if outcome.has_assumptions() {
        " if the model's invariants hold, which was assumed"
    } else {
        ""
    };
    match &outcome.verdict {
        Verdict::Safe => format!(
            "SAFE{condition}\n{}, {guesses} of them guessed, after {}\n",
            count(cubes, "cube"),
            count(outcome.restarts, "restart")
        ),
        Verdict::Unsafe(summary, trace) => format!("UNSAFE\n{summary}\n{trace}"),
        Verdict::Unknown(_) => "UNKNOWN\n".to_owned(),
    }
}

fn to_json(outcome: &Outcome) -> Value {
    let (cubes, guesses) = outcome.sizes();
    let mut object = json!({
        "verdict": "SAFE",
        "assumed": outcome.has_assumptions(),
        "reason": null,
        "trace": null,
        "cubes": cubes,
        "guesses": guesses,
        "restarts": outcome.restarts,
    });
    match &outcome.verdict {
        Verdict::Safe => {}
        Verdict::Unsafe(summary, trace) => {
            object["verdict"] = json!("UNSAFE");
            object["reason"] = json!(summary);
            object["trace"] = trace.to_json();
        }
        Verdict::Unknown(reason) => {
            object["verdict"] = json!("UNKNOWN");
            object["reason"] = json!(reason.cause());
        }
    }
    object
}
