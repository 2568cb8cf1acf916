//! One run of a tool: its limits, what it has read, and where its results and warnings go.

use std::fmt::Display;
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard};

use alesia_base::words::count;
use alesia_engines::{Finding, Settings};
use alesia_formats::{Diagnostic, Ending, Limits, Result, Sources, Trace, json_count};
use alesia_lotos::Specification;
use serde_json::{Value, json};

use super::children::earlier_workers;
use super::cluster::ClusterFlags;
use super::inputs::{self, Inputs};
use super::output::{to_path, to_standard_output};
use super::progress::Bar;
use super::{Common, memory, report};
use crate::host::{Host, Protected, Role, cannot_read, open_file, read_text, suffix};
use crate::write::file::Writing;
use crate::write::graph::{Format, GraphFile};
use crate::write::json::result_line;
use crate::{Options, Size};

/// The path of standard input, and of standard output.
pub(crate) const STANDARD: &str = "-";
const MOST_WARNINGS: usize = 50;

pub(crate) struct Session {
    pub limits: Limits,
    pub json: bool,
    /// Where the result goes. Without `-output`, that is [`STANDARD`].
    pub output: PathBuf,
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
    protected: Protected,
    /// The specifications whose errors at run time are to come with a trace.
    pub(super) fallible: Mutex<Vec<(Specification, Options)>>,
}

pub(crate) fn is_standard(path: &Path) -> bool {
    path == Path::new(STANDARD)
}

/// Standard input, for a file that was left out.
pub(crate) fn implied_input(what: &str) -> Result<PathBuf> {
    if io::stdin().is_terminal() {
        let cause = format!("{what} is missing: name its file, or send it through a pipe");
        return Err(Diagnostic::error(cause).hint("-help shows examples"));
    }
    Ok(STANDARD.into())
}

/// The file that was named, or else standard input.
pub(crate) fn named_or_implied(named: Option<&Path>, what: &str) -> Result<PathBuf> {
    match named {
        Some(path) => Ok(path.to_owned()),
        None => implied_input(what),
    }
}

impl Session {
    pub(super) fn new(common: &Common, cluster: Option<&ClusterFlags>) -> Self {
        let workers = cluster.map_or(1, ClusterFlags::local_workers);
        let default_memory = || memory::default_limit(workers as u64);
        let limits = Limits {
            states: common.max_states,
            memory: common.max_memory.or_else(default_memory),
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
            output: common.output.clone().unwrap_or(STANDARD.into()),
            quiet,
            strict: common.strict,
            cut: AtomicBool::new(false),
            bar: Bar::new(!quiet),
            input_taken: AtomicBool::new(false),
            is_child,
            inputs,
            protected: Protected::default(),
            fallible: Mutex::default(),
        }
    }

