//! Networks of graphs, in `.exp` files.

use std::path::Path;

use alesia_aldebaran::Network;
use alesia_engines::Relabelled;
use alesia_formats::{Graph, Relabelling, Result};

use crate::Options;
use crate::host::Host;
use crate::source::Source;

pub(super) const SUFFIX: &str = "exp";

pub(super) fn read<'a>(
    host: &dyn Host,
    path: &Path,
    options: &Options,
    rules: &'a Relabelling,
) -> Result<Source<'a>> {
    let network = Network::open(
        path,
        |path| host.read(path),
        |path| component(host, path, options),
    )?;
    let actions = network.actions().clone();
    let model = Relabelled::wrap_expecting(Box::new(network), rules, &actions);
    Ok(Source::Model(model))
}

/// The graph of a part of a network. The suffix `.aut` may be left out of its name.
fn component(host: &dyn Host, path: &Path, options: &Options) -> Result<Graph> {
    let mut path = path.to_owned();
    if path.extension().is_none() && !path.exists() {
        path.set_extension("aut");
    }
    // Labels are hidden and renamed in the whole network, after its parts have met.
    let no_rules = Relabelling::default();
    let source = super::read(host, &path, options, &no_rules)?;
    Ok(source.into_whole(host)?.graph)
}
