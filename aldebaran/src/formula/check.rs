//! Evaluates formulas where they are asked for, and remembers what it finds.

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Edge, Label, Result, State};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::values::Values;
use super::{Formula, Formulas, Last, Node};
use crate::sides::{Side, Sides};

/// The limit on memory is looked at once in so much work.
const WORK_BETWEEN_LOOKS: usize = 1 << 14;

/// A state on the path of a search along internal steps.
struct Frame {
    state: State,
    /// How many of its internal steps have been followed.
    followed: usize,
    /// Its place on the stack, and the lowest that it is known to reach.
    height: usize,
    lowest: usize,
}

/// A search along internal steps.
#[derive(Default)]
struct Search {
    /// The states that have been entered, and whose values are not known yet.
    stack: IndexSet<State, FxBuildHasher>,
    path: Vec<Frame>,
}

/// What a state is to that search.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Goal,
    DeadEnd,
    Passage,
}

/// It serves one [`Sides`].
pub(crate) struct Checker {
    pub formulas: Formulas,
    /// For each side, those of the modal formulas.
    values: [Values; 2],
    /// Searches that have ended. Their memory serves the next ones.
    spare: Vec<Search>,
    /// The count of work at which an evaluation fails. The checker is of no use after that.
    pub until: usize,
}

impl Checker {
    pub(crate) fn new(formulas: Formulas) -> Self {
        Self {
            formulas,
            values: Default::default(),
            spare: Vec::new(),
            until: usize::MAX,
        }
    }

    pub(crate) fn holds(
        &mut self,
        sides: &mut Sides,
        formula: Formula,
        side: Side,
        state: State,
    ) -> Result<bool> {
        let side = if sides.shared { Side::First } else { side };
        Evaluation {
            formulas: &self.formulas,
            values: &mut self.values[side],
            spare: &mut self.spare,
            until: self.until,
            next_look: sides.work + WORK_BETWEEN_LOOKS,
            sides,
            side,
        }
        .holds(formula, state)
    }
}

struct Evaluation<'a, 'b> {
    formulas: &'a Formulas,
    values: &'a mut Values,
    spare: &'a mut Vec<Search>,
    until: usize,
    next_look: usize,
    sides: &'a mut Sides<'b>,
    side: Side,
}

