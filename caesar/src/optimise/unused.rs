//! Removes assignments to dead variables, and of a variable to itself.

use alesia_lotos::Term;

use super::liveness::{Assignments, Live, Liveness, Writes, is_needed};
use crate::net::{Net, Step, StepKind};

pub(super) fn remove_unused_assignments(net: &mut Net) {
    let mut kept = kept_assignments(net).into_iter();
    let mut sift = |steps: &mut Vec<Step>| {
        steps.retain_mut(|step| {
            let StepKind::Assign(bindings) = &mut step.kind else {
                return true;
            };
            bindings.retain(|_| kept.next().expect("each assignment was judged"));
            !bindings.is_empty()
        });
    };
    for place in &mut net.places {
        for transition in &mut place.transitions {
            sift(&mut transition.before);
            sift(&mut transition.arrival.steps);
        }
    }
    for unit in &mut net.units {
        sift(&mut unit.start.steps);
    }
    debug_assert_eq!(kept.len(), 0, "both walks meet the same assignments");
}

/// Whether each assignment is kept: those of the transitions in order, then those of the starts.
fn kept_assignments(net: &Net) -> Vec<bool> {
    let liveness = Liveness::new(net, Assignments::Needed);
    // A walker goes backwards, so all else does too.
    let mut kept = Vec::new();
    let mut walker = liveness.walker(net, |writes: Writes, after: &Live| {
        for &(variable, term) in writes.iter().rev() {
            if let Some(term) = term {
                let is_to_itself = net.data[term] == Term::Variable(variable);
                kept.push(!is_to_itself && is_needed(&net.data, variable, term, after));
            }
        }
    });
    for unit in net.units.iter().rev() {
        walker.arrival(&unit.start);
    }
    for place in net.places.iter().rev() {
        for transition in place.transitions.iter().rev() {
            walker.transition(transition);
        }
    }
    kept.reverse();
    kept
}