    /// What has been read so far, if workers or checkpoints are wanted.
    pub(super) fn inputs(&self) -> Option<MutexGuard<'_, Inputs>> {
        self.inputs.as_ref().map(|inputs| inputs.lock().unwrap())
    }

    /// Remembers that the graph is a cut of a larger one, so that the result can say so.
    pub(crate) fn note_cut(&self) {
        self.cut.store(true, Ordering::Relaxed);
    }

    /// Says something on standard error, even with `-quiet`.
    pub(crate) fn remark(&self, text: &str) {
        self.bar.clear();
        // If standard error is closed, there is no one left to tell.
        let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
    }

    pub(crate) fn write_text(&self, path: &Path, text: &str) -> Result<()> {
        self.write(path, &mut |out| Ok(out.writer().write_all(text.as_bytes())))
    }

    /// How to write a graph to a path. `-json` outranks its suffix.
    pub(crate) fn graph_file<'a>(&'a self, path: &'a Path) -> Result<GraphFile<'a>> {
        if self.json {
            Ok(GraphFile::plain(self, path, Format::Json))
        } else {
            GraphFile::by_suffix(self, path)
        }
    }

    /// Whether `-output` names a file of a kind that only a graph is written to.
    pub(crate) fn output_is_graph(&self) -> bool {
        ["aut", "gz", "dot", "gv", "mec"].contains(&&*suffix(&self.output))
    }

    pub(crate) fn output_is_json(&self) -> bool {
        self.json
            || self
                .output
                .extension()
                .is_some_and(|suffix| suffix == "json")
    }

    /// Gives the result of the tool, in the form that was asked for.
    pub(crate) fn conclude(
        &self,
        text: impl FnOnce() -> String,
        json: impl FnOnce() -> Value,
    ) -> Result<()> {
        let result = if self.output_is_json() {
            result_line(json(), self.is_cut())
        } else {
            text()
        };
        self.write_text(&self.output, &result)
    }

    pub(crate) fn conclude_count(&self, size: &Size) -> Result<()> {
        let (states, transitions) = (json_count(&size.states), json_count(&size.transitions));
        self.conclude(
            || format!("{size}\n"),
            || json!({"states": states, "transitions": transitions}),
        )
    }

    /// The text is `what` was found and the trace to it, or else the lines of `absent`.
    pub(crate) fn conclude_search(
        &self,
        finding: &Finding,
        what: impl FnOnce(&Trace) -> &str,
        absent: &[String],
    ) -> Result<()> {
        let found = finding.trace.as_ref();
        let text = || match found {
            Some(trace) if finding.left_out.is_some() => format!("{}\n{trace}", what(trace)),
            Some(trace) => {
                let steps = count(trace.steps.len(), "step");
                format!("{} after {steps}\n{trace}", what(trace))
            }
            None => lines(absent),
        };
        let to_json = || {
            let mut result = json!({"found": found.is_some(), "trace": found.map(Trace::to_json)});
            if finding.may_be_longer {
                result["shortest"] = json!(false);
            }
            if let Some(ending) = finding.left_out {
                let last_state = result["trace"].take()["last_state"].take();
                result["left_out"] =
                    json!({"deadlock": ending == Ending::Deadlock, "last_state": last_state});
            }
            result
        };
        self.conclude(text, to_json)
    }
}

/// A line for each item.
pub(crate) fn lines(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| format!("{item}\n")).collect()
}

impl Host for Session {
    fn note_fallible(&self, specification: &Specification, options: &Options) {
        let noted = (specification.clone(), options.clone());
        self.fallible.lock().unwrap().push(noted);
    }

    fn settings(&self) -> Settings<'_> {
        Settings {
            limits: self.limits,
            progress: Some(&self.bar),
        }
    }

    fn warn(&self, warnings: Vec<Diagnostic>) {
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

    fn is_cut(&self) -> bool {
        self.cut.load(Ordering::Relaxed)
    }

    fn protected(&self) -> &Protected {
        &self.protected
    }

    fn name(&self, path: &Path) -> String {
        if is_standard(path) {
            "<stdin>".to_owned()
        } else {
            path.display().to_string()
        }
    }

    fn is_on_disk(&self, path: &Path) -> bool {
        !is_standard(path)
    }

    fn open(&self, path: &Path) -> Result<Box<dyn Read + Send + '_>> {
        if !is_standard(path) {
            return Ok(Box::new(open_file(path)?));
        }
        if self.input_taken.swap(true, Ordering::Relaxed) {
            let cause = "standard input can stand for only one file";
            return Err(Diagnostic::error(cause));
        }
        Ok(Box::new(io::stdin()))
    }

    fn read_as(&self, path: &Path, role: Role) -> Result<Vec<u8>> {
        let name = self.name(path);
        let bytes = if self.is_child {
            inputs::take_over().map_err(|error| cannot_read(&name, &error))?
        } else {
            read_text(&name, self.open(path)?)?
        };
        self.protected.add_text(path);
        if let Some(mut inputs) = self.inputs() {
            inputs.add_given(name, path, role, &bytes);
        }
        Ok(bytes)
    }

    fn note_included(&self, path: &Path, sources: &Sources) {
        self.protected.add_text(path);
        if let Some(mut inputs) = self.inputs() {
            let texts = sources.texts_of(&path.to_string_lossy());
            inputs.add_included(self.name(path), path, &texts);
        }
    }

    fn note_dependency(&self, path: &Path) {
        self.protected.add_text(path);
        if let Some(mut inputs) = self.inputs() {
            inputs.add_dependency(self.name(path), path);
        }
    }

    /// A script prints results of its own, so the other tools leave it to `mec`.
    fn takes_scripts(&self) -> bool {
        false
    }

    fn write_unchecked(&self, path: &Path, write: Writing) -> Result<()> {
        self.bar.clear();
        if is_standard(path) {
            to_standard_output(write)
        } else {
            to_path(path, write)
        }
    }
}
