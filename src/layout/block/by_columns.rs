//! Writes a whole batch with a few steps for each column. Nearly all rows are written this way.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::check::{ColumnFindings, Findings};
use super::columns::{BlockColumn, BlockColumns, UNUSED};
use super::plan::BlockPlan;
use super::runs::runs;
use super::section::{BatchCells, Section, links_of, needs_no_check, own_style};

use super::totals::RunningTotal;
use crate::batch::{Batch, CellType, RowCell, RowError};
use crate::engine::rows::{self, Absent, Autofit, BatchColumn, CellFormat, RowFormat, SheetRows, StyleUse};
use crate::engine::sheet_parts::links::LinkTarget;
use crate::engine::strings::StringReader;
use crate::engine::styles::Xf;
use crate::error::Result;
use crate::layout::{ColumnLinks, RowFacts};
use crate::model::limits::LINKS;
use crate::model::reference::Place;

use crate::layout::state::{BookObjects, CellWriter};
use crate::layout::styles::{PLAIN, StyleLayers, StyleRegistry};
use crate::model::kind::NumberKind;
use crate::model::style::StyleId;
use crate::model::value::Value;

/// A smaller batch is not worth a chunk of its own.
const FEWEST_CELLS: usize = if cfg!(fuzzing) { 4 } else { 1 << 10 };
/// Formulas and stripes can make far more of a batch than it has. A heavier one is cut into chunks row by row.
const HEAVIEST: usize = 1 << 19;

/// A block's column, and the field that feeds it.
type FedColumn = (u16, Option<u16>);

/// The block's column at `index`, ready for the engine, with its total if a worker has found that.
struct PlannedColumn {
    index: u16,
    column: BatchColumn,
    total: Option<Box<RunningTotal>>,
}

