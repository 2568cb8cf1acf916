//! Joins the parsed blocks in the order of the stream, and holds the header to what they say.

use std::collections::BTreeMap;

use super::line::Header;
use super::parser::Parsed;
use super::{MOST_STATES, Transition};
use crate::{Diagnostic, GraphBuilder, Place, Result};

/// States that no transition mentions cost memory on the header's word alone, so only this many
/// are taken on trust.
const UNMENTIONED_STATES: u64 = 1 << 24;

/// Everything here is about the blocks before `turn`, so it does not depend on the threads.
#[derive(Default)]
pub(super) struct Assembly {
    builder: GraphBuilder,
    /// The number of the block that comes next.
    turn: usize,
    /// Blocks that came before their turn.
    waiting: BTreeMap<usize, Result<Parsed>>,
    lines: usize,
    highest_state: u64,
    /// The first line that names a state beyond the header's count.
    stray: Option<Place>,
    /// The first error. No block is joined after it.
    error: Option<Diagnostic>,
}

impl Assembly {
    /// An assembly for the body that follows so many lines.
    pub(super) fn after(lines: usize) -> Self {
        Self {
            lines,
            ..Self::default()
        }
    }

    pub(super) fn has_failed(&self) -> bool {
        self.error.is_some()
    }

    /// Takes the block with this number.
    pub(super) fn join(&mut self, name: &str, number: usize, parsed: Result<Parsed>) {
        debug_assert!(number >= self.turn && !self.waiting.contains_key(&number));
        self.waiting.insert(number, parsed);
        while !self.has_failed()
            && let Some(parsed) = self.waiting.remove(&self.turn)
        {
            self.turn += 1;
            if let Err(error) = parsed.and_then(|parsed| self.append(name, parsed)) {
                self.error = Some(error);
            }
        }
    }

    fn append(&mut self, name: &str, parsed: Parsed) -> Result<()> {
        if let Some((text, flaw)) = parsed.flaw {
            return Err(flaw.in_line(name, self.lines + parsed.lines, &text));
        }
        if self.stray.is_none()
            && let Some((line, text)) = parsed.stray
        {
            let place = Place::in_line(name, self.lines + line, &text, 0..text.len());
            self.stray = Some(place);
        }
        self.lines += parsed.lines;
        self.highest_state = self.highest_state.max(parsed.highest_state);
        for Transition {
            source,
            label,
            target,
        } in parsed.transitions
        {
            self.builder.add(source, label, target);
        }
        Ok(())
    }

    /// The transitions, unless a line is wrong or the header, at `place`, is at odds with the body.
    pub(super) fn finish(self, header: Header, place: Place) -> Result<GraphBuilder> {
        if let Some(error) = self.error {
            return Err(error);
        }
        debug_assert!(self.waiting.is_empty());
        match self.mismatch(header, place) {
            Some(error) => Err(error.hint(self.advice(header))),
            None => Ok(self.builder),
        }
    }

    fn transitions(&self) -> u64 {
        self.builder.transition_count() as u64
    }

    /// The most states that a header may announce for this body.
    fn believable_states(&self) -> u64 {
        (2 * self.transitions() + UNMENTIONED_STATES).min(MOST_STATES)
    }

    fn mismatch(&self, header: Header, place: Place) -> Option<Diagnostic> {
        let Header {
            initial,
            transitions,
            states,
        } = header;
        let found = self.transitions();
        let allows = format!("the header allows {states} states, counted from 0");
        if initial >= states {
            let cause = format!("the initial state is {initial}, but {allows}");
            return Some(Diagnostic::error(cause).at(place));
        }
        if let Some(stray) = &self.stray {
            let cause = format!("{allows}, and this line names one beyond them");
            return Some(Diagnostic::error(cause).at(stray.clone()));
        }
        if transitions != found {
            let cause =
                format!("the header announces {transitions} transitions, but the file has {found}");
            let mut error = Diagnostic::error(cause).at(place);
            if transitions > found {
                error = error.hint("the file may have been cut short");
            }
            return Some(error);
        }
        if states > self.believable_states() {
            let cause = format!(
                "the header announces {states} states, \
                 far more than {found} transitions can connect"
            );
            return Some(Diagnostic::error(cause).at(place));
        }
        None
    }

    /// How to mend a header that is at odds with the body.
    fn advice(&self, header: Header) -> String {
        let mut states = self.highest_state.max(header.initial).saturating_add(1);
        if states > self.believable_states() {
            return "number the states from 0, without gaps".to_owned();
        }
        if header.states <= self.believable_states() {
            states = states.max(header.states);
        }
        let (initial, transitions) = (header.initial, self.transitions());
        format!("the header that fits this body is des ({initial}, {transitions}, {states})")
    }
}
