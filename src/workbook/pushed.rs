//! Rows that are pushed one at a time, and are collected until they fill a batch.
//!
//! A row with a cell that the layout may refuse is written at once, so that error comes from the call that pushed it.

use crate::batch::{BATCH_BYTES, BATCH_CELLS, Batch, RowShape};
use crate::error::Result;
use crate::layout::{ColumnRule, Findings, StyleRegistry};
use crate::model::cell::Cell;
use crate::model::style::Styling;
use crate::model::value::Value;
use crate::plan::Driver;

#[derive(Default)]
pub(super) struct PushedRows {
    pub batch: Batch,
    cells: usize,
    /// The open row's blanks since its last cell. Those at its end make no column, as in a spec.
    blanks: Vec<u16>,
    /// The shape of the last row that was written, and the rule of each of its fields.
    shape: Option<RowShape>,
    rules: Vec<ColumnRule>,
    /// How many rows may be collected.
    max_rows: usize,
    /// By id, whether a cell has had the style.
    used_styles: Vec<bool>,
}

impl PushedRows {
    #[inline(always)]
    pub(super) fn push(&mut self, field: u16, cell: Cell<'_>, styles: &mut StyleRegistry) {
        let value = cell.scalar.stored_in(&mut self.batch.text);
        let style = cell.style.map_or(0, |style| self.style_number(style, styles));
        if matches!(value, Value::Blank) && style == 0 && cell.extras.is_none() {
            return self.blanks.push(field);
        }
        while let Some(blank) = self.blanks.pop() {
            self.batch.push(blank, Value::Blank);
        }
        let is_taken = self.rules.get(usize::from(field)).is_some_and(|rule| rule.takes(value, &self.batch.text));
        if !is_taken || cell.extras.is_some() {
            self.max_rows = 0;
        }
        self.batch.push_cell(field, value, style, cell.extras);
        self.cells += 1;
    }

    #[inline]
    fn style_number(&mut self, style: Styling, styles: &mut StyleRegistry) -> u32 {
        let Ok(id) = styles.resolve(&style) else {
            self.max_rows = 0;
            return self.batch.add_style(style);
        };
        // A new style may be one too many.
        self.used_styles.resize(self.used_styles.len().max(id.0 as usize + 1), false);
        if !std::mem::replace(&mut self.used_styles[id.0 as usize], true) {
            self.max_rows = 0;
        }
        self.batch.style_number(id)
    }

    /// Says whether the rows must be written now.
    #[inline]
    pub(super) fn end_row(&mut self, shape: RowShape) -> bool {
        self.blanks.clear();
        self.batch.end_row(shape, 0);
        let has_new_key = shape == RowShape::Record && self.batch.keys.len() > self.rules.len();
        let is_full = self.cells.max(self.batch.rows.len()) >= BATCH_CELLS || self.batch.text.len() >= BATCH_BYTES;
        self.batch.rows.len() > self.max_rows || self.shape != Some(shape) || has_new_key || is_full
    }

    pub(super) fn write(&mut self, driver: &mut Driver) -> Result<()> {
        let Some(last) = self.batch.rows.last().map(|row| row.shape) else { return Ok(()) };
        let width = self.batch.width();
        driver.write(&mut self.batch, Findings::default()).map_err(|failed| failed.error)?;
        self.batch.clear();
        self.max_rows = driver.field_rules(last, &self.batch.keys, width, &mut self.rules) as usize;
        (self.cells, self.shape) = (0, Some(last));
        Ok(())
    }

    /// For a new block. It must have no rows.
    pub(super) fn forget_columns(&mut self) {
        self.batch.keys.clear();
        self.shape = None;
    }
}
