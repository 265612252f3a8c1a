//! Deals the rows of a block with `split_by` to one section for each value.
//!
//! Each section collects its rows in a batch of its own, which is then written like any other.

use std::borrow::Cow;

use super::BlockWriter;
use super::by_columns::own_style;
use super::check::Findings;
use super::columns::UNUSED;
use crate::batch::{Batch, RowCell, RowError, RowShape, Vector};
use crate::error::{Error, Result, Within};
use crate::layout::Desk;
use crate::model::style::StyleId;
use crate::model::value::Value;

/// The rows that wait for one section.
#[derive(Default)]
pub(super) struct DealtRows {
    batch: Batch,
    cells: usize,
}

impl BlockWriter {
    /// Returns false, having dealt nothing, if some cell may need a message: that must name its place in this batch.
    pub(super) fn deal_batch(
        &mut self,
        batch: &Batch,
        styles: &[Result<StyleId>],
        desk: &mut Desk,
    ) -> Result<bool, RowError> {
        let Some(fields) = self.plan.fields_for(batch).map(<[u16]>::to_vec) else { return Ok(false) };
        let fed = || fields.iter().zip(&batch.columns).filter(|(index, _)| **index != UNUSED);
        let is_plain = fed().all(|(&index, cells)| self.plan.columns.rule(index).takes_all(cells, &batch.text));
        let (true, Ok(split_column)) =
            (is_plain && batch.details.is_empty() && styles.iter().all(Result::is_ok), self.split_column())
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
            let section = self.section_for(value.to_text(&batch.text), split_column, desk);
            let section = section.map_err(|error| RowError { error, row: Some(row), field: None })?;
            self.dealt.resize_with(self.sections.len(), DealtRows::default);
            places.push((section, self.dealt[section].batch.rows.len() as u32));
            self.dealt[section].batch.end_row(RowShape::Columns, 0);
        }
        for (&index, cells) in fed() {
            for Vector { cell_type, entries } in cells.vectors() {
                for entry in entries {
                    let (section, row) = places[entry.row as usize];
                    let DealtRows { batch: own, cells } = &mut self.dealt[section];
                    let style = if entry.style == 0 { 0 } else { own.style_number(own_style(styles, entry.style)?) };
                    let value = entry.value(*cell_type).moved(&batch.text, &mut own.text);
                    own.push_in_row(row, index, value, style, None);
                    *cells += 1;
                }
            }
        }
        self.write_dealt(desk.chunk_weight, desk)?;
        Ok(true)
    }

    /// Writes the rows of the sections that have at least this `weight` of them.
    pub(super) fn write_dealt(&mut self, weight: usize, desk: &mut Desk) -> Result<()> {
        for section in 0..self.dealt.len() {
            let DealtRows { batch, cells } = &mut self.dealt[section];
            if !batch.rows.is_empty()
                && crate::engine::rows::weight(*cells + batch.rows.len(), batch.text.len()) >= weight
            {
                let mut batch = std::mem::take(batch);
                let styles: Vec<_> = batch.styles.iter().map(|styling| desk.styles.resolve(styling)).collect();
                self.write_to(section, &mut batch, Findings::default(), &styles, desk)
                    .map_err(|refusal| refusal.error)?;
                batch.clear();
                self.dealt[section] = DealtRows { batch, cells: 0 };
            }
        }
        Ok(())
    }

    /// The section for one row.
    pub(super) fn deal_row(
        &mut self,
        row: &[RowCell],
        shape: RowShape,
        batch: &Batch,
        desk: &mut Desk,
    ) -> Result<usize> {
        let (column, fields) = (self.split_column()?, self.plan.columns.fields(shape));
        let cell = row.iter().find(|cell| fields[usize::from(cell.field)] == column);
        self.section_for(cell.map_or(Value::Blank, |cell| batch.value(cell.content)).to_text(&batch.text), column, desk)
    }

    fn split_column(&self) -> Result<u16> {
        self.plan.columns.index_of(self.plan.block.split_by.as_deref().unwrap_or_default()).within("split_by")
    }

    fn section_for(&mut self, value: Cow<'_, str>, column: u16, desk: &mut Desk) -> Result<usize> {
        match self.by_value.get(&*value) {
            Some(&index) => Ok(index),
            None if value.is_empty() && self.plan.columns.list[usize::from(column)].formula.is_some() => {
                Err(Error::conflict("rows cannot be dealt by a formula, as none is calculated").within("split_by"))
            }
            None => self.add_section(value.into_owned(), desk),
        }
    }
}
