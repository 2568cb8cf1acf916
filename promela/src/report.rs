//! The errors and warnings of one reading.
//!
//! A name that an error has left without a meaning answers each later use with that same error. As
//! a repeated error is told once, nothing that merely follows from the first is told at all.

use alesia_formats::{Diagnostic, Errors, Result};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(crate) struct Report {
    errors: Errors,
    /// How many errors there have been, repeated ones included, and the last of them.
    count: usize,
    latest: Option<Diagnostic>,
    by_name: FxHashMap<String, Diagnostic>,
    warnings: Vec<Diagnostic>,
    warned: FxHashSet<String>,
}

/// A moment of the reading.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark(usize);

impl Report {
    pub(crate) fn add(&mut self, error: Diagnostic) {
        self.count += 1;
        self.latest = Some(error.clone());
        self.errors.add(error);
    }

    /// The value of a check that passed. The error of one that failed is added.
    pub(crate) fn note<T>(&mut self, checked: Result<T>) -> Option<T> {
        match checked {
            Ok(value) => Some(value),
            Err(error) => {
                self.add(error);
                None
            }
        }
    }

    /// The first error that has left a name without a meaning, which may be this one.
    pub(crate) fn blame(&mut self, name: &str, error: Diagnostic) -> Diagnostic {
        self.by_name.entry(name.to_owned()).or_insert(error).clone()
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark(self.count)
    }

    /// Fails if there has been an error since a mark.
    pub(crate) fn check_since(&self, mark: Mark) -> Result<()> {
        match &self.latest {
            Some(error) if self.count > mark.0 => Err(error.clone()),
            _ => Ok(()),
        }
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.count > 0
    }

    pub(crate) fn is_full(&self) -> bool {
        self.errors.is_full()
    }

    /// Adds a warning, only once for all the calls of an inline.
    pub(crate) fn warn(&mut self, warning: Diagnostic) {
        if self.warned.insert(warning.to_string()) {
            self.warnings.push(warning);
        }
    }

    /// The warnings, or else all the errors.
    pub(crate) fn finish(mut self) -> Result<Vec<Diagnostic>> {
        self.errors.finish()?;
        Ok(self.warnings)
    }
}
