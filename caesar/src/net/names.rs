//! Names the units as the processes that a user sees in a trace.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Net, UnitId};

impl Net {
    /// For each unit, the outermost one that it is the same process as: the left of `[>` is a unit
    /// of its own, but runs beside nothing.
    pub(crate) fn hosts(&self) -> IndexVec<UnitId, UnitId> {
        let mut hosts: IndexVec<UnitId, UnitId> = self.units.indices().collect();
        for (unit, places) in self.places_by_unit().into_iter_enumerated() {
            for place in places {
                if let [only] = self.inside(place)[..] {
                    hosts[only] = hosts[unit];
                }
            }
        }
        hosts
    }

    /// A name for each unit's host. Hosts of one name differ by their first arguments, or else by numbers.
    pub(crate) fn unit_names(&self) -> IndexVec<UnitId, String> {
        let hosts = self.hosts();
        let mut namesakes = FxHashMap::<&str, Vec<UnitId>>::default();
        for (id, unit) in self.units.iter_enumerated() {
            if hosts[id] == id {
                namesakes.entry(&unit.name).or_default().push(id);
            }
        }
        let mut names = index_vec::index_vec![String::new(); self.units.len()];
        for (name, units) in namesakes {
            let arguments: FxHashSet<&String> = units
                .iter()
                .filter_map(|&unit| self.units[unit].first_argument.as_ref())
                .collect();
            for (number, &unit) in (1..).zip(&units) {
                names[unit] = match &self.units[unit].first_argument {
                    _ if units.len() == 1 => name.to_owned(),
                    Some(argument) if arguments.len() == units.len() => {
                        format!("{name} ({argument})")
                    }
                    _ => format!("{name} #{number}"),
                };
            }
        }
        hosts.iter().map(|&host| names[host].clone()).collect()
    }
}
