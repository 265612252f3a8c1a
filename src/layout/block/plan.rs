//! A block's settings, and what follows from them for each sheet that it lies on.

use std::sync::Arc;

use super::columns::{BlockColumns, ColumnOrigin};
use crate::batch::{Batch, RowShape};
use crate::engine::drawing::chart;
use crate::error::{Error, Result, Within};
use crate::formula::{BlockCells, CellsColumn, Formula};

use crate::layout::mentions::Mentions;
use crate::layout::state::CellWriter;
use crate::layout::styles::StyleRegistry;

use crate::model::block::Block;
use crate::model::column::{Column, Total};
use crate::model::kind::Type;
use crate::model::limits::{FILTER_VALUES, ROWS, check_range};
use crate::model::reference::{Area, Letters, Place};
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

    pub has_totals: bool,
}

impl BlockPlan {
    pub(super) fn has_header(&self) -> bool {
        self.block.header != Some(false) && matches!(self.columns.origin, ColumnOrigin::Listed | ColumnOrigin::Records)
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
        let names = |(index, column): (usize, &Column)| CellsColumn {
            key: column.field().to_owned(),
            header: column.caption().to_owned(),
            written: headers.get(index).map_or(column.caption(), String::as_str).to_owned(),
            groups: column.group.0.clone(),
        };
        BlockCells {
            rank: self.rank,
            table,
            data,
            has_header: self.has_header(),
            has_totals: self.has_totals,
            subtotals: Arc::default(),
            overflows: false,
            columns: self.columns.models().enumerate().map(names).collect(),
        }
    }

    /// Refuses the first column whose formula has a fault.
    pub(super) fn check_formulas(&self, fault_of: impl Fn(&Formula) -> Option<String>) -> Result<()> {
        for (index, column) in self.columns.list.iter().enumerate() {
            if let Some(fault) = column.formula.as_deref().and_then(&fault_of) {
                return Err(Error::conflict(fault).within("formula").within(self.columns.key(index)));
            }
        }
        Ok(())
    }

    pub(super) fn check_subtotals(&self) -> Result<()> {
        let names = &self.block.subtotal_by.0;
        let reason = match () {
            _ if names.len() > 7 => "an outline has at most 7 levels",
            _ if names.is_empty() => return Ok(()),
            _ if self.block.table.is_some() => "an Excel table cannot have subtotals",
            _ => return self.check_formulas(|formula| self.fault_beside_subtotals(formula).map(str::to_owned)),
        };
        Err(Error::conflict(reason).within("subtotal_by"))
    }

    pub(super) fn is_filtered(&self) -> bool {
        !self.block.filter.shown.is_empty()
    }

    /// Refuses what is set for its rows as wholes, if it cannot be.
    pub(super) fn check_rows(&self) -> Result<()> {
        let Block { filter, row_height, collapsed, subtotal_by, hold, header, .. } = &self.block;
        row_height.map_or(Ok(()), |points| check_range("a row's height", points, 0.0..=409.0)).within("row_height")?;
        for (name, values) in &filter.shown {
            check_range("the number of a filter's values", values.len(), 1..=FILTER_VALUES)
                .within(name)
                .within("filter")?;
        }
        let (key, reason) = match (self.is_filtered(), *collapsed, subtotal_by.0.is_empty()) {
            (_, true, true) => ("collapsed", "only a block with `subtotal_by` has rows to fold away"),
            (true, _, false) => ("filter", "a filter that is set would hide the subtotals; keep the rows with `where`"),
            (true, ..) if *header == Some(false) => ("filter", "a filter needs a header"),
            (true, ..) if *hold => ("filter", "this would hide the rows of a block beside this one too"),
            (_, true, _) if *hold => ("collapsed", "this would hide the rows of a block beside this one too"),
            _ => return Ok(()),
        };
        Err(Error::conflict(reason).within(key))
    }

    /// In points, unless its rows are left for Excel to fit.
    pub(super) fn row_height(&self) -> Option<f64> {
        self.block
            .row_height
            .or_else(|| self.columns.list.iter().any(|column| column.kind == Some(Type::Image)).then_some(48.0))
    }

    fn fault_beside_subtotals(&self, formula: &Formula) -> Option<&'static str> {
        let has_subtotals = |column: u16| {
            let column =
                column.checked_sub(self.columns.first).and_then(|index| self.columns.list.get(usize::from(index)));
            column.is_some_and(|column| !matches!(column.model.total, None | Some(Total::Label(_))))
        };
        if formula.text.offsets.iter().any(|&offset| offset > 0) {
            return Some("`{row+1}` may be a subtotal's row; sort the other way, and write `{row-1}`");
        }
        formula.runs_over_subtotals(has_subtotals).then_some(
            "a range that ends in `{row}` would take in the subtotals above; write a running total as `N(C{row-1})+[@Amount]`",
        )
    }

    /// The formulas of its totals and its footer.
    pub(super) fn formulas_under_data(&self) -> impl Iterator<Item = &str> {
        let totals = self.columns.models().filter_map(Column::total_formula);
        totals.chain(self.block.footer.iter().flatten().filter_map(|(_, cell)| cell.formula_text()))
    }

    /// Whether the zeros that formulas give in empty rows would change some figure.
    pub(super) fn counts_zeros(&self, mentions: &Mentions) -> bool {
        let is_counted =
            |column: &Column| matches!(column.total, Some(Total::Average | Total::Min | Total::Max | Total::Count));
        let mut under_data = self.formulas_under_data().filter_map(|text| mentions.outline(text));
        let mut columns = self.columns.list.iter().flat_map(|column| &column.formula);
        mentions.counts_zeros
            || self.columns.models().any(|column| column.formula.is_some() && is_counted(column))
            || under_data.any(|formula| formula.counts_zeros())
            || columns.any(|formula| formula.counts_zeros())
    }

    /// The cells of a formula's own row that take values, if there are any.
    pub(super) fn input_cells(&self) -> Option<String> {
        let inputs = (self.columns.first..).zip(self.columns.models()).filter(|(_, column)| column.has_position());
        let inputs: Vec<u16> = inputs.map(|(column, _)| column).collect();
        let range = |run: &[u16]| format!("${}{{row}}:${}{{row}}", Letters(run[0]), Letters(run[run.len() - 1]));
        let ranges: Vec<_> = inputs.chunk_by(|one, next| one + 1 == *next).map(range).collect();
        (!ranges.is_empty()).then(|| ranges.join(","))
    }

    /// Whether a chart on its sheet names the column.
    pub(super) fn is_plotted(&self, column: &Column) -> bool {
        self.sheet.charts.iter().flat_map(chart::sources).any(|source| column.is_named(source))
    }

    pub(super) fn has_buttons(&self) -> bool {
        self.block.filter.has_buttons.unwrap_or(self.block.table.is_some())
    }

    pub(super) fn across(&self, top: u32, bottom: u32) -> Area {
        let last = self.columns.first + (self.columns.list.len() as u16).saturating_sub(1);
        Area::new(Place::new(top, self.columns.first), Place::new(bottom, last))
    }

    /// The column of each field, if all the rows have one shape and each field feeds one column that exists.
    pub(super) fn fields_for(&self, batch: &Batch) -> Option<&[u16]> {
        let shape = batch.shape().filter(|&shape| !(shape == RowShape::Record && self.columns.has_shared_keys))?;
        Some(self.columns.fields(shape))
            .filter(|fields| batch.width() <= fields.len() && self.columns.origin != ColumnOrigin::Unknown)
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
