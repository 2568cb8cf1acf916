//! One run of a tool: its limits, what it has read, and where its results and warnings go.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard};

use alesia_engines::Settings;
use alesia_formats::{Diagnostic, Limits, Result, Sources, refuse_foreign};
use serde_json::Value;

use super::children::earlier_workers;
use super::cluster::ClusterFlags;
use super::inputs::{self, Inputs};
use super::output::{Destination, to_file, to_standard_output};
use super::progress::Bar;
use super::{Common, memory, report};

/// The version of the shape of `-json`.
const JSON_VERSION: u32 = 1;
/// Text that people write is never this long, and `/dev/zero` is.
const LONGEST_TEXT: u64 = 1 << 30;
const MOST_WARNINGS: usize = 50;

pub(crate) struct Session {
    pub limits: Limits,
    pub json: bool,
    pub output: Option<PathBuf>,
    pub quiet: bool,
    /// Whether a cut graph is to give no result.
    pub strict: bool,
    /// Whether some range may have lost a value.
    cut: AtomicBool,
    bar: Bar,
    input_taken: AtomicBool,
    /// Whether `-workers` has started this process, which then gets its inputs from the first worker.
    is_child: bool,
    /// The bytes that were read. Only workers and checkpoints need them.
    inputs: Option<Mutex<Inputs>>,
    /// The files of text that were read. No result may replace one.
    texts: Mutex<Vec<PathBuf>>,
    /// The graphs that were read. Only a graph may replace one.
    pub(super) graphs: Mutex<Vec<PathBuf>>,
}

pub(crate) fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

impl Session {
    pub(super) fn new(common: &Common, cluster: Option<&ClusterFlags>) -> Self {
        let workers = cluster.map_or(1, ClusterFlags::local_workers);
        let limits = Limits {
            states: common.max_states,
            memory: common
                .max_memory
                .or_else(|| memory::default_limit(workers as u64)),
        };
        if let Some(limit) = limits.memory {
            memory::watch(limit);
        }
        let mut inputs = None;
        if cluster.is_some_and(ClusterFlags::is_wanted) {
            inputs = Some(Mutex::default());
        }
        // The first worker shows the warnings of all.
        let is_child = workers > 1 && !earlier_workers().is_empty();
        let quiet = common.quiet || is_child;
        Self {
            limits,
            json: common.json,
            output: common.output.clone().filter(|path| !is_standard(path)),
            quiet,
            strict: common.strict,
            cut: AtomicBool::new(false),
            bar: Bar::new(!quiet),
            input_taken: AtomicBool::new(false),
            is_child,
            inputs,
            texts: Mutex::default(),
            graphs: Mutex::default(),
        }
    }

