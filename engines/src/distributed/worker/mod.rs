//! One worker's part in a search, level by level.

mod restoring;
mod saving;
mod starting;
mod tracing;

use std::collections::{BTreeSet, VecDeque};
use std::io::{self, Write};
use std::ops::Range;
use std::time::Instant;

use alesia_formats::{Diagnostic, Label, Limits, Result, State};

use super::dictionary::{Dictionary, is_wish};
use super::layout::Layout;
use super::message::{Message, Report, Summary, Warning};
use super::transitions::Transitions;
use super::{Cluster, Finished, Job, Terms};
use crate::explicit::Share;
use crate::{Model, Progress, Settings};
pub(super) use starting::Start;

/// A round ends after so many words of successors, which bounds what can be under way.
const ROUND: u64 = 1 << 24;
/// It also ends once so many states have been put off.
const MOST_PUT_OFF: usize = 1 << 12;

pub(super) struct Worker<'a> {
    cluster: &'a mut Cluster,
    dictionary: &'a Dictionary<'a>,
    job: &'a Job,
    terms: &'a Terms,
    settings: Settings<'a>,
    share: Share<'a>,
    layout: Layout,
    /// The bits that each slot has needed on any worker.
    largest: Vec<u64>,
    /// Where each level starts among this worker's states, the next one included.
    starts: Vec<usize>,
    /// The states of the present level that are not expanded yet.
    pending: VecDeque<Range<usize>>,
    report: Report,
    /// For each label, whether it is looked for.
    wanted: Vec<bool>,
    transitions: Option<Transitions>,
    warnings: BTreeSet<Warning>,
    began_in_format_1: bool,
    bytes_sent: u64,
    last_saved: Instant,
    /// A checkpoint that makes the older ones needless, once every worker is known to have written it.
    unconfirmed: Option<usize>,
}

impl<'a> Worker<'a> {
    pub(super) fn new(
        cluster: &'a mut Cluster,
        dictionary: &'a Dictionary<'a>,
        job: &'a Job,
        terms: &'a Terms,
        settings: Settings<'a>,
    ) -> Result<Self> {
        let largest = dictionary.initial().to_vec();
        let own = Settings {
            limits: Limits {
                states: None,
                ..settings.limits
            },
            progress: None,
        };
        let share = Share::new(dictionary, &largest, own)?;
        Ok(Self {
            layout: Layout::new(dictionary, &share)?,
            share,
            terms,
            cluster,
            dictionary,
            job,
            settings,
            largest,
            starts: vec![0],
            pending: VecDeque::new(),
            report: Report::default(),
            wanted: Vec::new(),
            transitions: None,
            warnings: BTreeSet::new(),
            began_in_format_1: false,
            bytes_sent: 0,
            last_saved: Instant::now(),
            unconfirmed: None,
        })
    }

    /// A failure on one worker is told to all at the end of the round.
    fn note(&mut self, outcome: Result<()>) {
        self.report.failure = self.report.failure.take().or(outcome.err().map(Into::into));
    }

    fn first_owner(&self) -> usize {
        self.share.owner(
            &self.share.pack(self.dictionary.initial()),
            self.cluster.size(),
        )
    }

    pub(super) fn run(mut self, out: &mut dyn Write) -> Result<io::Result<Finished>> {
        let (size, trace) = loop {
            let reports = self.level()?;
            let found = reports
                .iter()
                .find_map(|report| report.deadlock.clone().map(|stuck| (stuck, None)));
            let found = found.or_else(|| {
                reports.iter().find_map(|report| {
                    report
                        .action
                        .clone()
                        .map(|[source, target]| (source, Some(target)))
                })
            });
            if found.is_some() || reports.iter().all(|report| report.level == 0) {
                break (
                    total(&reports),
                    found
                        .map(|(last, beyond)| self.trace(last, beyond))
                        .transpose()?,
                );
            } else if reports.iter().any(|report| report.wants_checkpoint) {
                let outcome = self.save();
                self.note(outcome);
            }
        };
        let summaries = self.summaries()?;
        let warnings = self.all_warnings(&summaries)?;
        let ends = (self.first_owner(), size.transitions);
        let transitions = self.transitions.take();
        let written = transitions.map_or(Ok(Ok(())), |transitions| {
            transitions.deliver(self.cluster, &summaries, ends, out)
        })?;
        if let (Some(shelf), Ok(())) = (self.shelf(), &written) {
            shelf.clear()?;
        }
        Ok(written.map(|()| Finished {
            size,
            trace,
            warnings,
            resumed: self.cluster.resumed,
            bytes_sent: summaries.iter().map(|summary| summary.bytes_sent).sum(),
        }))
    }

    fn labels(&self) -> Vec<String> {
        self.dictionary
            .labels()
            .lock()
            .unwrap()
            .iter()
            .map(|(_, text)| text.to_owned())
            .collect()
    }

    fn collect_warnings(&mut self) -> Vec<Warning> {
        let drawn = self.dictionary.model.take_warnings();
        self.warnings.extend(drawn.iter().map(Warning::from));
        self.warnings.iter().cloned().collect()
    }

