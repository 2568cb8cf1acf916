//! Writes traces to the files that `-diag` names.

use std::path::{Path, PathBuf};

use alesia_cleopatre::{Results, Verdict};
use alesia_formats::{Result, Trace};

use super::Session;
use crate::host::{Host, suffix};
use crate::traces;
use crate::write::target::is_stream;

#[derive(clap::Args, Clone, Debug)]
pub(crate) struct Evidence {
    /// Write the trace to FILE too: .seq, .aut, .dot, .mec, or .svg for a sequence chart
    #[arg(long, value_name = "FILE", value_parser = trace_file, help_heading = "Common options")]
    diag: Vec<PathBuf>,
}

pub(crate) fn trace_file(text: &str) -> std::result::Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    // A descriptor or a device has no suffix to choose by, and gets .seq.
    if traces::SUFFIXES.contains(&&*suffix(&path)) || is_stream(&path) {
        Ok(path)
    } else {
        Err(traces::UNKNOWN_SUFFIX)
    }
}

impl Evidence {
    pub(crate) fn is_wanted(&self) -> bool {
        !self.diag.is_empty()
    }

    /// With no trace, nothing is written.
    pub(crate) fn write(&self, session: &Session, traces: &[Trace]) -> Result<()> {
        if !traces.is_empty() {
            for path in &self.diag {
                traces::write(session, path, traces)?;
            }
        }
        Ok(())
    }

    /// Gives verdicts on the model in a file, with their traces and perhaps a web page. Returns
    /// whether all hold.
    pub(crate) fn conclude(
        &self,
        session: &Session,
        results: &Results,
        report: Option<&Path>,
        model: &Path,
    ) -> Result<bool> {
        self.write(session, &named_traces(results))?;
        if let Some(report) = report {
            session.write_text(report, &results.to_html(&session.name(model)))?;
        }
        session.conclude(|| results.to_string(), || results.to_json())?;
        Ok(results.all_hold())
    }
}

/// The counterexamples or, if there is none, the witnesses, each with the name of its property.
fn named_traces(results: &Results) -> Vec<Trace> {
    let all_hold = results.all_hold();
    let mut traces = Vec::new();
    for outcome in &results.outcomes {
        if !all_hold && outcome.verdict == Verdict::Valid {
            continue;
        }
        for trace in &outcome.traces {
            let mut named = trace.clone();
            named
                .marks
                .insert(0, (0, format!("property: {}", outcome.name)));
            traces.push(named);
        }
    }
    traces
}
