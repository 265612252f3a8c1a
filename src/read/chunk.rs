//! Rows set aside until their sheet's true size and types are known.
//!
//! A header needs the width of the widest row, and `<dimension>` cannot be trusted to give it. Reading the
//! rows back from here costs a small part of parsing the XML twice.

use std::ops::Range;

use crate::error::Result;
use crate::model::kind::NumberKind;
use crate::model::reference::Place;
use crate::model::value::{ErrorValue, PackedF64, Span, Value};
use crate::package::archive::Content;
use crate::package::spool::{Spool, Spooled};

/// A cell is its row, its column, a tag and eight bytes of content.
const CELL: usize = 15;
/// The tag of a number is its place here. The other tags follow.
const NUMBERS: [NumberKind; 10] = {
    use NumberKind::*;
    [Plain, Whole, Percent, PercentTenths, PercentHundredths, Date, DateTime, Time, Duration, NegativeDuration]
};
const TEXT: u8 = NUMBERS.len() as u8;
const BOOL: u8 = TEXT + 1;
const ERROR: u8 = TEXT + 2;
const BLANK: u8 = TEXT + 3;

/// A cell that is not empty, or has a formula.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ReadCell {
    pub place: Place,
    pub value: Value,
}

/// The cells of whole rows, in order.
#[derive(Default)]
pub(crate) struct ReadRows {
    pub cells: Vec<ReadCell>,
    /// The arena of the values.
    pub text: String,
}

/// [`ReadRows`] in a spool: the cells, and then their text.
#[derive(Clone)]
pub(crate) struct ReadChunk {
    pub rows: Range<u32>,
    pub cells: usize,
    pub bytes: Spooled,
}

impl ReadRows {
    /// The room that they take in a spool.
    pub(super) fn size(&self) -> usize {
        self.cells.len() * CELL + self.text.len()
    }

    /// There must be a cell.
    pub(super) fn store(&self, spool: &Spool) -> Result<ReadChunk> {
        let mut bytes = Vec::with_capacity(self.size());
        self.cells.iter().for_each(|cell| bytes.extend_from_slice(&encode(cell)));
        bytes.extend_from_slice(self.text.as_bytes());
        let rows = self.cells[0].place.row..self.cells[self.cells.len() - 1].place.row + 1;
        Ok(ReadChunk { rows, cells: self.cells.len(), bytes: spool.add(Content::Plain(&bytes))? })
    }
}

impl ReadChunk {
    pub(super) fn text_bytes(&self) -> usize {
        self.bytes.len() - self.cells * CELL
    }

    /// Visits its cells in these `rows`, and adds their text to `arena`.
    #[inline]
    pub(crate) fn load(&self, rows: &Range<u32>, arena: &mut String, visit: impl FnMut(ReadCell)) -> Result<()> {
        let (bytes, text_start) = (self.bytes.read()?, arena.len() as u32);
        let (cells, text) = bytes.split_at(self.cells * CELL);
        arena.push_str(simdutf8::basic::from_utf8(text).expect("the spool gives back the text that it got"));
        let cells = cells.as_chunks().0.iter().map(|cell| decode(cell, text_start));
        cells.filter(|cell| rows.contains(&cell.place.row)).for_each(visit);
        Ok(())
    }
}

#[inline]
fn tag_of(kind: NumberKind) -> u8 {
    let kind = match kind {
        NumberKind::UtcDateTime => NumberKind::DateTime,
        NumberKind::UtcTime => NumberKind::Time,
        other => other,
    };
    NUMBERS.iter().position(|&known| known == kind).unwrap_or(0) as u8
}

#[inline]
fn encode(&ReadCell { place, value }: &ReadCell) -> [u8; CELL] {
    let (tag, content) = match value {
        Value::Number(PackedF64(number), shown) => (tag_of(shown), number.to_bits()),
        // The reader parses every number, and so makes no `Digits`.
        Value::Text(span) | Value::Digits(span) => (TEXT, u64::from(span.start) << 32 | u64::from(span.len)),
        Value::Bool(truth) => (BOOL, truth.into()),
        Value::Error(error) => {
            (ERROR, ErrorValue::CODES.iter().take_while(|&&code| code != error.code()).count() as u64)
        }
        Value::Blank => (BLANK, 0),
    };
    let mut bytes = [tag; CELL];
    bytes[..4].copy_from_slice(&place.row.to_le_bytes());
    bytes[4..6].copy_from_slice(&place.column.to_le_bytes());
    bytes[7..].copy_from_slice(&content.to_le_bytes());
    bytes
}

#[inline]
fn decode(&[a, b, c, d, low, high, tag, ref content @ ..]: &[u8; CELL], text_start: u32) -> ReadCell {
    let content = u64::from_le_bytes(*content);
    let value = match tag {
        ..TEXT => Value::Number(PackedF64(f64::from_bits(content)), NUMBERS[usize::from(tag)]),
        TEXT => Value::Text(Span { start: text_start + (content >> 32) as u32, len: content as u32 }),
        BOOL => Value::Bool(content == 1),
        ERROR => ErrorValue::parse(ErrorValue::CODES[content as usize]).map_or(Value::Blank, Value::Error),
        BLANK.. => Value::Blank,
    };
    ReadCell { place: Place::new(u32::from_le_bytes([a, b, c, d]), u16::from_le_bytes([low, high])), value }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_value_comes_back() {
        let numbers = NUMBERS.map(|shown| Value::Number(PackedF64(-1.5), shown));
        let errors = ErrorValue::CODES.map(|code| Value::Error(ErrorValue::parse(code).unwrap()));
        let others = [Value::Blank, Value::Bool(true), Value::Bool(false), Value::Text(Span::new(70_000, 70_009))];
        for value in numbers.into_iter().chain(errors).chain(others) {
            let cell = ReadCell { place: Place::new(1_048_575, 16_383), value };
            assert_eq!(decode(&encode(&cell), 0), cell);
        }
    }
}
