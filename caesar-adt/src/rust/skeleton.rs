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
                .data
                .operations
                .indices()
                .any(|id| self.wanted[id] && is_external(self.data, id))
    }

    pub(super) fn skeleton(&self, specification: &str) -> String {
        let mut items = vec![format!(
            "// The external sorts and operations of {specification}.\n\
             // Fill in each `todo!`, and name this file with -rust. To fail, panic with a message.\n\
             // A function must give the same result whenever it gets the same arguments.\n\
             #![allow(non_camel_case_types, non_snake_case, unused_imports, unused_variables)]\n\nuse super::*;"
        )];
        items.extend(
            self.data
                .sorts
                .indices()
                .filter(|&sort| !self.data.sorts[sort].declaration.generic)
                .flat_map(|sort| self.sort_stubs(sort)),
        );
        for (id, operation) in self
            .data
            .operations
            .iter_enumerated()
            .filter(|&(id, _)| self.wanted[id] && is_external(self.data, id))
        {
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

    fn sort_stubs(&self, id: SortId) -> Vec<String> {
        let name = &self.names.types[id];
        let comments = &self.data.sorts[id].declaration.comments;
        let borrowed = || format!("&{name}");
        let mut stubs = Vec::new();
        stubs.extend(comments.compared_by.iter().map(|own| {
            stub(
                "Whether two values are equal.",
                &given(own),
                &[borrowed(), borrowed()],
                "bool",
            )
        }));
        stubs.extend(comments.printed_by.iter().map(|own| {
            stub(
                "The text of a value in a label.",
                &given(own),
                &[borrowed()],
                "std::string::String",
            )
        }));
        stubs.extend(comments.enumerated_by.iter().map(|own| {
            stub(
                "Every value.",
                &given(own),
                &[],
                &format!("std::vec::Vec<{name}>"),
            )
        }));
        if let Some((first, next)) = &comments.iterated_by {
            stubs.push(stub("The first value.", &given(first), &[], name));
            stubs.push(stub(
                "The value after this one, unless it is the last.",
                &given(next),
                &[borrowed()],
                &format!("std::option::Option<{name}>"),
            ));
        }
        if self.sorts[id].kind != Kind::External {
            let optional = |stub: String| {
                format!(
                    "// Optional: without this, {name} has the usual one.\n// {}",
                    stub.replace('\n', "\n// ")
                )
            };
            return stubs.into_iter().map(optional).collect();
        }
        let display = braced(
            "fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result",
            &["write!(out, \"{}\", self.0)".to_owned()],
        );
        let mut items = vec![format!(
            "/// The sort `{}`. It may hold anything that is `Send`.\n#[derive(Clone, PartialEq, Eq, Hash)]\npub struct {name}(pub u64);",
            self.data.sort_name(id)
        )];
        items.extend(
            comments
                .printed_by
                .is_none()
                .then(|| braced(&format!("impl std::fmt::Display for {name}"), &[display])),
        );
        [items, stubs].concat()
    }
}
