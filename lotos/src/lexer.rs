//! Cuts LOTOS text into tokens.

use alesia_formats::{Result, Sources, Span};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::syntax::Start;

index_vec::define_index_type! {
    /// A name in upper case, by its number.
    pub(crate) struct Symbol = u32;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    /// Letters, digits and underscores.
    Name(Symbol),
    /// The special characters that only an operation's name may have.
    Operator(Symbol),
    /// `_name_`
    Infix(Symbol),
    /// `-digits`: a literal or a subtraction, as the grammar will decide. It holds the digits.
    Negative(Symbol),
    /// A keyword in lower case, or punctuation.
    Fixed(&'static str),
    /// A character that LOTOS does not have. No rule of the grammar takes it.
    Stray,
    /// It stands before and after a text, to tell the parser what that is.
    Mark(Start),
}

const KEYWORDS: [&str; 36] = [
    "accept",
    "actualizedby",
    "any",
    "behaviour",
    "choice",
    "endlib",
    "endproc",
    "endspec",
    "endtype",
    "eqns",
    "exit",
    "for",
    "forall",
    "formaleqns",
    "formalopns",
    "formalsorts",
    "hide",
    "in",
    "is",
    "let",
    "library",
    "noexit",
    "of",
    "ofsort",
    "opnnames",
    "opns",
    "par",
    "process",
    "renamedby",
    "sortnames",
    "sorts",
    "specification",
    "stop",
    "type",
    "using",
    "where",
];
const OTHER_SPELLINGS: [(&str, &str); 2] =
    [("behavior", "behaviour"), ("actualisedby", "actualizedby")];
/// These are made of the characters of operators, and are no operators.
const RESERVED: [&str; 4] = ["=", "=>", "->", ">>"];
/// After one of these, the sign of `x=-1` belongs to the number.
const BEFORE_SIGN: [&str; 8] = ["=", "==", "<", ">", "<=", ">=", "<>", "*"];
/// Longest first.
const PUNCTUATION: [&str; 15] = [
    "|||", "||", "[]", "[>", ":=", "|", "[", "]", "(", ")", ",", ";", ":", "!", "?",
];

fn in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn in_operator(character: char) -> bool {
    "#%&*+-./<=>@\\^~{}".contains(character)
}

/// The names and special comments of all the files of one specification.
#[derive(Debug)]
pub(crate) struct Lexicon {
    names: IndexSet<Box<str>, FxBuildHasher>,
    /// The insides of special comments, by the end of the token that they follow.
    pub comments: FxHashMap<u32, Vec<Span>>,
}

impl Lexicon {
    pub(crate) fn new() -> Self {
        let mut lexicon = Self {
            names: IndexSet::default(),
            comments: FxHashMap::default(),
        };
        // The first symbols are those of the keywords, and then those of their other spellings.
        let others = OTHER_SPELLINGS.map(|(other, _)| other);
        for word in KEYWORDS.into_iter().chain(others) {
            lexicon.intern(word);
        }
        lexicon
    }

    pub(crate) fn intern(&mut self, name: &str) -> Symbol {
        let upper = name.to_ascii_uppercase();
        match self.find(&upper) {
            Some(symbol) => symbol,
            None => Symbol::new(self.names.insert_full(upper.into()).0),
        }
    }

    pub(crate) fn find(&self, upper: &str) -> Option<Symbol> {
        self.names.get_index_of(upper).map(Symbol::new)
    }

    pub(crate) fn text(&self, symbol: Symbol) -> &str {
        &self.names[symbol.index()]
    }

    /// The tokens of a file.
    pub(crate) fn tokens(&mut self, sources: &Sources, file: Span) -> Result<Vec<(Token, Span)>> {
        let mut tokens: Vec<(Token, Span)> = Vec::new();
        let mut rest = sources.text(file).trim_start();
        while !rest.is_empty() {
            let start = file.end - rest.len() as u32;
            let span = |length: usize| Span::new(start, start + length as u32);
            let length = if let Some(inside) = rest.strip_prefix("(*") {
                let Some(end) = inside.find("*)") else {
                    return Err(sources
                        .error(span(2), "this comment is never closed")
                        .hint("a comment ends with *)"));
                };
                if inside.starts_with('!') {
                    let follows = tokens.last().map_or(file.start, |(_, span)| span.end);
                    let content = Span::new(start + "(*!".len() as u32, span("(*".len() + end).end);
                    self.comments.entry(follows).or_default().push(content);
                }
                "(*".len() + end + "*)".len()
            } else {
                let stray = (Token::Stray, rest.chars().next().map_or(1, char::len_utf8));
                let (token, length) = self.token(rest).unwrap_or(stray);
                tokens.push((token, span(length)));
                length
            };
            rest = rest[length..].trim_start();
        }
        Ok(tokens)
    }

    /// The token that a text starts with, and its length.
    fn token(&mut self, text: &str) -> Option<(Token, usize)> {
        if let Some(inside) = text.strip_prefix('_') {
            let (name, rest) = infix(inside)?;
            return Some((Token::Infix(self.intern(name)), text.len() - rest.len()));
        }
        if text.starts_with(in_name) {
            let word = run(text, in_name);
            return Some((self.word(word), word.len()));
        }
        if text.starts_with(in_operator) {
            return Some(self.operator(text));
        }
        let mark = PUNCTUATION
            .into_iter()
            .find(|mark| text.starts_with(mark))?;
        Some((Token::Fixed(mark), mark.len()))
    }

    fn word(&mut self, word: &str) -> Token {
        let symbol = self.intern(word);
        let usual = OTHER_SPELLINGS.map(|(_, usual)| usual);
        match KEYWORDS.into_iter().chain(usual).nth(symbol.index()) {
            Some(keyword) => Token::Fixed(keyword),
            None => Token::Name(symbol),
        }
    }

    fn operator(&mut self, text: &str) -> (Token, usize) {
        let mut operator = run(text, in_operator);
        let next = run(&text[operator.len()..], in_name);
        let is_before_digits = !next.is_empty() && next.bytes().all(|byte| byte.is_ascii_digit());
        if is_before_digits && let Some(start) = operator.strip_suffix('-') {
            if start.is_empty() {
                return (Token::Negative(self.intern(next)), "-".len() + next.len());
            }
            if BEFORE_SIGN.contains(&start) {
                operator = start;
            }
        }
        let token = match RESERVED.into_iter().find(|&mark| mark == operator) {
            Some(mark) => Token::Fixed(mark),
            None => Token::Operator(self.intern(operator)),
        };
        (token, operator.len())
    }
}

/// The longest start of a text whose characters are all of one kind.
fn run(text: &str, within: fn(char) -> bool) -> &str {
    let end = text.find(|character| !within(character));
    &text[..end.unwrap_or(text.len())]
}

/// The name in `name_`, which may have blanks around it, and the text after the underscore.
fn infix(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start();
    let word = run(text, in_name);
    let name = if word.is_empty() {
        run(text, in_operator)
    } else {
        word.strip_suffix('_').unwrap_or(word)
    };
    if name.is_empty() {
        return None;
    }
    let rest = text[name.len()..].trim_start().strip_prefix('_')?;
    Some((name, rest))
}

/// The error for a [`Token::Stray`].
pub(crate) fn stray(sources: &Sources, span: Span) -> alesia_formats::Diagnostic {
    let character = sources.text(span).chars().next().unwrap_or_default();
    let error = sources.error(span, format!("unexpected character {character:?}"));
    match character {
        '_' => error.hint(
            "a name starts with a letter or a digit; an infix operation is declared as _name_",
        ),
        '"' | '\'' | '“' | '”' | '‘' | '’' => {
            error.hint("LOTOS has no quoted text; comments are written (* so *)")
        }
        '–' | '—' | '−' => error.hint("this is a typographic dash: type - instead"),
        '⇒' => error.hint("type => instead"),
        '→' => error.hint("type -> instead"),
        '∗' => error.hint("this is a typographic star: type * instead"),
        _ if character.is_alphabetic() => {
            error.hint("names are made of ASCII letters, digits and underscores")
        }
        _ => error,
    }
}
