//! Numbers from text and as text, as English Excel has them. What differs among English regions is left in doubt.

use crate::calculation::{Calculated, Stop};
use crate::model::date::MONTHS;
use crate::model::date::Temporal;

const DIGITS: usize = 15;

/// Rounded to the 15 digits that Excel shows and compares.
#[inline]
pub(in crate::calculation) fn shown(number: f64) -> f64 {
    const POWERS: [f64; 23] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
        1e20, 1e21, 1e22,
    ];
    let size = number.abs();
    if size < 1e15 && number as i64 as f64 == number {
        return number;
    }
    if (1e-8..1e15).contains(&size) {
        let scale = POWERS[POWERS.partition_point(|scale| size * scale < 1e14).min(POWERS.len() - 1)];
        return (number * scale).round() / scale;
    }
    format!("{number:.0$e}", DIGITS - 1).parse().unwrap_or(number)
}

pub(super) fn push_number(number: f64, out: &mut String) {
    const LONGEST: i32 = 20;
    if number.abs() < 1e15 && number as i64 as f64 == number {
        return out.push_str(itoa::Buffer::new().format(number as i64));
    }
    if (1e-3..1e14).contains(&number.abs()) {
        let mut buffer = ryu::Buffer::new();
        let digits = buffer.format_finite(shown(number));
        return out.push_str(digits.strip_suffix(".0").unwrap_or(digits));
    }
    let scientific = format!("{:e}", shown(number).clamp(f64::MIN, f64::MAX));
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or_default();
    let exponent: i32 = exponent.parse().unwrap_or(0);
    let digits = mantissa.bytes().filter(u8::is_ascii_digit).count() as i32;
    out.push_str(&if exponent >= LONGEST || digits + 1 - exponent > LONGEST {
        format!("{mantissa}E{exponent:+03}")
    } else {
        shown(number).to_string()
    });
}

/// What Excel makes of text where it needs a number.
pub(in crate::calculation) fn parse_number(text: &str) -> Calculated<f64> {
    // Most text is told by its start: of words, only a month's name can begin a date.
    let start = text.as_bytes().first_chunk::<3>().filter(|start| start[0].is_ascii_alphabetic());
    let is_month = |start: &[u8; 3]| MONTHS.iter().any(|month| month.as_bytes()[..3].eq_ignore_ascii_case(start));
    Stop::VALUE
        .when(start.is_some_and(|start| !is_month(start)) || text.len() > 255 || !text.chars().any(char::is_numeric))?;
    let moment = || parse_moment(text).map(|(day, time)| day.unwrap_or(0.0) + time);
    match parse_numeral(text.trim_matches(' ')).or_else(moment) {
        Some(number) => Ok(number),
        None if may_be_number(text.trim_matches(' ')) => Err(Stop::LOCALE),
        None => Err(Stop::VALUE),
    }
}

/// `-1,234.5`, `1e3`, `50%` or `(12)`.
pub(in crate::calculation) fn parse_numeral(text: &str) -> Option<f64> {
    let negative = text.strip_prefix('-').or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    let unsigned = negative.or_else(|| text.strip_prefix('+')).unwrap_or(text);
    let (numeral, scale) = unsigned.strip_suffix('%').map_or((unsigned, 1.0), |numeral| (numeral, 100.0));
    if !numeral.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
        return None;
    }
    let (whole, rest) = numeral.split_at(numeral.find(['.', 'e', 'E']).unwrap_or(numeral.len()));
    let number: f64 = match whole.split_once(',') {
        None => numeral.parse().ok()?,
        Some((first, groups)) if first.len() <= 3 && groups.split(',').all(|group| group.len() == 3) => {
            (whole.replace(',', "") + rest).parse().ok().filter(|_| !first.starts_with('0'))?
        }
        Some(_) => return None,
    };
    // Excel cuts further digits off, and refuses what is near its limits.
    let digits = numeral.bytes().take_while(|byte| !matches!(byte, b'e' | b'E')).filter(u8::is_ascii_digit);
    let is_whole = digits.skip_while(|&digit| digit == b'0').skip(DIGITS).all(|digit| digit == b'0');
    let is_usual = number == 0.0 || (1e-307..1e308).contains(&number);
    (is_whole && is_usual).then_some(if negative.is_some() { -number } else { number } / scale)
}

