//! Walks through the elements of an XML text, without a tree and without recursion.
//!
//! Whoever gets an [`Element`] must read on to its end: by asking for its children until there are no
//! more, or by skipping it. Names lose their prefixes, since editors agree on no namespace.

use std::borrow::Cow;
use std::fmt::Display;

use alesia_formats::{Diagnostic, Result, Sources, Span};
use encoding_rs::{Encoding, UTF_8};
use quick_xml::escape::unescape;
use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::QName;
use quick_xml::{Reader, XmlVersion};

/// A start tag.
pub(super) struct Element<'a> {
    pub name: &'a str,
    /// Without those that belong to XML itself, such as `xmlns`.
    pub attributes: Vec<(&'a str, Cow<'a, str>)>,
    pub span: Span,
}

impl Element<'_> {
    pub(super) fn attribute(&self, name: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|(own, _)| *own == name);
        found.map(|(_, value)| value.trim())
    }
}

/// What comes next in an element.
enum Content<'a> {
    Child(Element<'a>),
    Text(&'a str, Span),
    /// What a reference such as `&lt;` stands for.
    Entity(String, Span),
    End,
}

pub(super) struct Document<'a> {
    pub sources: &'a Sources,
    file: Span,
    text: &'a str,
    reader: Reader<&'a [u8]>,
    /// The start tags of the elements that have not ended.
    open: Vec<Span>,
    /// Why the text is no XML, once that is known.
    failure: Option<Diagnostic>,
}

impl<'a> Document<'a> {
    pub(super) fn new(sources: &'a Sources, file: Span) -> Self {
        let text = sources.text(file);
        let mut reader = Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        Self {
            sources,
            file,
            text,
            reader,
            open: Vec::new(),
            failure: None,
        }
    }

    /// How many elements are open.
    pub(super) fn depth(&self) -> usize {
        self.open.len()
    }

