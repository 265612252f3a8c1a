//! Calculates the formulas of deferred chunks together, and then writes those chunks.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use super::Surroundings;
use super::chunk::{ChunkJob, ChunkOutcome, StoredChunk, value_of};
use super::flaws::Flaws;
use super::load::{ColumnsToLoad, LOADED_BYTES};
use super::programs::{Demands, Programs, address};
use super::sheet::StoredSheet;
use crate::calculation::{Allowance, Outcome, Results, calculate};
use crate::engine::SheetId;
use crate::engine::rows::{CellFormat, FormulaRun, RowFormat, SheetRows};
use crate::error::Result;
use crate::formula::{Formula, Placement};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::options::Calculate;
use crate::model::reference::{Area, Place, cell_name};

/// A new chunk for spilled cells has about so many.
const SPILLED_CELLS: u32 = 1 << 14;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Attempt {
    /// Results are needed before all the sheets are complete. A chunk that does not get all its own stays deferred.
    Early,
    Last,
}

pub(super) struct Settlement<'a, 's> {
    pub sheets: &'a mut [StoredSheet],
    pub flaws: &'a mut Flaws,
    pub attempt: Attempt,
    pub around: &'a mut Surroundings<'s>,
}

/// By the address of a formula that names a block's columns, the same with their ranges.
type RangedFormulas = HashMap<usize, Arc<Formula>>;

/// A worker's job: one deferred chunk, or rows that have only spilled cells, and what they are to get.
struct DeferredJob {
    job: ChunkJob,
    chunk: Option<StoredChunk>,
    rows: Range<u32>,
    /// The arrays that reach into its rows, each with the format of its formula.
    arrays: Vec<(Area, CellFormat)>,
    ranged: Arc<RangedFormulas>,
    results: Arc<Results>,
    attempt: Attempt,
    /// Whether an array may still spill into its rows.
    may_be_filled: bool,
}

impl Settlement<'_, '_> {
    /// Settles the deferred chunks of these sheets.
    pub(super) fn run(mut self, sheets: &[usize]) -> Result<()> {
        let ranged =
            sheets.iter().map(|&sheet| self.ranged_formulas(sheet).map(Arc::new)).collect::<Result<Vec<_>>>()?;
        let results = Arc::new(self.calculate(sheets, &ranged)?);
        if self.attempt == Attempt::Last {
            self.flaws.merge(Flaws::default().with_cycles(results.cycles()));
        }
        let jobs: Vec<_> =
            sheets.iter().zip(ranged).flat_map(|(&sheet, ranged)| self.jobs(sheet, &ranged, &results)).collect();
        let (pool, mut lacks_results) = (self.around.engine.pool.clone(), false);
        let run = |job: DeferredJob| Ok((job.job.sheet, job.run()?));
        pool.map_in_order(jobs.into_iter().map(Ok), run, |done: Result<_>| {
            self.around.engine.options.stop.check()?;
            let (sheet, mut outcome): (usize, ChunkOutcome) = done?;
            lacks_results |= outcome.flaws.has(|_| true);
            let flaws = std::mem::take(&mut outcome.flaws);
            if outcome.written.is_some() {
                self.flaws.merge(flaws)
            } else {
                self.sheets[sheet].early_flaws.merge(flaws)
            }
            self.sheets[sheet].add(outcome, &mut self.around.engine.sheet(SheetId(sheet)).body, self.flaws);
            Result::<()>::Ok(())
        })?;
        // Once a streamed sheet's arrays are filled, they are values like any other.
        for &sheet in sheets.iter().filter(|_| self.around.engine.options.stream && !lacks_results) {
            if self.can_spill(sheet) {
                self.sheets[sheet].spills_from = None;
            }
        }
        Ok(())
    }

    fn ranged_formulas(&self, sheet: usize) -> Result<RangedFormulas> {
        let mut ranged = RangedFormulas::default();
        let runs = self.sheets[sheet].chunks.iter().flat_map(StoredChunk::open_formulas);
        for FormulaRun { formula, cells, .. } in runs.filter(|run| run.formula.awaits_ranges) {
            if !self.around.engine.options.stream && !ranged.contains_key(&address(formula)) {
                let name = || cell_name(&self.around.engine.sheets()[sheet].name, cells.first);
                let changed = self.around.directory.with_ranges(formula, Some((sheet, cells.first)), Placement::Cell);
                let changed = changed.map_err(|error| error.at_cell(name()))?;
                ranged.insert(address(formula), changed.map_or(formula.clone(), Arc::new));
            }
        }
        Ok(ranged)
    }

