//! Finds the recursion that no finite net can express, and that which can never reach an action.
//!
//! A call *nests* if an operator stays around it while it runs: a parallel operator, or `>>` or
//! `[>` with the call on its left. A net has no recursion through such a call.

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Result, Span};
use alesia_lotos::{Behaviour, BehaviourId, Condition, ProcessId, Specification};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::components::Components;

/// Where a call stands in the body of its caller.
#[derive(Clone, Copy, Default)]
struct Position {
    /// Whether an action must come before it.
    after_action: bool,
    /// Whether a guard or a predicate must hold before it.
    after_test: bool,
    /// The outermost operator that it nests in.
    under: Option<&'static str>,
}

pub(super) struct Call {
    pub id: BehaviourId,
    pub caller: ProcessId,
    pub called: ProcessId,
    position: Position,
    span: Span,
}

/// The calls of the processes that the root can reach, in the order of the text.
pub(super) struct Calls<'a> {
    specification: &'a Specification,
    pub all: Vec<Call>,
    /// What `exits_at_once` has answered.
    immediate_exits: FxHashMap<ProcessId, bool>,
}

impl Call {
    pub(super) fn nests(&self) -> bool {
        self.position.under.is_some()
    }
}

impl<'a> Calls<'a> {
    pub(super) fn new(specification: &'a Specification) -> Self {
        let mut calls = Self {
            specification,
            all: Vec::new(),
            immediate_exits: FxHashMap::default(),
        };
        let mut reached = FxHashSet::default();
        let mut pending = vec![specification.root];
        while let Some(process) = pending.pop() {
            if reached.insert(process) {
                let first = calls.all.len();
                let body = specification.processes[process].body;
                calls.visit(process, body, Position::default());
                pending.extend(calls.all[first..].iter().map(|call| call.called));
            }
        }
        calls.all.sort_by_key(|call| call.span);
        calls
    }

    /// Refuses the recursion that no guard could end.
    pub(super) fn check_guards(&self) -> Result<()> {
        let untested = self.recursive(|call| !call.position.after_test);
        if let Some(call) = untested.iter().find(|call| call.nests()) {
            return Err(self
                .nesting_error(call)
                .hint("a guard on a constant parameter can end it, as in [n > 0] -> ... (n - 1)"));
        }
        let bare = self.recursive(|call| !call.position.after_test && !call.position.after_action);
        if let Some(call) = bare.first() {
            let cause = format!(
                "unguarded recursion: {} comes back to itself here with no action between",
                self.name(call)
            );
            let error = self.specification.sources.error(call.span, cause);
            return Err(error.hint("an `i;` before the call guards it"));
        }
        Ok(())
    }

    /// The calls that nest, and that can lead back to their callers.
    pub(super) fn nesting_recursions(&self) -> Vec<&Call> {
        let mut calls = self.recursive(|_| true);
        calls.retain(|call| call.nests());
        calls
    }

    /// The error for one of the [`Self::nesting_recursions`].
    pub(super) fn nesting_error(&self, call: &Call) -> Diagnostic {
        let cause = format!(
            "recursion through {}: {} comes back to itself here",
            call.position.under.expect("the call nests"),
            self.name(call)
        );
        self.specification.sources.error(call.span, cause).hint(
            "each round would leave one more copy of the operator, \
             so the control would not be finite",
        )
    }

    fn name(&self, call: &Call) -> &str {
        &self.specification.processes[call.called].name
    }

    /// The calls of some kind that lie on a cycle of calls of that kind.
    fn recursive(&self, is_of_kind: impl Fn(&Call) -> bool) -> Vec<&Call> {
        let mut calls: Vec<&Call> = self.all.iter().filter(|call| is_of_kind(call)).collect();
        let components = Components::new(
            self.specification.processes.len(),
            calls
                .iter()
                .map(|call| (call.caller.raw(), call.called.raw())),
        );
        calls.retain(|call| components.is_on_cycle(call.caller.raw(), call.called.raw()));
        calls
    }

    fn visit(&mut self, caller: ProcessId, id: BehaviourId, position: Position) {
        let specification = self.specification;
        let under = |operator| Position {
            under: position.under.or(Some(operator)),
            ..position
        };
        let (behaviour, span) = &specification.behaviours[id];
        let operands = match *behaviour {
            Behaviour::Stop | Behaviour::Exit(_) => return,
            Behaviour::Call { process, .. } => {
                self.all.push(Call {
                    id,
                    caller,
                    called: process,
                    position,
                    span: *span,
                });
                return;
            }
            Behaviour::Action {
                predicate, then, ..
            } => {
                let inner = Position {
                    after_action: true,
                    after_test: position.after_test || predicate.is_some_and(can_fail),
                    ..position
                };
                vec![(then, inner)]
            }
            Behaviour::Guard { condition, then } => {
                let inner = Position {
                    after_test: position.after_test || can_fail(condition),
                    ..position
                };
                vec![(then, inner)]
            }
            Behaviour::Par {
                ref among, then, ..
            } if among.len() > 1 => {
                vec![(then, under("a parallel operator"))]
            }
            Behaviour::Let { then, .. }
            | Behaviour::ValueChoice { then, .. }
            | Behaviour::GateChoice { then, .. }
            | Behaviour::Par { then, .. }
            | Behaviour::Hide { then, .. } => vec![(then, position)],
            Behaviour::Choice { left, right } => vec![(left, position), (right, position)],
            Behaviour::Parallel { left, right, .. } => {
                let inner = under("a parallel operator");
                vec![(left, inner), (right, inner)]
            }
            Behaviour::Disable { left, right } => {
                vec![(left, under("the left of [>")), (right, position)]
            }
            Behaviour::Enable { left, right, .. } => {
                // An atomic `>>` makes no step. If its left has a test but no action, the loop is
                // one that guards may end, and so is no more refused than one with an action.
                let after_action =
                    position.after_action || !specification.atomic || !self.exits_at_once(left);
                let after = Position {
                    after_action,
                    ..position
                };
                vec![(left, under("the left of >>")), (right, after)]
            }
        };
        for (operand, position) in operands {
            deep(|| self.visit(caller, operand, position));
        }
    }

    /// Whether `exit` can be the first action, whatever the values. A cycle of calls is cut short
    /// here: it has no test and no action, and is refused anyway.
    fn exits_at_once(&mut self, id: BehaviourId) -> bool {
        let specification = self.specification;
        let mut operand = |id| deep(|| self.exits_at_once(id));
        match specification.behaviours[id].0 {
            Behaviour::Stop | Behaviour::Action { .. } => false,
            Behaviour::Exit(_) => true,
            Behaviour::Guard { condition, then } => !can_fail(condition) && operand(then),
            Behaviour::Let { then, .. }
            | Behaviour::ValueChoice { then, .. }
            | Behaviour::GateChoice { then, .. }
            | Behaviour::Par { then, .. }
            | Behaviour::Hide { then, .. } => operand(then),
            Behaviour::Choice { left, right } | Behaviour::Disable { left, right } => {
                operand(left) || operand(right)
            }
            Behaviour::Parallel { left, right, .. } | Behaviour::Enable { left, right, .. } => {
                operand(left) && operand(right)
            }
            Behaviour::Call { process, .. } => {
                if let Some(&known) = self.immediate_exits.get(&process) {
                    return known;
                }
                self.immediate_exits.insert(process, false);
                let answer = deep(|| self.exits_at_once(specification.processes[process].body));
                self.immediate_exits.insert(process, answer);
                answer
            }
        }
    }
}

/// Whether a test may be false. `[true]` may not.
fn can_fail(Condition(left, right): Condition) -> bool {
    left != right
}
