//! Dates as people write them: `2012/01/01`, `31.01.2026`, `Jan 1 2000`, `1 Jan 2000 2:30 PM`.

use super::number::digits;
use crate::input::DateOrder;
use crate::model::date::{Temporal, clock_seconds, to_iso, utc_seconds};
use crate::model::kind::NumberKind;

const MONTHS: [&str; 12] = [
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
const HALF_A_DAY: f64 = 43_200.0;

/// The parts of a date's text. The year has four digits, since a century would be a guess.
#[derive(Debug, Clone, Copy)]
pub(super) struct DateParts {
    year: u32,
    /// In the order of the text, if `needs_order`.
    day_and_month: (u32, u32),
    needs_order: bool,
    seconds: Option<f64>,
}

impl DateParts {
    /// `text` has no space around it.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (year, day_and_month, needs_order, rest) = numeric(text).or_else(|| with_month_name(text))?;
        let seconds = match rest {
            "" => None,
            _ => Some(time_of_day(rest.strip_prefix(['T', ' ', ','])?.trim_start())?),
        };
        Some(Self { year, day_and_month, needs_order, seconds })
    }

    /// `None` if there is no such day.
    pub(super) fn moment(self, order: DateOrder) -> Option<Temporal> {
        let (day, month) = self.day_and_month_in(order);
        Temporal::from_civil(self.year, month, day, self.seconds)
    }

    /// As ISO 8601 text, for a date that Excel cannot hold.
    pub(super) fn to_iso(self, order: DateOrder) -> String {
        let (day, month) = self.day_and_month_in(order);
        let time = self.seconds.map(|seconds| to_iso(seconds / 86_400.0, NumberKind::Time));
        format!("{:04}-{month:02}-{day:02}{}", self.year, time.map_or(String::new(), |time| format!("T{time}")))
    }

    fn day_and_month_in(self, order: DateOrder) -> (u32, u32) {
        let (first, second) = self.day_and_month;
        if self.needs_order && order == DateOrder::Mdy { (second, first) } else { (first, second) }
    }
}

/// The year, the day and the month, whether those two may be the other way round, and the rest of the text.
type Parts<'a> = (u32, (u32, u32), bool, &'a str);

fn numeric(text: &str) -> Option<Parts<'_>> {
    let (first, rest) = digits(text);
    let separator = rest.chars().next().filter(|next| matches!(next, '-' | '/' | '.'))?;
    let (second, rest) = digits(&rest[1..]);
    let (third, rest) = digits(rest.strip_prefix(separator)?);
    match year(first) {
        Some(year) => Some((year, (small(third)?, small(second)?), false, rest)),
        None => Some((year(third)?, (small(first)?, small(second)?), true, rest)),
    }
}

fn with_month_name(text: &str) -> Option<Parts<'_>> {
    let (day, month, rest) = match month(text) {
        Some((month, rest)) => day(after_gap(rest)?).map(|(day, rest)| (day, month, rest))?,
        None => {
            let (day, rest) = day(text)?;
            month(after_gap(rest)?).map(|(month, rest)| (day, month, rest))?
        }
    };
    let (last, rest) = digits(after_gap(rest)?);
    Some((year(last)?, (day, month), false, rest))
}

fn after_gap(text: &str) -> Option<&str> {
    let rest = text.trim_start_matches([' ', '-', '/', '.', ',']);
    (1..=2).contains(&(text.len() - rest.len())).then_some(rest)
}

/// An English month, whole or in three letters, and the rest of the text.
fn month(text: &str) -> Option<(u32, &str)> {
    let (word, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_alphabetic).count());
    let is_named = |name: &&str| {
        let is_usual_length = word.len() == 3 || word.len() == name.len() || (word.len(), *name) == (4, "september");
        is_usual_length && name[..word.len()].eq_ignore_ascii_case(word)
    };
    Some((MONTHS.iter().position(is_named)? as u32 + 1, rest))
}

fn day(text: &str) -> Option<(u32, &str)> {
    let (day, rest) = digits(text);
    Some((small(day)?, ["st", "nd", "rd", "th"].iter().find_map(|ending| rest.strip_prefix(ending)).unwrap_or(rest)))
}

fn small(digits: &str) -> Option<u32> {
    (1..=2).contains(&digits.len()).then(|| value(digits))
}

fn year(digits: &str) -> Option<u32> {
    (digits.len() == 4).then(|| value(digits))
}

fn value(digits: &str) -> u32 {
    digits.bytes().fold(0, |value, digit| value * 10 + u32::from(digit - b'0'))
}

/// The seconds from midnight of `14:30`, `14:30:05+02:00` or `2:30 PM`.
pub(super) fn time_of_day(text: &str) -> Option<f64> {
    let start_of_half = match text.as_bytes() {
        [.., b'a' | b'A', b'm' | b'M'] => 0.0,
        [.., b'p' | b'P', b'm' | b'M'] => HALF_A_DAY,
        _ => return utc_seconds(text.strip_suffix(" GMT").unwrap_or(text)),
    };
    let seconds = clock_seconds(text[..text.len() - 2].trim_end())?;
    (3600.0..HALF_A_DAY + 3600.0).contains(&seconds).then_some(start_of_half + seconds % HALF_A_DAY)
}
