//! Makes a run to a fault shorter, with a bounded amount of work. It may end in another fault then.
//!
//! Three means take turns while they gain anything:
//!
//! - `slice` keeps only the steps that the last one depends on;
//! - `drop_steps` leaves out a stretch, and with it the later steps that can then no longer happen.
//!   That removes a round of one process, even where others move in between;
//! - `cut_across` searches breadth first among the states near the run, which also cuts its loops.

use std::collections::VecDeque;

use alesia_formats::{Edge, Result, Severity, State};
use rustc_hash::{FxHashMap, FxHashSet};

use super::script::{Choice, Player, Script};
use super::{Arrival, Fault, Task, Wanted};
use crate::Store;

const MOST_ROUNDS: usize = 6;
/// The work of one `drop_steps`, as a [`Player`] counts it.
const DROPPING_WORK: u64 = 1 << 24;
/// The transitions of the states near the run that one `cut_across` takes in.
const NEARBY_TRANSITIONS: usize = 1 << 18;

/// A means that meets an error or a limit just gains nothing.
pub(super) fn shorten(task: Task, mut script: Script) -> Script {
    for _ in 0..MOST_ROUNDS {
        let before = script.choices.len();
        for means in [slice, cut_across, drop_steps] {
            if let Ok(Some(shorter)) = means(task, &script)
                && shorter.choices.len() < script.choices.len()
                && can_be_told(task, &shorter)
            {
                script = shorter;
            }
        }
        if script.choices.len() == before {
            break;
        }
    }
    script
}

/// A player asks only the groups that it follows, and another may fail in a state of a changed run.
fn can_be_told(task: Task, script: &Script) -> bool {
    let mut store = Store::new(task.model, task.side_settings());
    script.states_in(&mut store).is_ok()
}

/// Plays those choices that can be played, up to the first fault. Returns `None` if there is no fault.
fn play_to_fault(
    player: &mut Player,
    wanted: &mut Wanted,
    choices: &[Choice],
) -> Result<Option<Script>> {
    let mut script = Script {
        choices: Vec::new(),
        is_deadlock: false,
    };
    for &choice in choices {
        if let Some(played) = player.play(choice)? {
            script.choices.push(played);
            if wanted.has(played.label) {
                return Ok(Some(script));
            }
        }
    }
    script.is_deadlock = wanted.goal.deadlock && player.is_deadlocked()?;
    Ok(if script.is_deadlock {
        Some(script)
    } else {
        None
    })
}

fn slice(task: Task, script: &Script) -> Result<Option<Script>> {
    // A deadlock depends on every process.
    if script.is_deadlock {
        return Ok(None);
    }
    let model = task.model;
    let mut footprints = FxHashMap::default();
    let mut is_read = vec![false; model.slots().len()];
    let mut kept = Vec::new();
    for &choice in script.choices.iter().rev() {
        let footprint = footprints
            .entry(choice.group)
            .or_insert_with(|| model.footprint(choice.group));
        if !kept.is_empty() && !footprint.writes.iter().any(|&slot| is_read[slot]) {
            continue;
        }
        kept.push(choice);
        for &slot in &footprint.reads {
            is_read[slot] = true;
        }
        if model.groups()[choice.group].last_resort {
            is_read.fill(true);
        }
    }
    kept.reverse();
    play_to_fault(
        &mut Player::new(model),
        &mut Wanted::new(model, task.goal),
        &kept,
    )
}

/// Tries stretches of half the run, then of a quarter, and so on down to single steps.
fn drop_steps(task: Task, script: &Script) -> Result<Option<Script>> {
    let mut player = Player::new(task.model);
    let mut wanted = Wanted::new(task.model, task.goal);
    let mut choices = script.choices.clone();
    let mut is_deadlock = script.is_deadlock;
    let mut stretch = choices.len();
    while stretch > 1 && player.work < DROPPING_WORK {
        stretch = stretch.min(choices.len()).div_ceil(2);
        player.state = task.model.initial().to_vec();
        let mut start = 0;
        while start < choices.len() && player.work < DROPPING_WORK {
            let end = choices.len().min(start + stretch);
            let before = player.state.clone();
            let trial = play_to_fault(&mut player, &mut wanted, &choices[end..]);
            player.state = before;
            if let Ok(Some(rest)) = trial {
                choices.truncate(start);
                choices.extend(rest.choices);
                is_deadlock = rest.is_deadlock;
            } else {
                for &choice in &choices[start..end] {
                    player.play(choice)?;
                }
                start = end;
            }
        }
    }
    Ok(Some(Script {
        choices,
        is_deadlock,
    }))
}

fn cut_across(task: Task, script: &Script) -> Result<Option<Script>> {
    let mut store = Store::new(task.model, task.side_settings());
    let run = script.states_in(&mut store)?;
    let nearby = states_near(&mut store, run)?;
    match nearest_fault(task, &mut store, &nearby)? {
        Some(fault) => Script::of_fault(task.model, &store, &fault).map(Some),
        None => Ok(None),
    }
}

/// The states of a run, and those that are the fewest steps from it.
fn states_near(store: &mut Store, run: Vec<State>) -> Result<FxHashSet<State>> {
    let mut nearby: FxHashSet<State> = run.iter().copied().collect();
    let degree = (store.progress().transitions as usize)
        .div_ceil(run.len())
        .max(1);
    let most = run.len() + NEARBY_TRANSITIONS / degree;
    let mut queue = VecDeque::from(run);
    while nearby.len() < most
        && let Some(state) = queue.pop_front()
    {
        for edge in successors_unless_wrong(store, state)?.unwrap_or_default() {
            if nearby.insert(edge.target) {
                queue.push_back(edge.target);
            }
        }
    }
    Ok(nearby)
}

/// The first fault of a breadth-first search that stays among some states.
fn nearest_fault(task: Task, store: &mut Store, among: &FxHashSet<State>) -> Result<Option<Fault>> {
    let mut wanted = Wanted::new(task.model, task.goal);
    let mut arrivals = FxHashMap::default();
    arrivals.insert(Store::INITIAL, Arrival::NONE);
    let mut queue = VecDeque::from([Store::INITIAL]);
    while let Some(source) = queue.pop_front() {
        let Some(edges) = successors_unless_wrong(store, source)? else {
            continue;
        };
        if let Some(fault) = wanted.fault_at(store, source, &edges, |state| arrivals[&state]) {
            return Ok(Some(fault));
        }
        for Edge { label, target } in edges {
            if among.contains(&target) && !arrivals.contains_key(&target) {
                arrivals.insert(target, Arrival { source, label });
                queue.push_back(target);
            }
        }
    }
    Ok(None)
}

/// The transitions of a state, or `None` if the model has an error there. Only a limit is passed on.
fn successors_unless_wrong(store: &mut Store, state: State) -> Result<Option<Vec<Edge>>> {
    match store.successors(state) {
        Ok(edges) => Ok(Some(edges.to_vec())),
        Err(limit) if limit.severity() == Severity::Limit => Err(limit),
        Err(_) => Ok(None),
    }
}
