//! Calculates each formula after those that it reads, with a stack of its own, so that no chain is too long.

mod spills;

use std::sync::Arc;

use bumpalo::Bump;
use foldhash::HashSet;

use self::spills::Spills;
use super::cells::{CellState, NumberedSheet, SheetCells, position};
use super::evaluator::{Evaluated, Evaluator, Session};
use super::{Allowance, Doubt, Outcome, Scalar, Stop};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::{Area, Place};

/// The memory for the results that are text, and for spilled cells.
const RESULT_BYTES: usize = 256 << 20;

const WHOLE_SHEET: Area = Area { first: Place::new(0, 0), last: Place::new(ROWS - 1, COLUMNS - 1) };

pub(crate) struct Results {
    sheets: Vec<NumberedSheet>,
    /// Each with the number of its sheet.
    arrays: Vec<(usize, Area)>,
    cycles: Vec<(usize, Place)>,
    interruption: Option<crate::error::Error>,
}

/// Sheets are told by their position in `sheets` here.
struct Schedule<'m> {
    sheets: Vec<NumberedSheet>,
    session: Session<'m>,
    /// For what one formula makes on its way.
    scratch: Bump,
    tasks: Vec<CellsToDo>,
    spills: Spills,
    cycles: Vec<(usize, Place)>,
    /// What is left of [`RESULT_BYTES`].
    room: usize,
}

/// Cells of one column that are to be calculated.
#[derive(Clone, Copy)]
enum CellsToDo {
    /// Those in the rows from the place to the end that have not been started.
    Rows { sheet: u32, first: Place, end: u32 },
    /// One that has waited for the tasks above it on the stack.
    Again { sheet: u32, place: Place, program: u32 },
}

/// Gives the formulas among the cells their results. `now` is what NOW gives.
pub(crate) fn calculate(sheets: Vec<(usize, Arc<SheetCells>)>, now: Option<f64>, allowance: Allowance) -> Results {
    let numbered = |(number, cells)| NumberedSheet { number, cells, uncertain: Vec::new() };
    let mut sheets: Vec<_> = sheets.into_iter().map(numbered).collect();
    sheets.sort_by_key(|sheet| sheet.number);
    let memory = Bump::new();
    let (session, spills) = (Session::new(&memory, now, allowance), Spills::new(&sheets));
    let (scratch, tasks, cycles) = Default::default();
    let mut schedule = Schedule { sheets, session, scratch, tasks, spills, cycles, room: RESULT_BYTES };
    schedule.settle_spills();
    let mut started = HashSet::default();
    for sheet in 0..schedule.sheets.len() {
        schedule.calculate_columns(sheet, WHOLE_SHEET, &mut started, 0);
    }
    let Schedule { sheets, session, cycles, .. } = schedule;
    let mut arrays: Vec<_> = session.arrays.iter().map(|(&(sheet, _), &area)| (sheet, area)).collect();
    arrays.retain(|(_, area)| area.cell_count() > 1);
    arrays.sort_by_key(|&(sheet, area)| (sheet, area.first));
    Results { sheets, arrays, cycles, interruption: session.interruption.into_inner() }
}

impl Results {
    pub(crate) fn unless_stopped(mut self) -> crate::error::Result<Self> {
        self.interruption.take().map_or(Ok(self), Err)
    }

    #[inline(always)]
    pub(crate) fn outcome(&self, sheet: usize, place: Place) -> Outcome<'_> {
        position(&self.sheets, sheet).map_or(Outcome::Absent, |sheet| self.sheets[sheet].cells.outcome(place))
    }

    /// The areas of several cells that formulas have filled. Each formula is in the first cell of its area.
    pub(crate) fn arrays(&self, sheet: usize) -> Vec<Area> {
        let from = self.arrays.partition_point(|&(on, _)| on < sheet);
        self.arrays[from..].iter().take_while(|&&(on, _)| on == sheet).map(|&(_, area)| area).collect()
    }

    /// A cell of each circular reference.
    pub(crate) fn cycles(&self) -> &[(usize, Place)] {
        &self.cycles
    }
}

