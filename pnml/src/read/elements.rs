//! Reads the elements of one net, in the spelling of the standard or of a common editor.
//!
//! A *label* is what the standard calls a property of a node or an arc, such as a marking or a
//! weight. It is mostly a child with a `<text>` or a `<value>`, but some editors write an attribute.

use std::borrow::Cow;

use alesia_formats::{Diagnostic, Result, Span};

use super::dialects::{self, ArcKind, NetKind};
use super::xml::{Document, Element};
use super::{Arc, Draft, Reference, tools};
use crate::net::{MOST_TOKENS, Place, Transition};

/// The attributes that say which nodes an element is about.
const LINKS: [&str; 4] = ["id", "source", "target", "ref"];

struct Label<'a> {
    name: &'a str,
    value: String,
    span: Span,
}

struct NetReader<'a, 'd> {
    document: &'d mut Document<'a>,
    draft: Draft<'a>,
    /// The colour of the tokens so far, where the text names one.
    colour: Option<String>,
    /// That of the transitions so far. One that all have means nothing.
    priority: Option<Option<String>>,
}

/// Reads to the end of a `<net>`. It fails only if the text is no XML.
pub(super) fn read_net<'a>(document: &mut Document<'a>, net: &Element) -> Result<Draft<'a>> {
    let depth = document.depth();
    let mut reader = NetReader {
        document,
        draft: Draft {
            id: net.attribute("id").unwrap_or("net").to_owned(),
            span: net.span,
            ..Draft::default()
        },
        colour: None,
        priority: None,
    };
    if let Err(error) = reader.check_type(net).and_then(|()| reader.pages()) {
        if reader.document.leave(depth).is_err() {
            return Err(error);
        }
        reader.draft.error = Some(error);
    }
    Ok(reader.draft)
}

