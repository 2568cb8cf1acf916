//! A smaller graph of a model that is divbranching bisimilar to its whole graph.
//!
//! An internal step that is a stubborn set by itself commutes with all that can happen meanwhile. It is
//! *confluent*: its source and its target are equivalent. So a state that has one needs no other transition
//! (Groote and van de Pol), as long as no cycle is made of such states alone.

use std::sync::Arc;

use alesia_formats::{Graph, GraphBuilder, Result, State};

use crate::reduction::{Aim, Reduction};
use crate::{Explorer, Model, Piece, Settings};

/// So many states tell whether a model has confluent steps to speak of: one in so many of them must have one.
const SAMPLE: usize = 1 << 12;
const WORTHWHILE_SHARE: usize = 16;

/// Such a graph in the making.
pub struct Abridged<'a> {
    model: &'a dyn Model,
    explorer: Explorer<'a>,
    builder: GraphBuilder,
    /// How many states of the sample have had transitions left out.
    abridged: usize,
    is_complete: bool,
}

impl<'a> Abridged<'a> {
    /// No step that changes a `watched` slot gets priority. So formulas about those slots keep their truth
    /// too, unless they count steps.
    pub fn new(model: &'a dyn Model, watched: &[usize], settings: Settings<'a>) -> Self {
        let reduction = Reduction::new(model, Aim::Branching(watched.to_vec()));
        Self {
            model,
            explorer: Explorer::with_reduction(model, settings, Some(Arc::new(reduction))),
            builder: GraphBuilder::default(),
            abridged: 0,
            is_complete: false,
        }
    }

    /// Generates further, and tells whether the graph is complete with at most so many states.
    pub fn is_complete_within(&mut self, states: usize) -> Result<bool> {
        while !self.is_complete && self.explorer.progress().states <= states {
            self.advance()?;
        }
        Ok(self.is_complete && self.explorer.progress().states <= states)
    }

    /// Whether its first states suggest that it is much smaller than the whole graph.
    pub fn is_worthwhile(&mut self) -> Result<bool> {
        while !self.is_complete && self.explorer.progress().expanded < SAMPLE {
            self.advance()?;
        }
        Ok(self.abridged * WORTHWHILE_SHARE >= self.explorer.progress().expanded.min(SAMPLE))
    }

    fn advance(&mut self) -> Result<()> {
        let first = self.explorer.progress().expanded;
        let Some(pieces) = self.explorer.advance()? else {
            self.is_complete = true;
            return Ok(());
        };
        for (source, edges) in pieces.iter().flat_map(Piece::states) {
            for edge in edges {
                self.builder.add(source, edge.label, edge.target);
            }
        }
        let sampled = self
            .explorer
            .progress()
            .expanded
            .min(SAMPLE)
            .saturating_sub(first);
        self.abridged += self
            .explorer
            .are_partial()
            .take(sampled)
            .filter(|&is_partial| is_partial)
            .count();
        Ok(())
    }

    /// The search, for the slots of its states. Those that are watched hold their true values.
    pub fn explorer(&self) -> &Explorer<'a> {
        &self.explorer
    }

    /// The graph, generated to its end.
    pub fn finish(mut self) -> Result<Graph> {
        self.is_complete_within(usize::MAX)?;
        let states = self.explorer.progress().states;
        // The states go before the graph is built, so that the two never take memory together.
        drop(self.explorer);
        self.builder
            .finish(State::new(0), states, &self.model.labels().lock().unwrap())
    }
}
