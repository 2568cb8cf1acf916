//! The evidence that two graphs differ, and how it reads.

use alesia_formats::{Labels, Step, Trace};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::compare::{Pair, Side};
use crate::network::blurred;

/// Why two graphs differ: one run that both can do, or a tree of them.
#[derive(Debug)]
pub struct Difference {
    /// The leaves of the tree, from left to right.
    pub(super) runs: Vec<Run>,
    /// Labels, one of each graph, that differ only in case or spacing.
    pub(super) slips: Vec<[String; 2]>,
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
    /// The way that this run takes, of those that are shown, of all.
    pub way: usize,
    pub shown: usize,
    pub ways: usize,
}

impl Run {
    fn conclusion(&self, names: [&str; 2]) -> [String; 2] {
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
        [
            format!(
                "{} is in state {}, and {} is in state {}",
                names[0],
                self.states[0].raw(),
                names[1],
                self.states[1].raw()
            ),
            claim,
        ]
    }
}

impl Difference {
    /// Gives each side its own spelling of the internal action, and looks for slips of the hand.
    pub(crate) fn note_labels(&mut self, labels: [Labels; 2]) {
        for (side, labels) in labels.iter().enumerate() {
            for step in self.traces_mut(side).flat_map(|trace| &mut trace.steps) {
                let own = if step.internal {
                    Some(alesia_formats::Label::INTERNAL)
                } else {
                    labels.find_action(&step.label)
                };
                if let Some(own) = own {
                    step.label = labels.text(own).to_owned();
                }
            }
        }
        for run in &mut self.runs {
            if let (Claim::Does { action, .. }, Some(last)) =
                (&mut run.claim, run.traces[run.side].steps.last())
            {
                action.clone_from(&last.label);
            }
        }
        let lone = |side: Side| {
            labels[side]
                .iter()
                .skip(1)
                .map(|(_, text)| text)
                .filter(|text| labels[!side].find_action(text).is_none())
                .collect::<Vec<_>>()
        };
        let second: FxHashMap<Vec<String>, &str> = lone(Side::Second)
            .into_iter()
            .map(|text| (blurred(text), text))
            .collect();
        self.slips = lone(Side::First)
            .into_iter()
            .filter_map(|text| Some([text.to_owned(), (*second.get(&blurred(text))?).to_owned()]))
            .collect();
        self.slips.sort_unstable();
    }

    /// The runs as the first graph (0) or the second (1) does them.
    pub fn traces_mut(&mut self, side: usize) -> impl Iterator<Item = &mut Trace> {
        self.runs.iter_mut().map(move |run| &mut run.traces[side])
    }

    /// The side whose steps say most: the one that takes more, or else one that knows its source.
    fn telling_side(&self) -> Side {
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

    /// The explanation for people.
    pub fn text(&self, names: [&str; 2]) -> String {
        let (side, mut lines) = (self.telling_side(), Vec::new());
        for run in &self.runs {
            // A run shares with the one before it all up to its last fork that takes a later way.
            let resumed = run.forks.iter().rposition(|fork| fork.way > 0);
            let mut done = resumed.map_or(0, |level| run.forks[level].steps[side]);
            let mut walk = |lines: &mut Vec<String>, level: usize, until: usize| {
                let steps = &run.traces[side].steps[std::mem::replace(&mut done, until)..until];
                lines.extend(steps.iter().map(|step| step_line(step, level)));
            };
            if resumed.is_none() {
                let common = run
                    .forks
                    .first()
                    .map_or(run.steps[side], |fork| fork.steps[side]);
                lines.push(if common > 0 {
                    format!("after this run of {}:", names[side])
                } else {
                    "at the start:".to_owned()
                });
            }
            for (level, fork) in run.forks.iter().enumerate().skip(resumed.unwrap_or(0)) {
                walk(&mut lines, level, fork.steps[side]);
                if fork.way == 0 {
                    let shown = if fork.shown < fork.ways {
                        format!(" (here are {})", fork.shown)
                    } else {
                        String::new()
                    };
                    lines.push(indented(
                        level,
                        &format!(
                            "{} can follow the next step in {} ways, and each fails{shown}",
                            names[fork.chooser], fork.ways
                        ),
                    ));
                }
                lines.push(indented(level, &format!("way {}:", fork.way + 1)));
            }
            let (level, trace) = (run.forks.len(), &run.traces[side]);
            walk(&mut lines, level, run.steps[side]);
            lines.extend(run.conclusion(names).map(|text| indented(level, &text)));
            if trace.steps.len() > run.steps[side]
                && trace.steps[run.steps[side]..]
                    .iter()
                    .any(|step| step.internal || step.story.is_some())
            {
                lines.push(indented(level, "like this:"));
                walk(&mut lines, level, trace.steps.len());
            }
            let standings = &run.traces[!run.side].last_state;
            lines.extend(
                (!standings.is_empty())
                    .then(|| indented(level, &format!("in that state of {}:", names[!run.side]))),
            );
            lines.extend(
                standings
                    .iter()
                    .map(|standing| indented(level, &format!("  {standing}"))),
            );
        }
        let slip = |[first, second]: &[String; 2]| {
            format!(
                "note: \"{first}\" of {} and \"{second}\" of {} differ only in case or spacing",
                names[0], names[1]
            )
        };
        lines.extend(self.slips.iter().take(5).map(slip));
        lines.join("\n") + "\n"
    }

    /// The explanation for programs.
    pub fn to_json(&self) -> Value {
        let run = |run: &Run| {
            let (claim, action) = match &run.claim {
                Claim::Does { action, .. } => ("does", Some(action)),
                Claim::Diverges => ("diverges", None),
                Claim::OffersOnly(_) => ("refuses", None),
            };
            let side = |side: Side| json!({"trace": run.traces[side].to_json(), "steps": run.steps[side], "state": run.states[side].raw()});
            json!({"graphs": Side::BOTH.map(side), "only": run.side as usize, "claim": claim, "action": action})
        };
        json!({"runs": self.runs.iter().map(run).collect::<Value>(), "similar_labels": self.slips})
    }
}

fn indented(level: usize, text: &str) -> String {
    format!("{}{text}", "    ".repeat(level.min(20)))
}

fn step_line(step: &Step, level: usize) -> String {
    let story = step
        .story
        .as_ref()
        .map(|story| format!("  -- {}", story.beside(&step.label)))
        .unwrap_or_default();
    indented(level, &format!("  \"{}\"{story}", step.label))
}
