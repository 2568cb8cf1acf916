//! Matches patterns with back-references.
//!
//! Each node takes a list of partial matches, best first, to another. Of those that agree on the
//! position and on the groups that are recalled, only the best goes on. So the search is complete,
//! and its time is polynomial in the length of the text.

use std::collections::BTreeSet;
use std::ops::Range;

use alesia_base::stack::deep;
use regex::Regex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{GROUPS, Groups, Node};

#[derive(Debug)]
pub(super) struct Backtracker {
    root: Node,
    recalled: BTreeSet<usize>,
    leaves: FxHashMap<String, Regex>,
}

/// How far a match has come, and where groups 1 to 9 matched last.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Partial {
    at: usize,
    groups: [Option<Range<usize>>; GROUPS],
}

/// A repetition that is being matched.
struct Repetition<'a> {
    inner: &'a Node,
    least: usize,
    most: Option<usize>,
    /// The partial matches that were met, each with its number of rounds.
    seen: FxHashSet<(Partial, usize)>,
    ends: Vec<Partial>,
}

impl Backtracker {
    pub(super) fn new(root: Node, recalled: BTreeSet<usize>) -> Result<Self, regex::Error> {
        let mut leaves = FxHashMap::default();
        let mut pending = vec![&root];
        while let Some(node) = pending.pop() {
            match node {
                Node::Leaf(leaf) if !leaves.contains_key(leaf) => {
                    leaves.insert(leaf.clone(), Regex::new(leaf)?);
                }
                Node::Leaf(_) | Node::BackReference(_) => {}
                Node::Sequence(nodes) | Node::Alternatives(nodes) => pending.extend(nodes),
                Node::Group(_, inner) | Node::Repeat { inner, .. } => pending.push(inner),
            }
        }
        Ok(Self {
            root,
            recalled,
            leaves,
        })
    }

    /// The texts of groups 0 to 9, if the whole text matches.
    pub(super) fn groups<'a>(&self, text: &'a str) -> Option<Groups<'a>> {
        let ends = self.advance(&self.root, text, vec![Partial::default()]);
        let mut best = ends.into_iter().find(|end| end.at == text.len())?;
        best.groups[0] = Some(0..text.len());
        Some(
            best.groups
                .map(|range| range.map_or("", |range| &text[range])),
        )
    }

    /// All that the rest of a match depends on.
    fn essence(&self, partial: &Partial) -> Partial {
        let mut essence = Partial {
            at: partial.at,
            ..Partial::default()
        };
        for &group in &self.recalled {
            essence.groups[group].clone_from(&partial.groups[group]);
        }
        essence
    }

    fn advance(&self, node: &Node, text: &str, starts: Vec<Partial>) -> Vec<Partial> {
        let mut seen = FxHashSet::default();
        let mut ends = Vec::new();
        for start in starts {
            for end in self.ends(node, text, start) {
                if seen.insert(self.essence(&end)) {
                    ends.push(end);
                }
            }
        }
        ends
    }

    fn ends(&self, node: &Node, text: &str, start: Partial) -> Vec<Partial> {
        let from = start.at;
        match node {
            Node::Leaf(leaf) => match self.leaves[leaf].find_at(text, from) {
                Some(found) if found.start() == from => vec![Partial {
                    at: found.end(),
                    ..start
                }],
                _ => Vec::new(),
            },
            Node::BackReference(group) => match start.groups[*group].clone() {
                Some(range) if text[from..].starts_with(&text[range.clone()]) => vec![Partial {
                    at: from + range.len(),
                    ..start
                }],
                _ => Vec::new(),
            },
            Node::Sequence(nodes) => {
                let mut partials = vec![start];
                for node in nodes {
                    partials = self.advance(node, text, partials);
                }
                partials
            }
            Node::Alternatives(nodes) => nodes
                .iter()
                .flat_map(|node| self.ends(node, text, start.clone()))
                .collect(),
            Node::Group(number, inner) => {
                let mut ends = self.ends(inner, text, start);
                for end in &mut ends {
                    if let Some(group) = end.groups.get_mut(*number) {
                        *group = Some(from..end.at);
                    }
                }
                ends
            }
            Node::Repeat { inner, least, most } => {
                let mut repetition = Repetition {
                    inner,
                    least: *least,
                    most: *most,
                    seen: FxHashSet::default(),
                    ends: Vec::new(),
                };
                self.repeat(&mut repetition, text, start, 0);
                repetition.ends
            }
        }
    }

    /// One more round is better than stopping.
    fn repeat(&self, repetition: &mut Repetition, text: &str, start: Partial, rounds: usize) {
        // Without an upper bound, rounds beyond the least make no difference.
        let rounds = rounds.min(repetition.most.unwrap_or(repetition.least));
        if !repetition.seen.insert((self.essence(&start), rounds)) {
            return;
        }
        if repetition.most != Some(rounds) {
            for end in self.ends(repetition.inner, text, start.clone()) {
                deep(|| self.repeat(repetition, text, end, rounds + 1));
            }
        }
        if rounds >= repetition.least {
            repetition.ends.push(start);
        }
    }
}
