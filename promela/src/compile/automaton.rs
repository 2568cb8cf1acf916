//! From the points of a flow to nodes and edges.

use alesia_formats::Result;

use super::flow::{Flow, Point, Shape};
use super::labels::Labels;
use crate::program::{Action, Edge, Node, Statement};
use crate::read::syntax::Mode;
use crate::term::Term;

#[derive(Default)]
pub(super) struct Automaton<'a> {
    pub nodes: Vec<Node>,
    pub entry: usize,
    pub labels: Labels<'a>,
}

/// An edge of a point.
#[derive(Clone)]
pub(super) struct Offered {
    pub edge: Edge,
    /// The point before its statement, or before the `d_step` that it begins.
    pub source: usize,
    /// The start of the escape that it is a part of.
    pub escape: Option<usize>,
}

impl<'a> Flow<'a, '_> {
    /// Where the jumps from a point end, and the loosest mode on the way there.
    pub(super) fn landing(&self, mut point: usize) -> Result<(usize, Mode)> {
        let mut mode = Mode::Deterministic;
        for _ in 0..self.points.len() {
            mode = mode.min(self.points[point].mode);
            let Shape::Jump(_, target) = self.points[point].shape else {
                return Ok((point, mode));
            };
            point = target;
        }
        Err(self.compiler.sources.error(
            self.points[point].span,
            "these jumps go round for ever, with no statement between them",
        ))
    }

    /// The jump that a process is at next inside an atomic sequence, if any: SPIN keeps there those
    /// that lead to the last statement, or out. That shows only if the sequence is interrupted.
    fn kept_jump(&self, mut point: usize) -> Option<usize> {
        let mut jump = None;
        while self.points[point].mode == Mode::Atomic
            && !(self.points[point].is_last && jump.is_some())
        {
            let Shape::Jump(step, target) = &self.points[point].shape else {
                return None;
            };
            if step.is_some() {
                jump = Some(point);
            }
            point = *target;
        }
        jump
    }

    /// The node after a statement of some mode, whose next point is given, and how it is reached.
    fn successor(&self, mode: Mode, statement: &Statement, next: usize) -> Result<(usize, Mode)> {
        let landing = self.landing(next)?;
        // In a rendezvous the sender loses the control.
        let may_stop = self.keeps_jumps || matches!(statement.action, Action::Send { .. });
        if mode == Mode::Atomic
            && may_stop
            && let Some(jump) = self.kept_jump(next)
        {
            return Ok((jump, Mode::Atomic));
        }
        Ok(landing)
    }

    /// Adds the first steps from a point, and the points that they are taken from.
    fn offer(&self, point: usize, list: &mut Vec<Offered>, within: &mut Vec<usize>) -> Result<()> {
        let Point { shape, mode, .. } = &self.points[point];
        within.push(point);
        match shape {
            Shape::Step(statement, next)
            | Shape::Else(statement, next)
            | Shape::Jump(Some(statement), next) => {
                let (target, then) = self.successor(*mode, statement, *next)?;
                let is_else = matches!(shape, Shape::Else(..));
                let edge = Edge {
                    statement: statement.clone(),
                    target,
                    then: then.min(*mode),
                    rivals: if is_else { list.len() } else { 0 },
                    escapes: 0,
                    is_escape: false,
                    must_be_sole: false,
                };
                list.push(Offered {
                    edge,
                    source: point,
                    escape: None,
                });
            }
            Shape::Offer(options) => {
                let first = list.len();
                let mut options = options.clone();
                // An `else` comes last, so that all other options are its rivals.
                options.sort_by_key(|&option| matches!(self.points[option].shape, Shape::Else(..)));
                for option in options {
                    self.offer(option, list, within)?;
                }
                for (before, offered) in list[first..].iter_mut().enumerate() {
                    if *mode == Mode::Deterministic {
                        offered.edge.rivals = offered.edge.rivals.max(before);
                    } else if self.points[point].after_d_step.is_some() {
                        offered.source = point;
                    }
                }
            }
            Shape::Open | Shape::Jump(None, _) => {}
        }
        Ok(())
    }

    pub(super) fn finish(
        &mut self,
        entry: usize,
        end: usize,
        is_deterministic: bool,
    ) -> Result<Automaton<'a>> {
        let mut nodes = Vec::new();
        let mut offers = vec![Vec::new(); self.points.len()];
        let mut holders = vec![Vec::new(); self.points.len()];
        for (point, Point { span, .. }) in self.points.iter().enumerate() {
            let mut within = Vec::new();
            self.offer(point, &mut offers[point], &mut within)?;
            for inner in within {
                holders[inner].push(point);
            }
            nodes.push(Node {
                edges: Vec::new(),
                is_end: point == end,
                is_progress: false,
                number: 0,
                span: *span,
            });
        }
        self.number_nodes(&mut nodes);
        let labels = self.mark_labels(&mut nodes, &holders, &offers)?;
        self.add_escapes(&mut offers)?;
        for (node, list) in nodes.iter_mut().zip(offers) {
            for mut offered in list {
                offered.edge.must_be_sole = is_deterministic && self.is_compared(offered.source);
                node.edges.push(offered.edge);
            }
        }
        Ok(Automaton {
            nodes,
            entry: self.landing(entry)?.0,
            labels,
        })
    }

    /// Gives the nodes the numbers that `pc_value` tells.
    fn number_nodes(&self, nodes: &mut [Node]) {
        for (number, point) in (1..).zip(&self.numbered) {
            if let Some(point) = *point {
                nodes[point].number = number;
            }
        }
        // To SPIN a process stays before a `d_step` until that ends.
        for (before, point) in self.points.iter().enumerate() {
            if let (Some(start), Some(after)) = (point.block_start, point.after_d_step) {
                for inner in start..after {
                    nodes[inner].number = nodes[before].number;
                }
            }
        }
    }

    /// Whether SPIN compares the statement at a point with earlier options, in a `D_proctype`. It
    /// leaves out jumps, `else`, `skip` and `d_step`.
    fn is_compared(&self, point: usize) -> bool {
        let Point { shape, mode, .. } = &self.points[point];
        let Shape::Step(statement, _) = shape else {
            return false;
        };
        *mode != Mode::Deterministic
            && !matches!(statement.action, Action::Condition(Term::Constant(1)))
    }
}
