//! Cuts a text into tokens.

use alesia_formats::Span;

/// `alt` and `select` are keywords only in a file that has them after `end`.
const KEYWORDS: [&str; 39] = [
    "any", "as", "assert", "break", "by", "case", "channel", "disrupt", "else", "elsif", "end",
    "ensure", "eval", "for", "function", "hide", "if", "in", "is", "loop", "module", "null", "of",
    "only", "out", "par", "process", "raise", "require", "return", "stop", "then", "trap", "type",
    "until", "var", "where", "while", "with",
];
/// Each comes before those that it starts with.
const PUNCTUATION: [&str; 20] = [
    "...", "..", ".", ":=", ":", "[]", "[", "]", "||", "|", "(", ")", "{", "}", ",", ";", "?",
    "->", "!?", "!",
];
const SIGNS: &[u8] = b"#%&*+-/<=>@\\^~";

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Token {
    /// A keyword, or punctuation.
    Fixed(&'static str),
    Name(String),
    Operator(String),
    Number(i128),
    Real(f64),
    Character(u8),
    Text(Vec<u8>),
}

/// A token, between its start and its end.
pub(crate) type Spanned = (u32, Token, u32);

/// What is wrong, and where.
#[derive(Debug)]
pub(crate) struct Slip(pub Span, pub String);

pub(super) struct Lexer<'a> {
    text: &'a str,
    file: Span,
    at: usize,
}

