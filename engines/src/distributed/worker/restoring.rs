//! Loads a worker's checkpoint, and checks it against the model.
//!
//! Beside comparing the layout, which format 1 lacks, the check expands saved states once more. They
//! must lead to saved states by saved labels, and none may be what the search looks for.

use std::ops::Range;

use alesia_formats::{Diagnostic, Result, Severity, State};

use super::Worker;
use crate::Model;
use crate::distributed::checkpoint::{
    CheckpointFiles, Header, START_AFRESH, Search, SpooledPart, StateReader,
};
use crate::distributed::message::{Check, Warning};
use crate::distributed::transitions::{self, weight};

/// So many states are expanded once more: a few where the layout is known, and else what takes seconds.
const SAMPLE: usize = 1 << 14;
const SAMPLE_IN_FORMAT_1: usize = 1 << 22;
/// A sample is made of so many stretches, evenly spread.
const STRETCHES: usize = 256;

pub(super) struct Restored {
    pub spooled: SpooledPart,
    pub check: Check,
}

/// What stops a checkpoint from being used.
enum Obstacle {
    /// It is whole, but is not what this model would have led to. The text says how.
    Mismatch(String),
    Failure(Diagnostic),
}

impl From<Diagnostic> for Obstacle {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Failure(diagnostic)
    }
}

type Checked<T> = std::result::Result<T, Obstacle>;

fn require(holds: bool, mismatch: &str) -> Checked<()> {
    if holds {
        Ok(())
    } else {
        Err(Obstacle::Mismatch(mismatch.to_owned()))
    }
}

/// At most `most` of the numbers below `count`.
fn sample(count: usize, most: usize) -> impl Iterator<Item = Range<usize>> {
    let (stretches, length) = if count <= most {
        (1, count)
    } else {
        (STRETCHES, most / STRETCHES)
    };
    let starts = (0..stretches).map(move |stretch| stretch * (count / stretches));
    starts.map(move |start| start..start + length)
}

