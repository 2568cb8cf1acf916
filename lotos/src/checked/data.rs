//! The data part of a checked specification. Types have been flattened away: what is left is
//! sorts, operations with their equations, variables and terms.

use std::ops::Index;

use alesia_base::stack::deep;
use alesia_formats::Span;
use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

define_index_type! {
    /// The number of a [`Sort`].
    pub struct SortId = u32;
}
define_index_type! {
    /// The number of an [`Operation`].
    pub struct OperationId = u32;
}
define_index_type! {
    /// The number of a [`Variable`].
    pub struct VariableId = u32;
}
define_index_type! {
    /// The number of a [`Term`]. Equal terms have equal numbers.
    pub struct TermId = u32;
}

/// All the data of a specification.
#[derive(Clone, Debug, Default)]
pub struct Data {
    /// The sorts.
    pub sorts: IndexVec<SortId, Sort>,
    /// The operations.
    pub operations: IndexVec<OperationId, Operation>,
    /// The variables of equations and of behaviours. Each declaration makes its own. One of
    /// LNT is bound anew by each assignment, and by each process that stands for a part of its scope.
    pub variables: IndexVec<VariableId, Variable>,
    /// The language that the specification was written in.
    pub language: Language,
    terms: IndexSet<Term, FxBuildHasher>,
}

/// A language that is compiled to checked data and behaviour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// A loop without an action must end.
    #[default]
    Lotos,
    /// A loop without an action may go in a circle, and offers all that it reaches. An operation that
    /// can fail is declared where it is used, so an error has that place.
    Lnt,
}

/// How the values of a sort are written in labels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// As numbers, lists or constructors.
    #[default]
    Plain,
    /// An integer, with its sign.
    Signed,
    /// A natural, as the character with that code.
    Character,
    /// A list of characters, in quotes.
    Text,
    /// One constructor of one natural, the [key](real_key) of a floating-point number. The arithmetic
    /// [primitives](Primitive) whose first argument is of this sort compute in floating point.
    Real,
}

/// A natural for a finite number. Larger numbers have larger keys, and both zeros have the same.
pub fn real_key(number: f64) -> u64 {
    let bits = (number + 0.0).to_bits();
    if bits >> 63 == 0 {
        bits | 1 << 63
    } else {
        !bits
    }
}

/// The number with a [key](real_key).
pub fn real_of_key(key: u64) -> f64 {
    f64::from_bits(if key >> 63 == 1 { key ^ 1 << 63 } else { !key })
}

/// What sorts and operations have in common.
#[derive(Clone, Debug, Default)]
pub struct Declaration {
    /// The name, as it was typed.
    pub name: String,
    /// Where it was declared.
    pub span: Span,
    /// Its special comments.
    pub comments: Comments,
    /// Whether it comes from a built-in library, perhaps through a renaming.
    pub built_in: bool,
    /// Whether it exists only in parameterised types, so that no behaviour can use it.
    pub generic: bool,
    pub(crate) formal: bool,
}

/// The contents of `(*! ... *)` after a name.
#[derive(Clone, Debug, Default)]
pub struct Comments {
    /// The name to take in generated code.
    pub implemented_by: Option<String>,
    /// The function that tells whether two values are equal.
    pub compared_by: Option<String>,
    /// The functions that give the first value and the next one.
    pub iterated_by: Option<(String, String)>,
    /// The function that lists all values.
    pub enumerated_by: Option<String>,
    /// The function that prints a value.
    pub printed_by: Option<String>,
    /// Whether values print as `{A, B}`.
    pub list: bool,
    /// Whether the user supplies the implementation.
    pub external: bool,
    /// The machine operation that stands for the equations, in a built-in library.
    pub primitive: Option<Primitive>,
    /// How the values of a sort are written.
    pub notation: Notation,
    /// The least and the greatest value of a sort of numbers, if it has fewer than 64 bits allow.
    pub bounds: Option<(i128, i128)>,
    /// What to say where no equation of an operation applies. `{0}` stands for its first argument, and so on.
    pub failure: Option<String>,
    pub(crate) constructor: bool,
}

