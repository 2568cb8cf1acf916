//! Puts statements between the points of a flow. Each function takes the open point before its
//! statement, and returns the one after.

use alesia_formats::Result;

use super::Scope;
use super::flow::{Flow, Shape};
use crate::program::Action;
use crate::read::syntax::{At, Declaration, Expression, Id, Kind, Mode, Name, Statement};
use crate::term::{Binary, Location, Owner, Term};

impl<'a> Flow<'a, '_> {
    /// What is declared before the first statement has its value from the start.
    pub(super) fn opening(&mut self, statement: &'a Statement) -> Result<()> {
        let (Kind::Declare(declaration), Some(process)) = (&statement.kind, self.compiler.current)
        else {
            return self.add(0, statement).map(drop);
        };
        for declarator in &declaration.names {
            let initial = self.compiler.declare(declaration.of, declarator)?;
            self.compiler.program.processes[process]
                .initial
                .extend(initial);
        }
        Ok(())
    }

    pub(super) fn sequence(&mut self, point: usize, statements: &'a [Statement]) -> Result<usize> {
        statements
            .iter()
            .try_fold(point, |point, statement| self.add(point, statement))
    }

    /// In an option, SPIN drops a `skip` that follows another or a `printf`, unless it is the last
    /// statement or one of the two has a label.
    fn option(&mut self, mut point: usize, statements: &'a [Statement]) -> Result<usize> {
        let tree = self.compiler.tree;
        let is_skip = |statement: &Statement| match statement.kind {
            Kind::Condition(condition) if statement.labels.is_empty() => {
                match tree.expressions[condition].0 {
                    Expression::Truth(truth) => truth,
                    Expression::Number(digits) => tree.name(digits) == "1",
                    _ => false,
                }
            }
            _ => false,
        };
        let mut was_idle = false;
        for (index, statement) in statements.iter().enumerate() {
            if !(was_idle && is_skip(statement) && index + 1 < statements.len()) {
                point = self.add(point, statement)?;
            }
            was_idle = is_skip(statement)
                || statement.labels.is_empty() && matches!(statement.kind, Kind::Print(_));
        }
        Ok(point)
    }

    pub(super) fn step(&mut self, point: usize, action: Action, text: String, at: At) -> usize {
        let statement = self.statement(action, text, at);
        self.put(point, at, |next| Shape::Step(statement, next))
    }

    pub(super) fn otherwise(&mut self, point: usize, at: At) -> usize {
        let statement = self.statement(Action::Skip, "else".to_owned(), at);
        self.put(point, at, |next| Shape::Else(statement, next))
    }

    pub(super) fn jump(&mut self, point: usize, target: usize, text: String, at: At) -> usize {
        let statement = self.statement(Action::Skip, text, at);
        self.put(point, at, |_| Shape::Jump(Some(statement), target))
    }

    /// An `if` or a `do` with `count` options, which `option` fills in.
    pub(super) fn choice(
        &mut self,
        point: usize,
        at: At,
        repeats: bool,
        count: usize,
        mut option: impl FnMut(&mut Self, usize, usize) -> Result<usize>,
    ) -> Result<usize> {
        let starts: Vec<usize> = (0..count).map(|_| self.point(at)).collect();
        let exit = self.put(point, at, |_| Shape::Offer(starts.clone()));
        let join = if repeats { self.point(at) } else { exit };
        self.exits.extend(repeats.then_some(exit));
        for (index, start) in starts.into_iter().enumerate() {
            let end = option(self, index, start)?;
            let end = if end == start {
                self.step(start, Action::Skip, "skip".to_owned(), at)
            } else {
                end
            };
            self.points[end].shape = Shape::Jump(None, join);
        }
        if self.exits.pop_if(|_| repeats).is_some() {
            self.jump(join, point, "od".to_owned(), at);
        }
        let statement = self.statement(
            Action::Skip,
            if repeats { "od" } else { "fi" }.to_owned(),
            at,
        );
        Ok(self.put(exit, at, |after| Shape::Jump(Some(statement), after)))
    }

    pub(super) fn scoped(&mut self, point: usize, statements: &'a [Statement]) -> Result<usize> {
        self.compiler.scopes.push(Scope::default());
        let end = self.sequence(point, statements);
        self.compiler.scopes.pop();
        end
    }

    fn block(
        &mut self,
        point: usize,
        at: At,
        mode: Mode,
        statements: &'a [Statement],
    ) -> Result<usize> {
        let outer = self.mode;
        self.mode = outer.max(mode);
        let start = self.point(at);
        let end = self.scoped(start, statements)?;
        let end = if end == start {
            self.step(start, Action::Skip, "skip".to_owned(), at)
        } else {
            end
        };
        let last = self.latest;
        self.points[last].is_last = outer == Mode::Interleaved && mode == Mode::Atomic;
        self.mode = outer;
        let after = self.put(point, at, |_| Shape::Offer(vec![start]));
        self.latest = last;
        self.blocks.push(at);
        self.points[end].shape = Shape::Jump(None, after);
        Ok(after)
    }

    fn add(
        &mut self,
        mut point: usize,
        Statement { labels, kind, at }: &'a Statement,
    ) -> Result<usize> {
        let (tree, at) = (self.compiler.tree, *at);
        labels
            .iter()
            .try_for_each(|&label| self.label(label, point))?;
        // A label with a meaning needs a point that a process can be at.
        let has_meaning = |&label: &Name| {
            tree.watched.contains(tree.name(label))
                || ["end", "accept", "progress"]
                    .iter()
                    .any(|prefix| tree.name(label).starts_with(prefix))
        };
        if matches!(kind, Kind::Goto(_) | Kind::Break) && labels.iter().any(has_meaning) {
            point = self.step(point, Action::Skip, "skip".to_owned(), at);
        }
        match *kind {
            Kind::Declare(ref declaration) => self.declaration(point, declaration),
            Kind::Exclusive(ref channels) => channels
                .iter()
                .try_for_each(|&channel| self.compiler.channel(channel).map(drop))
                .map(|()| point),
            Kind::Else => Ok(self.otherwise(point, at)),
            Kind::Break => {
                let exit = *self
                    .exits
                    .last()
                    .ok_or_else(|| self.compiler.error(at, "this break is in no loop"))?;
                Ok(self.jump(point, exit, tree.text(at), at))
            }
            Kind::Goto(label) => {
                self.gotos.push((point, label));
                Ok(self.jump(point, point, tree.text(at), at))
            }
            Kind::Choice {
                repeats,
                ref options,
            } => self.choice(point, at, repeats, options.len(), |flow, index, start| {
                flow.option(start, &options[index])
            }),
            Kind::Block(mode, ref statements) => self.block(point, at, mode, statements),
            Kind::Select(variable, low, high) => self.select(point, at, variable, [low, high]),
            Kind::ForRange(variable, low, high, ref body) => {
                self.for_range(point, at, variable, [low, high], body)
            }
            Kind::ForEach(_, word, ..) if tree.name(word) != "in" => {
                Err(self.compiler.error(word, "expected `in` or `:`"))
            }
            Kind::ForEach(variable, _, over, ref body) => {
                self.for_each(point, at, variable, over, body)
            }
            _ => self
                .action(kind)
                .map(|action| self.step(point, action, tree.text(at), at)),
        }
    }

    /// After the first statement, each declaration is an assignment.
    fn declaration(&mut self, mut point: usize, declaration: &'a Declaration) -> Result<usize> {
        for declarator in &declaration.names {
            let initial = self.compiler.declare(declaration.of, declarator)?;
            if initial
                .iter()
                .any(|(_, term)| matches!(term, Term::OwnChannel(_)))
            {
                return Err(self.compiler.error(
                    declarator.at,
                    "a channel must be made before the first statement of its process",
                ));
            }
            let assignments = initial.into_iter().map(|(offset, term)| {
                (
                    self.compiler.assigned(Location {
                        owner: Owner::Local,
                        offset,
                        indices: Vec::new(),
                    }),
                    term,
                )
            });
            let action = Action::Assign(assignments.collect());
            let tree = self.compiler.tree;
            point = self.step(
                point,
                action,
                format!(
                    "{} {}",
                    tree.name(declaration.of.0),
                    tree.text(declarator.at)
                ),
                declarator.at,
            );
        }
        Ok(point)
    }

    pub(super) fn target(&mut self, id: Id) -> Result<Location> {
        self.compiler
            .cell(id)
            .map(|location| self.compiler.assigned(location))
    }

    fn action(&mut self, kind: &Kind) -> Result<Action> {
        let tree = self.compiler.tree;
        Ok(match *kind {
            Kind::Condition(value) | Kind::Assign(_, value)
                if matches!(tree.expressions[value].0, Expression::Run(..)) =>
            {
                let pid = if let Kind::Assign(target, _) = *kind {
                    Some(self.target(target)?)
                } else {
                    None
                };
                self.run(value, pid)?
            }
            Kind::Condition(condition) => Action::Condition(self.compiler.term(condition)?),
            Kind::Assign(target, value) if self.compiler.bare_name(target) == Some("_") => {
                evaluated(vec![self.compiler.term(value)?])
            }
            Kind::Assign(target, value) => {
                Action::Assign(vec![(self.target(target)?, self.compiler.term(value)?)])
            }
            Kind::Add(target, amount) => added(&self.target(target)?, amount),
            Kind::Send {
                channel,
                sorted,
                ref values,
            } => Action::Send {
                channel: self.compiler.channel(channel)?,
                sorted,
                values: self.compiler.values(values)?,
            },
            Kind::Receive {
                ref reception,
                keeps,
            } => Action::Receive {
                reception: self.compiler.reception(reception, true)?,
                keeps,
            },
            Kind::Assert(condition) => Action::Assert(
                self.compiler.term(condition)?,
                tree.text(tree.at(condition)),
            ),
            Kind::Print(ref values) => evaluated(self.compiler.values(values)?),
            _ => unreachable!("{kind:?} is more than an action"),
        })
    }

    fn run(&mut self, id: Id, pid: Option<Location>) -> Result<Action> {
        let (Expression::Run(name, arguments), at) = &self.compiler.tree.expressions[id] else {
            unreachable!("the caller has looked")
        };
        let process = self
            .compiler
            .process_named(*name)
            .ok_or_else(|| self.compiler.error(*name, "this is no proctype"))?;
        let arguments = self.compiler.values(arguments)?;
        self.compiler.runs.push((process, arguments.len(), *at));
        Ok(Action::Run {
            process,
            arguments,
            pid,
        })
    }
}

fn evaluated(mut terms: Vec<Term>) -> Action {
    terms.retain(|term| !term.is_total());
    Action::Evaluate(terms)
}

pub(super) fn added(location: &Location, amount: i32) -> Action {
    Action::Assign(vec![(
        location.clone(),
        Term::binary(
            Binary::Add,
            Term::Read(location.clone()),
            Term::Constant(amount),
        ),
    )])
}
