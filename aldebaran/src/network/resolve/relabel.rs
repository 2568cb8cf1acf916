//! `hide`, `cut` and `rename`, with patterns or with a file of them.

use std::collections::BTreeMap;
use std::path::Path;

use alesia_formats::{Label, Relabelling, Result, Scope};

use super::{EXIT, Operand, Resolver};
use crate::network::syntax::{List, Renaming, Rules, Word};
use crate::network::term::{Node, gates_of};

/// Adds the rules of a file, given its name and its contents.
type AddFile = fn(&mut Relabelling, &str, &[u8]) -> Result<()>;

impl Resolver<'_> {
    pub(super) fn hide(
        &mut self,
        folder: &Path,
        rules: &Rules<List>,
        scope: Option<Scope>,
        inner: Operand,
    ) -> Result<Operand> {
        let mut is_on_gates = scope == Some(Scope::Gate);
        if let Rules::Here(List { all_but, words }) = rules {
            let scope = scope.unwrap_or(Scope::Gate);
            if !all_but && words.iter().all(|&word| self.is_gate(word, scope)) {
                return Ok(self.hide_gates(words, inner));
            }
            is_on_gates = scope == Scope::Gate;
        }
        let hiding = self.hiding(folder, rules, scope)?;
        let mut images = self.images(&hiding, &inner);
        if is_on_gates {
            // As in LOTOS, `exit` is not a gate that can be hidden.
            for (&label, image) in &mut images {
                if gates_of(self.text(label)).iter().all(|gate| gate == EXIT) {
                    *image = Some(label);
                }
            }
        }
        Ok(self.relabel(hiding, words_of(rules), images, &inner))
    }

    /// Cuts each label of which `hide` would take out some part.
    pub(super) fn cut(
        &mut self,
        folder: &Path,
        rules: &Rules<List>,
        scope: Option<Scope>,
        inner: &Operand,
    ) -> Result<Operand> {
        let hiding = self.hiding(folder, rules, scope)?;
        let mut images = BTreeMap::new();
        for label in inner.labels() {
            let is_cut = hiding.hides(self.text(label));
            images.insert(label, if is_cut { None } else { Some(label) });
        }
        Ok(self.relabel(hiding, words_of(rules), images, inner))
    }

    pub(super) fn rename(
        &mut self,
        folder: &Path,
        rules: &Rules<Vec<Renaming>>,
        scope: Option<Scope>,
        inner: &Operand,
    ) -> Result<Operand> {
        let renaming = match rules {
            Rules::File(word) => self.rules_of(folder, *word, scope, Relabelling::rename_file)?,
            Rules::Here(rules) => {
                let mut renaming = Relabelling::default();
                for rule in rules {
                    let pattern = self.pattern(rule.pattern, scope.unwrap_or(Scope::Gate))?;
                    renaming.rename_pattern(pattern, &self.sources, rule.replacement.text)?;
                }
                renaming
            }
        };
        let images = self.images(&renaming, inner);
        let patterns: Vec<Word> = match rules {
            Rules::File(_) => Vec::new(),
            Rules::Here(rules) => rules.iter().map(|rule| rule.pattern).collect(),
        };
        Ok(self.relabel(renaming, &patterns, images, inner))
    }

    fn hiding(
        &mut self,
        folder: &Path,
        rules: &Rules<List>,
        scope: Option<Scope>,
    ) -> Result<Relabelling> {
        let list = match rules {
            Rules::File(word) => {
                return self.rules_of(folder, *word, scope, Relabelling::hide_file);
            }
            Rules::Here(list) => list,
        };
        let mut patterns = Vec::new();
        for &word in &list.words {
            patterns.push(self.pattern(word, scope.unwrap_or(Scope::Gate))?);
        }
        let mut hiding = Relabelling::default();
        hiding.hide_patterns(patterns, list.all_but);
        Ok(hiding)
    }

    /// Without a scope, a file means what it does on the command line.
    fn rules_of(
        &mut self,
        folder: &Path,
        word: Word,
        scope: Option<Scope>,
        add_file: AddFile,
    ) -> Result<Relabelling> {
        let path = self.files.root.join(self.path(folder, word));
        let mut rules = Relabelling::default();
        let bytes = self.files.text(&path);
        bytes
            .and_then(|bytes| add_file(&mut rules, &path.to_string_lossy(), &bytes))
            .map_err(|error| self.named_here(error, word))?;
        if let Some(scope) = scope {
            rules.set_scope(scope);
        }
        Ok(rules)
    }

    fn images(&mut self, rules: &Relabelling, inner: &Operand) -> BTreeMap<Label, Option<Label>> {
        let mut images = BTreeMap::new();
        for label in inner.labels() {
            let text = self.text(label).to_owned();
            images.insert(label, Some(rules.image(&text, &mut self.term.labels)));
        }
        images
    }

    /// `images` has what the rules have made of each label of the operand. `patterns` are those
    /// that stand in the network itself.
    fn relabel(
        &mut self,
        mut rules: Relabelling,
        patterns: &[Word],
        mut images: BTreeMap<Label, Option<Label>>,
        inner: &Operand,
    ) -> Operand {
        self.warnings.extend(rules.take_warnings());
        let mut unused = rules.unused();
        self.explain_internal_patterns(patterns, &mut unused);
        self.warnings.extend(unused);
        let alphabet = self.alphabet(images.values().flatten().copied());
        images.retain(|&label, image| *image != Some(label));
        let inner = inner.node;
        self.add(Node::Relabel { inner, images }, alphabet)
    }
}

/// The patterns that stand in the network itself.
fn words_of(rules: &Rules<List>) -> &[Word] {
    match rules {
        Rules::Here(list) => &list.words,
        Rules::File(_) => &[],
    }
}
