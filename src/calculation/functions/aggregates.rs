//! SUM, COUNT and the others that need one look at each value.

use super::Body::Reads;
use super::cache::FEWEST_CELLS;
use super::statistics::{Population, variance};
use super::{Arguments, Returned, Table};
use crate::calculation::cells::{CellState, Column};
use crate::calculation::evaluator::sum_to_zero;
use crate::calculation::values::{Matrix, Reference, Values};
use crate::calculation::{Calculated, Scalar, Stop};
use crate::model::reference::Place;
use crate::model::value::ErrorValue;

pub(super) const TABLE: Table = &[
    ("AVERAGE", Reads(|call| aggregate(call, Aggregate::Average))),
    ("COUNT", Reads(|call| aggregate(call, Aggregate::Count))),
    ("COUNTA", Reads(|call| aggregate(call, Aggregate::CountAll))),
    ("MAX", Reads(|call| aggregate(call, Aggregate::Max))),
    ("MIN", Reads(|call| aggregate(call, Aggregate::Min))),
    ("PRODUCT", Reads(|call| Ok(product(&call.numbers(call.values)?).into()))),
    ("SUBTOTAL", Reads(subtotal)),
    ("SUM", Reads(|call| aggregate(call, Aggregate::Sum))),
    ("SUMPRODUCT", Reads(sum_product)),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aggregate {
    Average,
    Count,
    CountAll,
    Max,
    Min,
    Sum,
}

/// The cells that are left out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Skipped {
    None,
    Subtotals,
    SubtotalsAndHidden,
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
    #[inline(always)]
    pub(super) fn add(&mut self, row: u32, value: Scalar<'_>) {
        self.values += 1;
        match value {
            Scalar::Number(number) => {
                (self.numbers, self.sum, self.last) = (self.numbers + 1, self.sum + self.last, number);
                self.min = if number < self.min { number } else { self.min };
                self.max = if number > self.max { number } else { self.max };
            }
            Scalar::Error(error) => self.error = self.error.or(Some((row, error))),
            _ => {}
        }
    }

    /// Adds a column that is right of those so far.
    fn merge(&mut self, other: Self) {
        if other.numbers > 0 {
            (self.sum, self.last) = (self.sum + self.last + other.sum, other.last);
        }
        (self.numbers, self.values) = (self.numbers + other.numbers, self.values + other.values);
        (self.min, self.max) = (self.min.min(other.min), self.max.max(other.max));
        self.error = self.error.into_iter().chain(other.error).min_by_key(|&(row, _)| row);
    }

    fn check(&self, aggregate: Aggregate) -> Calculated<()> {
        let error = self.error.filter(|_| !matches!(aggregate, Aggregate::Count | Aggregate::CountAll));
        error.map_or(Ok(()), |(_, error)| Err(Stop::Error(error)))
    }

    pub(super) fn result<'a>(&self, aggregate: Aggregate) -> Returned<'a> {
        self.check(aggregate)?;
        let sum = sum_to_zero(self.sum, self.last);
        Ok(Values::from(match aggregate {
            Aggregate::Count => self.numbers as f64,
            Aggregate::CountAll => self.values as f64,
            Aggregate::Average => Stop::DIVISION.when(self.numbers == 0).map(|()| sum / self.numbers as f64)?,
            _ if self.numbers == 0 => 0.0,
            Aggregate::Max => self.max,
            Aggregate::Min => self.min,
            Aggregate::Sum => sum,
        }))
    }
}

impl Skipped {
    #[inline(always)]
    fn has(self, cells: Reference<'_>, column: &Column, row: u32) -> bool {
        self != Self::None
            && (column.is_subtotal(row) || (self == Self::SubtotalsAndHidden && cells.sheet.cells.hidden.contains(row)))
    }
}

fn add_cells(call: &Arguments<'_, '_, '_>, all: &mut Totals, cells: Reference<'_>, skipped: Skipped) -> Calculated<()> {
    let (cache, rows, height) = (&call.evaluator.session.ranges.columns, cells.rows(), cells.area.height());
    let add = |totals: &mut Totals, column: &Column, row, state| {
        if state != CellState::Blank && !skipped.has(cells, column, row) {
            totals.add(row, column.scalar(state));
        }
    };
    if height < FEWEST_CELLS {
        call.spend(cells.columns().count() as u64 * u64::from(height) * 2)?;
        // Row by row, as Excel adds them. In a longer range only the last digits differ for it.
        for (row, column) in rows.flat_map(|row| cells.columns().map(move |(_, column)| (row, column))) {
            add(all, column, row, column.state(row));
        }
        return Ok(());
    }
    for (number, column) in cells.columns() {
        let key = (cells.sheet.number, Place::new(rows.start, number), skipped);
        let (done, mut totals) = cache.get(&key, height);
        call.spend(column.end().min(rows.end).saturating_sub(rows.start + done).into())?;
        column.states(rows.start + done..rows.end).for_each(|(row, state)| add(&mut totals, column, row, state));
        cache.set(key, height, totals);
        all.merge(totals);
    }
    Ok(())
}

