//! Dates as people write them: `2012/01/01`, `31.01.2026`, `Jan 1 2000`, `1 Jan 2000 2:30 PM`.

use super::DateOrder;
use super::number::digits;
use super::zone::Zone;
use crate::model::date::{Clock, MONTHS, Temporal, WEEKDAYS, clock_seconds, to_iso};
use crate::model::kind::NumberKind;

const HALF_A_DAY: f64 = 43_200.0;
/// What parts a date from its time. Kibana writes ` @ `, and a web server's log `:`.
const BEFORE_TIME: [&str; 7] = [" @ ", " at ", " - ", "T", " ", ",", ":"];

/// The parts of a date's text.
#[derive(Debug, Clone, Copy)]
pub(crate) struct DateParts {
    year: u32,
    /// In the order of the text, if that is open.
    day_and_month: (u32, u32),
    pub form: DateForm,
    /// Whether the year has two digits.
    pub is_short: bool,
    clock: Option<Clock>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum DateForm {
    /// The year comes first, or the month has a name.
    Settled,
    /// Only a month and a year.
    Month,
    /// `01/02/2026`.
    Open,
    /// `01.02.2026`, which starts with its day unless its column shows otherwise.
    Points,
}

impl DateParts {
    /// `text` has no space around it.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (year, day_and_month, form, rest) =
            numeric(text).or_else(|| with_units(text)).or_else(|| with_month_name(without_weekday(text)))?;
        let clock = match rest {
            "" => None,
            _ if form == DateForm::Month => return None,
            _ => Some(time_of_day(BEFORE_TIME.iter().find_map(|gap| rest.strip_prefix(gap))?.trim_start())?),
        };
        // Excel's rule for the century.
        let full_year = match year.len() {
            2 => value(year) + if value(year) < 30 { 2000 } else { 1900 },
            4 => value(year),
            _ => return None,
        };
        Some(Self { year: full_year, day_and_month, form, is_short: year.len() == 2, clock })
    }

    /// `20260131`, with or without a time such as `T143000` or ` 14:30`.
    pub(crate) fn parse_compact(text: &str) -> Option<Self> {
        let (date, time) = text.split_at_checked(8).filter(|(date, _)| digits(date).1.is_empty())?;
        let time = time.strip_prefix(['T', ' ']).unwrap_or(time);
        let clock = match digits(time) {
            ("", "") => None,
            (all, zone) if all.len() == 6 => {
                Some(Clock::parse(&format!("{}:{}:{}{zone}", &all[..2], &all[2..4], &all[4..]))?)
            }
            _ => Some(time_of_day(time)?),
        };
        let day_and_month = (value(&date[6..]), value(&date[4..6]));
        Some(Self { year: value(&date[..4]), day_and_month, form: DateForm::Settled, is_short: false, clock })
    }

    /// As it is written. `None` if there is no such day.
    pub(crate) fn moment(self, order: DateOrder) -> Option<Temporal> {
        let (day, month) = self.day_and_month_in(order);
        let moment = Temporal::from_civil(self.year, month, day, self.clock.map(|clock| clock.seconds))?;
        Some(if self.form == DateForm::Month { moment.shown_as(NumberKind::Month) } else { moment })
    }

    pub(crate) fn moment_in(self, order: DateOrder, zone: &Zone) -> Option<Temporal> {
        let written = self.moment(order)?;
        let (Some(Clock { seconds, offset: Some(offset) }), Temporal::Serial(serial, _)) = (self.clock, written) else {
            return Some(written);
        };
        let clock = Some(Clock { seconds: seconds + zone.shift(serial, offset), offset: None });
        let moved = Self { clock, ..self }.moment(order)?;
        Some(if matches!(zone, Zone::Utc) && offset != 0.0 { moved.shown_as(NumberKind::UtcDateTime) } else { moved })
    }

    /// The first and the last number, if they could as well be a year and a day, as in `26/01/31`.
    pub(crate) fn year_first(self) -> Option<(u32, u32)> {
        let ((first, month), last) = (self.day_and_month, self.year % 100);
        Temporal::from_civil(2000 + first, month, last, None).map(|_| (first, last))
    }

    /// As ISO 8601 text, for a date that Excel cannot hold.
    pub(crate) fn to_iso(self, order: DateOrder) -> String {
        let (day, month) = self.day_and_month_in(order);
        let time = self.clock.map(|clock| to_iso(clock.seconds / 86_400.0, NumberKind::Time));
        format!("{:04}-{month:02}-{day:02}{}", self.year, time.map_or(String::new(), |time| format!("T{time}")))
    }

    fn day_and_month_in(self, order: DateOrder) -> (u32, u32) {
        let ((first, second), is_open) = (self.day_and_month, matches!(self.form, DateForm::Open | DateForm::Points));
        if is_open && order == DateOrder::Mdy { (second, first) } else { (first, second) }
    }
}

