//! Reads `<toolspecific>` elements: the units of the contest and of `caesar -network`, and nothing of other tools.
//!
//! By the standard such an element does not change what a net means. Some editors keep priorities or
//! the kinds of arcs there all the same, so it is searched for signs of that.

use alesia_formats::Result;

use super::dialects::{self, ArcKind};
use super::xml::{Document, Element};
use super::{Draft, ListedUnit};

/// Reads to the end of a `<toolspecific>` in some `parent`.
pub(super) fn read(
    document: &mut Document,
    section: &Element,
    parent: &str,
    draft: &mut Draft,
) -> Result<()> {
    let tool = section.attribute("tool").unwrap_or("another tool");
    if tool == "alesia" {
        let cause = "this net is only the control flow of a specification: \
                     it may have more runs, and other deadlocks";
        draft.warn(document.sources, section.span, cause.into());
    }
    if tool == "nupn" || tool == "alesia" {
        read_units(document, draft)
    } else if parent == "arc" {
        refuse_special_arc(document, section, tool)
    } else {
        warn_of_features(document, tool, draft)
    }
}

fn read_units(document: &mut Document, draft: &mut Draft) -> Result<()> {
    let (depth, mut ignored) = (document.depth(), String::new());
    while document.depth() >= depth {
        if let Some(element) = document.next_child_after(&mut ignored)?
            && element.name == "unit"
        {
            read_unit(document, &element, draft)?;
        }
    }
    Ok(())
}

/// The contest lists the contents in children, and `caesar -network` in attributes.
fn read_unit(document: &mut Document, element: &Element, draft: &mut Draft) -> Result<()> {
    let attribute = |name| element.attribute(name).unwrap_or_default().to_owned();
    let mut unit = ListedUnit {
        id: attribute("id"),
        places: attribute("places"),
        subunits: attribute("units"),
        span: element.span,
    };
    while let Some(child) = document.next_child_after(&mut String::new())? {
        let text = document.all_text()?;
        match child.name {
            "places" => unit.places = text,
            "subunits" => unit.subunits = text,
            _ => {}
        }
    }
    draft.units.push(unit);
    Ok(())
}

/// Fails if any word in the section is the name of a kind of arc other than the normal one.
fn refuse_special_arc(document: &mut Document, section: &Element, tool: &str) -> Result<()> {
    let (depth, mut text) = (document.depth(), String::new());
    add_attributes(section, &mut text);
    while document.depth() >= depth {
        if let Some(element) = document.next_child_after(&mut text)? {
            text.push(' ');
            text += element.name;
            add_attributes(&element, &mut text);
        }
        text.push(' ');
    }
    for word in text.split_whitespace() {
        let is_special = dialects::arc_kind(word).is_some_and(|kind| kind != ArcKind::Normal)
            || dialects::feature_of(word).is_some_and(|feature| feature.ends_with("arcs"));
        if is_special {
            let feature = format!("the arcs that only {tool} knows");
            let place = document.sources.place(section.span);
            return Err(dialects::refusal(place, &feature, word));
        }
    }
    Ok(())
}

fn add_attributes(element: &Element, text: &mut String) {
    for (name, value) in &element.attributes {
        if value != "false" {
            *text += &format!(" {name} {value} ");
        }
    }
}

fn warn_of_features(document: &mut Document, tool: &str, draft: &mut Draft) -> Result<()> {
    let (depth, mut ignored) = (document.depth(), String::new());
    while document.depth() >= depth {
        let Some(element) = document.next_child_after(&mut ignored)? else {
            continue;
        };
        let word = element.attribute("key").unwrap_or(element.name);
        if let Some(feature) = dialects::feature_of(word) {
            let cause =
                format!("what {tool} notes as {word} is ignored: {feature} are not supported");
            draft.warn(document.sources, element.span, cause);
        }
    }
    Ok(())
}
