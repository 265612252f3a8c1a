//! A value as its producer has it, and the cell that it becomes.

use crate::model::date::{DAY, END, Temporal, UNIX_EPOCH, civil};
use crate::model::kind::NumberKind;
use crate::model::value::{Numeral, PackedF64, Span, Value};
use crate::spelling::zone::Zone;

const SECONDS_A_DAY: i64 = 86_400;
/// The most that a number format shows.
const MOST_DECIMALS: usize = 30;

/// One value of a frame.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub enum Datum<'a> {
    Null,
    Bool(bool),
    Integer(i64),
    Float(f64),
    /// It keeps the digits that it prints as.
    Float32(f32),
    /// A decimal or a long integer, as `-?digits[.digits]`.
    Decimal(&'a str),
    Text(&'a str),
    /// Days since 1970.
    Date(i64),
    /// Since 1970: in UTC if it has an `offset`, which is how many seconds its own clock is ahead.
    DateTime {
        ticks: i64,
        per_second: i64,
        offset: Option<i32>,
    },
    /// Seconds since midnight.
    Time(f64),
    /// Seconds.
    Duration(f64),
}

impl Datum<'_> {
    /// For a cell that is declared to be text.
    pub(super) fn with_all_digits(self) -> Self {
        if let Self::Decimal(numeral) = self { Self::Text(numeral) } else { self }
    }

    #[inline(always)]
    pub(super) fn stored_in(self, arena: &mut String, zone: &Zone) -> Numeral {
        let number = |number: f64, kind| Some(Value::Number(PackedF64(number), kind));
        let value = match self {
            Self::Null | Self::Text("") => Some(Value::Blank),
            Self::Bool(truth) => Some(Value::Bool(truth)),
            Self::Integer(whole) if whole.unsigned_abs() < 10_u64.pow(11) => number(whole as f64, NumberKind::Plain),
            Self::Integer(whole) => (whole.unsigned_abs() < 10_u64.pow(15)).then(|| Value::number(whole as f64)),
            Self::Float(float) => Some(Value::number(float)),
            Self::Float32(float) => Some(Value::number(ryu::Buffer::new().format(float).parse().unwrap_or(f64::NAN))),
            Self::Decimal(numeral) => return decimal(numeral, arena),
            Self::Text(text) => Some(Value::Text(Span::append(arena, text))),
            Self::Date(days) => Temporal::from_days(days, None).value(),
            Self::DateTime { ticks, per_second, offset } => {
                let (seconds, fraction, kind) = shown(ticks, per_second, offset, zone);
                let time = seconds.rem_euclid(SECONDS_A_DAY) as f64 + fraction as f64 / per_second as f64;
                Temporal::from_days(seconds.div_euclid(SECONDS_A_DAY), Some(time)).shown_as(kind).value()
            }
            Self::Time(seconds) if (0.0..DAY).contains(&seconds) => number(seconds / DAY, NumberKind::Time),
            // fastparquet saves durations as times.
            Self::Time(seconds) | Self::Duration(seconds) => {
                number(seconds / DAY, NumberKind::of_duration(seconds)).filter(|_| seconds.abs() < END * DAY)
            }
        };
        match value {
            Some(value) => Numeral::Exact(value),
            None => Numeral::Exact(Value::Text(Span::append(arena, &self.to_text(zone)))),
        }
    }

    /// For what no cell holds, and for JSON. Dates and times are in ISO 8601.
    #[cold]
    pub(super) fn to_text(self, zone: &Zone) -> String {
        match self {
            Self::Null => "null".to_owned(),
            Self::Bool(truth) => truth.to_string(),
            Self::Integer(whole) => whole.to_string(),
            Self::Float(float) => ryu::Buffer::new().format(float).to_owned(),
            Self::Float32(float) => ryu::Buffer::new().format(float).to_owned(),
            Self::Decimal(text) | Self::Text(text) => text.to_owned(),
            // This is how DuckDB and PostgreSQL store infinity.
            Self::Date(days) if days.abs() == i64::from(i32::MAX) => infinity(days),
            Self::DateTime { ticks, .. } if ticks.saturating_abs() == i64::MAX => infinity(ticks),
            Self::Date(days) => iso_date(days),
            Self::DateTime { ticks, per_second, offset } => {
                let (seconds, fraction, _) = shown(ticks, per_second, offset, zone);
                let time = iso_time(seconds.rem_euclid(SECONDS_A_DAY), fraction * (1_000_000_000 / per_second));
                format!("{}T{time}", iso_date(seconds.div_euclid(SECONDS_A_DAY)))
            }
            Self::Time(seconds) => iso_time(seconds as i64, (seconds.fract() * 1e9).round() as i64),
            Self::Duration(seconds) => format!("{}PT{}S", if seconds < 0.0 { "-" } else { "" }, seconds.abs()),
        }
    }
}

/// The whole seconds since 1970 on the clock that `zone` asks for, and the ticks after those.
#[inline(always)]
fn shown(ticks: i64, per_second: i64, offset: Option<i32>, zone: &Zone) -> (i64, i64, NumberKind) {
    let seconds = ticks.div_euclid(per_second);
    let (ahead, kind) = match (offset, zone) {
        (None, _) => (0, NumberKind::DateTime),
        (Some(_), Zone::Utc) => (0, NumberKind::UtcDateTime),
        (Some(offset), Zone::Keep) => (offset, NumberKind::DateTime),
        (Some(_), Zone::Named(zone)) => (offset_at(zone, seconds), NumberKind::DateTime),
    };
    (seconds.saturating_add(ahead.into()), ticks.rem_euclid(per_second), kind)
}

pub(super) fn offset_at(zone: &jiff::tz::TimeZone, seconds: i64) -> i32 {
    jiff::Timestamp::from_second(seconds).map_or(0, |moment| zone.to_offset(moment).seconds())
}

fn decimal(numeral: &str, arena: &mut String) -> Numeral {
    let (whole, decimals) = numeral.split_once('.').unwrap_or((numeral, ""));
    let span = Span::append(arena, numeral);
    match Value::from_numeral(numeral, span) {
        _ if whole.trim_start_matches('-').len() > 15 => Numeral::Exact(Value::Text(span)),
        Numeral::Exact(value) => Numeral::Exact(match (value.as_number(arena), decimals.len()) {
            (Some(number), count @ 1..=MOST_DECIMALS) => {
                Value::Number(PackedF64(number), NumberKind::Decimals(count as u8))
            }
            (number, _) => number.map_or(value, Value::number),
        }),
        rounded => rounded,
    }
}

fn infinity(sign: i64) -> String {
    if sign < 0 { "-infinity" } else { "infinity" }.to_owned()
}

fn iso_date(days: i64) -> String {
    // The calendar repeats every 400 years, so any day has its like from 1970 on.
    const CYCLE: i64 = 146_097;
    let (year, month, day) = civil(days.rem_euclid(CYCLE) + UNIX_EPOCH);
    format!("{:04}-{month:02}-{day:02}", year + days.div_euclid(CYCLE) * 400)
}

fn iso_time(seconds: i64, nanoseconds: i64) -> String {
    let fraction = format!(".{nanoseconds:09}");
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    format!("{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
