//! Turns one field into a value, the way its column has settled on.

use super::date::{self, time_of_day};
use super::is_marker;
use super::number::{self, Mark};
use crate::batch::{CellType, ColumnCells};
use crate::cpu::prefetch;
use crate::input::DateOrder;
use crate::input::text::AddedText;
use crate::input::text::numeral;
use crate::model::date::Temporal;
use crate::model::kind::NumberKind;
use crate::model::value::{Numeral, PackedF64, Span, Value};

/// How the text of one column is read.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(u8)] // A plain tag is quicker to branch on.
pub(super) enum Reading {
    /// The column has had no value to go by.
    Undecided,
    Text,
    Boolean {
        is_declared: bool,
    },
    Number {
        decimal: Decimal,
        percent_decimals: u8,
        is_declared: bool,
    },
    /// Without an order, only a date that can be read one way is taken.
    Date {
        order: Option<DateOrder>,
        is_declared: bool,
    },
    IsoDate,
    Time,
}

/// What is known of a column's decimal separator.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Decimal {
    Known(Mark),
    /// Nothing speaks against a point, so `1.234` is a little over one; `1,234` is still open.
    LikelyPoint,
    Unknown,
}

/// What became of a field.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum FieldReading {
    Exact(Value),
    Rounded(Value),
    /// It stays text, and nobody need be told.
    Kept,
    Misfit,
    /// It could be read in two ways.
    Ambiguous,
}

impl Reading {
    /// Reads the fields that are in their column's commonest spelling, and leaves the others to [`read`](Self::read).
    #[inline(always)]
    pub(super) fn read_quickly(self, cells: &mut ColumnCells, arena: &str, added: &mut AddedText) {
        let bytes = arena.as_bytes();
        match self {
            Self::Number { decimal: Decimal::Known(Mark::Point) | Decimal::LikelyPoint, .. } => cells.read_texts(
                CellType::Digits,
                #[inline(always)]
                |span| {
                    let (start, len) = (span.start as usize, span.len as usize);
                    // In a wide row, the next columns need what lies ahead.
                    prefetch(bytes, start + 256);
                    let is_plain = match len {
                        ..=numeral::SHORT => numeral::short_whole_len(bytes, start, len, b'.').is_some(),
                        _ => numeral::plain_len(bytes, start) == Some(len),
                    };
                    is_plain.then_some(Value::Digits(span))
                },
            ),
            Self::Number { decimal, .. } => cells.read_texts(CellType::Digits, |span| {
                let whole = numeral::short_whole_len(bytes, span.start as usize, span.len as usize, b',')?;
                if whole == span.len as usize {
                    return Some(Value::Digits(span));
                }
                (decimal != Decimal::Unknown).then(|| Value::Digits(with_point(span.of(arena), whole, added)))
            }),
            Self::Date { .. } | Self::IsoDate => cells.read_dates(arena, None),
            Self::Boolean { .. } => cells.read_texts(
                CellType::Bool,
                #[inline(always)]
                |span| boolean(&bytes[span.range()]).map(Value::Bool),
            ),
            Self::Undecided | Self::Text | Self::Time => {}
        }
    }

    #[inline(never)]
    pub(super) fn read(self, field: &str, added: &mut AddedText) -> FieldReading {
        let text = field.trim();
        let outcome = match self {
            Self::Text => return FieldReading::Kept,
            Self::Undecided => None,
            _ if text.is_empty() => Some(FieldReading::Exact(Value::Blank)),
            Self::Boolean { is_declared } => {
                let truth = boolean(text.as_bytes()).or_else(|| short_boolean(text).filter(|_| is_declared));
                truth.map(|truth| FieldReading::Exact(Value::Bool(truth)))
            }
            Self::Number { decimal, percent_decimals, is_declared } => {
                read_number(text, decimal, percent_decimals, is_declared, added)
            }
            Self::Date { order, is_declared } => read_date(text, order, is_declared, added),
            Self::IsoDate => Temporal::parse_date(text).and_then(Temporal::value).map(FieldReading::Exact),
            Self::Time => time_of_day(text).map(|seconds| {
                FieldReading::Exact(Value::Number(PackedF64(seconds.rem_euclid(86_400.0) / 86_400.0), NumberKind::Time))
            }),
        };
        outcome.unwrap_or_else(|| if is_marker(text) { FieldReading::Kept } else { FieldReading::Misfit })
    }
}

/// A copy of `number` with a point for the comma at `comma`.
#[inline(never)]
fn with_point(number: &str, comma: usize, added: &mut AddedText) -> Span {
    let start = added.end();
    added.add(&number[..comma]);
    added.add(".");
    added.add(&number[comma + 1..]);
    Span::new(start, added.end())
}

/// Compares without a branch on which of the two it is.
#[inline(always)]
pub(super) fn boolean(bytes: &[u8]) -> Option<bool> {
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
    is_declared: bool,
    added: &mut AddedText,
) -> Option<FieldReading> {
    let parse = |mark| number::NumberParts::parse(text, mark);
    let written = match decimal {
        Decimal::Known(mark) => parse(mark)?,
        Decimal::LikelyPoint if !text.contains(',') => parse(Mark::Point)?,
        _ => match (parse(Mark::Point), parse(Mark::Comma)) {
            (Some(one), Some(_)) if one.has_mark() => return Some(FieldReading::Ambiguous),
            (one, other) => one.or(other)?,
        },
    };
    if !is_declared && (written.is_code() || written.has_absurd_power()) {
        return None;
    }
    Some(match written.value(decimals, added)? {
        Numeral::Exact(value) => FieldReading::Exact(value),
        Numeral::Rounded(value) => FieldReading::Rounded(value),
    })
}

fn read_date(text: &str, order: Option<DateOrder>, is_declared: bool, added: &mut AddedText) -> Option<FieldReading> {
    let written = date::DateParts::parse(text)?;
    let order = match order {
        Some(order) => order,
        None => match (written.moment(DateOrder::Dmy), written.moment(DateOrder::Mdy)) {
            (Some(one), Some(other)) if one != other => return Some(FieldReading::Ambiguous),
            (Some(_), _) => DateOrder::Dmy,
            (None, _) => DateOrder::Mdy,
        },
    };
    // The layout lets a declared date that is out of Excel's range stay text, if it is in ISO 8601.
    let as_iso = || {
        let is_respelt = is_declared && Temporal::parse_date(text).is_none();
        is_respelt.then(|| Value::Text(added.add(&written.to_iso(order))))
    };
    written.moment(order)?.value().or_else(as_iso).map(FieldReading::Exact)
}
