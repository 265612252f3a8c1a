//! Conditions with `<` and `>` on a long column, by sorted copies of the groups that the other conditions make.

use smallvec::SmallVec;

use super::condition::{Condition, ConditionList, column_of, each_match, key_of};
use crate::calculation::functions::Arguments;
use crate::calculation::functions::cache::{ConditionsKey, LONG_RANGE};
use crate::calculation::functions::ordered::{SortedGroup, SortedNumbers, TotalsTree};
use crate::calculation::functions::totals::Totals;
use crate::calculation::values::Reference;
use crate::calculation::{Calculated, Scalar};

/// The totals of the cells in `summed` whose rows meet the conditions. `None` until their group has been asked for often.
/// `fewest` is how many rows an index leaves.
pub(super) fn sorted_totals<'a>(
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
        let within = group.keys.numbers.meeting(operator, bound);
        let start = stretch.start.max(within.start);
        stretch = start..stretch.end.min(within.end).max(start);
    }
    match (&group.totals, summed) {
        (Some(tree), Some(summed)) => tree.totals(stretch, summed_item(&group.keys, summed)),
        _ => Some(Totals::of_count(stretch.len() as u64)),
    }
}
