//! Puts statements between the points of a flow. Each function takes the open point before its
//! statement, and returns the one after.

use alesia_formats::Result;

use super::Scope;
use super::flow::{Flow, Shape};
use super::variables::Type;
use crate::program::Action;
use crate::read::syntax::{
    At, Declaration, Declarator, Expression, Id, Initial, Kind, Mode, Name, Statement, TypeName,
};
use crate::term::{Location, Owner, Term};

impl<'a> Flow<'a, '_> {
    /// What is declared before the first statement has its value from the start.
    pub(super) fn opening(&mut self, statement: &'a Statement) {
        let Kind::Declare(declaration) = &statement.kind else {
            self.add(0, statement);
            return;
        };
        for declarator in &declaration.names {
            if let Some(declared) = self.compiler.declare(declaration.of, declarator) {
                self.compiler.process().initial.extend(declared.initial);
            }
        }
    }

    pub(super) fn sequence(&mut self, mut point: usize, statements: &'a [Statement]) -> usize {
        for statement in statements {
            point = self.add(point, statement);
        }
        point
    }

    /// In an option, SPIN drops a `skip` that follows another or a `printf`, unless it is the last
    /// statement or one of the two has a label.
    fn option(&mut self, mut point: usize, statements: &'a [Statement]) -> usize {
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
            if was_idle && is_skip(statement) && index + 1 < statements.len() {
                self.numbered.push(None);
            } else {
                point = self.add(point, statement);
            }
            let is_print = statement.labels.is_empty() && matches!(statement.kind, Kind::Print(_));
            was_idle = is_print || is_skip(statement);
        }
        point
    }

    pub(super) fn step(&mut self, point: usize, action: Action, text: String, at: At) -> usize {
        let statement = self.statement(action, text, at);
        self.number(point);
        self.put(point, at, |next| Shape::Step(statement, next))
    }

    fn skip(&mut self, point: usize, at: At) -> usize {
        self.step(point, Action::Skip, "skip".to_owned(), at)
    }

    /// The end of what lies between two points, which is a `skip` if nothing does.
    pub(super) fn at_least_a_step(&mut self, start: usize, end: usize, at: At) -> usize {
        if end == start {
            self.skip(start, at)
        } else {
            end
        }
    }

    pub(super) fn otherwise(&mut self, point: usize, at: At) -> usize {
        let statement = self.statement(Action::Skip, "else".to_owned(), at);
        self.number(point);
        self.put(point, at, |next| Shape::Else(statement, next))
    }

    pub(super) fn jump(&mut self, point: usize, target: usize, text: String, at: At) -> usize {
        let statement = self.statement(Action::Skip, text, at);
        self.number(point);
        self.put(point, at, |_| Shape::Jump(Some(statement), target))
    }

    /// An `if` or a `do` with `count` options, which `option` fills in.
    pub(super) fn choice(
        &mut self,
        point: usize,
        at: At,
        repeats: bool,
        count: usize,
        mut option: impl FnMut(&mut Self, usize, usize) -> usize,
    ) -> usize {
        let starts: Vec<usize> = (0..count).map(|_| self.point(at)).collect();
        let exit = self.put(point, at, |_| Shape::Offer(starts.clone()));
        let join = if repeats { self.point(at) } else { exit };
        if repeats {
            self.exits.push(exit);
        }
        for (index, start) in starts.into_iter().enumerate() {
            let end = option(self, index, start);
            let end = self.at_least_a_step(start, end, at);
            self.points[end].shape = Shape::Jump(None, join);
        }
        self.number(point);
        if !repeats {
            return self.close(exit, at, "fi", false);
        }
        self.exits.pop();
        self.close(join, at, "od", false);
        if let Shape::Jump(_, target) = &mut self.points[join].shape {
            *target = point;
        }
        self.close(exit, at, "od", true)
    }

    /// Statements whose variables and labels are their own.
    pub(super) fn scoped(&mut self, point: usize, statements: &'a [Statement]) -> usize {
        self.compiler.scopes.push(Scope::default());
        self.blocks.push(point);
        let end = self.sequence(point, statements);
        self.blocks.pop();
        self.compiler.scopes.pop();
        end
    }

    /// A block, which `fill` fills in.
    pub(super) fn enclose(
        &mut self,
        point: usize,
        at: At,
        mode: Mode,
        fill: impl FnOnce(&mut Self, usize) -> usize,
    ) -> usize {
        let outer = self.mode;
        self.mode = outer.max(mode);
        let start = self.point(at);
        let end = fill(self, start);
        let end = self.at_least_a_step(start, end, at);
        let last = self.latest;
        self.points[last].is_last = outer == Mode::Interleaved && mode == Mode::Atomic;
        self.mode = outer;
        self.number(point);
        let after = self.put(point, at, |_| Shape::Offer(vec![start]));
        self.latest = last;
        self.points[point].block_start = Some(start);
        if mode == Mode::Deterministic {
            self.points[point].after_d_step = Some(after);
        }
        self.points[end].shape = Shape::Jump(None, after);
        after
    }

    fn block(&mut self, point: usize, at: At, mode: Mode, statements: &'a [Statement]) -> usize {
        self.enclose(point, at, mode, |flow, start| {
            flow.scoped(start, statements)
        })
    }

    fn add(&mut self, point: usize, statement: &'a Statement) -> usize {
        let tree = self.compiler.tree;
        for &label in &statement.labels {
            self.label(label, point);
        }
        // A label with a meaning needs a point that a process can be at.
        let has_meaning = |&label: &Name| {
            tree.watched.contains(tree.name(label))
                || ["end", "accept", "progress"]
                    .iter()
                    .any(|prefix| tree.name(label).starts_with(prefix))
        };
        let is_jump = matches!(statement.kind, Kind::Goto(_) | Kind::Break);
        if !(is_jump && statement.labels.iter().any(has_meaning)) {
            return self.unlabelled(point, statement);
        }
        let jump = self.skip(point, statement.at);
        let after = self.unlabelled(jump, statement);
        // SPIN numbers the jump first.
        self.numbered.swap(self.outermost - 1, self.outermost);
        after
    }

    /// A statement that has an error becomes a `skip`, or just its body.
    pub(super) fn unlabelled(&mut self, point: usize, statement: &'a Statement) -> usize {
        let after = self.checked(point, statement);
        if let Some(after) = self.compiler.report.note(after) {
            return after;
        }
        match &statement.kind {
            Kind::ForRange(.., body) | Kind::ForEach(.., body) => {
                self.choice(point, statement.at, true, 1, |flow, _, start| {
                    flow.scoped(start, body)
                })
            }
            _ => self.skip(point, statement.at),
        }
    }

    fn checked(&mut self, point: usize, statement: &'a Statement) -> Result<usize> {
        let (tree, at) = (self.compiler.tree, statement.at);
        Ok(match statement.kind {
            Kind::Declare(ref declaration) => self.declaration(point, declaration),
            Kind::Exclusive(ref channels) => {
                for &channel in channels {
                    let checked = self.compiler.channel(channel);
                    self.compiler.report.note(checked);
                }
                point
            }
            Kind::Else => self.otherwise(point, at),
            Kind::Break => {
                let outside = || self.compiler.error(at, "this break is in no loop");
                let exit = *self.exits.last().ok_or_else(outside)?;
                self.jump(point, exit, tree.text(at), at)
            }
            Kind::Goto(label) => {
                self.goto(label, point);
                self.jump(point, point, tree.text(at), at)
            }
            Kind::Choice {
                repeats,
                ref options,
            } => self.choice(point, at, repeats, options.len(), |flow, index, start| {
                flow.option(start, &options[index])
            }),
            Kind::Block(mode, ref statements) => self.block(point, at, mode, statements),
            Kind::Unless(ref parts) => self.unless(point, at, parts),
            Kind::AssignResult(variable, ref statements) => {
                let target = self.named_target(variable);
                self.results.push(self.compiler.report.note(target));
                let after = self.block(point, at, Mode::Interleaved, statements);
                self.results.pop();
                after
            }
            Kind::Return(value) => self.give_result(point, at, value)?,
            Kind::Select(variable, low, high) => self.select(point, at, variable, [low, high])?,
            Kind::ForRange(variable, low, high, ref body) => {
                self.for_range(point, at, variable, [low, high], body)?
            }
            Kind::ForEach(_, word, ..) if tree.name(word) != "in" => {
                return Err(self.compiler.error(word, "expected `in` or `:`"));
            }
            Kind::ForEach(variable, _, over, ref body) => {
                self.for_each(point, at, variable, over, body)?
            }
            ref simple => {
                let action = self.compiler.action(simple)?;
                self.step(point, action, tree.text(at), at)
            }
        })
    }

    /// As in SPIN, `return` assigns, and the inline goes on.
    fn give_result(&mut self, point: usize, at: At, value: Id) -> Result<usize> {
        let value = self.value(value);
        match self.results.last().cloned() {
            Some(Some(target)) => Ok(self.set(point, at, &target, value)),
            Some(None) => Ok(self.skip(point, at)),
            None => {
                let error = self
                    .compiler
                    .error(at, "nothing takes the value of this return");
                Err(error.hint("it belongs in an inline that is called as in `x = f()`"))
            }
        }
    }

    /// After the first statement, each declaration is a step.
    fn declaration(&mut self, mut point: usize, declaration: &'a Declaration) -> usize {
        let tree = self.compiler.tree;
        for declarator in &declaration.names {
            let action = self.late_variable(declaration.of, declarator);
            let text = format!(
                "{} {}",
                tree.name(declaration.of.name),
                tree.text(declarator.at)
            );
            point = self.step(point, action, text, declarator.at);
        }
        point
    }

    /// As in SPIN, the step assigns a variable, or the first element of an array. A structure has its
    /// values from the start of the process.
    fn late_variable(&mut self, of: TypeName, declarator: &'a Declarator) -> Action {
        let compiler = &mut *self.compiler;
        let Some(declared) = compiler.declare(of, declarator) else {
            return Action::Skip;
        };
        let mut assignments = Vec::new();
        for (offset, term) in &declared.initial {
            let location = Location {
                owner: Owner::Local,
                offset: *offset,
                indices: Vec::new(),
            };
            if !matches!(term, Term::OwnChannel(_)) {
                assignments.push((compiler.assigned(location), term.clone()));
            }
        }
        match (declared.of, &declarator.initial) {
            (Type::Structure(_), _) => {
                compiler.process().initial.extend(declared.initial);
                assignments.clear();
            }
            (_, Some(Initial::Channel(..))) => {
                let cause = "a channel must be made before the first statement of its process";
                compiler.report.add(compiler.error(declarator.at, cause));
            }
            (_, Some(Initial::List(_))) => {}
            (_, Some(Initial::Value(_))) if assignments.len() > 1 => {
                if assignments[0].1.known(&()) != Some(0) {
                    let cause = "as in SPIN, only the first element gets this value";
                    let hint = "declare the array before the first statement of its process";
                    compiler
                        .report
                        .warn(compiler.warning(declarator.at, cause).hint(hint));
                }
                assignments.truncate(1);
            }
            _ => assignments.truncate(1),
        }
        Action::Assign(assignments)
    }
}
