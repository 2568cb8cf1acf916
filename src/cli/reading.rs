//! The flags that say how to read a system. Each set of them gives [`Options`] of the library.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use alesia_caesar_adt::Ranges;
use alesia_formats::Result;
use alesia_lnt::Diff;

use super::{Session, implied_input};
use crate::Options;
use crate::languages::lotos;

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Reading LOTOS and LNT")]
pub(crate) struct DataFlags {
    /// Look for libraries and modules in FOLDER too
    #[arg(short = 'I', value_name = "FOLDER")]
    folders: Vec<PathBuf>,
    /// Enumerate naturals over 0..N-1
    #[arg(long, value_name = "N", default_value_t = Ranges::default().numerals)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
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
    /// What diff means in LNT [default: minus, with a warning]
    #[arg(long, value_name = "MEANING", value_parser = ["minus", "symmetric"])]
    diff: Option<String>,
}

#[derive(clap::Args, Debug)]
pub(crate) struct LotosFlags {
    #[command(flatten)]
    data: DataFlags,
    /// Run this instantiation instead of the specification's behaviour; in PNML, the net with this id
    #[arg(
        long,
        visible_alias = "main",
        value_name = "'P [G] (V)'",
        help_heading = "Reading LOTOS and LNT"
    )]
    root: Option<String>,
}

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Hiding and renaming")]
pub(crate) struct LabelFlags {
    /// Hide the labels that a .hid file picks
    #[arg(long, value_name = "FILE")]
    hide: Vec<PathBuf>,
    /// Rename the labels that are not hidden by a .ren file
    #[arg(long, value_name = "FILE")]
    rename: Vec<PathBuf>,
    /// Hide these gates
    #[arg(long, value_name = "G,H", value_delimiter = ',')]
    hide_gates: Vec<String>,
    /// Hide all gates but these
    #[arg(long, value_name = "G,H", value_delimiter = ',')]
    keep_gates: Vec<String>,
}

#[derive(clap::Args, Debug)]
pub(crate) struct GraphFlags {
    #[command(flatten)]
    labels: LabelFlags,
    /// The internal action of .aut files [default: tau if it occurs, else i]
    #[arg(long, value_name = "LABEL", help_heading = "Hiding and renaming")]
    tau: Option<String>,
    #[command(flatten)]
    lotos: LotosFlags,
}

impl DataFlags {
    pub(crate) fn options(&self, session: &Session) -> Options {
        Options {
            folders: self.folders.clone(),
            numerals: self.numeral,
            ranges: self.range.clone(),
            strict: session.strict,
            native: self.native,
            rust: self.rust.clone(),
            diff: self.diff.as_deref().map(|meaning| match meaning {
                "minus" => Diff::Minus,
                _ => Diff::Symmetric,
            }),
            ..Options::default()
        }
    }
}

impl LotosFlags {
    pub(crate) fn options(&self, session: &Session) -> Options {
        Options {
            root: self.root.clone(),
            ..self.data.options(session)
        }
    }

    /// What the model depends on, beside the contents of files. Stored checkpoints are known by this text.
    pub(crate) fn identity(&self) -> String {
        let (root, data) = (&self.root, &self.data);
        let diff = data.diff.as_deref().filter(|&meaning| meaning != "minus");
        let diff = diff.unwrap_or_default();
        format!("({root:?}, {}, {:?}){diff}", data.numeral, data.range)
    }
}

impl LabelFlags {
    pub(crate) fn added_to(&self, options: Options) -> Options {
        Options {
            hide_files: self.hide.clone(),
            rename_files: self.rename.clone(),
            hide_gates: self.hide_gates.clone(),
            keep_gates: self.keep_gates.clone(),
            ..options
        }
    }

    /// What the labels depend on, beside the contents of files. Stored checkpoints are known by this text.
    pub(crate) fn identity(&self) -> String {
        let files = self.hide.len();
        format!("({files}, {:?}, {:?})", self.hide_gates, self.keep_gates)
    }
}

impl GraphFlags {
    pub(crate) fn options(&self, session: &Session) -> Options {
        Options {
            internal: self.tau.clone(),
            ..self.labels.added_to(self.lotos.options(session))
        }
    }
}

fn range(text: &str) -> std::result::Result<(String, RangeInclusive<i128>), &'static str> {
    if let Some((sort, bounds)) = text.split_once('=')
        && let Some((low, high)) = bounds.split_once("..")
        && let (Ok(low), Ok(high)) = (low.trim().parse(), high.trim().parse())
        && low <= high
    {
        return Ok((sort.trim().to_owned(), low..=high));
    }
    Err("expected a sort and a range that is not empty, as in Nat=0..3")
}

/// The file of a specification, whose suffix may have been left out.
pub(crate) fn locate_specification(path: Option<&Path>) -> Result<PathBuf> {
    let Some(path) = path else {
        return implied_input("the specification");
    };
    if !path.is_file() {
        for suffix in lotos::SUFFIXES {
            let mut longer = path.as_os_str().to_owned();
            longer.push(format!(".{suffix}"));
            if Path::new(&longer).is_file() {
                return Ok(longer.into());
            }
        }
    }
    Ok(path.to_owned())
}
