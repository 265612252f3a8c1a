//! A thin layer over quick-xml: tags close by scope, and escaping lives here alone.

use std::borrow::Cow;
use std::fmt::{Display, Write};

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesEnd, BytesStart, BytesText, Event};

pub(crate) const MAIN: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
pub(crate) const DRAWING: &str = "http://schemas.openxmlformats.org/drawingml/2006/main";
pub(crate) const EXCEL_2010: &str = "http://schemas.microsoft.com/office/spreadsheetml/2009/9/main";
pub(crate) const EXCEL_SHARED: &str = "http://schemas.microsoft.com/office/excel/2006/main";
pub(crate) const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/// The most that escaping makes of one byte.
pub(crate) const ESCAPE_LENGTH: usize = "_x0000_".len();

/// XML in memory, where writing cannot fail.
///
/// Text and attribute values come in two kinds. The plain methods are for Excel's own string type, in which
/// `_xHHHH_` spells any character. The `raw_` ones are for the rest (drawings, URLs, document properties),
/// where only XML's rules apply.
pub(crate) struct Xml {
    writer: Writer<Vec<u8>>,
    /// The name and the attributes of the current [`OpenTag`]. One buffer serves them all.
    tag: String,
}

/// An element whose attributes are still being added.
#[must_use]
pub(crate) struct OpenTag<'a> {
    xml: &'a mut Xml,
    name: &'static str,
}

impl Xml {
    /// A piece of a document.
    pub(crate) fn fragment() -> Self {
        Self { writer: Writer::new(Vec::new()), tag: String::new() }
    }