fn aggregate<'a>(call: &Arguments<'a, '_, '_>, aggregate: Aggregate) -> Returned<'a> {
    let mut totals = Totals::default();
    for &values in call.values {
        match values {
            Values::Matrix(Matrix::Cells(cells)) => add_cells(call, &mut totals, cells, Skipped::None)?,
            Values::Union(all) => all.iter().try_for_each(|&cells| {
                add_cells(call, &mut totals, cells, Skipped::None).and_then(|()| totals.check(aggregate))
            })?,
            Values::Missing => totals.add(0, Scalar::Number(0.0)),
            _ => call.each(values, &mut |value| {
                // Some functions count a blank that is not in a cell as 0.
                Stop::UNDOCUMENTED.when(value == Scalar::Blank && aggregate != Aggregate::Sum)?;
                let is_typed = matches!(values, Values::One(_)) && aggregate != Aggregate::CountAll;
                let value = match is_typed.then(|| value.to_number()) {
                    None => value,
                    Some(Err(Stop::Error(error))) => Scalar::Error(error),
                    Some(number) => Scalar::Number(number?),
                };
                totals.add(0, value);
                Ok(())
            })?,
        }
        totals.check(aggregate)?;
    }
    totals.result(aggregate)
}

fn product(numbers: &[f64]) -> f64 {
    if numbers.is_empty() { 0.0 } else { numbers.iter().product() }
}

fn subtotal<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (code, skipped) = match call.whole(0)? {
        code @ 1..=11 => (code, Skipped::Subtotals),
        code @ 101..=111 => (code - 100, Skipped::SubtotalsAndHidden),
        _ => return Err(Stop::VALUE),
    };
    let mut references = Vec::new();
    for index in 1..call.len() {
        match call.values[index] {
            Values::Union(all) => references.extend(all),
            _ => references.push(call.cells(index)?),
        }
    }
    let aggregate = match code {
        1 => Aggregate::Average,
        2 => Aggregate::Count,
        3 => Aggregate::CountAll,
        4 => Aggregate::Max,
        5 => Aggregate::Min,
        _ => Aggregate::Sum,
    };
    let mut totals = Totals::default();
    for &cells in &references {
        add_cells(call, &mut totals, cells, skipped)?;
        totals.check(aggregate)?;
    }
    if matches!(code, 1..=5 | 9) {
        return totals.result(aggregate);
    }
    let mut numbers = Vec::new();
    for cells in references {
        call.spend(call.evaluator.stored_count(cells) * 4)?;
        for (_, column) in cells.columns() {
            let states = column.states(cells.rows()).filter(|&(row, _)| !skipped.has(cells, column, row));
            numbers
                .extend(states.filter_map(|(_, state)| if let CellState::Number(n) = state { Some(n) } else { None }));
        }
    }
    Ok(Values::from(match code {
        6 => product(&numbers),
        7 => variance(&numbers, Population::Sample)?.sqrt(),
        8 => variance(&numbers, Population::Whole)?.sqrt(),
        10 => variance(&numbers, Population::Sample)?,
        _ => variance(&numbers, Population::Whole)?,
    }))
}

fn sum_product<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let matrices = (0..call.len()).map(|index| call.matrix(index)).collect::<Calculated<Vec<_>>>()?;
    let (height, width) = matrices[0].size();
    Stop::VALUE.when(matrices.iter().any(|matrix| matrix.size() != (height, width)))?;
    let is_number = |value| matches!(value, Scalar::Number(_) | Scalar::Error(_));
    Stop::UNDOCUMENTED.when((height, width) == (1, 1) && !matrices.iter().all(|matrix| is_number(matrix.at(0))))?;
    let rows = matrices.iter().map(Matrix::stored_rows).max().unwrap_or(1);
    call.spend(u64::from(rows) * u64::from(width) * matrices.len() as u64 * 4)?;
    let mut sum = 0.0;
    for (row, column) in (0..rows).flat_map(|row| (0..width).map(move |column| (row, column))) {
        let mut product = if row + 1 == rows { f64::from(height - row) } else { 1.0 };
        for matrix in &matrices {
            product *= match matrix.get(row, column) {
                Scalar::Number(number) => number,
                Scalar::Error(error) => return Err(only_error(&matrices, rows, error)),
                _ => 0.0,
            };
        }
        sum += product;
    }
    Ok(sum.into())
}

/// `error` is the first that was met, which is Excel's too unless another array has a different one.
fn only_error(matrices: &[Matrix<'_>], rows: u32, error: ErrorValue) -> Stop {
    let first_error = |matrix: &Matrix<'_>| matrix.items(rows).find_map(|value| value.checked().err());
    let is_alone = matrices.iter().filter_map(first_error).all(|first| first == Stop::Error(error));
    if is_alone { Stop::Error(error) } else { Stop::TWO_ERRORS }
}
