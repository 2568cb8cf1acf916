//! The token game of a net, as a model: a slot for each place, and a group for each transition.
//!
//! Each place has a *cap*. A firing that would put more tokens there is a limit, and never just left out.

mod parts;
mod story;

use std::sync::Mutex;

use alesia_base::words::listed;
use alesia_engines::parts::Parts;
use alesia_engines::{
    Change, Effect, Explained, Footprint, Group, Model, Moves, Rule, Slot, Stepper, Update, Wait,
};
use alesia_formats::{Diagnostic, Label, Labels, Result, Standing};

use crate::Net;
use crate::bounds::{self, Bound};
use crate::net::{Arcs, MOST_TOKENS, Transition};
use crate::probe::{self, Pump};

/// The cap of a place that is not known to be bounded or unbounded is at least this...
const LEAST_CAP: u64 = 1 << 24;
/// ...and at least so many times what the heaviest arc would make of all initial tokens.
const HEADROOM: u64 = 16;
/// The engines are told only of bounds below this, since a footprint lists the values that are waited for.
const SMALL_BOUND: u64 = 16;
/// Units that lie deeper than this form no clusters of their own.
const DEEPEST_CLUSTER: usize = 64;
/// A message lists so many transitions of a pump.
const MOST_LISTED: usize = 12;

/// The markings that a net can reach. The label of a transition is its id, and is visible.
pub struct TokenGame {
    net: Net,
    slots: Vec<Slot>,
    initial: Vec<u64>,
    groups: Vec<Group>,
    /// One for each group.
    firings: Vec<Firing>,
    labels: Mutex<Labels>,
    bounds: Vec<Option<Bound>>,
    caps: Vec<u64>,
    pumps: Vec<Pump>,
}

struct Firing {
    transition: usize,
    label: Label,
    /// The input place that the fewest others wait for, among those with a small bound. It stands for
    /// the process that takes the transition.
    home: Option<usize>,
}

impl TokenGame {
    /// The game for a search. A place that proves unbounded gets a low cap, so that the search soon meets a limit.
    pub fn new(net: Net) -> Self {
        let bounds = bounds::bounds(&net);
        let open_cap = open_cap(&net);
        let mut game = Self::with_bounds(net, bounds);
        for (cap, bound) in game.caps.iter_mut().zip(&game.bounds) {
            if bound.is_none() {
                *cap = open_cap;
            }
        }
        if game.bounds.iter().any(Option::is_none) {
            game.pumps = probe::pumps(&game.net);
        }
        for pump in &game.pumps {
            debug_assert!(game.bounds[pump.place].is_none());
            game.caps[pump.place] = pump.tokens_seen.min(MOST_TOKENS);
        }
        game
    }

    /// The game for following one run, in which any place may hold up to 2^32 - 1 tokens.
    pub fn for_one_run(net: Net) -> Self {
        let bounds = bounds::bounds(&net);
        Self::with_bounds(net, bounds)
    }

    fn with_bounds(net: Net, bounds: Vec<Option<Bound>>) -> Self {
        let slots = slots(&net, &bounds);
        let mut labels = Labels::default();
        let firings = firings(&net, &slots, &mut labels);
        let group = |firing: &Firing| {
            let arcs = &net.transitions[firing.transition].arcs;
            // An input place that holds at most one token must hold just that.
            let safe_home = firing.home.filter(|&home| slots[home].bound == Some(2));
            Group {
                slots: arcs.iter().map(|arcs| arcs.place).collect(),
                guard: safe_home.map(|home| (home, 1)),
                ..Group::default()
            }
        };
        let mut initial = net.initial_marking();
        initial.resize(slots.len(), 0);
        Self {
            initial,
            groups: firings.iter().map(group).collect(),
            caps: vec![MOST_TOKENS; slots.len()],
            bounds,
            labels: Mutex::new(labels),
            pumps: Vec::new(),
            firings,
            slots,
            net,
        }
    }

    /// Fails, with the limit that a search of all markings would meet, if the net is known to be unbounded.
    pub fn check_bounded(&self) -> Result<()> {
        match self.pumps.first() {
            Some(pump) => Err(self.overflow(pump.place)),
            None => Ok(()),
        }
    }

