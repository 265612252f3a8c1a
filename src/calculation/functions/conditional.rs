//! COUNTIF, SUMIFS and their kin.

use std::ops::Range;

use smallvec::SmallVec;

use super::Body::Reads;
use super::cache::{ConditionsKey, FEWEST_CELLS, LONG_RANGE};
use super::ordered::{SortedGroup, SortedNumbers, TotalsTree, meeting};
use super::statistics::sorted;
use super::totals::{Aggregate, Totals};
use super::{Arguments, Returned, Table};
use crate::calculation::cells::Column;
use crate::calculation::evaluator::Evaluator;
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
    /// What the criterion was made of: a value, with an operator unless it may spell its own.
    given: (Option<Operator>, Scalar<'a>),
    criterion: Criterion<'a>,
}

impl<'a> Condition<'a> {
    fn new(cells: Reference<'a>, given: Scalar<'a>) -> Calculated<Self> {
        Ok(Self { cells, given: (None, given), criterion: Criterion::new(given)? })
    }

    /// How it compares its cells with a number, if it does.
    fn bound(&self) -> Option<(Operator, f64)> {
        if let Criterion::Compared(operator, Scalar::Number(bound)) = self.criterion {
            Some((operator, bound))
        } else {
            None
        }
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
            numbers => return Ok((meeting(&numbers?, *operator, *bound).len() as f64).into()),
        }
    }
    totals(call, conditions, None)?.result(Aggregate::CountAll)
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
    let aggregate = if summed.is_some() { Aggregate::Sum } else { Aggregate::CountAll };
    totals(&Arguments { evaluator, values: &[] }, &conditions, summed)?.result(aggregate)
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

type ConditionList<'c, 'a> = SmallVec<[&'c Condition<'a>; 4]>;

/// Tells conditions and `other` ranges from all others, whatever their height.
fn key_of<'a>(conditions: &[&Condition<'a>], others: impl IntoIterator<Item = Reference<'a>>) -> ConditionsKey {
    let mut key = ConditionsKey::from_slice(&[conditions.len() as u8]);
    for condition in conditions {
        let (tag, bytes): (u8, &[u8]) = match condition.given.1 {
            Scalar::Blank => (0, &[]),
            Scalar::Number(number) => (1, &number.to_le_bytes()),
            Scalar::Text(text) => (2, text.as_bytes()),
            Scalar::Bool(truth) => (3, &[truth.into()]),
            Scalar::Error(error) => (4, &[error.0]),
        };
        // No criterion has more than 255 bytes.
        key.extend_from_slice(&[condition.given.0.map_or(u8::MAX, |operator| operator as u8), tag, bytes.len() as u8]);
        key.extend_from_slice(bytes);
    }
    for Reference { sheet, area } in conditions.iter().map(|condition| condition.cells).chain(others) {
        let first_cell = [sheet.number as u32, area.first.row, area.first.column.into()];
        key.extend_from_slice(first_cell.map(u32::to_le_bytes).as_flattened());
    }
    key
}

