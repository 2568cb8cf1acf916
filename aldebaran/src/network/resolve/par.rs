//! `par`, with a list for all branches and a list for each.

use std::collections::{BTreeMap, BTreeSet};

use alesia_base::words::count;
use alesia_formats::{Label, LabelPattern, Result, Scope};
use rustc_hash::FxHashMap;

use super::{EXIT, Operand, Resolver};
use crate::network::syntax::{Meetings, Par, Shared, Word};
use crate::network::term::{Node, Party, Rule, gates_of};

/// Why a label needs partners.
#[derive(Clone, Copy)]
enum Demand {
    /// The list before `in` asks for so many branches.
    Count(usize),
    /// This branch has it in its own list.
    Branch(usize),
}

/// The lists of one `par`.
#[derive(Default)]
struct Demands {
    /// Those of `all`.
    always: Vec<Demand>,
    by_gate: FxHashMap<String, Vec<Demand>>,
    by_pattern: Vec<(LabelPattern, Demand)>,
}

impl Demands {
    fn on(&self, label: &str) -> Vec<Demand> {
        let mut demands = self.always.clone();
        for gate in gates_of(label) {
            demands.extend(self.by_gate.get(&gate).into_iter().flatten());
        }
        for (pattern, demand) in &self.by_pattern {
            if pattern.matches(label) {
                demands.push(*demand);
            }
        }
        demands
    }
}

/// The rules and the blocked steps of a parallel node.
#[derive(Default)]
pub(super) struct Rendezvous {
    pub rules: Vec<Rule>,
    pub blocked: Vec<Party>,
}

impl Rendezvous {
    /// Lets `able` meet on a label in each of some numbers, or blocks them if they are too few.
    fn add(&mut self, label: Label, able: &[usize], counts: &BTreeSet<usize>) {
        let parties: Vec<Party> = able.iter().map(|&branch| Party { branch, label }).collect();
        if counts.iter().all(|&count| count > parties.len()) {
            self.blocked.extend(parties);
            return;
        }
        for &count in counts.range(..=parties.len()) {
            self.rules.push(Rule {
                parties: parties.clone(),
                count,
                result: label,
            });
        }
    }
}

impl Resolver<'_> {
    pub(super) fn par(&mut self, par: &Par, branches: &[Operand]) -> Result<Operand> {
        let rendezvous = match &par.meetings {
            Meetings::Listed(shared) => self.listed(par, shared, branches)?,
            Meetings::Vectors(vectors) => self.vectors(vectors, par.scope, branches)?,
        };
        let Rendezvous { rules, blocked } = rendezvous;
        let in_rules = rules.iter().flat_map(|rule| &rule.parties);
        let bound: BTreeSet<&Party> = in_rules.chain(&blocked).collect();
        let mut labels: BTreeSet<Label> = rules.iter().map(|rule| rule.result).collect();
        for (branch, operand) in branches.iter().enumerate() {
            let is_free = |&label: &Label| !bound.contains(&Party { branch, label });
            labels.extend(operand.labels().filter(is_free));
        }
        let parallel = Node::Parallel {
            branches: branches.iter().map(|branch| branch.node).collect(),
            rules,
            blocked,
        };
        Ok(self.add(parallel, self.alphabet(labels)))
    }

    fn listed(&mut self, par: &Par, shared: &[Shared], branches: &[Operand]) -> Result<Rendezvous> {
        let demands = self.demands(par, shared, branches)?;
        let mut holders: BTreeMap<Label, Vec<usize>> = BTreeMap::new();
        for (branch, operand) in branches.iter().enumerate() {
            for label in operand.labels() {
                holders.entry(label).or_default().push(branch);
            }
        }
        let mut rendezvous = Rendezvous::default();
        for (label, mut able) in holders {
            let mut counts = BTreeSet::new();
            let mut members = BTreeSet::new();
            for demand in demands.on(self.text(label)) {
                match demand {
                    Demand::Count(count) => counts.insert(count),
                    Demand::Branch(branch) => members.insert(branch),
                };
            }
            if gates_of(self.text(label)).contains(EXIT) {
                counts = [branches.len()].into();
            } else if counts.is_empty() {
                able.retain(|branch| members.contains(branch));
                counts.insert(members.len());
            }
            if !able.is_empty() {
                rendezvous.add(label, &able, &counts);
            }
        }
        for (pattern, _) in &demands.by_pattern {
            self.warnings.extend(pattern.unused());
        }
        if branches.len() == 1 && !(shared.is_empty() && par.branches[0].own.is_empty()) {
            self.warn_of_lone_branch(par.keyword);
        }
        self.warn_of_near_misses(&rendezvous.blocked, par.keyword);
        Ok(rendezvous)
    }

    fn demands(&mut self, par: &Par, shared: &[Shared], branches: &[Operand]) -> Result<Demands> {
        let mut demands = Demands::default();
        let all_gates = gates_in(branches);
        for item in shared {
            self.check_count(item, branches.len());
            let demand = Demand::Count(item.count.unwrap_or(branches.len()));
            match item.word {
                Some(word) => self.demand(&mut demands, word, par.scope, demand, &all_gates)?,
                None => demands.always.push(demand),
            }
        }
        let counted = shared.iter().filter(|item| item.count.is_some());
        let counted: BTreeSet<String> = counted
            .filter_map(|item| Some(self.gate(item.word?)))
            .collect();
        for (number, branch) in par.branches.iter().enumerate() {
            let own_gates = gates_in(&branches[number..=number]);
            for &word in &branch.own {
                if counted.contains(&self.gate(word)) {
                    let cause = "this has a count before `in`, so it changes nothing here";
                    self.warn(word.whole, cause);
                }
                self.demand(
                    &mut demands,
                    word,
                    par.scope,
                    Demand::Branch(number),
                    &own_gates,
                )?;
            }
        }
        Ok(demands)
    }

    /// Adds an item of a list. `known` are the gates of the branches that the list is for.
    fn demand(
        &mut self,
        demands: &mut Demands,
        word: Word,
        scope: Scope,
        demand: Demand,
        known: &BTreeSet<&String>,
    ) -> Result<()> {
        if !self.is_gate(word, scope) {
            demands
                .by_pattern
                .push((self.pattern(word, scope)?, demand));
            return Ok(());
        }
        let gate = self.gate(word);
        if !known.contains(&gate) {
            self.warn_of_unknown_gate(word);
        }
        demands.by_gate.entry(gate).or_default().push(demand);
        Ok(())
    }

    fn check_count(&mut self, item: &Shared, branches: usize) {
        let Some(wanted) = item.count else {
            return;
        };
        if item.word.is_some_and(|word| self.gate(word) == EXIT) {
            self.warn(item.span, "`exit` needs all branches, whatever its count");
        } else if wanted > branches {
            let cause = format!(
                "this never happens, with only {} here",
                count(branches, "operand")
            );
            self.warn(item.span, cause);
        }
    }
}

fn gates_in(operands: &[Operand]) -> BTreeSet<&String> {
    let keys = operands.iter().flat_map(|operand| operand.alphabet.keys());
    keys.flatten().collect()
}
