//! Random formulas of MCL, each with its text. Variables are numbered from the outermost.

use fastrand::Rng;

/// Numbers are taken modulo this.
pub const VALUES: usize = 3;

pub struct Number {
    pub variable: Option<usize>,
    pub plus: usize,
}

pub enum Action {
    Any,
    Text(&'static str),
    Tau,
    /// G with any offer.
    Gate,
    Send(Number),
    /// Any value but this one.
    Receive(Number),
    Not(Box<Action>),
    Or(Box<Action>, Box<Action>),
}

pub enum Path {
    Nil,
    Step(Action),
    Sequence(Box<Path>, Box<Path>),
    Choice(Box<Path>, Box<Path>),
    Repeated(Box<Path>, usize, Option<usize>),
    If(Box<Formula>, Box<Path>, Box<Path>),
    While(Box<Formula>, Box<Path>),
    /// From 0 to 1.
    For(Box<Path>),
}

pub enum Formula {
    Constant(bool),
    Less(Number, Number),
    Not(Box<Formula>),
    Binary(&'static str, Box<Formula>, Box<Formula>),
    If(Box<Formula>, Box<Formula>, Box<Formula>),
    /// `true` stands for a diamond, for `exists` and for `mu`.
    Modal(bool, Path, Box<Formula>),
    Quantified(bool, Box<Formula>),
    FixedPoint(bool, Number, Box<Formula>),
    Variable(usize, Number),
    Looping(Path),
}

#[derive(Clone, Default)]
pub struct Scope {
    numbers: usize,
    /// For each fixed point whether it is under an even number of negations, or `None` if it must not be used.
    signs: Vec<Option<bool>>,
}

impl Scope {
    fn with_number(&self) -> Self {
        Self {
            numbers: self.numbers + 1,
            ..self.clone()
        }
    }

    fn with_signs(&self, change: impl Fn(bool) -> Option<bool>) -> Self {
        let signs = self
            .signs
            .iter()
            .map(|sign| sign.and_then(&change))
            .collect();
        Self { signs, ..*self }
    }
}

pub struct Generator {
    pub random: Rng,
    /// Whether paths may test states.
    pub tests: bool,
}

type Written<T> = (Box<T>, String);

impl Generator {
    fn number(&mut self, scope: &Scope) -> (Number, String) {
        let (variable, plus) = (
            self.random.choice(0..scope.numbers),
            self.random.usize(..VALUES),
        );
        let text = variable.map_or(plus.to_string(), |own| {
            format!("(x{own} + {plus}) mod {VALUES}")
        });
        (Number { variable, plus }, text)
    }

    fn action(&mut self, scope: &mut Scope) -> Written<Action> {
        let (number, value) = self.number(scope);
        let (action, text) = match self.random.usize(..11) {
            0 | 1 => (Action::Any, "true".to_owned()),
            2 => (
                Action::Text("a"),
                self.random
                    .choice(["\"a\"", "'[a]'", "A"])
                    .unwrap()
                    .to_owned(),
            ),
            3 => (Action::Text("b"), "\"b\"".to_owned()),
            4 => (
                Action::Tau,
                self.random.choice(["tau", "\"i\""]).unwrap().to_owned(),
            ),
            5 => (
                Action::Gate,
                self.random
                    .choice(["{G ...}", "{G ?any}", "\"G\" # '.*'"])
                    .unwrap()
                    .to_owned(),
            ),
            6 => (Action::Send(number), format!("{{G !{value}}}")),
            7 => {
                scope.numbers += 1;
                (
                    Action::Receive(number),
                    format!("{{G ?x{0}:Nat where x{0} <> {value}}}", scope.numbers - 1),
                )
            }
            8 | 9 => {
                let inner = self.action(&mut scope.clone());
                (Action::Not(inner.0), format!("not {}", inner.1))
            }
            _ => {
                let [left, right] = [(); 2].map(|()| self.action(&mut scope.clone()));
                (
                    Action::Or(left.0, right.0),
                    format!("({} or {})", left.1, right.1),
                )
            }
        };
        (Box::new(action), text)
    }

