//! Saves a worker's search.

use std::time::Instant;

use alesia_formats::Result;

use super::Worker;
use crate::distributed::checkpoint::{CheckpointFiles, Header, Search, SpooledPart};

impl<'a> Worker<'a> {
    pub(super) fn files(&self) -> Option<CheckpointFiles<'a>> {
        self.job
            .checkpoints
            .as_ref()
            .map(|checkpoints| CheckpointFiles {
                folder: &checkpoints.folder,
                rank: self.cluster.rank(),
                variant: &self.job.variant,
            })
    }

    /// Stands for this search of a model. Stored checkpoints are compared with these very words.
    pub(super) fn identity(&self, model: &str) -> String {
        let goal = &self.job.goal;
        let actions: Vec<String> = goal.actions.iter().map(ToString::to_string).collect();
        format!(
            "{model} by {} workers, for ({}, {actions:?}), keeping the graph: {}",
            self.cluster.size(),
            goal.deadlock,
            self.job.keeps_graph
        )
    }

    /// Writes a checkpoint between two levels, when no message is under way.
    pub(super) fn save(&mut self) -> Result<()> {
        debug_assert_eq!(self.report.left, 0);
        let Some(files) = self.files() else {
            return Ok(());
        };
        if self.report.failure.is_some() {
            // Some states that were sent here may not have been stored.
            return Ok(());
        }
        let mut spooled = SpooledPart::default();
        if let Some(transitions) = &mut self.transitions {
            transitions.sync()?;
            spooled = transitions.spooled;
        }
        self.layout.packing = self.share.packing();
        let header = Header {
            search: Search {
                identity: self.identity(&self.job.identity),
                starts: self.level_starts.clone(),
                states: self.share.count(),
                transitions: self.report.transitions,
                largest: self.largest.clone(),
                dictionary: self.dictionary.entries(),
                labels: self.labels(),
                spooled,
            },
            inputs: self.terms.inputs.clone(),
            layout: Some(self.layout.clone()),
            warnings: self.collect_warnings(),
            began_in_format_1: self.began_in_format_1,
        };
        files.write(&header, self.share.packed())?;
        self.last_saved = Instant::now();
        self.unconfirmed = Some(self.next_level());
        Ok(())
    }

    /// Every worker must be known to have written its last checkpoint.
    pub(super) fn remove_older_checkpoints(&mut self) -> Result<()> {
        if let Some(level) = self.unconfirmed.take()
            && let Some(files) = self.files()
        {
            files.remove_all_but(Some(level))?;
        }
        Ok(())
    }
}