/// An operation of a built-in library that the machine performs directly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Primitive {
    Add,
    Subtract,
    Multiply,
    Power,
    /// Rounds towards zero.
    Divide,
    /// Has the sign of the divisor.
    Modulo,
    /// Has the sign of the dividend.
    Remainder,
    Minimum,
    Maximum,
    Gcd,
    Equal,
    Different,
    /// On any sort: numbers by size, other values by constructor and then by arguments.
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// Evaluates its second argument only if the first is true.
    AndThen,
    /// Evaluates its second argument only if the first is false.
    OrElse,
}

/// A set of values.
#[derive(Clone, Debug)]
pub struct Sort {
    /// Its name and comments.
    pub declaration: Declaration,
    /// The operations that build its values.
    pub constructors: Vec<OperationId>,
    /// What those values look like.
    pub shape: Shape,
}

/// What the values of a sort look like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Every constructor is a constant.
    Enumeration,
    /// The constructors are a zero and a successor, in that order.
    Natural,
    /// The built-in integers. The constructors are `Pos (n)` for n and `Neg (n)` for -n - 1.
    Integer,
    /// Any other constructors.
    Structured,
    /// The user's Rust type.
    External,
}

/// A constructor, or a function that equations define.
#[derive(Clone, Debug)]
pub struct Operation {
    /// Its name and comments.
    pub declaration: Declaration,
    /// Whether it is written between its two arguments.
    pub infix: bool,
    /// The sorts of its arguments.
    pub parameters: Vec<SortId>,
    /// The sort of its result.
    pub result: SortId,
    /// Its position among the constructors of that sort, if it is one.
    pub constructor: Option<usize>,
    /// The equations that it heads. The first that matches wins. A constructor has some only in a
    /// built-in library, where they put values in a normal form; if none matches, it constructs.
    pub equations: Vec<Equation>,
}

/// `premises => operation (patterns) = result`.
#[derive(Clone, Debug)]
pub struct Equation {
    /// The arguments on the left: terms of constructors and variables.
    pub patterns: Vec<TermId>,
    /// What must hold for the equation to apply.
    pub premises: Vec<Condition>,
    /// The right-hand side.
    pub result: TermId,
    /// The place of the left-hand side.
    pub span: Span,
}

/// Two terms that must be equal. A Boolean condition `b` is `b = true`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Condition(pub TermId, pub TermId);

/// A declaration of a variable.
#[derive(Clone, Debug)]
pub struct Variable {
    /// The name, as it was typed.
    pub name: String,
    /// Its sort.
    pub sort: SortId,
    /// Where it was declared.
    pub span: Span,
}

/// A value expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// A variable.
    Variable(VariableId),
    /// A decimal literal of a natural or integer sort.
    Number(SortId, i128),
    /// An operation with its arguments.
    Apply(OperationId, Box<[TermId]>),
}

impl Index<TermId> for Data {
    type Output = Term;

    fn index(&self, term: TermId) -> &Term {
        &self.terms[term.index()]
    }
}

