//! Runs the Rust compiler, and reads its list of what the user's code takes in.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::{env, fs, io};

use alesia_formats::{Diagnostic, Result};

use super::cache::{cannot_write, digest};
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
/// The functions of the C library that `templates/output.rs` stands in for.
const WRAPPED: &str = "-Clink-arg=-Wl,--wrap=write,--wrap=writev,--wrap=open64,--wrap=fork,\
    --wrap=posix_spawn_file_actions_init";
const GENERATED: &str = "types.rs";
/// The user's code, if it cannot be compiled where it is.
pub(super) const COPY: &str = "external.rs";

/// What the user's code takes in, besides its own file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Dependencies {
    /// What `mod`, `include!` and their like name.
    pub files: Vec<PathBuf>,
    /// What `env!` and `option_env!` name.
    pub variables: Vec<String>,
}

/// The compiler, set up for one file of the user's, or for none.
pub(super) struct Rustc<'a> {
    program: OsString,
    externals: Option<&'a Externals>,
    /// The full path of that file, if it can be compiled in place, beside what it includes.
    pub home: Option<String>,
}

impl<'a> Rustc<'a> {
    pub(super) fn new(externals: Option<&'a Externals>) -> Self {
        let program = env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
        // The compiler runs in another folder.
        let is_path = Path::new(&program).components().count() > 1;
        let program = match std::path::absolute(&program) {
            Ok(full) if is_path => full.into(),
            _ => program,
        };
        Self {
            program,
            externals,
            home: externals.and_then(Externals::full_path),
        }
    }

    /// Generated code checks its own arithmetic and prints nothing, so it needs no more than [`FLAGS`].
    pub(super) fn flags(&self) -> Vec<&'static str> {
        let mut flags = FLAGS.to_vec();
        if self.externals.is_some() {
            flags.push("-Coverflow-checks=on");
            if cfg!(target_os = "linux") {
                flags.push(WRAPPED);
            }
        }
        flags
    }

    /// Tells this compiler from others, by its version, its target, and the file that is run,
    /// which may be a script that adds flags. `None` if there is no compiler.
    pub(super) fn identity(&self, folder: &Path) -> Option<String> {
        let version = self.run(&["-vV"], folder).ok()?;
        if !version.status.success() {
            return None;
        }
        let path = env::var_os("PATH").unwrap_or_default();
        let mut candidates = env::split_paths(&path).map(|folder| folder.join(&self.program));
        let facts = candidates.find_map(|file| fs::metadata(file).ok());
        let stamp = facts.map(|facts| (facts.len(), facts.modified().ok()));
        let program = format!("{:?} {stamp:?}", self.program);
        Some(digest([version.stdout, program.into_bytes()]))
    }

    /// Expands the macros of a source, in an empty folder, to see what they take in.
    pub(super) fn dependencies(&self, source: &str, folder: &Path) -> Result<Dependencies> {
        if self.externals.is_none() {
            return Ok(Dependencies::default());
        }
        self.translate(source, "--emit=dep-info=dependencies", folder)?;
        self.read_dependencies(folder)
    }

    /// Compiles a source to the file `library` of a folder, and says what was taken in.
    pub(super) fn compile(&self, source: &str, folder: &Path) -> Result<Dependencies> {
        self.translate(source, "--emit=dep-info=dependencies,link=library", folder)?;
        self.read_dependencies(folder)
    }

    fn run(&self, arguments: &[&str], folder: &Path) -> io::Result<Output> {
        Command::new(&self.program)
            .args(arguments)
            .current_dir(folder)
            .stdin(Stdio::null())
            .output()
    }

    fn translate(&self, source: &str, emit: &str, folder: &Path) -> Result<()> {
        let write = |name, text: &str| {
            fs::write(folder.join(name), text).map_err(|error| cannot_write(folder, &error))
        };
        let module = match (self.externals, &self.home) {
            (None, _) => String::new(),
            (Some(_), Some(home)) => format!("#[path = {home:?}] pub mod external;"),
            (Some(file), None) => {
                write(COPY, &file.text)?;
                "pub mod external;".to_owned()
            }
        };
        write(GENERATED, &format!("{source}\n{module}"))?;
        let arguments = [&self.flags()[..], &[emit, GENERATED]].concat();
        let done = self
            .run(&arguments, folder)
            .map_err(|error| self.absent(&error))?;
        if done.status.success() {
            return Ok(());
        }
        let said = self.as_named(&String::from_utf8_lossy(&done.stderr));
        let error = Diagnostic::error(format!(
            "rustc could not compile the data types:\n{}",
            said.lines().take(60).collect::<Vec<_>>().join("\n")
        ));
        let is_lost = said.contains("couldn't read") || said.contains("file not found for module");
        Err(match (self.externals, &self.home) {
            (Some(_), None) if is_lost => {
                error.hint("code that includes other files must itself be in a file, in UTF-8")
            }
            (Some(_), _) if !is_lost => {
                error.hint("caesar-adt -external shows the names and types that are expected")
            }
            _ => error,
        })
    }

    fn absent(&self, error: &io::Error) -> Diagnostic {
        let cause = if error.kind() == io::ErrorKind::NotFound {
            "it is not on the PATH".to_owned()
        } else {
            error.to_string()
        };
        let hint = match self.externals {
            Some(_) => "install Rust, or name its compiler in RUSTC",
            None => "install Rust, or leave out -native: only external code needs it",
        };
        Diagnostic::error(format!(
            "-native needs rustc, the Rust compiler, and {cause}"
        ))
        .hint(hint)
    }

    /// A message of the compiler, with the user's file under the name that the user gave.
    fn as_named(&self, said: &str) -> String {
        match self.externals {
            Some(file) => said.replace(self.home.as_deref().unwrap_or(COPY), &file.name),
            None => said.to_owned(),
        }
    }

    /// After the rules for make, each file has a line `FILE:`, and each variable a comment.
    fn read_dependencies(&self, folder: &Path) -> Result<Dependencies> {
        let text = fs::read_to_string(folder.join("dependencies")).map_err(|error| {
            Diagnostic::error(format!(
                "rustc has not listed the files that it read: {error}"
            ))
        })?;
        let own = [GENERATED, self.home.as_deref().unwrap_or(COPY)];
        let mut dependencies = Dependencies::default();
        for line in text.lines() {
            if let Some(setting) = line.strip_prefix("# env-dep:") {
                let name = setting.split_once('=').map_or(setting, |(name, _)| name);
                dependencies.variables.push(name.to_owned());
            } else if let Some(escaped) = line.strip_suffix(':')
                && !line.starts_with("dependencies: ")
                && !line.starts_with("library: ")
            {
                let file = escaped.replace("\\ ", " ");
                if !own.contains(&&*file) {
                    dependencies.files.push(folder.join(file));
                }
            }
        }
        dependencies.files.sort();
        dependencies.variables.sort();
        Ok(dependencies)
    }
}
