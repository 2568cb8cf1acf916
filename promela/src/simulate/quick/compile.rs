//! Turns the statements of a step into code for the quick machine.

use super::code::{Address, Code, Op, Register};
use crate::program::{Action, Edge};
use crate::read::syntax::Mode;
use crate::simulate::System;
use crate::simulate::constants::Constants;
use crate::simulate::receivers::Partners;
use crate::simulate::world::{Home, World, control_value};
use crate::term::{Binary, Location, Owner, Term, Unary};

/// To show that only one edge of a node can be taken takes code for each pair of them.
const MOST_EDGES: usize = 16;
/// The target of a jump until that is known.
const NOWHERE: Address = Address::MAX;

/// Jumps whose target is not known yet.
type Jumps = Vec<Address>;

/// A node at which a step goes on, and whether that is inside a `d_step`.
type Continuation = (usize, bool);

struct Compiler<'a> {
    code: &'a mut Code,
    world: &'a World,
    instance: usize,
    own: Constants<'a>,
}

/// Adds the code of a group, unless its first statement is nothing for the quick machine.
pub(super) fn compile(code: &mut Code, system: &System, group: usize) -> Option<Address> {
    let world = &*system.world;
    let (site, partners) = (system.tasks[group].site, system.tasks[group].partners);
    let is_scheduled =
        world.program.has_priorities || world.process(site.instance).provided.is_some();
    let edges = &world.edges(site.instance, site.node)[..=site.index];
    let (edge, earlier) = edges.split_last()?;
    let rivals = &earlier[earlier.len() - edge.rivals..];
    if is_scheduled
        || world.program.last.is_some()
        || partners != Partners::None
        || !is_plain(edge)
        || !rivals.iter().all(is_plain)
    {
        return None;
    }
    let start = code.next_address();
    let mut compiler = Compiler {
        code,
        world,
        instance: site.instance,
        own: Constants::of(world, site.instance),
    };
    let mut blocked = Jumps::new();
    for rival in rivals {
        compiler.jump_if_executable(rival, true, &mut blocked);
    }
    compiler.jump_if_executable(edge, false, &mut blocked);
    let mut pending = Vec::new();
    let mut next = compiler.perform(edge);
    // A straight sequence needs no jumps.
    while let Some(continuation) = next {
        next = compiler.continue_at(continuation, &mut pending);
    }
    compiler.land_here(&blocked);
    compiler.code.ops.push(Op::Blocked);
    while let Some((jump, continuation)) = pending.pop() {
        compiler.land_here(&[jump]);
        let mut next = Some(continuation);
        while let Some(continuation) = next {
            next = compiler.continue_at(continuation, &mut pending);
        }
    }
    Some(start)
}

fn is_plain(edge: &Edge) -> bool {
    let is_simple = matches!(
        edge.statement.action,
        Action::Skip
            | Action::Condition(_)
            | Action::Assign(_)
            | Action::Assert(..)
            | Action::Evaluate(_)
    );
    is_simple && edge.statement.run.is_none() && edge.escapes == 0 && !edge.must_be_sole
}

