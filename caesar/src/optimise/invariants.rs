//! What each pass may rely on, and must leave true.

use rustc_hash::FxHashMap;

use crate::net::{Arrival, Net, ROOT, StepKind, UnitId, Use};

/// Panics unless the net is well formed:
///
/// - a unit starts at a place of its own, and its transitions stay among its places;
/// - each unit but the root lies inside one place, which is of a unit with a lower number;
/// - an arrival only assigns, and only a composite place has a transition that joins;
/// - a variable belongs to one unit, and only that unit's transitions use it.
pub(super) fn assert_well_formed(net: &Net) {
    let mut owners = FxHashMap::default();
    for (id, unit) in net.units.iter_enumerated() {
        assert_arrives_in(net, &unit.start, id);
        for &variable in &unit.variables {
            assert_eq!(owners.insert(variable, id), None, "a variable has one unit");
        }
    }
    let mut holders = index_vec::index_vec![0; net.units.len()];
    for (id, place) in net.places.iter_enumerated() {
        for inner in net.inside(id) {
            assert!(inner > place.unit, "inner units come later");
            holders[inner] += 1;
        }
        let assert_own = |variable| assert_eq!(owners.get(&variable), Some(&place.unit));
        let check = &mut |used: Use| match used {
            Use::Write(variable, _) => assert_own(*variable),
            Use::Read(term) => {
                for variable in net.data.variables_of([*term]) {
                    assert_own(variable);
                }
            }
        };
        for mut transition in place.transitions.iter().cloned() {
            assert_arrives_in(net, &transition.arrival, place.unit);
            assert!(!transition.joins() || place.composition.is_some());
            transition.visit(check);
        }
    }
    for unit in net.units.indices() {
        assert_eq!(holders[unit], usize::from(unit != ROOT));
    }
}

fn assert_arrives_in(net: &Net, arrival: &Arrival, unit: UnitId) {
    assert_eq!(net.places[arrival.place].unit, unit);
    for step in &arrival.steps {
        assert!(matches!(step.kind, StepKind::Assign(_)));
    }
}
