//! Reads back the rows that we wrote. It relies on their exact markup, which makes it several times as fast as a parser.

use std::borrow::Cow;

use memchr::memchr;

use crate::calculation::Scalar;
use crate::engine::strings::SharedTexts;
use crate::engine::styles::Xf;
use crate::engine::xml::text_of;
use crate::model::reference::Place;
use crate::model::value::ErrorValue;

pub(super) const ROW_END: &[u8] = b"</row>";
pub(super) const CELL_END: &[u8] = b"</c>";

pub(super) enum XmlItem<'a> {
    /// A row's index and its start tag.
    RowStart(u32, &'a [u8]),
    Cell(XmlCell<'a>),
    RowEnd,
}

pub(super) struct XmlCell<'a> {
    pub place: Place,
    /// All its markup.
    pub whole: &'a [u8],
    /// Where the bracket is that ends its start tag.
    tag_end: usize,
}

pub(super) struct XmlItems<'a> {
    rest: &'a [u8],
    next: Place,
}

pub(super) fn items(xml: &[u8]) -> XmlItems<'_> {
    XmlItems { rest: xml, next: Place::default() }
}

fn number(digits: &[u8]) -> u32 {
    digits.iter().take_while(|byte| byte.is_ascii_digit()).fold(0, |number, digit| number * 10 + u32::from(digit & 15))
}

impl<'a> Iterator for XmlItems<'a> {
    type Item = XmlItem<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<XmlItem<'a>> {
        let (rest, tag_end) = (self.rest, memchr(b'>', self.rest)?);
        let mut end = tag_end + 1;
        let item = match rest {
            [_, b'c', attributes @ ..] => {
                if let Some(reference) = attributes.strip_prefix(b" r=\"") {
                    let letters = reference.iter().take_while(|byte| byte.is_ascii_uppercase());
                    self.next.column = letters.fold(0, |sum, letter| sum * 26 + u16::from(letter & 31)) - 1;
                }
                let is_empty = rest[tag_end - 1] == b'/';
                while !is_empty && !rest[..end].ends_with(CELL_END) {
                    end += memchr(b'>', &rest[end..])? + 1;
                }
                let place = self.next;
                self.next.column += 1;
                XmlItem::Cell(XmlCell { place, whole: &rest[..end], tag_end })
            }
            [_, b'r', ..] => {
                self.next = Place::new(number(&rest["<row r=\"".len()..]) - 1, 0);
                XmlItem::RowStart(self.next.row, &rest[..end])
            }
            _ => XmlItem::RowEnd,
        };
        self.rest = &rest[end..];
        Some(item)
    }
}

impl<'a> XmlCell<'a> {
    /// Its start tag, without the bracket that ends it.
    pub(super) fn open_tag(&self) -> &'a [u8] {
        &self.whole[..self.tag_end]
    }

    /// From the start of the value of the attribute with this one letter as its name.
    fn attribute(&self, name: u8) -> &'a [u8] {
        let tag = self.open_tag();
        tag.windows(4).position(|start| start == [b' ', name, b'=', b'"']).map_or(&[], |at| &tag[at + 4..])
    }

    pub(super) fn xf(&self) -> Xf {
        Xf(number(self.attribute(b's')) as u16)
    }

    /// Its `f` element and the element of its value. Either may be empty.
    #[inline(always)]
    pub(super) fn content(&self) -> (&'a [u8], &'a [u8]) {
        let content = self.whole[self.tag_end + 1..].strip_suffix(CELL_END).unwrap_or_default();
        let length = || Some(memchr(b'<', &content[1..])? + 1 + "</f>".len());
        content.split_at(if content.starts_with(b"<f") { length().unwrap_or(0) } else { 0 })
    }

    /// Hands `take` its value or its stored result.
    #[inline(always)]
    pub(super) fn with_value<T>(&self, strings: &SharedTexts<'_>, take: impl FnOnce(Scalar<'_>) -> T) -> T {
        let element = self.content().1;
        let inside = element.strip_prefix(b"<v>").and_then(|rest| rest.strip_suffix(b"</v>")).unwrap_or(element);
        let plain = || str::from_utf8(inside).unwrap_or_default();
        let text: Cow<'_, str> = match self.attribute(b't') {
            _ if element.is_empty() => return take(Scalar::Blank),
            [] => return take(plain().parse().map_or(Scalar::Blank, Scalar::Number)),
            [b'b', ..] => return take(Scalar::Bool(inside == b"1")),
            [b'e', ..] => return take(ErrorValue::parse(plain()).map_or(Scalar::Blank, Scalar::Error)),
            [b's', b'"', ..] => strings.get(number(inside)),
            _ => text_of(inside),
        };
        take(Scalar::Text(&text))
    }
}