impl Compiler<'_> {
    fn jump(&mut self) -> Address {
        self.code.ops.push(Op::Jump { then: NOWHERE });
        self.code.next_address() - 1
    }

    fn land_here(&mut self, jumps: &[Address]) {
        self.code.land(jumps, self.code.next_address());
    }

    /// Gives up unless one of some jumps has been taken.
    fn give_up_but_for(&mut self, jumps: &[Address]) {
        self.code.ops.push(Op::GiveUp);
        self.land_here(jumps);
    }

    /// Adds the code for a node, or a jump to it. Returns the node whose code must come next, if one must.
    fn continue_at(
        &mut self,
        (node, in_d_step): Continuation,
        pending: &mut Vec<(Address, Continuation)>,
    ) -> Option<Continuation> {
        let key = (self.instance, node, in_d_step);
        if let Some(&then) = self.code.continuations.get(&key) {
            self.code.ops.push(Op::Jump { then });
            return None;
        }
        self.code
            .continuations
            .insert(key, self.code.next_address());
        let edges = self.world.edges(self.instance, node);
        if edges.len() > MOST_EDGES || !edges.iter().all(is_plain) {
            self.code.ops.push(Op::GiveUp);
            return None;
        }
        for (index, edge) in edges.iter().enumerate() {
            let mut blocked = Jumps::new();
            self.jump_if_executable(edge, false, &mut blocked);
            // A later edge is a choice, unless this one is its rival.
            for (later, other) in edges.iter().enumerate().skip(index + 1) {
                if later - other.rivals > index {
                    let mut no_choice = Jumps::new();
                    self.jump_if_executable(other, false, &mut no_choice);
                    self.give_up_but_for(&no_choice);
                }
            }
            let next = self.perform(edge);
            if blocked.is_empty() {
                return next;
            }
            if let Some(continuation) = next {
                pending.push((self.jump(), continuation));
            }
            self.land_here(&blocked);
        }
        let control = control_value(node) as u32;
        self.code.ops.push(if in_d_step {
            Op::GiveUp
        } else {
            Op::End { control }
        });
        None
    }

    fn jump_if_executable(&mut self, edge: &Edge, is_executable: bool, jumps: &mut Jumps) {
        if let Action::Condition(term) = &edge.statement.action {
            self.jump_if(term, is_executable, jumps);
        } else if is_executable {
            jumps.push(self.jump());
        }
    }

    /// Returns the node at which the step goes on, unless it ends.
    fn perform(&mut self, edge: &Edge) -> Option<Continuation> {
        match &edge.statement.action {
            Action::Assign(assignments) => {
                for (location, term) in assignments {
                    let from = self.value(term);
                    self.store(location, from);
                }
            }
            Action::Assert(term, _) => {
                let mut holds = Jumps::new();
                self.jump_if(term, true, &mut holds);
                self.give_up_but_for(&holds);
            }
            Action::Evaluate(terms) => {
                for term in terms {
                    self.value(term);
                }
            }
            _ => {}
        }
        if edge.then == Mode::Interleaved {
            let control = control_value(edge.target) as u32;
            self.code.ops.push(Op::End { control });
            return None;
        }
        Some((edge.target, edge.then == Mode::Deterministic))
    }

    /// Adds to `jumps` those that are taken just if a term has a truth value.
    fn jump_if(&mut self, term: &Term, truth: bool, jumps: &mut Jumps) {
        if let Some(value) = term.known(&self.own) {
            if (value != 0) == truth {
                jumps.push(self.jump());
            }
            return;
        }
        match term {
            Term::Unary(Unary::Not, inner) => self.jump_if(inner, !truth, jumps),
            Term::Binary(operator @ (Binary::And | Binary::Or), operands) => {
                let deciding = *operator == Binary::Or;
                let mut decided = Jumps::new();
                self.jump_if(
                    &operands[0],
                    deciding,
                    if truth == deciding {
                        jumps
                    } else {
                        &mut decided
                    },
                );
                self.jump_if(&operands[1], truth, jumps);
                self.land_here(&decided);
            }
            Term::Binary(operator, operands) if comparison(*operator, truth, [0; 2]).is_some() => {
                let registers = operands.each_ref().map(|operand| self.value(operand));
                jumps.push(self.code.next_address());
                self.code
                    .ops
                    .extend(comparison(*operator, truth, registers));
            }
            _ => {
                let registers = [self.value(term), self.code.constant(0)];
                jumps.push(self.code.next_address());
                self.code
                    .ops
                    .extend(comparison(Binary::Unequal, truth, registers));
            }
        }
    }

    /// The register that holds a term's value, until the next store.
    fn value(&mut self, term: &Term) -> Register {
        if let Some(value) = term.known(&self.own) {
            return self.code.constant(value);
        }
        if let Term::Read(location) = term {
            return self.read(location);
        }
        let to = self.code.scratch();
        let op = match *term {
            Term::Unary(operator, ref inner) => {
                let from = self.value(inner);
                Op::Unary { operator, to, from }
            }
            Term::Binary(Binary::And | Binary::Or, _) => {
                return self.either(term, [&Term::Constant(1), &Term::Constant(0)], to);
            }
            Term::Conditional(ref parts) => {
                return self.either(&parts[0], [&parts[1], &parts[2]], to);
            }
            Term::Binary(operator, ref operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.value(operand));
                match operator {
                    Binary::Add => Op::Add { to, left, right },
                    Binary::Subtract => Op::Subtract { to, left, right },
                    Binary::Multiply => Op::Multiply { to, left, right },
                    _ => Op::Binary {
                        operator,
                        to,
                        left,
                        right,
                    },
                }
            }
            _ => Op::GiveUp,
        };
        self.code.ops.push(op);
        to
    }

    /// Puts in a register the first of two values if a test holds, and else the second.
    fn either(&mut self, test: &Term, [yes, no]: [&Term; 2], to: Register) -> Register {
        let mut fails = Jumps::new();
        self.jump_if(test, false, &mut fails);
        let from = self.value(yes);
        self.code.ops.push(Op::Copy { to, from });
        let done = self.jump();
        self.land_here(&fails);
        let from = self.value(no);
        self.code.ops.push(Op::Copy { to, from });
        self.land_here(&[done]);
        to
    }

    /// The register of the first cell of a location's owner, unless that is another process.
    fn frame(&self, location: &Location) -> Option<Register> {
        match location.owner {
            Owner::Global => Some(0),
            Owner::Local => Some(self.code.frames[self.instance]),
            Owner::Remote(_) => None,
        }
    }

    /// A register that holds the number of a location's register.
    fn cell(&mut self, location: &Location) -> Register {
        let strides: Option<Vec<u16>> = location
            .indices
            .iter()
            .map(|index| index.stride.try_into().ok())
            .collect();
        let (Some(frame), Some(strides)) = (self.frame(location), strides) else {
            self.code.ops.push(Op::GiveUp);
            return self.code.constant(0);
        };
        if let Some(cell) = location.known_cell(&self.own) {
            return self.code.constant((frame as usize + cell) as i32);
        }
        let mut array = self
            .code
            .constant((frame as usize + location.offset) as i32);
        for (each, stride) in location.indices.iter().zip(strides) {
            let (to, index, length) = (
                self.code.scratch(),
                self.value(&each.term),
                each.length as u32,
            );
            self.code.ops.push(Op::Element {
                to,
                array,
                index,
                length,
                stride,
            });
            array = to;
        }
        array
    }

    fn read(&mut self, location: &Location) -> Register {
        let cell = self.cell(location);
        if self.code.tells {
            self.code.ops.push(Op::Tell { cell });
        }
        if let (Some(frame), Some(known)) = (self.frame(location), location.known_cell(&self.own)) {
            return frame + known as Register;
        }
        let to = self.code.scratch();
        self.code.ops.push(Op::Load { to, cell });
        to
    }

    fn store(&mut self, location: &Location, from: Register) {
        let cell = self.cell(location);
        // All cells that it may stand for have one type.
        let some_cell = location.cells(&self.own).first().copied();
        self.code.ops.push(
            match some_cell.and_then(|some| self.own.home(&location.owner, some)) {
                Some(Home::Slot(_, scalar)) => Op::Store { cell, from, scalar },
                _ => Op::GiveUp,
            },
        );
    }
}

/// The jump that is taken just if a comparison has a truth value. `None` for other operators.
fn comparison(operator: Binary, truth: bool, [first, second]: [Register; 2]) -> Option<Op> {
    let then = NOWHERE;
    let (left, right) = match (operator, truth) {
        (Binary::Greater | Binary::AtLeast, true) | (Binary::Less | Binary::AtMost, false) => {
            (second, first)
        }
        _ => (first, second),
    };
    Some(match (operator, truth) {
        (Binary::Equal, true) | (Binary::Unequal, false) => Op::IfEqual { left, right, then },
        (Binary::Equal, false) | (Binary::Unequal, true) => Op::IfUnequal { left, right, then },
        (Binary::Less | Binary::Greater, true) | (Binary::AtMost | Binary::AtLeast, false) => {
            Op::IfLess { left, right, then }
        }
        (Binary::AtMost | Binary::AtLeast, true) | (Binary::Less | Binary::Greater, false) => {
            Op::IfAtMost { left, right, then }
        }
        _ => return None,
    })
}