/// The same totals, where a long column is compared with numbers. The rows that meet the other conditions are sorted by
/// that column once they have been asked for often. `fewest` is how many rows an index leaves.
fn sorted_totals<'a>(
    call: &Arguments<'a, '_, '_>,
    conditions: &[Condition<'a>],
    summed: Option<Reference<'a>>,
    fewest: Option<u64>,
) -> Calculated<Option<Totals>> {
    let (cache, height) = (&call.evaluator.session.ranges.groups, conditions[0].cells.area.height());
    let mut choices = SmallVec::<[(Reference<'a>, ConditionList<'_, 'a>, ConditionsKey); 2]>::new();
    for Condition { cells: keys, .. } in conditions.iter().filter(|condition| condition.bound().is_some()) {
        let is_new = choices.iter().all(|(other, ..)| other.key() != keys.key());
        if !is_new || call.evaluator.stored_count(*keys) < LONG_RANGE.into() {
            continue;
        }
        let others: ConditionList<'_, 'a> =
            conditions.iter().filter(|other| other.bound().is_none() || other.cells.key() != keys.key()).collect();
        let mut key = key_of(&others, [*keys].into_iter().chain(summed));
        key.extend_from_slice(&height.to_le_bytes());
        if let Some(group) = cache.made(&key) {
            return Ok(group_totals(&group, conditions, *keys, summed));
        }
        choices.push((*keys, others, key));
    }
    for (keys, others, key) in choices {
        let rows = fewest.unwrap_or(call.evaluator.stored_count(keys));
        if let Some(group) = cache.get_if_often(key, (rows, rows), || sorted_group(call, &others, keys, summed))? {
            return Ok(group_totals(&group, conditions, keys, summed));
        }
    }
    Ok(None)
}

fn sorted_group<'a>(
    call: &Arguments<'a, '_, '_>,
    conditions: &[&Condition<'a>],
    keys: Reference<'a>,
    summed: Option<Reference<'a>>,
) -> Calculated<SortedGroup> {
    let mut pairs = Vec::new();
    each_match(call, conditions, Some(keys), (0, 0..keys.area.height()), |offset, key, _| {
        if let Scalar::Number(key) = key {
            pairs.push((key + 0.0, offset));
        }
    })?;
    call.spend(pairs.len() as u64 * 24)?;
    let keys = SortedNumbers::new(pairs);
    let totals = summed.map(|summed| TotalsTree::new(keys.offsets.len(), summed_item(&keys, summed)));
    Ok(SortedGroup { keys, totals })
}

fn summed_item<'a>(keys: &SortedNumbers, summed: Reference<'a>) -> impl Fn(usize) -> Option<(u32, Scalar<'a>)> {
    let (column, top) = (column_of(summed, 0), summed.area.first.row);
    move |index| Some((keys.offsets[index], column?.value(top + keys.offsets[index])))
}

/// Of the rows of a group that meet the conditions on `keys`, by which it is sorted.
fn group_totals(
    group: &SortedGroup,
    conditions: &[Condition<'_>],
    keys: Reference<'_>,
    summed: Option<Reference<'_>>,
) -> Option<Totals> {
    let mut stretch = 0..group.keys.numbers.len();
    for (operator, bound) in
        conditions.iter().filter(|each| each.cells.key() == keys.key()).filter_map(Condition::bound)
    {
        let within = meeting(&group.keys.numbers[stretch.clone()], operator, bound);
        stretch = stretch.start + within.start..stretch.start + within.end;
    }
    match (&group.totals, summed) {
        (Some(tree), Some(summed)) => tree.totals(stretch, summed_item(&group.keys, summed)),
        _ => Some(Totals::of_count(stretch.len() as u64)),
    }
}

/// Visits the rows that meet the conditions, at these offsets in one column of the ranges. `visit` is given the offset,
/// the value of `read` there, and how many rows it stands for: the blank ones at the end come as one.
fn each_match<'a>(
    call: &Arguments<'a, '_, '_>,
    conditions: &[&Condition<'a>],
    read: Option<Reference<'a>>,
    (column, offsets): (u16, Range<u32>),
    mut visit: impl FnMut(u32, Scalar<'a>, u32),
) -> Calculated<()> {
    let located = |cells: Reference<'a>| (column_of(cells, column), cells.area.first.row);
    let value = |(column, top): (Option<&'a Column>, u32), offset: u32| {
        column.map_or(Scalar::Blank, |column| column.value(top + offset))
    };
    let tested: SmallVec<[_; 4]> = conditions.iter().map(|each| (located(each.cells), &each.criterion)).collect();
    let read = read.map(located);
    let mut steps = 0;
    let mut test = |offset: u32, times: u32| {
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
        visit(offset, read.map_or(Scalar::Blank, |cells| value(cells, offset)), times);
        Ok(())
    };
    let indexed = conditions.iter().filter(|each| each.cells.area.height() >= FEWEST_CELLS);
    let candidates = indexed.filter_map(|each| Some((each.candidates(column, &offsets)?, each.cells.area.first.row)));
    if let Some((rows, top)) = candidates.min_by_key(|(rows, _)| rows.len()) {
        rows.iter().try_for_each(|row| test(row - top, 1))?;
    } else {
        let all = tested.iter().map(|&(cells, _)| cells).chain(read);
        let stored = all.filter_map(|(column, top)| Some(column?.end().saturating_sub(top))).max().unwrap_or(0);
        let blank = stored.clamp(offsets.start, offsets.end)..offsets.end;
        (offsets.start..blank.start).try_for_each(|offset| test(offset, 1))?;
        if !blank.is_empty() {
            test(blank.start, blank.len() as u32)?;
        }
    }
    call.spend(steps)
}
