//! Networks of graphs (`.exp` files) as a [`Model`](alesia_engines::Model), with a slot for each graph.
//!
//! 1. `syntax` parses a file.
//! 2. `resolve` reads the files that it names, and makes a `term` that speaks of labels alone.
//! 3. `compose` turns that into `ways`, which are formulas for the moves of a state.
//! 4. `groups` cuts those up for the engines, which `model` and `footprint` serve.
//! 5. `parts` offers the term to compositional reduction.
//!
//! As in LOTOS, graphs meet on equal labels of the listed gates, and always on `exit`. A multi-action
//! is on the gate of each of its parts, and `hide` takes out only the parts on its gates.

mod compose;
mod footprint;
mod groups;
mod model;
mod parts;
mod resolve;
mod syntax;
pub(crate) mod term;
mod ways;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Mutex, OnceLock};

use alesia_engines::{Group, Slot};
use alesia_formats::{Diagnostic, Graph, Label, Labels, Result};

use resolve::Files;
pub(crate) use resolve::blurred;
use term::Term;
use ways::{WayId, Ways};

/// What the transitions of one group come from.
#[derive(Clone, Copy, Debug)]
struct Task {
    way: WayId,
    /// Whether they are internal steps of the network.
    hidden: bool,
}

/// Graphs side by side.
#[derive(Debug, Default)]
pub struct Network {
    /// What the rest was made from.
    pub(crate) term: Term,
    ways: Ways,
    /// One for each group.
    tasks: Vec<Task>,
    groups: Vec<Group>,
    slots: Vec<Slot>,
    initial: Vec<u64>,
    labels: Mutex<Labels>,
    /// For each graph, the labels of its transitions.
    used_labels: OnceLock<Vec<BTreeSet<Label>>>,
    /// For each graph, those of its labels with which it ends.
    endings: OnceLock<Vec<BTreeSet<Label>>>,
    warnings: Mutex<Vec<Diagnostic>>,
}

impl Network {
    /// Reads a network. `load` reads the graph that a name in it stands for.
    pub fn read(
        name: &str,
        bytes: &[u8],
        mut load: impl FnMut(&str) -> Result<Graph>,
    ) -> Result<Self> {
        let files = Files {
            root: Path::new(""),
            graph: &mut |path| load(&path.to_string_lossy()),
            text: None,
        };
        Self::of_text(Path::new(name), bytes, files)
    }

    /// Reads a network that may name other networks, and files of hiding or renaming. `text` reads
    /// those, and the network itself. `graph` reads each operand whose suffix is not `.exp`. The
    /// paths that they get start with the folder of the network that names them.
    pub fn open(
        path: &Path,
        mut text: impl FnMut(&Path) -> Result<Vec<u8>>,
        mut graph: impl FnMut(&Path) -> Result<Graph>,
    ) -> Result<Self> {
        let bytes = text(path)?;
        let files = Files {
            root: resolve::folder_of(path),
            graph: &mut graph,
            text: Some(&mut text),
        };
        Self::of_text(path, &bytes, files)
    }

    fn of_text(path: &Path, bytes: &[u8], files: Files) -> Result<Self> {
        let (term, warnings) = resolve::resolve(path, bytes, files)?;
        Ok(Self {
            warnings: Mutex::new(warnings),
            ..Self::of(term)
        })
    }

    /// The model of a term.
    pub(crate) fn of(term: Term) -> Self {
        let (mut ways, tasks) = compose::compose(&term);
        // Other groups would number the states of a network of LOTOS differently.
        let splits_rendezvous = term.lotos_gates.is_none();
        let groups = groups::groups(&mut ways, &tasks, splits_rendezvous);
        let (groups, tasks) = groups.into_iter().unzip();
        let mut slots = Vec::new();
        let mut initial = Vec::new();
        for (process, leaf) in term.leaves.iter().enumerate() {
            slots.push(Slot {
                description: format!("the state of {}", leaf.name),
                bound: Some(leaf.graph.state_count() as u64),
                process,
            });
            initial.push(leaf.graph.initial().raw().into());
        }
        Self {
            labels: Mutex::new(Labels::new(term.internal_spelling())),
            term,
            ways,
            tasks,
            groups,
            slots,
            initial,
            ..Self::default()
        }
    }

    /// Every visible label that a transition may have, and perhaps more.
    pub fn actions(&self) -> &Labels {
        &self.term.labels
    }
}
