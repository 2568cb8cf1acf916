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

/// A sequence, by its number: its first item, and the sequence after that. Equal ones have equal numbers.
type Sequence = Option<usize>;

#[derive(Clone, Copy)]
enum Target {
    Visit(usize),
    End(Next, State),
}

struct Writer<'a> {
    phases: &'a Phases<'a>,
    /// An item, the rest, and the number of items.
    sequences: IndexSet<(String, Sequence, usize), FxBuildHasher>,
    longest: usize,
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
    let mut end = search.visits.len();
    let mut below = FxHashMap::default();
    for &start in search.levels.iter().rev() {
        for (visit, own) in search.visits[start..end].iter().zip(&mut steps[start..end]) {
            for edge in phases.evaluation.known.edges(visit.point.state) {
                phases.arrive(visit.phase, edge.into(), |next, _| match next {
                    Next::Step(phase) => own.extend(
                        below
                            .get(&(phase, edge.target))
                            .map(|&index| (edge.label, Target::Visit(index))),
                    ),
                    _ => own.push((edge.label, Target::End(next, edge.target))),
                });
            }
        }
        let useful = (start..end).filter(|&index| !steps[index].is_empty());
        below = useful
            .map(|index| {
                (
                    (search.visits[index].phase, search.visits[index].point.state),
                    index,
                )
            })
            .collect();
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
        let first: BTreeSet<usize> =
            (0..search.levels.get(1).copied().unwrap_or(search.visits.len())).collect();
        self.of_visits(
            &useful_steps(self.phases, search),
            first,
            &mut FxHashMap::default(),
        )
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
                Target::Visit(next) => onward.entry(label).or_default().insert(next),
                Target::End(next, state) => alternatives
                    .entry(self.ending(next, state)?)
                    .or_default()
                    .insert(label),
            };
        }
        for (label, next) in onward {
            alternatives
                .entry(deep(|| self.of_visits(steps, next, known))?)
                .or_default()
                .insert(label);
        }
        let labels = self.phases.evaluation.known.graph.labels();
        let alternatives = alternatives.into_iter().map(|(rest, first)| {
            self.prefixed(
                either(
                    first
                        .into_iter()
                        .map(|label| format!("\"{}\"", labels.text(label)))
                        .collect(),
                ),
                rest,
            )
        });
        let alternatives = alternatives.collect();
        let sequence = self.merged(alternatives)?;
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
            .checked_sub(WORK_PER_CHARACTER.max(round.visits.len() / 16))?;
        let cycles = self.of_search(&round)?;
        let text = self.text(cycles, None)?;
        Some(self.prefixed(format!("({text})^ω"), None))
    }

    fn length(&self, sequence: Sequence) -> usize {
        sequence.map_or(0, |number| self.sequences[number].2)
    }

    fn prefixed(&mut self, item: String, rest: Sequence) -> Sequence {
        Some(
            self.sequences
                .insert_full((item, rest, self.length(rest) + 1))
                .0,
        )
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
        while ends.len() > 1 {
            let rest = self.sequences[ends.pop_last()?.1?].1;
            ends.insert((self.length(rest), rest));
        }
        let common = ends.first()?.1;
        let texts = alternatives
            .into_iter()
            .map(|each| self.text(each, common))
            .collect::<Option<_>>()?;
        let item = Some(either(texts)).filter(|item| item.len() <= self.longest)?;
        Some(self.prefixed(item, common))
    }

    /// The text of a sequence, up to one of its ends.
    fn text(&self, sequence: Sequence, end: Sequence) -> Option<String> {
        let numbers = std::iter::successors(sequence, |&number| self.sequences[number].1)
            .take_while(|&number| Some(number) != end);
        let text = numbers
            .map(|number| &*self.sequences[number].0)
            .collect::<Vec<_>>()
            .join(" ");
        (text.len() <= self.longest).then(|| {
            if text.is_empty() {
                "ε".to_owned()
            } else {
                text
            }
        })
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
