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
        let (traces, shown) = (named_traces(results), shown(results));
        // A format of graphs can hold all of the part that decides a formula.
        let part = if let [only] = shown[..] {
            results.deciding_part(only)
        } else {
            None
        };
        for path in &self.diag {
            match part {
                Some(part) if traces::is_for_graph(path) => {
                    traces::write_graph(session, path, part)?
                }
                _ if traces.is_empty() => {}
                _ => traces::write(session, path, &traces)?,
            }
        }
        if let Some(report) = report {
            session.write_text(report, &results.to_html(&session.name(model)))?;
        }
        session.conclude(|| results.to_string(), || results.to_json())?;
        Ok(results.all_hold())
    }
}

/// The positions of the outcomes that are not valid or, if none is false, of all.
fn shown(results: &Results) -> Vec<usize> {
    let all_hold = results.all_hold();
    let is_shown = |&at: &usize| all_hold || results.outcomes[at].verdict != Verdict::Valid;
    (0..results.outcomes.len()).filter(is_shown).collect()
}

/// The counterexamples or, if there is none, the witnesses, each with the name of its property.
fn named_traces(results: &Results) -> Vec<Trace> {
    let mut traces = Vec::new();
    for outcome in shown(results).into_iter().map(|at| &results.outcomes[at]) {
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
