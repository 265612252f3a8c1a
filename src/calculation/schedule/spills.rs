//! Formulas that fill several cells.
//!
//! Nobody knows which cells depend on such a formula until its size is known. So they are calculated first, and then
//! again with the cells that they filled marked as theirs, until two rounds agree.

use std::sync::Arc;

use super::{CellsToDo, Schedule, WHOLE_SHEET};
use crate::calculation::cells::{CellState, NumberedSheet, SheetCells};
use crate::calculation::evaluator::Evaluated;
use crate::calculation::values::{Array, Matrix};
use crate::calculation::{Calculated, Stop};
use crate::formula::tree::ArrayMark;
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::{Area, Place};

const MOST_ROUNDS: usize = 8;
/// The most areas of uncertain cells on a sheet.
const MOST_UNCERTAIN: usize = 64;

/// A cell that a formula which waits is expected to fill.
const WAITING_CELL: CellState = CellState::Waiting(u32::MAX);

const BLOCKED: Stop = Stop::doubt("there is no room for its result to spill");
const CROSSED: Stop = Stop::doubt("another array may be in the way of its result");
const UNSTABLE: Stop = Stop::doubt("the size of its result does not settle");
/// Excel fills the arguments up with `#N/A`, and not the result, so ISNUMBER and its kin give a value there.
const PAST_EDGE: Stop = Stop::doubt("its array range is larger than its result");

#[derive(Default)]
pub(super) struct Spills {
    /// The formulas that may spill, sorted.
    formulas: Vec<(usize, Place)>,
    /// The most that each of them could fill, as long as the size of its result is not known.
    limits: Vec<Area>,
    /// Whether each has met another array. It then stays without a result, or the two would take turns.
    are_crossed: Vec<bool>,
    /// What each of them reached in the round before, and in this one.
    expected: Vec<Reach>,
    found: Vec<Reach>,
    /// What the cells held that this round has changed.
    changes: Option<Vec<(usize, Place, CellState)>>,
    is_given_up: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Reach {
    OwnCell,
    Filled(Area),
    /// It has no result, and may fill any part of this.
    Uncertain(Area),
}

impl Spills {
    pub(super) fn new(sheets: &[NumberedSheet]) -> Self {
        let mut formulas = Vec::new();
        for (sheet, NumberedSheet { cells, .. }) in sheets.iter().enumerate() {
            for (number, column) in cells.columns_in(WHOLE_SHEET) {
                let programs = column.programs();
                let spills = |state| matches!(state, CellState::Pending(index) if programs[index as usize].may_spill);
                if programs.iter().any(|program| program.may_spill) {
                    let rows = column.states(0..ROWS).filter(|&(_, state)| spills(state));
                    formulas.extend(rows.map(|(row, _)| (sheet, Place::new(row, number))));
                }
            }
        }
        formulas.sort_unstable();
        let reaches = vec![Reach::OwnCell; formulas.len()];
        let limits = formulas.iter().map(|&(sheet, place)| limit(&sheets[sheet].cells, place)).collect();
        let are_crossed = vec![false; formulas.len()];
        Self { formulas, limits, are_crossed, expected: reaches.clone(), found: reaches, ..Self::default() }
    }

    pub(super) fn place(&self, index: u32) -> Place {
        self.formulas[index as usize].1
    }

