//! The multi-actions of mCRL2: labels such as `tick(1)|alarm(2)`, whose parts happen at once.
//!
//! A label is one only if every part is a name, perhaps with arguments in parentheses. So a `|`
//! inside parentheses or quotes, or in a LOTOS offer, separates nothing. The parts are a multiset:
//! their order does not matter, and their number does.

use crate::gate_of;

/// Up to so many parts, a pattern is tried on every order of them.
const MOST_PERMUTED: usize = 7;

/// The parts of a multi-action, as it lists them. Any other label gives `None`.
#[inline]
pub(crate) fn split(label: &str) -> Option<Vec<&str>> {
    if !label.contains('|') {
        return None;
    }
    let mut parts = Vec::new();
    let mut rest = label.trim();
    loop {
        let (part, after) = rest.split_at(action_length(rest)?);
        parts.push(part);
        if after.is_empty() {
            break;
        }
        rest = after.trim_start().strip_prefix('|')?.trim_start();
    }
    if parts.len() > 1 { Some(parts) } else { None }
}

/// The length of the name and the arguments that a text starts with.
fn action_length(text: &str) -> Option<usize> {
    if !text.starts_with(|first: char| first.is_alphanumeric() || first == '_') {
        return None;
    }
    let after_name = text.trim_start_matches(|each: char| {
        each.is_alphanumeric() || matches!(each, '_' | '\'' | '.' | '-')
    });
    let arguments = after_name.trim_start();
    if !arguments.starts_with('(') {
        return Some(text.len() - after_name.len());
    }
    let mut depth = 0;
    let mut is_quoted = false;
    let mut is_escaped = false;
    for (at, byte) in arguments.bytes().enumerate() {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'"' => is_quoted = !is_quoted,
            b'\\' if is_quoted => is_escaped = true,
            b'(' if !is_quoted => depth += 1,
            b')' if !is_quoted => depth -= 1,
            _ => {}
        }
        if depth == 0 {
            return Some(text.len() - arguments.len() + at + 1);
        }
    }
    None
}

/// The parts of a multi-action, or else the label alone.
pub fn parts_of(label: &str) -> Vec<&str> {
    split(label).unwrap_or_else(|| vec![label])
}

/// Whether a label is a successful termination, or has one as a part.
pub fn is_exit(label: &str) -> bool {
    has_gate(label, |gate| gate == "exit")
}

/// Whether the gate of a label, or of any of its parts, passes a test.
pub(crate) fn has_gate(label: &str, test: impl Fn(&str) -> bool) -> bool {
    match split(label) {
        Some(parts) => parts.into_iter().map(gate_of).any(test),
        None => test(gate_of(label)),
    }
}

/// The parts of a multi-action in alphabetical order.
#[inline]
pub(crate) fn sorted_parts(label: &str) -> Option<Vec<&str>> {
    let mut parts = split(label)?;
    parts.sort_unstable();
    Some(parts)
}

/// Whether two labels are equal but for the order of their parts.
pub(crate) fn same_action(left: &str, right: &str) -> bool {
    left == right || sorted_parts(left).is_some_and(|parts| sorted_parts(right) == Some(parts))
}

/// A multi-action without its internal parts, if it has any. With no others it is `internal` itself.
pub(crate) fn without_internal(label: &str, internal: &str) -> Option<String> {
    let mut parts = split(label)?;
    if !parts.contains(&internal) {
        return None;
    }
    parts.retain(|&part| part != internal);
    if parts.is_empty() {
        parts.push(internal);
    }
    Some(parts.join("|"))
}

/// The first result that `attempt` has on some order of the parts of a multi-action, whatever order
/// the label lists them in. Of very many parts, only the rotations are tried.
pub(crate) fn in_some_order<T>(label: &str, attempt: impl Fn(&str) -> Option<T>) -> Option<T> {
    let Some(mut parts) = sorted_parts(label) else {
        return attempt(label);
    };
    if parts.len() <= MOST_PERMUTED {
        loop {
            if let Some(found) = attempt(&parts.join("|")) {
                return Some(found);
            }
            if !next_permutation(&mut parts) {
                break;
            }
        }
    } else {
        for _ in 0..parts.len() {
            if let Some(found) = attempt(&parts.join("|")) {
                return Some(found);
            }
            parts.rotate_left(1);
        }
    }
    // The label's own spelling may have blanks around the bars.
    attempt(label)
}

/// Whether a test passes [in some order](in_some_order) of the parts of a label.
pub(crate) fn holds_in_some_order(label: &str, test: impl Fn(&str) -> bool) -> bool {
    in_some_order(label, |text| if test(text) { Some(()) } else { None }).is_some()
}

/// Steps to the next order alphabetically, and tells whether there is one.
fn next_permutation(parts: &mut [&str]) -> bool {
    let Some(pivot) = parts.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        return false;
    };
    let larger = parts.iter().rposition(|part| *part > parts[pivot]);
    parts.swap(pivot, larger.expect("the pivot's neighbour is larger"));
    parts[pivot + 1..].reverse();
    true
}

#[cfg(test)]
mod tests {
    use super::{holds_in_some_order, parts_of};

    #[test]
    fn only_a_bar_between_actions_separates() {
        for (label, parts) in [
            ("a|b", &["a", "b"][..]),
            ("a(1, f(2)) | b'|a(1)", &["a(1, f(2))", "b'", "a(1)"]),
            (
                "a(x || y)|b({n: Nat | n})",
                &["a(x || y)", "b({n: Nat | n})"],
            ),
            (r#"say(")|\"")|b"#, &[r#"say(")|\"")"#, "b"]),
        ] {
            assert_eq!(parts_of(label), parts);
        }
        for label in [
            "a(x|y)",
            "G !A|B",
            "G!a|b",
            "G ?x|y",
            "a||b",
            "a|",
            "|",
            "\"a|b\"",
            "a \"x|y\"",
            "'a|b'",
            "x = a|b",
            "(a|b)",
            "a(|b",
            "a[1|2]",
        ] {
            assert_eq!(parts_of(label), [label]);
        }
    }

    #[test]
    fn every_order_of_the_parts_is_tried() {
        for order in ["a|a|b|c", "a|c|a|b", "b|a|c|a", "c|b|a|a"] {
            assert!(
                holds_in_some_order("b|a|a|c", |text| text == order),
                "{order}"
            );
        }
    }
}
