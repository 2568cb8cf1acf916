//! Finds the library of some data types in the cache, or compiles it.
//!
//! A library is named by the hash of its source, of the compiler, and of the files and variables
//! that the user's code takes in. Only rustc knows which those are, so a record of the last build
//! lists them. A record that is out of date leads to a name that no library has, never to a wrong one.

use std::env::{self, consts};
use std::fs;
use std::path::{Path, PathBuf};

use alesia_formats::{Diagnostic, Result, Sources};
use alesia_lotos::{Data, Shape, SortId, Specification};
use index_vec::IndexVec;

use super::cache::{Cache, cannot_write, digest};
use super::rustc::{Dependencies, Rustc};
use crate::Externals;
use crate::rust::{Services, library};

/// The first line of a record. It is hashed into every name too.
const FORMAT: &str = "alesia native 1";

/// A compiled library.
pub(super) struct Built {
    pub file: PathBuf,
    pub services: IndexVec<SortId, Services>,
    /// The files that the user's code includes, and one that stands for its variables, if it has any.
    pub inputs: Vec<PathBuf>,
}

/// What a build took in.
struct Record {
    compiler: String,
    dependencies: Dependencies,
}

impl Record {
    fn text(&self) -> String {
        let mut text = format!("{FORMAT}\n{}\n", self.compiler);
        for file in &self.dependencies.files {
            text += &format!("file {}\n", file.display());
        }
        for variable in &self.dependencies.variables {
            text += &format!("variable {variable}\n");
        }
        text
    }

    /// Stands for the values that the variables have now.
    fn settings(&self) -> String {
        let values = self.dependencies.variables.iter().map(env::var_os);
        digest(values.map(|value| format!("{value:?}")))
    }

    /// The name of a file that holds the [settings](Self::settings). Checkpoints know their model by
    /// the contents of files, so this is how they see a variable change.
    fn settings_file(&self) -> Option<String> {
        if self.dependencies.variables.is_empty() {
            return None;
        }
        Some(self.settings() + ".settings")
    }

    fn inputs(&self, cache: &Cache) -> Vec<PathBuf> {
        let mut inputs = self.dependencies.files.clone();
        if let Some(name) = self.settings_file() {
            inputs.push(cache.folder.join(name));
        }
        inputs
    }

    fn read(path: &Path) -> Option<Self> {
        let text = fs::read_to_string(path).ok()?;
        let mut lines = text.strip_prefix(FORMAT)?.lines().skip(1);
        let compiler = lines.next()?.to_owned();
        let mut dependencies = Dependencies::default();
        for line in lines {
            match line.split_once(' ')? {
                ("file", file) => dependencies.files.push(file.into()),
                ("variable", variable) => dependencies.variables.push(variable.to_owned()),
                _ => return None,
            }
        }
        Some(Self {
            compiler,
            dependencies,
        })
    }
}

/// The library that a record calls for, as the files and the variables are now.
struct Wanted {
    name: String,
    source: String,
    services: IndexVec<SortId, Services>,
}

struct Builder<'a> {
    data: &'a Data,
    sources: &'a Sources,
    externals: Option<&'a Externals>,
    rustc: Rustc<'a>,
    /// The source, as long as no included file is known.
    source: String,
    services: IndexVec<SortId, Services>,
}

impl<'a> Builder<'a> {
    fn new(data: &'a Data, sources: &'a Sources, externals: Option<&'a Externals>) -> Self {
        let (source, services) = library(data, sources, externals);
        Self {
            data,
            sources,
            externals,
            rustc: Rustc::new(externals),
            source,
            services,
        }
    }

    /// Stands for all that is known without the compiler's help.
    fn key(&self) -> String {
        digest([
            FORMAT,
            &self.source,
            self.externals.map_or("", |file| &file.text),
            self.rustc.home.as_deref().unwrap_or_default(),
            &self.rustc.flags().join(" "),
            consts::ARCH,
            consts::OS,
        ])
    }

