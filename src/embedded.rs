//! The host for a program that uses the library. It prints nothing, and `-` is a name like any other.

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use alesia_engines::Settings;
use alesia_formats::{Diagnostic, Limits, Result};

use crate::host::{Host, Protected, Role, open_file, read_text};
use crate::write::file::{self, Writing};

#[derive(Default)]
pub(crate) struct Embedded {
    pub limits: Limits,
    /// While a system is read from memory, the path that stands for its text, and that text.
    pub given: Option<(PathBuf, Vec<u8>)>,
    warnings: Mutex<Vec<Diagnostic>>,
    protected: Protected,
}

impl Embedded {
    pub(crate) fn new(limits: Limits) -> Self {
        Self {
            limits,
            ..Self::default()
        }
    }

    /// A host for a system that is made from this one's, and so inherits its cuts and its inputs.
    pub(crate) fn inherit(&self) -> Self {
        Self {
            limits: self.limits,
            given: None,
            warnings: Mutex::new(self.warnings()),
            protected: self.protected.clone(),
        }
    }

    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        self.warnings.lock().unwrap().clone()
    }

    fn given_text(&self, path: &Path) -> Option<&[u8]> {
        match &self.given {
            Some((name, text)) if name == path => Some(text),
            _ => None,
        }
    }
}

impl Host for Embedded {
    fn settings(&self) -> Settings<'_> {
        Settings {
            limits: self.limits,
            progress: None,
        }
    }

    /// A question that is asked again draws the same warnings, and each is kept once.
    fn warn(&self, warnings: Vec<Diagnostic>) {
        if warnings.is_empty() {
            return;
        }
        let mut kept = self.warnings.lock().unwrap();
        let mut texts: HashSet<String> = kept.iter().map(Diagnostic::to_string).collect();
        for warning in warnings {
            if texts.insert(warning.to_string()) {
                kept.push(warning);
            }
        }
    }

    fn is_cut(&self) -> bool {
        self.warnings.lock().unwrap().iter().any(Diagnostic::is_cut)
    }

    fn protected(&self) -> &Protected {
        &self.protected
    }

    fn name(&self, path: &Path) -> String {
        path.display().to_string()
    }

    fn is_on_disk(&self, path: &Path) -> bool {
        self.given_text(path).is_none()
    }

    fn open(&self, path: &Path) -> Result<Box<dyn Read + Send + '_>> {
        match self.given_text(path) {
            Some(text) => Ok(Box::new(text)),
            None => Ok(Box::new(open_file(path)?)),
        }
    }

    fn read_as(&self, path: &Path, _role: Role) -> Result<Vec<u8>> {
        let bytes = read_text(&self.name(path), self.open(path)?)?;
        if self.is_on_disk(path) {
            self.protected.add_text(path);
        }
        Ok(bytes)
    }

    fn takes_scripts(&self) -> bool {
        true
    }

    fn write_unchecked(&self, path: &Path, write: Writing) -> Result<()> {
        file::write(path, write)
    }
}
