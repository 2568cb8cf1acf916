//! Writes the code that serves the evaluator's requests: it imports interned values, calls the
//! module, and exports the result. It is read by no one, and is compiled without lints.

use alesia_lotos::{OperationId, Shape, SortId};

use super::plan::{Kind, Plan};
use super::text::{arm, braced, numbered};
use crate::evaluator::{DEEPEST_RECURSION, tag_bits};
use crate::native::Request;

impl Plan<'_> {
    pub(super) fn boundary_items(&self) -> Vec<String> {
        let sorts = || {
            self.data
                .sorts
                .indices()
                .filter(|&sort| !self.data.sorts[sort].declaration.generic)
        };
        let memos: Vec<String> = sorts()
            .map(|sort| {
                format!(
                    "m{}: std::vec::Vec<std::option::Option<{}>>,",
                    sort.raw(),
                    self.names.types[sort]
                )
            })
            .collect();
        let operations = self
            .data
            .operations
            .indices()
            .filter(|&id| self.wanted[id])
            .map(|id| (Request::Call(id), self.served_call(id)));
        let requests: Vec<(Request, Vec<String>)> = operations
            .chain(sorts().flat_map(|sort| self.served_for_sort(sort)))
            .collect();
        let signature = |name: &str, more: &str| {
            format!("fn {name}(link: &mut boundary::Link, {more}arguments: &[u64]) -> u64")
        };
        let mut items = vec![
            format!("const DEEPEST_RECURSION: u32 = {DEEPEST_RECURSION};"),
            braced("#[derive(Default)]\npub struct Memo", &memos),
        ];
        items.extend(sorts().flat_map(|sort| self.conversions(sort)));
        items.extend(requests.iter().map(|(request, body)| {
            braced(
                &format!(
                    "#[inline(never)]\n{}",
                    signature(&format!("_serve_{}", request.code()), "")
                ),
                body,
            )
        }));
        let arms = requests
            .iter()
            .map(|(request, _)| format!("{0} => _serve_{0}(link, arguments),", request.code()))
            .chain(["_ => unreachable!(),".to_owned()]);
        items.push(braced(
            &signature("serve", "request: u32, "),
            &[braced("match request", &arms.collect::<Vec<_>>())],
        ));
        items
    }

    fn served_call(&self, id: OperationId) -> Vec<String> {
        let operation = &self.data.operations[id];
        let parameters = || operation.parameters.iter().enumerate();
        let imports = parameters().map(|(index, sort)| {
            format!(
                "let x{index} = _import_{}(link, 0, arguments[{index}]);",
                sort.raw()
            )
        });
        let arguments = parameters().map(|(index, &sort)| {
            format!(
                "{}x{index}",
                if self.sorts[sort].copy || self.keeps_arguments(id) {
                    ""
                } else {
                    "&"
                }
            )
        });
        let call = format!(
            "_export_{}(link, 0, &self::{}({}))",
            operation.result.raw(),
            self.names.functions[id],
            alesia_base::words::listed(arguments)
        );
        imports.chain([call]).collect()
    }

    fn served_for_sort(&self, id: SortId) -> Vec<(Request, Vec<String>)> {
        let number = id.raw();
        let custom = &self.custom[id];
        let mut served = Vec::new();
        if self.prints_natively(id) {
            let printer = custom
                .print
                .as_ref()
                .map_or("support::text".to_owned(), |print| {
                    format!("external::{print}")
                });
            served.push((
                Request::Print(id),
                vec![
                    format!("let x = _import_{number}(link, 0, arguments[0]);"),
                    format!("link.give_text(&{printer}(&x))"),
                ],
            ));
        }
        if self.lists_natively(id) {
            let all = format!(
                "let all: std::vec::Vec<{}> = {};",
                self.names.types[id],
                braced("", &self.listing(id))
            );
            served.push((Request::List(id), vec![all, format!("for x in &all {{ let value = _export_{number}(link, 0, x); link.give_value(value); }}"), "0".to_owned()]));
        }
        served
    }

    pub(super) fn prints_natively(&self, id: SortId) -> bool {
        self.custom[id].print.is_some() || self.sorts[id].kind == Kind::External
    }

    pub(super) fn lists_natively(&self, id: SortId) -> bool {
        self.custom[id].iterate.is_some() || self.custom[id].enumerate.is_some()
    }

    /// `_import_N` and `_export_N` for a sort.
    fn conversions(&self, id: SortId) -> Vec<String> {
        let (number, name) = (id.raw(), &self.names.types[id]);
        let line = |text: &str| vec![text.to_owned()];
        let (import, export) = match self.sorts[id].kind {
            Kind::Alias("bool") => (line("value != 0"), line("*x as u64")),
            Kind::Alias("u64") => (line("value"), line("*x")),
            Kind::Alias(_) => (
                line("(value >> 1) as i64 ^ -((value & 1) as i64)"),
                line("(*x << 1 ^ *x >> 63) as u64"),
            ),
            Kind::External => (
                self.remembered(
                    id,
                    format!("_VALUES_{number}.lock().unwrap()[value as usize].clone()"),
                ),
                self.external_export(id),
            ),
            _ => self.constructed_conversions(id),
        };
        let mut items = vec![
            braced(
                &format!(
                    "#[inline]\nfn _import_{number}(link: &mut boundary::Link, depth: u32, value: u64) -> {name}"
                ),
                &import,
            ),
            braced(
                &format!(
                    "#[inline]\nfn _export_{number}(link: &mut boundary::Link, depth: u32, x: &{name}) -> u64"
                ),
                &export,
            ),
        ];
        let table = |title: &str, kind: String| {
            format!(
                "static _{title}_{number}: std::sync::LazyLock<std::sync::Mutex<{kind}>> = std::sync::LazyLock::new(std::default::Default::default);"
            )
        };
        if self.sorts[id].kind == Kind::External {
            items.extend([
                table("VALUES", format!("std::vec::Vec<{name}>")),
                table("NUMBERS", format!("std::collections::HashMap<{name}, u64>")),
            ]);
        }
        items
    }

    /// The body of an import that builds each value once for each thread.
    fn remembered(&self, id: SortId, build: String) -> Vec<String> {
        let number = id.raw();
        vec![
            format!("if let Some(Some(x)) = link.memo.m{number}.get(value as usize) {{ return x.clone(); }}"),
            braced(&format!("#[inline(never)]\nfn build(link: &mut boundary::Link, depth: u32, value: u64) -> {}", self.names.types[id]), &[
                "if depth % 256 == 255 { return boundary::deeper(depth, None, || build(link, depth.wrapping_add(1), value)); }".to_owned(),
                format!("let x = {build};"),
                format!("boundary::remember(&mut link.memo.m{number}, value, x)"),
            ]),
            "build(link, depth, value)".to_owned(),
        ]
    }

    /// With the user's own equality there is no hash to go by, so all values are tried.
    fn external_export(&self, id: SortId) -> Vec<String> {
        let number = id.raw();
        let found = match &self.custom[id].compare {
            Some(compare) => format!(
                "values.iter().position(|known| external::{compare}(known, x)).unwrap_or(values.len()) as u64"
            ),
            None => format!(
                "*_NUMBERS_{number}.lock().unwrap().entry(x.clone()).or_insert(values.len() as u64)"
            ),
        };
        vec![
            format!(
                "let mut values = _VALUES_{number}.lock().unwrap_or_else(|poisoned| poisoned.into_inner());"
            ),
            format!("let value = {found};"),
            "if value == values.len() as u64 { values.push(x.clone()); }".to_owned(),
            "value".to_owned(),
        ]
    }

    fn constructed_conversions(&self, id: SortId) -> (Vec<String>, Vec<String>) {
        let (sort, number) = (&self.data.sorts[id], id.raw());
        let (mut imports, mut exports) = (Vec::new(), Vec::new());
        for (tag, &constructor) in sort.constructors.iter().enumerate() {
            let parameters = &self.data.operations[constructor].parameters;
            let raw = constructor.raw();
            let fields = numbered(parameters.len());
            let each = || parameters.iter().map(|sort| sort.raw()).enumerate();
            let mut import: Vec<String> = each().map(|(index, sort)| format!("let x{index} = _import_{sort}(link, depth.wrapping_add(1), link.field({raw}, value, {index}));")).collect();
            import.push(format!(
                "let x = {};",
                self.construction(constructor, &fields)
            ));
            import.extend(self.shared[constructor].then(|| {
                format!(
                    "if let {}(node) = &x {{ boundary::number_of(node, || value); }}",
                    self.path(constructor)
                )
            }));
            imports.push(arm(
                &tag.to_string(),
                &[import, vec!["x".to_owned()]].concat(),
            ));

            let (pattern, unpack) = self.pattern(constructor, &fields, "node");
            let exported = alesia_base::words::listed(each().map(|(index, sort)| {
                format!("_export_{sort}(link, depth.wrapping_add(1), x{index})")
            }));
            let intern = format!("let fields = [{exported}]; link.intern({raw}, &fields)");
            exports.push(match unpack {
                _ if fields.is_empty() => format!("{pattern} => {tag},"),
                Some(unpack) => {
                    format!("{pattern} => boundary::number_of(node, || {{ {unpack} {intern} }}),")
                }
                None => format!("{pattern} => {{ {intern} }}"),
            });
        }
        imports.push("_ => unreachable!(),".to_owned());
        let import = braced(
            &format!("match value & {}", (1u64 << tag_bits(self.data, id)) - 1),
            &imports,
        );
        let export = braced(
            if exports.is_empty() {
                "match *x"
            } else {
                "match x"
            },
            &exports,
        );
        let guard = format!(
            "if depth % 256 == 255 {{ return boundary::deeper(depth, None, || _export_{number}(link, depth.wrapping_add(1), x)); }}"
        );
        let export = if self.custom[id].compare.is_some() {
            self.representative(id, export)
        } else {
            vec![export]
        };
        (
            if sort.shape == Shape::Enumeration {
                vec![import]
            } else {
                self.remembered(id, import)
            },
            [vec![guard], export].concat(),
        )
    }

    /// Under the user's own equality, the first value of each class stands for all.
    fn representative(&self, id: SortId, export: String) -> Vec<String> {
        vec![
            "static CLASSES: std::sync::Mutex<std::vec::Vec<(usize, u64)>> = std::sync::Mutex::new(std::vec::Vec::new());".to_owned(),
            format!("let value = {export};"),
            "let (mut classes, program) = (CLASSES.lock().unwrap_or_else(|poisoned| poisoned.into_inner()), link.program());".to_owned(),
            format!("let known = classes.iter().find(|known| known.0 == program && _import_{}(link, 0, known.1) == *x).map(|known| known.1);", id.raw()),
            "known.unwrap_or_else(|| { classes.push((program, value)); value })".to_owned(),
        ]
    }
}
