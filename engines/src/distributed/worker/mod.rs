//! One worker's part in a search: `starting` it, perhaps by `restoring` a checkpoint, the `rounds` of
//! each level, `saving` between levels, and `tracing` what was found.

mod restoring;
mod rounds;
mod saving;
mod starting;
mod tracing;

use std::collections::{BTreeSet, VecDeque};
use std::io::{self, Write};
use std::ops::Range;
use std::time::Instant;

use alesia_formats::{Diagnostic, Limits, Result};

use super::dictionary::Dictionary;
use super::layout::LayoutRecord;
use super::message::{Message, Report, Summary, Warning, total};
use super::outboxes::Outboxes;
use super::placing::Balance;
use super::transitions::{TransitionFile, WholeGraph};
use super::{Cluster, Finished, Job, Terms};
use crate::explicit::Share;
use crate::{Model, Settings};
pub(super) use starting::Start;
use tracing::Found;

pub(super) struct Worker<'a> {
    cluster: &'a mut Cluster,
    dictionary: &'a Dictionary<'a>,
    job: &'a Job,
    terms: &'a Terms,
    settings: Settings<'a>,
    share: Share<'a>,
    /// Whether the search does without true levels.
    runs_ahead: bool,
    /// It is watched if only some slots place the states.
    balance: Option<Balance>,
    layout: LayoutRecord,
    /// The bits that each slot has needed on any worker.
    largest: Vec<u64>,
    /// Where each level starts among this worker's states, the next one included.
    level_starts: Vec<usize>,
    /// The states of the present level that are not expanded yet.
    pending: VecDeque<Range<usize>>,
    /// What the others are told at the end of the round.
    report: Report,
    /// For each label, whether it is looked for.
    is_wanted: Vec<bool>,
    /// Those into its states, if the graph is kept.
    transitions: Option<TransitionFile>,
    warnings: BTreeSet<Warning>,
    began_in_format_1: bool,
    outboxes: Outboxes,
    last_saved: Instant,
    /// The level of a checkpoint that makes the older ones needless, once all are known to have it.
    unconfirmed: Option<usize>,
}

impl<'a> Worker<'a> {
    /// `placing` tells the slots that decide the owner of a state, unless all do.
    pub(super) fn new(
        cluster: &'a mut Cluster,
        dictionary: &'a Dictionary<'a>,
        job: &'a Job,
        terms: &'a Terms,
        settings: Settings<'a>,
        placing: Option<Vec<bool>>,
    ) -> Result<Self> {
        let largest = dictionary.initial().to_vec();
        // States are counted, and progress is told, for all workers together.
        let own = Settings {
            limits: Limits {
                states: None,
                ..settings.limits
            },
            progress: None,
        };
        let balance = placing.as_ref().map(|_| Balance::default());
        let share = Share::new(dictionary, &largest, own, placing)?;
        Ok(Self {
            layout: LayoutRecord::new(dictionary, &share)?,
            share,
            outboxes: Outboxes::new(cluster.size()),
            runs_ahead: cluster.size() > 1
                && job.checkpoints.is_none()
                && !job.goal.deadlock
                && job.goal.actions.is_empty(),
            balance,
            terms,
            cluster,
            dictionary,
            job,
            settings,
            largest,
            level_starts: vec![0],
            pending: VecDeque::new(),
            report: Report::default(),
            is_wanted: Vec::new(),
            transitions: None,
            warnings: BTreeSet::new(),
            began_in_format_1: false,
            last_saved: Instant::now(),
            unconfirmed: None,
        })
    }

    /// The first failure on one worker is told to all at the end of the round.
    fn note(&mut self, outcome: Result<()>) {
        if let Err(error) = outcome
            && self.report.failure.is_none()
        {
            self.report.failure = Some(error.into());
        }
    }

    /// The level whose states are being found. The *present* level, which is being expanded, is the one before.
    fn next_level(&self) -> usize {
        self.level_starts.len() - 1
    }

    fn initial_owner(&self) -> usize {
        let initial = self.share.pack(self.dictionary.initial());
        self.share.owner(&initial, self.cluster.size())
    }

    /// Gives the result of a search that has ended with some reports.
    pub(super) fn conclude(
        mut self,
        reports: &[Report],
        out: &mut dyn Write,
    ) -> Result<io::Result<Finished>> {
        let size = total(reports);
        let trace = match Found::nearest(reports) {
            Some(found) => Some(self.trace(found)?),
            None => None,
        };
        let summaries = self.summaries()?;
        let warnings = self.all_warnings(&summaries)?;
        if let Some(transitions) = self.transitions.take() {
            let graph = WholeGraph::new(&summaries, self.initial_owner(), size.transitions);
            // The checkpoint stays until the graph has been written.
            if let Err(error) = transitions.deliver(self.cluster, &graph, out)? {
                return Ok(Err(error));
            }
        }
        if let Some(files) = self.files() {
            files.clear()?;
        }
        Ok(Ok(Finished {
            size,
            trace,
            warnings,
            resumed: self.cluster.resumed,
            bytes_sent: summaries.iter().map(|summary| summary.bytes_sent).sum(),
        }))
    }

    /// Expands levels until one has the goal or is empty, and returns the last reports. There are none if the
    /// states are spread so unevenly that it is better to start again, and to place them by all slots.
    pub(super) fn search(&mut self) -> Result<Option<Vec<Report>>> {
        loop {
            let Some(reports) = self.expand_level()? else {
                return Ok(None);
            };
            if Self::is_at_end(&reports) {
                return Ok(Some(reports));
            }
            if reports.iter().any(|report| report.wants_checkpoint) {
                let outcome = self.save();
                self.note(outcome);
            }
        }
    }

    fn is_at_end(reports: &[Report]) -> bool {
        reports.iter().all(|report| report.frontier == 0) || Found::nearest(reports).is_some()
    }

    fn labels(&self) -> Vec<String> {
        let labels = self.dictionary.labels().lock().unwrap();
        labels.iter().map(|(_, text)| text.to_owned()).collect()
    }

    fn collect_warnings(&mut self) -> Vec<Warning> {
        let drawn = self.dictionary.model.take_warnings();
        self.warnings.extend(drawn.iter().map(Warning::from));
        self.warnings.iter().cloned().collect()
    }

    /// The warnings of all workers, each once.
    fn all_warnings(&mut self, summaries: &[Summary]) -> Result<Vec<String>> {
        let mut warnings = BTreeSet::new();
        warnings.extend(self.cluster.notices.drain(..));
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
            bytes_sent: self.outboxes.bytes_sent,
        };
        let mut summaries = Vec::new();
        for message in self.cluster.gather(&Message::Summary(own))? {
            if let Message::Summary(summary) = message {
                self.learn_labels(&summary.labels);
                summaries.push(summary);
            }
        }
        Ok(summaries)
    }

    /// Takes a list of all labels of a model. The first is the internal one, which every model has.
    fn learn_labels(&self, texts: &[String]) {
        let mut labels = self.dictionary.labels().lock().unwrap();
        for text in texts.iter().skip(1) {
            labels.intern(text);
        }
    }
}