fn is_in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// All tokens of a file. What is no token is left out, and noted.
pub(super) fn tokens(text: &str, file: Span, slips: &mut Vec<Slip>) -> Vec<Spanned> {
    let mut lexer = Lexer::new(text, file);
    let mut tokens = Vec::new();
    while let Some(next) = lexer.next_token() {
        match next {
            Ok(token) => tokens.push(token),
            Err(slip) => slips.push(slip),
        }
    }
    for word in ["alt", "select"] {
        let name = Token::Name(word.to_owned());
        let closes = |pair: &[Spanned]| pair[0].1 == Token::Fixed("end") && pair[1].1 == name;
        if tokens.windows(2).any(closes) {
            for (_, token, _) in &mut tokens {
                if *token == name {
                    *token = Token::Fixed("alt");
                }
            }
        }
    }
    tokens
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str, file: Span) -> Self {
        Self { text, file, at: 0 }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn take_while(&mut self, goes_on: impl Fn(u8) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.bytes().take_while(|&byte| goes_on(byte)).count();
        self.at += length;
        &rest[..length]
    }

    pub(super) fn next_token(&mut self) -> Option<Result<Spanned, Slip>> {
        loop {
            self.at = self.text.len() - self.rest().trim_start().len();
            let (start, rest) = (self.at, self.rest());
            if rest.starts_with("--") {
                self.take_while(|byte| byte != b'\n');
            } else if let Some(comment) = rest.strip_prefix("(*") {
                let Some(length) = comment.find("*)") else {
                    self.at = self.text.len();
                    let cause = "this comment is never closed".to_owned();
                    return Some(Err(Slip(self.file.part(start..start + 2), cause)));
                };
                self.at += "(*".len() + length + "*)".len();
            } else {
                let token = self.token(rest.chars().next()?);
                let span = self.file.part(start..self.at);
                return Some(match token {
                    Ok(token) => Ok((span.start, token, span.end)),
                    Err(cause) => Err(Slip(span, cause)),
                });
            }
        }
    }

    fn token(&mut self, first: char) -> Result<Token, String> {
        let rest = self.rest();
        if rest.starts_with("!=") {
            self.at += 2;
            return Ok(Token::Operator("!=".to_owned()));
        }
        if let Some(fixed) = PUNCTUATION.iter().find(|&fixed| rest.starts_with(fixed)) {
            self.at += fixed.len();
            return Ok(Token::Fixed(fixed));
        }
        match first {
            '0'..='9' => self.number(),
            '"' => self.quoted('"').map(Token::Text),
            '\'' => match self.quoted('\'')?[..] {
                [only] => Ok(Token::Character(only)),
                _ => Err("a Char is one byte; a String has double quotes".to_owned()),
            },
            'a'..='z' | 'A'..='Z' | '_' => Ok(self.word()),
            _ if first.is_ascii() && SIGNS.contains(&(first as u8)) => Ok(self.operator()),
            _ => {
                self.at += first.len_utf8();
                Err(format!("syntax error: unexpected character {first:?}"))
            }
        }
    }

    fn word(&mut self) -> Token {
        let word = self.take_while(is_in_name);
        // An infix function was once declared as `_+_` or `_and_`.
        let is_in_operator = |&byte: &u8| SIGNS.contains(&byte) || byte == b'!';
        let signs = self.rest().bytes().take_while(is_in_operator).count();
        if word == "_" && signs > 0 && self.rest()[signs..].starts_with('_') {
            let name = self.rest()[..signs].to_owned();
            self.at += signs + 1;
            return Token::Name(name);
        }
        let inner = word.strip_prefix('_').and_then(|own| own.strip_suffix('_'));
        match KEYWORDS.iter().find(|&&keyword| keyword == word) {
            Some(keyword) => Token::Fixed(keyword),
            None => Token::Name(
                inner
                    .filter(|own| !own.is_empty())
                    .unwrap_or(word)
                    .to_owned(),
            ),
        }
    }

    fn operator(&mut self) -> Token {
        let start = self.at;
        let mut signs = self.take_while(|byte| SIGNS.contains(&byte));
        // A comment, or the sign of a number, may follow at once.
        signs = signs.find("--").map_or(signs, |comment| &signs[..comment]);
        if signs.len() > 1 {
            signs = signs.strip_suffix('-').unwrap_or(signs);
        }
        self.at = start + signs.len();
        match signs {
            "-" => Token::Fixed("-"),
            "=>" => Token::Fixed("=>"),
            _ => Token::Operator(signs.to_owned()),
        }
    }

    fn number(&mut self) -> Result<Token, String> {
        let start = self.at;
        let whole = self.take_while(is_in_name);
        let (radix, digits) = match whole.get(..2) {
            Some("0x") => (16, &whole[2..]),
            Some("0o") => (8, &whole[2..]),
            Some("0b") => (2, &whole[2..]),
            _ => (10, whole),
        };
        if radix == 10 {
            self.take_digits_after(&["."]);
            if self.text[..self.at].ends_with(['e', 'E']) {
                self.take_digits_after(&["+", "-"]);
            }
        }
        let text = &self.text[start..self.at];
        if radix == 10 && text.contains(['.', 'e', 'E']) {
            let real = text.replace('_', "").parse().ok();
            let real = real.filter(|&real: &f64| real.is_finite());
            return real.map(Token::Real).ok_or(format!("{text} is no Real"));
        }
        let number = u64::from_str_radix(&digits.replace('_', ""), radix);
        let number = number.map_err(|_| format!("{text} is no number of at most 64 bits"))?;
        Ok(Token::Number(number.into()))
    }

    /// Takes one of some signs and what follows it, if that starts with a digit.
    fn take_digits_after(&mut self, signs: &[&str]) {
        let after = signs.iter().find_map(|sign| self.rest().strip_prefix(sign));
        if after.is_some_and(|after| after.starts_with(|next: char| next.is_ascii_digit())) {
            self.at += 1;
            self.take_while(is_in_name);
        }
    }

    fn quoted(&mut self, quote: char) -> Result<Vec<u8>, String> {
        self.at += 1;
        let (mut bytes, mut slip) = (Vec::new(), None);
        loop {
            let next = self.rest().chars().next().filter(|&next| next != '\n');
            let next = next.ok_or("the closing quote is missing")?;
            self.at += next.len_utf8();
            if next == quote {
                return slip.map_or(Ok(bytes), Err);
            } else if next != '\\' {
                bytes.extend(next.encode_utf8(&mut [0; 4]).bytes());
            } else if let Some(escaped) = self.escape() {
                bytes.push(escaped);
            } else {
                slip = Some("this has an escape that C does not know".to_owned());
            }
        }
    }

    fn escape(&mut self) -> Option<u8> {
        let first = self.rest().bytes().next()?;
        if let Some(at) = b"abfnrtv\\'\"?".iter().position(|&own| own == first) {
            self.at += 1;
            return Some(b"\x07\x08\x0c\n\r\t\x0b\\'\"?"[at]);
        }
        let (radix, longest) = if first == b'x' { (16, 2) } else { (8, 3) };
        self.at += usize::from(first == b'x');
        let digits = self.rest().chars().take(longest);
        let length = digits.take_while(|digit| digit.is_digit(radix)).count();
        self.at += length;
        u8::from_str_radix(&self.text[self.at - length..self.at], radix).ok()
    }
}

pub(super) fn is_keyword(word: &str) -> bool {
    KEYWORDS.contains(&word) || matches!(word, "alt" | "select")
}
