//! The cells of a workbook, from when they are laid out until it is complete.
//!
//! A chunk of rows that needs nothing later is *written* at once. One that will change, because a formula in it needs
//! other rows or an array may spill into it, is *deferred*: packed as columns, and written once its results are known.
//! Of a written chunk, the columns that something is going to read are *kept*, packed beside it. Which of these happens
//! depends on the input alone.

mod chunk;
mod first_try;
mod flaws;
mod held;
mod load;
mod programs;
mod read_back;
#[cfg(feature = "render")]
mod relocated;
mod settle;
mod sheet;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use self::chunk::{ChunkJob, ChunkOutcome};
pub(crate) use self::chunk::{StoredChunk, scalar, typed, value_of};
use self::first_try::FirstTry;
use self::flaws::Flaws;
use self::load::ColumnsToLoad;
use self::programs::{Demand, Demands, Programs};
#[cfg(feature = "render")]
pub(crate) use self::relocated::{RelocatedRows, WrittenRows};
use self::settle::{Attempt, Settlement};
pub(crate) use self::sheet::StoredSheet;
use crate::calculation::{Program, SheetCells};
use crate::engine::rows::{FormulaRun, SheetRows};
use crate::engine::styles::Styles;
use crate::engine::{Engine, SheetId};
use crate::error::{Error, Result};
use crate::formula::{Directory, Placement};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::options::Calculate;
use crate::model::reference::{Area, Place};
use crate::package::archive::{Output, PART_LIMIT};
use crate::pool::Task;

/// A sheet is full with this much XML, which leaves room for one more chunk and for what follows the rows.
const SHEET_BYTES: u64 = PART_LIMIT - (256 << 20);

/// The cells of a streamed workbook that formulas can still read. Small chunks may take as many again.
const READABLE_WEIGHT: usize = 400_000;

/// A finished sheet is loaded for the workers up to this many rows, and all such sheets up to this much memory.
const SHARED_ROWS: u32 = 1 << 17;
const SHARED_BYTES: usize = 64 << 20;

/// It hands back the emptied rows too.
type ChunkTask = Task<Result<(ChunkOutcome, SheetRows)>>;

pub(crate) struct Store {
    sheets: Vec<StoredSheet>,
    /// The chunks that workers have, each with its sheet.
    jobs: VecDeque<(SheetId, ChunkTask)>,
    /// Emptied rows, for their memory.
    spare: Vec<SheetRows>,
    flaws: Flaws,
    readable_weight: usize,
    /// What is left of [`SHARED_BYTES`].
    shared_room: usize,
    pub sheet_bytes: u64,
}

/// The rest of the workbook, as the store needs it.
pub(crate) struct Surroundings<'a> {
    pub engine: &'a mut Engine,
    pub styles: &'a mut Styles,
    pub directory: &'a Directory,
}

impl Default for Store {
    fn default() -> Self {
        let (sheets, jobs, spare, flaws) = Default::default();
        Self { sheets, jobs, spare, flaws, readable_weight: 0, shared_room: SHARED_BYTES, sheet_bytes: SHEET_BYTES }
    }
}

/// Taking rows in.
impl Store {
    pub(crate) fn sheet(&mut self, SheetId(index): SheetId) -> &mut StoredSheet {
        self.sheets.resize_with(self.sheets.len().max(index + 1), StoredSheet::default);
        &mut self.sheets[index]
    }

    /// No rows, in the memory of some that are written.
    pub(crate) fn spare_rows(&mut self) -> SheetRows {
        self.spare.pop().unwrap_or_default()
    }

    /// Takes the rows, and says whether the sheet has room for more. Unless streaming, chunks may come in any order.
    pub(crate) fn submit(&mut self, id: SheetId, rows: &mut SheetRows, around: &mut Surroundings<'_>) -> Result<bool> {
        let Some(span) = rows.span() else { return Ok(true) };
        // A sheet that takes whole batches asks for memory when it has one, so that hundreds of sheets hold none.
        let next = if rows.has_batch() { SheetRows::default() } else { self.spare_rows() };
        let mut rows = std::mem::replace(rows, next);
        if let Some(relocation) = &self.sheets[id.0].relocation {
            rows.keep_targets(relocation);
        }
        // A header comes in a small chunk of its own, and belongs in the table whatever its column holds.
        let is_small = rows.is_small();
        rows.share_text(&mut around.engine.strings, is_small);
        self.add_chunk(id, rows, span, around)?;
        // Exact sizes are awaited only near the limit, at points that do not depend on timing.
        if self.sheets[id.0].loose_bytes > self.sheet_bytes {
            self.collect(0, around.engine)?;
            self.sheets[id.0].loose_bytes = self.sheets[id.0].bytes;
        }
        Ok(self.sheets[id.0].loose_bytes <= self.sheet_bytes)
    }

