//! Rows of plain values, found by a scan and passed on as they are, since parsing each is many times slower.

use crate::model::reference::{Area, Place, parse_row};
use crate::read::plain::{PlainCell, PlainContent};

/// Rows that are not hidden, have no formula and no placeholder of their own, and are spelt as nearly every writer spells them.
#[derive(Default)]
pub(super) struct PlainRows {
    pub first: u32,
    /// The first row under them.
    pub end: u32,
    /// Around all their cells.
    pub span: Option<Area>,
    /// For each column, the first row under its last value, or 0.
    pub value_ends: Vec<u32>,
    /// The shared strings that they name.
    pub strings: Vec<u32>,
}

impl PlainRows {
    /// `None` unless `xml` is such rows, and nothing else.
    pub(super) fn scan(xml: &[u8]) -> Option<Self> {
        let (mut rows, mut rest) = (Self::default(), simdutf8::basic::from_utf8(xml).ok()?.trim_ascii());
        while !rest.is_empty() {
            rest = rows.take(rest)?.trim_ascii_start();
        }
        rows.strings.shrink_to_fit();
        (rows.end > 0).then_some(rows)
    }

    /// Takes the row that `xml` starts with, and returns the rest.
    fn take<'a>(&mut self, xml: &'a str) -> Option<&'a str> {
        let (tag, mut rest) = xml.strip_prefix("<row r=\"")?.split_once('>')?;
        let (number, attributes) = tag.split_once('"')?;
        let index = parse_row(number).filter(|&index| index >= self.end)?;
        let is_hidden = || {
            let value = attributes.split_once("hidden").map(|(_, value)| value);
            value.is_some_and(|value| !value.starts_with("=\"0\"") && !value.starts_with("=\"false\""))
        };
        let is_odd = || attributes.contains(['\'', '<']) || attributes.matches('"').count() % 2 == 1;
        if !attributes.is_empty() && (is_hidden() || is_odd()) {
            return None;
        }
        (self.first, self.end) = (if self.end == 0 { index } else { self.first }, index + 1);
        if attributes.ends_with('/') {
            return Some(rest);
        }
        let (mut left, mut next) = (None, 0);
        while let Some((PlainCell { place, kind, content, .. }, after)) = PlainCell::split(rest) {
            let column = place.filter(|place| place.row == index && place.column >= next)?.column;
            (left, next, rest) = (left.or(Some(column)), column + 1, after);
            match (content, kind) {
                (PlainContent::Empty | PlainContent::Stored(""), _) => continue,
                (PlainContent::Stored(number), "s") => self.strings.push(number.parse().ok()?),
                (PlainContent::Inline(text), _)
                    if memchr::memchr(b'{', text.as_bytes()).is_some() && text.contains("{{") =>
                {
                    return None;
                }
                _ => {}
            }
            if self.value_ends.len() < next.into() {
                self.value_ends.resize(next.into(), 0);
            }
            self.value_ends[usize::from(column)] = index + 1;
        }
        if let Some(left) = left {
            self.span = Some(Area::new(Place::new(index, left), Place::new(index, next - 1)).joined(self.span));
        }
        rest.strip_prefix("</row>")
    }
}
