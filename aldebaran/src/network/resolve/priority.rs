//! `prio`: makes an order of labels out of chains of patterns.

use std::collections::BTreeSet;

use alesia_formats::{Label, Result, Scope, Span};

use super::{Operand, Resolver};
use crate::network::syntax::Level;
use crate::network::term::{Node, Rank};

/// A level of a chain, with the labels that are on it.
struct Tier {
    labels: BTreeSet<Label>,
    /// Its patterns as they were typed. They link two chains even if they match nothing.
    patterns: BTreeSet<String>,
    /// The position of the level just above it in its chain.
    above: Option<usize>,
    span: Span,
}

impl Tier {
    fn overlaps(&self, other: &Self) -> bool {
        !self.labels.is_disjoint(&other.labels) || !self.patterns.is_disjoint(&other.patterns)
    }
}

impl Resolver<'_> {
    pub(super) fn priority(
        &mut self,
        chains: &[Vec<Level>],
        scope: Scope,
        inner: Operand,
    ) -> Result<Operand> {
        let mut tiers = Vec::new();
        for chain in chains {
            self.warn_of_commas(chain);
            let mut unplaced: BTreeSet<Label> = inner.labels().collect();
            unplaced.insert(Label::INTERNAL);
            let mut above = None;
            for level in chain {
                let tier = self.tier(level, scope, &inner, &mut unplaced)?;
                tiers.push(Tier { above, ..tier });
                above = Some(tiers.len() - 1);
            }
        }
        let mut ranks = Vec::new();
        for tier in &tiers {
            let higher = labels_above(tier, &tiers);
            if let Some(&label) = higher.intersection(&tier.labels).next() {
                let cause = format!("\"{}\" would have priority over itself", self.text(label));
                return Err(self.sources.error(tier.span, cause));
            }
            if !higher.is_empty() && !tier.labels.is_empty() {
                let lower = tier.labels.clone();
                ranks.push(Rank { higher, lower });
            }
        }
        let priority = Node::Priority {
            inner: inner.node,
            ranks,
        };
        Ok(self.add(priority, inner.alphabet))
    }

    /// `A > B, C > D` looks like two chains, and is one.
    fn warn_of_commas(&mut self, chain: &[Level]) {
        for level in &chain[1..chain.len() - 1] {
            if level.list.words.len() > 1 && !level.has_parentheses {
                let warning = self
                    .sources
                    .warning(level.span, "this is one level of one chain");
                self.warnings.push(warning.hint(
                    "no comma stands between two chains; a level in parentheses draws no warning",
                ));
            }
        }
    }

    /// A label is on the first level of a chain that matches it. `unplaced` are those that are on none yet.
    fn tier(
        &mut self,
        level: &Level,
        scope: Scope,
        inner: &Operand,
        unplaced: &mut BTreeSet<Label>,
    ) -> Result<Tier> {
        let mut matched = BTreeSet::new();
        let mut patterns = BTreeSet::new();
        for &word in &level.list.words {
            let pattern = self.pattern(word, scope)?;
            let labels = inner.labels().chain([Label::INTERNAL]);
            matched.extend(labels.filter(|&label| pattern.matches(self.text(label))));
            let typed = self.sources.text(word.text);
            if typed == "tau" {
                matched.insert(Label::INTERNAL);
            } else {
                self.warnings.extend(pattern.unused());
            }
            if !level.list.all_but {
                patterns.insert(typed.to_owned());
            }
        }
        let labels = if level.list.all_but {
            &*unplaced - &matched
        } else {
            &*unplaced & &matched
        };
        if labels.is_empty() && !matched.is_empty() && !level.list.all_but {
            self.warn(
                level.span,
                "all that this matches is on a higher level already",
            );
        }
        if !matched.is_empty() {
            // The labels themselves say which levels overlap.
            patterns.clear();
        }
        unplaced.retain(|label| !labels.contains(label));
        Ok(Tier {
            labels,
            patterns,
            above: None,
            span: level.span,
        })
    }
}

/// The labels above a level in its chain, and those above them in any chain.
fn labels_above(tier: &Tier, tiers: &[Tier]) -> BTreeSet<Label> {
    let mut labels = BTreeSet::new();
    let mut seen = BTreeSet::new();
    let mut pending = Vec::from_iter(tier.above);
    while let Some(position) = pending.pop() {
        if !seen.insert(position) {
            continue;
        }
        let higher = &tiers[position];
        labels.extend(&higher.labels);
        pending.extend(higher.above);
        for other in tiers {
            if other.overlaps(higher) {
                pending.extend(other.above);
            }
        }
    }
    labels
}