    fn calculate(&self, sheets: &[usize], ranged: &[Arc<RangedFormulas>]) -> Result<Results> {
        let Surroundings { engine, directory, .. } = &*self.around;
        let (mut demands, mut programs) = (Demands::default(), BTreeMap::new());
        for (index, sheet) in self.sheets.iter().enumerate().filter(|_| engine.options.calculate != Calculate::None) {
            let ranged = sheets.binary_search(&index).ok().map(|at| &ranged[at]);
            let foreseen = sheet.foreseen.as_ref().map_or(Vec::new(), SheetRows::formula_runs);
            let deferred = sheet.chunks.iter().filter(|_| ranged.is_some()).flat_map(StoredChunk::open_formulas);
            let own = Programs::with_changes(deferred.chain(&foreseen), directory, |formula| {
                ranged.and_then(|ranged| ranged.get(&address(formula))).unwrap_or(formula)
            });
            if !own.is_empty() {
                own.add_demands(index, &mut demands);
                programs.insert(index, own);
            }
        }
        let (mut loaded, mut room) = (Vec::new(), LOADED_BYTES);
        for (index, demand) in demands.0 {
            let load =
                ColumnsToLoad::of(&demand, programs.remove(&index).unwrap_or_default().into(), self.can_spill(index));
            let Some(mut cells) = load.run(&self.sheets[index], engine, &mut room)? else { continue };
            cells.obstacles = engine.sheets()[index].tail.obstacles();
            let written = self.sheets[index].chunks.iter().filter(|chunk| !chunk.is_deferred());
            let filled = written.filter(|chunk| self.sheets[index].columns_without_spills(chunk.rows.end) < COLUMNS);
            cells.obstacles.extend(filled.map(|chunk| whole_rows(&chunk.rows)));
            loaded.push((index, Arc::new(cells)));
        }
        let allowance = Allowance::for_workbook(engine.options.stop.clone());
        calculate(loaded, engine.contents.now(), allowance).unless_stopped()
    }

    /// Whether all the cells that a sheet's arrays may cover are known, and can still be changed.
    fn can_spill(&self, sheet: usize) -> bool {
        let StoredSheet { chunks, has_all_rows, spills_from, .. } = &self.sheets[sheet];
        let is_in_last = |last: &StoredChunk| spills_from.is_none_or(|first| first.row >= last.rows.start);
        !self.around.engine.options.stream || (*has_all_rows && chunks.last().is_some_and(is_in_last))
    }

    /// Takes the sheet's deferred chunks, and adds jobs for the rows of its arrays that have no chunk.
    fn jobs(&mut self, index: usize, ranged: &Arc<RangedFormulas>, results: &Arc<Results>) -> Vec<DeferredJob> {
        let sheet = &mut self.sheets[index];
        sheet.early_flaws = Flaws::default();
        sheet.chunks.sort_by_key(|chunk| chunk.rows.start);
        let has_result = |run: &FormulaRun| {
            let mut cells = run.cells.rows().map(|row| Place::new(row, run.cells.first.column));
            cells.all(|place| matches!(results.outcome(index, place), Outcome::Value(_)))
        };
        let mut spilling =
            sheet.chunks.iter().flat_map(StoredChunk::open_formulas).filter(|run| run.formula.may_spill());
        let are_filled = self.attempt == Attempt::Last || (sheet.has_all_rows && spilling.all(has_result));
        let arrays = if are_filled { results.arrays(index) } else { Vec::new() };
        let format_of = |area: &Area| {
            let chunk = &sheet.chunks[sheet.chunks.partition_point(|chunk| chunk.rows.end <= area.first.row)];
            Some((*area, run_at(chunk.open_formulas(), area.first)?.format))
        };
        let arrays: Vec<_> = arrays.iter().filter_map(format_of).collect();
        let mut parts: Vec<_> =
            rows_without_chunk(&sheet.chunks, &arrays).into_iter().map(|rows| (rows, None)).collect();
        for chunk in sheet.chunks.extract_if(.., |chunk| chunk.is_deferred()) {
            sheet.bytes -= chunk.bytes;
            parts.push((chunk.rows.clone(), Some(chunk)));
        }
        parts.sort_by_key(|(rows, _)| rows.start);
        let job = |(rows, chunk): (Range<u32>, _)| DeferredJob {
            job: ChunkJob {
                sheet: index,
                options: self.around.engine.chunk_options(self.around.styles),
                kept: sheet.kept_from(rows.start),
                is_readable: true,
            },
            may_be_filled: !are_filled && sheet.columns_without_spills(rows.end) < COLUMNS,
            chunk,
            rows,
            arrays: Vec::new(),
            ranged: ranged.clone(),
            results: results.clone(),
            attempt: self.attempt,
        };
        let mut jobs: Vec<_> = parts.into_iter().map(job).collect();
        // After the last attempt no formula reads any column.
        if self.attempt == Attempt::Last && !self.around.engine.options.stream {
            jobs.iter_mut().for_each(|deferred| deferred.job.kept.clear());
        }
        for array @ (area, _) in arrays {
            let first = jobs.partition_point(|job| job.rows.end <= area.first.row);
            for job in jobs[first..].iter_mut().take_while(|job| job.rows.start <= area.last.row) {
                job.arrays.push(array);
            }
        }
        jobs
    }
}

