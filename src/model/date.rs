//! Dates, times and durations: ISO 8601 text and Excel's serial numbers. No time zone is ever consulted.

use super::kind::NumberKind;

pub(crate) const DAY: f64 = 86_400.0;
/// The serial of 1970-01-01.
pub(crate) const UNIX_EPOCH: i64 = 25_569;
/// The serial of 1900-03-01. Excel counts a 29 February before it, a day that never was.
pub(crate) const MARCH_1900: i64 = 61;
/// The days between the two date systems.
pub(crate) const DAYS_TO_1904: f64 = 1462.0;
/// The serial of 10000-01-01.
pub(crate) const END: f64 = 2_958_466.0;

const DAYS_IN_400_YEARS: i64 = 146_097;

pub(crate) const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

pub(crate) const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// A well-formed date, time or duration.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Temporal {
    Serial(f64, NumberKind),
    /// Excel cannot show it (before 1900, or after 9999), so it stays text.
    OutOfRange(NumberKind),
}

impl Temporal {
    /// A calendar date, with the seconds since its midnight if it has a time. `None` if there is no such day.
    #[inline(always)]
    pub(crate) fn from_civil(year: u32, month: u32, day: u32, seconds: Option<f64>) -> Option<Self> {
        Some(Self::from_days(existing_day(year, month, day)?, seconds))
    }

    /// The same for a count of days since 1970.
    #[inline(always)]
    pub(crate) fn from_days(days: i64, seconds: Option<f64>) -> Self {
        let days = days.saturating_add(UNIX_EPOCH);
        let (serial, shown) = match seconds {
            None => (days as f64, NumberKind::Date),
            Some(seconds) => ((days as f64 * DAY + seconds) / DAY, NumberKind::DateTime),
        };
        let serial = if serial < MARCH_1900 as f64 { serial - 1.0 } else { serial };
        if (1.0..END).contains(&serial) { Self::Serial(serial, shown) } else { Self::OutOfRange(shown) }
    }

    /// `2026-10-02`, optionally followed by `T` or a space, a time, and `Z` or an offset, which gives UTC.
    #[inline(always)]
    pub(crate) fn parse_date(text: &str) -> Option<Self> {
        Self::parse_date_as(text, None)
    }

    /// The same for a value of the kind `Date` or `DateTime`. A `Date` keeps the day and the time that are written.
    #[inline(always)]
    pub(crate) fn parse_date_as(text: &str, kind: Option<NumberKind>) -> Option<Self> {
        let (day, rest) = text.as_bytes().split_first_chunk()?;
        let (seconds, is_moved) = match rest.first() {
            None => (None, false),
            Some(b'T' | b't' | b' ') => {
                let clock = Clock::parse(text.get(11..)?)?;
                let offset = clock.offset.filter(|_| kind != Some(NumberKind::Date)).unwrap_or(0.0);
                (Some(clock.seconds - offset), offset != 0.0)
            }
            Some(_) => return None,
        };
        let moment = Self::from_days(iso_day(day)?, seconds);
        Some(if is_moved { Some(NumberKind::UtcDateTime) } else { kind }.map_or(moment, |kind| moment.shown_as(kind)))
    }

    #[inline(always)]
    pub(crate) fn shown_as(self, kind: NumberKind) -> Self {
        if let Self::Serial(serial, _) = self { Self::Serial(serial, kind) } else { self }
    }

    /// `14:30`, `14:30:05` or `14:30:05.250`, optionally with `Z` or an offset.
    pub(crate) fn parse_time(text: &str) -> Option<Self> {
        Clock::parse(text).map(Clock::in_utc)
    }

    /// `PT36H15M`, `P2DT3H`, `P1W` or `36:15:00`. Months and years have no fixed length, and are refused.
    pub(crate) fn parse_duration(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let seconds = match unsigned.strip_prefix('P') {
            Some("" | "T") => return None,
            Some(period) => {
                let (days, time) = period.split_once('T').unwrap_or((period, ""));
                sum_units(days, &[('W', 7.0 * DAY), ('D', DAY)])?
                    + sum_units(time, &[('H', 3600.0), ('M', 60.0), ('S', 1.0)])?
            }
            None => clock_seconds(unsigned)?,
        };
        let days = if unsigned.len() < text.len() && seconds > 0.0 { -seconds } else { seconds } / DAY;
        let kind = NumberKind::of_duration(days);
        Some(if days.abs() < END { Self::Serial(days, kind) } else { Self::OutOfRange(kind) })
    }
}

