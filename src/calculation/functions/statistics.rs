//! The functions of the spread and the order of numbers.

use std::rc::Rc;

use super::Body::Reads;
use super::cache::FEWEST_CELLS;
use super::{Arguments, Returned, Table};
use crate::calculation::values::{Matrix, Values};
use crate::calculation::{Calculated, Stop};

pub(super) const TABLE: Table = &[
    ("LARGE", Reads(|call| nth(call, |count, rank| count - rank))),
    ("MEDIAN", Reads(|call| percentile(&sorted(call, call.values)?, 0.5))),
    ("PERCENTILE PERCENTILE.INC", Reads(|call| percentile(&sorted(call, &call.values[..1])?, call.number(1)?))),
    ("QUARTILE QUARTILE.INC", Reads(quartile)),
    ("RANK RANK.EQ", Reads(rank)),
    ("SMALL", Reads(|call| nth(call, |_, rank| rank - 1))),
    ("STDEV STDEV.S", Reads(|call| Ok(variance(&call.numbers(call.values)?, Population::Sample)?.sqrt().into()))),
    ("STDEVP STDEV.P", Reads(|call| Ok(variance(&call.numbers(call.values)?, Population::Whole)?.sqrt().into()))),
    ("VAR VAR.S", Reads(|call| Ok(variance(&call.numbers(call.values)?, Population::Sample)?.into()))),
    ("VARP VAR.P", Reads(|call| Ok(variance(&call.numbers(call.values)?, Population::Whole)?.into()))),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Population {
    Sample,
    Whole,
}

pub(super) fn variance(numbers: &[f64], population: Population) -> Calculated<f64> {
    let count = numbers.len() as f64;
    let freedom = count - f64::from(population == Population::Sample);
    Stop::DIVISION.when(freedom <= 0.0)?;
    let mean = numbers.iter().sum::<f64>() / count;
    Ok(numbers.iter().map(|number| (number - mean).powi(2)).sum::<f64>() / freedom)
}

pub(super) fn sorted<'a>(call: &Arguments<'a, '_, '_>, arguments: &[Values<'a>]) -> Calculated<Rc<[f64]>> {
    let cache = &call.evaluator.session.ranges;
    let key = match arguments {
        [Values::Matrix(Matrix::Cells(cells))] if cells.area.cell_count() >= FEWEST_CELLS.into() => Some(cells.key()),
        _ => None,
    };
    if let Some(numbers) = key.and_then(|key| cache.sorted(key)) {
        return Ok(numbers);
    }
    let mut numbers = call.numbers(arguments)?;
    call.spend(numbers.len() as u64 * 24)?;
    numbers.sort_unstable_by(f64::total_cmp);
    let numbers: Rc<[f64]> = numbers.into();
    key.into_iter().for_each(|key| cache.set_sorted(key, numbers.clone()));
    Ok(numbers)
}

fn nth<'a>(call: &Arguments<'a, '_, '_>, index: fn(usize, usize) -> usize) -> Returned<'a> {
    let rank = call.number(1)?;
    let numbers = sorted(call, &call.values[..1])?;
    Stop::UNDOCUMENTED.when(rank > 0.0 && rank.fract() != 0.0)?;
    Stop::NUM.when(rank < 1.0 || rank > numbers.len() as f64)?;
    Ok(numbers[index(numbers.len(), rank as usize)].into())
}

fn percentile<'a>(numbers: &[f64], share: f64) -> Returned<'a> {
    Stop::NUM.when(numbers.is_empty() || !(0.0..=1.0).contains(&share))?;
    let position = share * (numbers.len() - 1) as f64;
    let (below, above) = (numbers[position as usize], numbers[position.ceil() as usize]);
    Ok((below + (above - below) * position.fract()).into())
}

fn quartile<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    percentile(&sorted(call, &call.values[..1])?, call.number(1)?.floor() / 4.0)
}

fn rank<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (number, is_ascending) = (call.number(0)?, call.number_or(2, 0.0)? != 0.0);
    if !matches!(call.values[1], Values::Union(_)) {
        call.cells(1)?;
    }
    // Versions differ on whether errors are passed over.
    let numbers = sorted(call, &call.values[1..2]).map_err(|stop| match stop {
        Stop::Error(_) => Stop::UNDOCUMENTED,
        other => other,
    })?;
    let (below, up_to) = (numbers.partition_point(|&n| n < number), numbers.partition_point(|&n| n <= number));
    Stop::NA.when(below == up_to)?;
    Ok((1.0 + if is_ascending { below } else { numbers.len() - up_to } as f64).into())
}
