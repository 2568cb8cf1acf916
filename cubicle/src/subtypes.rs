//! Finds the members that each variable of an enumerated type can ever hold: those that `init`
//! allows, and those that an assignment brings. Literals about the others then vanish.

use crate::literal::Signs;
use crate::system::{Formula, Sort, System, Value};

impl System {
    /// A bit for each member of a sort.
    pub(crate) fn members(&self, sort: Sort) -> u64 {
        if let Sort::Enumerated(number) = sort {
            u64::MAX >> (64 - self.types[number].1.len())
        } else {
            0
        }
    }
}

pub(crate) fn narrow(system: &mut System) {
    let all: Vec<u64> = system
        .variables
        .iter()
        .map(|variable| variable.domain)
        .collect();
    let mut domains = all.clone();
    allow_initially(&system.initial, &mut Vec::new(), &mut domains);
    loop {
        let known = domains.clone();
        for (variable, branches) in system
            .transitions
            .iter()
            .flat_map(|transition| transition.updates.iter().enumerate())
        {
            for (_, value) in branches {
                domains[variable] |= match value {
                    Some(Value::Member(member)) => 1 << member,
                    Some(Value::Cell(cell)) => known[cell.variable as usize],
                    _ => all[variable],
                };
            }
        }
        if domains == known {
            return system
                .variables
                .iter_mut()
                .zip(domains)
                .for_each(|(variable, domain)| variable.domain = domain);
        }
    }
}

/// Only an equation that holds of every element of an array counts, and only the first.
fn allow_initially(formula: &Formula, quantified: &mut Vec<u8>, domains: &mut [u64]) {
    match formula {
        Formula::Junction(true, parts) => parts
            .iter()
            .for_each(|part| allow_initially(part, quantified, domains)),
        Formula::Quantified(_, name, body) => {
            quantified.push(*name);
            allow_initially(body, quantified, domains);
            quantified.pop();
        }
        Formula::Compare(Value::Cell(cell), Signs::EQUAL, Value::Member(member)) => {
            let is_general = cell.processes().all(|name| quantified.contains(&name))
                && cell.processes().nth(1) != Some(cell.indices[0]);
            if is_general && domains[cell.variable as usize] >> member & 1 == 1 {
                domains[cell.variable as usize] = 1 << member;
            }
        }
        _ => {}
    }
}
