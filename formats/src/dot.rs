//! Graphviz output.

use std::io::{self, Write};

use crate::{Graph, Label};

/// A Graphviz string that shows `text` as it is.
pub fn quoted(text: &str) -> String {
    let escaped = text
        .replace('&', "&amp;")
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('\n', "\\n");
    format!("\"{escaped}\"")
}

/// Writes a graph. The initial state has a double border, and internal steps are dashed.
pub fn write(graph: &Graph, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "digraph {{\n  node [shape=circle];")?;
    writeln!(out, "  {} [peripheries=2];", graph.initial().raw())?;
    for (source, edge) in graph.transitions() {
        let label = quoted(graph.labels().text(edge.label));
        let style = if edge.label == Label::INTERNAL {
            ", style=dashed"
        } else {
            ""
        };
        writeln!(
            out,
            "  {} -> {} [label={label}{style}];",
            source.raw(),
            edge.target.raw()
        )?;
    }
    writeln!(out, "}}")
}
