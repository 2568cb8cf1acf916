//! Reads a file in the language that its suffix names.
//!
//! To add a language, write its [`Reader`] in a module here, and give it a line in [`LANGUAGES`].
//! [`System::open`](crate::System::open), the tools that take graphs, and networks then read it.

mod aut;
pub(crate) mod lotos;
mod mec;
mod network;
pub(crate) mod pnml;
pub(crate) mod promela;

use std::path::Path;

use alesia_formats::{Relabelling, Result};

use crate::Options;
use crate::host::{Host, plain_path, suffix};
use crate::source::Source;

/// Reads the file at a path through the host, and hides and renames its labels.
type Reader = for<'a> fn(&dyn Host, &Path, &Options, &'a Relabelling) -> Result<Source<'a>>;

struct Language {
    /// In lower case.
    suffixes: &'static [&'static str],
    read: Reader,
    /// Whether its files do more than describe a system. See [`Host::takes_scripts`].
    is_script: bool,
}

const LANGUAGES: &[Language] = &[
    Language::new(&["aut", "gz"], aut::read),
    Language::new(lotos::SUFFIXES, lotos::read),
    Language::new(&[pnml::SUFFIX], pnml::read),
    Language::new(&["pml"], promela::read),
    Language::new(&[network::SUFFIX], network::read),
    Language::new(&["mec"], mec::read).of_scripts(),
];

impl Language {
    const fn new(suffixes: &'static [&'static str], read: Reader) -> Self {
        Self {
            suffixes,
            read,
            is_script: false,
        }
    }

    const fn of_scripts(mut self) -> Self {
        self.is_script = true;
        self
    }

    fn of(host: &dyn Host, path: &Path) -> Option<&'static Self> {
        let suffix = suffix(&plain_path(path));
        let language = LANGUAGES
            .iter()
            .find(|each| each.suffixes.contains(&&*suffix))?;
        if language.is_script && !host.takes_scripts() {
            return None;
        }
        Some(language)
    }
}

/// Whether the suffix of a path says that it holds a system.
pub(crate) fn is_known(host: &dyn Host, path: &Path) -> bool {
    Language::of(host, path).is_some()
}

/// Reads any file. One of no known language, such as a pipe, is taken for a graph.
pub(crate) fn read<'a>(
    host: &dyn Host,
    path: &Path,
    options: &Options,
    rules: &'a Relabelling,
) -> Result<Source<'a>> {
    match Language::of(host, path) {
        Some(language) => (language.read)(host, path, options, rules),
        None => aut::read(host, path, options, rules),
    }
}
