//! Functions that make arrays.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hasher};

use foldhash::quality::FixedState;
use hashbrown::HashTable;

use super::Body::Reads;
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::evaluator::ITEM_STEPS;
use crate::calculation::rules::compare::{hash_text, is_same, likely_order, order};
use crate::calculation::values::Matrix;
use crate::calculation::{Calculated, Scalar, Stop};
use crate::model::value::ErrorValue;

pub(super) const TABLE: FunctionTable = &[
    ("CHOOSECOLS", Reads(|call| choose(call, true))),
    ("CHOOSEROWS", Reads(|call| choose(call, false))),
    ("FILTER", Reads(filter)),
    ("SEQUENCE", Reads(sequence)),
    ("SORT", Reads(sort)),
    ("SORTBY", Reads(sort_by)),
    ("TRANSPOSE", Reads(transpose)),
    ("UNIQUE", Reads(unique)),
];

/// A matrix as a list of its rows, or of its columns.
#[derive(Clone, Copy)]
struct Lines<'a> {
    matrix: Matrix<'a>,
    are_columns: bool,
}

impl<'a> Lines<'a> {
    /// How many lines there are, and how long each is.
    fn size(&self) -> (u32, u32) {
        let (height, width) = self.matrix.size();
        if self.are_columns { (width, height) } else { (height, width) }
    }

    #[inline]
    fn get(&self, line: u32, index: u32) -> Scalar<'a> {
        if self.are_columns { self.matrix.get(index, line) } else { self.matrix.get(line, index) }
    }

    fn items(self, line: u32) -> impl Iterator<Item = Scalar<'a>> {
        (0..self.size().1).map(move |index| self.get(line, index))
    }

    fn pick(&self, call: &Arguments<'a, '_, '_>, lines: &[u32]) -> Returned<'a> {
        Stop::CALC.when(lines.is_empty())?;
        let (count, length) = (lines.len() as u32, self.size().1);
        match self.are_columns {
            true => call.evaluator.array(length, count, |row, column| Ok(self.get(lines[column as usize], row))),
            false => call.evaluator.array(count, length, |row, column| Ok(self.get(lines[row as usize], column))),
        }
    }
}

/// The lines of `matrix` for which `key`, which is one row or column, has a value each.
fn lines_along<'a>(matrix: Matrix<'a>, key: Matrix<'a>) -> Calculated<Lines<'a>> {
    let are_rows = key.size() == (matrix.height(), 1);
    Stop::VALUE.when(!are_rows && key.size() != (1, matrix.width()))?;
    Ok(Lines { matrix, are_columns: !are_rows })
}

/// A negative number counts from the end.
fn choose<'a>(call: &Arguments<'a, '_, '_>, are_columns: bool) -> Returned<'a> {
    let (lines, mut chosen) = (Lines { matrix: call.matrix(0)?, are_columns }, Vec::new());
    let count = f64::from(lines.size().0);
    for index in 1..call.len() {
        let numbers = call.matrix(index)?;
        Stop::UNDOCUMENTED.when(!numbers.is_line())?;
        call.evaluator.reserve(numbers.height(), numbers.width())?;
        for number in numbers.items(numbers.height()) {
            let number = number.to_number()?.trunc();
            Stop::VALUE.when(number == 0.0 || number.abs() > count)?;
            chosen.push(if number < 0.0 { count + number } else { number - 1.0 } as u32);
        }
    }
    lines.pick(call, &chosen)
}

fn filter<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (matrix, tests) = (call.matrix(0)?, call.matrix(1)?);
    Stop::UNDOCUMENTED.when(tests.count() == 1 && !matrix.is_line())?;
    let lines = lines_along(matrix, tests)?;
    call.spend(tests.count() * 2)?;
    let mut kept = Vec::new();
    for line in 0..lines.size().0 {
        kept.extend(tests.at(line).to_bool()?.then_some(line));
    }
    if kept.is_empty() && call.has(2) { Ok(call.values[2]) } else { lines.pick(call, &kept) }
}

fn sequence<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (height, width) = (call.option(0, 1)?, call.option(1, 1)?);
    let [start, step] = [2, 3].map(|index| if call.has(index) { call.number(index) } else { Ok(1.0) });
    let (start, step) = (start?, step?);
    Stop::VALUE.when(height < 0 || width < 0)?;
    Stop::CALC.when(height == 0 || width == 0)?;
    let [height, width] = [height, width].map(|size| u32::try_from(size).unwrap_or(u32::MAX));
    Stop::LIMIT.when(height.max(width) > 1 << 20)?;
    call.evaluator
        .array(height, width, |row, column| Ok(Scalar::number(start + f64::from(row * width + column) * step)))
}

fn transpose<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let matrix = call.matrix(0)?;
    call.evaluator.array(matrix.width(), matrix.height(), |row, column| Ok(matrix.get(column, row)))
}