/// The serial of the day, if there is one, and the time: `2026-03-01`, `1 Mar 2026 14:30`, `March 1, 2026` or `2:30 PM`.
pub(in crate::calculation) fn parse_moment(text: &str) -> Option<(Option<f64>, f64)> {
    let Some(colon) = text.find(':') else { return Some((Some(parse_day(text)?), 0.0)) };
    match text[..colon].rfind(' ') {
        Some(space) => Some((Some(parse_day(&text[..space])?), parse_time(&text[space + 1..])?)),
        None => Some((None, parse_time(text)?)),
    }
}

fn whole(digits: &str, longest: usize) -> Option<u32> {
    (digits.len() <= longest && digits.bytes().all(|byte| byte.is_ascii_digit())).then(|| digits.parse().ok())?
}

fn month(name: &str) -> Option<u32> {
    let is_named = |month: &&str| name.eq_ignore_ascii_case(month) || name.eq_ignore_ascii_case(&month[..3]);
    MONTHS.iter().position(is_named).map(|index| index as u32 + 1)
}

fn parse_day(text: &str) -> Option<f64> {
    let separator = text.chars().find(|letter| matches!(letter, '-' | '/' | ' '))?;
    let mut parts = text.split(separator);
    let (first, second, third) = (parts.next()?, parts.next()?, parts.next()?);
    let (year, month, day) = match (month(first), month(second)) {
        _ if parts.next().is_some() => return None,
        (Some(month), _) if separator == ' ' => (third, month, second.strip_suffix(',')?),
        (_, Some(month)) => (third, month, first),
        _ if separator == ' ' => return None,
        _ => (first, whole(second, 2)?, third),
    };
    let year = whole(year, 4).filter(|&year| year >= 1900)?;
    Temporal::from_civil(year, month, whole(day, 2)?, None)?.value()?.as_number("")
}

fn parse_time(text: &str) -> Option<f64> {
    let (clock, half) = text.split_once(' ').unwrap_or((text, ""));
    let mut parts = clock.splitn(3, ':');
    let (hours, minutes) = (whole(parts.next()?, 4)?, whole(parts.next()?, 2).filter(|&minutes| minutes < 60)?);
    let seconds = parts.next().unwrap_or("0");
    let (whole_seconds, fraction) = seconds.split_once('.').unwrap_or((seconds, "0"));
    whole(whole_seconds, 2).filter(|&seconds| seconds < 60).and(whole(fraction, 3))?;
    let hours = match half.to_ascii_lowercase().as_str() {
        "" => hours,
        "am" if hours <= 12 => hours % 12,
        "pm" if hours <= 12 => hours % 12 + 12,
        _ => return None,
    };
    Some((f64::from(hours * 3600 + minutes * 60) + seconds.parse::<f64>().ok()?) / 86_400.0)
}

/// Whether Excel might take it for a number, an amount, a date or a time somewhere.
fn may_be_number(text: &str) -> bool {
    let is_known = |word: &str| {
        let starts = |name: &&str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
        let is_half_day = ["am", "pm"].iter().any(starts) && !text.starts_with(word);
        is_half_day
            || (word.len() >= 3 && MONTHS.iter().any(starts))
            || (word.eq_ignore_ascii_case("e") && !text.starts_with(word))
    };
    let mut words = text.split(|letter: char| !letter.is_alphabetic()).filter(|word| !word.is_empty());
    if !words.all(is_known)
        || text.contains("--")
        || text.contains(['#', '@', '_', '*', '?', '=', '<', '>', '&', '[', '"', '!'])
    {
        return false;
    }
    // Codes such as `555-0199` and `12-34-5678` are no dates in any order.
    let parts: Option<Vec<u32>> = text.split(['-', '/']).map(|part| whole(part, 9)).collect();
    parts.is_none_or(|parts| {
        let count = |most| parts.iter().filter(|part| (1..=most).contains(*part)).count();
        parts.len() <= 3 && count(12) >= 1 && count(31) + 1 >= parts.len() && parts.iter().all(|&part| part <= 9999)
    })
}
