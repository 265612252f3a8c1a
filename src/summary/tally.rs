//! What is known of one column's values in one group.

use std::hash::BuildHasher;

use foldhash::HashSet;
use foldhash::quality::FixedState;

use super::groups::encode;
use crate::calculation::Scalar;
use crate::model::value::ErrorValue;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Aggregate {
    Sum,
    Average,
    Min,
    Max,
    Count,
    Distinct,
}

#[derive(Clone)]
pub(super) struct Tally {
    sum: CompensatedSum,
    min: f64,
    max: f64,
    pub numbers: u64,
    pub values: u64,
    error: Option<ErrorValue>,
    /// A hash of each different value, which is too long for two of them ever to agree.
    /// It is boxed since most tallies have none, and there may be millions.
    distinct: Option<Box<HashSet<[u64; 2]>>>,
}

/// A sum that keeps what rounding takes from it (Knuth's TwoSum, which has no branch).
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct CompensatedSum {
    sum: f64,
    lost: f64,
}

impl CompensatedSum {
    #[inline(always)]
    pub(crate) fn add(&mut self, number: f64) {
        let sum = self.sum + number;
        let added = sum - self.sum;
        self.lost += (self.sum - (sum - added)) + (number - added);
        self.sum = sum;
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.add(other.sum);
        self.lost += other.lost;
    }

    pub(crate) fn get(self) -> f64 {
        self.sum + self.lost
    }
}

impl Default for Tally {
    fn default() -> Self {
        let (sum, numbers, values, error, distinct) = Default::default();
        Self { sum, min: f64::INFINITY, max: f64::NEG_INFINITY, numbers, values, error, distinct }
    }
}

impl Tally {
    #[inline(always)]
    pub(super) fn add(&mut self, value: Scalar<'_>) {
        match value {
            Scalar::Blank | Scalar::Text("") => return,
            Scalar::Number(number) => {
                self.sum.add(number);
                self.min = if number < self.min { number } else { self.min };
                self.max = if number > self.max { number } else { self.max };
                self.numbers += 1;
            }
            Scalar::Error(error) => self.error = self.error.or(Some(error)),
            Scalar::Text(_) | Scalar::Bool(_) => {}
        }
        self.values += 1;
    }

    pub(super) fn add_distinct(&mut self, value: Scalar<'_>, buffer: &mut Vec<u8>) {
        if !matches!(value, Scalar::Blank | Scalar::Text("")) {
            buffer.clear();
            encode(value, buffer);
            self.distinct
                .get_or_insert_default()
                .insert([1, 2].map(|seed| FixedState::with_seed(seed).hash_one(&buffer)));
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.sum.merge(other.sum);
        self.min = if other.min < self.min { other.min } else { self.min };
        self.max = if other.max > self.max { other.max } else { self.max };
        self.error = self.error.or(other.error);
        (self.numbers, self.values) = (self.numbers + other.numbers, self.values + other.values);
        if let Some(distinct) = &other.distinct {
            self.distinct.get_or_insert_default().extend(distinct.iter());
        }
    }

    pub(super) fn has_error(&self) -> bool {
        self.error.is_some()
    }

    /// Without any numbers, only a sum has a value.
    pub(super) fn result(&self, aggregate: Aggregate) -> Scalar<'static> {
        Scalar::Number(match (aggregate, self.error) {
            (Aggregate::Count, _) => self.values as f64,
            (Aggregate::Distinct, _) => self.distinct.as_ref().map_or(0, |distinct| distinct.len()) as f64,
            (_, Some(error)) => return Scalar::Error(error),
            (Aggregate::Sum, _) => self.sum.get(),
            _ if self.numbers == 0 => return Scalar::Blank,
            (Aggregate::Average, _) => self.sum.get() / self.numbers as f64,
            (Aggregate::Min, _) => self.min,
            (Aggregate::Max, _) => self.max,
        })
    }
}
