//! Writes the type of a sort, with its equality, hashing, printing and enumeration.

use alesia_lotos::{OperationId, SortId};

use super::plan::{Kind, Plan, tuple};
use super::text::{arm, braced, numbered};
use crate::evaluator::prints_as_list;

impl Plan<'_> {
    /// The items for a sort.
    pub(super) fn sort_items(&self, id: SortId) -> Vec<String> {
        let (name, plan) = (&self.names.types[id], self.sorts[id]);
        let comment = format!(
            "/// The sort `{}`.\n{}",
            self.data.sort_name(id),
            self.lenience(name, "non_camel_case_types")
        );
        let mut items = vec![match plan.kind {
            Kind::Alias(primitive) => {
                return vec![format!("{comment}pub type {name} = {primitive};")];
            }
            Kind::External => format!("{comment}pub use self::external::{name};"),
            _ => format!("{comment}{}", self.definition(id)),
        }];
        items.extend(plan.finite.then(|| {
            braced(
                &format!("impl {name}"),
                &[format!(
                    "/// Every value.\n{}",
                    braced("pub fn values() -> std::vec::Vec<Self>", &self.listing(id))
                )],
            )
        }));
        items.push(braced(
            &format!("impl support::Value for {name}"),
            &[self.reflection(id).join("\n\n")],
        ));
        if plan.kind == Kind::External {
            return items;
        }
        let implement = |name_of_trait: &str, signature: &str, body: &str| {
            braced(
                &format!("impl {name_of_trait} for {name}"),
                &[braced(signature, &[body.to_owned()])],
            )
        };
        let format = "fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result";
        items.extend(
            ["std::fmt::Display", "std::fmt::Debug"]
                .map(|each| implement(each, format, "out.write_str(&support::text(self))")),
        );
        if !plan.derives {
            items.extend([
                implement("std::cmp::PartialEq", "fn eq(&self, other: &Self) -> bool", "support::compare(self, other).is_eq()"),
                format!("impl std::cmp::Eq for {name} {{}}"),
                implement("std::cmp::PartialOrd", "fn partial_cmp(&self, other: &Self) -> std::option::Option<std::cmp::Ordering>", "Some(std::cmp::Ord::cmp(self, other))"),
                implement("std::cmp::Ord", "fn cmp(&self, other: &Self) -> std::cmp::Ordering", "support::compare(self, other)"),
                implement("std::hash::Hash", "fn hash<H: std::hash::Hasher>(&self, state: &mut H)", "support::hash(self, state);"),
            ]);
        }
        items
    }

    /// The attribute that lets a name from `implementedby` stand as it was typed.
    pub(super) fn lenience(&self, name: &str, lint: &str) -> String {
        let idiomatic = match lint {
            "non_snake_case" => {
                !name.contains(|letter: char| letter.is_ascii_uppercase()) && !name.contains("__")
            }
            _ => !name.contains('_') && name.starts_with(|first: char| first.is_ascii_uppercase()),
        };
        if idiomatic {
            String::new()
        } else {
            format!("#[allow({lint})]\n")
        }
    }

    fn definition(&self, id: SortId) -> String {
        let name = &self.names.types[id];
        let plan = self.sorts[id];
        let constructors = &self.data.sorts[id].constructors;
        let derived = format!(
            "#[derive(Clone{}{})]",
            if plan.copy { ", Copy" } else { "" },
            if plan.derives {
                ", PartialEq, Eq, PartialOrd, Ord, Hash"
            } else {
                ""
            }
        );
        let fields = |constructor: OperationId, visibility: &str| {
            let types: Vec<String> = self.data.operations[constructor]
                .parameters
                .iter()
                .map(|&sort| self.names.types[sort].clone())
                .collect();
            let types = if self.shared[constructor] {
                vec![format!("support::Shared<{}>", tuple(&types))]
            } else {
                types
            };
            let listed =
                alesia_base::words::listed(types.iter().map(|each| format!("{visibility}{each}")));
            if listed.is_empty() {
                listed
            } else {
                format!("({listed})")
            }
        };
        if plan.kind == Kind::Struct {
            return format!(
                "{derived}\npub struct {name}{};",
                fields(constructors[0], "pub ")
            );
        }
        let variants = constructors.iter().map(|&each| {
            format!(
                "/// `{}`\n{}{},",
                self.data.profile(each),
                self.names.variants[each],
                fields(each, "")
            )
        });
        format!(
            "{derived}\n{}",
            braced(&format!("pub enum {name}"), &variants.collect::<Vec<_>>())
        )
    }

    /// The body of a function that lists the values of a sort.
    pub(super) fn listing(&self, id: SortId) -> Vec<String> {
        if let Some((first, next)) = &self.custom[id].iterate {
            return vec![format!(
                "std::iter::successors(Some(external::{first}()), external::{next}).collect()"
            )];
        }
        if let Some(all) = &self.custom[id].enumerate {
            return vec![format!("external::{all}()")];
        }
        let constructors = &self.data.sorts[id].constructors;
        if constructors
            .iter()
            .all(|&each| self.data.operations[each].parameters.is_empty())
        {
            return vec![format!(
                "vec![{}]",
                alesia_base::words::listed(constructors.iter().map(|&each| self.path(each)))
            )];
        }
        let loops = constructors.iter().map(|&constructor| {
            let parameters = &self.data.operations[constructor].parameters;
            let fields = || numbered(parameters.len()).into_iter().zip(parameters);
            let arguments: Vec<String> = fields()
                .map(|(name, &sort)| {
                    if self.sorts[sort].copy {
                        name
                    } else {
                        name + ".clone()"
                    }
                })
                .collect();
            fields().rev().fold(
                format!("all.push({});", self.construction(constructor, &arguments)),
                |inner, (name, &sort)| {
                    let values = if self.sorts[sort].kind == Kind::Alias("bool") {
                        "[false, true]".to_owned()
                    } else {
                        format!("{}::values()", self.names.types[sort])
                    };
                    braced(&format!("for {name} in {values}"), &[inner])
                },
            )
        });
        ["let mut all = std::vec::Vec::new();".to_owned()]
            .into_iter()
            .chain(loops)
            .chain(["all".to_owned()])
            .collect()
    }

    /// The method that gives a value's constructor and its arguments.
    fn open_method(&self, id: SortId) -> String {
        let constructors = &self.data.sorts[id].constructors;
        let arms = constructors.iter().enumerate().map(|(rank, &constructor)| {
            let operation = &self.data.operations[constructor];
            let fields = numbered(operation.parameters.len());
            let (pattern, unpack) = self.pattern(constructor, &fields, "node");
            let head = if prints_as_list(self.data, id) {
                format!("List({rank})")
            } else {
                format!(
                    "Constructor({rank}, {:?})",
                    operation.declaration.name.to_ascii_uppercase()
                )
            };
            let pushes = fields
                .iter()
                .rev()
                .map(|field| format!("arguments.push({field});"));
            arm(
                &pattern,
                &unpack
                    .into_iter()
                    .chain(pushes)
                    .chain([format!("support::Head::{head}")])
                    .collect::<Vec<_>>(),
            )
        });
        let subject = if constructors.is_empty() {
            "match *self"
        } else {
            "match self"
        };
        let body = if self.sorts[id].kind == Kind::External {
            "support::Head::External".to_owned()
        } else {
            braced(subject, &arms.collect::<Vec<_>>())
        };
        let arguments = if body.contains("arguments.push") {
            "arguments"
        } else {
            "_"
        };
        let signature = format!(
            "fn open<'a>(&'a self, {arguments}: &mut std::vec::Vec<&'a dyn support::Value>) -> support::Head"
        );
        braced(&signature, &[body])
    }

    /// The methods of `support::Value`.
    fn reflection(&self, id: SortId) -> Vec<String> {
        let external = self.sorts[id].kind == Kind::External;
        let custom = &self.custom[id];
        let mut methods = vec![
            self.open_method(id),
            braced(
                "fn as_any(&self) -> &dyn std::any::Any",
                &["self".to_owned()],
            ),
        ];
        let text = custom
            .print
            .as_ref()
            .map(|print| format!("Some(external::{print}(self))"))
            .or(external.then(|| "Some(self.to_string())".to_owned()));
        methods.extend(text.map(|text| {
            braced(
                "fn own_text(&self) -> std::option::Option<std::string::String>",
                &[text],
            )
        }));
        let equality = custom
            .compare
            .as_ref()
            .map(|compare| format!("external::{compare}(self, other)"))
            .or(external.then(|| "self == other".to_owned()));
        let signature =
            "fn own_equality(&self, other: &dyn std::any::Any) -> std::option::Option<bool>";
        methods.extend(equality.map(|equal| {
            braced(
                signature,
                &[format!("other.downcast_ref::<Self>().map(|other| {equal})")],
            )
        }));
        methods
    }
}
