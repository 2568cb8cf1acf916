//! Programs as trees.
//!
//! A variable, gate, exception or loop is known by how many of its kind were in scope where it was
//! declared. So routines and sibling scopes use the same names for different things.

use super::data::{Channel, Type, Value};

pub type Variable = usize;
pub type Gate = usize;
pub type Label = usize;
/// `None` is `UNEXPECTED`, which nothing traps.
pub type Exception = Option<usize>;

pub struct Program {
    pub functions: Vec<Routine>,
    /// The last is `MAIN`.
    pub processes: Vec<Routine>,
}

/// A function or a process.
pub struct Routine {
    pub signature: Signature,
    pub require: Option<Expression>,
    /// Its variables are the parameters on entry, then the same on return, and then the result.
    pub ensure: Option<Expression>,
    pub body: Statement,
}

#[derive(Clone, Default)]
pub struct Signature {
    pub gates: Vec<Channel>,
    /// Whether it takes an exception.
    pub raises: bool,
    pub parameters: Vec<(Mode, Type)>,
    pub result: Option<Type>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    In,
    InVar,
    Out,
    OutVar,
    InOut,
}

#[derive(Clone)]
pub struct Expression {
    pub sort: Type,
    pub form: Form,
}

#[derive(Clone)]
pub enum Form {
    Constant(Value),
    Variable(Variable),
    Construct(usize, Vec<Expression>),
    /// `{a, b}`
    Items(Vec<Expression>),
    Predefined(&'static str, Vec<Expression>),
    Field(Box<Expression>, &'static str),
    Update(Box<Expression>, Vec<(&'static str, Expression)>),
    Index(Box<Expression>, Box<Expression>),
    Call(Call),
}

#[derive(Clone)]
pub struct Call {
    pub routine: usize,
    pub gates: Vec<Gate>,
    /// What stands for the exception of the routine, if it takes one.
    pub exception: Option<Exception>,
    pub arguments: Vec<Argument>,
}

#[derive(Clone)]
pub enum Argument {
    In(Expression),
    Out(Variable),
    InOut(Variable),
}

pub struct Pattern {
    pub sort: Type,
    pub shape: Shape,
}

pub enum Shape {
    Any,
    Variable(Variable),
    Constant(Value),
    Construct(usize, Vec<Pattern>),
    Items(Vec<Pattern>),
    Cons(Box<Pattern>, Box<Pattern>),
    As(Variable, Box<Pattern>),
    Where(Box<Pattern>, Expression),
}

pub enum Offer {
    Send(Expression),
    Receive(Pattern),
}

pub enum Statement {
    Null,
    Use(Variable),
    Sequence(Box<Statement>, Box<Statement>),
    Assign(Variable, Expression),
    AssignCell(Variable, Expression, Expression),
    Var(Declaration, Box<Statement>),
    If(Vec<(Expression, Statement)>, Option<Box<Statement>>),
    Case(Vec<Expression>, Declaration, Vec<Clause>),
    Loop(Box<Loop>),
    Break(Label),
    Return(Option<Expression>),
    /// The call of a function, and the variable that takes its result.
    Evaluate(Option<Variable>, Call),
    Raise(Exception),
    Assert(Expression, Exception),
    Trap(Vec<(usize, Statement)>, Box<Statement>),
    Stop,
    Internal,
    Action(Action),
    AssignAny(Variable, Type, Option<Expression>),
    OnlyIf(Vec<(Expression, Statement)>),
    Alt(Vec<Statement>),
    Par(Par),
    /// The first new gate, and the channels of all.
    Hide(Gate, Vec<Channel>, Box<Statement>),
    Disrupt(Box<Statement>, Box<Statement>),
    Call(Call),
    /// The last thing that a process does: it calls itself, or another of the same signature, and
    /// passes on each `out` and `in out` parameter in its place.
    Recur(Call),
}

pub struct Declaration {
    pub first: Variable,
    pub types: Vec<Type>,
}

pub struct Clause {
    /// Tuples of patterns.
    pub alternatives: Vec<Vec<Pattern>>,
    pub guard: Option<Expression>,
    pub body: Statement,
}

pub struct Loop {
    pub label: Label,
    /// Whether the label is written, so that a `break` may name it.
    pub named: bool,
    pub test: Test,
    /// The first and the third part of a `for`. They only compute, and raise nothing.
    pub counting: Option<(Statement, Statement)>,
    pub body: Statement,
}

pub enum Test {
    Forever,
    While(Expression),
    Until(Expression),
}

pub struct Action {
    pub gate: Gate,
    pub offers: Vec<Offer>,
    pub guard: Option<Expression>,
    /// Whether the channel leaves no doubt about the types of the offers.
    pub typed: bool,
}

pub struct Par {
    pub common: Vec<Gate>,
    pub branches: Vec<(Vec<Gate>, Statement)>,
}

impl Mode {
    pub fn is_read(self) -> bool {
        !matches!(self, Self::Out | Self::OutVar)
    }

    pub fn is_written(self) -> bool {
        !matches!(self, Self::In | Self::InVar)
    }
}

impl Statement {
    pub fn then(self, next: Self) -> Self {
        Self::Sequence(Box::new(self), Box::new(next))
    }

    pub fn when(self, condition: Expression) -> Self {
        Self::If(vec![(condition, self)], None)
    }
}

impl Form {
    pub fn of(self, sort: Type) -> Expression {
        Expression { sort, form: self }
    }
}
