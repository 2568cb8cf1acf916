//! Lists the values of a sort, for receptions that no partner settles.

use std::ops::RangeInclusive;

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Result};
use alesia_lotos::{Data, Language, OperationId, Shape, SortId};
use rustc_hash::FxHashSet;

use super::arithmetic::encode;
use super::{Machine, Program, Value, is_real};
use crate::native::Request;

const LARGEST_DOMAIN: usize = 1 << 24;
/// A sort with no more numbers than this is enumerated whole, unless the user asks for fewer.
const LARGEST_WHOLE: i128 = 1 << 16;

/// The numbers that are enumerated for each numeric sort.
#[derive(Clone, Debug)]
pub struct Ranges {
    /// How many there are, unless the sort has a range of its own. Naturals start at zero, and
    /// integers lie around it.
    pub numerals: u64,
    /// Ranges by the name of their sort.
    pub by_sort: Vec<(String, RangeInclusive<i128>)>,
}

impl Default for Ranges {
    fn default() -> Self {
        Self {
            numerals: 256,
            by_sort: Vec::new(),
        }
    }
}

impl Ranges {
    pub(super) fn check(&self, data: &Data) -> Result<()> {
        let numeric = || {
            data.sorts
                .iter()
                .filter(|sort| matches!(sort.shape, Shape::Natural | Shape::Integer))
        };
        for (name, range) in &self.by_sort {
            let Some(sort) =
                numeric().find(|sort| sort.declaration.name.eq_ignore_ascii_case(name))
            else {
                let error =
                    Diagnostic::error(format!("-range: there is no sort of numbers called {name}"));
                return Err(error.suggest(name, numeric().map(|sort| &*sort.declaration.name)));
            };
            for &bound in [range.start(), range.end()] {
                let bounds = sort.declaration.comments.bounds;
                let is_outside = bounds.is_some_and(|(low, high)| bound < low || high < bound);
                if is_outside || encode(sort.shape, bound).is_none() {
                    let cause = format!("-range: {bound} is not of sort {name}");
                    return Err(Diagnostic::error(cause));
                }
            }
        }
        Ok(())
    }
}

impl Program {
    /// The range that is enumerated for a numeric sort.
    pub fn range(&self, sort: SortId) -> RangeInclusive<i128> {
        let Self { data, ranges, .. } = self;
        // Of several ranges for one sort, the last counts.
        for (name, range) in ranges.by_sort.iter().rev() {
            if name.eq_ignore_ascii_case(data.sort_name(sort)) {
                return range.clone();
            }
        }
        let count = i128::from(ranges.numerals);
        let low = if data.sorts[sort].shape == Shape::Integer {
            -count / 2
        } else {
            0
        };
        let Some((least, greatest)) = data.sorts[sort].declaration.comments.bounds else {
            return low..=low + count - 1;
        };
        let is_default = ranges.numerals == Ranges::default().numerals;
        if is_default && greatest - least < LARGEST_WHOLE {
            return least..=greatest;
        }
        let low = low.min(greatest + 1 - count).max(least);
        low..=greatest.min(low + count - 1)
    }
}

/// The values that are enumerated for a sort, in order. With each comes a numeric sort if it holds
/// a number of that sort at the very end of its range.
pub type Domain = Vec<(Value, Option<SortId>)>;

/// Whether a sort is built from itself, or from one that is. Numeric sorts have their ranges.
fn is_infinite(program: &Program, sort: SortId) -> bool {
    fn visit(
        program: &Program,
        sort: SortId,
        entered: &mut FxHashSet<SortId>,
        finite: &mut FxHashSet<SortId>,
    ) -> bool {
        let data = &program.data;
        if data.sorts[sort].shape != Shape::Structured
            || program.services(sort).lists
            || finite.contains(&sort)
        {
            return false;
        }
        // A sort that was entered and is not yet known to be finite lies around this one.
        if !entered.insert(sort) {
            return true;
        }
        for &constructor in &data.sorts[sort].constructors {
            for &part in &data.operations[constructor].parameters {
                if deep(|| visit(program, part, entered, finite)) {
                    return true;
                }
            }
        }
        finite.insert(sort);
        false
    }
    visit(
        program,
        sort,
        &mut FxHashSet::default(),
        &mut FxHashSet::default(),
    )
}

