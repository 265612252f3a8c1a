//! Writes one block: binds each row's fields to columns, and sends the row to its sheet.

mod all_columns;
mod by_columns;
pub(super) mod check;
mod columns;
mod condition;
mod finish;
mod header;
mod look;
mod plan;
mod section;
mod sheets;
mod split;
mod subtotals;
mod table;
mod targets;
mod totals;
mod totals_row;
mod under_data;

use std::sync::Arc;

use foldhash::HashMap;

#[cfg(feature = "render")]
use self::check::BatchChecker;
use self::check::{ColumnRule, Findings, TotalUse};
use self::columns::{BlockColumns, Origin, UNUSED};
use self::condition::RowCondition;
use self::plan::BlockPlan;
use self::section::{BatchCells, FieldError, HeaderRows, Section};
use self::split::SectionRows;
use self::subtotals::RunValues;
pub(super) use self::totals::{AVERAGE_FORMAT, LateTotal, result_kind};
use super::worksheet::Worksheet;
use crate::batch::{Batch, BatchRow, ByRow, RowCell, RowError, RowShape};
#[cfg(feature = "render")]
use crate::engine::strings::SharedStrings;
use crate::error::{Error, Location, Result, Within, path};
use crate::layout::state::{BookObjects, CellWriter};
use crate::layout::styles::StyleRegistry;
use crate::model::block::Block;
use crate::model::column::ListedColumn;
use crate::model::limits::{COLUMNS, ROWS, check_range};
use crate::model::reference::Place;
use crate::model::sheet::Sheet;
use crate::model::style::StyleId;

