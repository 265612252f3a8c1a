//! One sheet, written from top to bottom. Cells come from a block as it streams, from pending cells (those given
//! ahead of their row), and from ranges that fill.

mod claims;
mod design;
mod extents;
mod figures;
mod height;
mod put;
mod ranges;
mod rules;

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use self::claims::Claims;
pub(super) use self::design::{SheetStart, check_width};
use self::extents::Extents;
use self::height::RowHeight;
use self::ranges::{RangeStyles, StyledRanges};
use super::cell::CheckedCell;
use super::charts::ChartColumns;
use super::placeholders::Placeholders;
use super::styles::{PLAIN, StyleLayers, StyleRegistry};
use crate::engine::SheetId;
use crate::engine::drawing::slicer::Slicer;
use crate::engine::rows::{Autofit, CellFormat, RowFormat, SheetRows};
use crate::engine::sheet::SheetTail;
use crate::engine::styles::Xf;
use crate::error::Result;
use crate::formula::{Formula, KnownNames};
use crate::layout::state::CellWriter;
use crate::model::limits::COLUMNS;
use crate::model::reference::{Area, Place, cell_name};
use crate::model::style::StyleId;

pub(super) struct Worksheet {
    pub id: SheetId,
    pub name: String,
    /// The name in its design, before any split and with its placeholders.
    pub given_name: String,
    /// Whether it has all its `cells` and `ranges`, as a spec's sheet has from the start.
    pub is_designed: bool,
    /// The path of the sheet's keys.
    pub origin: String,
    pub style: StyleId,
    pub rows: SheetRows,
    /// Whether `rows` are those of a batch that is still to join them, and so cannot be submitted.
    pub awaits_batch: bool,
    pub tail: SheetTail,
    /// Until they have their places.
    pub slicers: Vec<Slicer>,
    /// Merges, tables and arrays.
    pub claims: Claims,
    pub blocks: Claims,
    pub extents: Extents,
    pub chart_columns: ChartColumns,
    /// The rank of the first block with a header, and that header's rows.
    pub first_header: Option<(usize, Range<u32>)>,
    /// The first row that is neither written nor reserved.
    pub next_row: u32,
    /// Whether the sheet's XML may grow by another row.
    pub takes_more_rows: bool,
    /// The first column to the right of all that was placed.
    pub free_column: u16,
    /// Where a block is spread over sheets, the name that its table was given and the one that it has here.
    pub renamed_table: Option<(String, String)>,
    pub placeholders: Arc<Placeholders>,
    pub(super) in_template: Option<super::block::TemplatePlaces>,
    pub data_rows: DataRows,
    /// The first cell that has a picture, and for a preview the pictures that float in place of those.
    first_picture: Option<Place>,
    in_cells: Vec<(Place, crate::engine::drawing::Picture)>,
    pub notes: super::outline::SheetNotes,
    /// No cell above or left of this one is part of an array of several cells.
    spills_from: Option<Place>,
    pending: BTreeMap<Place, CheckedCell<'static>>,
    /// The first row from `next_row` on that has a pending cell.
    next_pending_row: u32,
    ranges: StyledRanges,
    /// What ranges of whole columns have added up to.
    column_styles: Vec<StyleId>,
    /// How many cells the ranges fill.
    filled: u64,
    row: OpenRow,
}

/// What the open block sets for its rows of data.
#[derive(Default)]
pub(super) struct DataRows {
    /// The first of them.
    pub top: u32,
    /// All but the cell format.
    pub format: RowFormat,
    /// The runs of rows that its filter hides, as far as they are known and not written.
    pub filtered: VecDeque<Range<u32>>,
}

/// The row being written.
#[derive(Default)]
struct OpenRow {
    index: u32,
    range_styles: RangeStyles,
    pending: VecDeque<(u16, CheckedCell<'static>)>,
    /// The first column that is not written, as far as the worksheet knows.
    next_column: u16,
    /// The first column whose cell must go through `put`, because of a pending cell, a fill, a merge or an array
    /// formula; `COLUMNS` for none.
    plain_until: u16,

    /// The array formulas that reach down to it.
    arrays: Vec<Area>,
    height: RowHeight,
}

/// Rows that are written after those below them.
#[derive(Default)]
pub(super) struct Reserved(Vec<(u32, RangeStyles)>);

impl Worksheet {
    pub(super) fn cell_name(&self, place: Place) -> String {
        cell_name(&self.name, place)
    }

