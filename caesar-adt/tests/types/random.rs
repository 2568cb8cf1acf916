//! Random types, their text, and a naive rewriter for them.

use fastrand::Rng;

const SORTS: usize = 5;
const VARIABLES_PER_SORT: usize = 9;

/// An operation applied to arguments or, with a name that starts with `v`, a variable.
#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub name: String,
    arguments: Vec<Term>,
}

pub struct Operation {
    name: String,
    parameters: Vec<usize>,
    pub result: usize,
    /// `None` for a constructor.
    pub equations: Option<Vec<Equation>>,
}

pub struct Equation {
    premises: Vec<(Term, Term)>,
    patterns: Vec<Term>,
    result: Term,
}

/// A call of a function, and the text of its value unless it is not covered.
pub struct Case {
    pub call: Term,
    pub value: Option<String>,
}

/// Sort 0 is an enumeration, and sort 1 has a zero and a successor. Names end in the seed, so that
/// many sets of types fit into one specification.
pub struct Types {
    seed: u64,
    operations: Vec<Operation>,
    random: Rng,
}

fn applied(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() {
        name.to_owned()
    } else {
        format!("{name} ({})", arguments.join(", "))
    }
}

impl Term {
    pub fn text(&self) -> String {
        let arguments: Vec<String> = self.arguments.iter().map(Term::text).collect();
        applied(&self.name, &arguments)
    }

    fn is_variable(&self) -> bool {
        self.name.starts_with('v')
    }

    fn matches(&self, value: &Term, bindings: &mut Vec<(String, Term)>) -> bool {
        if !self.is_variable() {
            return self.name == value.name
                && all_match(&self.arguments, &value.arguments, bindings);
        }
        bindings.push((self.name.clone(), value.clone()));
        bindings
            .iter()
            .all(|(name, bound)| *name != self.name || bound == value)
    }
}

fn all_match(patterns: &[Term], values: &[Term], bindings: &mut Vec<(String, Term)>) -> bool {
    let mut pairs = patterns.iter().zip(values);
    pairs.all(|(pattern, value)| pattern.matches(value, bindings))
}

impl Equation {
    /// Whether it has a premise or a repeated variable.
    pub fn is_conditional(&self) -> bool {
        let mut seen = Vec::new();
        let mut pending: Vec<&Term> = self.patterns.iter().collect();
        while let Some(term) = pending.pop() {
            if term.is_variable() && seen.contains(&term) {
                return true;
            }
            seen.push(term);
            pending.extend(&term.arguments);
        }
        !self.premises.is_empty()
    }

    fn text(&self, name: &str) -> String {
        let equal = |(left, right): &(Term, Term)| format!("{} = {}", left.text(), right.text());
        let premises: Vec<String> = self.premises.iter().map(equal).collect();
        let arrow = if premises.is_empty() { "" } else { " => " };
        let patterns: Vec<String> = self.patterns.iter().map(Term::text).collect();
        format!(
            "{}{arrow}{} = {}",
            premises.join(", "),
            applied(name, &patterns),
            self.result.text()
        )
    }
}

