//! Reads files of MCL with their libraries, and checks them on a source.

use std::path::Path;

use alesia_cleopatre::mcl::{Formulas, check_graph, check_model};
use alesia_cleopatre::{Options, Results};
use alesia_formats::{Relabelling, Result};

use crate::host::{Host, Role, suffix};
use crate::source::Source;

pub(crate) fn is_mcl(path: &Path) -> bool {
    suffix(path) == "mcl"
}

pub(crate) fn read(host: &dyn Host, paths: &[&Path]) -> Result<Formulas> {
    let mut read = Vec::new();
    for path in paths {
        read.push((host.name(path), host.read(path)?));
    }
    let files: Vec<(&str, &[u8])> = read.iter().map(|own| (&*own.0, &*own.1)).collect();
    let formulas = Formulas::read(&files, &mut |wanted, asking| {
        let candidates = [Path::new(asking).with_file_name(wanted), wanted.into()];
        let Some(path) = candidates.iter().find(|path| path.is_file()) else {
            return Ok(None);
        };
        Ok(Some((host.name(path), host.read_as(path, Role::Included)?)))
    })?;
    host.warn(formulas.warnings.clone());
    Ok(formulas)
}

/// `rules` are those that the source was read with.
pub(crate) fn check(
    host: &dyn Host,
    source: &Source,
    formulas: &Formulas,
    options: Options,
    rules: &Relabelling,
) -> Result<Results> {
    let settings = host.settings();
    let results = match source {
        Source::Graph(stored) => check_graph(&stored.graph, formulas, options, settings.limits),
        Source::Model(model) => check_model(&**model, formulas, options, settings),
    };
    host.warn(source.model().take_warnings());
    let results = results?;
    if results.complete {
        host.warn([results.warnings.clone(), rules.unused()].concat());
    }
    Ok(results)
}
