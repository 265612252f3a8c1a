//! A range with a criterion, and the rows that meet some of those.

use std::ops::Range;

use smallvec::SmallVec;

use crate::calculation::cells::{CellState, ValueColumn};
use crate::calculation::functions::Arguments;
use crate::calculation::functions::cache::{ConditionsKey, FEWEST_CELLS};
use crate::calculation::rules::criteria::Criterion;
use crate::calculation::values::Reference;
use crate::calculation::{Calculated, Scalar};
use crate::formula::tree::Operator;

pub(super) struct Condition<'a> {
    pub cells: Reference<'a>,
    /// What the criterion was made of: a value, with an operator unless it may spell its own.
    pub given: (Option<Operator>, Scalar<'a>),
    pub criterion: Criterion<'a>,
}

impl<'a> Condition<'a> {
    pub(super) fn new(cells: Reference<'a>, given: Scalar<'a>) -> Calculated<Self> {
        Ok(Self { cells, given: (None, given), criterion: Criterion::new(given)? })
    }

    /// How it compares its cells with a number, if it does.
    pub(super) fn bound(&self) -> Option<(Operator, f64)> {
        if let Criterion::Compared(operator, Scalar::Number(bound)) = self.criterion {
            Some((operator, bound))
        } else {
            None
        }
    }

    /// The only rows of the sheet that can meet it, among those at these offsets in one column.
    pub(super) fn candidates(&self, column: u16, offsets: &Range<u32>) -> Option<&'a [u32]> {
        let Criterion::Equal(value @ (Scalar::Number(_) | Scalar::Text(_))) = self.criterion else { return None };
        let (index, top) = (column_of(self.cells, column)?.index()?, self.cells.area.first.row);
        let is_complete = matches!(value, Scalar::Text(_)) || !index.has_regional_numerals;
        is_complete.then(|| index.candidates(value, top + offsets.start..top + offsets.end))
    }
}

#[inline]
pub(super) fn column_of(cells: Reference<'_>, offset: u16) -> Option<&ValueColumn> {
    cells.sheet.cells.column(cells.area.first.column + offset)
}

pub(super) type ConditionList<'c, 'a> = SmallVec<[&'c Condition<'a>; 4]>;

/// Tells conditions and `other` ranges from all others, whatever their height.
pub(super) fn key_of<'a>(
    conditions: &[&Condition<'a>],
    others: impl IntoIterator<Item = Reference<'a>>,
) -> ConditionsKey {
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

/// Visits the rows that meet the conditions, at these offsets in one column of the ranges. `visit` is given the offset,
/// the value of `read` there, and how many rows it stands for: the blank ones at the end come as one.
pub(super) fn each_match<'a>(
    call: &Arguments<'a, '_, '_>,
    conditions: &[&Condition<'a>],
    read: Option<Reference<'a>>,
    (column, offsets): (u16, Range<u32>),
    mut visit: impl FnMut(u32, Scalar<'a>, u32),
) -> Calculated<()> {
    // Rows are taken in batches, a column at a time, so that many cells are fetched from memory at once.
    const BATCH: usize = 32;
    let fetch = |cells: Reference<'a>, batch: &[u32], states: &mut [CellState; BATCH]| {
        let found = column_of(cells, column);
        for (state, offset) in states.iter_mut().zip(batch) {
            *state = found.map_or(CellState::Blank, |found| found.state(cells.area.first.row + offset));
        }
        move |state| found.map_or(Scalar::Blank, |found| found.scalar(state))
    };
    let (mut steps, mut states) = (0, [CellState::Blank; BATCH]);
    let mut test = |batch: &mut [u32], times: u32| {
        let mut count = batch.len();
        for Condition { cells, criterion, .. } in conditions {
            let (value, mut last) = (fetch(*cells, &batch[..count], &mut states), None);
            for (index, &state) in states[..std::mem::take(&mut count)].iter().enumerate() {
                steps += criterion.steps(value(state));
                let is_met = match last {
                    Some((same, is_met)) if same == state.bits() => is_met,
                    _ => criterion.is_met_by(value(state))?,
                };
                (last, batch[count]) = (Some((state.bits(), is_met)), batch[index]);
                count += usize::from(is_met);
            }
            if steps > 1 << 12 {
                call.spend(std::mem::take(&mut steps))?;
            }
        }
        let value = read.map(|cells| fetch(cells, &batch[..count], &mut states));
        for (&offset, &state) in batch[..count].iter().zip(&states) {
            visit(offset, value.map_or(Scalar::Blank, |value| value(state)), times);
        }
        Ok(())
    };
    let mut batch = [0; BATCH];
    let indexed = conditions.iter().filter(|each| each.cells.area.height() >= FEWEST_CELLS);
    let candidates = indexed.filter_map(|each| Some((each.candidates(column, &offsets)?, each.cells.area.first.row)));
    if let Some((rows, top)) = candidates.min_by_key(|(rows, _)| rows.len()) {
        for rows in rows.chunks(BATCH) {
            batch.iter_mut().zip(rows).for_each(|(offset, row)| *offset = row - top);
            test(&mut batch[..rows.len()], 1)?;
        }
    } else {
        let all = conditions.iter().map(|each| each.cells).chain(read);
        let stored = all.filter_map(|cells| Some(column_of(cells, column)?.end().saturating_sub(cells.area.first.row)));
        let blank = stored.max().unwrap_or(0).clamp(offsets.start, offsets.end)..offsets.end;
        for start in (offsets.start..blank.start).step_by(BATCH) {
            batch = std::array::from_fn(|index| start + index as u32);
            test(&mut batch[..BATCH.min((blank.start - start) as usize)], 1)?;
        }
        if !blank.is_empty() {
            test(&mut [blank.start], blank.len() as u32)?;
        }
    }
    call.spend(steps)
}
