//! The parts of a value that the variables of a pattern, such as `cons (h, t)`, stand for.

use alesia_base::stack::deep;
use alesia_caesar_adt::{Machine, Program, Value};
use alesia_lotos::{OperationId, Term, TermId, VariableId};

/// The arguments that lead from a value to a part of it, each with the constructor that it is of.
pub(crate) type Path = Vec<(OperationId, usize)>;

/// The variables that a term holds inside constructors alone, each with the path to its first place.
pub(crate) fn parts(program: &Program, term: TermId) -> Vec<(VariableId, Path)> {
    let mut found = Vec::new();
    add_parts(program, term, &mut Path::new(), &mut found);
    found
}

fn add_parts(
    program: &Program,
    term: TermId,
    path: &mut Path,
    found: &mut Vec<(VariableId, Path)>,
) {
    match &program.data()[term] {
        Term::Variable(variable) if found.iter().all(|part| part.0 != *variable) => {
            found.push((*variable, path.clone()));
        }
        Term::Apply(id, arguments) if program.is_free_constructor(*id) => {
            for (index, &argument) in arguments.iter().enumerate() {
                path.push((*id, index));
                deep(|| add_parts(program, argument, path, found));
                path.pop();
            }
        }
        _ => {}
    }
}

/// The part of a value at the end of a path, unless other constructors have built it.
pub(crate) fn part_at(machine: &mut Machine, whole: Value, path: &Path) -> Option<Value> {
    let mut part = whole;
    for &(constructor, index) in path {
        part = machine.argument(constructor, part, index)?;
    }
    Some(part)
}
