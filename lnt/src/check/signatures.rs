//! Declares the constructors, the functions, the channels and the processes.

use std::rc::Rc;

use alesia_formats::Result;
use alesia_lotos::{Behaviour, Gate, OperationId, Process, Shape, SortId};
use index_vec::define_index_type;

use super::Checker;
use super::predefined::Predefined;
use super::types::{Kind, TypeId, heed_pragmas};
use crate::read::syntax::{self, Declared, Mode, Name, Routine, has_pragma};

define_index_type! { pub(super) struct SignatureId = u32; }

#[derive(Clone)]
pub(super) struct Signature {
    pub name: Name,
    pub parameters: Rc<[Parameter]>,
    pub result: Option<TypeId>,
    pub callee: Callee,
    /// Whether only the library can call it, as when the user has a function of the same profile.
    pub is_private: bool,
}

#[derive(Clone)]
pub(super) struct Parameter {
    /// In lower case. It is empty if it has none.
    pub name: String,
    pub mode: Mode,
    pub of: TypeId,
}

#[derive(Clone)]
pub(super) enum Callee {
    Constructor(OperationId),
    Function(Rc<Function>),
    /// It belongs to a type.
    Predefined(Predefined, TypeId),
}

pub(super) struct Function {
    pub operation: OperationId,
    pub exceptions: Vec<Name>,
    /// Unless it has just one output and no exception, it yields an *outcome*: its result and its `out`
    /// parameters under the first of these constructors, or one of the others for an exception.
    pub outcomes: Vec<OperationId>,
}

/// The lists of offers that a gate allows, or `None` for any.
pub(super) type Channel = Option<Rc<[Vec<Parameter>]>>;

#[derive(Clone)]
pub(super) struct Header<'a> {
    pub routine: &'a Routine,
    pub parameters: Rc<[Parameter]>,
    /// For each formal gate its channel, or `None` if it is an exception.
    pub channels: Vec<Option<Channel>>,
}

impl Parameter {
    pub(super) fn unnamed(of: TypeId) -> Self {
        Self {
            name: String::new(),
            mode: Mode::In,
            of,
        }
    }
}

/// The types of some parameters, but for those of one mode.
pub(super) fn types_but(mode: Mode, parameters: &[Parameter]) -> impl Iterator<Item = TypeId> {
    parameters
        .iter()
        .filter(move |own| own.mode != mode)
        .map(|own| own.of)
}

/// Whether a routine is only declared, and another one defines it.
fn is_defined_elsewhere(routine: &Routine, all: &[Routine]) -> bool {
    let is_virtual = |own: &Routine| has_pragma(&own.pragmas, "virtual");
    let types =
        |own: &Routine| -> Vec<String> { own.parameters.iter().map(|own| own.of.key()).collect() };
    let defines =
        |other: &Routine| other.name.is(&routine.name.text) && types(other) == types(routine);
    is_virtual(routine) && all.iter().any(|other| !is_virtual(other) && defines(other))
}

impl<'a> Checker<'a> {
    pub(super) fn declare_signatures(&mut self) {
        let modules = self.modules;
        for id in self.types.indices() {
            self.declare_constructors(id);
        }
        for function in &modules.functions {
            if !is_defined_elsewhere(function, &modules.functions) {
                let declared = self.declare_function(function);
                self.note(declared);
            }
        }
        for id in self.types.indices() {
            self.declare_predefined(id);
        }
        self.unchecked.reverse();

        let name = |text: &str| Name::new(text, self.terms.library);
        let nothing: Channel = Some(Rc::new([Vec::new()]));
        self.channels.insert("any".to_owned(), (name("any"), None));
        self.channels
            .insert("none".to_owned(), (name("none"), nothing));
        let distinct = self.check_distinct("channel", modules.channels.iter().map(|own| &own.name));
        self.note(distinct);
        for channel in &modules.channels {
            let declared = self.declare_channel(channel);
            self.note(declared);
        }
        for process in &modules.processes {
            if !is_defined_elsewhere(process, &modules.processes) {
                let declared = self.declare_process(process);
                self.note(declared);
            }
        }
    }

    /// A predefined function gives way to an earlier one of the same profile, and any other clashes with it.
    pub(super) fn add_signature(&mut self, mut signature: Signature) -> SignatureId {
        let profile = |own: &Signature| {
            (
                own.parameters.iter().map(|own| own.of).collect::<Vec<_>>(),
                own.result,
            )
        };
        let own = profile(&signature);
        let namesakes = self.overloads.entry(signature.name.key()).or_default();
        let same = namesakes.iter().copied().find(|&other| {
            let other = &self.signatures[other];
            other.result == signature.result && !other.is_private && profile(other) == own
        });
        namesakes.push(self.signatures.next_idx());
        match (same, &signature.callee) {
            (None, _) => {}
            (Some(_), Callee::Predefined(..)) => signature.is_private = true,
            (Some(other), _) => {
                self.report(self.twice(
                    "function",
                    &signature.name,
                    self.signatures[other].name.span,
                ));
            }
        }
        self.signatures.push(signature)
    }

