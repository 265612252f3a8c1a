//! XML as a tree that keeps whatever it does not understand, under the prefixes that it came with.

use std::fmt::Display;
use std::io::{BufRead, BufReader, Read, Take};

use quick_xml::escape::{partial_escape, resolve_xml_entity};
use quick_xml::events::attributes::Attribute;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::error::{Error, Result};
use crate::model::reference::Area;
use crate::read::archive::unreadable;
use crate::read::limits::PIECE_BYTES;
use crate::read::xml::{decoded, local, malformed, unknown_entity};

pub(super) const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n";
const DEEPEST: usize = 200;
/// The elements of one tree, each of which takes a few hundred bytes.
const MOST_ELEMENTS: usize = 4_000_000;

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Element {
    /// With its prefix.
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub nodes: Vec<XmlNode>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum XmlNode {
    Element(Element),
    Text(String),
    /// A comment or a processing instruction, as it is written.
    Markup(String),
}

/// One step through a document.
pub(super) enum XmlToken {
    Open(Element),
    Node(XmlNode),
    Close,
}

pub(super) struct XmlReader<'a> {
    reader: Reader<Take<BufReader<Box<dyn Read + 'a>>>>,
    buffer: Vec<u8>,
    elements: usize,
}

impl<'a> XmlReader<'a> {
    pub(super) fn new(source: impl Read + 'a) -> Result<Self> {
        let source = BufReader::with_capacity(256 << 10, decoded(source).map_err(unreadable)?);
        Ok(Self { reader: Reader::from_reader(source.take(0)), buffer: Vec::new(), elements: 0 })
    }

    pub(super) fn event(&mut self) -> Result<Event<'_>> {
        self.buffer.clear();
        self.reader.get_mut().set_limit(PIECE_BYTES);
        self.reader.read_event_into(&mut self.buffer).map_err(|cause| match cause {
            quick_xml::Error::Io(cause) => unreadable(std::io::Error::new(cause.kind(), cause.to_string())),
            other => malformed(other),
        })
    }

    /// Right after a tag, lets `take` have some whole tags of what follows, if that starts with `wanted`. It returns
    /// how much it took, and this whether that was any.
    pub(super) fn shortcut(&mut self, wanted: &[u8], take: impl FnOnce(&str) -> usize) -> bool {
        // About a row, since what `take` leaves is validated again.
        const AHEAD: usize = 640;
        let source = self.reader.get_mut().get_mut();
        let start = &source.buffer()[..source.buffer().len().min(AHEAD)];
        let end = if start.starts_with(wanted) { memchr::memrchr(b'>', start).map_or(0, |last| last + 1) } else { 0 };
        let length = simdutf8::basic::from_utf8(&start[..end]).map_or(0, take);
        source.consume(length);
        length > 0
    }

    /// What is at hand of the text that follows. Right after a tag, some of it may be [skipped](Self::skip).
    pub(super) fn ahead(&mut self) -> &[u8] {
        // A failure comes again with the next event.
        self.reader.get_mut().get_mut().fill_buf().unwrap_or_default()
    }

    pub(super) fn skip(&mut self, length: usize) {
        self.reader.get_mut().get_mut().consume(length);
    }

    pub(super) fn token(&mut self) -> Result<XmlToken> {
        XmlToken::of(self.event()?)
    }

    /// The start of the root, without its content unless it is closed at once.
    pub(super) fn root(&mut self) -> Result<XmlToken> {
        loop {
            if let root @ (XmlToken::Open(_) | XmlToken::Node(XmlNode::Element(_))) = self.token()? {
                return Ok(root);
            }
        }
    }

    /// The node that `token` starts, with all its content. `None` for an end tag.
    pub(super) fn whole(&mut self, token: XmlToken, depth: usize) -> Result<Option<XmlNode>> {
        self.elements += 1;
        if depth > DEEPEST || self.elements > MOST_ELEMENTS {
            return Err(Error::limit(format!(
                "a part may have {MOST_ELEMENTS} elements, {DEEPEST} deep, besides its cells"
            )));
        }
        let mut element = match token {
            XmlToken::Open(element) => element,
            XmlToken::Node(node) => return Ok(Some(node)),
            XmlToken::Close => return Ok(None),
        };
        while let Some(node) = self.token().and_then(|token| self.whole(token, depth + 1))? {
            element.nodes.push(node);
        }
        Ok(Some(XmlNode::Element(element)))
    }

    /// Says that the elements so far are no longer held.
    pub(super) fn release(&mut self) {
        self.elements = 0;
    }
}

