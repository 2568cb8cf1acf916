//! Removes assignments to dead variables, and of a variable to itself.

use alesia_lotos::Term;

use super::liveness::{Live, Liveness, Writes, is_needed};
use crate::net::{Net, Step, StepKind};

pub(super) fn remove_unused_assignments(net: &mut Net) {
    let liveness = Liveness::new(net, false);
    // Whether each assignment is kept, from the last of the net to the first.
    let mut kept = Vec::new();
    let mut walker = liveness.walker(net, false, |writes: Writes, after: &Live| {
        let assignments = writes
            .iter()
            .rev()
            .filter_map(|&(variable, term)| Some((variable, term?)));
        kept.extend(assignments.map(|binding| {
            net.data[binding.1] != Term::Variable(binding.0) && is_needed(&net.data, binding, after)
        }));
    });
    net.units
        .iter()
        .rev()
        .for_each(|unit| drop(walker.arrival(&unit.start)));
    net.places
        .iter()
        .flat_map(|place| &place.transitions)
        .rev()
        .for_each(|transition| drop(walker.transition(transition)));

    let mut sift = |steps: &mut Vec<Step>| {
        steps.retain_mut(|step| {
            let StepKind::Assign(bindings) = &mut step.kind else {
                return true;
            };
            bindings.retain(|_| kept.pop() == Some(true));
            !bindings.is_empty()
        });
    };
    for transition in net
        .places
        .iter_mut()
        .flat_map(|place| &mut place.transitions)
    {
        sift(&mut transition.before);
        sift(&mut transition.arrival.steps);
    }
    net.units
        .iter_mut()
        .for_each(|unit| sift(&mut unit.start.steps));
}
