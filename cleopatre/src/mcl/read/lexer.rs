//! Cuts a text into tokens.

use alesia_formats::{Result, Sources, Span};

use super::syntax::{FormulaId, Name};
use crate::mcl::data::Value;

const KEYWORDS: &str = "among and any case continue div do else elsif end end_library end_macro equ exists exit false for \
    forall from if implies in is let library loop macro mod mu nil not nu or step tau then to true where while xor";
/// Each comes before those that it starts with.
const SIGNS: &str = "... . := : <> <= < >= > -| -> - == = != ! ? ( ) [ ] { } , | * + / ^ @ #";

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Token {
    /// A keyword or a sign.
    Fixed(&'static str),
    Name(Name),
    Number(Value),
    /// In double quotes.
    Text(String),
    /// In single quotes.
    Regex(String),
    /// The file of a library.
    File(String),
    /// A macro that has been parsed already.
    Parsed(FormulaId),
}

pub(super) type Spanned = (Token, Span);

/// A token, or what is wrong in its place, with its length.
type Cut = std::result::Result<(Token, usize), (String, usize)>;

pub(super) fn is_keyword(word: &str) -> bool {
    KEYWORDS.split(' ').any(|own| own == word)
}

pub(super) fn tokens(sources: &Sources, file: Span) -> Result<Vec<Spanned>> {
    let text = sources.text(file);
    let (mut tokens, mut rest, mut lists_files) = (Vec::new(), text.trim_start(), false);
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let span = |length: usize| file.part(start..start + length);
        let length = if rest.starts_with("--") {
            rest.find('\n').unwrap_or(rest.len())
        } else if let Some(comment) = rest.strip_prefix("(*") {
            let end = comment
                .find("*)")
                .ok_or_else(|| sources.error(span(2), "this comment is never closed"))?;
            end + "(**)".len()
        } else {
            let cut = if lists_files { file_name(rest) } else { None };
            let (mut token, length) = cut
                .map_or_else(|| token(rest), Ok)
                .map_err(|(cause, length)| sources.error(span(length), cause))?;
            match &mut token {
                Token::Name(name) if name.text == "prob" && !lists_files => {
                    let error =
                        sources.error(span(length), "probabilities (`prob`) are not supported");
                    return Err(error.hint("<R> true asks whether such a path is possible at all"));
                }
                Token::Name(name) => name.span = span(length),
                Token::Fixed(word @ ("library" | "end_library")) => {
                    lists_files = *word == "library"
                }
                _ => {}
            }
            tokens.push((token, span(length)));
            length
        };
        rest = rest[length..].trim_start();
    }
    Ok(tokens)
}

fn length_while(text: &str, goes_on: impl Fn(char) -> bool) -> usize {
    text.find(|next| !goes_on(next)).unwrap_or(text.len())
}

fn file_name(rest: &str) -> Option<(Token, usize)> {
    let name = &rest[..length_while(rest, |next| !next.is_whitespace() && next != ',')];
    let is_name = !name.is_empty() && name != "end_library";
    is_name.then(|| (Token::File(name.trim_matches('"').to_owned()), name.len()))
}

fn token(rest: &str) -> Cut {
    if let Some(sign) = SIGNS.split(' ').find(|sign| rest.starts_with(sign)) {
        let usual = match sign {
            "==" => "=",
            "!=" => "<>",
            _ => sign,
        };
        return Ok((Token::Fixed(usual), sign.len()));
    }
    let first = rest.chars().next().expect("there is some text");
    match first {
        '0'..='9' => number(rest),
        '"' | '\'' => {
            let mut previous = ' ';
            let mut is_closing =
                |next: char| std::mem::replace(&mut previous, next) != '\\' && next == first;
            let end = rest[1..]
                .char_indices()
                .find(|&(_, next)| is_closing(next) || next == '\n');
            let Some((length, '"' | '\'')) = end else {
                return Err(("the closing quote is missing".to_owned(), 1));
            };
            let inner = rest[1..][..length].replace(&format!("\\{first}"), &first.to_string());
            Ok((
                if first == '"' {
                    Token::Text(inner)
                } else {
                    Token::Regex(inner)
                },
                length + 2,
            ))
        }
        _ if first.is_alphabetic() || first == '_' => {
            let word = &rest[..length_while(rest, |next| next.is_alphanumeric() || next == '_')];
            let name = || {
                Token::Name(Name {
                    text: word.to_owned(),
                    span: Span::default(),
                    expansion: 0,
                })
            };
            let keyword = KEYWORDS.split(' ').find(|&own| own == word);
            Ok((keyword.map_or_else(name, Token::Fixed), word.len()))
        }
        _ => Err((
            format!("syntax error: unexpected character {first:?}"),
            first.len_utf8(),
        )),
    }
}

fn number(rest: &str) -> Cut {
    let digits = |text: &str| length_while(text, |next| next.is_ascii_digit());
    let mut length = digits(rest);
    let value = if let Some(decimals @ 1..) = rest[length..].strip_prefix('.').map(digits) {
        length += 1 + decimals;
        rest[..length].parse().ok().and_then(Value::real)
    } else {
        rest[..length].parse().ok().map(Value::Number)
    };
    let value = value.ok_or_else(|| ("this number is too large".to_owned(), length))?;
    Ok((Token::Number(value), length))
}
