//! Writes the skeleton of the Rust code that the special comments ask the user for.

use alesia_lotos::SortId;

use super::names::given;
use super::plan::{Kind, Plan};
use super::text::{braced, numbered};
use crate::decision::is_external;

fn stub(comment: &str, name: &str, parameters: &[String], result: &str) -> String {
    let parameters = alesia_base::words::listed(
        numbered(parameters.len())
            .iter()
            .zip(parameters)
            .map(|(name, taken_as)| format!("{name}: {taken_as}")),
    );
    braced(
        &format!("/// {comment}\npub fn {name}({parameters}) -> {result}"),
        &[format!("todo!(\"{name}\")")],
    )
}

impl Plan<'_> {
    pub(super) fn has_externals(&self) -> bool {
        self.sorts.iter().any(|sort| sort.kind == Kind::External)
            || self
                .wanted_operations()
                .any(|id| is_external(self.data, id))
    }

    pub(super) fn skeleton(&self, specification: &str) -> String {
        let mut items = vec![format!(
            "// The external sorts and operations of {specification}.\n\
             // Fill in each `todo!`, and name this file with -rust. To fail, panic with a message.\n\
             // A function must give the same result whenever it gets the same arguments.\n\
             #![allow(non_camel_case_types, non_snake_case, unused_imports, unused_variables)]\n\n\
             use super::*;"
        )];
        for sort in self.actual_sorts() {
            items.extend(self.sort_stubs(sort));
        }
        for id in self.wanted_operations() {
            if !is_external(self.data, id) {
                continue;
            }
            let operation = &self.data.operations[id];
            let parameters: Vec<String> = operation
                .parameters
                .iter()
                .map(|&sort| self.parameter_type(sort))
                .collect();
            items.push(stub(
                &format!("`{}`", self.data.profile(id)),
                &self.names.functions[id],
                &parameters,
                &self.names.types[operation.result],
            ));
        }
        items.join("\n\n") + "\n"
    }

    /// The functions that the comments on a sort name.
    fn named_stubs(&self, id: SortId) -> Vec<String> {
        let name = &self.names.types[id];
        let comments = &self.data.sorts[id].declaration.comments;
        let one = [format!("&{name}")];
        let two = [format!("&{name}"), format!("&{name}")];
        let mut stubs = Vec::new();
        if let Some(own) = &comments.compared_by {
            stubs.push(stub(
                "Whether two values are equal.",
                &given(own),
                &two,
                "bool",
            ));
        }
        if let Some(own) = &comments.printed_by {
            let comment = "The text of a value in a label.";
            stubs.push(stub(comment, &given(own), &one, "std::string::String"));
        }
        if let Some(own) = &comments.enumerated_by {
            let result = format!("std::vec::Vec<{name}>");
            stubs.push(stub("Every value.", &given(own), &[], &result));
        }
        if let Some((first, next)) = &comments.iterated_by {
            stubs.push(stub("The first value.", &given(first), &[], name));
            let comment = "The value after this one, unless it is the last.";
            let result = format!("std::option::Option<{name}>");
            stubs.push(stub(comment, &given(next), &one, &result));
        }
        stubs
    }

    fn sort_stubs(&self, id: SortId) -> Vec<String> {
        let name = &self.names.types[id];
        let stubs = self.named_stubs(id);
        if self.sorts[id].kind != Kind::External {
            let optional = |stub: String| {
                let commented = stub.replace('\n', "\n// ");
                format!("// Optional: without this, {name} has the usual one.\n// {commented}")
            };
            return stubs.into_iter().map(optional).collect();
        }
        let mut items = vec![format!(
            "/// The sort `{}`. It may hold anything that is `Send`.\n\
             #[derive(Clone, PartialEq, Eq, Hash)]\npub struct {name}(pub u64);",
            self.data.sort_name(id)
        )];
        let comments = &self.data.sorts[id].declaration.comments;
        if comments.printed_by.is_none() {
            let display = braced(
                "fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result",
                &["write!(out, \"{}\", self.0)".to_owned()],
            );
            items.push(braced(
                &format!("impl std::fmt::Display for {name}"),
                &[display],
            ));
        }
        items.extend(stubs);
        items
    }
}
