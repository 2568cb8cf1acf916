//! Follows a term through the equations of its operations, on estimates.

use alesia_base::stack::deep;
use alesia_lotos::{Condition, Data, Equation, OperationId, Primitive, Term, TermId, VariableId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Estimate, Truth, intervals, is_numeric};
use crate::decision;
use crate::evaluator::{Machine, Value};

/// The operations that the estimate of one term may apply. That is enough to walk a list of some
/// thousands, and takes a few milliseconds.
pub(super) const MOST_APPLICATIONS: u64 = 50_000;
/// Deeper calls yield any value, which leaves work for the calls around them.
const DEEPEST_CALL: usize = 2_000;
/// A recursion that only takes numbers off an interval wider than this is not followed.
const WIDEST_UNROLLED: i128 = 1_000;

type Estimates = SmallVec<[Estimate; 2]>;
type Bindings = SmallVec<[(VariableId, Estimate); 4]>;
type Known<'k> = &'k dyn Fn(VariableId) -> Estimate;

pub(super) struct Estimator<'m, 'a> {
    machine: &'m mut Machine<'a>,
    data: &'a Data,
    /// The machine's count of applications at which to give up.
    last_application: u64,
    /// The arguments of the innermost call of each operation that is under way.
    calls: FxHashMap<OperationId, Estimates>,
    depth: usize,
}

impl<'m, 'a> Estimator<'m, 'a> {
    pub(super) fn new(machine: &'m mut Machine<'a>) -> Self {
        Self {
            data: &machine.program.data,
            last_application: machine.estimated + MOST_APPLICATIONS,
            machine,
            calls: FxHashMap::default(),
            depth: 0,
        }
    }

    pub(super) fn condition(&mut self, Condition(left, right): Condition, known: Known) -> Truth {
        let sort = self.data.sort_of(left);
        let (left, right) = (self.term(left, known), self.term(right, known));
        self.machine.equality(sort, &left, &right)
    }

    pub(super) fn term(&mut self, term: TermId, known: Known) -> Estimate {
        let data = self.data;
        match &data[term] {
            Term::Variable(variable) => known(*variable),
            &Term::Number(sort, number) => {
                Estimate::between(data.sorts[sort].shape, number, number)
            }
            Term::Apply(..) if self.machine.estimated >= self.last_application => Estimate::Any,
            Term::Apply(id, arguments) => {
                self.machine.estimated += 1;
                deep(|| self.application(*id, arguments, known))
            }
        }
    }

    fn application(&mut self, id: OperationId, arguments: &[TermId], known: Known) -> Estimate {
        let primitive = decision::primitive(self.data, id);
        if let Some(lazy @ (Primitive::AndThen | Primitive::OrElse)) = primitive {
            return self.lazy(lazy == Primitive::OrElse, arguments[0], arguments[1], known);
        }
        let arguments: Estimates = arguments
            .iter()
            .map(|&argument| self.term(argument, known))
            .collect();
        if let Some(result) = self.compiled_call(id, &arguments) {
            result
        } else if let Some(primitive) = primitive {
            self.primitive(primitive, id, &arguments[0], &arguments[1])
        } else if decision::is_external(self.data, id) {
            Estimate::Any
        } else {
            self.call(id, arguments)
        }
    }

    /// The left Boolean if that is `decisive`, and else the right one.
    fn lazy(&mut self, decisive: bool, left: TermId, right: TermId, known: Known) -> Estimate {
        let sort = self.data.sort_of(left);
        let decisive = Estimate::Exact(decisive.into());
        // A constant may be known as a value or by its constructor, so `==` would not do.
        let left = self.term(left, known);
        let left_decides = self.machine.equality(sort, &left, &decisive);
        if left_decides == Truth::Yes {
            return decisive;
        }
        let right = self.term(right, known);
        if left_decides == Truth::No || self.machine.equality(sort, &right, &decisive) == Truth::Yes
        {
            right
        } else {
            Estimate::Any
        }
    }

    /// The result of a call on known arguments, if the operation has been compiled.
    fn compiled_call(&mut self, id: OperationId, arguments: &[Estimate]) -> Option<Estimate> {
        let exact = |argument: &Estimate| match argument {
            Estimate::Exact(value) => Some(*value),
            _ => None,
        };
        let values: SmallVec<[Value; 4]> = arguments.iter().map(exact).collect::<Option<_>>()?;
        let code = self.machine.program.calls.get(&id)?;
        // The variables of that code were made one after the other.
        let first = self.first_variable(code.term());
        let result = self
            .machine
            .evaluate(code, |variable| values[variable.index() - first]);
        Some(result.map_or(Estimate::Any, Estimate::Exact))
    }

    fn first_variable(&self, call: TermId) -> usize {
        let Term::Apply(_, arguments) = &self.data[call] else {
            unreachable!("a compiled call is an application")
        };
        match arguments.first().map(|&first| &self.data[first]) {
            Some(Term::Variable(variable)) => variable.index(),
            _ => 0,
        }
    }