    /// The limit that is met when a place passes its cap.
    #[cold]
    fn overflow(&self, place: usize) -> Diagnostic {
        let at = self.net.sources.place(self.net.places[place].span);
        let id = &self.net.places[place].id;
        let Some(pump) = self.pumps.iter().find(|pump| pump.place == place) else {
            let cap = self.caps[place];
            let cause = format!("no verdict: the place {id} gets more than {cap} tokens");
            let limit = Diagnostic::limit(cause).at(at);
            return limit.hint("the net may be unbounded");
        };
        let shown = pump.transitions.iter().take(MOST_LISTED);
        let mut run = listed(shown.map(|&number| &self.net.transitions[number].id));
        if pump.transitions.len() > MOST_LISTED {
            run += &format!(" and {} more", pump.transitions.len() - MOST_LISTED);
        }
        let limit = Diagnostic::limit(format!("no verdict: the place {id} is unbounded")).at(at);
        limit.hint(format!(
            "from some reachable marking, firing {run} adds to it, and can be repeated for ever"
        ))
    }

    fn transition(&self, group: usize) -> &Transition {
        &self.net.transitions[self.firings[group].transition]
    }

    /// Whether a transition is enabled. It fails if a firing would pass a cap.
    #[inline]
    fn may_fire(&self, transition: &Transition, marking: &[u64]) -> Result<bool> {
        if !transition.is_enabled(marking) {
            return Ok(false);
        }
        for arcs in &transition.arcs {
            self.check_cap(arcs, marking)?;
        }
        Ok(true)
    }

    #[inline]
    fn check_cap(&self, arcs: &Arcs, marking: &[u64]) -> Result<()> {
        if arcs.change() > 0 && arcs.after(marking[arcs.place]) > self.caps[arcs.place] {
            return Err(self.overflow(arcs.place));
        }
        Ok(())
    }

    fn effect(&self, arcs: &Arcs) -> Effect {
        let (least, most) = (arcs.needs, arcs.below.map_or(MOST_TOKENS, |it| it - 1));
        // From so many tokens on, a firing passes the cap.
        let too_many = match u64::try_from(arcs.change()) {
            Ok(more @ 1..) => (self.caps[arcs.place] + 1).saturating_sub(more),
            _ => MOST_TOKENS + 1,
        };
        let mut cases = Vec::new();
        if least < too_many {
            cases.push((least..=most.min(too_many - 1), Change::Add(arcs.change())));
        }
        cases.push((least.max(too_many)..=most, Change::Unknown));
        cases.retain(|(range, _)| !range.is_empty());
        Effect {
            slot: arcs.place,
            update: Update::Cases(cases),
        }
    }

    /// The tokens with which a transition can fire, if the place has a small bound and they are not all.
    /// No reachable marking lets a firing pass that bound, so an output place is waited for too.
    fn wait(&self, arcs: &Arcs) -> Option<Wait> {
        let bound = self.slots[arcs.place].bound?;
        let fits = |&tokens: &u64| arcs.admits(tokens) && arcs.after(tokens) < bound;
        let values: Vec<u64> = (0..bound).filter(fits).collect();
        if values.len() as u64 == bound {
            return None;
        }
        Some(Wait {
            slot: arcs.place,
            values,
        })
    }
}

/// The places of a unit are one process, and each other place is one of its own.
fn slots(net: &Net, bounds: &[Option<Bound>]) -> Vec<Slot> {
    let mut slots = Vec::new();
    for (number, (place, bound)) in net.places.iter().zip(bounds).enumerate() {
        let small = bound.filter(|bound| bound.tokens < SMALL_BOUND);
        slots.push(Slot {
            description: format!("the place {}", place.id),
            bound: small.map(|bound| bound.tokens.max(1) + 1),
            process: place.unit.unwrap_or(net.units.len() + number),
        });
    }
    if slots.is_empty() {
        // A model without slots would count as terminated, and a net never has.
        slots.push(Slot {
            description: "nothing, since the net has no place".to_owned(),
            bound: Some(1),
            process: 0,
        });
    }
    slots
}

/// The transitions, with those of one home side by side.
fn firings(net: &Net, slots: &[Slot], labels: &mut Labels) -> Vec<Firing> {
    let mut waiting = vec![0_usize; slots.len()];
    for arcs in net.transitions.iter().flat_map(|each| &each.arcs) {
        waiting[arcs.place] += usize::from(arcs.needs > 0);
    }
    let mut firings = Vec::new();
    for (number, transition) in net.transitions.iter().enumerate() {
        let inputs = transition.arcs.iter().filter(|arcs| arcs.needs > 0);
        let bounded = inputs.filter(|arcs| slots[arcs.place].bound.is_some());
        let home = bounded.min_by_key(|arcs| (arcs.change() >= 0, waiting[arcs.place]));
        firings.push(Firing {
            transition: number,
            label: labels.intern(&transition.id),
            home: home.map(|arcs| arcs.place),
        });
    }
    firings.sort_by_key(|firing| firing.home);
    firings
}

