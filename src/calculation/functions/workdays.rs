//! Counting from Monday to Friday.

use super::Body::Reads;
use super::dates::{day_of_week, give, whole_day};
use super::{Arguments, Returned, Table};
use crate::calculation::{Calculated, Scalar, Stop};

pub(super) const TABLE: Table = &[("NETWORKDAYS", Reads(between)), ("WORKDAY", Reads(after))];

/// Those that fall on a weekday, in order and once each.
fn holidays(call: &Arguments<'_, '_, '_>) -> Calculated<Vec<i64>> {
    let mut days = Vec::new();
    if call.has(2) {
        call.each(call.values[2], &mut |value| {
            Stop::VALUE.when(matches!(value, Scalar::Bool(_)))?;
            whole_day(value.to_number()?).map(|day| days.push(day))
        })?;
    }
    days.retain(|&day| day_of_week(day) < 5);
    days.sort_unstable();
    days.dedup();
    Ok(days)
}

/// How many working days come before this one.
fn working_days_before(day: i64, holidays: &[i64]) -> i64 {
    (day + 5) / 7 * 5 + day_of_week(day).min(5) - holidays.partition_point(|&holiday| holiday < day) as i64
}

fn between<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (start, end) = (call.strict_number(0)?, call.strict_number(1)?);
    let (start, end, holidays) = (whole_day(start)?, whole_day(end)?, holidays(call)?);
    let count = working_days_before(start.max(end) + 1, &holidays) - working_days_before(start.min(end), &holidays);
    give(if start > end { -count } else { count })
}

fn after<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (start, count) = (call.strict_number(0)?, call.strict_number(1)?);
    let (start, holidays) = (whole_day(start)?, holidays(call)?);
    Stop::UNDOCUMENTED.when(count < 0.0 && count.fract() != 0.0)?;
    let wanted = match count.clamp(-1e7, 1e7) as i64 {
        0 => return give(start),
        count @ 1.. => working_days_before(start + 1, &holidays) + count,
        count => working_days_before(start, &holidays) + count + 1,
    };
    // The first day with so many working days up to its end.
    let (mut low, mut high) = (-1, 1 << 22);
    while low < high {
        let middle = (low + high) >> 1;
        if working_days_before(middle + 1, &holidays) < wanted { low = middle + 1 } else { high = middle }
    }
    give(whole_day(low as f64)?)
}
