//! Random types, their text, and a naive rewriter for them.

use fastrand::Rng;

/// An operation or, with a name that starts with `v`, a variable.
#[derive(Clone, Debug, PartialEq)]
pub struct Term(pub String, pub Vec<Term>);

pub struct Operation {
    pub name: String,
    pub parameters: Vec<usize>,
    pub result: usize,
    /// Premises, patterns and a result. `None` for a constructor.
    equations: Option<Vec<Equation>>,
}

/// Sort 0 is an enumeration, and sort 1 has a zero and a successor. Names end in the seed, so that
/// many sets of types fit into one specification.
pub struct Types {
    seed: u64,
    pub operations: Vec<Operation>,
    random: Rng,
}

const SORTS: usize = 5;

impl Term {
    pub fn text(&self) -> String {
        let arguments: Vec<String> = self.1.iter().map(Term::text).collect();
        if arguments.is_empty() {
            self.0.clone()
        } else {
            format!("{} ({})", self.0, arguments.join(", "))
        }
    }

    fn matches(&self, value: &Term, bindings: &mut Vec<(String, Term)>) -> bool {
        if !self.0.starts_with('v') {
            return self.0 == value.0
                && self
                    .1
                    .iter()
                    .zip(&value.1)
                    .all(|(pattern, value)| pattern.matches(value, bindings));
        }
        bindings.push((self.0.clone(), value.clone()));
        bindings
            .iter()
            .all(|(name, bound)| *name != self.0 || bound == value)
    }
}

impl Types {
    pub fn random(seed: u64) -> Self {
        let mut types = Self {
            seed,
            operations: Vec::new(),
            random: Rng::with_seed(seed),
        };
        types.declare("zero", Vec::new(), 1, false);
        types.declare("succ", vec![1], 1, false);
        for sort in [0, 2, 3, 4] {
            // The first constructor of a sort builds on earlier sorts only, so that it has a value.
            for index in 0..types.random.usize(if sort == 0 { 2..5 } else { 1..4 }) {
                let arity = if sort == 0 {
                    0
                } else {
                    types.random.usize(index.min(1)..4)
                };
                let parameters = (0..arity)
                    .map(|_| types.random.usize(..if index == 0 { sort } else { SORTS }))
                    .collect();
                types.declare("make", parameters, sort, false);
            }
        }
        for _ in 0..6 {
            let parameters = (0..types.random.usize(..4))
                .map(|_| types.random.usize(..SORTS))
                .collect();
            let result = types.random.usize(..SORTS);
            types.declare("func", parameters, result, true);
            let count = types.random.usize(1..6);
            let equations = (1..=count)
                .map(|number| types.equation(number == count))
                .collect();
            types.operations.last_mut().unwrap().equations = Some(equations);
        }
        types
    }

    fn declare(&mut self, stem: &str, parameters: Vec<usize>, result: usize, defined: bool) {
        let name = format!("{stem}{}x{}", self.operations.len(), self.seed);
        self.operations.push(Operation {
            name,
            parameters,
            result,
            equations: defined.then(Vec::new),
        });
    }

    fn equation(&mut self, last: bool) -> (Vec<(Term, Term)>, Vec<Term>, Term) {
        let own = self.operations.len() - 1;
        let mut variables = Vec::new();
        let parameters = self.operations[own].parameters.clone();
        let result = self.operations[own].result;
        let general = last && self.random.usize(..4) > 0;
        let patterns: Vec<Term> = parameters
            .iter()
            .map(|&sort| self.pattern(sort, if general { 0 } else { 3 }, &mut variables))
            .collect();
        // Recursion on a part of the first argument always ends.
        let smaller = patterns
            .first()
            .and_then(|first| {
                first
                    .1
                    .iter()
                    .find(|part| variables.contains(&(parameters[0], (*part).clone())))
            })
            .cloned();
        if let Some(smaller) = smaller {
            let rest = parameters[1..]
                .iter()
                .map(|&sort| self.term(sort, 1, &variables, own));
            let call = Term(String::new(), [smaller].into_iter().chain(rest).collect());
            variables.extend(vec![
                (
                    result,
                    Term(self.operations[own].name.clone(), call.1)
                );
                2
            ]);
        }
        let count = if general {
            0
        } else {
            self.random.usize(..6).saturating_sub(3)
        };
        let premises = (0..count)
            .map(|index| {
                (
                    self.term(index, 2, &variables, own),
                    self.term(index, 1, &variables, own),
                )
            })
            .collect();
        (premises, patterns, self.term(result, 3, &variables, own))
    }

    fn pattern(&mut self, sort: usize, depth: usize, variables: &mut Vec<(usize, Term)>) -> Term {
        if depth == 0 || self.random.bool() {
            let variable = Term(
                format!(
                    "v{sort}n{}",
                    if depth > 0 && self.random.bool() {
                        0
                    } else {
                        variables.len() % 9
                    }
                ),
                Vec::new(),
            );
            variables.push((sort, variable.clone()));
            return variable;
        }
        let (name, parameters) = self.pick(sort, 0, false);
        Term(
            name,
            parameters
                .into_iter()
                .map(|part| self.pattern(part, depth - 1, variables))
                .collect(),
        )
    }

