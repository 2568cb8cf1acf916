//! Random patterns, and the two things that hold them: `case` and actions.

use super::super::data::{Channel, Type};
use super::super::syntax::{Action, Clause, Gate, Offer, Pattern, Shape, Statement, Variable};
use super::Generator;
use super::scope::Scope;

/// The variables of one match.
struct Binder {
    /// Those that it may still assign.
    free: Vec<Variable>,
    bound: Vec<Variable>,
    /// Here none of them may be read, so that the order of matching does not matter.
    scope: Scope,
}

impl Generator {
    fn binder(&mut self, scope: &Scope) -> Binder {
        let mut free = scope.find(|slot| slot.writable);
        free.retain(|variable| !scope.variables[*variable].readable || self.chance(75));
        let mut scope = scope.calm();
        for variable in &free {
            scope.variables[*variable].readable = false;
        }
        let bound = Vec::new();
        Binder { free, bound, scope }
    }

    fn bind(&mut self, binder: &mut Binder, sort: Type) -> Option<Variable> {
        let mut fitting = binder.free.clone();
        fitting.retain(|variable| binder.scope.variables[*variable].sort == sort);
        let variable = self.choose(fitting)?;
        binder.free.retain(|other| *other != variable);
        binder.bound.push(variable);
        Some(variable)
    }

    /// A pattern that matches every value.
    fn catch_all(&mut self, binder: &mut Binder, sort: Type) -> Pattern {
        let shape = self.bind(binder, sort).map_or(Shape::Any, Shape::Variable);
        Pattern { sort, shape }
    }

    fn pattern(&mut self, binder: &mut Binder, sort: Type) -> Pattern {
        let shape = match self.random.u8(..12) {
            0 => Shape::Any,
            1..4 => return self.catch_all(binder, sort),
            4 => {
                let before = binder.bound.len();
                let inner = self.pattern(binder, sort);
                let scope = having_set(&binder.scope, &binder.bound[before..]);
                Shape::Where(Box::new(inner), self.likely(&scope))
            }
            5 | 6 => match self.bind(binder, sort) {
                Some(variable) => {
                    let shape = self.refutable(binder, sort);
                    Shape::As(variable, Box::new(Pattern { sort, shape }))
                }
                None => Shape::Any,
            },
            _ => self.refutable(binder, sort),
        };
        Pattern { sort, shape }
    }

    fn refutable(&mut self, binder: &mut Binder, sort: Type) -> Shape {
        match (sort, sort.element()) {
            (Type::Gap | Type::Row, _) => Shape::Any,
            (Type::Color | Type::Pair | Type::Shape, _) => {
                let rank = self.random.usize(..sort.constructors().len());
                let fields = sort.constructors()[rank].fields.iter();
                let fields = fields.map(|field| self.pattern(binder, field.1));
                Shape::Construct(rank, fields.collect())
            }
            (_, Some(element)) if self.chance(50) => {
                let head = Box::new(self.pattern(binder, element));
                Shape::Cons(head, Box::new(self.pattern(binder, sort)))
            }
            (_, Some(element)) => {
                let items = (0..self.random.usize(..3)).map(|_| self.pattern(binder, element));
                Shape::Items(items.collect())
            }
            (_, None) => Shape::Constant(self.pick(sort.values())),
        }
    }

    pub fn case(&mut self, scope: &Scope) -> Statement {
        let types: Vec<_> = (0..self.pick(&[1, 1, 2]))
            .map(|_| self.type_in_use(scope))
            .collect();
        let subjects = types.iter().map(|sort| self.value(scope, *sort)).collect();
        let mut parts = types.clone();
        for sort in &types {
            parts.extend(sort.element());
            for constructor in sort.constructors() {
                parts.extend(constructor.fields.iter().map(|field| field.1));
            }
        }
        parts.retain(|_| self.chance(50));
        let mut scope = scope.deeper();
        let declaration = scope.declare(parts);
        let mut clauses: Vec<_> = (0..self.pick(&[1, 1, 2, 3]))
            .map(|_| self.clause(&scope, &types))
            .collect();
        if !self.takes_risk() {
            let mut binder = self.binder(&scope);
            let tuple = types.iter().map(|sort| self.catch_all(&mut binder, *sort));
            clauses.push(Clause {
                alternatives: vec![tuple.collect()],
                guard: None,
                body: self.branch(&having_set(&scope, &binder.bound)),
            });
        }
        Statement::Case(subjects, declaration, clauses)
    }