    #[inline(always)]
    pub(super) fn note_change(&mut self, sheet: usize, place: Place, old: CellState) {
        if let Some(changes) = &mut self.changes {
            changes.push((sheet, place, old));
        }
    }
}

fn places(area: Area) -> impl Iterator<Item = Place> {
    area.columns().flat_map(move |column| area.rows().map(move |row| Place::new(row, column)))
}

fn is_free(state: CellState) -> bool {
    matches!(state, CellState::Blank | CellState::Covered(_) | WAITING_CELL)
}

/// The most that a formula at `place` could fill: up to the next cell under it, and the next one beside it.
fn limit(cells: &SheetCells, place: Place) -> Area {
    let from = match cells.column(place.column).and_then(|column| column.program(place.row)).map(|program| program.mark)
    {
        Some(ArrayMark::Dynamic(given)) => given.map_or(place, |area| area.last),
        Some(ArrayMark::Fixed(area)) => return area,
        _ => return place.into(),
    };
    let is_given = |state| !is_free(state) && state != CellState::Absent;
    let mut under = cells.column(place.column).into_iter().flat_map(|column| column.states(from.row + 1..ROWS));
    let bottom = under.find(|&(_, state)| is_given(state)).map_or(ROWS, |(row, _)| row);
    let mut beside = cells.columns_in(Area { first: Place::new(0, from.column + 1), ..WHOLE_SHEET });
    let right = beside.find(|(_, column)| is_given(column.state(place.row))).map_or(COLUMNS, |(column, _)| column);
    Area { first: place, last: Place::new(bottom - 1, right - 1) }
}

/// Whether an array that may fill any of `other` could take cells of `area` first. One that would have to pass the
/// first cell of `area` cannot, and the cells that are `given` to it are its own already.
fn may_cross(area: Area, given: Option<Area>, other: Area) -> bool {
    let is_given = |shared: Area| given.is_some_and(|given| given.contains(shared.last));
    !other.contains(area.first) && area.intersection(&other).is_some_and(|shared| !is_given(shared))
}

/// Once there are many areas, a new one joins the one that grows least by it.
fn add_uncertain(all: &mut Vec<Area>, area: Area) {
    if all.len() < MOST_UNCERTAIN {
        all.push(area);
    } else if let Some(near) = all.iter_mut().min_by_key(|old| area.joined(Some(**old)).cell_count() - old.cell_count())
    {
        *near = area.joined(Some(*near));
    }
}

impl Schedule<'_> {
    pub(super) fn settle_spills(&mut self) {
        let room = self.room;
        for round in 1.. {
            (self.spills.changes, self.spills.is_given_up) = (Some(Vec::new()), round > MOST_ROUNDS);
            self.mark_expected();
            for index in 0..self.spills.formulas.len() {
                let (sheet, first) = self.spills.formulas[index];
                self.run(CellsToDo::Rows { sheet: sheet as u32, first, end: first.row + 1 });
            }
            let changes = self.spills.changes.take().unwrap_or_default();
            self.session.forget_ranges();
            if self.spills.found == self.spills.expected || round > MOST_ROUNDS + 1 {
                return;
            }
            for (sheet, place, old) in changes.into_iter().rev() {
                Arc::make_mut(&mut self.sheets[sheet].cells).column_mut(place.column).replace(place.row, old);
            }
            self.spills.expected.clone_from(&self.spills.found);
            self.session.arrays.clear();
            self.cycles.clear();
            self.room = room;
        }
    }

    fn mark_expected(&mut self) {
        self.sheets.iter_mut().for_each(|sheet| sheet.uncertain.clear());
        for index in 0..self.spills.formulas.len() {
            let sheet = self.spills.formulas[index].0;
            match self.spills.expected[index] {
                Reach::OwnCell => {}
                Reach::Filled(area) => {
                    self.change_all(sheet, area, CellState::Blank, CellState::Covered(index as u32));
                }
                Reach::Uncertain(area) => add_uncertain(&mut self.sheets[sheet].uncertain, area),
            }
        }
    }

    /// What a formula is expected to fill waits with it, so that a circular reference through those cells shows.
    pub(super) fn mark_expected_as_waiting(&mut self, sheet: usize, place: Place) {
        if let Ok(index) = self.spills.formulas.binary_search(&(sheet, place))
            && let Reach::Filled(area) = self.spills.expected[index]
        {
            self.change_all(sheet, area, CellState::Covered(index as u32), WAITING_CELL);
        }
    }

