//! Evidence as the searches find it: in the quotient, if there is one.

use alesia_formats::{Diagnostic, Edge, Label};

use crate::sides::Side;

/// A stretch of a run on each side, with the same visible actions, and what comes of it.
pub(super) struct Branch {
    pub paths: [Vec<Edge>; 2],
    pub end: End,
}

pub(super) enum End {
    /// This side can now do this action, and the other cannot.
    Only(Side, Label),
    /// The same, and the other could not even if it had followed in another way.
    Escapes(Side, Label),
    /// This side can now do internal steps for ever, and the other cannot.
    Diverges(Side),
    /// This side now offers too little: the other always offers something else.
    Refuses(Side),
    /// One side has several ways to follow the other.
    Fork {
        chooser: Side,
        branches: Vec<Branch>,
        omitted: usize,
    },
}

pub(super) fn missing() -> Diagnostic {
    Diagnostic::error(
        "internal error: the graphs were found to differ, but no evidence of that replays",
    )
}
