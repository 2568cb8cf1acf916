//! The errors for names that are not visible, with advice on how to make them so.

use alesia_formats::{Diagnostic, Span};
use rustc_hash::FxHashSet;

use super::Checker;
use super::faults::{Culprit, Formal, Owner, already_told};
use super::scope::{BlockId, Scope};
use crate::lexer::Symbol;
use crate::syntax::{Definition, Name, Profile, Section, Type, TypeBody, TypeId};
use crate::{ProcessId, built_in};

/// A gate or a variable of a process, wherever in it that is visible.
#[derive(Clone, Copy, Debug)]
pub(super) struct Local {
    pub process: ProcessId,
    pub kind: Formal,
    pub name: Name,
}

/// The names that a basic library brings.
struct BasicNames {
    library: &'static str,
    /// These are seldom anything else.
    sure: &'static str,
    likely: &'static str,
}

const BASIC_NAMES: [BasicNames; 3] = [
    BasicNames {
        library: "Boolean",
        sure: "BOOL TRUE FALSE",
        likely: "NOT AND OR XOR IMPLIES IFF",
    },
    BasicNames {
        library: "NaturalNumber",
        sure: "NAT",
        likely: "SUCC + - * ** DIV MOD MIN MAX EQ NE LT LE GT GE == <> /= < <= > >=",
    },
    BasicNames {
        library: "Integer",
        sure: "INT",
        likely: "PRED ABS",
    },
];

/// Whether [`BASIC_NAMES`] has the names of a built-in library.
pub(super) fn is_basic(library: &str) -> bool {
    ["Boolean", "Natural", "Integer"].contains(&library)
}

fn sections(definition: &Type) -> &[Section] {
    match &definition.body {
        TypeBody::Sections(sections) => sections,
        _ => &[],
    }
}

/// Whether a type lists a name among its sorts, or among its formal ones.
fn lists_sort(definition: &Type, symbol: Symbol, is_formal: bool) -> bool {
    sections(definition).iter().any(|section| match section {
        Section::Sorts { names, formal } if *formal == is_formal => {
            names.iter().any(|name| name.symbol == symbol)
        }
        _ => false,
    })
}

pub(super) fn profiles(definition: &Type) -> impl Iterator<Item = &Profile> {
    sections(definition)
        .iter()
        .flat_map(|section| match section {
            Section::Operations { profiles, .. } => &profiles[..],
            _ => &[],
        })
}

