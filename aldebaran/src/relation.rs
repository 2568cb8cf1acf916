//! The relations. `=a=>` is any number of internal steps and then the visible action `a`.

/// An equivalence between graphs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// Strong bisimulation.
    Strong,
    /// Branching bisimulation.
    Branching,
    /// Branching bisimulation that preserves divergence.
    DivBranching,
    /// A step is answered by internal steps and then that step.
    Delay,
    /// Weak bisimulation.
    Observational,
    /// Bisimulation on `=a=>`.
    TauStar,
    /// Each simulates the other on `=a=>`.
    Safety,
    /// Each simulates the other.
    Simulation,
    /// The same traces, internal steps included.
    Trace,
    /// The same traces of visible actions.
    WeakTrace,
    /// The same weak traces and, after each, the same minimal sets of actions on offer.
    Acceptance,
}

impl Relation {
    /// Every relation.
    pub const ALL: [Self; 11] = [
        Self::Strong,
        Self::Branching,
        Self::DivBranching,
        Self::Delay,
        Self::Observational,
        Self::TauStar,
        Self::Safety,
        Self::Simulation,
        Self::Trace,
        Self::WeakTrace,
        Self::Acceptance,
    ];

    /// The name of the relation's flag.
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// Whether internal steps are abstracted from.
    pub(crate) fn is_weak(self) -> bool {
        !matches!(self, Self::Strong | Self::Simulation | Self::Trace)
    }

    /// Whether only runs matter, and not where they branch.
    pub(crate) fn is_linear(self) -> bool {
        matches!(self, Self::Trace | Self::WeakTrace | Self::Acceptance)
    }

    /// Whether one relation must serve both directions, rather than one for each.
    pub(crate) fn is_bisimulation(self) -> bool {
        !self.is_linear() && !self.is_simulation()
    }

    /// Whether the states from which a step is answered matter too.
    pub(crate) fn is_branching(self) -> bool {
        matches!(self, Self::Branching | Self::DivBranching)
    }

    /// Whether its preorder is that of simulation, on steps or on weak steps.
    pub(crate) fn is_simulation(self) -> bool {
        matches!(self, Self::Safety | Self::Simulation)
    }

    /// The equivalence of the traces that it keeps.
    pub(crate) fn traces(self) -> Self {
        if self.is_weak() {
            Self::WeakTrace
        } else {
            Self::Trace
        }
    }

    /// The coarsest relation that is finer than this one and is cheap to compute.
    pub(crate) fn foundation(self) -> Self {
        match self {
            Self::DivBranching => self,
            _ if self.is_weak() => Self::Branching,
            _ => Self::Strong,
        }
    }

    /// The relation whose rules, taken in one direction, are this one's preorder.
    pub(crate) fn for_preorder(self) -> Option<Self> {
        match self {
            Self::DivBranching => None,
            Self::Strong => Some(Self::Simulation),
            Self::Delay | Self::Observational | Self::TauStar => Some(Self::Safety),
            _ => Some(self),
        }
    }
}
