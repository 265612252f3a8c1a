//! The commonest arrays, whose values all become cells of one type, in loops that have nothing to decide.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::{ArrowPrimitiveType, Date32Type, Float64Type, Int32Type, Int64Type};
use arrow_schema::DataType;

use crate::batch::{CellType, ColumnCells};
use crate::cpu::with_best_instructions;
use crate::model::date::{END, MARCH_1900, UNIX_EPOCH};
use crate::model::kind::NumberKind;
use crate::model::value::{LONG_INTEGERS, PackedF64, Value};

/// Does nothing if some value needs a look of its own.
pub(super) fn fill(cells: &mut ColumnCells, array: &dyn Array) -> Option<()> {
    let is_plain =
        |float: f64| (float == 0.0) | ((f64::MIN_POSITIVE <= float.abs()) & (float.abs() < LONG_INTEGERS.start));
    let is_short = |whole: i64| whole.unsigned_abs() < LONG_INTEGERS.start as u64;
    let serial = |days: i32| i64::from(days) + UNIX_EPOCH;
    let is_day = |days| (MARCH_1900..END as i64).contains(&serial(days));
    match array.data_type() {
        DataType::Int32 => numbers::<Int32Type>(cells, array, NumberKind::Plain, f64::from, |_| true),
        DataType::Int64 => numbers::<Int64Type>(cells, array, NumberKind::Plain, |whole| whole as f64, is_short),
        // The sum turns -0 into 0.
        DataType::Float64 => numbers::<Float64Type>(cells, array, NumberKind::Plain, |float| float + 0.0, is_plain),
        DataType::Date32 => numbers::<Date32Type>(cells, array, NumberKind::Date, |days| serial(days) as f64, is_day),
        DataType::Boolean => {
            let bits = array.as_boolean().values();
            fill_valid(cells, array, CellType::Bool, (0..bits.len()).map(|row| Value::Bool(bits.value(row))));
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
    fits: impl Fn(T::Native) -> bool,
) -> Option<()> {
    let natives: &[T::Native] = &array.as_primitive::<T>().values()[..];
    // What lies under a null is mostly 0. Anything else there only costs time.
    let all_fit = with_best_instructions(
        #[inline(always)]
        || natives.iter().fold(true, |all_fit, &native| all_fit & fits(native)),
    );
    let values = natives.iter().map(move |&native| Value::Number(PackedF64(number(native)), kind));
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
