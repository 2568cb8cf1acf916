//! Learns the graph of each kind of process, as far as the whole system reaches it.
//!
//! By itself a process may have no end of states. So it is explored in stages, each from the states
//! that the system has turned out to reach, and each twice as far as the one before. What goes wrong in
//! a state is kept until the system does reach that.
//!
//! A process that waits for a value from a partner cannot list its moves. It is asked about each offer
//! that any process has made, and it has a loop with the offer [`OPEN`]. If a rendezvous of such loops
//! can happen, nobody supplies the value, and the hierarchy cannot tell the transitions.

use std::collections::VecDeque;

use alesia_formats::{Diagnostic, Result};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::sets::Sets;
use crate::hierarchy::{Link, Target};
use crate::parts::{Failure, Offer, Offers, PartMoves, PartStepper, Request, Wanted};

/// Stands for whatever a partner may offer.
pub(super) const OPEN: Offer = Offer(u32::MAX);
/// The first stage expands so many states of a process.
const FIRST_STAGE: usize = if cfg!(test) { 1 } else { 16 };
/// To ask a stepper counts as so many operations on sets.
const WORK_PER_REQUEST: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Move {
    /// A position among the links of the process.
    pub link: usize,
    pub offer: Offer,
    /// The state at its other end.
    pub to: u32,
}

/// What is known of a state of a process.
#[derive(Default)]
pub(super) struct Local {
    pub is_expanded: bool,
    pub successors: Vec<Move>,
    pub predecessors: Vec<Move>,
    /// Why its successors are not all known.
    pub failure: Option<Diagnostic>,
    /// The [cuts](PartMoves::cuts) that the user has not been told of.
    pub cuts: Vec<u32>,
}

/// A state that waits for a value on a link, and the number of offers that it has been asked about.
struct Waiting {
    state: u32,
    link: usize,
    asked: usize,
}

pub(super) struct Process {
    pub part: usize,
    pub links: Vec<Link>,
    /// Those of its part in a sample.
    slots: Vec<usize>,
    /// The values of the slots in each state. The first state is the initial one.
    values: IndexSet<Vec<u64>, FxBuildHasher>,
    pub locals: Vec<Local>,
    waiting: Vec<Waiting>,
    next_stage: usize,
}

/// What all processes learn with.
pub(super) struct Learner<'a> {
    pub stepper: Box<dyn PartStepper + 'a>,
    pub sample: Vec<u64>,
    /// All that processes have offered to partners.
    pub offers: Offers,
}

/// For a rendezvous whose values the hierarchy cannot tell.
pub(super) fn no_values() -> Diagnostic {
    let cause = "no verdict: processes meet on values of which none of them has a list";
    Diagnostic::limit(cause).hint(
        "in a system too large to unfold, one partner must fix all the values of a rendezvous, \
         or take them from small sorts",
    )
}

impl Process {
    pub(super) fn new(part: usize, links: &[Link], slots: &[usize], initial: &[u64]) -> Self {
        let start: Vec<u64> = slots.iter().map(|&slot| initial[slot]).collect();
        Self {
            part,
            links: links.to_vec(),
            slots: slots.to_vec(),
            values: IndexSet::from_iter([start]),
            locals: vec![Local::default()],
            waiting: Vec::new(),
            next_stage: FIRST_STAGE,
        }
    }

    /// Sets the slots of its part in a sample.
    pub(super) fn show(&self, state: u32, sample: &mut [u64]) {
        for (&slot, &value) in self.slots.iter().zip(&self.values[state as usize]) {
            sample[slot] = value;
        }
    }

    /// The number of its state in a sample, if it has met that.
    pub(super) fn state_in(&self, sample: &[u64]) -> Option<u32> {
        let number = self.values.get_index_of(&self.values_in(sample))?;
        Some(number as u32)
    }

    fn values_in(&self, sample: &[u64]) -> Vec<u64> {
        self.slots.iter().map(|&slot| sample[slot]).collect()
    }