fn is_descending(order: Scalar<'_>) -> Calculated<bool> {
    let order = order.to_number()?.trunc();
    Stop::VALUE.when(order.abs() != 1.0).map(|()| order < 0.0)
}

fn sort<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let lines = Lines { matrix: call.matrix(0)?, are_columns: call.flag(3)? };
    let list = |index| if call.has(index) { call.matrix(index) } else { call.evaluator.matrix(1.0.into()) };
    let (numbers, orders) = (list(1)?, list(2)?);
    Stop::UNDOCUMENTED.when(!numbers.is_line() || (orders.count() > 1 && orders.size() != numbers.size()))?;
    let key = |index: u32| {
        let number = numbers.at(index).to_number()?.trunc();
        Stop::VALUE.when(number < 1.0 || number > lines.size().1.into())?;
        let line = if lines.are_columns { Matrix::row } else { Matrix::column };
        let order = orders.at(if orders.count() == 1 { 0 } else { index });
        Ok((line(&lines.matrix, number as u32 - 1), is_descending(order)?))
    };
    sorted(call, lines, &(0..numbers.count() as u32).map(key).collect::<Calculated<Vec<_>>>()?)
}

fn sort_by<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (matrix, first) = (call.matrix(0)?, call.matrix(1)?);
    let key = |index: usize| {
        let key = call.matrix(index)?;
        Stop::VALUE.when(key.size() != first.size())?;
        Ok((key, call.has(index + 1) && is_descending(call.scalar(index + 1)?)?))
    };
    sorted(call, lines_along(matrix, first)?, &(1..call.len()).step_by(2).map(key).collect::<Calculated<Vec<_>>>()?)
}

/// SORT tells errors apart, in the order of their numbers in ERROR.TYPE.
fn sort_order(left: Scalar<'_>, right: Scalar<'_>) -> Ordering {
    const ERRORS: [&str; 7] = ["#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A"];
    let rank = |error: ErrorValue| ERRORS.iter().position(|&code| code == error.code());
    match (left, right) {
        (Scalar::Error(left), Scalar::Error(right)) => rank(left).cmp(&rank(right)),
        _ => likely_order(left, right),
    }
}

/// Each key says whether it descends. Blanks come last either way, and equal lines keep their order.
fn sorted<'a>(call: &Arguments<'a, '_, '_>, lines: Lines<'a>, keys: &[(Matrix<'a>, bool)]) -> Returned<'a> {
    let count = lines.size().0;
    call.evaluator.reserve(count, keys.len() as u32)?;
    call.spend(u64::from(count) * u64::from(count.ilog2() + 1) * ITEM_STEPS)?;
    let differing = |left: u32, right: u32| {
        let pairs = keys.iter().map(|(key, descends)| (key.at(left), key.at(right), *descends));
        pairs
            .map(|(left, right, descends)| (sort_order(left, right), left, right, descends))
            .find(|pair| pair.0.is_ne())
    };
    let mut sorted: Vec<u32> = (0..count).collect();
    sorted.sort_by(|&left, &right| match differing(left, right) {
        Some((order, left, right, true)) if left != Scalar::Blank && right != Scalar::Blank => order.reverse(),
        other => other.map_or(Ordering::Equal, |(order, ..)| order),
    });
    for (_, left, right, _) in sorted.windows(2).filter_map(|pair| differing(pair[0], pair[1])) {
        order(left, right)?;
    }
    lines.pick(call, &sorted)
}

fn unique<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (lines, is_only_once) = (Lines { matrix: call.matrix(0)?, are_columns: call.flag(1)? }, call.flag(2)?);
    call.spend(lines.matrix.count() * ITEM_STEPS * 4)?;
    let hash = |line| {
        let mut hasher = FixedState::default().build_hasher();
        lines.items(line).for_each(|item| match item {
            Scalar::Number(number) => hasher.write_u64(number.to_bits()),
            Scalar::Text(text) => hash_text(text, &mut hasher),
            _ => hasher.write_u8(0),
        });
        hasher.finish()
    };
    // The first line of each kind, and whether another is like it.
    let (mut kinds, mut doubt) = (HashTable::<(u32, bool)>::new(), Ok(()));
    for line in 0..lines.size().0 {
        let mut is_equal = |(left, right)| is_same(left, right).inspect_err(|&stop| doubt = Err(stop)).unwrap_or(true);
        match kinds.find_mut(hash(line), |&(first, _)| lines.items(first).zip(lines.items(line)).all(&mut is_equal)) {
            Some((_, is_repeated)) => *is_repeated = true,
            None => _ = kinds.insert_unique(hash(line), (line, false), |&(first, _)| hash(first)),
        }
    }
    doubt?;
    let mut kept: Vec<u32> = kinds.into_iter().filter(|kind| !(is_only_once && kind.1)).map(|kind| kind.0).collect();
    kept.sort_unstable();
    lines.pick(call, &kept)
}
