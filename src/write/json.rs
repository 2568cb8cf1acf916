//! What all results have in common as JSON.

use serde_json::Value;

/// The version of the shape of the results.
const VERSION: u32 = 1;

/// An object as a line of JSON, with the version first.
pub(crate) fn line(mut object: Value) -> String {
    if let Some(fields) = object.as_object_mut() {
        fields.shift_insert(0, "version".to_owned(), VERSION.into());
    }
    format!("{object}\n")
}

/// The same for a result, which says so if it comes from a cut graph.
pub(crate) fn result_line(mut object: Value, is_cut: bool) -> String {
    if is_cut {
        object["cut"] = true.into();
    }
    line(object)
}
