//! Replays a run of a hierarchy, and tells it in terms of the source.
//!
//! Here alone are copies made, and only of the subsystems that move. Each keeps its own state, and each
//! move is asked of the model again, so a trace rests on no diagram.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use alesia_base::stack::deep;
use alesia_formats::{Ending, Label, Lifeline, Part, Result, Standing, State, Step, Story, Trace};
use indexmap::IndexMap;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::HierarchicalSpace;
use super::events::{Event, Filter};
use super::images::{Image, Steps};
use super::processes::Move;
use super::retrace::{Path, Stretch};
use super::sets::{EMPTY, SetId};
use crate::hierarchy::{Body, Target};
use crate::parts::{Offer, PartMoves, Wanted};
use crate::symbolic::paths::no_replay;

/// The last state of a larger system only says how many processes stand where.
const MOST_STANDINGS: u64 = 4096;
/// A number of processes with more digits is rounded.
const MOST_DIGITS: usize = 15;

/// One copy of a subsystem.
struct Instance {
    subsystem: usize,
    /// Those of a pair, once they are needed.
    operands: Option<[usize; 2]>,
    /// That of a process.
    state: u32,
    lifeline: Option<Lifeline>,
}

/// A step whose processes have no names yet.
#[derive(Default)]
struct Draft {
    /// The event that has closed it: its label, its result and its offer.
    closing: Option<(Label, usize, Offer)>,
    /// Each instance that moves, with the number of its move.
    takers: Vec<(usize, usize)>,
}

/// How many processes have each name.
type Census<'a> = BTreeMap<&'a str, BigUint>;

pub(super) struct Teller<'a, 'b> {
    space: &'a mut HierarchicalSpace<'b>,
    instances: Vec<Instance>,
    drafts: Vec<Draft>,
    /// The moves that have been replayed, by their process, source, link, offer and target.
    moves: IndexMap<(usize, u32, Move), Vec<Part>>,
}

impl<'a, 'b> Teller<'a, 'b> {
    /// The instance of the whole system.
    pub(super) const WHOLE: usize = 0;

    pub(super) fn new(space: &'a mut HierarchicalSpace<'b>) -> Self {
        Self {
            instances: vec![Instance::of(space.whole())],
            space,
            drafts: Vec::new(),
            moves: IndexMap::new(),
        }
    }

    /// The operands of an instance, unless it is a process.
    fn operands(&mut self, instance: usize) -> Option<[usize; 2]> {
        let own = &self.instances[instance];
        if let Body::Pair(operands) = self.space.outline.0[own.subsystem].body
            && own.operands.is_none()
        {
            let first = self.instances.len();
            self.instances.extend(operands.map(Instance::of));
            self.instances[instance].operands = Some([first, first + 1]);
        }
        self.instances[instance].operands
    }

    pub(super) fn follow(&mut self, instance: usize, paths: &[Path], path: usize) -> Result<()> {
        for &stretch in &paths[path].stretches {
            match stretch {
                Stretch::Step(ends) => self.step(instance, Filter::All, ends)?,
                Stretch::Inside { side, path } => {
                    let operands = self.operands(instance).ok_or_else(no_replay)?;
                    deep(|| self.follow(operands[side], paths, path))?;
                }
            }
        }
        Ok(())
    }

    /// Takes a closed event between two states of an instance.
    pub(super) fn step(&mut self, instance: usize, filter: Filter, ends: [SetId; 2]) -> Result<()> {
        let steps = Steps::Closed(self.space.filter(filter));
        let mut draft = Draft::default();
        self.take(instance, steps, ends, &mut draft)?;
        self.drafts.push(draft);
        Ok(())
    }

    fn take(
        &mut self,
        instance: usize,
        steps: Steps,
        ends: [SetId; 2],
        draft: &mut Draft,
    ) -> Result<()> {
        let subsystem = self.instances[instance].subsystem;
        let Some(operands) = self.operands(instance) else {
            return self.take_move(instance, steps, ends, draft);
        };
        let [sources, targets] = ends.map(|end| self.space.sets.halves(end));
        for (event, way) in self.space.ways(subsystem, steps) {
            let mut fits = true;
            for side in 0..2 {
                let operand = self.instances[operands[side]].subsystem;
                let (space, source) = (&mut *self.space, sources[side]);
                if fits {
                    let successors = space.step(Image::Successors, operand, way[side], source)?;
                    fits = space.sets.meets(successors, targets[side])?;
                }
            }
            if !fits {
                continue;
            }
            if let Some(event) = event {
                self.note_closing(subsystem, event, draft);
            }
            for side in 0..2 {
                if way[side] != Steps::Idle {
                    let ends = [sources[side], targets[side]];
                    deep(|| self.take(operands[side], way[side], ends, draft))?;
                }
            }
            return Ok(());
        }
        Err(no_replay())
    }

