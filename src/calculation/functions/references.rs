//! Functions of where cells are.

use super::Body::{Locates, Reads};
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::values::{Matrix, Reference, Values};
use crate::calculation::{Calculated, Scalar, Stop};
use crate::model::reference::{Area, Place};

pub(super) const TABLE: FunctionTable = &[
    ("COLUMN", Locates(column)),
    ("COLUMNS", Locates(|call| Ok(f64::from(call.matrix(0)?.width()).into()))),
    ("HYPERLINK", Reads(|call| call.text(0).and(call.scalar(call.len() - 1)).map(Values::from))),
    ("INDEX", Locates(index)),
    ("OFFSET", Locates(offset)),
    ("ROW", Locates(row)),
    ("ROWS", Locates(|call| Ok(f64::from(call.matrix(0)?.height()).into()))),
];

/// The cells that ROW or COLUMN is asked about.
fn asked(call: &Arguments<'_, '_, '_>) -> Calculated<Area> {
    if call.has(0) { call.cells(0).map(|cells| cells.area) } else { Ok(call.evaluator.own_cells()) }
}

fn row<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let area = asked(call)?;
    numbered(call, area.first.row, area.height(), 1)
}

fn column<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let area = asked(call)?;
    numbered(call, area.first.column.into(), 1, area.width())
}

fn numbered<'a>(call: &Arguments<'a, '_, '_>, first: u32, height: u32, width: u32) -> Returned<'a> {
    let number = |row: u32, column: u32| Scalar::Number(f64::from(first + row + column + 1));
    if height * width == 1 {
        return Ok(number(0, 0).into());
    }
    call.evaluator.array(height, width, |row, column| Ok(number(row, column)))
}

fn index<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let all = match call.values[0] {
        Values::Union(all) => all.iter().map(|&cells| Matrix::Cells(cells)).collect(),
        _ => smallvec::SmallVec::from_buf([call.matrix(0)?]),
    };
    let (first, second, area) = (call.option(1, 0)?, call.option(2, 0)?, call.option(3, 1)?);
    Stop::VALUE.when(first < 0 || second < 0 || area < 1)?;
    let matrix = all.get(area as usize - 1).ok_or(Stop::REF)?;
    let (row, column) = match matrix {
        _ if call.len() > 2 => (first, second),
        _ if matrix.height() == 1 => (0, first),
        Matrix::Cells(_) if matrix.width() > 1 => return Err(Stop::REF),
        Matrix::Array(_) if matrix.width() > 1 => return Err(Stop::UNDOCUMENTED),
        _ => (first, 0),
    };
    Stop::REF.when(row > matrix.height().into() || column > matrix.width().into())?;
    let span = |number: i64, length| if number == 0 { (0, length) } else { (number as u32 - 1, 1) };
    let ((top, height), (left, width)) = (span(row, matrix.height()), span(column, matrix.width()));
    Ok(match matrix.part((top, left), (height, width)) {
        item @ Matrix::Array(_) if item.count() == 1 => item.at(0).into(),
        part => part.into(),
    })
}

fn offset<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let Reference { sheet, area } = call.cells(0)?;
    let (top, left) = (i64::from(area.first.row) + call.whole(1)?, i64::from(area.first.column) + call.whole(2)?);
    let (height, width) = (call.option(3, area.height().into())?, call.option(4, area.width().into())?);
    Stop::UNDOCUMENTED.when((height == 0 && call.number(3)? != 0.0) || (width == 0 && call.number(4)? != 0.0))?;
    // A negative size reaches up or to the left.
    let start = |first: i64, size: i64| if size < 0 { first + size + 1 } else { first };
    let moved = || {
        let first = Place::new(start(top, height).try_into().ok()?, start(left, width).try_into().ok()?);
        Area::sized(first, height.abs().try_into().ok()?, width.abs().try_into().ok()?)
    };
    Ok(Reference { sheet, area: moved().ok_or(Stop::REF)? }.into())
}
