//! COUNTIF, SUMIFS and their kin.

use std::io::Write;
use std::ops::Range;

use smallvec::SmallVec;

use super::Body::Reads;
use super::aggregates::{Aggregate, Totals};
use super::cache::FEWEST_CELLS;
use super::statistics::sorted;
use super::{Arguments, Returned, Table};
use crate::calculation::cells::Column;
use crate::calculation::rules::criteria::Criterion;
use crate::calculation::values::{Matrix, Reference};
use crate::calculation::{Calculated, Scalar, Stop};
use crate::formula::tree::Operator;
use crate::model::reference::Area;

pub(super) const TABLE: Table = &[
    ("AVERAGEIF", Reads(|call| with_one(call, Aggregate::Average))),
    ("AVERAGEIFS", Reads(|call| with_several(call, Aggregate::Average))),
    ("COUNTBLANK", Reads(|call| count(call, &[Condition::new(call.cells(0)?, Scalar::Text(""))?]))),
    ("COUNTIF COUNTIFS", Reads(|call| count(call, &conditions(call, 0)?))),
    ("MAXIFS", Reads(|call| with_several(call, Aggregate::Max))),
    ("MINIFS", Reads(|call| with_several(call, Aggregate::Min))),
    ("SUMIF", Reads(|call| with_one(call, Aggregate::Sum))),
    ("SUMIFS", Reads(|call| with_several(call, Aggregate::Sum))),
];

struct Condition<'a> {
    cells: Reference<'a>,
    given: Scalar<'a>,
    criterion: Criterion<'a>,
}

impl<'a> Condition<'a> {
    fn new(cells: Reference<'a>, given: Scalar<'a>) -> Calculated<Self> {
        Ok(Self { cells, given, criterion: Criterion::new(given)? })
    }

    /// The only rows of the sheet that can meet it, among those at these offsets in one column.
    fn candidates(&self, column: u16, offsets: &Range<u32>) -> Option<&'a [u32]> {
        let Criterion::Equal(value @ (Scalar::Number(_) | Scalar::Text(_))) = self.criterion else { return None };
        let (index, top) = (column_of(self.cells, column)?.index()?, self.cells.area.first.row);
        let is_complete = matches!(value, Scalar::Text(_)) || !index.has_regional_numerals;
        is_complete.then(|| index.candidates(value, top + offsets.start..top + offsets.end))
    }
}

#[inline]
fn column_of(cells: Reference<'_>, offset: u16) -> Option<&Column> {
    cells.sheet.cells.column(cells.area.first.column + offset)
}

/// The pairs of a range and a criterion from the argument at `first` on.
fn conditions<'a>(call: &Arguments<'a, '_, '_>, first: usize) -> Calculated<SmallVec<[Condition<'a>; 2]>> {
    (first..call.len()).step_by(2).map(|index| Condition::new(call.cells(index)?, call.scalar(index + 1)?)).collect()
}

fn count<'a>(call: &Arguments<'a, '_, '_>, conditions: &[Condition<'a>]) -> Returned<'a> {
    if let [Condition { cells, criterion: Criterion::Compared(operator, Scalar::Number(bound)), .. }] = conditions {
        match sorted(call, &[(*cells).into()]) {
            Err(Stop::Error(_)) => {}
            numbers => return Ok((count_sorted(&numbers?, *operator, *bound) as f64).into()),
        }
    }
    totals(call, conditions, None)?.result(Aggregate::CountAll)
}

fn count_sorted(numbers: &[f64], operator: Operator, bound: f64) -> usize {
    let includes_bound = matches!(operator, Operator::LessOrEqual | Operator::Greater);
    let below = numbers.partition_point(|&number| number < bound || (includes_bound && number == bound));
    if matches!(operator, Operator::Less | Operator::LessOrEqual) { below } else { numbers.len() - below }
}

fn with_one<'a>(call: &Arguments<'a, '_, '_>, aggregate: Aggregate) -> Returned<'a> {
    let condition = Condition::new(call.cells(0)?, call.scalar(1)?)?;
    let (tested, given) = (condition.cells.area, if call.has(2) { call.cells(2)? } else { condition.cells });
    let area = Area::sized(given.area.first, tested.height(), tested.width()).ok_or(Stop::UNDOCUMENTED)?;
    let summed = Reference { area, ..given };
    call.evaluator.check(summed)?;
    totals(call, &[condition], Some(summed))?.result(aggregate)
}

