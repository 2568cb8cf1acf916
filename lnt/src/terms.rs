//! Builds sorts, operations and terms.

use std::collections::BTreeSet;

use alesia_base::stack::deep;
use alesia_formats::Span;
use alesia_lotos::{
    Condition, Data, Declaration, Equation, Language, Operation, OperationId, Primitive, Shape,
    Sort, SortId, Term, TermId, Variable, VariableId,
};
use rustc_hash::FxHashMap;

pub(crate) type Variables = BTreeSet<VariableId>;
/// Variables, each with the term that it gets. All get them at once.
pub(crate) type Bindings = Vec<(VariableId, TermId)>;

/// An operation that is made once, when it is first needed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shared {
    Not,
    /// One that yields a Boolean, from two values of a sort.
    Test(Primitive, SortId),
    Is(OperationId),
    Field(OperationId, usize),
}

pub(crate) struct Terms {
    pub data: Data,
    /// The place of what is predefined.
    pub library: Span,
    pub boolean: SortId,
    /// It has no bounds, and serves to number outcomes.
    pub counter: SortId,
    truths: Vec<TermId>,
    shared: FxHashMap<Shared, OperationId>,
}

/// What is not the user's own is exempt from the checks of equations.
fn declaration(name: &str, span: Span) -> Declaration {
    let mut declaration = Declaration::default();
    (declaration.name, declaration.span) = (name.to_owned(), span);
    declaration.built_in = true;
    declaration
}

impl Terms {
    pub(crate) fn new(library: Span) -> Self {
        let mut terms = Self {
            data: Data::default(),
            library,
            boolean: SortId::new(0),
            counter: SortId::new(0),
            truths: Vec::new(),
            shared: FxHashMap::default(),
        };
        terms.data.language = Language::Lnt;
        terms.boolean = terms.sort("Bool", library, Shape::Enumeration);
        for name in ["false", "true"] {
            let constructor = terms.constructor(name, library, Vec::new(), terms.boolean);
            let truth = terms.apply(constructor, []);
            terms.truths.push(truth);
        }
        terms.counter = terms.numbers("Word", library, Shape::Natural);
        terms
    }

    pub(crate) fn sort(&mut self, name: &str, span: Span, shape: Shape) -> SortId {
        self.data.sorts.push(Sort {
            declaration: declaration(name, span),
            constructors: Vec::new(),
            shape,
        })
    }

    /// A sort of naturals or of integers.
    pub(crate) fn numbers(&mut self, name: &str, span: Span, shape: Shape) -> SortId {
        let sort = self.sort(name, span, shape);
        let constructors = match shape {
            Shape::Natural => [("0", vec![]), ("succ", vec![sort])],
            _ => [("pos", vec![self.counter]), ("neg", vec![self.counter])],
        };
        for (name, parameters) in constructors {
            self.constructor(name, span, parameters, sort);
        }
        sort
    }

    pub(crate) fn operation(
        &mut self,
        name: &str,
        span: Span,
        parameters: Vec<SortId>,
        result: SortId,
    ) -> OperationId {
        let is_symbol = !name.starts_with(|first: char| first.is_ascii_alphanumeric());
        self.data.operations.push(Operation {
            declaration: declaration(name, span),
            infix: parameters.len() == 2 && (is_symbol || matches!(name, "div" | "mod" | "rem")),
            parameters,
            result,
            constructor: None,
            equations: Vec::new(),
        })
    }

    pub(crate) fn constructor(
        &mut self,
        name: &str,
        span: Span,
        parameters: Vec<SortId>,
        result: SortId,
    ) -> OperationId {
        let id = self.operation(name, span, parameters, result);
        let constructors = &mut self.data.sorts[result].constructors;
        self.data.operations[id].constructor = Some(constructors.len());
        constructors.push(id);
        id
    }

    /// An operation for the sorts of some arguments.
    pub(crate) fn operation_on(
        &mut self,
        name: &str,
        span: Span,
        arguments: &[TermId],
        result: SortId,
    ) -> OperationId {
        let parameters = arguments
            .iter()
            .map(|&own| self.data.sort_of(own))
            .collect();
        self.operation(name, span, parameters, result)
    }

    /// A machine operation, applied.
    pub(crate) fn primitive(
        &mut self,
        name: &str,
        span: Span,
        primitive: Primitive,
        arguments: [TermId; 2],
        result: SortId,
    ) -> TermId {
        let id = self.operation_on(name, span, &arguments, result);
        self.data.operations[id].declaration.comments.primitive = Some(primitive);
        self.apply(id, arguments)
    }

    /// Says what it means that no equation of an operation applies.
    pub(crate) fn fails_with(&mut self, id: OperationId, message: impl Into<String>) {
        self.data.operations[id].declaration.comments.failure = Some(message.into());
    }

