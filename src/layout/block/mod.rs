//! Writes one block: binds each row's fields to columns, and deals the row to its sheet.

mod columns;
mod finish;
mod header;
mod section;
mod sheets;
mod totals;

use std::sync::Arc;

use foldhash::HashMap;

use self::columns::{BlockColumns, Origin, UNUSED};
use self::section::{Failure, HeaderRows, Section, Source};
use super::Desk;
use super::worksheet::Worksheet;
use crate::batch::{Batch, Entry, Fields, RowError};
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
    styles: Vec<Result<StyleId>>,
    sorted: Vec<(u16, Entry)>,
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
        Ok(Self { plan, sections, stems, by_value: HashMap::default(), styles: Vec::new(), sorted: Vec::new() })
    }

    pub(super) fn origin(&self) -> &str {
        &self.plan.origin
    }

    /// The sheet, unless the block is split over many.
    pub(super) fn worksheet(&mut self) -> Option<&mut Worksheet> {
        self.sections.first_mut().filter(|_| self.plan.block.split_by.is_none()).map(|section| &mut section.worksheet)
    }

    pub(super) fn write(&mut self, batch: &Batch, desk: &mut Desk) -> Result<(), RowError> {
        let at_row = |row| move |(error, field)| RowError { error, row: Some(row), field };
        if !batch.keys.is_empty() {
            // Arrays that come before the first record decide that there is no header.
            if batch.rows.first().is_some_and(|row| row.fields == Fields::Positional) {
                self.plan.columns.widen(0, desk)?;
            }
            let known = self.plan.columns.list.len();
            let first_record = batch.rows.iter().position(|row| row.fields == Fields::Keyed);
            let bound = self.plan.columns.bind(&batch.keys, desk).and_then(|()| self.admit_columns(known));
            bound.map_err(|error| RowError {
                error,
                row: self.first_use(batch, known).or(first_record),
                field: None,
            })?;
        }
        let mut styles = std::mem::take(&mut self.styles);
        styles.clear();
        styles.extend(batch.styles.iter().map(|styling| desk.styles.resolve(styling)));
        let (source, mut start) = (Source { batch, styles: &styles }, 0);
        for (index, row) in batch.rows.iter().enumerate() {
            let entries = &batch.entries[std::mem::replace(&mut start, row.end as usize)..row.end as usize];
            self.write_row(entries, row.fields, source, desk).map_err(at_row(index))?;
        }
        self.styles = styles;
        desk.rows += batch.rows.len() as u64;
        Ok(())
    }

    /// The first row with a value for a column from `known` on.
    fn first_use(&self, batch: &Batch, known: usize) -> Option<usize> {
        let is_new = |entry: &Entry| {
            self.plan.columns.keyed.get(usize::from(entry.field)).is_none_or(|&index| usize::from(index) >= known)
        };
        let entry = batch.entries.iter().position(is_new)?;
        batch.rows.iter().position(|row| row.end as usize > entry)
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

    #[inline(always)]
    fn write_row(
        &mut self,
        entries: &[Entry],
        fields: Fields,
        source: Source<'_>,
        desk: &mut Desk,
    ) -> Result<(), Failure> {
        let columns = &mut self.plan.columns;
        let count = entries.last().map_or(0, |entry| usize::from(entry.field) + 1);
        if fields == Fields::Positional && (count > columns.positions.len() || columns.origin == Origin::Unknown) {
            let known = columns.list.len();
            columns.widen(count, desk).and_then(|()| self.admit_columns(known)).map_err(|error| (error, None))?;
        } else if columns.origin == Origin::Unknown {
            columns.origin = Origin::Records;
        }
        let section = self.section_for(entries, fields, source.batch, desk).map_err(|error| (error, None))?;

        let columns = &mut self.plan.columns;
        let is_plain = fields == Fields::Positional || !columns.has_twins;
        let map = std::mem::take(if fields == Fields::Keyed { &mut columns.keyed } else { &mut columns.positions });
        let cells =
            entries.iter().map(|entry| (map[usize::from(entry.field)], entry)).filter(|&(index, _)| index != UNUSED);
        let is_sorted = || {
            entries.is_sorted_by_key(|entry| map[usize::from(entry.field)])
                || cells.clone().is_sorted_by_key(|(index, _)| index)
        };
        let written = if is_plain && (fields == Fields::Positional || is_sorted()) {
            self.sections[section].write_row(cells, source, &mut self.plan, desk)
        } else {
            self.sorted.clear();
            for (index, entry) in cells {
                let twins = std::iter::successors(Some(index), |&index| columns.list[usize::from(index)].twin);
                self.sorted.extend(twins.map(|index| (index, *entry)));
            }
            self.sorted.sort_unstable_by_key(|&(index, _)| index);
            self.sections[section].write_row(
                self.sorted.iter().map(|(index, entry)| (*index, entry)),
                source,
                &mut self.plan,
                desk,
            )
        };
        let columns = &mut self.plan.columns;
        *if fields == Fields::Keyed { &mut columns.keyed } else { &mut columns.positions } = map;
        written
    }

    /// Returns the sheet that the block ends on, unless it is split over many, which are then closed.
    pub(super) fn finish(mut self, desk: &mut Desk) -> Result<Option<(Worksheet, Arc<Sheet>)>> {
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
