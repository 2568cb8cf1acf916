//! Parses what stands between the word of an operator and `in`.

use alesia_formats::Result;

use super::parser::Parser;
use super::tokens::{Kind, Token};
use super::{Level, List, Meetings, Renaming, Rules, Shared, Vector, Word};

impl<'a> Parser<'a> {
    fn word(&mut self) -> Result<Word> {
        if !self.peek(0).is_word() {
            return Err(self.unexpected(&["name", "quoted name"]));
        }
        Ok(self.advance().word())
    }

    fn separated<T>(
        &mut self,
        separator: &str,
        item: fn(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub(super) fn words(&mut self) -> Result<Vec<Word>> {
        self.separated(",", Self::word)
    }

    /// The token that follows the list of words, perhaps empty, that comes next.
    pub(super) fn after_list(&self) -> Token<'a> {
        let mut ahead = 0;
        while self.peek(ahead).is_word() {
            if !self.peek(ahead + 1).is(",") {
                return self.peek(ahead + 1);
            }
            ahead += 2;
        }
        self.peek(ahead)
    }

    /// Takes `using`, unless that is the name of a gate or of a file.
    fn accept_using(&mut self) -> bool {
        let is_last_branch = self.peek(1).is("end") && self.peek(2).is("par");
        self.peek(1).is_word() && !is_last_branch && self.accept("using")
    }

    pub(super) fn rules<T>(&mut self, here: fn(&mut Self) -> Result<T>) -> Result<Rules<T>> {
        if self.accept_using() {
            Ok(Rules::File(self.word()?))
        } else {
            Ok(Rules::Here(here(self)?))
        }
    }

    pub(super) fn list(&mut self) -> Result<List> {
        let all_but = self.peek(0).is("all") && self.peek(1).is("but");
        if all_but {
            self.advance();
            self.advance();
        }
        let words = if all_but && self.peek(0).is("in") {
            Vec::new()
        } else {
            self.words()?
        };
        Ok(List { all_but, words })
    }

    pub(super) fn renamings(&mut self) -> Result<Vec<Renaming>> {
        self.separated(",", |parser| {
            let pattern = parser.word()?;
            parser.expect("->", &[])?;
            let replacement = parser.word()?;
            Ok(Renaming {
                pattern,
                replacement,
            })
        })
    }

    /// The chains of `prio`, which follow one another with nothing between them.
    pub(super) fn chains(&mut self) -> Result<Vec<Vec<Level>>> {
        let mut chains = Vec::new();
        loop {
            let mut chain = vec![self.level()?];
            self.expect(">", &[","])?;
            chain.extend(self.separated(">", Self::level)?);
            chains.push(chain);
            if !self.peek(0).is_word() && !self.peek(0).is("(") {
                return Ok(chains);
            }
        }
    }

    fn level(&mut self) -> Result<Level> {
        let start = self.peek(0).span;
        let has_parentheses = self.accept("(");
        let list = self.list()?;
        if has_parentheses {
            self.expect(")", &[","])?;
        }
        Ok(Level {
            list,
            span: self.since(start),
            has_parentheses,
        })
    }

    /// What follows `par`, up to its first branch.
    pub(super) fn meetings(&mut self) -> Result<Meetings> {
        let meetings = if self.accept_using() {
            Meetings::Vectors(self.separated(",", Self::vector)?)
        } else if self.accept("in") {
            return Ok(Meetings::Listed(Vec::new()));
        } else if self.after_list().is_among(&["in", "#"])
            || (self.peek(1).is(",") && !self.after_list().is("->"))
        {
            Meetings::Listed(self.separated(",", Self::shared)?)
        } else {
            return Ok(Meetings::Listed(Vec::new()));
        };
        self.expect("in", &[","])?;
        Ok(meetings)
    }

    fn shared(&mut self) -> Result<Shared> {
        let start = self.peek(0).span;
        let word = if self.accept("all") {
            None
        } else {
            Some(self.word()?)
        };
        let count = if self.accept("#") {
            Some(self.count()?)
        } else {
            None
        };
        Ok(Shared {
            word,
            count,
            span: self.since(start),
        })
    }

    fn count(&mut self) -> Result<usize> {
        let token = self.peek(0);
        if token.kind != Kind::Name || !token.text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.unexpected(&["a number"]));
        }
        self.advance();
        // A number that overflows is more than there are branches, and is treated as such.
        let count = token.text.parse().unwrap_or(usize::MAX);
        if count == 0 {
            let error = self
                .sources
                .error(token.span, "a step needs at least one branch");
            return Err(error.hint("`cut` takes out the steps on a gate"));
        }
        Ok(count)
    }

    fn vector(&mut self) -> Result<Vector> {
        let start = self.peek(0).span;
        let entries = self.separated("*", |parser| {
            if parser.accept("_") {
                Ok(None)
            } else {
                Ok(Some(parser.word()?))
            }
        })?;
        self.expect("->", &["*"])?;
        Ok(Vector {
            entries,
            result: self.word()?,
            span: self.since(start),
        })
    }
}