    /// The next piece of the element in hand. Outside all elements, the end is that of the text.
    /// Once it has failed, it always does.
    fn next_content(&mut self) -> Result<Content<'a>> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        self.read_content()
            .inspect_err(|failure| self.failure = Some(failure.clone()))
    }

    fn read_content(&mut self) -> Result<Content<'a>> {
        loop {
            let start = self.reader.buffer_position() as usize;
            let event = match self.reader.read_event() {
                Ok(event) => event,
                Err(error) => return Err(self.reader_error(&error)),
            };
            let end = self.reader.buffer_position() as usize;
            let (span, raw) = (self.file.part(start..end), &self.text[start..end]);
            match event {
                Event::Start(tag) | Event::Empty(tag) => {
                    self.open.push(span);
                    return Ok(Content::Child(self.element(&tag, raw, span)?));
                }
                Event::End(_) => {
                    self.open.pop();
                    return Ok(Content::End);
                }
                Event::Text(_) => return Ok(Content::Text(raw, span)),
                Event::CData(_) => {
                    let inside = &raw["<![CDATA[".len()..raw.len() - "]]>".len()];
                    return Ok(Content::Text(inside, span));
                }
                Event::GeneralRef(_) => {
                    let meaning = unescape(raw).map_err(|error| self.bad_entity(span, error))?;
                    return Ok(Content::Entity(meaning.into_owned(), span));
                }
                Event::DocType(_) if raw.contains("<!ATTLIST") => {
                    let cause = "a DOCTYPE that declares attributes is not supported";
                    return Err(self.sources.error(span, cause));
                }
                Event::Comment(_) | Event::Decl(_) | Event::PI(_) | Event::DocType(_) => {}
                Event::Eof => {
                    let Some(&tag) = self.open.last() else {
                        return Ok(Content::End);
                    };
                    let cause = "the text ends before this element does";
                    return Err(self.sources.error(tag, cause).hint("it may be cut off"));
                }
            }
        }
    }

    /// The next child of an element that holds no text.
    pub(super) fn next_child(&mut self) -> Result<Option<Element<'a>>> {
        loop {
            let stray = match self.next_content()? {
                Content::Child(child) => return Ok(Some(child)),
                Content::End => return Ok(None),
                Content::Text(text, _) if text.trim().is_empty() => continue,
                Content::Text(text, span) => {
                    span.part(text.len() - text.trim_start().len()..text.trim_end().len())
                }
                Content::Entity(_, span) => span,
            };
            let cause = "expected an element of PNML here, and no text";
            return Err(self.sources.error(stray, cause));
        }
    }

    /// The next child of the element in hand. The text before it is added to `text`.
    pub(super) fn next_child_after(&mut self, text: &mut String) -> Result<Option<Element<'a>>> {
        loop {
            match self.next_content()? {
                Content::Child(child) => return Ok(Some(child)),
                Content::End => return Ok(None),
                Content::Text(more, _) => *text += more,
                Content::Entity(more, _) => *text += &more,
            }
        }
    }

    /// All the text in the rest of the element in hand. Where a child starts or ends, there is a blank.
    pub(super) fn all_text(&mut self) -> Result<String> {
        let (depth, mut text) = (self.depth(), String::new());
        while self.depth() >= depth {
            self.next_child_after(&mut text)?;
            text.push(' ');
        }
        Ok(text)
    }

    /// Passes over the rest of the element in hand.
    pub(super) fn skip(&mut self) -> Result<()> {
        self.leave(self.depth())
    }

    /// Passes over the rest of the open element at some depth, if there is one.
    pub(super) fn leave(&mut self, depth: usize) -> Result<()> {
        assert!(depth > 0, "only an element can be left");
        while self.depth() >= depth {
            self.next_content()?;
        }
        Ok(())
    }

    /// `raw` is the tag as the text has it, which outlives the reader's.
    fn element(&self, tag: &BytesStart, raw: &'a str, span: Span) -> Result<Element<'a>> {
        let inside = &raw[1..=tag.len()];
        let name = QName(&inside[..tag.name().into_inner().len()]);
        let mut attributes = Vec::new();
        for attribute in Attributes::new(inside, name.into_inner().len()) {
            let attribute = attribute.map_err(|error| self.malformed(span, error))?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            let value = value.map_err(|error| self.bad_entity(span, error))?;
            let whole = attribute.key.into_inner();
            if !whole.starts_with("xml") && !whole.starts_with("xsi:") {
                attributes.push((attribute.key.local_name().into_inner(), value));
            }
        }
        Ok(Element {
            name: name.local_name().into_inner(),
            attributes,
            span,
        })
    }

    fn reader_error(&self, error: &quick_xml::Error) -> Diagnostic {
        let mut start = (self.reader.error_position() as usize).min(self.text.len());
        while !self.text.is_char_boundary(start) {
            start -= 1;
        }
        let span = self.file.part(start..start);
        match error {
            quick_xml::Error::Syntax(cause) => self.malformed(span, cause),
            quick_xml::Error::IllFormed(cause) => self.malformed(span, cause),
            _ => self.malformed(span, error),
        }
    }

    fn malformed(&self, span: Span, cause: impl Display) -> Diagnostic {
        self.sources.error(span, format!("bad XML: {cause}"))
    }

    fn bad_entity(&self, span: Span, cause: impl Display) -> Diagnostic {
        let hint = "only &lt; &gt; &amp; &quot; &apos; and numbered characters are read; \
                    xmllint --noent replaces the entities of a DOCTYPE";
        self.malformed(span, cause).hint(hint)
    }
}

/// Decodes a file. What is not UTF-8 or UTF-16 is in the encoding that it declares, or else in Latin-1.
pub(super) fn decode(bytes: &[u8]) -> String {
    if std::str::from_utf8(bytes).is_err()
        && let Ok(Event::Decl(declaration)) = Reader::from_reader(bytes).read_event()
        && let Some(Ok(label)) = declaration.encoding()
        && let Some(encoding) = Encoding::for_label(label.as_bytes())
        && encoding.output_encoding() != UTF_8
    {
        return alesia_formats::decode(encoding.decode(bytes).0.as_bytes());
    }
    alesia_formats::decode(bytes)
}