    /// A whole part, with its declaration.
    pub(crate) fn document() -> Self {
        let mut xml = Self::fragment();
        xml.write(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), Some("yes"))));
        xml
    }

    pub(crate) fn element(&mut self, name: &'static str) -> OpenTag<'_> {
        self.tag.clear();
        self.tag.push_str(name);
        OpenTag { xml: self, name }
    }

    /// Elements without attributes, each inside the one before.
    pub(crate) fn nested(&mut self, names: &[&'static str], write: impl FnOnce(&mut Self)) {
        names.iter().for_each(|name| self.element(name).open());
        write(self);
        names.iter().rev().for_each(|name| self.close(name));
    }

    /// Ends an element that [`OpenTag::open`] began, possibly in another fragment.
    pub(crate) fn close(&mut self, name: &'static str) {
        self.write(Event::End(BytesEnd::new(name)));
    }

    /// Appends a fragment written earlier.
    pub(crate) fn replay(&mut self, fragment: &[u8]) {
        self.writer.get_mut().extend_from_slice(fragment);
    }

    /// A `<t>` element, which keeps white space at either end.
    pub(crate) fn string(&mut self, text: &str) {
        self.element("t").attr_if(has_outer_space(text), "xml:space", "preserve").text(text);
    }

    pub(crate) fn into_bytes(self) -> Vec<u8> {
        self.writer.into_inner()
    }

    fn write(&mut self, event: Event<'_>) {
        // A `Vec` takes every write.
        let _ = self.writer.write_event(event);
    }
}

impl OpenTag<'_> {
    pub(crate) fn attr(self, name: &'static str, value: impl Display) -> Self {
        self.escaped_attr(name, value, Escaping::Excel)
    }

    pub(crate) fn raw_attr(self, name: &'static str, value: &str) -> Self {
        self.escaped_attr(name, value, Escaping::Xml)
    }

    pub(crate) fn attr_if(self, wanted: bool, name: &'static str, value: impl Display) -> Self {
        if wanted { self.attr(name, value) } else { self }
    }

    pub(crate) fn attr_opt(self, name: &'static str, value: Option<impl Display>) -> Self {
        match value {
            Some(value) => self.attr(name, value),
            None => self,
        }
    }

    /// `name="1"` if `set`.
    pub(crate) fn flag(self, name: &'static str, set: bool) -> Self {
        self.attr_if(set, name, 1)
    }

    fn escaped_attr(self, name: &'static str, value: impl Display, escaping: Escaping) -> Self {
        let tag = &mut self.xml.tag;
        tag.extend([" ", name, "=\""]);
        let start = tag.len();
        // A `String` takes every write.
        let _ = write!(tag, "{value}");
        if tag.as_bytes()[start..].iter().any(|&byte| is_special(byte) || byte == b'"') {
            let value = tag.split_off(start);
            tag.push_str(&escape_attribute(&value, escaping));
        }
        tag.push('"');
        self
    }

    fn write_tag<'t>(&'t mut self, event: fn(BytesStart<'t>) -> Event<'t>) {
        let Xml { writer, tag } = &mut *self.xml;
        let _ = writer.write_event(event(BytesStart::from_content(tag.as_str(), self.name.len())));
    }

    pub(crate) fn empty(mut self) {
        self.write_tag(Event::Empty);
    }

    /// Short for an empty element whose last attribute is `val`.
    pub(crate) fn val(self, value: impl Display) {
        self.attr("val", value).empty();
    }

    pub(crate) fn text(self, text: &str) {
        self.escaped_text(text, Escaping::Excel);
    }

    pub(crate) fn raw_text(self, text: &str) {
        self.escaped_text(text, Escaping::Xml);
    }

    fn escaped_text(self, text: &str, escaping: Escaping) {
        self.children(|xml| xml.write(Event::Text(BytesText::from_escaped(escape(text, escaping)))));
    }

    /// Writes the element around its children, and returns what `write` returns.
    pub(crate) fn children<T>(mut self, write: impl FnOnce(&mut Xml) -> T) -> T {
        self.write_tag(Event::Start);
        let result = write(self.xml);
        self.xml.close(self.name);
        result
    }

    /// Writes the start tag alone.
    pub(crate) fn open(mut self) {
        self.write_tag(Event::Start);
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Escaping {
    Excel,
    /// XML's rules alone. Characters that XML cannot hold are still written as `_xHHHH_`.
    Xml,
}

/// The bytes that may need escaping. U+FFFE and U+FFFF start with 0xEF.
#[inline]
pub(super) const fn is_special(byte: u8) -> bool {
    (byte < b' ') | (byte == b'&') | (byte == b'<') | (byte == b'>') | (byte == b'_') | (byte == 0xEF)
}

/// Whether `text` can be written as it is. It reads every byte, which lets it compile to vector code.
#[inline]
pub(crate) fn is_plain(text: &[u8]) -> bool {
    !text.iter().fold(false, |found, &byte| found | is_special(byte))
}

/// Whether `text` starts or ends with white space, which readers trim unless it is marked.
#[inline]
pub(crate) fn has_outer_space(text: impl AsRef<[u8]>) -> bool {
    let text = text.as_ref();
    text.first().is_some_and(u8::is_ascii_whitespace) || text.last().is_some_and(u8::is_ascii_whitespace)
}

pub(crate) fn escape(text: &str, escaping: Escaping) -> Cow<'_, str> {
    if is_plain(text.as_bytes()) {
        return text.into();
    }
    let mut escaped = String::with_capacity(text.len() + 16);
    let mut rest = text;
    while let Some(special) = rest.bytes().position(is_special) {
        escaped.push_str(&rest[..special]);
        let mut letters = rest[special..].chars();
        let letter = letters.next().unwrap_or_default();
        rest = letters.as_str();
        match letter {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            // A parser would turn a raw one into a line feed.
            '\r' => escaped.push_str("&#13;"),
            '_' if escaping == Escaping::Excel && continues_an_escape(rest) => escaped.push_str("_x005F_"),
            _ if is_outside_xml(letter) => escaped.push_str(&format!("_x{:04X}_", u32::from(letter))),
            _ => escaped.push(letter),
        }
    }
    (escaped + rest).into()
}

/// A parser turns tabs and line breaks in an attribute into spaces.
fn escape_attribute(value: &str, escaping: Escaping) -> String {
    let [tab, line_break] = if escaping == Escaping::Excel { ["_x0009_", "_x000a_"] } else { ["&#9;", "&#10;"] };
    escape(value, escaping).replace('"', "&quot;").replace('\t', tab).replace('\n', line_break)
}

/// Stands for what is filled in each time that markup is replayed. No markup holds it otherwise.
pub(super) const HOLE: &str = "@";

/// What `write` writes, cut at its holes. Missing parts are empty.
pub(super) fn cut<const PARTS: usize>(write: impl FnOnce(&mut Xml)) -> [Vec<u8>; PARTS] {
    let mut xml = Xml::fragment();
    write(&mut xml);
    let markup = xml.into_bytes();
    let mut parts = markup.split(|byte| HOLE.as_bytes() == [*byte]);
    std::array::from_fn(|_| parts.next().unwrap_or_default().to_vec())
}

/// The text in markup that we wrote, without its tags and escapes.
pub(crate) fn text_of(markup: &[u8]) -> Cow<'_, str> {
    let mut rest = str::from_utf8(markup).unwrap_or_default();
    let mut text = String::new();
    while let Some(special) = memchr::memchr3(b'<', b'&', b'_', rest.as_bytes()) {
        text.push_str(&rest[..special]);
        let after = |end| rest[special..].split_once(end).unwrap_or_default();
        let (letter, next) = match rest.as_bytes()[special] {
            b'<' => (None, after('>').1),
            b'&' => {
                let (name, next) = after(';');
                let known = [("&amp", '&'), ("&lt", '<'), ("&gt", '>'), ("&#13", '\r')];
                (known.into_iter().find(|(entity, _)| *entity == name).map(|(_, letter)| letter), next)
            }
            _ if continues_an_escape(&rest[special + 1..]) => {
                let code = u32::from_str_radix(&rest[special + 2..special + 6], 16).ok();
                (code.and_then(char::from_u32), &rest[special + ESCAPE_LENGTH..])
            }
            _ => (Some('_'), &rest[special + 1..]),
        };
        text.extend(letter);
        rest = next;
    }
    if text.is_empty() { rest.into() } else { (text + rest).into() }
}

fn is_outside_xml(letter: char) -> bool {
    matches!(letter, '\0'..='\x08' | '\x0B' | '\x0C' | '\x0E'..='\x1F' | '\u{FFFE}' | '\u{FFFF}')
}

/// Whether an underscore before `rest` would be read as `_xHHHH_`. The closing one may come from our own escape.
fn continues_an_escape(rest: &str) -> bool {
    matches!(rest.as_bytes().first_chunk::<5>(), Some([b'x' | b'X', hex @ ..]) if hex.iter().all(u8::is_ascii_hexdigit))
        && rest[5..].starts_with(|next| next == '_' || is_outside_xml(next))
}

/// The file format's word for a variant of an enum whose serde names are the format's.
pub(crate) fn word(variant: impl serde::Serialize) -> String {
    serde_json::to_value(variant).ok().and_then(|word| word.as_str().map(str::to_owned)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn escaped_text_reads_back(text in "(_x0041_|_x|00|41|[_<>&;é a\r\n\x01\u{FFFE}]|&amp;){0,8}") {
            let markup = format!("<t a=\"b\">{}</t>", escape(&text, Escaping::Excel));
            proptest::prop_assert_eq!(text_of(markup.as_bytes()), text);
        }
    }
}
