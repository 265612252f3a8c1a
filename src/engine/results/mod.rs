//! Gets formulas their results.
//!
//! A worker calculates what needs only a chunk's own rows and small sheets that are finished. Other formulas are
//! written without a result, and wait. At the end the columns that they need are read back, and their XML is patched.

mod chunk;
mod load;
mod patch;
mod programs;
#[cfg(all(feature = "render", feature = "read"))]
mod relocated;
mod scan;
mod settle;
mod summaries;

use std::sync::Arc;

pub(super) use self::chunk::{ChunkCalculation, ChunkResults};
use self::load::Load;
use self::programs::{Demand, Demands, Programs};
#[cfg(all(feature = "render", feature = "read"))]
pub(crate) use self::relocated::RelocatedRows;
use self::settle::Attempt;
use self::summaries::{RunningSummary, SummedRows};
use super::rows::{FormulaRun, SheetRows};
use super::sheet::SheetPart;
use super::styles::Styles;
use super::{Engine, SheetId};
use crate::calculation::{Doubt, Program, SheetCells};
use crate::error::{Error, Result};
use crate::formula::Directory;
use crate::model::date::Temporal;
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::options::Calculate;
use crate::model::reference::{Area, Place, cell_name};
use crate::model::stretches::RowRanges;

/// A finished sheet is loaded for the workers up to this many rows.
const SHARED_ROWS: u32 = 1 << 17;
/// The memory for those sheets and for the columns that are kept.
const KEPT_BYTES: usize = 64 << 20;

/// What the calculation of a workbook has to remember.
pub(super) struct FormulaResults {
    omissions: Omissions,
    /// What is left of [`KEPT_BYTES`].
    room: usize,
    summaries: Vec<RunningSummary>,
}

/// What calculation must know of a sheet.
#[derive(Default)]
pub(crate) struct SheetFacts {
    /// No cell above or left of this one is part of an array of several cells.
    pub spills_from: Option<Place>,
    /// The columns that a formula is going to ask for.
    kept_columns: Vec<u16>,
    /// Whether the next rows are its last.
    pub has_all_rows: bool,
    pub summed: SummedRows,
    hidden: RowRanges,
    /// Its cells as the workers share them, and the columns that were asked for.
    shared: Option<(Arc<SheetCells>, Vec<u16>)>,
}

/// Why a formula has no result.
#[derive(Clone, Copy, PartialEq)]
enum Omission {
    Doubt(Doubt),
    Absent,
}

#[derive(Default)]
struct Omissions {
    /// The first one that has a cause of its own, or else the first.
    first: Option<(usize, Place, Omission)>,
    cycles: Vec<(usize, Place)>,
}

impl Omissions {
    #[inline]
    fn add(&mut self, sheet: usize, place: Place, omission: Omission) {
        const DEPENDENT: Omission = Omission::Doubt(Doubt::Dependent);
        if self.first.is_none_or(|(.., first)| first == DEPENDENT && omission != DEPENDENT) {
            self.first = Some((sheet, place, omission));
        }
    }

    fn merge(&mut self, other: Self) {
        other.first.into_iter().for_each(|(sheet, place, omission)| self.add(sheet, place, omission));
        self.cycles.extend(other.cycles);
    }
}

impl Default for FormulaResults {
    fn default() -> Self {
        Self { omissions: Omissions::default(), room: KEPT_BYTES, summaries: Vec::new() }
    }
}

impl FormulaResults {
    /// Takes note of what a worker has found.
    pub(super) fn collect(&mut self, (sheet, top): (SheetId, u32), chunk: &mut ChunkResults) {
        for (number, groups) in std::mem::take(&mut chunk.groups) {
            self.summaries[number].add((sheet.0, top), &groups);
        }
        self.omissions.merge(std::mem::take(&mut chunk.omissions));
        match self.room.checked_sub(chunk.kept.iter().map(|(_, part)| part.bytes()).sum()) {
            Some(room) => self.room = room,
            None => chunk.kept.clear(),
        }
    }

    /// For a streamed chunk whose formulas get no other try.
    pub(super) fn give_up(&mut self, sheet: SheetId, chunk: &mut ChunkResults) {
        if let Some(run) = std::mem::take(&mut chunk.waiting).first() {
            self.omissions.add(sheet.0, run.cells.first, Omission::Absent);
        }
    }
}