impl<'a> NetReader<'a, '_> {
    fn error(&self, span: Span, cause: impl Into<String>) -> Diagnostic {
        self.document.sources.error(span, cause)
    }

    fn refusal(&self, span: Span, feature: &str, sign: &str) -> Diagnostic {
        dialects::refusal(self.document.sources.place(span), feature, sign)
    }

    /// The error for an element or an attribute that has no place here.
    fn unexpected(&self, span: Span, name: &str, parent: &str) -> Diagnostic {
        if let Some(feature) = dialects::feature_of(name) {
            return self.refusal(span, feature, &format!("{name} in <{parent}>"));
        }
        let cause = format!("{name} in <{parent}> is no part of a place/transition net");
        let hint = "if it makes no difference to the runs of the net, remove it";
        self.error(span, cause).hint(hint)
    }

    fn check_type(&mut self, net: &Element) -> Result<()> {
        let address = net.attribute("type").unwrap_or_default();
        match dialects::net_kind(address) {
            NetKind::PlaceTransition => {}
            NetKind::Refused(feature) => {
                return Err(self.refusal(net.span, feature, &format!("the type {address}")));
            }
            NetKind::Unknown => {
                let cause = format!(
                    "the type {address} is not known: it is read as a place/transition net"
                );
                self.draft.warn(self.document.sources, net.span, cause);
            }
        }
        Ok(())
    }

    /// Reads the rest of the net. Pages only group its elements, however deep they go.
    fn pages(&mut self) -> Result<()> {
        let depth = self.document.depth();
        while self.document.depth() >= depth {
            let Some(element) = self.document.next_child()? else {
                continue;
            };
            match element.name {
                "page" => {}
                "place" => self.place(&element)?,
                "transition" => self.transition(&element)?,
                "arc" => self.arc(&element)?,
                "referencePlace" | "referenceTransition" => self.reference(&element)?,
                "toolspecific" => tools::read(self.document, &element, "net", &mut self.draft)?,
                "finalmarkings" | "finalMarkings" => {
                    self.document.skip()?;
                    self.warn_of_final_marking(element.span);
                }
                name if dialects::is_harmless(name) => self.document.skip()?,
                name => return Err(self.unexpected(element.span, name, "net")),
            }
        }
        Ok(())
    }

    fn warn_of_final_marking(&mut self, span: Span) {
        let cause = "final markings are not read: one that enables nothing is a deadlock too";
        self.draft.warn(self.document.sources, span, cause.into());
    }

    fn place(&mut self, element: &Element<'a>) -> Result<()> {
        let id = self.link(element, "id")?.into_owned();
        let mut labels = self.labels(element)?;
        let mut tokens = 0;
        if let Some(label) = self.take(&mut labels, &["initialMarking", "marking"])? {
            tokens = self.tokens(&label)?.unwrap_or(0);
        }
        if let Some(label) = self.take(&mut labels, &["finalMarking"])? {
            self.warn_of_final_marking(label.span);
        }
        let name = name_among(&labels, &id);
        self.refuse_the_rest(&labels, element)?;
        self.draft.places.push(Place {
            id,
            name,
            span: element.span,
            tokens,
            unit: None,
        });
        Ok(())
    }

    fn transition(&mut self, element: &Element<'a>) -> Result<()> {
        let id = self.link(element, "id")?.into_owned();
        let mut labels = self.labels(element)?;
        let priority = self.take(&mut labels, &["priority"])?;
        let span = priority.as_ref().map_or(element.span, |label| label.span);
        let priority = priority.map(|label| label.value);
        if *self.priority.get_or_insert_with(|| priority.clone()) != priority {
            let sign = format!("that of {id} differs from that of the first transition");
            return Err(self.refusal(span, "priorities", &sign));
        }
        let name = name_among(&labels, &id);
        self.refuse_the_rest(&labels, element)?;
        self.draft.transitions.push(Transition {
            id,
            name,
            span: element.span,
            arcs: Vec::new(),
        });
        Ok(())
    }

    fn arc(&mut self, element: &Element<'a>) -> Result<()> {
        let (source, target) = (self.link(element, "source")?, self.link(element, "target")?);
        let mut labels = self.labels(element)?;
        let mut kind = ArcKind::Normal;
        if let Some(label) = self.take(&mut labels, &["type", "arctype", "kind"])? {
            let feature = format!("arcs of the kind {}", label.value);
            let refusal = || self.refusal(label.span, &feature, "only normal, inhibitor and read");
            kind = dialects::arc_kind(&label.value).ok_or_else(refusal)?;
        }
        let mut weight = 1;
        if let Some(label) = self.take(&mut labels, &["inscription", "weight"])? {
            weight = self.tokens(&label)?.unwrap_or(1);
            if weight == 0 {
                return Err(self.error(label.span, "the weight of an arc must be at least 1"));
            }
        }
        self.refuse_the_rest(&labels, element)?;
        self.draft.arcs.push(Arc {
            source,
            target,
            kind,
            weight,
            span: element.span,
        });
        Ok(())
    }

    fn reference(&mut self, element: &Element<'a>) -> Result<()> {
        let reference = Reference {
            id: self.link(element, "id")?,
            target: self.link(element, "ref")?,
            is_place: element.name == "referencePlace",
            span: element.span,
        };
        let labels = self.labels(element)?;
        self.refuse_the_rest(&labels, element)?;
        self.draft.references.push(reference);
        Ok(())
    }

    /// One of the [`LINKS`], which an element must have.
    fn link(&self, element: &Element<'a>, name: &str) -> Result<Cow<'a, str>> {
        let found = element.attributes.iter().find(|(own, _)| *own == name);
        let id = match found.map(|(_, value)| value) {
            Some(Cow::Borrowed(id)) => Cow::Borrowed(id.trim()),
            Some(Cow::Owned(id)) => Cow::Owned(id.trim().to_owned()),
            None => Cow::Borrowed(""),
        };
        if id.is_empty() {
            let cause = format!("this <{}> has no {name}", element.name);
            return Err(self.error(element.span, cause));
        }
        if id.contains(char::is_control) {
            let cause = format!("the {name} {id:?} has a control character");
            return Err(self.error(element.span, cause));
        }
        Ok(id)
    }

    /// Reads to the end of a node or an arc, and gives its name and all labels that might matter.
    fn labels(&mut self, element: &Element<'a>) -> Result<Vec<Label<'a>>> {
        let mut labels = Vec::new();
        for (name, value) in &element.attributes {
            if !LINKS.contains(name) && (*name == "name" || !dialects::is_harmless(name)) {
                labels.push(Label {
                    name,
                    value: value.trim().to_owned(),
                    span: element.span,
                });
            }
        }
        while let Some(child) = self.document.next_child()? {
            if child.name == "toolspecific" {
                tools::read(self.document, &child, element.name, &mut self.draft)?;
            } else if child.name == "name" || child.name == "token" {
                // Tokens that are listed in a place are its marking, in some dialect that is not known.
                labels.push(self.label(&child)?);
            } else if dialects::is_harmless(child.name) {
                self.document.skip()?;
            } else if child.name == "type" && element.name == "place" {
                return Err(self.refusal(child.span, "coloured nets", "type in <place>"));
            } else {
                labels.push(self.label(&child)?);
            }
        }
        Ok(labels)
    }

    /// Reads to the end of a label.
    fn label(&mut self, element: &Element<'a>) -> Result<Label<'a>> {
        for (name, _) in &element.attributes {
            if *name != "value" && element.name != "name" && !dialects::is_harmless(name) {
                return Err(self.odd_label(element, name, element.span));
            }
        }
        let mut value = element.attribute("value").unwrap_or_default().to_owned();
        let mut span = element.span;
        value.push(' ');
        while let Some(child) = self.document.next_child_after(&mut value)? {
            if child.name == "text" || child.name == "value" {
                span = child.span;
                value.push(' ');
                value += &self.document.all_text()?;
            } else if child.name == "toolspecific" {
                tools::read(self.document, &child, element.name, &mut self.draft)?;
            } else if child.name == "graphics" || element.name == "name" {
                self.document.skip()?;
            } else {
                return Err(self.odd_label(element, child.name, child.span));
            }
        }
        Ok(Label {
            name: element.name,
            value: value.trim().to_owned(),
            span,
        })
    }

    /// The error for a label that has a child or an attribute that is not known.
    fn odd_label(&self, label: &Element, name: &str, span: Span) -> Diagnostic {
        match dialects::feature_of(label.name) {
            Some(feature) => self.refusal(label.span, feature, &format!("<{}>", label.name)),
            None => self.unexpected(span, name, label.name),
        }
    }

    /// Takes out the label that has one of some names.
    fn take(&self, labels: &mut Vec<Label<'a>>, names: &[&str]) -> Result<Option<Label<'a>>> {
        let is_it = |label: &mut Label| names.iter().any(|it| it.eq_ignore_ascii_case(label.name));
        let mut found = labels.extract_if(.., is_it);
        let first = found.next();
        if let Some(second) = found.next() {
            return Err(self.error(second.span, format!("the {} is given twice", names[0])));
        }
        Ok(first)
    }

    fn refuse_the_rest(&self, labels: &[Label], element: &Element) -> Result<()> {
        for label in labels {
            if label.name != "name" && !dialects::is_switched_off(label.name, &label.value) {
                return Err(self.unexpected(label.span, label.name, element.name));
            }
        }
        Ok(())
    }

    /// The number in a label, unless that is empty. PIPE names the colour of the tokens: `Default,3`.
    fn tokens(&mut self, label: &Label) -> Result<Option<u64>> {
        if label.value.is_empty() {
            return Ok(None);
        }
        let parts: Vec<&str> = label.value.split(',').map(str::trim).collect();
        if !parts.len().is_multiple_of(2) || !parts[0].starts_with(char::is_alphabetic) {
            return self.number(&label.value, label).map(Some);
        }
        let mut tokens = 0;
        for pair in parts.chunks(2) {
            let (colour, number) = (pair[0], self.number(pair[1], label)?);
            if number == 0 {
                continue;
            }
            let first = self.colour.get_or_insert_with(|| colour.to_owned());
            if first != colour || tokens > 0 {
                let sign = format!("there are tokens {first} and {colour}");
                return Err(self.refusal(label.span, "coloured nets", &sign));
            }
            tokens = number;
        }
        Ok(Some(tokens))
    }

    fn number(&self, text: &str, label: &Label) -> Result<u64> {
        let digits = text.strip_prefix('+').unwrap_or(text);
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            let cause = format!(
                "the {} must be a number of tokens, not {text:?}",
                label.name
            );
            return Err(self.error(label.span, cause));
        }
        match digits.parse::<u32>() {
            Ok(number) => Ok(number.into()),
            Err(_) => {
                let cause = format!("no verdict: {digits} tokens are more than {MOST_TOKENS}");
                Err(Diagnostic::limit(cause).at(self.document.sources.place(label.span)))
            }
        }
    }
}

/// The name of a node on one line, unless it says no more than the id.
fn name_among(labels: &[Label], id: &str) -> Option<String> {
    let label = labels.iter().find(|label| label.name == "name")?;
    let is_blank = |character: char| character.is_whitespace() || character.is_control();
    let words = label.value.split(is_blank).filter(|word| !word.is_empty());
    let name = words.collect::<Vec<&str>>().join(" ");
    if name.is_empty() || name == id {
        None
    } else {
        Some(name)
    }
}
