//! Checks process definitions and their instantiations.

use alesia_formats::{Result, Span, count};
use index_vec::IndexVec;

use super::Checker;
use super::behaviour::Context;
use super::scope::{BlockId, Scope};
use super::terms::Wanted;
use crate::syntax::{self, Expression, ExpressionId, Name, Node, NodeId};
use crate::{Behaviour, BehaviourId, Process, ProcessId};

impl Checker<'_> {
    pub(super) fn check_processes(&mut self, blocks: &IndexVec<ProcessId, BlockId>) -> Result<()> {
        let definitions = &self.parsed.tree.processes;
        for (definition, &block) in definitions.iter().zip(blocks) {
            let sorts = |names: &Vec<Name>| {
                names
                    .iter()
                    .map(|&name| self.sort(name, Scope::Block(block)))
                    .collect()
            };
            let process = Process {
                name: self.spelling(definition.name).to_owned(),
                span: definition.name.span,
                exit: definition.exit.as_ref().map(sorts).transpose()?,
                gates: self.declare_gates(&definition.gates)?,
                parameters: self.declare(&definition.parameters, Scope::Block(block))?,
                body: BehaviourId::new(0),
            };
            self.processes.push(process);
        }
        // In the order of the text, so that the first error is the one reported.
        let mut order: Vec<ProcessId> = definitions.indices().collect();
        order.sort_by_key(|&id| definitions[id].name.span);
        order
            .into_iter()
            .try_for_each(|id| self.check_body(id, blocks[id]))
    }

    fn check_body(&mut self, id: ProcessId, block: BlockId) -> Result<()> {
        let definition = &self.parsed.tree.processes[id];
        let process = self.processes[id].clone();
        self.show_gates(&definition.gates, &process.gates);
        self.show(&definition.parameters, &process.parameters);
        let context = Context {
            block,
            exit: process.exit.as_deref().unwrap_or_default(),
        };
        let (body, functionality) = self.behaviour(definition.body, context)?;
        self.variables.restore(0);
        self.visible_gates.restore(0);
        self.processes[id].body = body;
        match functionality {
            Some(ending) if process.exit.as_ref() != Some(&ending.sorts) => {
                let demand = format!(
                    "{} is declared {}",
                    process.name,
                    self.exit_text(process.exit.as_deref())
                );
                Err(self.mismatch(process.span, &demand, &ending))
            }
            _ => Ok(()),
        }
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
            return Err(self.error(
                *span,
                "expected the instantiation of a process, as in P [G] (V)",
            ));
        };
        let definitions = &self.parsed.tree.processes;
        let called = match self.process(*name, block) {
            Err(_) if name.symbol == definitions[self.parsed.specification].name.symbol => {
                self.parsed.specification
            }
            found => found?,
        };
        let names = if brackets.is_empty() {
            definitions[called].gates.clone()
        } else {
            self.gate_names(brackets)?
        };
        let mut gates = Vec::new();
        for &name in &names {
            if self.visible_gates.get(name.symbol).is_none() {
                gates.extend(self.declare_gates(&[name])?);
                self.show_gates(&[name], &gates[gates.len() - 1..]);
            }
        }
        let call = self.call(called, &names, arguments, *span, block)?;
        let body = self.behaviours.push((call, *span));
        let called = self.processes[called].clone();
        Ok(self.processes.push(Process {
            gates,
            parameters: Vec::new(),
            body,
            ..called
        }))
    }

    pub(super) fn process(&self, name: Name, block: BlockId) -> Result<ProcessId> {
        let found = self
            .outwards(block)
            .find_map(|block| block.processes.get(&name.symbol));
        found.copied().ok_or_else(|| {
            let typed = self.spelling(name);
            let error = self.unknown(
                "process",
                name,
                self.outwards(block)
                    .flat_map(|block| block.processes.keys().copied()),
            );
            if self.visible_gates.get(name.symbol).is_some() || typed.eq_ignore_ascii_case("i") {
                return error.hint(format!(
                    "{typed} is an action: a `;` and a behaviour must follow, as in `{typed}; stop`"
                ));
            }
            error
        })
    }

    /// The names between the brackets of an instantiation.
    pub(super) fn gate_names(&self, brackets: &[syntax::Condition]) -> Result<Vec<Name>> {
        let name = |item: &syntax::Condition| match &self.parsed.tree.expressions[item.left] {
            (Expression::Apply(name, arguments), _)
                if arguments.is_empty() && item.right.is_none() =>
            {
                Ok(name.name)
            }
            (_, span) => Err(self
                .error(*span, "expected a gate")
                .hint("if this is a predicate, a `;` must follow it")),
        };
        brackets.iter().map(name).collect()
    }

    pub(super) fn call(
        &mut self,
        process: ProcessId,
        gates: &[Name],
        arguments: &[ExpressionId],
        span: Span,
        block: BlockId,
    ) -> Result<Behaviour> {
        let called = self.processes[process].clone();
        for (noun, formal, actual) in [
            ("gate", called.gates.len(), gates.len()),
            ("value", called.parameters.len(), arguments.len()),
        ] {
            if formal != actual {
                let cause = format!(
                    "wrong number of {noun}s: {} takes {}, and is given {actual}",
                    called.name,
                    count(formal, noun)
                );
                return Err(self.note(self.error(span, cause), called.span, "it is declared here"));
            }
        }
        let gates = self.gates_named(gates)?;
        let arguments = arguments
            .iter()
            .zip(called.parameters)
            .map(|(&argument, parameter)| {
                self.term(
                    argument,
                    Scope::Block(block),
                    Wanted::Exactly(self.data.variables[parameter].sort),
                )
            });
        Ok(Behaviour::Call {
            process,
            gates,
            arguments: arguments.collect::<Result<_>>()?,
        })
    }
}