impl SheetFacts {
    /// Has the cells of a column kept from now on, since a formula is going to read them.
    pub(crate) fn keep(&mut self, column: u16) {
        self.kept_columns.extend((!self.kept_columns.contains(&column)).then_some(column));
    }

    /// The columns before this one have no spilled cell above the row `end`.
    fn columns_without_spills(&self, end: u32) -> u16 {
        self.spills_from.filter(|first| first.row < end).map_or(COLUMNS, |first| first.column)
    }
}

/// `runs` are sorted by column and row.
#[inline]
fn run_at(runs: &[FormulaRun], place: Place) -> Option<&FormulaRun> {
    let before = runs.partition_point(|run| (run.cells.last.column, run.cells.last.row) < (place.column, place.row));
    runs.get(before).filter(|run| run.cells.contains(place))
}

impl Engine {
    pub(crate) fn now(&self) -> Option<f64> {
        Temporal::parse_date(self.contents.properties.created.as_deref()?)?.value()?.as_number("")
    }

    /// What a worker is to calculate of `rows`, if anything.
    pub(super) fn plan_calculation(
        &mut self,
        SheetId(sheet): SheetId,
        rows: &SheetRows,
        directory: &Directory,
        has_second_try: bool,
    ) -> Result<Option<ChunkCalculation>> {
        let summaries = self.plan_summaries(sheet, &rows.span().unwrap_or(0..0));
        let SheetPart { facts, relocation, .. } = &mut self.sheets[sheet];
        rows.hidden().for_each(|(top, bottom)| facts.hidden.add(top, bottom));
        let (mut runs, mut kept_columns) = (rows.formula_runs(), facts.kept_columns.clone());
        let is_calculated = self.options.calculate != Calculate::None || relocation.is_some();
        if !is_calculated {
            runs.retain(|run| run.formula.awaits_ranges);
            kept_columns.clear();
        }
        let Some(span) = rows.span().filter(|_| !runs.is_empty() || !kept_columns.is_empty() || !summaries.is_empty())
        else {
            return Ok(None);
        };

        let certain = facts.columns_without_spills(span.end);
        let mut own = SheetCells::new(span, if certain < COLUMNS { COLUMNS } else { rows.width() });
        rows.hidden().for_each(|(top, bottom)| own.hidden.add(top, bottom));
        let mut demands = Demands::default();
        let ready =
            runs.iter().filter(|run| is_calculated && !run.formula.awaits_ranges && run.cells.first.column < certain);
        let programs = Programs::new(sheet, ready, directory, &mut demands);
        let own_columns =
            demands.0.remove(&sheet).map_or(Vec::new(), |demand| demand.columns(certain.min(rows.width())));
        let mut other_sheets = Vec::new();
        for (other, demand) in demands.0 {
            // A few formulas can as well wait, and may then spare loading a sheet twice.
            if !rows.is_small() || !has_second_try {
                self.share(other, &demand)?;
            }
            other_sheets.extend(self.sheets[other].facts.shared.as_ref().map(|(cells, _)| (other, cells.clone())));
        }
        let now = self.now();
        Ok(Some(ChunkCalculation {
            sheet,
            own,
            own_columns,
            other_sheets,
            programs,
            runs,
            kept_columns,
            summaries,
            now,
            has_second_try,
        }))
    }

    /// The cells of finished sheets that `programs` read, as far as they can be had. `own` is the programs' sheet.
    pub(crate) fn cells_for(&mut self, programs: &[Arc<Program>], own: usize) -> Result<Vec<(usize, Arc<SheetCells>)>> {
        let mut demands = Demands::default();
        programs
            .iter()
            .for_each(|program| program.demands(own, Area::FIRST, &mut |sheet, area| demands.add(sheet, area)));
        demands.0.remove(&own);
        demands.0.iter().try_for_each(|(&sheet, demand)| self.share(sheet, demand))?;
        let shared = |sheet: usize| Some((sheet, self.sheets[sheet].facts.shared.as_ref()?.0.clone()));
        Ok(demands.0.into_keys().filter_map(shared).collect())
    }