    fn primitive(
        &mut self,
        primitive: Primitive,
        id: OperationId,
        left: &Estimate,
        right: &Estimate,
    ) -> Estimate {
        let operation = &self.data.operations[id];
        let shape = |index: usize| self.data.sorts[operation.parameters[index]].shape;
        if matches!(primitive, Primitive::Equal | Primitive::Different) {
            let equal = self.machine.equality(operation.parameters[0], left, right);
            let wanted = if primitive == Primitive::Equal {
                equal
            } else {
                equal.not()
            };
            return wanted.boolean();
        }
        if !is_numeric(shape(0)) {
            return Estimate::Any;
        }
        let (left, right) = (left.bounds(shape(0)), right.bounds(shape(1)));
        match primitive {
            Primitive::Less => intervals::less(left, right).boolean(),
            Primitive::Greater => intervals::less(right, left).boolean(),
            Primitive::LessOrEqual => intervals::less(right, left).not().boolean(),
            Primitive::GreaterOrEqual => intervals::less(left, right).not().boolean(),
            _ => {
                let (low, high) = intervals::arithmetic(primitive, left, right);
                Estimate::between(self.data.sorts[operation.result].shape, low, high)
            }
        }
    }

    fn call(&mut self, id: OperationId, arguments: Estimates) -> Estimate {
        // A call that meets itself again would go on for ever, or as good as.
        let is_repeat = self
            .calls
            .get(&id)
            .is_some_and(|outer| repeats(outer, &arguments));
        if is_repeat || self.depth == DEEPEST_CALL {
            return Estimate::Any;
        }
        let outer = self.calls.insert(id, arguments.clone());
        self.depth += 1;
        let result = self.equations(id, &arguments);
        self.depth -= 1;
        match outer {
            Some(outer) => self.calls.insert(id, outer),
            None => self.calls.remove(&id),
        };
        result
    }

    /// The results of all equations that may be the first to apply.
    fn equations(&mut self, id: OperationId, arguments: &[Estimate]) -> Estimate {
        let operation = &self.data.operations[id];
        let shape = self.data.sorts[operation.result].shape;
        let join = |earlier: Option<Estimate>, result: Estimate| match earlier {
            Some(earlier) => earlier.join(result, shape),
            None => result,
        };
        let mut results = None;
        for equation in &operation.equations {
            let mut bindings = Bindings::new();
            let applies = self.applies(equation, arguments, &mut bindings);
            if applies == Truth::No {
                continue;
            }
            let result = self.term(equation.result, &|variable| bound(&bindings, variable));
            let joined = join(results, result);
            if applies == Truth::Yes || joined == Estimate::Any {
                return joined;
            }
            results = Some(joined);
        }
        if operation.constructor.is_some() {
            return join(results, self.constructed(id, arguments));
        }
        results.unwrap_or(Estimate::Any)
    }

    fn constructed(&mut self, id: OperationId, arguments: &[Estimate]) -> Estimate {
        let operation = &self.data.operations[id];
        let shape = self.data.sorts[operation.result].shape;
        if is_numeric(shape) {
            let bounds = match arguments.first() {
                Some(argument) => argument.bounds(alesia_lotos::Shape::Natural),
                None => (0, 0),
            };
            intervals::built(shape, operation.constructor == Some(0), bounds)
        } else if self.machine.program.services(operation.result).compares {
            // The user's code may take it for a value with other arguments.
            Estimate::Any
        } else {
            Estimate::Built(id, arguments.into())
        }
    }

    fn applies(
        &mut self,
        equation: &Equation,
        arguments: &[Estimate],
        bindings: &mut Bindings,
    ) -> Truth {
        let mut truth = self.matches(&equation.patterns, arguments, bindings);
        for &premise in &equation.premises {
            if truth == Truth::No {
                break;
            }
            truth = truth.min(self.condition(premise, &|variable| bound(bindings, variable)));
        }
        truth
    }

    fn matches(
        &mut self,
        patterns: &[TermId],
        subjects: &[Estimate],
        bindings: &mut Bindings,
    ) -> Truth {
        let mut truth = Truth::Yes;
        for (&pattern, subject) in patterns.iter().zip(subjects) {
            if truth == Truth::No {
                break;
            }
            truth = truth.min(deep(|| self.matches_one(pattern, subject, bindings)));
        }
        truth
    }

    fn matches_one(
        &mut self,
        pattern: TermId,
        subject: &Estimate,
        bindings: &mut Bindings,
    ) -> Truth {
        let data = self.data;
        let sort = data.sort_of(pattern);
        match &data[pattern] {
            Term::Variable(variable) => {
                if let Some((_, earlier)) = bindings.iter().find(|each| each.0 == *variable) {
                    return self.machine.equality(sort, earlier, subject);
                }
                bindings.push((*variable, subject.clone()));
                Truth::Yes
            }
            &Term::Number(_, number) => {
                let literal = Estimate::between(data.sorts[sort].shape, number, number);
                self.machine.equality(sort, &literal, subject)
            }
            Term::Apply(constructor, patterns) => {
                let (truth, arguments) = self.machine.arguments(*constructor, subject);
                truth.min(self.matches(patterns, &arguments, bindings))
            }
        }
    }
}

/// Whether a call has the arguments of the one around it, or only narrows an interval that is wide.
fn repeats(outer: &[Estimate], inner: &[Estimate]) -> bool {
    outer.iter().zip(inner).all(|pair| match pair {
        (Estimate::Between(from, to), Estimate::Between(low, high)) => {
            pair.0 == pair.1 || (from <= low && high <= to && high - low > WIDEST_UNROLLED)
        }
        (outer, inner) => outer == inner,
    })
}

fn bound(bindings: &Bindings, variable: VariableId) -> Estimate {
    let binding = bindings.iter().find(|each| each.0 == variable);
    binding.map_or(Estimate::Any, |each| each.1.clone())
}
