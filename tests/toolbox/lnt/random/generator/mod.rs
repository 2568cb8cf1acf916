//! Random programs that pass the static checks, and seldom meet an error when they run.

mod behaviours;
mod calls;
mod expressions;
mod patterns;
mod scope;
mod statements;

use fastrand::Rng;

use super::data::{Channel, Type};
use super::syntax::{
    Action, Argument, Call, Expression, Form, Mode, Offer, Program, Routine, Signature, Statement,
};
use scope::{Scope, Slot};

struct Generator {
    random: Rng,
    program: Program,
    /// The few types that most variables have, so that they fit one another.
    types: Vec<Type>,
    /// The channels of the gates of every process.
    channels: Vec<Channel>,
    /// The routine that is being made.
    current: Signature,
    /// How many processes it may call anywhere.
    callable: usize,
    /// How many processes after those call one another, as the last thing that they do.
    family: usize,
    /// How many more statements it may have before they stop nesting.
    budget: usize,
    /// No `par`, no `disrupt`, and no expression that fails by chance.
    sequential: bool,
}

pub fn program(seed: u64) -> Program {
    let mut generator = Generator::new(seed, false);
    generator.main(|this, scope| {
        let body = match this.random.u8(..8) {
            0 | 1 => this.open_loop(scope),
            2 | 3 => this.par(&scope.deeper()),
            4 => this.compound_behaviour(scope),
            5 => (this.process_call(scope)).unwrap_or_else(|| this.alt(scope)),
            _ => this.block(scope),
        };
        body.then(this.statement(scope)).then(this.show(scope))
    });
    generator.program
}

/// A sequential program that ends with an action. If `present`, just before that is a statement
/// that may fail, in a way that no implementation can skip. All else depends on the seed alone.
pub fn program_with_hazard(seed: u64, present: bool) -> Program {
    let mut generator = Generator::new(seed, true);
    generator.main(|this, scope| {
        let body = this.block(scope);
        let hazard = this.hazard(scope);
        let hazard = if present { hazard } else { Statement::Null };
        body.then(hazard).then(this.show(scope))
    });
    generator.program
}

fn send(values: Vec<Expression>) -> Statement {
    on_first_gate(values.into_iter().map(Offer::Send).collect())
}

fn on_first_gate(offers: Vec<Offer>) -> Statement {
    Statement::Action(Action {
        gate: 0,
        offers,
        guard: None,
        typed: false,
    })
}

impl Generator {
    /// Makes all but `MAIN`.
    fn new(seed: u64, sequential: bool) -> Self {
        let mut this = Self {
            random: Rng::with_seed(seed),
            program: Program {
                functions: Vec::new(),
                processes: Vec::new(),
            },
            types: vec![Type::Nat],
            channels: vec![Channel::Any],
            current: Signature::default(),
            callable: 0,
            family: 0,
            budget: 0,
            sequential,
        };
        for _ in 0..2 {
            let sort = this.pick(&Type::ALL);
            this.types.push(sort);
        }
        let channels = [this.channel(), this.channel()];
        for index in [0, 1, this.random.usize(..2)] {
            this.channels.push(channels[index].clone());
        }
        for _ in 0..this.random.usize(..4) {
            this.function();
        }
        for _ in 0..this.random.usize(..3) {
            this.processes();
        }
        this
    }

    fn channel(&mut self) -> Channel {
        let [one, other] = [self.some_type(), self.some_type()];
        match self.random.u8(..10) {
            0..3 => Channel::None,
            3 => Channel::Any,
            4 => Channel::Profiles(vec![vec![one, Type::Bool]]),
            5 => Channel::Profiles(vec![vec![], vec![one], vec![Type::Bool, other]]),
            _ => Channel::Profiles(vec![vec![one]]),
        }
    }

    fn signature(&mut self, writes: bool) -> Signature {
        let modes = [
            Mode::In,
            Mode::InVar,
            Mode::Out,
            Mode::OutVar,
            Mode::InOut,
            Mode::InOut,
        ];
        let modes = if writes { &modes } else { &modes[..2] };
        let parameters = (0..self.pick(&[0, 1, 1, 2, 2, 3]))
            .map(|_| (self.pick(modes), self.some_type()))
            .collect();
        Signature {
            raises: self.chance(30),
            parameters,
            ..Signature::default()
        }
    }

    fn function(&mut self) {
        let writes = self.chance(50);
        self.current = self.signature(writes);
        self.current.result = self.maybe(if writes { 50 } else { 100 }, Self::some_type);
        self.budget = 8;
        let mut scope = Scope::of(&self.current);
        scope.returns = true;
        scope.depth = 2;
        let mut function = self.routine(scope, |this, scope| {
            let body = this.block(scope);
            if this.current.result.is_none() {
                return body.then(this.assignment(scope));
            }
            body.then(this.returning(scope))
        });
        function.ensure = self.maybe(15, Self::postcondition);
        self.program.functions.push(function);
    }

