//! The flags that say how to read a LOTOS specification, and the reading of it or of a Promela program.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use alesia_caesar::{Net, Pass, Simulation};
use alesia_caesar_adt::{Externals, Program, Ranges};
use alesia_formats::{Diagnostic, Result, decode};
use alesia_lotos::{Options, Specification};

use super::output::{appended, suffix};
use super::{Session, is_standard};

const SUFFIXES: [&str; 3] = ["lotos", "lot", "l"];

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Reading LOTOS")]
pub(crate) struct DataFlags {
    /// Look for libraries in FOLDER too
    #[arg(short = 'I', value_name = "FOLDER")]
    folders: Vec<PathBuf>,
    /// Enumerate naturals over 0..N-1
    #[arg(long, value_name = "N", default_value_t = Ranges::default().numerals, value_parser = clap::value_parser!(u64).range(1..))]
    numeral: u64,
    /// Enumerate one sort of numbers over its own range
    #[arg(long, value_name = "SORT=LO..HI", value_parser = range)]
    range: Vec<(String, RangeInclusive<i128>)>,
    /// Compile the data types with rustc, or find them in the cache
    #[arg(long)]
    native: bool,
    /// The Rust code of external sorts and operations; it implies -native
    #[arg(long, value_name = "FILE.rs")]
    rust: Option<PathBuf>,
}

#[derive(clap::Args, Debug)]
pub(crate) struct LotosFlags {
    #[command(flatten)]
    pub data: DataFlags,
    /// Run this instantiation instead of the specification's behaviour
    #[arg(long, value_name = "'P [G] (V)'", help_heading = "Reading LOTOS")]
    root: Option<String>,
}

fn range(text: &str) -> std::result::Result<(String, RangeInclusive<i128>), String> {
    let parts = text
        .split_once('=')
        .and_then(|(sort, range)| Some((sort.trim(), range.split_once("..")?)));
    match parts.map(|(sort, (low, high))| (sort, low.trim().parse(), high.trim().parse())) {
        Some((sort, Ok(low), Ok(high))) if low <= high => Ok((sort.to_owned(), low..=high)),
        _ => Err("expected a sort and a range that is not empty, as in Nat=0..3".to_owned()),
    }
}

pub(crate) fn is_specification(path: &Path) -> bool {
    SUFFIXES.contains(&&*suffix(path))
}

/// The file of a specification, whose suffix may have been left out.
pub(crate) fn locate(path: Option<&Path>) -> Result<PathBuf> {
    let Some(path) = path else {
        return Session::implied_input("the specification");
    };
    let mut completed = SUFFIXES
        .iter()
        .map(|suffix| appended(path, &format!(".{suffix}")));
    Ok(completed
        .find(|longer| !path.is_file() && longer.is_file())
        .unwrap_or_else(|| path.to_owned()))
}

pub(crate) fn read_promela(
    session: &Session,
    path: &Path,
    options: &alesia_promela::Options,
) -> Result<alesia_promela::Program> {
    let mut program =
        alesia_promela::Program::read(&Session::name(path), &session.read(path)?, options)?;
    session.note_included(&program.included, program.sources());
    session.warn(std::mem::take(&mut program.warnings));
    Ok(program)
}

impl DataFlags {
    pub(crate) fn read(
        &self,
        session: &Session,
        path: &Path,
        options: Options,
    ) -> Result<Specification> {
        let options = Options {
            library_folders: self.folders.clone(),
            ..options
        };
        let mut specification =
            alesia_lotos::read(&Session::name(path), &session.read(path)?, &options)?;
        session.note_included(&specification.libraries, &specification.sources);
        let in_c = ["t", "f"]
            .map(|suffix| path.with_extension(suffix))
            .into_iter()
            .filter(|file| self.rust.is_none() && !is_standard(path) && file.is_file());
        session.warn(in_c.map(|file| {
            let warning = Diagnostic::warning(format!("{} is C code for CADP, and is not read", file.display()));
            warning.hint("write it in Rust and name that file with -rust; caesar-adt -external writes a skeleton")
        }));
        session.warn(std::mem::take(&mut specification.warnings));
        Ok(specification)
    }

    pub(crate) fn ranges(&self) -> Ranges {
        Ranges {
            numerals: self.numeral,
            by_sort: self.range.clone(),
        }
    }

    pub(crate) fn rust_file(&self) -> Option<&Path> {
        self.rust.as_deref()
    }

    pub(crate) fn externals(&self, session: &Session) -> Result<Option<Externals>> {
        let Some(path) = &self.rust else {
            return Ok(None);
        };
        Ok(Some(Externals {
            name: Session::name(path),
            text: decode(&session.read_as(path, "rust")?),
        }))
    }

    /// Gives a program native code, if that was asked for.
    pub(crate) fn equip(&self, session: &Session, program: &mut Program) -> Result<()> {
        if self.native || self.rust.is_some() {
            program.go_native(self.externals(session)?.as_ref())?;
            for file in program.native_inputs() {
                session.protect(file);
            }
        }
        Ok(())
    }
}

impl LotosFlags {
    /// What the model depends on, beside the contents of files.
    pub(crate) fn identity(&self) -> String {
        format!("{:?}", (&self.root, self.data.numeral, &self.data.range))
    }

    pub(crate) fn read(&self, session: &Session, path: &Path) -> Result<Specification> {
        self.data.read(
            session,
            path,
            Options {
                root: self.root.clone(),
                ..Options::default()
            },
        )
    }

    pub(crate) fn simulate(&self, session: &Session, net: Net) -> Result<Simulation> {
        let equip = |program: &mut Program| self.data.equip(session, program);
        let mut simulation = Simulation::new(net, self.data.ranges(), equip)?;
        if session.strict {
            simulation.refuse_cuts();
        }
        Ok(simulation)
    }

    /// The model of a specification, with every pass that keeps its behaviour.
    pub(crate) fn model(&self, session: &Session, path: &Path) -> Result<Simulation> {
        let compiled = alesia_caesar::compile(self.read(session, path)?, &Pass::STRONG)?;
        session.warn(compiled.warnings);
        self.simulate(session, compiled.net)
    }
}
