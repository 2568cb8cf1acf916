//! Reads PNML.
//!
//! `xml` walks through the text, and `elements` makes a [`Draft`] of each net in it, with the help of
//! `dialects` and `tools`. Then `flatten` follows the references of one and joins its arcs, and
//! `units` nests its places.

mod dialects;
mod elements;
mod flatten;
mod tools;
mod units;
mod xml;

use std::borrow::Cow;

use alesia_base::words::listed;
use alesia_formats::{Diagnostic, Result, Sources, Span, decode};

use crate::Net;
use crate::net::{Place, Transition};
use dialects::ArcKind;
use xml::Document;

/// So many of the first bytes tell XML from other text.
const TELLING_BYTES: usize = 4096;
/// A message lists so many nets.
const MOST_LISTED: usize = 10;
const MOST_WARNINGS: usize = 50;

/// A net as the text has it. Its transitions have no arcs yet.
#[derive(Default)]
struct Draft<'a> {
    id: String,
    span: Span,
    places: Vec<Place>,
    transitions: Vec<Transition>,
    references: Vec<Reference<'a>>,
    arcs: Vec<Arc<'a>>,
    units: Vec<ListedUnit>,
    warnings: Vec<Diagnostic>,
    /// Why the rest of it was not read. That matters only if it is the net that is wanted.
    error: Option<Diagnostic>,
}

impl Draft<'_> {
    /// Adds a warning, unless the same has been said of another place in the text.
    fn warn(&mut self, sources: &Sources, span: Span, cause: String) {
        let is_new = self.warnings.iter().all(|earlier| earlier.cause() != cause);
        if is_new && self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(sources.warning(span, cause));
        }
    }
}

/// Another id for a place or a transition.
struct Reference<'a> {
    id: Cow<'a, str>,
    target: Cow<'a, str>,
    is_place: bool,
    span: Span,
}

struct Arc<'a> {
    source: Cow<'a, str>,
    target: Cow<'a, str>,
    kind: ArcKind,
    weight: u64,
    span: Span,
}

/// A unit, with the ids of its places and of its subunits between blanks.
struct ListedUnit {
    id: String,
    places: String,
    subunits: String,
    span: Span,
}

/// Whether a text starts as XML does, and as no other language of the toolbox.
pub fn is_xml(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(TELLING_BYTES)];
    decode(start).trim_start().starts_with('<')
}

impl Net {
    /// Reads the text of a file that messages call `name`. Of several nets, `wanted` is the id of one.
    pub fn read(name: &str, bytes: &[u8], wanted: Option<&str>) -> Result<Self> {
        let mut sources = Sources::default();
        let file = sources.add(name, xml::decode(bytes))?;
        if sources.text(file).trim().is_empty() {
            let cause = format!("{name} is empty: expected a net");
            return Err(Diagnostic::error(cause));
        }
        let drafts = read_nets(&mut Document::new(&sources, file), file)?;
        let mut draft = choose(drafts, wanted, &sources)?;
        if let Some(error) = draft.error.take() {
            return Err(error);
        }
        flatten::flatten(draft, &sources)
    }
}

/// There is at least one.
fn read_nets<'a>(document: &mut Document<'a>, file: Span) -> Result<Vec<Draft<'a>>> {
    let sources = document.sources;
    let Some(root) = document.next_child()? else {
        return Err(sources.error(file.part(0..0), "expected <pnml>, but there is no element"));
    };
    let mut drafts = Vec::new();
    match root.name {
        "net" => drafts.push(elements::read_net(document, &root)?),
        "pnml" => {
            while let Some(child) = document.next_child()? {
                match child.name {
                    "net" => drafts.push(elements::read_net(document, &child)?),
                    "toolspecific" => document.skip()?,
                    name if dialects::is_harmless(name) => document.skip()?,
                    name => {
                        let cause = format!("expected <net>, and not <{name}>");
                        return Err(sources.error(child.span, cause));
                    }
                }
            }
        }
        name => {
            let cause = format!("expected <pnml>, and not <{name}>");
            return Err(sources.error(root.span, cause));
        }
    }
    if let Some(further) = document.next_child()? {
        let cause = format!("there is more after the end of <{}>", root.name);
        return Err(sources.error(further.span, cause));
    }
    if drafts.is_empty() {
        return Err(sources.error(root.span, "this holds no <net>"));
    }
    Ok(drafts)
}

fn choose<'a>(
    mut drafts: Vec<Draft<'a>>,
    wanted: Option<&str>,
    sources: &Sources,
) -> Result<Draft<'a>> {
    if drafts.len() == 1 {
        return Ok(drafts.remove(0));
    }
    let mut fitting = Vec::new();
    for (position, draft) in drafts.iter().enumerate() {
        if wanted == Some(&draft.id) {
            fitting.push(position);
        }
    }
    let (position, cause) = match (wanted, &fitting[..]) {
        (_, &[only]) => return Ok(drafts.swap_remove(only)),
        (None, _) => (1, format!("this file holds {} nets", drafts.len())),
        (Some(id), []) => (0, format!("no net has the id {id}")),
        (Some(id), &[_, second, ..]) => (second, format!("several nets have the id {id}")),
    };
    let ids = listed(drafts.iter().take(MOST_LISTED).map(|draft| &draft.id));
    let error = sources.error(drafts[position].span, cause);
    Err(error.hint(format!("-root ID chooses one of {ids}")))
}