    fn clause(&mut self, scope: &Scope, types: &[Type]) -> Clause {
        let mut alternatives = Vec::new();
        let mut always_bound = scope.find(|slot| slot.writable);
        for _ in 0..self.pick(&[1, 1, 2, 3]) {
            let mut binder = self.binder(scope);
            let tuple = types.iter().map(|sort| self.pattern(&mut binder, *sort));
            alternatives.push(tuple.collect());
            always_bound.retain(|variable| binder.bound.contains(variable));
        }
        let scope = having_set(scope, &always_bound);
        Clause {
            alternatives,
            guard: self.maybe(30, |this| this.condition(&scope.calm())),
            body: self.branch(&scope),
        }
    }

    pub fn action(&mut self, scope: &Scope) -> Statement {
        match self.choose(scope.shared.clone()) {
            Some(gate) if self.chance(50) => self.action_on(scope, gate),
            _ if self.chance(40) => self.show(scope),
            _ => {
                let gate = self.random.usize(..scope.gates.len());
                self.action_on(scope, gate)
            }
        }
    }

    /// Makes a variable visible, on the first gate, whose channel is always `any`.
    pub fn show(&mut self, scope: &Scope) -> Statement {
        let mut shown = scope.find(|slot| slot.readable);
        self.random.shuffle(&mut shown);
        shown.truncate(3);
        shown.sort();
        super::send(
            shown
                .into_iter()
                .map(|variable| scope.read(variable))
                .collect(),
        )
    }

    pub fn action_on(&mut self, scope: &Scope, gate: Gate) -> Statement {
        let (types, typed) = match &scope.gates[gate] {
            Channel::None => (Vec::new(), true),
            Channel::Any if gate == 0 => (vec![self.type_in_use(scope)], false),
            // These have numbers in common, and not all of them meet.
            Channel::Any => {
                let types = [Type::Nat, Type::Nat, Type::Gap, Type::Level, Type::Int];
                (vec![self.pick(&types); self.pick(&[1, 1, 1, 1, 0])], false)
            }
            Channel::Profiles(profiles) => (self.pick(profiles), profiles.len() == 1),
        };
        let shared = scope.shared.contains(&gate);
        let mut binder = self.binder(scope);
        let mut offers = Vec::new();
        let mut open_list = false;
        for &sort in &types {
            let is_list = sort.element().is_some();
            let receives = self.chance(if shared && scope.listens { 85 } else { 30 });
            if !receives || (is_list && !(shared && types.len() == 1)) {
                let visible = if binder.bound.is_empty() {
                    scope
                } else {
                    &binder.scope
                };
                offers.push(Offer::Send(self.value(visible, sort)));
            } else if is_list || self.chance(60) {
                open_list |= is_list;
                offers.push(Offer::Receive(self.catch_all(&mut binder, sort)));
            } else {
                offers.push(Offer::Receive(self.pattern(&mut binder, sort)));
            }
        }
        // The interpreter sees a list that nobody sends only if some value of it passes.
        let percent = match (open_list, binder.bound.len()) {
            (true, _) => 0,
            (false, 0) => 8,
            (false, _) => 40,
        };
        let guard = self.maybe(percent, |this| {
            this.likely(&having_set(scope, &binder.bound).calm())
        });
        Statement::Action(Action {
            gate,
            offers,
            guard,
            typed,
        })
    }
}

pub fn having_set(scope: &Scope, variables: &[Variable]) -> Scope {
    let mut scope = scope.clone();
    for variable in variables {
        scope.variables[*variable].readable = true;
    }
    scope
}