    fn note_closing(&self, subsystem: usize, event: Event, draft: &mut Draft) {
        if let Target::Closed(result) = self.space.outline.0[subsystem].links[event.link].target
            && let Some(label) = self.space.closed[subsystem][&event]
        {
            draft.closing = Some((label, result, event.offer));
        }
    }

    fn take_move(
        &mut self,
        instance: usize,
        steps: Steps,
        [_, target]: [SetId; 2],
        draft: &mut Draft,
    ) -> Result<()> {
        let Instance {
            subsystem, state, ..
        } = self.instances[instance];
        let to = self.space.sets.states(target)[0];
        let mut moves = self.space.moves(subsystem, state, Image::Successors).iter();
        let step =
            moves.find(|&&step| step.to == to && self.space.is_among(subsystem, step, steps));
        let step @ Move { link, offer, .. } = *step.ok_or_else(no_replay)?;
        self.note_closing(subsystem, Event { link, offer }, draft);
        let key = (subsystem, state, step);
        let number = match self.moves.get_index_of(&key) {
            Some(known) => known,
            None => {
                let parts = self.replay(subsystem, state, step)?;
                self.moves.insert_full(key, parts).0
            }
        };
        draft.takers.push((instance, number));
        self.instances[instance].state = to;
        Ok(())
    }

    /// Finds a move among those that the model gives, and tells who takes it.
    fn replay(&mut self, subsystem: usize, state: u32, step: Move) -> Result<Vec<Part>> {
        let space = &mut *self.space;
        let process = space.processes[subsystem].as_ref().ok_or_else(no_replay)?;
        let request = process.request(step.link, Wanted::One(step.offer));
        let (mut sample, mut out) = (space.hierarchy.initial().to_vec(), PartMoves::default());
        process.show(state, &mut sample);
        let stepped = space.learner.stepper.step(request, &sample, &mut out);
        stepped.map_err(|_| no_replay())?;
        let mut targets = out.moves.targets(&sample);
        let position = targets.position(|(_, target)| process.state_in(&target) == Some(step.to));
        let position = position.ok_or_else(no_replay)?;
        Ok(space.hierarchy.explain(request, &sample, position))
    }

    /// The state that an instance has come to.
    fn state_of(&mut self, instance: usize) -> Result<SetId> {
        let own = &self.instances[instance];
        match (self.space.outline.0[own.subsystem].body, own.operands) {
            (Body::Process(_), _) => self.space.sets.of_states(vec![own.state]),
            (Body::Pair(_), None) => Ok(self.space.starts[own.subsystem]),
            (Body::Pair(_), Some([left, right])) => {
                let edge = [
                    deep(|| self.state_of(left))?,
                    deep(|| self.state_of(right))?,
                ];
                self.space.sets.of_disjoint(vec![edge])
            }
        }
    }

    /// The trace of the steps so far, which must have led to `end`. It loops from step `stem` on, if that is given.
    pub(super) fn finish(mut self, end: SetId, stem: Option<usize>) -> Result<Trace> {
        if self.state_of(Self::WHOLE)? != end {
            return Err(no_replay());
        }
        let last_state = self.standings(end)?;
        let mut steps = Vec::new();
        let mut actions = FxHashMap::default();
        for draft in &self.drafts {
            let (label, result, offer) = draft.closing.ok_or_else(no_replay)?;
            if let Entry::Vacant(unknown) = actions.entry((result, offer)) {
                unknown.insert(self.space.hierarchy.action(result, offer)?);
            }
            let mut parts = Vec::new();
            for &(instance, number) in &draft.takers {
                for part in &self.moves[number] {
                    let lifeline = self.lifeline(instance, &part.lifeline);
                    parts.push(Part {
                        lifeline,
                        ..part.clone()
                    });
                }
            }
            let taken = steps.len() + 1;
            let action = actions[&(result, offer)].clone();
            steps.push(Step {
                label: self
                    .space
                    .model
                    .labels()
                    .lock()
                    .unwrap()
                    .text(label)
                    .to_owned(),
                internal: label == Label::INTERNAL,
                target: State::new(match stem {
                    Some(stem) if taken == self.drafts.len() => stem,
                    _ => taken,
                }),
                story: Some(Story { action, parts }),
            });
        }
        let ending = match stem {
            Some(stem) => Ending::Loop(stem),
            None if self.space.deadlocks(end)? != EMPTY => Ending::Deadlock,
            None => Ending::Open,
        };
        Ok(Trace {
            steps,
            ending,
            marks: Vec::new(),
            last_state,
        })
    }

