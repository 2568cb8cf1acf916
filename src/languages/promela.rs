//! Promela programs.

use std::path::Path;

use alesia_formats::{Relabelling, Result};
use alesia_promela::Program;

use crate::Options;
use crate::host::Host;
use crate::source::Source;

pub(super) fn read<'a>(
    host: &dyn Host,
    path: &Path,
    options: &Options,
    rules: &'a Relabelling,
) -> Result<Source<'a>> {
    let options = alesia_promela::Options {
        definitions: options.definitions.clone(),
        folders: options.folders.clone(),
        formulas: Vec::new(),
    };
    let model = read_program(host, path, &options)?.settle(host.settings())?;
    Ok(Source::of_model(model, rules))
}

pub(crate) fn read_program(
    host: &dyn Host,
    path: &Path,
    options: &alesia_promela::Options,
) -> Result<Program> {
    let mut program = Program::read(&host.name(path), &host.read(path)?, options)?;
    for file in &program.included {
        host.note_included(file, program.sources());
    }
    host.warn(std::mem::take(&mut program.warnings));
    Ok(program)
}