impl XmlToken {
    pub(super) fn of(event: Event<'_>) -> Result<Self> {
        let text = |text: &str| Self::Node(XmlNode::Text(text.to_owned()));
        Ok(match event {
            Event::Start(tag) => Self::Open(Element::of(&tag)?),
            Event::Empty(tag) => Self::Node(XmlNode::Element(Element::of(&tag)?)),
            Event::End(_) => Self::Close,
            Event::Text(content) => text(&content.xml10_content()),
            Event::CData(content) => text(&content.xml10_content()),
            Event::GeneralRef(name) => match name.resolve_char_ref().map_err(malformed)? {
                Some(letter) => text(letter.encode_utf8(&mut [0; 4])),
                None => text(resolve_xml_entity(&name).ok_or_else(|| unknown_entity(&name))?),
            },
            Event::Comment(comment) => Self::Node(XmlNode::Markup(format!("<!--{}-->", &*comment))),
            Event::PI(instruction) => Self::Node(XmlNode::Markup(format!("<?{}?>", &*instruction))),
            Event::Decl(_) => text(""),
            Event::DocType(_) => return Err(malformed("it has a DOCTYPE, and entities are never expanded")),
            Event::Eof => return Err(malformed("it is cut off, or has a text that is over the limit")),
        })
    }
}

impl Element {
    pub(super) fn parse(source: impl Read) -> Result<Self> {
        let mut reader = XmlReader::new(source)?;
        match reader.root().and_then(|root| reader.whole(root, 0))? {
            Some(XmlNode::Element(root)) => Ok(root),
            _ => Err(malformed("it has no root")),
        }
    }

