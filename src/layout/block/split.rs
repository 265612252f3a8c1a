//! Sorts the rows of a block with `split_by` into one section for each value.
//!
//! Each section collects its rows in a batch of its own, which is then written like any other.

use std::borrow::Cow;

use super::BlockWriter;
use super::check::Findings;
use super::columns::UNUSED;
use super::section::own_style;
use crate::batch::{Batch, ColumnCells, RowCell, RowError, RowShape, Vector};
use crate::error::{Error, Result, Within};
use crate::layout::state::{BookObjects, CellWriter};
use crate::model::style::StyleId;
use crate::model::value::Value;

/// The rows that wait for one section.
#[derive(Default)]
pub(super) struct SectionRows {
    batch: Batch,
    cells: usize,
}

impl BlockWriter {
    /// Returns false, having taken no rows, if some cell may need a message: that must name its place in this batch.
    pub(super) fn split_batch(
        &mut self,
        batch: &mut Batch,
        own_styles: &[Result<StyleId>],
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<bool, RowError> {
        let Some(fields) = self.plan.fields_for(batch).map(<[u16]>::to_vec) else { return Ok(false) };
        // Styles are numbered as they are met, so that order must not depend on what the memory held before.
        batch.columns.iter_mut().for_each(ColumnCells::sort);
        let fed = || fields.iter().zip(&batch.columns).filter(|(index, _)| **index != UNUSED);
        let is_plain = fed().all(|(&index, cells)| self.plan.columns.rule(index).takes_all(cells, &batch.text));
        let (true, Ok(split_column)) =
            (is_plain && batch.details.is_empty() && own_styles.iter().all(Result::is_ok), self.split_column())
        else {
            return Ok(false);
        };

        let mut values = vec![Value::Blank; batch.rows.len()];
        for Vector { cell_type, entries } in
            fed().filter(|(index, _)| **index == split_column).flat_map(|(_, cells)| cells.vectors())
        {
            entries.iter().for_each(|entry| values[entry.row as usize] = entry.value(*cell_type));
        }
        // For each row, its section and its place in that one's batch.
        let mut places = Vec::with_capacity(values.len());
        for (row, value) in values.into_iter().enumerate() {
            let section = self.section_for(value.to_text(&batch.text), split_column, writer, objects);
            let section = section.map_err(|error| RowError { error, row: Some(row), field: None })?;
            self.waiting.resize_with(self.sections.len(), SectionRows::default);
            places.push((section, self.waiting[section].batch.rows.len() as u32));
            self.waiting[section].batch.end_row(RowShape::Columns, 0);
        }
        for (&index, cells) in fed() {
            for Vector { cell_type, entries } in cells.vectors() {
                for entry in entries {
                    let (section, row) = places[entry.row as usize];
                    let SectionRows { batch: own, cells } = &mut self.waiting[section];
                    let style =
                        if entry.style == 0 { 0 } else { own.style_number(own_style(own_styles, entry.style)?) };
                    let value = entry.value(*cell_type).moved(&batch.text, &mut own.text);
                    own.push_in_row(row, index, value, style, None);
                    *cells += 1;
                }
            }
        }
        self.write_waiting(writer.engine.chunk_weight, writer, objects)?;
        Ok(true)
    }

    /// Writes the rows of the sections that have at least this `weight` of them.
    pub(super) fn write_waiting(
        &mut self,
        weight: usize,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<()> {
        for section in 0..self.waiting.len() {
            let SectionRows { batch, cells } = &mut self.waiting[section];
            if !batch.rows.is_empty()
                && crate::engine::rows::weight(*cells + batch.rows.len(), batch.text.len()) >= weight
            {
                let mut batch = std::mem::take(batch);
                let own_styles: Vec<_> = batch.styles.iter().map(|styling| writer.styles.resolve(styling)).collect();
                self.write_to(section, &mut batch, Findings::default(), &own_styles, writer, objects)
                    .map_err(|failed| failed.error)?;
                batch.clear();
                self.waiting[section] = SectionRows { batch, cells: 0 };
            }
        }
        Ok(())
    }

    /// The section for one row.
    pub(super) fn section_for_row(
        &mut self,
        row: &[RowCell],
        shape: RowShape,
        batch: &Batch,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<usize> {
        let (column, fields) = (self.split_column()?, self.plan.columns.fields(shape));
        let cell = row.iter().find(|cell| fields[usize::from(cell.field)] == column);
        let value = cell.map_or(Value::Blank, |cell| batch.value(cell.content));
        self.section_for(value.to_text(&batch.text), column, writer, objects)
    }

    fn split_column(&self) -> Result<u16> {
        self.plan.columns.index_of(self.plan.block.split_by.as_deref().unwrap_or_default()).within("split_by")
    }

    fn section_for(
        &mut self,
        value: Cow<'_, str>,
        column: u16,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<usize> {
        match self.by_value.get(&*value) {
            Some(&index) => Ok(index),
            None if value.is_empty() && self.plan.columns.list[usize::from(column)].formula.is_some() => {
                Err(Error::conflict("rows cannot be dealt by a formula, as none is calculated").within("split_by"))
            }
            None => self.add_section(value.into_owned(), writer, objects),
        }
    }
}
