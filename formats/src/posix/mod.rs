//! POSIX basic regular expressions with GNU's escapes, as `grep -x` takes them in a UTF-8 locale.
//!
//! A pattern is parsed and then translated for the `regex` crate. That has no back-references, so
//! there they stand for any text, and what passes is then matched exactly by a slower search.

mod backtrack;
mod parse;

use std::ops::Range;
use std::sync::OnceLock;

use regex::RegexBuilder;

use backtrack::Backtracker;

/// The most bytes in a compiled expression. A class of Unicode letters takes some tens of thousands.
const LARGEST: usize = 64 << 20;

/// A group is recalled by one digit. Group 0 is the whole text.
const GROUPS: usize = 10;

/// The text of each group. That of a group that took no part is empty.
pub(crate) type Groups<'a> = [&'a str; GROUPS];

#[derive(Debug)]
enum Node {
    /// One character or an anchor, in the syntax of the `regex` crate.
    Leaf(String),
    Sequence(Vec<Node>),
    Alternatives(Vec<Node>),
    /// Groups are numbered from 1.
    Group(usize, Box<Node>),
    BackReference(usize),
    Repeat {
        inner: Box<Node>,
        least: usize,
        most: Option<usize>,
    },
}

/// Something to say about some bytes of a pattern.
#[derive(Debug)]
pub(crate) struct Remark {
    pub cause: String,
    pub range: Range<usize>,
}

/// An expression that must match a whole text.
#[derive(Debug)]
pub(crate) struct BasicRegex {
    regex: regex::Regex,
    /// The same without its anchors, once a part of a text is looked for.
    anywhere: OnceLock<regex::Regex>,
    /// Only for a pattern with back-references.
    backtracker: Option<Backtracker>,
    /// Whether it asks for the character `|` by name.
    pub names_bar: bool,
}

impl BasicRegex {
    /// The expression, or what is wrong with it. What is only doubtful is added to `doubts`.
    pub(crate) fn new(pattern: &str, doubts: &mut Vec<Remark>) -> Result<Self, Remark> {
        let parsed = parse::parse(pattern, doubts)?;
        let too_large = |_| Remark {
            cause: "this pattern is too large to match".to_owned(),
            range: 0..pattern.len(),
        };
        let regex = RegexBuilder::new(&format!("^(?:{})$", parsed.root.translated()))
            .size_limit(LARGEST)
            .build()
            .map_err(too_large)?;
        let backtracker = if parsed.recalled.is_empty() {
            None
        } else {
            Some(Backtracker::new(parsed.root, parsed.recalled).map_err(too_large)?)
        };
        Ok(Self {
            regex,
            anywhere: OnceLock::new(),
            backtracker,
            names_bar: parsed.names_bar,
        })
    }

    /// How many groups there are, with the whole text as group 0.
    pub(crate) fn group_count(&self) -> usize {
        self.regex.captures_len()
    }

    pub(crate) fn is_match(&self, text: &str) -> bool {
        let is_exact = |exact: &Backtracker| exact.groups(text).is_some();
        self.regex.is_match(text) && self.backtracker.as_ref().is_none_or(is_exact)
    }

    /// The first part of a text that matches, as long as it can be.
    pub(crate) fn find(&self, text: &str) -> Option<Range<usize>> {
        let anywhere = self.anywhere.get_or_init(|| {
            let anchored = self.regex.as_str();
            RegexBuilder::new(&anchored["^".len()..anchored.len() - "$".len()])
                .size_limit(2 * LARGEST)
                .build()
                .expect("the same expression was built with anchors")
        });
        let mut from = 0;
        loop {
            // The `regex` crate finds where a match may start, but not the longest one.
            let start = anywhere.find_at(text, from)?.start();
            for end in (start..=text.len()).rev() {
                if text.is_char_boundary(end) && self.is_match(&text[start..end]) {
                    return Some(start..end);
                }
            }
            from = start + text[start..].chars().next()?.len_utf8();
        }
    }

    /// The texts of the groups, if the text matches.
    pub(crate) fn groups<'a>(&self, text: &'a str) -> Option<Groups<'a>> {
        let captures = self.regex.captures(text)?;
        match &self.backtracker {
            Some(backtracker) => backtracker.groups(text),
            None => Some(std::array::from_fn(|group| {
                captures.get(group).map_or("", |found| found.as_str())
            })),
        }
    }
}

impl Node {
    /// In the syntax of the `regex` crate, with any text for a back-reference.
    fn translated(&self) -> String {
        let each = |nodes: &[Node]| nodes.iter().map(Node::translated).collect::<Vec<_>>();
        match self {
            Self::Leaf(text) => text.clone(),
            Self::Sequence(nodes) => each(nodes).concat(),
            Self::Alternatives(nodes) => each(nodes).join("|"),
            Self::Group(_, inner) => format!("({})", inner.translated()),
            Self::BackReference(_) => ".*".to_owned(),
            Self::Repeat { inner, least, most } => {
                let inner = inner.translated();
                match most {
                    // The `regex` crate would forget the groups of what is repeated no times.
                    Some(0) => format!(r"(?:\b\B{inner})?"),
                    Some(most) => format!("(?:{inner}){{{least},{most}}}"),
                    None => format!("(?:{inner}){{{least},}}"),
                }
            }
        }
    }
}
