//! Random expressions. Most cannot fail, and those that can come with a guard.

use super::super::data::Type::{self, *};
use super::super::data::{INT_SUP, NAT_SUP, Value};
use super::super::syntax::{Expression, Form};
use super::Generator;
use super::scope::Scope;

pub fn apply<const N: usize>(name: &'static str, sort: Type, of: [&Expression; N]) -> Expression {
    Form::Predefined(name, of.into_iter().cloned().collect()).of(sort)
}

/// An operation whose result has the type of its right operand.
pub fn binary(left: &Expression, name: &'static str, right: &Expression) -> Expression {
    apply(name, right.sort, [left, right])
}

pub fn test(left: &Expression, name: &'static str, right: &Expression) -> Expression {
    apply(name, Bool, [left, right])
}

pub fn number(sort: Type, number: i32) -> Expression {
    Form::Constant(Value::Number(number)).of(sort)
}

fn constant(sort: Type, value: &Value) -> Expression {
    let form = match value {
        Value::Built(rank, values) => {
            let fields = sort.constructors()[*rank].fields.iter().zip(values);
            let fields = fields.map(|(field, value)| constant(field.1, value));
            Form::Construct(*rank, fields.collect())
        }
        Value::Items(items) => {
            let element = sort.element().unwrap_or(Color);
            let items = items.iter().map(|item| constant(element, item)).collect();
            match sort {
                Row => Form::Predefined("Row", items),
                _ => Form::Items(items),
            }
        }
        _ => Form::Constant(value.clone()),
    };
    form.of(sort)
}

fn field(record: Expression, name: &'static str, sort: Type) -> Expression {
    Form::Field(Box::new(record), name).of(sort)
}

fn index(array: Expression, index: Expression) -> Expression {
    Form::Index(Box::new(array), Box::new(index)).of(Color)
}

impl Generator {
    pub fn value(&mut self, scope: &Scope, sort: Type) -> Expression {
        let depth = self.pick(&[0, 1, 1, 1, 2]);
        self.expression(scope, sort, depth)
    }

    pub fn condition(&mut self, scope: &Scope) -> Expression {
        let depth = self.pick(&[1, 1, 2]);
        self.expression(scope, Bool, depth)
    }

    /// A condition that holds more often than not.
    pub fn likely(&mut self, scope: &Scope) -> Expression {
        let sort = self.type_in_use(scope);
        let different = test(&self.leaf(scope, sort), "!=", &self.constant(sort));
        if self.chance(50) {
            return different;
        }
        binary(&self.condition(scope), "or", &different)
    }

    pub fn constant(&mut self, sort: Type) -> Expression {
        let Some(element) = sort.element() else {
            return constant(sort, &self.pick(sort.values()));
        };
        let items = (0..self.random.usize(..3)).map(|_| self.pick(element.values()));
        constant(sort, &Value::Items(sort.arrange(items.collect())))
    }

    pub fn leaf(&mut self, scope: &Scope, sort: Type) -> Expression {
        match self.choose(scope.find(|slot| slot.readable && slot.sort == sort)) {
            Some(variable) if self.chance(85) => scope.read(variable),
            _ => self.constant(sort),
        }
    }

    /// Mostly the type of a variable that may be read.
    pub fn type_in_use(&mut self, scope: &Scope) -> Type {
        match self.choose(scope.find(|slot| slot.readable)) {
            Some(variable) if self.chance(90) => scope.variables[variable].sort,
            _ => self.some_type(),
        }
    }

    pub fn expression(&mut self, scope: &Scope, sort: Type, depth: usize) -> Expression {
        let Some(depth) = depth.checked_sub(1) else {
            return self.leaf(scope, sort);
        };
        if self.chance(25)
            && let Some(call) = self.call_in_expression(scope, sort, depth)
        {
            return Form::Call(call).of(sort);
        }
        if self.takes_risk() {
            return self.partial(scope, sort).1;
        }
        match sort {
            Bool => self.boolean(scope, depth),
            Nat => self.natural(scope, depth),
            Int => self.integer(scope, depth),
            Queue | Stock | Palette => self.list(scope, sort, depth),
            _ => self.structured(scope, sort, depth),
        }
    }

    /// Two operands, of which the second is often simple.
    fn operands(&mut self, scope: &Scope, sort: Type, depth: usize) -> [Expression; 2] {
        let left = self.expression(scope, sort, depth);
        let right = match self.random.u8(..3) {
            0 => self.expression(scope, sort, depth),
            _ => self.constant(sort),
        };
        [left, right]
    }

