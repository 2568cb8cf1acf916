//! Asks what an enumeration would have done with the numbers beyond its range.
//!
//! A *probe* walks the same guards and predicates as a step does, with estimates in place of the
//! enumerated values. Only if it shows that nothing beyond the range gets through is there no warning.
//!
//! An open offer is probed when its bid fires. A `choice` comes before the partners have had their
//! say, and they may rule out what its own guards do not. So it leaves a *doubt*: a bid that fires
//! nothing, but meets the partners like any other, and is probed once they are known.

mod walk;

use alesia_caesar_adt::{Estimate, Loss, Machine, Truth, Value};
use alesia_formats::{Result, Span};
use alesia_lotos::SortId;
use index_vec::define_index_type;
use rustc_hash::FxHashMap;

use super::Simulation;
use super::bids::{Bid, Mode, Pattern, Support};
use super::routes::Choice;
use super::stepper::NetStepper;
use walk::Probe;

define_index_type! { pub(super) struct DoubtId = u32; }

/// A choice that its own route does not keep within the ranges.
#[derive(Debug)]
pub(super) struct Doubt {
    choice: Choice,
    /// The slots that the step had changed before the choice.
    changes: Vec<(usize, Value)>,
}

impl Doubt {
    /// The place of its choice.
    pub(super) fn span(&self) -> Span {
        self.choice.span
    }

    /// All values that it holds.
    pub(super) fn values(&self) -> impl Iterator<Item = Value> {
        let given = self.choice.pattern.iter().filter_map(|&(_, value)| value);
        given.chain(self.changes.iter().map(|&(_, value)| value))
    }
}

impl<'a> NetStepper<'a> {
    /// Whether an enumeration has a range, and has yet to be found out.
    fn is_suspect(&mut self, pattern: &Pattern, span: Span) -> bool {
        let Simulation { cuts, program, .. } = self.simulation;
        let mut open = pattern.iter().filter(|offer| offer.1.is_none());
        open.any(|offer| self.machine.ranged_sort(offer.0).is_some())
            && (self.losses.is_some() || !cuts.is_settled(span, program))
    }

    fn report(&mut self, span: Span, loss: Option<Loss>) -> Result<()> {
        let Simulation {
            cuts, program, net, ..
        } = self.simulation;
        let Some(loss) = loss else {
            return Ok(());
        };
        if let Some(separable) = &mut self.separable {
            // It is a loss only if the partners agree, so this participant cannot step alone.
            *separable = false;
        } else if let Some(losses) = &mut self.losses {
            losses.push((span, loss));
        } else {
            cuts.note(span, loss, program, &net.sources)?;
        }
        Ok(())
    }

    /// A probe of the slots as they are now, and the machine for it to compute with.
    fn probe(&mut self) -> (Probe<'_>, &mut Machine<'a>) {
        let probe = Probe::new(self.simulation, &self.slots, &self.bids);
        (probe, &mut self.machine)
    }

    /// Probes the open offers of a bid that fires.
    pub(super) fn probe_offers(&mut self, bid: &Bid, span: Span) -> Result<()> {
        if !self.is_suspect(&bid.pattern, span) {
            return Ok(());
        }
        let (mut probe, machine) = self.probe();
        let loss = find_loss(machine, &bid.pattern, |machine, values| {
            probe.holds(machine, bid.support, values, &mut FxHashMap::default())
        });
        self.report(span, loss)
    }

    /// Probes a choice, and leaves doubts if partners may yet have a say.
    pub(super) fn probe_choice(&mut self, choice: Choice, mode: Mode) -> Result<()> {
        if !self.is_suspect(&choice.pattern, choice.span) {
            return Ok(());
        }
        let (mut probe, machine) = self.probe();
        let loss = find_loss(machine, &choice.pattern, |machine, values| {
            probe.after_choice(machine, &choice, values)
        });
        if loss.is_none() || matches!(mode, Mode::Fire) {
            return self.report(choice.span, loss);
        }
        // One doubt for each list of sorts that the choice can lead to offering.
        probe.reached.clear();
        probe.after_choice(machine, &choice, &estimates(&choice.pattern));
        if probe.has_given_up() {
            return self.report(choice.span, loss);
        }
        let patterns = probe.reached;
        let changed = self.trail.iter().map(|&(slot, _)| slot);
        let changes = changed.map(|slot| (slot, self.slots[slot])).collect();
        let doubt = Some(self.bids.doubts.push(Doubt { choice, changes }));
        let support = self.bids.support(Support::Doubt);
        for pattern in patterns {
            let bid = Bid {
                pattern,
                support,
                doubt,
            };
            self.offer(bid, mode)?;
        }
        Ok(())
    }

    /// Probes a choice again, now that the partners of its doubt are known.
    pub(super) fn probe_doubt(&mut self, doubt: DoubtId, bid: &Bid) -> Result<()> {
        let Doubt { choice, changes } = &self.bids.doubts[doubt];
        let mut probe = Probe::new(self.simulation, &self.slots, &self.bids);
        probe.partners = Some(bid);
        for &(slot, value) in changes {
            probe.estimates.push((slot, Estimate::Exact(value)));
        }
        let loss = find_loss(&mut self.machine, &choice.pattern, |machine, values| {
            probe.after_choice(machine, choice, values)
        });
        let span = choice.span;
        self.report(span, loss)
    }
}

fn estimates(pattern: &Pattern) -> Vec<Estimate> {
    let values = pattern.iter().map(|offer| offer.1);
    values
        .map(|value| value.map_or(Estimate::Any, Estimate::Exact))
        .collect()
}

/// Looks for a loss among the open values of a pattern. `admits` is given all its values.
fn find_loss<'a>(
    machine: &mut Machine<'a>,
    pattern: &Pattern,
    mut admits: impl FnMut(&mut Machine<'a>, &[Estimate]) -> Truth,
) -> Option<Loss> {
    let open: Vec<usize> = (0..pattern.len())
        .filter(|&at| pattern[at].1.is_none())
        .collect();
    let sorts: Vec<SortId> = open.iter().map(|&at| pattern[at].0).collect();
    let mut values = estimates(pattern);
    machine.find_loss(&sorts, &mut |machine, region| {
        for (&at, estimate) in open.iter().zip(region) {
            values[at] = estimate.clone();
        }
        admits(machine, &values)
    })
}
