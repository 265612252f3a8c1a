//! Counting working days.

use super::Body::Reads;
use super::dates::{day_of_week, give, whole_day};
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::{Calculated, Scalar, Stop};

pub(super) const TABLE: FunctionTable = &[
    ("NETWORKDAYS", Reads(|call| between(call, Calendar::usual))),
    ("NETWORKDAYS.INTL", Reads(|call| between(call, Calendar::with_weekend))),
    ("WORKDAY", Reads(|call| after(call, Calendar::usual))),
    ("WORKDAY.INTL", Reads(|call| after(call, Calendar::with_weekend))),
];

const MONDAY_TO_FRIDAY: u8 = 0b001_1111;
const WHOLE_WEEK: u8 = 0b111_1111;

struct Calendar {
    /// A bit for each day of the week that is worked, from Monday up.
    week: u8,
    /// Those that fall on such a day, in order and once each.
    holidays: Vec<i64>,
}

type CalendarOf = fn(&Arguments<'_, '_, '_>) -> Calculated<Calendar>;

impl Calendar {
    fn usual(call: &Arguments<'_, '_, '_>) -> Calculated<Self> {
        Self::new(call, MONDAY_TO_FRIDAY, 2)
    }

    /// A weekend is a number, or a text such as `0000011` with a 1 for each day off.
    fn with_weekend(call: &Arguments<'_, '_, '_>) -> Calculated<Self> {
        let day = |index: f64| 1 << (index as u8 % 7);
        let weekend = match if call.has(2) { call.scalar(2)?.checked()? } else { Scalar::Number(1.0) } {
            Scalar::Number(code) if code.fract() != 0.0 => return Err(Stop::UNDOCUMENTED),
            Scalar::Number(code @ 1.0..=7.0) => day(code + 4.0) | day(code + 5.0),
            Scalar::Number(code @ 11.0..=17.0) => day(code - 5.0),
            Scalar::Number(_) => return Err(Stop::NUM),
            Scalar::Text(days) if days.len() == 7 && days.bytes().all(|day| matches!(day, b'0' | b'1')) => {
                days.bytes().rev().fold(0, |later, day| later << 1 | (day - b'0'))
            }
            Scalar::Text(days) if days.len() > 2 => return Err(Stop::VALUE),
            _ => return Err(Stop::UNDOCUMENTED),
        };
        Self::new(call, WHOLE_WEEK & !weekend, 3)
    }

    /// With the argument at `index` as its holidays.
    fn new(call: &Arguments<'_, '_, '_>, week: u8, index: usize) -> Calculated<Self> {
        let mut holidays = Vec::new();
        if call.has(index) {
            call.each(call.values[index], &mut |value| {
                Stop::VALUE.when(matches!(value, Scalar::Bool(_)))?;
                whole_day(value.to_number()?).map(|day| holidays.push(day))
            })?;
        }
        holidays.retain(|&day| week & 1 << day_of_week(day) != 0);
        holidays.sort_unstable();
        holidays.dedup();
        Ok(Self { week, holidays })
    }

    /// How many working days come before this one.
    fn days_before(&self, day: i64) -> i64 {
        let in_last_week = (self.week & ((1 << day_of_week(day)) - 1)).count_ones();
        let holidays = self.holidays.partition_point(|&holiday| holiday < day);
        (day + 5) / 7 * i64::from(self.week.count_ones()) + i64::from(in_last_week) - holidays as i64
    }
}

fn between<'a>(call: &Arguments<'a, '_, '_>, calendar: CalendarOf) -> Returned<'a> {
    let (start, end) = (call.strict_number(0)?, call.strict_number(1)?);
    let (start, end, calendar) = (whole_day(start)?, whole_day(end)?, calendar(call)?);
    let count = calendar.days_before(start.max(end) + 1) - calendar.days_before(start.min(end));
    give(if start > end { -count } else { count })
}

fn after<'a>(call: &Arguments<'a, '_, '_>, calendar: CalendarOf) -> Returned<'a> {
    let (start, count) = (call.strict_number(0)?, call.strict_number(1)?);
    let (start, calendar) = (whole_day(start)?, calendar(call)?);
    Stop::VALUE.when(calendar.week == 0)?;
    Stop::UNDOCUMENTED.when(count < 0.0 && count.fract() != 0.0)?;
    let wanted = match count.clamp(-1e7, 1e7) as i64 {
        0 => return give(start),
        count @ 1.. => calendar.days_before(start + 1) + count,
        count => calendar.days_before(start) + count + 1,
    };
    // The first day with so many working days up to its end.
    let (mut low, mut high) = (-1, 1 << 22);
    while low < high {
        let middle = (low + high) >> 1;
        if calendar.days_before(middle + 1) < wanted { low = middle + 1 } else { high = middle }
    }
    give(whole_day(low as f64)?)
}
