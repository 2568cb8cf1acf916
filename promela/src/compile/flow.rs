//! The control flow of one process.
//!
//! Each statement has a *point* before it. A jump takes no step, unless it comes first in an option
//! or a block. A choice or a block offers the first steps of what is inside it. These are SPIN's
//! rules, and they decide which states there are.

use std::sync::Arc;

use alesia_formats::Span;
use rustc_hash::FxHashMap;

use super::Compiler;
use super::automaton::Automaton;
use super::labels::Mention;
use super::loops::Target;
use crate::program::{Action, Statement};
use crate::read::syntax::{self, At, Kind, Mode};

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
    pub mode: Mode,
    /// Whether it is the last thing in an atomic sequence.
    pub is_last: bool,
    pub span: Span,
    /// Where the escapes begin that can be taken instead of its statement, from the outermost on.
    pub escapes: Vec<usize>,
    /// If it is before a block: the first point in that, and for a `d_step` the one after it.
    pub block_start: Option<usize>,
    pub after_d_step: Option<usize>,
}

pub(super) struct Flow<'a, 'b> {
    pub compiler: &'b mut Compiler<'a>,
    pub points: Vec<Point>,
    pub mode: Mode,
    /// The point that was filled last.
    pub latest: usize,
    /// Where `break` leads.
    pub exits: Vec<usize>,
    /// Where the escapes begin that are in force.
    pub escapes: Vec<usize>,
    /// What `return` assigns, for each open call that has a value. It is `None` after an error.
    pub results: Vec<Option<Target>>,
    /// The blocks that are open, each by its first point.
    pub blocks: Vec<usize>,
    pub labels: FxHashMap<&'a str, Vec<Mention>>,
    pub gotos: Vec<Mention>,
    /// The points in the order that SPIN numbers them, from 1 on: a statement comes after all that is
    /// inside it. Some numbers go to no point of ours.
    pub numbered: Vec<Option<usize>>,
    /// Where among them the last statement has its own, after those of its parts.
    pub outermost: usize,
    /// Whether an atomic sequence may be stopped or left at any point, so that its jumps count.
    pub keeps_jumps: bool,
}

impl<'a, 'b> Flow<'a, 'b> {
    pub(super) fn compile(
        compiler: &'b mut Compiler<'a>,
        process: &'a syntax::Process,
    ) -> Automaton<'a> {
        let mut flow = Self {
            keeps_jumps: process.provided.is_some() || compiler.program.has_priorities,
            compiler,
            points: Vec::new(),
            mode: Mode::Interleaved,
            latest: 0,
            exits: Vec::new(),
            escapes: Vec::new(),
            results: Vec::new(),
            blocks: Vec::new(),
            labels: FxHashMap::default(),
            gotos: Vec::new(),
            numbered: Vec::new(),
            outermost: 0,
        };
        let is_opening = |statement: &&syntax::Statement| {
            statement.labels.is_empty()
                && matches!(statement.kind, Kind::Declare(_) | Kind::Exclusive(_))
        };
        let declarations = process.body.iter().take_while(is_opening).count();
        let (opening, rest) = process.body.split_at(declarations);
        for statement in opening {
            flow.opening(statement);
        }
        let entry = flow.point(process.end.into());
        let end = flow.sequence(entry, rest);
        let die = flow.statement(Action::Die, "(ends)".to_owned(), process.end.into());
        flow.points[end].span = die.span;
        flow.points[end].shape = Shape::Step(die, end);
        flow.number(end);
        flow.link_gotos(end);
        let automaton = flow.finish(entry, end, process.is_deterministic);
        flow.compiler.report.note(automaton).unwrap_or_else(|| {
            let labels = flow.labels.keys().map(|&text| (text, Default::default()));
            Automaton {
                labels: labels.collect(),
                ..Automaton::default()
            }
        })
    }

    pub(super) fn point(&mut self, at: At) -> usize {
        self.points.push(Point {
            shape: Shape::Open,
            mode: self.mode,
            is_last: false,
            span: self.compiler.tree.span(at),
            escapes: Vec::new(),
            block_start: None,
            after_d_step: None,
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
        self.points[point].shape = shape(next);
        self.points[point].span = self.points[next].span;
        if self.mode != Mode::Deterministic {
            self.points[point].escapes = self.escapes.clone();
        }
        next
    }

    /// Gives the point before a statement the next number.
    pub(super) fn number(&mut self, point: usize) {
        self.outermost = self.numbered.len();
        self.numbered.push(Some(point));
    }

    /// Puts the jump that ends a compound statement.
    pub(super) fn close(&mut self, point: usize, at: At, word: &str, can_escape: bool) -> usize {
        let statement = self.statement(Action::Skip, word.to_owned(), at);
        let after = self.put(point, at, |after| Shape::Jump(Some(statement), after));
        self.numbered.push(Some(point));
        if !can_escape {
            self.points[point].escapes.clear();
        }
        after
    }

    pub(super) fn statement(&mut self, action: Action, text: String, at: At) -> Arc<Statement> {
        Arc::new(Statement {
            run: self.compiler.run.take(),
            action,
            text,
            span: self.compiler.tree.span(at),
            reads_timeout: std::mem::take(&mut self.compiler.reads_timeout),
        })
    }
}
