//! `mec`: products of automata, and sets of states and transitions in them.

use std::path::PathBuf;

use alesia_base::words::listed;
use alesia_formats::{Result, json_count};
use alesia_mec::{Engine, Line, Script};
use clap::ArgGroup;
use serde_json::{Value, json};

use crate::cli::evidence::Evidence;
use crate::cli::graphs::{output_is_graph, write_system};
use crate::cli::{Common, Session, Tool};

/// Runs a MEC script, and prints the size of each product and of each mark
#[derive(clap::Parser, Debug)]
#[command(name = "mec")]
#[command(group(ArgGroup::new("task").args(["list", "trace", "graph"])))]
pub(crate) struct Mec {
    /// The script
    #[arg(value_name = "FILE")]
    script: Option<PathBuf>,
    /// Hold sets as bits over the graph [default: if it is small]
    #[arg(long, conflicts_with = "symbolic")]
    explicit: bool,
    /// Hold sets as decision diagrams
    #[arg(long, conflicts_with = "graph")]
    symbolic: bool,
    /// Print the states or transitions of a mark instead
    #[arg(long, value_name = "MARK")]
    list: Option<String>,
    /// Print the path of a mark that `trace` has made instead, as .seq
    #[arg(long, value_name = "MARK")]
    trace: Option<String>,
    /// Write the last system as a graph instead; so does -output FILE.aut or FILE.mec
    #[arg(long)]
    graph: bool,
    #[command(flatten)]
    evidence: Evidence,
    #[command(flatten)]
    common: Common,
}

impl Tool for Mec {
    const EXAMPLES: &str = "  mec mutex.mec
  mec -list dead mutex.mec
  mec -trace path -diag path.dot mutex.mec
  mec -graph mutex.mec | aldebaran -strong -min";

    fn common(&self) -> &Common {
        &self.common
    }

    fn run(self, session: &Session) -> Result<bool> {
        let path = self
            .script
            .map_or_else(|| Session::implied_input("the script"), Ok)?;
        let graph =
            self.graph || (output_is_graph(session) && self.list.is_none() && self.trace.is_none());
        let engine = match (self.symbolic, self.explicit || graph) {
            (true, _) => Engine::Symbolic,
            (_, true) => Engine::Explicit,
            _ => Engine::Automatic,
        };
        let script = Script::run(
            &Session::name(&path),
            &session.read(&path)?,
            engine,
            session.settings(),
        )?;
        let trace = (self.trace.is_some() || self.evidence.is_wanted())
            .then(|| script.trace(self.trace.as_deref()))
            .transpose()?;
        self.evidence.write(session, trace.as_slice())?;
        if graph {
            write_system(session, &script)?;
        } else if let Some(mark) = &self.list {
            let members = script.list(mark)?;
            session.conclude(
                || members.iter().map(|member| format!("{member}\n")).collect(),
                || json!({"members": members}),
            )?;
        } else if let (Some(trace), Some(_)) = (&trace, &self.trace) {
            session.conclude(|| trace.to_string(), || json!({"trace": trace.to_json()}))?;
        } else {
            session.conclude(
                || script.lines.iter().map(line_text).collect(),
                || json!({"results": script.lines.iter().map(line_json).collect::<Value>()}),
            )?;
        }
        Ok(true)
    }
}

fn line_text((name, counts): &Line) -> String {
    format!(
        "{name}: {}\n",
        listed(counts.iter().map(|(count, noun)| format!("{count} {noun}")))
    )
}

fn line_json((name, counts): &Line) -> Value {
    [("name", json!(name))]
        .into_iter()
        .chain(
            counts
                .iter()
                .map(|(count, noun)| (*noun, json_count(count))),
        )
        .collect()
}
