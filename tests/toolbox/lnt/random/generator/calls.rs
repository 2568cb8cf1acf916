//! Random calls. A routine calls only earlier ones, but for tail recursion.

use super::super::data::Type;
use super::super::syntax::{Argument, Call, Gate, Mode, Signature, Statement, Variable};
use super::Generator;
use super::scope::Scope;

impl Generator {
    pub fn call_in_expression(&mut self, scope: &Scope, sort: Type, depth: usize) -> Option<Call> {
        let mut fitting = Vec::new();
        for (index, function) in self.program.functions.iter().enumerate() {
            let signature = &function.signature;
            if signature.result == Some(sort)
                && (scope.raising.is_some() || !signature.raises)
                && !signature
                    .parameters
                    .iter()
                    .any(|(mode, _)| mode.is_written())
            {
                fitting.push((index, signature.clone()));
            }
        }
        let (routine, signature) = self.choose(fitting)?;
        let arguments = (signature.parameters.iter())
            .map(|(_, sort)| Argument::In(self.expression(scope, *sort, depth)))
            .collect();
        Some(Call {
            routine,
            gates: Vec::new(),
            exception: signature.raises.then_some(scope.raising),
            arguments,
        })
    }

    pub fn function_call(&mut self, scope: &Scope) -> Option<Statement> {
        let routine = self.choose((0..self.program.functions.len()).collect())?;
        let signature = self.program.functions[routine].signature.clone();
        Some(self.prepared(scope, &signature, |this, scope| {
            let mut taken = Vec::new();
            let call = this.call(scope, routine, &signature, &mut taken);
            let target = (signature.result).map(|sort| this.target(scope, sort, &mut taken));
            Statement::Evaluate(target, call)
        }))
    }

    pub fn process_call(&mut self, scope: &Scope) -> Option<Statement> {
        let routine = self.choose((0..self.callable).collect())?;
        let signature = self.program.processes[routine].signature.clone();
        Some(self.prepared(scope, &signature, |this, scope| {
            Statement::Call(this.call(scope, routine, &signature, &mut Vec::new()))
        }))
    }

    /// Puts around a call the variables and the `trap` that it lacks.
    fn prepared(
        &mut self,
        scope: &Scope,
        signature: &Signature,
        call: impl FnOnce(&mut Self, &Scope) -> Statement,
    ) -> Statement {
        let written = signature
            .parameters
            .iter()
            .filter(|(mode, _)| mode.is_written());
        let mut unused = scope.find(|slot| slot.readable && slot.writable);
        let mut lacking = Vec::new();
        for sort in written.map(|(_, sort)| *sort).chain(signature.result) {
            match (unused.iter()).position(|variable| scope.variables[*variable].sort == sort) {
                Some(index) => drop(unused.remove(index)),
                None => lacking.push(sort),
            }
        }
        let mut inner = scope.followed();
        let declaration = inner.declare(lacking);
        let mut settings = Vec::new();
        for variable in declaration.first..inner.variables.len() {
            settings.push(self.setting(&inner, variable));
            inner.variables[variable].readable = true;
        }
        let mut body = if signature.raises && (scope.raising.is_none() || self.chance(30)) {
            self.trap(&inner, call)
        } else {
            call(self, &inner)
        };
        if settings.is_empty() {
            return body;
        }
        if scope.acts {
            body = body.then(self.show(&inner));
        }
        for setting in settings.into_iter().rev() {
            body = setting.then(body);
        }
        Statement::Var(declaration, Box::new(body))
    }

    fn target(&mut self, scope: &Scope, sort: Type, taken: &mut Vec<Variable>) -> Variable {
        let mut fitting = scope.find(|slot| slot.readable && slot.writable && slot.sort == sort);
        fitting.retain(|variable| !taken.contains(variable));
        let variable = self.pick(&fitting);
        taken.push(variable);
        variable
    }

    fn call(
        &mut self,
        scope: &Scope,
        routine: usize,
        signature: &Signature,
        taken: &mut Vec<Variable>,
    ) -> Call {
        let mut arguments = Vec::new();
        for &(mode, sort) in &signature.parameters {
            arguments.push(match mode {
                Mode::In | Mode::InVar => Argument::In(self.value(scope, sort)),
                Mode::Out | Mode::OutVar => Argument::Out(self.target(scope, sort, taken)),
                Mode::InOut => Argument::InOut(self.target(scope, sort, taken)),
            });
        }
        Call {
            routine,
            gates: self.actual_gates(scope, signature),
            exception: signature.raises.then_some(scope.raising),
            arguments,
        }
    }

    /// Distinct gates. All processes have the same channels, so those of the same names would do.
    fn actual_gates(&mut self, scope: &Scope, signature: &Signature) -> Vec<Gate> {
        let mut gates: Vec<_> = (0..scope.gates.len()).collect();
        for _ in 0..4 {
            if !signature.gates.is_empty() {
                let [one, other] = [(); 2].map(|()| self.random.usize(..gates.len()));
                if scope.gates[one] == scope.gates[other] {
                    gates.swap(one, other);
                }
            }
        }
        gates.truncate(signature.gates.len());
        gates
    }

    pub fn recursion(&mut self, scope: &Scope) -> Statement {
        let signature = self.current.clone();
        let mut arguments = Vec::new();
        for (variable, &(mode, sort)) in signature.parameters.iter().enumerate() {
            arguments.push(match mode {
                Mode::In | Mode::InVar => Argument::In(self.value(scope, sort)),
                Mode::Out | Mode::OutVar => Argument::Out(variable),
                Mode::InOut => Argument::InOut(variable),
            });
        }
        let call = Statement::Recur(Call {
            routine: self.callable + self.random.usize(..self.family),
            gates: self.actual_gates(scope, &signature),
            exception: signature.raises.then_some(Some(0)),
            arguments,
        });
        if self.chance(50) {
            return self.action(scope).then(call);
        }
        call
    }
}
