//! Keeps the places where a range may have lost a value, and words them for the user.

use std::collections::BTreeMap;
use std::sync::Mutex;

use alesia_caesar_adt::{Loss, Program};
use alesia_formats::{Diagnostic, Result, Sources, Span};

#[derive(Debug, Default)]
pub(super) struct Cuts {
    /// Whether the first cut ends the search.
    pub is_strict: bool,
    found: Mutex<BTreeMap<Span, Cut>>,
}

#[derive(Clone, Copy, Debug)]
struct Cut {
    loss: Loss,
    is_told: bool,
}

/// How far beyond its range a lost number lies. Zero if none is known.
fn distance(loss: Loss, program: &Program) -> i128 {
    let (low, high) = program.range(loss.sort).into_inner();
    loss.number
        .map_or(0, |number| (number - high).max(low - number))
}

impl Cuts {
    /// Whether it is useless to look for more losses at a place.
    pub(super) fn is_settled(&self, span: Span, program: &Program) -> bool {
        let found = self.found.lock().unwrap();
        found
            .get(&span)
            .is_some_and(|cut| cut.is_told || distance(cut.loss, program) <= 1)
    }

    /// Of the losses at one place the nearest is kept, so the order of the threads plays no part.
    pub(super) fn note(
        &self,
        span: Span,
        loss: Loss,
        program: &Program,
        sources: &Sources,
    ) -> Result<()> {
        if self.is_strict {
            let cause = format!("no verdict: {} (-strict)", cause(loss, program));
            return Err(Diagnostic::limit(cause)
                .at(sources.place(span))
                .hint(hint(loss, program)));
        }
        let mut found = self.found.lock().unwrap();
        let cut = found.entry(span).or_insert(Cut {
            loss,
            is_told: false,
        });
        let rank = |loss: Loss| (distance(loss, program), loss.sort, loss.number);
        if rank(loss) < rank(cut.loss) {
            cut.loss = loss;
        }
        Ok(())
    }

    /// The warnings that have not been taken yet.
    pub(super) fn take_warnings(&self, program: &Program, sources: &Sources) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for (&span, cut) in self.found.lock().unwrap().iter_mut() {
            if !cut.is_told {
                cut.is_told = true;
                let cause = format!(
                    "{}: the graph is a cut of a larger one",
                    cause(cut.loss, program)
                );
                let warning = Diagnostic::cut(cause).at(sources.place(span));
                warnings.push(warning.hint(hint(cut.loss, program)));
            }
        }
        warnings
    }
}

fn cause(loss: Loss, program: &Program) -> String {
    let name = program.data().sort_name(loss.sort);
    let (low, high) = program.range(loss.sort).into_inner();
    let lost = match loss.number {
        Some(number) => format!("which leaves out {number}"),
        None => "which may leave out a value".to_owned(),
    };
    format!("{name} is enumerated over {low}..{high} here, {lost}")
}

fn hint(loss: Loss, program: &Program) -> String {
    let name = program.data().sort_name(loss.sort);
    let (low, high) = program.range(loss.sort).into_inner();
    match loss.number {
        // The first number beyond the range is seldom the only one.
        Some(number) if distance(loss, program) > 1 => {
            format!(
                "-range {name}={}..{} takes it in",
                low.min(number),
                high.max(number)
            )
        }
        _ => format!(
            "bound the value with a predicate, or widen the range with -range {name}=LO..HI"
        ),
    }
}
