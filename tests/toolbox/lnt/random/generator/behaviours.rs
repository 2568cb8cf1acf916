//! Random behaviours: what only processes may do.

use super::super::syntax::{Gate, Loop, Par, Statement, Test};
use super::Generator;
use super::scope::Scope;

impl Generator {
    pub fn simple_behaviour(&mut self, scope: &Scope) -> Statement {
        let special = match self.random.u8(..40) {
            0 if self.chance(50) => Some(Statement::Stop),
            1..3 => Some(Statement::Internal),
            3..7 => self.assign_any(scope),
            7..14 => self.process_call(scope),
            _ => None,
        };
        special.unwrap_or_else(|| self.action(scope))
    }

    fn assign_any(&mut self, scope: &Scope) -> Option<Statement> {
        let enumerable = scope.find(|slot| slot.writable && slot.sort.element().is_none());
        let variable = self.choose(enumerable)?;
        let scope = super::patterns::having_set(scope, &[variable]).calm();
        let guard = self.maybe(70, |this| this.likely(&scope));
        let sort = scope.variables[variable].sort;
        Some(Statement::AssignAny(variable, sort, guard))
    }

    pub fn compound_behaviour(&mut self, scope: &Scope) -> Statement {
        let inner = scope.deeper();
        match self.random.u8(..20) {
            0..4 if !self.sequential => self.par(&inner.followed()),
            4 if !self.sequential => self.trap(scope, Self::disrupt),
            5..7 if !self.sequential => self.disrupt(&inner.followed()),
            7 | 8 => self.hide(&inner.followed()),
            9..13 => self.open_loop(&inner.followed()),
            13 => Statement::OnlyIf(self.branches(scope)),
            _ => self.alt(&inner),
        }
    }

    pub fn alt(&mut self, scope: &Scope) -> Statement {
        let mut branches = Vec::new();
        for _ in 0..self.pick(&[2, 2, 3]) {
            branches.push(match self.random.u8(..10) {
                0 => Statement::Null,
                1 => self.assignment(scope),
                2 | 3 => Statement::OnlyIf(self.branches(scope)),
                4..7 => self.action(scope).then(self.branch(scope)),
                _ => self.branch(scope),
            });
        }
        Statement::Alt(branches)
    }

    fn disrupt(&mut self, scope: &Scope) -> Statement {
        let [body, by] = [30, 70].map(|acts_first| {
            if self.chance(acts_first) {
                return self.action(scope).then(self.branch(scope));
            }
            self.branch(scope)
        });
        let whole = Statement::Disrupt(Box::new(body), Box::new(by));
        self.often_shown(scope, whole)
    }

    /// The right of a `disrupt` is a place for recursion, once it has acted.
    pub fn restart(&mut self, scope: &Scope) -> Statement {
        let body = self.block(&scope.deeper().followed());
        let by = self.action(scope).then(self.recursion(scope));
        Statement::Disrupt(Box::new(body), Box::new(by))
    }

    fn often_shown(&mut self, scope: &Scope, statement: Statement) -> Statement {
        if self.chance(60) {
            return statement.then(self.show(scope));
        }
        statement
    }

    /// A loop that need not end. Its body holds an action, though a round may avoid it.
    pub fn open_loop(&mut self, scope: &Scope) -> Statement {
        let (label, named) = (scope.loops.len(), self.chance(80));
        let inner = scope.with(|scope| scope.loops.push(named));
        let action = self.action(&inner);
        let body = match self.random.u8(..10) {
            0 => Statement::Alt(vec![action, self.assignment(&inner), Statement::Null]),
            1 => action
                .then(self.statement(&inner))
                .when(self.likely(&inner)),
            2..5 => Statement::Alt(vec![action, self.branch(&inner), self.branch(&inner)]),
            5 | 6 if !self.sequential => self.disrupt(&inner).then(action),
            7 => self.block(&inner).then(action),
            _ => action.then(self.block(&inner)),
        };
        let test = self.maybe(25, |this| this.likely(scope));
        Statement::Loop(Box::new(Loop {
            label,
            named,
            test: test.map_or(Test::Forever, Test::While),
            counting: None,
            body,
        }))
    }

    fn hide(&mut self, scope: &Scope) -> Statement {
        let first = scope.gates.len();
        let mut channels = Vec::new();
        for _ in 0..self.pick(&[1, 1, 2]) {
            // Only a gate of the same channel can be passed in place of another.
            channels.push(self.pick(&scope.gates[1..]));
        }
        let scope = scope.with(|scope| scope.gates.extend(channels.clone()));
        let body = if !self.sequential && self.chance(50) {
            self.par_on(&scope, first)
        } else {
            self.action_on(&scope, first).then(self.block(&scope))
        };
        Statement::Hide(first, channels, Box::new(body))
    }

    pub fn par(&mut self, scope: &Scope) -> Statement {
        let gate = self.random.usize(1..scope.gates.len());
        self.par_on(scope, gate)
    }

    /// A `par` whose branches mostly meet on this gate.
    fn par_on(&mut self, scope: &Scope, gate: Gate) -> Statement {
        let count = self.pick(&[2, 2, 3]);
        let mut common = Vec::new();
        let mut lists = vec![Vec::new(); count];
        for other in 1..scope.gates.len() {
            if !self.chance(if other == gate { 90 } else { 20 }) {
                continue;
            }
            if self.chance(45) {
                common.push(other);
                continue;
            }
            for list in &mut lists {
                if self.chance(75) {
                    list.push(other);
                }
            }
        }
        // A variable belongs to one branch, or else all may only read it.
        let owners: Vec<_> = (scope.variables.iter())
            .map(|_| self.random.usize(..=count))
            .collect();
        let speaker = self.random.usize(..count);
        let mut branches = Vec::new();
        for (index, list) in lists.into_iter().enumerate() {
            let mut inner = scope.clone();
            inner.loops.fill(false);
            inner.exceptions.fill(false);
            inner.raising = None;
            inner.listens = index != speaker;
            inner.shared.extend(common.iter().chain(&list));
            for (slot, owner) in inner.variables.iter_mut().zip(&owners) {
                slot.readable &= !slot.writable || *owner == index || *owner == count;
                slot.writable &= *owner == index;
            }
            branches.push((list, self.par_branch(&inner, gate)));
        }
        self.often_shown(scope, Statement::Par(Par { common, branches }))
    }

    fn par_branch(&mut self, scope: &Scope, gate: Gate) -> Statement {
        match self.random.u8(..12) {
            0 | 1 => self.open_loop(scope),
            2 => self.block(scope),
            3 => self.var(scope, 1, Self::open_loop),
            4 | 5 => (self.process_call(scope)).unwrap_or_else(|| self.alt(scope)),
            6 => Statement::Alt(vec![self.action_on(scope, gate), self.statement(scope)]),
            7 | 8 => self.statement(scope).then(self.action_on(scope, gate)),
            9 => self.action_on(scope, gate).then(self.assignment(scope)),
            _ => self.action_on(scope, gate).then(self.statement(scope)),
        }
    }
}
