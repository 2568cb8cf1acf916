//! Compiles the equations of an operation to a decision tree.
//!
//! The method is Augustsson's ("Compiling pattern matching", 1985): a run of equations that all
//! test one argument becomes one switch, and where nothing in it applies, control falls through to
//! the next run. No equation is ever copied, so the tree is as large as the equations are.
//!
//! Every intermediate value has a name, a [`Local`]. A value that has been computed on the way is
//! not computed again, which matters when several equations start with the same premise.

use alesia_base::stack::deep;
use alesia_lotos::{
    Condition, Data, Equation, OperationId, Primitive, Shape, SortId, Term, TermId, VariableId,
};
use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::pattern::{Head, Pattern, View, tower};

define_index_type! { pub(crate) struct Local = u32; }
define_index_type! { pub(crate) struct BlockId = u32; }

pub(crate) type Locals = SmallVec<[Local; 4]>;

/// The body of a function. Its parameters are the first locals.
#[derive(Debug, Default)]
pub(crate) struct Tree {
    pub locals: IndexVec<Local, LocalFacts>,
    /// Control runs through a block until it returns, or falls out of its end.
    pub blocks: IndexVec<BlockId, Vec<Statement>>,
    pub entry: Vec<Statement>,
}

#[derive(Debug)]
pub(crate) struct LocalFacts {
    pub sort: SortId,
    pub uses: u32,
    /// The first variable of an equation that stands for it.
    pub variable: Option<VariableId>,
}

#[derive(Debug)]
pub(crate) enum Statement {
    Let(Local, Computation),
    /// At most one arm applies.
    Switch(Local, Vec<Arm>),
    /// Runs a block if two values are equal, or if they differ.
    If {
        left: Local,
        right: Local,
        equal: bool,
        then: BlockId,
    },
    Return(Local),
}

#[derive(Debug)]
pub(crate) struct Arm {
    pub head: Head,
    pub fields: Locals,
    pub body: BlockId,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Computation {
    Number(SortId, i128),
    /// A natural and so many successors.
    Successors(Local, u64),
    Construct(OperationId, Locals),
    Primitive(Primitive, OperationId, Local, Local),
    Call(OperationId, Locals),
    /// `left` if that is `decisive`; else `right`, which the block computes.
    Lazy {
        left: Local,
        decisive: bool,
        block: BlockId,
        right: Local,
    },
}

/// The machine operation that an operation amounts to. The user's own structural equality is one:
/// `x == x = true; x == y = false`.
pub(crate) fn primitive(data: &Data, id: OperationId) -> Option<Primitive> {
    let operation = &data.operations[id];
    let [same, other] = &operation.equations[..] else {
        return operation.declaration.comments.primitive;
    };
    let variables = |equation: &Equation| match equation.patterns[..] {
        [left, right] if equation.premises.is_empty() => [left, right]
            .iter()
            .all(|&side| matches!(data[side], Term::Variable(_)))
            .then_some(left == right),
        _ => None,
    };
    let plain = !operation.declaration.comments.external
        && variables(same) == Some(true)
        && variables(other) == Some(false);
    match (truth(data, same.result), truth(data, other.result)) {
        (Some(true), Some(false)) if plain => Some(Primitive::Equal),
        (Some(false), Some(true)) if plain => Some(Primitive::Different),
        _ => operation.declaration.comments.primitive,
    }
}

/// Whether the user's Rust code performs an operation. What yields an external sort and has no
/// equation is external without being marked.
pub(crate) fn is_external(data: &Data, id: OperationId) -> bool {
    let operation = &data.operations[id];
    let implied =
        data.sorts[operation.result].shape == Shape::External && operation.equations.is_empty();
    operation.constructor.is_none() && (operation.declaration.comments.external || implied)
}

/// Whether a sort is the built-in `Bool`, or a renaming of it that keeps `false` and `true`.
pub(crate) fn is_boolean(data: &Data, sort: SortId) -> bool {
    let sort = &data.sorts[sort];
    let names = sort
        .constructors
        .iter()
        .map(|&each| &data.operations[each].declaration.name);
    sort.declaration.built_in && names.eq(["false", "true"])
}

fn truth(data: &Data, term: TermId) -> Option<bool> {
    match data[term] {
        Term::Apply(id, _) if is_boolean(data, data.sort_of(term)) => {
            data.operations[id].constructor.map(|tag| tag == 1)
        }
        _ => None,
    }
}

/// The tree of an operation's equations.
pub(crate) fn of_operation(data: &Data, id: OperationId) -> Tree {
    let operation = &data.operations[id];
    let mut builder = Builder {
        data,
        tree: Tree::default(),
        known: IndexMap::default(),
    };
    let parameters: Locals = operation
        .parameters
        .iter()
        .map(|&sort| builder.local(sort))
        .collect();
    let rows = operation.equations.iter().map(|equation| {
        let mut row = Row {
            equation,
            tests: Vec::new(),
            bound: Vec::new(),
        };
        row.add(
            &mut builder,
            &parameters,
            equation.patterns.iter().copied().map(Pattern::Term),
        );
        row
    });
    let (rows, mut entry) = (rows.collect(), Vec::new());
    if !builder.rows(rows, &mut entry) && operation.constructor.is_some() {
        let built = builder.compute(
            Computation::Construct(id, parameters),
            operation.result,
            &mut entry,
        );
        entry.push(Statement::Return(builder.used(built)));
    }
    Tree {
        entry,
        ..builder.tree
    }
}

/// The tree of a term, as a function of its variables.
pub(crate) fn of_term(data: &Data, variables: &[VariableId], term: TermId) -> Tree {
    let mut builder = Builder {
        data,
        tree: Tree::default(),
        known: IndexMap::default(),
    };
    let mut names = Names::default();
    for &variable in variables {
        names
            .variables
            .insert(variable, builder.local(data.variables[variable].sort));
    }
    let mut entry = Vec::new();
    let result = builder.term(term, &mut names, &mut entry);
    entry.push(Statement::Return(builder.used(result)));
    Tree {
        entry,
        ..builder.tree
    }
}

/// An equation, and what is left to do before it applies.
struct Row<'a> {
    equation: &'a Equation,
    tests: Vec<(Local, Head, SmallVec<[Pattern; 4]>)>,
    bound: Vec<(VariableId, Local)>,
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
                View::Test(head, fields) => self.tests.push((subject, head, fields)),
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
        self.tests.iter().position(|test| test.0 == subject)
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

/// The locals that stand for the variables and terms of one equation.
#[derive(Default)]
struct Names {
    variables: FxHashMap<VariableId, Local>,
    terms: IndexMap<TermId, Local, FxBuildHasher>,
}

struct Builder<'a> {
    data: &'a Data,
    tree: Tree,
    /// What has surely been computed when control is at the point being compiled.
    known: IndexMap<Computation, Local, FxBuildHasher>,
}

