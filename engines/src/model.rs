//! The one interface between languages and engines.

use std::sync::Mutex;

use alesia_formats::{Action, ActionPattern, Diagnostic, Label, Labels, Result, Standing, Story};

use crate::Footprint;

/// A system whose states are vectors of numbers, all of one length.
pub trait Model: Sync {
    /// What each position of a state holds.
    fn slots(&self) -> &[Slot];

    /// The initial state.
    fn initial(&self) -> &[u64];

    /// The groups that the transitions come in. Neighbours in this list should share slots.
    fn groups(&self) -> &[Group];

    /// The labels that steppers have met so far.
    fn labels(&self) -> &Mutex<Labels>;

    /// What one thread needs to compute transitions.
    fn stepper(&self) -> Box<dyn Stepper + '_>;

    /// What a group reads, writes and waits for, and who takes part in it. A model that can tell
    /// more than [`Footprint::of`] does lets more groups be seen as independent.
    fn footprint(&self, group: usize) -> Footprint {
        Footprint::of(&self.groups()[group], self.slots())
    }

    /// For each transition that [`Stepper::step`] gives a state, the processes that take it, in
    /// order. It need not be fast: it says more than the [footprint](Self::footprint) only where
    /// that has occasional processes.
    fn participants(&self, group: usize, state: &[u64]) -> Result<Vec<Vec<usize>>> {
        let mut moves = Moves::default();
        self.stepper().step(group, state, &mut moves)?;
        Ok(vec![self.footprint(group).processes; moves.count()])
    }

    /// The gate and the values of a label. By default they are read from its text.
    fn action(&self, label: Label) -> Action {
        Action::of(self.labels().lock().unwrap().text(label))
    }

    /// Whether a slot may hold a value once the system has ended as it should.
    fn is_final(&self, _slot: usize, _value: u64) -> bool {
        false
    }

    /// Whether every slot is final, so that to do nothing more is no deadlock.
    fn has_terminated(&self, state: &[u64]) -> bool {
        state
            .iter()
            .enumerate()
            .all(|(slot, &value)| self.is_final(slot, value))
    }

    /// Whether the values of a slot are numbers that another process would give out differently. It
    /// is an error if they are, and cannot be [exported](Stepper::export).
    fn is_interned(&self, _slot: usize) -> Result<bool> {
        Ok(false)
    }

    /// Takes the warnings that the transitions computed so far have drawn.
    fn take_warnings(&self) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// A warning, if an action that matches no label may be missing only because it is hidden.
    fn hiding_of(&self, _action: &ActionPattern) -> Option<Diagnostic> {
        None
    }

    /// Whether some warning may say that the graph is a [cut](Diagnostic::cut).
    fn may_be_cut(&self) -> bool {
        false
    }

    /// What the numbers in each slot stand for. A checkpoint records this, and fits only a model that
    /// says the same. So it must change when the numbering does, and not with the path of a file.
    fn legends(&self) -> Vec<Legend> {
        let legend = |slot: &Slot| Legend {
            name: slot.description.clone(),
            values: Vec::new(),
        };
        self.slots().iter().map(legend).collect()
    }

    /// The transitions of a state, in terms of the source. It need not be fast.
    fn explain(&self, state: &[u64]) -> Result<Vec<Explained>> {
        let mut stepper = self.stepper();
        let mut moves = Moves::default();
        for last_resort in [false, true] {
            if moves.count() == 0 {
                let mut groups = self
                    .groups()
                    .iter()
                    .enumerate()
                    .filter(|(_, group)| group.last_resort == last_resort);
                groups.try_for_each(|(group, _)| stepper.step(group, state, &mut moves))?;
            }
        }
        let labels = self.labels().lock().unwrap();
        let story = |label| Story {
            action: labels.text(label).to_owned(),
            parts: Vec::new(),
        };
        Ok(moves
            .targets(state)
            .map(|(label, target)| Explained {
                label,
                target,
                story: story(label),
            })
            .collect())
    }

    /// Where each process stands in a state.
    fn describe(&self, _state: &[u64]) -> Vec<Standing> {
        Vec::new()
    }
}

/// Computes the transitions of a [`Model`].
pub trait Stepper: Send {
    /// Adds the transitions of one group. They, and their order, depend on nothing but the slots
    /// of that group; the other slots of `state` may hold anything.
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()>;

