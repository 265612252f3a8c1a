//! Cells on their way from a document to a sheet.

use std::io::Write;

use super::document::{Json, JsonResult};
use crate::batch::{BATCH_BYTES, BATCH_CELLS, Batch, RowError, RowShape};
use crate::error::{Error, Kind, Result};
use crate::input::json::Cursor;
use crate::input::text::AddedText;
use crate::layout::{Findings, RowSink};
use crate::model::block::Block;
use crate::model::cell::Extras;
use crate::model::kind::NumberKind;
use crate::model::limits;
use crate::model::sheet::Sheet;
use crate::model::style::StyleId;
use crate::model::value::{Numeral, Span, Value};
use crate::workbook::{SheetWriter, Workbook};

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
pub(super) struct DocumentRows<'a> {
    batch: Batch,
    /// For each cell of the batch, its row, its column and its place in the document.
    origins: Vec<(u32, u16, Json<'a>)>,
}

impl<'a> DocumentRows<'a> {
    pub(super) fn text(&mut self, text: &str) -> Value {
        if text.is_empty() { Value::Blank } else { Value::Text(Span::append(&mut self.batch.text, text)) }
    }

    /// A value with the type it has in JSON. An array or an object gives compact JSON text.
    #[inline]
    pub(super) fn value(&mut self, json: Json<'a>) -> JsonResult<'a, Value> {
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
                origin.warn(Kind::Limit, Numeral::ROUNDED);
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
    ) -> JsonResult<'a, ()> {
        if column >= usize::from(limits::COLUMNS) {
            return Err(origin.problem(Error::limit(format!("a sheet has at most {} columns", limits::COLUMNS))));
        }
        if self.batch.text.len() > BATCH_BYTES + limits::RECORD_BYTES {
            return Err(origin.problem(crate::input::too_long("this row")));
        }
        if value == Value::Blank && style.is_none() && extras.is_none() {
            return Ok(());
        }
        let style = style.map_or(0, |style| self.batch.style_number(style));
        self.batch.push_cell(column as u16, value, style, extras);
        self.origins.push((self.batch.rows.len() as u32, column as u16, origin));
        Ok(())
    }

    #[inline]
    pub(super) fn end_row(&mut self, sheet: &mut impl RowSink) -> Result<()> {
        self.batch.end_row(RowShape::Array, 0);
        let cells = self.origins.len().max(self.batch.rows.len());
        if cells >= BATCH_CELLS || self.batch.text.len() >= BATCH_BYTES { self.flush(sheet) } else { Ok(()) }
    }

    /// Hands on the rows so far. A block must end with this.
    pub(super) fn flush(&mut self, sheet: &mut impl RowSink) -> Result<()> {
        sheet.write(&mut self.batch, Findings::default()).map_err(|failed| match self.origin(&failed) {
            Some(origin) => origin.problem(failed.error).into(),
            None => failed.error,
        })?;
        self.batch.clear();
        self.origins.clear();
        Ok(())
    }

    /// The cell that caused the error, or else the first of its row.
    fn origin(&self, failed: &RowError) -> Option<Json<'a>> {
        let is_blamed =
            |row: u32, column| failed.row == Some(row as usize) && failed.field.is_none_or(|field| field == column);
        self.origins.iter().find(|&&(row, column, _)| is_blamed(row, column)).map(|&(.., origin)| origin)
    }
}

/// In these formats only a style gives a cell a number format.
#[inline]
pub(super) fn general(value: Value) -> Value {
    if let Value::Number(number, _) = value { Value::Number(number, NumberKind::Plain) } else { value }
}

/// An array or an object without its white space.
pub(super) fn compact(json: Json<'_>) -> JsonResult<'_, String> {
    let mut added = AddedText::behind(json.raw());
    let scalar = Cursor::new(json.raw()).scalar(&mut added).map_err(|error| json.problem(error.error))?;
    let (Numeral::Exact(value) | Numeral::Rounded(value)) = scalar;
    Ok(value.to_text(&added.join(json.raw().to_owned())).into_owned())
}
