//! Reads the special comments, `(*! ... *)`.

use alesia_formats::{Result, Span};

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
    pub(super) fn comments(&self, name: Name, built_in: bool) -> Result<Comments> {
        let mut comments = Comments::default();
        for &span in self
            .parsed
            .lexicon
            .comments
            .get(&name.span.end)
            .into_iter()
            .flatten()
        {
            self.read_comment(span, built_in, &mut comments)?;
        }
        Ok(comments)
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
                    if words
                        .next_if(|word| word.eq_ignore_ascii_case("and"))
                        .is_none()
                    {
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
                other => match primitive(other).filter(|_| built_in) {
                    Some(primitive) => comments.primitive = Some(primitive),
                    None => {
                        let error =
                            self.error(span, format!("unknown word {word} in a special comment"));
                        return Err(error
                            .suggest(word, WORDS)
                            .hint("an ordinary comment has no ! after its (*"));
                    }
                },
            }
        }
        Ok(())
    }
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
