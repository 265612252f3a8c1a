//! The type of a column, and the values that programs get.

use super::chunk::ReadCell;
use crate::model::date::UNIX_EPOCH;
use crate::model::kind::NumberKind;
use crate::model::value::{PackedF64, Value};

const MILLIS_A_DAY: i64 = 86_400_000;
/// Up to here a float has every whole number.
const EXACT: f64 = (1_u64 << 53) as f64;

/// The narrowest type that holds all of a column's values.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ColumnType {
    /// It has no cell.
    #[default]
    Absent,
    /// Its formulas have no results, or its text is empty.
    Blank,
    Bool,
    Integer,
    Float,
    Date,
    DateTime,
    Time,
    Duration,
    /// Also for a mixture.
    Text,
}

/// A cell's value as programs have it.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Field<'a> {
    Empty,
    Bool(bool),
    Integer(i64),
    Float(f64),
    Text(&'a str),
    /// Days since 1970.
    Date(i32),
    /// Milliseconds since 1970.
    DateTime(i64),
    /// Milliseconds since midnight.
    Time(i64),
    /// Milliseconds.
    Duration(i64),
}

impl ColumnType {
    #[inline]
    fn of(value: Value) -> Self {
        match value {
            Value::Number(_, NumberKind::Date) => Self::Date,
            Value::Number(_, NumberKind::DateTime) => Self::DateTime,
            Value::Number(_, NumberKind::Time) => Self::Time,
            Value::Number(_, NumberKind::Duration) => Self::Duration,
            Value::Number(PackedF64(number), _) => {
                if number.abs() <= EXACT && number as i64 as f64 == number {
                    Self::Integer
                } else {
                    Self::Float
                }
            }
            Value::Bool(_) => Self::Bool,
            Value::Text(span) if span.len == 0 => Self::Blank,
            Value::Blank => Self::Blank,
            Value::Text(_) | Value::Digits(_) | Value::Error(_) => Self::Text,
        }
    }

    #[inline]
    pub(super) fn with(self, other: Self) -> Self {
        match (self.min(other), self.max(other)) {
            (Self::Absent | Self::Blank, wider)
            | (Self::Integer, wider @ Self::Float)
            | (Self::Date, wider @ Self::DateTime) => wider,
            (one, other) if one == other => one,
            _ => Self::Text,
        }
    }

    /// A value of a column of this type. In a mixed one, each keeps its own.
    #[inline]
    pub(super) fn field(self, value: Value, arena: &str) -> Field<'_> {
        let (number, own) = match value {
            Value::Number(PackedF64(number), _) => (number, if self == Self::Text { Self::of(value) } else { self }),
            Value::Bool(truth) => return Field::Bool(truth),
            Value::Text(span) | Value::Digits(span) if self == Self::Text => return Field::Text(span.of(arena)),
            Value::Error(error) => return Field::Text(error.code()),
            Value::Blank | Value::Text(_) | Value::Digits(_) => return Field::Empty,
        };
        let millis = || (number * MILLIS_A_DAY as f64).round() as i64;
        // Excel counts a 29 February 1900.
        let since_1970 = || millis() - (UNIX_EPOCH - i64::from(number < 60.0)) * MILLIS_A_DAY;
        match own {
            Self::Integer => Field::Integer(number as i64),
            Self::Date => Field::Date(since_1970().div_euclid(MILLIS_A_DAY) as i32),
            Self::DateTime => Field::DateTime(since_1970()),
            Self::Time => Field::Time(millis() % MILLIS_A_DAY),
            Self::Duration => Field::Duration(millis()),
            _ => Field::Float(number),
        }
    }
}

/// By the sheet's column.
#[derive(Default)]
pub(crate) struct ColumnTypes(pub Vec<ColumnType>);

impl ColumnTypes {
    #[inline]
    pub(super) fn note(&mut self, cell: ReadCell) {
        self.widen(cell.place.column.into(), ColumnType::of(cell.value));
    }

    pub(super) fn add(&mut self, other: &Self) {
        other.0.iter().enumerate().for_each(|(column, &own)| self.widen(column, own));
    }

    #[inline]
    pub(super) fn widen(&mut self, column: usize, own: ColumnType) {
        match self.0.get_mut(column) {
            Some(known) if *known == own => {}
            Some(known) => *known = known.with(own),
            None => {
                self.0.resize(column, ColumnType::Absent);
                self.0.push(own);
            }
        }
    }

    /// The first and the last column that have a cell.
    pub(super) fn span(&self) -> Option<[u16; 2]> {
        let is_there = |&own: &ColumnType| own != ColumnType::Absent;
        Some([self.0.iter().position(is_there)?, self.0.iter().rposition(is_there)?].map(|column| column as u16))
    }
}
