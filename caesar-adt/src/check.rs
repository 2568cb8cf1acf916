//! Static checks of the user's types: missing cases, equations that never fire, and empty sorts.
//!
//! The arguments of an operation are split by constructors until each part is settled by its first
//! equations, as in Maranget's "Warnings for pattern matching" (2007). An equation with a premise
//! or a repeated variable may or may not fire. So it hides no later one, and leaves no case missing.

use std::collections::BTreeSet;

use alesia_base::stack::deep;
use alesia_base::words::listed;
use alesia_formats::{Diagnostic, Sources, Span};
use alesia_lotos::{Data, Equation, OperationId, Shape, SortId, Term, TermId};
use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::decision::is_external;
use crate::pattern::{Head, Pattern, View};

/// The splitting can be exponential. It may take this much work for each part of a pattern.
const WORK_PER_TERM: usize = 200;
/// The work that any operation is allowed besides.
const LEAST_WORK: usize = 100_000;
/// The text of a missing value is left out if it is longer than this.
const LONGEST_TEXT: usize = 1000;

/// Warnings about the types that the user has written, in the order of the text.
pub fn check(data: &Data, sources: &Sources) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let inhabited = inhabited(data);
    for (id, sort) in data.sorts.iter_enumerated() {
        if inhabited[id] || sort.declaration.generic {
            continue;
        }
        let why = if sort.constructors.is_empty() {
            "it has no constructor"
        } else {
            "each of its constructors needs a value that does not exist"
        };
        warnings.push((
            sort.declaration.span,
            format!("the sort {} has no value: {why}", data.sort_name(id)),
        ));
    }
    for (id, operation) in data.operations.iter_enumerated() {
        let declaration = &operation.declaration;
        let is_exempt = declaration.generic || declaration.built_in || is_external(data, id);
        if !is_exempt && operation.constructor.is_none() {
            warnings.extend(coverage(data, &inhabited, id));
        }
    }
    warnings.sort();
    warnings.dedup();
    warnings
        .into_iter()
        .map(|(span, cause)| sources.warning(span, cause))
        .collect()
}

/// A missing case of an operation, and its equations that never fire.
fn coverage(
    data: &Data,
    inhabited: &IndexVec<SortId, bool>,
    id: OperationId,
) -> Vec<(Span, String)> {
    let operation = &data.operations[id];
    let declaration = &operation.declaration;
    let equations = || operation.equations.iter();
    let size = |equation: &Equation| 1 + data.subterms(equation.patterns.iter().copied()).count();
    let mut splitter = Splitter {
        data,
        inhabited,
        fires: vec![false; operation.equations.len()],
        work: LEAST_WORK + WORK_PER_TERM * equations().map(size).sum::<usize>(),
    };
    let rows = equations().enumerate().map(|(number, equation)| {
        let terms = equation.patterns.iter().rev();
        Row {
            number,
            certain: is_certain(data, equation),
            patterns: terms.map(|&term| Some(Pattern::Term(term))).collect(),
        }
    });
    let sorts = operation.parameters.iter().rev().copied().collect();
    let Some(missing) = splitter.split(sorts, rows.collect()) else {
        let name = &declaration.name;
        let cause = format!("the equations of {name} overlap in too many ways to be checked");
        return vec![(declaration.span, cause)];
    };
    let mut warnings = Vec::new();
    if let Some(mut texts) = missing {
        let call = applied(data, id, &mut texts);
        let cause = format!("missing case: no equation covers {call}");
        warnings.push((declaration.span, cause));
    }
    for (equation, fires) in equations().zip(splitter.fires) {
        if !fires {
            let cause = "this equation can never fire: those before it cover all its cases";
            warnings.push((equation.span, cause.to_owned()));
        }
    }
    warnings
}

/// Which sorts have a value.
fn inhabited(data: &Data) -> IndexVec<SortId, bool> {
    let mut inhabited: IndexVec<SortId, bool> = data
        .sorts
        .iter()
        .map(|sort| sort.shape == Shape::External)
        .collect();
    let mut has_grown = true;
    while has_grown {
        has_grown = false;
        for (id, sort) in data.sorts.iter_enumerated() {
            let builds = |&constructor: &OperationId| builds_a_value(data, &inhabited, constructor);
            if !inhabited[id] && sort.constructors.iter().any(builds) {
                inhabited[id] = true;
                has_grown = true;
            }
        }
    }
    inhabited
}

fn builds_a_value(
    data: &Data,
    inhabited: &IndexVec<SortId, bool>,
    constructor: OperationId,
) -> bool {
    let parameters = &data.operations[constructor].parameters;
    parameters.iter().all(|&sort| inhabited[sort])
}

/// Whether an equation fires whenever its constructors match.
fn is_certain(data: &Data, equation: &Equation) -> bool {
    let mut pending: Vec<TermId> = equation.patterns.clone();
    let mut seen = FxHashSet::default();
    while let Some(term) = pending.pop() {
        match &data[term] {
            Term::Variable(variable) if !seen.insert(variable) => return false,
            Term::Apply(_, arguments) => pending.extend(arguments),
            _ => {}
        }
    }
    equation.premises.is_empty()
}