    fn boolean(&mut self, scope: &Scope, depth: usize) -> Expression {
        let sort = self.type_in_use(scope);
        let [left, right] = self.operands(scope, sort, depth);
        match (self.random.u8(..10), sort) {
            (0, _) => {
                let (guard, partial) = self.partial(scope, sort);
                let inner = test(&partial, self.pick(&["==", "!=", "<"]), &right);
                match self.pick(&["and", "=>", "or"]) {
                    "or" => binary(&apply("not", Bool, [&guard]), "or", &inner),
                    name => binary(&guard, name, &inner),
                }
            }
            (1, _) => {
                let [left, right] = [(); 2].map(|()| self.expression(scope, Bool, depth.max(1)));
                let name = self.pick(&["and", "or", "xor", "=>", "<=>"]);
                binary(&left, name, &right)
            }
            (2..7, Bool) => apply("not", Bool, [&left]),
            (2..5, Pair) => field(left, "flag", Bool),
            (2, Palette) => test(&left, "subset", &right),
            (3, Queue | Stock | Palette) => apply("empty", Bool, [&left]),
            (4..8, Queue | Stock | Palette) => {
                test(&self.leaf(scope, sort.element().unwrap()), "member", &left)
            }
            _ => test(
                &left,
                self.pick(&["==", "!=", "<", "<=", ">", ">="]),
                &right,
            ),
        }
    }

    fn natural(&mut self, scope: &Scope, depth: usize) -> Expression {
        let sort = self.type_in_use(scope);
        if self.chance(60) {
            let other = self.expression(scope, sort, depth);
            match sort {
                Color | Shape => return apply("ord", Nat, [&other]),
                Level if self.chance(30) => return apply("ord", Nat, [&other]),
                Level | Gap => return apply("Nat", Nat, [&other]),
                Queue | Stock | Palette => return apply("length", Nat, [&other]),
                Int => return apply("Nat", Nat, [&apply("abs", Int, [&other])]),
                _ => {}
            }
        }
        let [left, right] = self.operands(scope, Nat, depth);
        let [one, two, three] = [1, 2, NAT_SUP].map(|value| number(Nat, value));
        let positive = binary(&right, "max", &one);
        match self.random.u8(..9) {
            0 | 1 => binary(&binary(&left, "mod", &three), "+", &one),
            2 => binary(&three, "-", &left),
            3 => binary(
                &binary(&left, "div", &two),
                "+",
                &binary(&right, "mod", &three),
            ),
            4 => binary(&binary(&left, "mod", &two), "*", &right),
            5 => binary(&positive, "**", &binary(&left, "mod", &two)),
            6 => binary(&left, self.pick(&["min", "max"]), &right),
            _ => binary(&left, self.pick(&["div", "mod", "rem", "gcd"]), &positive),
        }
    }

    fn integer(&mut self, scope: &Scope, depth: usize) -> Expression {
        let [left, right] = self.operands(scope, Int, depth);
        let two = number(Int, INT_SUP);
        let small = binary(&left, "rem", &two);
        match self.random.u8(..8) {
            0 | 1 => apply("-", Int, [&left]),
            2 => apply(self.pick(&["abs", "sign"]), Int, [&left]),
            3 => binary(&left, self.pick(&["min", "max"]), &right),
            4 => binary(&small, self.pick(&["+", "-"]), &binary(&right, "div", &two)),
            5 => binary(&small, "*", &right),
            _ => {
                let divisor = number(Int, self.pick(&[-2, -1, 2]));
                binary(&left, self.pick(&["div", "mod", "rem"]), &divisor)
            }
        }
    }

    fn list(&mut self, scope: &Scope, sort: Type, depth: usize) -> Expression {
        let [left, right] = self.operands(scope, sort, depth);
        let item = self.expression(scope, sort.element().unwrap(), depth);
        match (self.random.u8(..8), sort) {
            (0, Queue | Palette) => {
                Form::Items(vec![item, self.leaf(scope, sort.element().unwrap())]).of(sort)
            }
            (1 | 2, Palette) => binary(&left, self.pick(&["union", "inter", "minus"]), &right),
            (3..6, Palette) => binary(&item, "insert", &left),
            (_, Palette) => binary(&item, "remove", &left),
            (1, Queue) => apply("reverse", sort, [&left]),
            (2, Queue) => binary(&Form::Items(vec![item]).of(sort), "union", &right),
            (3 | 4, Queue) => binary(&item, self.pick(&["cons", "append", "insert"]), &right),
            (0..5, _) => binary(&item, "insert", &right),
            _ => binary(&item, self.pick(&["remove", "delete"]), &left),
        }
    }