/// The days since 1970, if there is such a day.
#[inline(always)]
fn existing_day(year: u32, month: u32, day: u32) -> Option<i64> {
    const DAYS: [u32; 12] = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let is_leap = || year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    let is_leap_day = || (month, day) == (2, 29) && is_leap();
    (day.wrapping_sub(1) < *DAYS.get(month.wrapping_sub(1) as usize)? || is_leap_day())
        .then(|| days_since_1970(year, month, day))
}

/// The same for `2026-10-02`, whose digits are checked and paired in one word.
#[inline(always)]
fn iso_day(text: &[u8; 10]) -> Option<i64> {
    let &[a, b, c, d, b'-', m, n, b'-', x, y] = text else { return None };
    let each = |byte| u64::from_le_bytes([byte; 8]);
    let digits = u64::from_le_bytes([a, b, c, d, m, n, x, y]) ^ each(b'0');
    if (digits.wrapping_add(each(6)) | digits) & each(0xF0) != 0 {
        return None;
    }
    let [century, _, year, _, month, _, day, _] = (digits * 10 + (digits >> 8)).to_le_bytes().map(u32::from);
    existing_day(century * 100 + year, month, day)
}

/// The serial of `2026-10-02` and nothing more, from March 1900 on.
#[inline(always)]
pub(crate) fn plain_serial(text: &[u8]) -> Option<f64> {
    let serial = iso_day(text.try_into().ok()?)? + UNIX_EPOCH;
    (serial >= MARCH_1900).then_some(serial as f64)
}

#[inline]
fn pair(tens: u8, ones: u8) -> Option<u32> {
    (tens.is_ascii_digit() && ones.is_ascii_digit()).then(|| u32::from(tens & 15) * 10 + u32::from(ones & 15))
}

/// Digits with an optional fraction, and none of the other things that `f64::from_str` takes.
fn decimal(text: &str) -> Option<f64> {
    text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.').then(|| text.parse().ok())?
}

/// `h:mm`, `h:mm:ss` or `h:mm:ss.fff`, with any number of hours.
pub(crate) fn clock_seconds(text: &str) -> Option<f64> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = match *rest.as_bytes() {
        [a, b] => (pair(a, b)?, 0.0),
        [a, b, b':', c, d] => (pair(a, b)?, f64::from(pair(c, d)?)),
        [a, b, b':', c, d, b'.' | b',', _, ..] => {
            let fraction = rest.get(6..).filter(|digits| !digits.contains('.'))?;
            (pair(a, b)?, f64::from(pair(c, d)?) + decimal(fraction)? / 10f64.powi(fraction.len() as i32))
        }
        _ => return None,
    };
    let hours: u32 = hours.parse().ok().filter(|_| !hours.starts_with('+'))?;
    (minutes < 60 && seconds < 60.0).then(|| f64::from(hours) * 3600.0 + f64::from(minutes * 60) + seconds)
}

/// A time of day as it is written.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Clock {
    /// Since midnight.
    pub seconds: f64,
    /// How many seconds it is ahead of UTC, if that is said.
    pub offset: Option<f64>,
}

impl Clock {
    pub(crate) fn in_utc(self) -> Temporal {
        let offset = self.offset.unwrap_or(0.0);
        let kind = if offset == 0.0 { NumberKind::Time } else { NumberKind::UtcTime };
        Temporal::Serial((self.seconds - offset).rem_euclid(DAY) / DAY, kind)
    }

