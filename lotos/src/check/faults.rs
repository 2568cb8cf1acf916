//! Gathers the errors of a specification, so that each mistake is told once.
//!
//! A check that fails is told, and its neighbours are checked all the same. What was declared
//! wrongly stays known by name, and whatever uses it fails with [`already_told`]. Errors that one
//! change would mend together name the same [`Culprit`], and only the first of them is told.

use std::cell::RefCell;

use alesia_formats::{Diagnostic, Errors, Result};
use rustc_hash::FxHashSet;

use crate::lexer::Symbol;
use crate::syntax::TypeId;
use crate::{OperationId, ProcessId, SortId, VariableId};

const ALREADY_TOLD: &str = "this follows from another error";

/// The failure of something that rests on a mistake which has its own error.
pub(super) fn already_told() -> Diagnostic {
    Diagnostic::error(ALREADY_TOLD)
}

/// The definition that is being checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    Type(TypeId),
    Process(ProcessId),
}

/// What a process takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Formal {
    Gate,
    Value,
}

/// A mistake that can show in several places.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Culprit {
    MissingType(Symbol),
    MissingSort(Symbol),
    MissingOperation(Symbol),
    MissingProcess(Symbol),
    /// A gate or a variable that one definition lacks.
    MissingLocal(Owner, Formal, Symbol),
    /// A name in the expressions of one definition, whatever it was meant to be.
    UndeclaredIn(Owner, Symbol),
    MissingLibrary(&'static str),
    /// The second type is not visible to the first, or else to behaviours.
    MissingImport(Option<TypeId>, TypeId),
    SharedSortName(Symbol),
    SortOfVariable(VariableId),
    /// The profile of an operation that nothing has confirmed.
    Profile(Symbol),
    /// The same, by its sorts: several operations may be declared with one profile.
    SharedProfile(Vec<SortId>, SortId),
    /// An operation of this name that takes these sorts of the user's.
    MissingOverload(Symbol, String),
    Functionality(ProcessId),
    NotConstructor(OperationId),
    MissingMarks(SortId),
    /// The equation that starts at this offset.
    Equation(u32),
}

#[derive(Debug)]
pub(super) struct Faults {
    errors: RefCell<Errors>,
    blamed: RefCell<FxHashSet<Culprit>>,
}

impl Faults {
    pub(super) fn new(errors: Errors) -> Self {
        Self {
            errors: RefCell::new(errors),
            blamed: RefCell::default(),
        }
    }

    pub(super) fn tell(&self, error: Diagnostic) {
        let mut errors = self.errors.borrow_mut();
        // Whatever happens, a failure must never pass for a success.
        if error.cause() != ALREADY_TOLD || errors.is_empty() {
            errors.add(error);
        }
    }

    /// The value of a check that passed. The error of one that failed is told.
    pub(super) fn passed<T>(&self, checked: Result<T>) -> Option<T> {
        match checked {
            Ok(value) => Some(value),
            Err(error) => {
                self.tell(error);
                None
            }
        }
    }

    /// An error, unless one of its culprits has been blamed before.
    pub(super) fn blame(
        &self,
        culprits: impl IntoIterator<Item = Culprit>,
        error: impl FnOnce() -> Diagnostic,
    ) -> Diagnostic {
        let culprits: Vec<Culprit> = culprits.into_iter().collect();
        if self.is_full()
            || culprits
                .iter()
                .any(|culprit| self.blamed.borrow().contains(culprit))
        {
            return already_told();
        }
        self.blamed.borrow_mut().extend(culprits);
        error()
    }

    /// Whether an earlier error shows that some operation of this name is missing or wrong.
    pub(super) fn doubts_operation(&self, name: Symbol) -> bool {
        use Culprit::{MissingOperation, MissingOverload, Profile};
        self.has_blamed(|culprit| match *culprit {
            MissingOperation(own) | MissingOverload(own, _) | Profile(own) => own == name,
            _ => false,
        })
    }

    pub(super) fn has_blamed(&self, is_meant: impl Fn(&Culprit) -> bool) -> bool {
        self.blamed.borrow().iter().any(is_meant)
    }

    /// Whether further errors would not be shown.
    pub(super) fn is_full(&self) -> bool {
        self.errors.borrow().is_full()
    }

    pub(super) fn finish(&self) -> Result<()> {
        self.errors.borrow_mut().finish()
    }
}
