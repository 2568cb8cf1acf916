//! What `caesar` does with a model, whichever language it came from.

use std::path::{Path, PathBuf};

use alesia_engines::{Finding, Goal, Model, Tactics, find_fault};
use alesia_formats::{Diagnostic, Ending, Relabelling, Result, Trace, seq};
use serde_json::{Value, json};

use super::{Caesar, Clock, Job};
use crate::cli::cluster::{Member, Task};
use crate::cli::{Session, is_standard};
use crate::host::{Host, plain_path};
use crate::source::Source;
use crate::tools::step;
use crate::{Size, actions, traces};

/// Makes a model again, without the warnings that it has drawn.
type Reopen<'a> = Box<dyn FnOnce() -> Result<Source<'a>> + 'a>;

impl Caesar {
    /// Does the task on a model that has been relabelled by some `rules`. One that may draw
    /// warnings in a search comes with a way to `reopen` it.
    pub(super) fn simulate(
        &self,
        job: Job,
        model: &dyn Model,
        rules: &Relabelling,
        reopen: Option<Reopen>,
        clock: &mut Clock,
    ) -> Result<bool> {
        let session = job.session;
        // To ask a hierarchy for its slots would unfold it.
        if model.hierarchy().is_none() {
            let (slots, groups) = (model.slots().len(), model.groups().len());
            clock.finished("compile", format!("{slots} slots, {groups} groups"));
        }

        let outcome = if self.step {
            step::converse(session, model, self.seed).map(|()| true)
        } else if let Some(trace) = &self.replay {
            self.replay(session, model, trace)
        } else if self.is_search() && !self.cluster.is_wanted() {
            let finding = self.find(session, model, reopen);
            clock.finished("search", String::new());
            finding.and_then(|finding| self.tell(session, model, &finding))
        } else {
            self.explore(session, job.path, model, clock)
        };
        session.warn(model.take_warnings());
        let holds = outcome?;
        // A rule is known to apply to no label only once the whole graph has been seen.
        if holds && !self.follows_one_run() {
            session.warn(rules.unused());
        }
        Ok(holds)
    }

    fn goal(&self) -> Goal {
        Goal {
            deadlock: self.deadlock,
            actions: self.find.clone(),
        }
    }

    /// Searches for a fault. With a shortest trace come only the warnings that a breadth-first search
    /// draws. So if other searches may have drawn some, that one is repeated on a model from `reopen`.
    fn find(
        &self,
        session: &Session,
        model: &dyn Model,
        reopen: Option<Reopen>,
    ) -> Result<Finding> {
        let (goal, settings) = (self.goal(), session.settings());
        let finding = self
            .engine
            .chosen()
            .search(model, &goal, self.search.tactics(), settings)?;
        if finding.trace.is_none() || finding.may_be_longer || !finding.looked_further {
            return Ok(finding);
        }
        let mut warnings = model.take_warnings();
        if !warnings.is_empty()
            && let Some(reopen) = reopen
        {
            let fresh = reopen()?;
            if find_fault(fresh.model(), &goal, Tactics::breadth_first(), settings).is_ok() {
                warnings = fresh.model().take_warnings();
            }
        }
        session.warn(warnings);
        Ok(finding)
    }

    fn explore(
        &self,
        session: &Session,
        path: &Path,
        model: &dyn Model,
        clock: &mut Clock,
    ) -> Result<bool> {
        let output = self.graph_path(session, path)?;
        if let Some(member) = self.cluster.join(session, path, &self.identity())? {
            return self.explore_as(member, session, model, &output, clock);
        }
        if self.count {
            let size = if self.search.reduce {
                Size::reduced(model, session.settings())?
            } else {
                self.engine.chosen().count(model, session.settings())?
            };
            clock.finished("simulate", size.to_string());
            session.warn(model.take_warnings());
            session.conclude_count(&size)?;
        } else {
            let file = session.graph_file(&output)?;
            let size = if self.search.reduce {
                file.write_abridged(model)?
            } else {
                file.write_model(model)?
            };
            clock.finished("simulate", size.to_string());
        }
        Ok(true)
    }

    fn graph_path(&self, session: &Session, specification: &Path) -> Result<PathBuf> {
        if !self.aldebaran {
            return Ok(session.output.clone());
        }
        if is_standard(specification) {
            let cause = "-aldebaran names the graph after the specification's file, \
                         and standard input has none";
            return Err(Diagnostic::error(cause));
        }
        Ok(plain_path(specification).with_extension("aut"))
    }

    fn explore_as(
        &self,
        mut member: Member,
        session: &Session,
        model: &dyn Model,
        output: &Path,
        clock: &mut Clock,
    ) -> Result<bool> {
        let writes_graph = !self.count && !self.is_search();
        let task = Task {
            model,
            variant: String::new(),
            goal: self.goal(),
            graph: if writes_graph { Some(output) } else { None },
        };
        let finished = member.explore(session, task)?;
        let size = Size::after(finished.size);
        clock.finished(
            "simulate",
            format!("{size}, {} bytes sent", finished.bytes_sent),
        );
        if member.speaks() && self.is_search() {
            return self.tell(session, model, &finished.trace.into());
        }
        if member.speaks() && self.count {
            session.conclude_count(&size)?;
        }
        Ok(finished.trace.is_none())
    }

    /// Gives the result of a search.
    fn tell(&self, session: &Session, model: &dyn Model, finding: &Finding) -> Result<bool> {
        let found = &finding.trace;
        session.warn(model.take_warnings());
        if finding.left_out.is_none() {
            self.evidence.write(session, found.as_slice())?;
        } else if self.evidence.is_wanted() {
            let cause = "-diag writes nothing, since the trace is too long";
            session.warn(vec![Diagnostic::warning(cause)]);
        }
        let mut absent = Vec::new();
        if self.deadlock {
            absent.push("no deadlock".to_owned());
        }
        for action in &self.find {
            absent.push(format!("no {action}"));
        }
        let ending = finding
            .left_out
            .or(found.as_ref().map(|trace| trace.ending));
        let what = if ending == Some(Ending::Deadlock) {
            "deadlock"
        } else {
            "found"
        };
        session.conclude_search(finding, |_| what, &absent)?;
        if found.is_none() {
            session.warn(actions::unmatched(model, &self.find));
        }
        Ok(found.is_none())
    }

    fn replay(&self, session: &Session, model: &dyn Model, path: &Path) -> Result<bool> {
        let text = session.read(path)?;
        let (mut runs, mut refusals) = (Vec::new(), Vec::new());
        for replayed in traces::replay(session, model, &session.name(path), &text)? {
            runs.push(replayed.trace);
            if let Some(refusal) = replayed.refusal {
                refusals.push(refusal);
            }
        }
        self.evidence.write(session, &runs)?;
        let to_json = || {
            let runs: Value = runs.iter().map(Trace::to_json).collect();
            json!({"replays": refusals.is_empty(), "traces": runs})
        };
        session.conclude(|| seq::text(&runs), to_json)?;
        for refusal in &refusals {
            session.remark(&refusal.to_string());
        }
        Ok(refusals.is_empty())
    }
}
