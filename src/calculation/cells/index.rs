//! Finds the rows of a column that may hold a value, without reading the others.

use std::hash::{BuildHasher, Hasher};
use std::ops::Range;

use foldhash::quality::FixedState;

use super::column::ValueColumn;
use super::slot::CellState;
use crate::calculation::rules::compare::hash_text;
use crate::calculation::rules::numerals::parse_number;
use crate::calculation::{Scalar, Stop};
use crate::model::limits::ROWS;

/// Rows in buckets by a hash of their value.
#[derive(Debug, Clone)]
pub(in crate::calculation) struct ColumnIndex {
    /// Where each bucket starts in `rows`, and where the last one ends.
    starts: Vec<u32>,
    rows: Vec<u32>,
    /// Whether text that spells a number is with that number, as criteria need it.
    reads_numerals: bool,
    /// Whether some text is a number in one region and another number, or none, elsewhere.
    pub has_regional_numerals: bool,
}

/// The hash is the same in each run, and so is the work that is counted.
fn hash(value: Scalar<'_>, reads_numerals: bool) -> u32 {
    let mut hasher = FixedState::default().build_hasher();
    match value {
        Scalar::Number(number) => hasher.write_u64((number + 0.0).to_bits()),
        Scalar::Text(text) => match reads_numerals.then(|| parse_number(text)) {
            Some(Ok(number)) => return hash(Scalar::Number(number), false),
            _ => hash_text(text, &mut hasher),
        },
        _ => return 0,
    }
    hasher.finish() as u32
}

impl ColumnIndex {
    pub(super) fn new(column: &ValueColumn) -> Self {
        let of_text: Vec<u32> = column.texts.iter().map(|text| hash(Scalar::Text(text), true)).collect();
        let hashes = || {
            column.states(0..ROWS).filter_map(|(row, state)| match state {
                CellState::Number(number) => Some((row, hash(Scalar::Number(number), true))),
                CellState::Text(index) => Some((row, of_text[index as usize])),
                _ => None,
            })
        };
        let numbers = column.states(0..ROWS).filter(|(_, state)| matches!(state, CellState::Number(_))).count();
        let has_regional_numerals = column.texts.iter().any(|text| matches!(parse_number(text), Err(Stop::Doubt(_))));
        Self { reads_numerals: true, has_regional_numerals, ..Self::of_hashes(numbers / 2 + of_text.len() * 2, hashes) }
    }

    /// Of an array, which is looked up but meets no criteria.
    pub(in crate::calculation) fn of_items<'a>(items: impl Iterator<Item = Scalar<'a>>) -> Self {
        let hashes: Vec<u32> = items.map(|item| hash(item, false)).collect();
        Self::of_hashes(hashes.len(), || (0..).zip(hashes.iter().copied()))
    }

    /// `hashes` gives each row with its hash, from top to bottom.
    fn of_hashes<I: Iterator<Item = (u32, u32)>>(buckets: usize, hashes: impl Fn() -> I) -> Self {
        let buckets = buckets.next_power_of_two().min(1 << 20);
        // Each bucket's entry is one place to the right until it is filled.
        let mut starts = vec![0; buckets + 2];
        hashes().for_each(|(_, hash)| starts[(hash as usize & (buckets - 1)) + 2] += 1);
        (2..starts.len()).for_each(|bucket| starts[bucket] += starts[bucket - 1]);
        let mut rows = vec![0; starts.pop().unwrap_or(0) as usize];
        hashes().for_each(|(row, hash)| {
            let next = &mut starts[(hash as usize & (buckets - 1)) + 1];
            rows[*next as usize] = row;
            *next += 1;
        });
        Self { starts, rows, reads_numerals: false, has_regional_numerals: false }
    }

    /// Those of `rows` that may equal a number or a text, from top to bottom.
    #[inline]
    pub(in crate::calculation) fn candidates(&self, value: Scalar<'_>, rows: Range<u32>) -> &[u32] {
        let bucket = hash(value, self.reads_numerals) as usize & (self.starts.len() - 2);
        let all = &self.rows[self.starts[bucket] as usize..self.starts[bucket + 1] as usize];
        if all.first().is_none_or(|&first| first >= rows.start) && all.last().is_none_or(|&last| last < rows.end) {
            return all;
        }
        &all[all.partition_point(|&row| row < rows.start)..all.partition_point(|&row| row < rows.end)]
    }
}
