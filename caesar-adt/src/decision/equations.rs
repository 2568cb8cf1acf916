//! Compiles the patterns and the premises of equations to switches and tests.

use alesia_lotos::{Condition, Data, Equation, OperationId, Primitive, Term, TermId, VariableId};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use super::operations::{primitive, truth};
use super::terms::{Builder, Names};
use super::{Arm, Computation, Local, Locals, Statement, Tree};
use crate::pattern::{Head, Pattern, View};

/// The tree of an operation's equations.
pub(crate) fn of_operation(data: &Data, id: OperationId) -> Tree {
    let operation = &data.operations[id];
    let mut builder = Builder::new(data);
    let mut parameters = Locals::new();
    for &sort in &operation.parameters {
        parameters.push(builder.local(sort));
    }
    let mut rows = Vec::new();
    for equation in &operation.equations {
        let mut row = Row {
            equation,
            tests: Vec::new(),
            bound: Vec::new(),
        };
        let patterns = equation.patterns.iter().copied().map(Pattern::Term);
        row.add(&mut builder, &parameters, patterns);
        rows.push(row);
    }
    let mut entry = Vec::new();
    let always_returns = builder.rows(rows, &mut entry);
    // A constructor builds its value where none of its equations applies.
    if !always_returns && operation.constructor.is_some() {
        let construction = Computation::Construct(id, parameters);
        let built = builder.compute(construction, operation.result, &mut entry);
        entry.push(Statement::Return(builder.used(built)));
    }
    Tree {
        entry,
        ..builder.tree
    }
}

/// An equation, and what is left to do before it applies.
struct Row<'a> {
    equation: &'a Equation,
    tests: Vec<Test>,
    bound: Vec<(VariableId, Local)>,
}

/// A value must have a head, and its fields must then match some patterns.
struct Test {
    subject: Local,
    head: Head,
    fields: SmallVec<[Pattern; 4]>,
}

/// What must hold, once the constructors of an equation have matched.
#[derive(Clone, Copy)]
enum Requirement {
    /// The two occurrences of a repeated variable have one value.
    Same(Local, Local),
    Premise(Condition),
}

impl Row<'_> {
    fn add(
        &mut self,
        builder: &mut Builder,
        subjects: &[Local],
        patterns: impl IntoIterator<Item = Pattern>,
    ) {
        for (&subject, pattern) in subjects.iter().zip(patterns) {
            match pattern.view(builder.data) {
                View::Test(head, fields) => self.tests.push(Test {
                    subject,
                    head,
                    fields,
                }),
                View::Variable(variable) => {
                    builder.tree.locals[subject]
                        .variable
                        .get_or_insert(variable);
                    self.bound.push((variable, subject));
                }
            }
        }
    }

    fn test_of(&self, subject: Local) -> Option<usize> {
        self.tests.iter().position(|test| test.subject == subject)
    }
}

/// The heads of one switch, which must exclude each other.
#[derive(Default)]
struct Disjoint {
    highest: Option<u64>,
    threshold: Option<u64>,
}

impl Disjoint {
    fn admit(&mut self, head: Head) -> bool {
        match head {
            Head::Constructor(_) => true,
            Head::Exactly(number) => {
                self.highest = self.highest.max(Some(number));
                self.threshold.is_none_or(|threshold| number < threshold)
            }
            Head::AtLeast(threshold) => {
                *self.threshold.get_or_insert(threshold) == threshold
                    && self.highest < Some(threshold)
            }
        }
    }
}