    fn structured(&mut self, scope: &Scope, sort: Type, depth: usize) -> Expression {
        let choice = self.random.u8(..6);
        let mut part = |sort| self.expression(scope, sort, depth);
        let [one, two, three] = [1, 2, NAT_SUP].map(|value| number(Nat, value));
        match (sort, choice) {
            (Color | Level, 0) => apply(self.pick(&["first", "last"]), sort, []),
            (Color, 1 | 2) => field(part(Pair), "hue", Color),
            (Color, 3 | 4) => index(
                part(Row),
                binary(&binary(&part(Nat), "mod", &two), "+", &one),
            ),
            (Color, _) => apply("val", Color, [&binary(&part(Nat), "mod", &three)]),
            (Level, _) => apply("Level", Level, [&binary(&part(Nat), "max", &one)]),
            (Gap, _) => {
                let even = binary(&binary(&part(Nat), "mod", &two), "*", &two);
                apply("Gap", Gap, [&even])
            }
            (Row, 0 | 1) => apply("Row", Row, [&part(Color)]),
            (Row, _) => apply("Row", Row, [&part(Color), &part(Color)]),
            (Pair, 0..4) => {
                let mut changes = vec![("hue", part(Color)), ("flag", part(Bool))];
                let record = Box::new(part(Pair));
                self.random.shuffle(&mut changes);
                changes.truncate(self.pick(&[1, 1, 2]));
                Form::Update(record, changes).of(Pair)
            }
            _ => {
                let rank = usize::from(choice) % sort.constructors().len();
                let fields = sort.constructors()[rank].fields.iter();
                Form::Construct(rank, fields.map(|field| part(field.1)).collect()).of(sort)
            }
        }
    }

    /// A guard, and an expression that may fail unless the guard holds.
    pub fn partial(&mut self, scope: &Scope, sort: Type) -> (Expression, Expression) {
        let own = self.leaf(scope, sort);
        let natural = self.leaf(scope, Nat);
        let [zero, one, two, three] = [0, 1, 2, NAT_SUP].map(|value| number(Nat, value));
        let between = |last| {
            binary(
                &test(&natural, ">", &zero),
                "and",
                &test(&natural, "<=", last),
            )
        };
        let length = |list: &Expression| apply("length", Nat, [list]);
        let holder = Type::ALL
            .into_iter()
            .find(|list| list.element() == Some(sort));
        let shape = self.leaf(scope, Shape);
        let from_rank = |rank| test(&apply("ord", Nat, [&shape]), ">=", rank);
        match (sort, self.random.u8(..6)) {
            (Nat | Int | Color, 0) => {
                let list = self.leaf(scope, holder.unwrap());
                if self.chance(50) {
                    return (
                        between(&length(&list)),
                        apply("element", sort, [&list, &natural]),
                    );
                }
                (
                    test(&length(&list), ">", &zero),
                    apply("head", sort, [&list]),
                )
            }
            (Nat | Int, 1) => {
                let name = self.pick(&["div", "mod", "rem"]);
                let quotient = binary(&self.leaf(scope, sort), name, &own);
                (test(&own, "!=", &number(sort, 0)), quotient)
            }
            (Nat, 2) => (test(&own, ">=", &natural), binary(&own, "-", &natural)),
            (Nat, _) => {
                let step = self.pick(&[one, natural]);
                let room = binary(&three, "-", &step);
                (test(&own, "<=", &room), binary(&own, "+", &step))
            }
            (Int, 2) => (test(&natural, "<=", &two), apply("Int", Int, [&natural])),
            (Int, _) => {
                let (name, bound) = self.pick(&[("+", INT_SUP), ("-", -INT_SUP)]);
                (
                    test(&own, "!=", &number(Int, bound)),
                    binary(&own, name, &number(Int, 1)),
                )
            }
            (Color, 1 | 2) => (between(&two), index(self.leaf(scope, Row), natural)),
            (Level, 0 | 1) => (
                test(&natural, ">", &zero),
                apply("Level", Level, [&natural]),
            ),
            (Color | Level, _) => {
                let (name, bound) = self.pick(&[("succ", "last"), ("pred", "first")]);
                (
                    test(&own, "!=", &apply(bound, sort, [])),
                    apply(name, sort, [&own]),
                )
            }
            (Gap, _) => (test(&natural, "!=", &one), apply("Gap", Gap, [&natural])),
            (Bool, _) => (from_rank(&one), field(shape, "lit", Bool)),
            (Pair, _) => (from_rank(&two), field(shape, "inner", Pair)),
            (Shape, _) => {
                let (guard, changes) = (from_rank(&one), vec![("lit", self.leaf(scope, Bool))]);
                (guard, Form::Update(Box::new(shape), changes).of(Shape))
            }
            (Row, _) => (between(&two), apply("Row", Row, [&index(own, natural)])),
            (_, 0 | 1) => (test(&length(&own), ">", &zero), apply("tail", sort, [&own])),
            _ => {
                let item = self.leaf(scope, sort.element().unwrap());
                let name = if sort == Queue { "append" } else { "insert" };
                (test(&length(&own), "<", &two), binary(&item, name, &own))
            }
        }
    }
}
