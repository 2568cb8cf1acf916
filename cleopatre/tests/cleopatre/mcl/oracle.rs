//! MCL by its definition: paths as relations, and fixed points by plain iteration.

use std::collections::BTreeSet;

use super::formulas::{Action, Formula, Number, Path, VALUES};

/// A bit for each state.
pub type States = u128;

/// State 0 is the initial one.
#[derive(Clone, Debug)]
pub struct System {
    pub states: usize,
    pub edges: Vec<(usize, String, usize)>,
}

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Scope {
    numbers: Vec<usize>,
    /// For each fixed point, a set for each value of its parameter.
    sets: Vec<[States; VALUES]>,
}

impl Scope {
    fn with(&self, number: usize) -> Self {
        let mut inner = self.clone();
        inner.numbers.push(number);
        inner
    }

    fn value(&self, number: &Number) -> usize {
        (number.variable.map_or(0, |own| self.numbers[own]) + number.plus) % VALUES
    }
}

/// The scope after an action, if that takes a label.
fn takes(action: &Action, label: &str, scope: &Scope) -> Option<Scope> {
    let offer = label
        .strip_prefix("G !")
        .map(|own| own.parse::<usize>().unwrap());
    let holds = |action| takes(action, label, scope).is_some();
    let is_taken = match action {
        Action::Any => true,
        Action::Text(text) => label == *text,
        Action::Tau => label == "i",
        Action::Gate => offer.is_some(),
        Action::Send(number) => offer == Some(scope.value(number)),
        Action::Receive(unlike) => {
            return offer
                .filter(|&own| own != scope.value(unlike))
                .map(|own| scope.with(own));
        }
        Action::Not(inner) => !holds(inner),
        Action::Or(left, right) => holds(left) || holds(right),
    };
    is_taken.then(|| scope.clone())
}

impl System {
    pub fn satisfies(&self, formula: &Formula) -> bool {
        self.truth(formula, &Scope::default()) & 1 == 1
    }

    fn those(&self, holds: impl Fn(usize) -> bool) -> States {
        (0..self.states)
            .filter(|&state| holds(state))
            .map(|state| 1 << state)
            .sum()
    }

    fn truth(&self, formula: &Formula, scope: &Scope) -> States {
        let all = self.those(|_| true);
        let truth = |inner: &Formula| self.truth(inner, scope);
        match formula {
            &Formula::Constant(truth) => self.those(|_| truth),
            Formula::Less(left, right) => self.those(|_| scope.value(left) < scope.value(right)),
            Formula::Not(inner) => all & !truth(inner),
            Formula::Binary(word, left, right) => {
                all & match *word {
                    "and" => truth(left) & truth(right),
                    "or" => truth(left) | truth(right),
                    "implies" => !truth(left) | truth(right),
                    "xor" => truth(left) ^ truth(right),
                    _ => !(truth(left) ^ truth(right)),
                }
            }
            Formula::If(test, yes, no) => truth(test) & truth(yes) | !truth(test) & truth(no),
            &Formula::Modal(is_diamond, ref path, ref then) => self.those(|state| {
                let mut ends = self.ends(path, state, scope).into_iter();
                ends.any(|(end, inner)| (self.truth(then, &inner) >> end & 1 == 1) == is_diamond)
                    == is_diamond
            }),
            Formula::Looping(path) => {
                let mut set = all;
                for _ in 0..self.states {
                    set = self.those(|state| {
                        self.ends(path, state, scope)
                            .iter()
                            .any(|end| set >> end.0 & 1 == 1)
                    });
                }
                set
            }
            &Formula::Quantified(is_existential, ref body) => {
                let each = (0..VALUES).map(|value| self.truth(body, &scope.with(value)));
                each.reduce(|one, other| {
                    if is_existential {
                        one | other
                    } else {
                        one & other
                    }
                })
                .unwrap()
            }
            Formula::Variable(number, argument) => scope.sets[*number][scope.value(argument)],
            &Formula::FixedPoint(is_least, ref argument, ref body) => {
                let mut sets = [if is_least { 0 } else { all }; VALUES];
                loop {
                    let mut inner = scope.clone();
                    inner.sets.push(sets);
                    let next = std::array::from_fn(|value| self.truth(body, &inner.with(value)));
                    if std::mem::replace(&mut sets, next) == next {
                        return sets[scope.value(argument)];
                    }
                }
            }
        }
    }

    /// Where a path can end, with what it has bound.
    fn ends(&self, path: &Path, start: usize, scope: &Scope) -> BTreeSet<(usize, Scope)> {
        let after = |inner: &Path, from: &BTreeSet<usize>, scope: &Scope| -> BTreeSet<usize> {
            from.iter()
                .flat_map(|&state| self.ends(inner, state, scope))
                .map(|end| end.0)
                .collect()
        };
        let holds = |test: &Formula, state: usize| self.truth(test, scope) >> state & 1 == 1;
        let mut reached = BTreeSet::from([start]);
        match path {
            Path::Step(action) => {
                let own = self.edges.iter().filter(|edge| edge.0 == start);
                return own
                    .filter_map(|edge| Some((edge.2, takes(action, &edge.1, scope)?)))
                    .collect();
            }
            Path::Sequence(first, second) => {
                let middles = self.ends(first, start, scope).into_iter();
                return middles
                    .flat_map(|(middle, inner)| self.ends(second, middle, &inner))
                    .collect();
            }
            Path::Nil => {}
            Path::Choice(left, right) => {
                reached = &after(left, &reached, scope) | &after(right, &reached, scope)
            }
            Path::If(test, yes, no) => {
                reached = after(if holds(test, start) { yes } else { no }, &reached, scope)
            }
            Path::For(body) => {
                for value in 0..2 {
                    reached = after(body, &reached, &scope.with(value));
                }
            }
            &Path::Repeated(ref inner, least, most) => {
                for _ in 0..least {
                    reached = after(inner, &reached, scope);
                }
                for _ in least..most.unwrap_or(usize::MAX) {
                    let further = after(inner, &reached, scope);
                    if further.is_subset(&reached) {
                        break;
                    }
                    reached.extend(further);
                }
            }
            Path::While(test, inner) => {
                for _ in 0..self.states {
                    let going = reached
                        .iter()
                        .copied()
                        .filter(|&state| holds(test, state))
                        .collect();
                    reached.extend(after(inner, &going, scope));
                }
                reached.retain(|&state| !holds(test, state));
            }
        }
        reached
            .into_iter()
            .map(|end| (end, scope.clone()))
            .collect()
    }
}
