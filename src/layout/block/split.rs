//! Sorts the rows of a block with `split_by` into one section for each value.
//!
//! Each section collects its rows until they are worth a batch, which is then written like any other.

use super::BlockWriter;
use super::check::Findings;
use super::columns::UNUSED;
use super::section::own_style;
use crate::batch::{Batch, RowCell, RowError, RowShape};
use crate::engine::rows;
use crate::error::{Error, Result, Within};
use crate::layout::fields::{Placeholders, field_named};
use crate::layout::state::{BookObjects, CellWriter};
use crate::layout::styles::PLAIN;
use crate::model::style::StyleId;
use crate::model::value::Value;

/// The rows that wait for one section. They lie row by row, since a few at a time are added to each of many sections.
#[derive(Default)]
pub(super) struct SectionRows {
    text: String,
    /// With the block's column and the cell's own style.
    cells: Vec<(Value, u16, StyleId)>,
    row_ends: Vec<u32>,
}

impl SectionRows {
    fn weight(&self) -> usize {
        rows::weight(self.cells.len() + self.row_ends.len(), self.text.len())
    }

    /// `batch` must be empty.
    fn move_to(&mut self, batch: &mut Batch) {
        batch.text.push_str(&self.text);
        let mut start = 0;
        for end in self.row_ends.drain(..).map(|end| end as usize) {
            for &(value, column, style) in &self.cells[start..end] {
                let style = if style == PLAIN { 0 } else { batch.style_number(style) };
                batch.push_cell(column, value, style, None);
            }
            batch.end_row(RowShape::Columns, 0);
            start = end;
        }
        self.text.clear();
        self.cells.clear();
    }
}

impl BlockWriter {
    /// Returns false, having taken no rows, if some cell may need a message: that must name its place in this batch.
    pub(super) fn split_batch(
        &mut self,
        batch: &Batch,
        own_styles: &[Result<StyleId>],
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<bool, RowError> {
        let Some(fields) = self.plan.fields_for(batch).map(<[u16]>::to_vec) else { return Ok(false) };
        let mut fed = fields.iter().zip(&batch.columns);
        let is_plain = fed.all(|(&index, cells)| self.plan.columns.takes_all(index, cells, &batch.text));
        if !is_plain || !batch.details.is_empty() || own_styles.iter().any(Result::is_err) {
            return Ok(false);
        }
        let Some((shape, Ok(field))) = batch.shape().map(|shape| (shape, self.split_field(batch, shape))) else {
            return Ok(false);
        };
        let mut by_row = std::mem::take(&mut self.by_row);
        by_row.fill(batch);
        for index in 0..batch.rows.len() {
            let row = by_row.row(index);
            let section = self.section_for((row, shape), field, batch, writer, objects);
            let section = section.map_err(|error| RowError { error, row: Some(index), field: None })?;
            self.waiting.resize_with(self.sections.len(), SectionRows::default);
            let SectionRows { text, cells, row_ends } = &mut self.waiting[section];
            for cell in row.iter().filter(|cell| fields[usize::from(cell.field)] != UNUSED) {
                let value = batch.value(cell.content).moved(&batch.text, text);
                cells.push((value, fields[usize::from(cell.field)], own_style(own_styles, cell.style)?));
            }
            row_ends.push(cells.len() as u32);
        }
        self.by_row = by_row;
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
        let mut batch = std::mem::take(&mut self.section_batch);
        for section in 0..self.waiting.len() {
            let waiting = &mut self.waiting[section];
            if waiting.weight() >= weight.max(1) {
                waiting.move_to(&mut batch);
                // A section whose chunks were larger, while there were fewer sections, gives that memory back.
                if waiting.cells.capacity() > 4 * writer.engine.chunk_weight {
                    *waiting = SectionRows::default();
                }
                let own_styles: Vec<_> = batch.styles.iter().map(|styling| writer.styles.resolve(styling)).collect();
                self.write_to(section, &mut batch, Findings::default(), &own_styles, writer, objects)
                    .map_err(|failed| failed.error)?;
                batch.clear();
            }
        }
        self.section_batch = batch;
        Ok(())
    }

    /// The field of `split_by` in rows of this shape, if the batch has it.
    pub(super) fn split_field(&self, batch: &Batch, shape: RowShape) -> Result<Option<usize>> {
        let (columns, name) = (&self.plan.columns, self.plan.block.split_by.as_deref().unwrap_or_default());
        let field = field_named(name, columns.models(), &batch.keys, shape);
        if field.is_none() && self.by_value.is_empty() {
            columns.index_of(name).within("split_by")?;
        }
        Ok(field)
    }

    /// The section for one row, whose value is in `field`.
    #[inline]
    pub(super) fn section_for(
        &mut self,
        (row, shape): (&[RowCell], RowShape),
        field: Option<usize>,
        batch: &Batch,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<usize> {
        let cell = row.iter().find(|cell| Some(usize::from(cell.field)) == field);
        let value = cell.map_or(Value::Blank, |cell| batch.value(cell.content)).to_text(&batch.text);
        if let Some(&index) = self.by_value.get(&*value) {
            return Ok(index);
        }
        let (columns, name) = (self.plan.columns.models(), self.plan.block.split_by.as_deref().unwrap_or_default());
        if value.is_empty() && columns.clone().any(|column| column.is_named(name) && column.formula.is_some()) {
            return Err(
                Error::conflict("rows cannot be dealt by a formula, whose result is not known yet").within("split_by")
            );
        }
        let placeholders = Placeholders::new(columns, batch, (row, shape));
        self.add_section(value.into_owned(), placeholders, writer, objects)
    }
}
