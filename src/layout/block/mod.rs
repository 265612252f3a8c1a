//! Writes one block: binds each row's fields to columns, and deals the row to its sheet.

mod by_columns;
pub(super) mod check;
mod columns;
mod finish;
mod header;
mod section;
mod sheets;
mod split;
mod totals;

use std::sync::Arc;

use foldhash::HashMap;

use self::check::{BatchChecker, ColumnRule, Findings};
use self::columns::{BlockColumns, Origin, UNUSED};
use self::section::{BatchCells, FieldError, HeaderRows, Section};
use self::split::DealtRows;
use super::Desk;
use super::worksheet::Worksheet;
use crate::batch::{Batch, BatchRow, ByRow, RowCell, RowError, RowShape};
#[cfg(feature = "render")]
use crate::engine::strings::SharedStrings;
use crate::error::{Error, Result, Within};
use crate::model::block::Block;
use crate::model::sheet::Sheet;
use crate::model::style::StyleId;

pub(super) struct BlockWriter {
    plan: BlockPlan,
    /// One section, or with `split_by` one for each value. A full section makes way for its continuation.
    sections: Vec<Section>,
    /// Each section's first name, which its continuations are named after.
    stems: Vec<String>,
    by_value: HashMap<String, usize>,
    /// With `split_by`, the rows that wait for each section.
    dealt: Vec<DealtRows>,
    /// The last one that was asked for, and how many columns there were then.
    checker: Option<(usize, Arc<BatchChecker>)>,
    /// Memory for the rows that are written cell by cell.
    by_row: ByRow,
    row: Vec<(u16, RowCell)>,
}

/// What all the sections of a block share.
struct BlockPlan {
    /// Without its columns, which are in `columns`.
    block: Block,
    sheet: Arc<Sheet>,
    columns: BlockColumns,
    /// Its index among the sheet's blocks, and the path of its keys.
    rank: usize,
    origin: String,
    /// Whether it is the first block on its sheet whose rows are not held.
    is_leading: bool,
    header_style: StyleId,
    has_totals: bool,
    /// How many of its sections have a name for their table.
    tables: usize,
}

