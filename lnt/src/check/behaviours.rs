//! The statements that only a process has: actions, choices, `par`, `hide` and `disrupt`.

use alesia_base::words::alternatives;
use alesia_formats::{Result, Span};
use alesia_lotos::{Offer, VariableId};
use rustc_hash::FxHashMap;

use super::Checker;
use super::body::Gate;
use super::overloading::arranged;
use super::types::TypeId;
use crate::flow::{Action, Branch, Inside, NodeId, Step};
use crate::read::syntax::{
    Argument, Block, Call, Declared, Expression, ExpressionId, Mode, Name, Statement,
};

impl Checker<'_> {
    fn expect_process(&self, span: Span) -> Result<()> {
        if self.body.returning.is_none() {
            return Ok(());
        }
        Err(self.error(
            span,
            "this can stand only in a process, and not in a function",
        ))
    }

    pub(super) fn behaviour(
        &mut self,
        statement: &Statement,
        at: NodeId,
        span: Span,
    ) -> Result<NodeId> {
        self.expect_process(span)?;
        match statement {
            Statement::Stop => Ok(self.body.then(at, span, |_| Step::Stop)),
            Statement::Alt(branches) => {
                let next = self.body.hole();
                let entries = branches
                    .iter()
                    .map(|own| self.block_before(own, next, span))
                    .collect();
                self.body.fill(at, Step::Alt(entries), span);
                Ok(next)
            }
            Statement::Par(branches) => Ok(self.par(branches, at, span)),
            Statement::Hide(gates, body) => self.hide(gates, body, at, span),
            Statement::Disrupt(left, right) => {
                let next = self.body.hole();
                let sides = [left, right].map(|side| {
                    let entry = self.block_before(side, next, span);
                    let nodes = entry..self.body.graph.nodes.next_idx();
                    Inside { entry, nodes }
                });
                self.body.fill(at, Step::Disrupt(sides), span);
                Ok(next)
            }
            _ => unreachable!("a function can have that statement too"),
        }
    }

    /// The name that a statement starts with, and what follows it.
    pub(super) fn head(&self, id: ExpressionId) -> Result<Call> {
        let (mut named, mut brackets) = (id, Vec::new());
        if let Expression::Index(inner, own) = self.expression(id) {
            (named, brackets) = (*inner, own.clone());
        }
        match self.expression(named) {
            Expression::Name(name) => Ok(Call {
                brackets,
                ..Call::of(name.clone(), &[])
            }),
            Expression::Call(call)
                if named == id && call.name.span.start == self.span(id).start =>
            {
                Ok(call.clone())
            }
            _ => Err(self.error(self.span(id), "this is no action and no call")),
        }
    }

    /// An action, or a call of a process or of a function.
    pub(super) fn act(
        &mut self,
        head: ExpressionId,
        condition: Option<ExpressionId>,
        at: NodeId,
        span: Span,
    ) -> Result<NodeId> {
        let call = self.head(head)?;
        let (name, is_bare) = (
            &call.name,
            call.brackets.is_empty() && call.arguments.is_empty(),
        );
        let gate = self.body.gate(name).cloned();
        if call.brackets.is_empty() && (gate.is_some() || (is_bare && name.is("i"))) {
            self.expect_process(span)?;
            return self.action(gate.as_ref(), &call, condition, at, span);
        }
        let process = self.process_names.get(&name.key()).map(|own| own.1);
        let is_function = !self.candidates(name).is_empty();
        if process.is_none() && !is_function {
            if is_bare && name.is("null") {
                return Ok(at);
            } else if self.body.returning.is_some() {
                return self.function_call(&call, None, at, span);
            }
            let gates = self.body.gates.iter().map(|own| &*own.name.text);
            let processes = self.process_names.values().map(|own| &*own.0.text);
            return Err(self.unknown("gate or process", name, gates.chain(processes)));
        } else if let Some(condition) = condition {
            return Err(self.error(
                self.span(condition),
                format!("`where` follows an action, and {name} is no gate"),
            ));
        }
        match process {
            Some(process) if !is_function || self.body.returning.is_none() => {
                self.expect_process(span)?;
                self.process_call(&call, process, at, span)
            }
            _ => self.function_call(&call, None, at, span),
        }
    }

    /// The offers of an action in order, each with its type.
    fn typed_offers(&mut self, gate: &Gate, call: &Call) -> Result<Vec<(Argument, TypeId)>> {
        let Some(profiles) = &gate.channel else {
            let offers = call.arguments.iter();
            return offers
                .map(|own| Ok((own.clone(), self.infer(own.value)?)))
                .collect();
        };
        let mut fits = Vec::new();
        for profile in profiles.iter() {
            if let Some(offers) = arranged(&call.arguments, profile)
                && let Some(cost) = self.cost_of_arguments(&offers, profile)
            {
                fits.push((cost, offers, profile));
            }
        }
        fits.sort_by_key(|fit| fit.0);
        if let [first, rest @ ..] = &fits[..]
            && rest.first().is_none_or(|second| second.0 > first.0)
        {
            return Ok(first
                .1
                .iter()
                .cloned()
                .zip(first.2.iter().map(|own| own.of))
                .collect());
        } else if let Some(error) = self.first_untyped(call.arguments.iter().map(|own| own.value)) {
            return Err(error);
        }
        let what = if fits.is_empty() {
            "do not fit"
        } else {
            "fit more than one list of"
        };
        let cause = format!(
            "the offers {} {what} the channel of {}",
            self.given(&call.arguments),
            call.name
        );
        let allowed = alternatives(
            profiles
                .iter()
                .map(|own| self.types_in_words(own))
                .collect(),
        );
        Err(self
            .error(call.name.span, cause)
            .hint(format!("that allows {allowed}")))
    }

    fn action(
        &mut self,
        gate: Option<&Gate>,
        call: &Call,
        condition: Option<ExpressionId>,
        at: NodeId,
        span: Span,
    ) -> Result<NodeId> {
        let typed = gate.map_or(Ok(Vec::new()), |gate| self.typed_offers(gate, call))?;
        let (mut offers, mut found) = (Vec::new(), self.empty_match());
        for (Argument { mode, value, .. }, of) in typed {
            if mode == Mode::InOut {
                return Err(self.error(self.span(value), "an offer is a value, or ? and a pattern"));
            } else if mode == Mode::In || self.is_value(value) {
                offers.push(Offer::Emit(self.value(value, of)?));
                continue;
            }
            // A pattern that is just a variable needs no other to hold the value.
            let received = match self.expression(value) {
                Expression::Name(name)
                    if call
                        .arguments
                        .iter()
                        .all(|own| !self.has_condition(own.value)) =>
                {
                    self.variable_named(name)?.id
                }
                _ => {
                    self.new_variable(Name::new("offer", self.span(value)), of)
                        .id
                }
            };
            offers.push(Offer::Receive(received));
            let subject = self.terms.value_of(received);
            let is_of_type = self.is_of_type(subject, of);
            found.test = self.terms.and(found.test, is_of_type);
            self.pattern(value, of, subject, &mut found)?;
        }
        if let Some(condition) = condition {
            let condition = self.condition_without_traps(condition)?;
            self.require(&mut found, condition);
        }
        let action = Action {
            gate: gate.map(|gate| gate.id),
            offers,
            predicate: found.test,
        };
        let at = self.catch(at, span);
        let at = self.body.then(at, span, |next| Step::Action(action, next));
        found
            .bindings
            .retain(|&(variable, term)| self.terms.value_of(variable) != term);
        if found.bindings.is_empty() {
            return Ok(at);
        }
        Ok(self
            .body
            .then(at, span, |next| Step::Assign(found.bindings, next)))
    }

    /// Whether a pattern has a `where` at its top, which must not see what later offers receive.
    fn has_condition(&self, pattern: ExpressionId) -> bool {
        matches!(self.expression(pattern), Expression::Where(..))
    }

    pub(super) fn any(
        &mut self,
        target: ExpressionId,
        value: ExpressionId,
        condition: Option<ExpressionId>,
        at: NodeId,
        span: Span,
    ) -> Result<NodeId> {
        self.expect_process(span)?;
        let Expression::Name(name) = self.expression(target) else {
            return Err(self.error(self.span(target), "only a whole variable can get any value"));
        };
        let variable = self.variable_named(name)?;
        self.expect_type(value, variable.of)?;
        let chosen = self.terms.value_of(variable.id);
        let mut test = self.is_of_type(chosen, variable.of);
        if let Some(condition) = condition {
            let condition = self.condition_without_traps(condition)?;
            test = self.terms.and(test, condition);
        }
        Ok(self
            .body
            .then(at, span, |next| Step::Any(variable.id, test, next)))
    }

    fn hide(
        &mut self,
        declared: &[Declared],
        body: &Block,
        at: NodeId,
        span: Span,
    ) -> Result<NodeId> {
        self.check_distinct("gate", declared.iter().map(|own| &own.name))?;
        let (outer, mut hidden) = (self.body.gates.clone(), Vec::new());
        for Declared { name, of, .. } in declared {
            let channel = self.channel_named(of)?;
            hidden.push(self.new_gate(name.clone(), channel));
        }
        let ids = hidden.iter().map(|gate| gate.id).collect();
        let at = self.body.then(at, span, |next| Step::Hide(ids, next));
        self.body.set_gates([&outer[..], &hidden].concat());
        let next = self.block(body, at);
        self.body.set_gates(outer);
        Ok(next)
    }

    pub(super) fn new_gate(&mut self, name: Name, channel: super::signatures::Channel) -> Gate {
        let text = name.text.clone();
        let id = self
            .behaviours
            .gates
            .push(alesia_lotos::Gate { name: text });
        Gate { name, id, channel }
    }

    fn par(&mut self, blocks: &[(Vec<Name>, Block)], at: NodeId, span: Span) -> NodeId {
        let (next, mut branches) = (self.body.hole(), Vec::new());
        self.body.branches += 1;
        for (names, block) in blocks {
            let gates = names
                .iter()
                .map(|name| Ok(self.gate_named(name)?.id))
                .collect();
            let gates = self.note(gates).unwrap_or_default();
            let entry = self.body.hole();
            let end = self.block(block, entry);
            let nodes = entry..self.body.graph.nodes.next_idx();
            let written = self.body.graph.written_in(&nodes);
            self.body.fill(end, Step::Join(written.clone(), next), span);
            branches.push(Branch {
                inside: Inside { entry, nodes },
                gates,
                written,
            });
        }
        self.body.branches -= 1;
        self.check_sharing(&branches);
        self.body.fill(at, Step::Par(branches, next), span);
        next
    }

    /// Reports each variable that one branch sets and another uses.
    fn check_sharing(&mut self, branches: &[Branch]) {
        let graph = &self.body.graph;
        let mut writers: FxHashMap<VariableId, (usize, Span)> = FxHashMap::default();
        for (number, branch) in branches.iter().enumerate() {
            for node in graph.within(&branch.inside.nodes) {
                for variable in node.step.writes() {
                    writers.entry(variable).or_insert((number, node.span));
                }
            }
        }
        let mut errors = Vec::new();
        for (number, branch) in branches.iter().enumerate() {
            for node in graph.within(&branch.inside.nodes) {
                for variable in node
                    .step
                    .reads(&self.terms.data)
                    .into_iter()
                    .chain(node.step.writes())
                {
                    if let Some(&(writer, place)) = writers.get(&variable)
                        && writer != number
                    {
                        writers.remove(&variable);
                        let name = &self.terms.data.variables[variable].name;
                        let error = self.error(
                            node.span,
                            format!("{name} is shared between branches of a par"),
                        );
                        errors.push(error.related(
                            self.modules.sources.place(place),
                            "another branch sets it here",
                        ));
                    }
                }
            }
        }
        for error in errors {
            self.report(error);
        }
    }
}
