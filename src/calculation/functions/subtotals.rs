//! SUBTOTAL and AGGREGATE, which call a function by its number and leave some cells out.

use super::Body::Reads;
use super::aggregates::product;
use super::statistics::{self, Population, in_order, variance};
use super::totals::{RangeTotal, Skipped, Totals, add_cells};
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::values::{Matrix, Reference, Values};
use crate::calculation::{Calculated, Scalar, Stop};

pub(super) const TABLE: FunctionTable = &[("AGGREGATE", Reads(aggregate)), ("SUBTOTAL", Reads(subtotal))];

fn subtotal<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let code = call.whole(0)?;
    Stop::VALUE.when(!matches!(code, 1..=11 | 101..=111))?;
    of_cells(call, code % 100, &references(call, 1)?, Skipped { subtotals: true, hidden: code > 100, errors: false })
}

fn aggregate<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (code, options) = (call.whole(0)?, call.option(1, 0)?);
    Stop::VALUE.when(!(1..=19).contains(&code) || !(0..=7).contains(&options))?;
    let skipped = Skipped { subtotals: options < 4, hidden: options & 1 != 0, errors: options & 2 != 0 };
    // Whether filtered rows count where hidden ones do is not documented.
    let is_filtered = |index| call.cells(index).is_ok_and(|cells| cells.sheet.cells.is_filtered);
    Stop::UNDOCUMENTED.when(!skipped.hidden && (2..call.len()).any(is_filtered))?;
    if code < 14 {
        return of_cells(call, code, &references(call, 2)?, skipped);
    }
    Stop::UNDOCUMENTED.when(call.len() != 4)?;
    let numbers = match call.values[2] {
        Values::Matrix(Matrix::Cells(cells)) => numbers_in(call, &[cells], skipped)?,
        array @ Values::Matrix(_) => {
            let mut numbers = Vec::new();
            call.each(array, &mut |value| match value {
                Scalar::Error(_) if skipped.errors => Ok(()),
                Scalar::Blank => Err(Stop::UNDOCUMENTED),
                _ => add_number(&mut numbers, value),
            })?;
            numbers
        }
        Values::One(Scalar::Number(number)) => vec![number],
        _ => return Err(Stop::UNDOCUMENTED),
    };
    let numbers = in_order(call, numbers)?;
    let of_sorted = match code {
        14 => statistics::large,
        15 => statistics::small,
        16 => statistics::percentile,
        17 => statistics::quartile,
        18 => statistics::exclusive_percentile,
        _ => statistics::exclusive_quartile,
    };
    match call.values[3] {
        Values::Matrix(ranks) if ranks.count() > 1 => {
            call.evaluator.array(ranks.height(), ranks.width(), |row, column| {
                of_sorted(&numbers, ranks.get(row, column).to_number()?).map(Scalar::number)
            })
        }
        _ => of_sorted(&numbers, call.number(3)?).map(Values::from),
    }
}

/// The ranges from the argument at `first` on.
fn references<'a>(call: &Arguments<'a, '_, '_>, first: usize) -> Calculated<Vec<Reference<'a>>> {
    let mut references = Vec::new();
    for index in first..call.len() {
        match call.values[index] {
            Values::Union(all) => references.extend(all),
            _ => references.push(call.cells(index)?),
        }
    }
    Ok(references)
}

fn of_cells<'a>(
    call: &Arguments<'a, '_, '_>,
    code: i64,
    references: &[Reference<'a>],
    skipped: Skipped,
) -> Returned<'a> {
    let aggregate = match code {
        1 => RangeTotal::Average,
        2 => RangeTotal::Count,
        3 => RangeTotal::CountAll,
        4 => RangeTotal::Max,
        5 => RangeTotal::Min,
        9 => RangeTotal::Sum,
        _ => return of_numbers(call, code, numbers_in(call, references, skipped)?).map(Values::from),
    };
    let mut totals = Totals::default();
    for &cells in references {
        add_cells(call, &mut totals, cells, skipped)?;
        totals.check(aggregate)?;
    }
    totals.result(aggregate)
}

fn of_numbers(call: &Arguments<'_, '_, '_>, code: i64, numbers: Vec<f64>) -> Calculated<f64> {
    match code {
        6 => Ok(product(&numbers)),
        7 => variance(&numbers, Population::Sample).map(f64::sqrt),
        8 => variance(&numbers, Population::Whole).map(f64::sqrt),
        10 => variance(&numbers, Population::Sample),
        11 => variance(&numbers, Population::Whole),
        12 => statistics::percentile(&in_order(call, numbers)?, 0.5),
        _ => statistics::commonest(call, &numbers),
    }
}

/// Row by row.
fn numbers_in(call: &Arguments<'_, '_, '_>, references: &[Reference<'_>], skipped: Skipped) -> Calculated<Vec<f64>> {
    let mut numbers = Vec::new();
    for &cells in references {
        let (columns, rows): (Vec<_>, _) = (cells.columns().collect(), Matrix::Cells(cells).stored_rows());
        call.spend(u64::from(rows) * columns.len() as u64 * 4)?;
        for row in cells.rows().take(rows as usize) {
            for value in columns.iter().filter_map(|(_, column)| skipped.value(cells, column, row, column.state(row))) {
                add_number(&mut numbers, value)?;
            }
        }
    }
    Ok(numbers)
}

fn add_number(numbers: &mut Vec<f64>, value: Scalar<'_>) -> Calculated<()> {
    if let Scalar::Number(number) = value.checked()? {
        numbers.push(number);
    }
    Stop::LIMIT.when(numbers.len() > super::arguments::MOST_NUMBERS)
}
