//! Parses a file one definition at a time, so that a mistake in one hides none in the others.

use alesia_formats::{Diagnostic, Errors, Mismatch, Result, Sources, Span};

use super::build::Builder;
use super::grammar::ItemParser;
use super::lexer::{self, Slip, Spanned, Token};
use super::syntax::{ExpressionId, Item};

const DEFINITIONS: [&str; 5] = ["module", "type", "channel", "function", "process"];
/// The statements that an `end` closes.
const OPENINGS: [&str; 9] = [
    "var", "if", "case", "loop", "trap", "alt", "par", "hide", "disrupt",
];
const DEEPEST_NESTING: usize = 500;
/// A message that would list more tokens sums them up.
const MOST_EXPECTED: usize = 7;

fn is_among(token: Option<&Spanned>, words: &[&str]) -> bool {
    matches!(token, Some((_, Token::Fixed(word), _)) if words.contains(word))
}

pub(super) struct Parser<'a> {
    pub sources: &'a Sources,
    pub builder: &'a mut Builder,
    pub errors: &'a mut Errors,
}

impl Parser<'_> {
    fn tokens(&mut self, file: Span) -> Option<Vec<Spanned>> {
        let mut slips = Vec::new();
        let tokens = lexer::tokens(self.sources.text(file), file, &mut slips);
        let is_clean = slips.is_empty();
        for Slip(span, cause) in slips {
            self.errors.add(self.sources.error(span, cause));
        }
        is_clean.then_some(tokens)
    }

    /// The items of a file, each with its first token. It is `None` if there is a mistake.
    pub(super) fn items(&mut self, file: Span) -> Option<Vec<(Item, Span)>> {
        let tokens = self.tokens(file)?;
        let (mut items, mut is_clean) = (Vec::new(), true);
        let mut start = 0;
        for next in 1..=tokens.len() {
            let follows_end = is_among(tokens.get(next - 1), &["end"]);
            let starts_item = (is_among(tokens.get(next), &DEFINITIONS) && !follows_end)
                || (is_among(tokens.get(next), &["end"])
                    && is_among(tokens.get(next + 1), &["module"]));
            if starts_item || next == tokens.len() {
                let item = self.item(&tokens[start..next], tokens.get(next));
                let first = Span::new(tokens[start].0, tokens[start].2);
                is_clean &= item.is_ok();
                items.extend(self.errors.note(item).map(|item| (item, first)));
                start = next;
            }
        }
        is_clean.then_some(items)
    }

    /// A text that is one expression.
    pub(super) fn expression(&mut self, file: Span) -> Option<ExpressionId> {
        let mut tokens = self.tokens(file)?;
        tokens.insert(0, (file.start, Token::Fixed("an expression"), file.start));
        let item = self.item(&tokens, None);
        match self.errors.note(item)? {
            Item::Expression(id) => Some(id),
            _ => unreachable!("the first token says what it is"),
        }
    }

    fn item(&mut self, tokens: &[Spanned], next: Option<&Spanned>) -> Result<Item> {
        self.check_nesting(tokens)?;
        let parsed = ItemParser::new().parse(self.builder, without_second_iterator(tokens));
        parsed.map_err(|error| match Mismatch::of(error) {
            Ok(mismatch) => self.unexpected(mismatch, tokens, next),
            Err(Slip(span, cause)) => self.sources.error(span, cause),
        })
    }

    fn check_nesting(&self, tokens: &[Spanned]) -> Result<()> {
        let mut open: Vec<&Token> = Vec::new();
        for pair in tokens.windows(2) {
            if !is_among(pair.last(), &OPENINGS) {
                continue;
            } else if is_among(pair.first(), &["end"]) {
                // This also closes the `var` of a `case`, which has no `end` of its own.
                while open.pop().is_some_and(|opening| *opening != pair[1].1) {}
            } else {
                open.push(&pair[1].1);
            }
            if open.len() > DEEPEST_NESTING {
                let cause = format!("statements are nested more than {DEEPEST_NESTING} deep");
                return Err(self.sources.error(Span::new(pair[1].0, pair[1].2), cause));
            }
        }
        Ok(())
    }

    fn unexpected(
        &self,
        mismatch: Mismatch<u32>,
        tokens: &[Spanned],
        next: Option<&Spanned>,
    ) -> Diagnostic {
        let mut span = Span::new(mismatch.found.start, mismatch.found.end);
        if span.start == span.end
            && let Some(&(start, _, end)) = next
        {
            span = Span::new(start, end);
        }
        let found = Some(self.sources.text(span)).filter(|text| !text.is_empty());
        let expected = summed_up(&mismatch.expected);
        let error = self.sources.unexpected(span, found, &expected);
        let before = tokens.iter().rfind(|token| token.2 <= span.start);
        let found = found.unwrap_or_default();
        if is_among(before, &[";"]) && matches!(found, "end" | "[]" | "||" | "else" | "elsif") {
            error.hint("a `;` separates statements, so there is none after the last")
        } else if matches!(found, "?" | "!") && expected.contains(&":=") {
            error.hint("offers stand in parentheses, as in G (V, ?X)")
        } else if lexer::is_keyword(&found.to_ascii_lowercase()) && !lexer::is_keyword(found) {
            error.hint("keywords are written in lower case")
        } else if lexer::is_keyword(found) && expected == ["a name"] {
            error.hint(format!(
                "{found} is a keyword; {} is not",
                found.to_ascii_uppercase()
            ))
        } else {
            error
        }
    }
}

/// `!iteratedby "first", "next"` is the one pragma with two values. It names C code, which is not read.
fn without_second_iterator(tokens: &[Spanned]) -> Vec<Spanned> {
    let mut kept = tokens.to_vec();
    while let Some(at) = kept.windows(4).position(|own| {
        matches!(&own[0].1, Token::Name(name) if name == "iteratedby")
            && matches!([&own[1].1, &own[3].1], [Token::Text(_), Token::Text(_)])
    }) {
        kept.drain(at + 2..at + 4);
    }
    kept
}

/// What may come next, in few words.
fn summed_up(expected: &[String]) -> Vec<&str> {
    let has = |word: &str| expected.iter().any(|own| own == word);
    if has("an expression") {
        return vec!["module"];
    } else if has("null") {
        return vec!["a statement"];
    } else if has("a real") {
        return vec!["an expression"];
    }
    let mut words: Vec<&str> = expected.iter().map(String::as_str).collect();
    if words.len() > MOST_EXPECTED {
        // These only go on with what has been read.
        let continuations = [
            "a name",
            "an operator",
            "-",
            "=>",
            "(",
            "[",
            ".",
            "of",
            "as",
            "where",
        ];
        words.retain(|word| !continuations.contains(word));
    }
    // After the heading of a module, the parser itself knows only of pragmas.
    if words.is_empty() || words == ["!"] {
        return vec!["a definition"];
    }
    words
}
