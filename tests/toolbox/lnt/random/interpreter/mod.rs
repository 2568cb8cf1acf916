//! The meaning of LNT, rule by rule. It shares nothing with the compiler.
//!
//! A behaviour runs silently until it acts or ends. Its *moves* are all the *steps*, which are
//! actions with what remains after them, and all the *ends* that it can reach so. What remains is
//! a tree of *frames*, each of which knows what to do with the moves of the behaviour inside it.

mod actions;
mod expressions;
mod frames;
mod predefined;
mod statements;

use std::collections::{BTreeSet, HashMap};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::data::{LONGEST, Type, Value};
use super::syntax::{Call, Exception, Gate, Label, Loop, Par, Program, Statement};
use actions::Event;

const MOST_STATES: usize = 400;
/// How many statements, frames and offers one program may go through.
const FUEL: usize = 60_000;

/// The transitions of a state, as labels and the numbers of targets.
pub type Edges = Vec<(String, usize)>;
type Store = Vec<Value>;

pub struct Meaning {
    /// The first is the initial state.
    pub states: Vec<Edges>,
    /// The constructs that were run, and the situations that arose.
    pub features: BTreeSet<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Halt {
    /// An error at run time.
    Error,
    /// The graph is too large, or rests on what the language leaves open.
    GivenUp,
    /// An exception on its way from an expression to the statement that holds it.
    Raised(usize),
}

/// A part of the program, which is equal only to itself.
struct Place<'a, T>(&'a T);

#[derive(Clone, PartialEq, Eq, Hash)]
enum State<'a> {
    Start(Place<'a, Statement>, Store),
    Done(Store),
    Inside(Rc<Frame<'a>>, Rc<State<'a>>),
    /// The variables are those from before the `par`.
    Par(Place<'a, Par>, Rc<Store>, Vec<Rc<State<'a>>>),
}

#[derive(PartialEq, Eq, Hash)]
enum Frame<'a> {
    Before(Place<'a, Statement>),
    /// The number of variables outside.
    Scope(usize),
    Loop(Place<'a, Loop>),
    Trap(Place<'a, Vec<(usize, Statement)>>),
    /// This gate and all later ones.
    Hide(Gate),
    Disrupt(Place<'a, Statement>, Store),
    Call(Caller<'a>),
}

/// The way back from a process. Recursion changes the gates, and nothing else.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Caller<'a> {
    call: Place<'a, Call>,
    gates: Vec<Gate>,
    store: Store,
}

#[derive(Clone, PartialEq)]
enum Outcome<'a> {
    Normal,
    Break(Label),
    Raise(usize),
    Return(Value),
    /// It comes with the variables of the process that is called.
    Recur(Place<'a, Call>),
}

#[derive(Default)]
struct Moves<'a> {
    steps: Vec<(Event, Rc<State<'a>>)>,
    ends: Vec<(Outcome<'a>, Store)>,
}

struct Interpreter<'a> {
    program: &'a Program,
    fuel: usize,
    features: BTreeSet<&'static str>,
}

pub fn interpret(program: &Program) -> Result<Meaning, Halt> {
    let mut interpreter = Interpreter {
        program,
        fuel: FUEL,
        features: BTreeSet::new(),
    };
    let main = &program.processes.last().unwrap().body;
    // `None` is the state after `exit`.
    let mut found = vec![Some(Rc::new(State::Start(Place(main), Store::new())))];
    let mut numbers = HashMap::new();
    let mut states = Vec::new();
    while let Some(state) = found.get(states.len()).cloned() {
        let moves = match state {
            Some(state) => interpreter.resume(&state)?,
            None => Moves::default(),
        };
        let mut successors = Vec::new();
        for (event, target) in moves.steps {
            successors.push((event.label()?, Some(target)));
        }
        if !moves.ends.is_empty() {
            successors.push(("exit".to_owned(), None));
        }
        let mut edges = Edges::new();
        for (label, target) in successors {
            let number = numbers.entry(target.clone()).or_insert_with(|| {
                found.push(target);
                found.len() - 1
            });
            edges.push((label, *number));
        }
        states.push(edges);
        if found.len() > MOST_STATES {
            return Err(Halt::GivenUp);
        }
    }
    let features = interpreter.features;
    Ok(Meaning { states, features })
}

impl<'a> Interpreter<'a> {
    fn resume(&mut self, state: &State<'a>) -> Result<Moves<'a>, Halt> {
        match state {
            State::Start(statement, store) => self.start(statement.0, store.clone()),
            State::Done(store) => Ok(Moves::end(Outcome::Normal, store.clone())),
            State::Inside(frame, inner) => {
                let moves = self.resume(inner)?;
                self.leave(frame.clone(), moves)
            }
            State::Par(par, store, branches) => self.par(par.0, store, branches),
        }
    }

    fn note(&mut self, feature: &'static str) {
        self.features.insert(feature);
    }

    fn spend(&mut self, fuel: usize) -> Result<(), Halt> {
        self.fuel = self.fuel.checked_sub(fuel).ok_or(Halt::GivenUp)?;
        Ok(())
    }
}

fn list(sort: Type, items: Vec<Value>) -> Result<Value, Halt> {
    let items = sort.arrange(items);
    if items.len() > LONGEST {
        return Err(Halt::GivenUp);
    }
    Ok(Value::Items(items))
}

impl Halt {
    fn raise(exception: Exception) -> Self {
        exception.map_or(Self::Error, Self::Raised)
    }
}

impl<'a> Moves<'a> {
    fn end(outcome: Outcome<'a>, store: Store) -> Self {
        let (steps, ends) = (Vec::new(), vec![(outcome, store)]);
        Self { steps, ends }
    }

    /// Makes an end of an exception that was raised with these variables.
    fn or_raised(moves: Result<Self, Halt>, store: Store) -> Result<Self, Halt> {
        match moves {
            Err(Halt::Raised(exception)) => Ok(Self::end(Outcome::Raise(exception), store)),
            other => other,
        }
    }

    fn add(&mut self, other: Self) {
        self.steps.extend(other.steps);
        for end in other.ends {
            if !self.ends.contains(&end) {
                self.ends.push(end);
            }
        }
    }
}

impl<T> Clone for Place<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0)
    }
}

impl<T> PartialEq for Place<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl<T> Eq for Place<'_, T> {}

impl<T> Hash for Place<'_, T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        std::ptr::hash(self.0, hasher);
    }
}
