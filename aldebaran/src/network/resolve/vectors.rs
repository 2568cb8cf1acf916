//! `par using`, whose vectors name a gate or a whole label for each branch.

use std::collections::{BTreeMap, BTreeSet};

use alesia_formats::{Label, Result, Scope, gate_of, parts_of};

use super::par::Rendezvous;
use super::{Operand, Resolver};
use crate::network::syntax::{Vector, Word};
use crate::network::term::{Gates, Party, Rule, gates_of};

/// The labels that an entry of a vector stands for, by the offers that they add to it. There are
/// several with the same offers only if a gate is spelt in several letter cases.
type ByOffers = BTreeMap<String, Vec<Label>>;

impl Resolver<'_> {
    pub(super) fn vectors(
        &mut self,
        vectors: &[Vector],
        scope: Scope,
        branches: &[Operand],
    ) -> Result<Rendezvous> {
        let mut rules = Vec::new();
        for vector in vectors {
            rules.extend(self.vector(vector, scope, branches)?);
        }
        let parties: BTreeSet<&Party> = rules.iter().flat_map(|rule| &rule.parties).collect();
        let mut blocked = Vec::new();
        for (branch, operand) in branches.iter().enumerate() {
            let steps = operand.labels().map(|label| Party { branch, label });
            blocked.extend(steps.filter(|step| !parties.contains(step)));
        }
        Ok(Rendezvous { rules, blocked })
    }

    fn vector(&mut self, vector: &Vector, scope: Scope, branches: &[Operand]) -> Result<Vec<Rule>> {
        let result = self.literal(vector.result);
        if result.trim().is_empty() {
            return Err(self
                .sources
                .error(vector.result.whole, "the result is empty"));
        }
        let mut entries = Vec::new();
        for (branch, entry) in vector.entries.iter().enumerate() {
            if let Some(word) = *entry {
                entries.push((branch, self.entry(word, scope, &branches[branch])));
            }
        }
        let mut rules = Vec::new();
        for offers in entries[0].1.keys() {
            for parties in meetings(&entries, offers) {
                let result = if ["i", "tau"].contains(&&*result) {
                    Label::INTERNAL
                } else {
                    self.term.labels.intern_action(&format!("{result}{offers}"))
                };
                rules.push(Rule {
                    count: parties.len(),
                    parties,
                    result,
                });
            }
        }
        if rules.is_empty() && entries.iter().all(|(_, labels)| !labels.is_empty()) {
            let cause = "these gates never have the same offers, so they never meet";
            self.warn(vector.span, cause);
        }
        Ok(rules)
    }

    /// The text of a word that is no pattern.
    fn literal(&self, word: Word) -> String {
        self.sources.text(word.text).replace("\\\"", "\"")
    }

    fn entry(&mut self, word: Word, scope: Scope, branch: &Operand) -> ByOffers {
        let typed = self.literal(word);
        let mut found = ByOffers::new();
        if scope == Scope::Gate {
            let gates: Gates = [typed.to_uppercase()].into();
            for &label in branch.alphabet.get(&gates).into_iter().flatten() {
                let text = self.text(label);
                if parts_of(text).len() == 1 {
                    let offers = text[gate_of(text).len()..].to_owned();
                    found.entry(offers).or_default().push(label);
                }
            }
        } else if let Some(label) = self.term.labels.find_action(&typed)
            && let Some(labels) = branch.alphabet.get(&gates_of(&typed))
            && labels.contains(&label)
        {
            found.insert(String::new(), vec![label]);
        }
        if found.is_empty() {
            self.warn_of_unknown_entry(word, scope);
        }
        found
    }

    fn warn_of_unknown_entry(&mut self, word: Word, scope: Scope) {
        let typed = self.literal(word);
        let (kind, mut hint) = match scope {
            Scope::Gate => ("gate", "after `label par`, vectors name whole labels"),
            _ => (
                "label",
                "a vector names whole labels, in their own letter case, and no patterns",
            ),
        };
        if typed == "i" {
            hint = "internal steps need no vector, and never meet";
        }
        let cause = format!("this branch has no {kind} \"{typed}\", so the vector never applies");
        self.warnings
            .push(self.sources.warning(word.whole, cause).hint(hint));
    }
}

/// Each way to take a label with some offers from every entry. An entry comes with its branch.
fn meetings(entries: &[(usize, ByOffers)], offers: &str) -> Vec<Vec<Party>> {
    let mut meetings = vec![Vec::new()];
    for &(branch, ref by_offers) in entries {
        let Some(labels) = by_offers.get(offers) else {
            return Vec::new();
        };
        let mut longer = Vec::new();
        for parties in &meetings {
            for &label in labels {
                longer.push([&parties[..], &[Party { branch, label }]].concat());
            }
        }
        meetings = longer;
    }
    meetings
}
