//! Days and times, in Excel's calendar, which has a 29 February 1900.

use super::Body::Reads;
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::rules::numerals::{parse_moment, parse_number, parse_numeral};
use crate::calculation::{Calculated, Scalar, Stop};
use crate::model::date::{END, civil, month_start};

pub(super) const TABLE: FunctionTable = &[
    ("DATE", Reads(date)),
    ("DATEDIF", Reads(difference)),
    ("DATEVALUE", Reads(date_value)),
    ("DAY", Reads(|call| give(parts(day(call, 0)?).2))),
    ("DAYS", Reads(|call| give(whole_day(call.number(0)?)? - whole_day(call.number(1)?)?))),
    ("DAYS360", Reads(days_360)),
    ("EDATE", Reads(|call| in_other_month(call, i64::min))),
    ("EOMONTH", Reads(|call| in_other_month(call, |_, last| last))),
    ("HOUR", Reads(|call| give(seconds(call, 0)? / 3600 % 24))),
    ("ISOWEEKNUM", Reads(|call| give(iso_week(day(call, 0)?)?))),
    ("MINUTE", Reads(|call| give(seconds(call, 0)? / 60 % 60))),
    ("MONTH", Reads(|call| give(parts(day(call, 0)?).1))),
    ("NOW", Reads(|call| Ok(call.evaluator.session.now.ok_or(NO_CLOCK)?.into()))),
    ("SECOND", Reads(|call| give(seconds(call, 0)? % 60))),
    ("TIME", Reads(time)),
    ("TIMEVALUE", Reads(time_value)),
    ("TODAY", Reads(|call| Ok(call.evaluator.session.now.ok_or(NO_CLOCK)?.floor().into()))),
    ("WEEKDAY", Reads(weekday)),
    ("WEEKNUM", Reads(week_number)),
    ("YEAR", Reads(|call| give(parts(day(call, 0)?).0))),
    ("YEARFRAC", Reads(year_fraction)),
];

const NO_CLOCK: Stop = Stop::doubt("it needs the time, and `properties.created` is not set");
const SECONDS_A_DAY: i64 = 86_400;

pub(super) fn give<'a>(number: i64) -> Returned<'a> {
    Ok((number as f64).into())
}

pub(super) fn whole_day(serial: f64) -> Calculated<i64> {
    Stop::NUM.when(!(0.0..END).contains(&serial)).map(|()| serial as i64)
}

/// A moment is taken to the nearest second, which may be on the next day.
fn seconds(call: &Arguments<'_, '_, '_>, index: usize) -> Calculated<i64> {
    let serial = call.number(index)?;
    Ok(whole_day(serial)? * SECONDS_A_DAY + (serial.fract() * SECONDS_A_DAY as f64).round() as i64)
}

fn day(call: &Arguments<'_, '_, '_>, index: usize) -> Calculated<i64> {
    Ok(seconds(call, index)? / SECONDS_A_DAY)
}

/// The year, month and day. Serial 0 is 0 January 1900.
fn parts(serial: i64) -> (i64, i64, i64) {
    if serial == 0 { (1900, 1, 0) } else { civil(serial) }
}

/// The serial of a month's first day. A month outside 1 to 12 is in another year.
fn first_of(year: i64, month: i64) -> Calculated<i64> {
    let (year, month) = (year + (month - 1).div_euclid(12), (month - 1).rem_euclid(12) + 1);
    Stop::NUM.when(!(1900..=10_000).contains(&year)).map(|()| month_start(year as u32, month as u32))
}

/// From 0 for a Monday.
pub(super) fn day_of_week(serial: i64) -> i64 {
    (serial + 5) % 7
}

fn date<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (year, month, day) = (call.number(0)?.floor(), call.number(1)?.floor(), call.number(2)?.floor());
    Stop::NUM.when(!(0.0..10_000.0).contains(&year))?;
    // Excel holds these in 16 bits.
    Stop::UNDOCUMENTED.when(month.abs().max(day.abs()) > 32_766.0)?;
    let year = year as i64 + if year < 1900.0 { 1900 } else { 0 };
    let first = whole_day(first_of(year, month as i64)? as f64)?;
    give(whole_day(first as f64 + day - 1.0)?)
}

fn time<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let parts = [call.whole(0)?, call.whole(1)?, call.whole(2)?];
    Stop::UNDOCUMENTED.when(parts.iter().any(|&part| part < -32_768))?;
    Stop::NUM.when(parts.iter().any(|&part| part > 32_767))?;
    let seconds = parts[0] * 3600 + parts[1] * 60 + parts[2];
    Stop::NUM.when(seconds < 0)?;
    Ok(((seconds % SECONDS_A_DAY) as f64 / SECONDS_A_DAY as f64).into())
}

/// The day, if there is one, and the time that the first argument spells.
fn spelt_moment(call: &Arguments<'_, '_, '_>) -> Calculated<(Option<f64>, f64)> {
    let Scalar::Text(text) = call.scalar(0)?.checked()? else { return Err(Stop::VALUE) };
    parse_number(text)?;
    Stop::VALUE.when(parse_numeral(text.trim_matches(' ')).is_some())?;
    parse_moment(text).ok_or(Stop::UNDOCUMENTED)
}

fn date_value<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    match spelt_moment(call)? {
        (Some(day), time) if time < 1.0 => Ok(day.into()),
        _ => Err(Stop::UNDOCUMENTED),
    }
}

fn time_value<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    Ok(spelt_moment(call)?.1.fract().into())
}

