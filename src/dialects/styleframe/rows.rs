//! Turns a table's columns into rows.

use std::io::Write;

use super::float_format::float;
use super::style::{self, Role};
use super::table::Table;
use crate::dialects::document::Json;
use crate::dialects::rows::{Rows, general};
use crate::dialects::styles::Cache;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::model::cell::{Extras, Note};
use crate::model::style::StyleId;
use crate::model::value::Value;
use crate::workbook::SheetWriter;

pub(super) struct Writer<'a> {
    writes_formulas: bool,
    looks: Cache<'a, (StyleId, Option<Note>), 1>,
    rows: Rows<'a>,
}

/// A cell, apart from its value.
#[derive(Clone, Copy)]
struct Slot<'a> {
    column: usize,
    origin: Json<'a>,
    style: Option<Json<'a>>,
    role: Role,
}

impl<'a> Writer<'a> {
    pub(super) fn new(writes_formulas: bool) -> Self {
        Self { writes_formulas, looks: Cache::new(), rows: Rows::default() }
    }

    pub(super) fn write(&mut self, table: &Table<'a>, sheet: &mut SheetWriter<'_, impl Write>) -> Result<()> {
        if table.has_header {
            self.header(table, sheet)?;
        }
        let mut columns = table.columns.clone();
        for row in 0..table.length {
            if table.has_index {
                let slot = Slot { column: 0, origin: table.json, style: None, role: Role::Data };
                self.push(slot, Value::number(row as f64), None, sheet)?;
            }
            for (column, place) in columns.iter_mut().zip(usize::from(table.has_index)..) {
                let role = if column.is_fitted { Role::Fitted } else { Role::Data };
                let mut slot = Slot { column: place, origin: column.header, style: column.style, role };
                let mut value = None;
                if let Some(cell) = column.cells.next() {
                    let [given, own_style] = cell.pick_only(["value", "style"])?;
                    slot.origin = cell.require("value", given)?;
                    slot.style = self.looks.first_like(style::present(own_style)?).or(slot.style);
                    value = slot.origin.given();
                }
                self.data(slot, value, table, sheet)?;
            }
            self.rows.end_row(sheet)?;
        }
        self.rows.flush(sheet)
    }

    fn header(&mut self, table: &Table<'a>, sheet: &mut SheetWriter<'_, impl Write>) -> Result<()> {
        let label = table.features.index_label.filter(|label| table.has_index && label.raw() != "\"\"");
        let headers = (usize::from(table.has_index)..).zip(table.columns.iter().map(|column| column.header));
        for (column, origin) in label.map(|label| (0, label)).into_iter().chain(headers) {
            self.string(Slot { column, origin, style: table.header_style, role: Role::Header }, sheet)?;
        }
        self.rows.end_row(sheet)
    }

    #[inline]
    fn data(
        &mut self,
        slot: Slot<'a>,
        value: Option<Json<'a>>,
        table: &Table<'a>,
        sheet: &mut SheetWriter<'_, impl Write>,
    ) -> Result<()> {
        let value = match value {
            None => self.rows.text(&table.null_text),
            Some(value) if value.is_string() => return self.string(slot, sheet),
            Some(value) => match table.float_format.and_then(|format| Some(format.round(float(value)?))) {
                Some(rounded) => general(Value::number(rounded)),
                None => self.rows.value(value)?,
            },
        };
        self.push(slot, value, None, sheet)
    }

    /// Writes the string that is the slot's origin.
    #[inline]
    fn string(&mut self, slot: Slot<'a>, sheet: &mut SheetWriter<'_, impl Write>) -> Result<()> {
        let text = slot.origin.string()?;
        if !(self.writes_formulas && text.len() > 1 && text.starts_with('=')) {
            let value = self.rows.text(&text);
            return self.push(slot, value, None, sheet);
        }
        // The workbook would refuse it too, but without saying how to keep it as text.
        Formula::compile(&text, None).map_err(|error| {
            let message = format!("{}; with --no-formulas, text that starts with `=` stays text", error.message());
            slot.origin.problem(Error::new(error.kind(), message))
        })?;
        self.push(slot, Value::Blank, Some(text.into_owned()), sheet)
    }

    #[inline]
    fn push(
        &mut self,
        Slot { column, origin, style, role }: Slot<'a>,
        value: Value,
        formula: Option<String>,
        sheet: &mut SheetWriter<'_, impl Write>,
    ) -> Result<()> {
        let is_link = formula.as_ref().is_some_and(|formula| formula.starts_with("=HYPERLINK"));
        let (style, note) = self.looks.get([style], 2 * role as u8 + u8::from(is_link), || {
            let (look, note) = style::for_cell(style, role, is_link)?;
            Ok((sheet.add_style(look).map_err(|error| style.unwrap_or(origin).problem(error))?, note))
        })?;
        let has_extras = formula.is_some() || note.is_some();
        let extras = has_extras.then(|| Box::new(Extras { formula, note: note.clone(), ..Extras::default() }));
        Ok(self.rows.push(column, origin, value, Some(*style), extras)?)
    }
}
