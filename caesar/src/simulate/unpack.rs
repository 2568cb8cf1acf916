//! Lets a test such as `[p = packet (a, b, c)]` give its variables their values.
//!
//! A `choice` of variables that some test unpacks is *deferred*: it only raises a flag for each.
//! The test takes what it can from the known side, and whatever is still open when it is needed is
//! *settled* by enumeration. The test is then evaluated as usual, so repeated variables and other
//! terms in the pattern need no care here.

use alesia_base::stack::deep;
use alesia_caesar_adt::{Code, Program, Value};
use alesia_formats::{Result, Span};
use alesia_lotos::{Condition, Shape, SortId, Term, TermId, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::bids::{Pattern, Support, SupportId};
use super::rules::{Offers, Rules};
use super::stepper::NetStepper;
use crate::net::{Net, StepKind};
use crate::parts::{Path, part_at, parts};

/// One way to read a test: a side to compute, and the variables in the constructors of the other.
#[derive(Debug)]
pub(super) struct Unpack {
    subject: Code,
    /// The variables of the subject.
    reads: Vec<VariableId>,
    parts: Vec<(VariableId, Path)>,
    span: Span,
    /// Whether the test is made at once. A predicate waits for the partners, and a later guard for
    /// the earlier ones, and so do their errors.
    is_guard: bool,
}

/// A variable of a deferred choice.
#[derive(Clone, Copy, Debug)]
pub(super) struct Deferred {
    pub slot: usize,
    pub sort: SortId,
    /// A slot that is zero unless the variable is open, and then [names](Rules::place_of_choice)
    /// its choice.
    pub flag: usize,
}

/// The variables that a side of a test can take from the other. A number that stands alone keeps to
/// its range: `[y = x + 1]` is how some specifications let a range bound a counter. A constant that
/// stands alone is as soon enumerated.
fn unpacked(program: &Program, side: TermId) -> Vec<(VariableId, Path)> {
    let data = program.data();
    let shape = data.sorts[data.sort_of(side)].shape;
    let is_simple = matches!(shape, Shape::Natural | Shape::Integer | Shape::Enumeration);
    if is_simple && matches!(data[side], Term::Variable(_)) {
        return Vec::new();
    }
    parts(program, side)
}

/// The choices to defer, each given by its variables.
pub(super) fn choices_to_defer<'n>(net: &'n Net, program: &Program) -> FxHashSet<&'n [VariableId]> {
    let mut choices = FxHashSet::default();
    let mut tests = FxHashSet::default();
    for transition in net.transitions() {
        for step in &transition.before {
            match &step.kind {
                StepKind::Choose(variables) => {
                    choices.insert(&variables[..]);
                }
                StepKind::Guard(condition) => {
                    tests.insert(*condition);
                }
                _ => {}
            }
        }
        if let Some(action) = &transition.action
            && let Some(predicate) = action.predicate
        {
            tests.insert(predicate);
        }
    }
    if choices.is_empty() {
        return choices;
    }
    let mut named = FxHashSet::default();
    for Condition(left, right) in tests {
        for side in [left, right] {
            named.extend(unpacked(program, side).into_iter().map(|part| part.0));
        }
    }
    choices.retain(|variables| variables.iter().any(|variable| named.contains(variable)));
    choices
}

impl Unpack {
    /// The readings of a test that can give a value to a variable that `may_be_open`.
    pub(super) fn readings(
        program: &Program,
        (left, right): &(Code, Code),
        span: Span,
        is_guard: bool,
        may_be_open: impl Fn(VariableId) -> bool,
    ) -> Vec<Self> {
        let mut readings = Vec::new();
        for (subject, pattern) in [(left, right), (right, left)] {
            let mut variables = program.data().variables_of([pattern.term()]);
            if !variables.any(&may_be_open) {
                continue;
            }
            let mut parts = unpacked(program, pattern.term());
            parts.retain(|part| may_be_open(part.0));
            if !parts.is_empty() {
                readings.push(Self {
                    subject: subject.clone(),
                    reads: program.data().variables_of([subject.term()]).collect(),
                    parts,
                    span,
                    is_guard,
                });
            }
        }
        readings
    }

    pub(super) fn reads(&self) -> &[VariableId] {
        &self.reads
    }
}

/// What a test says of the variables that are open.
enum Unpacked {
    Nothing,
    /// No values can pass it.
    Mismatch,
    Values(Vec<(VariableId, Value)>),
}

