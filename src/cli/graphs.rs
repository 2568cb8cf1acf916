//! Reads and writes graphs. Wherever one is read, a specification or a network may stand.

use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use alesia_aldebaran::Network;
use alesia_engines::{Model, Progress, Relabelled, generate, write_aut, write_aut_seeking};
use alesia_formats::{Diagnostic, Graph, Label, Relabelling, Result, aut, dot, mec};
use alesia_mec::Script;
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
        for path in &self.hide {
            relabelling.hide_file(&Session::name(path), &session.read_as(path, "hide")?)?;
        }
        for path in &self.rename {
            relabelling.rename_file(&Session::name(path), &session.read_as(path, "rename")?)?;
        }
        session.warn(relabelling.take_warnings());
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
            let network = Network::read(&Session::name(path), &session.read(path)?, |name| {
                self.component(session, &path.with_file_name(name))
            })?;
            let actions = network.actions().clone();
            let model = Relabelled::wrap_expecting(Box::new(network), relabelling, &actions);
            return Ok(Input::Model(model));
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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Aut,
    Dot,
    Json,
    Mec,
}

/// Where a graph goes, and in what form.
struct Target<'a> {
    session: &'a Session,
    path: Option<&'a Path>,
    format: Format,
    is_compressed: bool,
}

impl<'a> Target<'a> {
    fn new(session: &'a Session, path: Option<&'a Path>) -> Result<Self> {
        let mut name = path.unwrap_or(Path::new("")).to_owned();
        let is_compressed = !session.json && suffix(&name) == "gz";
        if is_compressed {
            name.set_extension("");
        }
        let mut others = OTHER_SUFFIXES.iter().flat_map(|kind| kind.split(' '));
        let format = match &*suffix(&name) {
            _ if session.json => Format::Json,
            "json" => Format::Json,
            "dot" | "gv" => Format::Dot,
            "mec" => Format::Mec,
            other if others.any(|known| known == other) => {
                let error = Diagnostic::error(format!("a graph cannot be written as .{other}"));
                return Err(
                    error.hint("the formats are .aut, .dot, .json and .mec, each also with .gz")
                );
            }
            _ => Format::Aut,
        };
        Ok(Self {
            session,
            path,
            format,
            is_compressed,
        })
    }

    /// The inner result is that of writing.
    fn write(
        &self,
        write: impl FnOnce(&mut (dyn Write + Send)) -> Result<io::Result<()>>,
    ) -> Result<()> {
        self.session.write_to(self.path, |out| {
            if !self.is_compressed {
                return write(out.writer());
            }
            let encoder = GzEncoder::new(out.writer(), flate2::Compression::fast());
            let mut buffer = BufWriter::new(encoder);
            let written = write(&mut buffer)?;
            Ok(written.and_then(|()| buffer.into_inner()?.try_finish()))
        })
    }

    fn format_graph(&self, graph: &Graph, out: &mut dyn Write) -> io::Result<()> {
        match self.format {
            Format::Aut => aut::write(graph, out),
            Format::Dot => dot::write(graph, out),
            Format::Json => out.write_all(self.session.result_json(graph_json(graph)).as_bytes()),
            Format::Mec => mec::write(&system_name(self.path), graph, out),
        }
    }
}

/// What MEC calls the system in a file: the name of that, up to its first dot.
pub(crate) fn system_name(path: Option<&Path>) -> String {
    let file = path
        .and_then(Path::file_name)
        .unwrap_or_default()
        .to_string_lossy();
    file.split('.').next().unwrap_or_default().to_owned()
}

/// Whether `-output` names a file of a kind that only a graph is written to.
pub(crate) fn output_is_graph(session: &Session) -> bool {
    session
        .output
        .as_ref()
        .is_some_and(|path| ["aut", "gz", "dot", "gv", "mec"].contains(&&*suffix(path)))
}

/// Writes a graph in the format that the suffix of the path tells.
pub(crate) fn write_graph(session: &Session, path: Option<&Path>, graph: &Graph) -> Result<()> {
    let target = Target::new(session, path)?;
    let occurs = |label| graph.transitions().any(|(_, edge)| edge.label == label);
    if target.format == Format::Aut
        && graph.labels().find("i").is_some_and(occurs)
        && !occurs(Label::INTERNAL)
    {
        let warning = Diagnostic::warning(
            "this graph has a visible action i and no tau, so i would be read back as internal",
        );
        session.warn([warning.hint("read it with -tau tau")]);
    }
    session.graphs.lock().unwrap().clear();
    target.write(|out| Ok(target.format_graph(graph, out)))
}

/// Writes the last system of a script. In MEC's own format its states keep their names.
pub(crate) fn write_system(session: &Session, script: &Script) -> Result<()> {
    let target = Target::new(session, session.output.as_deref())?;
    if target.format == Format::Mec {
        target.write(|out| script.write_system(out))
    } else {
        write_graph(session, target.path, &script.graph()?)
    }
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
    let target = Target::new(session, path)?;
    let settings = session.settings();
    if target.format != Format::Aut {
        let graph = warning_after(session, model, generate(model, settings))?;
        write_graph(session, path, &graph)?;
        return Ok(Progress {
            states: graph.state_count(),
            expanded: graph.state_count(),
            transitions: graph.transition_count() as u64,
        });
    }
    let mut size = Progress::default();
    let noted = |written: io::Result<Progress>| written.map(|whole| size = whole);
    if target.is_compressed {
        target.write(|out| write_aut(model, settings, out).map(noted))?;
    } else {
        session.write_to(path, |out| match out {
            Destination::Draft(file) => write_aut_seeking(model, settings, file).map(noted),
            Destination::Stream(stream) => write_aut(model, settings, stream).map(noted),
        })?;
    }
    Ok(size)
}

/// Writes a graph that can only be had as `.aut` text.
pub(crate) fn write_streamed(
    session: &Session,
    path: Option<&Path>,
    write: impl FnOnce(&mut (dyn Write + Send)) -> Result<io::Result<()>>,
) -> Result<()> {
    let target = Target::new(session, path)?;
    match target.format {
        Format::Aut => target.write(write),
        Format::Mec => target.write(|out| Ok(target.format_graph(&read_back(write)?, out))),
        Format::Dot | Format::Json => Err(Diagnostic::error(
            "with workers or checkpoints, a graph is written as .aut or .mec only",
        )),
    }
}

/// The graph of a model whose `.aut` text is written by `write`.
fn read_back(
    write: impl FnOnce(&mut (dyn Write + Send)) -> Result<io::Result<()>>,
) -> Result<Graph> {
    let failed = |error: io::Error| {
        let folder = std::env::temp_dir();
        Diagnostic::error(format!(
            "cannot keep the graph in {}: {error}",
            folder.display()
        ))
        .hint("TMPDIR names another folder")
    };
    let mut text = BufWriter::new(tempfile::tempfile().map_err(failed)?);
    write(&mut text)?
        .and_then(|()| text.rewind())
        .map_err(failed)?;
    Ok(aut::read("the graph", text.get_ref(), Some("i"))?.graph)
}
