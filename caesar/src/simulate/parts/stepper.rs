//! Makes the bids of some ports meet each other and the values that other ports offer.

use alesia_engines::parts::{Failure, Offer, PartMoves, PartStepper, Request};
use alesia_formats::{Label, Result};
use alesia_lotos::{Shape, SortId};
use rustc_hash::FxHashMap;

use super::{Act, NetParts};
use crate::net::Port;
use crate::simulate::bids::{Bid, Mode, Pattern, Support, unify};
use crate::simulate::rules::RuleId;
use crate::simulate::stepper::{NetStepper, Values};

/// A transition takes about as long to explore as so many calls of operations do.
const CALLS_PER_TRANSITION: u64 = 8;
/// A step with no more calls than this counts as free.
const FREE_CALLS: u64 = 256;
/// More combinations of values than this are left for a partner to choose from.
const MOST_COMBINATIONS: u64 = 1 << 16;

type Stepped<T = ()> = std::result::Result<T, Failure>;

pub(super) struct PortStepper<'a> {
    parts: &'a NetParts<'a>,
    inner: NetStepper<'a>,
    /// What this thread knows of [`NetParts::offers`]. It spares the lock.
    offers: FxHashMap<Values, Offer>,
    patterns: FxHashMap<Offer, Pattern>,
    /// Whether each sort [can be listed](Self::can_list).
    listable: FxHashMap<SortId, bool>,
    /// If this is set, the rules of each move are added to it.
    pub taken: Option<Vec<Vec<RuleId>>>,
}

impl<'a> PortStepper<'a> {
    pub(super) fn new(parts: &'a NetParts<'a>) -> Self {
        Self {
            parts,
            inner: NetStepper::new(parts.simulation),
            offers: FxHashMap::default(),
            patterns: FxHashMap::default(),
            listable: FxHashMap::default(),
            taken: None,
        }
    }