    fn declare_constructors(&mut self, id: TypeId) {
        for constructor in self.types[id].constructors.clone() {
            let fields = constructor.fields.into_iter();
            let parameters = fields.map(|(name, of)| Parameter {
                name,
                ..Parameter::unnamed(of)
            });
            self.add_signature(Signature {
                name: constructor.name,
                parameters: parameters.collect(),
                result: Some(id),
                callee: Callee::Constructor(constructor.operation),
                is_private: self.types[id].kind == Kind::String,
            });
        }
    }

    pub(super) fn parameters(&self, declared: &[Declared]) -> Result<Vec<Parameter>> {
        let named = declared
            .iter()
            .map(|own| &own.name)
            .filter(|name| !name.text.is_empty());
        self.check_distinct("parameter", named)?;
        let mut parameters = Vec::new();
        for Declared { name, of, mode } in declared {
            parameters.push(Parameter {
                name: name.key(),
                mode: *mode,
                of: self.type_named(of)?,
            });
        }
        Ok(parameters)
    }

    pub(super) fn sorts(&self, types: impl IntoIterator<Item = TypeId>) -> Vec<SortId> {
        types.into_iter().map(|own| self.sort(own)).collect()
    }

    fn declare_function(&mut self, routine: &'a Routine) -> Result<()> {
        let Name { text, span } = &routine.name;
        let parameters = self.parameters(&routine.parameters)?;
        let result = routine
            .result
            .as_ref()
            .map(|own| self.type_named(own))
            .transpose()?;
        let exceptions: Vec<Name> = routine.gates.iter().map(|own| own.name.clone()).collect();
        self.check_distinct("exception", &exceptions)?;
        let outputs = self.sorts(result.into_iter().chain(types_but(Mode::In, &parameters)));
        let mut outcomes = Vec::new();
        let sort = if let ([only], []) = (&outputs[..], &exceptions[..]) {
            *only
        } else {
            let shape = if outputs.is_empty() {
                Shape::Enumeration
            } else {
                Shape::Structured
            };
            let sort = self.terms.sort(&format!("{text}_outcome"), *span, shape);
            outcomes.push(self.terms.constructor("returned", *span, outputs, sort));
            for exception in &exceptions {
                outcomes.push(self.terms.constructor(
                    &exception.text,
                    exception.span,
                    Vec::new(),
                    sort,
                ));
            }
            sort
        };
        let inputs = self.sorts(types_but(Mode::Out, &parameters));
        let operation = self.terms.operation(text, *span, inputs, sort);
        heed_pragmas(
            &mut self.terms.data.operations[operation].declaration,
            &routine.pragmas,
        );
        let id = self.add_signature(Signature {
            name: routine.name.clone(),
            parameters: parameters.into(),
            result,
            callee: Callee::Function(Rc::new(Function {
                operation,
                exceptions,
                outcomes,
            })),
            is_private: false,
        });
        if !has_pragma(&routine.pragmas, "external") {
            self.unchecked.push((id, routine, None));
        }
        Ok(())
    }

    fn declare_channel(&mut self, channel: &syntax::Channel) -> Result<()> {
        let profiles = channel.profiles.iter().map(|own| self.parameters(own));
        let profiles = profiles.collect::<Result<_>>();
        // It is known even if it is wrong, so that its gates draw no further errors.
        let known = profiles.as_ref().ok().cloned();
        self.channels
            .insert(channel.name.key(), (channel.name.clone(), known));
        profiles.map(drop)
    }

    pub(super) fn channel_named(&self, name: &Name) -> Result<Channel> {
        self.look_up("channel", name, &self.channels).cloned()
    }

    fn declare_process(&mut self, routine: &'a Routine) -> Result<()> {
        let Name { text, span } = &routine.name;
        if let Some((other, _)) = self.process_names.get(&routine.name.key()) {
            return Err(self.twice("process", &routine.name, other.span));
        } else if let Some(result) = &routine.result {
            return Err(self
                .error(result.span, "a process has no result")
                .hint("give it an `out` parameter"));
        } else if has_pragma(&routine.pragmas, "external") {
            return Err(self.error(*span, "a process cannot be external"));
        }
        self.check_distinct("gate", routine.gates.iter().map(|own| &own.name))?;
        let parameters = self.parameters(&routine.parameters)?;
        let (mut channels, mut gates) = (Vec::new(), Vec::new());
        for gate in &routine.gates {
            if gate.of.is("exit") {
                channels.push(None);
            } else {
                channels.push(Some(self.channel_named(&gate.of)?));
                let name = gate.name.text.clone();
                gates.push(self.behaviours.gates.push(Gate { name }));
            }
        }
        let mut exit = self.sorts(types_but(Mode::In, &parameters));
        if gates.len() < channels.len() {
            exit.insert(0, self.terms.counter);
        }
        let id = self.behaviours.processes.push(Process {
            name: text.clone(),
            span: *span,
            gates,
            parameters: Vec::new(),
            exit: Some(exit),
            body: self.behaviours.all.push((Behaviour::Stop, *span)),
        });
        self.process_names
            .insert(routine.name.key(), (routine.name.clone(), id.index()));
        self.headers.push(Header {
            routine,
            parameters: parameters.into(),
            channels,
        });
        Ok(())
    }
}