    /// A formula as it reads on this sheet, where a block's table is the sheet's own.
    pub(super) fn localized(&self, formula: Arc<Formula>, names: &KnownNames) -> Result<Arc<Formula>> {
        match self.renamed_table.as_ref().filter(|(given, _)| formula.names_table(given)) {
            Some((given, own)) => formula.with_table_renamed(given, own, names).map(Arc::new),
            None => Ok(formula),
        }
    }

    fn note_spill(&mut self, place: Place, cell: &CheckedCell<'_>) {
        if cell.formula().is_some_and(|formula| formula.may_spill()) {
            self.spills_from = Some(Area::from(place).joined(self.spills_from.map(Area::from)).first);
        }
    }

    pub(super) fn may_spill_into(&self, area: Area) -> bool {
        self.spills_from.is_some_and(|first| first.row <= area.last.row && first.column <= area.last.column)
    }

    /// The cell of the sheet's own that has a value for this place, in the open row or a later one.
    pub(super) fn given_at(&self, place: Place) -> Option<&CheckedCell<'static>> {
        let open = self.row.pending.iter().find(|(column, _)| Place::new(self.row.index, *column) == place);
        open.map(|(_, cell)| cell).or_else(|| self.pending.get(&place)).filter(|cell| !cell.is_empty())
    }

