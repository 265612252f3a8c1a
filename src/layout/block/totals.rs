//! The results of a totals row, worked out as the rows pass, so that readers that do not calculate show them.

use std::ops::Range;

use crate::batch::{CellType, ColumnCells};
use crate::calculation::Scalar;
use crate::engine::SheetId;
use crate::error::{Error, Kind, Result};
use crate::layout::cell::CheckedCell;
use crate::layout::state::CellWriter;
use crate::model::column::Total;
use crate::model::kind::NumberKind;
use crate::model::reference::Area;
use crate::model::value::{ErrorValue, Value};
use crate::store::{scalar, value_of};
use crate::summary::{Aggregate, Tally};

/// For the average of numbers that have no format.
pub(crate) const AVERAGE_FORMAT: &str = "#,##0.00";

#[derive(Debug, Clone, Default)]
pub(super) struct RunningTotal {
    tally: Tally,
    /// The row and the kind of the lowest number, which decides how the total is displayed.
    last: Option<(u32, NumberKind)>,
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
    pub(in crate::layout) fn check(self, writer: &mut CellWriter) -> Result<()> {
        let (column, total) = (self.data.last.column, self.data.last.row + 1);
        let (store, mut around) = writer.store();
        let (mut is_zero, mut has_text, mut has_number) = (false, false, false);
        // The total is in the last chunk, and mostly settles it.
        for chunk in store.chunks(self.sheet, &(self.data.first.row..total + 1), &[column], &mut around)?.iter().rev() {
            chunk.read(&[column], &around.engine.strings.reader())?.each_cell(column, |cell| {
                match (cell.row == total, scalar(cell.value, cell.arena)) {
                    (true, value) => is_zero = value == Scalar::Number(0.0),
                    (false, _) if !self.data.rows().contains(&cell.row) => {}
                    (false, Scalar::Text(text)) => has_text |= !text.is_empty(),
                    (false, value) => has_number |= matches!(value, Scalar::Number(_)),
                }
            });
            if !is_zero || has_number {
                return Ok(());
            }
        }
        if has_text { writer.warnings.add(only_text().at_cell(self.cell)) } else { Ok(()) }
    }
}

pub(super) fn only_text() -> Error {
    Error::new(Kind::Type, "this total is 0 because its column has no numbers; a total leaves text out")
}

/// The kind of the total of numbers of this kind.
pub(crate) fn result_kind(total: &Total, kind: NumberKind) -> NumberKind {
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
    /// Of the cells in `rows`, but for the detailed ones.
    pub(super) fn of(cells: &ColumnCells, rows: &Range<u32>, arena: &str) -> Self {
        let mut total = Self::default();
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
        self.tally.merge(&batch.tally);
        self.has_unknowns |= batch.has_unknowns;
        self.last = self.last.max(batch.last.map(|(row, kind)| (top + row, kind)));
    }

    #[inline(always)]
    pub(super) fn add(&mut self, row: u32, value: Value, arena: &str) {
        let scalar = scalar(value, arena);
        self.tally.add(scalar);
        if matches!(scalar, Scalar::Number(_)) && self.last.is_none_or(|(last, _)| last < row) {
            self.last = Some((row, value.shown()));
        }
    }

    #[inline]
    pub(super) fn add_unknown(&mut self, count: usize) {
        self.tally.values += count as u64;
        self.has_unknowns |= count > 0;
    }

    pub(super) fn add_cell(&mut self, row: u32, cell: &CheckedCell<'_>) {
        match cell.formula() {
            Some(formula) if formula.is_subtotal => {}
            // An array's stored result is that of its first cell alone.
            Some(formula) if formula.may_spill() => self.add_unknown(1),
            Some(_) if cell.value == Value::Blank => self.add_unknown(1),
            // A formula that gives empty text is counted, unlike an empty cell.
            Some(_) if scalar(cell.value, &cell.arena) == Scalar::Text("") => self.tally.values += 1,
            _ => self.add(row, cell.value, &cell.arena),
        }
    }

    pub(super) fn has_values_but_no_numbers(&self) -> bool {
        self.tally.values > 0 && self.tally.numbers == 0
    }

    /// Blank where it is not known.
    pub(super) fn result(&self, total: &Total) -> Value {
        let aggregate = match total {
            Total::Count => Aggregate::Count,
            _ if self.has_unknowns => return Value::Blank,
            Total::Average => Aggregate::Average,
            Total::Min => Aggregate::Min,
            Total::Max => Aggregate::Max,
            _ => Aggregate::Sum,
        };
        let value = match self.tally.result(aggregate) {
            Scalar::Blank if aggregate == Aggregate::Average => Value::Error(ErrorValue::DIVISION),
            Scalar::Blank => Value::number(0.0),
            other => value_of(other, &mut String::new()),
        };
        match (value, result_kind(total, self.last.map_or(NumberKind::Plain, |(_, kind)| kind))) {
            (Value::Number(days, _), NumberKind::Duration) => Value::Number(days, NumberKind::of_duration(days.0)),
            (Value::Number(number, _), kind) if kind != NumberKind::Plain => Value::Number(number, kind),
            (value, _) => value,
        }
    }
}
