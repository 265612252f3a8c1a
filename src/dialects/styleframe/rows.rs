//! Turns a table's columns into rows.

use std::io::Write;

use super::float_format::float;
use super::style::{self, CellRole};
use super::table::DataFrame;
use crate::dialects::document::Json;
use crate::dialects::rows::{DocumentRows, general};
use crate::dialects::styles::StyleCache;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::model::cell::{Extras, Note};
use crate::model::style::StyleId;
use crate::model::value::Value;
use crate::workbook::SheetWriter;

pub(super) struct DataFrameWriter<'a> {
    writes_formulas: bool,
    styles: StyleCache<'a, (StyleId, Option<Note>), 1>,
    rows: DocumentRows<'a>,
}

/// A cell, apart from its value.
#[derive(Clone, Copy)]
struct FrameCell<'a> {
    column: usize,
    origin: Json<'a>,
    style: Option<Json<'a>>,
    role: CellRole,
}

impl<'a> DataFrameWriter<'a> {
    pub(super) fn new(writes_formulas: bool) -> Self {
        Self { writes_formulas, styles: StyleCache::new(), rows: DocumentRows::default() }
    }

    pub(super) fn write(&mut self, table: &DataFrame<'a>, sheet: &mut SheetWriter<'_, impl Write>) -> Result<()> {
        if table.has_header {
            self.header(table, sheet)?;
        }
        let mut columns = table.columns.clone();
        for row in 0..table.length {
            if table.has_index {
                let cell = FrameCell { column: 0, origin: table.json, style: None, role: CellRole::Data };
                self.push(cell, Value::number(row as f64), None, sheet)?;
            }
            for (column, place) in columns.iter_mut().zip(usize::from(table.has_index)..) {
                let role = if column.is_fitted { CellRole::Fitted } else { CellRole::Data };
                let mut cell = FrameCell { column: place, origin: column.header, style: column.style, role };
                let mut value = None;
                if let Some(json) = column.cells.next() {
                    let [given, own_style] = json.pick_only(["value", "style"])?;
                    cell.origin = json.require("value", given)?;
                    cell.style = self.styles.first_like(style::present(own_style)?).or(cell.style);
                    value = cell.origin.given();
                }
                self.data(cell, value, table, sheet)?;
            }
            self.rows.end_row(sheet)?;
        }
        self.rows.flush(sheet)
    }

    fn header(&mut self, table: &DataFrame<'a>, sheet: &mut SheetWriter<'_, impl Write>) -> Result<()> {
        let label = table.features.index_label.filter(|label| table.has_index && label.raw() != "\"\"");
        let headers = (usize::from(table.has_index)..).zip(table.columns.iter().map(|column| column.header));
        for (column, origin) in label.map(|label| (0, label)).into_iter().chain(headers) {
            self.string(FrameCell { column, origin, style: table.header_style, role: CellRole::Header }, sheet)?;
        }
        self.rows.end_row(sheet)
    }

    #[inline]
    fn data(
        &mut self,
        cell: FrameCell<'a>,
        value: Option<Json<'a>>,
        table: &DataFrame<'a>,
        sheet: &mut SheetWriter<'_, impl Write>,
    ) -> Result<()> {
        let value = match value {
            None => self.rows.text(&table.null_text),
            Some(value) if value.is_string() => return self.string(cell, sheet),
            Some(value) => match table.float_format.and_then(|format| Some(format.round(float(value)?))) {
                Some(rounded) => general(Value::number(rounded)),
                None => self.rows.value(value)?,
            },
        };
        self.push(cell, value, None, sheet)
    }

    /// Writes the string that is the cell's origin.
    #[inline]
    fn string(&mut self, cell: FrameCell<'a>, sheet: &mut SheetWriter<'_, impl Write>) -> Result<()> {
        let text = cell.origin.string()?;
        if !(self.writes_formulas && text.len() > 1 && text.starts_with('=')) {
            let value = self.rows.text(&text);
            return self.push(cell, value, None, sheet);
        }
        // The workbook would refuse it too, but without saying how to keep it as text.
        let advised = |error: Error| error.advise("to keep text that starts with `=` as text, set", "no_formulas");
        Formula::check(&text).map_err(|error| cell.origin.problem(advised(error)))?;
        self.push(cell, Value::Blank, Some(text.into_owned()), sheet)
    }

    #[inline]
    fn push(
        &mut self,
        FrameCell { column, origin, style, role }: FrameCell<'a>,
        value: Value,
        formula: Option<String>,
        sheet: &mut SheetWriter<'_, impl Write>,
    ) -> Result<()> {
        let is_link = formula.as_ref().is_some_and(|formula| formula.starts_with("=HYPERLINK"));
        let (style, note) = self.styles.get([style], 2 * role as u8 + u8::from(is_link), || {
            let (cell_style, note) = style::for_cell(style, role, is_link)?;
            Ok((sheet.add_style(cell_style).map_err(|error| style.unwrap_or(origin).problem(error))?, note))
        })?;
        let has_extras = formula.is_some() || note.is_some();
        let extras = has_extras.then(|| Box::new(Extras { formula, note: note.clone(), ..Extras::default() }));
        Ok(self.rows.push(column, origin, value, Some(*style), extras)?)
    }
}
