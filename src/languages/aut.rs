//! Graphs in the `.aut` format, plain or compressed.

use std::path::Path;

use alesia_formats::{Relabelling, Result, aut};

use crate::Options;
use crate::host::Host;
use crate::source::Source;

pub(super) fn read<'a>(
    host: &dyn Host,
    path: &Path,
    options: &Options,
    rules: &'a Relabelling,
) -> Result<Source<'a>> {
    let internal = options.internal.as_deref();
    let loaded = aut::read(&host.name(path), host.open(path)?, internal)?;
    if host.is_on_disk(path) {
        host.protected().add_graph(path);
    }
    host.warn(loaded.warnings);
    Source::of_graph(host, loaded.graph, rules)
}
