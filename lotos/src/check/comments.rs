//! Reads the special comments, `(*! ... *)`.

use alesia_formats::{Diagnostic, Result, Span};

use super::Checker;
use crate::syntax::Name;
use crate::{Comments, Primitive};

const WORDS: [&str; 8] = [
    "implementedby",
    "comparedby",
    "iteratedby",
    "enumeratedby",
    "printedby",
    "list",
    "constructor",
    "external",
];

impl Checker<'_> {
    pub(super) fn has_atomic_comment(&self) -> bool {
        let mut comments = self.parsed.lexicon.comments.values().flatten();
        comments.any(|&span| {
            self.parsed
                .sources
                .text(span)
                .trim()
                .eq_ignore_ascii_case("atomic")
        })
    }

    /// The comments that follow the name of a sort or of an operation.
    pub(super) fn comments(&self, name: Name, built_in: bool) -> Comments {
        let mut comments = Comments::default();
        for &span in self.comments_after(name) {
            if let Err(error) = self.read_comment(span, built_in, &mut comments) {
                self.faults.tell(error);
                // A constructor that lost its mark would be refused in each pattern too.
                let mut words = self.parsed.sources.text(span).split_whitespace();
                comments.constructor |= words.any(|word| is_slip_for(word, "constructor"));
            }
        }
        comments
    }

    /// The comments that follow the new name in a renaming. If one is not understood, none counts.
    pub(super) fn comments_of_new_name(&self, name: Name) -> Comments {
        let mut comments = Comments::default();
        for &span in self.comments_after(name) {
            if self.read_comment(span, false, &mut comments).is_err() {
                return Comments::default();
            }
        }
        comments
    }

    fn comments_after(&self, name: Name) -> &[Span] {
        let comments = self.parsed.lexicon.comments.get(&name.span.end);
        comments.map_or(&[], Vec::as_slice)
    }

    fn read_comment(&self, span: Span, built_in: bool, comments: &mut Comments) -> Result<()> {
        let mut words = self.parsed.sources.text(span).split_whitespace().peekable();
        while let Some(word) = words.next() {
            let mut name = || {
                let next = words.next().map(str::to_owned);
                next.ok_or_else(|| self.error(span, format!("a name must follow {word}")))
            };
            match &*word.to_ascii_lowercase() {
                "implementedby" => comments.implemented_by = Some(name()?),
                "comparedby" => comments.compared_by = Some(name()?),
                "enumeratedby" => comments.enumerated_by = Some(name()?),
                "printedby" => comments.printed_by = Some(name()?),
                "iteratedby" => {
                    let first = name()?;
                    let and = words.next_if(|word| word.eq_ignore_ascii_case("and"));
                    if and.is_none() {
                        comments.enumerated_by = Some(first);
                        continue;
                    }
                    let next = words
                        .next()
                        .ok_or_else(|| self.error(span, "a name must follow `and`"))?;
                    comments.iterated_by = Some((first, next.to_owned()));
                }
                "list" => comments.list = true,
                "constructor" => comments.constructor = true,
                "external" => comments.external = true,
                "atomic" => {}
                other => match primitive(other) {
                    Some(primitive) if built_in => comments.primitive = Some(primitive),
                    _ => return Err(self.unknown_word(span, word)),
                },
            }
        }
        Ok(())
    }

    fn unknown_word(&self, comment: Span, word: &str) -> Diagnostic {
        let error = self.error(comment, format!("unknown word {word} in a special comment"));
        // To drop the `!` of a mistyped word would lose its meaning in silence.
        if WORDS.iter().any(|known| is_slip_for(word, known)) {
            error.suggest(word, WORDS)
        } else {
            error.hint("an ordinary comment has no ! after its (*")
        }
    }
}

/// Whether a word is likely to be another, mistyped.
fn is_slip_for(typed: &str, known: &str) -> bool {
    let slips = typed.len() / 3;
    typed.len().abs_diff(known.len()) <= slips
        && strsim::osa_distance(&typed.to_lowercase(), known) <= slips
}

fn primitive(word: &str) -> Option<Primitive> {
    Some(match word {
        "add" => Primitive::Add,
        "subtract" => Primitive::Subtract,
        "multiply" => Primitive::Multiply,
        "power" => Primitive::Power,
        "divide" => Primitive::Divide,
        "modulo" => Primitive::Modulo,
        "remainder" => Primitive::Remainder,
        "minimum" => Primitive::Minimum,
        "maximum" => Primitive::Maximum,
        "gcd" => Primitive::Gcd,
        "eq" => Primitive::Equal,
        "ne" => Primitive::Different,
        "lt" => Primitive::Less,
        "le" => Primitive::LessOrEqual,
        "gt" => Primitive::Greater,
        "ge" => Primitive::GreaterOrEqual,
        "and_then" => Primitive::AndThen,
        "or_else" => Primitive::OrElse,
        _ => return None,
    })
}