/// In the American way, the end of February is the 30th only as a start, and a 31st as an end only after a 30th.
fn days_360<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let is_european = call.number(0).and(call.number(1)).and(call.flag(2))?;
    let (start, end) = (day(call, 0)?, day(call, 1)?);
    Stop::UNDOCUMENTED.when(matches!(start, 59 | 60) || start.max(end) as f64 >= END - 1.0)?;
    let (from, to) = (parts(start), parts(end));
    let first_day = if !is_european && matches!(parts(start + 1), (_, 3, 1)) { 30 } else { from.2.min(30) };
    let last_day = if is_european || first_day == 30 { to.2.min(30) } else { to.2 };
    give((to.0 - from.0) * 360 + (to.1 - from.1) * 30 + last_day - first_day)
}

/// `choose` is given the day of the month that it starts from, and the last day of the other month.
fn in_other_month<'a>(call: &Arguments<'a, '_, '_>, choose: fn(i64, i64) -> i64) -> Returned<'a> {
    let (start, months) = (call.strict_number(0)?, call.strict_number(1)?.clamp(-1e6, 1e6) as i64);
    let (year, month, day) = parts(whole_day(start)?);
    let first = first_of(year, month + months)?;
    Stop::UNDOCUMENTED.when(first == 32)?;
    give(whole_day((first + choose(day, first_of(year, month + months + 1)? - first) - 1) as f64)?)
}

/// The day that weeks start on by WEEKDAY's and WEEKNUM's second argument, from 0 for Monday.
fn week_start(kind: i64) -> Calculated<i64> {
    match kind {
        1 => Ok(6),
        2 => Ok(0),
        11..=17 => Ok(kind - 11),
        _ => Err(Stop::NUM),
    }
}

fn weekday<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (serial, kind) =
        (call.number(0).and(call.number_or(1, 1.0)).and(day(call, 0))?, call.number_or(1, 1.0)? as i64);
    give(if kind == 3 { day_of_week(serial) } else { (day_of_week(serial) + 7 - week_start(kind)?) % 7 + 1 })
}

fn iso_week(serial: i64) -> Calculated<i64> {
    let thursday = serial - day_of_week(serial) + 3;
    Stop::UNDOCUMENTED.when(thursday < 1)?;
    Ok((thursday - first_of(parts(thursday).0, 1)?) / 7 + 1)
}

fn week_number<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (serial, kind) = (call.strict_number(0)?, if call.has(1) { call.strict_number(1)? as i64 } else { 1 });
    let serial = whole_day(serial)?;
    if kind == 21 {
        return give(iso_week(serial)?);
    }
    let (start, new_year) = (week_start(kind)?, first_of(parts(serial).0, 1)?);
    Stop::UNDOCUMENTED.when(serial == 0)?;
    give((serial - new_year + (day_of_week(new_year) + 7 - start) % 7) / 7 + 1)
}

fn difference<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (start, end, unit) = (call.number(0)?, call.number(1)?, call.text(2)?.to_ascii_uppercase());
    let (start, end) = (whole_day(start)?, whole_day(end)?);
    Stop::NUM.when(start > end)?;
    let (from, to) = (parts(start), parts(end));
    let months = (to.0 - from.0) * 12 + to.1 - from.1 - i64::from(to.2 < from.2);
    give(match unit.as_str() {
        "D" => end - start,
        "M" => months,
        "Y" => months / 12,
        "YM" => months % 12,
        "MD" if to.2 >= from.2 => to.2 - from.2,
        "YD" if to.2 >= from.2 && from.1 > 2 && to.1 >= from.1 => end - (first_of(to.0, from.1)? + from.2 - 1),
        "YD" if to.2 >= from.2 && months < 12 => end - start,
        // Its manual warns that these are sometimes wrong.
        "MD" | "YD" => return Err(Stop::UNDOCUMENTED),
        _ => return Err(Stop::NUM),
    })
}

fn year_fraction<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (first, second) = (call.strict_number(0)?, call.strict_number(1)?);
    let basis = if call.has(2) { call.strict_number(2)?.floor() as i64 } else { 0 };
    let (start, end) = (whole_day(first.min(second))?, whole_day(first.max(second))?);
    Stop::UNDOCUMENTED.when(start <= 60 && matches!(basis, 0 | 1 | 4))?;
    let (from, to) = (parts(start), parts(end));
    let in_360 = |first_day: i64, last_day: i64| (to.0 - from.0) * 360 + (to.1 - from.1) * 30 + last_day - first_day;
    let ends_february = |serial| matches!(parts(serial + 1), (_, 3, 1));
    let (days, year) = match basis {
        0 if ends_february(start) => (in_360(30, if ends_february(end) { 30 } else { to.2 }), 360.0),
        0 => (in_360(from.2.min(30), if from.2 >= 30 { to.2.min(30) } else { to.2 }), 360.0),
        1 => (end - start, actual_year(start, end)?),
        2 => (end - start, 360.0),
        3 => (end - start, 365.0),
        4 => (in_360(from.2.min(30), to.2.min(30)), 360.0),
        _ => return Err(Stop::NUM),
    };
    Ok((days as f64 / year).into())
}

/// The length of a year for YEARFRAC's basis 1.
fn actual_year(start: i64, end: i64) -> Calculated<f64> {
    let (from, to) = (parts(start), parts(end));
    if to.0 == from.0 || to > (from.0 + 1, from.1, from.2) {
        return Ok((first_of(to.0 + 1, 1)? - first_of(from.0, 1)?) as f64 / (to.0 - from.0 + 1) as f64);
    }
    let leap_day = |year| first_of(year, 3).ok().map(|march| march - 1).filter(|&day| parts(day).2 == 29);
    let has_leap_day = [from.0, to.0].into_iter().filter_map(leap_day).any(|day| (start..=end).contains(&day));
    Ok(if has_leap_day { 366.0 } else { 365.0 })
}
