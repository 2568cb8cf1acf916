//! The statements that functions and processes have in common.

use alesia_base::stack::deep;
use alesia_formats::{Result, Span};
use alesia_lotos::TermId;

use super::Checker;
use super::body::Variable;
use super::types::TypeId;
use crate::flow::{NodeId, Step};
use crate::read::syntax::{
    Assertion, Block, Call, Clause, Expression, ExpressionId, INDEX, Loop, Mode, Name, STORE,
    Statement,
};

impl Checker<'_> {
    /// Fills a node with some statements, and returns the node after them. Their errors are reported.
    pub(super) fn block(&mut self, block: &Block, mut at: NodeId) -> NodeId {
        for (statement, span) in block {
            let in_scope = self.body.variables.len();
            let next = deep(|| self.statement(statement, at, *span));
            self.body.variables.truncate(in_scope);
            self.body.raised.clear();
            at = self.note(next).unwrap_or(at);
        }
        at
    }

    /// The same, but they go on at a node that exists already. Returns the node that they start at.
    pub(super) fn block_before(&mut self, block: &Block, next: NodeId, span: Span) -> NodeId {
        let entry = self.body.hole();
        let end = self.block(block, entry);
        self.body.fill(end, Step::Goto(next), span);
        entry
    }

    fn statement(&mut self, statement: &Statement, at: NodeId, span: Span) -> Result<NodeId> {
        match statement {
            Statement::Null => Ok(at),
            &Statement::Act(head, condition) => self.act(head, condition, at, span),
            &Statement::Assign {
                target,
                value,
                condition,
            } => self.assignment(target, value, condition, at, span),
            Statement::Mention(word, names) => self.mention(word, names).map(|()| at),
            &Statement::Return(value) => self.returning(value, at, span),
            Statement::Var(declared, body) => {
                let at = self.declare(declared, at, span)?;
                Ok(self.block(body, at))
            }
            Statement::If(branches, otherwise) => {
                Ok(self.conditional(branches, otherwise, at, span))
            }
            Statement::Case {
                subjects,
                variables,
                clauses,
            } => {
                let subjects = self.subjects(subjects)?;
                let at = self.catch(at, span);
                let at = self.declare(variables, at, span)?;
                Ok(self.case(&subjects, clauses, at, span))
            }
            Statement::Loop(own) => Ok(self.repetition(own, at, span)),
            Statement::Break(label) => self.leaving(label.as_ref(), at, span),
            Statement::Raise(exception) => {
                let handler = self.raising(exception)?;
                Ok(self.body.jump(at, handler, span))
            }
            Statement::Assert(assertion) => self.assertion(assertion, "this assertion fails", at),
            Statement::Trap(handlers, body) => self.trap(handlers, body, at, span),
            behaviour => self.behaviour(behaviour, at, span),
        }
    }

    fn mention(&self, word: &Name, names: &[Name]) -> Result<()> {
        for name in names {
            if word.is("use") {
                self.variable_named(name)?;
            } else if word.is("access") {
                self.handler(name)?;
            } else {
                let sources = &self.modules.sources;
                return Err(sources.unexpected(name.span, Some(&name.text), &[";", ":="]));
            }
        }
        Ok(())
    }

    fn assignment(
        &mut self,
        target: ExpressionId,
        value: ExpressionId,
        condition: Option<ExpressionId>,
        at: NodeId,
        span: Span,
    ) -> Result<NodeId> {
        if let Expression::Any(_) = self.expression(value) {
            return self.any(target, value, condition, at, span);
        } else if let Some(condition) = condition {
            return Err(self.error(
                self.span(condition),
                "`where` follows an assignment only after `any`",
            ));
        }
        let of = self.type_of_target(target)?;
        if let Expression::Name(name) = self.expression(target)
            && let Some(call) = self.as_call(value)
            && call.arguments.iter().any(|own| own.mode != Mode::In)
        {
            self.expect_type(value, of)?;
            return self.function_call(&call, Some(&self.variable_named(name)?), at, span);
        }
        let value = self.value(value, of)?;
        let (variable, value) = self.stored(target, value)?;
        let at = self.catch(at, span);
        Ok(self.body.then(at, span, |next| {
            Step::Assign(vec![(variable.id, value)], next)
        }))
    }

    pub(super) fn type_of_target(&mut self, target: ExpressionId) -> Result<TypeId> {
        match self.expression(target) {
            Expression::Name(name) => Ok(self.variable_named(name)?.of),
            _ => self.infer(target),
        }
    }

    /// The variable that a target is, or is a cell or a field of, and its value once the target has been set.
    fn stored(
        &mut self,
        mut target: ExpressionId,
        mut value: TermId,
    ) -> Result<(Variable, TermId)> {
        loop {
            if let Expression::Name(name) = self.expression(target) {
                return Ok((self.variable_named(name)?, value));
            }
            let is_part = |call: &Call| call.name.text == INDEX || call.name.text.starts_with('.');
            let Some(getter) = self.as_call(target).filter(is_part) else {
                return Err(self.error(
                    self.span(target),
                    "only a variable, or a cell or a field of one, can be set",
                ));
            };
            let of = self.type_of_target(target)?;
            let fit = self.choose(&getter, Some(of))?;
            let mut types: Vec<TypeId> = self.signatures[fit.signature]
                .parameters
                .iter()
                .map(|own| own.of)
                .collect();
            let mut values = Vec::new();
            for (argument, &of) in fit.arguments.iter().zip(&types) {
                values.push(self.value(argument.value, of)?);
            }
            types.push(of);
            values.push(value);
            let setter = if getter.name.text == INDEX {
                STORE.to_owned()
            } else {
                format!("{}:=", getter.name)
            };
            let setter = Name::new(setter, getter.name.span);
            let mut candidates = self.candidates(&setter).into_iter();
            let id = candidates.find(|&id| {
                self.signatures[id]
                    .parameters
                    .iter()
                    .map(|own| own.of)
                    .eq(types.iter().copied())
            });
            value =
                self.apply_predefined(id.expect("what can be read can be set"), &setter, &values);
            target = fit.arguments[0].value;
        }
    }

    fn returning(
        &mut self,
        value: Option<ExpressionId>,
        mut at: NodeId,
        span: Span,
    ) -> Result<NodeId> {
        let Some((end, result)) = self.body.returning.clone() else {
            return Err(self
                .error(span, "a process cannot return")
                .hint("`break` leaves a loop"));
        };
        match (value, result) {
            (None, None) => {}
            (Some(value), Some(result)) => {
                let value = self.value(value, result.of)?;
                at = self.catch(at, span);
                at = self.body.then(at, span, |next| {
                    Step::Assign(vec![(result.id, value)], next)
                });
            }
            (Some(_), None) => return Err(self.error(span, "this function has no result")),
            (None, Some(_)) => return Err(self.error(span, "this function must return a value")),
        }
        Ok(self.body.jump(at, end, span))
    }

    /// Fills a node with the test of a condition. An error in that is reported.
    fn test(&mut self, condition: ExpressionId, nexts: [NodeId; 2], at: NodeId) {
        let (test, span) = (self.condition(condition), self.span(condition));
        if let Some(test) = self.note(test) {
            let at = self.catch(at, span);
            self.branch(at, test, nexts, span);
        }
    }

    fn conditional(
        &mut self,
        branches: &[(ExpressionId, Block)],
        otherwise: &Block,
        mut at: NodeId,
        span: Span,
    ) -> NodeId {
        let next = self.body.hole();
        for (condition, body) in branches {
            let nexts = [self.block_before(body, next, span), self.body.hole()];
            self.test(*condition, nexts, at);
            at = nexts[1];
        }
        let end = self.block(otherwise, at);
        self.body.fill(end, Step::Goto(next), span);
        next
    }

    fn subjects(&mut self, subjects: &[ExpressionId]) -> Result<Vec<(TermId, TypeId)>> {
        let mut typed = Vec::new();
        for &subject in subjects {
            let of = self.infer(subject)?;
            typed.push((self.value(subject, of)?, of));
        }
        Ok(typed)
    }

    fn case(
        &mut self,
        subjects: &[(TermId, TypeId)],
        clauses: &[Clause],
        mut at: NodeId,
        span: Span,
    ) -> NodeId {
        let next = self.body.hole();
        for clause in clauses {
            let body = self.block_before(&clause.body, next, span);
            for patterns in &clause.alternatives {
                let otherwise = self.alternative(subjects, patterns, clause.condition, body, at);
                at = self.note(otherwise).unwrap_or(at);
            }
        }
        self.body.fill(
            at,
            Step::Fail("no clause of this case matches".to_owned()),
            span,
        );
        next
    }

    /// Goes to `body` if some patterns match. Returns where it goes otherwise.
    fn alternative(
        &mut self,
        subjects: &[(TermId, TypeId)],
        patterns: &[ExpressionId],
        condition: Option<ExpressionId>,
        body: NodeId,
        at: NodeId,
    ) -> Result<NodeId> {
        let (span, mut found) = (self.span(patterns[0]), self.empty_match());
        let is_any =
            matches!(patterns, &[only] if matches!(self.expression(only), Expression::Any(None)));
        if patterns.len() != subjects.len() && !is_any {
            let cause = format!(
                "this case needs {}",
                alesia_base::words::count(subjects.len(), "pattern")
            );
            return Err(self.error(span, cause));
        }
        for (&pattern, &(subject, of)) in patterns.iter().zip(subjects) {
            self.pattern(pattern, of, subject, &mut found)?;
        }
        if let Some(condition) = condition {
            let condition = self.condition(condition)?;
            for (is_raised, _) in &mut self.body.raised {
                let own = self.terms.substituted(*is_raised, &found.bindings);
                *is_raised = self.terms.and(found.test, own);
            }
            self.require(&mut found, condition);
        }
        let at = self.catch(at, span);
        let nexts = [
            self.body.node(Step::Assign(found.bindings, body), span),
            self.body.hole(),
        ];
        if matches!(&self.body.graph[nexts[0]], Step::Assign(bindings, _) if bindings.is_empty()) {
            self.body.fill(nexts[0], Step::Goto(body), span);
        }
        self.branch(at, found.test, nexts, span);
        Ok(nexts[1])
    }

    fn repetition(&mut self, own: &Loop, at: NodeId, span: Span) -> NodeId {
        let (head, next) = (self.block(&own.start, at), self.body.hole());
        let label = own.label.clone().unwrap_or(Name::new("", span));
        self.body.labels.push(self.body.target(label, next));
        let first = self.body.hole();
        let mut at = first;
        if let Some(condition) = own.while_true {
            at = self.body.hole();
            self.test(condition, [at, next], first);
        }
        at = self.block(&own.body, at);
        if let Some(condition) = own.until {
            let nexts = [next, self.body.hole()];
            self.test(condition, nexts, at);
            at = nexts[1];
        }
        at = self.block(&own.step, at);
        self.body.fill(at, Step::Goto(head), span);
        self.body.labels.pop();
        let inside = self
            .body
            .graph
            .within(&(first..self.body.graph.nodes.next_idx()));
        let only_computes =
            |step: &Step| step.computes() || matches!(step, Step::Fail(_) | Step::Stop);
        let step = if inside.iter().all(|node| only_computes(&node.step)) {
            Step::Goto(first)
        } else {
            Step::Round(first)
        };
        self.body.fill(head, step, span);
        next
    }

    fn leaving(&mut self, label: Option<&Name>, at: NodeId, span: Span) -> Result<NodeId> {
        let labels = &self.body.labels;
        let target = match label {
            None => labels
                .last()
                .ok_or_else(|| self.error(span, "this break is in no loop"))?,
            Some(label) => {
                let found = labels.iter().rfind(|own| own.name.is(&label.text));
                found.ok_or_else(|| {
                    self.unknown("loop", label, labels.iter().map(|own| &*own.name.text))
                })?
            }
        };
        if target.branches != self.body.branches {
            return Err(self.error(span, "a branch of a par cannot break out of it"));
        }
        Ok(self.body.jump(at, target.node, span))
    }

    /// `failure` is what to say if it is false, and raises no exception.
    pub(super) fn assertion(
        &mut self,
        assertion: &Assertion,
        failure: &str,
        at: NodeId,
    ) -> Result<NodeId> {
        let otherwise = match &assertion.exception {
            Some(exception) => self.raising(exception)?,
            None => self.body.node(
                Step::Fail(failure.to_owned()),
                self.span(assertion.condition),
            ),
        };
        let next = self.body.hole();
        self.test(assertion.condition, [next, otherwise], at);
        Ok(next)
    }

    fn trap(
        &mut self,
        handlers: &[(Name, Block)],
        body: &Block,
        at: NodeId,
        span: Span,
    ) -> Result<NodeId> {
        self.check_distinct("exception", handlers.iter().map(|own| &own.0))?;
        let (next, outer) = (self.body.hole(), self.body.exceptions.len());
        let mut targets = Vec::new();
        for (name, handler) in handlers {
            let entry = self.block_before(handler, next, span);
            targets.push(self.body.target(name.clone(), entry));
        }
        self.body.exceptions.extend(targets);
        let end = self.block(body, at);
        self.body.exceptions.truncate(outer);
        self.body.fill(end, Step::Goto(next), span);
        Ok(next)
    }
}
