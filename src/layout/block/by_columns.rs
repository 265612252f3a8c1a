//! Writes a whole batch with a few steps for each column: the way of nearly all rows.

use smallvec::SmallVec;

use super::BlockPlan;
use super::check::{ColumnFindings, Findings};
use super::columns::{BlockColumns, UNUSED};
use super::section::{BatchCells, Section};
use crate::batch::{Batch, CellType, RowCell, RowError};
use crate::engine::rows::{self, Absent, BatchColumn, StyleUse};
use crate::engine::styles::Xf;
use crate::error::Result;
use crate::layout::Desk;
use crate::layout::styles::{PLAIN, StyleLayers};
use crate::model::kind::NumberKind;
use crate::model::style::StyleId;

/// A smaller batch is not worth a chunk of its own.
const FEWEST_CELLS: usize = if cfg!(fuzzing) { 4 } else { 1 << 10 };
/// Formulas and stripes can make far more of a batch than it has. A heavier one is cut into chunks row by row.
const HEAVIEST: usize = 1 << 19;

/// A block's column, the field that feeds it, and what is known of that.
type FedColumn = (u16, Option<(u16, ColumnFindings)>);

impl Section {
    /// Returns false, having written nothing, unless all the rows are alike to the block and to the sheet.
    pub(super) fn write_columns(
        &mut self,
        batch: &mut Batch,
        findings: Findings,
        styles: &[Result<StyleId>],
        plan: &BlockPlan,
        desk: &mut Desk,
    ) -> Result<bool, RowError> {
        let rows = self.next..self.next + batch.rows.len() as u32;
        let Some(fields) =
            plan.fields_for(batch).filter(|_| rows.end <= plan.data_end() && self.suits(batch, &plan.columns))
        else {
            return Ok(false);
        };
        if styles.iter().any(Result::is_err) || !self.worksheet.has_only_data(rows.clone(), desk)? {
            return Ok(false);
        }
        let fed = fed_columns(batch, fields, findings, &plan.columns, desk);
        let weight_of = |(index, field): &FedColumn| {
            let formula =
                plan.columns.list[usize::from(*index)].formula.as_ref().map_or(0, |formula| formula.1.longest);
            let cells = if plan.columns.is_standing(*index) { rows.len() } else { 0 };
            rows::weight(cells, formula * rows.len() + field.as_ref().map_or(0, |(_, found)| found.text_bytes))
        };
        if fed.iter().map(weight_of).sum::<usize>() > HEAVIEST {
            return Ok(false);
        }
        // If the workbook has room for no more formats, the other way finds the cell to blame.
        let columns = fed.iter().map(|fed| self.batch_column(fed, styles, &plan.columns, desk).ok());
        let Some(mut columns) = columns.collect::<Option<Vec<_>>>() else { return Ok(false) };

        self.worksheet.submit(desk)?;
        self.write_details(BatchCells { batch, styles }, fields, &plan.columns, desk)?;
        for ((index, field), column) in fed.into_iter().zip(&mut columns) {
            let present = field.as_ref().map_or(0, |(field, _)| batch.columns[usize::from(*field)].len());
            let (lookup, added) = field.map_or((None, None), |(_, found)| (found.lookup, found.total));
            column.lookup = lookup;
            if let Some(Some(total)) = self.totals.get_mut(usize::from(index)) {
                added.iter().for_each(|added| total.merge(added));
                total.add_unknown(if let Absent::Formula(..) = column.absent { rows.len() - present } else { 0 });
            }
        }
        self.next = rows.end;
        self.worksheet.skip_to(rows.end, desk)?;
        self.worksheet.rows.take_batch(batch, columns);
        self.worksheet.submit(desk)?;
        Ok(true)
    }

    /// Whether the batch is worth a chunk, and has no formula that must be looked at in each row.
    fn suits(&self, batch: &Batch, columns: &BlockColumns) -> bool {
        let mut extras = batch.details.iter().filter_map(|(_, extras)| extras.as_deref());
        let mut formulas = columns.list.iter().filter_map(|column| column.formula.as_ref());
        batch.columns.iter().map(|cells| cells.len()).sum::<usize>() >= FEWEST_CELLS
            && extras.all(|extras| extras.array.is_none())
            && formulas.all(|formula| self.can_replay(&formula.0))
    }

