//! Expands one level of the search, in as many rounds as that takes.
//!
//! 1. Each state is stored by one worker, its owner. Those of one level are consecutive there.
//! 2. Each state of the present level is either expanded, with all its successors sent, or in
//!    `pending`. One that cannot be expanded yet is *deferred* to the next round.
//! 3. When a round is over, all that was sent in it is stored. So once no worker has a state left,
//!    what each has beyond the present level is its part of the next.
//! 4. Whatever all must do alike, they decide on the reports, which are the same everywhere. The
//!    layout and the dictionary change only then, so what is sent in a round means the same to all.
//!
//! Only shortest traces and checkpoints need true levels. Any other search *runs ahead*: a worker that has
//! nothing pending takes the states that it has stored since into the present level. So it never waits
//! while it has work. Its round ends when it has been idle for a moment, or when another's has ended.

use std::ops::Range;
use std::time::Duration;

use alesia_formats::{Diagnostic, Label, Limits, Result, State};

use super::Worker;
use crate::Model;
use crate::distributed::dictionary::is_deferral;
use crate::distributed::message::{Message, Report, Words, total};
use crate::distributed::placing::is_lopsided;

/// A round ends after so many words of successors, which bounds what can be under way.
const WORDS_PER_ROUND: u64 = 1 << 24;
/// It also ends once so many states have been deferred.
const MOST_DEFERRED: usize = 1 << 12;
/// And after so many batches, so that a narrow search too is checked against the limits.
const BATCHES_PER_ROUND: usize = 1 << 12;
/// A worker that runs ahead waits so long for states, before it ends its round.
const IDLE_TIME: Duration = Duration::from_millis(1);

/// The states that must wait for the next round, in order.
#[derive(Default)]
struct Deferred {
    ranges: Vec<Range<usize>>,
    count: usize,
}

impl Deferred {
    fn add(&mut self, state: usize) {
        self.count += 1;
        match self.ranges.last_mut() {
            Some(last) if last.end == state => last.end += 1,
            _ => self.ranges.push(state..state + 1),
        }
    }
}