    /// The warnings of all workers, each once.
    fn all_warnings(&mut self, summaries: &[Summary]) -> Result<Vec<String>> {
        let mut warnings = BTreeSet::from_iter(std::mem::take(&mut self.cluster.notices));
        for summary in summaries {
            warnings.extend(summary.warnings.iter().cloned());
        }
        let cut = warnings.iter().find(|warning| warning.is_cut);
        self.cluster.has_met_cut = cut.is_some();
        if let Some(cut) = cut
            && self.terms.strict
        {
            return Err(Diagnostic::limit(format!(
                "no verdict: a range may have lost a value (-strict)\n{}",
                cut.text
            )));
        }
        Ok(warnings.into_iter().map(|warning| warning.text).collect())
    }

    /// Afterwards each worker knows all labels, as the local engine would.
    fn summaries(&mut self) -> Result<Vec<Summary>> {
        let own = Summary {
            states: self.share.count(),
            labels: self.labels(),
            warnings: self.collect_warnings(),
            bytes_sent: self.bytes_sent,
        };
        let said = self.cluster.gather(&Message::Summary(own))?.into_iter();
        let summaries: Vec<Summary> = said
            .filter_map(|message| {
                if let Message::Summary(summary) = message {
                    Some(summary)
                } else {
                    None
                }
            })
            .collect();
        self.learn_labels(summaries.iter().flat_map(|summary| &summary.labels[1..]));
        Ok(summaries)
    }

