//! The results of a totals row, worked out as the rows pass, so that readers that do not calculate show them.

use std::ops::Range;

use crate::batch::{CellType, ColumnCells};
use crate::calculation::Scalar;
use crate::engine::{Engine, SheetId};
use crate::error::{Error, Kind, Result};
use crate::layout::cell::CheckedCell;
use crate::layout::warnings::Warnings;
use crate::model::column::Total;
use crate::model::kind::NumberKind;
use crate::model::reference::{Area, Place};
use crate::model::value::{ErrorValue, Value};
use crate::summary::CompensatedSum;

/// For the average of numbers that have no format.
pub(in crate::layout) const AVERAGE_FORMAT: &str = "#,##0.00";

#[derive(Debug, Clone)]
pub(super) struct RunningTotal {
    sum: CompensatedSum,
    min: f64,
    max: f64,
    numbers: u32,
    values: u32,
    /// The row and the kind of the lowest number, which decides how the total is displayed.
    last: Option<(u32, NumberKind)>,
    error: Option<ErrorValue>,
    /// Whether a formula without a stored result is among the cells.
    has_unknowns: bool,
}

/// The number of a total in SUBTOTAL, and its name in a table.
pub(super) fn function(total: &Total) -> Option<(u8, &'static str)> {
    match total {
        Total::Average => Some((1, "average")),
        Total::Count => Some((3, "count")),
        Total::Max => Some((4, "max")),
        Total::Min => Some((5, "min")),
        Total::Sum => Some((9, "sum")),
        Total::Label(_) | Total::Formula(_) => None,
    }
}

/// A total over formulas, whose result is known only at the end.
pub(in crate::layout) struct LateTotal {
    pub sheet: SheetId,
    pub data: Area,
    pub cell: String,
}

impl LateTotal {
    /// Warns if it is 0 only because the formulas give text.
    pub(in crate::layout) fn check(self, engine: &mut Engine, warnings: &mut Warnings) -> Result<()> {
        let total = Place::new(self.data.last.row + 1, self.data.last.column);
        let (mut is_zero, mut has_text, mut has_number) = (false, false, false);
        engine.read_back(self.sheet, (total.row..total.row + 1, usize::MAX), vec![total.column], |_, value| {
            is_zero = value == Scalar::Number(0.0)
        })?;
        if is_zero {
            engine.read_back(
                self.sheet,
                (self.data.first.row..total.row, usize::MAX),
                vec![total.column],
                |_, value| {
                    has_text |= matches!(value, Scalar::Text(text) if !text.is_empty());
                    has_number |= matches!(value, Scalar::Number(_));
                },
            )?;
        }
        if has_text && !has_number { warnings.add(only_text().at_cell(self.cell)) } else { Ok(()) }
    }
}

pub(super) fn only_text() -> Error {
    Error::new(Kind::Type, "this total is 0 because its column has no numbers; a total leaves text out")
}

/// The kind of the total of numbers of this kind.
pub(in crate::layout) fn result_kind(total: &Total, kind: NumberKind) -> NumberKind {
    match (total, kind) {
        (Total::Count, _) | (_, NumberKind::Whole) => NumberKind::Plain,
        (Total::Sum, _) if kind.is_date() => NumberKind::Plain,
        (Total::Sum, NumberKind::Time | NumberKind::UtcTime) | (_, NumberKind::NegativeDuration) => {
            NumberKind::Duration
        }
        _ => kind,
    }
}

impl RunningTotal {
    pub(super) fn new() -> Self {
        let (min, max) = (f64::INFINITY, f64::NEG_INFINITY);
        Self {
            sum: CompensatedSum::default(),
            min,
            max,
            numbers: 0,
            values: 0,
            last: None,
            error: None,
            has_unknowns: false,
        }
    }

    /// Of the cells in `rows`, but for the detailed ones.
    pub(super) fn of(cells: &ColumnCells, rows: &Range<u32>, arena: &str) -> Self {
        let mut total = Self::new();
        for vector in cells.vectors().filter(|vector| vector.cell_type != CellType::Detailed) {
            vector.each_value(
                rows,
                #[inline(always)]
                |row, value| total.add(row, value, arena),
            );
        }
        total
    }

    /// Adds the total of a batch that starts in the row `top`.
    pub(super) fn merge(&mut self, batch: &Self, top: u32) {
        self.sum.merge(batch.sum);
        (self.min, self.max) = (self.min.min(batch.min), self.max.max(batch.max));
        (self.error, self.has_unknowns) = (self.error.or(batch.error), self.has_unknowns || batch.has_unknowns);
        (self.numbers, self.values) = (self.numbers + batch.numbers, self.values + batch.values);
        self.last = self.last.max(batch.last.map(|(row, kind)| (top + row, kind)));
    }

    #[inline(always)]
    pub(super) fn add(&mut self, row: u32, value: Value, arena: &str) {
        self.values += u32::from(!matches!(value, Value::Blank));
        if let Value::Error(error) = value {
            self.error.get_or_insert(error);
        }
        let Some(number) = value.as_number(arena) else { return };
        self.sum.add(number);
        // No cell holds a NaN, which `min` and `max` would look for.
        self.min = if number < self.min { number } else { self.min };
        self.max = if number > self.max { number } else { self.max };
        self.numbers += 1;
        if self.last.is_none_or(|(last, _)| last < row) {
            self.last = Some((row, value.shown()));
        }
    }

    #[inline]
    pub(super) fn add_unknown(&mut self, count: usize) {
        (self.values, self.has_unknowns) = (self.values + count as u32, self.has_unknowns || count > 0);
    }

    pub(super) fn add_cell(&mut self, row: u32, cell: &CheckedCell<'_>) {
        match cell.formula() {
            Some(formula) if formula.is_subtotal => {}
            // An array's stored result is that of its first cell alone.
            Some(formula) if formula.may_spill() => self.add_unknown(1),
            Some(_) if cell.value == Value::Blank => self.add_unknown(1),
            _ => self.add(row, cell.value, &cell.arena),
        }
    }

    pub(super) fn has_unknowns(&self) -> bool {
        self.has_unknowns
    }

    pub(super) fn has_values_but_no_numbers(&self) -> bool {
        self.values > 0 && self.numbers == 0
    }

    /// Blank where it is not known.
    pub(super) fn result(&self, total: &Total) -> Value {
        let sum = self.sum.get();
        let number = match (total, self.error) {
            (Total::Count, _) => return Value::number(self.values.into()),
            _ if self.has_unknowns => return Value::Blank,
            (_, Some(error)) => return Value::Error(error),
            (Total::Average, _) if self.numbers == 0 => return Value::Error(ErrorValue::DIVISION),
            _ if self.numbers == 0 => 0.0,
            (Total::Average, _) => sum / f64::from(self.numbers),
            (Total::Min, _) => self.min,
            (Total::Max, _) => self.max,
            _ => sum,
        };
        match (Value::number(number), result_kind(total, self.last.map_or(NumberKind::Plain, |(_, kind)| kind))) {
            (Value::Number(days, _), NumberKind::Duration) => Value::Number(days, NumberKind::of_duration(days.0)),
            (Value::Number(number, _), kind) if kind != NumberKind::Plain => Value::Number(number, kind),
            (value, _) => value,
        }
    }
}
