//! Writes one block: binds each row's fields to columns, and sends the rows to its sheet.
//!
//! There are two routes. A batch of plain rows goes `by_columns`, and any other goes cell by cell through its `section`.

mod all_columns;
mod by_columns;
pub(super) mod check;
mod columns;
mod filter;
mod finish;
mod header;
mod look;
mod overflow;
mod plan;
mod runs;
mod section;
mod subtotals;
mod table;
mod targets;
mod totals;
mod totals_row;
mod under_data;

use std::sync::Arc;

use self::check::{BatchChecker, ColumnRule, Findings};
use self::columns::{BlockColumns, ColumnOrigin, UNUSED};
pub(crate) use self::look::shown_decimals;
use self::plan::BlockPlan;
use self::section::{BatchCells, FieldError, HeaderRows, Section};
pub(super) use self::targets::TemplatePlaces;
pub(super) use self::totals::LateTotal;
pub(crate) use self::totals::{AVERAGE_FORMAT, result_kind};
use super::worksheet::Worksheet;
use crate::batch::{Batch, BatchRow, ByRow, RowCell, RowError, RowShape};
use crate::engine::strings::SharedStrings;
use crate::error::{Error, Location, Result, Within, path};
use crate::layout::RowFacts;
use crate::layout::state::{BookObjects, CellWriter};
use crate::layout::styles::{Look, StyleRegistry};
use crate::model::block::Block;
use crate::model::column::{ListedColumn, Total};
use crate::model::limits::{COLUMNS, ROWS, check_range};
use crate::model::reference::Place;
use crate::model::sheet::Sheet;

pub(super) struct BlockWriter {
    plan: BlockPlan,
    /// With `all_columns`, the listed columns until the data's are known.
    unmerged: Option<Vec<ListedColumn>>,
    /// A full one is replaced by its continuation.
    section: Section,
    /// The name of its first sheet, which continuations are named after.
    first_name: String,
    /// The last one that was asked for, and how many columns there were then.
    checker: Option<(usize, Arc<BatchChecker>)>,
    /// Memory for the rows that are written cell by cell.
    by_row: ByRow,
    row: Vec<(u16, RowCell)>,
}

/// An error that no single field caused.
fn in_row(error: Error, row: Option<usize>) -> RowError {
    RowError { error, row, field: None }
}

impl BlockWriter {
    /// Paths in the errors of all its methods start at the block.
    pub(super) fn new(
        mut block: Block,
        rank: usize,
        origin: String,
        sheet: Arc<Sheet>,
        worksheet: Worksheet,
        writer: &mut CellWriter,
    ) -> Result<Self> {
        let at = match &block.at {
            Some(at) => at.parse().within("at")?,
            None => worksheet.extents.under(rank),
        };
        block
            .table
            .iter()
            .flat_map(|table| &table.name)
            .for_each(|name| writer.mentions.directory.names.add_table(name));
        writer.mentions.forget_formulas();
        check_range("the number of blank rows", block.blank_rows.unwrap_or(0), 0..=ROWS - 1).within("blank_rows")?;
        for ListedColumn(column) in block.columns.iter_mut().flatten() {
            let total = if let Some(Total::Formula(text)) = &mut column.total { Some(text) } else { None };
            for text in column.formula.iter_mut().chain(total) {
                *text = worksheet.placeholders.fill_formula(text).into_owned();
            }
        }
        block.quantities.top_rows = at.row..at.row + block.titles.len() as u32 + 2;
        let unmerged = block.columns.take_if(|_| block.all_columns);
        let columns =
            BlockColumns::new(&mut block, at.column, worksheet.style, &origin, Vec::new(), &mut writer.checker())?;
        let mut plan = BlockPlan {
            header_style: writer.styles.optional(block.header_style.as_ref(), "header_style")?,
            total_style: writer.styles.optional(block.total_style.as_ref(), "total_style")?,

            has_totals: false,
            is_leading: worksheet.next_row == 0,

            block,
            sheet,
            columns,
            rank,
            origin,
        };
        writer.styles.place_doubts(|| Location::of_path(path(&plan.origin, "header_style")));
        plan.take_in_columns(writer);
        plan.check_subtotals()?;
        plan.check_rows()?;
        if at.row < worksheet.next_row {
            worksheet.blocks.refuse(at.into(), "block at", |_| true).within("at")?;
            let message = format!(
                "row {} is written already; blocks that stand beside others belong in the sheet's design",
                at.row + 1
            );
            return Err(Error::conflict(message).within("at"));
        }
        let (first_name, section) = (worksheet.name.clone(), Section::new(worksheet, at.row, &plan));
        Ok(Self { plan, unmerged, section, first_name, checker: None, by_row: ByRow::default(), row: Vec::new() })
    }

    pub(super) fn origin(&self) -> &str {
        &self.plan.origin
    }

