//! Evidence as the searches find it: in the quotient, if there is one.

use alesia_formats::{Diagnostic, Edge, Label};

use super::distinguish::Distinction;
use crate::formula::Formulas;
use crate::sides::Side;

pub(super) struct Evidence {
    pub tree: Branch,
    pub proof: Proof,
}

/// What shows that every way to follow fails.
pub(super) enum Proof {
    /// The tree, which has them all.
    Tree,
    /// The tree is only one play, and this formula covers the others.
    Formula(Formulas, Distinction),
    /// The tree is only one play, and a formula would take too long.
    TooLong,
}

impl Evidence {
    pub(super) fn whole(tree: Branch) -> Self {
        Self {
            tree,
            proof: Proof::Tree,
        }
    }
}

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
    },
}

pub(super) fn missing() -> Diagnostic {
    Diagnostic::error(
        "internal error: the graphs were found to differ, but no evidence of that replays",
    )
}
