//! Finds the members that each variable of an enumerated type can ever hold: those that `init`
//! allows, and those that an assignment brings. Literals about the others then vanish.

use crate::signs::Signs;
use crate::system::{Formula, Sort, System, Value};

impl System {
    /// A bit for each member of a sort.
    pub(crate) fn members(&self, sort: Sort) -> u64 {
        if let Sort::Enumerated(number) = sort {
            u64::MAX >> (u64::BITS as usize - self.types[number].members.len())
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
        for transition in &system.transitions {
            for (variable, branches) in transition.updates.iter().enumerate() {
                for branch in branches {
                    domains[variable] |= match &branch.value {
                        Some(Value::Member(member)) => 1 << member,
                        Some(Value::Cell(cell)) => known[cell.variable as usize],
                        _ => all[variable],
                    };
                }
            }
        }
        if domains == known {
            break;
        }
    }
    for (variable, domain) in system.variables.iter_mut().zip(domains) {
        variable.domain = domain;
    }
}

/// Only an equation that holds of every element of an array counts, and only the first.
fn allow_initially(formula: &Formula, quantified: &mut Vec<u8>, domains: &mut [u64]) {
    match formula {
        Formula::And(parts) => {
            for part in parts {
                allow_initially(part, quantified, domains);
            }
        }
        Formula::ForAll(name, body) => {
            quantified.push(*name);
            allow_initially(body, quantified, domains);
            quantified.pop();
        }
        Formula::Compare(Value::Cell(cell), Signs::EQUAL, Value::Member(member)) => {
            let is_diagonal = cell.processes().nth(1) == Some(cell.indices[0]);
            let is_general =
                !is_diagonal && cell.processes().all(|name| quantified.contains(&name));
            if is_general && domains[cell.variable as usize] >> member & 1 == 1 {
                domains[cell.variable as usize] = 1 << member;
            }
        }
        _ => {}
    }
}
