//! `mec`: products of automata, and sets of states and transitions in them.

use std::path::PathBuf;

use alesia_base::words::listed;
use alesia_formats::{Result, json_count};
use alesia_mec::{Engine, Line, Script};
use clap::ArgGroup;
use serde_json::{Value, json};

use crate::Format;
use crate::cli::evidence::Evidence;
use crate::cli::{Common, Session, Tool, lines, named_or_implied};
use crate::host::Host;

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
        let path = named_or_implied(self.script.as_deref(), "the script")?;
        let prints_mark = self.list.is_some() || self.trace.is_some();
        let writes_graph = self.graph || (session.output_is_graph() && !prints_mark);
        let engine = if self.symbolic {
            Engine::Symbolic
        } else if self.explicit || writes_graph {
            Engine::Explicit
        } else {
            Engine::Automatic
        };
        let text = session.read(&path)?;
        let script = Script::run(&session.name(&path), &text, engine, session.settings())?;

        if self.trace.is_some() || self.evidence.is_wanted() {
            let trace = script.trace(self.trace.as_deref())?;
            self.evidence.write(session, std::slice::from_ref(&trace))?;
            if self.trace.is_some() {
                session.conclude(|| trace.to_string(), || json!({"trace": trace.to_json()}))?;
                return Ok(true);
            }
        }
        if writes_graph {
            write_system(session, &script)?;
        } else if let Some(mark) = &self.list {
            let members = script.list(mark)?;
            session.conclude(|| lines(&members), || json!({"members": members}))?;
        } else {
            session.conclude(
                || lines(script.lines.iter().map(line_text)),
                || json!({"results": script.lines.iter().map(line_json).collect::<Value>()}),
            )?;
        }
        Ok(true)
    }
}

/// Writes the last system of a script. In MEC's own format its states keep their names.
fn write_system(session: &Session, script: &Script) -> Result<()> {
    let file = session.graph_file(&session.output)?;
    if file.format == Format::Mec {
        file.write_bytes(&mut |out| script.write_system(out))
    } else {
        file.write_graph(&script.graph()?)
    }
}

fn line_text(line: &Line) -> String {
    let (name, counts) = line;
    let counts = counts.iter().map(|(count, noun)| format!("{count} {noun}"));
    format!("{name}: {}", listed(counts))
}

fn line_json(line: &Line) -> Value {
    let (name, counts) = line;
    let mut object = json!({"name": name});
    for (count, noun) in counts {
        object[*noun] = json_count(count);
    }
    object
}
