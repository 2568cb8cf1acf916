//! The evidence that two graphs differ.

use alesia_formats::{Label, Labels, Trace};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::network::blurred;
use crate::sides::{Pair, Side};

/// Why two graphs differ: one run that both can do, a tree of them, or a run and a formula.
#[derive(Debug)]
pub struct Difference {
    /// The leaves of the tree, from left to right.
    pub(super) runs: Vec<Run>,
    pub(super) cover: Cover,
    /// Labels, one of each graph, that differ only in case or spacing.
    pub(super) slips: Vec<[String; 2]>,
}

/// What covers every way in which one graph can follow the other.
#[derive(Debug)]
pub(super) enum Cover {
    Runs,
    /// A formula in MCL's notation that only this side satisfies. There is just one run.
    Formula {
        side: Side,
        lines: Vec<String>,
    },
    /// There is just one run, and a formula would have taken too long.
    Nothing,
}

#[derive(Debug)]
pub(super) struct Run {
    /// The trace of the side that the claim is about goes on to the action that it names.
    pub traces: [Trace; 2],
    /// How many steps of each trace lead to `states`.
    pub steps: [usize; 2],
    pub states: Pair,
    pub side: Side,
    pub claim: Claim,
    pub forks: Vec<Fork>,
}

#[derive(Debug)]
pub(super) enum Claim {
    Does {
        action: String,
        however_followed: bool,
    },
    Diverges,
    OffersOnly(String),
}

/// A point of a run where one side could follow in several ways.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fork {
    pub steps: [usize; 2],
    pub chooser: Side,
    /// The way that this run takes, and how many there are.
    pub way: usize,
    pub ways: usize,
}

impl Run {
    fn to_json(&self) -> Value {
        let (claim, action) = match &self.claim {
            Claim::Does { action, .. } => ("does", Some(action)),
            Claim::Diverges => ("diverges", None),
            Claim::OffersOnly(_) => ("refuses", None),
        };
        let graphs = Side::BOTH.map(|side| {
            json!({
                "trace": self.traces[side].to_json(),
                "steps": self.steps[side],
                "state": self.states[side].raw(),
            })
        });
        json!({"graphs": graphs, "only": self.side as usize, "claim": claim, "action": action})
    }

    /// Where the two sides are, and what is claimed of them there.
    pub(super) fn conclusion(&self, names: [&str; 2]) -> [String; 2] {
        let (own, other) = (names[self.side], names[!self.side]);
        let claim = match &self.claim {
            Claim::Does {
                action,
                however_followed: false,
            } => format!("only {own} can then do \"{action}\""),
            Claim::Does { action, .. } => {
                format!("only {own} can then do \"{action}\", however {other} has followed")
            }
            Claim::Diverges => format!("only {own} can then do internal steps for ever"),
            Claim::OffersOnly(offers) if offers.is_empty() => {
                format!("{own} then offers nothing, and {other} always offers something")
            }
            Claim::OffersOnly(offers) => {
                format!("{own} then offers only {offers}, and {other} always offers something else")
            }
        };
        let [first, second] = Side::BOTH
            .map(|side| format!("{} is in state {}", names[side], self.states[side].raw()));
        [format!("{first}, and {second}"), claim]
    }
}

impl Difference {
    /// Gives each side its own spelling of each label, and looks for slips of the hand.
    pub(crate) fn note_labels(&mut self, labels: &[Labels; 2]) {
        for run in &mut self.runs {
            for side in Side::BOTH {
                respell(&mut run.traces[side], &labels[side]);
            }
            if let Claim::Does { action, .. } = &mut run.claim
                && let Some(last) = run.traces[run.side].steps.last()
            {
                action.clone_from(&last.label);
            }
        }
        self.slips = slips(labels);
    }

    /// The runs as the first graph (0) or the second (1) does them.
    pub fn traces_mut(&mut self, side: usize) -> impl Iterator<Item = &mut Trace> {
        self.runs.iter_mut().map(move |run| &mut run.traces[side])
    }

    /// Replaces the runs of one side by longer ones. With each comes, for every number of steps of
    /// the old run, how many of the new one stand for them.
    pub(crate) fn replace_runs(&mut self, side: usize, longer: Vec<(Trace, Vec<usize>)>) {
        for (run, (trace, positions)) in self.runs.iter_mut().zip(longer) {
            for fork in &mut run.forks {
                fork.steps[side] = positions[fork.steps[side]];
            }
            run.steps[side] = positions[run.steps[side]];
            if let Some(last) = trace.steps[..run.steps[side]].last() {
                run.states[side] = last.target;
            }
            run.traces[side] = trace;
        }
    }

    /// The side whose steps say most: the one that takes more, or else one that knows its source.
    pub(super) fn telling_side(&self) -> Side {
        let weight = |side: Side| {
            let steps = || self.runs.iter().flat_map(|run| &run.traces[side].steps);
            (
                steps().filter(|step| step.internal).count(),
                !self.runs[0].traces[side].last_state.is_empty(),
            )
        };
        if weight(Side::Second) > weight(Side::First) {
            Side::Second
        } else {
            Side::First
        }
    }

    /// The runs of one of the graphs, each marked with its conclusion.
    pub fn traces(&self, names: [&str; 2]) -> Vec<Trace> {
        let side = self.telling_side();
        let marked = |run: &Run| Trace {
            marks: run
                .conclusion(names)
                .map(|text| (run.steps[side], text))
                .into(),
            ..run.traces[side].clone()
        };
        self.runs.iter().map(marked).collect()
    }

    /// The explanation for programs.
    pub fn to_json(&self) -> Value {
        let runs: Value = self.runs.iter().map(Run::to_json).collect();
        let mut object = json!({"runs": runs, "similar_labels": self.slips});
        match &self.cover {
            Cover::Runs => {}
            Cover::Formula { side, lines } => {
                object["formula"] = json!({"only": *side as usize, "text": lines.join("\n")});
            }
            Cover::Nothing => object["formula"] = Value::Null,
        }
        object
    }
}

fn respell(trace: &mut Trace, labels: &Labels) {
    for step in &mut trace.steps {
        let own = if step.internal {
            Some(Label::INTERNAL)
        } else {
            labels.find_action(&step.label)
        };
        if let Some(own) = own {
            step.label = labels.text(own).to_owned();
        }
    }
}

/// The labels that only one graph has, and that the other has in another case or spacing.
fn slips(labels: &[Labels; 2]) -> Vec<[String; 2]> {
    let only_in = |side: Side| {
        let visible = labels[side].iter().skip(1).map(|(_, text)| text);
        visible.filter(move |text| labels[!side].find_action(text).is_none())
    };
    let second: FxHashMap<Vec<String>, &str> = only_in(Side::Second)
        .map(|text| (blurred(text), text))
        .collect();
    let mut slips = Vec::new();
    for text in only_in(Side::First) {
        if let Some(&twin) = second.get(&blurred(text)) {
            slips.push([text.to_owned(), twin.to_owned()]);
        }
    }
    slips.sort_unstable();
    slips
}
