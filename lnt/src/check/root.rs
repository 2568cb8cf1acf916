//! What the options ask for: the process that runs, and the expressions to evaluate.

use alesia_formats::{Diagnostic, Result, Span};
use alesia_lotos::{Behaviour, Process, ProcessId, TermId};

use super::Checker;
use crate::flow::Step;
use crate::lower::define_process;
use crate::read::syntax::{Bracketed, Call, Expression, Name};

impl Checker<'_> {
    /// A process that only calls the root, on gates of its own.
    pub(super) fn root(&mut self) -> Result<ProcessId> {
        let (error_count, library) = (self.error_count, self.terms.library);
        let entry = self.begin(None);
        let id = self.behaviours.processes.push(Process {
            name: self
                .modules
                .name
                .as_ref()
                .map(Name::to_string)
                .unwrap_or_default(),
            span: library,
            gates: Vec::new(),
            parameters: Vec::new(),
            exit: Some(Vec::new()),
            body: self.behaviours.all.push((Behaviour::Stop, library)),
        });
        let mut call = match (self.modules.root, self.process_names.get("main")) {
            (Some(root), _) => self.head(root)?,
            (None, Some((main, number)))
                if !self.options.is_library || self.headers[*number].parameters.is_empty() =>
            {
                Call::of(main.clone(), &[])
            }
            (None, _) if self.options.is_library => return Ok(id),
            (None, _) => return Err(self.no_main()),
        };
        let process = *self.look_up("process", &call.name, &self.process_names)?;
        let (name, routine) = (call.name.clone(), self.headers[process].routine);
        if call.arguments.is_empty() && !routine.parameters.is_empty() {
            let error = self.error(
                name.span,
                format!("{name} has parameters, so it has no one behaviour"),
            );
            return Err(error.hint(format!("give their values with -root '{name} (VALUES)'")));
        }
        if call.brackets.is_empty() {
            call.brackets.push(Bracketed::Rest(name.span));
        }
        let mut names: Vec<Name> = routine.gates.iter().map(|own| own.name.clone()).collect();
        for bracketed in &call.brackets {
            match bracketed {
                Bracketed::Named(_, actual) => names.push(actual.clone()),
                &Bracketed::Value(actual) => {
                    if let Expression::Name(actual) = self.expression(actual) {
                        names.push(actual.clone());
                    }
                }
                Bracketed::Rest(_) => {}
            }
        }
        let gates: Vec<_> = names
            .into_iter()
            .map(|own| self.new_gate(own, None))
            .collect();
        self.behaviours.processes[id].gates = gates.iter().map(|gate| gate.id).collect();
        self.behaviours.processes[id]
            .name
            .clone_from(&routine.name.text);
        self.body.set_gates(gates);
        let at = self.body.then(entry, routine.name.span, |next| {
            Step::Declare(Vec::new(), next)
        });
        let end = self.process_call(&call, process, at, routine.name.span)?;
        self.body.fill(end, Step::Return(Vec::new()), routine.end);
        if let Some(flow) = self.finish(error_count, &name) {
            define_process(&flow, &mut self.terms, &mut self.behaviours, id);
        }
        Ok(id)
    }

    fn no_main(&self) -> Diagnostic {
        let span = self
            .modules
            .name
            .as_ref()
            .map_or(self.terms.library, |name| name.span);
        let error = self.error(span, "there is no process MAIN");
        error.hint("name the process to run with -root, or only check the module with -analysis")
    }

    pub(super) fn evaluated(&mut self) -> Vec<(TermId, Span)> {
        let mut terms = Vec::new();
        for &id in &self.modules.evaluated {
            self.begin(None);
            let term = self.infer(id).and_then(|of| self.value(id, of));
            terms.extend(self.note(term).map(|term| (term, self.span(id))));
        }
        terms
    }
}