    pub(super) fn request<'a>(&'a self, link: usize, wanted: Wanted<'a>) -> Request<'a> {
        let link = &self.links[link];
        Request {
            ports: link.ports[0].as_slice(),
            wanted,
            is_last: matches!(link.target, Target::Closed(_)),
            is_measured: false,
        }
    }

    /// Expands some states that the system reaches, and a stage of those that follow them.
    pub(super) fn learn(
        &mut self,
        reached: Vec<u32>,
        learner: &mut Learner,
        sets: &mut Sets,
    ) -> Result<()> {
        let mut left = reached.len().max(self.next_stage);
        self.next_stage = left.saturating_mul(2);
        let mut queue = VecDeque::from(reached);
        while left > 0
            && let Some(state) = queue.pop_front()
        {
            if self.locals[state as usize].is_expanded {
                continue;
            }
            left -= 1;
            let work = self.expand(state, learner);
            let successors = &self.locals[state as usize].successors;
            queue.extend(successors.iter().map(|step| step.to));
            sets.spend(work)?;
        }
        Ok(())
    }

    /// Returns the work that it took.
    fn expand(&mut self, state: u32, learner: &mut Learner) -> usize {
        for link in 0..self.links.len() {
            let is_shared = matches!(self.links[link].target, Target::Port(_));
            match self.ask(state, link, Wanted::Any, learner) {
                Ok(()) => {}
                Err(Failure::NeedsPartner) if is_shared => {
                    self.add_move(state, link, OPEN, state);
                    let asked = 0;
                    self.waiting.push(Waiting { state, link, asked });
                }
                Err(failure) => self.fail(state, failure),
            }
        }
        let local = &mut self.locals[state as usize];
        local.is_expanded = true;
        for step in &local.successors {
            if step.offer != OPEN && matches!(self.links[step.link].target, Target::Port(_)) {
                learner.offers.insert(step.offer);
            }
        }
        WORK_PER_REQUEST * (self.links.len() + local.successors.len())
    }

    /// Asks the states that wait for a value about the offers that are new to them.
    pub(super) fn hear_offers(&mut self, learner: &mut Learner, sets: &mut Sets) -> Result<()> {
        for number in 0..self.waiting.len() {
            let Waiting { state, link, asked } = self.waiting[number];
            let mut news = Offers::default();
            for &offer in &learner.offers.as_slice()[asked..] {
                news.insert(offer);
            }
            if news.as_slice().is_empty() {
                continue;
            }
            sets.spend(WORK_PER_REQUEST * news.as_slice().len())?;
            self.waiting[number].asked += news.as_slice().len();
            if let Err(failure) = self.ask(state, link, Wanted::Among(&news), learner) {
                self.fail(state, failure);
            }
        }
        Ok(())
    }

    fn ask(
        &mut self,
        state: u32,
        link: usize,
        wanted: Wanted,
        learner: &mut Learner,
    ) -> std::result::Result<(), Failure> {
        let mut out = PartMoves::default();
        self.show(state, &mut learner.sample);
        let request = self.request(link, wanted);
        learner.stepper.step(request, &learner.sample, &mut out)?;
        self.locals[state as usize].cuts.append(&mut out.cuts);
        for (offer, writes) in out.moves.iter() {
            self.show(state, &mut learner.sample);
            for &(slot, value) in writes {
                learner.sample[slot] = value;
            }
            let (to, is_new) = self.values.insert_full(self.values_in(&learner.sample));
            if is_new {
                self.locals.push(Local::default());
            }
            self.add_move(state, link, Offer(offer.raw()), to as u32);
        }
        Ok(())
    }

    fn add_move(&mut self, from: u32, link: usize, offer: Offer, to: u32) {
        let step = |to| Move { link, offer, to };
        self.locals[from as usize].successors.push(step(to));
        self.locals[to as usize].predecessors.push(step(from));
    }

    fn fail(&mut self, state: u32, failure: Failure) {
        let failure = match failure {
            Failure::NeedsPartner => no_values(),
            Failure::Error(error) => error,
        };
        self.locals[state as usize].failure.get_or_insert(failure);
    }
}
