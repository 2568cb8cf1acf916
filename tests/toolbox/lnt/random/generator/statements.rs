//! Random statements, which functions and processes have in common.

use super::super::data::{NAT_SUP, Type};
use super::super::syntax::{
    Expression, Loop, Offer, Par, Pattern, Shape, Statement, Test, Variable,
};
use super::Generator;
use super::expressions::{binary, number, test};
use super::patterns::having_set;
use super::scope::{Scope, allowed};

impl Generator {
    /// A few statements in sequence.
    pub fn block(&mut self, scope: &Scope) -> Statement {
        let more = self.pick(&[0, 0, 1, 1, 2]);
        let mut block = self.statement(scope);
        for _ in 0..more {
            block = self.statement(&scope.followed()).then(block);
        }
        block
    }

    /// One of several ways to go on, which may therefore end with a jump.
    pub fn branch(&mut self, scope: &Scope) -> Statement {
        if self.chance(if scope.tail { 50 } else { 30 })
            && let Some(jump) = self.jump(scope)
        {
            if self.chance(30) {
                return jump;
            }
            return self.statement(&scope.followed()).then(jump);
        }
        if self.chance(50) {
            return self.statement(scope);
        }
        self.block(scope)
    }

    pub fn jump(&mut self, scope: &Scope) -> Option<Statement> {
        let mut jumps = Vec::new();
        for label in allowed(&scope.loops) {
            jumps.push(Statement::Break(label));
        }
        for exception in allowed(&scope.exceptions) {
            jumps.push(Statement::Raise(Some(exception)));
        }
        if scope.returns {
            jumps.push(self.returning(scope));
        }
        if scope.tail {
            jumps.push(self.recursion(scope));
        }
        self.choose(jumps)
    }

    pub fn returning(&mut self, scope: &Scope) -> Statement {
        Statement::Return(self.current.result.map(|sort| self.value(scope, sort)))
    }

    pub fn statement(&mut self, scope: &Scope) -> Statement {
        let mut scope = scope.clone();
        scope.raising = self.choose(allowed(&scope.exceptions));
        self.budget = self.budget.saturating_sub(1);
        if self.budget == 0 {
            scope.depth = 0;
        }
        if scope.depth == 0 || self.chance(35) {
            if scope.acts && self.chance(65) {
                return self.simple_behaviour(&scope);
            }
            return self.simple_statement(&scope);
        }
        if scope.acts && self.chance(55) {
            return self.compound_behaviour(&scope);
        }
        // A compiler may treat code without actions apart.
        if self.chance(20) {
            scope.acts = false;
            scope.tail = false;
        }
        match self.random.u8(..11) {
            0..3 => {
                let branches = self.branches(&scope);
                let otherwise = self.maybe(50, |this| Box::new(this.branch(&scope.deeper())));
                Statement::If(branches, otherwise)
            }
            3..6 => self.case(&scope),
            6..8 => self.counted_loop(&scope),
            8 => self.var(&scope.deeper(), 1, Self::block),
            _ => self.trap(&scope, Self::raising_block),
        }
    }

    pub fn branches(&mut self, scope: &Scope) -> Vec<(Expression, Statement)> {
        (0..self.pick(&[1, 1, 2]))
            .map(|_| (self.condition(scope), self.branch(&scope.deeper())))
            .collect()
    }

    pub fn simple_statement(&mut self, scope: &Scope) -> Statement {
        let special = match self.random.u8(..20) {
            0 => Some(Statement::Null),
            1 => (self.choose(scope.find(|slot| slot.readable))).map(Statement::Use),
            2..4 if scope.raising.is_some() || self.takes_risk() => {
                Some(Statement::Assert(self.likely(scope), scope.raising))
            }
            4..6 => (self.jump(&scope.followed())).map(|jump| jump.when(self.condition(scope))),
            6..11 => self.function_call(scope),
            _ => None,
        };
        special.unwrap_or_else(|| self.assignment(scope))
    }

    pub fn assignment(&mut self, scope: &Scope) -> Statement {
        let Some(variable) = self.choose(scope.find(|slot| slot.writable)) else {
            return Statement::Null;
        };
        let slot = scope.variables[variable];
        if slot.sort == Type::Row && slot.readable && self.chance(70) {
            let [one, two] = [1, 2].map(|value| number(Type::Nat, value));
            let index = binary(
                &binary(&self.leaf(scope, Type::Nat), "mod", &two),
                "+",
                &one,
            );
            return Statement::AssignCell(variable, index, self.value(scope, Type::Color));
        }
        if self.chance(30) {
            let (guard, value) = self.partial(scope, slot.sort);
            return Statement::Assign(variable, value).when(guard);
        }
        let depth = self.pick(&[1, 1, 2]);
        Statement::Assign(variable, self.expression(scope, slot.sort, depth))
    }