    /// Takes rows of a held block. They join the sheet's other rows as those come.
    pub(crate) fn hold(&mut self, id: SheetId, mut rows: SheetRows, engine: &mut Engine) -> Result<()> {
        rows.share_text(&mut engine.strings, false);
        self.sheets[id.0].held.add(rows, engine)
    }

    /// `rows`, whose text is shared, and what held blocks have in `span` are all the cells there.
    fn add_chunk(
        &mut self,
        id: SheetId,
        mut rows: SheetRows,
        span: Range<u32>,
        around: &mut Surroundings<'_>,
    ) -> Result<()> {
        around.styles.ensure_defaults()?;
        let (sheet, mut options) = (&mut self.sheets[id.0], around.engine.chunk_options(around.styles));
        sheet.held.join_to(&mut rows, span, around.engine)?;
        if let Some(relocation) = &mut sheet.relocation {
            rows.relocate(relocation, around.styles)?;
            // The template has its own widths, so any measure will do.
            options.measures = vec![options.measures[0]; around.styles.measures().len()].into();
        }
        sheet.take_note_of(&rows);
        let (is_streamed, is_small) = (around.engine.options.stream, rows.is_small());
        let is_readable = !is_streamed || self.stays_readable(&rows, around.engine);
        let first_try = self.plan_first_try(id, &rows, is_readable, around)?;
        let is_settled_now = is_streamed && is_readable && first_try.is_some();
        let is_first_streamed = is_streamed && around.engine.sheet(id).head().is_some();
        let job = ChunkJob { sheet: id.0, options, kept: self.sheets[id.0].kept_in(&rows), is_readable };
        let run = move || {
            rows.finish_batch();
            let outcome = match first_try.map_or(Some(Flaws::default()), |first_try| first_try.run(&mut rows)) {
                Some(flaws) => job.write(&mut rows, flaws),
                None => job.defer(&mut rows),
            };
            Ok((outcome?, rows))
        };
        if is_first_streamed || is_settled_now || (is_small && self.jobs.is_empty()) {
            self.collect(0, around.engine)?;
            self.take_outcome(id, run()?, around.engine);
        } else {
            self.jobs.push_back((id, around.engine.pool.spawn(run)));
            self.collect(around.engine.pool.window(), around.engine)?;
        }
        if is_settled_now && self.sheets[id.0].chunks.last().is_some_and(StoredChunk::is_deferred) {
            self.settle(&[id.0], Attempt::Last, around)?;
        }
        if is_first_streamed {
            around.engine.fix_head(id);
        }
        Ok(())
    }

    /// Decides whether formulas may read these streamed rows after they have left.
    fn stays_readable(&mut self, rows: &SheetRows, engine: &Engine) -> bool {
        let weight = self.readable_weight + rows.weight();
        let fits =
            weight <= READABLE_WEIGHT << u32::from(rows.is_small()) && engine.options.calculate != Calculate::None;
        if fits {
            self.readable_weight = weight;
        }
        fits
    }

