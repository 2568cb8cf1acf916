//! Writes the functions that turn the evaluator's values into Rust values, and back.

use alesia_base::words::listed;
use alesia_lotos::{OperationId, Shape, SortId};

use super::plan::{Kind, Plan};
use super::text::{arm, braced, numbered, stack_check};
use crate::evaluator::tag_bits;

impl Plan<'_> {
    /// `_import_N` and `_export_N` for a sort.
    pub(super) fn conversions(&self, id: SortId) -> Vec<String> {
        let (number, name) = (id.raw(), &self.names.types[id]);
        let line = |text: &str| vec![text.to_owned()];
        let (import, export) = match self.sorts[id].kind {
            Kind::Alias("bool") => (line("value != 0"), line("*x as u64")),
            Kind::Alias("u64") => (line("value"), line("*x")),
            Kind::Alias(_) => (
                line("(value >> 1) as i64 ^ -((value & 1) as i64)"),
                line("(*x << 1 ^ *x >> 63) as u64"),
            ),
            Kind::External => {
                let stored = format!("_VALUES_{number}.lock().unwrap()[value as usize].clone()");
                (self.remembered(id, &stored), self.external_export(id))
            }
            Kind::Enum | Kind::Struct => (self.constructed_import(id), self.constructed_export(id)),
        };
        let link = "link: &mut boundary::Link, depth: u32";
        let import_head = format!("#[inline]\nfn _import_{number}({link}, value: u64) -> {name}");
        let export_head = format!("#[inline]\nfn _export_{number}({link}, x: &{name}) -> u64");
        let mut items = vec![braced(&import_head, &import), braced(&export_head, &export)];
        if self.sorts[id].kind == Kind::External {
            let values = format!("std::vec::Vec<{name}>");
            let numbers = format!("std::collections::HashMap<{name}, u64>");
            for (title, table) in [("VALUES", values), ("NUMBERS", numbers)] {
                items.push(format!(
                    "static _{title}_{number}: std::sync::LazyLock<std::sync::Mutex<{table}>> = \
                     std::sync::LazyLock::new(std::default::Default::default);"
                ));
            }
        }
        items
    }

    /// The body of an import that builds each value once for each thread.
    fn remembered(&self, id: SortId, build: &str) -> Vec<String> {
        let (number, name) = (id.raw(), &self.names.types[id]);
        let head = format!(
            "#[inline(never)]\n\
             fn build(link: &mut boundary::Link, depth: u32, value: u64) -> {name}"
        );
        let body = [
            stack_check("None", "|| build(link, depth.wrapping_add(1), value)"),
            format!("let x = {build};"),
            format!("boundary::remember(&mut link.memo.m{number}, value, x)"),
        ];
        vec![
            format!(
                "if let Some(Some(x)) = link.memo.m{number}.get(value as usize) \
                 {{ return x.clone(); }}"
            ),
            braced(&head, &body),
            "build(link, depth, value)".to_owned(),
        ]
    }

    /// With the user's own equality there is no hash to go by, so all values are tried.
    fn external_export(&self, id: SortId) -> Vec<String> {
        let number = id.raw();
        let found = match &self.custom[id].compare {
            Some(compare) => format!(
                "values.iter().position(|known| external::{compare}(known, x))\
                 .unwrap_or(values.len()) as u64"
            ),
            None => format!(
                "*_NUMBERS_{number}.lock().unwrap().entry(x.clone()).or_insert(values.len() as u64)"
            ),
        };
        vec![
            format!(
                "let mut values = _VALUES_{number}.lock()\
                 .unwrap_or_else(|poisoned| poisoned.into_inner());"
            ),
            format!("let value = {found};"),
            "if value == values.len() as u64 { values.push(x.clone()); }".to_owned(),
            "value".to_owned(),
        ]
    }

    fn constructed_import(&self, id: SortId) -> Vec<String> {
        let sort = &self.data.sorts[id];
        let mut arms = Vec::new();
        for (tag, &constructor) in sort.constructors.iter().enumerate() {
            arms.push(arm(&tag.to_string(), &self.imported_by(constructor)));
        }
        arms.push("_ => unreachable!(),".to_owned());
        let mask = (1u64 << tag_bits(self.data, id)) - 1;
        let import = braced(&format!("match value & {mask}"), &arms);
        if sort.shape == Shape::Enumeration {
            vec![import]
        } else {
            self.remembered(id, &import)
        }
    }

    /// The lines that import a value which this constructor has built.
    fn imported_by(&self, constructor: OperationId) -> Vec<String> {
        let parameters = &self.data.operations[constructor].parameters;
        let mut lines = Vec::new();
        for (index, sort) in parameters.iter().enumerate() {
            let field = format!("link.field({}, value, {index})", constructor.raw());
            lines.push(format!(
                "let x{index} = _import_{}(link, depth.wrapping_add(1), {field});",
                sort.raw()
            ));
        }
        let built = self.construction(constructor, &numbered(parameters.len()));
        lines.push(format!("let x = {built};"));
        if self.shared[constructor] {
            let path = self.path(constructor);
            lines.push(format!(
                "if let {path}(node) = &x {{ boundary::number_of(node, || value); }}"
            ));
        }
        lines.push("x".to_owned());
        lines
    }

    fn constructed_export(&self, id: SortId) -> Vec<String> {
        let mut arms = Vec::new();
        for (tag, &constructor) in self.data.sorts[id].constructors.iter().enumerate() {
            arms.push(self.export_arm(tag, constructor));
        }
        let head = if arms.is_empty() {
            "match *x"
        } else {
            "match x"
        };
        let export = braced(head, &arms);
        let again = format!("|| _export_{}(link, depth.wrapping_add(1), x)", id.raw());
        let mut lines = vec![stack_check("None", &again)];
        if self.custom[id].compare.is_some() {
            lines.extend(representative(id, &export));
        } else {
            lines.push(export);
        }
        lines
    }

    fn export_arm(&self, tag: usize, constructor: OperationId) -> String {
        let parameters = &self.data.operations[constructor].parameters;
        let (pattern, unpack) = self.pattern(constructor, &numbered(parameters.len()), "node");
        if parameters.is_empty() {
            return format!("{pattern} => {tag},");
        }
        let fields = listed(parameters.iter().enumerate().map(|(index, sort)| {
            let sort = sort.raw();
            format!("_export_{sort}(link, depth.wrapping_add(1), x{index})")
        }));
        let number = constructor.raw();
        let intern = format!("let fields = [{fields}]; link.intern({number}, &fields)");
        match unpack {
            Some(unpack) => {
                format!("{pattern} => boundary::number_of(node, || {{ {unpack} {intern} }}),")
            }
            None => format!("{pattern} => {{ {intern} }}"),
        }
    }
}

/// Under the user's own equality, the first value of each class stands for all.
fn representative(sort: SortId, export: &str) -> [String; 5] {
    let number = sort.raw();
    [
        "static CLASSES: std::sync::Mutex<std::vec::Vec<(usize, u64)>> = \
         std::sync::Mutex::new(std::vec::Vec::new());"
            .to_owned(),
        format!("let value = {export};"),
        "let (mut classes, program) = \
         (CLASSES.lock().unwrap_or_else(|poisoned| poisoned.into_inner()), link.program());"
            .to_owned(),
        format!(
            "let known = classes.iter().find(|known| known.0 == program && \
             _import_{number}(link, 0, known.1) == *x).map(|known| known.1);"
        ),
        "known.unwrap_or_else(|| { classes.push((program, value)); value })".to_owned(),
    ]
}
