//! Functions that cut arrays, join them, or lay them out in one line.

use super::Body::Reads;
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::values::Matrix;
use crate::calculation::{Calculated, Scalar, Stop};
use crate::model::value::ErrorValue;

pub(super) const TABLE: FunctionTable = &[
    ("DROP", Reads(|call| cut(call, |count, length| if count < 0 { (0, length + count) } else { (count, length) }))),
    ("HSTACK", Reads(|call| stack(call, Dimension::Across))),
    ("TAKE", Reads(|call| cut(call, |count, length| if count < 0 { (length + count, length) } else { (0, count) }))),
    ("TOCOL", Reads(|call| flatten(call, Dimension::Down))),
    ("TOROW", Reads(|call| flatten(call, Dimension::Across))),
    ("VSTACK", Reads(|call| stack(call, Dimension::Down))),
];

#[derive(Clone, Copy)]
enum Dimension {
    Down,
    Across,
}

impl Dimension {
    /// Turns a row and a column into what is along it and what is beside it, or back.
    fn turned(self, (first, second): (u32, u32)) -> (u32, u32) {
        match self {
            Self::Down => (first, second),
            Self::Across => (second, first),
        }
    }
}

/// `kept` is given the count that is asked for and how many lines there are. It says where the result starts and ends.
fn cut<'a>(call: &Arguments<'a, '_, '_>, kept: fn(i64, i64) -> (i64, i64)) -> Returned<'a> {
    let matrix = call.matrix(0)?;
    let span = |index: usize, length: u32| {
        let length = i64::from(length);
        let (start, end) =
            if call.has(index) { kept(call.whole(index)?.clamp(-length, length), length) } else { (0, length) };
        Stop::CALC.when(start >= end).map(|()| (start as u32, (end - start) as u32))
    };
    let ((top, height), (left, width)) = (span(1, matrix.height())?, span(2, matrix.width())?);
    Ok(matrix.part((top, left), (height, width)).into())
}

/// Shorter arrays are filled up with `#N/A`.
fn stack<'a>(call: &Arguments<'a, '_, '_>, axis: Dimension) -> Returned<'a> {
    // Each array with where it starts.
    let (mut parts, mut length, mut breadth) = (Vec::<(u32, Matrix<'a>)>::new(), 0_u32, 0);
    for (index, &values) in call.values.iter().enumerate() {
        Stop::UNDOCUMENTED.when(!call.has(index))?;
        let matrix = call.evaluator.matrix(values)?;
        let (along, beside) = axis.turned(matrix.size());
        parts.push((length, matrix));
        (length, breadth) = (length.saturating_add(along), breadth.max(beside));
    }
    let (height, width) = axis.turned((length, breadth));
    call.evaluator.array(height, width, |row, column| {
        let (along, beside) = axis.turned((row, column));
        let (start, matrix) = parts[parts.partition_point(|&(start, _)| start <= along) - 1];
        let (row, column) = axis.turned((along - start, beside));
        let is_inside = row < matrix.height() && column < matrix.width();
        Ok(if is_inside { matrix.get(row, column) } else { Scalar::Error(ErrorValue::NA) })
    })
}

fn flatten<'a>(call: &Arguments<'a, '_, '_>, axis: Dimension) -> Returned<'a> {
    let items = flattened(call)?;
    Stop::CALC.when(items.is_empty())?;
    let (height, width) = axis.turned((items.len() as u32, 1));
    call.evaluator.array(height, width, |row, column| Ok(items[(row + column) as usize]))
}

fn flattened<'a>(call: &Arguments<'a, '_, '_>) -> Calculated<Vec<Scalar<'a>>> {
    let (matrix, ignored) = (call.matrix(0)?, call.option(1, 0)?);
    let order = if call.flag(2)? { Dimension::Across } else { Dimension::Down };
    Stop::VALUE.when(!(0..=3).contains(&ignored))?;
    let is_kept = |item: &Scalar<'_>| match item {
        Scalar::Blank => ignored & 1 == 0,
        Scalar::Error(_) => ignored & 2 == 0,
        _ => true,
    };
    let height = if matches!(matrix, Matrix::Cells(_)) && !is_kept(&Scalar::Blank) {
        matrix.stored_rows()
    } else {
        matrix.height()
    };
    call.evaluator.reserve(height, matrix.width())?;
    let (lines, length) = order.turned((height, matrix.width()));
    let places = (0..lines).flat_map(|line| (0..length).map(move |index| order.turned((line, index))));
    Ok(places.map(|(row, column)| matrix.get(row, column)).filter(is_kept).collect())
}
