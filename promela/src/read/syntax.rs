//! The syntax tree. A name is the position of its token.

use std::rc::Rc;

use alesia_formats::Span;
use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use super::lexer::{Token, spelling};
use crate::term::{Attribute, Binary, Query, Unary};

index_vec::define_index_type! { pub(crate) struct Id = u32; }

pub(crate) type Name = usize;

/// Tokens from one position up to another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct At(pub usize, pub usize);

#[derive(Debug, Default)]
pub(crate) struct Tree {
    pub tokens: Vec<Token>,
    /// The labels that stand after an `@` anywhere, even in a block that is not checked.
    pub watched: FxHashSet<Rc<str>>,
    /// Whether `_last` stands anywhere. It is then a part of the state.
    pub reads_last: bool,
    pub expressions: IndexVec<Id, (Expression, At)>,
}

/// All that the parser is given at once.
#[derive(Debug)]
pub(crate) enum Text {
    Program(Vec<Unit>),
    Formula(Id),
}

/// `a[i].b`
pub(crate) type Path = Vec<Selector>;

/// `a[i]`, or `b`
#[derive(Clone, Copy, Debug)]
pub(crate) struct Selector {
    pub name: Name,
    pub index: Option<Id>,
}

#[derive(Debug)]
pub(crate) enum Expression {
    Number(Name),
    Truth(bool),
    Timeout,
    Path(Path),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    Conditional(Id, Id, Id),
    Query(Query, Id),
    Poll(Reception),
    Eval(Id),
    /// With the arguments, and the priority.
    Run(Name, Vec<Id>, Option<Id>),
    /// Of the process with a pid.
    Attribute(Attribute, Id),
    /// `np_`
    NoProgress,
    /// `P[pid]@label`
    Label(Name, Option<Id>, Name),
    /// `P[pid]:variable`
    Remote(Name, Option<Id>, Path),
    /// A name such as `AG`, and its operand.
    Temporal(Name, Id),
    Until {
        every: bool,
        meanwhile: Id,
        goal: Id,
    },
    Implies(Id, Id),
    Iff(Id, Id),
}

#[derive(Debug)]
pub(crate) struct Reception {
    pub channel: Id,
    pub random: bool,
    pub arguments: Vec<Id>,
}

#[derive(Debug)]
pub(crate) struct Statement {
    pub labels: Vec<Name>,
    pub kind: Kind,
    pub at: At,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Declare(Declaration),
    /// `xr` and `xs`, which only help a reduction that we do not make.
    Exclusive(Vec<Id>),
    Condition(Id),
    Assign(Id, Id),
    /// `x = f()`, with the text of the inline.
    AssignResult(Id, Vec<Statement>),
    Return(Id),
    Add(Id, i32),
    SetPriority(Id, Id),
    Send {
        channel: Id,
        sorted: bool,
        values: Vec<Id>,
    },
    Receive {
        reception: Reception,
        keeps: bool,
    },
    Assert(Id),
    Print(Vec<Id>),
    Else,
    Break,
    Goto(Name),
    Choice {
        repeats: bool,
        options: Vec<Vec<Statement>>,
    },
    Block(Mode, Vec<Statement>),
    /// A statement, and its escape.
    Unless(Box<[Statement; 2]>),
    Select(Id, Id, Id),
    ForRange(Id, Id, Id, Vec<Statement>),
    /// With the word between the two, which should be `in`.
    ForEach(Id, Name, Id, Vec<Statement>),
}

/// How the statements of a block follow each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mode {
    Interleaved,
    Atomic,
    Deterministic,
}

#[derive(Debug)]
pub(crate) struct Declaration {
    pub of: TypeName,
    pub names: Vec<Declarator>,
}

/// A keyword or the name of a `typedef`, and for `mtype` perhaps a subtype.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TypeName {
    pub name: Name,
    pub subtype: Option<Name>,
}

impl TypeName {
    pub(super) fn plain(name: Name) -> Self {
        Self {
            name,
            subtype: None,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Declarator {
    pub name: Name,
    pub length: Option<Id>,
    pub bits: Option<Id>,
    pub initial: Option<Initial>,
    pub at: At,
}

#[derive(Debug)]
pub(crate) enum Initial {
    Value(Id),
    List(Vec<Id>),
    Channel(Id, Vec<TypeName>),
}

#[derive(Debug)]
pub(crate) enum Unit {
    Variables(Declaration),
    Mtype(Option<Name>, Vec<Name>),
    Typedef(Name, Vec<Declaration>),
    Process(Process),
}

#[derive(Debug)]
pub(crate) struct Process {
    pub name: Name,
    /// `active`, and its count.
    pub active: Option<Option<Id>>,
    pub parameters: Vec<Declaration>,
    /// Whether it is a `D_proctype`.
    pub is_deterministic: bool,
    pub priority: Option<Id>,
    pub provided: Option<Id>,
    pub body: Vec<Statement>,
    pub end: Name,
}

impl From<Name> for At {
    fn from(name: Name) -> Self {
        At(name, name + 1)
    }
}

impl Tree {
    /// Notes what some tokens observe.
    pub(super) fn watch(&mut self, tokens: &[Token]) {
        for pair in tokens.windows(2) {
            if pair[0].is("@") {
                self.watched.insert(pair[1].text.clone());
            }
        }
        self.reads_last |= tokens.iter().any(|token| token.is("_last"));
    }

    /// The first token that is one of some words.
    pub(crate) fn first_of(&self, words: &[&str]) -> Option<Name> {
        self.tokens.iter().position(|token| token.is_any(words))
    }

    pub(crate) fn name(&self, name: Name) -> &str {
        &self.tokens[name].text
    }

    pub(crate) fn at(&self, id: Id) -> At {
        self.expressions[id].1
    }

    pub(crate) fn text(&self, At(start, end): At) -> String {
        spelling(&self.tokens[start..end])
    }

    pub(crate) fn span(&self, At(start, end): At) -> Span {
        let first = self.tokens[start].span;
        let last = self.tokens[end - 1].span;
        Span::new(first.start, first.end.max(last.end))
    }
}