    /// Adds what one of a group's [parts](Group::parts) can do, each move with the number of an
    /// *offer* in place of a label. The group's transitions are the combinations of a move of each
    /// part with the same offer. Returns false if that is not so here.
    fn step_part(
        &mut self,
        _group: usize,
        _part: usize,
        _state: &[u64],
        _moves: &mut Moves,
    ) -> bool {
        false
    }

    /// The label of a group's transitions with an offer that this stepper has made.
    fn label_of_offer(&mut self, _group: usize, offer: u32) -> Result<Label> {
        Ok(Label::from_raw(offer))
    }

    /// The value of a slot in a form that means the same to every process that runs the model.
    fn export(&mut self, _slot: usize, value: u64) -> Vec<u64> {
        vec![value]
    }

    /// This process's number for a value that was exported.
    fn import(&mut self, _slot: usize, form: &[u64]) -> Result<u64> {
        Ok(form[0])
    }
}

/// A transition, and what it means.
#[derive(Clone, Debug)]
pub struct Explained {
    /// Its label.
    pub label: Label,
    /// The state that it leads to.
    pub target: Vec<u64>,
    /// Who does what.
    pub story: Story,
}

/// One position of a state.
#[derive(Clone, Debug)]
pub struct Slot {
    /// What it holds, in the user's terms: `the variable n of Counter`.
    pub description: String,
    /// A number above all its values, if one is known.
    pub bound: Option<u64>,
    /// The slots of one process have the same number here, and stay together in a diagram.
    pub process: usize,
}

/// What the numbers in a slot stand for. See [`Model::legends`].
#[derive(Clone, Debug, Default)]
pub struct Legend {
    /// What the slot holds.
    pub name: String,
    /// A line for each value, or for each rule by which values are encoded.
    pub values: Vec<String>,
}

/// Transitions that touch the same few slots.
#[derive(Clone, Debug, Default)]
pub struct Group {
    /// The slots that they read or write, in order.
    pub slots: Vec<usize>,
    /// For a rendezvous, perhaps the slots of each participant. See [`Stepper::step_part`].
    pub parts: Vec<Vec<usize>>,
    /// One of the slots, and the value without which there is no transition. It only saves work.
    pub guard: Option<(usize, u64)>,
    /// Whether they happen only in a state where no other kind of group has any, as a time-out
    /// does. Such groups come last.
    pub last_resort: bool,
}

/// Transitions from one state, each as its label and the slots that it sets.
#[derive(Debug, Default)]
pub struct Moves {
    ends: Vec<(Label, usize)>,
    writes: Vec<(usize, u64)>,
}

impl Moves {
    /// Adds a transition. Where it sets a slot twice, the last value counts.
    #[inline]
    pub fn add(&mut self, label: Label, writes: impl IntoIterator<Item = (usize, u64)>) {
        self.writes.extend(writes);
        self.ends.push((label, self.writes.len()));
    }

    /// Forgets all transitions.
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.ends.clear();
        self.writes.clear();
    }

    /// Replaces the label of each transition from number `first` on.
    pub(crate) fn relabel(&mut self, first: usize, mut image: impl FnMut(Label) -> Label) {
        self.ends[first..]
            .iter_mut()
            .for_each(|(label, _)| *label = image(*label));
    }

    /// What the transitions from number `first` on set.
    pub(crate) fn writes_from(&mut self, first: usize) -> &mut [(usize, u64)] {
        &mut self.writes[first.checked_sub(1).map_or(0, |before| self.ends[before].1)..]
    }

    pub(crate) fn count(&self) -> usize {
        self.ends.len()
    }

    /// The label and the target of each transition, given its source.
    pub fn targets(&self, source: &[u64]) -> impl Iterator<Item = (Label, Vec<u64>)> {
        self.iter().map(|(label, writes)| {
            let mut target = source.to_vec();
            for &(slot, value) in writes {
                target[slot] = value;
            }
            (label, target)
        })
    }

    /// The transitions, in the order that they were added.
    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = (Label, &[(usize, u64)])> {
        let mut start = 0;
        self.ends.iter().map(move |&(label, end)| {
            (label, &self.writes[std::mem::replace(&mut start, end)..end])
        })
    }
}
