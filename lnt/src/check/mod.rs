//! Resolves the names, the types and the overloading of some modules, and builds their specification.
//!
//! First come the declarations: `types`, and the `signatures` of functions, processes and channels. Then
//! each of the `routines` is checked, and lowered if nothing is wrong with it. Its `statements`, `behaviours`,
//! `calls` and `patterns` fill a `body`. `overloading` tells what types an expression can have, and `values`
//! makes its term for the one that is wanted. What is `predefined` is made when it is first used.

mod behaviours;
mod body;
mod calls;
mod numbers;
mod overloading;
mod patterns;
mod predefined;
mod root;
mod routines;
mod signatures;
mod statements;
mod types;
mod values;

use alesia_formats::{Diagnostic, Errors, Result, Span};
use alesia_lotos::{OperationId, Specification};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::Options;
use crate::lower::Behaviours;
use crate::read::Modules;
use crate::read::syntax::{Name, Routine};
use crate::terms::Terms;
use body::Body;
use signatures::{Channel, Header, Signature, SignatureId};
use types::{Basic, Type, TypeId};

/// Things by their names in lower case, each with the name as it was declared.
type Named<T> = FxHashMap<String, (Name, T)>;

struct Checker<'a> {
    modules: &'a Modules,
    options: &'a Options,
    errors: Errors,
    /// How many have been found, those that will not be shown included.
    error_count: usize,
    warnings: Vec<Diagnostic>,
    terms: Terms,
    behaviours: Behaviours,

    types: IndexVec<TypeId, Type>,
    type_names: Named<TypeId>,
    basic: Basic,
    signatures: IndexVec<SignatureId, Signature>,
    overloads: FxHashMap<String, Vec<SignatureId>>,
    channels: Named<Channel>,
    /// Each process has the position of its header.
    process_names: Named<usize>,
    headers: Vec<Header<'a>>,
    /// The operations of the predefined functions that serve all their calls.
    instances: FxHashMap<SignatureId, OperationId>,
    /// The operations that tell whether the predicates of a type hold of a value.
    validities: FxHashMap<TypeId, OperationId>,
    /// The functions whose bodies are yet to be checked. One of the library is for a type.
    unchecked: Vec<(SignatureId, &'a Routine, Option<TypeId>)>,

    body: Body,
}

pub(crate) fn check(modules: Modules, options: &Options) -> Result<Specification> {
    let mut checker = Checker {
        modules: &modules,
        options,
        errors: Errors::default(),
        error_count: 0,
        warnings: modules.warnings.clone(),
        terms: Terms::new(modules.library_place),
        behaviours: Behaviours::default(),
        types: IndexVec::new(),
        type_names: Named::default(),
        basic: Basic::default(),
        signatures: IndexVec::new(),
        overloads: FxHashMap::default(),
        channels: Named::default(),
        process_names: Named::default(),
        headers: Vec::new(),
        instances: FxHashMap::default(),
        validities: FxHashMap::default(),
        unchecked: Vec::new(),
        body: Body::default(),
    };
    // A mistake in a declaration would be blamed on each of its uses.
    checker.declare_types();
    checker.errors.finish()?;
    checker.declare_signatures();
    checker.errors.finish()?;

    checker.check_predicates();
    checker.check_processes();
    let root = checker.root();
    let root = checker.note(root);
    let expressions = checker.evaluated();
    checker.check_functions();
    checker.check_recursion();
    checker.errors.finish()?;
    Ok(Specification {
        name: modules
            .name
            .as_ref()
            .map(Name::to_string)
            .unwrap_or_default(),
        sources: modules.sources.clone(),
        libraries: modules.files.clone(),
        data: checker.terms.data,
        gates: checker.behaviours.gates,
        processes: checker.behaviours.processes,
        behaviours: checker.behaviours.all,
        root: root.expect("there was no error"),
        atomic: true,
        expressions,
        warnings: checker.warnings,
    })
}

impl Checker<'_> {
    fn error(&self, span: Span, cause: impl Into<String>) -> Diagnostic {
        self.modules.sources.error(span, cause)
    }

    fn report(&mut self, error: Diagnostic) {
        self.error_count += 1;
        self.errors.add(error);
    }

    /// The value of a check that passed. The error of one that failed is reported.
    fn note<T>(&mut self, checked: Result<T>) -> Option<T> {
        checked.map_err(|error| self.report(error)).ok()
    }

    fn unknown<'n>(
        &self,
        what: &str,
        name: &Name,
        known: impl IntoIterator<Item = &'n str>,
    ) -> Diagnostic {
        let error = self.error(name.span, format!("unknown {what} {name}"));
        error.suggest(&name.text, known)
    }

    fn look_up<'n, T>(&self, what: &str, name: &Name, all: &'n Named<T>) -> Result<&'n T> {
        match all.get(&name.key()) {
            Some((_, found)) => Ok(found),
            None => Err(self.unknown(what, name, all.values().map(|own| &*own.0.text))),
        }
    }

    fn twice(&self, what: &str, name: &Name, first: Span) -> Diagnostic {
        let error = self.error(name.span, format!("the {what} {name} is declared twice"));
        error.related(self.modules.sources.place(first), "this is the other one")
    }

    /// Fails if two of some names are the same.
    fn check_distinct<'n>(
        &self,
        what: &str,
        names: impl IntoIterator<Item = &'n Name>,
    ) -> Result<()> {
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(name.key(), name.span) {
                return Err(self.twice(what, name, first));
            }
        }
        Ok(())
    }
}
