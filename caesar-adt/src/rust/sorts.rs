//! Writes the type of a sort, with its equality, hashing, printing and enumeration.

use alesia_base::words::listed;
use alesia_lotos::{Notation, OperationId, SortId};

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
        if plan.finite {
            let values = braced("pub fn values() -> std::vec::Vec<Self>", &self.listing(id));
            let method = format!("/// Every value.\n{values}");
            items.push(braced(&format!("impl {name}"), &[method]));
        }
        items.push(braced(
            &format!("impl support::Value for {name}"),
            &[self.reflection(id).join("\n\n")],
        ));
        if plan.kind != Kind::External {
            items.extend(self.standard_traits(id));
        }
        items
    }

    /// The implementations of the standard traits that are not derived.
    fn standard_traits(&self, id: SortId) -> Vec<String> {
        let name = &self.names.types[id];
        let implement = |name_of_trait: &str, signature: &str, body: &str| {
            let method = braced(signature, &[body.to_owned()]);
            braced(&format!("impl {name_of_trait} for {name}"), &[method])
        };
        let format = "fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result";
        let print = "out.write_str(&support::text(self))";
        let mut items = vec![
            implement("std::fmt::Display", format, print),
            implement("std::fmt::Debug", format, print),
        ];
        if !self.sorts[id].derives {
            items.extend([
                implement(
                    "std::cmp::PartialEq",
                    "fn eq(&self, other: &Self) -> bool",
                    "support::compare(self, other).is_eq()",
                ),
                format!("impl std::cmp::Eq for {name} {{}}"),
                implement(
                    "std::cmp::PartialOrd",
                    "fn partial_cmp(&self, other: &Self) -> \
                     std::option::Option<std::cmp::Ordering>",
                    "Some(std::cmp::Ord::cmp(self, other))",
                ),
                implement(
                    "std::cmp::Ord",
                    "fn cmp(&self, other: &Self) -> std::cmp::Ordering",
                    "support::compare(self, other)",
                ),
                implement(
                    "std::hash::Hash",
                    "fn hash<H: std::hash::Hasher>(&self, state: &mut H)",
                    "support::hash(self, state);",
                ),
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
        let mut traits = "Clone".to_owned();
        if plan.copy {
            traits += ", Copy";
        }
        if plan.derives {
            traits += ", PartialEq, Eq, PartialOrd, Ord, Hash";
        }
        if plan.kind == Kind::Struct {
            let fields = self.field_types(constructors[0], "pub ");
            return format!("#[derive({traits})]\npub struct {name}{fields};");
        }
        let mut variants = Vec::new();
        for &constructor in constructors {
            let profile = self.data.profile(constructor);
            let variant = &self.names.variants[constructor];
            let fields = self.field_types(constructor, "");
            variants.push(format!("/// `{profile}`\n{variant}{fields},"));
        }
        braced(&format!("#[derive({traits})]\npub enum {name}"), &variants)
    }

    /// What follows the name of a constructor's variant or struct in its definition.
    fn field_types(&self, constructor: OperationId, visibility: &str) -> String {
        let parameters = &self.data.operations[constructor].parameters;
        if parameters.is_empty() {
            return String::new();
        }
        let mut types: Vec<String> = parameters
            .iter()
            .map(|&sort| self.names.types[sort].clone())
            .collect();
        if self.shared[constructor] {
            types = vec![format!("support::Shared<{}>", tuple(&types))];
        }
        let fields = types.iter().map(|each| format!("{visibility}{each}"));
        format!("({})", listed(fields))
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
                listed(constructors.iter().map(|&each| self.path(each)))
            )];
        }
        let mut lines = vec!["let mut all = std::vec::Vec::new();".to_owned()];
        for &constructor in constructors {
            lines.push(self.listing_loops(constructor));
        }
        lines.push("all".to_owned());
        lines
    }

    /// A loop for each argument of a constructor, one inside the other, that add its values to `all`.
    fn listing_loops(&self, constructor: OperationId) -> String {
        let parameters = &self.data.operations[constructor].parameters;
        let names = numbered(parameters.len());
        let mut arguments = names.clone();
        for (argument, &sort) in arguments.iter_mut().zip(parameters) {
            if !self.sorts[sort].copy {
                *argument += ".clone()";
            }
        }
        let mut text = format!("all.push({});", self.construction(constructor, &arguments));
        for (name, &sort) in names.iter().zip(parameters).rev() {
            let values = if self.sorts[sort].kind == Kind::Alias("bool") {
                "[false, true]".to_owned()
            } else {
                format!("{}::values()", self.names.types[sort])
            };
            text = braced(&format!("for {name} in {values}"), &[text]);
        }
        text
    }

    /// The arm of `open` for the constructor of this rank in its sort.
    fn open_arm(&self, rank: usize, constructor: OperationId) -> String {
        let operation = &self.data.operations[constructor];
        let fields = numbered(operation.parameters.len());
        let (pattern, unpack) = self.pattern(constructor, &fields, "node");
        let mut lines = Vec::new();
        if let Some(unpack) = unpack {
            lines.push(unpack);
        }
        for field in fields.iter().rev() {
            lines.push(format!("arguments.push({field});"));
        }
        if prints_as_list(self.data, operation.result) {
            lines.push(format!("support::Head::List({rank})"));
        } else {
            let name = operation.declaration.name.to_ascii_uppercase();
            lines.push(format!("support::Head::Constructor({rank}, {name:?})"));
        }
        arm(&pattern, &lines)
    }

    /// The method that gives a value's constructor and its arguments.
    fn open_method(&self, id: SortId) -> String {
        let constructors = &self.data.sorts[id].constructors;
        let arms = constructors
            .iter()
            .enumerate()
            .map(|(rank, &constructor)| self.open_arm(rank, constructor));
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
            "fn open<'a>(&'a self, {arguments}: &mut std::vec::Vec<&'a dyn support::Value>) \
             -> support::Head"
        );
        braced(&signature, &[body])
    }

    /// The methods of `support::Value`.
    fn reflection(&self, id: SortId) -> Vec<String> {
        let external = self.sorts[id].kind == Kind::External;
        let custom = &self.custom[id];
        let notation = self.data.sorts[id].declaration.comments.notation;
        let mut methods = vec![
            self.open_method(id),
            braced(
                "fn as_any(&self) -> &dyn std::any::Any",
                &["self".to_owned()],
            ),
        ];
        let mut own_text = |text: String| {
            let signature = "fn own_text(&self) -> std::option::Option<std::string::String>";
            methods.push(braced(signature, &[text]));
        };
        if let Some(print) = &custom.print {
            own_text(format!("Some(external::{print}(self))"));
        } else if external {
            own_text("Some(self.to_string())".to_owned());
        } else if notation == Notation::Real {
            own_text("Some(support::real_text(self.0))".to_owned());
        } else if notation == Notation::Text {
            own_text("Some(support::string_text(self))".to_owned());
        }
        let mut own_equality = |equal: &str| {
            let signature =
                "fn own_equality(&self, other: &dyn std::any::Any) -> std::option::Option<bool>";
            let body = format!("other.downcast_ref::<Self>().map(|other| {equal})");
            methods.push(braced(signature, &[body]));
        };
        if let Some(compare) = &custom.compare {
            own_equality(&format!("external::{compare}(self, other)"));
        } else if external {
            own_equality("self == other");
        }
        methods
    }
}