fn with_several<'a>(call: &Arguments<'a, '_, '_>, aggregate: Aggregate) -> Returned<'a> {
    totals(call, &conditions(call, 1)?, Some(call.cells(0)?))?.result(aggregate)
}

/// Of the cells in `summed` whose places meet all the conditions.
fn totals<'a>(
    call: &Arguments<'a, '_, '_>,
    conditions: &[Condition<'a>],
    summed: Option<Reference<'a>>,
) -> Calculated<Totals> {
    let ranges = || conditions.iter().map(|condition| condition.cells).chain(summed);
    let (height, width) = Matrix::Cells(conditions[0].cells).size();
    Stop::VALUE.when(ranges().any(|cells| Matrix::Cells(cells).size() != (height, width)))?;
    let mut totals = Totals::default();
    if width > 1 || height < FEWEST_CELLS {
        call.spend(u64::from(width) * 16)?;
        (0..width as u16).try_for_each(|column| add_rows(call, &mut totals, conditions, summed, column, 0..height))?;
        return Ok(totals);
    }
    let is_rare = |condition: &Condition<'_>| {
        condition.candidates(0, &(0..height)).is_some_and(|rows| rows.len() < FEWEST_CELLS as usize)
    };
    if conditions.iter().any(is_rare) {
        return add_rows(call, &mut totals, conditions, summed, 0, 0..height).map(|()| totals);
    }
    let mut key = vec![conditions.len() as u8];
    for Reference { sheet, area } in ranges() {
        key.extend(
            [sheet.number as u32, area.first.row, area.first.column.into()].map(u32::to_le_bytes).as_flattened(),
        );
    }
    for condition in conditions {
        // A `Vec` takes every write.
        let _ = match condition.given {
            Scalar::Number(number) => key.write_all(&[&[0][..], &number.to_le_bytes()].concat()),
            Scalar::Text(text) => key.write_all(&[&[1, text.len() as u8], text.as_bytes()].concat()),
            other => write!(key, "{other:?}"),
        };
    }
    let cache = &call.evaluator.session.ranges.conditions;
    let (done, mut totals) = cache.get(&key, height);
    if done < height {
        add_rows(call, &mut totals, conditions, summed, 0, done..height)?;
        cache.set(key, height, totals);
    }
    Ok(totals)
}

/// Adds the cells at these offsets in one column of the ranges.
fn add_rows<'a>(
    call: &Arguments<'a, '_, '_>,
    totals: &mut Totals,
    conditions: &[Condition<'a>],
    summed: Option<Reference<'a>>,
    column: u16,
    offsets: Range<u32>,
) -> Calculated<()> {
    let located = |cells: Reference<'a>| (column_of(cells, column), cells.area.first.row);
    let value = |(column, top): (Option<&'a Column>, u32), offset: u32| {
        column.map_or(Scalar::Blank, |column| column.value(top + offset))
    };
    let tested: SmallVec<[_; 2]> = conditions.iter().map(|each| (located(each.cells), &each.criterion)).collect();
    let summed = summed.map(located);
    let mut steps = 0;
    let mut add = |offset: u32, times: u32| {
        for &(cells, criterion) in &tested {
            let value = value(cells, offset);
            steps += criterion.steps(value);
            if steps > 1 << 12 {
                call.spend(std::mem::take(&mut steps))?;
            }
            if !criterion.is_met_by(value)? {
                return Ok(());
            }
        }
        totals.add(offset, summed.map_or(Scalar::Blank, |cells| value(cells, offset)));
        totals.values += u64::from(times - 1);
        Ok(())
    };
    let indexed = conditions.iter().filter(|_| conditions[0].cells.area.height() >= FEWEST_CELLS);
    let candidates = indexed.filter_map(|each| Some((each.candidates(column, &offsets)?, each.cells.area.first.row)));
    if let Some((rows, top)) = candidates.min_by_key(|(rows, _)| rows.len()) {
        rows.iter().try_for_each(|row| add(row - top, 1))?;
    } else {
        let all = tested.iter().map(|&(cells, _)| cells).chain(summed);
        let stored = all.filter_map(|(column, top)| Some(column?.end().saturating_sub(top))).max().unwrap_or(0);
        let blank = stored.clamp(offsets.start, offsets.end)..offsets.end;
        (offsets.start..blank.start).try_for_each(|offset| add(offset, 1))?;
        blank.clone().take(1).try_for_each(|offset| add(offset, blank.len() as u32))?;
    }
    call.spend(steps)
}
