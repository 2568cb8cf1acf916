//! Parses one block of lines.

use std::sync::Mutex;

use rustc_hash::FxHashMap;

use super::blocks::split_line;
use super::line::{self, Flaw};
use super::quick::{self, Middles};
use super::read::MOST_STATES;
use crate::{Label, Labels, State, decode};

/// Beyond so many labels, each is rare, and a copy for each thread would cost more than it saves.
const MOST_KNOWN: usize = 1 << 14;

/// One block, parsed. Line numbers count from its start.
#[derive(Default)]
pub(super) struct Parsed {
    pub transitions: Vec<(State, Label, State)>,
    pub lines: usize,
    pub highest_state: u64,
    /// The first line that names a state beyond the header's count.
    pub stray: Option<(usize, String)>,
    /// The line that stopped the parser, which is the last one counted.
    pub flaw: Option<(String, Flaw)>,
}

pub(super) struct Parser<'a> {
    /// The number of states in the header.
    states: u64,
    labels: &'a Mutex<Labels>,
    /// The label that each typed form, commas and all, has turned out to be.
    known: FxHashMap<Box<[u8]>, Label>,
    middles: Middles,
    ends: Vec<u32>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(states: u64, labels: &'a Mutex<Labels>) -> Self {
        Self {
            states,
            labels,
            known: FxHashMap::default(),
            middles: Middles::new(),
            ends: Vec::new(),
        }
    }

    pub(super) fn parse(&mut self, block: &[u8]) -> Parsed {
        let mut ends = std::mem::take(&mut self.ends);
        quick::line_ends(block, &mut ends);
        let mut parsed = Parsed {
            transitions: Vec::with_capacity(ends.len()),
            ..Parsed::default()
        };
        let mut start = 0;
        for end in ends.iter().map(|&end| end as usize) {
            let usual = quick::split(block, start, end)
                .filter(|&(source, _, target)| u64::from(source.max(target)) < self.states);
            if let Some((source, middle, target)) = usual
                && let Some(label) = self.middles.get(&middle)
            {
                parsed.lines += 1;
                parsed.highest_state = parsed.highest_state.max(source.max(target).into());
                parsed
                    .transitions
                    .push((State::from_raw(source), label, State::from_raw(target)));
            } else {
                let before = (parsed.lines + 1, parsed.transitions.len() + 1);
                self.parse_slowly(&block[start..block.len().min(end + 1)], &mut parsed);
                if parsed.flaw.is_some() {
                    break;
                }
                // With lone carriage returns, what looked like one line may have been several.
                if let Some((_, middle, _)) =
                    usual.filter(|_| before == (parsed.lines, parsed.transitions.len()))
                {
                    self.middles
                        .insert(middle, parsed.transitions[before.1 - 1].1);
                }
            }
            start = end + 1;
        }
        self.ends = ends;
        parsed
    }

    #[inline(never)]
    fn parse_slowly(&mut self, mut text: &[u8], parsed: &mut Parsed) {
        while !text.is_empty() {
            let line;
            (line, text) = split_line(text);
            parsed.lines += 1;
            let (source, label, target) = match self.transition(line) {
                Ok(Some(transition)) => transition,
                Ok(None) => continue,
                Err(flaw) => return parsed.flaw = Some((decode(line), flaw)),
            };
            parsed.highest_state = parsed.highest_state.max(source).max(target);
            if parsed.highest_state >= self.states && parsed.stray.is_none() {
                parsed.stray = Some((parsed.lines, decode(line)));
            }
            let state = |number: u64| State::from_raw(number.min(MOST_STATES) as u32);
            parsed
                .transitions
                .push((state(source), label, state(target)));
        }
    }

    /// The transition of any line that is not blank.
    fn transition(&mut self, line: &[u8]) -> Result<Option<(u64, Label, u64)>, Flaw> {
        let plain = line::plain_transition(line.trim_ascii_end());
        if let Some((source, typed, target)) = plain
            && let Some(&label) = self.known.get(typed)
        {
            return Ok(Some((source.into(), label, target.into())));
        }
        let text = decode(line);
        if text.trim().is_empty() {
            return Ok(None);
        }
        let (source, label, target) = line::transition(&text)?;
        let label = self.labels.lock().unwrap().intern(label);
        if let Some((_, typed, _)) = plain.filter(|_| self.known.len() < MOST_KNOWN) {
            self.known.insert(typed.into(), label);
        }
        Ok(Some((source, label, target)))
    }
}
