//! Parses a chunk of JSON data into rows.

use super::{Cursor, Items, RecordReader, Wanted};
use crate::batch::{Batch, RowShape};
use crate::error::Error;
use crate::input::text::{AddedText, ParseError};
use crate::input::too_wide;
use crate::model::limits;
use crate::model::value::{Numeral, Span, Value};

/// What the rows of one input are. `null` is an empty row among any of them.
#[derive(Debug)]
pub(crate) enum JsonShape {
    Records(Wanted),
    /// Says for each position whether a number keeps its spelling, as text.
    Arrays(Vec<bool>),
    /// Rows of one cell.
    Scalars(Vec<bool>),
}

#[derive(Debug)]
pub(crate) struct JsonRows {
    pub shape: JsonShape,
    /// Whether commas part the rows.
    pub in_array: bool,
}

impl JsonRows {
    /// Adds the rows of `text` to the batch, and returns the field of each number that was rounded.
    pub(crate) fn parse(&self, text: &str, added: &mut AddedText, batch: &mut Batch) -> Result<Vec<u16>, ParseError> {
        let mut rounded = Vec::new();
        batch.unbroken = text.len();
        match &self.shape {
            JsonShape::Records(wanted) => {
                batch.keys.clear();
                let mut reader = RecordReader::new(wanted);
                self.each(text, RowShape::Record, batch, |cursor, batch| match cursor.peek() {
                    Some(b'{') => reader.read(cursor, added, batch),
                    _ => Err(unlike_the_first(*cursor, "an object")),
                })?;
                rounded = reader.take_rounded();
            }
            JsonShape::Arrays(is_text) => self.each(text, RowShape::Array, batch, |cursor, batch| {
                if cursor.peek() != Some(b'[') {
                    return Err(unlike_the_first(*cursor, "an array"));
                }
                let (mut items, mut field) = (cursor.array()?, 0);
                while cursor.next_element(&mut items)? {
                    cell(cursor, field, is_text, added, batch, &mut rounded)?;
                    field += 1;
                }
                Ok(())
            })?,
            JsonShape::Scalars(is_text) => self.each(text, RowShape::Array, batch, |cursor, batch| {
                cell(cursor, 0, is_text, added, batch, &mut rounded)
            })?,
        }
        Ok(rounded)
    }

    #[inline(always)]
    fn each(
        &self,
        text: &str,
        fields: RowShape,
        batch: &mut Batch,
        mut read: impl FnMut(&mut Cursor<'_>, &mut Batch) -> Result<(), ParseError>,
    ) -> Result<(), ParseError> {
        let (mut cursor, mut items) = (Cursor::new(text), Items::of_chunk());
        while if self.in_array { cursor.next_element(&mut items)? } else { cursor.peek().is_some() } {
            let start = cursor.offset();
            if !cursor.eat(b"null") {
                read(&mut cursor, batch)
                    .map_err(|failure| if self.in_array { failure } else { cut_short(text, start, failure) })?;
            }
            batch.end_row(fields, start);
        }
        Ok(())
    }
}

#[inline(always)]
fn cell(
    cursor: &mut Cursor<'_>,
    field: u16,
    is_text: &[bool],
    added: &mut AddedText,
    batch: &mut Batch,
    rounded: &mut Vec<u16>,
) -> Result<(), ParseError> {
    let start = cursor.offset();
    if field >= limits::COLUMNS {
        return Err(ParseError::new(start, too_wide()));
    }
    if cursor.push_plain(field, batch) {
        return Ok(());
    }
    match super::extended::scalar(cursor, added)? {
        Numeral::Exact(Value::Blank) => {}
        Numeral::Exact(Value::Number(..)) | Numeral::Rounded(_) if is_text.get(usize::from(field)) == Some(&true) => {
            batch.push(field, Value::Text(Span::new(start, cursor.offset())));
        }
        Numeral::Exact(value) => batch.push(field, value),
        Numeral::Rounded(value) => {
            rounded.push(field);
            batch.push(field, value);
        }
    }
    Ok(())
}

#[cold]
fn unlike_the_first(mut cursor: Cursor<'_>, what: &str) -> ParseError {
    let unlike = ParseError::new(cursor.offset(), Error::syntax(format!("expected {what}, as in the first row")));
    cursor.raw_value().err().unwrap_or(unlike)
}

/// A line that breaks off shows only in a later one. This blames the line of the row that starts at `start`.
#[cold]
fn cut_short(text: &str, start: usize, failure: ParseError) -> ParseError {
    let Some(end) = text[start..].find(['\n', '\r']).map(|len| start + len) else { return failure };
    let below = text[end..].trim_start_matches(['\n', '\r']);
    let is_next_row = below.trim_ascii().is_empty() || below.as_bytes().first() == text.as_bytes().get(start);
    if failure.offset >= end && is_next_row && text[start..end].trim_ascii() != "[" {
        return ParseError::new(end, Error::syntax("the line ends in the middle of a record"));
    }
    failure
}
