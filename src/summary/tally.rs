//! The one accumulator, for totals, subtotals and summaries: what is known of some values of one column.

use std::hash::BuildHasher;

use foldhash::HashSet;
use foldhash::quality::FixedState;

use super::groups::encode;
use crate::calculation::Scalar;
use crate::error::{Error, Result};
use crate::model::summary::{Counted, Figure, Summary};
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

impl Summary {
    /// The columns that its figures need numbers of.
    pub(crate) fn quantities(&self) -> impl Iterator<Item = &str> {
        let figures = self.values.iter().filter_map(|figure| figure.aggregate().ok());
        figures
            .filter(|(aggregate, _)| !matches!(aggregate, Aggregate::Count | Aggregate::Distinct))
            .filter_map(|(_, name)| name)
    }
}

impl Figure {
    /// What it works out, and of which column. Rows are counted without one.
    pub(crate) fn aggregate(&self) -> Result<(Aggregate, Option<&str>)> {
        let count = match &self.count {
            Some(Counted::Column(name)) => Some(Some(name.as_str())),
            Some(Counted::Rows(true)) => Some(None),
            _ => None,
        };
        let others = [
            (Aggregate::Sum, &self.sum),
            (Aggregate::Average, &self.average),
            (Aggregate::Min, &self.min),
            (Aggregate::Max, &self.max),
            (Aggregate::Distinct, &self.distinct),
        ];
        let others = others.into_iter().filter_map(|(aggregate, name)| Some((aggregate, Some(name.as_deref()?))));
        let mut given = others.chain(count.map(|name| (Aggregate::Count, name)));
        match (given.next(), given.next()) {
            (Some(only), None) => Ok(only),
            _ => Err(Error::invalid("a figure has one of `sum`, `average`, `min`, `max`, `distinct` and `count`")),
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Tally {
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
struct CompensatedSum {
    sum: f64,
    lost: f64,
    /// The sum of the numbers without their signs.
    magnitude: f64,
}

impl CompensatedSum {
    #[inline(always)]
    fn add(&mut self, number: f64) {
        self.merge(Self { sum: number, lost: 0.0, magnitude: number.abs() });
    }

    #[inline(always)]
    fn merge(&mut self, other: Self) {
        let sum = self.sum + other.sum;
        let added = sum - self.sum;
        self.lost += (self.sum - (sum - added)) + (other.sum - added) + other.lost;
        (self.sum, self.magnitude) = (sum, self.magnitude + other.magnitude);
    }

    /// As in Excel, 10.1 + 20.2 - 30.3 is 0: what is left is less than a float's error in holding those decimals.
    fn get(self) -> f64 {
        let sum = self.sum + self.lost;
        if sum.abs() < self.magnitude.min(f64::MAX) * (f64::EPSILON / 2.0) { 0.0 } else { sum }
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
    pub(crate) fn add(&mut self, value: Scalar<'_>) {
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

    pub(crate) fn merge(&mut self, other: &Self) {
        self.sum.merge(other.sum);
        self.min = if other.min < self.min { other.min } else { self.min };
        self.max = if other.max > self.max { other.max } else { self.max };
        self.error = self.error.or(other.error);
        (self.numbers, self.values) = (self.numbers + other.numbers, self.values + other.values);
        if let Some(distinct) = &other.distinct {
            self.distinct.get_or_insert_default().extend(distinct.iter());
        }
    }

    /// The lowest and the highest number.
    pub(crate) fn bounds(&self) -> Option<[f64; 2]> {
        (self.numbers > 0).then_some([self.min, self.max])
    }

    /// How many values a figure leaves out since they are no numbers, and whether that is all of them.
    pub(crate) fn left_out(&self, aggregate: Aggregate) -> (u64, bool) {
        let takes_any = matches!(aggregate, Aggregate::Count | Aggregate::Distinct) || self.has_error();
        (if takes_any { 0 } else { self.values - self.numbers }, self.numbers == 0)
    }

    pub(crate) fn has_error(&self) -> bool {
        self.error.is_some()
    }

    /// Without any numbers, only a sum has a value.
    pub(crate) fn result(&self, aggregate: Aggregate) -> Scalar<'static> {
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

pub(crate) fn share_of(part: Scalar<'static>, whole: Scalar<'static>) -> Scalar<'static> {
    match (part, whole) {
        (Scalar::Number(_), Scalar::Number(0.0)) => Scalar::Error(ErrorValue::DIVISION),
        (Scalar::Number(part), Scalar::Number(whole)) => Scalar::Number(part / whole),
        (Scalar::Number(_), other) | (other, _) => other,
    }
}
