//! Unfolds the recursion that nests, where constant parameters and guards end it.
//!
//! This is partial evaluation. Each process that can reach such a recursion is copied once for each
//! list of constants that it is called with. In a copy, whatever stands behind a false test is
//! gone, and with it, if all goes well, the recursion. Each copy has variables of its own, since
//! several can be under way in one unit.
//!
//! A process may also loop in the ordinary way, with a counter, say. Copying it for each value
//! might never end, so a parameter that such a loop changes is given up: it counts as unknown. Only
//! if the recursion then stays are loops followed for some way, as the depth may depend on them.

mod body;

use alesia_caesar_adt::{Machine, Program, Ranges, Value};
use alesia_formats::{Diagnostic, Result, Span};
use alesia_lotos::{
    Behaviour, BehaviourId, Language, ProcessId, Specification, TermId, VariableId,
};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::recursion::Calls;
pub(crate) use body::operands;

const MOST_COPIES: usize = 100_000;
/// How many values of one parameter a loop is followed for, on the second attempt.
const MOST_LOOP_VALUES: usize = 256;

/// A process, and the value of each parameter that is constant.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Instance {
    process: ProcessId,
    constants: Vec<Option<Value>>,
}

/// Replaces the root by one that reaches no recursion that nests. The copies are added after all
/// other processes. A specification without such recursion stays as it is.
pub(crate) fn unfold(specification: &mut Specification, deepest: usize) -> Result<()> {
    // The reader of LNT has refused what nests, and its loops need no guards.
    if specification.data.language == Language::Lnt {
        return Ok(());
    }
    let calls = Calls::new(specification);
    calls.check_guards()?;
    if calls.nesting_recursions().is_empty() {
        return Ok(());
    }
    let plan = Plan::new(&calls, deepest);
    let mut program = Program::new(
        specification.data.clone(),
        specification.sources.clone(),
        Ranges::default(),
    )?;
    program.doubt_own_equalities();
    program.prepare_estimates(
        specification
            .behaviours
            .iter()
            .flat_map(|each| evaluated_terms(&each.0)),
    );

    let mut given_up = FxHashSet::default();
    let first = attempt(specification, &program, &plan, 0, &mut given_up);
    if first.is_ok() || given_up.is_empty() {
        return first;
    }
    given_up.clear();
    attempt(
        specification,
        &program,
        &plan,
        MOST_LOOP_VALUES,
        &mut given_up,
    )
}

/// What the calls of the original text tell.
struct Plan {
    /// The processes that can reach a recursion that nests.
    copied: FxHashSet<ProcessId>,
    nesting_calls: FxHashSet<BehaviourId>,
    /// So many of those may lie on the way from the root.
    deepest: usize,
}

impl Plan {
    fn new(calls: &Calls, deepest: usize) -> Self {
        let mut callers: FxHashMap<ProcessId, Vec<ProcessId>> = FxHashMap::default();
        let mut nesting_calls = FxHashSet::default();
        for call in &calls.all {
            callers.entry(call.called).or_default().push(call.caller);
            if call.nests() {
                nesting_calls.insert(call.id);
            }
        }
        let recursions = calls.nesting_recursions();
        let mut pending: Vec<ProcessId> = recursions.iter().map(|call| call.caller).collect();
        let mut copied = FxHashSet::default();
        while let Some(process) = pending.pop() {
            if copied.insert(process) {
                pending.extend(callers.remove(&process).unwrap_or_default());
            }
        }
        Self {
            copied,
            nesting_calls,
            deepest,
        }
    }
}

/// Unfolds, giving up each parameter to which loops give more than `most_loop_values`. On failure,
/// the specification has its old root and processes.
fn attempt(
    specification: &mut Specification,
    program: &Program,
    plan: &Plan,
    most_loop_values: usize,
    given_up: &mut FxHashSet<VariableId>,
) -> Result<()> {
    let root = specification.root;
    let (processes, behaviours) = (
        specification.processes.len(),
        specification.behaviours.len(),
    );
    loop {
        let mut unfolder = Unfolder {
            specification,
            program,
            machine: Machine::new(program),
            plan,
            given_up,
            most_loop_values,
            first_copy: processes,
            copies: IndexMap::default(),
            loop_values: FxHashMap::default(),
        };
        let Err(halt) = unfolder.run() else {
            return Ok(());
        };
        specification.root = root;
        specification.processes.truncate(processes);
        specification.behaviours.truncate(behaviours);
        match halt {
            Halt::GiveUp(parameter) => given_up.insert(parameter),
            Halt::Failure(error) => return Err(error),
        };
    }
}

/// Why an unfolding has stopped.
enum Halt {
    /// It must start again, with this parameter unknown.
    GiveUp(VariableId),
    Failure(Diagnostic),
}

/// How a copy came to be made.
#[derive(Clone, Copy, Default)]
struct Origin {
    /// The copy that first called it, unless that call nests.
    tail_caller: Option<usize>,
    /// The number of calls that nest on the way from the root.
    depth: usize,
}

struct Unfolder<'a> {
    specification: &'a mut Specification,
    program: &'a Program,
    machine: Machine<'a>,
    plan: &'a Plan,
    given_up: &'a FxHashSet<VariableId>,
    most_loop_values: usize,
    /// The number of the process that the first copy is.
    first_copy: usize,
    copies: IndexMap<Instance, Origin, FxBuildHasher>,
    /// The values that loops have given to each parameter.
    loop_values: FxHashMap<VariableId, FxHashSet<Value>>,
}