    fn act(&self, port: usize) -> Option<&'a Act> {
        let layout = &self.parts.layout;
        layout.duties[port].act.map(|act| &layout.acts[act])
    }

    fn offer_of(&mut self, values: &Values) -> Offer {
        if let Some(&offer) = self.offers.get(values) {
            return offer;
        }
        let mut shared = self.parts.offers.lock().unwrap();
        let offer = Offer(shared.insert_full(values.clone()).0 as u32);
        self.offers.insert(values.clone(), offer);
        offer
    }

    fn pattern_of(&mut self, offer: Offer) -> &Pattern {
        self.patterns.entry(offer).or_insert_with(|| {
            let values = &self.parts.offers.lock().unwrap()[offer.0 as usize];
            let closed = values.iter().map(|&(sort, value)| (sort, Some(value)));
            closed.collect()
        })
    }

    /// Leaves the moves, their values and the losses in the inner stepper. Tells how many calls
    /// that took.
    fn attempt(&mut self, request: Request, out: &mut PartMoves) -> Stepped<u64> {
        self.inner.bids.clear();
        self.inner.moves.clear();
        self.inner.firing.log = Some(Vec::new());
        self.inner.losses = Some(Vec::new());
        // The label is made elsewhere, from the values in the log.
        self.inner.port = Port::Internal;
        let work_before = self.inner.work();
        self.inner.machine.open_scope();
        let fired = self.fire_all(request);
        self.inner.machine.close_scope();
        if let Err(failure) = fired {
            self.inner.undo(0);
            self.inner.loops.clear();
            out.work += (self.inner.work() - work_before) / CALLS_PER_TRANSITION;
            return Err(failure);
        }
        Ok(self.inner.work() - work_before)
    }

    fn fire_all(&mut self, request: Request) -> Stepped {
        for bid in self.joint_bids(request.ports)? {
            let Some(offers) = request.wanted.as_slice() else {
                if !request.is_last && bid.doubt.is_none() {
                    self.check_enumeration(&bid.pattern)?;
                }
                self.inner.fire(&bid)?;
                continue;
            };
            // A bid without an open value need not be held against each offer.
            let values = bid
                .pattern
                .iter()
                .map(|&(sort, value)| Some((sort, value?)));
            if let Some(values) = values.collect::<Option<Values>>() {
                let values = self.inner.kept(&values)?;
                if request.wanted.admits(self.offer_of(&values)) {
                    self.inner.fire(&bid)?;
                }
                continue;
            }
            for &offer in offers {
                if let Some(pattern) = unify(&bid.pattern, self.pattern_of(offer)) {
                    self.inner.fire(&Bid { pattern, ..bid })?;
                }
            }
        }
        Ok(())
    }

    /// What the ports agree on. As in the whole net, none is asked once those before it disagree.
    fn joint_bids(&mut self, ports: &[usize]) -> Result<Vec<Bid>> {
        let has_values = |&&port: &&usize| self.parts.layout.structure.ports[port].has_values;
        let (with_values, without): (Vec<usize>, Vec<usize>) = ports.iter().partition(has_values);
        let mut joint: Option<Vec<Bid>> = None;
        for (index, &port) in with_values.iter().chain(&without).enumerate() {
            let Some(act) = self.act(port) else {
                continue;
            };
            let own = self.bids_of(act)?;
            let met = match joint {
                Some(earlier) => self.meet(&earlier, &own, index < with_values.len()),
                None => own,
            };
            if met.is_empty() {
                return Ok(met);
            }
            joint = Some(met);
        }
        Ok(joint.unwrap_or_default())
    }

    fn meet(&mut self, lefts: &[Bid], rights: &[Bid], right_has_values: bool) -> Vec<Bid> {
        let mut met = Vec::new();
        for left in lefts {
            for right in rights {
                let pattern = if right_has_values {
                    unify(&left.pattern, &right.pattern)
                } else {
                    Some(left.pattern.clone())
                };
                if let Some(pattern) = pattern {
                    let both = Support::Both(left.support, right.support);
                    met.push(Bid {
                        pattern,
                        support: self.inner.bids.support(both),
                        doubt: left.doubt.or(right.doubt),
                    });
                }
            }
        }
        met
    }

    fn bids_of(&mut self, act: &Act) -> Result<Vec<Bid>> {
        let simulation = self.parts.simulation;
        let inner = &mut self.inner;
        match act {
            &Act::Way(way) => {
                let bids = inner.bids_of(way)?;
                Ok(inner.bids.made.split_off(bids.start))
            }
            Act::Routes { unit, routes, .. } => {
                let mark = inner.slots[simulation.slots.of_unit[*unit]];
                let first = inner.bids.height();
                for &route in routes.get(&mark).into_iter().flatten() {
                    inner.take(route, 0, Mode::Keep(inner.trail.len()))?;
                }
                inner.bids.merge(first);
                Ok(inner.bids.made.split_off(first))
            }
            &Act::Join(rule) => {
                let place = simulation.rules.all[rule].from;
                let unit = simulation.net.places[place].unit;
                if simulation.slots.marked(unit, &inner.slots) != Some(place) {
                    return Ok(Vec::new());
                }
                let accepted = simulation.rules.offers(rule).values.iter();
                let pattern = accepted.map(|&(sort, _)| (sort, None)).collect();
                let support = inner.bids.support(Support::Action(rule));
                Ok(vec![Bid::new(pattern, support)])
            }
        }
    }

    /// Fails unless the open values of a pattern can be listed before all partners are known.
    fn check_enumeration(&mut self, pattern: &Pattern) -> Stepped {
        let mut combinations = 1u64;
        for &(sort, value) in pattern {
            if value.is_some() {
                continue;
            }
            if !self.can_list(sort) {
                return Err(Failure::NeedsPartner);
            }
            let count = self.inner.machine.domain(sort)?.len();
            combinations = combinations.saturating_mul(count as u64);
        }
        if combinations > MOST_COMBINATIONS {
            return Err(Failure::NeedsPartner);
        }
        Ok(())
    }

    /// Whether to enumerate a sort gives all its values, but for those that a probe looks for.
    fn can_list(&mut self, id: SortId) -> bool {
        if let Some(&known) = self.listable.get(&id) {
            return known;
        }
        // A sort that is built from itself finds this answer.
        self.listable.insert(id, false);
        let data = self.parts.simulation.program.data();
        let sort = &data.sorts[id];
        // The user's own iterator may leave out values, and no probe would know.
        let comments = &sort.declaration.comments;
        let has_iterator = comments.iterated_by.is_some() || comments.enumerated_by.is_some();
        let listable = match sort.shape {
            _ if has_iterator && !sort.declaration.built_in => false,
            Shape::External => false,
            Shape::Natural | Shape::Integer => self.inner.machine.ranged_sort(id).is_some(),
            Shape::Enumeration | Shape::Structured => {
                let constructors = sort.constructors.iter();
                let mut fields = constructors.flat_map(|&each| &data.operations[each].parameters);
                fields.all(|&field| self.can_list(field)) && self.inner.machine.domain(id).is_ok()
            }
        };
        self.listable.insert(id, listable);
        listable
    }

    /// Whether a move takes the unit of a port where the port is meant to.
    fn ends_well(&self, port: usize, writes: &[(usize, u64)]) -> bool {
        let Some(&Act::Routes { unit, to, .. }) = self.act(port) else {
            return true;
        };
        let slots = &self.parts.simulation.slots;
        let control = slots.of_unit[unit];
        let written = writes.iter().rfind(|&&(slot, _)| slot == control);
        let mark = written.map_or(self.inner.slots[control], |&(_, mark)| mark);
        let place = slots.place(unit, mark);
        place.and_then(|place| self.parts.division.if_open(place)) == to
    }

    /// Adds a move, with the resets of its ports and without what it does to other parts.
    fn add(&self, ports: &[usize], offer: Offer, writes: &[(usize, u64)], out: &mut PartMoves) {
        let (layout, division) = (&self.parts.layout, &self.parts.division);
        let is_own = |&&(slot, _): &&(usize, u64)| {
            let mut parts = ports.iter().map(|&port| layout.structure.ports[port].part);
            parts.any(|part| part == division.part_of_slot[slot])
        };
        let resets = ports.iter().flat_map(|&port| &layout.duties[port].reset);
        let all = writes.iter().filter(is_own).chain(resets);
        out.moves.add(Label::from_raw(offer.0), all.copied());
    }
}

