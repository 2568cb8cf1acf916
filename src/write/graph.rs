//! Writes a graph in the format that the suffix of a path names.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use alesia_engines::{Abridged, Model, Progress, write_aut, write_aut_seeking};
use alesia_formats::{Diagnostic, Graph, Label, Result, aut, dot, mec};
use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::{Value, json};

use super::file::{Destination, Written};
use super::json::result_line;
use crate::Size;
use crate::host::{Host, suffix};
use crate::source::graph_of;

/// Suffixes that promise something else than `.aut` text, in a format that no graph is written in.
const OTHER_SUFFIXES: [&str; 5] = [
    // The graphs and nets of other toolboxes.
    "bcg lts fsm fc2 etf gcf svc dir m0 auto atg pipn xesar hoa ba tra tck ktz ndr net nupn pnml tpn",
    // Graphs for drawing and for data processing.
    "gml graphml gexf gxl tgf tlp vcg gdl mmd xml csv tsv yaml yml",
    // Models, properties and traces.
    "lotos lot lib lnt exp svl mcrl2 lps pbes fsp pml smv cub ltac mcl mcf hid ren seq",
    // Pictures and documents.
    "svg png jpg jpeg gif pdf ps eps tex tikz html htm",
    // Compression other than gzip.
    "bz2 xz lz4 lzma zst zip 7z tar tgz",
];

/// A format that graphs are written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `.aut`, which CADP, mCRL2 and others read. A suffix that names no other format gets it too.
    Aut,
    /// `.dot` or `.gv`, for Graphviz.
    Dot,
    /// `.json`: the initial state, the number of states, and the transitions as triples.
    Json,
    /// `.mec`, a transition system of MEC.
    Mec,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        let mut others = OTHER_SUFFIXES.iter().flat_map(|kind| kind.split(' '));
        match &*suffix(path) {
            "json" => Ok(Self::Json),
            "dot" | "gv" => Ok(Self::Dot),
            "mec" => Ok(Self::Mec),
            other if others.any(|known| known == other) => {
                let error = Diagnostic::error(format!("a graph cannot be written as .{other}"));
                Err(error.hint("the formats are .aut, .dot, .json and .mec, each also with .gz"))
            }
            _ => Ok(Self::Aut),
        }
    }
}

/// Where a graph goes, and in what form.
pub(crate) struct GraphFile<'a> {
    host: &'a dyn Host,
    path: &'a Path,
    pub format: Format,
    is_compressed: bool,
}

impl<'a> GraphFile<'a> {
    pub(crate) fn by_suffix(host: &'a dyn Host, path: &'a Path) -> Result<Self> {
        let is_compressed = suffix(path) == "gz";
        let format = if is_compressed {
            Format::of(&path.with_extension(""))?
        } else {
            Format::of(path)?
        };
        Ok(Self {
            host,
            path,
            format,
            is_compressed,
        })
    }

    /// A file in a given format, and not compressed, whatever its suffix.
    pub(crate) fn plain(host: &'a dyn Host, path: &'a Path, format: Format) -> Self {
        Self {
            host,
            path,
            format,
            is_compressed: false,
        }
    }

    pub(crate) fn write_graph(&self, graph: &Graph) -> Result<()> {
        self.warn_of_ambiguity(graph);
        self.write_bytes(&mut |out| Ok(self.encode(graph, out)))
    }

    /// Writes the graph of a model. As `.aut`, it is never held in memory.
    pub(crate) fn write_model(&self, model: &dyn Model) -> Result<Size> {
        if self.format != Format::Aut {
            let graph = graph_of(self.host, model)?;
            self.write_graph(&graph)?;
            return Ok(Size::new(
                graph.state_count(),
                graph.transition_count() as u64,
            ));
        }
        let settings = self.host.settings();
        // Only a closed pipe leaves it unknown.
        let mut explored = Progress::default();
        let mut note_size = |written: io::Result<Progress>| -> io::Result<()> {
            explored = written?;
            Ok(())
        };
        if self.is_compressed {
            self.write_bytes(&mut |out| Ok(note_size(write_aut(model, settings, out)?)))?;
        } else {
            self.host.write_graph(self.path, &mut |out| {
                Ok(note_size(match out {
                    // In a file the header can be filled in last, so no transition has to wait.
                    Destination::Draft(file) => write_aut_seeking(model, settings, file)?,
                    Destination::Stream(stream) => write_aut(model, settings, stream)?,
                }))
            })?;
        }
        Ok(Size::after(explored))
    }

    /// Writes the graph of a model with priority to its confluent internal steps. It is held in memory.
    pub(crate) fn write_abridged(&self, model: &dyn Model) -> Result<Size> {
        let graph = Abridged::new(model, &[], self.host.settings()).finish();
        self.host.warn(model.take_warnings());
        let graph = graph?;
        self.write_graph(&graph)?;
        Ok(Size::new(
            graph.state_count(),
            graph.transition_count() as u64,
        ))
    }

    /// Writes bytes that are in the file's format already, and compresses them if need be.
    pub(crate) fn write_bytes(
        &self,
        write: &mut dyn FnMut(&mut (dyn Write + Send)) -> Written,
    ) -> Result<()> {
        self.host.write_graph(self.path, &mut |out| {
            if !self.is_compressed {
                return write(out.writer());
            }
            let mut buffer = BufWriter::new(GzEncoder::new(out.writer(), Compression::fast()));
            let written = write(&mut buffer)?;
            Ok(written.and_then(|()| buffer.into_inner()?.try_finish()))
        })
    }

    pub(crate) fn encode(&self, graph: &Graph, out: &mut dyn Write) -> io::Result<()> {
        match self.format {
            Format::Aut => aut::write(graph, out),
            Format::Dot => dot::write(graph, out),
            Format::Json => {
                let line = result_line(to_json(graph), self.host.is_cut());
                out.write_all(line.as_bytes())
            }
            Format::Mec => mec::write(&system_name(self.path), graph, out),
        }
    }

    /// `.aut` text does not say which action is internal, and a reader goes by the names.
    pub(crate) fn warn_of_ambiguity(&self, graph: &Graph) {
        let occurs = |label| graph.transitions().any(|(_, edge)| edge.label == label);
        if self.format == Format::Aut
            && graph.labels().find("i").is_some_and(occurs)
            && !occurs(Label::INTERNAL)
        {
            let warning = Diagnostic::warning(
                "this graph has a visible action i and no tau, so i would be read back as internal",
            );
            self.host.warn(vec![warning.hint("read it with -tau tau")]);
        }
    }
}

/// What MEC calls the system in a file: the name of that, up to its first dot.
pub(crate) fn system_name(path: &Path) -> String {
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    file.split('.').next().unwrap_or_default().to_owned()
}

fn to_json(graph: &Graph) -> Value {
    let mut transitions = Vec::with_capacity(graph.transition_count());
    for (source, edge) in graph.transitions() {
        let label = graph.labels().text(edge.label);
        transitions.push(json!([source.raw(), label, edge.target.raw()]));
    }
    let mut object = json!({"initial": graph.initial().raw(), "states": graph.state_count()});
    // `json!` would copy them.
    object["transitions"] = Value::Array(transitions);
    object
}
