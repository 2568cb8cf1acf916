//! Replaces each `library A, B endlib` by the tokens of the files that it names.
//!
//! The types of built-in libraries are set apart: they form a scope around the whole
//! specification, so that users' own names may hide theirs.

use std::fs;
use std::path::{Path, PathBuf};

use alesia_formats::{Errors, Result, Sources, Span, decode};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::built_in;
use crate::lexer::{Lexicon, Token, stray};

pub(crate) type Tokens = Vec<(Token, Span)>;

/// Libraries that include each other twice over would double the text at each level.
const MOST_TOKENS: usize = 100_000_000;
const DEEPEST_INCLUSION: usize = 200;
/// What an inclusion counts for beside its tokens, so that empty files cannot go on for ever either.
const TOKENS_PER_INCLUSION: usize = 100;

pub(crate) struct Includer<'a> {
    folders: &'a [PathBuf],
    pub sources: Sources,
    pub lexicon: Lexicon,
    /// The files that were read, in order.
    pub files: Vec<PathBuf>,
    /// The tokens of the built-in libraries that were named.
    pub built_in: Tokens,
    /// The type libraries that were named more than once. Their types are visible everywhere.
    pub repeated: Vec<Span>,
    /// The errors for libraries that were not found.
    pub missing: Errors,
    built_in_seen: FxHashSet<&'static str>,
    read: FxHashMap<PathBuf, (Span, Tokens)>,
    depth: usize,
    included_tokens: usize,
}

impl<'a> Includer<'a> {
    pub(crate) fn new(folders: &'a [PathBuf]) -> Self {
        Self {
            folders,
            sources: Sources::default(),
            lexicon: Lexicon::new(),
            files: Vec::new(),
            built_in: Vec::new(),
            repeated: Vec::new(),
            missing: Errors::default(),
            built_in_seen: FxHashSet::default(),
            read: FxHashMap::default(),
            depth: 0,
            included_tokens: 0,
        }
    }

    /// The span of a text, and its own tokens.
    pub(crate) fn lex(&mut self, name: &str, text: String) -> Result<(Span, Tokens)> {
        let file = self.sources.add(name, text)?;
        Ok((file, self.lexicon.tokens(&self.sources, file)?))
    }

    /// Appends tokens to `out`, with libraries in place of their clauses. `folder` is that of the
    /// file, or `None` for a built-in library, which includes only its like.
    pub(crate) fn expand(
        &mut self,
        tokens: &[(Token, Span)],
        folder: Option<&Path>,
        out: &mut Tokens,
    ) -> Result<()> {
        let mut tokens = tokens.iter().copied();
        while let Some((token, mut last)) = tokens.next() {
            if token != Token::Fixed("library") {
                out.push((token, last));
                continue;
            }
            loop {
                match tokens.next() {
                    Some((Token::Name(_), name)) => last = name,
                    other => return Err(self.expected(other, last, "the name of a library")),
                }
                self.include(last, folder, out)?;
                match tokens.next() {
                    Some((Token::Fixed(","), comma)) => last = comma,
                    Some((Token::Fixed("endlib"), _)) => break,
                    other => return Err(self.expected(other, last, "`,` or `endlib`")),
                }
            }
        }
        Ok(())
    }

    fn expected(
        &self,
        found: Option<(Token, Span)>,
        last: Span,
        what: &str,
    ) -> alesia_formats::Diagnostic {
        if let Some((Token::Stray, span)) = found {
            return stray(&self.sources, span);
        }
        self.sources.error(
            found.map_or(last, |(_, span)| span),
            format!("syntax error: expected {what}"),
        )
    }

    fn include(&mut self, named: Span, folder: Option<&Path>, out: &mut Tokens) -> Result<()> {
        let name = self.sources.text(named).to_owned();
        if let Some(path) = folder.and_then(|folder| self.find(&name, folder)) {
            return self.include_file(named, &path, out);
        }
        let Some((main_name, text)) = built_in::find(&name) else {
            let error = self
                .sources
                .error(named, format!("there is no library {name}"));
            let hint = format!(
                "{name}.lib is looked for beside this file, in the current folder, and in -I folders"
            );
            self.missing
                .add(error.suggest(&name, built_in::names()).hint(hint));
            return Ok(());
        };
        if self.built_in_seen.insert(main_name) {
            let (_, tokens) = self.lex(&format!("<library {main_name}>"), text.to_owned())?;
            let mut expanded = Vec::new();
            self.expand(&tokens, None, &mut expanded)?;
            self.built_in.append(&mut expanded);
        }
        Ok(())
    }

    fn include_file(&mut self, named: Span, path: &Path, out: &mut Tokens) -> Result<()> {
        let identity = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let tokens = match self.read.get(&identity) {
            Some((file, tokens)) if holds_only_types(tokens) => {
                self.repeated.push(*file);
                return Ok(());
            }
            Some((_, tokens)) => tokens.clone(),
            None => {
                let bytes = fs::read(path).map_err(|error| {
                    self.sources
                        .error(named, format!("cannot read {}: {error}", path.display()))
                })?;
                let (file, tokens) = self.lex(&path.to_string_lossy(), decode(&bytes))?;
                self.files.push(path.to_owned());
                self.read.insert(identity, (file, tokens.clone()));
                tokens
            }
        };
        self.depth += 1;
        self.included_tokens += tokens.len() + TOKENS_PER_INCLUSION;
        if self.depth > DEEPEST_INCLUSION || self.included_tokens > MOST_TOKENS {
            let cause = format!("{} is included without end", path.display());
            return Err(self
                .sources
                .error(named, cause)
                .hint("does a library name itself?"));
        }
        self.expand(&tokens, path.parent(), out)?;
        self.depth -= 1;
        Ok(())
    }

    fn find(&self, name: &str, beside: &Path) -> Option<PathBuf> {
        let wanted = format!("{name}.lib");
        let given = self.folders.iter().map(PathBuf::as_path);
        let mut folders = [beside, Path::new("")].into_iter().chain(given);
        folders.find_map(|folder| find_in(folder, &wanted))
    }
}

/// The file of a name in a folder, or else the first whose name differs only in letter case.
fn find_in(folder: &Path, wanted: &str) -> Option<PathBuf> {
    if folder.join(wanted).is_file() {
        return Some(folder.join(wanted));
    }
    let entries = fs::read_dir(Path::new(".").join(folder)).ok()?;
    let names = entries.flatten().map(|entry| entry.file_name());
    let first = names
        .filter(|name| name.eq_ignore_ascii_case(wanted))
        .min()?;
    Some(folder.join(first))
}

fn holds_only_types(tokens: &Tokens) -> bool {
    let has = |word| tokens.iter().any(|(token, _)| *token == Token::Fixed(word));
    has("type") && !has("process")
}
