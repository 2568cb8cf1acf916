//! Writes traces to the file that `-diag` names.

use std::path::{Path, PathBuf};

use alesia_formats::{Result, Trace, aut, dot, seq, svg};

use super::Session;
use super::output::suffix;

#[derive(clap::Args, Debug)]
pub(crate) struct Evidence {
    /// Write the trace to FILE too: .seq, .aut, .dot, or .svg for a sequence chart
    #[arg(long, value_name = "FILE", value_parser = trace_file, help_heading = "Common options")]
    diag: Vec<PathBuf>,
}

pub(crate) fn trace_file(text: &str) -> std::result::Result<PathBuf, String> {
    let known = ["seq", "aut", "dot", "svg"].contains(&&*suffix(text.as_ref()));
    known
        .then(|| text.into())
        .ok_or_else(|| "a trace is written as .seq, .aut, .dot or .svg".to_owned())
}

impl Evidence {
    pub(crate) fn is_wanted(&self) -> bool {
        !self.diag.is_empty()
    }

    /// With no trace, nothing is written.
    pub(crate) fn write(&self, session: &Session, traces: &[Trace]) -> Result<()> {
        self.diag
            .iter()
            .filter(|_| !traces.is_empty())
            .try_for_each(|path| write_traces(session, path, traces))
    }
}

pub(crate) fn write_traces(session: &Session, path: &Path, traces: &[Trace]) -> Result<()> {
    session.write_to(Some(path), |out| {
        Ok(match &*suffix(path) {
            "aut" => aut::write(&Trace::to_graph(traces)?, out.writer()),
            "dot" => dot::write(&Trace::to_graph(traces)?, out.writer()),
            "svg" => out.write_all(svg::chart(traces).as_bytes()),
            _ => out.write_all(seq::text(traces).as_bytes()),
        })
    })
}
