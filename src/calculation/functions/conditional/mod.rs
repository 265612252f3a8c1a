//! COUNTIF, SUMIFS and their kin.

mod condition;
mod groups;

use smallvec::SmallVec;

use self::condition::{Condition, ConditionList, each_match, key_of};
use self::groups::sorted_totals;
use super::Body::Reads;
use super::cache::FEWEST_CELLS;
use super::statistics::sorted;
use super::totals::{RangeTotal, Totals};
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::evaluator::Evaluator;
use crate::calculation::rules::criteria::Criterion;
use crate::calculation::values::{Matrix, Reference};
use crate::calculation::{Calculated, Scalar, Stop};
use crate::formula::tree::Operator;
use crate::model::reference::Area;

pub(super) const TABLE: FunctionTable = &[
    ("AVERAGEIF", Reads(|call| with_one(call, RangeTotal::Average))),
    ("AVERAGEIFS", Reads(|call| with_several(call, RangeTotal::Average))),
    ("COUNTBLANK", Reads(|call| count(call, &[Condition::new(call.cells(0)?, Scalar::Text(""))?]))),
    ("COUNTIF COUNTIFS", Reads(|call| count(call, &conditions(call, 0)?))),
    ("MAXIFS", Reads(|call| with_several(call, RangeTotal::Max))),
    ("MINIFS", Reads(|call| with_several(call, RangeTotal::Min))),
    ("SUMIF", Reads(|call| with_one(call, RangeTotal::Sum))),
    ("SUMIFS", Reads(|call| with_several(call, RangeTotal::Sum))),
];

/// The pairs of a range and a criterion from the argument at `first` on.
fn conditions<'a>(call: &Arguments<'a, '_, '_>, first: usize) -> Calculated<SmallVec<[Condition<'a>; 2]>> {
    (first..call.len()).step_by(2).map(|index| Condition::new(call.cells(index)?, call.scalar(index + 1)?)).collect()
}

fn count<'a>(call: &Arguments<'a, '_, '_>, conditions: &[Condition<'a>]) -> Returned<'a> {
    if let [Condition { cells, criterion: Criterion::Compared(operator, Scalar::Number(bound)), .. }] = conditions {
        match sorted(call, &[(*cells).into()]) {
            Err(Stop::Error(_)) => {}
            numbers => return Ok((numbers?.meeting(*operator, *bound).len() as f64).into()),
        }
    }
    totals(call, conditions, None)?.result(RangeTotal::CountAll)
}

/// A range whose cells are to compare so with a number, or with a text of at most 255 bytes.
pub(in crate::calculation) type Comparison<'a> = (Reference<'a>, Operator, Scalar<'a>);

/// SUMIFS, or COUNTIFS if nothing is `summed`, with values that are taken as they are.
pub(in crate::calculation) fn sum_where<'a>(
    evaluator: &Evaluator<'a, '_>,
    comparisons: &[Comparison<'a>],
    summed: Option<Reference<'a>>,
) -> Returned<'a> {
    let condition = |&(cells, operator, value): &Comparison<'a>| {
        let criterion = match operator {
            Operator::Equal => Criterion::Equal(value),
            Operator::Unequal => Criterion::Unequal(value),
            _ => Criterion::Compared(operator, value),
        };
        Condition { cells, given: (Some(operator), value), criterion }
    };
    let conditions: SmallVec<[_; 2]> = comparisons.iter().map(condition).collect();
    let aggregate = if summed.is_some() { RangeTotal::Sum } else { RangeTotal::CountAll };
    totals(&Arguments { evaluator, values: &[] }, &conditions, summed)?.result(aggregate)
}

fn with_one<'a>(call: &Arguments<'a, '_, '_>, aggregate: RangeTotal) -> Returned<'a> {
    let condition = Condition::new(call.cells(0)?, call.scalar(1)?)?;
    let (tested, given) = (condition.cells.area, if call.has(2) { call.cells(2)? } else { condition.cells });
    let area = Area::sized(given.area.first, tested.height(), tested.width()).ok_or(Stop::UNDOCUMENTED)?;
    let summed = Reference { area, ..given };
    call.evaluator.check(summed)?;
    totals(call, &[condition], Some(summed))?.result(aggregate)
}

fn with_several<'a>(call: &Arguments<'a, '_, '_>, aggregate: RangeTotal) -> Returned<'a> {
    totals(call, &conditions(call, 1)?, Some(call.cells(0)?))?.result(aggregate)
}

/// Of the cells in `summed` whose places meet all the conditions.
fn totals<'a>(
    call: &Arguments<'a, '_, '_>,
    conditions: &[Condition<'a>],
    summed: Option<Reference<'a>>,
) -> Calculated<Totals> {
    let mut ranges = conditions.iter().map(|condition| condition.cells).chain(summed);
    let (height, width) = Matrix::Cells(conditions[0].cells).size();
    Stop::VALUE.when(ranges.any(|cells| Matrix::Cells(cells).size() != (height, width)))?;
    let all: ConditionList<'_, 'a> = conditions.iter().collect();
    let add_rows = |totals: &mut Totals, column, offsets| {
        each_match(call, &all, summed, (column, offsets), |offset, value, times| {
            totals.add(offset, value);
            totals.values += u64::from(times - 1);
        })
    };
    let mut totals = Totals::default();
    if width > 1 || height < FEWEST_CELLS {
        call.spend(u64::from(width) * 16)?;
        (0..width as u16).try_for_each(|column| add_rows(&mut totals, column, 0..height))?;
        return Ok(totals);
    }
    let candidates = conditions.iter().filter_map(|condition| condition.candidates(0, &(0..height)));
    let fewest = candidates.map(|rows| rows.len() as u64).min();
    if fewest.is_some_and(|fewest| fewest < FEWEST_CELLS.into()) {
        return add_rows(&mut totals, 0, 0..height).map(|()| totals);
    }
    if let Some(totals) = sorted_totals(call, conditions, summed, fewest)? {
        return Ok(totals);
    }
    let (cache, key) = (&call.evaluator.session.ranges.conditions, key_of(&all, summed));
    let (done, mut totals) = cache.get(&key, height);
    if done < height {
        add_rows(&mut totals, 0, done..height)?;
        cache.set(key, height, totals);
    }
    Ok(totals)
}
