//! The runs of equal values in a block with subtotals, and what is known of those so far.

use std::collections::hash_map::Entry;
use std::ops::Range;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::totals::RunningTotal;
use crate::batch::Batch;
use crate::error::Result;
use crate::formula::{Formula, KnownNames};
use crate::model::value::Value;

#[derive(Default)]
pub(super) struct Subtotals {
    /// Those that are written, from top to bottom.
    pub rows: Vec<u32>,
    /// From the outside in.
    pub open: Vec<OpenRun>,
    /// The values of the outermost runs that have ended, and the totals of all of them.
    pub ended: EndedRuns,
    /// By a column's index and its offsets, its formula for the rows that have a subtotal close above.
    formulas: HashMap<(usize, Vec<i32>), Arc<Formula>>,
}

pub(super) struct OpenRun {
    pub value: String,
    pub top: u32,
    /// Of the runs inside it.
    pub ended: EndedRuns,
}

#[derive(Default)]
pub(super) struct EndedRuns {
    pub values: HashSet<String>,
    pub totals: Vec<Option<RunningTotal>>,
}

/// The runs of a batch that has rows, each with how many subtotals stand before it unless it is the first.
/// `values` has each row's in each column of `subtotal_by`.
pub(super) fn runs(values: &[Vec<Value>], batch: &Batch) -> Vec<(Range<u32>, u32)> {
    let is_same = |one: Value, other: Value| match (one, other) {
        (Value::Text(one), Value::Text(other)) => {
            batch.text.as_bytes()[one.range()] == batch.text.as_bytes()[other.range()]
        }
        _ => one == other || one.to_text(&batch.text) == other.to_text(&batch.text),
    };
    let (count, mut runs) = (batch.rows.len() as u32, Vec::new());
    let mut open = (0..count, 0);
    for row in (1..count).take_while(|_| !values.is_empty()) {
        let changed =
            values.iter().skip_while(|values| is_same(values[row as usize - 1], values[row as usize])).count();
        if changed > 0 {
            runs.push((open.0.start..row, open.1));
            open = (row..count, changed as u32);
        }
    }
    runs.push(open);
    runs
}

pub(super) fn merge(all: &mut Vec<Option<RunningTotal>>, more: Vec<Option<RunningTotal>>) {
    if all.is_empty() {
        return *all = more;
    }
    all.iter_mut().flatten().zip(more.iter().flatten()).for_each(|(all, more)| all.merge(more, 0));
}

impl Subtotals {
    /// The formula of the column at `index`, as it reads in `row`.
    pub(super) fn formula(
        &mut self,
        index: usize,
        given: &Arc<Formula>,
        row: u32,
        names: &KnownNames,
    ) -> Result<Arc<Formula>> {
        if self.offsets(given, row).eq(given.text.offsets.iter().copied()) {
            return Ok(given.clone());
        }
        Ok(match self.formulas.entry((index, self.offsets(given, row).collect())) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(new) => {
                let formula = given.with_offsets(new.key().1.clone(), names)?;
                new.insert(formula.into()).clone()
            }
        })
    }

    /// How far from `row` the rows that a formula names are, if only data rows count.
    pub(super) fn offsets(&self, formula: &Formula, row: u32) -> impl Iterator<Item = i32> {
        formula.text.offsets.iter().map(move |&offset| {
            let mut offset = offset;
            for &subtotal in self.rows.iter().rev() {
                if (subtotal as i32) < row as i32 + offset {
                    break;
                }
                offset -= 1;
            }
            offset
        })
    }

    pub(super) fn innermost(&mut self) -> &mut EndedRuns {
        self.open.last_mut().map_or(&mut self.ended, |run| &mut run.ended)
    }
}
