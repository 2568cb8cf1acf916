//! The functionality of a behaviour: whether it can end, and with values of which sorts.

use alesia_base::words::listed;
use alesia_formats::{Diagnostic, Span};

use super::Checker;
use super::faults::Culprit;
use crate::{ProcessId, SortId};

/// The sorts that a behaviour ends with, and a place where it does.
#[derive(Clone, Debug)]
pub(super) struct Ending {
    pub sorts: Vec<SortId>,
    pub span: Span,
    /// The process that is called there, whose header gives the sorts.
    pub called: Option<ProcessId>,
}

impl Ending {
    pub(super) fn culprit(&self) -> Option<Culprit> {
        self.called.map(Culprit::Functionality)
    }
}

#[derive(Clone, Debug)]
pub(super) enum Functionality {
    NoExit,
    Exit(Ending),
    /// An error hides it, so it fits anywhere.
    Unknown,
}

impl Checker<'_> {
    pub(super) fn exit_text(&self, sorts: Option<&[SortId]>) -> String {
        match sorts {
            None => "noexit".to_owned(),
            Some([]) => "exit".to_owned(),
            Some(sorts) => format!(
                "exit ({})",
                listed(sorts.iter().map(|&sort| self.data.sort_name(sort)))
            ),
        }
    }

    /// The error that an ending does not fit what `demand` says at `span`.
    pub(super) fn mismatch(&self, span: Span, demand: &str, ending: &Ending) -> Diagnostic {
        let found = self.exit_text(Some(&ending.sorts));
        let error = self.error(
            span,
            format!("functionality mismatch: {demand}, but gets {found}"),
        );
        self.note(error, ending.span, "it ends here")
    }

    /// The functionality of two operands of which either may end.
    pub(super) fn either(
        &self,
        span: Span,
        left: Functionality,
        right: Functionality,
    ) -> Functionality {
        use Functionality::{Exit, NoExit, Unknown};
        match (left, right) {
            (Exit(left), Exit(right)) if left.sorts != right.sorts => {
                let culprits = left.culprit().into_iter().chain(right.culprit());
                self.faults.tell(self.faults.blame(culprits, || {
                    let sorts = self.exit_text(Some(&left.sorts));
                    let demand = format!("this operator has {sorts} on its left");
                    let error = self.mismatch(span, &demand, &right);
                    self.note(error, left.span, "the left operand ends here")
                }));
                Unknown
            }
            (Exit(ending), _) | (_, Exit(ending)) => Exit(ending),
            (NoExit, NoExit) => NoExit,
            _ => Unknown,
        }
    }

    /// The functionality of two operands that can only end together.
    pub(super) fn both(
        &self,
        span: Span,
        left: Functionality,
        right: Functionality,
    ) -> Functionality {
        use Functionality::{Exit, NoExit, Unknown};
        match (left, right) {
            (left @ Exit(_), right @ Exit(_)) => self.either(span, left, right),
            (NoExit, _) | (_, NoExit) => NoExit,
            _ => Unknown,
        }
    }
}
