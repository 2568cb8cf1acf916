//! Static checks of the user's types: missing cases, equations that never fire, and empty sorts.
//!
//! The arguments of an operation are split by constructors until each part is settled by its first
//! equations, as in Maranget's "Warnings for pattern matching" (2007). An equation with a premise
//! or a repeated variable may or may not fire. So it hides no later one, and leaves no case missing.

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

/// Warnings about the types that the user has written, in the order of the text.
pub fn check(data: &Data, sources: &Sources) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let inhabited = inhabited(data);
    for (id, sort) in data
        .sorts
        .iter_enumerated()
        .filter(|(id, sort)| !inhabited[*id] && !sort.declaration.generic)
    {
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
        work: 100_000 + WORK_PER_TERM * equations().map(size).sum::<usize>(),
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
    for (equation, _) in equations().zip(splitter.fires).filter(|(_, fires)| !fires) {
        let cause = "this equation can never fire: those before it cover all its cases";
        warnings.push((equation.span, cause.to_owned()));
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
    let mut settled = false;
    while !std::mem::replace(&mut settled, true) {
        for (id, sort) in data.sorts.iter_enumerated() {
            if !inhabited[id]
                && sort.constructors.iter().any(|&each| {
                    data.operations[each]
                        .parameters
                        .iter()
                        .all(|&part| inhabited[part])
                })
            {
                (inhabited[id], settled) = (true, false);
            }
        }
    }
    inhabited
}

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
            let reached = rows
                .iter()
                .position(|row| row.certain)
                .map_or(rows.len(), |last| last + 1);
            rows[..reached]
                .iter()
                .for_each(|row| self.fires[row.number] = true);
            return Some(None);
        };
        let (mut tested, mut open): (IndexMap<Head, Vec<Row>, FxBuildHasher>, Vec<Row>) =
            Default::default();
        for mut row in rows {
            match row
                .patterns
                .pop()
                .flatten()
                .map(|pattern| pattern.view(self.data))
            {
                Some(View::Test(head, fields)) => {
                    row.patterns.extend(
                        fields
                            .into_iter()
                            .rev()
                            .filter(|_| matches!(head, Head::Constructor(_)))
                            .map(Some),
                    );
                    tested.entry(head).or_default().push(row);
                }
                _ => open.push(row),
            }
        }
        let mut missing = None;
        for head in self.cases(sort, &tested) {
            let fields = if let Some(Head::Constructor(id)) = head {
                &self.data.operations[id].parameters[..]
            } else {
                &[]
            };
            let widened = open.iter().map(|row| Row {
                patterns: [&row.patterns[..], &vec![None; fields.len()]].concat(),
                ..*row
            });
            let mut rows: Vec<Row> = matching(&tested, head).cloned().chain(widened).collect();
            rows.sort_by_key(|row| row.number);
            let found = deep(|| {
                self.split(
                    sorts.iter().chain(fields.iter().rev()).copied().collect(),
                    rows,
                )
            })?;
            missing = missing.or(found.map(|texts| self.with_head(head, texts)));
        }
        Some(missing)
    }

    /// One head for each kind of value that the rows tell apart. `None` stands for any value.
    fn cases(
        &self,
        sort: SortId,
        tested: &IndexMap<Head, Vec<Row>, FxBuildHasher>,
    ) -> Vec<Option<Head>> {
        if tested.is_empty() {
            return vec![None];
        }
        if self.data.sorts[sort].shape == Shape::Natural {
            let bounds = tested.keys().flat_map(|head| match *head {
                Head::Exactly(number) | Head::AtLeast(number) => [number, number.saturating_add(1)],
                Head::Constructor(_) => [0, 0],
            });
            return bounds
                .chain([0])
                .collect::<std::collections::BTreeSet<u64>>()
                .into_iter()
                .map(Head::Exactly)
                .map(Some)
                .collect();
        }
        let builds = |id: &OperationId| {
            self.data.operations[*id]
                .parameters
                .iter()
                .all(|&part| self.inhabited[part])
        };
        let untested = self.data.sorts[sort]
            .constructors
            .iter()
            .copied()
            .filter(builds)
            .map(Head::Constructor)
            .find(|head| !tested.contains_key(head));
        untested
            .into_iter()
            .chain(tested.keys().copied())
            .map(Some)
            .collect()
    }

    fn with_head(&self, head: Option<Head>, mut texts: Vec<String>) -> Vec<String> {
        let text = match head {
            Some(Head::Constructor(id)) => applied(self.data, id, &mut texts),
            Some(Head::Exactly(number) | Head::AtLeast(number)) => number.to_string(),
            None => "_".to_owned(),
        };
        texts.push(if text.len() > 1000 {
            "...".to_owned()
        } else {
            text
        });
        texts
    }
}

/// The rows whose test a value with this head passes.
fn matching(
    tested: &IndexMap<Head, Vec<Row>, FxBuildHasher>,
    head: Option<Head>,
) -> impl Iterator<Item = &Row> {
    let number = if let Some(Head::Exactly(number)) = head {
        Some(number)
    } else {
        None
    };
    let floors = number.into_iter().flat_map(|number| {
        tested
            .iter()
            .filter(move |(head, _)| matches!(**head, Head::AtLeast(floor) if floor <= number))
    });
    head.and_then(|head| tested.get(&head))
        .into_iter()
        .chain(floors.map(|(_, rows)| rows))
        .flatten()
}