impl PartStepper for PortStepper<'_> {
    fn step(&mut self, request: Request, state: &[u64], out: &mut PartMoves) -> Stepped {
        let ports = request.ports;
        if ports.iter().all(|&port| self.act(port).is_none()) {
            self.add(ports, Offer::EMPTY, &[], out);
            return Ok(());
        }
        for &port in ports {
            for &slot in &self.parts.layout.structure.ports[port].slots {
                self.inner.slots[slot] = state[slot];
            }
        }
        if self.attempt(request, out)? > FREE_CALLS && request.is_measured {
            // A machine remembers constants, so only a second attempt costs the same on every thread.
            let calls = self.attempt(request, out)?;
            if calls > FREE_CALLS {
                out.work += 2 * calls / CALLS_PER_TRANSITION;
            }
        }
        let losses = self.inner.losses.take().unwrap_or_default();
        if !request.is_last && !losses.is_empty() {
            return Err(Failure::NeedsPartner);
        }
        for cut in losses {
            out.cuts.push(self.parts.number_of_cut(cut));
        }
        let log = self.inner.firing.log.take().unwrap_or_default();
        let moves = std::mem::take(&mut self.inner.moves);
        for ((_, writes), fired) in moves.iter().zip(log) {
            if ports.iter().all(|&port| self.ends_well(port, writes)) {
                let offer = self.offer_of(&fired.values);
                self.add(ports, offer, writes, out);
                if let Some(taken) = &mut self.taken {
                    taken.push(fired.rules);
                }
            }
        }
        self.inner.moves = moves;
        Ok(())
    }

    fn label(&mut self, result: usize, offer: Offer) -> Result<Label> {
        self.inner.port = self.parts.layout.results[result];
        if !self.inner.port.is_visible() {
            return Ok(Label::INTERNAL);
        }
        let values = self.parts.offers.lock().unwrap()[offer.0 as usize].clone();
        let text = self.inner.action_text(&values)?;
        Ok(self.parts.simulation.labels.lock().unwrap().intern(&text))
    }
}
