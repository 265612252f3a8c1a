//! The new rows of a sheet: whole chunks where those need no change, and else one by one.

use std::collections::VecDeque;
use std::io::Read;
use std::ops::Range;

use super::fill::Fill;
use super::moves::{Growth, Moves};
use super::rows::{Rows, Wanted};
use super::sheet_xml::{Cell, Row, SheetReader};
use crate::error::Result;
use crate::model::reference::Place;
use crate::read::references::shifted;

pub(super) struct NewRows<'a> {
    fill: &'a Fill,
    /// With its formulas moved.
    pattern: Row,
    /// The rows that are still to come.
    indexes: Range<u32>,
    /// The first chunk that is not read, and what is left of the one before.
    chunk: usize,
    data: VecDeque<Row>,
    needs_data: bool,
}

impl<'a> NewRows<'a> {
    pub(super) fn new(fill: &'a Fill, wanted: Wanted, moves: &Moves) -> Self {
        let mut pattern = fill.pattern.clone();
        for formula in pattern.cells.iter_mut().filter_map(|cell| cell.formula.as_mut()) {
            formula.text = moves.formula(&formula.text, Some(&fill.rows), Growth::FilledDown);
        }
        // A value takes the place of its column's formula.
        let relocation = &fill.data.relocation;
        let mut fed =
            relocation.targets.iter().flatten().filter_map(|&target| pattern.cell(relocation.columns[target].column));
        let needs_data = wanted == Wanted::All || fed.any(|cell| cell.formula.is_some());
        Self { fill, pattern, indexes: fill.start..fill.rows.new_end, chunk: 0, data: VecDeque::new(), needs_data }
    }

    pub(super) fn index(&self) -> Option<u32> {
        self.indexes.clone().next()
    }

    /// The next chunks, as far as they lie above the row `end`.
    pub(super) fn take_chunks(&mut self, end: u32) -> Option<Rows<'a>> {
        let (first, data) = (self.chunk, &self.fill.data);
        while let Some(span) = data
            .span(self.chunk)
            .filter(|span| self.fill.is_complete && span.start == self.indexes.start && span.end <= end)
        {
            (self.chunk, self.indexes.start) = (self.chunk + 1, span.end);
        }
        (self.chunk > first).then_some(Rows::Chunks(data, first..self.chunk))
    }

    pub(super) fn take(&mut self, index: u32) -> Result<Option<Row>> {
        if self.index() != Some(index) {
            return Ok(None);
        }
        self.indexes.next();
        if self.fill.data.span(self.chunk).is_some_and(|span| span.start == index) {
            self.read_chunk()?;
        }
        let mut row = if self.data.front().is_some_and(|row| row.index == index) {
            self.data.pop_front().unwrap_or_default()
        } else {
            Row::default()
        };
        (row.index, row.attributes) = (index, self.pattern.attributes.clone());
        for model in &self.pattern.cells {
            let (cell, place) = (row.cell_mut(model.column, |_| model.style), Place::new(index, model.column));
            if cell.has_value() && cell.formula.is_none() {
                continue;
            }
            *cell = Cell::clone(model);
            let Some(formula) = &mut cell.formula else { continue };
            formula.text = shifted(&formula.text, Place { row: self.pattern.index, ..place }, place);
            if formula.element.get("t") == Some("array") {
                formula.element.set("ref", place);
            }
        }
        Ok(Some(row))
    }

    fn read_chunk(&mut self) -> Result<()> {
        self.chunk += 1;
        if self.needs_data {
            let xml = self.fill.data.xml(self.chunk - 1)?;
            let sheet = b"<worksheet><sheetData>".chain(&xml[..]).chain(&b"</sheetData></worksheet>"[..]);
            let mut reader = SheetReader::of(sheet, "the new rows")?;
            self.data = std::iter::from_fn(|| reader.next().transpose()).collect::<Result<_>>()?;
        }
        Ok(())
    }
}
