//! Checks behaviour expressions.
//!
//! A part that has an error is left out of what is built. That is never used, as the check fails.

use alesia_base::stack::deep;
use alesia_formats::Span;

use super::Checker;
use super::faults::Formal;
use super::functionality::{Ending, Functionality};
use super::scope::{BlockId, Scope};
use super::terms::Wanted;
use crate::syntax::{self, ExpressionId, GateRange, Name, Node, NodeId, Typed};
use crate::{Behaviour, BehaviourId, Condition, Gate, GateId, Offer, SortId, Synchronisation};

#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub block: BlockId,
    /// The sorts that an `exit` here should have. They settle overloading among its values.
    /// `None` if an error hides them.
    pub exit: Option<&'a [SortId]>,
}

pub(super) type Checked = (Behaviour, Functionality);

impl Checker<'_> {
    pub(super) fn behaviour(
        &mut self,
        node: NodeId,
        context: Context,
    ) -> (BehaviourId, Functionality) {
        let (node, span) = &self.parsed.tree.nodes[node];
        let outer_variables = self.variables.mark();
        let outer_gates = self.visible_gates.mark();
        let (behaviour, functionality) = if self.faults.is_full() {
            (Behaviour::Stop, Functionality::Unknown)
        } else {
            deep(|| self.node(node, *span, context))
        };
        self.variables.restore(outer_variables);
        self.visible_gates.restore(outer_gates);
        (self.behaviours.push((behaviour, *span)), functionality)
    }

    fn node(&mut self, node: &Node, span: Span, context: Context) -> Checked {
        let scope = Scope::Block(context.block);
        match node {
            Node::Stop => (Behaviour::Stop, Functionality::NoExit),
            Node::Exit(values) => self.exit(values, span, context),
            Node::Action {
                gate,
                offers,
                brackets,
                then,
            } => self.action(*gate, offers, brackets, *then, context),
            Node::Guard(condition, then) => {
                let condition = self.condition(*condition, scope);
                self.around(*then, context, |then| match condition {
                    Some(condition) => Behaviour::Guard { condition, then },
                    None => Behaviour::Stop,
                })
            }
            Node::Let(bindings, then) => self.definitions(bindings, *then, context),
            Node::ValueChoice(declared, then) => {
                let variables = self.declare(declared, scope);
                self.show(declared, &variables);
                self.around(*then, context, |then| Behaviour::ValueChoice {
                    variables: variables.into_iter().flatten().collect(),
                    then,
                })
            }
            Node::Hide(names, then) => {
                let gates = self.declare_gates(names);
                self.show_gates(names, &gates);
                self.around(*then, context, |then| Behaviour::Hide { gates, then })
            }
            Node::GateChoice(ranges, then) => {
                self.over_gates(ranges, *then, span, context, |gate, among, then| {
                    Behaviour::GateChoice { gate, among, then }
                })
            }
            Node::Par(ranges, gates, then) => {
                let synchronisation = self.synchronisation(gates);
                self.over_gates(ranges, *then, span, context, |gate, among, then| {
                    Behaviour::Par {
                        gate,
                        among,
                        synchronisation: synchronisation.clone(),
                        then,
                    }
                })
            }
            &Node::Choice(left, right) => {
                let ([left, right], functionality) =
                    self.alternatives([left, right], span, context);
                (Behaviour::Choice { left, right }, functionality)
            }
            &Node::Disable(left, right) => {
                let ([left, right], functionality) =
                    self.alternatives([left, right], span, context);
                (Behaviour::Disable { left, right }, functionality)
            }
            Node::Parallel(left, gates, right) => {
                self.parallel(*left, gates, *right, span, context)
            }
            Node::Enable(left, accepted, right) => {
                self.enable(*left, accepted, *right, span, context)
            }
            Node::Call {
                process,
                brackets,
                arguments,
            } => self.instantiation(*process, brackets, arguments, span, context.block),
        }
    }

    /// Two operands of which either may end.
    fn alternatives(
        &mut self,
        [left, right]: [NodeId; 2],
        span: Span,
        context: Context,
    ) -> ([BehaviourId; 2], Functionality) {
        let (left, first) = self.behaviour(left, context);
        let (right, second) = self.behaviour(right, context);
        ([left, right], self.either(span, first, second))
    }

    fn parallel(
        &mut self,
        left: NodeId,
        gates: &syntax::Synchronisation,
        right: NodeId,
        span: Span,
        context: Context,
    ) -> Checked {
        let (left, first) = self.behaviour(left, context);
        let synchronisation = self.synchronisation(gates);
        let (right, second) = self.behaviour(right, context);
        let behaviour = Behaviour::Parallel {
            left,
            synchronisation,
            right,
        };
        (behaviour, self.both(span, first, second))
    }

    fn exit(&mut self, values: &[syntax::Offer], span: Span, context: Context) -> Checked {
        let offers = self.offers(values, context.exit, Scope::Block(context.block));
        if offers.len() < values.len() {
            return (Behaviour::Stop, Functionality::Unknown);
        }
        let sorts = offers.iter().map(|&offer| match offer {
            Offer::Emit(term) => self.data.sort_of(term),
            Offer::Receive(variable) => self.data.variables[variable].sort,
        });
        let ending = Ending {
            sorts: sorts.collect(),
            span,
            called: None,
        };
        (Behaviour::Exit(offers), Functionality::Exit(ending))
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
        let variables = self.declare(&declared, scope);
        let mut checked = Vec::new();
        for (&variable, &(_, value)) in variables.iter().zip(bindings) {
            let wanted = variable.map_or(Wanted::Unknown, Wanted::Parameter);
            let term = self.term(value, scope, wanted);
            if let (Some(variable), Some(term)) = (variable, term) {
                checked.push((variable, term));
            }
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
        let (then, functionality) = self.behaviour(then, context);
        (operator(then), functionality)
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
        let typed = self.spelling(name);
        let mut gate = None;
        if self.upper(name.symbol) == "I" {
            if !offers.is_empty() || !brackets.is_empty() {
                let cause = "the internal action takes no offer and no predicate";
                self.faults.tell(self.error(name.span, cause));
            }
        } else if self.visible_gates.get(name.symbol).is_none()
            && offers.is_empty()
            && self.find_process(name, context.block).is_some()
        {
            let error = self.error(
                name.span,
                format!("{typed} is a process, and `;` follows an action"),
            );
            self.faults.tell(error.hint(format!(
                "to run something after {typed}, let it exit, and use `>>`"
            )));
            return self.around(then, context, |_| Behaviour::Stop);
        } else {
            gate = self.gate(name);
        }
        let offers = self.offers(offers, Some(&[]), scope);
        let predicate = self.predicate(brackets, scope);
        self.around(then, context, |then| Behaviour::Action {
            gate,
            offers,
            predicate,
            then,
        })
    }

    fn predicate(&mut self, brackets: &[syntax::Condition], scope: Scope) -> Option<Condition> {
        let [_, second, ..] = brackets else {
            return self.condition(*brackets.first()?, scope);
        };
        let mut hint = "join the conditions with `and`, each in its parentheses".to_owned();
        if brackets.iter().any(|condition| condition.right.is_some()) {
            hint += "; they must be Booleans, so use an operation such as `eq` in place of `=`";
        }
        let error = self.error(self.span(second.left), "an action takes one predicate");
        self.faults.tell(error.hint(hint));
        None
    }

    /// Checks offers. The variables that they receive are visible only after the last of them.
    fn offers(
        &mut self,
        offers: &[syntax::Offer],
        likely: Option<&[SortId]>,
        scope: Scope,
    ) -> Vec<Offer> {
        let mut declared = Vec::new();
        let mut variables = Vec::new();
        let mut checked = Vec::new();
        for (index, offer) in offers.iter().enumerate() {
            let offer = match *offer {
                syntax::Offer::Emit(value) => {
                    let wanted = match likely.map(|sorts| sorts.get(index)) {
                        Some(Some(&sort)) => Wanted::Preferably(sort),
                        Some(None) => Wanted::Any,
                        None => Wanted::Unknown,
                    };
                    self.term(value, scope, wanted).map(Offer::Emit)
                }
                syntax::Offer::Receive(typed) => {
                    let variable = self.variable(self.spelling(typed.name), typed, scope);
                    declared.push(typed);
                    variables.push(variable);
                    variable.map(Offer::Receive)
                }
                syntax::Offer::Any(sort) => {
                    let typed = Typed { name: sort, sort };
                    self.variable("any", typed, scope).map(Offer::Receive)
                }
            };
            if let Some(offer) = offer {
                checked.push(offer);
            }
        }
        self.drop_repeated(&declared, &mut variables);
        self.show(&declared, &variables);
        checked
    }

    fn enable(
        &mut self,
        left: NodeId,
        accepted: &[Typed],
        right: NodeId,
        span: Span,
        context: Context,
    ) -> Checked {
        let mut variables = self.declare(accepted, Scope::Block(context.block));
        let sorts: Option<Vec<SortId>> = variables
            .iter()
            .map(|&variable| Some(self.data.variables[variable?].sort))
            .collect();
        let exit = sorts.as_deref();
        let (left, functionality) = self.behaviour(left, Context { exit, ..context });
        match functionality {
            Functionality::NoExit => self.warnings.push(self.parsed.sources.warning(
                span,
                "the left of this >> never exits, so its right never starts",
            )),
            Functionality::Exit(ending) if exit.is_some_and(|sorts| sorts != ending.sorts) => {
                let demand = format!("this >> accepts {}", self.exit_text(exit));
                let error = || self.mismatch(span, &demand, &ending);
                self.faults.tell(self.faults.blame(ending.culprit(), error));
                // It may be the sorts after `accept` that are wrong.
                variables.fill(None);
            }
            _ => {}
        }
        self.show(accepted, &variables);
        self.around(right, context, |right| Behaviour::Enable {
            left,
            variables: variables.into_iter().flatten().collect(),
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
            .collect::<Vec<_>>();
        let names: Vec<Name> = ranges.iter().map(|&(name, _)| name).collect();
        let gates = self.declare_gates(&names);
        self.show_gates(&names, &gates);
        let (mut then, functionality) = self.behaviour(then, context);
        for index in (1..gates.len()).rev() {
            let inner = operator(gates[index], among[index].clone(), then);
            then = self.behaviours.push((inner, span));
        }
        (operator(gates[0], among[0].clone(), then), functionality)
    }

    fn synchronisation(&self, gates: &syntax::Synchronisation) -> Synchronisation {
        match gates {
            Some(names) => Synchronisation::Gates(self.gates_named(names)),
            None => Synchronisation::All,
        }
    }

    fn gate(&self, name: Name) -> Option<GateId> {
        let gate = self.visible_gates.get(name.symbol);
        if gate.is_none() {
            self.faults.tell(self.unknown_gate(name));
        }
        gate
    }

    pub(super) fn gates_named(&self, names: &[Name]) -> Vec<GateId> {
        names.iter().filter_map(|&name| self.gate(name)).collect()
    }

    /// Makes new gates, which are not visible yet.
    pub(super) fn declare_gates(&mut self, names: &[Name]) -> Vec<GateId> {
        if !self.repeated("gate", names.iter().copied()).is_empty() {
            self.doubt(Formal::Gate);
            self.repeats_gate.borrow_mut().insert(self.owner);
        }
        let mut gates = Vec::new();
        for &name in names {
            if self.upper(name.symbol) == "I" {
                let cause = "i is the internal action, and cannot name a gate";
                self.faults.tell(self.error(name.span, cause));
            }
            let name = self.spelling(name).to_owned();
            gates.push(self.gates.push(Gate { name }));
        }
        gates
    }

    pub(super) fn show_gates(&mut self, names: &[Name], gates: &[GateId]) {
        for (&name, &gate) in names.iter().zip(gates) {
            self.visible_gates.bind(name.symbol, gate);
            self.remember(Formal::Gate, name);
        }
    }
}
