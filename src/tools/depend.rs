//! `caesar -depend`: a rule for make, with the files that a graph is made from.

use std::path::{Path, PathBuf};

use alesia_formats::{Diagnostic, Result};
use alesia_lotos::Specification;
use serde_json::{Value, json};

use crate::Options;
use crate::cli::{Session, is_standard};
use crate::host::{Host, plain_path};
use crate::languages::lotos::read_externals;

/// Where a name stands in a rule. Some characters mean something to make on one side only.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Target,
    Prerequisite,
}

pub(super) fn write_rule(
    session: &Session,
    options: &Options,
    path: &Path,
    specification: &Specification,
) -> Result<()> {
    let rust = rust_files(session, options, specification)?;
    write_rule_for(session, path, &specification.libraries, &rust)
}

/// The rule for a file that includes some libraries, and whose data is in some Rust files.
pub(super) fn write_rule_for(
    session: &Session,
    path: &Path,
    libraries: &[PathBuf],
    rust: &[PathBuf],
) -> Result<()> {
    let names = |files: &[PathBuf]| -> Value {
        files
            .iter()
            .map(|file| file.display().to_string())
            .collect()
    };
    let mut object = json!({"libraries": names(libraries)});
    if !rust.is_empty() {
        object["rust"] = names(rust);
    }
    // JSON can hold the names that make cannot.
    let text = if session.output_is_json() {
        String::new()
    } else {
        rule(path, &[libraries, rust].concat())?
    };
    session.conclude(|| text, || object)
}

/// The file of `-rust` and those that it includes, unless it comes through a pipe.
fn rust_files(
    session: &Session,
    options: &Options,
    specification: &Specification,
) -> Result<Vec<PathBuf>> {
    let Some(path) = options.rust.as_deref().filter(|path| !is_standard(path)) else {
        return Ok(Vec::new());
    };
    let mut files = vec![path.to_owned()];
    if !path.exists() {
        // make may have a rule for it.
        return Ok(files);
    } else if !path.is_file() {
        return Ok(Vec::new());
    }
    let included = match read_externals(session, options)? {
        Some(externals) => alesia_caesar_adt::included_files(specification, &externals),
        None => Ok(Vec::new()),
    };
    let included = match included {
        Ok(included) => included,
        Err(error) => {
            let (name, cause) = (path.display(), error.cause());
            let warning = format!("the rule lacks any file that {name} includes, since {cause}");
            session.warn(vec![Diagnostic::warning(warning)]);
            return Ok(files);
        }
    };
    // make knows a file by its spelling, so these are spelt as the user spelt their folder.
    let folder = path.parent().unwrap_or(Path::new(""));
    let full = std::path::absolute(path).unwrap_or_default();
    for file in included {
        session.note_dependency(&file);
        files.push(match file.strip_prefix(full.parent().unwrap_or(&full)) {
            Ok(inside) => folder.join(inside),
            Err(_) => file,
        });
    }
    Ok(files)
}

/// Each included file gets an empty rule too, so that make goes on when one has been removed.
fn rule(path: &Path, included: &[PathBuf]) -> Result<String> {
    let graph = plain_path(path).with_extension("aut");
    // A pattern is matched against the files that exist, and the graph may not.
    let name = graph.to_string_lossy();
    if name.contains(['*', '?']) || has_class(&name) {
        return Err(refusal(&graph, "would take it for a pattern"));
    }
    let mut text = format!(
        "{}: {}",
        escaped(&graph, Side::Target)?,
        escaped(path, Side::Prerequisite)?
    );
    for file in included {
        text += &format!(" {}", escaped(file, Side::Prerequisite)?);
    }
    text += "\n";
    for file in included {
        text += &format!("{}:\n", escaped(file, Side::Target)?);
    }
    Ok(text)
}

/// Whether a name holds a pattern such as `[ab]`.
fn has_class(name: &str) -> bool {
    name.find('[').is_some_and(|at| name[at..].contains(']'))
}

fn refusal(path: &Path, reason: &str) -> Diagnostic {
    Diagnostic::error(format!("no rule can name {path:?}: make {reason}"))
        .hint("rename the file or its folder; -json lists any name")
}

/// What make would do with a name that has a meaning as a whole, however it is escaped.
fn misreading(name: &str) -> Option<&'static str> {
    let mut bare = name;
    while let Some(rest) = bare.strip_prefix("./") {
        bare = rest.trim_start_matches('/');
    }
    let is_upper = |byte: u8| byte.is_ascii_uppercase() || byte == b'_';
    let is_special_target = bare
        .strip_prefix('.')
        .is_some_and(|rest| rest.bytes().all(is_upper));
    if bare.starts_with('~') {
        Some("would take the ~ for a home folder")
    } else if name.ends_with(')') {
        Some("would take it for a member of an archive")
    } else if name.ends_with([' ', '&']) || is_special_target {
        Some("would take it for something else")
    } else {
        None
    }
}

/// A name as GNU make reads it.
fn escaped(path: &Path, side: Side) -> Result<String> {
    let Some(name) = path.to_str() else {
        return Err(refusal(path, "would be given a name that is not UTF-8"));
    };
    let name = name.replace(std::path::MAIN_SEPARATOR, "/");
    if let Some(reason) = misreading(&name) {
        return Err(refusal(path, reason));
    }
    let mut text = String::new();
    for character in name.chars() {
        match character {
            '$' => text.push('$'),
            ' ' | '#' | ':' | '*' | '?' => text.push('\\'),
            '[' if has_class(&name) => text.push('\\'),
            '%' if side == Side::Target => text.push('\\'),
            '|' if side == Side::Prerequisite => text.push('\\'),
            // Its backslash does not hide this one in a target, but a function's result is not searched.
            '=' => {
                text += "$(strip =)";
                continue;
            }
            _ if matches!(character, ';' | '\\') || character.is_ascii_control() => {
                let reason = format!("has no sure way to escape {character:?}");
                return Err(refusal(path, &reason));
            }
            _ => {}
        }
        text.push(character);
    }
    Ok(text)
}