    pub fn path(&mut self, depth: usize, scope: &mut Scope) -> Written<Path> {
        let kinds = if self.tests { 12 } else { 10 };
        let (kind, deeper) = (
            if depth == 0 {
                0
            } else {
                self.random.usize(..kinds)
            },
            depth.saturating_sub(1),
        );
        let inner = |generator: &mut Self| generator.path(deeper, &mut scope.clone());
        let (path, text) = match kind {
            0 | 1 => {
                let action = self.action(scope);
                (Path::Step(*action.0), action.1)
            }
            2..=4 => {
                let [first, second] = [(); 2].map(|()| self.path(deeper, scope));
                (
                    Path::Sequence(first.0, second.0),
                    format!("{} . {}", first.1, second.1),
                )
            }
            5 => {
                let (left, right) = (inner(self), inner(self));
                (
                    Path::Choice(left.0, right.0),
                    format!("{} | {}", left.1, right.1),
                )
            }
            6..=8 => {
                let forms = [
                    ("*", 0, None),
                    ("*", 0, None),
                    ("+", 1, None),
                    ("?", 0, Some(1)),
                    ("{2}", 2, Some(2)),
                    ("{1 ... 3}", 1, Some(3)),
                    ("{2 ...}", 2, None),
                ];
                let ((sign, least, most), body) = (self.random.choice(forms).unwrap(), inner(self));
                if sign == "*" && self.random.usize(..4) == 0 {
                    (
                        Path::Repeated(body.0, 0, None),
                        format!("loop in exit | {} . continue end loop", body.1),
                    )
                } else {
                    (
                        Path::Repeated(body.0, least, most),
                        format!("{}{sign}", body.1),
                    )
                }
            }
            9 if self.random.bool() => (Path::Nil, "nil".to_owned()),
            9 => {
                let body = self.path(deeper, &mut scope.with_number());
                (
                    Path::For(body.0),
                    format!(
                        "for x{}:Nat from 0 to 1 do {} end for",
                        scope.numbers, body.1
                    ),
                )
            }
            _ => {
                let (test, yes, no) = (
                    self.formula(1, &scope.with_signs(|_| None)),
                    inner(self),
                    inner(self),
                );
                if kind == 10 {
                    (
                        Path::While(test.0, yes.0),
                        format!("while {} do {} end while", test.1, yes.1),
                    )
                } else {
                    (
                        Path::If(test.0, yes.0, no.0),
                        format!("if {} then {} else {} end if", test.1, yes.1, no.1),
                    )
                }
            }
        };
        (Box::new(path), format!("({text})"))
    }

    fn leaf(&mut self, scope: &Scope) -> (Formula, String) {
        let usable: Vec<usize> = (0..scope.signs.len())
            .filter(|&at| scope.signs[at] == Some(true))
            .collect();
        let (number, other, truth) = (self.number(scope), self.number(scope), self.random.bool());
        match self.random.choice(usable) {
            Some(own) if self.random.usize(..6) > 0 => (
                Formula::Variable(own, number.0),
                format!("X{own} ({})", number.1),
            ),
            _ if self.random.bool() => (Formula::Constant(truth), truth.to_string()),
            _ => (
                Formula::Less(number.0, other.0),
                format!("{} < {}", number.1, other.1),
            ),
        }
    }

    fn fixed_point(
        &mut self,
        is_least: bool,
        scope: &Scope,
        body: impl FnOnce(&mut Self, &Scope) -> Written<Formula>,
    ) -> (Formula, String) {
        let (argument, mut inner) = (self.number(scope), scope.with_number());
        inner.signs.push(Some(true));
        let (binder, body) = (if is_least { "mu" } else { "nu" }, body(self, &inner));
        let text = format!(
            "{binder} X{} (x{}:Nat := {}) . {}",
            scope.signs.len(),
            scope.numbers,
            argument.1,
            body.1
        );
        (Formula::FixedPoint(is_least, argument.0, body.0), text)
    }