    fn change_all(&mut self, sheet: usize, area: Area, old: CellState, new: CellState) {
        for place in places(area) {
            if self.sheets[sheet].cells.state(place) == old {
                self.replace(sheet, place, new);
            }
        }
    }

    /// Stores the result of a formula that may have several values.
    pub(super) fn spill(&mut self, sheet: usize, place: Place, mark: ArrayMark, result: Calculated<Evaluated<'_>>) {
        let Ok(index) = self.spills.formulas.binary_search(&(sheet, place)) else {
            return self.store(sheet, place, Err(Stop::doubt("its result has several values, which was not foreseen")));
        };
        if let Reach::Filled(area) = self.spills.expected[index] {
            self.change_all(sheet, area, CellState::Covered(index as u32), CellState::Blank);
            self.change_all(sheet, area, WAITING_CELL, CellState::Blank);
        }
        let size = match result {
            Ok(Evaluated::Array(array)) if matches!(mark, ArrayMark::Dynamic(_)) => Some(Matrix::Array(array).size()),
            _ => None,
        };
        let result =
            UNSTABLE.when(self.spills.is_given_up).and(CROSSED.when(self.spills.are_crossed[index])).and(result);
        let filled = result.and_then(|result| match result {
            Evaluated::One(value) => self.fill(sheet, place, mark, Matrix::Array(Array::new(&[value], 1, 1))),
            Evaluated::Array(array) => self.fill(sheet, place, mark, Matrix::Array(array)),
        });
        self.spills.are_crossed[index] |= filled == Err(CROSSED);
        let wanted = size.and_then(|(height, width)| Area::sized(place, height, width));
        let (area, reach): (_, fn(Area) -> Reach) = match filled {
            Ok(area) => (area, Reach::Filled),
            Err(_) => (wanted.unwrap_or(self.spills.limits[index]), Reach::Uncertain),
        };
        self.spills.found[index] = if area.cell_count() == 1 { Reach::OwnCell } else { reach(area) };
        match filled {
            Ok(area) => _ = self.session.arrays.insert((self.sheets[sheet].number, place), area),
            Err(stop) => self.store(sheet, place, Err(stop)),
        }
    }

    fn fill(&mut self, sheet: usize, place: Place, mark: ArrayMark, values: Matrix<'_>) -> Calculated<Area> {
        let cells = &self.sheets[sheet].cells;
        let program = cells.column(place.column).and_then(|column| column.program(place.row));
        let absorbs_errors = program.is_some_and(|program| program.absorbs_errors);
        let area = match mark {
            ArrayMark::Fixed(area) => area,
            _ => Area::sized(place, values.height(), values.width()).ok_or(BLOCKED)?,
        };
        self.session.spend(area.cell_count() * 16)?;
        Stop::Absent.when(!cells.has(area))?;
        if let ArrayMark::Dynamic(given) = mark {
            let is_own = |other: Place| other == place || given.is_some_and(|given| given.contains(other));
            let is_obstacle = |obstacle: &Area| obstacle.overlaps(&area);
            BLOCKED.when(area.cell_count() > 1 && cells.obstacles.iter().any(is_obstacle))?;
            BLOCKED.when(places(area).any(|other| !is_own(other) && !is_free(cells.state(other))))?;
            CROSSED.when(self.sheets[sheet].uncertain.iter().any(|other| may_cross(area, given, *other)))?;
        }
        // Each cell is also a change to undo, and a piece of XML.
        Stop::LIMIT.when(area.cell_count() > 1 && !self.take_room(area.cell_count() as usize * 48))?;
        for other in places(area) {
            if other == place || is_free(self.sheets[sheet].cells.state(other)) {
                let (row, column) = (other.row - place.row, u32::from(other.column - place.column));
                let is_in_doubt = absorbs_errors && !values.spreads_to(row, column);
                self.store(sheet, other, PAST_EDGE.when(is_in_doubt).map(|()| values.get_spread(row, column)));
            }
        }
        Ok(area)
    }
}