/// The cap of a place that may be unbounded.
fn open_cap(net: &Net) -> u64 {
    let tokens: u64 = net.places.iter().map(|place| place.tokens).sum();
    let arcs = net.transitions.iter().flat_map(|each| &each.arcs);
    let weight = |arcs: &Arcs| arcs.gives.max(arcs.below.unwrap_or(0));
    let heaviest = arcs.map(weight).fold(1, u64::max);
    let likely = tokens.max(1).saturating_mul(heaviest);
    likely
        .saturating_mul(HEADROOM)
        .clamp(LEAST_CAP, MOST_TOKENS)
}

impl Stepper for &TokenGame {
    fn step(&mut self, group: usize, marking: &[u64], moves: &mut Moves) -> Result<()> {
        let transition = self.transition(group);
        if self.may_fire(transition, marking)? {
            let changing = transition.arcs.iter().filter(|arcs| arcs.change() != 0);
            let writes = changing.map(|arcs| (arcs.place, arcs.after(marking[arcs.place])));
            moves.add(self.firings[group].label, writes);
        }
        Ok(())
    }
}

impl Model for TokenGame {
    fn slots(&self) -> &[Slot] {
        &self.slots
    }

    fn initial(&self) -> &[u64] {
        &self.initial
    }

    fn groups(&self) -> &[Group] {
        &self.groups
    }

    fn labels(&self) -> &Mutex<Labels> {
        &self.labels
    }

    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(self)
    }

    fn footprint(&self, group: usize) -> Footprint {
        let arcs = &self.transition(group).arcs;
        let changing = arcs.iter().filter(|arcs| arcs.change() != 0);
        let mut footprint = Footprint::of(&self.groups[group], &self.slots);
        footprint.writes = changing.map(|arcs| arcs.place).collect();
        footprint.waits = arcs.iter().filter_map(|arcs| self.wait(arcs)).collect();
        // A reduction takes the first wait for the place of the process.
        let home = self.firings[group].home;
        footprint.waits.sort_by_key(|wait| Some(wait.slot) != home);
        footprint
    }

    fn rules(&self, group: usize) -> Option<Vec<Rule>> {
        let arcs = &self.transition(group).arcs;
        Some(vec![Rule {
            label: self.firings[group].label,
            effects: arcs.iter().map(|arcs| self.effect(arcs)).collect(),
        }])
    }

    /// Each unit that has subunits, with all the places in those.
    fn clusters(&self) -> Vec<Vec<usize>> {
        let units = &self.net.units;
        // For each unit, itself and those around it, as far as they form clusters.
        let mut chains: Vec<Vec<usize>> = Vec::new();
        let mut has_subunits = vec![false; units.len()];
        for (number, unit) in units.iter().enumerate() {
            let mut chain = Vec::new();
            if let Some(parent) = unit.parent {
                chain.clone_from(&chains[parent]);
                has_subunits[parent] = true;
            }
            if chain.len() < DEEPEST_CLUSTER {
                chain.push(number);
            }
            chains.push(chain);
        }
        let mut clusters = vec![Vec::new(); units.len()];
        for (number, place) in self.net.places.iter().enumerate() {
            let chain = place.unit.map_or(&[][..], |unit| &chains[unit]);
            for &unit in chain.iter().filter(|&&unit| has_subunits[unit]) {
                clusters[unit].push(number);
            }
        }
        clusters.retain(|cluster| !cluster.is_empty());
        clusters
    }

    fn explain(&self, marking: &[u64]) -> Result<Vec<Explained>> {
        let mut explained = Vec::new();
        for firing in &self.firings {
            let transition = &self.net.transitions[firing.transition];
            if !self.may_fire(transition, marking)? {
                continue;
            }
            let mut target = marking.to_vec();
            transition.fire(&mut target);
            explained.push(Explained {
                label: firing.label,
                target,
                story: self.net.story(transition),
            });
        }
        Ok(explained)
    }

    fn describe(&self, marking: &[u64]) -> Vec<Standing> {
        vec![self.net.standing(marking)]
    }

    fn parts(&self) -> Option<Box<dyn Parts + '_>> {
        Some(Box::new(parts::Components::of(self)?))
    }
}
