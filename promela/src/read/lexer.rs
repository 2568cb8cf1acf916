//! Cuts text into the tokens of the preprocessor. Nothing is refused here but an open comment,
//! since the text may lie inside `#if 0`.

use std::ops::Range;
use std::rc::Rc;

use alesia_formats::{Result, Sources, Span};

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub text: Rc<str>,
    /// What a macro has made has the place of its use.
    pub span: Span,
    pub starts_line: bool,
    pub follows_blank: bool,
    /// Whether it comes from the text of an `inline`.
    pub is_inlined: bool,
}

const PAIRS: [&str; 17] = [
    "::", "->", "..", "++", "--", "==", "!=", "<=", ">=", "<<", ">>", "&&", "||", "!!", "??", "##",
    "=>",
];

fn is_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

impl Token {
    pub(crate) fn is(&self, text: &str) -> bool {
        *self.text == *text
    }

    pub(crate) fn is_any(&self, texts: &[&str]) -> bool {
        texts.contains(&&*self.text)
    }

    pub(crate) fn is_name(&self) -> bool {
        self.text
            .starts_with(|first: char| is_word(first) && !first.is_ascii_digit())
    }

    /// Another token in the same place.
    pub(crate) fn spelt(&self, text: &str) -> Token {
        Token {
            text: text.into(),
            ..self.clone()
        }
    }
}

/// A text in which each line that ends in a backslash is joined to the next.
struct Joined {
    text: String,
    joints: Vec<Joint>,
}

struct Joint {
    /// In the joined text.
    position: usize,
    /// How many bytes have been left out up to here.
    left_out: usize,
}

impl Joined {
    fn new(original: &str) -> Self {
        let mut text = String::with_capacity(original.len());
        let mut joints = Vec::new();
        let mut left_out = 0;
        for line in original.split_inclusive('\n') {
            let kept = line.trim_end().strip_suffix('\\').unwrap_or(line);
            text += kept;
            if kept.len() < line.len() {
                left_out += line.len() - kept.len();
                joints.push(Joint {
                    position: text.len(),
                    left_out,
                });
            }
        }
        Self { text, joints }
    }

    /// Where some bytes are in the original text.
    fn original(&self, start: usize, length: usize) -> Range<usize> {
        let position = |at: usize| {
            let passed = self.joints.partition_point(|joint| joint.position <= at);
            at + self.joints[..passed]
                .last()
                .map_or(0, |joint| joint.left_out)
        };
        position(start)..position(start + length - 1) + 1
    }
}

pub(super) fn tokens(sources: &Sources, file: Span) -> Result<Vec<Token>> {
    let joined = Joined::new(sources.text(file));
    let text = &joined.text;
    let span = |start, length| file.part(joined.original(start, length));
    let mut tokens = Vec::new();
    let mut at = 0;
    let (mut starts_line, mut follows_blank) = (true, false);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        if rest.starts_with("/*") && !rest[2..].contains("*/") {
            return Err(sources.error(span(at, 2), "this comment is never closed"));
        }
        if let Some(length) = blank_length(rest) {
            at += length;
            starts_line = starts_line || first == '\n';
            follows_blank = true;
            continue;
        }
        let length = match first {
            _ if is_word(first) => rest.find(|other| !is_word(other)).unwrap_or(rest.len()),
            '"' | '\'' | '“' => quoted_length(rest, first).unwrap_or(first.len_utf8()),
            _ if rest.starts_with("<->") => 3,
            _ if PAIRS.iter().any(|pair| rest.starts_with(pair)) => 2,
            _ => first.len_utf8(),
        };
        tokens.push(Token {
            text: rest[..length].into(),
            span: span(at, length),
            starts_line,
            follows_blank,
            is_inlined: false,
        });
        at += length;
        starts_line = false;
        follows_blank = false;
    }
    Ok(tokens)
}

/// The length of the blank or comment that a text starts with, if it starts with one.
fn blank_length(text: &str) -> Option<usize> {
    if let Some(inside) = text.strip_prefix("/*") {
        return Some("/*".len() + inside.find("*/")? + "*/".len());
    }
    if text.starts_with("//") {
        return Some(text.find('\n').unwrap_or(text.len()));
    }
    let blank = text.chars().next().filter(|first| first.is_whitespace())?;
    Some(blank.len_utf8())
}

/// The length of the quotation that a text starts with, if that ends on its line.
fn quoted_length(text: &str, open: char) -> Option<usize> {
    let close = if open == '“' { '”' } else { open };
    let mut is_escaped = false;
    for (at, character) in text.char_indices().skip(1) {
        if character == '\n' {
            break;
        }
        if character == close && !is_escaped {
            return Some(at + close.len_utf8());
        }
        is_escaped = character == '\\' && !is_escaped;
    }
    None
}

/// Tokens as text, with a blank wherever the source has any.
pub(crate) fn spelling(tokens: &[Token]) -> String {
    let mut text = String::new();
    for (index, token) in tokens.iter().enumerate() {
        if index > 0 && token.follows_blank {
            text.push(' ');
        }
        text += &token.text;
    }
    text
}

/// Takes the arguments of a call from a stack of tokens that has the opening parenthesis on top.
/// With them comes the closing one, unless that is missing.
pub(super) fn arguments<T>(
    stack: &mut Vec<T>,
    token: impl Fn(&T) -> &Token,
) -> Option<(Vec<Vec<T>>, T)> {
    let mut arguments = Vec::new();
    let mut current = Vec::new();
    let mut depth = 0;
    stack.pop();
    loop {
        let item = stack.pop()?;
        match &*token(&item).text {
            ")" if depth == 0 => {
                // `f()` has no argument, and `f(,)` has two.
                if !arguments.is_empty() || !current.is_empty() {
                    arguments.push(current);
                }
                return Some((arguments, item));
            }
            "," if depth == 0 => arguments.push(std::mem::take(&mut current)),
            other => {
                depth += i32::from(other == "(") - i32::from(other == ")");
                current.push(item);
            }
        }
    }
}
