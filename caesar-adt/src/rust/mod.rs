//! Writes the data types as a Rust module that needs no dependency.

mod boundary;
mod conversions;
mod expressions;
mod externals;
mod functions;
mod names;
mod plan;
mod skeleton;
mod sorts;
mod text;

use std::path::{Path, PathBuf};

use alesia_formats::{Result, Sources};
use alesia_lotos::{Data, Language, SortId, Specification};
use index_vec::IndexVec;

pub use externals::Externals;
use plan::Plan;

const SUPPORT: &str = include_str!("../../templates/support.rs");
const LNT_SUPPORT: &str = include_str!("../../templates/lnt.rs");
const BOUNDARY: &str = include_str!("../../templates/boundary.rs");
const OUTPUT: &str = include_str!("../../templates/output.rs");

/// A Rust module.
#[derive(Clone, Debug)]
pub struct Module {
    /// Its text.
    pub text: String,
    /// Whether it holds a skeleton in place of the user's code.
    pub has_skeleton: bool,
}

impl Plan<'_> {
    fn items(&self) -> Vec<String> {
        let mut items = Vec::new();
        for sort in self.actual_sorts() {
            items.extend(self.sort_items(sort));
        }
        for id in self.wanted_operations() {
            items.push(self.function(id));
        }
        items
    }
}

/// The module that the generated code leans on.
fn support(data: &Data) -> String {
    let (start, end) = SUPPORT.split_at(SUPPORT.rfind('}').expect("the module ends"));
    let more = if data.language == Language::Lnt {
        LNT_SUPPORT
    } else {
        ""
    };
    [start, more, end].concat()
}

/// The module of a specification: a type for each sort, and a function for each operation.
pub fn module(specification: &Specification, externals: Option<&Externals>) -> Module {
    let plan = Plan::new(
        &specification.data,
        &specification.sources,
        externals,
        false,
    );
    write_module(specification, &plan, externals, "")
}

/// The [`module`] for external code that has these [included files](crate::included_files).
pub fn module_including(
    specification: &Specification,
    externals: &Externals,
    included: &[PathBuf],
) -> Result<Module> {
    let all = externals.joined(&crate::native::read_all(included)?);
    let plan = Plan::new(
        &specification.data,
        &specification.sources,
        Some(&all),
        false,
    );
    // A `mod` in the code is to be looked for beside that code, wherever the module is put.
    let home = externals.full_path();
    let attribute = match home.as_deref().and_then(|home| Path::new(home).parent()) {
        Some(folder) if !included.is_empty() => {
            format!("#[path = {:?}]\n", folder.to_string_lossy())
        }
        _ => String::new(),
    };
    Ok(write_module(
        specification,
        &plan,
        Some(externals),
        &attribute,
    ))
}

/// `attribute` goes before the module of the external code.
fn write_module(
    specification: &Specification,
    plan: &Plan,
    externals: Option<&Externals>,
    attribute: &str,
) -> Module {
    let has_skeleton = externals.is_none() && plan.has_externals();
    let own_code = match externals {
        Some(file) => Some(file.text.clone()),
        None if has_skeleton => Some(plan.skeleton(&specification.name)),
        None => None,
    };
    let header = format!(
        "//! The data types of {}, written by caesar-adt.\n//!\n\
         //! A function panics where no equation covers its arguments, and where a number does not fit.\n\n\
         // A program may use few of the functions, and they recurse and compare as their equations do.\n\
         #![allow(dead_code, unconditional_recursion, unused_comparisons)]",
        specification.name
    );
    let mut items = vec![header];
    items.extend(plan.items());
    if let Some(code) = own_code {
        items.push(format!(
            "/// The code that is not made from equations.\n\
             {attribute}pub mod external {{\n{code}}}"
        ));
    }
    items.push(support(&specification.data));
    Module {
        text: items.join("\n\n"),
        has_skeleton,
    }
}

/// The skeleton of the code that the special comments call for.
pub fn skeleton(specification: &Specification) -> String {
    Plan::new(&specification.data, &specification.sources, None, true).skeleton(&specification.name)
}

/// What native code does for a sort in place of the evaluator.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Services {
    pub prints: bool,
    pub lists: bool,
    pub compares: bool,
}

/// The source of a library that the evaluator can load. The module `external`, for the user's
/// code, is to be declared after it.
pub(crate) fn library(
    data: &Data,
    sources: &Sources,
    externals: Option<&Externals>,
) -> (String, IndexVec<SortId, Services>) {
    let plan = Plan::new(data, sources, externals, true);
    let services = data.sorts.indices().map(|sort| Services {
        prints: plan.prints_natively(sort),
        lists: plan.lists_natively(sort),
        compares: plan.custom[sort].compare.is_some(),
    });
    // In a library, each shared value remembers the number that the evaluator knows it by.
    let numbered = support(data)
        .replace(
            "arguments: Option<T>,",
            "arguments: Option<T>, pub(super) number: Cell<u64>,",
        )
        .replace(
            "arguments: Some(arguments) }",
            "arguments: Some(arguments), number: Cell::new(u64::MAX) }",
        );
    let mut items = plan.items();
    items.extend(plan.boundary_items());
    items.extend([numbered, BOUNDARY.to_owned()]);
    if externals.is_some() {
        items.push(OUTPUT.to_owned());
    }
    (items.join("\n"), services.collect())
}
