//! Rows of plain values, found by a scan and passed on as text, since parsing each is many times slower.

use memchr::memmem::Finder;

use crate::model::reference::{Area, Place, parse_row};
use crate::read::plain::{PlainCell, PlainContent};

/// Rows that are not hidden, have no formula, and are spelt as nearly every writer spells them.
#[derive(Default)]
pub(super) struct PlainRows {
    pub xml: String,
    pub first: u32,
    /// The first row under them.
    pub end: u32,
    /// Around all their cells.
    pub span: Option<Area>,
    /// For each column, the first row under its last value, or 0.
    pub value_ends: Vec<u32>,
    /// The shared strings that they name.
    pub strings: Vec<u32>,
    /// The column and the shared string of each value in the row that is being scanned, which may yet be declined.
    values: Vec<(u16, Option<u32>)>,
}

impl PlainRows {
    /// The whole rows at the start of `xml` that lie from `next` on and above `end`.
    pub(super) fn scan(xml: &[u8], next: u32, end: u32) -> Option<Self> {
        let (mut rows, mut length, closing) = (Self { end: next, ..Self::default() }, 0, Finder::new("</row>"));
        while xml[length..].trim_ascii_start().starts_with(b"<row r=\"")
            && let Some(tag) = memchr::memchr(b'>', &xml[length..]).map(|at| length + at + 1)
            && let Some(size) = match xml[..tag].ends_with(b"/>") {
                true => Some(tag - length),
                false => closing.find(&xml[length..]).map(|at| at + closing.needle().len()),
            }
            && let Ok(row) = simdutf8::basic::from_utf8(&xml[length..length + size])
            && let Some(index) = rows.take(row.trim_ascii_start(), end)
        {
            if length == 0 {
                rows.first = index;
            }
            length += size;
        }
        rows.xml = simdutf8::basic::from_utf8(&xml[..length]).ok().filter(|xml| !xml.is_empty())?.to_owned();
        Some(rows)
    }

    /// Returns the index of `row` if it is plain.
    fn take(&mut self, row: &str, end: u32) -> Option<u32> {
        let (tag, content) = row["<row r=\"".len()..].split_once('>')?;
        let (number, attributes) = tag.split_once('"')?;
        let index = parse_row(number).filter(|index| (self.end..end).contains(index))?;
        let is_hidden = || {
            let value = attributes.split_once("hidden").map(|(_, value)| value);
            value.is_some_and(|value| !value.starts_with("=\"0\"") && !value.starts_with("=\"false\""))
        };
        let is_odd = || attributes.contains(['\'', '<']) || attributes.matches('"').count() % 2 == 1;
        if !attributes.is_empty() && (is_hidden() || is_odd()) {
            return None;
        }
        let (mut cells, mut left, mut next) = (content.strip_suffix("</row>").unwrap_or(content), None, 0);
        self.values.clear();
        while !cells.is_empty() {
            let (PlainCell { place, kind, content, .. }, rest) = PlainCell::split(cells)?;
            let column = place.filter(|place| place.row == index && place.column >= next)?.column;
            match (content, kind) {
                (PlainContent::Empty | PlainContent::Stored(""), _) => {}
                (PlainContent::Stored(number), "s") => self.values.push((column, Some(number.parse().ok()?))),
                _ => self.values.push((column, None)),
            }
            (left, next, cells) = (left.or(Some(column)), column + 1, rest);
        }
        self.value_ends.resize(self.value_ends.len().max(next.into()), 0);
        for &(column, string) in &self.values {
            self.value_ends[usize::from(column)] = index + 1;
            self.strings.extend(string);
        }
        if let Some(left) = left {
            self.span = Some(Area::new(Place::new(index, left), Place::new(index, next - 1)).joined(self.span));
        }
        self.end = index + 1;
        Some(index)
    }
}
