//! Checks process definitions and their instantiations.

use alesia_base::words::count;
use alesia_formats::{Diagnostic, Result, Span};
use index_vec::IndexVec;

use super::Checker;
use super::behaviour::{Checked, Context};
use super::faults::{Culprit, Formal, Owner};
use super::functionality::{Ending, Functionality};
use super::scope::{BlockId, Scope};
use super::terms::Wanted;
use crate::syntax::{self, Expression, ExpressionId, Name, Node, NodeId};
use crate::{Behaviour, BehaviourId, Process, ProcessId, SortId, VariableId};

/// What a process declares, with room for errors.
#[derive(Clone, Debug)]
pub(super) struct Header {
    parameters: Vec<Option<VariableId>>,
    is_exit_known: bool,
}

/// How many gates, or how many values, the calls of a process give it.
#[derive(Debug, Default)]
pub(super) struct Usage {
    is_right_somewhere: bool,
    /// The wrong numbers, with their calls.
    wrong: Vec<(usize, Span)>,
}

impl Checker<'_> {
    pub(super) fn check_processes(&mut self, blocks: &IndexVec<ProcessId, BlockId>) {
        let definitions = &self.parsed.tree.processes;
        for id in definitions.indices() {
            self.check_header(id, blocks[id]);
        }
        // In the order of the text, so that a mistake is told where it first shows.
        let mut order: Vec<ProcessId> = definitions.indices().collect();
        order.sort_by_key(|&id| definitions[id].name.span);
        for id in order {
            self.check_body(id, blocks[id]);
        }
        self.tell_wrong_numbers();
    }

    fn check_header(&mut self, id: ProcessId, block: BlockId) {
        self.enter(Owner::Process(id), block);
        let definition = &self.parsed.tree.processes[id];
        let scope = Scope::Block(block);
        let sort = |&name: &Name| self.faults.passed(self.sort(name, scope));
        let exit: Option<Vec<SortId>> = definition
            .exit
            .as_ref()
            .map(|names| names.iter().filter_map(sort).collect());
        let is_exit_known = exit.as_ref().map(Vec::len) == definition.exit.as_ref().map(Vec::len);
        let gates = self.declare_gates(&definition.gates);
        let parameters = self.declare(&definition.parameters, scope);
        self.processes.push(Process {
            name: self.spelling(definition.name).to_owned(),
            span: definition.name.span,
            exit,
            gates,
            parameters: parameters.iter().flatten().copied().collect(),
            body: BehaviourId::new(0),
        });
        self.headers.push(Header {
            parameters,
            is_exit_known,
        });
    }

    fn check_body(&mut self, id: ProcessId, block: BlockId) {
        self.enter(Owner::Process(id), block);
        let definition = &self.parsed.tree.processes[id];
        let process = self.processes[id].clone();
        let header = self.headers[id].clone();
        self.show_gates(&definition.gates, &process.gates);
        self.show(&definition.parameters, &header.parameters);
        let mut context = Context { block, exit: None };
        if header.is_exit_known {
            context.exit = Some(process.exit.as_deref().unwrap_or_default());
        }
        let (body, functionality) = self.behaviour(definition.body, context);
        self.variables.restore(0);
        self.visible_gates.restore(0);
        self.processes[id].body = body;
        if let Functionality::Exit(ending) = functionality
            && header.is_exit_known
            && process.exit.as_ref() != Some(&ending.sorts)
        {
            let declared = self.exit_text(process.exit.as_deref());
            let demand = format!("{} is declared {declared}", process.name);
            let called = ending.culprit();
            let culprits = called.into_iter().chain([Culprit::Functionality(id)]);
            let error = || self.mismatch(process.span, &demand, &ending);
            self.faults.tell(self.faults.blame(culprits, error));
        }
    }

    /// If no call agrees with a header, it may be the header that is wrong: that is one mistake.
    fn tell_wrong_numbers(&mut self) {
        for ((process, kind), usage) in std::mem::take(&mut self.usages) {
            let formal = self.number_of_formals(process, kind);
            let is_lacking = self
                .lacking
                .borrow()
                .contains(&(Owner::Process(process), kind));
            for (index, &(given, span)) in usage.wrong.iter().enumerate() {
                let is_repeat = index > 0 && given == usage.wrong[0].0;
                let is_explained = is_lacking && given > formal;
                if usage.is_right_somewhere || !(is_repeat || is_explained) {
                    self.faults
                        .tell(self.wrong_number(process, kind, given, span));
                }
            }
        }
    }

    fn number_of_formals(&self, process: ProcessId, kind: Formal) -> usize {
        match kind {
            Formal::Gate => self.processes[process].gates.len(),
            Formal::Value => self.headers[process].parameters.len(),
        }
    }

    fn wrong_number(
        &self,
        process: ProcessId,
        kind: Formal,
        given: usize,
        span: Span,
    ) -> Diagnostic {
        let noun = match kind {
            Formal::Gate => "gate",
            Formal::Value => "value",
        };
        let called = &self.processes[process];
        let cause = format!(
            "wrong number of {noun}s: {} takes {}, and is given {given}",
            called.name,
            count(self.number_of_formals(process, kind), noun)
        );
        self.note(self.error(span, cause), called.span, "it is declared here")
    }

    /// Makes a process whose body is the instantiation that `-root` gives. It declares its own
    /// gates; where it names none, they are the formal ones.
    pub(super) fn check_root(&mut self, node: NodeId, block: BlockId) -> Result<ProcessId> {
        let (node, span) = &self.parsed.tree.nodes[node];
        let Node::Call {
            process: name,
            brackets,
            arguments,
        } = node
        else {
            let cause = "expected the instantiation of a process, as in P [G] (V)";
            return Err(self.error(*span, cause));
        };
        let definitions = &self.parsed.tree.processes;
        let called = match self.find_process(*name, block) {
            Some(called) => called,
            None if name.symbol == definitions[self.parsed.specification].name.symbol => {
                self.parsed.specification
            }
            None => return Err(self.unknown_process(*name, block)),
        };
        let names = if brackets.is_empty() {
            definitions[called].gates.clone()
        } else {
            self.gate_names(brackets)?
        };
        let mut gates = Vec::new();
        for &name in &names {
            if self.visible_gates.get(name.symbol).is_none() {
                let declared = self.declare_gates(&[name]);
                self.show_gates(&[name], &declared);
                gates.extend(declared);
            }
        }
        let call = self.call(called, &names, arguments, *span, block);
        self.tell_wrong_numbers();
        let body = self.behaviours.push((call, *span));
        let called = self.processes[called].clone();
        Ok(self.processes.push(Process {
            gates,
            parameters: Vec::new(),
            body,
            ..called
        }))
    }

    pub(super) fn find_process(&self, name: Name, block: BlockId) -> Option<ProcessId> {
        self.outwards(block)
            .find_map(|block| block.processes.get(&name.symbol).copied())
    }

    fn unknown_process(&self, name: Name, block: BlockId) -> Diagnostic {
        let culprit = Culprit::MissingProcess(name.symbol);
        self.faults
            .blame([culprit], || self.explain_unknown_process(name, block))
    }

    fn explain_unknown_process(&self, name: Name, block: BlockId) -> Diagnostic {
        let definitions = &self.parsed.tree.processes;
        let Some(hidden) = definitions.position(|other| other.name.symbol == name.symbol) else {
            let blocks = self.outwards(block);
            let known = blocks.flat_map(|block| block.processes.keys().copied());
            return self.unknown("process", name, known);
        };
        let error = self.unknown("process", name, []);
        let error = self.note(error, definitions[hidden].name.span, "it is declared here");
        error.hint(if hidden == self.parsed.specification {
            "a specification cannot be called: move its behaviour into a process"
        } else {
            "it is local to another process: move it to the `where` of the specification"
        })
    }

    pub(super) fn instantiation(
        &mut self,
        name: Name,
        brackets: &[syntax::Condition],
        arguments: &[ExpressionId],
        span: Span,
        block: BlockId,
    ) -> Checked {
        let failed = (Behaviour::Stop, Functionality::Unknown);
        let typed = self.spelling(name);
        let process = self.find_process(name, block);
        let is_action =
            self.visible_gates.get(name.symbol).is_some() || typed.eq_ignore_ascii_case("i");
        if process.is_none() && is_action {
            let offer = if arguments.is_empty() { "" } else { " !value" };
            let hint = format!(
                "{typed} is an action: a `;` and a behaviour must follow, as in `{typed}{offer}; stop`"
            );
            self.faults
                .tell(self.unknown("process", name, []).hint(hint));
            return failed;
        }
        if process.is_none() {
            self.faults.tell(self.unknown_process(name, block));
        }
        let Some(gates) = self.faults.passed(self.gate_names(brackets)) else {
            return failed;
        };
        let is_repeated = self
            .outwards(block)
            .any(|block| block.repeated_processes.contains(&name.symbol));
        let (Some(process), false) = (process, is_repeated) else {
            // Nobody knows which process is meant, but the gates and values may have errors of their own.
            self.gates_named(&gates);
            for &argument in arguments {
                self.term(argument, Scope::Block(block), Wanted::Unknown);
            }
            return failed;
        };
        let call = self.call(process, &gates, arguments, span, block);
        let functionality = match self.processes[process].exit.clone() {
            _ if !self.headers[process].is_exit_known => Functionality::Unknown,
            Some(sorts) => Functionality::Exit(Ending {
                sorts,
                span,
                called: Some(process),
            }),
            None => Functionality::NoExit,
        };
        (call, functionality)
    }

    /// The names between the brackets of an instantiation.
    fn gate_names(&self, brackets: &[syntax::Condition]) -> Result<Vec<Name>> {
        let hint = "a call has gates in its brackets and values in its parentheses; \
                    a condition goes before it, as in `[x = y] -> P`";
        let mut names = Vec::new();
        for item in brackets {
            let (expression, span) = &self.parsed.tree.expressions[item.left];
            match expression {
                Expression::Apply(gate, arguments)
                    if arguments.is_empty() && item.right.is_none() =>
                {
                    names.push(gate.name);
                }
                _ => return Err(self.error(*span, "expected a gate").hint(hint)),
            }
        }
        Ok(names)
    }

    fn call(
        &mut self,
        process: ProcessId,
        gates: &[Name],
        arguments: &[ExpressionId],
        span: Span,
        block: BlockId,
    ) -> Behaviour {
        let is_misread = |&argument: &ExpressionId| self.is_misread(argument, Scope::Block(block));
        let may_lack_comma = arguments.iter().any(is_misread);
        for (kind, given) in [
            (Formal::Gate, gates.len()),
            (Formal::Value, arguments.len()),
        ] {
            let formal = self.number_of_formals(process, kind);
            let usage = self.usages.entry((process, kind)).or_default();
            if given == formal {
                usage.is_right_somewhere = true;
            } else if kind == Formal::Gate || !may_lack_comma {
                usage.wrong.push((given, span));
            }
        }
        let gates = self.gates_named(gates);
        let mut parameters = self.headers[process].parameters.clone();
        if parameters.len() != arguments.len() {
            // Nobody knows which argument is meant for which parameter.
            parameters = vec![None; arguments.len()];
        }
        let mut terms = Vec::new();
        for (&argument, parameter) in arguments.iter().zip(parameters) {
            let wanted = parameter.map_or(Wanted::Unknown, Wanted::Parameter);
            if let Some(term) = self.term(argument, Scope::Block(block), wanted) {
                terms.push(term);
            }
        }
        Behaviour::Call {
            process,
            gates,
            arguments: terms,
        }
    }
}