    fn batch_column(
        &self,
        (index, field): &FedColumn,
        styles: &[Result<StyleId>],
        columns: &BlockColumns,
        desk: &mut Desk,
    ) -> Result<BatchColumn> {
        let (column, model) = (columns.first + index, &columns.list[usize::from(*index)]);
        let range = self.worksheet.range_style(column);
        // A batch's even rows are the block's odd ones if it starts in one of those.
        let parities = [self.parity(), 1 - self.parity()];
        let mut xfs = |own: StyleId, kind: NumberKind, are_used: [bool; 2]| -> Result<[Xf; 2]> {
            let mut xfs = [Xf(0); 2];
            for row in (0..2).filter(|&row| are_used[row]) {
                let style =
                    desk.styles.flatten(StyleLayers { own, ..columns.stack(*index, parities[row]) }, kind, range);
                xfs[row] = desk.styles.xf(style, &mut desk.engine.styles)?;
            }
            Ok(xfs)
        };
        let found = field.as_ref().map(|(_, found)| found);
        let mut used = SmallVec::new();
        for &(cell_type, style, are_used) in found.into_iter().flat_map(|found| &found.styles) {
            used.push(StyleUse {
                cell_type,
                style,
                xfs: xfs(own_style(styles, style)?, cell_type.number_kind(), are_used)?,
            });
        }
        let are_standing = parities.map(|parity| columns.standing[parity].binary_search(index).is_ok());
        let absent = match &model.formula {
            Some(formula) => Absent::Formula(formula.1.clone(), xfs(PLAIN, NumberKind::of(model.kind), are_standing)?),
            None => Absent::Blank(xfs(PLAIN, NumberKind::Plain, are_standing)?),
        };
        let (field, text_bytes) = (field.as_ref().map(|(field, _)| *field), found.map_or(0, |found| found.text_bytes));
        Ok(BatchColumn { field, column, styles: used, absent, lookup: None, text_bytes })
    }

    /// Writes the cells that are more than a value, in the order of their rows.
    fn write_details(
        &mut self,
        cells: BatchCells<'_>,
        fields: &[u16],
        columns: &BlockColumns,
        desk: &mut Desk,
    ) -> Result<(), RowError> {
        let mut detailed = Vec::new();
        for ((field, &index), column) in
            (0..).zip(fields).zip(&cells.batch.columns).filter(|((_, index), _)| **index != UNUSED)
        {
            detailed.extend(column.entries(CellType::Detailed).iter().map(|entry| {
                (entry.row, index, RowCell { content: entry.content(CellType::Detailed), field, style: entry.style })
            }));
        }
        detailed.sort_by_key(|&(row, index, _)| (row, index));
        let top = self.next;
        for (row, index, cell) in detailed {
            self.next = top + row;
            self.worksheet.skip_to(self.next, desk)?;
            let written = self.write_cell(index, &cell, false, cells, columns, desk);
            written.map_err(|error| RowError { error, row: Some(row as usize), field: Some(cell.field) })?;
        }
        Ok(())
    }
}

/// The style that an entry's number stands for.
#[inline]
pub(super) fn own_style(styles: &[Result<StyleId>], number: u32) -> Result<StyleId> {
    number.checked_sub(1).map_or(Ok(PLAIN), |index| styles[index as usize].clone())
}

/// The columns that the batch has cells for or that have a cell anyway, from left to right.
/// Those that no worker has checked are checked here.
fn fed_columns(
    batch: &mut Batch,
    fields: &[u16],
    findings: Findings,
    columns: &BlockColumns,
    desk: &Desk,
) -> Vec<FedColumn> {
    let (mut findings, mut fed, strings) = (findings.0.into_iter(), Vec::new(), desk.engine.strings.reader());
    for (field, &index) in fields.iter().enumerate().take(batch.columns.len()) {
        let found = findings.next().flatten();
        if index != UNUSED && !batch.columns[field].is_empty() {
            let found = found.unwrap_or_else(|| columns.rule(index).check(batch, field, &strings));
            fed.push((index, Some((field as u16, found))));
        }
    }
    fed.extend(columns.standing.iter().flatten().map(|&index| (index, None)));
    fed.sort_by_key(|(index, _)| *index);
    fed.dedup_by_key(|(index, _)| *index);
    fed
}
