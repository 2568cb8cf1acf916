//! What two graphs can do within so many actions.
//!
//! To cut both off after the same number of actions is to put them in parallel with one counter, which
//! keeps every relation but acceptance. So if their prefixes differ, the graphs do, for the same reason.
//! That lets refinement find a near difference in graphs that are too large to generate.

use alesia_formats::{Graph, GraphBuilder, Label, Result, State};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::graphs::Sides;
use super::side::Side;

/// A state of one side, after so many actions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Staged {
    pub side: Side,
    pub state: State,
    pub actions: u32,
}

pub(crate) type Stages = IndexSet<Staged, FxBuildHasher>;

pub(crate) struct Prefixes {
    /// Both as one.
    pub graph: Graph,
    /// What each of its states stands for. The first two are the initial states.
    pub states: Stages,
}

#[derive(Default)]
struct Unfolding {
    states: Stages,
    steps: Vec<(State, Label, State)>,
}

impl Unfolding {
    /// Adds the steps of a state that count as actions, or else those that do not.
    fn add_steps(
        &mut self,
        sides: &mut Sides,
        number: usize,
        weak: bool,
        counted: bool,
    ) -> Result<()> {
        let source = self.states[number];
        for edge in sides.edges(source.side, source.state)? {
            if counted == (!weak || edge.label != Label::INTERNAL) {
                let (target, _) = self.states.insert_full(Staged {
                    side: source.side,
                    state: edge.target,
                    actions: source.actions + u32::from(counted),
                });
                self.steps
                    .push((State::new(number), edge.label, State::new(target)));
            }
        }
        Ok(())
    }
}

impl Sides<'_> {
    /// The longest prefixes that have at most so many transitions, unless even those of no action have more.
    /// If they are `weak`, an internal step is no action.
    pub(crate) fn prefixes(
        &mut self,
        weak: bool,
        most_transitions: usize,
    ) -> Result<Option<Prefixes>> {
        let mut unfolding = Unfolding::default();
        for side in Side::BOTH {
            unfolding.states.insert(Staged {
                side,
                state: self.initial()[side],
                actions: 0,
            });
        }
        // The numbers of states and of steps, up to the end of the last stage that is whole.
        let mut whole = (0, 0);
        let may_go_on = |unfolding: &Unfolding, sides: &Sides| {
            unfolding.steps.len() <= most_transitions && sides.has_states_to_spare()
        };
        'stages: while whole.0 < unfolding.states.len() {
            let first = whole.0;
            let mut number = first;
            while number < unfolding.states.len() {
                if !may_go_on(&unfolding, self) {
                    break 'stages;
                }
                unfolding.add_steps(self, number, weak, false)?;
                number += 1;
            }
            whole = (unfolding.states.len(), unfolding.steps.len());
            for number in first..whole.0 {
                unfolding.add_steps(self, number, weak, true)?;
            }
        }
        if whole.0 == 0 {
            return Ok(None);
        }
        let Unfolding { mut states, steps } = unfolding;
        states.truncate(whole.0);
        let mut builder = GraphBuilder::default();
        for &(source, label, target) in &steps[..whole.1] {
            builder.add(source, label, target);
        }
        let graph = builder.finish(State::new(0), states.len(), &self.labels)?;
        Ok(Some(Prefixes { graph, states }))
    }
}
