//! `unless`. Before each statement of the main part, the first steps of the escape are tried.

use alesia_formats::Result;

use super::automaton::Offered;
use super::flow::{Flow, Shape};
use crate::read::syntax::{At, Kind, Mode, Statement};

impl<'a> Flow<'a, '_> {
    pub(super) fn unless(&mut self, point: usize, at: At, parts: &'a [Statement; 2]) -> usize {
        let [main, escape] = parts;
        for &label in &main.labels {
            self.label(label, point);
        }
        // SPIN takes `L: { a } unless b` for `L: { { a } unless b }`.
        if !main.labels.is_empty() && matches!(main.kind, Kind::Block(Mode::Interleaved, _)) {
            self.enclose(point, at, Mode::Interleaved, |flow, start| {
                flow.escapable(start, at, main, escape)
            })
        } else {
            self.escapable(point, at, main, escape)
        }
    }

    fn escapable(
        &mut self,
        point: usize,
        at: At,
        main: &'a Statement,
        escape: &'a Statement,
    ) -> usize {
        if self.mode == Mode::Deterministic {
            let cause = "as in SPIN, an escape inside d_step is never taken";
            let warning = self.compiler.warning(escape.at, cause);
            self.compiler.report.warn(warning);
        }
        self.keeps_jumps = true;
        let start = self.point(escape.at);
        self.escapes.push(start);
        let main_end = self.operand(point, main);
        self.escapes.pop();
        // SPIN puts the first assignment of a loop that counts before the `unless`.
        if matches!(
            main.kind,
            Kind::ForRange(..) | Kind::ForEach(..) | Kind::Select(..)
        ) && matches!(self.points[point].shape, Shape::Step(..))
        {
            self.points[point].escapes.pop();
        }
        // It numbers the main statement after the escape, and then the `unless` itself.
        let of_main = self.numbered.split_off(self.outermost);
        for &label in &escape.labels {
            self.label(label, start);
        }
        let escape_end = self.operand(start, escape);
        self.numbered.extend(of_main);
        self.outermost = self.numbered.len();
        self.numbered.push(None);
        let exit = self.point(at);
        for end in [main_end, escape_end] {
            self.points[end].shape = Shape::Jump(None, exit);
        }
        self.close(exit, at, "unless", false)
    }

    /// The braces around an operand make no point of their own.
    fn operand(&mut self, point: usize, statement: &'a Statement) -> usize {
        let Kind::Block(Mode::Interleaved, statements) = &statement.kind else {
            let end = self.unlabelled(point, statement);
            return self.at_least_a_step(point, end, statement.at);
        };
        let end = self.scoped(point, statements);
        let end = self.at_least_a_step(point, end, statement.at);
        self.outermost = self.numbered.len();
        end
    }

    /// Puts the first steps of its escapes before those of each point.
    ///
    /// This is done in SPIN's order, as that shows: an inner escape that has already got the steps of
    /// an outer one passes them on as its own, and they then rank alike.
    pub(super) fn add_escapes(&self, offers: &mut [Vec<Offered>]) -> Result<()> {
        for &point in self.numbered.iter().flatten() {
            let mut list = offers[point].clone();
            for own in &offers[point] {
                for &start in self.points[own.source].escapes.iter().rev() {
                    let start = self.landing(start)?.0;
                    for step in offers[start].chunk_by(|one, next| one.source == next.source) {
                        if list.iter().all(|known| known.source != step[0].source) {
                            list.splice(..0, as_escape(step, start));
                        }
                    }
                }
            }
            self.rank(&mut list);
            offers[point] = list;
        }
        Ok(())
    }

    /// Lets the edges of each escape overrule all that come later. An `else` yields to any earlier edge.
    fn rank(&self, list: &mut [Offered]) {
        let mut earlier = 0;
        for peers in list.chunk_by_mut(|one, next| one.escape == next.escape) {
            for (position, offered) in peers.iter_mut().enumerate() {
                offered.edge.escapes = earlier;
                if matches!(self.points[offered.source].shape, Shape::Else(..)) {
                    offered.edge.rivals = earlier + position;
                }
            }
            earlier += peers.len();
        }
    }
}

/// The edges of one statement or `d_step`, as a part of the escape that begins at `start`.
fn as_escape(step: &[Offered], start: usize) -> Vec<Offered> {
    let mut copies = step.to_vec();
    for (position, copy) in copies.iter_mut().enumerate() {
        copy.escape = Some(start);
        copy.edge.is_escape = true;
        copy.edge.rivals = copy.edge.rivals.min(position);
    }
    copies
}
