//! What the store has of one sheet.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::chunk::{ChunkOutcome, StoredChunk};
use super::flaws::Flaws;
use super::held::HeldRows;
use crate::calculation::SheetCells;
use crate::engine::rows::{Relocation, SheetRows};
use crate::engine::sheet::SheetBody;
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::Place;
use crate::model::stretches::RowRanges;

#[derive(Default)]
pub(crate) struct StoredSheet {
    /// No cell above or left of this one is part of an array of several cells.
    pub spills_from: Option<Place>,
    /// While it is open, the cells that it is sure to get in the rows that are still to come.
    pub foreseen: Option<SheetRows>,
    /// Where its rows go into a template.
    pub relocation: Option<Relocation>,
    /// The template's cells that the formulas of those rows look up, under indexes that no sheet of ours has.
    pub(super) looked_up: Vec<(usize, Arc<SheetCells>)>,
    /// Whether it stands for a sheet of a template, whose cells are not at hand.
    pub is_stand_in: bool,
    /// Whether a filter hides some of its rows.
    pub is_filtered: bool,
    /// In the order in which they were done.
    pub(super) chunks: Vec<StoredChunk>,
    pub(super) held: HeldRows,
    /// Why formulas of its deferred chunks got no result at the last attempt.
    pub(super) early_flaws: Flaws,
    /// The columns to keep, each with the row before which they are wanted.
    kept: BTreeMap<u16, u32>,
    pub(super) hidden: RowRanges,
    /// The row under all those that were submitted, and the column right of them.
    pub(super) end: u32,
    pub(super) width: u16,
    /// Whether no rows come after the next ones.
    pub(super) has_all_rows: bool,
    /// No XML of the chunks that are done is longer.
    pub(super) bytes: u64,
    /// The same with the chunks that workers have, by a quick and generous reckoning.
    pub(super) loose_bytes: u64,
    /// Its cells as the workers share them, and the columns that were asked for.
    pub(super) shared: Option<(Arc<SheetCells>, Vec<u16>)>,
}

impl StoredSheet {
    /// Has a column kept from now on, since something is going to read it.
    pub(crate) fn keep(&mut self, column: u16) {
        self.keep_above(column, ROWS);
    }

    /// The same for only the rows above `end`.
    pub(crate) fn keep_above(&mut self, column: u16, end: u32) {
        let known = self.kept.entry(column).or_default();
        *known = end.max(*known);
    }

    /// The columns to keep of these rows, from left to right.
    pub(super) fn kept_in(&self, rows: &SheetRows) -> Vec<u16> {
        self.kept_from(rows.span().unwrap_or_default().start)
    }

    /// The same for rows that start with `top`.
    pub(super) fn kept_from(&self, top: u32) -> Vec<u16> {
        self.kept.iter().filter(|&(_, &end)| top < end).map(|(&column, _)| column).collect()
    }

    pub(super) fn take_note_of(&mut self, rows: &SheetRows) {
        for (top, bottom) in rows.hidden() {
            self.hidden.add(top, bottom);
        }
        self.end = self.end.max(rows.span().unwrap_or_default().end);
        self.width = self.width.max(rows.width());
        self.loose_bytes += rows.xml_bound() as u64;
    }

    pub(super) fn add(&mut self, outcome: ChunkOutcome, body: &mut SheetBody, flaws: &mut Flaws) {
        let ChunkOutcome { chunk, written, flaws: own } = outcome;
        if let Some(written) = written {
            body.add(chunk.rows.clone(), written);
        }
        flaws.merge(own);
        self.bytes += chunk.bytes;
        self.chunks.push(chunk);
    }

    /// From top to bottom.
    pub(super) fn chunks_in(&self, rows: &Range<u32>) -> Vec<StoredChunk> {
        let mut chunks: Vec<_> = self.chunks.iter().filter(|chunk| chunk.overlaps(rows)).cloned().collect();
        chunks.sort_by_key(|chunk| chunk.rows.start);
        chunks
    }

    /// Whether a calculation could change any of these cells. `columns` go from left to right.
    pub(super) fn lacks_results(&self, rows: &Range<u32>, columns: &[u16]) -> bool {
        let may_be_filled = columns.last().is_some_and(|&last| last >= self.columns_without_spills(rows.end));
        self.chunks.iter().filter(|chunk| chunk.is_deferred() && chunk.overlaps(rows)).any(|chunk| {
            may_be_filled
                || chunk.open_formulas().iter().any(|run| columns.binary_search(&run.cells.first.column).is_ok())
        })
    }

    /// The columns before this one have no spilled cell above the row `end`.
    pub(super) fn columns_without_spills(&self, end: u32) -> u16 {
        self.spills_from.filter(|first| first.row < end).map_or(COLUMNS, |first| first.column)
    }
}