type Unfolded<T> = std::result::Result<T, Halt>;

impl Unfolder<'_> {
    fn run(&mut self) -> Unfolded<()> {
        let root = Instance {
            process: self.specification.root,
            constants: Vec::new(),
        };
        self.copies.insert(root, Origin::default());
        // Copying a body adds those that it calls.
        let mut number = 0;
        while number < self.copies.len() {
            self.copy_process(number)?;
            number += 1;
        }
        self.specification.root = ProcessId::new(self.first_copy);
        let calls = Calls::new(self.specification);
        let Some(call) = calls.nesting_recursions().into_iter().next() else {
            return Ok(());
        };
        let Instance { process, constants } = self.instance(call.called.index() - self.first_copy);
        let parameters = &self.specification.processes[*process].parameters;
        let mut unknown = Vec::new();
        for (&parameter, constant) in parameters.iter().zip(constants) {
            if constant.is_none() {
                unknown.push(&self.specification.data.variables[parameter].name);
            }
        }
        let reason = if unknown.is_empty() {
            "it comes back with the same values".to_owned()
        } else {
            format!(
                "no constant is known for {}",
                alesia_base::words::listed(unknown)
            )
        };
        let hint = format!("it is unfolded if guards on constant parameters end it, but {reason}");
        Err(Halt::Failure(calls.nesting_error(call).hint(hint)))
    }

    fn instance(&self, number: usize) -> &Instance {
        self.copies.get_index(number).expect("the copy exists").0
    }

    /// The copy that a call leads to. It is made later, if it is new.
    fn callee(
        &mut self,
        mut instance: Instance,
        call: BehaviourId,
        caller: usize,
    ) -> Unfolded<ProcessId> {
        let parameters = &self.specification.processes[instance.process].parameters;
        for (parameter, constant) in parameters.iter().zip(&mut instance.constants) {
            if self.given_up.contains(parameter) {
                *constant = None;
            }
        }
        if let Some(number) = self.copies.get_index_of(&instance) {
            return Ok(ProcessId::new(self.first_copy + number));
        }
        let nests = self.plan.nesting_calls.contains(&call);
        let origin = Origin {
            tail_caller: if nests { None } else { Some(caller) },
            depth: self.copies[caller].depth + usize::from(nests),
        };
        self.note_loop_values(&instance, origin)?;
        let span = self.specification.behaviours[call].1;
        self.check_limits(instance.process, origin, span)?;
        let (number, _) = self.copies.insert_full(instance, origin);
        Ok(ProcessId::new(self.first_copy + number))
    }

    /// If an instance comes from a loop, notes the parameters that the last round has changed.
    fn note_loop_values(&mut self, instance: &Instance, origin: Origin) -> Unfolded<()> {
        let Instance { process, constants } = instance;
        let mut callers =
            std::iter::successors(origin.tail_caller, |&each| self.copies[each].tail_caller);
        let Some(earlier) = callers.find(|&each| self.instance(each).process == *process) else {
            return Ok(());
        };
        let earlier = self.instance(earlier).constants.clone();
        let parameters = &self.specification.processes[*process].parameters;
        for ((&parameter, &now), before) in parameters.iter().zip(constants).zip(earlier) {
            if let Some(value) = now
                && now != before
            {
                let values = self.loop_values.entry(parameter).or_default();
                values.insert(value);
                if values.len() > self.most_loop_values {
                    return Err(Halt::GiveUp(parameter));
                }
            }
        }
        Ok(())
    }

    fn check_limits(&self, process: ProcessId, origin: Origin, span: Span) -> Unfolded<()> {
        let name = &self.specification.processes[process].name;
        let deepest = self.plan.deepest;
        let cause = if origin.depth > deepest {
            format!(
                "the unfolding of {name} seems to have no end: \
                 it nests more than {deepest} deep"
            )
        } else if self.copies.len() >= MOST_COPIES {
            // Loops may be to blame, and the one with most values most of all.
            let most = self
                .loop_values
                .iter()
                .max_by_key(|(id, values)| (values.len(), **id));
            if let Some((&parameter, _)) = most {
                return Err(Halt::GiveUp(parameter));
            }
            format!(
                "the unfolding of {name} seems to have no end: \
                 it takes more than {MOST_COPIES} copies of processes"
            )
        } else {
            return Ok(());
        };
        let limit = Diagnostic::limit(cause).at(self.specification.sources.place(span));
        Err(Halt::Failure(limit.hint(
            "a guard must come to be false, as [n > 0] does before a call with n - 1",
        )))
    }
}

/// The terms of a behaviour that unfolding evaluates.
pub(crate) fn evaluated_terms(behaviour: &Behaviour) -> Vec<TermId> {
    match behaviour {
        Behaviour::Action {
            predicate: Some(condition),
            ..
        }
        | Behaviour::Guard { condition, .. } => vec![condition.0, condition.1],
        Behaviour::Let { bindings, .. } => bindings.iter().map(|binding| binding.1).collect(),
        Behaviour::Call { arguments, .. } => arguments.clone(),
        _ => Vec::new(),
    }
}
