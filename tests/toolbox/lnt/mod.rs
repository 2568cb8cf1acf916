//! LNT, from its text to the tools.

mod errors;
mod examples;
mod failures;
mod random;
mod tools;
mod values;

use crate::command::Folder;

/// A folder with `m.lnt`: some definitions on line 2, and on line 4 the body of a root with the gates G and H.
fn module(definitions: &str, body: &str) -> Folder {
    let text = format!(
        "module m is\n{definitions}\nprocess MAIN [G, H: any] is\n{body}\nend process\nend module\n"
    );
    Folder::new().with("m.lnt", text)
}