    pub(super) fn of(tag: &BytesStart<'_>) -> Result<Self> {
        let mut element = Self::new(tag.name().0);
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?;
            element.attributes.push((attribute.key.0.to_owned(), value.into_owned()));
        }
        Ok(element)
    }

    pub(super) fn new(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    /// A new element in the same namespace.
    pub(super) fn kin(&self, name: &str) -> Self {
        Self::new(&format!("{}{name}", self.prefix()))
    }

    /// With its colon.
    pub(super) fn prefix(&self) -> &str {
        &self.name[..self.name.len() - self.local().len()]
    }

    pub(super) fn local(&self) -> &str {
        local(&self.name)
    }

    /// For one of our own elements, which have no prefix, in another's document.
    pub(super) fn under_prefix(mut self, prefix: &str) -> Self {
        self.walk_mut(&mut |element| element.name = format!("{prefix}{}", element.local()));
        self
    }

    /// Under any prefix.
    pub(super) fn get(&self, name: &str) -> Option<&str> {
        let is_it = |key: &str| local(key) == name && !key.starts_with("xmlns");
        self.attributes.iter().find(|(key, _)| is_it(key)).map(|(_, value)| value.as_str())
    }

    pub(super) fn number(&self, name: &str) -> Option<u32> {
        self.get(name)?.parse().ok()
    }

    pub(super) fn is_true(&self, name: &str) -> bool {
        matches!(self.get(name), Some("1" | "true"))
    }

    /// For an attribute that is true by default.
    pub(super) fn is_false(&self, name: &str) -> bool {
        matches!(self.get(name), Some("0" | "false"))
    }

    /// Its `ref`.
    pub(super) fn area(&self) -> Option<Area> {
        Area::parse(self.get("ref")?)
    }

    pub(super) fn set(&mut self, name: &str, value: impl Display) {
        match self.attributes.iter_mut().find(|(key, _)| key == name) {
            Some((_, old)) => *old = value.to_string(),
            None => self.attributes.push((name.to_owned(), value.to_string())),
        }
    }

    pub(super) fn with(mut self, name: &str, value: impl Display) -> Self {
        self.set(name, value);
        self
    }

    pub(super) fn unset(&mut self, name: &str) {
        self.attributes.retain(|(key, _)| key != name);
    }

    pub(super) fn text(&self) -> String {
        self.nodes
            .iter()
            .filter_map(|node| if let XmlNode::Text(text) = node { Some(text.as_str()) } else { None })
            .collect()
    }

    pub(super) fn set_text(&mut self, text: impl Display) {
        self.nodes = vec![XmlNode::Text(text.to_string())];
    }

    pub(super) fn children(&self) -> impl Iterator<Item = &Self> {
        self.nodes.iter().filter_map(|node| if let XmlNode::Element(element) = node { Some(element) } else { None })
    }

    pub(super) fn children_mut(&mut self) -> impl Iterator<Item = &mut Self> {
        self.nodes.iter_mut().filter_map(|node| if let XmlNode::Element(element) = node { Some(element) } else { None })
    }

    pub(super) fn child(&self, name: &str) -> Option<&Self> {
        self.children().find(|child| child.local() == name)
    }

    pub(super) fn child_mut(&mut self, name: &str) -> Option<&mut Self> {
        self.children_mut().find(|child| child.local() == name)
    }

    /// The children of the child `name`.
    pub(super) fn list(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.child(name).into_iter().flat_map(Self::children)
    }

    /// The child `name`. If there is none, it is added after those that are named in `earlier`.
    pub(super) fn child_or_new(&mut self, name: &str, earlier: &[&str]) -> &mut Self {
        if self.child(name).is_none() {
            self.insert_after(self.kin(name), earlier);
        }
        let Some(child) = self.child_mut(name) else { unreachable!("an element is there") };
        child
    }

    /// Adds `child` after the last of those that are named in `earlier`.
    pub(super) fn insert_after(&mut self, child: Self, earlier: &[&str]) {
        let is_earlier = |node: &XmlNode| matches!(node, XmlNode::Element(other) if earlier.contains(&other.local()));
        self.nodes.insert(self.nodes.iter().rposition(is_earlier).map_or(0, |last| last + 1), XmlNode::Element(child));
    }

    /// Keeps any `count` right.
    pub(super) fn push(&mut self, child: Self) {
        self.nodes.push(XmlNode::Element(child));
        self.count_again();
    }

    pub(super) fn extend(&mut self, children: Vec<Self>) {
        self.nodes.extend(children.into_iter().map(XmlNode::Element));
        self.count_again();
    }

    pub(super) fn retain(&mut self, mut keep: impl FnMut(&mut Self) -> bool) {
        let before = self.nodes.len();
        self.nodes.retain_mut(|node| if let XmlNode::Element(child) = node { keep(child) } else { true });
        if self.nodes.len() < before {
            self.count_again();
        }
    }

    pub(super) fn count_again(&mut self) {
        if self.get("count").is_some() {
            self.set("count", self.children().count());
        }
    }

    /// Itself and all that is inside it, with this name.
    pub(super) fn all(&self, name: &str) -> Vec<&Self> {
        let own = Some(self).filter(|own| own.local() == name);
        own.into_iter().chain(self.children().flat_map(|child| child.all(name))).collect()
    }

    /// Visits what is inside first.
    pub(super) fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Self)) {
        self.children_mut().for_each(|child| child.walk_mut(visit));
        visit(self);
    }

    pub(super) fn write_start(&self, out: &mut String) {
        out.extend(["<", &self.name]);
        write_attributes(&self.attributes, out);
        out.push('>');
    }

    pub(super) fn write(&self, out: &mut String) {
        self.write_start(out);
        if self.nodes.is_empty() {
            return out.insert(out.len() - 1, '/');
        }
        self.nodes.iter().for_each(|node| node.write(out));
        out.extend(["</", &self.name, ">"]);
    }

    pub(super) fn document(&self) -> Vec<u8> {
        let mut text = DECLARATION.to_owned();
        self.write(&mut text);
        text.into_bytes()
    }
}

impl XmlNode {
    pub(super) fn write(&self, out: &mut String) {
        match self {
            Self::Element(element) => element.write(out),
            Self::Text(text) => out.push_str(&partial_escape(text)),
            Self::Markup(markup) => out.push_str(markup),
        }
    }
}

pub(super) fn write_attributes(attributes: &[(String, String)], out: &mut String) {
    for (name, value) in attributes {
        out.extend([" ", name, "=\"", &Attribute::from((name.as_str(), value.as_str())).value, "\""]);
    }
}
