//! Reads and writes graphs. Wherever one is read, a specification or a network may stand.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use alesia_aldebaran::Network;
use alesia_engines::{Model, Progress, Relabelled, generate, write_aut, write_aut_seeking};
use alesia_formats::{Diagnostic, Graph, Label, Relabelling, Result, aut, dot};
use flate2::write::GzEncoder;
use serde_json::{Value, json};

use super::Session;
use super::output::{Destination, suffix};
use super::specification::{LotosFlags, is_specification, read_promela};

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Hiding and renaming")]
pub(crate) struct LabelFlags {
    /// Hide the labels that a .hid file picks
    #[arg(long, value_name = "FILE")]
    hide: Vec<PathBuf>,
    /// Rename the labels that are not hidden by a .ren file
    #[arg(long, value_name = "FILE")]
    rename: Vec<PathBuf>,
    /// Hide these gates
    #[arg(long, value_name = "G,H", value_delimiter = ',')]
    hide_gates: Vec<String>,
    /// Hide all gates but these
    #[arg(long, value_name = "G,H", value_delimiter = ',')]
    keep_gates: Vec<String>,
}

#[derive(clap::Args, Debug)]
pub(crate) struct GraphFlags {
    #[command(flatten)]
    pub labels: LabelFlags,
    /// The internal action of .aut files [default: tau if it occurs, else i]
    #[arg(long, value_name = "LABEL", help_heading = "Hiding and renaming")]
    tau: Option<String>,
    #[command(flatten)]
    lotos: LotosFlags,
}

impl LabelFlags {
    /// What the labels depend on, beside the contents of files.
    pub(crate) fn identity(&self) -> String {
        format!(
            "{:?}",
            (self.hide.len(), &self.hide_gates, &self.keep_gates)
        )
    }

    pub(crate) fn relabelling(&self, session: &Session) -> Result<Relabelling> {
        let mut relabelling = Relabelling::default();
        self.hide.iter().try_for_each(|path| {
            relabelling.hide_file(&Session::name(path), &session.read_as(path, "hide")?)
        })?;
        self.rename.iter().try_for_each(|path| {
            relabelling.rename_file(&Session::name(path), &session.read_as(path, "rename")?)
        })?;
        if !self.hide_gates.is_empty() {
            relabelling.hide_gates(&self.hide_gates);
        }
        if !self.keep_gates.is_empty() {
            relabelling.keep_gates(&self.keep_gates);
        }
        Ok(relabelling)
    }
}

/// A graph, or what can generate one.
pub(crate) enum Input<'a> {
    Graph(Graph),
    Model(Box<dyn Model + 'a>),
}

impl<'a> Input<'a> {
    /// The whole graph, and the model that it came from if there is one.
    pub(crate) fn whole(self, session: &Session) -> Result<(Graph, Option<Box<dyn Model + 'a>>)> {
        match self {
            Self::Graph(graph) => Ok((graph, None)),
            Self::Model(model) => Ok((
                warning_after(session, &*model, generate(&*model, session.settings()))?,
                Some(model),
            )),
        }
    }
}

/// The outcome of exploring a model, once the warnings that this drew have been shown.
pub(crate) fn warning_after<T>(session: &Session, model: &dyn Model, outcome: T) -> T {
    session.warn(model.take_warnings());
    outcome
}

impl GraphFlags {
    pub(crate) fn load<'a>(
        &self,
        session: &Session,
        path: &Path,
        relabelling: &'a Relabelling,
    ) -> Result<Input<'a>> {
        let model: Box<dyn Model> = if is_specification(path) {
            Box::new(self.lotos.model(session, path)?)
        } else if suffix(path) == "pml" {
            Box::new(read_promela(session, path, &Default::default())?.settle(session.settings())?)
        } else if suffix(path) == "exp" {
            Box::new(Network::read(
                &Session::name(path),
                &session.read(path)?,
                |name| self.component(session, &path.with_file_name(name)),
            )?)
        } else {
            let loaded = aut::read(
                &Session::name(path),
                session.open(path)?,
                self.tau.as_deref(),
            )?;
            session.graphs.lock().unwrap().extend(
                std::fs::canonicalize(path)
                    .ok()
                    .filter(|path| path.is_file()),
            );
            session.warn(loaded.warnings);
            session.limits.check(loaded.graph.state_count(), 0)?;
            return Ok(Input::Graph(relabelling.apply(loaded.graph)));
        };
        Ok(Input::Model(Relabelled::wrap(model, relabelling)))
    }

    fn component(&self, session: &Session, path: &Path) -> Result<Graph> {
        if suffix(path) == "exp" {
            return Err(Diagnostic::error(format!(
                "{} is a network, and cannot be part of another",
                path.display()
            ))
            .hint("make its graph first, with aldebaran -strong -min"));
        }
        let path = Some(path.with_extension("aut"))
            .filter(|_| path.extension().is_none() && !path.exists())
            .unwrap_or_else(|| path.to_owned());
        Ok(self
            .load(session, &path, &Relabelling::default())?
            .whole(session)?
            .0)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Aut,
    Compressed,
    Dot,
    Json,
}

