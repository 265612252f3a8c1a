//! Calculates the formulas that had to wait for other rows, and patches their chunks.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;

use super::load::Load;
use super::patch::{Patch, Patched};
use super::programs::{Demands, Programs};
use super::run_at;
use crate::calculation::{Allowance, Results, SheetCells, calculate};
use crate::engine::Engine;
use crate::engine::rows::{CellFormat, ChunkOptions, FormulaRun};
use crate::engine::sheet::HeldChunk;
use crate::error::Result;
use crate::formula::{Directory, Formula, Placement};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::options::Calculate;
use crate::model::reference::{Area, cell_name};

/// The memory for the columns that are read back.
const LOADED_BYTES: usize = 512 << 20;
/// A new chunk for spilled cells has about so many.
const SPILLED_CELLS: u32 = 1 << 14;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Attempt {
    /// A summary needs results before all the sheets are written. The formulas that it leaves go on waiting.
    Early,
    Last,
}

impl Engine {
    /// Settles the formulas that wait on these sheets. Unless streaming, the workbook must have all its rows.
    pub(super) fn settle(
        &mut self,
        sheets: &[usize],
        directory: &Directory,
        options: ChunkOptions,
        attempt: Attempt,
    ) -> Result<()> {
        let (mut demands, mut programs) = (Demands::default(), BTreeMap::new());
        for &sheet in sheets {
            if !self.options.stream {
                self.name_ranges(sheet, directory)?;
            }
            if self.options.calculate != Calculate::None {
                let runs = self.sheets[sheet].body.chunks.iter().flat_map(|chunk| &chunk.results.waiting);
                programs.insert(sheet, Programs::new(sheet, runs, directory, &mut demands));
            }
        }
        let (mut loaded, mut room) = (Vec::new(), LOADED_BYTES);
        for (sheet, demand) in demands.0 {
            let part = &self.sheets[sheet];
            let end =
                if part.facts.has_all_rows { ROWS } else { part.body.chunks.last().map_or(0, |chunk| chunk.rows.end) };
            let rows = demand.rows.start.min(end)..demand.rows.end.min(end);
            let width = part.body.used.map_or(0, |used| used.last.column + 1);
            let certain = if self.can_spill(sheet) { COLUMNS } else { part.facts.columns_without_spills(rows.end) };
            let mut cells = SheetCells::new(rows.clone(), if certain < COLUMNS { COLUMNS } else { width });
            (cells.hidden, cells.obstacles) = (part.facts.hidden.clone(), part.tail.obstacles());
            let (columns, programs) =
                (demand.columns(certain.min(width)), programs.remove(&sheet).unwrap_or_default().into());
            if self.load(
                sheet,
                Load { rows, columns, programs, is_last: !self.options.stream },
                &mut cells,
                &mut room,
            )? {
                loaded.push((sheet, Arc::new(cells)));
            }
        }
        let allowance = Allowance::for_workbook(self.options.stop.clone());
        let results = Arc::new(calculate(loaded, self.now(), allowance).unless_stopped()?);
        self.results.omissions.cycles.extend(results.cycles());
        self.patch(sheets, &results, options, attempt)
    }

    /// Whether all the cells that a sheet's arrays may cover are known, and can still be changed.
    pub(super) fn can_spill(&self, sheet: usize) -> bool {
        let part = &self.sheets[sheet];
        let last = part.body.chunks.last().filter(|last| part.facts.has_all_rows && !last.results.waiting.is_empty());
        let is_in_last = |last: &HeldChunk| part.facts.spills_from.is_none_or(|first| first.row >= last.rows.start);
        !self.options.stream || last.is_some_and(is_in_last)
    }

