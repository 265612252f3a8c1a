//! Rows set aside until their sheet's true size is known.
//!
//! A header needs the width of the widest row, and `<dimension>` cannot be trusted to give it. Reading the
//! rows back from here costs a small part of parsing the XML twice.

use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use crate::error::{Error, Result};
use crate::model::kind::NumberKind;
use crate::model::value::{ErrorValue, PackedF64, Span, Value};

const IN_MEMORY: usize = 4 << 20;
const BUFFER: usize = 64 << 10;
/// A row is three `u32`s (its index, its cell count and its text's length), its cells, and its text.
const HEAD: usize = 12;
/// A cell is its column, a tag and eight bytes of content.
const CELL: usize = 11;
/// The tag of a number is its place here. The other tags follow.
const NUMBERS: [NumberKind; 10] = {
    use NumberKind::*;
    [Plain, Whole, Percent, PercentTenths, PercentHundredths, Date, DateTime, Time, Duration, NegativeDuration]
};
const TEXT: u8 = NUMBERS.len() as u8;
const BOOL: u8 = TEXT + 1;
const ERROR: u8 = TEXT + 2;
const BLANK: u8 = TEXT + 3;

/// The cells of one row that are not empty.
#[derive(Debug, Default)]
pub(crate) struct SparseRow {
    pub index: u32,
    /// Each value with its column on the sheet, ascending.
    pub cells: Vec<(u16, Value)>,
    /// The arena of the values.
    pub text: String,
}

pub(super) struct RowSpool {
    file: BufWriter<SpooledTempFile>,
    length: u64,
}

/// Reads rows back in the order they were stored.
pub(super) struct SpoolReader<'a> {
    file: BufReader<io::Take<&'a mut SpooledTempFile>>,
    bytes: Vec<u8>,
    left: u64,
}

impl RowSpool {
    pub(super) fn new() -> Self {
        Self { file: BufWriter::with_capacity(BUFFER, SpooledTempFile::new(IN_MEMORY)), length: 0 }
    }

    pub(super) fn length(&self) -> u64 {
        self.length
    }

    /// Every row is stored before the first is replayed.
    pub(super) fn push(&mut self, row: &SparseRow) -> Result<()> {
        self.length += (HEAD + row.cells.len() * CELL + row.text.len()) as u64;
        let head = [row.index, row.cells.len() as u32, row.text.len() as u32].map(u32::to_le_bytes);
        self.file.write_all(head.as_flattened()).map_err(failed)?;
        row.cells.iter().try_for_each(|&cell| self.file.write_all(&encode(cell))).map_err(failed)?;
        self.file.write_all(row.text.as_bytes()).map_err(failed)
    }

    pub(super) fn replay(&mut self, stretch: std::ops::Range<u64>) -> Result<SpoolReader<'_>> {
        self.file.seek(SeekFrom::Start(stretch.start)).map_err(failed)?;
        let left = stretch.end - stretch.start;
        Ok(SpoolReader {
            file: BufReader::with_capacity(BUFFER, self.file.get_mut().take(left)),
            bytes: Vec::new(),
            left,
        })
    }
}

impl SpoolReader<'_> {
    /// Puts the next row into `row`, if there is one.
    pub(super) fn next(&mut self, row: &mut SparseRow) -> Result<bool> {
        if self.left == 0 {
            return Ok(false);
        }
        let mut head = [[0; 4]; 3];
        self.file.read_exact(head.as_flattened_mut()).map_err(failed)?;
        let [index, cells, text] = head.map(u32::from_le_bytes);
        self.bytes.resize(cells as usize * CELL + text as usize, 0);
        self.file.read_exact(&mut self.bytes).map_err(failed)?;
        self.left -= (HEAD + self.bytes.len()) as u64;
        let (cells, text) = self.bytes.split_at(cells as usize * CELL);
        row.index = index;
        row.cells.clear();
        row.cells.extend(cells.as_chunks().0.iter().map(decode));
        row.text.clear();
        row.text.push_str(simdutf8::basic::from_utf8(text).map_err(|cause| failed(io::Error::other(cause)))?);
        Ok(true)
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
fn encode((column, value): (u16, Value)) -> [u8; CELL] {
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
    bytes[..2].copy_from_slice(&column.to_le_bytes());
    bytes[3..].copy_from_slice(&content.to_le_bytes());
    bytes
}

#[inline]
fn decode(&[low, high, tag, ref content @ ..]: &[u8; CELL]) -> (u16, Value) {
    let content = u64::from_le_bytes(*content);
    let value = match tag {
        ..TEXT => Value::Number(PackedF64(f64::from_bits(content)), NUMBERS[usize::from(tag)]),
        TEXT => Value::Text(Span { start: (content >> 32) as u32, len: content as u32 }),
        BOOL => Value::Bool(content == 1),
        ERROR => ErrorValue::parse(ErrorValue::CODES[content as usize]).map_or(Value::Blank, Value::Error),
        BLANK.. => Value::Blank,
    };
    (u16::from_le_bytes([low, high]), value)
}

#[cold]
fn failed(cause: io::Error) -> Error {
    Error::io(format_args!("keep the rows in a temporary file in {}", std::env::temp_dir().display()), cause)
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
            assert_eq!(decode(&encode((16_383, value))), (16_383, value));
        }
    }
}