impl Builder<'_> {
    /// Appends the code for some rows, and tells whether it ends in a return.
    fn rows(&mut self, rows: Vec<Row>, out: &mut Vec<Statement>) -> bool {
        let mut rows = rows.into_iter().peekable();
        while let Some(first) = rows.next() {
            let Some(&Test { subject, head, .. }) = first.tests.first() else {
                if self.matched(first, out) {
                    return true;
                }
                continue;
            };
            // The run goes on while the rows test the same subject, with heads that stay disjoint.
            let mut heads = Disjoint::default();
            let is_admitted = heads.admit(head);
            debug_assert!(is_admitted, "one head overlaps with no other");
            let mut run = vec![first];
            while let Some(next) = rows.peek()
                && let Some(position) = next.test_of(subject)
                && heads.admit(next.tests[position].head)
            {
                run.push(rows.next().expect("a row was seen"));
            }
            let arms = self.arms(subject, run);
            out.push(Statement::Switch(self.used(subject), arms));
        }
        false
    }

    /// The arms of the switch for a run of rows that all test one subject.
    fn arms(&mut self, subject: Local, run: Vec<Row>) -> Vec<Arm> {
        let mut by_head: IndexMap<Head, (Locals, Vec<Row>), FxBuildHasher> = IndexMap::default();
        for mut row in run {
            let position = row.test_of(subject).expect("the run tests its subject");
            let test = row.tests.remove(position);
            let (fields, rows) = by_head
                .entry(test.head)
                .or_insert_with(|| (self.fields(subject, test.head), Vec::new()));
            row.add(self, fields, test.fields);
            rows.push(row);
        }
        let mut arms = Vec::new();
        for (head, (fields, rows)) in by_head {
            let (body, _) = self.block(|builder, block| builder.rows(rows, block));
            arms.push(Arm { head, fields, body });
        }
        arms
    }

    fn fields(&mut self, subject: Local, head: Head) -> Locals {
        match head {
            Head::Constructor(id) => {
                let sorts = &self.data.operations[id].parameters;
                sorts.iter().map(|&sort| self.local(sort)).collect()
            }
            Head::Exactly(_) => Locals::new(),
            Head::AtLeast(_) => smallvec![self.local(self.tree.locals[subject].sort)],
        }
    }

    /// Appends the code for a row whose constructors have all matched. True if it always returns.
    fn matched(&mut self, row: Row, out: &mut Vec<Statement>) -> bool {
        let mut names = Names::default();
        let mut requirements = Vec::new();
        for (variable, local) in row.bound {
            let first = *names.variables.entry(variable).or_insert(local);
            if first != local {
                requirements.push(Requirement::Same(first, local));
            }
        }
        for &premise in &row.equation.premises {
            requirements.push(Requirement::Premise(premise));
        }
        self.guarded(&requirements, row.equation.result, &mut names, out);
        requirements.is_empty()
    }

    /// Appends a test for each requirement, one inside the other, with the return innermost.
    fn guarded(
        &mut self,
        requirements: &[Requirement],
        result: TermId,
        names: &mut Names,
        out: &mut Vec<Statement>,
    ) {
        let Some((&first, rest)) = requirements.split_first() else {
            let result = self.term(result, names, out);
            out.push(Statement::Return(self.used(result)));
            return;
        };
        let ([left, right], equal) = match first {
            Requirement::Same(left, right) => ([left, right], true),
            Requirement::Premise(premise) => {
                let (sides, equal) = self.comparison(premise);
                (sides.map(|side| self.term(side, names, out)), equal)
            }
        };
        let (then, ()) = self.block(|builder, block| builder.guarded(rest, result, names, block));
        out.push(Statement::If {
            left: self.used(left),
            right: self.used(right),
            equal,
            then,
        });
    }

    /// Two terms, and whether the premise wants them equal. `(a == b) = true` compares a and b.
    fn comparison(&self, Condition(left, right): Condition) -> ([TermId; 2], bool) {
        if let Term::Apply(id, sides) = &self.data[left]
            && let Some(wanted) = truth(self.data, right)
        {
            match primitive(self.data, *id) {
                Some(Primitive::Equal) => return ([sides[0], sides[1]], wanted),
                Some(Primitive::Different) => return ([sides[0], sides[1]], !wanted),
                _ => {}
            }
        }
        ([left, right], true)
    }
}
