//! Recognises cells, rows and strings in the plain spelling that nearly every writer uses, without an event for each tag.
//!
//! Whatever differs by one byte is declined and goes through quick-xml, so nothing here can fail.

use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::Place;

/// A whole `<c>` with no formula, prefix, entity or attribute but `r`, `s` and `t`, in that order.
#[derive(Debug, PartialEq)]
pub(crate) struct PlainCell<'a> {
    pub place: Option<Place>,
    pub style: usize,
    pub kind: &'a str,
    pub content: PlainContent<'a>,
}

#[derive(Debug, PartialEq)]
pub(crate) enum PlainContent<'a> {
    Empty,
    Stored(&'a str),
    Inline(&'a str),
}

impl<'a> PlainCell<'a> {
    /// The cell that `xml` starts with, and the rest.
    #[inline]
    pub(crate) fn split(xml: &'a str) -> Option<(Self, &'a str)> {
        let mut rest = XmlCursor(xml);
        rest.skip("<c")?;
        let mut cell = Self { place: None, style: 0, kind: "", content: PlainContent::Empty };
        if rest.skip(" r=\"").is_some() {
            cell.place = Some(rest.place()?);
            rest.skip("\"")?;
        }
        if rest.skip(" s=\"").is_some() {
            cell.style = rest.number()? as usize;
            rest.skip("\"")?;
        }
        if rest.skip(" t=\"").is_some() {
            cell.kind = rest.take_while(|byte| byte.is_ascii_alphabetic());
            rest.skip("\"")?;
        }
        if rest.skip("><v>").is_some() {
            cell.content = PlainContent::Stored(rest.text());
            rest.skip("</v></c>")?;
        } else if rest.skip("><is><t>").or_else(|| rest.skip("><is><t xml:space=\"preserve\">")).is_some() {
            cell.content = PlainContent::Inline(rest.text());
            rest.skip("</t></is></c>")?;
        } else {
            rest.skip("/>")?;
        }
        Some((cell, rest.0))
    }
}

/// The text of the `<si>` that `xml` starts with, and the rest.
#[inline]
pub(super) fn shared_string(xml: &str) -> Option<(&str, &str)> {
    let mut rest = XmlCursor(xml);
    rest.skip("<si><t>").or_else(|| rest.skip("<si><t xml:space=\"preserve\">"))?;
    let text = rest.text();
    rest.skip("</t></si>").map(|()| (text, rest.0))
}

/// Where `xml` ends a row and starts another: the number of that, and the rest.
#[inline]
pub(super) fn next_row(xml: &str) -> Option<(u32, &str)> {
    let mut rest = XmlCursor(xml);
    rest.skip("</row><row r=\"")?;
    let number = rest.number().filter(|number| (1..=ROWS).contains(number))?;
    rest.skip("\"")?;
    let attributes = rest.0.get(..memchr::memchr(b'>', rest.0.as_bytes())?)?;
    let count = |wanted: u8| attributes.bytes().filter(|&byte| byte == wanted).count();
    let is_start_tag = count(b'"') % 2 == 0 && count(b'\'') == 0 && !attributes.ends_with('/');
    is_start_tag.then(|| (number, &rest.0[attributes.len() + 1..]))
}

struct XmlCursor<'a>(&'a str);

impl<'a> XmlCursor<'a> {
    // Inlined, the comparison is with a constant of known length, and needs no call.
    #[inline(always)]
    fn skip(&mut self, markup: &str) -> Option<()> {
        self.0 = self.0.strip_prefix(markup)?;
        Some(())
    }

    /// `belongs` must treat all bytes beyond ASCII alike.
    #[inline]
    fn take_while(&mut self, belongs: impl Fn(u8) -> bool) -> &'a str {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.bytes().position(|byte| !belongs(byte)).unwrap_or(self.0.len()));
        taken
    }

    /// Stops at markup, and at what XML would read as something else.
    #[inline]
    fn text(&mut self) -> &'a str {
        self.take_while(|byte| !matches!(byte, b'<' | b'&' | b'\r'))
    }

    #[inline]
    fn number(&mut self) -> Option<u32> {
        let digits = self.take_while(|byte| byte.is_ascii_digit());
        (1..=9).contains(&digits.len()).then(|| digits.bytes().fold(0, |sum, byte| sum * 10 + u32::from(byte & 15)))
    }

    #[inline]
    fn place(&mut self) -> Option<Place> {
        let letters = Some(self.take_while(|byte| byte.is_ascii_uppercase())).filter(|letters| letters.len() <= 3)?;
        let column = letters.bytes().fold(0, |sum, byte| sum * 26 + u16::from(byte & 31));
        let row = self.number()?;
        ((1..=ROWS).contains(&row) && (1..=COLUMNS).contains(&column)).then(|| Place::new(row - 1, column - 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_are_taken() {
        let cell = |place, style, kind, content| Some((PlainCell { place, style, kind, content }, "<c>"));
        let last = Some(Place::new(ROWS - 1, COLUMNS - 1));
        let cases = [
            (r#"<c r="XFD1048576" s="12" t="s"><v>7</v></c><c>"#, cell(last, 12, "s", PlainContent::Stored("7"))),
            (r#"<c t="inlineStr"><is><t>é></t></is></c><c>"#, cell(None, 0, "inlineStr", PlainContent::Inline("é>"))),
            (r#"<c s="1"/><c>"#, cell(None, 1, "", PlainContent::Empty)),
        ];
        for (xml, expected) in cases {
            assert_eq!(PlainCell::split(xml), expected);
            (0..xml.len() - "<c>".len()).filter_map(|end| xml.get(..end)).for_each(|cut| {
                assert_eq!(PlainCell::split(cut), None, "{cut}");
            });
        }
    }
}
