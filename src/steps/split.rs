//! Deals rows to parts, one for each value of a column: a sort by the number of the part.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::HashMap;

use super::fields::Fields;
use super::row_values::RowValues;
use super::runs::{MergedRuns, PageRows, Runs};
use crate::batch::{Batch, RowError};
use crate::error::{Error, Result, excerpt};
use crate::layout::Placeholders;
use crate::model::limits::SHEETS;
use crate::model::names::folded;
use crate::model::value::Value;
use crate::order::SortKeys;

/// The values of a split, in the order in which they first came. Several blocks may share them.
pub(crate) struct Parts {
    numbers: HashMap<String, u32>,
    values: Vec<Value>,
    arena: String,
    /// How many there may be, and what to say of one more. `None` leaves out the rows that have a new value.
    limit: Option<(usize, LimitError)>,
    /// Once there are no more, each part by its key in any case and without spaces around it.
    loosely: HashMap<String, u32>,
}

/// Takes the limit.
type LimitError = fn(usize) -> String;

pub(super) struct Split {
    values: RowValues,
    runs: Runs,
    /// By part.
    row_counts: Vec<u64>,
}

/// The rows of one block, part after part.
pub(crate) struct SplitRows {
    merge: MergedRuns,
    fields: Arc<Fields>,
    #[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only files are made side by side"))]
    row_counts: Vec<u64>,
}

/// What tells parts apart. 1.5 and 1.50 are one.
pub(super) fn part_key(value: Value, arena: &str) -> Cow<'_, str> {
    match value {
        Value::Digits(span) if span.of(arena).contains('.') => {
            span.of(arena).trim_end_matches('0').trim_end_matches('.').into()
        }
        other => other.to_text(arena),
    }
}

/// What a value that is spelt in another way has in common with its part. An id may have lost its zeros on the way.
fn loose(key: &str) -> String {
    let is_id = key.bytes().all(|byte| byte.is_ascii_digit()) && key.bytes().any(|byte| byte != b'0');
    folded(if is_id { key.trim_start_matches('0') } else { key.trim() })
}

impl Parts {
    fn new(most: usize, refusal: LimitError) -> Self {
        let (numbers, values, arena, loosely) = Default::default();
        Self { numbers, values, arena, limit: Some((most, refusal)), loosely }
    }

    pub(crate) fn of_sheets() -> Self {
        Self::new(SHEETS, |most| format!("a workbook may have at most {most} sheets, and this row's value is one more"))
    }

    #[cfg(feature = "render")]
    pub(crate) fn of_files() -> Self {
        let refusal = |most| format!("at most {most} files are made at once, and this row's value is one more");
        Self::new(crate::model::limits::FILES, refusal)
    }

    /// From now on, rows with a new value are left out.
    #[cfg(feature = "render")]
    pub(crate) fn freeze(&mut self) {
        self.limit = None;
        self.loosely = (0..self.count()).map(|part| (loose(&self.key(part)), part)).collect();
    }

    #[cfg(feature = "render")]
    pub(crate) fn has(&self, value: Value, arena: &str) -> bool {
        self.numbers.contains_key(&*part_key(value, arena))
    }

    pub(crate) fn count(&self) -> u32 {
        self.values.len() as u32
    }

    pub(crate) fn text(&self, part: u32) -> Cow<'_, str> {
        self.values[part as usize].to_text(&self.arena)
    }

    #[cfg(feature = "render")]
    pub(crate) fn key(&self, part: u32) -> String {
        part_key(self.values[part as usize], &self.arena).into_owned()
    }

    /// Gives the placeholder of the split's `column` the part's value.
    pub(crate) fn add_placeholder(&self, part: u32, column: &str, placeholders: &mut Placeholders) {
        placeholders.insert(column, self.values[part as usize], &self.arena);
    }

    #[inline]
    fn number(&mut self, value: Value, arena: &str) -> Result<Option<u32>> {
        let key = part_key(value, arena);
        match (self.numbers.get(&*key), self.limit) {
            (Some(&number), _) => Ok(Some(number)),
            (None, None) => self.loosely.get(&loose(&key)).map_or(Ok(None), |&near| {
                Err(Error::conflict(format!(
                    "`{}` has no file, but `{}` has one; spell them alike, or leave this row out with `where`",
                    excerpt(&key),
                    excerpt(&self.text(near))
                )))
            }),
            (None, Some((most, refusal))) if self.values.len() == most => Err(Error::limit(refusal(most))),
            (None, Some(_)) => {
                self.numbers.insert(key.into_owned(), self.count());
                self.values.push(value.moved(arena, &mut self.arena));
                Ok(Some(self.count() - 1))
            }
        }
    }
}

impl Split {
    pub(super) fn new(values: RowValues, runs: Runs) -> Self {
        Self { values, runs, row_counts: Vec::new() }
    }

    pub(super) fn add(&mut self, batch: &mut Batch, fields: &Fields, parts: &mut Parts) -> Result<(), RowError> {
        let (mut keys, mut is_kept) = (SortKeys::default(), Vec::with_capacity(batch.rows.len()));
        for (row, value) in self.values.read(batch, fields)?.remove(0).into_iter().enumerate() {
            let number =
                parts.number(value, &batch.text).map_err(|error| RowError { error, row: Some(row), field: None })?;
            is_kept.push(number.is_some());
            let Some(number) = number else { continue };
            self.row_counts.resize(parts.values.len(), 0);
            self.row_counts[number as usize] += 1;
            keys.bytes.extend(number.to_be_bytes());
            keys.end();
        }
        if keys.ends.len() < is_kept.len() {
            batch.retain_rows(&is_kept);
        }
        Ok(self.runs.add(batch, keys)?)
    }

    pub(super) fn finish(self, fields: Arc<Fields>) -> Result<SplitRows> {
        self.values.check_names()?;
        Ok(SplitRows { merge: self.runs.merge()?, fields, row_counts: self.row_counts })
    }
}

/// Parts are taken in their order, each to its end.
impl SplitRows {
    /// Those of all the records.
    pub(crate) fn keys(&self) -> Vec<String> {
        self.merge.keys()
    }

    #[cfg(feature = "render")]
    pub(crate) fn row_count(&self, part: u32) -> u64 {
        self.row_counts.get(part as usize).copied().unwrap_or(0)
    }

    /// Adds the values of the first row of the next part, or blanks if it has none.
    pub(crate) fn add_placeholders(&self, part: u32, placeholders: &mut Placeholders) {
        self.fields.add_placeholders(&self.merge.peek(&part.to_be_bytes()), placeholders);
    }

    pub(crate) fn part(&mut self, part: u32) -> impl Iterator<Item = Result<PageRows>> + Send {
        std::iter::from_fn(move || self.merge.select(|key| key == part.to_be_bytes()).transpose())
    }
}