    /// What a worker is to calculate of `rows`, unless they can be written as they are.
    fn plan_first_try(
        &mut self,
        SheetId(index): SheetId,
        rows: &SheetRows,
        is_readable: bool,
        Surroundings { engine, directory, .. }: &mut Surroundings<'_>,
    ) -> Result<Option<FirstTry>> {
        let (sheet, span, mut runs) = (&self.sheets[index], rows.span().unwrap_or_default(), rows.formula_runs());
        if sheet.relocation.as_ref().is_some_and(|relocation| relocation.has_formulas) {
            return Ok(None);
        }
        let is_calculated = engine.options.calculate != Calculate::None && !sheet.is_stand_in;
        let (certain, may_defer) = (sheet.columns_without_spills(span.end), is_readable && sheet.relocation.is_none());
        let may_be_filled = is_calculated && certain < COLUMNS && !engine.options.stream;
        runs.retain(|run| is_calculated || run.formula.awaits_ranges);
        if runs.is_empty() && !may_be_filled {
            return Ok(None);
        }
        let mut own = SheetCells::new(span.clone(), if certain < COLUMNS { COLUMNS } else { rows.width() });
        for (top, bottom) in rows.hidden() {
            own.hidden.add(top, bottom);
        }
        own.is_filtered = sheet.is_filtered;
        let is_ready =
            |run: &&FormulaRun| is_calculated && !run.formula.awaits_ranges && run.cells.first.column < certain;
        let (mut programs, mut demands) = (Programs::new(runs.iter().filter(is_ready), directory), Demands::default());
        if may_defer && !engine.options.stream {
            // A formula that names rows of other chunks would be tried in vain.
            programs
                .retain(index, |on, area| on != index || (span.start <= area.first.row && area.last.row < span.end));
        }
        programs.add_demands(index, &mut demands);
        let own_columns = demands.0.remove(&index).map_or(Vec::new(), |own| own.columns(certain.min(rows.width())));
        let (mut other_sheets, is_relocated) = (sheet.looked_up.clone(), sheet.relocation.is_some());
        for (other, demand) in demands.0.into_iter().filter(|_| !is_relocated) {
            // A few formulas can as well be deferred, and may then spare loading a sheet twice.
            if !rows.is_small() || !is_readable {
                self.share(other, &demand, engine)?;
            }
            other_sheets.extend(self.sheets[other].shared.as_ref().map(|(cells, _)| (other, cells.clone())));
        }
        let will_change = may_be_filled || runs.iter().any(|run| run.formula.awaits_ranges || run.formula.may_spill());
        let (now, count) = (engine.contents.now(), runs.iter().map(|run| run.cells.cell_count() as usize).sum());
        Ok(Some(FirstTry {
            sheet: index,
            own,
            own_columns,
            other_sheets,
            programs,
            now,
            count,
            will_change,
            may_defer,
        }))
    }

    /// Loads more columns of a sheet for the workers, if it is finished and small.
    fn share(&mut self, index: usize, demand: &Demand, engine: &mut Engine) -> Result<()> {
        let sheet = &self.sheets[index];
        let asked = sheet.shared.as_ref().map_or(&[][..], |(_, asked)| asked);
        let mut columns = demand.columns(sheet.columns_without_spills(ROWS).min(sheet.width));
        let is_new = sheet.shared.is_none() || columns.iter().any(|column| asked.binary_search(column).is_err());
        if !is_new || !engine.sheets()[index].is_closed || sheet.end > SHARED_ROWS {
            return Ok(());
        }
        columns.extend(asked);
        columns.sort_unstable();
        columns.dedup();
        self.collect(0, engine)?;
        let load =
            ColumnsToLoad { rows: 0..ROWS, columns: columns.clone(), programs: Arc::default(), knows_spills: false };
        let sheet = &mut self.sheets[index];
        let cells = load.run(sheet, engine, &mut self.shared_room)?;
        sheet.shared = Some((cells.unwrap_or_else(|| SheetCells::new(0..0, COLUMNS)).into(), columns));
        Ok(())
    }

    /// Says that a sheet has all its rows but `last`, and its tail.
    pub(crate) fn close(&mut self, id: SheetId, last: &mut SheetRows, around: &mut Surroundings<'_>) -> Result<()> {
        let sheet = &mut self.sheets[id.0];
        (sheet.has_all_rows, sheet.foreseen) = (true, None);
        self.submit(id, last, around)?;
        while let Some(span) = self.sheets[id.0].held.next_alone() {
            self.add_chunk(id, SheetRows::default(), span, around)?;
        }
        if around.engine.options.stream {
            self.collect(0, around.engine)?;
            around.engine.fix_head(id);
        }
        around.engine.sheet(id).is_closed = true;
        Ok(())
    }

    /// Takes the chunks that are done, and waits until at most `leaving` are under way.
    fn collect(&mut self, leaving: usize, engine: &mut Engine) -> Result<()> {
        while (self.jobs.len() > leaving || self.jobs.front().is_some_and(|(_, task)| task.is_done()))
            && let Some((id, task)) = self.jobs.pop_front()
        {
            self.take_outcome(id, task.wait()?, engine);
        }
        Ok(())
    }

    fn take_outcome(&mut self, id: SheetId, (outcome, spent): (ChunkOutcome, SheetRows), engine: &mut Engine) {
        if self.spare.len() <= engine.pool.window() {
            self.spare.push(spent);
        }
        self.sheets[id.0].add(outcome, &mut engine.sheet(id).body, &mut self.flaws);
    }