    fn wanted(&self, record: &Record) -> Result<Wanted> {
        let files = &record.dependencies.files;
        let contents = read_all(files)?;
        let (source, services) = match self.externals {
            Some(externals) if !files.is_empty() => {
                library(self.data, self.sources, Some(&externals.joined(&contents)))
            }
            _ => (self.source.clone(), self.services.clone()),
        };
        for (sort, own) in self.data.sorts.iter().zip(&services) {
            if own.compares && !matches!(sort.shape, Shape::Structured | Shape::External) {
                let cause = "numbers and enumerations cannot take an equality of their own";
                return Err(self.sources.error(sort.declaration.span, cause));
            }
        }
        let texts = [&self.key(), &record.text(), &source, &record.settings()];
        let parts = texts.into_iter().map(String::as_bytes);
        let name = digest(parts.chain(contents.iter().map(Vec::as_slice))) + consts::DLL_SUFFIX;
        Ok(Wanted {
            name,
            source,
            services,
        })
    }

    fn find(&self, cache: &Cache, record: Record) -> Option<Built> {
        let wanted = self.wanted(&record).ok()?;
        let file = cache.folder.join(wanted.name);
        let inputs = record.inputs(cache);
        if !file.is_file() || !inputs.iter().all(|input| input.exists()) {
            return None;
        }
        Some(Built {
            file,
            services: wanted.services,
            inputs,
        })
    }

    fn build(&self, cache: &Cache, compiler: String, record_name: &str) -> Result<Built> {
        let aside = cache.aside()?;
        let folder = aside.path();
        let record = Record {
            compiler,
            dependencies: self.rustc.dependencies(&self.source, folder)?,
        };
        let wanted = self.wanted(&record)?;
        let taken_in = self.rustc.compile(&wanted.source, folder)?;
        // The name must stand for what the compiler has read, so nothing may have changed meanwhile.
        if taken_in != record.dependencies
            || self.wanted(&record)?.name != wanted.name
            || self.externals.and_then(Externals::full_path) != self.rustc.home
        {
            let error = Diagnostic::error("the Rust code has changed while it was being compiled");
            return Err(error.hint("run the command again"));
        }
        let file = cache.keep(&folder.join("library"), &wanted.name)?;
        let keep_text = |text: String, name: &str| {
            let draft = folder.join("text");
            fs::write(&draft, text).map_err(|error| cannot_write(folder, &error))?;
            cache.keep(&draft, name)
        };
        if let Some(name) = record.settings_file() {
            keep_text(record.settings(), &name)?;
        }
        keep_text(record.text(), record_name)?;
        Ok(Built {
            file,
            services: wanted.services,
            inputs: record.inputs(cache),
        })
    }
}

pub(crate) fn read_all(files: &[PathBuf]) -> Result<Vec<Vec<u8>>> {
    let read = |file: &PathBuf| {
        fs::read(file)
            .map_err(|error| Diagnostic::error(format!("cannot read {}: {error}", file.display())))
    };
    files.iter().map(read).collect()
}

pub(super) fn compiled(
    data: &Data,
    sources: &Sources,
    externals: Option<&Externals>,
) -> Result<Built> {
    let builder = Builder::new(data, sources, externals);
    let cache = Cache::open()?;
    let compiler = builder.rustc.identity(&cache.folder);
    let record_name = builder.key() + ".inputs";
    if let Some(mut record) = Record::read(&cache.folder.join(&record_name)) {
        // Without a compiler, as on the nodes of a cluster, what the last one built will do.
        if let Some(compiler) = &compiler {
            record.compiler.clone_from(compiler);
        }
        if let Some(built) = builder.find(&cache, record) {
            return Ok(built);
        }
    }
    builder.build(&cache, compiler.unwrap_or_default(), &record_name)
}

/// The files that the user's code includes, by `mod`, `include!` and their like, as full paths.
/// If it may include any, rustc is asked.
pub fn included_files(
    specification: &Specification,
    externals: &Externals,
) -> Result<Vec<PathBuf>> {
    if !externals.may_include() {
        return Ok(Vec::new());
    }
    let builder = Builder::new(&specification.data, &specification.sources, Some(externals));
    let folder = tempfile::tempdir().map_err(|error| cannot_write(&env::temp_dir(), &error))?;
    let dependencies = builder.rustc.dependencies(&builder.source, folder.path())?;
    Ok(dependencies.files)
}