impl Checker<'_> {
    /// The error for an unknown name, with the nearest known one.
    pub(super) fn unknown(
        &self,
        kind: &str,
        name: Name,
        known: impl IntoIterator<Item = Symbol>,
    ) -> Diagnostic {
        let typed = self.spelling(name);
        let known = known.into_iter().map(|symbol| self.upper(symbol));
        self.error(name.span, format!("unknown {kind} {typed}"))
            .suggest(typed, known)
    }

    /// `waiting` holds the types that import the unknown one, directly or not.
    pub(super) fn unknown_type(
        &self,
        name: Name,
        block: BlockId,
        waiting: &[TypeId],
    ) -> Diagnostic {
        let typed = self.spelling(name);
        if let Some((library, _)) = built_in::find(typed) {
            let error = self.faults.blame([Culprit::MissingType(name.symbol)], || {
                self.unknown("type", name, [])
                    .hint(format!("it comes with `library {typed} endlib`"))
            });
            // Behaviours that use the library are mended with it.
            let brought: &[&str] = match library {
                "Boolean" => &["Boolean"],
                "Natural" => &["Boolean", "NaturalNumber"],
                "Integer" => &["Boolean", "NaturalNumber", "Integer"],
                _ => &[],
            };
            for &library in brought {
                self.faults
                    .blame([Culprit::MissingLibrary(library)], already_told);
            }
            return error;
        }
        self.faults.blame([Culprit::MissingType(name.symbol)], || {
            let types = self.outwards(block).flat_map(|block| &block.types);
            let importable = types.filter(|(_, id)| !waiting.contains(id));
            self.unknown("type", name, importable.map(|(&symbol, _)| symbol))
        })
    }

    pub(super) fn unknown_sort(&self, name: Name, scope: Scope) -> Diagnostic {
        let declares = |definition: &Type| self.declares_sort(definition, name.symbol);
        if self.faults.is_full() || self.is_faulty(name.symbol, scope) {
            return already_told();
        }
        if self.has_gap(scope) {
            let is_basic = ["BOOL", "NAT", "INT"].contains(&self.upper(name.symbol));
            if !is_basic && !self.parsed.tree.types.iter().any(declares) {
                self.has_lost_sorts.set(true);
            }
            return already_told();
        }
        let bare = || self.unknown("sort", name, []);
        if let Some(error) = self.out_of_sight(scope, declares, bare) {
            return error;
        }
        if let Some(error) = self.of_basic_library(name, scope, bare) {
            return error;
        }
        self.faults.blame([Culprit::MissingSort(name.symbol)], || {
            let signatures = self.visible(scope);
            let known = signatures.flat_map(|signature| signature.sorts.keys().copied());
            self.unknown("sort", name, known)
        })
    }

    fn declares_sort(&self, definition: &Type, symbol: Symbol) -> bool {
        let is_formal = |old: Symbol| {
            let mut types = self.parsed.tree.types.iter();
            types.any(|other| lists_sort(other, old, true))
        };
        match &definition.body {
            TypeBody::Sections(_) => {
                lists_sort(definition, symbol, false) || lists_sort(definition, symbol, true)
            }
            // What stands for a formal sort comes from elsewhere.
            TypeBody::Renamed(replacements) | TypeBody::Actualised(_, replacements) => {
                let mut pairs = replacements.sorts.iter();
                pairs.any(|pair| pair.new.symbol == symbol && !is_formal(pair.old.symbol))
            }
        }
    }

    /// The error for a name that some type declares, though not for this scope.
    pub(super) fn out_of_sight(
        &self,
        scope: Scope,
        declares: impl Fn(&Type) -> bool,
        error: impl FnOnce() -> Diagnostic,
    ) -> Option<Diagnostic> {
        let types = &self.parsed.tree.types;
        let user = match scope {
            Scope::Type(id) => Some(id),
            Scope::Block(_) => None,
        };
        let declarers = types
            .indices()
            .filter(|&id| Some(id) != user && declares(&types[id]));
        let mut home = declarers.min_by_key(|&id| self.has_parameters(id))?;
        // Whoever wants the naturals wants their comparisons too.
        if self.upper(types[home].name.symbol) == "BASICNATURALNUMBER" {
            let is_fuller = |id: &TypeId| self.upper(types[*id].name.symbol) == "NATURALNUMBER";
            home = types.indices().find(is_fuller).unwrap_or(home);
        }
        Some(self.missing_import(user, home, error))
    }

    fn missing_import(
        &self,
        user: Option<TypeId>,
        home: TypeId,
        error: impl FnOnce() -> Diagnostic,
    ) -> Diagnostic {
        // An import that was asked for before may bring this type with it.
        let would_mend = |culprit: &Culprit| match (culprit, user) {
            (&Culprit::MissingImport(Some(importer), imported), Some(user)) => {
                self.imports(user, importer) && self.imports(imported, home)
            }
            _ => false,
        };
        if self.faults.has_blamed(would_mend) {
            return already_told();
        }
        let advise = || error().hint(self.way_to_see(home, user));
        self.faults
            .blame([Culprit::MissingImport(user, home)], advise)
    }

    fn has_parameters(&self, id: TypeId) -> bool {
        let signature = self.signatures.get(&id);
        signature.is_some_and(|signature| signature.has_parameters(&self.data))
    }

    /// How the type `user`, or else a behaviour, comes to see the type `home`.
    fn way_to_see(&self, home: TypeId, user: Option<TypeId>) -> String {
        let types = &self.parsed.tree.types;
        let name = self.spelling(types[home].name);
        let is_in_reach = self
            .outwards(self.block)
            .any(|block| block.types.values().any(|&id| id == home));
        let advice = match user {
            _ if self.has_parameters(home) => {
                "has parameters: use an actualisation of that type".to_owned()
            }
            Some(user) if is_in_reach => {
                let own = self.spelling(types[user].name);
                if self.imports(home, user) {
                    format!("itself imports {own}: move what needs it from {own} to {name}")
                } else {
                    format!("is not imported: name it after `type {own} is`")
                }
            }
            Some(_) => {
                "is local to a process: move it before `behaviour`, and import it here".to_owned()
            }
            None if is_in_reach => "behaviours cannot see, as it imports parameters".to_owned(),
            None => "is local to another process: move it before `behaviour`".to_owned(),
        };
        format!("it belongs to the type {name}, which {advice}")
    }

    /// Whether one type is another or imports it, directly or not, to judge by their names.
    fn imports(&self, importer: TypeId, imported: TypeId) -> bool {
        let types = &self.parsed.tree.types;
        let mut reached = FxHashSet::from_iter([importer]);
        let mut pending = vec![importer];
        while let Some(id) = pending.pop() {
            let actual = match &types[id].body {
                TypeBody::Actualised(actual, _) => &actual[..],
                _ => &[],
            };
            for name in types[id].imports.iter().chain(actual) {
                let mut blocks = self.outwards(self.block);
                if let Some(&next) = blocks.find_map(|block| block.types.get(&name.symbol))
                    && reached.insert(next)
                {
                    pending.push(next);
                }
            }
        }
        reached.contains(&imported)
    }

    /// The error for a name such as `Bool` or `+`, if the library that has it was not asked for.
    pub(super) fn of_basic_library(
        &self,
        name: Name,
        scope: Scope,
        error: impl FnOnce() -> Diagnostic,
    ) -> Option<Diagnostic> {
        let has = |names: &str| names.split(' ').any(|each| each == self.upper(name.symbol));
        let brings = |names: &BasicNames| has(names.sure) || has(names.likely);
        let BasicNames { library, sure, .. } = BASIC_NAMES.into_iter().find(brings)?;
        if self.built_in_type(library).is_some() {
            return None;
        }
        if has(sure) {
            return Some(self.needs_library(library, scope, error));
        }
        // Users declare such operations on their own sorts too, so the library may not help.
        let culprit = Culprit::MissingLibrary(library);
        if self.faults.has_blamed(|other| *other == culprit) {
            return Some(already_told());
        }
        None
    }

    fn built_in_type(&self, name: &str) -> Option<TypeId> {
        let symbol = self.parsed.lexicon.find(&name.to_ascii_uppercase())?;
        self.blocks.first()?.types.get(&symbol).copied()
    }

    /// The error for something that a built-in library, and its type of the same name, would bring.
    pub(super) fn needs_library(
        &self,
        library: &'static str,
        scope: Scope,
        error: impl FnOnce() -> Diagnostic,
    ) -> Diagnostic {
        let clause = format!("`library {library} endlib`");
        let missing = Culprit::MissingLibrary(library);
        let Scope::Type(user) = scope else {
            let advise = || error().hint(format!("it comes with {clause}"));
            return self.faults.blame([missing], advise);
        };
        let own = self.spelling(self.parsed.tree.types[user].name);
        match self.built_in_type(library) {
            Some(home) => self.missing_import(Some(user), home, error),
            None => self.faults.blame([missing], || {
                error().hint(format!(
                    "it comes with {clause}, and each type that uses it must import it, as in `type {own} is {library}`"
                ))
            }),
        }
    }

    /// The error for a number that no visible sort has.
    pub(super) fn unknown_number(&self, span: Span, number: &str, scope: Scope) -> Diagnostic {
        let error = || self.error(span, format!("no sort here has the number {number}"));
        if self.has_gap(scope) {
            already_told()
        } else if number.starts_with('-') && number.parse::<i64>().is_ok() {
            self.needs_library("Integer", scope, error)
        } else if number.parse::<u64>().is_ok() {
            self.needs_library("NaturalNumber", scope, error)
        } else {
            error().hint("numbers have 64 bits")
        }
    }

    pub(super) fn unknown_gate(&self, name: Name) -> Diagnostic {
        if self.upper(name.symbol) == "I" {
            return self.error(name.span, "i is the internal action, and is not a gate");
        }
        self.unknown_local(Formal::Gate, name, || {
            if self.repeats_gate.borrow_mut().remove(&self.owner) {
                return already_told();
            }
            let bare = self.unknown("gate", name, []);
            if let Some(error) = self.out_of_reach(Formal::Gate, name, bare) {
                return error;
            }
            self.unknown("gate", name, self.visible_gates.names())
                .hint("a process sees the gates in its own header, and those that it hides")
        })
    }

    /// An error about a gate or a variable, once for each definition that lacks it.
    pub(super) fn unknown_local(
        &self,
        kind: Formal,
        name: Name,
        error: impl FnOnce() -> Diagnostic,
    ) -> Diagnostic {
        self.doubt(kind);
        let culprit = Culprit::MissingLocal(self.owner, kind, name.symbol);
        self.faults.blame([culprit], error)
    }

    /// The last gate or variable of a name in a process, or else in the nearest one around it.
    fn nearest_local(
        &self,
        mut process: ProcessId,
        kind: Formal,
        symbol: Symbol,
    ) -> Option<&Local> {
        loop {
            let is_meant = |local: &&Local| {
                local.process == process && local.kind == kind && local.name.symbol == symbol
            };
            if let Some(local) = self.locals.iter().rfind(is_meant) {
                return Some(local);
            }
            let inner = Definition::Process(process);
            let processes = &self.parsed.tree.processes;
            process = processes.position(|outer| outer.block.contains(&inner))?;
        }
    }

    /// Explains a gate or a variable that this process, or one around it, declares out of reach.
    pub(super) fn out_of_reach(
        &self,
        kind: Formal,
        name: Name,
        error: Diagnostic,
    ) -> Option<Diagnostic> {
        let Owner::Process(own) = self.owner else {
            return None;
        };
        let processes = &self.parsed.tree.processes;
        let local = self.nearest_local(own, kind, name.symbol)?;
        let typed = self.spelling(name);
        let inner = self.spelling(processes[own].name);
        let outer = self.spelling(processes[local.process].name);
        let hint = match kind {
            Formal::Gate if local.process == own => {
                format!("the scope of {typed} has ended: declare it further out")
            }
            Formal::Value if local.process == own => format!(
                "{typed} is visible only after its action or its `in`, and not beyond a `[]`, a parallel operator or `[>`; it crosses `>>` through `exit ({typed})` and `accept`"
            ),
            Formal::Gate => format!(
                "{inner} does not see the gates of {outer}: add {typed} to the gates of {inner}, and to each call of it"
            ),
            Formal::Value => format!(
                "{inner} does not see the variables of {outer}: add {typed} to the parameters of {inner}, and pass it in each call"
            ),
        };
        let error = self.note(error, local.name.span, "it is declared here");
        Some(error.hint(hint))
    }
}
