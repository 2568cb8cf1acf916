//! Saves a worker's search.

use std::time::Instant;

use alesia_formats::Result;

use super::Worker;
use crate::distributed::checkpoint::{Saved, Search, Shelf, Spooled};

impl<'a> Worker<'a> {
    pub(super) fn shelf(&self) -> Option<Shelf<'a>> {
        self.job.checkpoints.as_ref().map(|checkpoints| Shelf {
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

    pub(super) fn save(&mut self) -> Result<()> {
        let Some(shelf) = self.shelf() else {
            return Ok(());
        };
        if self.report.failure.is_some() {
            return Ok(());
        }
        let mut spooled = Spooled::default();
        if let Some(transitions) = &mut self.transitions {
            transitions.make_lasting()?;
            spooled = transitions.spooled;
        }
        self.layout.packing = self.share.packing();
        let saved = Saved {
            search: Search {
                identity: self.identity(&self.job.identity),
                starts: self.starts.clone(),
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
        shelf.write(&saved, self.share.packed())?;
        self.last_saved = Instant::now();
        self.unconfirmed = Some(self.starts.len() - 1);
        Ok(())
    }
}
