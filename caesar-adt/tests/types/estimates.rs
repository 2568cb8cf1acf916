//! Each value that a term takes, while its variables keep to their estimates, lies within its estimate.

use std::collections::{HashMap, HashSet};

use alesia_caesar_adt::{Code, Estimate, Machine, Program, Value};
use alesia_lotos::{Data, OperationId, Shape, SortId, Term, TermId, Variable, VariableId};
use fastrand::Rng;

/// The libraries bring every primitive.
const TYPES: &str = "library Integer, X_Boolean endlib
type Own is Integer, X_Boolean
  sorts Colour, Box, List
  opns red (*! constructor *), green (*! constructor *), blue (*! constructor *) : -> Colour
       none (*! constructor *) : -> Box  box (*! constructor *) : Nat, Int, Colour -> Box
       nil (*! constructor *) : -> List  cons (*! constructor *) : Nat, List -> List
       next : Colour -> Colour  content : Box -> Nat  signed : Box -> Int  colour : Box -> Colour
       head, sum : List -> Nat  tail : List -> List  add : Nat, List -> List  has : Nat, List -> Bool
       same : Box, Box -> Bool  same : List, List -> Bool  digit : Nat -> Nat  pick : Bool, Box, Box -> Box
  eqns forall m, n : Nat, x : Int, c : Colour, b, d : Box, k, l : List
    ofsort Colour next (red) = green; next (green) = blue; next (c) = red; colour (box (n, x, c)) = c;
    ofsort Nat content (none) = 7; content (box (n, x, c)) = n; head (cons (n, l)) = n;
               sum (nil) = 0; sum (cons (n, l)) = n + sum (l);
               digit (Succ (Succ (0))) = 9; n > 5 => digit (n) = 1; digit (Succ (n)) = n; digit (n) = 4;
    ofsort Int signed (box (0, x, red)) = x; signed (box (n, -2, c)) = 5; signed (box (n, Neg (m), c)) = Pos (m); signed (b) = -9;
    ofsort List tail (cons (n, l)) = l; add (n, cons (n, l)) = cons (n, l);
                m < n => add (n, cons (m, l)) = cons (m, add (n, l)); add (n, l) = cons (n, l);
    ofsort Box pick (true, b, d) = b; pick (false, b, d) = d;
    ofsort Bool has (n, nil) = false; has (n, cons (n, l)) = true; has (n, cons (m, l)) = has (n, l);
                same (b, b) = true; same (b, d) = false; same (l, l) = true; same (k, l) = false;
endtype";

const TERMS_PER_SEED: usize = 200;
const ESTIMATES_PER_TERM: usize = 6;
const SAMPLES_PER_ESTIMATE: usize = 8;

fn limits(shape: Shape) -> Option<(i128, i128)> {
    match shape {
        Shape::Natural => Some((0, u64::MAX.into())),
        Shape::Integer => Some((i64::MIN.into(), i64::MAX.into())),
        _ => None,
    }
}

/// The value for a number, as [`Value`] defines it.
fn value_of(shape: Shape, number: i128) -> Value {
    match shape {
        Shape::Integer if number < 0 => (-2 * number - 1) as Value,
        Shape::Integer => (2 * number) as Value,
        _ => number as Value,
    }
}

/// Mostly a small number, and else one near an end of the sort or near 2^32.
fn random_number(random: &mut Rng, (least, greatest): (i128, i128)) -> i128 {
    let near = match random.usize(..12) {
        0 => least,
        1 => greatest,
        2 => 1 << 32,
        _ => 0,
    };
    let offset = if least < 0 {
        random.i128(-6..=6)
    } else {
        random.i128(-1..=8)
    };
    (near + offset).clamp(least, greatest)
}

fn new_variable(data: &mut Data, sort: SortId) -> VariableId {
    let span = data.sorts[sort].declaration.span;
    data.variables.push(Variable {
        name: format!("v{}", data.variables.len()),
        sort,
        span,
    })
}

/// Writes random terms over two variables of each sort.
struct Writer<'a> {
    data: &'a mut Data,
    random: &'a mut Rng,
    variables: Vec<VariableId>,
}

