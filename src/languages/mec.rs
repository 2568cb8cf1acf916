//! The last system of a MEC script.

use std::path::Path;

use alesia_formats::{Relabelling, Result};
use alesia_mec::{Engine, Script};

use crate::Options;
use crate::host::Host;
use crate::source::Source;

pub(super) fn read<'a>(
    host: &dyn Host,
    path: &Path,
    _options: &Options,
    rules: &'a Relabelling,
) -> Result<Source<'a>> {
    let text = host.read(path)?;
    let script = Script::run(&host.name(path), &text, Engine::Explicit, host.settings())?;
    Source::of_graph(host, script.graph()?, rules)
}