    /// Loads more columns of a sheet for the workers, if it is finished and small.
    fn share(&mut self, sheet: usize, demand: &Demand) -> Result<()> {
        let part = &self.sheets[sheet];
        let certain = part.facts.columns_without_spills(ROWS);
        let mut columns = demand.columns(certain);
        let asked = part.facts.shared.as_ref().map_or(&[][..], |(_, asked)| asked);
        columns.retain(|column| asked.binary_search(column).is_err());
        if columns.is_empty() || !part.is_closed || part.body.end > SHARED_ROWS {
            return Ok(());
        }
        self.collect_finished(0)?;
        let part = &mut self.sheets[sheet];
        let width = part.body.used.map_or(0, |used| used.last.column + 1);
        let new = || (Arc::new(SheetCells::new(0..ROWS, if certain < COLUMNS { COLUMNS } else { width })), Vec::new());
        let (mut shared, mut asked) = part.facts.shared.take().unwrap_or_else(new);
        asked.extend(&columns);
        asked.sort_unstable();
        columns.retain(|&column| column < width);
        let (mut cells, mut room) = (SheetCells::clone(&shared), self.results.room);
        cells.hidden = part.facts.hidden.clone();
        if self.load(
            sheet,
            Load { rows: 0..ROWS, columns, programs: Arc::default(), is_last: false },
            &mut cells,
            &mut room,
        )? {
            (shared, self.results.room) = (cells.into(), room);
        }
        self.sheets[sheet].facts.shared = Some((shared, asked));
        Ok(())
    }

    /// Settles a streamed sheet's last chunk, before it leaves.
    pub(super) fn settle_last_chunk(
        &mut self,
        SheetId(sheet): SheetId,
        directory: &Directory,
        styles: &Styles,
    ) -> Result<()> {
        if self.sheets[sheet].body.chunks.last().is_none_or(|last| last.results.waiting.is_empty()) {
            return Ok(());
        }
        let can_spill = self.can_spill(sheet);
        let before = std::mem::take(&mut self.results.omissions);
        self.settle(&[sheet], directory, self.chunk_options(styles), Attempt::Last)?;
        let omissions = std::mem::replace(&mut self.results.omissions, before);
        // Once its arrays are filled, they are values like any other.
        if can_spill && omissions.first.is_none() {
            self.sheets[sheet].facts.spills_from = None;
        }
        self.results.omissions.merge(omissions);
        Ok(())
    }

    fn sheets_that_wait(&self) -> Vec<usize> {
        let waits =
            |&sheet: &usize| self.sheets[sheet].body.chunks.iter().any(|chunk| !chunk.results.waiting.is_empty());
        (0..self.sheets.len()).filter(waits).collect()
    }

    /// Settles every formula that waits, once all the sheets are closed. Returns a warning for each circular reference.
    pub(crate) fn finish_formulas(&mut self, directory: &Directory, styles: &Styles) -> Result<Vec<Error>> {
        self.collect_finished(0)?;
        self.sheets.iter_mut().for_each(|sheet| sheet.facts.shared = None);
        let sheets = self.sheets_that_wait();
        if !sheets.is_empty() {
            self.settle(&sheets, directory, self.chunk_options(styles), Attempt::Last)?;
        }
        let Omissions { first, cycles } = std::mem::take(&mut self.results.omissions);
        let at = |sheet: usize, place, message: String| {
            Error::invalid(message).at_cell(cell_name(&self.sheets[sheet].name, place))
        };
        if let (Calculate::All, Some((sheet, place, omission))) = (self.options.calculate, first) {
            let reason = match omission {
                Omission::Doubt(doubt) => doubt.to_string(),
                Omission::Absent if self.options.stream => {
                    "it needs cells that are not at hand when it is streamed out".to_owned()
                }
                Omission::Absent => Doubt::Limit.to_string(),
            };
            return Err(at(sheet, place, format!("this formula has no result, because {reason}")).rooted_at(""));
        }
        let message = "this formula depends on itself, which is a circular reference";
        Ok(cycles.into_iter().map(|(sheet, place)| at(sheet, place, message.to_owned())).collect())
    }
}