fn format(session: &Session, path: Option<&Path>) -> Result<Format> {
    Ok(match &*path.map(suffix).unwrap_or_default() {
        _ if session.json => Format::Json,
        "json" => Format::Json,
        "gz" => Format::Compressed,
        "dot" | "gv" => Format::Dot,
        other @ ("bcg" | "lts" | "svg" | "png" | "pdf" | "seq" | "html" | "lotos" | "lib"
        | "exp" | "ltac") => {
            return Err(
                Diagnostic::error(format!("a graph cannot be written as .{other}"))
                    .hint("the formats are .aut, .aut.gz, .dot and .json"),
            );
        }
        _ => Format::Aut,
    })
}

/// Whether `-output` names a file of a kind that only a graph is written to.
pub(crate) fn output_is_graph(session: &Session) -> bool {
    session
        .output
        .as_ref()
        .is_some_and(|path| ["aut", "gz", "dot", "gv"].contains(&&*suffix(path)))
}

fn compressed(
    out: &mut Destination,
    write: impl FnOnce(&mut (dyn Write + Send)) -> Result<io::Result<()>>,
) -> Result<io::Result<()>> {
    let mut encoder = GzEncoder::new(out.writer(), flate2::Compression::fast());
    Ok(write(&mut encoder)?.and_then(|()| encoder.try_finish()))
}

/// Writes a graph in the format that the suffix of the path tells.
pub(crate) fn write_graph(session: &Session, path: Option<&Path>, graph: &Graph) -> Result<()> {
    let format = format(session, path)?;
    let occurs = |label| graph.transitions().any(|(_, edge)| edge.label == label);
    if matches!(format, Format::Aut | Format::Compressed)
        && graph
            .labels()
            .find("i")
            .is_some_and(|label| label != Label::INTERNAL && occurs(label))
        && !occurs(Label::INTERNAL)
    {
        let warning = Diagnostic::warning(
            "this graph has a visible action i and no tau, so i would be read back as internal",
        );
        session.warn([warning.hint("read it with -tau tau")]);
    }
    session.graphs.lock().unwrap().clear();
    session.write_to(path, |out| match format {
        Format::Aut => Ok(aut::write(graph, out.writer())),
        Format::Compressed => compressed(out, |out| Ok(aut::write(graph, out))),
        Format::Dot => Ok(dot::write(graph, out.writer())),
        Format::Json => Ok(out.write_all(session.result_json(graph_json(graph)).as_bytes())),
    })
}

fn graph_json(graph: &Graph) -> Value {
    let transitions = graph.transitions().map(|(source, edge)| {
        json!([
            source.raw(),
            graph.labels().text(edge.label),
            edge.target.raw()
        ])
    });
    json!({
        "initial": graph.initial().raw(),
        "states": graph.state_count(),
        "transitions": transitions.collect::<Value>(),
    })
}

/// Writes the graph of a model. As `.aut`, it is never held in memory.
pub(crate) fn write_model(
    session: &Session,
    path: Option<&Path>,
    model: &dyn Model,
) -> Result<Progress> {
    let format = format(session, path)?;
    let settings = session.settings();
    let mut size = Progress::default();
    if matches!(format, Format::Dot | Format::Json) {
        let graph = generate(model, settings)?;
        write_graph(session, path, &graph)?;
        return Ok(Progress {
            states: graph.state_count(),
            expanded: graph.state_count(),
            transitions: graph.transition_count() as u64,
        });
    }
    let mut noted = |written: io::Result<Progress>| written.map(|whole| size = whole);
    session.write_to(path, |out| match out {
        _ if format == Format::Compressed => {
            compressed(out, |out| write_aut(model, settings, out).map(&mut noted))
        }
        Destination::Draft(file) => write_aut_seeking(model, settings, file).map(noted),
        Destination::Stream(stream) => write_aut(model, settings, stream).map(noted),
    })?;
    Ok(size)
}

/// Writes a graph that can only be had as `.aut` text.
pub(crate) fn write_streamed(
    session: &Session,
    path: Option<&Path>,
    write: impl FnOnce(&mut (dyn Write + Send)) -> Result<io::Result<()>>,
) -> Result<()> {
    match format(session, path)? {
        Format::Aut => session.write_to(path, |out| write(out.writer())),
        Format::Compressed => session.write_to(path, |out| compressed(out, write)),
        Format::Dot | Format::Json => Err(Diagnostic::error(
            "with workers or checkpoints, a graph is written as .aut or .aut.gz only",
        )),
    }
}