    fn learn_labels<'b>(&self, texts: impl Iterator<Item = &'b String>) {
        let mut labels = self.dictionary.labels().lock().unwrap();
        for text in texts {
            labels.intern(text);
        }
    }

    /// Expands the states that are new, on all workers, and returns their last reports.
    fn level(&mut self) -> Result<Vec<Report>> {
        let states = self.starts[self.starts.len() - 1]..self.share.count();
        self.starts.push(states.end);
        self.report.level = states.len();
        self.report.left = states.len();
        self.pending.push_back(states);
        loop {
            let reports = self.round()?;
            self.agree(&reports)?;
            if reports.iter().all(|report| report.left == 0) {
                return Ok(reports);
            }
        }
    }

    fn round(&mut self) -> Result<Vec<Report>> {
        let mut put_off = Vec::<Range<usize>>::new();
        let enough = self.report.transitions + ROUND / self.share.words() as u64;
        let mut reports = vec![None; self.cluster.size()];
        let mut stuck = 0;
        while self.report.failure.is_none()
            && self.report.refused.is_empty()
            && self.report.transitions < enough
            && stuck < MOST_PUT_OFF
            && let Some(mut states) = self.pending.pop_front()
        {
            if !states.is_empty() && self.expand(&mut states) {
                let earlier = put_off
                    .pop_if(|earlier| earlier.end == states.start)
                    .map_or(states.start, |earlier| earlier.start);
                (states.start, stuck) = (states.start + 1, stuck + 1);
                put_off.push(earlier..states.start);
            }
            if !states.is_empty() {
                self.pending.push_front(states);
            }
            while let Some((from, message)) = self.cluster.poll()? {
                self.receive(from, message, &mut reports);
            }
        }
        put_off
            .into_iter()
            .rev()
            .for_each(|states| self.pending.push_front(states));
        self.report.states = self.share.count();
        self.report.wishes = self.dictionary.take_wishes();
        self.report.wants_checkpoint = self
            .job
            .checkpoints
            .as_ref()
            .is_some_and(|checkpoints| self.last_saved.elapsed() >= checkpoints.interval);
        self.cluster
            .send_to_all(&Message::Report(self.report.clone().into()));
        self.report.overflows.clear();
        self.cluster.close_round();
        while let Some((from, message)) = self.cluster.wait()? {
            self.receive(from, message, &mut reports);
        }
        reports
            .into_iter()
            .enumerate()
            .map(|(worker, report)| report.ok_or_else(|| self.cluster.given_up(worker)))
            .collect()
    }

    /// Takes a batch off some states, and tells whether the next must be put off.
    fn expand(&mut self, states: &mut Range<usize>) -> bool {
        let expanded = self.share.expand(states.clone());
        let mut boxes = vec![Vec::new(); self.cluster.size()];
        states.start += expanded.states;
        self.report.expanded += expanded.states;
        self.report.left -= expanded.states;
        self.report.transitions += expanded.transitions;
        self.report.overflows.extend(expanded.overflow);
        self.report.refused.extend(
            expanded
                .errors
                .iter()
                .filter(|(_, error)| !is_wish(error))
                .map(|&(state, _)| self.share.state(state)),
        );
        if self.job.goal.deadlock || !self.job.goal.actions.is_empty() {
            self.look_for_goal();
        }
        if self.job.keeps_graph {
            self.share.route_transitions(&mut boxes);
        } else {
            self.share.route_states(&mut boxes);
        }
        for (to, records) in boxes
            .into_iter()
            .enumerate()
            .filter(|(_, records)| !records.is_empty())
        {
            self.bytes_sent += if to == self.cluster.rank() {
                0
            } else {
                size_of_val(&records[..]) as u64
            };
            self.cluster.send(to, Message::Records(records));
        }
        let outcome = self
            .settings
            .limits
            .check(0, 0)
            .map_err(|limit| self.share.stopped(limit));
        self.note(outcome);
        expanded.is_stuck
    }

    fn look_for_goal(&mut self) {
        let goal = &self.job.goal;
        let labels = self.dictionary.labels().lock().unwrap();
        let words = self.share.words();
        self.wanted
            .extend((self.wanted.len()..labels.count()).map(|label| {
                goal.actions
                    .iter()
                    .any(|action| action.picks(&labels, Label::new(label)))
            }));
        drop(labels);
        let is_deadlock = |state: State| {
            !self
                .dictionary
                .model
                .has_terminated(&self.dictionary.local(&self.share.state(state)))
        };
        for (source, records) in self.share.successors() {
            if goal.deadlock
                && records.is_empty()
                && self.report.deadlock.is_none()
                && is_deadlock(source)
            {
                self.report.deadlock = Some(self.share.state(source));
            } else if self.report.action.is_none()
                && let Some(record) = records
                    .chunks_exact(words + 1)
                    .find(|record| self.wanted[record[words] as usize])
            {
                self.report.action = Some([self.share.state(source), self.share.unpack(record)]);
            }
        }
    }

    fn receive(&mut self, from: usize, message: Message, reports: &mut [Option<Report>]) {
        match message {
            Message::Report(report) => reports[from] = Some(*report),
            Message::Records(records) if self.report.failure.is_none() => {
                let inserted = self.share.insert(
                    &records,
                    self.share.words() + usize::from(self.job.keeps_graph),
                );
                let outcome = inserted.and_then(|()| {
                    let kept = self.transitions.as_mut();
                    kept.map_or(Ok(()), |kept| kept.add(from, self.share.inserted(&records)))
                });
                // If the report has gone already, the next tells it: a level with states is never the last.
                self.note(outcome);
            }
            _ => {}
        }
    }

    /// Each worker asks its own model, which so learns of every refusal, and tells it with its place.
    fn tell_refusals(&self, reports: &[Report]) -> Result<()> {
        let dictionary = self.dictionary;
        let refused = reports.iter().flat_map(|report| &report.refused);
        let errors: Vec<_> = refused
            .map(|state| dictionary.model.explain(&dictionary.local(state)).err())
            .collect();
        let elsewhere =
            || Diagnostic::error("the model has failed on another worker, and not on this one");
        let first = errors.into_iter().next();
        first.map_or(Ok(()), |error| Err(error.unwrap_or_else(elsewhere)))
    }

    /// Widens the layout, in step with the others, if a value has outgrown its slot on any worker.
    fn make_room(&mut self, reports: &[Report]) -> Result<()> {
        if reports.iter().all(|report| report.overflows.is_empty()) {
            return Ok(());
        }
        for message in self.cluster.gather(&Message::Used(self.share.used()))? {
            if let Message::Used(used) = message {
                for (largest, bits) in self.largest.iter_mut().zip(used) {
                    *largest |= bits;
                }
            }
        }
        for &(slot, value) in reports.iter().flat_map(|report| &report.overflows) {
            self.largest[slot] |= value;
        }
        let outcome = self.share.widen(&self.largest);
        self.note(outcome);
        Ok(())
    }

    /// Does what the reports of a round call for. Every worker does the same.
    fn agree(&mut self, reports: &[Report]) -> Result<()> {
        if let Some((worker, failure)) = reports
            .iter()
            .enumerate()
            .find_map(|(worker, report)| Some((worker, report.failure.as_ref()?)))
        {
            return Err(failure.diagnostic((reports.len() > 1).then_some(worker)));
        }
        self.tell_refusals(reports)?;
        let progress = total(reports);
        let so_far = |limit: Diagnostic| {
            limit.hint(format!(
                "the search had found {} states and {} transitions",
                progress.states, progress.transitions
            ))
        };
        Limits {
            memory: None,
            ..self.settings.limits
        }
        .check(progress.states, 0)
        .map_err(|limit| self.share.stopped(so_far(limit)))?;
        self.settings
            .progress
            .inspect(|observer| observer.observe(progress));
        self.make_room(reports)?;
        let tidied = self
            .shelf()
            .zip(self.unconfirmed.take())
            .map_or(Ok(()), |(shelf, level)| shelf.remove_all_but(Some(level)));
        self.note(tidied.and_then(|()| {
            self.dictionary
                .grant(reports.iter().flat_map(|report| &report.wishes))
        }));
        Ok(())
    }
}

/// The states are counted before the last records of the round, and so are whole only once a level is empty.
fn total(reports: &[Report]) -> Progress {
    reports
        .iter()
        .fold(Progress::default(), |sum, report| Progress {
            states: sum.states + report.states,
            expanded: sum.expanded + report.expanded,
            transitions: sum.transitions + report.transitions,
        })
}
