//! The one interface between languages and engines.

use std::sync::Mutex;

use alesia_formats::{Action, ActionPattern, Diagnostic, Label, Labels, Result, Standing, Story};

use crate::hierarchy::Hierarchy;
use crate::parts::Parts;
use crate::{Change, Dead, Footprint, Moves, Rule};

/// A system whose states are vectors of numbers, all of one length.
///
/// Each position of a state is a [`Slot`]. The transitions come in [`Group`]s, each of which touches
/// a few slots, and a [`Stepper`] computes those of one group in one state. The first five methods
/// are all that a new model needs: the [crate's front page](crate) has an example.
///
/// The transitions of a state are those of its ordinary groups or, if they give none, those of its
/// groups [of last resort](Group::last_resort). Two with the same label and target are one.
///
/// # Promises
///
/// The engines cache and combine what a model says, and do not check it. So a broken promise gives
/// a wrong verdict, and no error. Call [`audit`](crate::audit()) in the tests of every model: it
/// checks these, in the states that it visits.
///
/// 1. The initial state has a value for each slot, and no value is ever as high as its slot's
///    [bound](Slot::bound).
/// 2. The slots of a group ascend, and include those of its guard and of its parts. Groups of last
///    resort come after all others.
/// 3. A group's transitions set no slot but its own. They, and their order, depend on no other.
/// 4. A group has no transition where its [guard](Group::guard) is not met.
/// 5. Each label that a stepper gives is in [`labels`](Self::labels) by then.
/// 6. The [parts](Stepper::step_part) of a group have all its slots between them, and their moves
///    combine to just its transitions.
/// 7. A [footprint](Self::footprint) claims too much if anything, and allows the
///    [participants](Self::participants) of each transition.
/// 8. [`explain`](Self::explain) gives the same labels and targets as the groups do.
/// 9. A state [has terminated](Self::has_terminated) just if each of its slots [is final](Self::is_final).
/// 10. An [interned](Self::is_interned) value that is exported and imported is the same again.
/// 11. There is a [legend](Self::legends) for each slot.
/// 12. A stepper that [tells its reads](Stepper::step_reading) depends on no other slot.
/// 13. The [rules](Self::rules) of a group give just its transitions, and [clusters](Self::clusters) nest.
///
/// These it cannot check:
///
/// - [Dead slots](Self::dead_slots) make no difference.
/// - Slots, groups and the initial state never change, and are the same in each process that reads
///   the same input. Workers and checkpoints depend on that.
/// - All steppers agree, whatever each has been asked before, and on whichever thread.
/// - Two values of a slot that mean the same are the same number, or one state counts as several.
pub trait Model: Sync {
    /// What each position of a state holds.
    fn slots(&self) -> &[Slot];

    /// The initial state.
    fn initial(&self) -> &[u64];

    /// The groups that the transitions come in. Neighbours in this list should share slots, since
    /// the explicit engine caches them together.
    fn groups(&self) -> &[Group];

    /// The labels that steppers have met so far. Steppers may add to them at any time, and a label
    /// keeps its number. No engine holds the lock while it calls a stepper.
    /// [`Labels::intern`] gives visible labels; an internal step takes [`Label::INTERNAL`].
    fn labels(&self) -> &Mutex<Labels>;

    /// What one thread needs to compute transitions. Several are in use at once.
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

    /// Whether its steppers have a [`step_reading`](Stepper::step_reading) of their own.
    fn tells_reads(&self) -> bool {
        false
    }

    /// The transitions of a group as rules, if they have that form. The rules touch only the group's slots, and
    /// test its guard too. The symbolic engine is far faster with them, and orders the slots better.
    fn rules(&self, _group: usize) -> Option<Vec<Rule>> {
        None
    }

    /// Sets of slots that belong together, beside those of one [process](Slot::process). Any two are disjoint,
    /// or one holds the other. They only suggest an order for diagrams.
    fn clusters(&self) -> Vec<Vec<usize>> {
        Vec::new()
    }

    /// The slots that a [reduced search](crate::Explorer::reduced) may clear, such as a variable that is
    /// set before it is read again. One slot tells when another is dead, the same for all its values, and
    /// is never dead itself. A transition that sets the latter must set the former too, if only to its old value.
    fn dead_slots(&self) -> Vec<Dead> {
        Vec::new()
    }

    /// The gate and the values of a label. By default they are read from its text.
    fn action(&self, label: Label) -> Action {
        Action::of(self.labels().lock().unwrap().text(label))
    }

    /// Whether a slot may hold a value once the system has ended as it should. By default none may,
    /// so every state without a transition is a deadlock. Return true for a slot that does not matter.
    ///
    /// Only the search for a deadlock in the model itself asks this. To formulas, and in a graph or
    /// its quotient, a system has ended properly only if its last action is `exit`. So give that
    /// label to the last step too.
    fn is_final(&self, _slot: usize, _value: u64) -> bool {
        false
    }

    /// Whether every slot is final, so that to do nothing more is no deadlock. A model may compute
    /// this faster, but not differently: the symbolic engine asks only [`is_final`](Self::is_final).
    fn has_terminated(&self, state: &[u64]) -> bool {
        let mut slots = state.iter().enumerate();
        slots.all(|(slot, &value)| self.is_final(slot, value))
    }

    /// Whether the values of a slot are numbers that another process would give out differently, such
    /// as positions in a table of the lists met so far. It is an error if they are, and cannot be
    /// [exported](Stepper::export).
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

