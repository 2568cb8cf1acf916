//! Gathers the independent errors of one input, so that a checker can tell them all in one run.

use crate::{Diagnostic, Result};

/// More than this would scroll the first ones off the screen.
const MOST_SHOWN: usize = 20;

/// The errors that a checker has found so far.
#[derive(Debug, Default)]
pub struct Errors(Vec<Diagnostic>);

impl Errors {
    /// Notes an error, and any [others](Diagnostic::others) that come with it. One that has the
    /// cause and the place of an earlier one is dropped.
    pub fn add(&mut self, mut error: Diagnostic) {
        let others = error.take_others();
        for error in std::iter::once(error).chain(others) {
            let is_repeat = self
                .0
                .iter()
                .any(|known| known.cause() == error.cause() && position(known) == position(&error));
            if !is_repeat && !self.is_full() {
                self.0.push(error);
            }
        }
    }

    /// The value of a check that passed. The error of one that failed is noted.
    pub fn note<T>(&mut self, checked: Result<T>) -> Option<T> {
        match checked {
            Ok(value) => Some(value),
            Err(error) => {
                self.add(error);
                None
            }
        }
    }

    /// Whether no error has been noted.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether there are more errors than will be shown, so that a checker may as well stop.
    pub fn is_full(&self) -> bool {
        self.0.len() > MOST_SHOWN
    }

    /// Fails with all the errors as one diagnostic, if there are any, and forgets them. Files come
    /// in the order of their first errors, and the errors of a file in the order of its text.
    pub fn finish(&mut self) -> Result<()> {
        let has_more = self.is_full();
        let mut errors = std::mem::take(&mut self.0);
        errors.truncate(MOST_SHOWN);
        let file_of = |error: &Diagnostic| error.place().map(|place| place.file().to_owned());
        let files: Vec<Option<String>> = errors.iter().map(file_of).collect();
        errors.sort_by_cached_key(|error| {
            let file = files.iter().position(|file| *file == file_of(error));
            (file, error.place().map(|at| (at.line(), at.column())))
        });
        if has_more {
            errors.push(Diagnostic::error(format!(
                "there are more errors than these {MOST_SHOWN}"
            )));
        }
        if errors.is_empty() {
            return Ok(());
        }
        let first = errors.remove(0);
        Err(first.followed_by(errors))
    }
}

fn position(error: &Diagnostic) -> Option<String> {
    error.place().map(ToString::to_string)
}
