//! Warnings about what is probably not meant.

use alesia_formats::{Diagnostic, Span, parts_of};
use rustc_hash::FxHashMap;

use super::Resolver;
use crate::network::syntax::Word;
use crate::network::term::{Party, gates_of};

/// What is left of a label if neither letter case, nor blanks, nor the order of its parts count.
pub(crate) fn blurred(label: &str) -> Vec<String> {
    let blur = |part: &str| part.split_whitespace().collect::<String>().to_uppercase();
    let mut parts: Vec<String> = parts_of(label).into_iter().map(blur).collect();
    parts.sort_unstable();
    parts
}

fn more_like_it(count: usize) -> String {
    match count {
        1 => String::new(),
        _ => format!(" (and {} more like it)", count - 1),
    }
}

impl Resolver<'_> {
    pub(super) fn warn_of_unknown_gate(&mut self, word: Word) {
        let typed = self.sources.text(word.text);
        let cause = format!("no graph here can act on the gate {typed}");
        let mut warning = self.sources.warning(word.whole, cause);
        if typed.eq_ignore_ascii_case("all") {
            warning = warning.hint("`hide all but in` hides every gate");
        }
        self.warnings.push(warning);
    }

    pub(super) fn warn_of_lone_branch(&mut self, keyword: Span) {
        let cause = "this `par` has only one branch, so its list makes nothing meet";
        let hint = "branches are parted by `||`; `|||` and `|[G]|` stay inside one branch";
        self.warnings
            .push(self.sources.warning(keyword, cause).hint(hint));
    }

    /// Gives the true cause to each warning of an unused pattern that is one of `words` and names the internal action.
    pub(super) fn explain_internal_patterns(&self, words: &[Word], unused: &mut [Diagnostic]) {
        for word in words {
            if !["i", "tau"].contains(&self.sources.text(word.text)) {
                continue;
            }
            let place = self.sources.place(word.text).to_string();
            for warning in &mut *unused {
                if warning.place().is_some_and(|own| own.to_string() == place) {
                    let hint = "`hide`, `cut` and `rename` never touch internal steps";
                    *warning = self.sources.warning(word.text, warning.cause()).hint(hint);
                }
            }
        }
    }

    /// Warns of actions that are blocked for a reason that is easy to overlook. `unmatched` has those
    /// that need partners and have too few.
    pub(super) fn warn_of_near_misses(&mut self, unmatched: &[Party], operator: Span) {
        let mut unmatched = unmatched.to_vec();
        unmatched.sort_by_key(|party| party.branch);
        let blur = |party: &Party| blurred(self.text(party.label));
        let last_alike: FxHashMap<Vec<String>, &Party> =
            unmatched.iter().map(|party| (blur(party), party)).collect();
        let mut slips = Vec::new();
        for party in &unmatched {
            let twin = last_alike[&blur(party)];
            if twin.branch != party.branch && twin.label != party.label {
                slips.push((self.text(party.label), self.text(twin.label)));
            }
        }
        if let Some((left, right)) = slips.first() {
            let cause = format!(
                "\"{left}\" and \"{right}\" differ only in letter case or spacing, so they never meet{}",
                more_like_it(slips.len())
            );
            self.warnings
                .push(self.sources.warning(operator, cause).hint(
                    "graphs meet on equal labels, and those of LOTOS are in upper case; \
                 aldebaran -sort -rename FILE respells a graph",
                ));
            return;
        }
        let labels = unmatched.iter().map(|party| self.text(party.label));
        let blocked: Vec<&str> = labels.filter(|label| gates_of(label).len() > 1).collect();
        if let Some(first) = blocked.first() {
            let cause = format!(
                "the multi-action \"{first}\" is blocked, since the other side has no equal label{}",
                more_like_it(blocked.len())
            );
            let hint = "one shared gate is enough to need a partner; hide the other parts first";
            self.warnings
                .push(self.sources.warning(operator, cause).hint(hint));
        }
    }
}