    /// The transitions of a state, in terms of the source, for traces. It fails where a stepper
    /// would, and need not be fast. By default each story is just the label.
    fn explain(&self, state: &[u64]) -> Result<Vec<Explained>> {
        let moves = all_moves(&mut *self.stepper(), self.groups(), state)?;
        let labels = self.labels().lock().unwrap();
        let mut explained = Vec::new();
        for (label, target) in moves.targets(state) {
            let story = Story {
                action: labels.text(label).to_owned(),
                parts: Vec::new(),
            };
            explained.push(Explained {
                label,
                target,
                story,
            });
        }
        Ok(explained)
    }

    /// Where each process stands in a state, for the end of a trace. [`Standing`] and the types of
    /// a [`Story`] are those of `alesia-formats`, which is `alesia::formats`.
    fn describe(&self, _state: &[u64]) -> Vec<Standing> {
        Vec::new()
    }

    /// The model as a network of parts with just the same transitions, if it can be taken apart.
    fn parts(&self) -> Option<Box<dyn Parts + '_>> {
        None
    }

    /// The model as subsystems of which many are alike, if it is so. The symbolic engine tries that first,
    /// and meanwhile asks the model only for its labels and its warnings.
    fn hierarchy(&self) -> Option<Box<dyn Hierarchy + '_>> {
        None
    }
}

/// The transitions of a state: by the ordinary groups or, if they give none, by the others.
pub(crate) fn all_moves(
    stepper: &mut dyn Stepper,
    groups: &[Group],
    state: &[u64],
) -> Result<Moves> {
    let mut moves = Moves::default();
    for last_resort in [false, true] {
        for (number, group) in groups.iter().enumerate() {
            if group.last_resort == last_resort {
                stepper.step(number, state, &mut moves)?;
            }
        }
        if moves.count() > 0 {
            break;
        }
    }
    Ok(moves)
}

/// Computes the transitions of a [`Model`], and keeps that model's [promises](Model#promises).
pub trait Stepper: Send {
    /// Adds the transitions of one group to those that `moves` has already. They, and their order,
    /// depend on nothing but the slots of that group; the other slots of `state` may hold anything.
    ///
    /// It may be called where the group's guard is not met, and then adds nothing. It may also be
    /// called once for many states, or many times for one, so it is no place to count anything.
    /// An error, such as a division by zero in the source, ends the search.
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()>;

    /// As [`step`](Self::step), and adds to `reads` each slot that it looks at, in order and perhaps several
    /// times. Which slot comes next, and in the end the transitions, depend only on the values of those so far.
    ///
    /// That lets the explicit engine cache a step with `a[i]` by two slots, and not by the whole array.
    /// It is called only if the model [says so](Model::tells_reads).
    fn step_reading(
        &mut self,
        _group: usize,
        _state: &[u64],
        _moves: &mut Moves,
        _reads: &mut Vec<usize>,
    ) -> Result<()> {
        Err(Diagnostic::error(
            "internal error: a model says that it tells its reads, and does not",
        ))
    }

    /// Adds what one of a group's [parts](Group::parts) can do, each move with the number of an
    /// *offer* in place of a label. The moves read and set only the slots of that part. The group's
    /// transitions are the combinations of a move of each part with the same offer.
    ///
    /// Returns false if that is not so here, or if there is an error. The symbolic engine then falls
    /// back on [`step`](Self::step), which costs it the product of the parts' values and not their sum.
    fn step_part(
        &mut self,
        _group: usize,
        _part: usize,
        _state: &[u64],
        _moves: &mut Moves,
    ) -> bool {
        false
    }

    /// What a [computed](crate::Update::Computed) function does with a value, or `None` if it does not admit
    /// it. The value may be one that the rule never meets, so this must leave no error and no warning behind.
    fn update(&mut self, _function: u32, _value: u64) -> Option<Change> {
        Some(Change::Unknown)
    }

    /// The label of a group's transitions with an offer that this stepper has made. By default an
    /// offer is a label.
    fn label_of_offer(&mut self, _group: usize, offer: u32) -> Result<Label> {
        Ok(Label::from_raw(offer))
    }

    /// The value of an [interned](Model::is_interned) slot in a form that means the same to every
    /// process that runs the model. Checkpoints store that form.
    fn export(&mut self, _slot: usize, value: u64) -> Vec<u64> {
        vec![value]
    }

    /// This process's number for a value that was exported, here or elsewhere.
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
    /// A number above all its values, if one is known. Without one the slot gets more bits as its
    /// values grow, so they should be small.
    pub bound: Option<u64>,
    /// The slots of one process have the same number here, and stay together in a diagram. A
    /// shared variable takes a number that no process has.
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
    /// The slots that they read or write, in order. The fewer these are, the faster is every engine.
    pub slots: Vec<usize>,
    /// For a rendezvous, perhaps the slots of each participant. See [`Stepper::step_part`].
    pub parts: Vec<Vec<usize>>,
    /// One of the slots, and the value without which there is no transition. It only saves work:
    /// [`Stepper::step`] must still test it. The value should be small,
    /// as the place of a process is: it indexes a table.
    pub guard: Option<(usize, u64)>,
    /// Whether they happen only in a state where no other kind of group has any, as a time-out
    /// does. Such groups come last.
    pub last_resort: bool,
}
