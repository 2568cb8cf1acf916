//! Reads tokens as SPIN does after the preprocessor, and leaves just one separator between two
//! statements. The end of a line is one, where a statement can end and another begin.

use std::rc::Rc;

use alesia_formats::{Result, Sources, Span};
use rustc_hash::FxHashSet;

use super::lexer::Token;
use super::terminals::Vocabulary;

const DEEPEST: usize = 200;
const SEPARATORS: &[&str] = &[";", "->"];

/// Two tokens with no blank between them, and what SPIN takes them for.
const JOINED: [([&str; 2], Option<&str>); 5] = [
    (["--", ">"], Some("->")),
    (["<=", "<"], Some("<<")),
    ([">=", ">"], Some(">>")),
    (["!!", "="], Some("!=")),
    (["*", "/"], None),
];

/// The tokens as SPIN sees them in the preprocessor's output. There a line also ends inside a
/// comment, inside the arguments of a macro, and at a backslash.
pub(super) fn reread(sources: &Sources, tokens: Vec<Token>) -> Vec<Token> {
    let mut out: Vec<Token> = Vec::with_capacity(tokens.len());
    for mut token in tokens {
        let Some(last) = out.last_mut() else {
            out.push(token);
            continue;
        };
        if !token.starts_line && last.span.start < token.span.start {
            let end = if token.follows_blank {
                token.span.start
            } else {
                last.span.end
            };
            token.starts_line = sources.text(Span::new(last.span.start, end)).contains('\n');
        }
        if token.follows_blank {
            out.push(token);
            continue;
        }
        let pair = [&*last.text, &*token.text];
        match JOINED.iter().find(|(joined, _)| *joined == pair) {
            Some((_, Some(meaning))) => last.text = (*meaning).into(),
            Some((_, None)) => {
                out.pop();
            }
            None => out.push(token),
        }
    }
    out
}

/// What has been opened, and is yet to be closed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Open {
    Sequence,
    Brackets,
    HeadOfFor,
}

struct Separator<'a> {
    vocabulary: &'a Vocabulary,
    out: Vec<Token>,
    open: Vec<Open>,
    /// Whether the last token has closed the head of a `for`.
    after_head: bool,
    typedefs: FxHashSet<Rc<str>>,
}

pub(super) fn separated(
    sources: &Sources,
    vocabulary: &Vocabulary,
    tokens: Vec<Token>,
) -> Result<Vec<Token>> {
    let mut separator = Separator {
        vocabulary,
        out: Vec::new(),
        open: Vec::new(),
        after_head: false,
        typedefs: FxHashSet::default(),
    };
    for token in tokens {
        let span = token.span;
        separator.add(token);
        if separator.open.len() > DEEPEST {
            return Err(sources.error(span, format!("this is nested more than {DEEPEST} deep")));
        }
    }
    Ok(separator.out)
}

impl Separator<'_> {
    fn add(&mut self, token: Token) {
        let last = self.out.last().cloned().unwrap_or_else(|| token.spelt("{"));
        let is_separator = token.is_any(SEPARATORS);
        let ends_sequence = token.is_any(&["}", "::", "fi", "od"]);
        if is_separator && (self.after_head || last.is_any(&[";", "->", "{", "::"])) {
            return;
        }
        if (ends_sequence || token.is(";")) && self.open.contains(&Open::Sequence) {
            // A bracket that is still open is a syntax error, which must not spoil what follows.
            while self.open.last() != Some(&Open::Sequence) {
                self.open.pop();
            }
        }
        if ends_sequence || token.is(")") {
            self.out.pop_if(|last| last.is_any(SEPARATORS));
        }
        if self.open.last() == Some(&Open::Sequence) {
            if last.is(":") && (is_separator || ends_sequence) {
                self.out.push(last.spelt("skip"));
            } else if self.is_implied(&last, &token) {
                self.out.push(last.spelt(";"));
            }
        }
        self.follow_nesting(&last, &token);
        self.out.push(token);
    }

    /// Notes what a token opens, closes or defines.
    fn follow_nesting(&mut self, last: &Token, token: &Token) {
        self.after_head = false;
        match &*token.text {
            "(" if last.is("for") => self.open.push(Open::HeadOfFor),
            "(" | "[" => self.open.push(Open::Brackets),
            "{" | "if" | "do" => self.open.push(Open::Sequence),
            ")" | "]" => {
                let closed = self.open.pop_if(|open| *open != Open::Sequence);
                self.after_head = closed == Some(Open::HeadOfFor);
            }
            "}" | "fi" | "od" => {
                self.open.pop();
            }
            _ if last.is("typedef") => {
                self.typedefs.insert(token.text.clone());
            }
            _ => {}
        }
    }

    /// Whether a separator is understood between the last token and the next.
    fn is_implied(&self, last: &Token, next: &Token) -> bool {
        if !self.vocabulary.ends_statement(last) || !self.vocabulary.begins_statement(next) {
            return false;
        }
        let [.., before, _] = &self.out[..] else {
            return false;
        };
        let is_type = self.typedefs.contains(&last.text) && before.is_any(&[";", "->", "{", "::"]);
        let goes_on = self.after_head || is_type || before.is("run");
        last.is_any(&["}", "fi", "od", "else"]) || (next.starts_line && !goes_on)
    }
}
