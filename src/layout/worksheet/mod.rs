//! One sheet, written from top to bottom. Cells come from a block as it streams, from the loose cells that wait for
//! their row, and from ranges that fill.

mod claims;
mod design;
mod extents;
mod put;
mod ranges;

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use self::claims::Claims;
pub(super) use self::design::check_width;
use self::extents::Extents;
use self::ranges::{RangeStyles, StyledRanges};
use super::Desk;
use super::cell::CheckedCell;
use super::charts::ChartCells;
use super::styles::{PLAIN, StyleLayers};
use crate::engine::SheetId;
use crate::engine::rows::{RowFormat, SheetRows};
use crate::engine::sheet::SheetTail;
use crate::error::Result;
use crate::formula;
use crate::model::limits::COLUMNS;
use crate::model::reference::{Area, Place, cell_name};
use crate::model::style::StyleId;

pub(super) struct Worksheet {
    pub id: SheetId,
    pub name: String,
    /// The path of the sheet's keys.
    pub origin: String,
    pub style: StyleId,
    pub rows: SheetRows,
    pub tail: SheetTail,
    /// Merges, tables and arrays.
    pub claims: Claims,
    pub blocks: Claims,
    pub extents: Extents,
    pub chart_cells: ChartCells,
    /// The rank of the first block with a header, and that header's rows.
    pub first_header: Option<(usize, Range<u32>)>,
    /// The first row that is neither written nor reserved.
    pub next_row: u32,
    /// Whether the sheet's XML may grow by another row.
    pub has_room: bool,
    /// The first column to the right of all that was placed.
    pub free_column: u16,
    /// Where a block is spread over sheets, the name that its table was given and the one that it has here.
    pub renamed_table: Option<(String, String)>,
    loose: BTreeMap<Place, CheckedCell<'static>>,
    /// The first row from `next_row` on that has a loose cell.
    next_loose_row: u32,
    ranges: StyledRanges,
    /// What ranges of whole columns have added up to.
    column_styles: Vec<StyleId>,
    /// How many cells the ranges fill.
    filled: u64,
    row: OpenRow,
}

/// The row being written.
#[derive(Default)]
struct OpenRow {
    index: u32,
    range_styles: RangeStyles,
    loose: VecDeque<(u16, CheckedCell<'static>)>,
    /// The first column that is not written, as far as the worksheet knows.
    next_column: u16,
    /// The first column in which the worksheet has a say; `COLUMNS` for none.
    next_event: u16,
    /// Whether a chart wants some of its values.
    is_watched: bool,
    /// The array formulas that reach down to it.
    arrays: Vec<Area>,
}

/// Rows that are written after those below them.
#[derive(Default)]
pub(super) struct Reserved(Vec<(u32, RangeStyles)>);

impl Worksheet {
    pub(super) fn cell_name(&self, place: Place) -> String {
        cell_name(&self.name, place)
    }

    /// A stored formula as it reads on this sheet, where a block's table is the sheet's own.
    pub(super) fn localized(&self, text: String) -> Result<String> {
        match &self.renamed_table {
            Some((given, own)) => formula::with_table_renamed(&text, given, own),
            None => Ok(text),
        }
    }

    /// Keeps a cell until its row is written. One that is there already wins, in this one's column style.
    pub(super) fn hold(&mut self, place: Place, cell: CheckedCell<'_>) -> &mut CheckedCell<'static> {
        if place.row >= self.next_row {
            self.next_loose_row = self.next_loose_row.min(place.row);
        }
        self.free_column = self.free_column.max(place.column + 1);
        self.loose.entry(place).and_modify(|winner| winner.stand_in_for(&cell)).or_insert_with(|| cell.into_owned())
    }

    /// Writes the rows above `row`, and starts that one.
    #[inline]
    pub(super) fn begin_row(&mut self, row: u32, desk: &mut Desk) -> Result<()> {
        if self.next_row < row {
            self.advance_to(row, desk)?;
        }
        self.sweep(row, desk);
        self.next_row = row + 1;
        self.open(row, row == self.next_loose_row);
        Ok(())
    }

    /// A block may push its cells straight to `rows` in the columns before this one.
    #[inline(always)]
    pub(super) fn clear_until(&self) -> u16 {
        self.row.next_event
    }

    #[inline(always)]
    pub(super) fn range_style(&self, column: u16) -> StyleId {
        self.row.range_styles.style(column)
    }

    /// Writes what stands left of `column`, and gives the cell that belongs in it: `cell`, unless a loose one wins.
    pub(super) fn reach<'a>(&mut self, column: u16, cell: CheckedCell<'a>, desk: &mut Desk) -> Result<CheckedCell<'a>> {
        self.catch_up(column, desk)?;
        let Some(mut winner) = self.take_loose(column) else { return Ok(cell) };
        winner.stand_in_for(&cell);
        Ok(winner)
    }

    #[inline]
    pub(super) fn end_row(&mut self, desk: &mut Desk) -> Result<()> {
        if self.row.next_event < COLUMNS {
            self.catch_up(COLUMNS, desk)?;
        }
        let format = self.row_format(desk)?;
        self.rows.end_rows(self.row.index..self.row.index + 1, format);
        if self.rows.weight() >= desk.chunk_weight { self.submit(desk) } else { Ok(()) }
    }

    #[inline]
    fn row_format(&self, desk: &mut Desk) -> Result<RowFormat> {
        let RangeStyles { look, row_style, .. } = self.row.range_styles;
        Ok(match row_style {
            PLAIN => look,
            style => RowFormat { xf: desk.styles.xf(style, &mut desk.engine.styles)?, ..look },
        })
    }

