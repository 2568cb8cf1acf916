//! Writes all the shortest traces as one omega-regular expression.
//!
//! They form an acyclic graph, since each step goes one level down. It is made deterministic, so
//! that no word is written twice, and alternatives that end alike share their end.

use std::collections::{BTreeMap, BTreeSet};

use alesia_base::stack::deep;
use alesia_formats::{Label, State};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::phases::{Next, Phases};
use super::search::Search;

/// The work that each character of the bound allows.
const WORK_PER_CHARACTER: usize = 1000;
/// Of the search for a loop, so many visits count as one unit of work.
const VISITS_PER_WORK: usize = 16;

/// A sequence of items, by the number of its first [`Link`]. `None` is the empty one. Equal
/// sequences have equal numbers.
type Sequence = Option<usize>;

#[derive(PartialEq, Eq, Hash)]
struct Link {
    item: String,
    rest: Sequence,
    /// The number of items from this one on.
    length: usize,
}

#[derive(Clone, Copy)]
enum Target {
    Visit(usize),
    End(Next, State),
}

struct Writer<'a> {
    phases: &'a Phases<'a>,
    sequences: IndexSet<Link, FxBuildHasher>,
    longest: usize,
    /// How much more work is allowed.
    work: usize,
}

pub(super) fn all_shortest(phases: &Phases, search: &Search, longest: usize) -> String {
    let mut writer = Writer {
        phases,
        sequences: IndexSet::default(),
        longest,
        work: longest.saturating_mul(WORK_PER_CHARACTER),
    };
    let text = writer
        .of_search(search)
        .and_then(|sequence| writer.text(sequence, None));
    text.unwrap_or_else(|| format!("(longer than {longest} characters)"))
}

/// The steps of each visit that lie on a shortest trace.
fn useful_steps(phases: &Phases, search: &Search) -> Vec<Vec<(Label, Target)>> {
    let mut steps = vec![Vec::new(); search.visits.len()];
    // From the last level up. `below` has the visits of the level before that have useful steps.
    let mut end = search.visits.len();
    let mut below = FxHashMap::default();
    for &start in search.levels.iter().rev() {
        let mut useful = FxHashMap::default();
        for (index, visit) in (start..).zip(&search.visits[start..end]) {
            let own = &mut steps[index];
            for edge in phases.evaluation.known.edges(visit.point.state) {
                phases.arrive(visit.phase, edge.into(), |next, _| {
                    let Next::Step(phase) = next else {
                        own.push((edge.label, Target::End(next, edge.target)));
                        return;
                    };
                    if let Some(&lower) = below.get(&(phase, edge.target)) {
                        own.push((edge.label, Target::Visit(lower)));
                    }
                });
            }
            if !own.is_empty() {
                useful.insert((visit.phase, visit.point.state), index);
            }
        }
        below = useful;
        end = start;
    }
    steps
}

/// Each method gives `None` once the expression is too large.
impl Writer<'_> {
    fn of_search(&mut self, search: &Search) -> Option<Sequence> {
        if let Some((next, state)) = search.end_at_once() {
            return self.ending(next, state);
        }
        if search.levels.len() > self.longest {
            return None;
        }
        let first_level = 0..search.levels.get(1).copied().unwrap_or(search.visits.len());
        let steps = useful_steps(self.phases, search);
        self.of_visits(&steps, first_level.collect(), &mut FxHashMap::default())
    }

    fn of_visits(
        &mut self,
        steps: &[Vec<(Label, Target)>],
        visits: BTreeSet<usize>,
        known: &mut FxHashMap<BTreeSet<usize>, Sequence>,
    ) -> Option<Sequence> {
        if let Some(&sequence) = known.get(&visits) {
            return Some(sequence);
        }
        let mut onward: BTreeMap<Label, BTreeSet<usize>> = BTreeMap::new();
        // The labels that each rest can follow.
        let mut alternatives: BTreeMap<Sequence, BTreeSet<Label>> = BTreeMap::new();
        for &(label, target) in visits.iter().flat_map(|&visit| &steps[visit]) {
            self.work = self.work.checked_sub(1)?;
            match target {
                Target::Visit(next) => {
                    onward.entry(label).or_default().insert(next);
                }
                Target::End(next, state) => {
                    let rest = self.ending(next, state)?;
                    alternatives.entry(rest).or_default().insert(label);
                }
            }
        }
        for (label, next) in onward {
            let rest = deep(|| self.of_visits(steps, next, known))?;
            alternatives.entry(rest).or_default().insert(label);
        }
        let labels = self.phases.evaluation.known.graph.labels();
        let quoted = |label| format!("\"{}\"", labels.text(label));
        let mut sequences = Vec::new();
        for (rest, firsts) in alternatives {
            let item = either(firsts.into_iter().map(quoted).collect());
            sequences.push(self.prefixed(item, rest));
        }
        let sequence = self.merged(sequences)?;
        known.insert(visits, sequence);
        Some(sequence)
    }

    fn ending(&mut self, next: Next, state: State) -> Option<Sequence> {
        let Next::Loop(some) = next else {
            return Some(None);
        };
        let round = Search::round(self.phases, some, state)?;
        self.work = self
            .work
            .checked_sub(WORK_PER_CHARACTER.max(round.visits.len() / VISITS_PER_WORK))?;
        let cycles = self.of_search(&round)?;
        let text = self.text(cycles, None)?;
        Some(self.prefixed(format!("({text})^ω"), None))
    }

    fn length(&self, sequence: Sequence) -> usize {
        sequence.map_or(0, |number| self.sequences[number].length)
    }

    fn prefixed(&mut self, item: String, rest: Sequence) -> Sequence {
        let length = self.length(rest) + 1;
        let (number, _) = self.sequences.insert_full(Link { item, rest, length });
        Some(number)
    }

    /// One sequence for any of some, with their common end written once.
    fn merged(&mut self, alternatives: Vec<Sequence>) -> Option<Sequence> {
        if let [only] = alternatives[..] {
            return Some(only);
        }
        let mut ends: BTreeSet<(usize, Sequence)> = alternatives
            .iter()
            .map(|&each| (self.length(each), each))
            .collect();
        // The longest loses its first item, until all are the same.
        while ends.len() > 1 {
            let (_, longest) = ends.pop_last()?;
            let rest = self.sequences[longest?].rest;
            ends.insert((self.length(rest), rest));
        }
        let &(_, common) = ends.first()?;
        let texts = alternatives
            .into_iter()
            .map(|each| self.text(each, common))
            .collect::<Option<_>>()?;
        let item = either(texts);
        if item.len() > self.longest {
            return None;
        }
        Some(self.prefixed(item, common))
    }

    /// The text of a sequence, up to one of its ends.
    fn text(&self, mut sequence: Sequence, end: Sequence) -> Option<String> {
        let mut items = Vec::new();
        while sequence != end
            && let Some(number) = sequence
        {
            let link = &self.sequences[number];
            items.push(link.item.as_str());
            sequence = link.rest;
        }
        if items.is_empty() {
            return Some("ε".to_owned());
        }
        let text = items.join(" ");
        if text.len() <= self.longest {
            Some(text)
        } else {
            None
        }
    }
}

fn either(mut texts: Vec<String>) -> String {
    texts.sort_unstable();
    if let [only] = &texts[..] {
        only.clone()
    } else {
        format!("({})", texts.join(" | "))
    }
}
