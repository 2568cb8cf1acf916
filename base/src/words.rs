//! The phrases that messages are made of.

use std::fmt::Display;

/// Only so many characters of two names are compared.
const LONGEST_NAME: usize = 200;

/// A number with its noun.
///
/// ```
/// # use alesia_base::words::count;
/// assert_eq!([count(1, "gate"), count(2, "gate")], ["1 gate", "2 gates"]);
/// ```
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Items with commas between them.
pub fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    items.join(", ")
}

/// `a, b or c`
pub fn alternatives(mut words: Vec<String>) -> String {
    let last = words.pop().unwrap_or_default();
    if words.is_empty() {
        last
    } else {
        format!("{} or {last}", words.join(", "))
    }
}

/// The number of typing slips between two names, letter case aside.
pub fn distance(left: &str, right: &str) -> usize {
    let start = |text: &str| {
        text.chars()
            .take(LONGEST_NAME)
            .collect::<String>()
            .to_uppercase()
    };
    strsim::osa_distance(&start(left), &start(right))
}

/// The `most` names that differ least from `typed`, letter case aside.
///
/// ```
/// # use alesia_base::words::nearest;
/// assert_eq!(nearest("gte", ["PUT", "GET", "SEND"], 1), ["GET"]);
/// ```
pub fn nearest<'a>(
    typed: &str,
    known: impl IntoIterator<Item = &'a str>,
    most: usize,
) -> Vec<&'a str> {
    let mut ranked: Vec<_> = known
        .into_iter()
        .map(|name| (distance(typed, name), name))
        .collect();
    ranked.sort_unstable();
    ranked.dedup();
    ranked.truncate(most);
    ranked.into_iter().map(|(_, name)| name).collect()
}
