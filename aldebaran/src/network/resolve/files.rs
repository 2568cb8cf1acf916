//! How a network gets at the files that it names.

use std::path::{Path, PathBuf};

use alesia_formats::{Diagnostic, Graph, Result};

type Reader<'a, T> = &'a mut dyn FnMut(&Path) -> Result<T>;

pub(in crate::network) struct Files<'a> {
    /// The folder of the outermost network.
    pub root: &'a Path,
    pub graph: Reader<'a, Graph>,
    /// Reads networks, and `.hid` and `.ren` files. Without it every operand is taken for a graph.
    pub text: Option<Reader<'a, Vec<u8>>>,
}

impl Files<'_> {
    pub(super) fn is_network(&self, path: &Path) -> bool {
        let suffix = path.extension().unwrap_or_default();
        self.text.is_some() && suffix.eq_ignore_ascii_case("exp")
    }

    pub(super) fn text(&mut self, path: &Path) -> Result<Vec<u8>> {
        let Some(text) = &mut self.text else {
            let cause = format!("cannot read {}: only graphs are at hand", path.display());
            return Err(Diagnostic::error(cause));
        };
        text(path)
    }
}

pub(in crate::network) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// What is the same for all paths to one file. A text that is not on disk has only one.
pub(super) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