    pub(super) fn worksheet(&mut self) -> &mut Worksheet {
        &mut self.section.worksheet
    }

    /// Gives up a block that has no rows yet.
    pub(super) fn into_sheet(self) -> (Worksheet, Arc<Sheet>) {
        (self.section.worksheet, self.plan.sheet)
    }

    pub(super) fn checker(&mut self, strings: &SharedStrings) -> Arc<BatchChecker> {
        let columns = &self.plan.columns;
        self.checker.take_if(|(count, _)| *count != columns.list.len());
        self.checker.get_or_insert_with(|| (columns.list.len(), columns.checker(strings.reader()).into())).1.clone()
    }

    /// For a caller that collects rows one by one: the rule of each field, and how many more rows fit.
    pub(super) fn field_rules(&self, shape: RowShape, rules: &mut Vec<ColumnRule>) -> u32 {
        let columns = &self.plan.columns;
        let unused = ColumnRule::of_type(None);
        rules.extend(
            columns.fields(shape).iter().map(|&index| if index == UNUSED { unused } else { columns.rule(index) }),
        );

        if columns.has_shared_keys || columns.has_links() || !self.plan.block.subtotal_by.0.is_empty() {
            0
        } else {
            self.plan.data_end().saturating_sub(self.section.next)
        }
    }