    pub(crate) fn parse(text: &str) -> Option<Self> {
        // The commonest spellings need no search.
        if let Some((&[a, b, b':', c, d, b':', e, f], rest)) =
            text.strip_suffix('Z').unwrap_or(text).as_bytes().split_first_chunk()
            && let Some(fraction) = short_fraction(rest)
        {
            let (hours, minutes, seconds) = (pair(a, b)?, pair(c, d)?, pair(e, f)?);
            let is_valid = hours < 24 && minutes < 60 && seconds < 60;
            let seconds = f64::from(hours * 3600 + minutes * 60) + (f64::from(seconds) + fraction);
            return is_valid.then_some(Self { seconds, offset: text.ends_with('Z').then_some(0.0) });
        }
        let zone_start = text.bytes().position(|byte| matches!(byte, b'Z' | b'z' | b'+' | b'-' | b' '));
        let (clock, zone) = text.split_at(zone_start.unwrap_or(text.len()));
        let offset = match *zone.strip_prefix(' ').unwrap_or(zone).as_bytes() {
            [] | [b'Z' | b'z'] | [b'U', b'T', b'C'] => 0.0,
            [sign @ (b'+' | b'-'), a, b, ref rest @ ..] => {
                let minutes = match *rest {
                    [] => 0,
                    [c, d] | [b':', c, d] => pair(c, d).filter(|&minutes| minutes < 60)?,
                    _ => return None,
                };
                let hours = pair(a, b).filter(|&hours| hours < 24)?;
                f64::from(hours * 3600 + minutes * 60) * if sign == b'-' { -1.0 } else { 1.0 }
            }
            _ => return None,
        };
        let offset = Some(offset).filter(|_| !zone.trim().is_empty());
        clock_seconds(clock).filter(|&seconds| seconds < DAY).map(|seconds| Self { seconds, offset })
    }
}

/// Nothing, or a point and up to nine digits.
fn short_fraction(text: &[u8]) -> Option<f64> {
    let [b'.', digits @ ..] = text else { return text.is_empty().then_some(0.0) };
    let add = |sum: u32, digit: &u8| digit.is_ascii_digit().then(|| sum * 10 + u32::from(digit & 15));
    let sum = Some(digits).filter(|digits| (1..=9).contains(&digits.len()))?.iter().try_fold(0, add)?;
    Some(f64::from(sum) / f64::from(10_u32.pow(digits.len() as u32)))
}

fn sum_units(mut text: &str, units: &[(char, f64)]) -> Option<f64> {
    let mut sum = 0.0;
    for &(unit, seconds) in units {
        if let Some((amount, rest)) = text.split_once(unit) {
            sum += decimal(amount)? * seconds;
            text = rest;
        }
    }
    text.is_empty().then_some(sum)
}

/// Years that start in March put the leap day last, where it moves no other day.
#[inline]
fn days_since_1970(year: u32, month: u32, day: u32) -> i64 {
    // One cycle of 400 years is added, to keep January of year 0 positive.
    const DAYS_SINCE_MARCH: [u32; 12] = [306, 337, 0, 31, 61, 92, 122, 153, 184, 214, 245, 275];
    let year = u64::from(year) + 400 - u64::from(month < 3);
    let (centuries, day_of_year) = (year / 100, DAYS_SINCE_MARCH[month as usize - 1] + day - 1);
    (year * 1461 / 4 - centuries + centuries / 4) as i64 + i64::from(day_of_year) - 719_468 - DAYS_IN_400_YEARS
}

/// The serial of a month's first day.
pub(crate) fn month_start(year: u32, month: u32) -> i64 {
    let serial = days_since_1970(year, month, 1) + UNIX_EPOCH;
    serial - i64::from(serial < MARCH_1900)
}

/// The year, month and day of a serial's whole part.
pub(crate) fn civil(serial: i64) -> (i64, i64, i64) {
    if serial == MARCH_1900 - 1 {
        return (1900, 2, 29);
    }
    // Serials past the year 9999 have the dates of 400 years before.
    let (cycles, days) = (serial / DAYS_IN_400_YEARS, serial + i64::from(serial < MARCH_1900) - UNIX_EPOCH);
    let date =
        jiff::civil::date(1970, 1, 1) + jiff::SignedDuration::from_hours((days - cycles * DAYS_IN_400_YEARS) * 24);
    (i64::from(date.year()) + cycles * 400, date.month().into(), date.day().into())
}