impl NetStepper<'_> {
    fn unpack(
        &mut self,
        unpack: &Unpack,
        is_open: impl Fn(&Self, VariableId) -> bool,
    ) -> Result<Unpacked> {
        let mut parts: Vec<_> = unpack.parts.iter().collect();
        parts.retain(|part| is_open(self, part.0));
        if parts.is_empty() || unpack.reads.iter().any(|&variable| is_open(self, variable)) {
            return Ok(Unpacked::Nothing);
        }
        let whole = match self.evaluate(&unpack.subject, unpack.span) {
            Ok(value) => value,
            Err(error) if unpack.is_guard => return Err(error),
            Err(_) => return Ok(Unpacked::Nothing),
        };
        let mut values = Vec::new();
        for (variable, path) in parts {
            let Some(value) = part_at(&mut self.machine, whole, path) else {
                return Ok(Unpacked::Mismatch);
            };
            values.push((*variable, value));
        }
        Ok(Unpacked::Values(values))
    }

    /// Gives deferred variables the values that a test demands. False if no values can pass it.
    pub(super) fn unpack_deferred(&mut self, unpack: &Unpack) -> Result<bool> {
        let Rules { deferred, .. } = &self.simulation.rules;
        let is_open = |stepper: &Self, variable| {
            deferred
                .get(&variable)
                .is_some_and(|own| stepper.slots[own.flag] != 0)
        };
        match self.unpack(unpack, is_open)? {
            Unpacked::Nothing => {}
            Unpacked::Mismatch => return Ok(false),
            Unpacked::Values(values) => {
                for (variable, value) in values {
                    self.set(deferred[&variable].slot, value);
                    self.set(deferred[&variable].flag, 0);
                }
            }
        }
        Ok(true)
    }

    /// Patterns with fewer open offers, that leave out no values that a support's predicates
    /// admit. `None` if the predicates unpack nothing. Supports are shared, so the answers are kept.
    pub(super) fn narrowed(
        &mut self,
        support: SupportId,
        pattern: &Pattern,
        known: &mut FxHashMap<SupportId, Option<Vec<Pattern>>>,
    ) -> Option<Vec<Pattern>> {
        if let Some(patterns) = known.get(&support) {
            return patterns.clone();
        }
        let kept = self.trail.len();
        let mut inner =
            |stepper: &mut Self, support| deep(|| stepper.narrowed(support, pattern, known));
        let patterns = match self.bids.supports[support].clone() {
            Support::Action(rule) => self.narrowed_by(self.simulation.rules.offers(rule), pattern),
            Support::Doubt => unreachable!("a doubt fires nothing"),
            Support::Cached(_, support) => inner(self, support),
            Support::After(writes, support) => {
                self.redo(writes);
                inner(self, support)
            }
            Support::Both(left, right) => inner(self, left).or_else(|| inner(self, right)),
            Support::Either(left, right) => match (inner(self, left), inner(self, right)) {
                (Some(mut patterns), Some(mut others)) => {
                    others.retain(|other| !patterns.contains(other));
                    patterns.append(&mut others);
                    Some(patterns)
                }
                _ => None,
            },
        };
        self.undo(kept);
        known.insert(support, patterns.clone());
        patterns
    }

    fn narrowed_by(&mut self, offers: &Offers, pattern: &Pattern) -> Option<Vec<Pattern>> {
        for &(position, slot) in &offers.receptions {
            if let Some(value) = pattern[position].1 {
                self.set(slot, value);
            }
        }
        // A variable that is received twice keeps the last value.
        let of_variable = &self.simulation.slots.of_variable;
        let position = |variable: VariableId| {
            let slot = of_variable[variable] as usize;
            let last = offers.receptions.iter().rfind(|&&(_, own)| own == slot);
            last.map(|&(position, _)| position)
        };
        let is_open =
            |_: &Self, variable| position(variable).is_some_and(|at| pattern[at].1.is_none());
        for unpack in &offers.unpacks {
            match self.unpack(unpack, is_open) {
                Ok(Unpacked::Nothing) | Err(_) => {}
                Ok(Unpacked::Mismatch) => return Some(Vec::new()),
                Ok(Unpacked::Values(values)) => {
                    let mut narrowed = pattern.clone();
                    for (variable, value) in values {
                        narrowed[position(variable)?].1 = Some(value);
                    }
                    return Some(vec![narrowed]);
                }
            }
        }
        None
    }
}
