//! Parses one block of lines.

use std::sync::Mutex;

use rustc_hash::FxHashMap;

use super::blocks::split_line;
use super::line::{self, Flaw};
use super::quick::{self, Middles};
use super::{MOST_STATES, Transition};
use crate::{Label, Labels, State, decode};

/// Beyond so many labels, each is rare, and a copy for each thread would cost more than it saves.
const MOST_KNOWN: usize = 1 << 14;

/// One block, parsed. Line numbers count from its start.
#[derive(Default)]
pub(super) struct Parsed {
    pub transitions: Vec<Transition<State, Label>>,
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
    /// The line ends of the block in hand. It is kept for its memory.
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
                .filter(|line| u64::from(line.source.max(line.target)) < self.states);
            if let Some(line) = usual
                && let Some(label) = self.middles.get(&line.label)
            {
                parsed.lines += 1;
                parsed.highest_state = parsed
                    .highest_state
                    .max(line.source.max(line.target).into());
                parsed.transitions.push(Transition {
                    source: State::from_raw(line.source),
                    label,
                    target: State::from_raw(line.target),
                });
            } else {
                let (lines_before, transitions_before) = (parsed.lines, parsed.transitions.len());
                self.parse_slowly(&block[start..block.len().min(end + 1)], &mut parsed);
                if parsed.flaw.is_some() {
                    break;
                }
                // With lone carriage returns, what looked like one line may have been several.
                if let Some(line) = usual
                    && parsed.lines == lines_before + 1
                    && let [only] = parsed.transitions[transitions_before..]
                {
                    self.middles.insert(line.label, only.label);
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
            let Transition {
                source,
                label,
                target,
            } = match self.transition(line) {
                Ok(Some(transition)) => transition,
                Ok(None) => continue,
                Err(flaw) => {
                    parsed.flaw = Some((decode(line), flaw));
                    return;
                }
            };
            parsed.highest_state = parsed.highest_state.max(source).max(target);
            if parsed.highest_state >= self.states && parsed.stray.is_none() {
                parsed.stray = Some((parsed.lines, decode(line)));
            }
            // A file with a larger number is refused in the end, by its highest state.
            let state = |number: u64| State::from_raw(number.min(MOST_STATES) as u32);
            parsed.transitions.push(Transition {
                source: state(source),
                label,
                target: state(target),
            });
        }
    }

    /// The transition of any line that is not blank.
    fn transition(&mut self, line: &[u8]) -> Result<Option<Transition<u64, Label>>, Flaw> {
        let plain = line::plain_transition(line.trim_ascii_end());
        if let Some(plain) = plain
            && let Some(&label) = self.known.get(plain.label)
        {
            return Ok(Some(Transition {
                source: plain.source.into(),
                label,
                target: plain.target.into(),
            }));
        }
        let text = decode(line);
        if text.trim().is_empty() {
            return Ok(None);
        }
        let read = line::transition(&text)?;
        let label = self.labels.lock().unwrap().intern(read.label);
        if let Some(plain) = plain
            && self.known.len() < MOST_KNOWN
        {
            self.known.insert(plain.label.into(), label);
        }
        Ok(Some(Transition {
            source: read.source,
            label,
            target: read.target,
        }))
    }
}