impl Builder<'_> {
    fn local(&mut self, sort: SortId) -> Local {
        self.tree.locals.push(LocalFacts {
            sort,
            uses: 0,
            variable: None,
        })
    }

    fn used(&mut self, local: Local) -> Local {
        self.tree.locals[local].uses += 1;
        local
    }

    /// A block that control may skip, so that what it computes is not known after it.
    fn block<R>(&mut self, fill: impl FnOnce(&mut Self, &mut Vec<Statement>) -> R) -> (BlockId, R) {
        let (known, mut block) = (self.known.len(), Vec::new());
        let result = deep(|| fill(self, &mut block));
        self.known.truncate(known);
        (self.tree.blocks.push(block), result)
    }

    /// Appends the code for some rows, and tells whether it ends in a return.
    fn rows(&mut self, rows: Vec<Row>, out: &mut Vec<Statement>) -> bool {
        let mut rows = rows.into_iter().peekable();
        while let Some(first) = rows.peek() {
            let Some(&(subject, ..)) = first.tests.first() else {
                if rows.next().is_some_and(|row| self.matched(row, out)) {
                    return true;
                }
                continue;
            };
            let mut heads = Disjoint::default();
            let mut arms: IndexMap<Head, (Locals, Vec<Row>), FxBuildHasher> = IndexMap::default();
            while let Some(mut row) = rows.next_if(|row| {
                row.test_of(subject)
                    .is_some_and(|at| heads.admit(row.tests[at].1))
            }) {
                let Some((_, head, patterns)) = row.test_of(subject).map(|at| row.tests.remove(at))
                else {
                    continue;
                };
                let (fields, own) = arms
                    .entry(head)
                    .or_insert_with(|| (self.fields(subject, head), Vec::new()));
                row.add(self, fields, patterns);
                own.push(row);
            }
            let arms = arms.into_iter().map(|(head, (fields, own))| Arm {
                head,
                fields,
                body: self.block(|builder, block| builder.rows(own, block)).0,
            });
            let arms = arms.collect();
            out.push(Statement::Switch(self.used(subject), arms));
        }
        false
    }

    fn fields(&mut self, subject: Local, head: Head) -> Locals {
        match head {
            Head::Constructor(id) => self.data.operations[id]
                .parameters
                .iter()
                .map(|&sort| self.local(sort))
                .collect(),
            Head::Exactly(_) => Locals::new(),
            Head::AtLeast(_) => [self.local(self.tree.locals[subject].sort)]
                .into_iter()
                .collect(),
        }
    }

    /// The code for a row whose constructors have all matched.
    fn matched(&mut self, row: Row, out: &mut Vec<Statement>) -> bool {
        let mut names = Names::default();
        let mut repeats = Vec::new();
        for (variable, local) in row.bound {
            let first = *names.variables.entry(variable).or_insert(local);
            repeats.extend((first != local).then_some((first, local)));
        }
        self.guarded(
            &repeats,
            &row.equation.premises,
            row.equation.result,
            &mut names,
            out,
        );
        repeats.is_empty() && row.equation.premises.is_empty()
    }

    fn guarded(
        &mut self,
        repeats: &[(Local, Local)],
        premises: &[Condition],
        result: TermId,
        names: &mut Names,
        out: &mut Vec<Statement>,
    ) {
        let (left, right, equal, repeats, premises) = match (repeats, premises) {
            ([(left, right), repeats @ ..], _) => (*left, *right, true, repeats, premises),
            (_, [premise, premises @ ..]) => {
                let (left, right, equal) = self.comparison(*premise);
                (
                    self.term(left, names, out),
                    self.term(right, names, out),
                    equal,
                    repeats,
                    premises,
                )
            }
            _ => {
                let result = self.term(result, names, out);
                return out.push(Statement::Return(self.used(result)));
            }
        };
        let (then, ()) =
            self.block(|builder, block| builder.guarded(repeats, premises, result, names, block));
        out.push(Statement::If {
            left: self.used(left),
            right: self.used(right),
            equal,
            then,
        });
    }

    /// Two terms, and whether the premise wants them equal. `(a == b) = true` compares a and b.
    fn comparison(&self, Condition(left, right): Condition) -> (TermId, TermId, bool) {
        if let (Term::Apply(id, sides), Some(wanted)) = (&self.data[left], truth(self.data, right))
        {
            match primitive(self.data, *id) {
                Some(Primitive::Equal) => return (sides[0], sides[1], wanted),
                Some(Primitive::Different) => return (sides[0], sides[1], !wanted),
                _ => {}
            }
        }
        (left, right, true)
    }

    fn term(&mut self, term: TermId, names: &mut Names, out: &mut Vec<Statement>) -> Local {
        if let Some(&local) = names.terms.get(&term) {
            return local;
        }
        let sort = self.data.sort_of(term);
        let computation = match &self.data[term] {
            Term::Variable(variable) => return names.variables[variable],
            Term::Number(_, number) => Computation::Number(sort, *number),
            Term::Apply(id, _)
                if self.data.operations[*id].constructor.is_some()
                    && self.data.sorts[sort].shape == Shape::Natural =>
            {
                match tower(self.data, term) {
                    (floors, None) => Computation::Number(sort, floors.into()),
                    (floors, Some(base)) => {
                        Computation::Successors(deep(|| self.term(base, names, out)), floors)
                    }
                }
            }
            Term::Apply(id, arguments) => deep(|| self.application(*id, arguments, names, out)),
        };
        let local = self.compute(computation, sort, out);
        names.terms.insert(term, local);
        local
    }

    fn application(
        &mut self,
        id: OperationId,
        arguments: &[TermId],
        names: &mut Names,
        out: &mut Vec<Statement>,
    ) -> Computation {
        let operation = &self.data.operations[id];
        let primitive = primitive(self.data, id);
        if let Some(lazy @ (Primitive::AndThen | Primitive::OrElse)) = primitive {
            let left = self.term(arguments[0], names, out);
            let named = names.terms.len();
            let (block, right) =
                self.block(|builder, block| builder.term(arguments[1], names, block));
            names.terms.truncate(named);
            return Computation::Lazy {
                left,
                decisive: lazy == Primitive::OrElse,
                block,
                right,
            };
        }
        let arguments: Locals = arguments
            .iter()
            .map(|&argument| self.term(argument, names, out))
            .collect();
        match primitive {
            Some(primitive) => Computation::Primitive(primitive, id, arguments[0], arguments[1]),
            None if operation.constructor.is_some() && operation.equations.is_empty() => {
                Computation::Construct(id, arguments)
            }
            None => Computation::Call(id, arguments),
        }
    }

    fn compute(
        &mut self,
        computation: Computation,
        sort: SortId,
        out: &mut Vec<Statement>,
    ) -> Local {
        if let Some(&local) = self.known.get(&computation) {
            return local;
        }
        for operand in computation.operands() {
            self.used(operand);
        }
        let local = self.local(sort);
        self.known.insert(computation.clone(), local);
        out.push(Statement::Let(local, computation));
        local
    }
}

impl Computation {
    pub(crate) fn operands(&self) -> Locals {
        match self {
            Self::Number(..) => Locals::new(),
            Self::Successors(base, _) => Locals::from_slice(&[*base]),
            Self::Construct(_, arguments) | Self::Call(_, arguments) => arguments.clone(),
            Self::Primitive(_, _, left, right) | Self::Lazy { left, right, .. } => {
                Locals::from_slice(&[*left, *right])
            }
        }
    }
}