    /// Keeps a cell until its row is written. One that is there already wins, in this one's column style.
    pub(super) fn add_pending(&mut self, place: Place, cell: CheckedCell<'_>) -> &mut CheckedCell<'static> {
        if place.row >= self.next_row {
            self.next_pending_row = self.next_pending_row.min(place.row);
        }
        self.note_spill(place, &cell);
        self.free_column = self.free_column.max(place.column + 1);
        self.pending.entry(place).and_modify(|winner| winner.overlay(&cell)).or_insert_with(|| cell.into_owned())
    }

    /// Writes the rows above `row`, and starts that one.
    #[inline]
    pub(super) fn begin_row(&mut self, row: u32, writer: &mut CellWriter) -> Result<()> {
        if self.next_row < row {
            self.advance_to(row, writer)?;
        }
        self.update_range_styles(row, &mut writer.styles);
        self.next_row = row + 1;
        self.open(row, row == self.next_pending_row);
        Ok(())
    }

    /// A block may push its cells straight to `rows` in the columns before this one.
    #[inline(always)]
    pub(super) fn plain_until(&self) -> u16 {
        self.row.plain_until
    }

    #[inline(always)]
    pub(super) fn range_style(&self, column: u16) -> StyleId {
        self.row.range_styles.style(column)
    }

    /// Writes the cells left of `column`, and gives the cell that belongs in it: `cell`, unless a pending one wins.
    pub(super) fn advance_to_column<'a>(
        &mut self,
        column: u16,
        cell: CheckedCell<'a>,
        writer: &mut CellWriter,
    ) -> Result<CheckedCell<'a>> {
        self.write_own_cells(column, writer)?;
        let Some(mut winner) = self.take_pending(column) else { return Ok(cell) };
        winner.overlay(&cell);
        Ok(winner)
    }

    #[inline]
    pub(super) fn end_row(&mut self, writer: &mut CellWriter) -> Result<()> {
        if self.row.plain_until < COLUMNS {
            self.write_own_cells(COLUMNS, writer)?;
        }
        let format = self.row_format(&mut writer.styles)?;
        self.end_rows(self.row.index..self.row.index + 1, format);
        if self.rows.is_full() { self.submit(writer) } else { Ok(()) }
    }

    /// Ends rows that have this format, but for those that the filter hides.
    #[inline]
    fn end_rows(&mut self, mut rows: Range<u32>, format: RowFormat) {
        while let Some(hidden) =
            self.data_rows.filtered.front_mut().filter(|hidden| (rows.start..rows.end).contains(&hidden.start))
        {
            let end = hidden.end.min(rows.end);
            if rows.start < hidden.start {
                self.rows.end_rows(rows.start..hidden.start, format);
            }
            self.rows.end_rows(hidden.start..end, RowFormat { hidden: true, ..format });
            (rows.start, hidden.start) = (end, end);
            if end == hidden.end {
                self.data_rows.filtered.pop_front();
            }
        }
        if !rows.is_empty() {
            self.rows.end_rows(rows, format);
        }
    }

    /// Hides rows that are still to be written, under any that are hidden so already.
    pub(super) fn filter_out(&mut self, row: u32) {
        match self.data_rows.filtered.back_mut().filter(|last| last.end == row) {
            Some(last) => last.end += 1,
            None => self.data_rows.filtered.push_back(row..row + 1),
        }
    }

    #[inline]
    fn row_format(&mut self, styles: &mut StyleRegistry) -> Result<RowFormat> {
        let RangeStyles { mut row_format, row_style, .. } = self.row.range_styles;
        let own = if self.row.index >= self.data_rows.top { self.data_rows.format } else { RowFormat::default() };
        row_format.height = row_format.height.or(own.height).or(std::mem::take(&mut self.row.height).fixed());
        row_format.outline = row_format.outline.max(own.outline);
        (row_format.hidden, row_format.collapsed) =
            (row_format.hidden || own.hidden, row_format.collapsed || own.collapsed);
        Ok(match row_style {
            PLAIN => row_format,
            style => RowFormat { xf: styles.xf(style)?, ..row_format },
        })
    }

    /// Writes the rows above `rows`, and says whether those have the same range styles and no cells of the sheet.
    pub(super) fn has_only_data(&mut self, rows: Range<u32>, writer: &mut CellWriter) -> Result<bool> {
        self.advance_to(rows.start, writer)?;
        self.update_range_styles(rows.start, &mut writer.styles);
        self.open(rows.start, false);
        // A streamed sheet's widths are fitted to its first chunk, which must therefore be a full one.
        let awaits_widths = writer.engine.options.stream && writer.engine.sheet(self.id).head().is_some();
        Ok(self.row.plain_until == COLUMNS
            && self.next_pending_row.min(self.ranges.valid_until()) >= rows.end
            && !awaits_widths)
    }

    /// Among the rows that [`has_only_data`](Self::has_only_data), ends those above `row` and opens that one.
    pub(super) fn skip_to(&mut self, row: u32, styles: &mut StyleRegistry) -> Result<()> {
        // Only the open row can have a height of its own.
        for rows in [self.next_row..row.min(self.next_row + 1), self.next_row + 1..row]
            .into_iter()
            .filter(|rows| !rows.is_empty())
        {
            let format = self.row_format(styles)?;
            self.end_rows(rows, format);
        }
        (self.row.index, self.next_row) = (row, row);
        Ok(())
    }

    /// Writes the rows above `rows`, and leaves those to [`fill_in`](Self::fill_in).
    pub(super) fn reserve(&mut self, rows: Range<u32>, writer: &mut CellWriter) -> Result<Reserved> {
        self.advance_to(rows.start, writer)?;
        self.submit(writer)?;
        let reserved = self.pending.range(Place::new(rows.start, 0)..Place::new(rows.end, 0));
        self.row.arrays.extend(reserved.filter_map(|(&place, cell)| cell.formula()?.array_at(place)));
        self.next_row = rows.end;
        self.find_next_pending_row();
        let styles = rows.map(|row| {
            self.update_range_styles(row, &mut writer.styles);
            (row, self.row.range_styles.clone())
        });
        Ok(Reserved(styles.collect()))
    }

    pub(super) fn fill_in(&mut self, Reserved(rows): Reserved, writer: &mut CellWriter) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        self.submit(writer)?;
        let current = std::mem::take(&mut self.row.range_styles);
        for (row, range_styles) in rows {
            self.row.range_styles = range_styles;
            self.open(row, true);
            self.end_row(writer)?;
        }
        self.row.range_styles = current;
        self.submit(writer)
    }

    pub(super) fn submit(&mut self, writer: &mut CellWriter) -> Result<()> {
        if self.awaits_batch {
            return Ok(());
        }
        let (store, mut around) = writer.store();
        store.sheet(self.id).spills_from = self.spills_from;
        self.takes_more_rows &= store.submit(self.id, &mut self.rows, &mut around)?;
        Ok(())
    }

    /// Lets formulas read all that is known of the sheet: the rows so far, and the pending cells.
    pub(super) fn show_cells(&mut self, writer: &mut CellWriter) -> Result<()> {
        self.submit(writer)?;
        let (mut rows, format) = (SheetRows::default(), CellFormat { xf: Xf(0), fit: Autofit::Not });
        let mut cells = self.pending.iter().filter(|(_, cell)| !cell.is_empty()).peekable();
        while let Some((place, cell)) = cells.next() {
            match cell.formula() {
                Some(formula) => rows.push_formula(place.column, format, formula.clone(), cell.value, &cell.arena),
                None => rows.push(place.column, format, cell.value, &cell.arena),
            }
            if cells.peek().is_none_or(|(next, _)| next.row > place.row) {
                rows.end_rows(place.row..place.row + 1, RowFormat::default());
            }
        }
        writer.store.sheet(self.id).foreseen = Some(rows);
        Ok(())
    }

    /// Whether the sheet has nothing of its own in `area`, now or later, but the styles of whole columns.
    pub(super) fn is_clear(&self, area: Area) -> bool {
        let mut pending = self.pending.range(area.first..=area.last);
        self.is_designed
            && !self.may_spill_into(area)
            && !self.ranges.touches(area)
            && !pending.any(|(&place, _)| area.contains(place))
    }

    /// What ranges of whole columns add up to.
    pub(super) fn column_style(&self, column: u16) -> StyleId {
        self.column_styles.get(usize::from(column)).copied().unwrap_or(PLAIN)
    }

    /// Writes the rows above `end` that have pending cells, fills or a row format.
    fn advance_to(&mut self, end: u32, writer: &mut CellWriter) -> Result<()> {
        while self.next_row < end {
            self.update_range_styles(self.next_row, &mut writer.styles);
            if self.row.range_styles.is_visible() || self.next_row == self.next_pending_row {
                self.begin_row(self.next_row, writer)?;
                self.end_row(writer)?;
            } else {
                self.next_row = self.next_pending_row.min(self.ranges.valid_until()).min(end);
            }
        }
        Ok(())
    }

    #[inline]
    fn update_range_styles(&mut self, row: u32, styles: &mut StyleRegistry) {
        if let Some(range_styles) = self.ranges.move_to(row, styles) {
            self.row.range_styles = range_styles;
        }
    }

    #[inline]
    fn open(&mut self, row: u32, has_pending_cells: bool) {
        if has_pending_cells {
            while let Some((place, cell)) = self.remove_pending(row) {
                self.row.pending.push_back((place.column, cell));
            }
            self.find_next_pending_row();
        }
        self.row.arrays.retain(|array| array.last.row >= row);
        (self.row.index, self.row.next_column) = (row, 0);
        self.find_plain_until();
    }

    /// The first pending cell of a row. It is the first of all, unless rows above are reserved.
    fn remove_pending(&mut self, row: u32) -> Option<(Place, CheckedCell<'static>)> {
        let first = self.pending.first_entry().filter(|first| first.key().row <= row)?;
        if first.key().row == row {
            return Some(first.remove_entry());
        }
        self.pending.remove_entry(&self.first_pending(Place::new(row, 0)..Place::new(row + 1, 0))?)
    }

    fn first_pending(&self, places: impl std::ops::RangeBounds<Place>) -> Option<Place> {
        self.pending.range(places).next().map(|(place, _)| *place)
    }

    fn find_next_pending_row(&mut self) {
        self.next_pending_row = self.first_pending(Place::new(self.next_row, 0)..).map_or(u32::MAX, |place| place.row);
    }

    /// The next column with a cell that the worksheet supplies.
    #[inline]
    fn next_own(&self) -> u16 {
        let pending = self.row.pending.front().map_or(COLUMNS, |(column, _)| *column);
        self.row.range_styles.next_fill(self.row.next_column).map_or(pending, |fill| fill.min(pending))
    }

    #[inline]
    fn find_plain_until(&mut self) {
        let merged = self.row.range_styles.next_merge(self.row.next_column).map_or(COLUMNS, |merge| merge.first.column);
        self.row.plain_until = if self.row.arrays.is_empty() { self.next_own().min(merged) } else { 0 };
    }

    fn take_pending(&mut self, column: u16) -> Option<CheckedCell<'static>> {
        self.row
            .pending
            .front()
            .is_some_and(|(at, _)| *at == column)
            .then(|| self.row.pending.pop_front())?
            .map(|(_, cell)| cell)
    }

    /// Writes the worksheet's own cells left of `end`, where a block's cell or the sheet's edge comes.
    fn write_own_cells(&mut self, end: u16, writer: &mut CellWriter) -> Result<()> {
        while let column = self.next_own()
            && column < end
        {
            let filler = CheckedCell::blank(StyleLayers { base: self.style, ..StyleLayers::default() });
            let mut cell = self.take_pending(column).unwrap_or(filler);
            self.decide_autofit(column, &mut cell, column + 1 == end, &mut writer.styles);
            self.put(column, cell, writer)?;
        }
        Ok(())
    }
}
