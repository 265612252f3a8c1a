//! Adds up values, and the cells of ranges.

use super::cache::{FEWEST_CELLS, LONG_RANGE};
use super::ordered::TotalsTree;
use super::{Arguments, Returned};
use crate::calculation::cells::{CellState, ValueColumn};
use crate::calculation::evaluator::sum_to_zero;
use crate::calculation::values::{Reference, Values};
use crate::calculation::{Calculated, Scalar, Stop};
use crate::model::reference::Place;
use crate::model::value::ErrorValue;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RangeTotal {
    Average,
    Count,
    CountAll,
    Max,
    Min,
    Sum,
}

/// The cells that are left out.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Skipped {
    pub subtotals: bool,
    pub hidden: bool,
    pub errors: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Totals {
    numbers: u64,
    pub values: u64,
    /// Of all numbers but the last.
    sum: f64,
    last: f64,
    min: f64,
    max: f64,
    /// The first one, and its row.
    error: Option<(u32, ErrorValue)>,
}

impl Default for Totals {
    fn default() -> Self {
        Self { numbers: 0, values: 0, sum: 0.0, last: 0.0, min: f64::INFINITY, max: f64::NEG_INFINITY, error: None }
    }
}

impl Totals {
    /// Of so many values that are no numbers.
    pub(super) fn of_count(values: u64) -> Self {
        Self { values, ..Self::default() }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, row: u32, value: Scalar<'_>) {
        self.values += 1;
        match value {
            Scalar::Number(number) => {
                (self.numbers, self.sum, self.last) = (self.numbers + 1, self.sum + self.last, number);
                self.min = if number < self.min { number } else { self.min };
                self.max = if number > self.max { number } else { self.max };
            }
            Scalar::Error(error) => self.add_error(Some((row, error))),
            _ => {}
        }
    }

    #[inline(always)]
    fn add_error(&mut self, error: Option<(u32, ErrorValue)>) {
        if error.is_some_and(|(row, _)| self.error.is_none_or(|(first, _)| row < first)) {
            self.error = error;
        }
    }

    /// Whether so little is left of the sum that another order of adding would show in it.
    pub(super) fn all_but_cancel(&self) -> bool {
        self.min < 0.0 && self.max > 0.0 && (self.sum + self.last).abs() < self.max.max(-self.min) * 1e-6
    }

    /// Of errors in the same row, its own comes first.
    #[inline]
    pub(super) fn merge(&mut self, other: Self) {
        if other.numbers > 0 {
            (self.sum, self.last) = (self.sum + self.last + other.sum, other.last);
        }
        (self.numbers, self.values) = (self.numbers + other.numbers, self.values + other.values);
        (self.min, self.max) = (self.min.min(other.min), self.max.max(other.max));
        self.add_error(other.error);
    }

    pub(super) fn check(&self, aggregate: RangeTotal) -> Calculated<()> {
        let error = self.error.filter(|_| !matches!(aggregate, RangeTotal::Count | RangeTotal::CountAll));
        error.map_or(Ok(()), |(_, error)| Err(Stop::Error(error)))
    }

    pub(super) fn result<'a>(&self, aggregate: RangeTotal) -> Returned<'a> {
        self.check(aggregate)?;
        let sum = sum_to_zero(self.sum, self.last);
        Ok(Values::from(match aggregate {
            RangeTotal::Count => self.numbers as f64,
            RangeTotal::CountAll => self.values as f64,
            RangeTotal::Average => Stop::DIVISION.when(self.numbers == 0).map(|()| sum / self.numbers as f64)?,
            _ if self.numbers == 0 => 0.0,
            RangeTotal::Max => self.max,
            RangeTotal::Min => self.min,
            RangeTotal::Sum => sum,
        }))
    }
}

impl Skipped {
    /// The value of a cell that is in this state, unless it is blank or left out.
    #[inline(always)]
    pub(super) fn value<'a>(
        self,
        cells: Reference<'_>,
        column: &'a ValueColumn,
        row: u32,
        state: CellState,
    ) -> Option<Scalar<'a>> {
        let is_skipped = state == CellState::Blank
            || (self.errors && matches!(state, CellState::Error(_)))
            || (self.subtotals && column.is_subtotal(row))
            || ((self.hidden || (self.subtotals && cells.sheet.cells.is_filtered))
                && cells.sheet.cells.hidden.contains(row));
        (!is_skipped).then(|| column.scalar(state))
    }
}

pub(super) fn add_cells(
    call: &Arguments<'_, '_, '_>,
    all: &mut Totals,
    cells: Reference<'_>,
    skipped: Skipped,
) -> Calculated<()> {
    if cells.area.height() >= FEWEST_CELLS {
        for (number, column) in cells.columns() {
            all.merge(column_totals(call, cells, (number, column), skipped)?);
        }
        return Ok(());
    }
    call.spend(cells.columns().count() as u64 * u64::from(cells.area.height()) * 2)?;
    // Row by row, as Excel adds them. In a longer range only the last digits differ for it.
    for row in cells.rows() {
        for (_, column) in cells.columns() {
            if let Some(value) = skipped.value(cells, column, row, column.state(row)) {
                all.add(row, value);
            }
        }
    }
    Ok(())
}

/// Of one column of `cells`. It goes on from a shorter range with the same first cell, or else takes the column's tree.
fn column_totals(
    call: &Arguments<'_, '_, '_>,
    cells: Reference<'_>,
    (number, column): (u16, &ValueColumn),
    skipped: Skipped,
) -> Calculated<Totals> {
    let (cache, rows, height) = (&call.evaluator.session.ranges, cells.rows(), cells.area.height());
    let key = (cells.sheet.number, Place::new(rows.start, number), skipped);
    let (done, mut totals) = cache.columns.get(&key, height);
    let (end, length) = (column.end().min(rows.end), column.end());
    let unread = end.saturating_sub(rows.start + done);
    if unread > FEWEST_CELLS && length >= LONG_RANGE && column.is_calculated() {
        let item = |row: usize| Some((row as u32, skipped.value(cells, column, row as u32, column.state(row as u32))?));
        let make = || call.spend(u64::from(length) * 2).map(|()| TotalsTree::new(length as usize, item));
        let tree = cache.trees.get_if_often((key.0, number, skipped), (length.into(), unread.into()), make)?;
        if let Some(totals) = tree.and_then(|tree| tree.totals(rows.start as usize..end as usize, item)) {
            return Ok(totals);
        }
    }
    call.spend(unread.into())?;
    for (row, state) in column.states(rows.start + done..rows.end) {
        if let Some(value) = skipped.value(cells, column, row, state) {
            totals.add(row, value);
        }
    }
    cache.columns.set(key, height, totals);
    Ok(totals)
}