    /// A term that stops the run.
    pub(crate) fn failure(&mut self, message: &str, span: Span, sort: SortId) -> TermId {
        let id = self.operation("fail", span, Vec::new(), sort);
        self.fails_with(id, message);
        let term = self.apply(id, []);
        if self.data.sorts[sort].shape == Shape::External {
            // Without an equation it would be taken for the user's code.
            self.equation(id, Vec::new(), self.truth(false), term);
        }
        term
    }

    pub(crate) fn variable(&mut self, name: &str, span: Span, sort: SortId) -> VariableId {
        let name = name.to_owned();
        self.data.variables.push(Variable { name, sort, span })
    }

    pub(crate) fn value_of(&mut self, variable: VariableId) -> TermId {
        self.data.intern(Term::Variable(variable))
    }

    /// A new variable of each sort.
    pub(crate) fn fresh(&mut self, sorts: &[SortId]) -> Vec<TermId> {
        let mut terms = Vec::new();
        for &sort in sorts {
            let name = self.data.sort_name(sort).to_ascii_lowercase();
            let variable = self.variable(&name, self.library, sort);
            terms.push(self.value_of(variable));
        }
        terms
    }

    /// A new variable for each parameter of an operation.
    pub(crate) fn formals(&mut self, id: OperationId) -> Vec<TermId> {
        self.fresh(&self.data.operations[id].parameters.clone())
    }

    pub(crate) fn apply(&mut self, id: OperationId, arguments: impl Into<Box<[TermId]>>) -> TermId {
        self.data.intern(Term::Apply(id, arguments.into()))
    }

    pub(crate) fn number(&mut self, sort: SortId, number: impl Into<i128>) -> TermId {
        self.data.intern(Term::Number(sort, number.into()))
    }

    /// The number of an outcome.
    pub(crate) fn outcome(&mut self, number: usize) -> TermId {
        self.number(self.counter, number as u64)
    }

    pub(crate) fn truth(&self, truth: bool) -> TermId {
        self.truths[usize::from(truth)]
    }

    pub(crate) fn equation(
        &mut self,
        id: OperationId,
        patterns: Vec<TermId>,
        premise: TermId,
        result: TermId,
    ) {
        let premises = self.conjuncts(premise);
        let operation = &mut self.data.operations[id];
        operation.equations.push(Equation {
            patterns,
            premises,
            result,
            span: operation.declaration.span,
        });
    }

    /// An equation without a premise.
    pub(crate) fn rule(&mut self, id: OperationId, patterns: Vec<TermId>, result: TermId) {
        self.equation(id, patterns, self.truth(true), result);
    }

    /// The arguments of a term, if it applies a shared operation.
    fn arguments_of(&self, shared: Shared, term: TermId) -> Option<&[TermId]> {
        match &self.data[term] {
            Term::Apply(id, arguments) if self.shared.get(&shared) == Some(id) => Some(arguments),
            _ => None,
        }
    }

    /// The condition that a Boolean is true.
    pub(crate) fn condition(&self, term: TermId) -> Condition {
        if let Some(&[negated]) = self.arguments_of(Shared::Not, term) {
            return Condition(negated, self.truth(false));
        }
        if let Term::Apply(id, sides) = &self.data[term]
            && self.data.operations[*id].declaration.comments.primitive == Some(Primitive::Equal)
        {
            return Condition(sides[0], sides[1]);
        }
        Condition(term, self.truth(true))
    }

    /// The same, as conditions to test one after the other.
    pub(crate) fn conjuncts(&self, term: TermId) -> Vec<Condition> {
        let (mut conditions, mut pending) = (Vec::new(), vec![term]);
        while let Some(term) = pending.pop() {
            match self.arguments_of(Shared::Test(Primitive::AndThen, self.boolean), term) {
                Some(&[left, right]) => pending.extend([right, left]),
                _ if term == self.truth(true) => {}
                _ => conditions.push(self.condition(term)),
            }
        }
        conditions
    }

    fn shared(&mut self, shared: Shared, arguments: &[TermId]) -> TermId {
        let id = match self.shared.get(&shared) {
            Some(&known) => known,
            None => self.define(shared, arguments),
        };
        self.shared.insert(shared, id);
        self.apply(id, arguments)
    }

