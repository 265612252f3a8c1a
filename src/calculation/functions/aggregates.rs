//! SUM, COUNT and the others that need one look at each value.

use super::Body::Reads;
use super::totals::{RangeTotal, Skipped, Totals, add_cells};
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::values::{Matrix, Values};
use crate::calculation::{Calculated, Scalar, Stop};
use crate::model::value::ErrorValue;

pub(super) const TABLE: FunctionTable = &[
    ("AVERAGE", Reads(|call| aggregate(call, RangeTotal::Average))),
    ("AVERAGEA", Reads(average_of_all)),
    ("COUNT", Reads(|call| aggregate(call, RangeTotal::Count))),
    ("COUNTA", Reads(|call| aggregate(call, RangeTotal::CountAll))),
    ("MAX", Reads(|call| aggregate(call, RangeTotal::Max))),
    ("MIN", Reads(|call| aggregate(call, RangeTotal::Min))),
    ("PRODUCT", Reads(|call| Ok(product(&call.numbers(call.values)?).into()))),
    ("SUM", Reads(|call| aggregate(call, RangeTotal::Sum))),
    ("SUMPRODUCT", Reads(sum_product)),
    ("SUMSQ", Reads(|call| Ok(call.numbers(call.values)?.iter().map(|number| number * number).sum::<f64>().into()))),
];

fn aggregate<'a>(call: &Arguments<'a, '_, '_>, aggregate: RangeTotal) -> Returned<'a> {
    let mut totals = Totals::default();
    for &values in call.values {
        match values {
            Values::Matrix(Matrix::Cells(cells)) => add_cells(call, &mut totals, cells, Skipped::default())?,
            Values::Union(all) => all.iter().try_for_each(|&cells| {
                add_cells(call, &mut totals, cells, Skipped::default()).and_then(|()| totals.check(aggregate))
            })?,
            Values::Missing => totals.add(0, Scalar::Number(0.0)),
            _ => call.each(values, &mut |value| {
                // Some functions count a blank that is not in a cell as 0.
                Stop::UNDOCUMENTED.when(value == Scalar::Blank && aggregate != RangeTotal::Sum)?;
                let is_typed = matches!(values, Values::One(_)) && aggregate != RangeTotal::CountAll;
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

pub(super) fn product(numbers: &[f64]) -> f64 {
    if numbers.is_empty() { 0.0 } else { numbers.iter().product() }
}

/// Text in a range counts as 0, and `TRUE` as 1.
fn average_of_all<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let mut totals = Totals::default();
    for &values in call.values {
        call.each(values, &mut |value| {
            let number = match (value, values) {
                (Scalar::Blank, _) | (Scalar::Text(_) | Scalar::Bool(_), Values::Matrix(Matrix::Array(_))) => {
                    return Err(Stop::UNDOCUMENTED);
                }
                (Scalar::Text(_), Values::Matrix(_) | Values::Union(_)) => 0.0,
                _ => value.to_number()?,
            };
            totals.add(0, Scalar::Number(number));
            Ok(())
        })?;
    }
    totals.result(RangeTotal::Average)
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
