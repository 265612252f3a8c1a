//! The functions that call a LAMBDA for each part of an array.

use smallvec::SmallVec;

use super::Body::{Applies, Lambda};
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::values::{Matrix, Values};
use crate::calculation::{Calculated, Stop};

pub(super) const TABLE: FunctionTable = &[
    ("BYCOL", Applies(|call| by_line(call, |matrix| (1, matrix.width()), Matrix::column))),
    ("BYROW", Applies(|call| by_line(call, |matrix| (matrix.height(), 1), Matrix::row))),
    ("LAMBDA", Lambda),
    ("MAP", Applies(map)),
    ("REDUCE", Applies(reduce)),
    ("SCAN", Applies(scan)),
];

/// The item of a range is its cell, so that ROW and OFFSET can take it.
fn item(matrix: Matrix<'_>, row: u32, column: u32) -> Values<'_> {
    match matrix {
        Matrix::Cells(_) => matrix.part((row, column), (1, 1)).into(),
        Matrix::Array(_) => matrix.get(row, column).into(),
    }
}

/// The argument at `index`, in which an error is an item like any other.
fn array<'a>(call: &Arguments<'a, '_, '_>, index: usize) -> Calculated<Matrix<'a>> {
    Stop::UNDOCUMENTED.when(!call.has(index) || index + 1 == call.len())?;
    call.evaluator.matrix(call.values[index])
}

fn lambda<'a>(call: &Arguments<'a, '_, '_>) -> Values<'a> {
    call.values[call.len() - 1]
}

fn by_line<'a>(
    call: &Arguments<'a, '_, '_>,
    size: fn(Matrix<'a>) -> (u32, u32),
    line: fn(&Matrix<'a>, u32) -> Matrix<'a>,
) -> Returned<'a> {
    let matrix = array(call, 0)?;
    let (height, width) = size(matrix);
    call.evaluator.array(height, width, |row, column| {
        call.evaluator.as_item(call.evaluator.apply(lambda(call), &[line(&matrix, row + column).into()])?)
    })
}

fn map<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let arrays = (0..call.len() - 1).map(|index| array(call, index)).collect::<Calculated<Vec<_>>>()?;
    let (height, width) = arrays[0].size();
    Stop::UNDOCUMENTED.when(arrays.iter().any(|array| array.size() != (height, width)))?;
    call.evaluator.array(height, width, |row, column| {
        let items: SmallVec<[_; 4]> = arrays.iter().map(|&array| item(array, row, column)).collect();
        call.evaluator.as_item(call.evaluator.apply(lambda(call), &items)?)
    })
}

/// Without a value to start from, the first item is that.
fn accumulated<'a>(call: &Arguments<'a, '_, '_>, so_far: Values<'a>, item: Values<'a>) -> Returned<'a> {
    if let Values::Missing = so_far { Ok(item) } else { call.evaluator.apply(lambda(call), &[so_far, item]) }
}

fn reduce<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (mut so_far, matrix) = (call.values[0], array(call, 1)?);
    call.evaluator.reserve(matrix.height(), matrix.width())?;
    for row in 0..matrix.height() {
        for column in 0..matrix.width() {
            so_far = accumulated(call, so_far, item(matrix, row, column))?;
        }
    }
    Ok(so_far)
}

fn scan<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (mut so_far, matrix) = (call.values[0], array(call, 1)?);
    call.evaluator.array(matrix.height(), matrix.width(), |row, column| {
        so_far = accumulated(call, so_far, item(matrix, row, column))?;
        call.evaluator.as_item(so_far)
    })
}
