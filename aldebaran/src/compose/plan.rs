//! The record of a compositional reduction.

use std::fmt;

use alesia_base::words::count;
use alesia_formats::Graph;

use super::flat::ComponentId;

/// A step names so many of its members.
const MOST_NAMES: usize = 8;

/// What a compositional reduction has done. It prints as a line for each graph that was reduced,
/// and last the size of the largest graph.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    lines: Vec<String>,
    /// What the lines call each component.
    names: Vec<String>,
    graphs: usize,
    /// The searches that were given up.
    abandoned: usize,
    largest: Size,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Size {
    pub states: usize,
    pub transitions: usize,
}

impl Size {
    pub(super) fn of(graph: &Graph) -> Self {
        Self {
            states: graph.state_count(),
            transitions: graph.transition_count(),
        }
    }

    /// What budgets count.
    pub(super) fn work(self) -> u64 {
        (self.states + self.transitions) as u64
    }
}

impl fmt::Display for Size {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let states = count(self.states, "state");
        write!(out, "{states}, {}", count(self.transitions, "transition"))
    }
}

impl Plan {
    /// The states of the largest graph that was generated, whole or in part.
    pub fn most_states(&self) -> usize {
        self.largest.states
    }

    pub(super) fn note_indivisible(&mut self) {
        let line = "nothing can be taken apart, so this is done as without -compose";
        self.lines.push(line.to_owned());
    }

    pub(super) fn note_size(&mut self, size: Size) {
        self.largest = self.largest.max(size);
    }

    /// Of the parts with these names, only those that are `active` do anything.
    pub(super) fn note_parts(&mut self, names: Vec<String>, active: usize, congruence: &str) {
        let parts = count(active, "part");
        self.lines
            .push(format!("{parts}, reduced modulo -{congruence}"));
        self.names = names;
    }

    /// The quotient becomes the next component.
    pub(super) fn note_reduction(&mut self, members: &[ComponentId], from: Size, to: Size) {
        self.graphs += 1;
        let name = format!("G{}", self.graphs);
        let members = self.listed(members);
        self.lines
            .push(format!("{name} = {members}: {from}, reduced to {to}"));
        self.names.push(name);
        self.note_size(from);
    }

    pub(super) fn note_abandoned(&mut self, reached: Size) {
        self.abandoned += 1;
        self.note_size(reached);
    }

    /// Says why a part stays unexpanded for now.
    pub(super) fn note_unexpanded(&mut self, part: ComponentId, reason: &str) {
        let line = format!("{} is left to its neighbours: {reason}", self.names[part]);
        if !self.lines.contains(&line) {
            self.lines.push(line);
        }
    }

    pub(super) fn note_whole(&mut self, members: &[ComponentId], size: Size) {
        let members = self.listed(members);
        self.lines.push(format!("the whole = {members}: {size}"));
        self.note_size(size);
    }

    pub(super) fn note_found_on_the_fly(&mut self) {
        let line = "the verdict was found on the fly, before the parts were all composed";
        self.lines.push(line.to_owned());
    }

    fn listed(&self, members: &[ComponentId]) -> String {
        let shown = members.iter().take(MOST_NAMES);
        let mut names: Vec<String> = shown.map(|&id| self.names[id].clone()).collect();
        match members.len() {
            0 => names.push("stop".to_owned()),
            all if all > MOST_NAMES => names.push(format!("{} more", all - MOST_NAMES)),
            _ => {}
        }
        names.join(" | ")
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for line in &self.lines {
            writeln!(out, "{line}")?;
        }
        if self.abandoned > 0 {
            writeln!(out, "given up: {}", count(self.abandoned, "attempt"))?;
        }
        if self.largest.states > 0 {
            writeln!(out, "largest graph: {}", self.largest)?;
        }
        Ok(())
    }
}