impl Evaluation<'_, '_> {
    fn holds(&mut self, formula: Formula, state: State) -> Result<bool> {
        self.sides.work += 1;
        match *self.formulas.node(formula) {
            Node::All(ref parts) => {
                for &part in parts {
                    if !self.holds(part, state)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Node::Not(part) => Ok(!self.holds(part, state)?),
            Node::Step(label, Formulas::TRUE) => self.steps_to(state, label, Formulas::TRUE),
            _ => match self.values.get(formula, state) {
                Some(value) => Ok(value),
                None => deep(|| self.modal(formula, state)),
            },
        }
    }

    fn modal(&mut self, formula: Formula, state: State) -> Result<bool> {
        let Node::Step(label, then) = *self.formulas.node(formula) else {
            return self.search(formula, state);
        };
        self.check_work()?;
        let value = self.steps_to(state, label, then)?;
        self.values.set(formula, state, value);
        Ok(value)
    }

    fn check_work(&mut self) -> Result<()> {
        if self.sides.work > self.until {
            return Err(Diagnostic::limit("a formula takes too long to evaluate"));
        }
        if self.sides.work > self.next_look {
            self.next_look = self.sides.work + WORK_BETWEEN_LOOKS;
            self.sides.limits.check(0, 0)?;
        }
        Ok(())
    }

    /// Whether a step with a label leads to a state that has a formula.
    fn steps_to(&mut self, state: State, label: Label, then: Formula) -> Result<bool> {
        let edges = self.sides.edges(self.side, state)?;
        let mut position = edges.partition_point(|edge| edge.label < label);
        while let Some(target) = self.target_at(state, position, label) {
            if self.holds(then, target)? {
                return Ok(true);
            }
            position += 1;
        }
        Ok(false)
    }

    /// The target of a state's edge at a position, if there is one and it has the label.
    #[inline]
    fn target_at(&self, state: State, position: usize, label: Label) -> Option<State> {
        match self.sides.known_edges(self.side, state).get(position) {
            Some(&Edge { label: own, target }) if own == label => Some(target),
            _ => None,
        }
    }

    fn role(&mut self, formula: Formula, state: State) -> Result<Role> {
        self.check_work()?;
        self.sides.edges(self.side, state)?;
        let (guard, last, then) = match *self.formulas.node(formula) {
            Node::Weak { guard, last, then } => (guard, last, then),
            Node::Diverges(guard) if self.holds(guard, state)? => return Ok(Role::Passage),
            _ => return Ok(Role::DeadEnd),
        };
        // To ask first for the part that is likely the smaller, and to stop where the guard is false for good,
        // keeps the work along a chain of internal steps linear.
        let is_guard_first = guard < then;
        if !is_guard_first && !self.ends(state, last, then)? {
            return Ok(Role::Passage);
        }
        if !self.holds(guard, state)? {
            let is_hopeless = self.formulas.is_inherited(guard);
            return Ok(if is_hopeless {
                Role::DeadEnd
            } else {
                Role::Passage
            });
        }
        if is_guard_first && !self.ends(state, last, then)? {
            return Ok(Role::Passage);
        }
        Ok(Role::Goal)
    }

    /// Whether the last part of a weak modality holds in a state.
    fn ends(&mut self, state: State, last: Last, then: Formula) -> Result<bool> {
        match last {
            Last::Nothing => self.holds(then, state),
            Last::Step(label) => self.steps_to(state, label, then),
            Last::Stutter => {
                Ok(self.holds(then, state)? || self.steps_to(state, Label::INTERNAL, then)?)
            }
        }
    }

    /// Searches along internal steps for a goal, or for a cycle if the formula is one of divergence.
    ///
    /// As in Tarjan's algorithm, a state leaves the stack with its component, which is then known to
    /// fail. Every state on the stack reaches the one in hand, so all succeed with it.
    fn search(&mut self, formula: Formula, root: State) -> Result<bool> {
        let wants_cycle = matches!(self.formulas.node(formula), Node::Diverges(_));
        let mut search = self.spare.pop().unwrap_or_default();
        let mut found = self.enter(formula, root, &mut search)?;
        while !found && let Some(frame) = search.path.last_mut() {
            self.sides.work += 1;
            let Some(target) = self.target_at(frame.state, frame.followed, Label::INTERNAL) else {
                self.leave(formula, &mut search);
                continue;
            };
            frame.followed += 1;
            if let Some(value) = self.values.get(formula, target) {
                found = value;
            } else if let Some(height) = search.stack.get_index_of(&target) {
                frame.lowest = frame.lowest.min(height);
                found = wants_cycle;
            } else {
                found = self.enter(formula, target, &mut search)?;
            }
        }
        debug_assert!(found || search.stack.is_empty());
        self.settle(formula, &mut search, 0, true);
        search.path.clear();
        self.spare.push(search);
        Ok(found)
    }

    /// Starts on a state, and tells whether it is a goal.
    fn enter(&mut self, formula: Formula, state: State, search: &mut Search) -> Result<bool> {
        let role = self.role(formula, state)?;
        if role == Role::Passage && self.target_at(state, 0, Label::INTERNAL).is_some() {
            let (height, _) = search.stack.insert_full(state);
            search.path.push(Frame {
                state,
                followed: 0,
                height,
                lowest: height,
            });
        } else {
            self.values.set(formula, state, role == Role::Goal);
        }
        Ok(role == Role::Goal)
    }

    /// Is done with the last state of the path.
    fn leave(&mut self, formula: Formula, search: &mut Search) {
        let frame = search.path.pop().expect("the path has a state");
        if frame.lowest == frame.height {
            self.settle(formula, search, frame.height, false);
        } else if let Some(parent) = search.path.last_mut() {
            parent.lowest = parent.lowest.min(frame.lowest);
        }
    }

    /// Gives a value to the states on the stack from a height up, and takes them off.
    fn settle(&mut self, formula: Formula, search: &mut Search, height: usize, value: bool) {
        while search.stack.len() > height
            && let Some(state) = search.stack.pop()
        {
            self.values.set(formula, state, value);
        }
    }
}