impl Writer<'_> {
    fn application(&mut self, operation: OperationId, depth: usize) -> TermId {
        let mut arguments = Vec::new();
        for sort in self.data.operations[operation].parameters.clone() {
            arguments.push(self.term(sort, depth));
        }
        self.data.intern(Term::Apply(operation, arguments.into()))
    }

    fn term(&mut self, sort: SortId, depth: usize) -> TermId {
        if depth > 0 && self.random.bool() {
            let operations = &self.data.operations;
            let fitting: Vec<OperationId> = operations
                .indices()
                .filter(|&id| operations[id].result == sort)
                .collect();
            let operation = self.random.choice(fitting).unwrap();
            return self.application(operation, depth - 1);
        }
        if self.random.usize(..4) == 0 {
            let own = &self.data.sorts[sort];
            if let Some(limits) = limits(own.shape) {
                let number = random_number(self.random, limits);
                return self.data.intern(Term::Number(sort, number));
            }
            let constructor = *self.random.choice(&own.constructors).unwrap();
            return self.application(constructor, 0);
        }
        let mut fitting = self.variables.clone();
        fitting.retain(|&variable| self.data.variables[variable].sort == sort);
        let variable = self.random.choice(fitting).unwrap();
        self.data.intern(Term::Variable(variable))
    }
}

/// Draws estimates and values within them, and tells whether an estimate holds a value.
struct Sampler<'a> {
    data: &'a Data,
    machine: Machine<'a>,
    random: Rng,
    /// For each constructor, the code that applies it, and the variables that are its arguments.
    builders: &'a HashMap<OperationId, (Code, Vec<VariableId>)>,
}

impl Sampler<'_> {
    fn estimate(&mut self, sort: SortId) -> Estimate {
        let own = &self.data.sorts[sort];
        match (self.random.usize(..5), limits(own.shape)) {
            (0, _) => Estimate::Any,
            (1, _) => Estimate::Exact(self.value(sort, &Estimate::Any)),
            (_, Some(limits)) => {
                let one = random_number(&mut self.random, limits);
                let other = random_number(&mut self.random, limits);
                if one == other {
                    return Estimate::Exact(value_of(own.shape, one));
                }
                Estimate::Between(one.min(other), one.max(other))
            }
            (_, None) => {
                let constructor = *self.random.choice(&own.constructors).unwrap();
                let sorts = &self.data.operations[constructor].parameters;
                Estimate::Built(
                    constructor,
                    sorts.iter().map(|&sort| self.estimate(sort)).collect(),
                )
            }
        }
    }

    fn value(&mut self, sort: SortId, estimate: &Estimate) -> Value {
        let own = &self.data.sorts[sort];
        match (estimate, limits(own.shape)) {
            (&Estimate::Exact(value), _) => value,
            (&Estimate::Between(low, high), _) => {
                let number = match self.random.usize(..5) {
                    0 => low,
                    1 => high,
                    2 => self.random.i128(low..=high),
                    _ => self.random.i128(-3..=3).clamp(low, high),
                };
                value_of(own.shape, number)
            }
            (Estimate::Built(constructor, arguments), _) => self.built(*constructor, arguments),
            (_, Some(limits)) => value_of(own.shape, random_number(&mut self.random, limits)),
            (_, None) => {
                let constructor = *self.random.choice(&own.constructors).unwrap();
                let arity = self.data.operations[constructor].parameters.len();
                self.built(constructor, &vec![Estimate::Any; arity])
            }
        }
    }

    fn built(&mut self, constructor: OperationId, arguments: &[Estimate]) -> Value {
        let (code, variables) = &self.builders[&constructor];
        let mut values = HashMap::new();
        for (&variable, argument) in variables.iter().zip(arguments) {
            values.insert(
                variable,
                self.value(self.data.variables[variable].sort, argument),
            );
        }
        self.machine
            .evaluate(code, |variable| values[&variable])
            .unwrap()
    }

    /// It goes by the text of the value, and so shares nothing with the estimates.
    fn holds(&mut self, sort: SortId, estimate: &Estimate, text: &str) -> bool {
        match estimate {
            Estimate::Any => true,
            &Estimate::Exact(value) => self.machine.text(sort, value).unwrap() == text,
            &Estimate::Between(low, high) => (low..=high).contains(&text.parse().unwrap()),
            Estimate::Built(constructor, arguments) => {
                let operation = &self.data.operations[*constructor];
                let (head, texts) = head_and_arguments(text);
                head.eq_ignore_ascii_case(&operation.declaration.name)
                    && (0..texts.len())
                        .all(|at| self.holds(operation.parameters[at], &arguments[at], texts[at]))
            }
            other => panic!("{other:?} is a new kind of estimate"),
        }
    }

    /// Checks a term on one estimate of its variables. True if that could have failed.
    fn check(&mut self, code: &Code) -> bool {
        let (data, term) = (self.data, code.term());
        let variables: Vec<VariableId> = data.variables_of([term]).collect();
        let mut known = HashMap::new();
        for &variable in &variables {
            known.insert(variable, self.estimate(data.variables[variable].sort));
        }
        let estimate = self
            .machine
            .estimate(term, &|variable| known[&variable].clone());
        let mut has_value = false;
        for _ in 0..SAMPLES_PER_ESTIMATE {
            let mut values = HashMap::new();
            for &variable in &variables {
                values.insert(
                    variable,
                    self.value(data.variables[variable].sort, &known[&variable]),
                );
            }
            let Ok(value) = self.machine.evaluate(code, |variable| values[&variable]) else {
                continue;
            };
            has_value = true;
            let text = self.machine.text(data.sort_of(term), value).unwrap();
            assert!(
                self.holds(data.sort_of(term), &estimate, &text),
                "{} is {text} on {values:?}, but {estimate:?} on {known:?}",
                data.text(term)
            );
        }
        has_value && estimate != Estimate::Any
    }
}

