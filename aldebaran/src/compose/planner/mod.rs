//! Replaces sets of components by their quotients, until the whole is small enough.
//!
//! Some models are small only as a whole, since each part holds the others back. So the product of
//! all components is searched too, with twice the budget each time that the other attempts have
//! wasted as much as that. It never has more states than the model, which bounds the cost of all this
//! by a multiple of that of the model's own graph.

mod survey;

use alesia_engines::parts::{Failure, Parts};
use alesia_engines::{Model, Settings};
use alesia_formats::{Diagnostic, Graph, Result, State};

use super::explore::{Explored, Search, Stop};
use super::flat::{ComponentId, Flat, Reduced};
use super::interface::Outcome;
use super::order::{Agenda, Candidate};
use super::plan::{Plan, Size};
use super::product::{Blame, Product, Scope};
use crate::Relation;
use crate::reduce::{Rooted, reduce};

/// The whole is first tried with twice this many states and transitions.
const FIRST_WHOLE_BUDGET: u64 = 1 << 14;
/// Once the whole has met a limit, so many times its budget may be wasted before the next reduction.
const ALLOWANCE_AT_LIMIT: u64 = 4;
/// To set an attempt up costs about as much as this many transitions for each member.
const WORK_PER_MEMBER: u64 = 64;
/// A part that runs away meets new values all the time, so no cache helps. Each of its transitions
/// counts as this many more.
const SURCHARGE_FOR_PARTS: u64 = 3;
/// Of the work that goes into a graph that shrinks well, one in so many counts as wasted.
const SHARE_OF_USEFUL_WORK: u64 = 8;

/// Is told each budget that the whole has outgrown, and answers whether to give up.
pub(super) type Rival<'a> = &'a mut dyn FnMut(u64) -> Result<bool>;

/// How the search of the whole has ended.
enum Ended {
    Complete(Explored),
    /// A graph has been reduced meanwhile, so the whole is another.
    Outdated,
    GivenUp,
}

/// How a graph came about.
pub(super) struct Stage<'a> {
    pub product: Product<'a>,
    /// The component that it has become, and the class there of each state. The whole has none.
    pub quotient: Option<(ComponentId, Vec<State>)>,
}

pub(super) struct Planner<'a> {
    model: &'a dyn Model,
    parts: &'a dyn Parts,
    congruence: Relation,
    settings: Settings<'a>,
    flat: Flat,
    agenda: Agenda<'a>,
    /// The budget that the whole was last tried with.
    pub whole_budget: u64,
    wasted: u64,
    /// All stages so far, if they are wanted for evidence.
    pub stages: Option<Vec<Stage<'a>>>,
}

impl<'a> Planner<'a> {
    pub(super) fn new(
        model: &'a dyn Model,
        parts: &'a dyn Parts,
        relation: Relation,
        settings: Settings<'a>,
    ) -> Self {
        let flat = Flat::new(parts.structure());
        // What is in memory already has been paid for.
        let given = parts.structure().parts.iter().filter_map(|part| part.size);
        Self {
            model,
            parts,
            congruence: relation.foundation(),
            settings,
            agenda: Agenda::new(parts, &flat),
            flat,
            whole_budget: FIRST_WHOLE_BUDGET.max(2 * given.sum::<u64>()),
            wasted: 0,
            stages: None,
        }
    }

    /// A graph that is congruent to the model's, unless the rival has had the search given up.
    pub(super) fn run(&mut self, plan: &mut Plan, rival: Rival) -> Result<Option<Graph>> {
        let parts = self.parts.structure().parts.iter();
        let names = parts.map(|part| part.name.clone()).collect();
        plan.note_parts(names, self.flat.active_count(), &self.congruence.name());
        loop {
            while self.reduce_some(plan)? {}
            let product = self.product(Scope::Whole);
            match self.search_whole(&product, plan, rival)? {
                Ended::Outdated => {}
                Ended::GivenUp => return Ok(None),
                Ended::Complete(explored) => {
                    plan.note_whole(&self.flat.active(), Size::of(&explored.graph));
                    self.keep(product, None);
                    let labels = self.model.labels().lock().unwrap();
                    return Ok(Some(explored.into_final(&labels)));
                }
            }
        }
    }

