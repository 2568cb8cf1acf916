//! The functionality of a behaviour: whether it can end, and with values of which sorts.

use alesia_formats::{Diagnostic, Result, Span, listed};

use super::Checker;
use crate::SortId;

/// The sorts that a behaviour ends with, and a place where it does.
#[derive(Clone, Debug)]
pub(super) struct Ending {
    pub sorts: Vec<SortId>,
    pub span: Span,
}

/// `None` stands for `noexit`.
pub(super) type Functionality = Option<Ending>;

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
    ) -> Result<Functionality> {
        match (left, right) {
            (Some(left), Some(right)) if left.sorts != right.sorts => {
                let demand = format!(
                    "this operator has {} on its left",
                    self.exit_text(Some(&left.sorts))
                );
                Err(self.note(
                    self.mismatch(span, &demand, &right),
                    left.span,
                    "the left operand ends here",
                ))
            }
            (left, right) => Ok(left.or(right)),
        }
    }

    /// The functionality of two operands that can only end together.
    pub(super) fn both(
        &self,
        span: Span,
        left: Functionality,
        right: Functionality,
    ) -> Result<Functionality> {
        let can_end = left.is_some() && right.is_some();
        Ok(self.either(span, left, right)?.filter(|_| can_end))
    }
}
