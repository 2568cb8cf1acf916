//! Recognises the files of other toolboxes, to say how they can be converted.

use std::path::Path;

use crate::text::utf16;
use crate::{Diagnostic, Result};

/// A binary file has a zero among so many first bytes.
const TELLING_BYTES: usize = 64;

/// Fails if a file's name or first bytes show it to be in a format that no tool here reads.
pub fn refuse_foreign(name: &str, start: &[u8]) -> Result<()> {
    let suffix = Path::new(name)
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let has_zero = start.iter().take(TELLING_BYTES).any(|&byte| byte == 0);
    let binary = has_zero && utf16(start).is_none();
    let (what, advice) = match &*suffix {
        "bcg" => (
            "a graph in CADP's binary format BCG",
            "convert it with CADP: bcg_io FILE.bcg FILE.aut",
        ),
        "lts" => (
            "a graph in mCRL2's binary format",
            "convert it with mCRL2: ltsconvert FILE.lts FILE.aut",
        ),
        "mcrl2" | "lps" => (
            "an mCRL2 model",
            "make its graph with mCRL2: \
             mcrl22lps FILE.mcrl2 FILE.lps, then lps2lts FILE.lps FILE.aut",
        ),
        _ if binary => (
            "a binary file, not text",
            "if it is a graph, convert it to .aut: \
             with bcg_io from CADP's .bcg, with ltsconvert from mCRL2's .lts",
        ),
        _ => return Ok(()),
    };
    Err(Diagnostic::error(format!("{name} is {what}")).hint(advice))
}
