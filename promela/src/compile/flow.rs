//! The control flow of one process.
//!
//! Each statement has a *point* before it. A jump takes no step, unless it comes first in an option
//! or a block. A choice or a block offers the first steps of what is inside it. These are SPIN's
//! rules, and they decide which states there are.

use std::sync::Arc;

use alesia_formats::{Result, Span};
use rustc_hash::FxHashMap;

use super::Compiler;
use crate::program::{Action, Edge, Node, Statement};
use crate::read::syntax::{self, At, Kind, Mode, Name};

/// What happens at a point.
pub(super) enum Shape {
    /// Nothing has been put here yet.
    Open,
    Step(Arc<Statement>, usize),
    Else(Arc<Statement>, usize),
    /// With the step that it is when a process is at it, unless it is mere glue.
    Jump(Option<Arc<Statement>>, usize),
    Offer(Vec<usize>),
}

pub(super) struct Point {
    pub shape: Shape,
    mode: Mode,
    /// Whether it is the last thing in an atomic sequence.
    pub is_last: bool,
    span: Span,
}

pub(super) struct Flow<'a, 'b> {
    pub compiler: &'b mut Compiler<'a>,
    pub points: Vec<Point>,
    pub mode: Mode,
    /// The point that was filled last.
    pub latest: usize,
    /// Where `break` leads.
    pub exits: Vec<usize>,
    /// Where each label stands, and its point. One in an `inline` is there once for each call.
    labels: FxHashMap<&'a str, Vec<(Name, usize)>>,
    /// The blocks, each before those around it.
    pub blocks: Vec<At>,
    pub gotos: Vec<(usize, Name)>,
}

/// The nodes of a process, its first, and those of each label.
type Automaton<'a> = (Vec<Node>, usize, FxHashMap<&'a str, Vec<usize>>);

