//! Regular formulas. One player chooses the whole path, and loses by going round in it for ever.

use alesia_base::stack::deep;
use alesia_formats::{Result, Span};

use super::{Compiler, Meaning};
use crate::mcl::data::{Type, Value};
use crate::mcl::program::{Node, NodeId, Player, VariableId};
use crate::mcl::read::syntax::{Binding, Bounds, Declared, FormulaId, Path, PathId};

/// Where `continue` and `exit` go, each with the variables that it sets.
#[derive(Clone)]
pub(super) struct Loop {
    again: (NodeId, Vec<VariableId>),
    done: (NodeId, Vec<VariableId>),
}

impl<'a> Compiler<'a> {
    /// Compiles a path into a hole, and returns the hole after it. What it binds stays in scope.
    pub(super) fn path(&mut self, id: PathId, hole: NodeId, chooser: Player) -> Result<NodeId> {
        deep(|| self.new_path(id, hole, chooser))
    }

    /// The same for a path that binds nothing for what follows, which is at a given node.
    fn path_between(
        &mut self,
        id: PathId,
        [start, end]: [NodeId; 2],
        chooser: Player,
    ) -> Result<()> {
        let after = self.scoped(|compiler| compiler.path(id, start, chooser))?;
        self.fill(after, Node::Goto(end));
        Ok(())
    }

    fn new_path(&mut self, id: PathId, hole: NodeId, chooser: Player) -> Result<NodeId> {
        let (path, span) = (&self.syntax.paths[id].0, self.syntax.paths[id].1);
        self.check_size(span)?;
        let end = self.hole();
        match *path {
            Path::Nil => return Ok(hole),
            Path::Sequence([first, second]) => {
                let middle = self.path(first, hole, chooser)?;
                return self.path(second, middle, chooser);
            }
            Path::Choice(sides) => {
                let starts = [self.hole(), self.hole()];
                self.fill(hole, Node::Junction(chooser, starts.to_vec()));
                for (side, start) in sides.into_iter().zip(starts) {
                    self.path_between(side, [start, end], chooser)?;
                }
            }
            Path::Optional(inner) => {
                let start = self.then(hole, |start| Node::Junction(chooser, vec![end, start]));
                self.path_between(inner, [start, end], chooser)?;
            }
            Path::Star(inner) => {
                self.under_fixed_point(hole, chooser.opponent(), |compiler, body| {
                    let start =
                        compiler.then(body, |start| Node::Junction(chooser, vec![end, start]));
                    compiler.path_between(inner, [start, hole], chooser)
                })?
            }
            Path::Plus(inner) => {
                self.under_fixed_point(hole, chooser.opponent(), |compiler, body| {
                    let after = compiler.node(Node::Junction(chooser, vec![end, hole]));
                    compiler.path_between(inner, [body, after], chooser)
                })?
            }
            Path::While(test, inner) => {
                self.under_fixed_point(hole, chooser.opponent(), |compiler, body| {
                    let [yes, no] = compiler.test(body, test)?;
                    compiler.fill(no, Node::Goto(end));
                    compiler.path_between(inner, [yes, hole], chooser)
                })?
            }
            Path::Counted(inner, times) => {
                self.counted(inner, times, [hole, end], chooser, span)?
            }
            Path::For {
                ref variable,
                bounds,
                step,
                body,
            } => {
                self.scoped(|compiler| {
                    compiler.for_each(variable, bounds, step, body, [hole, end], chooser)
                })?;
            }
            Path::Control(ref control) => {
                self.control(control, hole, &mut |compiler, branch, start| match branch {
                    Some(branch) => compiler.path_between(branch, [start, end], chooser),
                    None => {
                        compiler.fill(start, Node::Goto(end));
                        Ok(())
                    }
                })?
            }
            Path::Loop {
                ref parameters,
                ref results,
                body,
            } => self.general_loop(parameters, results, body, [hole, end], chooser)?,
            Path::Continue(ref arguments) => {
                let own = self
                    .loops
                    .last()
                    .ok_or_else(|| self.error(span, "`continue` stands only in a `loop`"))?;
                let (next, variables) = own.again.clone();
                let jump = self.jump("`continue`", &variables, arguments, next, span)?;
                self.fill(hole, jump);
            }
            Path::Exit(ref arguments) if !self.loops.is_empty() => {
                let (next, variables) = self.loops[self.loops.len() - 1].done.clone();
                let jump = self.jump("`exit`", &variables, arguments, next, span)?;
                self.fill(hole, jump);
            }
            _ => {
                let action = self.action(id)?;
                self.fill(hole, Node::Step(chooser, action, end));
            }
        }
        Ok(end)
    }

