//! Evaluates formulas where they are asked for, and remembers what it finds.

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Edge, Label, Result, State};
use rustc_hash::FxHashMap;

use super::{Formula, Formulas, Last, Node};
use crate::sides::{Side, Sides};

#[derive(Clone, Copy)]
enum Value {
    Known(bool),
    /// The search along internal steps has the state at this height of its stack.
    Open(u32),
}

/// A state on the path of that search.
struct Frame {
    state: State,
    /// How many of its internal steps have been followed.
    followed: usize,
    height: u32,
    /// The lowest height that it is known to reach.
    lowest: u32,
}

/// What a state is to that search.
enum Role {
    Goal,
    DeadEnd,
    Passage,
}

/// It serves one [`Sides`].
pub(crate) struct Checker {
    pub formulas: Formulas,
    /// For each side, the value of each modal formula in each state that was asked.
    values: [FxHashMap<(Formula, State), Value>; 2],
    /// The count of work at which an evaluation fails. The checker is of no use after that.
    pub until: usize,
}

impl Checker {
    pub(crate) fn new(formulas: Formulas) -> Self {
        Self {
            formulas,
            values: Default::default(),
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
            until: self.until,
            sides,
            side,
        }
        .holds(formula, state)
    }
}

struct Evaluation<'a, 'b> {
    formulas: &'a Formulas,
    values: &'a mut FxHashMap<(Formula, State), Value>,
    until: usize,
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
            _ => match self.values.get(&(formula, state)) {
                Some(&Value::Known(value)) => Ok(value),
                _ => deep(|| self.modal(formula, state)),
            },
        }
    }

    fn modal(&mut self, formula: Formula, state: State) -> Result<bool> {
        let Node::Step(label, then) = *self.formulas.node(formula) else {
            return self.search(formula, state);
        };
        self.check_work()?;
        let value = self.steps_to(state, label, then)?;
        self.values.insert((formula, state), Value::Known(value));
        Ok(value)
    }

    fn check_work(&self) -> Result<()> {
        if self.sides.work > self.until {
            return Err(Diagnostic::limit("a formula takes too long to evaluate"));
        }
        self.sides.limits.check(0, 0)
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
        if !self.holds(guard, state)? {
            // This cut keeps the work along a chain of internal steps linear.
            let is_hopeless = self.formulas.is_inherited(guard);
            return Ok(if is_hopeless {
                Role::DeadEnd
            } else {
                Role::Passage
            });
        }
        let is_goal = match last {
            Last::Nothing => self.holds(then, state)?,
            Last::Step(label) => self.steps_to(state, label, then)?,
            Last::Stutter => {
                self.holds(then, state)? || self.steps_to(state, Label::INTERNAL, then)?
            }
        };
        Ok(if is_goal { Role::Goal } else { Role::Passage })
    }

    /// Searches along internal steps for a goal, or for a cycle if the formula is one of divergence.
    ///
    /// As in Tarjan's algorithm, a state leaves the stack with its component, which is then known to
    /// fail. Every state on the stack reaches the one in hand, so all succeed with it.
    fn search(&mut self, formula: Formula, root: State) -> Result<bool> {
        let wants_cycle = matches!(self.formulas.node(formula), Node::Diverges(_));
        let mut stack: Vec<State> = Vec::new();
        let mut path: Vec<Frame> = Vec::new();
        let mut found = self.enter(formula, root, &mut stack, &mut path)?;
        while !found && let Some(frame) = path.last_mut() {
            self.sides.work += 1;
            let Some(target) = self.target_at(frame.state, frame.followed, Label::INTERNAL) else {
                self.leave(formula, &mut stack, &mut path);
                continue;
            };
            frame.followed += 1;
            match self.values.get(&(formula, target)) {
                Some(&Value::Known(value)) => found = value,
                Some(&Value::Open(height)) => {
                    frame.lowest = frame.lowest.min(height);
                    found = wants_cycle;
                }
                None => found = self.enter(formula, target, &mut stack, &mut path)?,
            }
        }
        debug_assert!(found || stack.is_empty());
        for state in stack {
            self.values.insert((formula, state), Value::Known(true));
        }
        Ok(found)
    }

    /// Starts on a state, and tells whether it is a goal.
    fn enter(
        &mut self,
        formula: Formula,
        state: State,
        stack: &mut Vec<State>,
        path: &mut Vec<Frame>,
    ) -> Result<bool> {
        let value = match self.role(formula, state)? {
            Role::Goal => Value::Known(true),
            Role::Passage if self.target_at(state, 0, Label::INTERNAL).is_some() => {
                let height = stack.len() as u32;
                stack.push(state);
                path.push(Frame {
                    state,
                    followed: 0,
                    height,
                    lowest: height,
                });
                Value::Open(height)
            }
            Role::Passage | Role::DeadEnd => Value::Known(false),
        };
        self.values.insert((formula, state), value);
        Ok(matches!(value, Value::Known(true)))
    }

    /// Is done with the last state of the path.
    fn leave(&mut self, formula: Formula, stack: &mut Vec<State>, path: &mut Vec<Frame>) {
        let frame = path.pop().expect("the path has a state");
        if frame.lowest == frame.height {
            for state in stack.drain(frame.height as usize..) {
                self.values.insert((formula, state), Value::Known(false));
            }
        } else if let Some(parent) = path.last_mut() {
            parent.lowest = parent.lowest.min(frame.lowest);
        }
    }
}
