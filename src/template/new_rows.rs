//! The new rows of a sheet: whole chunks where those need no change, and else one by one.

use std::collections::VecDeque;
use std::ops::Range;

use super::fill::RowFill;
use super::moves::{Growth, Moves};
use super::pattern::SampleFormulas;
use super::rows::{NextRows, RowSources, WantedRows};
use super::sheet_reader::TemplateSheetReader;
use super::sheet_xml::{CellFormula, XmlRow};
use crate::error::Result;

pub(super) struct NewRows<'a> {
    fill: &'a RowFill,
    moves: &'a Moves,
    /// The pattern's, moved.
    formulas: Vec<SampleFormulas>,
    /// The rows that are still to come.
    indexes: Range<u32>,
    /// The first chunk that is not read, and what is left of the one before.
    chunk: usize,
    data: VecDeque<XmlRow>,
    needs_data: bool,
}

impl<'a> NewRows<'a> {
    pub(super) fn new(
        fill: &'a RowFill,
        wanted: WantedRows,
        RowSources { moves, following, .. }: &'a RowSources,
    ) -> Self {
        let mut formulas = fill.pattern.formulas.clone();
        let cells = formulas.iter_mut().flat_map(|formula| formula.first.iter_mut().chain([&mut formula.cell]));
        for formula in cells.filter_map(|cell| cell.formula.as_mut()) {
            formula.text = moves.formula(
                &following.formula(&formula.text, None, Growth::Formula),
                Some(&fill.rows),
                Growth::Pattern,
            );
        }
        // A value takes the place of its column's formula.
        let needs_data = wanted == WantedRows::All
            || fill.data.relocation.has_formulas
            || fill.data.relocation.fed().any(|column| fill.pattern.formula(column).is_some());
        Self { fill, moves, formulas, indexes: fill.written.clone(), chunk: 0, data: VecDeque::new(), needs_data }
    }

    pub(super) fn index(&self) -> Option<u32> {
        self.indexes.clone().next()
    }

    /// The next chunks, as far as they lie above the row `end`.
    pub(super) fn take_chunks(&mut self, end: u32) -> Option<NextRows<'a>> {
        let (first, data) = (self.chunk, &self.fill.data);
        while let Some(span) = data
            .span(self.chunk)
            .filter(|span| self.fill.is_complete && span.start == self.indexes.start && span.end <= end)
        {
            (self.chunk, self.indexes.start) = (self.chunk + 1, span.end);
        }
        (self.chunk > first).then_some(NextRows::Chunks(data, first..self.chunk))
    }

    pub(super) fn take(&mut self, index: u32) -> Result<Option<XmlRow>> {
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
            XmlRow::default()
        };
        let look = self.fill.pattern.look(index - self.fill.written.start);
        (row.index, row.attributes) = (index, look.attributes.clone());
        row.cells.retain(|cell| look.cell(cell.column).is_some());
        for model in &look.cells {
            let cell = row.cell_mut(model.column, |_| model.style);
            let formula = self.formulas.iter().find(|formula| formula.cell.column == model.column);
            // The engine may have written the pattern's formula itself.
            let is_of_pattern = |own: &CellFormula| {
                let pattern =
                    self.fill.pattern.formula(model.column).map(|formula| formula.at(index, self.fill.written.start));
                pattern.and_then(|cell| cell.formula).is_some_and(|formula| formula.text == own.text)
            };
            if let Some(own) =
                cell.formula.as_mut().filter(|own| self.fill.data.relocation.has_formulas && !is_of_pattern(own))
            {
                own.text = self.moves.formula(&own.text, Some(&self.fill.rows), Growth::Pattern);
            } else if let Some(formula) = formula.filter(|_| !cell.has_value() || cell.formula.is_some()) {
                let written = std::mem::replace(cell, formula.at(index, self.fill.written.start));
                cell.style = model.style;
                // Such a row is taken alone only for a cell beside it, and keeps its results.
                if self.fill.is_complete {
                    (cell.kind, cell.value) = (written.kind, written.value);
                }
            }
        }
        Ok(Some(row))
    }

    fn read_chunk(&mut self) -> Result<()> {
        self.chunk += 1;
        if self.needs_data {
            self.data = TemplateSheetReader::rows_of(self.fill.data.xml(self.chunk - 1)?, "the new rows")?;
        }
        Ok(())
    }
}
