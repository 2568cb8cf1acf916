//! Place/transition nets in PNML.

use std::path::Path;

use alesia_formats::{Relabelling, Result};
use alesia_pnml::{Net, TokenGame, is_xml};

use crate::Options;
use crate::host::{Host, plain_path, suffix};
use crate::source::Source;

pub(crate) const SUFFIX: &str = "pnml";

pub(super) fn read<'a>(
    host: &dyn Host,
    path: &Path,
    options: &Options,
    rules: &'a Relabelling,
) -> Result<Source<'a>> {
    let net = parse_net(host, path, &host.read(path)?, options)?;
    Ok(Source::of_model(TokenGame::new(net), rules))
}

/// Whether a text is meant as a net: by the suffix of its path or, as in a pipe, by its looks.
pub(crate) fn is_net(path: &Path, text: &[u8]) -> bool {
    suffix(&plain_path(path)) == SUFFIX || is_xml(text)
}

/// The net in a text that has been read from a path.
pub(crate) fn parse_net(
    host: &dyn Host,
    path: &Path,
    text: &[u8],
    options: &Options,
) -> Result<Net> {
    let mut net = Net::read(&host.name(path), text, options.root.as_deref())?;
    host.warn(net.take_warnings());
    Ok(net)
}
