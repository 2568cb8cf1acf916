//! How a network gets at the files that it names.

use std::path::{Path, PathBuf};

use alesia_formats::{Diagnostic, Graph, Result};

/// Reads the files of a network. Each path is joined to the folder of the network that names it.
pub trait NetworkFiles {
    /// Whether a path stands for a network, whose [text](Self::text) is then read in its place.
    fn is_network(&self, path: &Path) -> bool;

    /// The graph that any other operand stands for.
    fn graph(&mut self, path: &Path) -> Result<Graph>;

    /// The contents of a network, or of a `.hid` or `.ren` file.
    fn text(&mut self, path: &Path) -> Result<Vec<u8>>;

    /// How messages call a file.
    fn name(&self, path: &Path) -> String {
        path.display().to_string()
    }

    /// What is the same for all paths to one file. It tells when a network includes itself.
    fn identity(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}

/// A function from names to graphs, with no other files.
pub(super) struct OnlyGraphs<F>(pub F);

impl<F: FnMut(&str) -> Result<Graph>> NetworkFiles for OnlyGraphs<F> {
    fn is_network(&self, _path: &Path) -> bool {
        false
    }

    fn graph(&mut self, path: &Path) -> Result<Graph> {
        (self.0)(&path.to_string_lossy())
    }

    fn text(&mut self, path: &Path) -> Result<Vec<u8>> {
        let cause = format!("cannot read {}: only graphs are at hand", path.display());
        Err(Diagnostic::error(cause))
    }
}
