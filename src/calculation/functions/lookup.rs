//! VLOOKUP, MATCH and their kin.

use std::cmp::Ordering;

use super::Body::Reads;
use super::search::{SearchOrder, SearchRequest};
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::values::{Matrix, Values};
use crate::calculation::{Calculated, Scalar, Stop};

pub(super) const TABLE: FunctionTable = &[
    ("HLOOKUP", Reads(|call| in_table(call, Matrix::height, Matrix::row))),
    ("LOOKUP", Reads(lookup)),
    ("MATCH", Reads(find_match)),
    ("VLOOKUP", Reads(|call| in_table(call, Matrix::width, Matrix::column))),
    ("XLOOKUP", Reads(xlookup)),
    ("XMATCH", Reads(|call| position(find_by_modes(call, 2)?))),
];

fn position<'a>(index: Option<u32>) -> Returned<'a> {
    Ok(f64::from(index.ok_or(Stop::NA)? + 1).into())
}

/// The older functions find no blank, but look for 0 among sorted items. `order` is theirs, with `Equal` for any.
#[inline]
fn find<'a>(call: &Arguments<'a, '_, '_>, line: Matrix<'a>, order: Ordering) -> Calculated<u32> {
    let wanted = match call.scalar(0)? {
        Scalar::Blank if order.is_ne() => Scalar::Number(0.0),
        other => other,
    };
    let search = SearchRequest { session: call.evaluator.session, line, wanted };
    let found = match order {
        _ if search.wanted == Scalar::Blank => None,
        Ordering::Equal => search.like(SearchOrder::Forwards)?,
        Ordering::Greater => search.in_ascending()?,
        Ordering::Less => search.in_descending()?,
    };
    found.ok_or(Stop::NA)
}

/// For a table that is no range and no array, each function has an error of its own.
fn table<'a>(call: &Arguments<'a, '_, '_>, index: usize) -> Calculated<Matrix<'a>> {
    let matrix = call.matrix(index)?;
    Stop::UNDOCUMENTED.when(matches!(call.values[index], Values::One(_))).map(|()| matrix)
}

#[inline(always)]
fn in_table<'a>(
    call: &Arguments<'a, '_, '_>,
    count: fn(&Matrix<'a>) -> u32,
    line: fn(&Matrix<'a>, u32) -> Matrix<'a>,
) -> Returned<'a> {
    call.scalar(0)?.checked()?;
    let (table, number) = (table(call, 1)?, call.whole(2)?);
    let is_sorted = call.len() < 4 || call.scalar(3)?.to_bool()?;
    let index = find(call, line(&table, 0), if is_sorted { Ordering::Greater } else { Ordering::Equal })?;
    Stop::VALUE.when(number < 1)?;
    Stop::REF.when(number > count(&table).into())?;
    Ok(line(&table, number as u32 - 1).at(index).into())
}

fn find_match<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    call.scalar(0)?.checked()?;
    let (line, order) = (table(call, 1)?, call.number_or(2, 1.0)?);
    Stop::NA.when(!line.is_line())?;
    position(Some(find(call, line, order.partial_cmp(&0.0).unwrap_or(Ordering::Equal))?))
}

fn lookup<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    call.scalar(0)?.checked()?;
    let table = table(call, 1)?;
    let (keys, last) = match table.size() {
        (height, width) if width > height => (table.row(0), table.row(height - 1)),
        (_, width) => (table.column(0), table.column(width - 1)),
    };
    let results = if call.len() > 2 { call.matrix(2)? } else { last };
    Stop::UNDOCUMENTED.when(!results.is_line())?;
    let index = find(call, keys, Ordering::Greater)?;
    Stop::UNDOCUMENTED.when(u64::from(index) >= results.count())?;
    Ok(results.at(index).into())
}

/// With the match mode as the argument at `modes`, and the search mode after it.
fn find_by_modes(call: &Arguments<'_, '_, '_>, modes: usize) -> Calculated<Option<u32>> {
    let search =
        SearchRequest { session: call.evaluator.session, wanted: call.scalar(0)?.checked()?, line: call.matrix(1)? };
    Stop::VALUE.when(!search.line.is_line())?;
    let (matching, searching) = (call.option(modes, 0)?, call.option(modes + 1, 1)?);
    let direction = if searching < 0 { SearchOrder::Backwards } else { SearchOrder::Forwards };
    match (matching, searching) {
        (0, 1 | -1) => search.equal(direction),
        (2, 1 | -1) => search.like(direction),
        (1 | -1, 1 | -1) => search.nearest(matching.cmp(&0), direction),
        (-1..=1, 2 | -2) => search.in_sorted(0.cmp(&searching), matching.cmp(&0)),
        (3, _) => Err(Stop::doubt("regular expressions are left for Excel to match")),
        _ => Err(Stop::VALUE),
    }
}

fn xlookup<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    call.scalar(0)?.checked()?;
    let (keys, results) = (call.matrix(1)?, call.matrix(2)?);
    let is_column = keys.width() == 1 && keys.height() == results.height();
    Stop::VALUE.when(!is_column && (keys.height() != 1 || keys.width() != results.width()))?;
    match find_by_modes(call, 4)? {
        Some(index) => Ok(if is_column { results.row(index) } else { results.column(index) }.into()),
        None => Stop::NA.when(!call.has(3)).map(|()| call.values[3]),
    }
}
