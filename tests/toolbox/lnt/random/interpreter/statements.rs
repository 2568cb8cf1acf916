//! The moves of a statement that is about to start.

use std::rc::Rc;

use super::super::data::Value;
use super::super::syntax::{Clause, Declaration, Expression, Statement, Test};
use super::actions::Event;
use super::predefined::cell;
use super::{Caller, Frame, Halt, Interpreter, Moves, Outcome, Place, State, Store};

impl<'a> Interpreter<'a> {
    pub(super) fn start(
        &mut self,
        statement: &'a Statement,
        store: Store,
    ) -> Result<Moves<'a>, Halt> {
        self.spend(1)?;
        self.note(feature(statement));
        Moves::or_raised(self.run(statement, store.clone()), store)
    }

    /// Runs a statement that neither acts nor chooses.
    pub(super) fn compute(
        &mut self,
        statement: &'a Statement,
        store: Store,
    ) -> Result<(Outcome<'a>, Store), Halt> {
        let mut moves = self.start(statement, store)?;
        assert!(moves.steps.is_empty() && moves.ends.len() == 1);
        Ok(moves.ends.remove(0))
    }

    fn run(&mut self, statement: &'a Statement, mut store: Store) -> Result<Moves<'a>, Halt> {
        match statement {
            Statement::Null | Statement::Use(_) => {}
            Statement::Assign(variable, value) => {
                store[*variable] = self.evaluate(value, &store)?
            }
            Statement::AssignCell(variable, index, value) => {
                let index = cell(&store[*variable], &self.evaluate(index, &store)?)?;
                let mut cells = store[*variable].items().to_vec();
                cells[index] = self.evaluate(value, &store)?;
                store[*variable] = Value::Items(cells);
            }
            Statement::Evaluate(target, call) => {
                let result = self.call_function(call, &mut store)?;
                if let Some(target) = target {
                    store[*target] = result;
                }
            }
            Statement::Assert(test, exception) => {
                if !self.holds(test, &store)? {
                    return Err(Halt::raise(*exception));
                }
            }
            Statement::Raise(exception) => return Err(Halt::raise(*exception)),
            Statement::Break(label) => return Ok(Moves::end(Outcome::Break(*label), store)),
            Statement::Return(result) => {
                let result = match result {
                    Some(result) => self.evaluate(result, &store)?,
                    None => Value::Unset,
                };
                return Ok(Moves::end(Outcome::Return(result), store));
            }
            Statement::If(branches, otherwise) => {
                if let Some(chosen) = self.first_true(branches, &store)?.or(otherwise.as_deref()) {
                    return self.start(chosen, store);
                }
            }
            _ => return self.run_compound(statement, store),
        }
        Ok(Moves::end(Outcome::Normal, store))
    }

    fn run_compound(&mut self, statement: &'a Statement, store: Store) -> Result<Moves<'a>, Halt> {
        let (frame, inner) = match statement {
            Statement::Sequence(first, next) => {
                (Frame::Before(Place(next)), self.start(first, store)?)
            }
            Statement::Var(declaration, body) => {
                let inner = self.start(body, declare(declaration, store))?;
                (Frame::Scope(declaration.first), inner)
            }
            Statement::Case(subjects, declaration, clauses) => {
                let values = self.evaluate_all(subjects, &store)?;
                let inner = self.case(&values, clauses, &declare(declaration, store))?;
                (Frame::Scope(declaration.first), inner)
            }
            Statement::Loop(looping) => {
                let store = match &looping.counting {
                    Some((first, _)) => self.compute(first, store)?.1,
                    None => store,
                };
                (Frame::Loop(Place(looping)), self.round(looping, store)?)
            }
            Statement::Trap(handlers, body) => {
                (Frame::Trap(Place(handlers)), self.start(body, store)?)
            }
            Statement::Hide(first, _, body) => (Frame::Hide(*first), self.start(body, store)?),
            Statement::Disrupt(body, by) => {
                let inner = self.start(body, store.clone())?;
                (Frame::Disrupt(Place(by), store), inner)
            }
            Statement::Call(call) => {
                let process = &self.program.processes[call.routine];
                let entry = self.copy_in(process, call, &store)?;
                let (call, gates) = (Place(call), call.gates.clone());
                let caller = Caller { call, gates, store };
                (Frame::Call(caller), self.start(&process.body, entry)?)
            }
            _ => return self.run_behaviour(statement, store),
        };
        self.leave(Rc::new(frame), inner)
    }

    fn run_behaviour(
        &mut self,
        statement: &'a Statement,
        mut store: Store,
    ) -> Result<Moves<'a>, Halt> {
        let mut moves = Moves::default();
        match statement {
            Statement::Stop => {}
            Statement::Internal => (moves.steps).push((Event::Internal, State::Done(store).into())),
            Statement::Action(action) => return self.action(action, &store),
            Statement::AssignAny(variable, sort, guard) => {
                for value in sort.values() {
                    store[*variable] = value.clone();
                    if self.allows(guard, &store)? {
                        moves.ends.push((Outcome::Normal, store.clone()));
                    }
                }
            }
            Statement::OnlyIf(branches) => {
                if let Some(chosen) = self.first_true(branches, &store)? {
                    return self.start(chosen, store);
                }
            }
            Statement::Alt(branches) => {
                for branch in branches {
                    moves.add(self.start(branch, store.clone())?);
                }
                if !moves.ends.is_empty() && !moves.steps.is_empty() {
                    self.note("alt that may act or end");
                }
            }
            Statement::Par(par) => {
                let branches: Vec<_> = (par.branches.iter())
                    .map(|(_, branch)| Rc::new(State::Start(Place(branch), store.clone())))
                    .collect();
                return self.par(par, &Rc::new(store), &branches);
            }
            Statement::Recur(call) => {
                let entry = self.copy_in(&self.program.processes[call.routine], call, &store)?;
                moves.ends.push((Outcome::Recur(Place(call)), entry));
            }
            _ => unreachable!("not a behaviour"),
        }
        Ok(moves)
    }

    fn first_true(
        &mut self,
        branches: &'a [(Expression, Statement)],
        store: &Store,
    ) -> Result<Option<&'a Statement>, Halt> {
        for (condition, branch) in branches {
            if self.holds(condition, store)? {
                return Ok(Some(branch));
            }
        }
        Ok(None)
    }

    fn case(
        &mut self,
        values: &[Value],
        clauses: &'a [Clause],
        store: &Store,
    ) -> Result<Moves<'a>, Halt> {
        for clause in clauses {
            for (index, patterns) in clause.alternatives.iter().enumerate() {
                if let Some(bound) = self.match_all(patterns.iter().zip(values), store)?
                    && self.allows(&clause.guard, &bound)?
                {
                    if index > 0 {
                        self.note("later pattern of a clause");
                    }
                    return self.start(&clause.body, bound);
                }
            }
        }
        Err(Halt::Error)
    }
}

