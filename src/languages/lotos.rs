//! Specifications in LOTOS or LNT. The tools that stop halfway, at the data types or the net, use the steps.

use std::path::Path;

use alesia_caesar::{Folded, Folding, Net, Pass, Simulation};
use alesia_caesar_adt::{Externals, Program};
use alesia_formats::{Diagnostic, Relabelling, Result, decode};
use alesia_lotos::Specification;

use crate::host::{Host, Role, suffix};
use crate::source::Source;
use crate::{Engine, Options};

pub(crate) const SUFFIXES: &[&str] = &["lotos", "lot", "l", LNT];
const LNT: &str = "lnt";
/// The suffixes of the files in which CADP finds external sorts and operations.
const SUFFIXES_OF_C: [&str; 4] = ["t", "f", "tnt", "fnt"];

pub(super) fn read<'a>(
    host: &dyn Host,
    path: &Path,
    options: &Options,
    rules: &'a Relabelling,
) -> Result<Source<'a>> {
    let specification = read_specification(host, path, options, &parser_options(options))?;
    if let Some(folding) = folding(&specification, options.engine) {
        return Ok(Source::of_model(
            simulate_folded(host, folding, options)?,
            rules,
        ));
    }
    let compiled = alesia_caesar::compile(specification, &Pass::STRONG)?;
    host.warn(compiled.warnings);
    let simulation = simulate(host, compiled.net, options)?;
    Ok(Source::of_model(simulation, rules))
}

pub(crate) fn parser_options(options: &Options) -> alesia_lotos::Options {
    alesia_lotos::Options {
        library_folders: options.folders.clone(),
        root: options.root.clone(),
        ..alesia_lotos::Options::default()
    }
}

pub(crate) fn read_specification(
    host: &dyn Host,
    path: &Path,
    options: &Options,
    parser_options: &alesia_lotos::Options,
) -> Result<Specification> {
    parse_specification(host, path, &host.read(path)?, options, parser_options)
}

/// The specification in a text that has been read from a path.
pub(crate) fn parse_specification(
    host: &dyn Host,
    path: &Path,
    text: &[u8],
    options: &Options,
    parser_options: &alesia_lotos::Options,
) -> Result<Specification> {
    let is_lnt = is_lnt(path, text);
    let mut specification = if is_lnt {
        alesia_lnt::read(
            &host.name(path),
            text,
            &lnt_options(options, parser_options),
        )?
    } else {
        alesia_lotos::read(&host.name(path), text, parser_options)?
    };
    if is_lnt {
        host.note_fallible(&specification, options);
    }
    for library in &specification.libraries {
        host.note_included(library, &specification.sources);
    }
    if options.rust.is_none() && host.is_on_disk(path) {
        warn_of_c_code(host, path);
    }
    host.warn(std::mem::take(&mut specification.warnings));
    Ok(specification)
}

fn lnt_options(options: &Options, of_lotos: &alesia_lotos::Options) -> alesia_lnt::Options {
    let mut own = alesia_lnt::Options::default();
    own.folders.clone_from(&of_lotos.library_folders);
    own.root.clone_from(&of_lotos.root);
    own.expressions.clone_from(&of_lotos.expressions);
    own.is_library = of_lotos.types_suffice;
    own.diff = options.diff;
    own
}

/// Whether a text is LNT and not LOTOS.
pub(crate) fn is_lnt(path: &Path, text: &[u8]) -> bool {
    suffix(path) == LNT || alesia_lnt::is_module(text)
}

fn warn_of_c_code(host: &dyn Host, specification: &Path) {
    for suffix in SUFFIXES_OF_C {
        let file = specification.with_extension(suffix);
        if file.is_file() {
            let cause = format!("{} is C code for CADP, and is not read", file.display());
            let hint = "write it in Rust and name that file with -rust; \
                        caesar-adt -external writes a skeleton";
            host.warn(vec![Diagnostic::warning(cause).hint(hint)]);
        }
    }
}

/// The subsystems of a specification, if an engine gains by them.
pub(crate) fn folding(specification: &Specification, engine: Engine) -> Option<Folding> {
    if engine != Engine::Symbolic {
        return None;
    }
    Folding::of(specification).filter(Folding::pays)
}

pub(crate) fn simulate_folded(
    host: &dyn Host,
    mut folding: Folding,
    options: &Options,
) -> Result<Folded> {
    host.warn(std::mem::take(&mut folding.warnings));
    let externals = read_externals(host, options)?;
    let is_native = options.native || externals.is_some();
    let equip = move |program: &mut Program| {
        if is_native {
            program.go_native(externals.as_ref())?;
        }
        Ok(())
    };
    let mut folded = folding.simulate(options.data_ranges()?, equip)?;
    for file in folded.native_inputs() {
        host.note_dependency(file);
    }
    if options.strict {
        folded.refuse_cuts();
    }
    Ok(folded)
}

/// Makes a model of a net.
pub(crate) fn simulate(host: &dyn Host, net: Net, options: &Options) -> Result<Simulation> {
    let equip = |program: &mut Program| go_native_if_asked(host, program, options);
    let mut simulation = Simulation::new(net, options.data_ranges()?, equip)?;
    if options.strict {
        simulation.refuse_cuts();
    }
    Ok(simulation)
}

pub(crate) fn go_native_if_asked(
    host: &dyn Host,
    program: &mut Program,
    options: &Options,
) -> Result<()> {
    if options.native || options.rust.is_some() {
        program.go_native(read_externals(host, options)?.as_ref())?;
        for file in program.native_inputs() {
            host.note_dependency(file);
        }
    }
    Ok(())
}

/// The user's Rust code, if there is any.
pub(crate) fn read_externals(host: &dyn Host, options: &Options) -> Result<Option<Externals>> {
    let Some(path) = &options.rust else {
        return Ok(None);
    };
    Ok(Some(Externals {
        name: host.name(path),
        text: decode(&host.read_as(path, Role::Rust)?),
    }))
}
