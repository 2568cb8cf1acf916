//! Random specifications, and their text.
//!
//! There are three gate names and four variable names, so that names hide each other all the time.
//! Even variables are colours, of which there are three, and odd ones are sides, of which there are two.
//! A fifth variable is the depth of a recursion that guards end: red, then green, and blue at last.

mod generator;
mod text;

pub const GATES: usize = 3;
pub type Gate = usize;
pub type Variable = usize;
pub type Sort = usize;
pub const VALUES: [&[&str]; 2] = [&["RED", "GREEN", "BLUE"], &["LEFT", "RIGHT"]];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Constant(Sort, usize),
    Variable(Variable),
    /// The next value, round and round.
    Next(Box<Term>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Offer {
    Emit(Term),
    Receive(Variable),
    Any(Sort),
}

/// `None` is `||`.
pub type Meeting = Option<Vec<Gate>>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Behaviour {
    Stop,
    Exit(Vec<Offer>),
    Action {
        /// `None` is `i`.
        gate: Option<Gate>,
        offers: Vec<Offer>,
        predicate: Option<(Term, Term)>,
        then: Box<Behaviour>,
    },
    Guard((Term, Term), Box<Behaviour>),
    Let(Vec<(Variable, Term)>, Box<Behaviour>),
    Choice(Box<Behaviour>, Box<Behaviour>),
    ValueChoice(Variable, Box<Behaviour>),
    GateChoice(Gate, Vec<Gate>, Box<Behaviour>),
    Parallel(Box<Behaviour>, Meeting, Box<Behaviour>),
    Par {
        gate: Gate,
        among: Vec<Gate>,
        meeting: Meeting,
        then: Box<Behaviour>,
    },
    Hide(Gate, Box<Behaviour>),
    Enable(Box<Behaviour>, Vec<Variable>, Box<Behaviour>),
    Disable(Box<Behaviour>, Box<Behaviour>),
    Call(usize, [Gate; GATES], Vec<Term>),
}

#[derive(Debug)]
pub struct Process {
    pub parameters: Vec<Variable>,
    pub exit: Vec<Sort>,
    pub body: Behaviour,
}

/// The last process is the specification itself.
#[derive(Debug)]
pub struct Specification {
    pub atomic: bool,
    pub processes: Vec<Process>,
}