    /// Writes the rows above `rows`, and says whether the sheet has the same styles and no cells of its own in them all.
    pub(super) fn has_only_data(&mut self, rows: Range<u32>, desk: &mut Desk) -> Result<bool> {
        self.advance_to(rows.start, desk)?;
        self.sweep(rows.start, desk);
        self.open(rows.start, false);
        // A streamed sheet's widths are fitted to its first chunk, which must therefore be a full one.
        let awaits_widths = desk.engine.options.stream && desk.engine.sheet(self.id).head().is_some();
        Ok(self.row.next_event == COLUMNS
            && self.next_loose_row.min(self.ranges.valid_until()) >= rows.end
            && !self.chart_cells.covers_any(rows)
            && !awaits_widths)
    }

    /// Among the rows that [`has_only_data`](Self::has_only_data), ends those above `row` and opens that one.
    pub(super) fn skip_to(&mut self, row: u32, desk: &mut Desk) -> Result<()> {
        let format = self.row_format(desk)?;
        self.rows.end_rows(self.next_row..row, format);
        (self.row.index, self.next_row) = (row, row);
        Ok(())
    }

    /// Writes the rows above `rows`, and leaves those to [`fill_in`](Self::fill_in).
    pub(super) fn reserve(&mut self, rows: Range<u32>, desk: &mut Desk) -> Result<Reserved> {
        self.advance_to(rows.start, desk)?;
        self.submit(desk)?;
        let waiting = self.loose.range(Place::new(rows.start, 0)..Place::new(rows.end, 0));
        self.row.arrays.extend(waiting.filter_map(|(_, cell)| cell.formula()?.array));
        self.next_row = rows.end;
        self.find_next_loose_row();
        let styles = rows.map(|row| {
            self.sweep(row, desk);
            (row, self.row.range_styles.clone())
        });
        Ok(Reserved(styles.collect()))
    }

    pub(super) fn fill_in(&mut self, Reserved(rows): Reserved, desk: &mut Desk) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        self.submit(desk)?;
        let current = std::mem::take(&mut self.row.range_styles);
        for (row, range_styles) in rows {
            self.row.range_styles = range_styles;
            self.open(row, true);
            self.end_row(desk)?;
        }
        self.row.range_styles = current;
        self.submit(desk)
    }

    pub(super) fn submit(&mut self, desk: &mut Desk) -> Result<()> {
        self.has_room &= desk.engine.submit(self.id, &mut self.rows)?;
        Ok(())
    }

    /// Writes the rows above `end` that have loose cells or a look of their own.
    fn advance_to(&mut self, end: u32, desk: &mut Desk) -> Result<()> {
        while self.next_row < end {
            self.sweep(self.next_row, desk);
            if self.row.range_styles.is_visible() || self.next_row == self.next_loose_row {
                self.begin_row(self.next_row, desk)?;
                self.end_row(desk)?;
            } else {
                self.next_row = self.next_loose_row.min(self.ranges.valid_until()).min(end);
            }
        }
        Ok(())
    }

    #[inline]
    fn sweep(&mut self, row: u32, desk: &mut Desk) {
        if let Some(range_styles) = self.ranges.move_to(row, &mut desk.styles) {
            self.row.range_styles = range_styles;
        }
    }

    #[inline]
    fn open(&mut self, row: u32, has_loose_cells: bool) {
        if has_loose_cells {
            let cells = Place::new(row, 0)..Place::new(row + 1, 0);
            while let Some((place, cell)) =
                self.first_loose(cells.clone()).and_then(|place| self.loose.remove_entry(&place))
            {
                self.row.loose.push_back((place.column, cell));
            }
            self.find_next_loose_row();
        }
        self.row.arrays.retain(|array| array.last.row >= row);
        (self.row.index, self.row.next_column, self.row.is_watched) = (row, 0, self.chart_cells.covers(row));
        self.find_next_event();
    }

    fn first_loose(&self, places: impl std::ops::RangeBounds<Place>) -> Option<Place> {
        self.loose.range(places).next().map(|(place, _)| *place)
    }

    fn find_next_loose_row(&mut self) {
        self.next_loose_row = self.first_loose(Place::new(self.next_row, 0)..).map_or(u32::MAX, |place| place.row);
    }

    /// The next column with a cell that the worksheet supplies.
    #[inline]
    fn next_own(&self) -> u16 {
        let loose = self.row.loose.front().map_or(COLUMNS, |(column, _)| *column);
        self.row.range_styles.next_fill(self.row.next_column).map_or(loose, |fill| fill.min(loose))
    }

    #[inline]
    fn find_next_event(&mut self) {
        let merged = self.row.range_styles.next_merge(self.row.next_column).map_or(COLUMNS, |merge| merge.first.column);
        self.row.next_event =
            if self.row.is_watched || !self.row.arrays.is_empty() { 0 } else { self.next_own().min(merged) };
    }

    fn take_loose(&mut self, column: u16) -> Option<CheckedCell<'static>> {
        self.row
            .loose
            .front()
            .is_some_and(|(at, _)| *at == column)
            .then(|| self.row.loose.pop_front())?
            .map(|(_, cell)| cell)
    }

    /// Writes the worksheet's own cells left of `end`, where a block's cell or the sheet's edge comes.
    fn catch_up(&mut self, end: u16, desk: &mut Desk) -> Result<()> {
        while let column = self.next_own()
            && column < end
        {
            let filler = CheckedCell::blank(StyleLayers { base: self.style, ..StyleLayers::default() });
            let mut cell = self.take_loose(column).unwrap_or(filler);
            self.settle_room(column, &mut cell, column + 1 == end, desk);
            self.put(column, cell, desk)?;
        }
        Ok(())
    }
}