impl Schedule<'_> {
    /// Takes a column after those that its formula reads, since only a finished column has an index. Any order would
    /// give the same results.
    fn calculate_columns(&mut self, sheet: usize, area: Area, started: &mut HashSet<(usize, u16)>, depth: usize) {
        const DEEPEST: usize = 32;
        let open = self.sheets[sheet].cells.columns_in(area).filter(|(_, column)| !column.is_calculated());
        let open: Vec<_> = open.map(|(number, column)| (number, column.programs().first().cloned())).collect();
        for (column, program) in open {
            if !started.insert((sheet, column)) {
                continue;
            }
            let mut demands = Vec::new();
            if let Some(program) = program.filter(|_| depth < DEEPEST) {
                let cells = WHOLE_SHEET.column(column);
                program.demands(self.sheets[sheet].number, cells, &mut |sheet, area| demands.push((sheet, area)));
            }
            for (number, area) in demands.into_iter().filter(|(_, area)| area.width() <= DEEPEST as u32) {
                if let Some(sheet) = position(&self.sheets, number) {
                    self.calculate_columns(sheet, area, started, depth + 1);
                }
            }
            self.run(CellsToDo::Rows { sheet: sheet as u32, first: Place::new(0, column), end: ROWS });
        }
    }

    fn run(&mut self, task: CellsToDo) {
        self.tasks.push(task);
        while let Some(task) = self.tasks.pop() {
            match task {
                CellsToDo::Again { sheet, place, program } => self.try_cell(sheet as usize, place, program),
                CellsToDo::Rows { sheet, first, end } => self.start_next(sheet as usize, first, end),
            }
        }
    }

    #[inline(always)]
    fn start_next(&mut self, sheet: usize, first: Place, end: u32) {
        let cells = &self.sheets[sheet].cells;
        let Some(column) = cells.column(first.column).filter(|column| !column.is_calculated()) else { return };
        let is_due = |&(_, state): &(u32, CellState)| matches!(state, CellState::Pending(_) | CellState::Covered(_));
        let next = Some((first.row, column.state(first.row))).filter(is_due);
        let Some((row, state)) = next.or_else(|| column.states(first.row..end).find(is_due)) else { return };
        if row + 1 < end {
            self.tasks.push(CellsToDo::Rows { sheet: sheet as u32, first: Place { row: row + 1, ..first }, end });
        }
        let place =
            if let CellState::Covered(index) = state { self.spills.place(index) } else { Place { row, ..first } };
        if let CellState::Pending(program) = if place == (Place { row, ..first }) { state } else { cells.state(place) }
        {
            self.try_cell(sheet, place, program);
        }
    }

    #[inline(always)]
    fn try_cell(&mut self, sheet: usize, place: Place, index: u32) {
        let mut scratch = std::mem::take(&mut self.scratch);
        scratch.reset();
        let own = &self.sheets[sheet];
        let Some(program) = own.cells.column(place.column).map(|column| &column.programs()[index as usize]) else {
            return;
        };
        let (may_spill, mark) = (program.may_spill, program.mark);
        let evaluated = Evaluator::new(&self.sheets, own, place, program, &self.session, &scratch).formula(&scratch);
        match evaluated {
            Err(Stop::Waiting) => self.wait(sheet, place, index),
            Ok(Evaluated::One(value)) if !may_spill => self.store(sheet, place, Ok(value)),
            Err(stop) if !may_spill => self.store(sheet, place, Err(stop)),
            result => self.spill(sheet, place, mark, result),
        }
        self.scratch = scratch;
    }

    fn wait(&mut self, sheet: usize, place: Place, program: u32) {
        self.replace(sheet, place, CellState::Waiting(program));
        self.mark_expected_as_waiting(sheet, place);
        self.tasks.push(CellsToDo::Again { sheet: sheet as u32, place, program });
        let (number, area) = self.session.awaited.get();
        let Some(sheet) = position(&self.sheets, number) else { return };
        let task = |(column, _)| CellsToDo::Rows {
            sheet: sheet as u32,
            first: Place::new(area.first.row, column),
            end: area.last.row + 1,
        };
        self.tasks.extend(self.sheets[sheet].cells.columns_in(area).map(task));
    }

    #[inline(always)]
    fn store(&mut self, sheet: usize, place: Place, result: Result<Scalar<'_>, Stop>) {
        let outcome = match result {
            Ok(Scalar::Blank) => Outcome::Value(Scalar::Number(0.0)),
            Ok(Scalar::Text(text)) if !self.take_room(text.len()) => Outcome::Doubt(Doubt::Limit),
            Ok(value) => Outcome::Value(value),
            Err(Stop::Error(error)) => Outcome::Value(Scalar::Error(error)),
            Err(Stop::Doubt(doubt)) => Outcome::Doubt(doubt),
            Err(Stop::Absent | Stop::Waiting) => Outcome::Absent,
        };
        if matches!(outcome, Outcome::Doubt(Doubt::Cycle)) {
            self.cycles.push((self.sheets[sheet].number, place));
        }
        let column = Arc::make_mut(&mut self.sheets[sheet].cells).column_mut(place.column);
        let state = column.state_of(outcome);
        self.spills.note_change(sheet, place, column.replace(place.row, state));
    }

    fn replace(&mut self, sheet: usize, place: Place, state: CellState) {
        let old = Arc::make_mut(&mut self.sheets[sheet].cells).column_mut(place.column).replace(place.row, state);
        self.spills.note_change(sheet, place, old);
    }

    fn take_room(&mut self, bytes: usize) -> bool {
        self.room.checked_sub(bytes).inspect(|&room| self.room = room).is_some()
    }
}