    fn postcondition(&mut self) -> Expression {
        let mut scope = Scope::default();
        let mut add = |sort, readable| {
            scope.variables.push(Slot {
                sort,
                readable,
                writable: false,
            });
        };
        for &(mode, sort) in &self.current.parameters {
            add(sort, mode.is_read());
        }
        for &(mode, sort) in &self.current.parameters {
            add(sort, mode.is_written());
        }
        if let Some(sort) = self.current.result {
            add(sort, true);
        }
        self.likely(&scope)
    }

    /// One process, or two of one signature that may call each other.
    fn processes(&mut self) {
        self.current = self.signature(true);
        self.current.gates = self.channels.clone();
        self.family = self.pick(&[1, 1, 1, 2]);
        let mut scope = Scope::of(&self.current);
        scope.acts = true;
        scope.tail = self.family > 1 || self.chance(40);
        scope.depth = 2;
        for _ in 0..self.family {
            self.budget = 8;
            let process = self.routine(scope.clone(), |this, scope| {
                if scope.tail && !this.sequential && this.chance(15) {
                    return this.restart(scope);
                }
                if scope.tail && this.chance(60) {
                    return this.alt(scope);
                }
                this.action(scope).then(this.block(scope))
            });
            self.program.processes.push(process);
        }
        self.callable += self.family;
    }

    /// The current routine. Its body first sets the `out` parameters.
    fn routine(
        &mut self,
        mut scope: Scope,
        core: impl FnOnce(&mut Self, &Scope) -> Statement,
    ) -> Routine {
        let signature = self.current.clone();
        let require = self.maybe(10, |this| this.likely(&scope));
        let mut settings = Vec::new();
        for (variable, (mode, _)) in signature.parameters.iter().enumerate() {
            if !mode.is_read() {
                settings.push(self.setting(&scope, variable));
                scope.variables[variable].readable = *mode == Mode::OutVar;
            }
        }
        let raises = signature.raises && self.chance(60);
        let core = |this: &mut Self, scope: &Scope| {
            if !raises {
                return core(this, scope);
            }
            let change = this.statement(&scope.followed().deeper());
            let check = Statement::Assert(this.condition(scope), Some(0));
            change.then(check).then(core(this, scope))
        };
        let mut body = if self.chance(30) {
            self.var(&scope, 1, core)
        } else {
            core(self, &scope)
        };
        for setting in settings.into_iter().rev() {
            body = setting.then(body);
        }
        Routine {
            signature,
            require,
            ensure: None,
            body,
        }
    }

    fn main(&mut self, core: impl FnOnce(&mut Self, &Scope) -> Statement) {
        self.current = Signature {
            gates: self.channels.clone(),
            ..Signature::default()
        };
        self.budget = 16;
        let mut scope = Scope::of(&self.current);
        scope.acts = true;
        scope.depth = 3;
        let count = self.pick(&[2, 2, 3]);
        let body = self.var(&scope, count, core);
        self.program.processes.push(Routine {
            signature: self.current.clone(),
            require: None,
            ensure: None,
            body,
        });
    }

    fn hazard(&mut self, scope: &Scope) -> Statement {
        // An earlier function could fail in a value that nothing uses.
        let functions = std::mem::take(&mut self.program.functions);
        let (condition, sort) = (self.condition(scope), self.type_in_use(scope));
        let (argument, partial) = (self.leaf(scope, sort), self.partial(scope, sort).1);
        self.program.functions = functions;
        match self.random.u8(..8) {
            0 => Statement::Assert(condition, None),
            1 => Statement::Raise(None).when(condition),
            choice @ 2..5 => {
                let parameter = Form::Variable(0).of(sort);
                let contract = expressions::test(&parameter, "<", &self.constant(sort));
                let mut function = Routine {
                    signature: Signature {
                        parameters: vec![(Mode::In, sort)],
                        result: Some(sort),
                        raises: choice == 4,
                        gates: Vec::new(),
                    },
                    require: None,
                    ensure: None,
                    body: Statement::Return(Some(parameter)),
                };
                match choice {
                    2 => function.require = Some(contract),
                    3 => function.ensure = Some(contract),
                    _ => function.body = Statement::Assert(contract, Some(0)).then(function.body),
                }
                let call = Call {
                    routine: self.program.functions.len(),
                    gates: Vec::new(),
                    exception: function.signature.raises.then_some(None),
                    arguments: vec![Argument::In(argument)],
                };
                self.program.functions.push(function);
                send(vec![Form::Call(call).of(sort)])
            }
            _ => send(vec![partial]),
        }
    }

    fn some_type(&mut self) -> Type {
        self.types[self.random.usize(..self.types.len())]
    }

    /// Whether to leave out, for once, what keeps a statement from failing.
    fn takes_risk(&mut self) -> bool {
        !self.sequential && self.chance(3)
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    fn maybe<T>(&mut self, percent: u8, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.chance(percent).then(|| make(self))
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())].clone()
    }

    fn choose<T>(&mut self, items: Vec<T>) -> Option<T> {
        self.random.choice(items)
    }
}
