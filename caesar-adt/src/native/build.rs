//! Compiles a library with rustc, and keeps it in a cache under the hash of its source.
//!
//! Whoever can write to the cache can run code as its user, so it must belong to that user alone.
//! A library is built aside and then renamed, so tools that run side by side see it whole or not at all.

use std::env::{self, consts};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{fs, io};

use alesia_formats::{Diagnostic, Result};
use sha2::{Digest, Sha256};

use crate::Externals;

const FLAGS: [&str; 7] = [
    "--edition=2021",
    "--crate-type=cdylib",
    "--crate-name=types",
    "-Copt-level=3",
    "-Cstrip=symbols",
    "--cap-lints=allow",
    "--color=never",
];
const ASIDE: &str = "building-";
/// A build that is older than this was killed.
const ABANDONED: Duration = Duration::from_secs(24 * 3600);

fn cache() -> Result<PathBuf> {
    let named = |name| {
        env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let usual = || {
        named("XDG_CACHE_HOME")
            .or_else(|| Some(env::home_dir()?.join(".cache")))
            .map(|base| base.join("alesia"))
    };
    let elsewhere = "ALESIA_CACHE names another folder";
    let folder = named("ALESIA_CACHE").or_else(usual).ok_or_else(|| {
        Diagnostic::error("there is no home folder for the cache of -native").hint(elsewhere)
    })?;
    make_private(&folder).map_err(|error| {
        Diagnostic::error(format!(
            "cannot use {} as the cache of -native: {error}",
            folder.display()
        ))
        .hint(elsewhere)
    })?;
    Ok(folder)
}

#[cfg(unix)]
fn make_private(folder: &Path) -> io::Result<()> {
    use std::os::unix::fs::{DirBuilderExt, MetadataExt};
    fs::DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(folder)?;
    let facts = fs::metadata(folder)?;
    if facts.uid() != rustix::process::geteuid().as_raw() || facts.mode() & 0o022 != 0 {
        return Err(io::Error::other("other users can write to it"));
    }
    Ok(())
}

#[cfg(not(unix))]
fn make_private(folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)
}

/// The file of the compiled library.
pub(super) fn compiled(source: &str, externals: Option<&Externals>) -> Result<PathBuf> {
    let own_code = externals.map_or("", |file| &file.text);
    let digest = Sha256::digest([source, own_code, &FLAGS.concat(), consts::ARCH].join("\0"));
    let name: String = digest.iter().map(|byte| format!("{byte:02x}")).collect();
    let folder = cache()?;
    let library = folder.join(name + consts::DLL_SUFFIX);
    if library.is_file() {
        return Ok(library);
    }
    sweep(&folder);
    let failed =
        |error| Diagnostic::error(format!("cannot write to {}: {error}", folder.display()));
    let aside = tempfile::Builder::new()
        .prefix(ASIDE)
        .tempdir_in(&folder)
        .map_err(failed)?;
    fs::write(aside.path().join("types.rs"), source)
        .and_then(|()| fs::write(aside.path().join("external.rs"), own_code))
        .map_err(failed)?;
    run_rustc(aside.path(), externals)?;
    let built = aside.path().join("library");
    fs::File::open(&built)
        .and_then(|file| file.sync_all())
        .and_then(|()| fs::rename(&built, &library))
        .map_err(failed)?;
    Ok(library)
}

fn run_rustc(folder: &Path, externals: Option<&Externals>) -> Result<()> {
    let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or_else(|| "rustc".into()));
    let done = rustc
        .args(FLAGS)
        .args(["types.rs", "-o", "library"])
        .current_dir(folder)
        .stdin(Stdio::null())
        .output()
        .map_err(|error| {
            let cause = if error.kind() == io::ErrorKind::NotFound {
                "it is not on the PATH".to_owned()
            } else {
                error.to_string()
            };
            Diagnostic::error(format!(
                "-native needs rustc, the Rust compiler, and {cause}"
            ))
            .hint("install Rust, or leave out -native: only external code needs it")
        })?;
    if done.status.success() {
        return Ok(());
    }
    let said = String::from_utf8_lossy(&done.stderr).replace(
        "external.rs",
        externals.map_or("external.rs", |file| &file.name),
    );
    let error = Diagnostic::error(format!(
        "rustc could not compile the data types:\n{}",
        said.lines().take(60).collect::<Vec<_>>().join("\n")
    ));
    Err(if externals.is_some() {
        error.hint("caesar-adt -external shows the names and types that are expected")
    } else {
        error
    })
}

/// Removes what killed builds have left. That is a courtesy, so a failure is of no account.
fn sweep(folder: &Path) {
    for entry in fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .filter(|entry| entry.file_name().to_string_lossy().starts_with(ASIDE))
    {
        if entry
            .metadata()
            .and_then(|facts| facts.modified())
            .is_ok_and(|time| time.elapsed().is_ok_and(|age| age > ABANDONED))
        {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}
