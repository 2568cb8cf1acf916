//! Hands calls, printing and enumeration to native code.

use std::path::PathBuf;

use alesia_formats::{Diagnostic, Result};
use alesia_lotos::SortId;

use super::{Machine, Program, Value};
use crate::Externals;
use crate::native::{Exchange, Failure, Native, Request};
use crate::rust::Services;

impl Program {
    /// Compiles the operations with rustc, or finds them in the cache, and from now on calls those.
    /// It must come before any term is compiled.
    pub fn go_native(&mut self, externals: Option<&Externals>) -> Result<()> {
        self.native = Some(Native::load(&self.data, &self.sources, externals)?);
        Ok(())
    }

    /// The files that the user's Rust code includes, once the program has [gone native](Self::go_native).
    /// If that code reads variables with `env!`, a last file stands for their values.
    pub fn native_inputs(&self) -> &[PathBuf] {
        self.native.as_ref().map_or(&[], |native| &native.inputs)
    }

    /// The error for a panic that starts with the place of an operation with a failure of its own.
    fn placed_failure(&self, message: &str) -> Option<Diagnostic> {
        for (id, operation) in self.data.operations.iter_enumerated() {
            let declaration = &operation.declaration;
            if declaration.comments.failure.is_some()
                && let Some(cause) =
                    message.strip_prefix(&format!("{}: ", self.sources.place(declaration.span)))
            {
                return Some(self.at_declaration(id, Diagnostic::error(cause)));
            }
        }
        None
    }

    pub(super) fn services(&self, sort: SortId) -> Services {
        self.native
            .as_ref()
            .map(|native| native.services[sort])
            .unwrap_or_default()
    }
}

impl Machine<'_> {
    /// `take` picks what is wanted from the result and from what was handed back.
    #[inline]
    pub(super) fn request<T>(
        &mut self,
        request: Request,
        arguments: &[Value],
        take: impl FnOnce(Value, Exchange) -> T,
    ) -> Result<T> {
        let program = self.program;
        let native = program.native.as_ref().expect("only native code is asked");
        let mut exchange = Exchange {
            store: &program.store,
            views: &mut self.views,
            text: String::new(),
            values: Vec::new(),
        };
        match native.request(request, arguments, &mut exchange) {
            Ok(value) => Ok(take(value, exchange)),
            Err(Failure::Endless(operation)) => Err(program.endless(operation)),
            Err(Failure::Panic) => Err(program
                .placed_failure(&exchange.text)
                .unwrap_or_else(|| native.failure(&exchange.text))),
        }
    }
}
