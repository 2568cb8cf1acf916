//! The syntax of basic regular expressions.

use std::collections::BTreeSet;

use super::{Node, Remark};

/// POSIX's `RE_DUP_MAX`, as GNU has it.
const MOST_REPEATS: usize = 32_767;
/// Groups and repetitions nest no deeper, so recursion over a pattern is safe.
const DEEPEST: usize = 40;

/// Each class, and the same inside brackets of the `regex` crate.
const CLASSES: [(&str, &str); 12] = [
    ("alnum", r"\p{Alphabetic}0-9"),
    ("alpha", r"\p{Alphabetic}"),
    ("blank", r"\t\p{Zs}"),
    ("cntrl", r"\p{Cc}"),
    ("digit", "0-9"),
    ("graph", r"[^\p{Cc}\s]"),
    ("lower", r"\p{Lowercase}"),
    ("print", r"\P{Cc}"),
    ("punct", r"\p{P}\p{S}"),
    ("space", r"\s"),
    ("upper", r"\p{Uppercase}"),
    ("xdigit", "0-9A-Fa-f"),
];

/// GNU's escapes that match no character, and the same for the `regex` crate.
const BOUNDARIES: [(&str, &str); 6] = [
    (r"\<", r"\b{start}"),
    (r"\>", r"\b{end}"),
    (r"\b", r"(?:\b)"),
    (r"\B", r"\B"),
    (r"\`", "^"),
    (r"\'", "$"),
];

pub(super) struct Parsed {
    pub root: Node,
    /// The groups that a back-reference names.
    pub recalled: BTreeSet<usize>,
    pub names_bar: bool,
}

/// What stands between brackets.
enum Element {
    Character(char),
    /// A class, which cannot be an end of a range.
    Class(String),
}

struct Parser<'a> {
    pattern: &'a str,
    at: usize,
    groups: usize,
    /// The groups that a back-reference may name here.
    closed: BTreeSet<usize>,
    recalled: BTreeSet<usize>,
    names_bar: bool,
    doubts: &'a mut Vec<Remark>,
}

pub(super) fn parse(pattern: &str, doubts: &mut Vec<Remark>) -> Result<Parsed, Remark> {
    let mut parser = Parser {
        pattern,
        at: 0,
        groups: 0,
        closed: BTreeSet::new(),
        recalled: BTreeSet::new(),
        names_bar: false,
        doubts,
    };
    let root = parser.alternatives(0)?;
    let end = parser.at;
    if parser.take(r"\)") {
        return Err(parser.since(end, r"this \) closes no group"));
    }
    Ok(Parsed {
        root,
        recalled: parser.recalled,
        names_bar: parser.names_bar,
    })
}

