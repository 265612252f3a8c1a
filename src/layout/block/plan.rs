//! A block's settings, and what follows from them for each sheet that it lies on.

use std::sync::Arc;

use super::columns::{BlockColumns, Origin};
use crate::batch::{Batch, RowShape};
use crate::engine::drawing::chart;
use crate::error::{Error, Result, Within, path};
use crate::formula::BlockCells;
use crate::layout::names::Names;
use crate::layout::state::CellWriter;
use crate::layout::styles::StyleRegistry;
use crate::layout::worksheet::Worksheet;
use crate::model::block::Block;
use crate::model::column::Column;
use crate::model::limits::ROWS;
use crate::model::reference::{Area, Place};
use crate::model::sheet::Sheet;
use crate::model::style::StyleId;

/// What all the sections of a block share.
pub(super) struct BlockPlan {
    /// Without its columns, which are in `columns`.
    pub block: Block,
    pub sheet: Arc<Sheet>,
    pub columns: BlockColumns,
    /// Its index among the sheet's blocks, and the path of its keys.
    pub rank: usize,
    pub origin: String,
    /// Whether it is the first block on its sheet whose rows are not held.
    pub is_leading: bool,
    pub header_style: StyleId,
    pub total_style: StyleId,
    /// The name that its sheet was given, before any split.
    pub sheet_name: String,
    pub has_totals: bool,
    /// How many of its sections have a name for their table.
    pub tables: usize,
}

impl BlockPlan {
    pub(super) fn has_header(&self) -> bool {
        self.block.header != Some(false) && matches!(self.columns.origin, Origin::Listed | Origin::Records)
    }

    pub(super) fn group_rows(&self) -> u32 {
        let depths = self.columns.list.iter().map(|column| column.model.group.0.len() as u32);
        depths.max().filter(|_| self.has_header()).unwrap_or(0)
    }

    pub(super) fn header_row_count(&self) -> u32 {
        self.block.titles.len() as u32 + self.group_rows() + u32::from(self.has_header())
    }

    /// The row before which the data must end.
    #[inline]
    pub(super) fn data_end(&self) -> u32 {
        let subtotals = 2 * self.block.subtotal_by.0.len() + self.block.footer.len();
        ROWS.saturating_sub(u32::from(self.has_totals) + subtotals as u32)
            .saturating_sub(self.block.blank_rows.unwrap_or(0))
    }

    /// Takes note of the columns, once they are made.
    pub(super) fn take_in_columns(&mut self, writer: &mut CellWriter) {
        self.columns
            .list
            .iter()
            .flat_map(|column| &column.formula)
            .for_each(|formula| writer.engine.contents.add_formula(formula));
        self.has_totals = self.columns.models().any(|column| column.total.is_some() || column.summary_total.is_some());
    }

    /// A column's style outside its data. One that is open for typing must not open its total.
    pub(super) fn closed_style(&self, index: usize, styles: &mut StyleRegistry) -> StyleId {
        let style = self.columns.list[index].style;
        let locked = (styles.get(style).locked == Some(false)).then(|| styles.get(style).clone().locked(true));
        locked.map_or(style, |locked| styles.intern(&locked))
    }

    /// Where formulas find the columns of a section whose rows are `data`. `headers` are those that were written.
    pub(super) fn cells(&self, data: Area, headers: &[String], table: Option<String>) -> BlockCells {
        let names = |(index, column): (usize, &Column)| {
            [headers.get(index).map_or(column.caption(), String::as_str), column.field()].map(str::to_owned)
        };
        let (rank, has_header, has_totals) = (self.rank, self.has_header(), self.has_totals);
        BlockCells {
            rank,
            table,
            data,
            has_header,
            has_totals,
            columns: self.columns.models().enumerate().map(names).collect(),
        }
    }

    pub(super) fn check_subtotals(&self) -> Result<()> {
        let names = &self.block.subtotal_by.0;
        let is_formula =
            |name: &String| self.columns.models().any(|column| column.is_named(name) && column.formula.is_some());
        let reason = match () {
            _ if names.len() > 7 => "an outline has at most 7 levels",
            _ if !names.is_empty() && self.block.table.is_some() => "an Excel table cannot have subtotals",
            _ if names.iter().any(is_formula) => "rows cannot be grouped by a formula, whose result is not known yet",
            _ => return Ok(()),
        };
        Err(Error::conflict(reason).within("subtotal_by"))
    }

    pub(super) fn has_buttons(&self) -> bool {
        self.block.filter.unwrap_or(self.block.table.is_some())
    }

    pub(super) fn across(&self, top: u32, bottom: u32) -> Area {
        let last = self.columns.first + (self.columns.list.len() as u16).saturating_sub(1);
        Area::new(Place::new(top, self.columns.first), Place::new(bottom, last))
    }

    /// The column of each field, if all the rows have one shape and each field feeds one column that exists.
    pub(super) fn fields_for(&self, batch: &Batch) -> Option<&[u16]> {
        let shape = batch.shape().filter(|&shape| !(shape == RowShape::Record && self.columns.has_shared_keys))?;
        Some(self.columns.fields(shape)).filter(|fields| {
            batch.width() <= fields.len() && self.columns.origin != Origin::Unknown && !self.block.hold
        })
    }

    /// Whether all the rows of a batch go straight to one sheet.
    #[cfg(feature = "render")]
    pub(super) fn takes_batches(&self) -> bool {
        !self.block.hold && self.block.split_by.is_none() && self.block.condition.is_none()
    }

    pub(super) fn check_split(&self, worksheet: &Worksheet, is_streamed: bool) -> Result<()> {
        let reason = match &self.block.split_by {
            None => return Ok(()),
            Some(_) if is_streamed => "rows cannot be dealt to several sheets while streaming",
            Some(_) if self.rank > 0 || !worksheet.extents.is_empty() => {
                "a block that is split must be alone on its sheet"
            }
            Some(_) => return Ok(()),
        };
        Err(Error::conflict(reason).within("split_by"))
    }

    /// Gives the block's table, if it is named, a name of its own on one more sheet.
    pub(super) fn rename_table(&mut self, worksheet: &mut Worksheet, names: &mut Names) -> Result<()> {
        let Some(given) = self.block.table.as_ref().and_then(|table| table.name.clone()) else { return Ok(()) };
        self.tables += 1;
        let own = names.define_numbered(&format!("{given}_"), self.tables, &path(&self.origin, "table"));
        worksheet.renamed_table = Some((given, own.within("table.name")?));
        Ok(())
    }

    /// The sheet's design for a continuation: without what was meant for certain rows, or for other blocks.
    pub(super) fn continued(&self, data_top: u32) -> Sheet {
        let mut sheet = Sheet { active: false, ..Sheet::clone(&self.sheet) };
        let data = self.across(data_top.min(ROWS - 1), ROWS - 1);
        let is_apart = |area: &str| self.is_leading && Area::parse(area).is_some_and(|area| !area.overlaps(&data));
        sheet.cells.retain(|(place, _)| is_apart(place));
        sheet.ranges.retain(|range| {
            is_apart(&range.range)
                || (!range.merge
                    && Area::parse(&range.range).is_some_and(|area| self.is_leading || area.is_whole_columns()))
        });
        let is_here = |source: &&str| source.contains(['!', ':']) || self.columns.index_of(source).is_ok();
        sheet.charts.retain(|chart| chart::sources(chart).iter().all(is_here));
        sheet
    }
}