    fn modal(&mut self, depths: [usize; 2], scope: &Scope) -> (Formula, String) {
        let (is_diamond, mut inner) = (self.random.bool(), scope.clone());
        let (path, then) = (
            self.path(depths[0], &mut inner),
            self.formula(depths[1], &inner),
        );
        let text = if is_diamond {
            format!("<{}> {}", path.1, then.1)
        } else {
            format!("[{}] {}", path.1, then.1)
        };
        (Formula::Modal(is_diamond, *path.0, then.0), text)
    }

    pub fn formula(&mut self, depth: usize, scope: &Scope) -> Written<Formula> {
        let (kind, deeper) = (
            if depth == 0 {
                0
            } else {
                self.random.usize(1..15)
            },
            depth.saturating_sub(1),
        );
        let (flag, negated, closed) = (
            self.random.bool(),
            scope.with_signs(|sign| Some(!sign)),
            scope.with_signs(|_| None),
        );
        let (formula, text) = match kind {
            0 => self.leaf(scope),
            1..=5 => self.modal([2, deeper], scope),
            6 | 7 => self.fixed_point(flag, scope, |generator, inner| {
                generator.formula(deeper, inner)
            }),
            8..=10 => {
                let forms = [
                    ("and", scope, scope),
                    ("or", scope, scope),
                    ("implies", &negated, scope),
                    (if flag { "xor" } else { "equ" }, &closed, &closed),
                ];
                let (word, left, right) = self.random.choice(forms).unwrap();
                let (left, right) = (self.formula(deeper, left), self.formula(deeper, right));
                (
                    Formula::Binary(word, left.0, right.0),
                    format!("{} {word} {}", left.1, right.1),
                )
            }
            11 => {
                let inner = self.formula(deeper, &negated);
                (Formula::Not(inner.0), format!("not {}", inner.1))
            }
            12 => {
                let (word, body) = (
                    if flag { "exists" } else { "forall" },
                    self.formula(deeper, &scope.with_number()),
                );
                (
                    Formula::Quantified(flag, body.0),
                    format!(
                        "{word} x{}:Nat among {{0 ... 2}} . {}",
                        scope.numbers, body.1
                    ),
                )
            }
            13 => {
                let [test, yes, no] = [&closed, scope, scope].map(|own| self.formula(deeper, own));
                (
                    Formula::If(test.0, yes.0, no.0),
                    format!("if {} then {} else {} end if", test.1, yes.1, no.1),
                )
            }
            _ => {
                let path = self.path(2, &mut scope.clone());
                let text = if flag {
                    format!("<{}> @", path.1)
                } else {
                    format!("not [{}] -|", path.1)
                };
                (Formula::Looping(*path.0), text)
            }
        };
        (Box::new(formula), format!("({text})"))
    }

    /// Some fixed points of alternating kinds, around junctions of single steps that lead back to them.
    pub fn alternating(
        &mut self,
        binders: usize,
        is_least: bool,
        scope: &Scope,
    ) -> Written<Formula> {
        let (formula, text) = if binders > 0 {
            self.fixed_point(is_least, scope, |generator, inner| {
                generator.alternating(binders - 1, !is_least, inner)
            })
        } else if self.random.usize(..5) < 2 {
            let word = if self.random.bool() { "and" } else { "or" };
            let [left, right] = [(); 2].map(|()| self.alternating(0, is_least, scope));
            (
                Formula::Binary(word, left.0, right.0),
                format!("{} {word} {}", left.1, right.1),
            )
        } else {
            let word = if self.random.bool() { "and" } else { "or" };
            let [left, right] = [(); 2].map(|()| self.modal([0, 0], scope));
            (
                Formula::Binary(word, Box::new(left.0), Box::new(right.0)),
                format!("{} {word} {}", left.1, right.1),
            )
        };
        (Box::new(formula), format!("({text})"))
    }
}