impl Section {
    /// Returns false, having written no row, if the block or the sheet treats some row differently from the others.
    /// The batch has rows, and its fields have their columns.
    pub(super) fn write_columns(
        &mut self,
        batch: &mut Batch,
        (findings, own_styles): (Findings, &[Result<StyleId>]),
        RowFacts { runs: values, hidden, links }: &RowFacts,
        plan: &BlockPlan,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<bool, RowError> {
        let in_row = |row: u32| move |error| RowError { error, row: Some(row as usize), field: None };
        self.start_runs(values, 0, &batch.text, plan, writer, objects).map_err(in_row(0))?;
        let (top, runs) = (self.next, runs(values, batch));
        let gap_count = runs.iter().map(|(_, subtotals)| subtotals).sum();
        if !links.is_empty() && (gap_count > 0 || !self.can_link(batch, links, plan)) {
            return Ok(false);
        }
        let Some(mut columns) = self.plan_columns(batch, (findings, gap_count), own_styles, plan, writer)? else {
            return Ok(false);
        };
        let mut gaps = Vec::new();
        for (row, _) in (top..).zip(hidden).filter(|(_, is_hidden)| **is_hidden) {
            self.worksheet.filter_out(row);
        }
        if !plan.block.hold {
            self.worksheet.submit(writer)?;
            (self.worksheet.rows, self.worksheet.awaits_batch) = (writer.store.spare_rows(), true);
            let fields = plan.fields_for(batch).unwrap_or_default();
            self.write_details(BatchCells { batch, own_styles, links, row: 0 }, fields, &plan.columns, writer)?;
            self.next = top;
        }
        for (run, _) in runs {
            let before = self.next;
            self.start_runs(values, run.start as usize, &batch.text, plan, writer, objects)
                .map_err(in_row(run.start))?;
            gaps.extend(before - top..self.next - top);
            self.add_to_totals(batch, &run, &mut columns);
            self.write_after_subtotals(top, run.len() as u32, &mut columns, writer)?;
            self.next += run.len() as u32;
            if !plan.block.hold {
                self.worksheet.skip_to(self.next, &mut writer.styles)?;
            }
        }
        self.write_links(top, batch, links, &columns, plan, writer)?;
        if !gaps.is_empty() {
            batch.open_gaps(&gaps);
        }
        let columns = columns.into_iter().map(|planned| planned.column).collect();
        if plan.block.hold {
            let mut rows = SheetRows::default();
            rows.end_rows(top..self.next, RowFormat::default());
            rows.take_batch(batch, columns, gaps);
            writer.store.hold(self.worksheet.id, rows, &mut writer.engine)?;
        } else {
            self.worksheet.rows.take_batch(batch, columns, gaps);
            self.worksheet.awaits_batch = false;
            self.worksheet.submit(writer)?;
        }
        Ok(true)
    }

    /// The columns of a chunk for the batch and for `gaps` rows of subtotals among its own, unless there can be none.
    fn plan_columns(
        &mut self,
        batch: &mut Batch,
        (mut findings, gaps): (Findings, u32),
        own_styles: &[Result<StyleId>],
        plan: &BlockPlan,
        writer: &mut CellWriter,
    ) -> Result<Option<Vec<PlannedColumn>>> {
        let rows = self.next..self.next + batch.rows.len() as u32 + gaps;
        if !self.subtotals.rows.is_empty() {
            self.formulas = plan.columns.list.iter().map(|column| column.formula.clone()).collect();
        }
        let Some(fields) = plan.fields_for(batch).filter(|_| rows.end <= plan.data_end() && self.suits(batch, &rows))
        else {
            return Ok(None);
        };
        let is_plain = match plan.block.hold {
            true => !writer.engine.options.stream && self.worksheet.is_clear(plan.across(rows.start, rows.end - 1)),
            false => self.worksheet.has_only_data(rows.clone(), writer)?,
        };
        if !is_plain || own_styles.iter().any(Result::is_err) {
            return Ok(None);
        }
        let fed = fed_columns(batch, fields, &mut findings, &plan.columns, &writer.engine.strings.reader());
        if (gaps > 0 || plan.block.hold) && !batch.details.is_empty() {
            return Ok(None);
        }
        let steps_over = |&(index, _): &&FedColumn| {
            !plan.block.subtotal_by.0.is_empty()
                && self.formula(*index).is_some_and(|formula| formula.text.offsets.iter().any(|&offset| offset < 0))
        };
        let has_cells =
            |(_, field): &FedColumn| field.is_some_and(|field| !batch.columns[usize::from(field)].is_empty());
        if fed.iter().filter(steps_over).any(|fed| plan.block.hold || !batch.details.is_empty() || has_cells(fed)) {
            return Ok(None);
        }
        if gaps > 0 {
            // A gap turns even rows into odd ones.
            let styles = findings.0.iter_mut().flatten().flat_map(|found| &mut found.styles);
            styles.for_each(|(.., are_used)| *are_used = [true; 2]);
        }
        let weight_of = |(index, field): &FedColumn| {
            let formula =
                plan.columns.list[usize::from(*index)].formula.as_ref().map_or(0, |formula| formula.text.longest());
            let cells = if plan.columns.is_always_written(*index) { rows.len() } else { 0 };
            let text_bytes = field.and_then(|field| findings.of(field)).map_or(0, |found| found.text_bytes);
            rows::weight(cells, formula * rows.len() + text_bytes)
        };
        if fed.iter().map(weight_of).sum::<usize>() + gaps as usize * plan.columns.list.len() > HEAVIEST {
            return Ok(None);
        }
        // At the limit on formats, writing cell by cell finds the cell to name in the error.
        let mut columns = Vec::with_capacity(fed.len());
        for fed in fed {
            let found = fed.1.and_then(|field| findings.0[usize::from(field)].as_mut());
            let Ok(column) = self.plan_column(fed, found, own_styles, plan, &mut writer.styles) else {
                return Ok(None);
            };
            columns.push(column);
        }

        Ok(Some(columns))
    }

    /// Whether each cell of the linked columns is a value that has an address outside the workbook.
    fn can_link(&self, batch: &Batch, links: &[ColumnLinks], plan: &BlockPlan) -> bool {
        let can_link = |(index, column): (u16, &BlockColumn)| {
            let Some(links) = links_of(links, column) else { return true };
            let field = plan.fields_for(batch).and_then(|fields| fields.iter().position(|&own| own == index));
            let entries = field
                .and_then(|field| batch.columns.get(field))
                .into_iter()
                .flat_map(|cells| cells.vectors())
                .flat_map(|vector| &vector.entries);
            column.formula.is_none()
                && !links.link.starts_with('#')
                && entries.into_iter().all(|entry| links.of(entry.row as usize).is_some())
        };
        !plan.block.hold && self.worksheet.in_template.is_none() && (0..).zip(&plan.columns.list).all(can_link)
    }

    /// Links the plain cells of a batch that starts in the row `top`.
    fn write_links(
        &mut self,
        top: u32,
        batch: &Batch,
        links: &[ColumnLinks],
        columns: &[PlannedColumn],
        plan: &BlockPlan,
        writer: &mut CellWriter,
    ) -> Result<()> {
        for PlannedColumn { index, column: BatchColumn { field, column, .. }, .. } in columns {
            let Some((links, field)) = links_of(links, &plan.columns.list[usize::from(*index)]).zip(*field) else {
                continue;
            };
            for vector in batch.columns[usize::from(field)]
                .vectors()
                .filter(|own| !matches!(own.cell_type, CellType::Blank | CellType::Detailed))
            {
                for entry in &vector.entries {
                    let (place, address) =
                        (Place::new(top + entry.row, *column), links.of(entry.row as usize).unwrap_or_default());
                    let sheet = &mut self.worksheet;
                    let target = if sheet.tail.links.len() < LINKS {
                        LinkTarget::parse(address).map_err(|error| error.at_cell(sheet.cell_name(place)))?
                    } else {
                        None
                    };
                    if let Some(target) = target {
                        sheet.tail.links.push((place, target));
                    } else if !sheet.rows.link_by_formula(place, address, entry.value(vector.cell_type), &batch.text) {
                        writer.warnings.count("links", || sheet.unlinked(place))?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Writes the formulas that must step over a subtotal, in the first of `count` rows from `next` on. The batch starts
    /// in the row `top`.
    fn write_after_subtotals(
        &mut self,
        top: u32,
        count: u32,
        columns: &mut [PlannedColumn],
        writer: &mut CellWriter,
    ) -> Result<()> {
        let Some(&last) = self.subtotals.rows.last() else { return Ok(()) };
        let reach = self
            .formulas
            .iter()
            .flatten()
            .flat_map(|formula| &formula.text.offsets)
            .min()
            .map_or(0, |offset| offset.unsigned_abs());
        for row in self.next..(self.next + count).min(last + 1 + reach) {
            self.worksheet.skip_to(row, &mut writer.styles)?;
            for PlannedColumn { index, column, .. } in &mut *columns {
                let Absent::Formula(given, xfs) = &column.absent else { continue };
                let own = self.subtotals.formula((*index).into(), given, row, &writer.mentions.directory.names)?;
                if !Arc::ptr_eq(&own, given) {
                    let format = CellFormat { xf: xfs[(row - top) as usize % 2], fit: Autofit::Value };
                    self.worksheet.rows.push_formula(column.column, format, own, Value::Blank, "");
                    column.taken.push(row - top);
                }
            }
        }
        Ok(())
    }

    /// For some of the batch's rows, which start in the row `next`.
    fn add_to_totals(&mut self, batch: &Batch, rows: &Range<u32>, columns: &mut [PlannedColumn]) {
        for PlannedColumn { index, column, total: found } in columns {
            let Some(Some(total)) = self.totals.get_mut(usize::from(*index)) else { continue };
            let cells = column.field.map(|field| &batch.columns[usize::from(field)]);
            let added = found.take().map(|found| *found).or_else(|| Some(RunningTotal::of(cells?, rows, &batch.text)));
            added.iter().for_each(|added| total.merge(added, self.next - rows.start));
            if matches!(&column.absent, Absent::Formula(formula, _) if !formula.is_subtotal) {
                let present =
                    cells.into_iter().flat_map(|cells| cells.vectors()).map(|vector| vector.within(rows).len());
                total.add_unknown(rows.len() - present.sum::<usize>());
            }
        }
    }

    /// Whether the batch is worth a chunk, and has no formula that must be looked at in each row.
    fn suits(&self, batch: &Batch, rows: &Range<u32>) -> bool {
        let mut extras = batch.details.iter().filter_map(|(_, extras)| extras.as_deref());
        let mut formulas = self.formulas.iter().flatten();
        batch.columns.iter().map(|cells| cells.len()).sum::<usize>() >= FEWEST_CELLS
            && extras.all(|extras| extras.array.is_none())
            && formulas.all(|formula| [rows.start, rows.end - 1].into_iter().all(|row| needs_no_check(formula, row)))
    }

    fn plan_column(
        &self,
        (index, field): FedColumn,
        found: Option<&mut ColumnFindings>,
        own_styles: &[Result<StyleId>],
        BlockPlan { columns, block, .. }: &BlockPlan,
        styles: &mut StyleRegistry,
    ) -> Result<PlannedColumn> {
        let (column, model) = (columns.first + index, &columns.list[usize::from(index)]);
        let range = if block.hold { self.worksheet.column_style(column) } else { self.worksheet.range_style(column) };
        // A batch's even rows are the block's odd ones if it starts in one of those.
        let parities = [self.parity(), 1 - self.parity()];
        let mut xfs = |own: StyleId, kind: NumberKind, are_used: [bool; 2]| -> Result<[Xf; 2]> {
            let mut xfs = [Xf(0); 2];
            for row in (0..2).filter(|&row| are_used[row]) {
                if row == 1 && are_used[0] && columns.bases[0] == columns.bases[1] {
                    return Ok([xfs[0]; 2]);
                }
                let mut layers = StyleLayers { own, ..columns.layers(index, parities[row]) };
                if model.model.link.is_some() {
                    layers.base = styles.as_link(layers.base);
                }
                let style = styles.flatten(layers, kind, range);
                xfs[row] = styles.xf(style)?;
            }
            Ok(xfs)
        };
        let mut used = SmallVec::new();
        for &(cell_type, style, are_used) in found.iter().flat_map(|found| &found.styles) {
            used.push(StyleUse {
                cell_type,
                style,
                xfs: xfs(own_style(own_styles, style)?, cell_type.number_kind(), are_used)?,
            });
        }
        let always_written = parities.map(|parity| columns.always_written[parity].binary_search(&index).is_ok());
        let xfs = xfs(PLAIN, NumberKind::of(model.formula.as_ref().and(model.kind)), always_written)?;
        let absent = self.formula(index).map_or(Absent::Blank(xfs), |formula| Absent::Formula(formula.clone(), xfs));
        let (lookup, total, text_bytes) =
            found.map_or((None, None, 0), |found| (found.lookup.take(), found.total.take(), found.text_bytes));
        Ok(PlannedColumn {
            index,
            column: BatchColumn { field, column, styles: used, absent, taken: Vec::new(), lookup, text_bytes },
            total,
        })
    }

    /// Writes the cells that are more than a value, in the order of their rows.
    fn write_details(
        &mut self,
        cells: BatchCells<'_>,
        fields: &[u16],
        columns: &BlockColumns,
        writer: &mut CellWriter,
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
            self.worksheet.skip_to(self.next, &mut writer.styles)?;
            let written =
                self.write_cell(index, &cell, false, BatchCells { row: row as usize, ..cells }, columns, writer);
            written.map_err(|error| RowError { error, row: Some(row as usize), field: Some(cell.field) })?;
        }
        Ok(())
    }
}

/// The columns that the batch has cells for or that have a cell anyway, from left to right.
/// Those that no worker has checked are checked here.
fn fed_columns(
    batch: &mut Batch,
    fields: &[u16],
    findings: &mut Findings,
    columns: &BlockColumns,
    strings: &StringReader,
) -> Vec<FedColumn> {
    let mut fed = Vec::with_capacity(fields.len());
    findings.0.resize_with(batch.columns.len(), || None);
    for (field, (&index, found)) in fields.iter().zip(&mut findings.0).enumerate() {
        if index != UNUSED && !batch.columns[field].is_empty() {
            found.get_or_insert_with(|| columns.rule(index).check(batch, field, strings, None));
            fed.push((index, Some(field as u16)));
        }
    }
    fed.extend(columns.always_written.iter().flatten().map(|&index| (index, None)));
    if !fed.is_sorted_by_key(|(index, _)| *index) {
        fed.sort_by_key(|(index, _)| *index);
    }
    fed.dedup_by_key(|(index, _)| *index);
    fed
}