/// The year's digits, the day and the month, their form, and the rest of the text.
type SplitDate<'a> = (&'a str, (u32, u32), DateForm, &'a str);

fn numeric(text: &str) -> Option<SplitDate<'_>> {
    let (first, rest) = digits(text);
    let separator = rest.chars().next().filter(|next| matches!(next, '-' | '/' | '.'))?;
    // Hungary, Korea and others write `2026. 03. 05.`, with or without the spaces and the last point.
    let separator = if rest.starts_with(". ") { ". " } else { &rest[..separator.len_utf8()] };
    let (second, rest) = digits(&rest[separator.len()..]);
    let (third, rest) = digits(rest.strip_prefix(separator)?);
    let has_points = separator.starts_with('.');
    let rest = rest.strip_prefix('.').filter(|_| has_points && first.len().max(third.len()) == 4).unwrap_or(rest);
    let form = if has_points { DateForm::Points } else { DateForm::Open };
    match first.len() {
        4 => Some((first, (small(third)?, small(second)?), DateForm::Settled, rest)),
        // `1.2.10` is a version, and `1-2-10` a score or a code.
        _ if separator != "/" && third.len() == 2 && first.len() + second.len() < 4 => None,
        _ => Some((third, (small(first)?, small(second)?), form, rest)),
    }
}

/// `2026年3月5日` or `2026년 3월 5일`.
fn with_units(text: &str) -> Option<SplitDate<'_>> {
    let (year, rest) = Some(digits(text)).filter(|(year, _)| year.len() == 4)?;
    let (month, rest) = digits(rest.strip_prefix(['年', '년'])?.trim_start());
    let (day, rest) = digits(rest.strip_prefix(['月', '월'])?.trim_start());
    Some((year, (small(day)?, small(month)?), DateForm::Settled, rest.strip_prefix(['日', '일'])?))
}

/// What follows `Mon, ` or `Monday `, or else all of `text`.
fn without_weekday(text: &str) -> &str {
    let (word, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_alphabetic).count());
    let is_named = |name: &&str| [3, name.len()].contains(&word.len()) && name[..word.len()].eq_ignore_ascii_case(word);
    if WEEKDAYS.iter().any(is_named) { after_gap(rest).unwrap_or(text) } else { text }
}

fn with_month_name(text: &str) -> Option<SplitDate<'_>> {
    let (day, month, rest) = match month(text) {
        Some((month, rest)) => match digits(after_gap(rest)?) {
            (year, rest) if year.len() == 4 => return Some((year, (1, month), DateForm::Month, rest)),
            _ => day(after_gap(rest)?).map(|(day, rest)| (day, month, rest))?,
        },
        None => {
            let (day, rest) = day(text)?;
            month(after_gap(rest)?).map(|(month, rest)| (day, month, rest))?
        }
    };
    let (year, rest) = digits(after_gap(rest)?);
    Some((year, (day, month), DateForm::Settled, rest))
}

fn after_gap(text: &str) -> Option<&str> {
    let rest = text.trim_start_matches([' ', '-', '/', '.', ',']);
    (1..=2).contains(&(text.len() - rest.len())).then_some(rest)
}

/// An English month, whole or in three letters, and the rest of the text.
fn month(text: &str) -> Option<(u32, &str)> {
    let (word, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_alphabetic).count());
    let first = word.bytes().next()?.to_ascii_lowercase();
    let is_named = |name: &&str| {
        let is_usual_length = word.len() == 3 || word.len() == name.len() || (word.len(), *name) == (4, "september");
        name.as_bytes()[0] == first && is_usual_length && name[..word.len()].eq_ignore_ascii_case(word)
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

fn value(digits: &str) -> u32 {
    digits.bytes().fold(0, |value, digit| value * 10 + u32::from(digit - b'0'))
}

/// `14:30`, `14:30:05+02:00` or `2:30 PM`.
pub(crate) fn time_of_day(text: &str) -> Option<Clock> {
    let start_of_half = match text.as_bytes() {
        [.., b'a' | b'A', b'm' | b'M'] => 0.0,
        [.., b'p' | b'P', b'm' | b'M'] => HALF_A_DAY,
        _ => {
            return match text.strip_suffix(" GMT") {
                Some(text) => Clock::parse(text).map(|clock| Clock { offset: clock.offset.or(Some(0.0)), ..clock }),
                None => Clock::parse(text),
            };
        }
    };
    let seconds = clock_seconds(text[..text.len() - 2].trim_end())?;
    let clock = Clock { seconds: start_of_half + seconds % HALF_A_DAY, offset: None };
    (3600.0..HALF_A_DAY + 3600.0).contains(&seconds).then_some(clock)
}
