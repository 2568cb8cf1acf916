//! The fixpoint of `pot` and `inev`, in time linear in the graph.

use alesia_engines::Lists;
use alesia_formats::{Edge, State};
use fixedbitset::FixedBitSet;

use crate::known::Known;
use crate::truth::Truth;

/// Sweeps may look at each transition this many times, on average, before the worklist takes over.
const SWEEPS: usize = 4;

/// The least set of states from which some step, or every step, leads to a point that is the goal
/// or that allows to go on from a state of the set. A state without steps is never in it.
///
/// The set only grows, and never beyond the fixpoint. Each state with steps is in it or is *open*.
pub(crate) struct Until<'a> {
    pub known: Known<'a>,
    pub every: bool,
    pub meanwhile: &'a Truth,
    /// Where the goal does not hold.
    pub missed: &'a Truth,
}

impl Until<'_> {
    #[inline]
    fn leads_there(&self, edge: Edge, set: &FixedBitSet) -> bool {
        (set.contains(edge.target.index()) && self.meanwhile.holds(edge.into()))
            || !self.missed.holds(edge.into())
    }

    /// Whether a state belongs in the set, given those that are. It counts the steps that it looks at.
    #[inline]
    fn joins(&self, state: State, set: &FixedBitSet, work: &mut usize) -> bool {
        for edge in self.known.edges(state) {
            *work += 1;
            // One step that leads there settles `pot`, and one that does not settles `inev`.
            if self.leads_there(edge, set) != self.every {
                return !self.every;
            }
        }
        self.every
    }

    /// Sweeps need no predecessors, and in a graph that is numbered breadth first a few of them
    /// mostly suffice. A worklist finishes what they leave, so that the whole is linear.
    pub(crate) fn solve(&self) -> FixedBitSet {
        let graph = self.known.graph;
        let mut set = FixedBitSet::with_capacity(graph.state_count());
        let has_steps = |&state: &State| !graph.edges(state).is_empty();
        let mut open: Vec<State> = graph.states().rev().filter(has_steps).collect();
        let mut work = 0;
        while work < SWEEPS * graph.transition_count() {
            let before = open.len();
            open.retain(|&state| {
                let joins = self.joins(state, &set, &mut work);
                set.set(state.index(), joins);
                !joins
            });
            if open.len() == before {
                return set;
            }
            work += before;
            // The next sweep goes the other way.
            open.reverse();
        }
        let set = self.propagate(&open, set);
        debug_assert!(
            open.iter()
                .all(|&state| set.contains(state.index()) == self.joins(state, &set, &mut 0))
        );
        set
    }

    fn propagate(&self, open: &[State], mut set: FixedBitSet) -> FixedBitSet {
        let graph = self.known.graph;
        let pending = |state| {
            self.known
                .edges(state)
                .filter(|&edge| !self.leads_there(edge, &set))
        };
        // The steps that will lead there once their targets join, each as its target and its source.
        let waiting = |&state: &State| {
            let allowed = pending(state).filter(|&edge| self.meanwhile.holds(edge.into()));
            allowed.map(move |edge| (edge.target.index(), state))
        };
        let sources = Lists::new(graph.state_count(), graph.initial(), || {
            open.iter().flat_map(waiting)
        });
        // How many more steps of each state must be found to lead there.
        let mut needed = vec![0u32; graph.state_count()];
        let mut joining = Vec::new();
        for &state in open {
            let count = pending(state).count();
            needed[state.index()] = if self.every {
                count as u32
            } else {
                u32::from(count == self.known.edges(state).count())
            };
            if needed[state.index()] == 0 {
                joining.push(state);
            }
        }
        while let Some(state) = joining.pop() {
            debug_assert!(!set.contains(state.index()), "a state joins once");
            set.insert(state.index());
            for &source in sources.get(state.index()) {
                let needed = &mut needed[source.index()];
                if *needed == 1 {
                    joining.push(source);
                }
                *needed = needed.saturating_sub(1);
            }
        }
        set
    }
}