impl BlockWriter {
    /// Paths in the errors of all its methods start at the block.
    pub(super) fn new(
        mut block: Block,
        rank: usize,
        origin: String,
        sheet: Arc<Sheet>,
        worksheet: Worksheet,
        desk: &mut Desk,
    ) -> Result<Self> {
        let at = match &block.at {
            Some(at) => at.parse().within("at")?,
            None => worksheet.extents.under(rank),
        };
        let columns = BlockColumns::new(&mut block, at.column, worksheet.style, desk)?;
        let plan = BlockPlan {
            header_style: desk.styles.optional(block.header_style.as_ref(), "header_style")?,
            has_totals: columns.list.iter().any(|lane| lane.model.total.is_some()),
            is_leading: worksheet.next_row == 0,
            tables: 1,
            block,
            sheet,
            columns,
            rank,
            origin,
        };
        plan.check_split(&worksheet, desk)?;
        if at.row < worksheet.next_row {
            worksheet.blocks.refuse(at.into(), "block at", |_| true).within("at")?;
            let message =
                format!("row {} is written already; a block that another stands beside must be held", at.row + 1);
            return Err(Error::conflict(message).within("at"));
        }
        let (stems, sections) = (vec![worksheet.name.clone()], vec![Section::new(worksheet, at.row, &plan)]);
        Ok(Self {
            plan,
            sections,
            stems,
            by_value: HashMap::default(),
            dealt: Vec::new(),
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

    /// For a caller that collects rows one by one: the rule of each field, and how many rows the sheet has room for.
    pub(super) fn expectations(&self, shape: RowShape, rules: &mut Vec<ColumnRule>) -> u32 {
        let columns = &self.plan.columns;
        let unused = ColumnRule { column: 0, kind: None, has_formula: false, has_total: false };
        rules.extend(
            columns.fields(shape).iter().map(|&index| if index == UNUSED { unused } else { columns.rule(index) }),
        );
        let fullest = self.sections.iter().map(|section| section.next).max().unwrap_or(0);
        if columns.has_twins { 0 } else { self.plan.data_end().saturating_sub(fullest) }
    }

    /// If the batch is written as a whole, its text and cells are taken.
    pub(super) fn write(&mut self, batch: &mut Batch, findings: Findings, desk: &mut Desk) -> Result<(), RowError> {
        if !batch.keys.is_empty() {
            // Arrays that come before the first record decide that there is no header.
            if batch.rows.first().is_some_and(|row| row.shape == RowShape::Array) {
                self.plan.columns.widen(0, desk)?;
            }
            let known = self.plan.columns.list.len();
            let first_record = batch.rows.iter().position(|row| row.shape == RowShape::Record);
            let bound = self.plan.columns.bind(&batch.keys, desk).and_then(|()| self.admit_columns(known));
            bound.map_err(|error| RowError {
                error,
                row: self.first_use(batch, known).or(first_record),
                field: None,
            })?;
        }
        let styles: Vec<_> = batch.styles.iter().map(|styling| desk.styles.resolve(styling)).collect();
        if self.plan.block.split_by.is_none() {
            self.write_to(0, batch, findings, &styles, desk)?;
        } else if !self.deal_batch(batch, &styles, desk)? {
            self.write_dealt(0, desk)?;
            self.write_rows(None, BatchCells { batch, styles: &styles }, desk)?;
        }
        desk.rows += batch.rows.len() as u64;
        Ok(())
    }

    /// The first row with a value for a column from `known` on.
    fn first_use(&self, batch: &Batch, known: usize) -> Option<usize> {
        let is_new = |field: usize| self.plan.columns.keyed.get(field).is_none_or(|&index| usize::from(index) >= known);
        let new = batch.columns.iter().enumerate().filter(|(field, _)| is_new(*field));
        new.filter_map(|(_, cells)| Some(cells.first_row()? as usize)).min()
    }

    /// Deals with the columns from `known` on, which are new.
    fn admit_columns(&mut self, known: usize) -> Result<()> {
        let Some(lane) = self.plan.columns.list.get(known) else { return Ok(()) };
        for section in &mut self.sections {
            match section.header_rows {
                HeaderRows::Written(_) if self.plan.block.table.is_some() || lane.model.header.is_some() => {
                    let name = lane
                        .model
                        .header
                        .as_ref()
                        .map_or_else(|| format!("number {}", known + 1), |header| format!("`{header}`"));
                    return Err(Error::conflict(format!(
                        "the column {name} comes too late for a streamed sheet, whose header is written"
                    )));
                }
                HeaderRows::Unplaced => {}
                _ => section.offer_columns(&self.plan),
            }
        }
        Ok(())
    }

    fn write_to(
        &mut self,
        section: usize,
        batch: &mut Batch,
        findings: Findings,
        styles: &[Result<StyleId>],
        desk: &mut Desk,
    ) -> Result<(), RowError> {
        if self.plan.fields_for(batch).is_some() {
            self.ensure_room(section, desk).map_err(|error| RowError { error, row: Some(0), field: None })?;
            if self.sections[section].write_columns(batch, findings, styles, &self.plan, desk)? {
                return Ok(());
            }
        }
        self.write_rows(Some(section), BatchCells { batch, styles }, desk)
    }

    /// Writes a batch cell by cell. Without a `section`, each row is dealt to its own.
    fn write_rows(&mut self, section: Option<usize>, cells: BatchCells<'_>, desk: &mut Desk) -> Result<(), RowError> {
        let mut by_row = std::mem::take(&mut self.by_row);
        by_row.fill(cells.batch);
        for (index, &BatchRow { shape, .. }) in cells.batch.rows.iter().enumerate() {
            let row = by_row.row(index);
            let section = self
                .admit_row(row, shape, desk)
                .and_then(|()| section.map_or_else(|| self.deal_row(row, shape, cells.batch, desk), Ok));
            let written = section
                .map_err(|error| (error, None))
                .and_then(|section| self.write_row(section, row, shape, cells, desk));
            written.map_err(|(error, field)| RowError { error, row: Some(index), field })?;
        }
        self.by_row = by_row;
        Ok(())
    }

    /// Makes the columns that an array row needs.
    #[inline]
    fn admit_row(&mut self, row: &[RowCell], shape: RowShape, desk: &mut Desk) -> Result<()> {
        let columns = &mut self.plan.columns;
        let count = row.last().map_or(0, |cell| usize::from(cell.field) + 1);
        if shape == RowShape::Array && (count > columns.positions.len() || columns.origin == Origin::Unknown) {
            let known = columns.list.len();
            return columns.widen(count, desk).and_then(|()| self.admit_columns(known));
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
        desk: &mut Desk,
    ) -> Result<(), FieldError> {
        self.ensure_room(section, desk).map_err(|error| (error, None))?;
        let columns = &self.plan.columns;
        let fields = columns.fields(shape);
        self.row.clear();
        self.row.extend(row.iter().map(|cell| (fields[usize::from(cell.field)], *cell)));
        if shape == RowShape::Record {
            self.row.retain(|&(index, _)| index != UNUSED);
            for at in (0..self.row.len()).filter(|_| columns.has_twins) {
                let (index, cell) = self.row[at];
                let twin = |&index: &u16| columns.list[usize::from(index)].twin;
                self.row.extend(std::iter::successors(twin(&index), twin).map(|index| (index, cell)));
            }
            self.row.sort_unstable_by_key(|&(index, _)| index);
        }
        self.sections[section].write_row(&self.row, cells, &mut self.plan, desk)
    }

    /// Returns the sheet that the block ends on, unless it is split over many, which are then closed.
    pub(super) fn finish(mut self, desk: &mut Desk) -> Result<Option<(Worksheet, Arc<Sheet>)>> {
        self.write_dealt(0, desk)?;
        self.plan.columns.starved().try_for_each(|warning| desk.warnings.add(warning.rooted_at(&self.plan.origin)))?;
        if let Some(name) = self.plan.block.split_by.as_ref().filter(|_| !self.plan.columns.list.is_empty()) {
            self.plan.columns.index_of(name).within("split_by")?;
        }
        for section in std::mem::take(&mut self.sections) {
            let worksheet = section.finish(&mut self.plan, desk)?;
            match self.plan.block.split_by {
                Some(_) => desk.close(worksheet, &self.plan.sheet)?,
                None => return Ok(Some((worksheet, self.plan.sheet))),
            }
        }
        Ok(None)
    }
}
