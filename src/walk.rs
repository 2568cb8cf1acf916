//! A walk through a system, one step at a time.

use std::fmt;

use alesia_engines::{Explained, Model};
use alesia_formats::{Diagnostic, Ending, Result, Standing, State, Step, Trace};

/// A run that grows by one chosen step at a time. Nothing else is explored, so the system may be
/// endless. The states of its steps are numbered along the run.
///
/// ```
/// use alesia::{Options, System};
///
/// let text = "specification Door [open, close, lock] : noexit behaviour
///               open; close; stop [] lock; stop
///             endspec";
/// let door = System::parse("door.lotos", text, &Options::default())?;
/// let mut walk = door.walk()?;
/// let labels: Vec<String> = walk.choices().map(|step| step.label).collect();
/// assert_eq!(labels, ["OPEN", "LOCK"]);
///
/// walk.take(1)?;
/// assert!(walk.is_deadlocked());
/// walk.undo(1)?;
/// walk.take(0)?;
/// assert_eq!(walk.steps()[0].label, "OPEN");
/// # Ok::<(), alesia::Diagnostic>(())
/// ```
pub struct Walk<'a> {
    model: &'a dyn Model,
    /// The states so far, one more than the steps.
    states: Vec<Vec<u64>>,
    steps: Vec<Step>,
    /// What can happen in the last state.
    choices: Vec<Explained>,
}

impl<'a> Walk<'a> {
    pub(crate) fn new(model: &'a dyn Model) -> Result<Self> {
        Ok(Self {
            model,
            states: vec![model.initial().to_vec()],
            steps: Vec::new(),
            choices: model.explain(model.initial())?,
        })
    }

    /// The steps that can be taken next.
    pub fn choices(&self) -> impl ExactSizeIterator<Item = Step> {
        self.choices.iter().map(|choice| self.as_step(choice))
    }

    /// Takes one of the [choices](Self::choices), counted from 0.
    ///
    /// This fails, and the walk stays where it is, if there is no such choice or if the data of the
    /// next state cannot be evaluated.
    pub fn take(&mut self, choice: usize) -> Result<()> {
        let Some(chosen) = self.choices.get(choice) else {
            return Err(Diagnostic::error("no action has that number"));
        };
        let next_choices = self.model.explain(&chosen.target)?;
        self.steps.push(self.as_step(chosen));
        self.states.push(chosen.target.clone());
        self.choices = next_choices;
        Ok(())
    }

    /// Takes back so many steps, or all if there are fewer.
    pub fn undo(&mut self, steps: usize) -> Result<()> {
        let kept = self.steps.len().saturating_sub(steps);
        self.choices = self.model.explain(&self.states[kept])?;
        self.steps.truncate(kept);
        self.states.truncate(kept + 1);
        Ok(())
    }

    /// The steps so far.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The values of the model's slots in the present state.
    pub fn state(&self) -> &[u64] {
        debug_assert_eq!(self.states.len(), self.steps.len() + 1);
        &self.states[self.steps.len()]
    }

    /// Where each process stands, and the values of its variables.
    pub fn describe(&self) -> Vec<Standing> {
        self.model.describe(self.state())
    }

    /// Whether nothing can happen, although the system has not terminated.
    pub fn is_deadlocked(&self) -> bool {
        self.choices.is_empty() && !self.model.has_terminated(self.state())
    }

    /// The run so far.
    pub fn trace(&self) -> Trace {
        let ending = if self.is_deadlocked() {
            Ending::Deadlock
        } else {
            Ending::Open
        };
        Trace {
            steps: self.steps.clone(),
            ending,
            marks: Vec::new(),
            last_state: self.describe(),
        }
    }

    fn as_step(&self, choice: &Explained) -> Step {
        choice.as_step(self.model, State::new(self.states.len()))
    }
}

impl fmt::Debug for Walk<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Walk")
            .field("steps", &self.steps)
            .finish_non_exhaustive()
    }
}
