//! Gets columns of cells back out of the chunks that are written.

use std::ops::Range;
use std::sync::Arc;

use super::programs::{Programs, push_stored};
use super::run_at;
use super::scan::{self, XmlItem};
use crate::calculation::{ColumnPart, Scalar, SheetCells};
use crate::engine::rows::FormulaRun;
use crate::engine::sheet::HeldChunk;
use crate::engine::strings::StringReader;
use crate::engine::{Engine, SheetId};
use crate::error::{Error, Result};
use crate::formula::is_subtotal;
use crate::model::reference::Place;
use crate::package::store::{Held, Store};

/// What to load of one sheet.
pub(super) struct Load {
    pub rows: Range<u32>,
    /// From left to right.
    pub columns: Vec<u16>,
    pub programs: Arc<Programs>,
    /// Whether nothing is loaded after it.
    pub is_last: bool,
}

/// One chunk's columns: those at hand, and where to find the others.
pub(super) struct ChunkSource {
    kept: Vec<(u16, ColumnPart)>,
    held: Option<Held>,
    waiting: Vec<FormulaRun>,
}

pub(super) struct ColumnReader {
    pub columns: Vec<u16>,
    pub programs: Arc<Programs>,
    pub strings: StringReader,
    pub store: Store,
}

impl HeldChunk {
    fn overlaps(&self, rows: &Range<u32>) -> bool {
        self.rows.start < rows.end && rows.start < self.rows.end
    }

    pub(super) fn source(&self, columns: &[u16]) -> ChunkSource {
        if !columns.iter().all(|&column| self.keeps(column)) {
            return ChunkSource {
                kept: Vec::new(),
                held: self.readable().cloned(),
                waiting: self.results.waiting.clone(),
            };
        }
        let kept = self.results.kept.iter().filter(|(column, _)| columns.contains(column));
        ChunkSource { kept: kept.cloned().collect(), held: None, waiting: Vec::new() }
    }

    fn keeps(&self, column: u16) -> bool {
        self.results.kept.iter().any(|(kept, _)| *kept == column)
    }
}

impl Engine {
    /// Adds columns to `cells`, but for those that are streamed out and gone. Returns false if they need more than
    /// `room` bytes.
    pub(super) fn load(&mut self, sheet: usize, load: Load, cells: &mut SheetCells, room: &mut usize) -> Result<bool> {
        let Load { rows, mut columns, programs, is_last } = load;
        let chunks = &mut self.sheets[sheet].body.chunks;
        chunks.sort_by_key(|chunk| chunk.rows.start);
        for chunk in chunks.iter().filter(|chunk| chunk.overlaps(&rows) && chunk.readable().is_none()) {
            columns.retain(|&column| chunk.keeps(column));
        }
        columns.iter().for_each(|&column| cells.append(column, ColumnPart::default()));
        let sources =
            chunks.iter_mut().filter(|chunk| chunk.overlaps(&rows)).map(|chunk| -> Result<_, Option<Error>> {
                let source = chunk.source(&columns);
                if is_last {
                    chunk.results.kept.clear();
                }
                Ok(source)
            });
        let reader = ColumnReader {
            columns: columns.clone(),
            programs,
            strings: self.strings.reader(),
            store: self.store.clone(),
        };
        // No error stands for a lack of room.
        let append = |parts: Result<Vec<(u16, ColumnPart)>>| {
            self.options.stop.check().map_err(Error::from)?;
            for (column, part) in parts.map_err(Some)? {
                *room = room.checked_sub(part.bytes()).ok_or(None)?;
                cells.append(column, part);
            }
            Ok(())
        };
        match self.pool.map_in_order(sources, move |source| reader.read(source), append) {
            Ok(()) => Ok(true),
            Err(error) => error.map_or(Ok(false), Err),
        }
    }

    /// Visits the cells that have a value in these `rows` and `columns`, row by row, as far as they can still be read.
    /// Of more than `most` chunks, so many are taken, evenly from the first to the last.
    pub(crate) fn read_back(
        &mut self,
        id: SheetId,
        (rows, most): (Range<u32>, usize),
        mut columns: Vec<u16>,
        mut visit: impl FnMut(Place, Scalar<'_>),
    ) -> Result<()> {
        self.collect_finished(0)?;
        let mut chunks: Vec<_> = self.sheets[id.0].body.chunks.iter().filter(|chunk| chunk.overlaps(&rows)).collect();
        chunks.sort_by_key(|chunk| chunk.rows.start);
        let (count, last) = (chunks.len().min(most), chunks.len().saturating_sub(1));
        let sample = (0..count).map(|index| chunks[index * last / (count - 1).max(1)]);
        columns.sort_unstable();
        columns.dedup();
        let reader = ColumnReader::of_values(self, columns);
        let read = move |held: Held| reader.read_held(&held, &[]);
        self.pool.map_in_order(sample.filter_map(HeldChunk::readable).cloned().map(Ok), read, |parts| {
            let parts = parts?;
            let cells = parts.iter().flat_map(|(column, part)| {
                part.values(rows.clone()).map(|(row, value)| (Place::new(row, *column), value))
            });
            let mut cells: Vec<_> = cells.collect();
            cells.sort_by_key(|&(place, _)| place);
            cells.into_iter().for_each(|(place, value)| visit(place, value));
            Ok(())
        })
    }
}

impl ColumnReader {
    pub(super) fn read(&self, ChunkSource { kept, held, waiting }: ChunkSource) -> Result<Vec<(u16, ColumnPart)>> {
        held.map_or(Ok(kept), |held| self.read_held(&held, &waiting))
    }

    /// For these columns, from left to right, as far as their cells have values.
    pub(super) fn of_values(engine: &Engine, columns: Vec<u16>) -> Self {
        Self { columns, programs: Arc::default(), strings: engine.strings.reader(), store: engine.store.clone() }
    }

    pub(super) fn read_held(&self, held: &Held, waiting: &[FormulaRun]) -> Result<Vec<(u16, ColumnPart)>> {
        let xml = self.store.read(held)?;
        let mut parts: Vec<Option<ColumnPart>> =
            vec![None; self.columns.last().map_or(0, |last| usize::from(last + 1))];
        self.columns.iter().for_each(|&column| parts[usize::from(column)] = Some(ColumnPart::default()));
        self.strings.with_texts(|strings| {
            for item in scan::items(&xml) {
                let XmlItem::Cell(cell) = item else { continue };
                let Some(Some(part)) = parts.get_mut(usize::from(cell.place.column)) else { continue };
                let (row, (formula, _)) = (cell.place.row, cell.content());
                cell.with_value(strings, |value| match value {
                    Scalar::Blank if formula.is_empty() => {}
                    _ if formula.is_empty() => part.push(row, value),
                    _ => match run_at(waiting, cell.place) {
                        Some(run) => self.programs.push(part, row, &run.formula, value),
                        None => push_stored(part, row, value, is_subtotal(formula)),
                    },
                });
            }
        });
        Ok((0..).zip(parts).filter_map(|(column, part)| Some((column, part?))).collect())
    }
}
