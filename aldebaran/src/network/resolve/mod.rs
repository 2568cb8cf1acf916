//! Makes a [`Term`] of the text of a network: reads the files that it names, and resolves each gate
//! and pattern against the labels that can occur where it stands.

mod files;
mod lotos;
mod par;
mod priority;
mod relabel;
mod slips;
mod vectors;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use alesia_base::stack::deep;
use alesia_formats::{
    Diagnostic, Label, LabelPattern, Labels, Result, Scope, Sources, Span, decode,
};
use rustc_hash::FxHashMap;

use super::syntax::{self, Expression, Unary, Word};
use super::term::{Gates, Node, NodeId, Term, gates_of};
use files::identity;
pub(super) use files::{Files, folder_of};
pub(crate) use slips::blurred;

const EXIT: &str = "EXIT";

/// A few files that each name the next one twice would otherwise fill the memory.
const MOST_INCLUSIONS: usize = 100_000;

/// The visible labels that can occur, by their gates. Gates may stay when their last label has gone.
type Alphabet = BTreeMap<Gates, BTreeSet<Label>>;

/// An expression that has been resolved.
#[derive(Default)]
struct Operand {
    node: NodeId,
    alphabet: Alphabet,
}

impl Operand {
    fn labels(&self) -> impl Iterator<Item = Label> {
        self.alphabet.values().flatten().copied()
    }
}

struct Resolver<'a> {
    files: Files<'a>,
    sources: Sources,
    term: Term,
    warnings: Vec<Diagnostic>,
    /// The identities of the networks that are being read.
    open: BTreeSet<PathBuf>,
    inclusions: usize,
}

/// The term of a network, and the warnings that it draws.
pub(super) fn resolve(path: &Path, bytes: &[u8], files: Files) -> Result<(Term, Vec<Diagnostic>)> {
    let mut resolver = Resolver {
        open: [identity(path)].into(),
        files,
        sources: Sources::default(),
        term: Term::new(Labels::default()),
        warnings: Vec::new(),
        inclusions: 0,
    };
    resolver.term.lotos_gates = Some(FxHashMap::default());
    resolver.network(path, Path::new(""), bytes)?;
    // A network that is included twice would say everything twice.
    let mut said = BTreeSet::new();
    let mut warnings = resolver.warnings;
    warnings.retain(|warning| said.insert(warning.to_string()));
    Ok((resolver.term, warnings))
}

impl Resolver<'_> {
    /// `folder` is that of this network, from the root.
    fn network(&mut self, path: &Path, folder: &Path, bytes: &[u8]) -> Result<Operand> {
        let file = self.sources.add(path.to_string_lossy(), decode(bytes))?;
        let mut operands: Vec<Operand> = Vec::new();
        for expression in syntax::parse(&self.sources, file)? {
            let mut take = |operand: usize| std::mem::take(&mut operands[operand]);
            let own = match expression {
                Expression::File(word) => self.file(folder, word)?,
                Expression::Lotos {
                    operands,
                    gates,
                    operator,
                } => self.lotos_parallel(operands.map(take), gates.as_deref(), operator),
                Expression::Par(par) => {
                    let branches: Vec<Operand> = par
                        .branches
                        .iter()
                        .map(|branch| take(branch.body))
                        .collect();
                    self.par(&par, &branches)?
                }
                Expression::Unary {
                    operator,
                    scope,
                    inner,
                } => match operator {
                    Unary::Hide(rules) => self.hide(folder, &rules, scope, take(inner))?,
                    Unary::Cut(rules) => self.cut(folder, &rules, scope, &take(inner))?,
                    Unary::Rename(rules) => self.rename(folder, &rules, scope, &take(inner))?,
                    Unary::Prio(chains) => {
                        self.priority(&chains, scope.unwrap_or(Scope::Gate), take(inner))?
                    }
                },
            };
            operands.push(own);
        }
        Ok(operands.pop().expect("a network has an expression"))
    }

    /// The path that a word stands for, from the root.
    fn path(&self, folder: &Path, word: Word) -> PathBuf {
        folder.join(self.sources.text(word.text).trim_matches(['“', '”']))
    }

    fn named_here(&self, error: Diagnostic, word: Word) -> Diagnostic {
        error.related(self.sources.place(word.whole), "the network names it here")
    }

    fn file(&mut self, folder: &Path, word: Word) -> Result<Operand> {
        let relative = self.path(folder, word);
        let path = self.files.root.join(&relative);
        if self.files.is_network(&path) {
            return self.nested(&path, folder_of(&relative), word);
        }
        let graph = (self.files.graph)(&path);
        let graph = graph.map_err(|error| self.named_here(error, word))?;
        let name = relative.to_string_lossy().into_owned();
        let node = self
            .term
            .add_leaf(name, self.sources.line(word.whole), graph);
        let leaf = self.term.leaves.last().expect("a leaf was just added");
        let alphabet = self.alphabet(leaf.labels.iter().copied());
        Ok(Operand { node, alphabet })
    }

    fn nested(&mut self, path: &Path, folder: &Path, word: Word) -> Result<Operand> {
        let identity = identity(path);
        if !self.open.insert(identity.clone()) {
            let cause = format!("{} is a network that includes itself", path.display());
            return Err(self.sources.error(word.whole, cause));
        }
        self.inclusions += 1;
        if self.inclusions > MOST_INCLUSIONS {
            let cause = format!("networks are included more than {MOST_INCLUSIONS} times");
            return Err(self.sources.error(word.whole, cause));
        }
        let bytes = self.files.text(path);
        let operand = bytes.and_then(|bytes| deep(|| self.network(path, folder, &bytes)));
        self.open.remove(&identity);
        operand.map_err(|error| self.named_here(error, word))
    }

    fn text(&self, label: Label) -> &str {
        self.term.labels.text(label)
    }

    /// The alphabet of some labels, of which the internal one is left out.
    fn alphabet(&self, labels: impl IntoIterator<Item = Label>) -> Alphabet {
        let mut alphabet = Alphabet::new();
        for label in labels {
            if label != Label::INTERNAL {
                let gates = gates_of(self.text(label));
                alphabet.entry(gates).or_default().insert(label);
            }
        }
        alphabet
    }

    /// Adds an operator that LOTOS does not have.
    fn add(&mut self, node: Node, alphabet: Alphabet) -> Operand {
        self.term.lotos_gates = None;
        let node = self.term.add(node);
        Operand { node, alphabet }
    }

    fn warn(&mut self, span: Span, cause: impl Into<String>) {
        self.warnings.push(self.sources.warning(span, cause));
    }

    fn pattern(&mut self, word: Word, scope: Scope) -> Result<LabelPattern> {
        LabelPattern::read(&self.sources, word.text, scope, &mut self.warnings)
    }

    /// Whether a word in a list is the name of a gate, and no pattern.
    fn is_gate(&self, word: Word, scope: Scope) -> bool {
        let is_name = !word.is_quoted() || Scope::is_gate_name(self.sources.text(word.text));
        scope == Scope::Gate && is_name
    }

    /// The gate that a word names, in upper case.
    fn gate(&self, word: Word) -> String {
        self.sources.text(word.text).to_uppercase()
    }
}