    /// When streaming, passes on what is ready.
    #[inline]
    pub(crate) fn release(&mut self, engine: &mut Engine, output: &mut dyn Output) -> Result<()> {
        engine.options.stop.check()?;
        if !engine.options.stream {
            return Ok(());
        }
        self.collect(usize::MAX, engine)?;
        engine.write_sheets(output)?;
        output.flush()
    }
}

/// Reading cells.
impl Store {
    /// Whether all the cells that a sheet has so far have their final values.
    pub(crate) fn is_settled(&mut self, id: SheetId, engine: &mut Engine) -> Result<bool> {
        self.collect(0, engine)?;
        Ok(!self.sheet(id).chunks.iter().any(StoredChunk::is_deferred))
    }

    /// The chunks that have any of `rows`, from top to bottom, with the results in `columns` that can be had by now.
    pub(crate) fn chunks(
        &mut self,
        id: SheetId,
        rows: &Range<u32>,
        columns: &[u16],
        around: &mut Surroundings<'_>,
    ) -> Result<Vec<StoredChunk>> {
        self.collect(0, around.engine)?;
        if self.sheets[id.0].lacks_results(rows, columns) {
            self.settle(&self.deferred_sheets(), Attempt::Early, around)?;
        }
        Ok(self.sheets[id.0].chunks_in(rows))
    }

    /// The cells that `programs` read on other sheets than their own, `own`, as far as they can be had.
    pub(crate) fn cells_for(
        &mut self,
        programs: &[Arc<Program>],
        own: usize,
        around: &mut Surroundings<'_>,
    ) -> Result<Vec<(usize, Arc<SheetCells>)>> {
        let mut demands = Demands::default();
        for program in programs {
            program.demands(own, Area::FIRST, &mut |sheet, area| demands.add(sheet, area));
        }
        demands.0.remove(&own);
        let (mut loaded, mut room) = (Vec::new(), load::LOADED_BYTES);
        for (index, demand) in demands.0 {
            self.chunks(SheetId(index), &demand.rows, &demand.columns(COLUMNS), around)?;
            let knows_spills = self.is_settled(SheetId(index), around.engine)? && !around.engine.options.stream;
            let load = ColumnsToLoad::of(&demand, Arc::default(), knows_spills);
            loaded.extend(load.run(&self.sheets[index], around.engine, &mut room)?.map(|cells| (index, cells.into())));
        }
        Ok(loaded)
    }

    /// Looks up the columns that deferred formulas name, so that the directory knows which of them need a copy.
    pub(crate) fn look_up_ranges(&mut self, directory: &Directory, engine: &mut Engine) -> Result<()> {
        self.collect(0, engine)?;
        let mut seen = foldhash::HashSet::default();
        for (index, sheet) in self.sheets.iter().enumerate() {
            for FormulaRun { formula, cells, .. } in sheet.chunks.iter().flat_map(StoredChunk::open_formulas) {
                if formula.awaits_ranges && seen.insert((index, programs::address(formula))) {
                    // A mistake is reported when the chunk is settled.
                    let _ = directory.with_ranges(formula, Some((index, cells.first)), Placement::Cell);
                }
            }
        }
        Ok(())
    }

    /// The error for a formula at `place` that is needed and has no result. `role` is as in "a formula that is summed up".
    pub(crate) fn lacking(&self, role: &str, id: SheetId, place: Place, engine: &Engine) -> Error {
        let mut flaws = self.flaws.clone();
        for sheet in &self.sheets {
            flaws.merge(sheet.early_flaws.clone());
        }
        flaws.explain(role, id.0, place, engine)
    }
}

/// Writing what is deferred.
impl Store {
    fn deferred_sheets(&self) -> Vec<usize> {
        (0..self.sheets.len()).filter(|&index| self.sheets[index].chunks.iter().any(StoredChunk::is_deferred)).collect()
    }

    fn settle(&mut self, sheets: &[usize], attempt: Attempt, around: &mut Surroundings<'_>) -> Result<()> {
        Settlement { sheets: &mut self.sheets, flaws: &mut self.flaws, attempt, around }.run(sheets)
    }

    /// Writes every deferred chunk, once all the sheets are closed. Returns warnings about the results.
    pub(crate) fn settle_all(&mut self, around: &mut Surroundings<'_>) -> Result<Vec<Error>> {
        self.collect(0, around.engine)?;
        self.spare.clear();
        for sheet in &mut self.sheets {
            sheet.shared = None;
        }
        let sheets = self.deferred_sheets();
        if !sheets.is_empty() {
            self.settle(&sheets, Attempt::Last, around)?;
        }
        std::mem::take(&mut self.flaws).report(around.engine)
    }
}