    /// If the batch is written as a whole, its text and cells are taken.
    pub(super) fn write(
        &mut self,
        batch: &mut Batch,
        findings: Findings,
        facts: &RowFacts,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<(), RowError> {
        self.merge_columns(Some(batch), writer)?;
        if !batch.keys.is_empty() {
            // Arrays that come before the first record decide that there is no header.
            if batch.rows.first().is_some_and(|row| row.shape == RowShape::Array) {
                self.plan.columns.widen(0, &mut writer.styles)?;
            }
            let known = self.plan.columns.list.len();
            let first_record = batch.rows.iter().position(|row| row.shape == RowShape::Record);
            let bound = self.plan.columns.bind(&batch.keys, &mut writer.styles);
            let admitted = bound.and_then(|()| self.admit_columns(known));
            admitted.map_err(|error| in_row(error, self.first_use(batch, known).or(first_record)))?;
        }
        self.observe(batch, &findings, &mut writer.styles);
        self.find_targets(writer);
        self.section.keep_columns(&self.plan, writer);
        let resolve = |(number, styling)| {
            let id = writer.styles.resolve(styling);
            writer.styles.place_doubts(|| self.first_with_style(batch, number));
            id
        };
        let own_styles: Vec<_> = (1..).zip(&batch.styles).map(resolve).collect();
        if !batch.rows.is_empty() && self.plan.fields_for(batch).is_some() {
            self.prepare_for_row(writer, objects).map_err(|error| in_row(error, Some(0)))?;
            if self.section.write_columns(batch, (findings, &own_styles), facts, &self.plan, writer, objects)? {
                return Ok(());
            }
        }
        self.write_rows(
            BatchCells { batch, own_styles: &own_styles, links: &facts.links, row: 0 },
            facts,
            writer,
            objects,
        )
    }

    fn find_targets(&mut self, writer: &mut CellWriter) {
        if let Some(relocation) = &mut writer.store.sheet(self.section.worksheet.id).relocation {
            self.plan.columns.find_targets(relocation);
            self.section.worksheet.in_template = Some(TemplatePlaces::new(relocation));
        }
    }

    /// Lets the columns see the batch. Where it is the first and has only lists, their columns are made for that.
    fn observe(&mut self, batch: &Batch, findings: &Findings, styles: &mut StyleRegistry) {
        let columns = &mut self.plan.columns;
        let is_first = columns.origin == ColumnOrigin::Unknown && batch.shape() == Some(RowShape::Array);
        // A row that is too long is refused when its turn comes.
        if is_first && usize::from(columns.first) + batch.width() <= COLUMNS.into() {
            let _ = columns.widen(batch.width(), styles);
        }
        columns.observe(batch, findings, styles);
        if styles.look == Look::Finished && self.plan.has_header() && !self.plan.sheet.right_to_left {
            self.plan.columns.indent_after_numbers(batch, styles);
        }
    }

    /// The block, and the first cell of the batch that has the style `number`, as far as its place is known yet.
    fn first_with_style(&self, batch: &Batch, number: u32) -> Location {
        let places = batch.columns.iter().enumerate().filter_map(|(field, cells)| {
            let entries = cells.vectors().flat_map(|vector| &vector.entries);
            Some((entries.filter(|entry| entry.style == number).map(|entry| entry.row).min()?, field))
        });
        let cell = places.min().map(|(row, field)| {
            let (section, columns) = (&self.section, &self.plan.columns);
            let index = columns.fields(batch.rows[row as usize].shape).get(field).map_or(field as u16, |&index| index);
            let top = section.next.max(section.top + self.plan.header_row_count());
            section.worksheet.cell_name(Place::new(top + row, columns.first.saturating_add(index)))
        });
        Location { cell, ..Location::of_path(path(&self.plan.origin, "rows")) }
    }

    /// The first row with a value for a column from `known` on.
    fn first_use(&self, batch: &Batch, known: usize) -> Option<usize> {
        let is_new = |field: usize| self.plan.columns.keyed.get(field).is_none_or(|&index| usize::from(index) >= known);
        let new = batch.columns.iter().enumerate().filter(|(field, _)| is_new(*field));
        new.filter_map(|(_, cells)| Some(cells.first_row()? as usize)).min()
    }

    /// Deals with the columns from `known` on, which are new.
    fn admit_columns(&mut self, known: usize) -> Result<()> {
        let Some(column) = self.plan.columns.list.get(known) else { return Ok(()) };
        let is_written = matches!(self.section.header_rows, HeaderRows::Written(_));
        if is_written && (self.plan.block.table.is_some() || column.model.header.is_some()) {
            let header = column.model.header.as_ref();
            let name = header.map_or_else(|| format!("number {}", known + 1), |header| format!("`{header}`"));
            let message = format!("the column {name} comes too late for a streamed sheet, whose header is written");
            return Err(Error::conflict(message));
        }
        Ok(())
    }

    /// Writes a batch cell by cell.
    fn write_rows(
        &mut self,
        cells: BatchCells<'_>,
        facts: &RowFacts,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<(), RowError> {
        let mut by_row = std::mem::take(&mut self.by_row);
        by_row.fill(cells.batch);

        for (index, &BatchRow { shape, .. }) in cells.batch.rows.iter().enumerate() {
            let (row, here) = (by_row.row(index), |error| in_row(error, Some(index)));
            self.admit_row(row, shape, &mut writer.styles).map_err(here)?;
            self.prepare_for_row(writer, objects).map_err(here)?;
            self.section
                .start_runs(&facts.runs, index, &cells.batch.text, &self.plan, writer, objects)
                .map_err(here)?;
            self.section.step_over_subtotals(&self.plan, writer).map_err(here)?;
            if facts.hidden.get(index) == Some(&true) {
                self.section.worksheet.filter_out(self.section.next);
            }
            let written = self.write_row(row, shape, BatchCells { row: index, ..cells }, writer);
            written.map_err(|(error, field)| RowError { error, row: Some(index), field })?;
        }
        self.by_row = by_row;
        Ok(())
    }

    /// Makes the columns that an array row needs.
    #[inline]
    fn admit_row(&mut self, row: &[RowCell], shape: RowShape, styles: &mut StyleRegistry) -> Result<()> {
        let columns = &mut self.plan.columns;
        let count = row.last().map_or(0, |cell| usize::from(cell.field) + 1);
        if shape == RowShape::Array && (count > columns.positions.len() || columns.origin == ColumnOrigin::Unknown) {
            let known = columns.list.len();
            return columns.widen(count, styles).and_then(|()| self.admit_columns(known));
        } else if columns.origin == ColumnOrigin::Unknown {
            columns.origin = ColumnOrigin::Records;
        }
        Ok(())
    }

    fn write_row(
        &mut self,
        row: &[RowCell],
        shape: RowShape,
        cells: BatchCells<'_>,
        writer: &mut CellWriter,
    ) -> Result<(), FieldError> {
        let columns = &self.plan.columns;
        let fields = columns.fields(shape);
        self.row.clear();
        self.row.extend(row.iter().map(|cell| (fields[usize::from(cell.field)], *cell)));
        if shape == RowShape::Record {
            self.row.retain(|&(index, _)| index != UNUSED);
            for at in (0..self.row.len()).filter(|_| columns.has_shared_keys) {
                let (index, cell) = self.row[at];
                let next_with_key = |&index: &u16| columns.list[usize::from(index)].next_with_key;
                self.row.extend(std::iter::successors(next_with_key(&index), next_with_key).map(|index| (index, cell)));
            }
            self.row.sort_unstable_by_key(|&(index, _)| index);
        }
        self.section.write_row(&self.row, cells, &mut self.plan, writer)
    }

    /// Returns the sheet that the block ends on.
    pub(super) fn finish(
        mut self,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<(Worksheet, Arc<Sheet>)> {
        self.merge_columns(None, writer)?;
        self.find_targets(writer);
        let BlockPlan { columns, origin, block, .. } = &self.plan;
        columns.missing_keys().try_for_each(|warning| writer.warnings.add(warning.rooted_at(origin)))?;
        for name in block.subtotal_by.0.iter().filter(|_| !columns.list.is_empty()) {
            columns.index_of(name).within("subtotal_by")?;
        }
        self.section.finish(&mut self.plan, false, writer, objects)?;
        Ok((self.section.worksheet, self.plan.sheet))
    }
}
