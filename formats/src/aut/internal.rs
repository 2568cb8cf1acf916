//! Makes one of the labels of a file, which were all read as visible, the internal action.

use index_vec::{IndexVec, index_vec};

use crate::multi::{same_action, split, without_internal};
use crate::{Diagnostic, Label, Labels, parts_of};

pub(super) struct Chosen {
    pub labels: Labels,
    /// What each label that was read has become.
    pub image: IndexVec<Label, Label>,
    pub warnings: Vec<Diagnostic>,
}

/// The internal action is `wanted` if that is given, else `tau` if it occurs, else `i`.
pub(super) fn choose_internal(name: &str, read: &Labels, wanted: Option<&str>) -> Chosen {
    // Sorted, so that it does not depend on the threads which spelling of one is kept.
    let mut multi_actions: Vec<(Label, &str)> = read
        .iter()
        .filter(|(_, text)| split(text).is_some())
        .collect();
    multi_actions.sort_unstable_by_key(|&(_, text)| text);
    let is_part = |action| {
        let has_it = |(_, text): &(Label, &str)| parts_of(text).contains(&action);
        multi_actions.iter().any(has_it)
    };
    let occurs = |action| read.find(action).is_some() || is_part(action);
    let internal = wanted.unwrap_or(if occurs("tau") { "tau" } else { "i" });

    let mut warnings = Vec::new();
    if wanted.is_none() && occurs("tau") && occurs("i") {
        let cause =
            format!("{name} has both i and tau: tau is taken as internal, and i as visible");
        warnings.push(Diagnostic::warning(cause).hint("-tau LABEL chooses the internal action"));
    } else if wanted.is_none() && is_part("i") {
        let cause = format!("{name} has i in a multi-action, and no tau: i is taken as internal");
        warnings.push(Diagnostic::warning(cause).hint("-tau tau keeps it visible"));
    }

    // The plain labels are distinct already. A multi-action may turn into any other label.
    let mut labels = Labels::new(internal);
    let mut image = index_vec![Label::INTERNAL; read.count()];
    for (label, text) in read.visible() {
        if text != internal && (multi_actions.is_empty() || split(text).is_none()) {
            image[label] = labels.push(text);
        }
    }
    for &(label, text) in &multi_actions {
        let shorter = without_internal(text, internal);
        let visible = shorter.as_deref().unwrap_or(text);
        if !same_action(visible, internal) {
            image[label] = labels.intern_action(visible);
        }
    }
    Chosen {
        labels,
        image,
        warnings,
    }
}
