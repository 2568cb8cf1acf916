//! Functions of `alesia-base` that programs may also name through this crate.
//!
//! They are functions and not re-exports, because the check of this crate's interface cannot follow
//! an item into another crate.

use std::fmt::Display;

use alesia_base::{memory, stack, words};

/// See [`stack::deep`].
#[inline]
pub fn deep<R>(level: impl FnOnce() -> R) -> R {
    stack::deep(level)
}

/// See [`memory::resident_memory`].
pub fn resident_memory() -> Option<u64> {
    memory::resident_memory()
}

/// See [`words::count`].
pub fn count(number: usize, noun: &str) -> String {
    words::count(number, noun)
}

/// See [`words::listed`].
pub fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    words::listed(items)
}

/// See [`words::alternatives`].
pub fn alternatives(words: Vec<String>) -> String {
    words::alternatives(words)
}

/// See [`words::nearest`].
pub fn nearest<'a>(
    typed: &str,
    known: impl IntoIterator<Item = &'a str>,
    most: usize,
) -> Vec<&'a str> {
    words::nearest(typed, known, most)
}
