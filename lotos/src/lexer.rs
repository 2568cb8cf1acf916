//! Cuts LOTOS text into tokens.

use alesia_formats::{Result, Sources, Span};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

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
        for word in KEYWORDS
            .into_iter()
            .chain(OTHER_SPELLINGS.map(|(other, _)| other))
        {
            lexicon.intern(word);
        }
        lexicon
    }

    pub(crate) fn intern(&mut self, name: &str) -> Symbol {
        let upper = name.to_ascii_uppercase();
        Symbol::new(
            self.names
                .get_index_of(&*upper)
                .unwrap_or_else(|| self.names.insert_full(upper.into()).0),
        )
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
                    self.comments
                        .entry(follows)
                        .or_default()
                        .push(Span::new(start + 3, span(2 + end).end));
                }
                end + 4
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

    fn token(&mut self, text: &str) -> Option<(Token, usize)> {
        if let Some(inside) = text.strip_prefix('_') {
            let (name, rest) = infix(inside)?;
            return Some((Token::Infix(self.intern(name)), text.len() - rest.len()));
        }
        let name = run(text, in_name);
        let operator = run(text, in_operator);
        if !name.is_empty() {
            let symbol = self.intern(name);
            let mut keywords = KEYWORDS
                .into_iter()
                .chain(OTHER_SPELLINGS.map(|(_, usual)| usual));
            return Some((
                keywords
                    .nth(symbol.index())
                    .map_or(Token::Name(symbol), Token::Fixed),
                name.len(),
            ));
        }
        if operator.is_empty() {
            let mark = PUNCTUATION
                .into_iter()
                .find(|mark| text.starts_with(mark))?;
            return Some((Token::Fixed(mark), mark.len()));
        }
        let next = run(&text[operator.len()..], in_name);
        let before_digits = !next.is_empty() && next.bytes().all(|byte| byte.is_ascii_digit());
        // In `x=-1` the sign belongs to the number.
        let operator = match operator.strip_suffix('-') {
            Some("") if before_digits => {
                return Some((Token::Negative(self.intern(next)), 1 + next.len()));
            }
            Some(start)
                if before_digits
                    && ["=", "==", "<", ">", "<=", ">=", "<>", "*"].contains(&start) =>
            {
                start
            }
            _ => operator,
        };
        let reserved = RESERVED.into_iter().find(|&mark| mark == operator);
        Some((
            reserved.map_or_else(|| Token::Operator(self.intern(operator)), Token::Fixed),
            operator.len(),
        ))
    }
}

fn run(text: &str, within: fn(char) -> bool) -> &str {
    &text[..text
        .find(|character| !within(character))
        .unwrap_or(text.len())]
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
    let rest = text[name.len()..].trim_start().strip_prefix('_')?;
    (!name.is_empty()).then_some((name, rest))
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