/// `F (A, G (B, C))` is `F`, with `A` and `G (B, C)`.
fn head_and_arguments(text: &str) -> (&str, Vec<&str>) {
    let Some((head, rest)) = text.split_once(" (") else {
        return (text, Vec::new());
    };
    let mut arguments = Vec::new();
    let (mut start, mut depth) = (0, 0);
    for (at, character) in rest.char_indices() {
        match character {
            ',' | ')' if depth == 0 => {
                arguments.push(rest[start..at].trim());
                start = at + 1;
            }
            '(' => depth += 1,
            ')' => depth -= 1,
            _ => {}
        }
    }
    (head, arguments)
}

/// Terms whose outermost operations are all those of the types in turn.
fn random_terms(data: &mut Data, random: &mut Rng) -> Vec<TermId> {
    let mut variables = Vec::new();
    for sort in data.sorts.indices() {
        variables.extend([new_variable(data, sort), new_variable(data, sort)]);
    }
    let count = data.operations.len();
    assert!(count <= TERMS_PER_SEED);
    let mut writer = Writer {
        data,
        random,
        variables,
    };
    (0..TERMS_PER_SEED)
        .map(|number| writer.application(OperationId::new(number % count), 2))
        .collect()
}

/// Checks random terms, and gives the outermost operation of each check that could have failed.
fn check_seed(seed: u64, is_prepared: bool) -> Vec<OperationId> {
    let mut random = Rng::with_seed(seed);
    let mut read = crate::evaluate::read(TYPES, &[]);
    let data = &mut read.data;
    let terms = random_terms(data, &mut random);
    let mut applications = HashMap::new();
    for id in data.operations.indices() {
        if data.operations[id].constructor.is_some() {
            let sorts = data.operations[id].parameters.clone();
            let variables: Vec<VariableId> =
                sorts.iter().map(|&sort| new_variable(data, sort)).collect();
            let arguments: Vec<TermId> = variables
                .iter()
                .map(|&variable| data.intern(Term::Variable(variable)))
                .collect();
            applications.insert(
                id,
                (data.intern(Term::Apply(id, arguments.into())), variables),
            );
        }
    }

    let mut program = Program::new(read.data, read.sources, Default::default()).unwrap();
    let mut builders = HashMap::new();
    for (id, (term, variables)) in applications {
        builders.insert(id, (program.compile(term).unwrap(), variables));
    }
    let codes: Vec<Code> = terms
        .iter()
        .map(|&term| program.compile(term).unwrap())
        .collect();
    if is_prepared {
        program.prepare_estimates(terms);
    }

    let mut sampler = Sampler {
        data: program.data(),
        machine: Machine::new(&program),
        random,
        builders: &builders,
    };
    let mut telling = Vec::new();
    for code in &codes {
        for _ in 0..ESTIMATES_PER_TERM {
            if sampler.check(code)
                && let Term::Apply(operation, _) = program.data()[code.term()]
            {
                telling.push(operation);
            }
        }
    }
    telling
}

#[test]
fn an_estimate_holds_every_value_that_its_term_takes() {
    let mut telling = Vec::new();
    for seed in crate::seeds(30) {
        telling.extend(check_seed(seed, seed % 2 == 0));
    }
    let all = crate::seeds(30).count() * TERMS_PER_SEED * ESTIMATES_PER_TERM;
    assert!(
        telling.len() > all / 3,
        "only {} of {all} estimates told anything",
        telling.len()
    );

    let data = crate::evaluate::read(TYPES, &[]).data;
    let telling: HashSet<OperationId> = telling.into_iter().collect();
    for id in data.operations.indices() {
        assert!(
            telling.contains(&id),
            "no estimate of {} told anything",
            data.profile(id)
        );
    }
}
