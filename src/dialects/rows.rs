//! Cells on their way from a document to a sheet.

use std::io::Write;

use foldhash::HashMap;

use super::document::{Json, Reading};
use crate::batch::{Batch, Entry, Fields, RowError, RowSink};
use crate::error::{Error, Kind, Result};
use crate::input::CHUNK_BYTES;
use crate::input::json::Cursor;
use crate::input::text::AddedText;
use crate::model::block::Block;
use crate::model::cell::Extras;
use crate::model::limits;
use crate::model::sheet::Sheet;
use crate::model::style::StyleId;
use crate::model::value::{NumberKind, Numeral, Span, Value};
use crate::workbook::{SheetWriter, Workbook};

/// With the widest row on top, a batch still has fewer styles than it can number.
const BATCH_CELLS: usize = 32 << 10;

/// Starts a sheet that has only rows, from A1 on. `path` is what the workbook's messages call it.
pub(super) fn plain_sheet<'b, W: Write>(
    book: &'b mut Workbook<W>,
    name: Json<'_>,
    path: String,
) -> Result<SheetWriter<'b, W>> {
    let sheet = Sheet::new(name.string()?).autofit(false);
    let mut sheet = book.sheet_at(sheet, path.clone()).map_err(|error| name.problem(error))?;
    sheet.block_at(Block::new(), 0, path)?;
    Ok(sheet)
}

/// The rows of one block. Each cell remembers where it came from, for the errors that the workbook finds.
#[derive(Default)]
pub(super) struct Rows<'a> {
    batch: Batch,
    /// One for each entry of the batch.
    origins: Vec<Json<'a>>,
    style_numbers: HashMap<StyleId, u16>,
}

impl<'a> Rows<'a> {
    pub(super) fn text(&mut self, text: &str) -> Value {
        if text.is_empty() { Value::Blank } else { Value::Text(Span::append(&mut self.batch.text, text)) }
    }

    /// A value with the type it has in JSON. An array or an object gives compact JSON text.
    #[inline]
    pub(super) fn value(&mut self, json: Json<'a>) -> Reading<'a, Value> {
        Ok(match json.mark() {
            b'n' => Value::Blank,
            b't' => Value::Bool(true),
            b'f' => Value::Bool(false),
            b'"' => self.text(&json.string()?),
            b'[' | b'{' => self.text(&compact(json)?),
            _ => self.number(json.raw(), json),
        })
    }

    /// The value of `numeral`, which is a valid JSON number.
    #[inline]
    pub(super) fn number(&mut self, numeral: &str, origin: Json<'a>) -> Value {
        match Value::from_numeral(numeral, Span::append(&mut self.batch.text, numeral)) {
            Numeral::Exact(text @ Value::Text(_)) => match numeral.parse::<f64>() {
                Ok(number) if number.to_string() == numeral => general(Value::number(number)),
                _ => {
                    origin.warn(Kind::Limit, "a cell cannot hold this number exactly, so it is written as text");
                    text
                }
            },
            Numeral::Exact(value) => general(value),
            Numeral::Rounded(value) => {
                origin.warn(Kind::Limit, "this number is rounded to the nearest one that a cell can hold");
                general(value)
            }
        }
    }

    /// Adds a cell to the row, to the right of those before it.
    #[inline]
    pub(super) fn push(
        &mut self,
        column: usize,
        origin: Json<'a>,
        value: Value,
        style: Option<StyleId>,
        extras: Option<Box<Extras>>,
    ) -> Reading<'a, ()> {
        if column >= usize::from(limits::COLUMNS) {
            return Err(origin.problem(Error::limit(format!("a sheet has at most {} columns", limits::COLUMNS))));
        }
        if self.batch.text.len() > CHUNK_BYTES + limits::RECORD_BYTES {
            return Err(origin.problem(crate::input::too_long("this row")));
        }
        if value == Value::Blank && style.is_none() && extras.is_none() {
            return Ok(());
        }
        let number = |style| *self.style_numbers.entry(style).or_insert_with(|| self.batch.add_style(style.into()));
        let style = style.map_or(0, number);
        let content = self.batch.content(value, extras);
        self.batch.entries.push(Entry { content, field: column as u16, style });
        self.origins.push(origin);
        Ok(())
    }

    #[inline]
    pub(super) fn end_row(&mut self, sheet: &mut impl RowSink) -> Result<()> {
        self.batch.end_row(Fields::Positional, 0);
        let cells = self.batch.entries.len().max(self.batch.rows.len());
        if cells >= BATCH_CELLS || self.batch.text.len() >= CHUNK_BYTES { self.flush(sheet) } else { Ok(()) }
    }

    /// Hands on the rows so far. A block must end with this.
    pub(super) fn flush(&mut self, sheet: &mut impl RowSink) -> Result<()> {
        sheet.write(&self.batch).map_err(|fault| match self.origin(&fault) {
            Some(origin) => origin.problem(fault.error).into(),
            None => fault.error,
        })?;
        self.batch.clear();
        self.origins.clear();
        self.style_numbers.clear();
        Ok(())
    }

    /// The cell at fault, or else the first of its row.
    fn origin(&self, fault: &RowError) -> Option<Json<'a>> {
        let row = fault.row?;
        let start = row.checked_sub(1).map_or(0, |above| self.batch.rows[above].end as usize);
        let mut entries = start..self.batch.rows.get(row)?.end as usize;
        let entry = entries.find(|&entry| fault.field.is_none_or(|field| field == self.batch.entries[entry].field));
        entry.map(|entry| self.origins[entry])
    }
}

/// In these formats only a style gives a cell a number format.
#[inline]
pub(super) fn general(value: Value) -> Value {
    if let Value::Number(number, _) = value { Value::Number(number, NumberKind::Plain) } else { value }
}

/// An array or an object without its white space.
pub(super) fn compact(json: Json<'_>) -> Reading<'_, String> {
    let mut added = AddedText::behind(json.raw());
    let scalar = Cursor::new(json.raw()).scalar(&mut added).map_err(|flaw| json.problem(flaw.error))?;
    let (Numeral::Exact(value) | Numeral::Rounded(value)) = scalar;
    Ok(value.to_text(&added.join(json.raw().to_owned())).into_owned())
}