fn declare(declaration: &Declaration, mut store: Store) -> Store {
    assert_eq!(store.len(), declaration.first);
    store.extend(declaration.types.iter().map(|_| Value::Unset));
    store
}

fn feature(statement: &Statement) -> &'static str {
    match statement {
        Statement::Null => "null",
        Statement::Use(_) => "use",
        Statement::Sequence(..) => ";",
        Statement::Assign(..) => ":=",
        Statement::AssignCell(..) => "assignment to a cell",
        Statement::Var(..) => "var",
        Statement::If(..) => "if",
        Statement::Case(subjects, ..) if subjects.len() > 1 => "case of a tuple",
        Statement::Case(..) => "case",
        Statement::Loop(looping) => match (&looping.test, &looping.counting) {
            (Test::Forever, _) => "loop",
            (Test::While(_), None) => "while",
            (Test::While(_), Some(_)) => "for while",
            (Test::Until(_), _) => "for until",
        },
        Statement::Break(_) => "break",
        Statement::Return(_) => "return",
        Statement::Evaluate(..) => "eval",
        Statement::Raise(_) => "raise",
        Statement::Assert(..) => "assert",
        Statement::Trap(..) => "trap",
        Statement::Stop => "stop",
        Statement::Internal => "i",
        Statement::Action(action) if action.guard.is_some() => "action with where",
        Statement::Action(_) => "action",
        Statement::AssignAny(..) => ":= any",
        Statement::OnlyIf(_) => "only if",
        Statement::Alt(_) => "alt",
        Statement::Par(_) => "par",
        Statement::Hide(..) => "hide",
        Statement::Disrupt(..) => "disrupt",
        Statement::Call(_) => "call",
        Statement::Recur(_) => "recursion",
    }
}
