//! Finds out which values go round a cycle of parts that each wait for those of another.
//!
//! Each port of such a part is first supposed to send, and to have the *bound* that it sends nothing.
//! The part is explored alone, and receives only what the bounds of its partners allow. What it then
//! sends widens its own bounds, and a port that turns out to receive loses its bound. Once nothing
//! changes, the bounds hold in the whole model, by induction on its runs. With them, each part can
//! be expanded alone.

use alesia_engines::parts::{Failure, Offers};

use super::Planner;
use crate::compose::explore::{Explored, Search, Stop};
use crate::compose::flat::{Action, ComponentId};
use crate::compose::interface::Outcome;
use crate::compose::order::{Candidate, LEAST_BUDGET};
use crate::compose::plan::Plan;
use crate::compose::product::{Blame, Product, Scope};

/// What one exploration of a part has done to its bounds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Finding {
    Unchanged,
    Widened,
    /// A port has lost its bound, and the part must be explored again.
    Receives,
    /// Nothing can be known of the part.
    Fails,
    TooLarge,
}

impl Planner<'_> {
    pub(super) fn survey(&mut self, candidate: Candidate, plan: &mut Plan) {
        let mut parts = self.agenda.waiting(&self.flat);
        let known = self.flat.bounds.clone();
        for &part in &parts {
            for port in self.flat.ports_of(part) {
                self.flat.bounds.insert(port, Offers::default());
            }
        }
        let budget = LEAST_BUDGET.max(candidate.budget / parts.len().max(1) as u64);
        let most_wasted = self.wasted.saturating_add(candidate.budget);
        let (mut pending, mut needs_more) = (parts.clone(), false);
        while let Some(part) = pending.pop_first() {
            if self.wasted > most_wasted {
                self.flat.bounds = known;
                self.agenda.postpone(candidate);
                return;
            }
            let finding = self.survey_part(part, budget, plan);
            match finding {
                Finding::Unchanged => continue,
                Finding::Widened => {}
                Finding::Receives => {
                    pending.insert(part);
                }
                Finding::Fails | Finding::TooLarge => {
                    needs_more |= finding == Finding::TooLarge;
                    parts.remove(&part);
                    for port in self.flat.ports_of(part) {
                        self.flat.bounds.remove(&port);
                    }
                }
            }
            pending.extend(self.flat.partners_of(part).intersection(&parts));
        }
        self.agenda.note_bounds(&self.flat, &parts);
        if needs_more {
            self.agenda.postpone(candidate);
        }
    }

    fn survey_part(&mut self, part: ComponentId, budget: u64, plan: &mut Plan) -> Finding {
        let product = self.product(Scope::Survey(part));
        let mut search = Search::new(&product, self.settings);
        let outcome = search.run(budget);
        self.wasted += super::WORK_PER_MEMBER + search.work();
        plan.note_size(search.size());
        match outcome {
            Ok(explored) => self.widen(&product, &explored),
            Err(Stop::Failed(Blame {
                failure: Failure::NeedsPartner,
                outcome: Outcome::Share(fresh),
            })) => {
                let mut finding = Finding::Fails;
                for port in &product.interface.fresh[fresh].ports {
                    if self.flat.bounds.remove(port).is_some() {
                        finding = Finding::Receives;
                    }
                }
                finding
            }
            Err(Stop::OverBudget) => Finding::TooLarge,
            Err(_) => Finding::Fails,
        }
    }

    fn widen(&mut self, product: &Product, explored: &Explored) -> Finding {
        let mut finding = Finding::Unchanged;
        for &action in &explored.actions {
            let Action::Port(fresh, offer) = action else {
                continue;
            };
            let number = fresh - self.flat.ports.len();
            for port in &product.interface.fresh[number].ports {
                if let Some(bound) = self.flat.bounds.get_mut(port)
                    && bound.insert(offer)
                {
                    finding = Finding::Widened;
                }
            }
        }
        finding
    }
}
