//! The operators of LOTOS: `hide` with a list of gates, `|||`, `||` and `|[G]|`.

use std::collections::{BTreeMap, BTreeSet};

use alesia_formats::{Label, Span, gate_of, parts_of};

use super::{Alphabet, EXIT, Operand, Resolver};
use crate::network::syntax::Word;
use crate::network::term::{Gates, Node, NodeId, Party, Rule};

impl Resolver<'_> {
    fn add_lotos(&mut self, node: Node, gates: Vec<Gates>) -> NodeId {
        let node = self.term.add(node);
        if let Some(lotos_gates) = &mut self.term.lotos_gates {
            lotos_gates.insert(node, gates);
        }
        node
    }

    /// The listed gates in upper case. One that no graph has is probably a slip, and draws a warning.
    fn listed_gates(&mut self, listed: &[Word], operands: &[&Alphabet]) -> Vec<String> {
        let mut gates = Vec::new();
        for &word in listed {
            let gate = self.gate(word);
            let mut known = operands.iter().flat_map(|alphabet| alphabet.keys());
            let alone: Gates = [gate.clone()].into();
            let is_known = operands
                .iter()
                .any(|alphabet| alphabet.contains_key(&alone))
                || known.any(|gates| gates.contains(&gate));
            if !is_known {
                self.warn_of_unknown_gate(word);
            }
            gates.push(gate);
        }
        gates
    }

    pub(super) fn hide_gates(&mut self, listed: &[Word], inner: Operand) -> Operand {
        let mut hidden = Gates::from_iter(self.listed_gates(listed, &[&inner.alphabet]));
        hidden.remove(EXIT);
        let mut images = BTreeMap::new();
        let mut alphabet = Alphabet::new();
        for (gates, mut labels) in inner.alphabet {
            if gates.is_disjoint(&hidden) {
                alphabet.entry(gates).or_default().append(&mut labels);
            } else if gates.is_subset(&hidden) {
                images.extend(labels.iter().map(|&label| (label, Some(Label::INTERNAL))));
            } else {
                let remainders = alphabet.entry(&gates - &hidden).or_default();
                for label in labels {
                    let remainder = self.without_parts(label, &hidden);
                    images.insert(label, Some(remainder));
                    remainders.insert(remainder);
                }
            }
        }
        let inner = inner.node;
        let node = self.add_lotos(Node::Relabel { inner, images }, vec![hidden]);
        Operand { node, alphabet }
    }

    /// A multi-action without its parts on some gates.
    fn without_parts(&mut self, label: Label, hidden: &Gates) -> Label {
        let mut parts = parts_of(self.text(label));
        parts.retain(|part| !hidden.contains(&gate_of(part).to_uppercase()));
        let remainder = parts.join("|");
        self.term.labels.intern_action(&remainder)
    }

    /// `listed` is `None` for `||`. An action needs both sides if any of its gates is listed.
    pub(super) fn lotos_parallel(
        &mut self,
        operands: [Operand; 2],
        listed: Option<&[Word]>,
        operator: Span,
    ) -> Operand {
        let branches = operands.iter().map(|operand| operand.node).collect();
        let [mut left, mut right] = operands.map(|operand| operand.alphabet);
        let meetings = self.shared_gates([&left, &right], listed);
        let mut joined = Alphabet::new();
        let mut rules = Vec::new();
        let mut blocked = Vec::new();
        for gates in &meetings {
            let sides = [left.remove(gates), right.remove(gates)];
            let mut common = BTreeSet::new();
            if let [Some(left), Some(right)] = &sides {
                common = left & right;
                joined.insert(gates.clone(), common.clone());
            }
            for &label in &common {
                rules.push(Rule {
                    parties: vec![Party { branch: 0, label }, Party { branch: 1, label }],
                    count: 2,
                    result: label,
                });
            }
            for (branch, labels) in sides.into_iter().enumerate() {
                for &label in labels.unwrap_or_default().difference(&common) {
                    blocked.push(Party { branch, label });
                }
            }
        }
        self.warn_of_near_misses(&blocked, operator);
        let parallel = Node::Parallel {
            branches,
            rules,
            blocked,
        };
        Operand {
            node: self.add_lotos(parallel, meetings),
            alphabet: union(union(left, right), joined),
        }
    }

    /// The gates of the actions that need both sides. They are in the order of the list, on which
    /// the numbering of the states depends.
    fn shared_gates(&mut self, sides: [&Alphabet; 2], listed: Option<&[Word]>) -> Vec<Gates> {
        let all_keys = || sides[0].keys().chain(sides[1].keys());
        let mut shared = match listed {
            Some(listed) => self.listed_gates(listed, &sides),
            None => all_keys().flatten().cloned().collect(),
        };
        shared.push(EXIT.to_owned());
        let mut meetings: Vec<Gates> = shared.iter().map(|gate| [gate.clone()].into()).collect();
        let shared: Gates = shared.into_iter().collect();
        let is_multiple = |gates: &&Gates| gates.len() > 1 && !gates.is_disjoint(&shared);
        meetings.extend(all_keys().filter(is_multiple).cloned());
        meetings
    }
}

/// The smaller goes into the larger, so that a long chain of operators takes little time.
fn union(mut large: Alphabet, mut small: Alphabet) -> Alphabet {
    if large.len() < small.len() {
        std::mem::swap(&mut large, &mut small);
    }
    for (gates, labels) in small {
        large.entry(gates).or_default().extend(labels);
    }
    large
}