impl<'a, 'b> Flow<'a, 'b> {
    pub(super) fn compile(
        compiler: &'b mut Compiler<'a>,
        process: &'a syntax::Process,
    ) -> Result<Automaton<'a>> {
        let mut flow = Self {
            compiler,
            points: Vec::new(),
            mode: Mode::Interleaved,
            latest: 0,
            exits: Vec::new(),
            labels: FxHashMap::default(),
            blocks: Vec::new(),
            gotos: Vec::new(),
        };
        let is_opening = |statement: &&syntax::Statement| {
            statement.labels.is_empty()
                && matches!(statement.kind, Kind::Declare(_) | Kind::Exclusive(_))
        };
        let (opening, rest) = process
            .body
            .split_at(process.body.iter().take_while(is_opening).count());
        opening
            .iter()
            .try_for_each(|statement| flow.opening(statement))?;
        let entry = flow.point(process.end.into());
        let end = flow.sequence(entry, rest)?;
        let die = flow.statement(Action::Die, "(ends)".to_owned(), process.end.into());
        (flow.points[end].span, flow.points[end].shape) = (die.span, Shape::Step(die, end));
        flow.link_gotos()?;
        flow.finish(entry, end)
    }

    pub(super) fn point(&mut self, at: At) -> usize {
        self.points.push(Point {
            shape: Shape::Open,
            mode: self.mode,
            is_last: false,
            span: self.compiler.tree.span(at),
        });
        self.points.len() - 1
    }

    /// Puts something at an open point, and returns the point after it.
    pub(super) fn put(
        &mut self,
        point: usize,
        at: At,
        shape: impl FnOnce(usize) -> Shape,
    ) -> usize {
        let next = self.point(at);
        self.latest = point;
        (self.points[point].shape, self.points[point].span) = (shape(next), self.points[next].span);
        next
    }

    pub(super) fn statement(&mut self, action: Action, text: String, at: At) -> Arc<Statement> {
        Arc::new(Statement {
            action,
            text,
            span: self.compiler.tree.span(at),
            reads_timeout: std::mem::take(&mut self.compiler.reads_timeout),
        })
    }

    pub(super) fn label(&mut self, label: Name, point: usize) -> Result<()> {
        let tree = self.compiler.tree;
        let copies = self.labels.entry(tree.name(label)).or_default();
        if copies
            .first()
            .is_some_and(|copy| tree.span(copy.0.into()) != tree.span(label.into()))
        {
            return Err(self.compiler.twice(label));
        }
        copies.push((label, point));
        Ok(())
    }

    /// The point of a label. Of its copies, that in the same call as the `goto` is meant.
    fn destination(&self, label: Name) -> Result<usize> {
        let text = self.compiler.tree.name(label);
        let copies = self.labels.get(text).ok_or_else(|| {
            self.compiler
                .error(label, format!("there is no label {text}"))
                .suggest(text, self.labels.keys().copied())
        })?;
        let within = |&At(start, end): &At| -> Vec<usize> {
            let inside = |name: Name| (start..end).contains(&name);
            copies
                .iter()
                .filter(|copy| inside(copy.0) && inside(label))
                .map(|copy| copy.1)
                .collect()
        };
        let nearest = self
            .blocks
            .iter()
            .chain([&At(0, usize::MAX)])
            .map(within)
            .find(|points| !points.is_empty());
        match nearest.as_deref() {
            Some(&[point]) => Ok(point),
            _ => Err(self.compiler.error(
                label,
                format!("{text} is in an inline that is called more than once"),
            )),
        }
    }

    fn link_gotos(&mut self) -> Result<()> {
        for &(point, label) in &self.gotos {
            let found = self.destination(label)?;
            if let Shape::Jump(_, target) = &mut self.points[point].shape {
                *target = found;
            }
        }
        Ok(())
    }

    /// Where the jumps from a point end, and the loosest mode on the way there.
    fn landing(&self, mut point: usize) -> Result<(usize, Mode)> {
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

    /// Where a sender rests after a rendezvous inside an atomic sequence, if that is at a jump: SPIN
    /// keeps there the jumps that lead to the last statement, or out.
    fn kept_jump(&self, mut point: usize) -> Option<usize> {
        let mut jump = None;
        while self.points[point].mode == Mode::Atomic
            && !(self.points[point].is_last && jump.is_some())
        {
            let Shape::Jump(step, target) = &self.points[point].shape else {
                return None;
            };
            jump = step.as_ref().map(|_| point).or(jump);
            point = *target;
        }
        jump
    }

    /// Adds the first steps from a point, and the points that they are taken from.
    fn offer(&self, point: usize, edges: &mut Vec<Edge>, within: &mut Vec<usize>) -> Result<()> {
        let Point { shape, mode, .. } = &self.points[point];
        within.push(point);
        match shape {
            Shape::Step(statement, next)
            | Shape::Else(statement, next)
            | Shape::Jump(Some(statement), next) => {
                let (target, then) = self.landing(*next)?;
                let kept = self.kept_jump(*next).filter(|_| {
                    *mode == Mode::Atomic && matches!(statement.action, Action::Send { .. })
                });
                let (target, then) = kept.map_or((target, then), |jump| (jump, Mode::Atomic));
                let rivals = if matches!(shape, Shape::Else(..)) {
                    edges.len()
                } else {
                    0
                };
                edges.push(Edge {
                    statement: statement.clone(),
                    target,
                    then: then.min(*mode),
                    rivals,
                });
            }
            Shape::Offer(options) => {
                let (first, mut options) = (edges.len(), options.clone());
                options.sort_by_key(|&option| matches!(self.points[option].shape, Shape::Else(..)));
                options
                    .into_iter()
                    .try_for_each(|option| self.offer(option, edges, within))?;
                for (before, edge) in edges[first..]
                    .iter_mut()
                    .enumerate()
                    .filter(|_| *mode == Mode::Deterministic)
                {
                    edge.rivals = edge.rivals.max(before);
                }
            }
            Shape::Open | Shape::Jump(None, _) => {}
        }
        Ok(())
    }

    fn finish(self, entry: usize, end: usize) -> Result<Automaton<'a>> {
        let mut nodes = Vec::new();
        let mut holders = vec![Vec::new(); self.points.len()];
        for (point, Point { span, .. }) in self.points.iter().enumerate() {
            let (mut edges, mut within) = (Vec::new(), Vec::new());
            self.offer(point, &mut edges, &mut within)?;
            for inner in within {
                holders[inner].push(point);
            }
            nodes.push(Node {
                edges,
                is_end: point == end,
                span: *span,
            });
        }
        let mut labels = FxHashMap::default();
        for (&label, copies) in &self.labels {
            let mut own: Vec<usize> = Vec::new();
            for &(_, point) in copies {
                own.extend(
                    holders[point]
                        .iter()
                        .chain(&holders[self.landing(point)?.0]),
                );
            }
            for &node in &own {
                nodes[node].is_end |= label.starts_with("end");
            }
            labels.insert(label, own);
        }
        Ok((nodes, self.landing(entry)?.0, labels))
    }
}
