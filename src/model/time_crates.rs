//! The dates and times of jiff and chrono as cells. A time in a zone is shown as its clocks show it.

use super::cell::Cell;
use super::date::{DAY, END, Temporal};
use super::kind::NumberKind;
use super::value::Value;

/// The cell of a value that Excel can show, or else its ISO text.
fn cell(moment: Option<Temporal>, text: impl ToString) -> Cell<'static> {
    let value: Option<Value> = moment.and_then(Temporal::value);
    value.map_or_else(|| text.to_string().into(), Cell::bare)
}

fn civil(year: i32, month: u32, day: u32, seconds: Option<f64>) -> Option<Temporal> {
    Temporal::from_civil(year.try_into().ok()?, month, day, seconds)
}

fn time(seconds: f64) -> Option<Temporal> {
    Some(Temporal::Serial(seconds / DAY, NumberKind::Time))
}

fn duration(seconds: f64) -> Option<Temporal> {
    let days = seconds / DAY;
    (days.abs() < END).then(|| Temporal::Serial(days, NumberKind::of_duration(days)))
}

/// Converts each type, and a reference to it, so that a slice of them is a row.
macro_rules! cells {
    ($($type:ty: |$value:ident| $cell:expr;)*) => {$(
        impl From<&$type> for Cell<'_> {
            fn from($value: &$type) -> Self {
                $cell
            }
        }

        impl From<$type> for Cell<'_> {
            fn from(value: $type) -> Self {
                Self::from(&value)
            }
        }
    )*};
}

#[cfg(any(test, feature = "jiff"))]
mod of_jiff {
    use jiff::civil::{Date, DateTime, Time};
    use jiff::tz::Offset;
    use jiff::{SignedDuration, Timestamp, ZonedDateTime};

    use super::{Cell, NumberKind, Temporal, cell, civil, duration, time};

    fn seconds(time: Time) -> f64 {
        time.duration_since(Time::midnight()).as_secs_f64()
    }

    fn on_day(date: Date, time: Option<Time>) -> Option<Temporal> {
        civil(date.year().into(), date.month() as u32, date.day() as u32, time.map(seconds))
    }

    cells! {
        Date: |date| cell(on_day(*date, None), date);
        Time: |clock| cell(time(seconds(*clock)), clock);
        DateTime: |moment| cell(on_day(moment.date(), Some(moment.time())), moment);
        ZonedDateTime: |moment| moment.datetime().into();
        Timestamp: |moment| {
            let utc = Offset::UTC.to_datetime(*moment);
            cell(on_day(utc.date(), Some(utc.time())).map(|utc| utc.shown_as(NumberKind::UtcDateTime)), moment)
        };
        SignedDuration: |length| cell(duration(length.as_secs_f64()), length);
    }
}

#[cfg(any(test, feature = "chrono"))]
mod of_chrono {
    use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, TimeZone};

    use super::{Cell, Temporal, cell, civil, duration, time};

    fn seconds(time: NaiveTime) -> f64 {
        (time - NaiveTime::MIN).as_seconds_f64()
    }

    fn on_day(date: NaiveDate, time: Option<NaiveTime>) -> Option<Temporal> {
        civil(date.year(), date.month(), date.day(), time.map(seconds))
    }

    cells! {
        NaiveDate: |date| cell(on_day(*date, None), date);
        NaiveTime: |clock| cell(time(seconds(*clock)), clock);
        NaiveDateTime: |moment| cell(on_day(moment.date(), Some(moment.time())), format_args!("{moment:?}"));
        TimeDelta: |length| cell(duration(length.as_seconds_f64()), length);
    }

    impl<Zone: TimeZone> From<&DateTime<Zone>> for Cell<'_> {
        fn from(moment: &DateTime<Zone>) -> Self {
            moment.naive_local().into()
        }
    }

    impl<Zone: TimeZone> From<DateTime<Zone>> for Cell<'_> {
        fn from(moment: DateTime<Zone>) -> Self {
            Self::from(&moment)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of_iso(text: &str) -> Cell<'static> {
        let moment = Temporal::parse_date(text).or(Temporal::parse_time(text)).or(Temporal::parse_duration(text));
        cell(moment, text)
    }

    fn both<Jiff, Chrono>(text: &str) -> [Cell<'static>; 2]
    where
        Jiff: std::str::FromStr<Err: std::fmt::Debug> + Into<Cell<'static>>,
        Chrono: std::str::FromStr<Err: std::fmt::Debug> + Into<Cell<'static>>,
    {
        [text.parse::<Jiff>().unwrap().into(), text.parse::<Chrono>().unwrap().into()]
    }

    #[test]
    fn they_give_what_their_iso_text_does() {
        for text in ["2026-10-02", "1900-02-28", "1899-12-31"] {
            assert_eq!(both::<jiff::civil::Date, chrono::NaiveDate>(text), [of_iso(text), of_iso(text)]);
        }
        for text in ["2026-10-02T14:30:05.250", "1815-06-18T11:30:00"] {
            assert_eq!(both::<jiff::civil::DateTime, chrono::NaiveDateTime>(text), [of_iso(text), of_iso(text)]);
        }
        assert_eq!(both::<jiff::civil::Time, chrono::NaiveTime>("06:00:00"), [of_iso("06:00:00"), of_iso("06:00:00")]);
        assert_eq!(Cell::from(jiff::SignedDuration::from_hours(-36)), of_iso("-PT36H"));
        assert_eq!(Cell::from(chrono::TimeDelta::hours(36)), of_iso("PT36H"));
    }

    #[test]
    fn a_zone_keeps_its_clock_and_an_instant_says_utc() {
        let (text, clock) = ("2026-10-02T01:00:00+07:00", of_iso("2026-10-02T01:00:00"));
        assert_eq!(both::<jiff::Timestamp, chrono::DateTime<chrono::FixedOffset>>(text), [of_iso(text), clock.clone()]);
        assert_eq!(Cell::from(format!("{text}[+07:00]").parse::<jiff::ZonedDateTime>().unwrap()), clock);
    }
}
