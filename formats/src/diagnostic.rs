//! The one type of error and warning: a cause, its place, related places, and a hint.

use std::fmt;

use alesia_base::words::{distance, nearest};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::Place;

/// The result of anything that can fail on a user's input.
pub type Result<T> = std::result::Result<T, Diagnostic>;

/// What a diagnostic means for the work in hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The work goes on.
    Warning,
    /// The input is wrong, or the work failed.
    Error,
    /// The work was stopped at a limit, so there is no verdict.
    Limit,
}

/// A message for the user. It prints as `FILE:LINE:COLUMN: cause`, then the source line.
#[derive(Clone)]
pub struct Diagnostic(Box<Parts>);

#[derive(Clone)]
struct Parts {
    severity: Severity,
    cause: String,
    place: Option<Place>,
    related: Vec<(Place, String)>,
    hints: Vec<String>,
    /// Whether it says that the graph may be only a part of the true one.
    is_cut: bool,
    /// Independent errors that were found in the same run.
    others: Vec<Diagnostic>,
}

impl Diagnostic {
    fn new(severity: Severity, cause: String) -> Self {
        Self(Box::new(Parts {
            severity,
            cause,
            place: None,
            related: Vec::new(),
            hints: Vec::new(),
            is_cut: false,
            others: Vec::new(),
        }))
    }

    /// An error with no place yet.
    pub fn error(cause: impl Into<String>) -> Self {
        Self::new(Severity::Error, cause.into())
    }

    /// A warning with no place yet.
    pub fn warning(cause: impl Into<String>) -> Self {
        Self::new(Severity::Warning, cause.into())
    }

    /// The news that a limit was reached.
    pub fn limit(cause: impl Into<String>) -> Self {
        Self::new(Severity::Limit, cause.into())
    }

    /// A warning that values may have been left out, so that the graph is a cut of a larger one.
    pub fn cut(cause: impl Into<String>) -> Self {
        let mut warning = Self::warning(cause);
        warning.0.is_cut = true;
        warning
    }

    /// Whether this is a warning of a [cut](Self::cut).
    pub fn is_cut(&self) -> bool {
        self.0.is_cut
    }

    /// The further errors of the same run, which print after this one. See [`crate::Errors`].
    pub fn others(&self) -> &[Diagnostic] {
        &self.0.others
    }

    pub(crate) fn followed_by(mut self, others: Vec<Diagnostic>) -> Self {
        self.0.others = others;
        self
    }

    pub(crate) fn take_others(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.0.others)
    }

    /// Sets the place.
    #[must_use]
    pub fn at(mut self, place: Place) -> Self {
        self.0.place = Some(place);
        self
    }

    /// Adds another place that bears on the cause.
    #[must_use]
    pub fn related(mut self, place: Place, remark: impl Into<String>) -> Self {
        self.0.related.push((place, remark.into()));
        self
    }

    /// Adds advice.
    #[must_use]
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hints.push(hint.into());
        self
    }

    /// Suggests the known name that is nearest to a mistyped one, if any is near.
    #[must_use]
    pub fn suggest<'a>(self, typed: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        // A third of the letters may be wrong, so a name of one or two must be right.
        let slips = typed.len() / 3;
        match nearest(typed, known, 1).first() {
            Some(name) if distance(typed, name) <= slips => {
                self.hint(format!("did you mean {name}?"))
            }
            _ => self,
        }
    }

    /// What the diagnostic means for the work in hand.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// The cause, without its place.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The place, if there is one.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(place) = &self.0.place {
            write!(out, "{place}: ")?;
        }
        if self.0.severity == Severity::Warning {
            write!(out, "warning: ")?;
        }
        write!(out, "{}", self.0.cause)?;
        if let Some(place) = &self.0.place {
            write!(out, "\n{}", underline(place))?;
        }
        for (place, remark) in &self.0.related {
            write!(out, "\n{place}: note: {remark}\n{}", underline(place))?;
        }
        for hint in &self.0.hints {
            write!(out, "\nhint: {hint}")?;
        }
        for other in &self.0.others {
            write!(out, "\n{other}")?;
        }
        Ok(())
    }
}

/// The same as it prints, since that is what `unwrap`, and a `main` that returns it, show to a user.
impl fmt::Debug for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Diagnostic {}

fn underline(place: &Place) -> String {
    let (line, range) = place.excerpt();
    let snippet = Snippet::source(line)
        .line_start(place.line())
        .annotation(AnnotationKind::Primary.span(range));
    let drawn = Renderer::plain()
        .term_width(100)
        .render(&[Group::with_level(Level::ERROR).element(snippet)]);
    let lines: Vec<&str> = drawn.lines().filter(|line| line.trim() != "|").collect();
    lines.join("\n")
}
