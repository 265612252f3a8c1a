//! The functions of the spread and the order of numbers.

use std::cmp::Reverse;
use std::rc::Rc;

use super::Body::Reads;
use super::cache::FEWEST_CELLS;
use super::math::rounded;
use super::ordered::{Ascending, SortedNumbers};
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::rules::numerals::shown;
use crate::calculation::values::Values;
use crate::calculation::{Calculated, Scalar, Stop};

pub(super) const TABLE: FunctionTable = &[
    ("FREQUENCY", Reads(frequency)),
    ("GEOMEAN", Reads(geometric_mean)),
    ("LARGE", Reads(|call| of_sorted(call, large))),
    ("MEDIAN", Reads(|call| percentile(&sorted(call, call.values)?, 0.5).map(Values::from))),
    ("MODE MODE.SNGL", Reads(mode)),
    ("PERCENTILE PERCENTILE.INC", Reads(|call| of_sorted(call, percentile))),
    ("PERCENTILE.EXC", Reads(|call| of_sorted(call, exclusive_percentile))),
    ("PERCENTRANK PERCENTRANK.INC", Reads(percent_rank)),
    ("QUARTILE QUARTILE.INC", Reads(|call| of_sorted(call, quartile))),
    ("QUARTILE.EXC", Reads(|call| of_sorted(call, exclusive_quartile))),
    ("RANK RANK.EQ", Reads(|call| rank(call, 0.0))),
    ("RANK.AVG", Reads(|call| rank(call, 0.5))),
    ("SMALL", Reads(|call| of_sorted(call, small))),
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

pub(super) fn sorted<'a>(call: &Arguments<'a, '_, '_>, arguments: &[Values<'a>]) -> Calculated<Rc<Ascending>> {
    let make = || in_order(call, call.numbers(arguments)?);
    match arguments {
        [Values::Matrix(matrix)] if matrix.count() >= FEWEST_CELLS.into() => match matrix.key() {
            Some(key) => {
                let count = u64::from(matrix.stored_rows()) * u64::from(matrix.width());
                call.evaluator.session.ranges.numbers.get(key, count, make)
            }
            None => make().map(Rc::new),
        },
        _ => make().map(Rc::new),
    }
}

pub(super) fn in_order(call: &Arguments<'_, '_, '_>, mut numbers: Vec<f64>) -> Calculated<Ascending> {
    call.spend(numbers.len() as u64 * 24)?;
    numbers.sort_unstable_by(f64::total_cmp);
    Ok(Ascending::new(numbers))
}

/// `function` is given the sorted numbers of the first argument, and the second.
fn of_sorted<'a>(call: &Arguments<'a, '_, '_>, function: fn(&[f64], f64) -> Calculated<f64>) -> Returned<'a> {
    let number = call.number(1)?;
    function(&sorted(call, &call.values[..1])?, number).map(Values::from)
}

pub(super) fn small(sorted: &[f64], rank: f64) -> Calculated<f64> {
    Stop::UNDOCUMENTED.when(rank > 0.0 && rank.fract() != 0.0)?;
    Stop::NUM.when(rank < 1.0 || rank > sorted.len() as f64)?;
    Ok(sorted[rank as usize - 1])
}

pub(super) fn large(sorted: &[f64], rank: f64) -> Calculated<f64> {
    small(sorted, rank).map(|_| sorted[sorted.len() - rank as usize])
}

/// The number at an index that may have a fraction.
fn interpolated(sorted: &[f64], position: f64) -> f64 {
    let (below, above) = (sorted[position as usize], sorted[position.ceil() as usize]);
    below + (above - below) * position.fract()
}

pub(super) fn percentile(sorted: &[f64], share: f64) -> Calculated<f64> {
    Stop::NUM.when(sorted.is_empty() || !(0.0..=1.0).contains(&share))?;
    Ok(interpolated(sorted, share * (sorted.len() - 1) as f64))
}

pub(super) fn exclusive_percentile(sorted: &[f64], share: f64) -> Calculated<f64> {
    let (rank, ranks) = (share * (sorted.len() + 1) as f64, 1.0..=sorted.len() as f64);
    Stop::UNDOCUMENTED.when(ranks.contains(&rank) != ranks.contains(&shown(rank)))?;
    Stop::NUM.when(!ranks.contains(&rank))?;
    Ok(interpolated(sorted, rank - 1.0))
}

pub(super) fn quartile(sorted: &[f64], number: f64) -> Calculated<f64> {
    percentile(sorted, number.floor() / 4.0)
}