    /// A constructor, or a function with a number below `functions`.
    fn pick(&mut self, sort: usize, functions: usize, first: bool) -> (String, Vec<usize>) {
        let fitting = self.operations.iter().enumerate().filter(|(index, each)| {
            each.result == sort && (each.equations.is_none() || *index < functions)
        });
        let (_, chosen) = self
            .random
            .choice(
                fitting
                    .take(if first { 1 } else { usize::MAX })
                    .collect::<Vec<_>>(),
            )
            .unwrap();
        (chosen.name.clone(), chosen.parameters.clone())
    }

    pub fn term(
        &mut self,
        sort: usize,
        depth: usize,
        known: &[(usize, Term)],
        functions: usize,
    ) -> Term {
        let own: Vec<&Term> = known
            .iter()
            .filter(|each| each.0 == sort)
            .map(|each| &each.1)
            .collect();
        if let Some(known) = self
            .random
            .choice(own)
            .filter(|_| depth == 0 || self.random.bool())
        {
            return known.clone();
        }
        let (name, parameters) = self.pick(sort, functions, depth == 0);
        Term(
            name,
            parameters
                .into_iter()
                .map(|part| self.term(part, depth.saturating_sub(1), known, functions))
                .collect(),
        )
    }

    pub fn operation(&self, name: &str) -> &Operation {
        self.operations
            .iter()
            .find(|operation| operation.name == name)
            .unwrap()
    }

    /// A value as it prints in a label. A sort with just a zero and a successor prints in decimal.
    pub fn label(&self, value: &Term) -> String {
        let sort = self.operation(&value.0).result;
        let constructors = self
            .operations
            .iter()
            .filter(|each| each.result == sort && each.equations.is_none());
        if constructors
            .map(|each| &each.parameters[..])
            .eq([&[][..], &[sort]])
        {
            return std::iter::successors(value.1.first(), |below| below.1.first())
                .count()
                .to_string();
        }
        Term(
            value.0.to_uppercase(),
            value
                .1
                .iter()
                .map(|argument| Term(self.label(argument), Vec::new()))
                .collect(),
        )
        .text()
    }

    pub fn is_function(&self, name: &str) -> bool {
        self.operation(name).equations.is_some()
    }

    /// The value of a term, or `None` if a call is not covered.
    pub fn rewrite(&self, term: &Term, bindings: &[(String, Term)]) -> Option<Term> {
        if let Some((_, value)) = bindings.iter().find(|binding| binding.0 == term.0) {
            return Some(value.clone());
        }
        let arguments: Vec<Term> = term
            .1
            .iter()
            .map(|argument| self.rewrite(argument, bindings))
            .collect::<Option<_>>()?;
        let Some(equations) = &self.operation(&term.0).equations else {
            return Some(Term(term.0.clone(), arguments));
        };
        'equations: for (premises, patterns, result) in equations {
            let mut inner = Vec::new();
            if patterns
                .iter()
                .zip(&arguments)
                .all(|(pattern, value)| pattern.matches(value, &mut inner))
            {
                for (left, right) in premises {
                    if self.rewrite(left, &inner)? != self.rewrite(right, &inner)? {
                        continue 'equations;
                    }
                }
                return self.rewrite(result, &inner);
            }
        }
        None
    }

    pub fn sort_name(&self, sort: usize) -> String {
        format!("S{sort}x{}", self.seed)
    }

    pub fn text(&self) -> String {
        let names = |sorts: &mut dyn Iterator<Item = usize>| {
            sorts
                .map(|sort| self.sort_name(sort))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let mut text = format!(
            "type T{} is sorts {}\nopns\n",
            self.seed,
            names(&mut (0..SORTS))
        );
        for Operation {
            name,
            parameters,
            result,
            ..
        } in &self.operations
        {
            text += &format!(
                "  {name} : {} -> {}\n",
                names(&mut parameters.iter().copied()),
                self.sort_name(*result)
            );
        }
        let variables = (0..SORTS)
            .flat_map(|sort| (0..9).map(move |number| (sort, number)))
            .map(|(sort, number)| format!("v{sort}n{number} : {}", self.sort_name(sort)));
        text += &format!("eqns forall {}\n", variables.collect::<Vec<_>>().join(", "));
        for operation in &self.operations {
            for (premises, patterns, result) in operation.equations.iter().flatten() {
                let premises = premises
                    .iter()
                    .map(|(left, right)| format!("{} = {}", left.text(), right.text()))
                    .collect::<Vec<_>>()
                    .join(", ");
                let arrow = if premises.is_empty() { "" } else { " => " };
                let left = Term(operation.name.clone(), patterns.clone());
                text += &format!(
                    "  ofsort {} {premises}{arrow}{} = {};\n",
                    self.sort_name(operation.result),
                    left.text(),
                    result.text()
                );
            }
        }
        text + "endtype\n"
    }
}

/// Premises, arguments and result.
type Equation = (Vec<(Term, Term)>, Vec<Term>, Term);
