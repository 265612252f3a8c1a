//! Turns one field into a value, the way its column has settled on.

use super::date::{DateForm, DateParts, time_of_day};
use super::number::{self, Mark};
use super::zone::Zone;
use super::{DateOrder, is_marker, unwrapped};
use crate::model::added::AddedText;
use crate::model::date::{Clock, Temporal};
use crate::model::kind::{NumberKind, Type};
use crate::model::value::{Numeral, Value};

/// How the text of one column is read.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(u8)] // A plain tag is quicker to branch on.
pub(crate) enum Reading {
    /// The column has had no value to go by.
    Undecided,
    Text,
    /// Text, of which some is written as `="0234"`.
    Unwrapped,
    /// Text, also where JSON has a number: another input of the same block has codes in this column.
    Digits,
    Boolean {
        is_declared: bool,
    },
    Number {
        decimal: Decimal,
        /// Those that its percentages or amounts of money show.
        decimals: u8,
        basis: Basis,
    },
    /// Without an order, only a date that can be read one way is taken.
    Date {
        order: Option<DateOrder>,
        declared: Option<NumberKind>,
        takes_short_years: bool,
    },
    IsoDate,
    Time {
        is_declared: bool,
    },
    /// JSON's numbers are read already, and only the markers among them are left.
    Markers,
}

/// Why a column is one of numbers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Basis {
    Inferred,
    /// Inferred, and read by a formula, a total or a summary.
    Calculated,
    Declared,
}

/// What is known of a column's decimal separator.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Decimal {
    Known(Mark),
    /// Nothing speaks against a point, so `1.234` is a little over one; `1,234` is still open.
    LikelyPoint,
    Unknown,
}

/// What became of a field.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum FieldReading {
    Exact(Value),
    Rounded(Value),
    /// It can be read only against the likelier spelling: with a decimal comma, or as `01.31.2026`.
    Contrary(Value),
    /// It stays text, and nobody need be told.
    Kept,
    Misfit,
    /// It could be read in two ways.
    Ambiguous,
}

impl Reading {
    pub(crate) fn declared(kind: Type, decimal: Decimal, decimals: u8, order: Option<DateOrder>) -> Self {
        match kind {
            Type::Number => Self::Number { decimal, decimals, basis: Basis::Declared },
            Type::Date | Type::DateTime => {
                Self::Date { order, declared: Some(NumberKind::of(Some(kind))), takes_short_years: true }
            }
            Type::Boolean | Type::Checkbox => Self::Boolean { is_declared: true },
            Type::Time => Self::Time { is_declared: true },
            _ => Self::Text,
        }
    }

    fn is_declared(self) -> bool {
        matches!(
            self,
            Self::Boolean { is_declared: true }
                | Self::Number { basis: Basis::Declared, .. }
                | Self::Date { declared: Some(_), .. }
                | Self::Time { is_declared: true }
        )
    }

    #[inline(never)]
    pub(crate) fn read(self, field: &str, zone: &Zone, added: &mut AddedText) -> FieldReading {
        let text = field.trim();
        if let Some(inside) = unwrapped(text) {
            match self {
                Self::Undecided | Self::Text | Self::Digits | Self::IsoDate | Self::Markers => {}
                _ if inside.is_empty() => return FieldReading::Exact(Value::Blank),
                _ if self.is_declared() => return self.read(inside, zone, added),
                _ => return FieldReading::Exact(Value::Text(added.add(inside))),
            }
        }
        let outcome = match self {
            Self::Text | Self::Unwrapped | Self::Digits => return FieldReading::Kept,
            Self::Markers => {
                return if is_marker(text) { FieldReading::Exact(Value::Blank) } else { FieldReading::Kept };
            }
            Self::Undecided => None,
            _ if text.is_empty() => Some(FieldReading::Exact(Value::Blank)),
            Self::Boolean { is_declared } => {
                let truth = boolean(text.as_bytes()).or_else(|| short_boolean(text).filter(|_| is_declared));
                truth.map(|truth| FieldReading::Exact(Value::Bool(truth)))
            }
            Self::Number { decimal, decimals, basis } => read_number(text, decimal, decimals, basis, added),
            Self::Date { order, declared, takes_short_years } => DateParts::parse(text)
                .filter(|written| takes_short_years || !written.is_short)
                .or_else(|| DateParts::parse_compact(text).filter(|_| declared.is_some()))
                .filter(|_| !matches!(Temporal::parse_date(text), Some(Temporal::OutOfRange(_))))
                .and_then(|written| read_date(written, order, declared, zone, added)),
            Self::IsoDate => Temporal::parse_date(text)
                .and_then(|in_utc| {
                    DateParts::parse(text).map_or(Some(in_utc), |written| written.moment_in(DateOrder::Dmy, zone))
                })
                .and_then(Temporal::value)
                .map(FieldReading::Exact),
            Self::Time { is_declared } => time_of_day(text)
                .filter(|clock| is_declared || clock.offset.is_none())
                .map(|clock| if let Zone::Keep = zone { Clock { offset: None, ..clock } } else { clock })
                .and_then(|clock| clock.in_utc().value())
                .map(FieldReading::Exact),
        };
        outcome.unwrap_or_else(|| match self {
            _ if !is_marker(text) => FieldReading::Misfit,
            Self::Number { basis: Basis::Calculated, .. } => FieldReading::Exact(Value::Blank),
            _ => FieldReading::Kept,
        })
    }
}