    pub(crate) fn settings(&self) -> Settings<'_> {
        Settings {
            limits: self.limits,
            progress: Some(&self.bar),
        }
    }

    /// How messages call a file.
    pub(crate) fn name(path: &Path) -> String {
        if is_standard(path) {
            "<stdin>".to_owned()
        } else {
            path.display().to_string()
        }
    }

    pub(crate) fn open(&self, path: &Path) -> Result<Box<dyn Read + Send>> {
        if !is_standard(path) {
            refuse_foreign(&Self::name(path), &[])?;
            return Ok(Box::new(
                File::open(path).map_err(|error| cannot_read(path, &error))?,
            ));
        }
        if self.input_taken.swap(true, Ordering::Relaxed) {
            return Err(Diagnostic::error(
                "standard input can stand for only one file",
            ));
        }
        Ok(Box::new(io::stdin()))
    }

    /// Standard input, for a file that was left out.
    pub(crate) fn implied_input(what: &str) -> Result<PathBuf> {
        if io::stdin().is_terminal() {
            return Err(Diagnostic::error(format!(
                "{what} is missing: name its file, or send it through a pipe"
            ))
            .hint("-help shows examples"));
        }
        Ok("-".into())
    }

    /// The whole of a file of text.
    pub(crate) fn read(&self, path: &Path) -> Result<Vec<u8>> {
        self.read_as(path, "model")
    }

    /// The same, for a file that has another role in a search, such as that of hiding.
    pub(crate) fn read_as(&self, path: &Path, role: &'static str) -> Result<Vec<u8>> {
        let bytes = if self.is_child {
            inputs::take_over().map_err(|error| cannot_read(path, &error))?
        } else {
            self.read_to_end(path)?
        };
        self.forbid_replacing(path);
        if let Some(mut inputs) = self.inputs() {
            inputs.add_given(path, role, &bytes);
        }
        Ok(bytes)
    }

    fn read_to_end(&self, path: &Path) -> Result<Vec<u8>> {
        let (mut stream, mut bytes) = (self.open(path)?, Vec::new());
        for length in [64, LONGEST_TEXT] {
            (&mut stream)
                .take(length)
                .read_to_end(&mut bytes)
                .map_err(|error| cannot_read(path, &error))?;
            refuse_foreign(&Self::name(path), &bytes)?;
        }
        if bytes.len() as u64 > LONGEST_TEXT {
            return Err(Diagnostic::error(format!(
                "{} has more than 1 GB of text",
                Self::name(path)
            )));
        }
        Ok(bytes)
    }

    /// Takes note of the files that a parser has included, and of their text among its sources.
    pub(crate) fn note_included(&self, files: &[PathBuf], sources: &Sources) {
        for path in files {
            self.forbid_replacing(path);
            if let Some(mut inputs) = self.inputs() {
                inputs.add_included(path, &sources.texts_of(&path.to_string_lossy()));
            }
        }
    }

    /// Takes note of a file that another program has just read for the model.
    pub(crate) fn protect(&self, path: &Path) {
        self.forbid_replacing(path);
        if let Some(mut inputs) = self.inputs() {
            inputs.add_dependency(path);
        }
    }

    /// A terminal or another device may well be both read and written.
    fn forbid_replacing(&self, path: &Path) {
        if let Ok(path) = fs::canonicalize(path)
            && path.is_file()
        {
            self.texts.lock().unwrap().push(path);
        }
    }

    /// What has been read so far, if workers or checkpoints are wanted.
    pub(super) fn inputs(&self) -> Option<MutexGuard<'_, Inputs>> {
        self.inputs.as_ref().map(|inputs| inputs.lock().unwrap())
    }

    pub(crate) fn warn(&self, warnings: impl IntoIterator<Item = Diagnostic>) {
        let warnings: Vec<Diagnostic> = warnings.into_iter().collect();
        if warnings.iter().any(Diagnostic::is_cut) {
            self.note_cut();
        }
        if self.quiet {
            return;
        }
        for warning in warnings.iter().take(MOST_WARNINGS) {
            self.bar.clear();
            report(warning);
        }
        if warnings.len() > MOST_WARNINGS {
            let more = warnings.len() - MOST_WARNINGS;
            report(&Diagnostic::warning(format!("and {more} more")));
        }
    }

    /// Remembers that the graph is a cut of a larger one, so that the result can say so.
    pub(crate) fn note_cut(&self) {
        self.cut.store(true, Ordering::Relaxed);
    }

    /// A result as a line of JSON, which says so if it comes from a cut graph.
    pub(crate) fn result_json(&self, mut object: Value) -> String {
        if self.cut.load(Ordering::Relaxed) {
            object["cut"] = true.into();
        }
        json_text(object)
    }

    /// Says something on standard error, even with `-quiet`.
    pub(crate) fn remark(&self, text: &str) {
        self.bar.clear();
        // If standard error is closed, there is no one left to tell.
        let _ = writeln!(io::stderr(), "{text}");
    }

    /// Writes to a file, or to standard output if there is none. The inner result is that of writing.
    pub(crate) fn write_to(
        &self,
        path: Option<&Path>,
        write: impl FnOnce(&mut Destination) -> Result<io::Result<()>>,
    ) -> Result<()> {
        self.bar.clear();
        let Some(path) = path.filter(|path| !is_standard(path)) else {
            return to_standard_output(write);
        };
        let is_input = |path| {
            [&self.texts, &self.graphs]
                .iter()
                .any(|inputs| inputs.lock().unwrap().contains(&path))
        };
        if fs::canonicalize(path).is_ok_and(is_input) {
            return Err(Diagnostic::error(format!(
                "{} is an input, and will not be overwritten",
                path.display()
            )));
        }
        to_file(path, write)
    }

    pub(crate) fn write_text(&self, path: Option<&Path>, text: &str) -> Result<()> {
        self.write_to(path, |out| Ok(out.write_all(text.as_bytes())))
    }

    /// Gives the result of the tool, in the form that was asked for.
    pub(crate) fn conclude(
        &self,
        text: impl FnOnce() -> String,
        json: impl FnOnce() -> Value,
    ) -> Result<()> {
        let as_json = self.json
            || self
                .output
                .as_ref()
                .is_some_and(|path| path.extension().is_some_and(|suffix| suffix == "json"));
        let result = if as_json {
            self.result_json(json())
        } else {
            text()
        };
        self.write_text(self.output.as_deref(), &result)
    }
}

/// An object as a line of JSON, with the version first.
pub(crate) fn json_text(mut object: Value) -> String {
    object
        .as_object_mut()
        .map(|fields| fields.shift_insert(0, "version".to_owned(), JSON_VERSION.into()));
    format!("{object}\n")
}

fn cannot_read(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read {}: {error}", Session::name(path)))
}
