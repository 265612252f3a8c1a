//! The template's own rows of a sheet, in their new places.

use super::fill::RowFill;
use super::rows::{MergedSheet, NextRows, Piece, RowSources};
use super::sheet_reader::TemplateSheetReader;
use super::sheet_xml::XmlRow;
use crate::error::Result;
use crate::model::limits::ROWS;

/// The old rows of a sheet in order, with a look at the next. Where only some columns move, each side has its own.
pub(super) struct OldRows<'a> {
    sources: &'a RowSources,
    plan: &'a MergedSheet,
    pub reader: TemplateSheetReader,
    side: Side,
    takes_plain: bool,
    /// The first row under the array formulas so far, whose cells may get results.
    arrays_end: u32,
    next: Option<Piece<'static>>,
    pub has_changed_formulas: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    /// The rows above the new ones, and from there on the columns that move.
    Moving,
    Staying,
}

impl<'a> OldRows<'a> {
    pub(super) fn new(
        sources: &'a RowSources,
        plan: &'a MergedSheet,
        reader: TemplateSheetReader,
        side: Side,
        takes_plain: bool,
    ) -> Result<Self> {
        let (arrays_end, next, has_changed_formulas) = Default::default();
        let mut rows = Self { sources, plan, reader, side, takes_plain, arrays_end, next, has_changed_formulas };
        rows.next = rows.read()?;
        Ok(rows)
    }

    pub(super) fn index(&self) -> Option<u32> {
        match self.next.as_ref()? {
            Piece::Plain(rows, _) => Some(rows.first),
            Piece::Rows(NextRows::One(row)) => Some(row.index),
            Piece::Rows(NextRows::Chunks(..)) => None,
        }
    }

    pub(super) fn take(&mut self, index: u32) -> Result<Option<Piece<'static>>> {
        if self.index() != Some(index) {
            return Ok(None);
        }
        let next = self.read()?;
        Ok(std::mem::replace(&mut self.next, next))
    }

    fn read(&mut self) -> Result<Option<Piece<'static>>> {
        loop {
            let next = self.reader.next_index();
            if self.reader.plain_rows(self.unwanted_end(next)).is_some() {
                continue;
            } else if let Some((rows, xml)) = self.reader.plain_rows(self.untouched_end(next)) {
                return Ok(Some(Piece::Plain(rows, xml)));
            }
            let Some(mut row) = self.reader.next()? else { return Ok(None) };
            self.has_changed_formulas |= self.sources.prepare(self.plan, &mut row);
            self.arrays_end = row.arrays().map(|area| area.last.row + 1).fold(self.arrays_end, u32::max);
            let row = match (&self.plan.fill, self.side) {
                (Some(fill), Side::Staying) => fill.staying(row),
                (Some(fill), Side::Moving) => fill.moved(row),
                (None, _) => Some(row),
            };
            if let Some(row) = row {
                return Ok(Some(Piece::Rows(NextRows::One(row))));
            }
        }
    }

    /// The end of the rows from `next` on of which this side has nothing.
    fn unwanted_end(&self, next: u32) -> u32 {
        match &self.plan.fill {
            Some(fill) if self.side == Side::Staying => fill.written.start,
            Some(fill) if fill.rows.is_of_whole_rows() && fill.replaced.contains(&next) => fill.replaced.end,
            _ => 0,
        }
    }

    /// The end of the rows from `next` on that stay as they are, unless they have a formula.
    fn untouched_end(&self, next: u32) -> u32 {
        let MergedSheet { fill, edits, lines, cleared, redrawn, .. } = self.plan;
        if !self.takes_plain || next < self.arrays_end {
            return 0;
        }
        let areas =
            lines.iter().map(|(area, _)| area).chain(cleared).chain(redrawn).filter(|area| area.last.row >= next);
        let edited = edits.range(next..).next().map(|(&row, _)| row);
        let filled = fill.as_ref().map(|fill| fill.written.start);
        areas.map(|area| area.first.row).chain(edited).chain(filled).min().unwrap_or(ROWS)
    }
}

impl RowFill {
    /// The part of an old row that is in the columns which move, in its new place. Above the new rows that is all of it.
    fn moved(&self, mut row: XmlRow) -> Option<XmlRow> {
        if row.index < self.written.start {
            return Some(row);
        }
        let is_replaced = self.replaced.contains(&row.index);
        row.index = self.rows.row(row.index).filter(|&index| index < ROWS)?;
        if self.rows.is_of_whole_rows() {
            return (!is_replaced).then_some(row);
        }
        row.attributes.clear();
        row.cells.retain(|cell| {
            self.rows.columns.contains(&cell.column) && !(is_replaced && self.rows.data_columns.contains(&cell.column))
        });
        Some(row)
    }

    /// The part of an old row that [`moved`](Self::moved) leaves.
    fn staying(&self, mut row: XmlRow) -> Option<XmlRow> {
        row.cells.retain(|cell| !self.rows.columns.contains(&cell.column));
        if self.replaced.contains(&row.index) {
            row.set("hidden", None);
        }
        (row.index >= self.written.start).then_some(row)
    }
}