    fn define(&mut self, shared: Shared, arguments: &[TermId]) -> OperationId {
        let name_of = |id: OperationId| &self.data.operations[id].declaration.name;
        let (name, result) = match shared {
            Shared::Not => ("not".to_owned(), self.boolean),
            Shared::Test(primitive, _) => (sign_of(primitive).to_owned(), self.boolean),
            Shared::Is(constructor) => (format!("is_{}", name_of(constructor)), self.boolean),
            Shared::Field(constructor, position) => (
                format!("field_{}_of_{}", position + 1, name_of(constructor)),
                self.data.operations[constructor].parameters[position],
            ),
        };
        let id = self.operation_on(&name, self.library, arguments, result);
        let [no, yes] = [false, true].map(|truth| self.truth(truth));
        match shared {
            Shared::Not => {
                self.rule(id, vec![no], yes);
                self.rule(id, vec![yes], no);
            }
            Shared::Test(primitive, _) => {
                self.data.operations[id].declaration.comments.primitive = Some(primitive);
            }
            Shared::Is(constructor) => {
                let (built, other) = (self.general(constructor).0, self.formals(id));
                self.rule(id, vec![built], yes);
                self.rule(id, other, no);
            }
            Shared::Field(constructor, position) => {
                let (built, fields) = self.general(constructor);
                self.rule(id, vec![built], fields[position]);
            }
        }
        id
    }

    /// A constructor applied to new variables, and those.
    pub(crate) fn general(&mut self, constructor: OperationId) -> (TermId, Vec<TermId>) {
        let fields = self.formals(constructor);
        (self.apply(constructor, &fields[..]), fields)
    }

    pub(crate) fn not(&mut self, term: TermId) -> TermId {
        if let Some(&[negated]) = self.arguments_of(Shared::Not, term) {
            return negated;
        }
        match self.truths.iter().position(|&truth| truth == term) {
            Some(rank) => self.truths[1 - rank],
            None => self.shared(Shared::Not, &[term]),
        }
    }

    pub(crate) fn and(&mut self, left: TermId, right: TermId) -> TermId {
        if left == self.truth(true) {
            right
        } else if right == self.truth(true) {
            left
        } else {
            self.test(Primitive::AndThen, left, right)
        }
    }

    /// A comparison, or a connective.
    pub(crate) fn test(&mut self, primitive: Primitive, left: TermId, right: TermId) -> TermId {
        self.shared(
            Shared::Test(primitive, self.data.sort_of(left)),
            &[left, right],
        )
    }

    /// Whether a constructor has built a value.
    pub(crate) fn is(&mut self, constructor: OperationId, whole: TermId) -> TermId {
        let operation = &self.data.operations[constructor];
        if self.data.sorts[operation.result].constructors.len() == 1 {
            self.truth(true)
        } else if operation.parameters.is_empty() {
            let constant = self.apply(constructor, []);
            self.test(Primitive::Equal, whole, constant)
        } else {
            self.shared(Shared::Is(constructor), &[whole])
        }
    }

    /// A field of a value that a constructor is known to have built.
    pub(crate) fn field(
        &mut self,
        constructor: OperationId,
        position: usize,
        whole: TermId,
    ) -> TermId {
        self.shared(Shared::Field(constructor, position), &[whole])
    }

    pub(crate) fn substituted(
        &mut self,
        term: TermId,
        bindings: &[(VariableId, TermId)],
    ) -> TermId {
        if bindings.is_empty() {
            return term;
        }
        let image = |variable| Some(bindings.iter().find(|own| own.0 == variable)?.1);
        self.data.substitute(term, &image)
    }

    /// Makes `earlier` bindings do what they and then some `later` ones do.
    pub(crate) fn compose(&mut self, earlier: &mut Bindings, later: &[(VariableId, TermId)]) {
        let mut composed = Bindings::new();
        for &(variable, term) in later {
            composed.push((variable, self.substituted(term, earlier)));
        }
        earlier.retain(|own| later.iter().all(|other| other.0 != own.0));
        earlier.extend(composed);
    }

    /// Some value of a sort, to stand where nothing reads it. An external sort has none.
    pub(crate) fn some_value(&mut self, sort: SortId) -> Option<TermId> {
        self.value_without(sort, &mut Vec::new())
    }

    fn value_without(&mut self, sort: SortId, entered: &mut Vec<SortId>) -> Option<TermId> {
        let own = &self.data.sorts[sort];
        if matches!(own.shape, Shape::Natural | Shape::Integer) {
            return Some(self.number(sort, 0));
        } else if entered.contains(&sort) {
            return None;
        }
        let mut constructors = own.constructors.clone();
        constructors.sort_by_key(|&id| self.data.operations[id].parameters.len());
        entered.push(sort);
        let value = constructors.into_iter().find_map(|constructor| {
            let mut fields = Vec::new();
            for sort in self.data.operations[constructor].parameters.clone() {
                fields.push(deep(|| self.value_without(sort, entered))?);
            }
            Some(self.apply(constructor, fields))
        });
        entered.pop();
        value
    }
}

fn sign_of(test: Primitive) -> &'static str {
    match test {
        Primitive::Equal => "==",
        Primitive::Different => "<>",
        Primitive::Less => "<",
        Primitive::LessOrEqual => "<=",
        Primitive::Greater => ">",
        Primitive::GreaterOrEqual => ">=",
        Primitive::AndThen => "and_then",
        Primitive::OrElse => "or_else",
        other => unreachable!("{other:?} is no test"),
    }
}