pub(super) struct BlockWriter {
    plan: BlockPlan,
    /// With `all_columns`, the listed columns until the data's are known.
    unmerged: Option<Vec<ListedColumn>>,
    condition: Option<RowCondition>,
    /// One section, or with `split_by` one for each value. A full section is replaced by its continuation.
    sections: Vec<Section>,
    /// Each section's first name, which its continuations are named after.
    base_names: Vec<String>,
    by_value: HashMap<String, usize>,
    /// With `split_by`, the rows that wait for each section.
    waiting: Vec<SectionRows>,
    /// Memory for the batches that are made of those.
    section_batch: Batch,
    /// The last one that was asked for, and how many columns there were then.
    #[cfg(feature = "render")]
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
        let unmerged = block.columns.take_if(|_| block.all_columns);
        let columns =
            BlockColumns::new(&mut block, at.column, worksheet.style, &origin, Vec::new(), &mut writer.checker())?;
        let mut plan = BlockPlan {
            header_style: writer.styles.optional(block.header_style.as_ref(), "header_style")?,
            total_style: writer.styles.optional(block.total_style.as_ref(), "total_style")?,
            sheet_name: worksheet.name.clone(),
            has_totals: false,
            is_leading: worksheet.next_row == 0,
            tables: 1,
            block,
            sheet,
            columns,
            rank,
            origin,
        };
        writer.styles.place_doubts(|| Location::of_path(path(&plan.origin, "header_style")));
        plan.take_in_columns(writer);
        plan.check_split(&worksheet, writer.engine.options.stream)?;
        if at.row < worksheet.next_row {
            worksheet.blocks.refuse(at.into(), "block at", |_| true).within("at")?;
            let message =
                format!("row {} is written already; a block that another stands beside must be held", at.row + 1);
            return Err(Error::conflict(message).within("at"));
        }
        let (base_names, sections) = (vec![worksheet.name.clone()], vec![Section::new(worksheet, at.row, &plan)]);
        Ok(Self {
            plan,
            unmerged,
            condition: None,
            sections,
            base_names,
            by_value: HashMap::default(),
            waiting: Vec::new(),
            section_batch: Batch::default(),
            #[cfg(feature = "render")]
            checker: None,
            by_row: ByRow::default(),
            row: Vec::new(),
        })
    }

    pub(super) fn origin(&self) -> &str {
        &self.plan.origin
    }

    /// The sheet, unless the block is split over many.
    pub(super) fn worksheet(&mut self) -> Option<&mut Worksheet> {
        self.sections.first_mut().filter(|_| self.plan.block.split_by.is_none()).map(|section| &mut section.worksheet)
    }

    #[cfg(feature = "render")]
    pub(super) fn checker(&mut self, strings: &SharedStrings) -> Arc<BatchChecker> {
        let columns = &self.plan.columns;
        self.checker.take_if(|(count, _)| *count != columns.list.len());
        let new =
            || if self.plan.takes_batches() { columns.checker(strings.reader()) } else { BatchChecker::default() };
        self.checker.get_or_insert_with(|| (columns.list.len(), new().into())).1.clone()
    }

    #[cfg(feature = "render")]
    pub(super) fn columns(&self) -> impl Iterator<Item = &crate::model::column::Column> {
        self.plan.columns.models()
    }

    /// For a caller that collects rows one by one: the rule of each field, and how many more rows fit.
    pub(super) fn field_rules(&self, shape: RowShape, rules: &mut Vec<ColumnRule>) -> u32 {
        let columns = &self.plan.columns;
        let unused = ColumnRule { column: 0, kind: None, has_formula: false, total: TotalUse::None };
        rules.extend(
            columns.fields(shape).iter().map(|&index| if index == UNUSED { unused } else { columns.rule(index) }),
        );
        let fullest = self.sections.iter().map(|section| section.next).max().unwrap_or(0);
        if columns.has_shared_keys || !self.plan.block.subtotal_by.0.is_empty() {
            0
        } else {
            self.plan.data_end().saturating_sub(fullest)
        }
    }

    /// Does what needs the data's columns, before the first batch or without any.
    fn begin(&mut self, batch: Option<&Batch>, writer: &mut CellWriter) -> Result<()> {
        self.merge_columns(batch, writer)?;
        if let (Some(text), None) = (&self.plan.block.condition, &self.condition) {
            let origin = path(&self.plan.origin, "where");
            self.condition = Some(RowCondition::new(text, &self.plan.columns, origin, writer).within("where")?);
        }
        self.plan.check_subtotals()
    }

    /// Returns how many rows are kept. If the batch is written as a whole, its text and cells are taken.
    pub(super) fn write(
        &mut self,
        batch: &mut Batch,
        findings: Findings,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<usize, RowError> {
        self.begin(Some(batch), writer)?;
        if !batch.keys.is_empty() {
            // Arrays that come before the first record decide that there is no header.
            if batch.rows.first().is_some_and(|row| row.shape == RowShape::Array) {
                self.plan.columns.widen(0, &mut writer.styles)?;
            }
            // Rows that came before a column have no cells in it, not even striped blanks.
            if !self.waiting.is_empty() && self.plan.columns.would_grow(&batch.keys) {
                self.write_waiting(0, writer, objects)?;
            }
            let known = self.plan.columns.list.len();
            let first_record = batch.rows.iter().position(|row| row.shape == RowShape::Record);
            let bound = self.plan.columns.bind(&batch.keys, &mut writer.styles);
            let admitted = bound.and_then(|()| self.admit_columns(known));
            admitted.map_err(|error| in_row(error, self.first_use(batch, known).or(first_record)))?;
        }
        if let Some(condition) = &mut self.condition {
            condition.apply(batch, &self.plan.columns, writer).within("where")?;
        }
        self.observe(batch, &findings, &mut writer.styles);
        self.find_targets(writer);
        let count = batch.rows.len();
        let resolve = |(number, styling)| {
            let id = writer.styles.resolve(styling);
            writer.styles.place_doubts(|| self.first_with_style(batch, number));
            id
        };
        let own_styles: Vec<_> = (1..).zip(&batch.styles).map(resolve).collect();
        if self.plan.block.split_by.is_none() {
            self.write_to(0, batch, findings, &own_styles, writer, objects)?;
        } else if !self.split_batch(batch, &own_styles, writer, objects)? {
            self.write_waiting(0, writer, objects)?;
            self.write_rows(None, BatchCells { batch, own_styles: &own_styles }, writer, objects)?;
        }
        Ok(count)
    }

    fn find_targets(&self, writer: &mut CellWriter) {
        let relocation = &mut writer.engine.sheet(self.sections[0].worksheet.id).relocation;
        relocation.iter_mut().for_each(|relocation| self.plan.columns.find_targets(relocation));
    }

    /// Lets the columns see the batch. Where it is the first and has only lists, their columns are made for that.
    fn observe(&mut self, batch: &Batch, findings: &Findings, styles: &mut StyleRegistry) {
        let columns = &mut self.plan.columns;
        let is_first = columns.origin == Origin::Unknown && batch.shape() == Some(RowShape::Array);
        // A row that is too long is refused when its turn comes.
        if is_first && usize::from(columns.first) + batch.width() <= COLUMNS.into() {
            let _ = columns.widen(batch.width(), styles);
        }
        columns.observe(batch, findings, styles);
    }

    /// The block, and the first cell of the batch that has the style `number`, as far as its place is known yet.
    fn first_with_style(&self, batch: &Batch, number: u32) -> Location {
        let places = batch.columns.iter().enumerate().filter_map(|(field, cells)| {
            let entries = cells.vectors().flat_map(|vector| &vector.entries);
            Some((entries.filter(|entry| entry.style == number).map(|entry| entry.row).min()?, field))
        });
        let cell = places.min().filter(|_| self.plan.block.split_by.is_none()).map(|(row, field)| {
            let (section, columns) = (&self.sections[0], &self.plan.columns);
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
        for section in &mut self.sections {
            match section.header_rows {
                HeaderRows::Written(_) if self.plan.block.table.is_some() || column.model.header.is_some() => {
                    let header = column.model.header.as_ref();
                    let name = header.map_or_else(|| format!("number {}", known + 1), |header| format!("`{header}`"));
                    return Err(Error::conflict(format!(
                        "the column {name} comes too late for a streamed sheet, whose header is written"
                    )));
                }
                HeaderRows::Unplaced => {}
                _ => section.watch_columns(&self.plan),
            }
        }
        Ok(())
    }

    fn write_to(
        &mut self,
        section: usize,
        batch: &mut Batch,
        findings: Findings,
        own_styles: &[Result<StyleId>],
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<(), RowError> {
        let write = if self.plan.block.subtotal_by.0.is_empty() { Self::write_whole } else { Self::write_runs };
        write(self, section, batch, findings, own_styles, writer, objects)
    }

    fn write_whole(
        &mut self,
        section: usize,
        batch: &mut Batch,
        findings: Findings,
        own_styles: &[Result<StyleId>],
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<(), RowError> {
        if self.plan.fields_for(batch).is_some() {
            self.prepare_for_row(section, writer, objects).map_err(|error| in_row(error, Some(0)))?;
            if self.sections[section].write_columns(batch, findings, own_styles, &self.plan, writer)? {
                return Ok(());
            }
        }
        self.write_rows(Some(section), BatchCells { batch, own_styles }, writer, objects)
    }

    /// Writes a batch cell by cell. Without a `section`, `split_by` chooses one for each row.
    fn write_rows(
        &mut self,
        section: Option<usize>,
        cells: BatchCells<'_>,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<(), RowError> {
        let mut by_row = std::mem::take(&mut self.by_row);
        by_row.fill(cells.batch);
        let run_values = RunValues::new(cells.batch, &self.plan);
        for (index, &BatchRow { shape, .. }) in cells.batch.rows.iter().enumerate() {
            let (row, here) = (by_row.row(index), |error| in_row(error, Some(index)));
            self.admit_row(row, shape, &mut writer.styles).map_err(here)?;
            let by_value =
                || self.section_for((row, shape), self.split_field(cells.batch, shape)?, cells.batch, writer, objects);
            let section = section.map_or_else(by_value, Ok).map_err(here)?;
            self.prepare_for_row(section, writer, objects).map_err(here)?;
            self.sections[section]
                .start_runs(&run_values, index, &cells.batch.text, &self.plan, writer, objects)
                .map_err(here)?;
            let written = self.write_row(section, row, shape, cells, writer);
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
        if shape == RowShape::Array && (count > columns.positions.len() || columns.origin == Origin::Unknown) {
            let known = columns.list.len();
            return columns.widen(count, styles).and_then(|()| self.admit_columns(known));
        } else if columns.origin == Origin::Unknown {
            columns.origin = Origin::Records;
        }
        Ok(())
    }

    fn write_row(
        &mut self,
        section: usize,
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
        self.sections[section].write_row(&self.row, cells, &mut self.plan, writer)
    }

    /// Returns the sheet that the block ends on, unless it is split over many, which are then closed.
    pub(super) fn finish(
        mut self,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<Option<(Worksheet, Arc<Sheet>)>> {
        let has_no_batch = self.condition.is_none();
        self.begin(None, writer)?;
        self.write_waiting(0, writer, objects)?;
        self.find_targets(writer);
        let BlockPlan { columns, origin, block, .. } = &self.plan;
        columns.missing_keys().try_for_each(|warning| writer.warnings.add(warning.rooted_at(origin)))?;
        if !columns.list.is_empty() {
            let split_by = block.split_by.as_deref().filter(|name| self.by_value.is_empty() && !columns.has_key(name));
            let in_condition = self.condition.as_ref().and_then(RowCondition::unknown_name).filter(|_| !has_no_batch);
            let subtotal_by = block.subtotal_by.0.iter().map(|name| ("subtotal_by", Some(name.as_str())));
            for (key, name) in [("split_by", split_by), ("where", in_condition)].into_iter().chain(subtotal_by) {
                name.map_or(Ok(0), |name| columns.index_of(name)).within(key)?;
            }
        }
        for section in std::mem::take(&mut self.sections) {
            let worksheet = section.finish(&mut self.plan, writer, objects)?;
            match self.plan.block.split_by {
                Some(_) => worksheet.close(&self.plan.sheet, writer, objects)?,
                None => return Ok(Some((worksheet, self.plan.sheet))),
            }
        }
        Ok(None)
    }
}
