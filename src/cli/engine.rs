//! The flags that choose an engine.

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