impl Worker<'_> {
    pub(super) fn restore(&mut self, files: &CheckpointFiles, level: usize) -> Result<Restored> {
        let (header, states) = files.open(level)?;
        self.refuse_cut(files, &header)?;
        let search = &header.search;
        let most = self.states_to_check(&header);
        let mut check = Check {
            mismatch: None,
            is_whole: search.starts[level] <= most,
            balance: 0,
            is_of_format_1: header.is_of_format_1(),
            has_piped_input: self.terms.has_piped_input,
        };
        let outcome = self.load(&header, states);
        match outcome.and_then(|()| self.expand_again(search, most)) {
            Ok(weights) if self.job.keeps_graph && check.is_whole => {
                let spooled = transitions::total_weight(files, search.spooled)?;
                check.balance = weights.wrapping_sub(spooled);
            }
            Ok(_) => {}
            Err(Obstacle::Mismatch(mismatch)) => check.mismatch = Some(mismatch),
            Err(Obstacle::Failure(failure)) => return Err(failure),
        }

        self.report.expanded = search.starts[level];
        self.report.transitions = search.transitions;
        self.level_starts = search.starts.clone();
        self.began_in_format_1 = header.began_in_format_1;
        self.take_up_warnings(&header, check.is_whole);
        Ok(Restored {
            spooled: search.spooled,
            check,
        })
    }

    /// A strict search gives no result if the saved part had a cut, or may have had one.
    fn refuse_cut(&self, files: &CheckpointFiles, header: &Header) -> Result<()> {
        if !self.terms.strict {
            return Ok(());
        }
        let folder = files.folder.display();
        if let Some(cut) = header.warnings.iter().find(|warning| warning.is_cut) {
            return Err(Diagnostic::limit(format!(
                "no verdict: a range may have lost a value before the checkpoint in {folder} was saved (-strict)\n{}",
                cut.text
            )));
        }
        if header.began_in_format_1 && self.dictionary.model.may_be_cut() {
            return Err(Diagnostic::limit(format!(
                "no verdict: the checkpoint in {folder} was begun in format 1, which cannot tell whether a range of a LOTOS specification has lost a value (-strict)"
            ))
            .hint(START_AFRESH));
        }
        Ok(())
    }

    fn states_to_check(&self, header: &Header) -> usize {
        // Format 1 has no trace of what came through a pipe. Where that can change the answer,
        // only the states themselves can vouch for it.
        let needs_labels = self.job.keeps_graph || !self.job.goal.actions.is_empty();
        if !header.is_of_format_1() {
            SAMPLE
        } else if self.terms.has_piped_input || (self.terms.may_be_renamed && needs_labels) {
            usize::MAX
        } else {
            SAMPLE_IN_FORMAT_1
        }
    }

    fn take_up_warnings(&mut self, header: &Header, is_checked_whole: bool) {
        if header.is_of_format_1() && is_checked_whole {
            // The model has just drawn them again, and by its present rules.
            return;
        }
        self.warnings.extend(header.warnings.iter().cloned());
        if header.is_of_format_1() && self.dictionary.model.may_be_cut() {
            let warning = Diagnostic::warning(
                "the checkpoint was of format 1, and only a sample of it was checked",
            )
            .hint("in the rest, a range may have lost a value, and a piped -rename may have merged transitions");
            self.warnings.insert(Warning::from(&warning));
        }
    }

    /// Takes the states, the interned values and the labels.
    fn load(&mut self, header: &Header, states: StateReader) -> Checked<()> {
        let search = &header.search;
        if let Err(obstacle) = self.adopt_layout(header, states.words) {
            // Damage can look like another layout.
            states.read(|_, _| {})?;
            return Err(obstacle);
        }
        self.share.restore(search.states, |words| {
            states.read(|position, word| words[position] = word)
        })?;

        let is_interned = |slot| self.dictionary.count(slot).is_some();
        require(
            search.dictionary.iter().all(|(slot, _)| is_interned(*slot)),
            "its slots hold other sorts of values",
        )?;
        match self.dictionary.add(search.dictionary.iter()) {
            Err(limit) if limit.severity() == Severity::Limit => return Err(limit.into()),
            added => require(
                added.is_ok() && self.dictionary.entries() == search.dictionary,
                "it encodes values differently",
            )?,
        }
        // The saved transitions name labels by their numbers.
        self.learn_labels(&search.labels);
        require(
            self.labels().starts_with(&search.labels),
            "it numbers the labels differently",
        )
    }

    fn adopt_layout(&mut self, header: &Header, words: usize) -> Checked<()> {
        let search = &header.search;
        let has_as_many_slots = search.largest.len() == self.largest.len();
        if has_as_many_slots {
            self.largest = search.largest.clone();
            self.share.widen(&self.largest)?;
            self.layout.packing = self.share.packing();
        }
        if let Some(layout) = &header.layout
            && let Some(difference) = self.layout.difference(layout)
        {
            return Err(Obstacle::Mismatch(difference));
        }
        require(
            has_as_many_slots && words == search.states * self.share.words(),
            "its states have other slots",
        )
    }

    /// Checks at most `most` of the states that were expanded. If the graph is kept, it returns the
    /// total [weight] of their transitions.
    fn expand_again(&mut self, search: &Search, most: usize) -> Checked<u64> {
        if self.initial_owner() == self.cluster.rank() {
            require(
                search.states > 0 && self.share.state(State::new(0)) == self.dictionary.initial(),
                "it starts in another state",
            )?;
        }
        let expanded = search.starts[search.starts.len() - 1];
        let (mut transitions, mut weights) = (0, 0u64);
        for mut states in sample(expanded, most) {
            self.require_well_formed(states.clone())?;
            while !states.is_empty() {
                let batch = self.share.expand(states.clone());
                if let Some((_, error)) = batch.errors.first()
                    && error.severity() == Severity::Limit
                {
                    return Err(error.clone().into());
                }
                require(
                    !batch.is_stuck,
                    "a saved state leads to one that is not saved",
                )?;
                states.start += batch.states;
                transitions += batch.transitions;
                weights = weights.wrapping_add(self.check_batch(search)?);
            }
        }
        require(
            expanded > most || transitions == search.transitions,
            "its states have other transitions",
        )?;
        Ok(weights)
    }

    /// A model trusts the states that it is asked about.
    fn require_well_formed(&self, states: Range<usize>) -> Checked<()> {
        let slots = self.dictionary.slots();
        let bounds: Vec<Option<u64>> = (0..slots.len())
            .map(|slot| self.dictionary.count(slot).or(slots[slot].bound))
            .collect();
        let words = self.share.words();
        for packed in self.share.packed()[states.start * words..states.end * words].chunks(words) {
            let mut values = self.share.unpack(packed).into_iter().zip(&bounds);
            require(
                values.all(|(value, bound)| bound.is_none_or(|bound| value < bound.max(1))),
                "a saved state has a value that its slot cannot hold",
            )?;
            require(
                self.share.owner(packed, self.cluster.size()) == self.cluster.rank(),
                "it places the states differently",
            )?;
        }
        Ok(())
    }

    /// Checks the successors of the last batch, and returns the total weight of its transitions.
    fn check_batch(&mut self, search: &Search) -> Checked<u64> {
        self.look_for_goal();
        require(
            self.report.deadlock.is_none() && self.report.action.is_none(),
            "its search has passed what is looked for",
        )?;
        let (words, rank) = (self.share.words(), self.cluster.rank());
        let mut weights = 0u64;
        for (source, records) in self.share.successors() {
            for record in records.chunks_exact(words + 1) {
                let label = record[words] as u32;
                require(
                    (label as usize) < search.labels.len(),
                    "its transitions have other labels",
                )?;
                weights = weights.wrapping_add(weight(rank as u32, source.raw(), label));
            }
        }
        // Of the successors, a worker can look up only those that it owns.
        let mut outboxes = vec![Vec::new(); self.cluster.size()];
        self.share.route_states(rank, &mut outboxes)?;
        require(
            self.share.count() == search.states,
            "a saved state leads to one that is not saved",
        )?;
        Ok(weights)
    }
}
