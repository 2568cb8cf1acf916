//! Words a syntax error, with a hint where the slip is a common one.

use alesia_formats::{Diagnostic, Sources, Span};

use crate::lexer::{Token, stray};

/// Terminals that can come next for one reason, and so are told under one name.
struct Family {
    name: &'static str,
    /// The terminal that is expected only where the whole family is.
    sign: &'static str,
    others: &'static [&'static str],
}

const FAMILIES: [Family; 4] = [
    Family {
        name: "a behaviour",
        sign: "stop",
        others: &["name", "(", "[", "exit", "hide", "let", "choice", "par"],
    },
    Family {
        name: "a behaviour operator",
        sign: "[>",
        others: &["[]", "|", "||", "|||", ">>"],
    },
    Family {
        name: "an infix operation",
        sign: "of",
        others: &["name", "operator", "negative", "("],
    },
    Family {
        name: "a value",
        sign: "negative",
        others: &["name", "operator", "("],
    },
];

/// Why the tokens of a text cannot be parsed.
pub(crate) struct SyntaxError {
    /// The index of the wrong token, or the number of tokens if they end too soon.
    pub at: usize,
    pub expected: Vec<String>,
}

impl SyntaxError {
    pub(crate) fn diagnostic(
        &self,
        sources: &Sources,
        file: Span,
        tokens: &[(Token, Span)],
    ) -> Diagnostic {
        let (before, rest) = tokens.split_at(self.at);
        let (span, found) = match rest.first() {
            Some(&(Token::Stray, span)) => return stray(sources, span),
            Some(&(_, span)) => (span, Some(sources.text(span))),
            None => {
                let end = before.last().map_or(file.start, |(_, span)| span.end);
                (Span::new(end, end), None)
            }
        };
        let expected: Vec<&str> = self.expected.iter().map(String::as_str).collect();
        let mut error = sources.unexpected(span, found, &by_family(&expected));
        if let Some(&(_, last)) = before.last()
            && sources.place(last).line() != sources.place(span).line()
        {
            error = error.related(sources.place(last), "the text before it ends here");
        }
        if before.is_empty() && sources.text(span).eq_ignore_ascii_case("module") {
            return error
                .hint("this looks like LNT, which is read from a file whose name ends in `.lnt`");
        }
        match advice(before, rest, &expected) {
            Some(hint) => error.hint(hint),
            None => error,
        }
    }
}

/// A hint for a syntax error at the first token of `rest`.
fn advice(before: &[(Token, Span)], rest: &[(Token, Span)], expected: &[&str]) -> Option<String> {
    use Token::Fixed;
    let previous = before.last()?.0;
    let next = rest.get(1).map(|&(token, _)| token);
    let after_behaviour = expected.contains(&"[>");
    let hint = match rest.first()?.0 {
        // If a name follows the keyword, it is rather a name before it that is missing.
        Fixed(word) if expected == ["name"] && word.starts_with(char::is_alphabetic) => {
            if matches!(next, Some(Token::Name(_))) {
                return None;
            }
            return Some(format!("{word} is a keyword, and cannot be a name"));
        }
        Fixed(":=" | "behaviour") if expected.contains(&":") && !expected.contains(&",") => {
            "a header ends with `: exit` if the behaviour can end, and else with `: noexit`"
        }
        Fixed(";") if after_behaviour => match (previous, next?) {
            (_, Fixed("endproc" | "endspec" | "where" | ")" | "[]" | "[>" | ">>"))
            | (_, Fixed("|" | "||" | "|||")) => "`;` follows an action, not a behaviour: remove it",
            (Fixed("stop"), _) => {
                "nothing can follow stop; to go on, write `exit >>` in place of `stop;`"
            }
            (Fixed(")"), _) => {
                "`;` follows an action, as in `g !value;`. To run one behaviour after another, let the first exit, and use `>>`"
            }
            _ => "`;` follows an action; to run one behaviour after another, use `>>`",
        },
        _ => return None,
    };
    Some(hint.to_owned())
}

/// The terminals that belong to no family, and then the names of the families.
fn by_family<'a>(expected: &[&'a str]) -> Vec<&'a str> {
    let mut words = expected.to_vec();
    for Family { name, sign, others } in FAMILIES {
        if words.contains(&sign) {
            words.retain(|word| *word != sign && !others.contains(word));
            words.push(name);
        }
    }
    // Wherever these may stand, so may a name.
    words.retain(|word| !["operator", "infix"].contains(word));
    if words.is_empty() {
        words.push("nothing more");
    }
    words
}
