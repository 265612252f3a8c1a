//! Reads cells out of the XML that we wrote, for what could not be foreseen: a formula in a later row of the input, or a
//! later call of the Rust API. It relies on our exact markup, which makes it several times as fast as a parser.

use std::borrow::Cow;

use memchr::memchr;

use crate::engine::rows::{Autofit, CellFormat, RowFormat, SheetRows};
use crate::engine::strings::{SharedTexts, StringReader};
use crate::engine::styles::Xf;
use crate::engine::xml::text_of;
use crate::formula::is_subtotal;
use crate::model::reference::Place;
use crate::model::value::{ErrorValue, Span, Value};

const CELL_END: &[u8] = b"</c>";

/// The cells in `columns`, which go from left to right.
pub(super) fn rows(xml: &[u8], columns: &[u16], strings: &StringReader) -> SheetRows {
    let mut is_wanted = vec![false; columns.last().map_or(0, |&last| usize::from(last) + 1)];
    for &column in columns {
        is_wanted[usize::from(column)] = true;
    }
    let mut rows = SheetRows::default();
    strings.with_texts(|strings| {
        for item in (XmlItems { rest: xml, next: Place::default() }) {
            match item {
                XmlItem::Cell(cell) if is_wanted.get(usize::from(cell.column)) == Some(&true) => {
                    let (format, (formula, _)) = (CellFormat { xf: cell.xf(), fit: Autofit::Value }, cell.content());
                    match cell.value(strings) {
                        (value, arena) if formula.is_empty() => rows.push(cell.column, format, value, &arena),
                        (value, arena) => rows.push_result(cell.column, format, value, &arena, is_subtotal(formula)),
                    }
                }
                XmlItem::RowEnd(row) => rows.end_rows(row..row + 1, RowFormat::default()),
                XmlItem::Cell(_) | XmlItem::RowStart => {}
            }
        }
    });
    rows
}

enum XmlItem<'a> {
    RowStart,
    Cell(XmlCell<'a>),
    /// With the row's index.
    RowEnd(u32),
}

struct XmlCell<'a> {
    column: u16,
    /// All its markup.
    whole: &'a [u8],
    /// Where the bracket is that ends its start tag.
    tag_end: usize,
}

struct XmlItems<'a> {
    rest: &'a [u8],
    next: Place,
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
                let column = self.next.column;
                self.next.column += 1;
                XmlItem::Cell(XmlCell { column, whole: &rest[..end], tag_end })
            }
            [_, b'r', ..] => {
                self.next = Place::new(number(&rest["<row r=\"".len()..]) - 1, 0);
                XmlItem::RowStart
            }
            _ => XmlItem::RowEnd(self.next.row),
        };
        self.rest = &rest[end..];
        Some(item)
    }
}

impl<'a> XmlCell<'a> {
    /// From the start of the value of the attribute with this one letter as its name.
    fn attribute(&self, name: u8) -> &'a [u8] {
        let tag = &self.whole[..self.tag_end];
        tag.windows(4).position(|start| start == [b' ', name, b'=', b'"']).map_or(&[], |at| &tag[at + 4..])
    }

    fn xf(&self) -> Xf {
        Xf(number(self.attribute(b's')) as u16)
    }

    /// Its `f` element and the element of its value. Either may be empty.
    #[inline(always)]
    fn content(&self) -> (&'a [u8], &'a [u8]) {
        let content = self.whole[self.tag_end + 1..].strip_suffix(CELL_END).unwrap_or_default();
        let length = || Some(memchr(b'<', &content[1..])? + 1 + "</f>".len());
        content.split_at(if content.starts_with(b"<f") { length().unwrap_or(0) } else { 0 })
    }

    /// Its value or its stored result, with the arena of that.
    #[inline(always)]
    fn value<'s>(&'s self, strings: &'s SharedTexts<'_>) -> (Value, Cow<'s, str>) {
        let element = self.content().1;
        let inside = element.strip_prefix(b"<v>").and_then(|rest| rest.strip_suffix(b"</v>")).unwrap_or(element);
        let plain = || str::from_utf8(inside).unwrap_or_default();
        let text = |text: Cow<'s, str>| (Value::Text(Span::new(0, text.len())), text);
        let value = match self.attribute(b't') {
            _ if element.is_empty() => Value::Blank,
            [] => plain().parse().map_or(Value::Blank, Value::number),
            [b'b', ..] => Value::Bool(inside == b"1"),
            [b'e', ..] => ErrorValue::parse(plain()).map_or(Value::Blank, Value::Error),
            [b's', b'"', ..] => return text(strings.get(number(inside))),
            _ => return text(text_of(inside)),
        };
        (value, "".into())
    }
}