fn whole_rows(rows: &Range<u32>) -> Area {
    Area::new(Place::new(rows.start, 0), Place::new(rows.end - 1, COLUMNS - 1))
}

/// `runs` are sorted by column and row.
fn run_at(runs: &[FormulaRun], place: Place) -> Option<&FormulaRun> {
    let before = runs.partition_point(|run| (run.cells.last.column, run.cells.last.row) < (place.column, place.row));
    runs.get(before).filter(|run| run.cells.contains(place))
}

/// The rows of `arrays` that are in none of `chunks`, cut into chunks of their own. Both go from top to bottom.
fn rows_without_chunk(chunks: &[StoredChunk], arrays: &[(Area, CellFormat)]) -> Vec<Range<u32>> {
    let (mut added, mut next) = (Vec::new(), 0);
    for (area, _) in arrays {
        next = area.first.row.max(next);
        while next <= area.last.row {
            let later = chunks.get(chunks.partition_point(|chunk| chunk.rows.end <= next));
            let later = later.map_or(ROWS..ROWS, |chunk| chunk.rows.clone());
            let end = later.start.min(next + SPILLED_CELLS.div_ceil(area.width()));
            if next < end {
                added.push(next..end);
            }
            next = if next < end { end } else { later.end };
        }
    }
    added
}

impl DeferredJob {
    fn run(self) -> Result<ChunkOutcome> {
        let packed = self.chunk.as_ref().and_then(StoredChunk::packed);
        let (sheet, mut rows) = (self.job.sheet, packed.map_or(Ok(SheetRows::default()), |packed| packed.unpack())?);
        rows.replace_formulas(|formula| self.ranged.get(&address(formula)).cloned());
        let flaws = Flaws::of_results(&mut rows, sheet, &self.results);
        if !self.may_be_filled {
            self.fill_arrays(&mut rows);
        }
        let awaits_ranges = || rows.formula_runs().iter().any(|run| run.formula.awaits_ranges);
        if self.attempt == Attempt::Early && (self.may_be_filled || flaws.has(|_| true) || awaits_ranges()) {
            return Ok(ChunkOutcome { flaws, ..self.job.defer(&mut rows)? });
        }
        self.job.write(&mut rows, flaws)
    }

    fn fill_arrays(&self, rows: &mut SheetRows) {
        let value_at = |place| {
            if let Outcome::Value(value) = self.results.outcome(self.job.sheet, place) { Some(value) } else { None }
        };
        rows.set_arrays(|place| match self.arrays.binary_search_by_key(&place, |(area, _)| area.first) {
            Ok(index) => Some(self.arrays[index].0),
            Err(_) => value_at(place).map(|_| place.into()),
        });
        let mut places = Vec::new();
        for &(area, format) in &self.arrays {
            for row in area.first.row.max(self.rows.start)..self.rows.end.min(area.last.row + 1) {
                places.extend(area.columns().map(|column| (Place::new(row, column), format)));
            }
        }
        places.sort_by_key(|&(place, _)| place);
        let (mut spilled, mut arena) = (SheetRows::default(), String::new());
        for of_row in places.chunk_by(|(one, _), (next, _)| one.row == next.row) {
            for &(place, format) in of_row {
                let Some((value, Some(xf))) = value_at(place).map(|value| (value, rows.vacate(place))) else {
                    continue;
                };
                arena.clear();
                let (format, value) =
                    (CellFormat { xf: xf.unwrap_or(format.xf), ..format }, value_of(value, &mut arena));
                spilled.push_result(place.column, format, value, &arena, false);
            }
            spilled.end_rows(of_row[0].0.row..of_row[0].0.row + 1, RowFormat::default());
        }
        if !places.is_empty() {
            rows.join(&spilled, self.rows.clone());
        }
    }
}
