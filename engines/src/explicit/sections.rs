//! Deals a model's groups into sections, cases and caches.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::cache::{Cache, Maker};
use super::layout::Field;
use crate::Group;
use crate::reduction::{Actors, Reduction};

/// Neighbouring groups share a table while it would probably have no more entries than this.
const FUSED_ENTRIES: f64 = 4096.0;
/// The number of values that a slot without a bound is guessed to take.
const GUESSED_VALUES: u64 = 6;

/// A run of groups whose guards are on one slot, or that have none. Only one of its cases applies
/// to a state, so a process with a hundred statements costs one look-up.
#[derive(Debug)]
pub(super) struct Section {
    /// Without guards, it has no bits.
    pub selector: Field,
    /// The case for each value of the selector, among those of all sections. The last is for all higher values too.
    pub cases: Range<usize>,
    pub last_resort: bool,
    /// In a reduction, the actor whose groups these are.
    pub actor: u32,
}

#[derive(Debug, Default)]
pub(super) struct Case {
    /// The slot whose value this case is for.
    pub selector: Option<usize>,
    pub caches: Vec<Cache>,
    /// In a reduction, the actors that it needs whatever its caches say.
    pub needs: Actors,
}

/// The sections of all groups, and their cases. Without a reduction, the groups keep their order.
pub(super) fn sections(maker: Maker, reduction: Option<&Reduction>) -> (Vec<Section>, Vec<Case>) {
    let groups = maker.model.groups();
    let actor = |group: usize| reduction.map_or(0, |reduction| reduction.actor(group));
    let selector = |group: usize| groups[group].guard.map(|(slot, _)| slot);
    let value = |group: usize| groups[group].guard.map_or(0, |(_, value)| value as usize);
    let kind = |group: usize| (groups[group].last_resort, actor(group), selector(group));
    let mut order: Vec<usize> = (0..groups.len()).collect();
    if reduction.is_some() {
        order.sort_by_key(|&group| (kind(group), value(group)));
    }

    let mut sections = Vec::new();
    let mut cases = Vec::new();
    for section in
        order.chunk_by(|&left, &right| kind(left) == kind(right) && value(left) <= value(right))
    {
        let (last_resort, actor, selector) = kind(section[0]);
        let first_case = cases.len();
        for case in section.chunk_by(|&left, &right| value(left) == value(right)) {
            // The values that no guard waits for get empty cases.
            cases.resize_with(first_case + value(case[0]), Case::default);
            cases.push(Case {
                selector,
                caches: caches(maker, case),
                needs: Actors::NONE,
            });
        }
        if let Some(slot) = selector {
            if let Some(reduction) = reduction {
                let values = first_case + reduction.small_bound(slot);
                cases.resize_with(values.max(cases.len()), Case::default);
                for (value, case) in (0..).zip(&mut cases[first_case..]) {
                    case.needs = reduction.movers(slot, Some(value));
                }
            }
            cases.push(Case {
                needs: reduction.map_or(Actors::NONE, |reduction| reduction.movers(slot, None)),
                ..Case::default()
            });
        }
        sections.push(Section {
            selector: selector.map_or(Field::default(), |slot| maker.layout.field(slot)),
            cases: first_case..cases.len(),
            last_resort,
            actor,
        });
    }
    (sections, cases)
}

/// Cuts the groups of a case into runs that are likely to have few keys. A tree is cut when it has proved large.
fn caches(maker: Maker, groups: &[usize]) -> Vec<Cache> {
    if maker.uses_trees {
        return vec![maker.cache(groups)];
    }
    let mut caches = Vec::new();
    let mut touched = FxHashSet::<usize>::default();
    let (mut start, mut keys) = (0, 1.0);
    for (index, &number) in groups.iter().enumerate() {
        let Group { slots, guard, .. } = &maker.model.groups()[number];
        let values = |slot: &usize| match guard {
            Some((guarded, _)) if guarded == slot => 1.0,
            _ => maker.model.slots()[*slot].bound.unwrap_or(GUESSED_VALUES) as f64,
        };
        let new_slots = slots.iter().filter(|slot| !touched.contains(slot));
        let growth: f64 = new_slots.map(values).product();
        keys *= growth;
        if keys > FUSED_ENTRIES && growth > 1.0 && index > start {
            caches.push(maker.cache(&groups[start..index]));
            start = index;
            keys = slots.iter().map(values).product();
            touched.clear();
        }
        touched.extend(slots);
    }
    caches.push(maker.cache(&groups[start..]));
    caches
}
