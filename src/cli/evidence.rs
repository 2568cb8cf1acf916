//! Writes traces to the file that `-diag` names.

use std::path::{Path, PathBuf};

use alesia_cleopatre::{Results, Verdict};
use alesia_formats::{Result, Trace, aut, dot, mec, seq, svg};

use super::Session;
use super::graphs::system_name;
use super::output::{is_stream, suffix};

#[derive(clap::Args, Debug)]
pub(crate) struct Evidence {
    /// Write the trace to FILE too: .seq, .aut, .dot, .mec, or .svg for a sequence chart
    #[arg(long, value_name = "FILE", value_parser = trace_file, help_heading = "Common options")]
    diag: Vec<PathBuf>,
}

pub(crate) fn trace_file(text: &str) -> std::result::Result<PathBuf, String> {
    let known = ["seq", "aut", "dot", "mec", "svg"].contains(&&*suffix(text.as_ref()));
    // A descriptor or a device has no suffix to choose by, and gets .seq.
    if known || is_stream(text.as_ref()) {
        Ok(text.into())
    } else {
        Err("a trace is written as .seq, .aut, .dot, .mec or .svg".to_owned())
    }
}

impl Evidence {
    pub(crate) fn is_wanted(&self) -> bool {
        !self.diag.is_empty()
    }

    /// Gives verdicts on the model in a file, with their traces and perhaps a web page. Returns whether all hold.
    pub(crate) fn conclude(
        &self,
        session: &Session,
        results: &Results,
        report: Option<&Path>,
        model: &Path,
    ) -> Result<bool> {
        self.write(session, &traces(results))?;
        report.into_iter().try_for_each(|path| {
            session.write_text(Some(path), &results.to_html(&Session::name(model)))
        })?;
        session.conclude(|| results.to_string(), || results.to_json())?;
        Ok(results.all_hold())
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
            "mec" => mec::write(
                &system_name(Some(path)),
                &Trace::to_graph(traces)?,
                out.writer(),
            ),
            "svg" => out.write_all(svg::chart(traces).as_bytes()),
            _ => out.write_all(seq::text(traces).as_bytes()),
        })
    })
}

/// The counterexamples or, if there is none, the witnesses, each with the name of its property.
fn traces(results: &Results) -> Vec<Trace> {
    let wanted = results
        .outcomes
        .iter()
        .filter(|outcome| results.all_hold() || outcome.verdict != Verdict::Valid);
    let named = |name: &str, trace: &Trace| Trace {
        marks: [&[(0, format!("property: {name}"))], &trace.marks[..]].concat(),
        ..trace.clone()
    };
    wanted
        .flat_map(|outcome| {
            outcome
                .traces
                .iter()
                .map(|trace| named(&outcome.name, trace))
        })
        .collect()
}
