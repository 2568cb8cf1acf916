//! Checks behaviour expressions.

use alesia_formats::{Result, Span, deep};

use super::Checker;
use super::functionality::{Ending, Functionality};
use super::scope::{BlockId, Scope};
use super::terms::Wanted;
use crate::syntax::{self, ExpressionId, GateRange, Name, Node, NodeId, Typed};
use crate::{Behaviour, BehaviourId, Gate, GateId, Offer, SortId, Synchronisation, Variable};

#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub block: BlockId,
    /// The sorts that an `exit` here should have. They settle overloading among its values.
    pub exit: &'a [SortId],
}

type Checked = Result<(Behaviour, Functionality)>;

impl Checker<'_> {
    pub(super) fn behaviour(
        &mut self,
        node: NodeId,
        context: Context,
    ) -> Result<(BehaviourId, Functionality)> {
        let (node, span) = &self.parsed.tree.nodes[node];
        let marks = (self.variables.mark(), self.visible_gates.mark());
        let (behaviour, functionality) = deep(|| self.node(node, *span, context))?;
        self.variables.restore(marks.0);
        self.visible_gates.restore(marks.1);
        Ok((self.behaviours.push((behaviour, *span)), functionality))
    }

    fn node(&mut self, node: &Node, span: Span, context: Context) -> Checked {
        let scope = Scope::Block(context.block);
        match node {
            Node::Stop => Ok((Behaviour::Stop, None)),
            Node::Exit(values) => {
                let offers = self.offers(values, context.exit, scope)?;
                let sorts = offers.iter().map(|&offer| match offer {
                    Offer::Emit(term) => self.data.sort_of(term),
                    Offer::Receive(variable) => self.data.variables[variable].sort,
                });
                let sorts = sorts.collect();
                Ok((Behaviour::Exit(offers), Some(Ending { sorts, span })))
            }
            Node::Action {
                gate,
                offers,
                brackets,
                then,
            } => self.action(*gate, offers, brackets, *then, context),
            Node::Guard(condition, then) => {
                let condition = self.condition(*condition, scope)?;
                self.around(*then, context, |then| Behaviour::Guard { condition, then })
            }
            Node::Let(bindings, then) => self.definitions(bindings, *then, context),
            Node::ValueChoice(declared, then) => {
                let variables = self.declare(declared, scope)?;
                self.show(declared, &variables);
                self.around(*then, context, |then| Behaviour::ValueChoice {
                    variables,
                    then,
                })
            }
            Node::Hide(names, then) => {
                let gates = self.declare_gates(names)?;
                self.show_gates(names, &gates);
                self.around(*then, context, |then| Behaviour::Hide { gates, then })
            }
            Node::GateChoice(ranges, then) => {
                self.over_gates(ranges, *then, span, context, |gate, among, then| {
                    Behaviour::GateChoice { gate, among, then }
                })
            }
            Node::Par(ranges, gates, then) => {
                let synchronisation = self.synchronisation(gates)?;
                self.over_gates(ranges, *then, span, context, |gate, among, then| {
                    Behaviour::Par {
                        gate,
                        among,
                        synchronisation: synchronisation.clone(),
                        then,
                    }
                })
            }
            Node::Choice(left, right) | Node::Disable(left, right) => {
                let (left, first) = self.behaviour(*left, context)?;
                let (right, second) = self.behaviour(*right, context)?;
                let choice = matches!(node, Node::Choice(..));
                let behaviour = if choice {
                    Behaviour::Choice { left, right }
                } else {
                    Behaviour::Disable { left, right }
                };
                Ok((behaviour, self.either(span, first, second)?))
            }
            Node::Parallel(left, gates, right) => {
                let (left, first) = self.behaviour(*left, context)?;
                let synchronisation = self.synchronisation(gates)?;
                let (right, second) = self.behaviour(*right, context)?;
                let behaviour = Behaviour::Parallel {
                    left,
                    synchronisation,
                    right,
                };
                Ok((behaviour, self.both(span, first, second)?))
            }
            Node::Enable(left, accepted, right) => {
                self.enable(*left, accepted, *right, span, context)
            }
            Node::Call {
                process,
                brackets,
                arguments,
            } => {
                let process = self.process(*process, context.block)?;
                let gates = self.gate_names(brackets)?;
                let call = self.call(process, &gates, arguments, span, context.block)?;
                let exit = self.processes[process].exit.clone();
                Ok((call, exit.map(|sorts| Ending { sorts, span })))
            }
        }
    }

    /// The values of a `let` are checked before any of its variables can be seen.
    fn definitions(
        &mut self,
        bindings: &[(Typed, ExpressionId)],
        then: NodeId,
        context: Context,
    ) -> Checked {
        let scope = Scope::Block(context.block);
        let declared: Vec<Typed> = bindings.iter().map(|&(typed, _)| typed).collect();
        let variables = self.declare(&declared, scope)?;
        let mut checked = Vec::new();
        for (&variable, &(_, value)) in variables.iter().zip(bindings) {
            let wanted = Wanted::Exactly(self.data.variables[variable].sort);
            checked.push((variable, self.term(value, scope, wanted)?));
        }
        self.show(&declared, &variables);
        self.around(then, context, |then| Behaviour::Let {
            bindings: checked,
            then,
        })
    }

    /// An operator with one operand, whose functionality it has.
    fn around(
        &mut self,
        then: NodeId,
        context: Context,
        operator: impl FnOnce(BehaviourId) -> Behaviour,
    ) -> Checked {
        let (then, functionality) = self.behaviour(then, context)?;
        Ok((operator(then), functionality))
    }

    fn action(
        &mut self,
        name: Name,
        offers: &[syntax::Offer],
        brackets: &[syntax::Condition],
        then: NodeId,
        context: Context,
    ) -> Checked {
        let scope = Scope::Block(context.block);
        let gate = if self.upper(name.symbol) == "I" {
            None
        } else {
            Some(self.gate(name)?)
        };
        if gate.is_none() && !(offers.is_empty() && brackets.is_empty()) {
            return Err(self.error(
                name.span,
                "the internal action takes no offer and no predicate",
            ));
        }
        let offers = self.offers(offers, &[], scope)?;
        let predicate = match brackets {
            [] => None,
            [only] => Some(self.condition(*only, scope)?),
            [_, second, ..] => {
                let error = self.error(
                    self.parsed.tree.expressions[second.left].1,
                    "an action takes one predicate",
                );
                return Err(error.hint("join conditions with `and`"));
            }
        };
        self.around(then, context, |then| Behaviour::Action {
            gate,
            offers,
            predicate,
            then,
        })
    }

    /// Checks offers. The variables that they receive are visible only after the last of them.
    fn offers(
        &mut self,
        offers: &[syntax::Offer],
        likely: &[SortId],
        scope: Scope,
    ) -> Result<Vec<Offer>> {
        let mut declared = Vec::new();
        let mut variables = Vec::new();
        let mut checked = Vec::new();
        for (index, offer) in offers.iter().enumerate() {
            checked.push(match *offer {
                syntax::Offer::Emit(value) => {
                    let wanted = likely
                        .get(index)
                        .map_or(Wanted::Any, |&sort| Wanted::Preferably(sort));
                    Offer::Emit(self.term(value, scope, wanted)?)
                }
                syntax::Offer::Receive(typed) => {
                    declared.push(typed);
                    variables.extend(self.declare(&[typed], scope)?);
                    Offer::Receive(variables[variables.len() - 1])
                }
                syntax::Offer::Any(sort) => {
                    let variable = Variable {
                        name: "any".to_owned(),
                        sort: self.sort(sort, scope)?,
                        span: sort.span,
                    };
                    Offer::Receive(self.data.variables.push(variable))
                }
            });
        }
        self.distinct("variable", declared.iter().map(|typed| typed.name))?;
        self.show(&declared, &variables);
        Ok(checked)
    }

    fn enable(
        &mut self,
        left: NodeId,
        accepted: &[Typed],
        right: NodeId,
        span: Span,
        context: Context,
    ) -> Checked {
        let variables = self.declare(accepted, Scope::Block(context.block))?;
        let sorts: Vec<SortId> = variables
            .iter()
            .map(|&variable| self.data.variables[variable].sort)
            .collect();
        let (left, functionality) = self.behaviour(
            left,
            Context {
                exit: &sorts,
                ..context
            },
        )?;
        match functionality {
            None => self.warnings.push(self.parsed.sources.warning(
                span,
                "the left of this >> never exits, so its right never starts",
            )),
            Some(ending) if ending.sorts != sorts => {
                return Err(self.mismatch(
                    span,
                    &format!("this >> accepts {}", self.exit_text(Some(&sorts))),
                    &ending,
                ));
            }
            Some(_) => {}
        }
        self.show(accepted, &variables);
        self.around(right, context, |right| Behaviour::Enable {
            left,
            variables,
            right,
        })
    }

    /// `choice` or `par` over gates: one operator for each gate that is declared.
    fn over_gates(
        &mut self,
        ranges: &[GateRange],
        then: NodeId,
        span: Span,
        context: Context,
        operator: impl Fn(GateId, Vec<GateId>, BehaviourId) -> Behaviour,
    ) -> Checked {
        let among = ranges
            .iter()
            .map(|(_, among)| self.gates_named(among))
            .collect::<Result<Vec<_>>>()?;
        let names: Vec<Name> = ranges.iter().map(|&(name, _)| name).collect();
        let gates = self.declare_gates(&names)?;
        self.show_gates(&names, &gates);
        let (mut then, functionality) = self.behaviour(then, context)?;
        for index in (1..gates.len()).rev() {
            then = self
                .behaviours
                .push((operator(gates[index], among[index].clone(), then), span));
        }
        Ok((operator(gates[0], among[0].clone(), then), functionality))
    }

    fn synchronisation(&self, gates: &syntax::Synchronisation) -> Result<Synchronisation> {
        gates.as_ref().map_or(Ok(Synchronisation::All), |names| {
            self.gates_named(names).map(Synchronisation::Gates)
        })
    }

    fn gate(&self, name: Name) -> Result<GateId> {
        self.visible_gates.get(name.symbol).ok_or_else(|| {
            let error = self.unknown("gate", name, self.visible_gates.names());
            error.hint("a process sees the gates in its own header, and those that it hides")
        })
    }

    pub(super) fn gates_named(&self, names: &[Name]) -> Result<Vec<GateId>> {
        names.iter().map(|&name| self.gate(name)).collect()
    }

    /// Makes new gates, which are not visible yet.
    pub(super) fn declare_gates(&mut self, names: &[Name]) -> Result<Vec<GateId>> {
        self.distinct("gate", names.iter().copied())?;
        if let Some(name) = names.iter().find(|name| self.upper(name.symbol) == "I") {
            return Err(self.error(
                name.span,
                "i is the internal action, and cannot name a gate",
            ));
        }
        Ok(names
            .iter()
            .map(|&name| {
                self.gates.push(Gate {
                    name: self.parsed.sources.text(name.span).to_owned(),
                })
            })
            .collect())
    }

    pub(super) fn show_gates(&mut self, names: &[Name], gates: &[GateId]) {
        for (name, &gate) in names.iter().zip(gates) {
            self.visible_gates.bind(name.symbol, gate);
        }
    }
}
