//! The cells that formulas read, by columns.

mod column;
mod index;
mod slot;
mod texts;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use self::column::ValueColumn;
pub(super) use self::index::ColumnIndex;
pub(super) use self::slot::CellState;
use super::Outcome;
use crate::model::reference::{Area, Place};
use crate::model::stretches::RowRanges;

/// Some rows of some columns of a sheet. The other cells are absent: nothing is known of them.
#[derive(Clone)]
pub(crate) struct SheetCells {
    pub hidden: RowRanges,
    /// Whether a filter hides rows. Excel then takes all the hidden rows of the sheet for filtered ones.
    pub is_filtered: bool,
    /// Merged cells and tables, where no formula can spill.
    pub obstacles: Vec<Area>,
    rows: Range<u32>,
    /// The columns from this one on are blank, unless they are given.
    width: u16,
    columns: Vec<Option<Box<ValueColumn>>>,
}

/// A sheet in a calculation.
pub(super) struct NumberedSheet {
    pub number: usize,
    pub cells: Arc<SheetCells>,
    /// The blank cells in these areas may get a value from a formula whose result is not known.
    pub uncertain: Vec<Area>,
}

impl SheetCells {
    pub(crate) fn new(rows: Range<u32>, width: u16) -> Self {
        Self {
            hidden: RowRanges::default(),
            is_filtered: false,
            obstacles: Vec::new(),
            rows,
            width,
            columns: Vec::new(),
        }
    }

    /// Adds rows under those that the column has.
    pub(crate) fn append(&mut self, column: u16, part: ValueColumn) {
        self.column_mut(column).append(part);
    }

    #[inline(always)]
    pub(super) fn column(&self, column: u16) -> Option<&ValueColumn> {
        self.columns.get(usize::from(column))?.as_deref()
    }

    #[inline]
    pub(super) fn column_mut(&mut self, column: u16) -> &mut ValueColumn {
        let index = usize::from(column);
        if self.columns.len() <= index {
            self.columns.resize(index + 1, None);
        }
        self.columns[index].get_or_insert_default()
    }

    /// Those of an area's columns that may have cells.
    #[inline]
    pub(super) fn columns_in(&self, area: Area) -> impl Iterator<Item = (u16, &ValueColumn)> {
        let end = (area.last.column + 1).min(self.columns.len() as u16);
        (area.first.column..end).filter_map(|number| Some((number, self.column(number)?)))
    }

    #[inline]
    pub(super) fn has(&self, area: Area) -> bool {
        let mut columns = area.first.column..self.width.min(area.last.column + 1);
        self.rows.start <= area.first.row
            && area.last.row < self.rows.end
            && columns.all(|column| self.column(column).is_some())
    }

    #[inline(always)]
    pub(super) fn state(&self, place: Place) -> CellState {
        match self.column(place.column) {
            _ if !self.rows.contains(&place.row) => CellState::Absent,
            Some(column) => column.state(place.row),
            None if place.column < self.width => CellState::Absent,
            None => CellState::Blank,
        }
    }

    #[inline(always)]
    pub(super) fn outcome(&self, place: Place) -> Outcome<'_> {
        let Some(column) = self.column(place.column) else { return Outcome::Absent };
        match self.state(place) {
            CellState::Doubt(index) => Outcome::Doubt(column.doubt(index)),
            CellState::Absent | CellState::Blank => Outcome::Absent,
            state => Outcome::Value(column.scalar(state)),
        }
    }
}

/// Where a sheet is among sheets that are sorted by their numbers.
#[inline]
pub(super) fn position(sheets: &[NumberedSheet], number: usize) -> Option<usize> {
    sheets.binary_search_by_key(&number, |sheet| sheet.number).ok()
}