    /// Gives the formulas of a sheet that name a block's columns their ranges.
    fn name_ranges(&mut self, sheet: usize, directory: &Directory) -> Result<()> {
        let part = &mut self.sheets[sheet];
        // The old formulas are kept, so that no address is used twice.
        let mut changed: HashMap<*const Formula, [Arc<Formula>; 2]> = HashMap::default();
        let runs = part.body.chunks.iter_mut().flat_map(|chunk| &mut chunk.results.waiting);
        for run in runs.filter(|run| run.formula.awaits_ranges) {
            let (old, place) = (run.formula.clone(), run.cells.first);
            if let Some([_, new]) = changed.get(&Arc::as_ptr(&old)) {
                run.formula = new.clone();
                continue;
            }
            let new = directory.with_ranges(&old, Some((sheet, place)), Placement::Cell);
            let new = new.map_err(|error| error.at_cell(cell_name(&part.name, place)))?;
            run.formula = new.map_or(old.clone(), Arc::new);
            changed.insert(Arc::as_ptr(&old), [old, run.formula.clone()]);
        }
        Ok(())
    }

    fn patch(
        &mut self,
        sheets: &[usize],
        results: &Arc<Results>,
        options: ChunkOptions,
        attempt: Attempt,
    ) -> Result<()> {
        let mut patches = Vec::new();
        for &sheet in sheets {
            let chunks = &mut self.sheets[sheet].body.chunks;
            chunks.sort_by_key(|chunk| chunk.rows.start);
            let arrays = place_arrays(chunks, results.arrays(sheet));
            for (index, (chunk, arrays)) in chunks.iter_mut().zip(arrays).enumerate() {
                if !arrays.is_empty() || !chunk.results.waiting.is_empty() {
                    let (rows, held, waiting) =
                        (chunk.rows.clone(), chunk.held.clone(), std::mem::take(&mut chunk.results).waiting);
                    patches.push(Ok((index, Patch { sheet, rows, held, waiting, arrays, results: results.clone() })));
                }
            }
        }
        let apply = move |(index, patch): (usize, Patch)| {
            let open = |run: &&FormulaRun| {
                attempt == Attempt::Early && (run.formula.awaits_ranges || !run.formula.may_spill())
            };
            let waiting: Vec<_> = patch.waiting.iter().filter(open).cloned().collect();
            (patch.sheet, index, waiting, patch.apply(&options))
        };
        self.pool.map_in_order(patches.into_iter(), apply, |(sheet, index, waiting, patched)| {
            self.options.stop.check()?;
            let Patched { held, widths, used, omissions } = patched?;
            let part = &mut self.sheets[sheet];
            if let Some((held, length)) = held {
                part.body.chunks[index].held.replace(held).into_iter().for_each(|old| self.store.discard(old));
                part.body.length += length - std::mem::replace(&mut part.body.chunks[index].length, length).min(length);
            }
            part.body.measure(widths, used);
            if !waiting.is_empty() && (omissions.first.is_some() || waiting.iter().any(|run| run.formula.awaits_ranges))
            {
                part.body.chunks[index].results.waiting = waiting;
            } else {
                self.results.omissions.merge(omissions);
            }
            Ok(())
        })
    }
}

/// Adds chunks for the rows of `arrays` that have none, and lists the arrays that reach into each chunk.
fn place_arrays(chunks: &mut Vec<HeldChunk>, mut arrays: Vec<Area>) -> Vec<Vec<(Area, CellFormat)>> {
    let from = |chunks: &[HeldChunk], row| chunks.partition_point(|chunk| chunk.rows.end <= row);
    arrays.sort_by_key(|area| area.first);
    let (mut added, mut next) = (Vec::new(), 0);
    for area in &arrays {
        next = area.first.row.max(next);
        while next <= area.last.row {
            let later = chunks.get(from(chunks, next)).map_or(ROWS..ROWS, |chunk| chunk.rows.clone());
            let end = later.start.min(next + SPILLED_CELLS.div_ceil(area.columns().len() as u32));
            added.extend((next < end).then(|| HeldChunk::empty(next..end)));
            next = if next < end { end } else { later.end };
        }
    }
    chunks.extend(added);
    chunks.sort_by_key(|chunk| chunk.rows.start);
    let mut by_chunk = vec![Vec::new(); chunks.len()];
    for area in arrays {
        let first = from(chunks, area.first.row);
        let Some(run) = run_at(&chunks[first].results.waiting, area.first) else { continue };
        let count = chunks[first..].partition_point(|chunk| chunk.rows.start <= area.last.row);
        by_chunk[first..first + count].iter_mut().for_each(|arrays| arrays.push((area, run.format)));
    }
    by_chunk
}