impl Types {
    pub fn random(seed: u64) -> Self {
        let mut types = Self {
            seed,
            operations: Vec::new(),
            random: Rng::with_seed(seed),
        };
        types.declare("zero", Vec::new(), 1);
        types.declare("succ", vec![1], 1);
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
                types.declare("make", parameters, sort);
            }
        }
        for _ in 0..6 {
            let parameters = (0..types.random.usize(..4))
                .map(|_| types.random.usize(..SORTS))
                .collect();
            let result = types.random.usize(..SORTS);
            types.declare("func", parameters, result);
            types.operations.last_mut().unwrap().equations = Some(Vec::new());
            let count = types.random.usize(1..6);
            let equations = (1..=count)
                .map(|number| types.equation(number == count))
                .collect();
            types.operations.last_mut().unwrap().equations = Some(equations);
        }
        types
    }

    fn declare(&mut self, stem: &str, parameters: Vec<usize>, result: usize) {
        let name = format!("{stem}{}x{}", self.operations.len(), self.seed);
        self.operations.push(Operation {
            name,
            parameters,
            result,
            equations: None,
        });
    }

    /// An equation for the operation that was declared last. The `last` one mostly covers all cases.
    fn equation(&mut self, last: bool) -> Equation {
        let own = self.operations.len() - 1;
        let parameters = self.operations[own].parameters.clone();
        let sort = self.operations[own].result;
        let is_general = last && self.random.usize(..4) > 0;
        let depth = if is_general { 0 } else { 3 };
        let mut known = Vec::new();
        let mut patterns = Vec::new();
        for &parameter in &parameters {
            patterns.push(self.pattern(parameter, depth, &mut known));
        }
        // Recursion on a part of the first argument always ends.
        let is_smaller = |part: &&Term| known.contains(&(parameters[0], (*part).clone()));
        if let Some(first) = patterns.first()
            && let Some(smaller) = first.arguments.iter().find(is_smaller)
        {
            let mut arguments = vec![smaller.clone()];
            for &parameter in &parameters[1..] {
                arguments.push(self.term(parameter, 1, &known, own));
            }
            let name = self.operations[own].name.clone();
            // Twice, to make it likelier.
            known.extend(vec![(sort, Term { name, arguments }); 2]);
        }
        let mut premises = Vec::new();
        if !is_general {
            for sort in 0..self.random.usize(..6).saturating_sub(3) {
                let left = self.term(sort, 2, &known, own);
                premises.push((left, self.term(sort, 1, &known, own)));
            }
        }
        Equation {
            premises,
            patterns,
            result: self.term(sort, 3, &known, own),
        }
    }

    fn pattern(&mut self, sort: usize, depth: usize, variables: &mut Vec<(usize, Term)>) -> Term {
        if depth == 0 || self.random.bool() {
            let may_repeat = depth > 0 && self.random.bool();
            let number = if may_repeat {
                0
            } else {
                variables.len() % VARIABLES_PER_SORT
            };
            let variable = Term {
                name: format!("v{sort}n{number}"),
                arguments: Vec::new(),
            };
            variables.push((sort, variable.clone()));
            return variable;
        }
        let (name, parameters) = self.pick(sort, 0, false);
        let mut arguments = Vec::new();
        for part in parameters {
            arguments.push(self.pattern(part, depth - 1, variables));
        }
        Term { name, arguments }
    }

    /// The name and the parameters of a constructor, or of a function with a number below `functions`.
    fn pick(&mut self, sort: usize, functions: usize, only_first: bool) -> (String, Vec<usize>) {
        let mut fitting = Vec::new();
        for (index, operation) in self.operations.iter().enumerate() {
            if operation.result == sort && (operation.equations.is_none() || index < functions) {
                fitting.push(operation);
            }
        }
        if only_first {
            fitting.truncate(1);
        }
        let chosen = self.random.choice(fitting).unwrap();
        (chosen.name.clone(), chosen.parameters.clone())
    }

    /// A term that may hold the `known` ones, which come with their sorts.
    fn term(
        &mut self,
        sort: usize,
        depth: usize,
        known: &[(usize, Term)],
        functions: usize,
    ) -> Term {
        let fitting: Vec<_> = known.iter().filter(|(own, _)| *own == sort).collect();
        if let Some((_, term)) = self.random.choice(fitting)
            && (depth == 0 || self.random.bool())
        {
            return term.clone();
        }
        let (name, parameters) = self.pick(sort, functions, depth == 0);
        let mut arguments = Vec::new();
        for part in parameters {
            arguments.push(self.term(part, depth.saturating_sub(1), known, functions));
        }
        Term { name, arguments }
    }

    /// Five random calls of each of the six functions.
    pub fn cases(&mut self) -> Vec<Case> {
        let mut cases = Vec::new();
        for index in (0..self.operations.len()).rev().take(6).cycle().take(30) {
            assert!(self.operations[index].equations.is_some());
            let mut arguments = Vec::new();
            for sort in self.operations[index].parameters.clone() {
                arguments.push(self.term(sort, 3, &[], 0));
            }
            let call = Term {
                name: self.operations[index].name.clone(),
                arguments,
            };
            let value = self.rewrite(&call, &[]).map(|value| self.label(&value));
            cases.push(Case { call, value });
        }
        cases
    }

    pub fn operation(&self, name: &str) -> &Operation {
        let mut operations = self.operations.iter();
        operations.find(|each| each.name == name).unwrap()
    }

    /// A value as it prints in a label. A sort with just a zero and a successor prints in decimal.
    fn label(&self, value: &Term) -> String {
        let sort = self.operation(&value.name).result;
        let constructors = self
            .operations
            .iter()
            .filter(|each| each.result == sort && each.equations.is_none());
        let profiles = constructors.map(|each| &each.parameters[..]);
        if profiles.eq([&[][..], &[sort]]) {
            let below =
                std::iter::successors(value.arguments.first(), |term| term.arguments.first());
            return below.count().to_string();
        }
        let arguments: Vec<String> = value
            .arguments
            .iter()
            .map(|argument| self.label(argument))
            .collect();
        applied(&value.name.to_uppercase(), &arguments)
    }

    /// The value of a term, or `None` if a call is not covered.
    fn rewrite(&self, term: &Term, bindings: &[(String, Term)]) -> Option<Term> {
        if let Some((_, value)) = bindings.iter().find(|(name, _)| *name == term.name) {
            return Some(value.clone());
        }
        let mut arguments = Vec::new();
        for argument in &term.arguments {
            arguments.push(self.rewrite(argument, bindings)?);
        }
        let Some(equations) = &self.operation(&term.name).equations else {
            let name = term.name.clone();
            return Some(Term { name, arguments });
        };
        'equations: for equation in equations {
            let mut inner = Vec::new();
            if !all_match(&equation.patterns, &arguments, &mut inner) {
                continue;
            }
            for (left, right) in &equation.premises {
                if self.rewrite(left, &inner)? != self.rewrite(right, &inner)? {
                    continue 'equations;
                }
            }
            return self.rewrite(&equation.result, &inner);
        }
        None
    }

    pub fn sort_name(&self, sort: usize) -> String {
        format!("S{sort}x{}", self.seed)
    }

    fn sort_names(&self, sorts: impl Iterator<Item = usize>) -> String {
        let names: Vec<String> = sorts.map(|sort| self.sort_name(sort)).collect();
        names.join(", ")
    }

    pub fn text(&self) -> String {
        let sorts = self.sort_names(0..SORTS);
        let mut text = format!("type T{} is sorts {sorts}\nopns\n", self.seed);
        for operation in &self.operations {
            let parameters = self.sort_names(operation.parameters.iter().copied());
            let result = self.sort_name(operation.result);
            text += &format!("  {} : {parameters} -> {result}\n", operation.name);
        }
        let mut variables = Vec::new();
        for sort in 0..SORTS {
            for number in 0..VARIABLES_PER_SORT {
                variables.push(format!("v{sort}n{number} : {}", self.sort_name(sort)));
            }
        }
        text += &format!("eqns forall {}\n", variables.join(", "));
        for operation in &self.operations {
            let sort = self.sort_name(operation.result);
            for equation in operation.equations.iter().flatten() {
                text += &format!("  ofsort {sort} {};\n", equation.text(&operation.name));
            }
        }
        text + "endtype\n"
    }
}
