//! Reads, replays and writes traces.

use std::path::Path;

use alesia_engines::{Model, Replayed};
use alesia_formats::{Diagnostic, Graph, Result, Trace, aut, dot, mec, seq, svg};

use crate::embedded::Embedded;
use crate::host::{Host, suffix};
use crate::write::file::Destination;
use crate::write::graph::system_name;

/// The suffixes of the formats that traces are written in.
pub(crate) const SUFFIXES: [&str; 5] = ["seq", "aut", "dot", "mec", "svg"];
pub(crate) const UNKNOWN_SUFFIX: &str = "a trace is written as .seq, .aut, .dot, .mec or .svg";

/// Writes traces to a file, whole or not at all, in the format that its suffix names: `.seq`,
/// `.svg` for a sequence chart, or `.aut`, `.dot` or `.mec` for one graph of them all.
pub fn write_traces(path: impl AsRef<Path>, traces: &[Trace]) -> Result<()> {
    let path = path.as_ref();
    if !SUFFIXES.contains(&&*suffix(path)) {
        return Err(Diagnostic::error(UNKNOWN_SUFFIX));
    }
    write(&Embedded::default(), path, traces)
}

/// A path without a known suffix gets `.seq` text.
pub(crate) fn write(host: &dyn Host, path: &Path, traces: &[Trace]) -> Result<()> {
    if is_for_graph(path) {
        return write_graph(host, path, &Trace::to_graph(traces)?);
    }
    host.write(path, &mut |out: &mut Destination| {
        Ok(match &*suffix(path) {
            "svg" => out.writer().write_all(svg::chart(traces).as_bytes()),
            _ => out.writer().write_all(seq::text(traces).as_bytes()),
        })
    })
}

pub(crate) fn is_for_graph(path: &Path) -> bool {
    matches!(&*suffix(path), "aut" | "dot" | "mec")
}

/// Writes evidence that is a graph. Unlike a result, it may not replace the graph that was read.
pub(crate) fn write_graph(host: &dyn Host, path: &Path, graph: &Graph) -> Result<()> {
    host.write(path, &mut |out: &mut Destination| {
        Ok(match &*suffix(path) {
            "dot" => dot::write(graph, out.writer()),
            "mec" => mec::write(&system_name(path), graph, out.writer()),
            _ => aut::write(graph, out.writer()),
        })
    })
}

/// Reads the traces of a `.seq` text, and finds a run of a model for each.
pub(crate) fn replay(
    host: &dyn Host,
    model: &dyn Model,
    name: &str,
    text: &[u8],
) -> Result<Vec<Replayed>> {
    let loaded = seq::load(name, text)?;
    host.warn(loaded.warnings);
    let limits = host.settings().limits;
    let mut replayed = Vec::new();
    for sequence in &loaded.sequences {
        replayed.push(alesia_engines::replay(model, sequence, limits)?);
    }
    // A trace may fail to replay because a range has lost its value.
    host.warn(model.take_warnings());
    Ok(replayed)
}
