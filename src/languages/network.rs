//! Networks of graphs, in `.exp` files.

use std::path::{Path, PathBuf};

use alesia_aldebaran::{Network, NetworkFiles};
use alesia_engines::Relabelled;
use alesia_formats::{Graph, Relabelling, Result};

use crate::Options;
use crate::host::{Host, suffix};
use crate::source::Source;

pub(super) const SUFFIX: &str = "exp";

pub(super) fn read<'a>(
    host: &dyn Host,
    path: &Path,
    options: &Options,
    rules: &'a Relabelling,
) -> Result<Source<'a>> {
    let network = Network::open(path, &mut Files { host, options })?;
    let actions = network.actions().clone();
    let model = Relabelled::wrap_expecting(Box::new(network), rules, &actions);
    Ok(Source::Model(model))
}

struct Files<'a> {
    host: &'a dyn Host,
    options: &'a Options,
}

impl NetworkFiles for Files<'_> {
    fn is_network(&self, path: &Path) -> bool {
        suffix(path) == SUFFIX
    }

    /// The suffix `.aut` may be left out of a name.
    fn graph(&mut self, path: &Path) -> Result<Graph> {
        let mut path = path.to_owned();
        if path.extension().is_none() && !path.exists() {
            path.set_extension("aut");
        }
        // Labels are hidden and renamed in the whole network, after its parts have met.
        let no_rules = Relabelling::default();
        let source = super::read(self.host, &path, self.options, &no_rules)?;
        Ok(source.into_whole(self.host)?.graph)
    }

    fn text(&mut self, path: &Path) -> Result<Vec<u8>> {
        self.host.read(path)
    }

    fn name(&self, path: &Path) -> String {
        self.host.name(path)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }
}