impl<'a> Machine<'a> {
    /// The values of a sort. An error has no place of its own.
    pub fn domain(&mut self, sort: SortId) -> Result<&'a Domain> {
        let known = &self.program.domains[sort];
        if known.get().is_none() {
            let domain = deep(|| self.list_values(sort));
            known.get_or_init(|| domain);
        }
        known.wait().as_ref().map_err(Diagnostic::clone)
    }

    /// A sort of numbers that is enumerated over a range when this sort is, if there is one.
    pub fn ranged_sort(&mut self, sort: SortId) -> Option<SortId> {
        let known = &self.program.ranged_sorts[sort];
        if let Some(&ranged) = known.get() {
            return ranged;
        }
        let domain = self.domain(sort).ok()?;
        *known.get_or_init(|| domain.iter().find_map(|&(_, at_end)| at_end))
    }

    fn list_values(&mut self, id: SortId) -> Result<Domain> {
        let sort = &self.program.data.sorts[id];
        let name = self.program.data.sort_name(id);
        if self.program.services(id).lists {
            let values = self.request(Request::List(id), &[], |_, exchange| exchange.values)?;
            return Ok(values.into_iter().map(|value| (value, None)).collect());
        }
        match sort.shape {
            Shape::External if self.program.native.is_none() => {
                Err(super::needs_rust(&self.program.sources, &sort.declaration))
            }
            Shape::External => Err(Diagnostic::error(format!(
                "the external sort {name} cannot be enumerated"
            ))
            .hint("give it `iteratedby FIRST and NEXT` or `enumeratedby ALL`")),
            Shape::Natural | Shape::Integer => self.list_numbers(id),
            _ if is_real(&self.program.data, id) => Err(Diagnostic::error(format!(
                "the values of {name} cannot be enumerated"
            ))
            .hint("let a partner send the value")),
            _ if sort.constructors.is_empty() => Err(Diagnostic::error(format!(
                "the sort {name} has no constructor, so its values cannot be enumerated"
            ))),
            _ if is_infinite(self.program, id) && self.program.data.language == Language::Lnt => {
                let cause = format!(
                    "{name} is or holds a string, a list, a set or a recursive type, so it cannot be enumerated"
                );
                Err(Diagnostic::error(cause)
                    .hint("let a partner send the value, or choose it with `alt`"))
            }
            _ if is_infinite(self.program, id) => Err(Diagnostic::error(format!(
                "the sort {name} is recursive, so its values cannot be enumerated"
            ))
            .hint("let a partner send the value, or choose it with `[]` among those that matter")),
            _ => {
                let mut domain = Domain::new();
                for &constructor in &sort.constructors {
                    self.list_constructed(constructor, name, &mut domain)?;
                }
                Ok(domain)
            }
        }
    }

    fn list_numbers(&self, sort: SortId) -> Result<Domain> {
        let shape = self.program.data.sorts[sort].shape;
        let (low, high) = self.program.range(sort).into_inner();
        if high - low >= LARGEST_DOMAIN as i128 {
            return Err(too_many(self.program.data.sort_name(sort)));
        }
        let mut domain = Domain::new();
        for number in low..=high {
            let is_at_end = match self.program.data.sorts[sort].declaration.comments.bounds {
                Some((least, greatest)) => {
                    (number == high && high < greatest) || (number == low && least < low)
                }
                None => number == high || (number == low && shape == Shape::Integer),
            };
            if let Some(value) = encode(shape, number) {
                domain.push((value, if is_at_end { Some(sort) } else { None }));
            }
        }
        Ok(domain)
    }

    fn list_constructed(
        &mut self,
        constructor: OperationId,
        name: &str,
        domain: &mut Domain,
    ) -> Result<()> {
        let layout = self.program.store.layouts[constructor];
        let parameters = &self.program.data.operations[constructor].parameters;
        let parts: Vec<&Domain> = parameters
            .iter()
            .map(|&sort| self.domain(sort))
            .collect::<Result<_>>()?;
        let count = parts
            .iter()
            .try_fold(1usize, |count, part| count.checked_mul(part.len()));
        let count = count
            .filter(|&count| count <= LARGEST_DOMAIN - domain.len())
            .ok_or_else(|| too_many(name))?;
        let mut fields = vec![0; parts.len()];
        let compares = self
            .program
            .services(self.program.data.operations[constructor].result)
            .compares;
        // The digits of the number pick the arguments, and the last changes fastest.
        for mut number in 0..count {
            let mut cut = None;
            for (field, part) in fields.iter_mut().zip(&parts).rev() {
                let (value, at_end) = part[number % part.len()];
                *field = value;
                cut = cut.or(at_end);
                number /= part.len();
            }
            let value = match &fields[..] {
                _ if compares => {
                    self.request(Request::Call(constructor), &fields, |value, _| value)?
                }
                [] => layout.tag.into(),
                _ => self.intern(layout, &fields)?,
            };
            domain.push((value, cut));
        }
        Ok(())
    }
}

fn too_many(sort: &str) -> Diagnostic {
    Diagnostic::limit(format!(
        "the sort {sort} has more than {LARGEST_DOMAIN} values, too many to enumerate"
    ))
    .hint("-numeral N and -range SORT=LO..HI narrow the numbers that are enumerated")
}
