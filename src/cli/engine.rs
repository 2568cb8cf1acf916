//! The flags that choose an engine, and how it searches for faults.

use alesia_engines::Tactics;
use alesia_formats::{Diagnostic, Result};

use crate::Engine;

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Engines")]
pub(crate) struct EngineFlags {
    /// Hold sets of states as decision diagrams
    #[arg(long)]
    pub symbolic: bool,
    /// Build the diagrams breadth first, not by saturation
    #[arg(long, requires = "symbolic")]
    bfs: bool,
}

impl EngineFlags {
    pub(crate) fn chosen(&self) -> Engine {
        match (self.symbolic, self.bfs) {
            (false, _) => Engine::Explicit,
            (true, false) => Engine::Symbolic,
            (true, true) => Engine::SymbolicBreadthFirst,
        }
    }
}

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Searching for faults")]
pub(crate) struct SearchFlags {
    /// Insist on a shortest trace, however many states that takes
    #[arg(long)]
    shortest: bool,
    /// Do without partial-order reduction
    #[arg(long)]
    pub no_reduce: bool,
    /// Write a smaller, divbranching bisimilar graph; with -count, size the space that a search for faults explores
    #[arg(long, conflicts_with_all = ["no_reduce", "symbolic", "hosts", "workers", "checkpoint"])]
    pub reduce: bool,
}

impl SearchFlags {
    pub(crate) fn tactics(&self) -> Tactics {
        let mut tactics = Tactics::default();
        tactics.shortest = self.shortest;
        tactics.reduce = !self.no_reduce;
        tactics
    }

    /// Refuses a flag that the task would not heed.
    pub(crate) fn check(&self, is_search: bool) -> Result<()> {
        if self.shortest && !is_search {
            return Err(Diagnostic::error("-shortest goes with a search for faults"));
        }
        Ok(())
    }
}
