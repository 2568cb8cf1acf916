//! Generates the graph of a product within a budget.
//!
//! A budget counts states, transitions and costly steps. It is checked state by state, in the order
//! of their numbers, so where a search ends does not depend on how far the threads have run ahead.

use std::collections::VecDeque;

use alesia_engines::{Explorer, Piece, Settings};
use alesia_formats::{Diagnostic, Edge, Graph, GraphBuilder, Label, Labels, Limits, Result, State};

use super::flat::Action;
use super::plan::Size;
use super::product::{Blame, Product, ProductStepper};

/// The graph of a product.
pub(super) struct Explored {
    pub graph: Graph,
    /// What each label stands for. They are numbered as they first occur.
    pub actions: Vec<Action>,
}

/// Why a search has no result.
pub(super) enum Stop {
    /// It may go on with a larger one.
    OverBudget,
    /// One of the user's limits was reached.
    Limit(Diagnostic),
    Failed(Blame),
    /// The whole model has reached a cut, and refuses cuts.
    Refused(Diagnostic),
}

pub(super) type Searched<T> = std::result::Result<T, Stop>;

pub(super) struct Search<'a> {
    pub explorer: Explorer<'a>,
    /// What the explorer has handed out beyond the budget.
    unread: VecDeque<Piece>,
    found: Found<'a>,
}

/// What a search has taken in.
struct Found<'a> {
    product: &'a Product<'a>,
    /// Only that on states. The explorer minds the memory.
    limits: Limits,
    builder: GraphBuilder,
    /// For each label of the product, what becomes of it.
    fates: Vec<Fate>,
    actions: Vec<Action>,
    /// The states that have been found, and the transitions of those that have been expanded.
    size: Size,
    expanded: usize,
    /// The work of the costly steps.
    computed: u64,
}

#[derive(Clone, Copy)]
enum Fate {
    Unmet,
    Kept(Label),
    Dropped,
}

impl<'a> Search<'a> {
    pub(super) fn new(product: &'a Product<'a>, mut settings: Settings<'a>) -> Self {
        let limits = Limits {
            states: settings.limits.states.take(),
            memory: None,
        };
        Self {
            explorer: Explorer::new(product, settings),
            unread: VecDeque::new(),
            found: Found {
                product,
                limits,
                builder: GraphBuilder::default(),
                fates: vec![Fate::Kept(Label::INTERNAL)],
                actions: vec![Action::Internal],
                size: Size {
                    states: 1,
                    transitions: 0,
                },
                expanded: 0,
                computed: 0,
            },
        }
    }

    pub(super) fn size(&self) -> Size {
        self.found.size
    }

    pub(super) fn work(&self) -> u64 {
        self.found.work()
    }

    /// Goes on until the graph is complete, or until the work in all is more than `budget`.
    pub(super) fn run(&mut self, budget: u64) -> Searched<Explored> {
        while let Some(piece) = self.unread.front() {
            self.found.read(piece, budget)?;
            self.unread.pop_front();
        }
        loop {
            let pieces = match self.explorer.advance() {
                Ok(Some(pieces)) => pieces,
                Ok(None) => return self.found.take_graph().map_err(Stop::Limit),
                Err(error) => return Err(self.diagnose(error)),
            };
            for (index, piece) in pieces.iter().enumerate() {
                if let Err(stop) = self.found.read(piece, budget) {
                    self.unread.extend(pieces[index..].iter().cloned());
                    return Err(stop);
                }
            }
        }
    }

    /// An error comes after all states before the one that caused it, so that one is asked again.
    fn diagnose(&mut self, error: Diagnostic) -> Stop {
        let found = &mut self.found;
        if found.expanded < found.size.states {
            let state = self.explorer.state(State::new(found.expanded));
            let mut stepper = ProductStepper::new(found.product);
            if let Err(blame) = stepper.visit_all(&state, &mut |_| {}) {
                // To find out that a recursion has no end takes long, and has now been done twice.
                found.computed += 2 * stepper.last_work();
                return Stop::Failed(blame);
            }
        }
        Stop::Limit(error)
    }
}

impl Found<'_> {
    fn work(&self) -> u64 {
        self.size.work() + self.computed
    }

    /// Takes in the states of a piece that are not in yet.
    fn read(&mut self, piece: &Piece, budget: u64) -> Searched<()> {
        for (source, edges) in piece.states() {
            if source.index() < self.expanded {
                continue;
            }
            if self.work() > budget {
                return Err(Stop::OverBudget);
            }
            for &edge in edges {
                self.add(source, edge).map_err(Stop::Refused)?;
            }
            self.expanded += 1;
            self.limits
                .check(self.size.states, 0)
                .map_err(Stop::Limit)?;
        }
        Ok(())
    }

    fn add(&mut self, source: State, edge: Edge) -> Result<()> {
        let index = edge.label.index();
        if self.fates.len() <= index {
            self.fates.resize(index + 1, Fate::Unmet);
        }
        if let Fate::Unmet = self.fates[index] {
            self.fates[index] = self.meet(self.product.action_of(edge.label))?;
        }
        if let Fate::Kept(label) = self.fates[index] {
            self.builder.add(source, label, edge.target);
            self.size.transitions += 1;
            self.size.states = self.size.states.max(edge.target.index() + 1);
        }
        Ok(())
    }

    fn meet(&mut self, action: Action) -> Result<Fate> {
        match action {
            Action::Work { amount, .. } => self.computed += amount,
            // The model reaches each cut that the product of all components does.
            Action::Cut(cut) if self.product.is_whole => self.product.parts.confirm(cut)?,
            _ => {
                self.actions.push(action);
                return Ok(Fate::Kept(Label::new(self.actions.len() - 1)));
            }
        }
        Ok(Fate::Dropped)
    }

    fn take_graph(&mut self) -> Result<Explored> {
        // A graph sorts its labels by their texts, and these keep their order.
        let mut labels = Labels::default();
        for number in 1..self.actions.len() {
            labels.intern(&format!("{number:010}"));
        }
        let builder = std::mem::take(&mut self.builder);
        Ok(Explored {
            graph: builder.finish(State::new(0), self.size.states, &labels)?,
            actions: std::mem::take(&mut self.actions),
        })
    }
}

impl Explored {
    /// The graph of the product of all components, under the model's own labels.
    pub(super) fn into_final(self, own: &Labels) -> Graph {
        let mut labels = Labels::new(own.text(Label::INTERNAL));
        let mut images = index_vec::IndexVec::<Label, Label>::new();
        for action in self.actions {
            images.push(match action {
                Action::Final(label) => labels.intern(own.text(label)),
                Action::Internal => Label::INTERNAL,
                other => unreachable!("the whole has no {other:?}"),
            });
        }
        self.graph.relabelled(&labels, &images)
    }
}
