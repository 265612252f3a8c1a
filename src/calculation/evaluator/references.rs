//! Reading cells, and the operators on references.

use super::{Evaluator, Mode};
use crate::calculation::cells::{CellState, NumberedSheet, ValueColumn, position};
use crate::calculation::program::{Node, RangeNode};
use crate::calculation::values::{Matrix, Reference, Values};
use crate::calculation::{Calculated, Doubt, Scalar, Stop};
use crate::formula::tree::{Joint, NoAddress};
use crate::model::reference::{Area, Place};
use crate::model::value::ErrorValue;

const DEPENDENT: Stop = Stop::Doubt(Doubt::Dependent);

impl<'a> Evaluator<'a, '_> {
    #[inline(always)]
    pub(super) fn reference(&self, range: &RangeNode) -> Calculated<Reference<'a>> {
        let sheet = match range.sheet {
            None => self.own,
            Some(number) => &self.sheets[position(self.sheets, number).ok_or(Stop::Absent)?],
        };
        Ok(Reference { sheet, area: range.area(self.place.row) })
    }

    #[inline(always)]
    pub(super) fn read(&self, sheet: &'a NumberedSheet, place: Place) -> Calculated<Scalar<'a>> {
        match (sheet.cells.state(place), sheet.cells.column(place.column)) {
            (CellState::Number(number), _) => Ok(Scalar::Number(number)),
            (CellState::Blank, _) => {
                DEPENDENT.when(sheet.uncertain.iter().any(|area| area.contains(place))).map(|()| Scalar::Blank)
            }
            (state @ (CellState::Text(_) | CellState::Bool(_) | CellState::Error(_)), Some(column)) => {
                Ok(column.scalar(state))
            }
            (state, Some(column)) => Err(self.stop_at(column, state, Reference { sheet, area: place.into() })),
            (_, None) => Err(Stop::Absent),
        }
    }

    /// What it means that a cell without a value is needed, along with the others of `cells`.
    #[cold]
    fn stop_at(&self, column: &ValueColumn, state: CellState, cells: Reference<'a>) -> Stop {
        match state {
            CellState::Waiting(_) => Stop::Doubt(Doubt::Cycle),
            CellState::Pending(_) | CellState::Covered(_) => {
                self.session.awaited.set(cells.key());
                Stop::Waiting
            }
            CellState::Doubt(index) if column.doubt(index) == Doubt::Limit => Stop::LIMIT,
            CellState::Doubt(_) => DEPENDENT,
            _ => Stop::Absent,
        }
    }

    /// Stops unless each of the cells has its value.
    #[inline]
    pub(in crate::calculation) fn check(&self, cells: Reference<'a>) -> Calculated<()> {
        if cells.area.first == cells.area.last {
            return self.read(cells.sheet, cells.area.first).map(drop);
        }
        self.spend(cells.area.width().into())?;
        Stop::Absent.when(!cells.sheet.cells.has(cells.area))?;
        for (number, column) in cells.columns().filter(|(_, column)| !column.has_all_values()) {
            self.check_column(cells, number, column)?;
        }
        for area in cells.sheet.uncertain.iter().filter_map(|area| area.intersection(&cells.area)) {
            let part = Reference { area, ..cells };
            self.spend(self.stored_count(part))?;
            let states = part.columns().flat_map(|(_, column)| column.states(part.rows()));
            DEPENDENT
                .when((states.filter(|&(_, state)| state != CellState::Blank).count() as u64) < area.cell_count())?;
        }
        Ok(())
    }

    /// How many of its cells there are to read.
    pub(in crate::calculation) fn stored_count(&self, cells: Reference<'a>) -> u64 {
        let rows = cells.rows();
        cells.columns().map(|(_, column)| u64::from(column.end().min(rows.end).saturating_sub(rows.start))).sum()
    }

    fn check_column(&self, cells: Reference<'a>, number: u16, column: &ValueColumn) -> Calculated<()> {
        let rows = cells.rows();
        let mut checked = self.session.checked.borrow_mut();
        let known = checked.entry((cells.sheet.number, number)).or_insert(0..0);
        if !(known.start..=known.end).contains(&rows.start) {
            *known = rows.start..rows.start;
        }
        if rows.end <= known.end {
            return Ok(());
        }
        let found = column.first_without_value(known.end..rows.end);
        let end = found.map_or(rows.end, |(row, _)| row);
        let steps = end.min(column.end()).saturating_sub(std::mem::replace(&mut known.end, end));
        self.spend(steps.into())?;
        let Some((row, state)) = found else { return Ok(()) };
        let first = Place::new(if number == cells.area.last.column { row } else { rows.start }, number);
        let rest = Reference { area: Area { first, ..cells.area }, ..cells };
        let stop = self.stop_at(column, state, rest);
        self.spend(if stop == Stop::Waiting { self.stored_count(rest) } else { 0 })?;
        Err(stop)
    }

    /// `@`: the cell in the formula's own row or column, or an array's first item.
    pub(super) fn single(&self, values: Values<'a>) -> Calculated<Values<'a>> {
        let Values::Matrix(Matrix::Cells(Reference { sheet, area })) = values else {
            return self.first(values).map(Values::One);
        };
        let own = self.place();
        let row = if area.height() == 1 { area.first.row } else { own.row };
        let place = Place::new(row, if area.width() == 1 { area.first.column } else { own.column });
        Stop::VALUE.when(!area.contains(place))?;
        Ok(Reference { sheet, area: place.into() }.into())
    }

    /// The cells that a text names, in the style of `A1`.
    pub(in crate::calculation) fn addressed(&self, text: &str) -> Calculated<Values<'a>> {
        let addresses = self.program.addresses.as_ref().ok_or(Stop::Absent)?;
        let (number, area) = addresses.find(text, self.own.number).map_err(|failure| match failure {
            NoAddress::Invalid => Stop::REF,
            NoAddress::Unknown => Stop::doubt("INDIRECT is given a text that is left for Excel to look up"),
        })?;
        let sheet = &self.sheets[position(self.sheets, number).ok_or(Stop::Absent)?];
        Ok(Reference { sheet, area }.into())
    }

    /// `#`: the cells that a formula has filled.
    pub(super) fn spilled(&self, values: Values<'a>) -> Calculated<Values<'a>> {
        let Values::Matrix(Matrix::Cells(Reference { sheet, area })) = values else { return Err(Stop::UNDOCUMENTED) };
        self.read(sheet, area.first)?;
        let area = *self.session.arrays.get(&(sheet.number, area.first)).ok_or(Stop::UNDOCUMENTED)?;
        Ok(Reference { sheet, area }.into())
    }

    pub(super) fn joined(&self, joint: Joint, parts: &'a [Node], mode: Mode) -> Calculated<Values<'a>> {
        let mut references = Vec::new();
        for part in parts {
            match self.evaluate(part, mode)? {
                Values::Matrix(Matrix::Cells(cells)) => references.push(cells),
                Values::Union(all) if joint == Joint::Union => references.extend(all),
                Values::One(Scalar::Error(error)) => return Err(Stop::Error(error)),
                _ => return Err(Stop::UNDOCUMENTED),
            }
        }
        if joint == Joint::Union {
            self.spend(references.len() as u64)?;
            return Ok(Values::Union(self.scratch.alloc_slice_copy(&references)));
        }
        let mut result = references[0];
        for other in references {
            Stop::UNDOCUMENTED.when(other.sheet.number != result.sheet.number)?;
            result.area = match joint {
                Joint::Range => result.area.joined(Some(other.area)),
                _ => result.area.intersection(&other.area).ok_or(Stop::Error(ErrorValue::NULL))?,
            };
        }
        Ok(result.into())
    }
}