/// A serial from 0 up to the year 10000 as ISO text, to the millisecond. A duration is `PT36H15M0S`.
pub(crate) fn to_iso(serial: f64, shown: NumberKind) -> String {
    const MILLIS_A_DAY: i64 = 86_400_000;
    if shown == NumberKind::NegativeDuration {
        return format!("-{}", to_iso(-serial, NumberKind::Duration));
    }
    let millis = (serial.clamp(0.0, END) * MILLIS_A_DAY as f64).round() as i64;
    let (hours, minutes, seconds) = (millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60);
    // `format!` would take a third of the time of reading a sheet with dates.
    let mut text = String::with_capacity("2026-01-01T00:00:00.000".len());
    let mut push = |parts: &[(&str, i64, usize)]| {
        for &(lead, number, width) in parts {
            let mut buffer = itoa::Buffer::new();
            let digits = buffer.format(number);
            text.extend([lead, &"000"[..width.saturating_sub(digits.len())], digits]);
        }
    };
    let clock = |lead| [(lead, hours % 24, 2), (":", minutes, 2), (":", seconds, 2)];
    match shown {
        NumberKind::Duration => push(&[("PT", hours, 1), ("H", minutes, 1), ("M", seconds, 1)]),
        NumberKind::Time | NumberKind::UtcTime => push(&clock("")),
        _ => {
            let (year, month, day) = civil(millis / MILLIS_A_DAY);
            push(&[("", year, 4), ("-", month, 2), ("-", day, 2)]);
            if matches!(shown, NumberKind::Date | NumberKind::Month) {
                return text;
            }
            push(&clock("T"));
        }
    }
    if millis % 1000 != 0 {
        push(&[(".", millis % 1000, 3)]);
    }
    text + if shown == NumberKind::Duration { "S" } else { "" }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn serial(text: &str) -> Option<f64> {
        Temporal::parse_date(text)?.value()?.as_number("")
    }

    #[test]
    fn serials_skip_the_day_that_never_was() {
        let known = [("1900-01-01", 1.0), ("1900-02-28", 59.0), ("1900-03-01", 61.0), ("1970-01-01", 25569.0)];
        for (text, expected) in known {
            assert_eq!(serial(text), Some(expected), "{text}");
        }
        assert_eq!(Temporal::parse_date("1900-02-29"), None);
        assert_eq!(Temporal::parse_date("1899-12-31"), Some(Temporal::OutOfRange(NumberKind::Date)));
    }

    #[test]
    fn every_day_reads_back() {
        for day in (1..END as i64).step_by(7).chain([2_958_465]) {
            assert_eq!(serial(&to_iso(day as f64, NumberKind::Date)), Some(day as f64));
        }
    }

    #[test]
    fn a_day_is_ten_bytes_of_digits_and_dashes() {
        for (place, byte) in (0..10).flat_map(|place| (0..=255).map(move |byte| (place, byte))) {
            let mut text = *b"2024-02-10";
            text[place] = byte;
            let number = |range: std::ops::Range<usize>| {
                let digits = Some(&text[range]).filter(|digits| digits.iter().all(u8::is_ascii_digit))?;
                str::from_utf8(digits).ok()?.parse().ok()
            };
            let expected = || existing_day(number(0..4)?, number(5..7)?, number(8..10)?);
            assert_eq!(iso_day(&text), expected().filter(|_| [text[4], text[7]] == *b"--"), "{text:?}");
        }
        assert_eq!(
            ["1900-02-28", "1900-03-01", "9999-12-31"].map(|text| plain_serial(text.as_bytes())),
            [None, Some(61.0), Some(END - 1.0)]
        );
    }

    #[test]
    fn an_offset_gives_utc() {
        assert_eq!(serial("1970-01-02T01:00:00+07:00"), Some(25569.75));
        assert_eq!(serial("1970-01-01 12:00:00-06"), Some(25569.75));
        assert_eq!(Temporal::parse_time("01:00+07:00"), Some(Temporal::Serial(0.75, NumberKind::UtcTime)));
    }

    #[test]
    fn durations_in_both_spellings() {
        for text in ["PT36H", "P1DT12H", "36:00:00", "PT36H0M0S"] {
            assert_eq!(Temporal::parse_duration(text), Some(Temporal::Serial(1.5, NumberKind::Duration)), "{text}");
        }
        assert_eq!(Temporal::parse_duration("P1M"), None);
    }
}