fn escaped(character: char) -> String {
    regex::escape(character.encode_utf8(&mut [0; 4]))
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.pattern[self.at..]
    }

    fn take(&mut self, text: &str) -> bool {
        let is_next = self.rest().starts_with(text);
        if is_next {
            self.at += text.len();
        }
        is_next
    }

    /// Takes the first sign of a table that comes next, and gives what the table has for it.
    fn take_one_of<T: Copy>(&mut self, table: &[(&str, T)]) -> Option<T> {
        for &(sign, meaning) in table {
            if self.take(sign) {
                return Some(meaning);
            }
        }
        None
    }

    fn character(&mut self) -> Option<char> {
        let character = self.rest().chars().next()?;
        self.at += character.len_utf8();
        Some(character)
    }

    /// Takes the text up to a closing mark, and that mark.
    fn until(&mut self, mark: &str) -> Option<&'a str> {
        let (inside, _) = self.rest().split_once(mark)?;
        self.at += inside.len() + mark.len();
        Some(inside)
    }

    /// A remark on what has been read since `start`.
    fn since(&self, start: usize, cause: impl Into<String>) -> Remark {
        Remark {
            cause: cause.into(),
            range: start..self.at,
        }
    }

    fn at_end_of_sequence(&self) -> bool {
        let rest = self.rest();
        rest.is_empty() || rest.starts_with(r"\)") || rest.starts_with(r"\|")
    }

    fn alternatives(&mut self, depth: usize) -> Result<Node, Remark> {
        let closed_before = self.closed.clone();
        let mut alternatives = vec![self.sequence(depth)?];
        while self.take(r"\|") {
            // An alternative cannot recall the groups of another.
            let mut closed_earlier = std::mem::replace(&mut self.closed, closed_before.clone());
            alternatives.push(self.sequence(depth)?);
            self.closed.append(&mut closed_earlier);
        }
        Ok(Node::Alternatives(alternatives))
    }

    /// A sign of repetition with nothing before it to repeat is an ordinary character.
    fn sequence(&mut self, depth: usize) -> Result<Node, Remark> {
        let mut nodes = Vec::new();
        if self.take("^") {
            nodes.push(Node::Leaf("^".to_owned()));
        }
        while !self.at_end_of_sequence() {
            let start = self.at;
            if let Some(boundary) = self.take_one_of(&BOUNDARIES) {
                if self.repetition()?.is_some() {
                    return Err(self.since(start, "a boundary cannot be repeated"));
                }
                nodes.push(Node::Leaf(boundary.to_owned()));
                continue;
            }
            let mut node = self.atom(depth)?;
            while let Some((least, most)) = self.repetition()? {
                let inner = Box::new(node);
                node = Node::Repeat { inner, least, most };
                if depth + height(&node) > DEEPEST {
                    return Err(self.since(start, "this is nested too deeply"));
                }
            }
            nodes.push(node);
        }
        Ok(Node::Sequence(nodes))
    }

    /// The least and the most times, if a sign of repetition comes next.
    fn repetition(&mut self) -> Result<Option<(usize, Option<usize>)>, Remark> {
        let start = self.at;
        let signs = [("*", (0, None)), (r"\+", (1, None)), (r"\?", (0, Some(1)))];
        if let Some(times) = self.take_one_of(&signs) {
            return Ok(Some(times));
        }
        if !self.take(r"\{") {
            return Ok(None);
        }
        let Some(inside) = self.until(r"\}") else {
            return Err(self.since(start, r"this \{ is never closed"));
        };
        let is_digit_or_comma = |each: char| each.is_ascii_digit() || each == ',';
        let (least, most) = inside.split_once(',').unwrap_or((inside, inside));
        if inside.is_empty() || most.contains(',') || !inside.chars().all(is_digit_or_comma) {
            return Err(self.since(start, r"an interval is \{M\}, \{M,\}, \{,N\} or \{M,N\}"));
        }
        let bound = |digits: &str| match digits.parse() {
            _ if digits.is_empty() => Ok(None),
            Ok(number) if number <= MOST_REPEATS => Ok(Some(number)),
            _ => Err(self.since(start, format!("an interval goes up to {MOST_REPEATS}"))),
        };
        let (least, most) = (bound(least)?.unwrap_or(0), bound(most)?);
        if most.is_some_and(|most| most < least) {
            return Err(self.since(start, "this interval is empty"));
        }
        Ok(Some((least, most)))
    }

    fn atom(&mut self, depth: usize) -> Result<Node, Remark> {
        let start = self.at;
        Ok(match self.character().expect("the sequence goes on") {
            '.' => Node::Leaf(".".to_owned()),
            '$' if self.at_end_of_sequence() => Node::Leaf("$".to_owned()),
            '[' => self.bracket(start)?,
            '\\' => self.escape(start, depth)?,
            other => self.literal(other),
        })
    }

    fn literal(&mut self, character: char) -> Node {
        self.names_bar |= character == '|';
        Node::Leaf(escaped(character))
    }

    fn escape(&mut self, start: usize, depth: usize) -> Result<Node, Remark> {
        let Some(character) = self.character() else {
            return Err(self.since(start, "the pattern ends in a backslash"));
        };
        match character {
            '(' => self.group(start, depth),
            'w' | 'W' | 's' | 'S' => Ok(Node::Leaf(format!(r"\{character}"))),
            '1'..='9' => {
                let group = character as usize - '0' as usize;
                if !self.closed.contains(&group) {
                    return Err(self.since(start, format!("no group {group} ends before this")));
                }
                self.recalled.insert(group);
                Ok(Node::BackReference(group))
            }
            _ => {
                if character.is_alphanumeric() {
                    let cause =
                        format!(r"\{character} is just {character} in a basic regular expression");
                    self.doubts.push(self.since(start, cause));
                }
                Ok(self.literal(character))
            }
        }
    }

    fn group(&mut self, start: usize, depth: usize) -> Result<Node, Remark> {
        if depth == DEEPEST {
            return Err(self.since(start, "this is nested too deeply"));
        }
        let never_closed = self.since(start, r"this \( is never closed");
        self.groups += 1;
        let number = self.groups;
        let inner = self.alternatives(depth + 1)?;
        if !self.take(r"\)") {
            return Err(never_closed);
        }
        self.closed.insert(number);
        Ok(Node::Group(number, Box::new(inner)))
    }

    /// Between brackets a backslash is ordinary, and so is a `]` that comes first.
    fn bracket(&mut self, start: usize) -> Result<Node, Remark> {
        let is_negated = self.take("^");
        let first = self.at;
        let mut members = String::new();
        while self.at == first || !self.take("]") {
            members += &self.member(start, is_negated)?;
        }
        let inside = &self.pattern[first..self.at - 1];
        let name = inside
            .strip_prefix(':')
            .and_then(|rest| rest.strip_suffix(':'));
        if name.is_some_and(|name| CLASSES.iter().any(|class| class.0 == name)) {
            let cause = format!("a class stands inside brackets, as in [[{inside}]]");
            return Err(self.since(start, cause));
        }
        let negation = if is_negated { "^" } else { "" };
        Ok(Node::Leaf(format!("[{negation}{members}]")))
    }

    /// One element or one range between the brackets that open at `bracket`, for the `regex` crate.
    fn member(&mut self, bracket: usize, is_negated: bool) -> Result<String, Remark> {
        let start = self.at;
        let low = self.element(bracket)?;
        if !self.at_range_sign() {
            return Ok(match low {
                Element::Character(character) => {
                    self.names_bar |= character == '|' && !is_negated;
                    escaped(character)
                }
                Element::Class(class) => class,
            });
        }
        self.take("-");
        let high = self.element(bracket)?;
        let (Element::Character(low), Element::Character(high)) = (low, high) else {
            return Err(self.since(start, "a class cannot be an end of a range"));
        };
        if high < low {
            return Err(self.since(start, "this range is empty"));
        }
        if self.at_range_sign() {
            return Err(self.since(start, "a range cannot start where another ends"));
        }
        Ok(format!("{}-{}", escaped(low), escaped(high)))
    }

    /// A `-` that comes last between brackets is ordinary.
    fn at_range_sign(&self) -> bool {
        self.rest().starts_with('-') && !self.rest().starts_with("-]")
    }

    /// One element between the brackets that open at `bracket`.
    fn element(&mut self, bracket: usize) -> Result<Element, Remark> {
        let start = self.at;
        let Some(close) = self.take_one_of(&[("[:", ":]"), ("[=", "=]"), ("[.", ".]")]) else {
            return match self.character() {
                Some(character) => Ok(Element::Character(character)),
                None => Err(self.since(bracket, "a [ is never closed")),
            };
        };
        let open = &self.pattern[start..self.at];
        let Some(name) = self.until(close) else {
            return Err(self.since(start, format!("this {open} is never closed by {close}")));
        };
        if open == "[:" {
            let Some((_, class)) = CLASSES.iter().find(|class| class.0 == name) else {
                let known = alesia_base::words::listed(CLASSES.map(|class| class.0));
                return Err(self.since(start, format!("unknown class; the classes are {known}")));
            };
            return Ok(Element::Class((*class).to_owned()));
        }
        // No locale is consulted, so a character is equivalent only to itself.
        match (name.parse::<char>(), open) {
            (Ok(character), "[=") => Ok(Element::Class(escaped(character))),
            (Ok(character), _) => Ok(Element::Character(character)),
            (Err(_), _) => Err(self.since(
                start,
                format!("one character must stand between {open} and {close}"),
            )),
        }
    }
}

/// How deeply groups and repetitions nest.
fn height(node: &Node) -> usize {
    match node {
        Node::Leaf(_) | Node::BackReference(_) => 0,
        Node::Sequence(nodes) | Node::Alternatives(nodes) => {
            nodes.iter().map(height).max().unwrap_or(0)
        }
        Node::Group(_, inner) | Node::Repeat { inner, .. } => 1 + height(inner),
    }
}