impl Data {
    /// The number of a term, which is added if it is new.
    pub fn intern(&mut self, term: Term) -> TermId {
        TermId::new(self.terms.insert_full(term).0)
    }

    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter()
    }

    /// The name of a sort.
    pub fn sort_name(&self, sort: SortId) -> &str {
        &self.sorts[sort].declaration.name
    }

    /// The sort of a term.
    pub fn sort_of(&self, term: TermId) -> SortId {
        match self[term] {
            Term::Variable(variable) => self.variables[variable].sort,
            Term::Number(sort, _) => sort,
            Term::Apply(operation, _) => self.operations[operation].result,
        }
    }

    /// An operation as it would be declared: `_+_ : Nat, Nat -> Nat`.
    pub fn profile(&self, operation: OperationId) -> String {
        let Operation {
            declaration,
            infix,
            parameters,
            result,
            ..
        } = &self.operations[operation];
        let bar = if *infix { "_" } else { "" };
        let parameters =
            alesia_base::words::listed(parameters.iter().map(|&sort| self.sort_name(sort)));
        let gap = if parameters.is_empty() { "" } else { " " };
        format!(
            "{bar}{}{bar} : {parameters}{gap}-> {}",
            declaration.name,
            self.sort_name(*result)
        )
    }

    /// The distinct subterms of some terms, themselves included, outermost and leftmost first.
    pub fn subterms(&self, roots: impl IntoIterator<Item = TermId>) -> impl Iterator<Item = &Term> {
        let mut pending: Vec<TermId> = roots.into_iter().collect();
        pending.reverse();
        let mut seen = FxHashSet::default();
        std::iter::from_fn(move || {
            while let Some(id) = pending.pop() {
                if !seen.insert(id) {
                    continue;
                }
                if let Term::Apply(_, arguments) = &self[id] {
                    pending.extend(arguments.iter().rev());
                }
                return Some(&self[id]);
            }
            None
        })
    }

    /// The distinct variables of some terms, from left to right.
    pub fn variables_of(
        &self,
        roots: impl IntoIterator<Item = TermId>,
    ) -> impl Iterator<Item = VariableId> {
        self.subterms(roots).filter_map(|term| match term {
            Term::Variable(variable) => Some(*variable),
            _ => None,
        })
    }

    /// A term in which `image` has replaced some variables, all at once.
    pub fn substitute(
        &mut self,
        term: TermId,
        image: &impl Fn(VariableId) -> Option<TermId>,
    ) -> TermId {
        let mut finish = |data: &mut Data, term: Term| match term {
            Term::Variable(variable) => image(variable).unwrap_or_else(|| data.intern(term)),
            _ => data.intern(term),
        };
        self.rewrite(term, &mut FxHashMap::default(), &mut finish)
    }

    /// Rebuilds a term from its leaves up, passing each rebuilt node through `finish`.
    pub(crate) fn rewrite(
        &mut self,
        term: TermId,
        done: &mut FxHashMap<TermId, TermId>,
        finish: &mut impl FnMut(&mut Data, Term) -> TermId,
    ) -> TermId {
        if let Some(&image) = done.get(&term) {
            return image;
        }
        let mut node = self[term].clone();
        if let Term::Apply(_, arguments) = &mut node {
            for argument in arguments {
                *argument = deep(|| self.rewrite(*argument, done, finish));
            }
        }
        let image = finish(self, node);
        done.insert(term, image);
        image
    }

    /// A term as LOTOS text. One that is too long to read ends in `...`.
    pub fn text(&self, term: TermId) -> String {
        let mut text = String::new();
        self.append_text(term, &mut text);
        if text.len() > LONGEST_TEXT {
            text.truncate(LONGEST_TEXT);
            text += "...";
        }
        text
    }

    fn append_text(&self, term: TermId, text: &mut String) {
        if text.len() > LONGEST_TEXT {
            return;
        }
        match &self[term] {
            Term::Variable(variable) => *text += &self.variables[*variable].name,
            Term::Number(_, number) => *text += &number.to_string(),
            Term::Apply(operation, arguments) => {
                let Operation {
                    declaration, infix, ..
                } = &self.operations[*operation];
                if *infix {
                    self.append_operand(arguments[0], text);
                    *text += &format!(" {} ", declaration.name);
                    return self.append_operand(arguments[1], text);
                }
                *text += &declaration.name;
                for (index, &argument) in arguments.iter().enumerate() {
                    *text += if index == 0 { " (" } else { ", " };
                    self.append_text(argument, text);
                }
                if !arguments.is_empty() {
                    text.push(')');
                }
            }
        }
    }

    fn append_operand(&self, term: TermId, text: &mut String) {
        let infix =
            matches!(self[term], Term::Apply(operation, _) if self.operations[operation].infix);
        if infix {
            text.push('(');
            self.append_text(term, text);
            text.push(')');
        } else {
            self.append_text(term, text);
        }
    }
}

const LONGEST_TEXT: usize = 400;

impl Operation {
    /// The sorts of its arguments, and that of its result.
    pub(crate) fn sorts(&self) -> impl Iterator<Item = SortId> {
        self.parameters.iter().copied().chain([self.result])
    }

    pub(crate) fn has_profile_of(&self, other: &Operation) -> bool {
        self.result == other.result && self.parameters == other.parameters
    }
}

impl Equation {
    /// The terms that are evaluated: the premises and the right-hand side.
    pub fn evaluated(&self) -> impl Iterator<Item = TermId> {
        let premises = self
            .premises
            .iter()
            .flat_map(|premise| [premise.0, premise.1]);
        premises.chain([self.result])
    }
}
