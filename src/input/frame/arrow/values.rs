//! The values of each of Arrow's types.

use std::fmt::Write;
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, downcast_run_array};
use arrow_schema::{DataType, IntervalUnit, TimeUnit};
use jiff::tz::TimeZone;

use super::json;
use super::texts::checked_text;
use crate::error::{Error, Result, excerpt};
use crate::input::frame::datum::{Datum, offset_at};
use crate::model::date::DAY;
use crate::spelling::zone::Zone;

/// A value, or the JSON text of a nested one.
#[derive(Clone, Copy)]
pub(super) enum Item<'a> {
    Plain(Datum<'a>),
    Json(&'a str),
}

impl<'a> Item<'a> {
    #[inline(always)]
    pub(super) fn plain(self) -> Datum<'a> {
        match self {
            Self::Plain(datum) => datum,
            Self::Json(text) => Datum::Text(text),
        }
    }
}

pub(super) type Take<'a> = dyn FnMut(usize, Item<'_>) -> Result<()> + 'a;

/// Hands over the value in each of `rows`. An error's message follows the column's name.
pub(super) fn each<F>(array: &dyn Array, rows: Range<usize>, zone: &Zone, mut take: F) -> Result<()>
where
    F: FnMut(usize, Item<'_>) -> Result<()>,
{
    macro_rules! each {
        ($typed:expr, |$value:ident| $datum:expr) => {{
            let typed = $typed;
            for row in rows {
                if typed.is_null(row) {
                    take(row, Item::Plain(Datum::Null))?;
                } else {
                    let $value = typed.value(row);
                    take(row, Item::Plain($datum))?;
                }
            }
            Ok(())
        }};
    }
    // Only the commonest types get a loop of their own.
    match array.data_type() {
        DataType::Boolean => each!(array.as_boolean(), |truth| Datum::Bool(truth)),
        DataType::Int32 => each!(array.as_primitive::<Int32Type>(), |whole| Datum::Integer(whole.into())),
        DataType::Int64 => each!(array.as_primitive::<Int64Type>(), |whole| Datum::Integer(whole)),
        DataType::Float64 => each!(array.as_primitive::<Float64Type>(), |float| Datum::Float(float)),
        DataType::Utf8 => each!(array.as_string::<i32>(), |text| Datum::Text(checked_text(text.as_bytes())?)),
        DataType::LargeUtf8 => each!(array.as_string::<i64>(), |text| Datum::Text(checked_text(text.as_bytes())?)),

        DataType::Date32 => each!(array.as_primitive::<Date32Type>(), |days| Datum::Date(days.into())),
        _ => each_of_rarer(array, rows, zone, &mut take),
    }
}

fn each_of_rarer(array: &dyn Array, mut rows: Range<usize>, zone: &Zone, take: &mut Take<'_>) -> Result<()> {
    macro_rules! each {
        ($typed:expr, |$value:ident| $datum:expr) => {
            rows.try_for_each(|row| {
                let typed = $typed;
                if typed.is_null(row) {
                    return take(row, Item::Plain(Datum::Null));
                }
                let $value = typed.value(row);
                take(row, Item::Plain($datum))
            })
        };
        ($type:ty: |$value:ident| $datum:expr) => {
            each!(array.as_primitive::<$type>(), |$value| $datum)
        };
    }
    let own_zone =
        if let DataType::Timestamp(_, Some(name)) = array.data_type() { Some(time_zone(name)?) } else { None };
    let moment = |ticks: i64, per_second: i64| Datum::DateTime {
        ticks,
        per_second,
        offset: own_zone.as_ref().map(|zone| offset_at(zone, ticks.div_euclid(per_second))),
    };
    let mut text = String::new();
    match *array.data_type() {
        DataType::Null => rows.try_for_each(|row| take(row, Item::Plain(Datum::Null))),
        DataType::Int8 => each!(Int8Type: |whole| Datum::Integer(whole.into())),
        DataType::Int16 => each!(Int16Type: |whole| Datum::Integer(whole.into())),
        DataType::UInt8 => each!(UInt8Type: |whole| Datum::Integer(whole.into())),
        DataType::UInt16 => each!(UInt16Type: |whole| Datum::Integer(whole.into())),
        DataType::UInt32 => each!(UInt32Type: |whole| Datum::Integer(whole.into())),
        DataType::UInt64 => {
            each!(UInt64Type: |whole| whole.try_into().map_or(Datum::Decimal(itoa::Buffer::new().format(whole)), Datum::Integer))
        }
        DataType::Float16 => each!(Float16Type: |half| {
            let mut shortest = (0..5).filter_map(|digits| format!("{:.digits$e}", half.to_f64()).parse().ok());
            let is_same = |&float: &f64| <Float16Type as ArrowPrimitiveType>::Native::from_f64(float) == half;
            Datum::Float(shortest.find(is_same).unwrap_or(f64::NAN))
        }),
        DataType::Float32 => each!(Float32Type: |float| Datum::Float32(float)),
        DataType::Decimal32(_, scale) => each!(Decimal32Type: |digits| decimal(digits, scale, &mut text)),
        DataType::Decimal64(_, scale) => each!(Decimal64Type: |digits| decimal(digits, scale, &mut text)),
        DataType::Decimal128(_, scale) => each!(Decimal128Type: |digits| decimal(digits, scale, &mut text)),
        DataType::Decimal256(_, scale) => each!(Decimal256Type: |digits| decimal(digits, scale, &mut text)),
        DataType::Utf8View => each!(array.as_string_view(), |text| Datum::Text(checked_text(text.as_bytes())?)),
        DataType::Binary => each!(array.as_binary::<i32>(), |bytes| Datum::Text(&hex(bytes))),
        DataType::LargeBinary => each!(array.as_binary::<i64>(), |bytes| Datum::Text(&hex(bytes))),
        DataType::BinaryView => each!(array.as_binary_view(), |bytes| Datum::Text(&hex(bytes))),
        DataType::FixedSizeBinary(_) => each!(array.as_fixed_size_binary(), |bytes| Datum::Text(&hex(bytes))),
        DataType::Date64 => each!(Date64Type: |ticks| Datum::Date(ticks.div_euclid(86_400_000))),
        DataType::Timestamp(TimeUnit::Second, _) => each!(TimestampSecondType: |ticks| moment(ticks, 1)),
        DataType::Timestamp(TimeUnit::Millisecond, _) => each!(TimestampMillisecondType: |ticks| moment(ticks, 1_000)),
        DataType::Timestamp(TimeUnit::Microsecond, _) => {
            each!(TimestampMicrosecondType: |ticks| moment(ticks, 1_000_000))
        }
        DataType::Timestamp(TimeUnit::Nanosecond, _) => {
            each!(TimestampNanosecondType: |ticks| moment(ticks, 1_000_000_000))
        }
        DataType::Time32(TimeUnit::Second) => each!(Time32SecondType: |ticks| Datum::Time(ticks.into())),
        DataType::Time32(_) => each!(Time32MillisecondType: |ticks| Datum::Time(f64::from(ticks) / 1e3)),
        DataType::Time64(TimeUnit::Microsecond) => {
            each!(Time64MicrosecondType: |ticks| Datum::Time(ticks as f64 / 1e6))
        }
        DataType::Time64(_) => each!(Time64NanosecondType: |ticks| Datum::Time(ticks as f64 / 1e9)),
        DataType::Duration(TimeUnit::Second) => each!(DurationSecondType: |ticks| Datum::Duration(ticks as f64)),
        DataType::Duration(TimeUnit::Millisecond) => {
            each!(DurationMillisecondType: |ticks| Datum::Duration(ticks as f64 / 1e3))
        }
        DataType::Duration(TimeUnit::Microsecond) => {
            each!(DurationMicrosecondType: |ticks| Datum::Duration(ticks as f64 / 1e6))
        }
        DataType::Duration(TimeUnit::Nanosecond) => {
            each!(DurationNanosecondType: |ticks| Datum::Duration(ticks as f64 / 1e9))
        }
        DataType::Interval(IntervalUnit::YearMonth) => {
            each!(IntervalYearMonthType: |months| interval(months, 0, 0.0, &mut text))
        }
        DataType::Interval(IntervalUnit::DayTime) => {
            each!(IntervalDayTimeType: |span| interval(0, span.days, f64::from(span.milliseconds) / 1e3, &mut text))
        }
        DataType::Interval(IntervalUnit::MonthDayNano) => {
            each!(IntervalMonthDayNanoType: |span| interval(span.months, span.days, span.nanoseconds as f64 / 1e9, &mut text))
        }
        DataType::Dictionary(..) | DataType::RunEndEncoded(..) | DataType::Union(..) => rows.try_for_each(|row| {
            let Some((values, index)) = source(array, row) else { return take(row, Item::Plain(Datum::Null)) };
            each_of_any(&values, index..index + 1, zone, &mut |_, item| take(row, item))
        }),
        _ => rows.try_for_each(|row| match array.is_null(row) {
            true => take(row, Item::Plain(Datum::Null)),
            false => take(row, Item::Json(&json::nested(array, row, zone)?)),
        }),
    }
}

/// The same as [`each`], compiled once.
pub(super) fn each_of_any(array: &dyn Array, rows: Range<usize>, zone: &Zone, take: &mut Take<'_>) -> Result<()> {
    each(array, rows, zone, take)
}

/// Where the value is that an encoded array has in `row`.
fn source(array: &dyn Array, row: usize) -> Option<(ArrayRef, usize)> {
    if let Some(union) = array.as_union_opt() {
        return Some((union.child(union.type_id(row)).clone(), union.value_offset(row)));
    }
    downcast_run_array! {
        array => Some((array.values().clone(), array.get_physical_index(row))),
        _ => {
            let one = array.is_valid(row).then(|| array.slice(row, 1))?;
            Some((one.as_any_dictionary().values().clone(), one.as_any_dictionary().normalized_keys()[0]))
        }
    }
}

pub(super) fn time_zone(name: &str) -> Result<TimeZone> {
    // Java's `GMT+8` is east of Greenwich. As a POSIX rule, which jiff would take it for, it is west.
    let offset = ["GMT", "UTC", "UT"].iter().find_map(|prefix| name.strip_prefix(prefix));
    let spelling = match offset.filter(|offset| offset.starts_with(['+', '-'])).map(|offset| offset.split_at(1)) {
        Some((sign, clock)) if clock.find(':').unwrap_or(clock.len()) % 2 == 1 => format!("{sign}0{clock}"),
        Some((sign, clock)) => format!("{sign}{clock}"),
        None => name.to_owned(),
    };
    let found = jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(spelling);
    found.map_err(|_| Error::invalid(format!("has the unknown time zone `{}`", excerpt(name))))
}

fn decimal(unscaled: impl std::fmt::Display, scale: i8, text: &mut String) -> Datum<'_> {
    text.clear();
    let _ = write!(text, "{unscaled}");
    let (start, zeros) = (usize::from(text.starts_with('-')), usize::from(scale.unsigned_abs()));
    if scale > 0 {
        text.insert_str(start, &"0".repeat((start + zeros + 1).saturating_sub(text.len())));
        text.insert(text.len() - zeros, '.');
    } else if text != "0" {
        text.push_str(&"0".repeat(zeros));
    }
    Datum::Decimal(text)
}

/// Months have no fixed length, so an interval that has them is text.
fn interval(months: i32, days: i32, seconds: f64, text: &mut String) -> Datum<'_> {
    if months == 0 {
        return Datum::Duration(f64::from(days) * DAY + seconds);
    }
    *text = format!("P{months}M");
    text.extend((days != 0).then(|| format!("{days}D")));
    text.extend((seconds != 0.0).then(|| format!("T{seconds}S")));
    Datum::Text(text)
}

pub(super) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
