//! The syntax of modules. Patterns are read as expressions, and behaviours as statements.

use alesia_formats::Span;
use index_vec::{IndexVec, define_index_type};

define_index_type! { pub(crate) struct ExpressionId = u32; }

/// The names of the functions that stand for `V [W]` and for `V [W] := X`.
pub(crate) const INDEX: &str = "[]";
pub(crate) const STORE: &str = "[]:=";

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    pub(crate) fn new(text: impl Into<String>, span: Span) -> Self {
        let text = text.into();
        Self { text, span }
    }

    /// What it is looked up by, since letter case makes no difference.
    pub(crate) fn key(&self) -> String {
        self.text.to_ascii_lowercase()
    }

    pub(crate) fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }
}

impl std::fmt::Display for Name {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.text)
    }
}

/// All expressions. They are kept in a list, so that no depth of nesting is too great to drop.
pub(crate) type Expressions = IndexVec<ExpressionId, (Expression, Span)>;

#[derive(Clone, Debug)]
pub(crate) enum Expression {
    Name(Name),
    Number(i128),
    Real(f64),
    Character(u8),
    Text(Vec<u8>),
    /// An operator is a call too, and so are `V.f`, named `.f`, and `V.{f -> W}`, named `.f:=`.
    Call(Call),
    /// A cell of an array, or a call with only brackets.
    Index(ExpressionId, Vec<Bracketed>),
    Of(ExpressionId, Name),
    List(Vec<ExpressionId>),
    Any(Option<Name>),
    As(Name, ExpressionId),
    Where(ExpressionId, ExpressionId),
}

/// Of a function, a constructor or a process. An action has the same form.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub name: Name,
    pub brackets: Vec<Bracketed>,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug)]
pub(crate) enum Bracketed {
    Value(ExpressionId),
    /// `formal -> actual`
    Named(Name, Name),
    /// `...`
    Rest(Span),
}

#[derive(Clone, Debug)]
pub(crate) struct Argument {
    /// The parameter that it is for, if that is named.
    pub name: Option<Name>,
    pub mode: Mode,
    pub value: ExpressionId,
}

/// How a value is passed. An offer with `?` is `Out`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    In,
    Out,
    InOut,
}

/// A variable, a parameter, a field or a gate, with its type or its channel.
#[derive(Clone, Debug)]
pub(crate) struct Declared {
    pub name: Name,
    pub of: Name,
    pub mode: Mode,
}

pub(crate) type Block = Vec<(Statement, Span)>;

#[derive(Debug)]
pub(crate) enum Statement {
    Null,
    Stop,
    /// An action, or a call, perhaps with `where`.
    Act(ExpressionId, Option<ExpressionId>),
    /// The condition goes with `any`.
    Assign {
        target: ExpressionId,
        value: ExpressionId,
        condition: Option<ExpressionId>,
    },
    /// `use` or `access`, and their names.
    Mention(Name, Vec<Name>),
    Return(Option<ExpressionId>),
    Var(Vec<Declared>, Block),
    If(Vec<(ExpressionId, Block)>, Block),
    Case {
        subjects: Vec<ExpressionId>,
        variables: Vec<Declared>,
        clauses: Vec<Clause>,
    },
    Loop(Box<Loop>),
    Break(Option<Name>),
    Raise(Name),
    Assert(Assertion),
    Trap(Vec<(Name, Block)>, Block),
    Alt(Vec<Block>),
    /// Each branch has all the gates that it meets others on.
    Par(Vec<(Vec<Name>, Block)>),
    Hide(Vec<Declared>, Block),
    Disrupt(Block, Block),
}

#[derive(Debug)]
pub(crate) struct Assertion {
    pub condition: ExpressionId,
    pub exception: Option<Name>,
}

#[derive(Debug)]
pub(crate) struct Clause {
    /// Each alternative has a pattern for each subject.
    pub alternatives: Vec<Vec<ExpressionId>>,
    pub condition: Option<ExpressionId>,
    pub body: Block,
}

#[derive(Debug, Default)]
pub(crate) struct Loop {
    pub label: Option<Name>,
    pub start: Block,
    /// Tested before the body.
    pub while_true: Option<ExpressionId>,
    pub body: Block,
    /// Tested after the body.
    pub until: Option<ExpressionId>,
    pub step: Block,
}

#[derive(Clone, Debug)]
pub(crate) struct Pragma {
    pub name: Name,
    pub number: Option<i128>,
    pub text: Option<String>,
}

pub(crate) fn has_pragma(pragmas: &[Pragma], name: &str) -> bool {
    pragmas.iter().any(|pragma| pragma.name.is(name))
}

#[derive(Debug)]
pub(crate) struct Type {
    pub name: Name,
    pub pragmas: Vec<Pragma>,
    pub body: TypeBody,
}

/// The least and the greatest.
pub(crate) type Bounds = [i128; 2];

#[derive(Debug)]
pub(crate) enum TypeBody {
    Constructors(Vec<Constructor>),
    Collection(Collection, Name),
    Array(Bounds, Name),
    Range(Bounds, Name),
    /// `X: T where V`
    Subset(Declared, Option<ExpressionId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Collection {
    List,
    SortedList,
    Set,
}

#[derive(Debug)]
pub(crate) struct Constructor {
    pub name: Name,
    pub fields: Vec<Declared>,
    pub pragmas: Vec<Pragma>,
}

#[derive(Debug)]
pub(crate) struct Channel {
    pub name: Name,
    pub profiles: Vec<Vec<Declared>>,
}

/// A function or a process.
#[derive(Debug)]
pub(crate) struct Routine {
    pub name: Name,
    /// An exception is of the channel `exit`.
    pub gates: Vec<Declared>,
    pub parameters: Vec<Declared>,
    pub result: Option<Name>,
    pub pragmas: Vec<Pragma>,
    pub requires: Vec<Assertion>,
    pub ensures: Vec<Assertion>,
    pub body: Block,
    /// The place of its `end`.
    pub end: Span,
}

/// What the parser reads at one time.
#[derive(Debug)]
pub(crate) enum Item {
    Header {
        name: Name,
        imports: Vec<Name>,
        pragmas: Vec<Pragma>,
    },
    Type(Type),
    Channel(Channel),
    Function(Routine),
    Process(Routine),
    EndOfModule,
    Expression(ExpressionId),
}