    fn name_of(&self, subsystem: usize) -> &'b str {
        &self.space.parts.structure().parts[self.space.process(subsystem).part].name
    }

    /// The lifeline that one of a part has in an instance of that.
    fn lifeline(&self, instance: usize, in_part: &Lifeline) -> Lifeline {
        let instance = &self.instances[instance];
        let own = instance.lifeline.clone().expect("instances are named");
        if in_part.name == self.name_of(instance.subsystem) {
            return own;
        }
        Lifeline {
            name: format!("{} of {}", in_part.name, own.name),
            ..own
        }
    }

    /// Names the instances, and tells where the processes stand in a state.
    pub(super) fn standings(&mut self, state: SetId) -> Result<Vec<Standing>> {
        let is_small = self.space.outline.processes() <= MOST_STANDINGS;
        let mut places = Vec::new();
        if is_small {
            self.place(Self::WHOLE, state, &mut places);
        }
        self.name_instances();
        if !is_small {
            return Ok(self.tally(state));
        }
        let mut standings = Vec::new();
        for (instance, state) in places {
            for standing in self.describe(self.instances[instance].subsystem, state) {
                let lifeline = self.lifeline(instance, &standing.lifeline);
                standings.push(Standing {
                    lifeline,
                    ..standing
                });
            }
        }
        Ok(standings)
    }

    /// Makes an instance of each process, and lists those with their states.
    fn place(&mut self, instance: usize, state: SetId, places: &mut Vec<(usize, SetId)>) {
        let Some(operands) = self.operands(instance) else {
            return places.push((instance, state));
        };
        for (operand, half) in operands.into_iter().zip(self.space.sets.halves(state)) {
            deep(|| self.place(operand, half, places));
        }
    }

    fn describe(&self, subsystem: usize, state: SetId) -> Vec<Standing> {
        let (process, hierarchy) = (self.space.process(subsystem), self.space.hierarchy);
        let mut sample = hierarchy.initial().to_vec();
        process.show(self.space.sets.states(state)[0], &mut sample);
        hierarchy.describe(process.part, &sample)
    }

    /// Numbers the processes of one name from left to right, as they would be if all copies were made.
    fn name_instances(&mut self) {
        let mut censuses: Vec<Census> = Vec::new();
        for (subsystem, own) in self.space.outline.0.iter().enumerate() {
            let mut census = Census::new();
            match own.body {
                Body::Process(_) => drop(census.insert(self.name_of(subsystem), 1u8.into())),
                Body::Pair(operands) => {
                    for operand in operands {
                        add_census(&mut census, &censuses[operand]);
                    }
                }
            }
            censuses.push(census);
        }
        let (mut passed, mut rank) = (Census::new(), 0);
        let mut pending = vec![Self::WHOLE];
        while let Some(instance) = pending.pop() {
            let subsystem = self.instances[instance].subsystem;
            if let Some([left, right]) = self.instances[instance].operands {
                pending.extend([right, left]);
                continue;
            }
            add_census(&mut passed, &censuses[subsystem]);
            if self.space.processes[subsystem].is_some() {
                let name = self.name_of(subsystem);
                let is_alone = censuses[self.space.whole()][name] == 1u8.into();
                let name = if is_alone {
                    name.to_owned()
                } else {
                    format!("{name} #{}", passed[name])
                };
                self.instances[instance].lifeline = Some(Lifeline { rank, name });
                rank += 1;
            }
        }
    }

    /// How many processes of each kind stand at each place.
    fn tally(&self, state: SetId) -> Vec<Standing> {
        let mut copies = BTreeMap::from([((self.space.whole(), state), BigUint::from(1u8))]);
        let mut tally = IndexMap::<String, (Standing, BigUint)>::new();
        while let Some(((subsystem, state), number)) = copies.pop_last() {
            if let Body::Pair(operands) = self.space.outline.0[subsystem].body {
                for half in operands.into_iter().zip(self.space.sets.halves(state)) {
                    *copies.entry(half).or_default() += &number;
                }
                continue;
            }
            for standing in self.describe(subsystem, state) {
                let entry = tally.entry(standing.to_string());
                entry.or_insert((standing, BigUint::ZERO)).1 += &number;
            }
        }
        tally.sort_keys();
        let mut standings = Vec::new();
        for (rank, (mut standing, number)) in tally.into_values().enumerate() {
            let name = format!("{} ({})", standing.lifeline.name, copies_in_words(&number));
            standing.lifeline = Lifeline { rank, name };
            standings.push(standing);
        }
        standings
    }
}

impl Instance {
    fn of(subsystem: usize) -> Self {
        Self {
            subsystem,
            operands: None,
            state: 0,
            lifeline: None,
        }
    }
}

fn add_census<'a>(sum: &mut Census<'a>, more: &Census<'a>) {
    for (name, number) in more {
        *sum.entry(name).or_default() += number;
    }
}

fn copies_in_words(number: &BigUint) -> String {
    let digits = number.to_string();
    if digits == "1" {
        "1 copy".to_owned()
    } else if digits.len() <= MOST_DIGITS {
        format!("{digits} copies")
    } else if number.count_ones() == 1 {
        format!("2^{} copies", number.bits() - 1)
    } else {
        let exponent = digits.len() - 1;
        format!("about {}.{}e{exponent} copies", &digits[..1], &digits[1..3])
    }
}
