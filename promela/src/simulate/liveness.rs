//! Which variables are dead: whatever they hold, the program does the same from then on.
//!
//! A value matters if a condition, a message, an assertion or an index reads it, or a term that may fail, or
//! if it is assigned to a variable that matters afterwards. The variables of a process are followed from node
//! to node. A global one, or one that another process reads, matters everywhere or nowhere.

use std::collections::BTreeSet;

use alesia_engines::Dead;

use super::constants::Constants;
use super::reads::Reads;
use super::receivers::Site;
use super::waits::never_fails;
use super::world::{Home, World, control_value};
use crate::program::Action;
use crate::term::{Location, Pattern};

type Slots = BTreeSet<usize>;

/// A store into a location.
struct Store {
    /// The slots that it may set.
    targets: Vec<usize>,
    /// Whether it surely sets the only one.
    is_sure: bool,
    /// What matters if a target does.
    sources: Vec<usize>,
}

/// What an edge does with values.
struct Flow {
    from: usize,
    to: usize,
    /// What matters in any case.
    needed: Vec<usize>,
    stores: Vec<Store>,
}

pub(super) fn dead_slots(world: &World) -> Vec<Dead> {
    // The scheduler and the formulas read variables too.
    if world.program.has_priorities || !world.program.formulas.is_empty() {
        return Vec::new();
    }
    let instances = 0..world.instances.len();
    let flows: Vec<Vec<Flow>> = instances
        .clone()
        .map(|instance| flows(world, instance))
        .collect();
    let mut shared = Slots::new();
    let live = loop {
        let known = shared.len();
        let live: Vec<Vec<Slots>> = instances
            .clone()
            .map(|instance| live_at_nodes(world, instance, &flows[instance], &mut shared))
            .collect();
        if shared.len() == known {
            break live;
        }
    };

    let unshared = |homes: &[Home]| -> Vec<usize> {
        let slots = homes.iter().filter_map(|&home| slot_of(home));
        slots.filter(|slot| !shared.contains(slot)).collect()
    };
    let mut never = unshared(&world.globals);
    let mut dead = Vec::new();
    for (instance, live) in world.instances.iter().zip(&live) {
        let (sometimes, always): (Vec<usize>, Vec<usize>) = unshared(&instance.homes)
            .into_iter()
            .partition(|slot| live.iter().any(|live| live.contains(slot)));
        never.extend(always);
        if sometimes.is_empty() {
            continue;
        }
        for (node, live) in live.iter().enumerate() {
            let slots = sometimes
                .iter()
                .copied()
                .filter(|slot| !live.contains(slot))
                .collect();
            dead.push(Dead::new(
                Some((instance.control(), control_value(node))),
                slots,
            ));
        }
        dead.push(Dead::new(Some((instance.control(), 0)), sometimes));
    }
    dead.push(Dead::new(None, never));
    dead.retain(|each| !each.slots.is_empty());
    dead
}

fn slot_of(home: Home) -> Option<usize> {
    match home {
        Home::Slot(slot, _) => Some(slot),
        Home::Constant(_) => None,
    }
}

/// The slots of an instance that matter at each node. Those of others that matter to it are added to `shared`.
fn live_at_nodes(world: &World, instance: usize, flows: &[Flow], shared: &mut Slots) -> Vec<Slots> {
    let own = &world.instances[instance].slots;
    let mut live = vec![Slots::new(); world.process(instance).nodes.len()];
    let mut entering = vec![Vec::new(); live.len()];
    for flow in flows {
        entering[flow.to].push(flow);
    }
    let mut pending: BTreeSet<usize> = (0..live.len()).collect();
    while let Some(node) = pending.pop_last() {
        for flow in &entering[node] {
            let mut before = live[node].clone();
            for store in flow.stores.iter().rev() {
                let matters = |slot| before.contains(slot) || shared.contains(slot);
                if store.targets.iter().any(matters) {
                    if store.is_sure {
                        before.remove(&store.targets[0]);
                    }
                    before.extend(&store.sources);
                }
            }
            for slot in before.into_iter().chain(flow.needed.iter().copied()) {
                if !own.contains(&slot) {
                    shared.insert(slot);
                } else if live[flow.from].insert(slot) {
                    pending.insert(flow.from);
                }
            }
        }
    }
    live
}

fn flows(world: &World, instance: usize) -> Vec<Flow> {
    let nodes = 0..world.process(instance).nodes.len();
    let sites = nodes.flat_map(|node| world.sites(instance, node));
    sites.map(|site| flow(world, site)).collect()
}

fn flow(world: &World, site: Site) -> Flow {
    let own = Constants::of(world, site.instance);
    let edge = world.edge(site);
    let mut needed = Reads::new(world);
    let mut stores = Vec::new();
    needed.readiness(site.instance);
    needed.guard(site.instance, &edge.statement.action);
    if let Some(run) = &edge.statement.run {
        needed.birth(own, run);
    }
    match &edge.statement.action {
        Action::Skip | Action::Condition(_) | Action::Die => {}
        Action::Evaluate(values) | Action::Send { values, .. } => needed.terms(own, values),
        Action::Assert(term, _) => needed.term(own, term),
        Action::SetPriority { pid, priority } => {
            needed.running(own, pid);
            needed.term(own, priority);
        }
        Action::Assign(assignments) => {
            for (location, term) in assignments {
                needed.indices(own, location);
                if !never_fails(term, own) {
                    needed.term(own, term);
                }
                stores.push(store(own, location, Reads::of_term(world, own, term)));
            }
        }
        Action::Receive { reception, .. } => {
            let channels = own.channels(&reception.channel);
            let fields = channels
                .iter()
                .map(|&channel| world.channels[channel].fields.len());
            let fewest_fields = fields.min().unwrap_or(0);
            for (field, pattern) in reception.patterns.iter().enumerate() {
                if let Pattern::Store(location) = pattern {
                    needed.indices(own, location);
                    // A message that is too short leaves the others as they are.
                    if field < fewest_fields {
                        stores.push(store(own, location, Vec::new()));
                    }
                }
            }
        }
    }
    Flow {
        from: site.node,
        to: edge.target,
        needed: needed.finish(),
        stores,
    }
}

fn store(own: Constants, location: &Location, sources: Vec<usize>) -> Store {
    let cells = location.cells(&own).into_iter();
    let homes = cells.filter_map(|cell| own.home(&location.owner, cell));
    let targets: Vec<usize> = homes.filter_map(slot_of).collect();
    Store {
        is_sure: targets.len() == 1 && location.known_cell(&own).is_some(),
        targets,
        sources,
    }
}