/// An operation applied to texts, which are taken from the end of a stack.
fn applied(data: &Data, id: OperationId, texts: &mut Vec<String>) -> String {
    let operation = &data.operations[id];
    let name = &operation.declaration.name;
    let arguments = texts
        .drain(texts.len() - operation.parameters.len()..)
        .rev()
        .collect::<Vec<_>>();
    match &arguments[..] {
        [] => name.clone(),
        [left, right] if operation.infix => format!("({left} {name} {right})"),
        _ => format!("{name} ({})", listed(arguments)),
    }
}

/// What is left of an equation: a stack of patterns, where `None` matches anything.
#[derive(Clone)]
struct Row {
    number: usize,
    certain: bool,
    patterns: Vec<Option<Pattern>>,
}

/// A stack of texts for the values that no row matches, if there are such values.
type Missing = Option<Vec<String>>;

/// The rows that test the value on top of the stack, by the head that they want.
type Tested = IndexMap<Head, Vec<Row>, FxBuildHasher>;

struct Splitter<'a> {
    data: &'a Data,
    inhabited: &'a IndexVec<SortId, bool>,
    fires: Vec<bool>,
    work: usize,
}

impl Splitter<'_> {
    /// `None` if the work runs out.
    fn split(&mut self, mut sorts: Vec<SortId>, rows: Vec<Row>) -> Option<Missing> {
        self.work = self.work.checked_sub(rows.len() * (1 + sorts.len()))?;
        if rows.is_empty() {
            return Some(Some(vec!["_".to_owned(); sorts.len()]));
        }
        let Some(sort) = sorts.pop() else {
            // All these rows match. Each may fire, up to the first that is certain to.
            for row in rows {
                self.fires[row.number] = true;
                if row.certain {
                    break;
                }
            }
            return Some(None);
        };
        let (tested, untested) = self.pop_patterns(rows);
        let mut missing = None;
        for head in self.cases(sort, &tested) {
            let fields = match head {
                Some(Head::Constructor(id)) => &self.data.operations[id].parameters[..],
                _ => &[],
            };
            let mut rows = matching(&tested, head);
            for row in &untested {
                // What matches any value matches any fields.
                let mut row = row.clone();
                row.patterns.resize(row.patterns.len() + fields.len(), None);
                rows.push(row);
            }
            rows.sort_by_key(|row| row.number);
            let sorts = sorts.iter().chain(fields.iter().rev()).copied().collect();
            let found = deep(|| self.split(sorts, rows))?;
            if missing.is_none() {
                missing = found.map(|texts| self.with_head(head, texts));
            }
        }
        Some(missing)
    }

    /// Takes the top pattern off each row. That of a constructor leaves those of its fields.
    fn pop_patterns(&self, rows: Vec<Row>) -> (Tested, Vec<Row>) {
        let mut tested = Tested::default();
        let mut untested = Vec::new();
        for mut row in rows {
            let top = row.patterns.pop().flatten();
            let Some(View::Test(head, fields)) = top.map(|pattern| pattern.view(self.data)) else {
                untested.push(row);
                continue;
            };
            if let Head::Constructor(_) = head {
                row.patterns.extend(fields.into_iter().rev().map(Some));
            }
            tested.entry(head).or_default().push(row);
        }
        (tested, untested)
    }

    /// One head for each kind of value that the rows tell apart. `None` stands for any value.
    fn cases(&self, sort: SortId, tested: &Tested) -> Vec<Option<Head>> {
        if tested.is_empty() {
            return vec![None];
        }
        let sort = &self.data.sorts[sort];
        if sort.shape == Shape::Natural {
            // Between two of these numbers, all naturals pass the same tests.
            let mut numbers = BTreeSet::from([0]);
            for &head in tested.keys() {
                if let Head::Exactly(number) | Head::AtLeast(number) = head {
                    numbers.extend([number, number.saturating_add(1)]);
                }
            }
            return numbers.into_iter().map(Head::Exactly).map(Some).collect();
        }
        let mut cases = Vec::new();
        // One constructor that no row tests stands for all such.
        for &constructor in &sort.constructors {
            let head = Head::Constructor(constructor);
            if !tested.contains_key(&head) && builds_a_value(self.data, self.inhabited, constructor)
            {
                cases.push(Some(head));
                break;
            }
        }
        cases.extend(tested.keys().copied().map(Some));
        cases
    }

    fn with_head(&self, head: Option<Head>, mut texts: Vec<String>) -> Vec<String> {
        let text = match head {
            Some(Head::Constructor(id)) => applied(self.data, id, &mut texts),
            Some(Head::Exactly(number) | Head::AtLeast(number)) => number.to_string(),
            None => "_".to_owned(),
        };
        texts.push(if text.len() > LONGEST_TEXT {
            "...".to_owned()
        } else {
            text
        });
        texts
    }
}

/// The rows whose test a value with this head passes.
fn matching(tested: &Tested, head: Option<Head>) -> Vec<Row> {
    let Some(head) = head else {
        return Vec::new();
    };
    let mut rows = tested.get(&head).cloned().unwrap_or_default();
    if let Head::Exactly(number) = head {
        for (&other, more) in tested {
            if matches!(other, Head::AtLeast(floor) if floor <= number) {
                rows.extend_from_slice(more);
            }
        }
    }
    rows
}