    fn counted(
        &mut self,
        inner: PathId,
        [least, most]: [Option<FormulaId>; 2],
        [hole, end]: [NodeId; 2],
        chooser: Player,
        span: Span,
    ) -> Result<()> {
        let (done, zero) = (
            self.variable("", Type::Nat),
            self.constant(Value::Number(0), span),
        );
        let least = least.map_or(Ok(zero), |own| self.data_of_type(own, Type::Nat))?;
        let most = most
            .map(|own| self.data_of_type(own, Type::Nat))
            .transpose()?;
        let again = self.then(hole, |next| Node::Assign(vec![(done, zero)], next));
        let (start, lost) = (self.hole(), self.node(Node::Won(chooser.opponent())));
        let counting = self.counting(done, None, again, span)?;
        let (mut after, mut more) = (self.node(counting), start);
        let is_short = self.compared(done, "<", least, span)?;
        if let Some(most) = most {
            let has_room = self.compared(done, "<", most, span)?;
            more = self.node(Node::Test(has_room, [start, lost]));
        } else {
            // Beyond the least number, there is no need to count.
            after = self.node(Node::Test(is_short, [after, again]));
        }
        let either = self.node(Node::Junction(chooser, vec![end, more]));
        self.under_fixed_point(again, chooser.opponent(), |compiler, body| {
            compiler.fill(body, Node::Test(is_short, [more, either]));
            compiler.path_between(inner, [start, after], chooser)
        })
    }

    fn for_each(
        &mut self,
        declared: &'a Declared,
        [low, high]: Bounds,
        step: Option<FormulaId>,
        inner: PathId,
        [hole, end]: [NodeId; 2],
        chooser: Player,
    ) -> Result<()> {
        let (low, high) = (
            self.data_of_type(low, Type::Int)?,
            self.data_of_type(high, Type::Int)?,
        );
        let step = step
            .map(|own| self.data_of_type(own, Type::Int))
            .transpose()?;
        let (variable, span) = (self.declare(declared)?, declared.name.span);
        let is_within = self.compared(variable, "<=", high, span)?;
        let again = self.then(hole, |next| Node::Assign(vec![(variable, low)], next));
        let counting = self.counting(variable, step, again, span)?;
        let after = self.node(counting);
        self.under_fixed_point(again, chooser.opponent(), |compiler, body| {
            let start = compiler.then(body, |start| Node::Test(is_within, [start, end]));
            compiler.path_between(inner, [start, after], chooser)
        })
    }

    fn general_loop(
        &mut self,
        parameters: &'a [Binding],
        results: &'a [Declared],
        inner: PathId,
        [hole, end]: [NodeId; 2],
        chooser: Player,
    ) -> Result<()> {
        let set = results
            .iter()
            .map(|own| self.variable_for(own))
            .collect::<Result<Vec<_>>>()?;
        self.scoped(|compiler| {
            let (again, variables) = compiler.bind(hole, parameters)?;
            compiler.loops.push(Loop {
                again: (again, variables),
                done: (end, set.clone()),
            });
            compiler.under_fixed_point(again, chooser.opponent(), |compiler, body| {
                compiler.path_between(inner, [body, again], chooser)
            })
        })?;
        self.loops.pop();
        for (declared, variable) in results.iter().zip(set) {
            self.scope
                .push((&declared.name, Meaning::Variable(variable)));
        }
        Ok(())
    }
}
