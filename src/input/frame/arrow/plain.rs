//! The commonest arrays, whose values all become cells of one type, in loops that have nothing to decide.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::{ArrowPrimitiveType, Date32Type, Float64Type, Int32Type, Int64Type};
use arrow_schema::DataType;

use crate::batch::{CellType, ColumnCells};
use crate::model::date::{END, MARCH_1900, UNIX_EPOCH};
use crate::model::kind::NumberKind;
use crate::model::value::{LONG_INTEGERS, PackedF64, Value};

/// Does nothing if some value needs a look of its own.
pub(super) fn fill(cells: &mut ColumnCells, array: &dyn Array) -> Option<()> {
    let is_plain =
        |number: f64| (number == 0.0) | ((f64::MIN_POSITIVE <= number.abs()) & (number.abs() < LONG_INTEGERS.start));
    let is_day = |serial: f64| (MARCH_1900 as f64 <= serial) & (serial < END);
    match array.data_type() {
        DataType::Int32 => numbers::<Int32Type>(cells, array, NumberKind::Plain, f64::from, is_plain),
        DataType::Int64 => numbers::<Int64Type>(cells, array, NumberKind::Plain, |whole| whole as f64, is_plain),
        // The sum turns -0 into 0.
        DataType::Float64 => numbers::<Float64Type>(cells, array, NumberKind::Plain, |float| float + 0.0, is_plain),
        DataType::Date32 => {
            numbers::<Date32Type>(cells, array, NumberKind::Date, |days| f64::from(days) + UNIX_EPOCH as f64, is_day)
        }
        DataType::Boolean => {
            fill_valid(cells, array, CellType::Bool, array.as_boolean().values().iter().map(Value::Bool));
            Some(())
        }
        _ => None,
    }
}

fn numbers<T: ArrowPrimitiveType>(
    cells: &mut ColumnCells,
    array: &dyn Array,
    kind: NumberKind,
    number: impl Fn(T::Native) -> f64,
    fits: impl Fn(f64) -> bool,
) -> Option<()> {
    let numbers = array.as_primitive::<T>().values().iter().map(|&native| number(native));
    // What lies under a null is mostly 0. Anything else there only costs time.
    let all_fit = numbers.clone().fold(true, |all_fit, number| all_fit & fits(number));
    let values = numbers.map(|number| Value::Number(PackedF64(number), kind));
    all_fit.then(|| fill_valid(cells, array, CellType::Number(kind), values))
}

/// `values` has one for each row, null or not.
#[inline(always)]
fn fill_valid(cells: &mut ColumnCells, array: &dyn Array, cell_type: CellType, values: impl Iterator<Item = Value>) {
    match array.nulls().filter(|nulls| nulls.null_count() > 0) {
        None => cells.fill(cell_type, values.enumerate()),
        Some(nulls) => cells.fill(cell_type, values.enumerate().filter(|&(row, _)| nulls.is_valid(row))),
    }
}
