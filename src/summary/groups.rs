//! Rows, sorted into groups by their values in some columns.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::tally::{Aggregate, Tally};
use crate::calculation::Scalar;
use crate::cpu::prefetch;
use crate::model::date::{END, civil, month_start};
use crate::model::summary::Period;
use crate::model::value::ErrorValue;

/// What a summary reads. Each column is an index into those that it is handed.
pub(crate) struct Grouping {
    pub keys: Vec<(usize, Option<Period>)>,
    pub figures: Vec<GroupFigure>,
}

pub(crate) struct GroupFigure {
    /// Without one, rows are counted.
    pub column: Option<usize>,
    pub aggregate: Aggregate,
}

/// In the order in which they first came.
#[derive(Default)]
pub(crate) struct Groups {
    /// Each group's encoded values, one after another, and where they end.
    keys: Vec<u8>,
    ends: Vec<usize>,
    /// Each group's index and its hash, by which the table grows without a look at the keys.
    table: HashTable<(u32, u32)>,
    hasher: RandomState,
    /// For each group, one for each figure.
    tallies: Vec<Tally>,
}

impl Grouping {
    /// The groups of `rows` in `columns`. A figure that has a list in `counted` takes only the rows that are true there.
    /// A column that `is_of_days` shows no times, so none tell its groups apart.
    pub(crate) fn groups<'a>(
        &self,
        rows: &[u32],
        columns: &[&[Scalar<'a>]],
        counted: &[Option<Vec<bool>>],
        is_of_days: impl Fn(usize) -> bool,
    ) -> Groups {
        let period = |column, given: Option<Period>| given.or(is_of_days(column).then_some(Period::Day));
        let keys: Vec<_> = self.keys.iter().map(|&(column, given)| (columns[column], period(column, given))).collect();
        let (mut key, count) = (Vec::new(), self.figures.len());
        let mut groups = Groups::default();
        let value_of = |&(values, period): &(&[Scalar<'a>], _), row: u32| match (values[row as usize], period) {
            (Scalar::Number(serial), Some(period)) => Scalar::Number(first_day(serial, period)),
            (value, _) => value,
        };
        let mut find = |row: u32| {
            key.clear();
            keys.iter().for_each(|column| encode(value_of(column, row), &mut key));
            groups.find(&key, count)
        };
        let places: Vec<usize> = rows.iter().map(|&row| find(row)).collect();
        for (index, (&GroupFigure { column, aggregate }, counted)) in self.figures.iter().zip(counted).enumerate() {
            let tallies = groups.tallies.get_mut(index..).unwrap_or_default();
            let cells = rows.iter().map(|&row| row as usize).zip(places.iter().copied());
            let cells = cells.filter(|&(row, _)| counted.as_ref().is_none_or(|counted| counted[row]));
            match column.map(|column| columns[column]) {
                None => cells.for_each(|(_, place)| tallies[place].values += 1),
                Some(values) if aggregate == Aggregate::Distinct => {
                    cells.for_each(|(row, place)| tallies[place].add_distinct(values[row], &mut key))
                }
                Some(values) => cells.for_each(|(row, place)| tallies[place].add(values[row])),
            }
        }
        groups
    }
}

#[inline]
fn first_day(serial: f64, period: Period) -> f64 {
    if !(1.0..END).contains(&serial) {
        return serial;
    }
    let day = serial as i64;
    let in_month = |month: fn(u32) -> u32| {
        let (year, own, _) = civil(day);
        month_start(year as u32, month(own as u32))
    };
    (match period {
        Period::Day => day,
        Period::Week => (day - (day + 5) % 7).max(1),
        Period::Month => day + 1 - civil(day).2,
        Period::Quarter => in_month(|month| (month - 1) / 3 * 3 + 1),
        Period::Year => in_month(|_| 1),
    }) as f64
}

#[inline(always)]
pub(super) fn encode(value: Scalar<'_>, bytes: &mut Vec<u8>) {
    match value {
        Scalar::Blank | Scalar::Text("") => bytes.push(0),
        Scalar::Number(number) => {
            bytes.push(1);
            bytes.extend((number + 0.0).to_le_bytes());
        }
        // No byte of UTF-8 is 255.
        Scalar::Text(text) => {
            bytes.push(2);
            bytes.extend(text.as_bytes());
            bytes.push(255);
        }
        Scalar::Bool(truth) => bytes.extend([3, truth.into()]),
        Scalar::Error(error) => bytes.extend([4, error.0]),
    }
}

fn decode<'a>(bytes: &mut &'a [u8]) -> Option<Scalar<'a>> {
    Some(match bytes.split_off_first()? {
        0 => Scalar::Blank,
        1 => Scalar::Number(f64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?)),
        2 => Scalar::Text(str::from_utf8(bytes.split_off(..=memchr::memchr(255, bytes)?)?.split_last()?.1).ok()?),
        3 => Scalar::Bool(*bytes.split_off_first()? != 0),
        _ => Scalar::Error(ErrorValue(*bytes.split_off_first()?)),
    })
}

#[inline(always)]
fn key_at<'a>(keys: &'a [u8], ends: &[usize], index: usize) -> &'a [u8] {
    &keys[index.checked_sub(1).map_or(0, |before| ends[before])..ends[index]]
}

impl Groups {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Where the group's `count` tallies start. It is added if it is new.
    #[inline(always)]
    fn find(&mut self, key: &[u8], count: usize) -> usize {
        let Self { keys, ends, table, hasher, tallies } = self;
        let (hash, spread) = (hasher.hash_one(key) as u32, |hash: u32| u64::from(hash) << 32 | u64::from(hash));
        let is_it = |&(index, own): &(u32, u32)| own == hash && key_at(keys, ends, index as usize) == key;
        if let Some(&(index, _)) = table.find(spread(hash), is_it) {
            return index as usize * count;
        }
        keys.extend(key);
        ends.push(keys.len());
        table.insert_unique(spread(hash), (ends.len() as u32 - 1, hash), |&(_, hash)| spread(hash));
        tallies.resize_with(ends.len() * count, Tally::default);
        tallies.len() - count
    }

    pub(crate) fn tallies(&self, group: usize) -> &[Tally] {
        let count = self.tallies.len() / self.len();
        &self.tallies[group * count..][..count]
    }

    pub(crate) fn merge(&mut self, later: &Self) {
        for group in 0..later.len() {
            let tallies = later.tallies(group);
            let place = self.find(key_at(&later.keys, &later.ends, group), tallies.len());
            self.tallies[place..].iter_mut().zip(tallies).for_each(|(own, other)| own.merge(other));
        }
    }

    /// Asks for the memory of two groups that are read out of their order: `soon`, and one that comes a while `later`.
    #[inline]
    pub(super) fn prefetch(&self, soon: usize, later: usize) {
        prefetch(&self.ends, later.saturating_sub(1));
        prefetch(&self.keys, soon.checked_sub(1).map_or(0, |before| self.ends[before]));
        let first = soon * (self.tallies.len() / self.len());
        prefetch(&self.tallies, first);
        prefetch(&self.tallies, first + 1);
    }

    /// The values that make a group.
    pub(crate) fn values(&self, group: usize) -> impl Iterator<Item = Scalar<'_>> {
        let mut key = key_at(&self.keys, &self.ends, group);
        std::iter::from_fn(move || decode(&mut key))
    }
}