pub(super) fn exclusive_quartile(sorted: &[f64], number: f64) -> Calculated<f64> {
    exclusive_percentile(sorted, number.floor() / 4.0)
}

/// The share is cut off after its digits, and not rounded.
fn percent_rank<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (number, digits) = (call.number(1)?, call.number_or(2, 3.0)?.trunc());
    let numbers = sorted(call, &call.values[..1])?;
    Stop::UNDOCUMENTED.when(numbers.len() < 2 || (call.len() > 2 && !call.has(2)))?;
    Stop::NUM.when(digits < 1.0)?;
    let below = numbers.equal(number).start;
    let position = match (below.checked_sub(1).map(|index| numbers[index]), numbers.get(below)) {
        (_, Some(&next)) if next == number => below as f64,
        (Some(before), Some(next)) => (below - 1) as f64 + (number - before) / (next - before),
        _ => return Err(Stop::NA),
    };
    Ok(rounded(position / (numbers.len() - 1) as f64, digits, f64::trunc).into())
}

fn geometric_mean<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let numbers = call.numbers(call.values)?;
    Stop::NUM.when(numbers.is_empty() || numbers.iter().any(|&number| number <= 0.0))?;
    let logarithm: f64 = numbers.iter().map(|number| number.ln()).sum();
    // Older versions multiply, and fail once the product is out of range.
    Stop::UNDOCUMENTED.when(logarithm.abs() > 700.0)?;
    Ok((logarithm / numbers.len() as f64).exp().into())
}

fn mode<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    for (index, values) in call.values.iter().enumerate() {
        let is_one = !matches!(values, Values::Union(_)) && call.matrix(index)?.count() == 1;
        Stop::VALUE.when(is_one && !matches!(call.scalar(index)?.checked()?, Scalar::Number(_)))?;
    }
    commonest(call, &call.numbers(call.values)?).map(Values::from)
}

/// Of numbers that are equally common, the one that comes first.
pub(super) fn commonest(call: &Arguments<'_, '_, '_>, numbers: &[f64]) -> Calculated<f64> {
    call.spend(numbers.len() as u64 * 24)?;
    let SortedNumbers { numbers: sorted, offsets } = SortedNumbers::new(numbers.iter().copied().zip(0..).collect());
    let (mut start, mut best) = (0, (1, Reverse(0)));
    for equals in sorted.chunk_by(|left, right| left == right) {
        best = best.max((equals.len(), Reverse(offsets[start])));
        start += equals.len();
    }
    Stop::NA.when(best.0 == 1).map(|()| numbers[best.1.0 as usize])
}

/// The bins may come in any order. Of equal ones, the first gets the count.
fn frequency<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let is_typed =
        |values: &Values<'_>| matches!(values, Values::Missing | Values::One(Scalar::Text(_) | Scalar::Bool(_)));
    let (numbers, bins) = (sorted(call, &call.values[..1])?, call.numbers(&call.values[1..])?);
    Stop::UNDOCUMENTED.when(bins.is_empty() || call.values.iter().any(is_typed))?;
    call.spend(bins.len() as u64 * 48)?;
    let bins = SortedNumbers::new(bins.into_iter().zip(0..).collect());
    let (mut counts, mut counted) = (vec![0; bins.offsets.len()], 0);
    for (&bin, &offset) in bins.numbers.iter().zip(&bins.offsets) {
        counts[offset as usize] = numbers[counted..].partition_point(|&number| number <= bin);
        counted += counts[offset as usize];
    }
    counts.push(numbers.len() - counted);
    call.evaluator.array(counts.len() as u32, 1, |row, _| Ok(Scalar::Number(counts[row as usize] as f64)))
}

/// Each other number that is equal adds `for_ties` to the rank.
fn rank<'a>(call: &Arguments<'a, '_, '_>, for_ties: f64) -> Returned<'a> {
    let (number, is_ascending) = (call.number(0)?, call.number_or(2, 0.0)? != 0.0);
    if !matches!(call.values[1], Values::Union(_)) {
        call.cells(1)?;
    }
    // Versions differ on whether errors are passed over.
    let numbers = sorted(call, &call.values[1..2]).map_err(|stop| match stop {
        Stop::Error(_) => Stop::UNDOCUMENTED,
        other => other,
    })?;
    let equal = numbers.equal(number);
    Stop::NA.when(equal.is_empty())?;
    let before = if is_ascending { equal.start } else { numbers.len() - equal.end };
    Ok((1.0 + before as f64 + (equal.len() - 1) as f64 * for_ties).into())
}
