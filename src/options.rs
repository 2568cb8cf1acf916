//! How to read a system, and how to explore it.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use alesia_caesar_adt::Ranges;
use alesia_engines::Tactics;
use alesia_formats::{Diagnostic, Limits, Relabelling, Result};

use crate::Engine;
use crate::host::{Host, Role};

/// How to read a [`System`](crate::System), and how to explore it.
///
/// Start from the default, and set what you need. An option that does not apply to the language of
/// a file is ignored.
///
/// ```
/// let mut options = alesia::Options::default();
/// options.ranges.push(("Nat".into(), 0..=3));
/// options.keep_gates = vec!["put".into(), "get".into()];
/// options.max_states = Some(1_000_000);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// More folders in which to look for libraries and included files.
    pub folders: Vec<PathBuf>,
    /// A process to run instead of the specification's own behaviour, as in `P [a, b] (3)`.
    /// In a PNML file with several nets, the id of one.
    pub root: Option<String>,
    /// How many numbers are tried where a specification takes any number.
    pub numerals: u64,
    /// The numbers to try for some sorts instead, by the names of those.
    pub ranges: Vec<(String, RangeInclusive<i128>)>,
    /// Whether to fail, with [`Severity::Limit`](crate::Severity::Limit), where a range may have
    /// lost a value. Otherwise that is a warning, and the system [is cut](crate::System::is_cut).
    pub strict: bool,
    /// Whether to compile the data types with `rustc`, instead of interpreting them.
    pub native: bool,
    /// The Rust code of external sorts and operations. It implies `native`.
    pub rust: Option<PathBuf>,
    /// What `diff` means in LNT. By default it is `minus`, with a warning.
    pub diff: Option<alesia_lnt::Diff>,
    /// Macros for Promela, each `NAME` or `NAME=TEXT`.
    pub definitions: Vec<String>,
    /// The internal action of `.aut` files. By default it is `tau` if that occurs, and else `i`.
    pub internal: Option<String>,

    /// Gates to hide.
    pub hide_gates: Vec<String>,
    /// Unless this is empty, all other gates are hidden.
    pub keep_gates: Vec<String>,
    /// `.hid` files, which pick labels to hide.
    pub hide_files: Vec<PathBuf>,
    /// Patterns and their replacements for the labels that are not hidden, as in a `.ren` file:
    /// `("PUT !\(.*\)", "in(\1)")`. The first that matches a whole label wins.
    pub rename: Vec<(String, String)>,
    /// `.ren` files, whose rules come after those of `rename`.
    pub rename_files: Vec<PathBuf>,

    /// How to count, search and check a model. A graph in memory needs no engine.
    pub engine: Engine,
    /// Whether to reduce and to compare part by part, so that the whole graph is never built.
    pub compose: bool,
    /// Whether a search for a deadlock or an action insists on a shortest trace. Otherwise it gives
    /// one if that takes at most four million states, and else a trace with a
    /// [mark](crate::Trace::marks) that says that it may not be the shortest.
    pub shortest: bool,
    /// Whether searches, checks, comparisons and quotients use partial-order reduction where that is sound.
    /// It changes no verdict.
    pub reduce: bool,
    /// Whether a check gives traces for the properties that hold, too.
    pub witnesses: bool,
    /// Whether a check decides every property. Otherwise it stops soon after a safety property has
    /// failed, and leaves the others [undecided](crate::Verdict::Undecided).
    pub complete: bool,
    /// Give up beyond so many states.
    pub max_states: Option<usize>,
    /// Give up once the whole process holds more than so many bytes.
    pub max_memory: Option<u64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            folders: Vec::new(),
            root: None,
            numerals: Ranges::default().numerals,
            ranges: Vec::new(),
            strict: false,
            native: false,
            rust: None,
            diff: None,
            definitions: Vec::new(),
            internal: None,
            hide_gates: Vec::new(),
            keep_gates: Vec::new(),
            hide_files: Vec::new(),
            rename: Vec::new(),
            rename_files: Vec::new(),
            engine: Engine::default(),
            compose: false,
            shortest: false,
            reduce: true,
            witnesses: false,
            complete: false,
            max_states: None,
            max_memory: None,
        }
    }
}

impl Options {
    pub(crate) fn limits(&self) -> Limits {
        Limits {
            states: self.max_states,
            memory: self.max_memory,
        }
    }

    pub(crate) fn tactics(&self) -> Tactics {
        let mut tactics = Tactics::default();
        tactics.shortest = self.shortest;
        tactics.reduce = self.reduce;
        tactics
    }

    /// The numbers to try for each sort. There is at least one.
    pub(crate) fn data_ranges(&self) -> Result<Ranges> {
        if self.numerals == 0 {
            return Err(Diagnostic::error("the number of numerals must not be 0"));
        }
        for (sort, range) in &self.ranges {
            if range.is_empty() {
                return Err(Diagnostic::error(format!("the range of {sort} is empty")));
            }
        }
        Ok(Ranges {
            numerals: self.numerals,
            by_sort: self.ranges.clone(),
        })
    }

    /// Reads the rules that hide and rename.
    pub(crate) fn relabelling(&self, host: &dyn Host) -> Result<Relabelling> {
        let mut relabelling = Relabelling::default();
        for path in &self.hide_files {
            relabelling.hide_file(&host.name(path), &host.read_as(path, Role::Hide)?)?;
        }
        if !self.rename.is_empty() {
            relabelling.rename_file("<rename>", self.rename_text()?.as_bytes())?;
        }
        for path in &self.rename_files {
            relabelling.rename_file(&host.name(path), &host.read_as(path, Role::Rename)?)?;
        }
        host.warn(relabelling.take_warnings());
        if !self.hide_gates.is_empty() {
            relabelling.hide_gates(&self.hide_gates);
        }
        if !self.keep_gates.is_empty() {
            relabelling.keep_gates(&self.keep_gates);
        }
        Ok(relabelling)
    }

    /// The rules of `rename` as a `.ren` file.
    fn rename_text(&self) -> Result<String> {
        let mut text = "rename\n".to_owned();
        for (pattern, replacement) in &self.rename {
            let rule = format!("\"{pattern}\" -> \"{replacement}\"");
            if rule.contains(['\n', '\r']) {
                let cause = format!("the renaming of {pattern:?} has more than one line");
                return Err(Diagnostic::error(cause));
            }
            text += &rule;
            text.push('\n');
        }
        Ok(text)
    }
}