    /// Declares variables and sets each, before the body.
    pub fn var(
        &mut self,
        scope: &Scope,
        count: usize,
        body: impl FnOnce(&mut Self, &Scope) -> Statement,
    ) -> Statement {
        let mut scope = scope.clone();
        let types = (0..count).map(|_| self.some_type()).collect();
        let declaration = scope.declare(types);
        let mut settings = Vec::new();
        for variable in declaration.first..scope.variables.len() {
            settings.push(self.setting(&scope, variable));
            scope.variables[variable].readable = true;
        }
        let mut body = body(self, &scope);
        for setting in settings.into_iter().rev() {
            body = setting.then(body);
        }
        Statement::Var(declaration, Box::new(body))
    }

    /// Sets a variable on every path.
    pub fn setting(&mut self, scope: &Scope, variable: Variable) -> Statement {
        if !self.chance(15) {
            return self.plain_setting(scope, variable);
        }
        let [one, other] = [(); 2].map(|()| self.plain_setting(scope, variable));
        match self.random.u8(..4) {
            0 if scope.acts => Statement::Alt(vec![one, self.show(scope).then(other)]),
            1 if scope.acts && !self.sequential => {
                let body = one.then(self.show(scope));
                Statement::Disrupt(Box::new(body), Box::new(Statement::Internal.then(other)))
            }
            2 if scope.acts && !self.sequential => Statement::Par(Par {
                common: Vec::new(),
                branches: vec![(Vec::new(), self.show(scope)), (Vec::new(), one)],
            }),
            _ => Statement::If(vec![(self.condition(scope), one)], Some(Box::new(other))),
        }
    }

    fn plain_setting(&mut self, scope: &Scope, variable: Variable) -> Statement {
        let sort = scope.variables[variable].sort;
        if scope.acts && sort.values().len() <= 5 && self.chance(6) {
            let shape = Shape::Variable(variable);
            return super::on_first_gate(vec![Offer::Receive(Pattern { sort, shape })]);
        }
        if scope.acts && sort.element().is_none() && self.chance(12) {
            let scope = having_set(scope, &[variable]).calm();
            return Statement::AssignAny(
                variable,
                sort,
                self.maybe(60, |this| this.likely(&scope)),
            );
        }
        let depth = self.pick(&[0, 0, 1]);
        Statement::Assign(variable, self.expression(scope, sort, depth))
    }

    /// A loop that ends, since its body cannot set the counter.
    fn counted_loop(&mut self, scope: &Scope) -> Statement {
        let start = self.leaf(scope, Type::Nat);
        let mut scope = scope.deeper().followed();
        let declaration = scope.declare(vec![Type::Nat]);
        let variable = declaration.first;
        scope.variables[variable].readable = true;
        scope.variables[variable].writable = false;
        let counter = scope.read(variable);
        let (towards, bound) = self.pick(&[("+", NAT_SUP), ("-", 0)]);
        let first = Statement::Assign(variable, start);
        let step = Statement::Assign(variable, binary(&counter, towards, &number(Type::Nat, 1)));
        let mut done = test(&counter, "==", &number(Type::Nat, bound));
        let mut going = test(&counter, "!=", &number(Type::Nat, bound));
        if self.chance(25) {
            done = binary(&done, "or", &self.condition(&scope));
            going = binary(&going, "and", &self.likely(&scope));
        }
        let (form, label) = (self.random.u8(..4), scope.loops.len());
        let named = form == 0 || self.chance(60);
        scope.loops.push(named);
        let body = self.block(&scope);
        let looping = |test, counting, body| {
            Statement::Loop(Box::new(Loop {
                label,
                named,
                test,
                counting,
                body,
            }))
        };
        let whole = match form {
            0 => {
                let body = body.then(Statement::Break(label).when(done)).then(step);
                first.then(looping(Test::Forever, None, body))
            }
            1 => first.then(looping(Test::While(going), None, step.then(body))),
            2 => looping(Test::While(going), Some((first, step)), body),
            _ => looping(Test::Until(done), Some((first, step)), body),
        };
        Statement::Var(declaration, Box::new(whole))
    }

    pub fn trap(
        &mut self,
        scope: &Scope,
        body: impl FnOnce(&mut Self, &Scope) -> Statement,
    ) -> Statement {
        let mut inner = scope.deeper().followed();
        let mut handlers = Vec::new();
        for _ in 0..self.pick(&[1, 1, 1, 2]) {
            inner.raising = Some(inner.exceptions.len());
            handlers.push((inner.exceptions.len(), self.branch(&scope.deeper())));
            inner.exceptions.push(true);
        }
        Statement::Trap(handlers, Box::new(body(self, &inner)))
    }

    fn raising_block(&mut self, scope: &Scope) -> Statement {
        let before = self.statement(scope);
        let raising = match self.random.u8(..4) {
            0 => Statement::Assert(self.condition(scope), scope.raising),
            1 => Statement::Raise(scope.raising).when(self.condition(scope)),
            _ => return before.then(self.block(scope)),
        };
        before.then(raising).then(self.statement(scope))
    }
}
