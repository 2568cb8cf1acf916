//! A run as a list of the choices that make it, without its states.
//!
//! That takes little memory, and still means something when steps are left out: a group that can
//! move in the changed run is the same statement of the same process.

use alesia_formats::{Edge, Label, Result, State, Trace};

use super::{Fault, Task, Wanted};
use crate::narrate::{no_replay, tell};
use crate::{Group, Model, Moves, Stepper, Store};

/// The work of asking a stepper, where a look at a guard is one.
const WORK_PER_CALL: u64 = 16;

/// One step of a run.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub group: usize,
    /// Which of the group's transitions it is.
    index: usize,
    pub label: Label,
}

/// A run from the initial state to a fault.
pub(super) struct Script {
    pub choices: Vec<Choice>,
    /// Otherwise the last step is a wanted action.
    pub is_deadlock: bool,
}

impl Script {
    /// That of a run, given by the label and the target of each step.
    pub(super) fn of_run(
        model: &dyn Model,
        run: impl IntoIterator<Item = (Label, Vec<u64>)>,
        is_deadlock: bool,
    ) -> Result<Self> {
        let mut player = Player::new(model);
        let mut choices = Vec::new();
        for (label, target) in run {
            choices.push(player.choice_for(label, &target)?);
            player.state = target;
        }
        Ok(Self {
            choices,
            is_deadlock,
        })
    }

    pub(super) fn of_fault(model: &dyn Model, store: &Store, fault: &Fault) -> Result<Self> {
        let step = |edge: &Edge| (edge.label, store.state(edge.target));
        Self::of_run(model, fault.path.iter().map(step), fault.is_deadlock)
    }

    /// The states of the run, which are added to a store.
    pub(super) fn states_in(&self, store: &mut Store) -> Result<Vec<State>> {
        let mut player = Player::new(store.model());
        let mut states = vec![Store::INITIAL];
        for &choice in &self.choices {
            player.play(choice)?.ok_or_else(no_replay)?;
            let edges = store.successors(states[states.len() - 1])?.to_vec();
            // The group's own slots tell most successors apart.
            let own = &store.model().groups()[choice.group].slots;
            let is_target = |&target: &State| {
                own.iter()
                    .all(|&slot| store.slot(target, slot) == player.state[slot])
                    && store.state(target) == player.state
            };
            let mut targets = edges.iter().map(|edge| edge.target);
            states.push(targets.find(is_target).ok_or_else(no_replay)?);
        }
        Ok(states)
    }

    /// The run in terms of the source. It fails unless the model does it, and it ends in a fault.
    pub(super) fn tell(&self, task: Task) -> Result<Trace> {
        let mut path = Vec::new();
        for choice in &self.choices {
            path.push(Edge {
                label: choice.label,
                target: State::new(path.len() + 1),
            });
        }
        let is_deadlock = self.is_deadlock;
        let mut trace = Fault { path, is_deadlock }.trace(task.model);
        let mut player = Player::new(task.model);
        tell(task.model, &mut trace, |target| {
            player
                .play(self.choices[target.index() - 1])?
                .ok_or_else(no_replay)?;
            Ok(player.state.clone())
        })?;
        let is_fault = if is_deadlock {
            task.goal.deadlock && player.is_deadlocked()?
        } else {
            let mut wanted = Wanted::new(task.model, task.goal);
            self.choices
                .last()
                .is_some_and(|last| wanted.has(last.label))
        };
        if is_fault {
            Ok(trace)
        } else {
            Err(no_replay())
        }
    }
}

/// Follows choices from a state.
pub(super) struct Player<'a> {
    model: &'a dyn Model,
    groups: &'a [Group],
    stepper: Box<dyn Stepper + 'a>,
    moves: Moves,
    pub state: Vec<u64>,
    /// All that it has done, in looks at a guard.
    pub work: u64,
}

impl<'a> Player<'a> {
    /// One that stands at the initial state.
    pub(super) fn new(model: &'a dyn Model) -> Self {
        Self {
            model,
            groups: model.groups(),
            stepper: model.stepper(),
            moves: Moves::default(),
            state: model.initial().to_vec(),
            work: 0,
        }
    }

    /// Leaves the transitions of a group in `moves`, even if it is of last resort.
    fn compute(&mut self, group: usize) -> Result<()> {
        self.moves.clear();
        self.work += 1;
        let guard = self.groups[group].guard;
        if guard.is_some_and(|(slot, value)| self.state[slot] != value) {
            return Ok(());
        }
        self.work += WORK_PER_CALL;
        self.stepper.step(group, &self.state, &mut self.moves)
    }

    /// Whether no group of last resort has a transition, or no other.
    fn has_none(&mut self, last_resort: bool) -> Result<bool> {
        for (number, group) in self.groups.iter().enumerate() {
            if group.last_resort == last_resort {
                self.compute(number)?;
                if self.moves.count() > 0 {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    pub(super) fn is_deadlocked(&mut self) -> Result<bool> {
        Ok(
            self.has_none(false)?
                && self.has_none(true)?
                && !self.model.has_terminated(&self.state),
        )
    }

    /// The choice that leads to a successor of the state.
    fn choice_for(&mut self, label: Label, target: &[u64]) -> Result<Choice> {
        let changed = (0..target.len()).find(|&slot| self.state[slot] != target[slot]);
        // Groups of last resort come last, so one is chosen only if no other will do.
        for (group, Group { slots, .. }) in self.groups.iter().enumerate() {
            if changed.is_some_and(|slot| slots.binary_search(&slot).is_err()) {
                continue;
            }
            self.compute(group)?;
            let is_step = |(own, slots): (Label, Vec<u64>)| own == label && slots == target;
            if let Some(index) = self.moves.targets(&self.state).position(is_step) {
                return Ok(Choice {
                    group,
                    index,
                    label,
                });
            }
        }
        Err(no_replay())
    }

    /// Takes the transition of a choice's group that is most like it, and returns which that was.
    /// If the group has none, it stays and returns `None`.
    pub(super) fn play(&mut self, choice: Choice) -> Result<Option<Choice>> {
        let group = choice.group;
        if self.groups[group].last_resort && !self.has_none(false)? {
            return Ok(None);
        }
        self.compute(group)?;
        let moves = self.moves.iter().enumerate();
        let likest =
            moves.min_by_key(|&(index, (label, _))| (label != choice.label, index != choice.index));
        let Some((index, (label, writes))) = likest else {
            return Ok(None);
        };
        for &(slot, value) in writes {
            self.state[slot] = value;
        }
        Ok(Some(Choice {
            group,
            index,
            label,
        }))
    }
}