/// Compares without a branch on which of the two it is.
#[inline(always)]
pub(crate) fn boolean(bytes: &[u8]) -> Option<bool> {
    let lower = |four: &[u8; 4]| (u32::from_ne_bytes(*four) | 0x2020_2020).to_ne_bytes();
    let (start, end) = (lower(bytes.first_chunk()?), lower(bytes.last_chunk()?));
    let is_true = (bytes.len() == 4) & (start == *b"true");
    let is_false = (bytes.len() == 5) & (start == *b"fals") & (end == *b"alse");
    (is_true | is_false).then_some(is_true)
}

/// As PostgreSQL and MySQL write them.
fn short_boolean(text: &str) -> Option<bool> {
    match text {
        "t" | "T" | "1" => Some(true),
        "f" | "F" | "0" => Some(false),
        _ => None,
    }
}

fn read_number(
    text: &str,
    decimal: Decimal,
    decimals: u8,
    basis: Basis,
    added: &mut AddedText,
) -> Option<FieldReading> {
    let parse = |mark| number::NumberParts::parse(text, mark);
    let mut is_contrary = false;
    let written = match decimal {
        Decimal::Known(mark) => parse(mark)?,
        Decimal::LikelyPoint if !text.contains(',') => parse(Mark::Point)?,
        _ => match (parse(Mark::Point), parse(Mark::Comma)) {
            (Some(one), Some(_)) if one.has_mark() => return Some(FieldReading::Ambiguous),
            (Some(one), _) => one,
            (None, other) => {
                is_contrary = decimal == Decimal::LikelyPoint;
                other?
            }
        },
    };
    if basis != Basis::Declared && (written.is_code() || written.has_absurd_power()) {
        return None;
    }
    Some(match written.value(decimals, added)? {
        Numeral::Exact(value) if is_contrary => FieldReading::Contrary(value),
        Numeral::Exact(value) => FieldReading::Exact(value),
        Numeral::Rounded(value) => FieldReading::Rounded(value),
    })
}

fn read_date(
    written: DateParts,
    order: Option<DateOrder>,
    declared: Option<NumberKind>,
    zone: &Zone,
    added: &mut AddedText,
) -> Option<FieldReading> {
    let is_contrary = order.is_none() && written.form == DateForm::Points && written.moment(DateOrder::Dmy).is_none();
    let order = match order {
        Some(order) => order,
        None => match (written.moment(DateOrder::Dmy), written.moment(DateOrder::Mdy)) {
            (Some(one), Some(other)) if one != other && written.form != DateForm::Points => {
                return Some(FieldReading::Ambiguous);
            }
            (Some(_), _) => DateOrder::Dmy,
            (None, _) => DateOrder::Mdy,
        },
    };
    let zone = if declared == Some(NumberKind::Date) { &Zone::Keep } else { zone };
    // The layout lets a declared date that is out of Excel's range stay text, if it is in ISO 8601.
    let as_iso = || declared.map(|_| Value::Text(added.add(&written.to_iso(order))));
    let value = written.moment_in(order, zone)?.value().or_else(as_iso)?;
    Some(if is_contrary { FieldReading::Contrary(value) } else { FieldReading::Exact(value) })
}
