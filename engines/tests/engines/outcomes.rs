//! What a reduced search must keep, found with and without it. The tests of the languages use this too.

use std::collections::{BTreeSet, HashSet};
use std::sync::Mutex;

use alesia_engines::{
    Dead, Explorer, Footprint, Group, Model, Moves, Settings, Slot, Stepper, trace_back,
};
use alesia_formats::{Edge, Label, Labels, Result, State};

#[derive(Debug, Default, PartialEq)]
pub struct Outcomes {
    pub labels: BTreeSet<Label>,
    /// The states without a transition, with their dead slots cleared, and whether each has terminated.
    pub ends: BTreeSet<(Vec<u64>, bool)>,
}

fn transitions(
    model: &dyn Model,
    stepper: &mut dyn Stepper,
    state: &[u64],
) -> Result<Vec<(Label, Vec<u64>)>> {
    for last_resort in [false, true] {
        let mut moves = Moves::default();
        for (number, group) in model.groups().iter().enumerate() {
            if group.last_resort == last_resort {
                stepper.step(number, state, &mut moves)?;
            }
        }
        let found: Vec<_> = moves.targets(state).collect();
        if !found.is_empty() {
            return Ok(found);
        }
    }
    Ok(Vec::new())
}

fn cleared(dead: &[Dead], mut state: Vec<u64>) -> Vec<u64> {
    for Dead { when, slots, .. } in dead {
        if when.is_none_or(|(slot, value)| state[slot] == value) {
            for &slot in slots {
                state[slot] = 0;
            }
        }
    }
    state
}

/// The outcomes and the number of states, by a plain search. `None` if it fails, or meets more than `most` states.
pub fn whole(model: &dyn Model, most: usize) -> Option<(Outcomes, usize)> {
    let (mut stepper, dead) = (model.stepper(), model.dead_slots());
    let mut outcomes = Outcomes::default();
    let mut seen = HashSet::from([model.initial().to_vec()]);
    let mut pending = vec![model.initial().to_vec()];
    while let Some(state) = pending.pop() {
        let found = transitions(model, &mut *stepper, &state).ok()?;
        if found.is_empty() {
            let has_terminated = model.has_terminated(&state);
            outcomes
                .ends
                .insert((cleared(&dead, state), has_terminated));
        }
        for (label, target) in found {
            outcomes.labels.insert(label);
            if seen.insert(target.clone()) {
                pending.push(target);
            }
        }
        if seen.len() > most {
            return None;
        }
    }
    Some((outcomes, seen.len()))
}

/// The outcomes, and all that the reduced search hands out. Each end is reached by a true run if it `replays`.
pub fn reduced(model: &dyn Model, replays: bool) -> (Outcomes, Vec<(State, Vec<Edge>)>, usize) {
    let mut explorer = Explorer::reduced(model, Settings::default());
    let mut handed_out = Vec::new();
    while let Some(pieces) = explorer.advance().unwrap() {
        let states = pieces.iter().flat_map(|piece| piece.states());
        handed_out.extend(states.map(|(state, edges)| (state, edges.to_vec())));
    }
    let mut outcomes = Outcomes::default();
    let mut arrivals = vec![None];
    for (source, edges) in &handed_out {
        for &edge in edges {
            outcomes.labels.insert(edge.label);
            if edge.target.index() == arrivals.len() {
                arrivals.push(Some((*source, edge)));
            }
        }
        if edges.is_empty() {
            let state = explorer.state(*source);
            if replays && outcomes.ends.len() < 3 {
                let path = trace_back(*source, |state| arrivals[state.index()]);
                assert_ends(model, explorer.true_run(&path).unwrap());
            }
            outcomes
                .ends
                .insert((state.clone(), model.has_terminated(&state)));
        }
    }
    assert_eq!(arrivals.len(), explorer.progress().states);
    (outcomes, handed_out, arrivals.len())
}

fn assert_ends(model: &dyn Model, run: Vec<(Label, Vec<u64>)>) {
    let mut stepper = model.stepper();
    let mut next = transitions(model, &mut *stepper, model.initial()).unwrap();
    for step in run {
        assert!(next.contains(&step), "a true run replays");
        next = transitions(model, &mut *stepper, &step.1).unwrap();
    }
    assert!(
        next.is_empty(),
        "a true run ends where the reduced one does"
    );
}

/// A condition of the reduction, which a model can take out by telling less than the truth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Condition {
    /// No other actor reads what a chosen transition writes.
    Readers,
    /// No other actor writes what a chosen actor reads or writes.
    Writers,
    /// A group is taken to be held only if it is.
    Waits,
}

pub struct Without<'a>(pub Condition, pub &'a dyn Model);

impl Model for Without<'_> {
    fn slots(&self) -> &[Slot] {
        self.1.slots()
    }
    fn initial(&self) -> &[u64] {
        self.1.initial()
    }
    fn groups(&self) -> &[Group] {
        self.1.groups()
    }
    fn labels(&self) -> &Mutex<Labels> {
        self.1.labels()
    }
    fn stepper(&self) -> Box<dyn Stepper + '_> {
        self.1.stepper()
    }
    fn has_terminated(&self, state: &[u64]) -> bool {
        self.1.has_terminated(state)
    }
    fn tells_reads(&self) -> bool {
        self.1.tells_reads()
    }
    fn dead_slots(&self) -> Vec<Dead> {
        self.1.dead_slots()
    }
    fn footprint(&self, group: usize) -> Footprint {
        let mut footprint = self.1.footprint(group);
        match self.0 {
            Condition::Readers => footprint.reads.clear(),
            Condition::Writers => footprint.writes.clear(),
            Condition::Waits => {
                for wait in footprint.waits.iter_mut().skip(1) {
                    wait.values.clear();
                }
            }
        }
        footprint
    }
}