    fn product(&self, scope: Scope) -> Product<'a> {
        Product::new(self.model, self.parts, &self.flat, scope)
    }

    /// Tries candidates until one is reduced. False if none is left, or if it is the turn of the whole.
    fn reduce_some(&mut self, plan: &mut Plan) -> Result<bool> {
        while let Some(candidate) = self.agenda.pop(&self.flat) {
            if self.wasted.saturating_add(candidate.budget) > self.whole_budget.saturating_mul(2) {
                self.agenda.push(candidate);
                break;
            }
            if self.attempt(candidate, plan)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Searches the whole, in turns with the candidates.
    fn search_whole(&mut self, product: &Product, plan: &mut Plan, rival: Rival) -> Result<Ended> {
        let mut search = Search::new(product, self.settings);
        let stop = loop {
            self.whole_budget = self.whole_budget.saturating_mul(2);
            let stop = match search.run(self.whole_budget) {
                Ok(explored) => return Ok(Ended::Complete(explored)),
                Err(stop) => stop,
            };
            plan.note_size(search.size());
            if !matches!(stop, Stop::OverBudget) {
                break stop;
            }
            if rival(self.whole_budget)? {
                return Ok(Ended::GivenUp);
            }
            if self.reduce_some(plan)? {
                plan.note_abandoned(search.size());
                return Ok(Ended::Outdated);
            }
        };
        plan.note_abandoned(search.size());
        drop(search);
        match stop {
            Stop::Limit(limit) => self.get_under(limit, plan).map(|()| Ended::Outdated),
            Stop::Refused(error)
            | Stop::Failed(Blame {
                failure: Failure::Error(error),
                ..
            }) => Err(error),
            _ => unreachable!("the whole needs no partner"),
        }
    }

    /// The whole has met a limit. Reduces graphs while that can be done at a like cost, and fails
    /// with the limit if there is none to reduce.
    fn get_under(&mut self, limit: Diagnostic, plan: &mut Plan) -> Result<()> {
        let allowance = self.whole_budget.saturating_mul(ALLOWANCE_AT_LIMIT);
        let (mut most_wasted, mut outcome) = (self.wasted.saturating_add(allowance), Err(limit));
        while self.wasted <= most_wasted
            && let Some(candidate) = self.agenda.pop(&self.flat)
        {
            if candidate.budget <= allowance && self.attempt(candidate, plan)? {
                most_wasted = self.wasted.saturating_add(allowance);
                outcome = Ok(());
            }
        }
        outcome
    }

    /// Tells whether the candidate has been reduced.
    fn attempt(&mut self, candidate: Candidate, plan: &mut Plan) -> Result<bool> {
        if candidate.is_survey() {
            self.survey(candidate, plan);
            return Ok(false);
        }
        let product = self.product(Scope::Some(&candidate.members));
        let mut search = Search::new(&product, self.settings);
        let outcome = search.run(candidate.budget);
        let (size, work) = (search.size(), search.work());
        drop(search);
        match outcome {
            Ok(explored) => {
                self.wasted += (work - size.work()) / SHARE_OF_USEFUL_WORK;
                self.accept(&candidate.members, product, explored, plan)?;
                Ok(true)
            }
            Err(stop) => {
                plan.note_abandoned(size);
                let members = &candidate.members;
                self.wasted += WORK_PER_MEMBER * members.len() as u64 + work;
                if members.iter().any(|&member| !self.flat.is_expanded(member)) {
                    self.wasted += SURCHARGE_FOR_PARTS * size.work();
                }
                self.reconsider(candidate, &product, stop, plan);
                Ok(false)
            }
        }
    }

    /// Puts the quotient of a product in the place of its members.
    fn accept(
        &mut self,
        members: &[ComponentId],
        product: Product<'a>,
        Explored { graph, actions }: Explored,
        plan: &mut Plan,
    ) -> Result<()> {
        let before = Size::of(&graph);
        let input = Rooted::at_every_state(graph);
        let Rooted { graph, roots } = reduce(input, self.congruence, self.settings.limits)?;
        let after = Size::of(&graph);
        plan.note_reduction(members, before, after);
        if members.len() > 1 {
            let least = before.work() / SHARE_OF_USEFUL_WORK;
            self.wasted += (2 * after.work()).clamp(least, before.work());
        }

        let interface = &product.interface;
        let fresh: Vec<bool> = interface.fresh.iter().map(|port| port.has_values).collect();
        let reduced = Reduced::new(graph.into_owned(), actions);
        let new = self
            .flat
            .replace(members, reduced, &fresh, interface.vectors());
        self.agenda.note_graph(&self.flat, members, new);
        self.keep(product, Some((new, roots)));
        Ok(())
    }

    fn keep(&mut self, product: Product<'a>, quotient: Option<(ComponentId, Vec<State>)>) {
        if let Some(stages) = &mut self.stages {
            stages.push(Stage { product, quotient });
        }
    }

    /// Decides what to try in place of a candidate that has failed. Nothing that has gone wrong is
    /// an error, since the whole may never get there.
    fn reconsider(&mut self, candidate: Candidate, product: &Product, stop: Stop, plan: &mut Plan) {
        let members = candidate.members.clone();
        let reason = match stop {
            Stop::Failed(Blame {
                failure: Failure::NeedsPartner,
                outcome: Outcome::Share(fresh),
            }) => {
                let rests = &product.interface.fresh[fresh].rests;
                self.agenda.note_need(&self.flat, &members, rests);
                if let [part] = members[..] {
                    plan.note_unexpanded(part, "only they can say which values it receives");
                }
                return;
            }
            Stop::OverBudget => {
                self.agenda.postpone(candidate);
                "it is large on its own"
            }
            Stop::Limit(_) => "it is large on its own",
            Stop::Failed(_) | Stop::Refused(_) => "on its own it runs into an error",
        };
        self.agenda.note_excess(&self.flat, &members);
        if let [part] = members[..] {
            plan.note_unexpanded(part, reason);
        }
    }
}