impl Worker<'_> {
    /// Expands the states that are new, on all workers, and returns their last reports. There are none if
    /// the few slots that place the states spread them too unevenly.
    pub(super) fn expand_level(&mut self) -> Result<Option<Vec<Report>>> {
        self.level_starts.push(self.level_starts[self.next_level()]);
        self.report.frontier = 0;
        self.report.left = 0;
        self.take_in_new_states();
        loop {
            let reports = self.round()?;
            self.act_on(&reports)?;
            let is_over = reports.iter().all(|report| report.left == 0);
            let is_uneven = match &mut self.balance {
                Some(_) if self.runs_ahead => is_lopsided(&reports),
                Some(balance) => is_over && balance.is_lost_after(&reports),
                None => false,
            };
            if is_uneven && !Self::is_at_end(&reports) {
                return Ok(None);
            }
            if is_over {
                return Ok(Some(reports));
            }
        }
    }

    /// Makes the states beyond the present level part of it.
    fn take_in_new_states(&mut self) {
        let next = self.next_level();
        let states = self.level_starts[next]..self.share.count();
        self.level_starts[next] = states.end;
        self.report.frontier += states.len();
        self.report.left += states.len();
        match self.pending.back_mut() {
            Some(last) if last.end == states.start => last.end = states.end,
            _ if states.is_empty() => {}
            _ => self.pending.push_back(states),
        }
    }

    /// Returns the report of each worker.
    fn round(&mut self) -> Result<Vec<Report>> {
        let mut reports = vec![None; self.cluster.size()];
        self.expand_some(&mut reports)?;
        self.send_report();
        self.cluster.close_round();
        while let Some((from, message)) = self.cluster.wait()? {
            self.receive(from, message, &mut reports);
        }
        if let Some(silent) = reports.iter().position(Option::is_none) {
            return Err(self.cluster.given_up(silent));
        }
        Ok(reports.into_iter().flatten().collect())
    }

    /// Expands as many pending states as one round takes, and stores what comes meanwhile.
    fn expand_some(&mut self, reports: &mut [Option<Report>]) -> Result<()> {
        let enough = self.report.transitions + WORDS_PER_ROUND / self.share.words() as u64;
        let mut deferred = Deferred::default();
        for _ in 0..BATCHES_PER_ROUND {
            if self.report.transitions >= enough
                || deferred.count >= MOST_DEFERRED
                || self.has_news()
            {
                break;
            }
            if let Some(mut states) = self.pending.pop_front() {
                self.expand_batch(&mut states, &mut deferred);
                if !states.is_empty() {
                    self.pending.push_front(states);
                }
            } else if self.runs_ahead {
                self.outboxes.send_all(self.cluster);
                let patience = if deferred.count == 0 {
                    IDLE_TIME
                } else {
                    Duration::ZERO
                };
                let Some((from, message)) = self.cluster.poll(patience)? else {
                    break;
                };
                self.receive(from, message, reports);
            } else {
                break;
            }
            while let Some((from, message)) = self.cluster.poll(Duration::ZERO)? {
                self.receive(from, message, reports);
            }
            if self.runs_ahead {
                self.take_in_new_states();
                if reports.iter().any(Option::is_some) {
                    break;
                }
            }
        }
        self.outboxes.send_all(self.cluster);
        for states in deferred.ranges.into_iter().rev() {
            self.pending.push_front(states);
        }
        Ok(())
    }

    /// Whether something has happened that all workers must act on.
    fn has_news(&self) -> bool {
        let most = self.settings.limits.states.unwrap_or(usize::MAX);
        self.report.failure.is_some()
            || !self.report.refused.is_empty()
            || self.runs_ahead && (!self.report.overflows.is_empty() || self.share.count() > most)
    }

    fn send_report(&mut self) {
        let Report { expanded, left, .. } = self.report;
        debug_assert_eq!(left, self.pending.iter().map(Range::len).sum::<usize>());
        debug_assert_eq!(expanded + left, self.level_starts[self.next_level()]);
        self.report.states = self.share.count();
        self.report.new_values = self.dictionary.take_new_values();
        if let Some(checkpoints) = &self.job.checkpoints {
            self.report.wants_checkpoint = self.last_saved.elapsed() >= checkpoints.interval;
        }
        let report = Message::Report(Box::new(self.report.clone()));
        self.cluster.send_to_all(&report);
        self.report.overflows.clear();
    }

    /// Takes a batch off the start of some states, and then the next state if that must be deferred.
    fn expand_batch(&mut self, states: &mut Range<usize>, deferred: &mut Deferred) {
        let batch = self.share.expand(states.clone());
        states.start += batch.states;
        if batch.is_stuck {
            deferred.add(states.start);
            states.start += 1;
        }
        self.report.expanded += batch.states;
        self.report.left -= batch.states;
        self.report.transitions += batch.transitions;
        if let Some(overflow) = batch.overflow {
            self.report.overflows.push(overflow);
        }
        for (state, error) in &batch.errors {
            if !is_deferral(error) {
                self.report.refused.push(self.share.state(*state));
            }
        }
        if self.job.goal.deadlock || !self.job.goal.actions.is_empty() {
            self.look_for_goal();
        }
        self.send_successors();
        // Memory is each worker's own affair. States are counted over all, after the round.
        if let Err(limit) = self.settings.limits.check(0, 0) {
            self.note(Err(self.share.stopped(limit)));
        }
    }

    /// Sends the successors of the last batch to their owners.
    fn send_successors(&mut self) {
        let outboxes = &mut self.outboxes.records;
        if self.job.keeps_graph {
            self.share.route_transitions(outboxes);
        } else {
            let outcome = self.share.route_states(self.cluster.rank(), outboxes);
            self.note(outcome);
        }
        self.outboxes.send_due(self.cluster);
    }

    /// Reports the first deadlock and the first wanted action, if the last batch has them.
    pub(super) fn look_for_goal(&mut self) {
        self.judge_new_labels();
        let words = self.share.words();
        let has_terminated = |state: State| {
            let state = self.dictionary.local(&self.share.state(state));
            self.dictionary.model.has_terminated(&state)
        };
        let is_wanted = |record: &&[u64]| self.is_wanted[record[words] as usize];
        for (source, records) in self.share.successors() {
            if self.job.goal.deadlock
                && records.is_empty()
                && self.report.deadlock.is_none()
                && !has_terminated(source)
            {
                self.report.deadlock = Some(self.share.state(source));
            } else if self.report.action.is_none()
                && let Some(record) = records.chunks_exact(words + 1).find(is_wanted)
            {
                self.report.action = Some([self.share.state(source), self.share.unpack(record)]);
            }
        }
    }

    fn judge_new_labels(&mut self) {
        let labels = self.dictionary.labels().lock().unwrap();
        for label in (self.is_wanted.len()..labels.count()).map(Label::new) {
            let mut actions = self.job.goal.actions.iter();
            self.is_wanted
                .push(actions.any(|action| action.picks(&labels, label)));
        }
    }

    fn receive(&mut self, from: usize, message: Message, reports: &mut [Option<Report>]) {
        match message {
            Message::Report(report) => {
                debug_assert!(reports[from].is_none(), "one report in a round");
                reports[from] = Some(*report);
            }
            Message::Records(Words(records)) if self.report.failure.is_none() => {
                // If the report has gone already, the next tells of a failure: a level with states
                // is never the last.
                let outcome = self.store(from, &records);
                self.note(outcome);
            }
            _ => {}
        }
    }

    fn store(&mut self, from: usize, records: &[u64]) -> Result<()> {
        // A transition has one more word than a state, for its source and its label.
        let size = self.share.words() + usize::from(self.job.keeps_graph);
        debug_assert!(records.len().is_multiple_of(size));
        debug_assert_eq!(
            self.share.owner(records, self.cluster.size()),
            self.cluster.rank()
        );
        self.share.insert(records, size)?;
        if let Some(transitions) = &mut self.transitions {
            transitions.add(from, self.share.inserted(records))?;
        }
        Ok(())
    }

    /// Does what the reports of a round call for. Every worker does the same.
    fn act_on(&mut self, reports: &[Report]) -> Result<()> {
        for (worker, report) in reports.iter().enumerate() {
            if let Some(failure) = &report.failure {
                return Err(failure.diagnostic(worker, reports.len()));
            }
        }
        self.tell_refusals(reports)?;
        self.check_progress(reports)?;
        self.widen_layout(reports)?;
        // None has failed, so all have written the checkpoint before this round, if there was one.
        let outcome = self.remove_older_checkpoints();
        self.note(outcome);
        let new_values = reports.iter().flat_map(|report| &report.new_values);
        self.note(self.dictionary.add(new_values));
        Ok(())
    }

    /// Fails if the model has refused a state anywhere. Each worker asks its own model, which so
    /// learns of every refusal, and tells the first with its place.
    fn tell_refusals(&self, reports: &[Report]) -> Result<()> {
        let mut first = None;
        for state in reports.iter().flat_map(|report| &report.refused) {
            let error = match self.dictionary.model.explain(&self.dictionary.local(state)) {
                Err(error) => error,
                Ok(_) => {
                    Diagnostic::error("the model has failed on another worker, and not on this one")
                }
            };
            first.get_or_insert(error);
        }
        first.map_or(Ok(()), Err)
    }

    fn check_progress(&self, reports: &[Report]) -> Result<()> {
        let progress = total(reports);
        let on_states = Limits {
            memory: None,
            ..self.settings.limits
        };
        if let Err(limit) = on_states.check(progress.states, 0) {
            return Err(self.share.stopped(limit.hint(format!(
                "the search had found {} states and {} transitions",
                progress.states, progress.transitions
            ))));
        }
        if let Some(observer) = self.settings.progress {
            observer.observe(progress);
        }
        Ok(())
    }

    /// Widens the layout, in step with the others, if a value has outgrown its slot on any worker.
    fn widen_layout(&mut self, reports: &[Report]) -> Result<()> {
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
        let overflows = reports.iter().flat_map(|report| &report.overflows);
        let overflows: Vec<(usize, u64)> = overflows.copied().collect();
        self.share
            .make_fit(&mut self.largest, &overflows, total(reports).states);
        let outcome = self.share.widen(&self.largest);
        self.note(outcome);
        Ok(())
    }
}
