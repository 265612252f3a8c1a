//! Gets columns of a sheet out of its chunks, for calculation.

use std::ops::Range;
use std::sync::Arc;

use super::chunk::StoredChunk;
use super::programs::{Demand, Programs};
use super::sheet::StoredSheet;
use crate::calculation::{ColumnPart, SheetCells};
use crate::engine::Engine;
use crate::engine::rows::SheetRows;
use crate::error::{Error, Result};
use crate::model::limits::{COLUMNS, ROWS};

/// The memory for the columns of one calculation.
pub(super) const LOADED_BYTES: usize = 512 << 20;

/// What to load of one sheet.
pub(super) struct ColumnsToLoad {
    pub rows: Range<u32>,
    /// From left to right.
    pub columns: Vec<u16>,
    /// Of the formulas that are to be calculated. Other formulas without a result are absent.
    pub programs: Arc<Programs>,
    /// Whether the cells that arrays spill into are filled already, or are to be by the calculation.
    pub knows_spills: bool,
}

impl ColumnsToLoad {
    pub(super) fn of(demand: &Demand, programs: Arc<Programs>, knows_spills: bool) -> Self {
        Self { rows: demand.rows.clone(), columns: demand.columns(COLUMNS), programs, knows_spills }
    }

    /// `None` if the columns need more than `room` bytes. Those that are streamed out and gone are absent.
    pub(super) fn run(self, sheet: &StoredSheet, engine: &Engine, room: &mut usize) -> Result<Option<SheetCells>> {
        let Self { rows, mut columns, programs, knows_spills } = self;
        if sheet.is_stand_in {
            return Ok(Some(SheetCells::new(0..0, COLUMNS)));
        }
        let foreseen = sheet.foreseen.as_ref();
        let end = match foreseen.and_then(SheetRows::span) {
            _ if sheet.has_all_rows => ROWS,
            Some(later) => later.end.max(sheet.end),
            None => sheet.end,
        };
        let rows = rows.start.min(end)..rows.end.min(end);
        let certain = if knows_spills { COLUMNS } else { sheet.columns_without_spills(rows.end) };
        let width = sheet.width.max(foreseen.map_or(0, SheetRows::width));
        let is_rest_blank = certain == COLUMNS && (sheet.has_all_rows || rows.end <= sheet.end);
        let mut cells = SheetCells::new(rows.clone(), if is_rest_blank { width } else { COLUMNS });
        (cells.hidden, cells.is_filtered) = (sheet.hidden.clone(), sheet.is_filtered);
        let chunks = sheet.chunks_in(&rows);
        columns.retain(|&column| column < certain.min(width) && chunks.iter().all(|chunk| chunk.has(column)));
        for &column in &columns {
            cells.append(column, ColumnPart::default());
        }
        let (wanted, own_programs, strings) = (columns.clone(), programs.clone(), engine.strings.reader());
        let read = move |chunk: StoredChunk| {
            let rows = chunk.read(&wanted, &strings)?;
            Ok(wanted.iter().map(|&column| own_programs.column_part(&rows, column, chunk.is_deferred())).collect())
        };
        let mut left = *room;
        // No error stands for a lack of room.
        let append = |parts: Result<Vec<ColumnPart>>| -> Result<(), Option<Error>> {
            engine.options.stop.check()?;
            for (&column, part) in columns.iter().zip(parts?) {
                left = left.checked_sub(part.bytes()).ok_or(None)?;
                cells.append(column, part);
            }
            Ok(())
        };
        if let Err(failure) = engine.pool.map_in_order(chunks.into_iter().map(Ok), read, append) {
            return failure.map_or(Ok(None), Err);
        }
        *room = left;
        if let Some(foreseen) = foreseen.filter(|_| rows.end > sheet.end) {
            for column in columns {
                cells.append(column, programs.foreseen_part(foreseen, column, sheet.end.max(rows.start)..rows.end));
            }
        }
        Ok(Some(cells))
    }
}
