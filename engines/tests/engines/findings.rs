//! Checks `find_fault` against the breadth-first search. The tests of the languages use this too.

use std::collections::BTreeSet;

use alesia_engines::{Finding, Goal, Model, Settings, Tactics, find_fault, narrate, search};
use alesia_formats::{Ending, Trace};

/// Budgets so small that probes, the reduced sweep and shortening decide even on tiny models.
pub fn tiny_tactics(seed: u64) -> Tactics {
    let mut tactics = Tactics::default();
    tactics.reduce = !seed.is_multiple_of(3);
    tactics.shortest_within = if seed.is_multiple_of(5) { 30 } else { 0 };
    tactics.head_start = 0;
    tactics.turn = 1 + seed % 7;
    tactics.work_per_probe_work = 1 + seed / 3 % 2;
    tactics
}

/// How many searches have ended in each way.
#[derive(Debug, Default)]
pub struct Tally {
    pub absent: usize,
    pub shortest: usize,
    pub shortened: usize,
    /// Those of the last kind whose traces are longer than the shortest.
    pub longer: usize,
}

impl Tally {
    /// Searches a model, and checks the result. `name` is for the message of a failure.
    pub fn search(&mut self, model: &dyn Model, goal: &Goal, tactics: Tactics, name: &str) {
        let finding = find_fault(model, goal, tactics, Settings::default());
        self.check(
            model,
            goal,
            &finding.unwrap_or_else(|error| panic!("{error}\n{name}")),
            name,
        );
    }

    fn check(&mut self, model: &dyn Model, goal: &Goal, finding: &Finding, name: &str) {
        let mut nearest = search(model, goal, Settings::default()).unwrap();
        narrate(model, &mut nearest).unwrap();
        assert_eq!(finding.trace.is_some(), nearest.is_some(), "{name}");
        let (Some(trace), Some(nearest)) = (&finding.trace, nearest) else {
            self.absent += 1;
            return;
        };
        assert!(ends_in_fault(model, goal, trace), "{trace}\n{name}");
        if finding.may_be_longer {
            assert!(
                trace.to_string().contains("may not be the shortest"),
                "{name}"
            );
            assert!(trace.steps.len() >= nearest.steps.len(), "{name}");
            self.shortened += 1;
            self.longer += usize::from(trace.steps.len() > nearest.steps.len());
        } else {
            assert_eq!(trace.to_json(), nearest.to_json(), "{name}");
            self.shortest += 1;
        }
    }
}

/// Whether some run of the model has the labels and the stories of a trace, and ends in the goal.
fn ends_in_fault(model: &dyn Model, goal: &Goal, trace: &Trace) -> bool {
    let mut states = BTreeSet::from([model.initial().to_vec()]);
    let mut is_wanted = false;
    for step in &trace.steps {
        let story = format!("{:?}", step.story.as_ref().unwrap());
        for state in std::mem::take(&mut states) {
            for each in model.explain(&state).unwrap() {
                let labels = model.labels().lock().unwrap();
                if labels.text(each.label) == step.label && format!("{:?}", each.story) == story {
                    is_wanted = goal
                        .actions
                        .iter()
                        .any(|action| action.picks(&labels, each.label));
                    states.insert(each.target);
                }
            }
        }
    }
    if trace.ending != Ending::Deadlock {
        return is_wanted && !states.is_empty();
    }
    let is_deadlock =
        |state: &Vec<u64>| model.explain(state).unwrap().is_empty() && !model.has_terminated(state);
    goal.deadlock && states.iter().any(is_deadlock)
}
