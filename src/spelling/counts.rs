//! Counts what a column's values look like.

use super::date::{self, DateForm};
use super::number::{self, Mark};
use super::reading::boolean;
use super::{DateOrder, is_marker, unwrapped};
use crate::error::excerpt;
use crate::model::date::Temporal;

use crate::model::value::ErrorValue;

/// What one field looks like.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Class {
    /// A blank or a marker.
    Missing,
    Text,
    Boolean,
    Number,
    Date,
    Time,
}

impl Class {
    pub(crate) fn of(text: &str) -> Self {
        let mut counts = TypeCounts::default();
        counts.count(text);
        let TypeCounts { values, texts, booleans, dates, short_dates, times, .. } = counts;
        let classes = [
            (1 - values, Self::Missing),
            (texts, Self::Text),
            (booleans, Self::Boolean),
            (dates + short_dates.count, Self::Date),
            (times.count, Self::Time),
        ];
        classes.into_iter().find(|&(count, _)| count > 0).map_or(Self::Number, |(_, class)| class)
    }
}

/// Whether `text` could be a number, a date or a boolean.
pub(crate) fn is_typed(text: &str) -> bool {
    !matches!(Class::of(text), Class::Missing | Class::Text)
}

/// The values of one column, by what they could be.
#[derive(Debug, Clone, Default)]
pub(crate) struct TypeCounts {
    /// All but blanks and markers.
    pub values: usize,
    /// Those that came with a type, from JSON or a workbook.
    pub typed: usize,
    /// Those written as `="0234"`, even if nothing is inside.
    pub wrapped: usize,
    pub texts: usize,
    pub booleans: usize,
    pub numbers: usize,
    pub dates: usize,
    pub iso_dates: usize,
    /// Numbers that are as likely something else, and go with the rest of the column.
    pub doubtful: usize,
    /// Of those, the ones such as `1e5`.
    pub powers: usize,
    pub has_code: bool,
    /// Numbers such as `(1)`, which go with the rest of the column.
    pub remarks: usize,
    pub money: usize,
    pub has_fraction: bool,
    /// Whether a number would lose a zero that tells it from another, as `1.10` would.
    pub has_final_zero: bool,
    /// The most that a percentage or an amount of money has.
    pub decimals: u8,
    /// The dates that are only a month.
    pub months: usize,
    pub short_dates: ShortDates,
    pub times: Times,
    /// Point, or comma.
    pub marks: Votes,
    /// Day first, or month first.
    pub orders: Votes,
    /// The first value of each kind that can be read in two ways: `1,234`, `1.234` and `01/02/2026`.
    pub open_comma: Option<String>,
    pub open_point: Option<String>,
    pub open_date: Option<String>,
    /// Whether some date is like `01.02.2026`, which is taken to start with its day.
    pub has_open_points: bool,
}

/// Dates with a year of two digits.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ShortDates {
    pub count: usize,
    /// How many need to be told the order of day and month.
    pub open: usize,
    pub orders: Votes,
    /// How many could start with their year, and a bit for each first and each last number of those.
    pub year_first: usize,
    pub firsts: u128,
    pub lasts: u128,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Times {
    pub count: usize,
    /// Those without seconds, `AM` or `PM`, which may be minutes and seconds.
    pub short: usize,
    /// Of those, the ones such as `3:45`.
    pub unpadded: usize,
}

/// How many values can be read only one way, and how many only the other.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Votes(pub usize, pub usize);

impl Votes {
    /// A few slips do not undo a clear lead.
    pub(crate) fn winner<T>(self, one: T, other: T) -> Option<T> {
        const LEAD: usize = 4;
        if self.0 > LEAD * self.1 { Some(one) } else { (self.1 > LEAD * self.0).then_some(other) }
    }
}

impl TypeCounts {
    pub(crate) fn is_empty(&self) -> bool {
        self.values + self.wrapped == 0
    }

    /// With the counts of later values.
    pub(crate) fn add(self, later: Self) -> Self {
        let votes = |one: Votes, other: Votes| Votes(one.0 + other.0, one.1 + other.1);
        Self {
            values: self.values + later.values,
            typed: self.typed + later.typed,
            wrapped: self.wrapped + later.wrapped,
            texts: self.texts + later.texts,
            booleans: self.booleans + later.booleans,
            numbers: self.numbers + later.numbers,
            dates: self.dates + later.dates,
            iso_dates: self.iso_dates + later.iso_dates,
            doubtful: self.doubtful + later.doubtful,
            powers: self.powers + later.powers,
            has_code: self.has_code || later.has_code,
            remarks: self.remarks + later.remarks,
            money: self.money + later.money,
            has_fraction: self.has_fraction || later.has_fraction,
            has_final_zero: self.has_final_zero || later.has_final_zero,
            decimals: self.decimals.max(later.decimals),
            months: self.months + later.months,
            short_dates: ShortDates {
                count: self.short_dates.count + later.short_dates.count,
                open: self.short_dates.open + later.short_dates.open,
                orders: votes(self.short_dates.orders, later.short_dates.orders),
                year_first: self.short_dates.year_first + later.short_dates.year_first,
                firsts: self.short_dates.firsts | later.short_dates.firsts,
                lasts: self.short_dates.lasts | later.short_dates.lasts,
            },
            times: Times {
                count: self.times.count + later.times.count,
                short: self.times.short + later.times.short,
                unpadded: self.times.unpadded + later.times.unpadded,
            },
            marks: votes(self.marks, later.marks),
            orders: votes(self.orders, later.orders),
            open_comma: self.open_comma.or(later.open_comma),
            open_point: self.open_point.or(later.open_point),
            open_date: self.open_date.or(later.open_date),
            has_open_points: self.has_open_points || later.has_open_points,
        }
    }

    pub(crate) fn count(&mut self, field: &str) {
        let (text, has_digit) = (field.trim(), field.bytes().any(|byte| byte.is_ascii_digit()));
        if boolean(text.as_bytes()).is_some() {
            self.booleans += 1;
        } else if let Some(Temporal::Serial(..) | Temporal::OutOfRange(_)) = Temporal::parse_date(text) {
            (self.dates, self.iso_dates) = (self.dates + 1, self.iso_dates + 1);
        } else if !(has_digit && (self.count_number(text) || self.count_date(text) || self.count_time(text))) {
            if is_marker(text) || is_failed_number(text) {
                return;
            }
            if let Some(inside) = unwrapped(text) {
                self.wrapped += 1;
                if inside.is_empty() {
                    return;
                }
                self.has_code = true;
            }
            self.texts += 1;
        }
        self.values += 1;
    }

    /// What [`count`](Self::count) does with the commonest values, in far fewer steps.
    pub(crate) fn count_plain_numeral(&mut self, fraction: &str) {
        (self.values, self.numbers) = (self.values + 1, self.numbers + 1);
        self.marks.0 += usize::from(!fraction.is_empty());
        self.count_fraction(fraction);
    }

    fn count_fraction(&mut self, fraction: &str) {
        self.has_fraction |= !fraction.is_empty();
        self.has_final_zero |= fraction.ends_with('0') && !fraction.trim_matches('0').is_empty();
    }

    fn count_number(&mut self, text: &str) -> bool {
        let readings = [Mark::Point, Mark::Comma].map(|mark| number::NumberParts::parse(text, mark));
        let Some(written) = readings[0].or(readings[1]) else { return false };
        self.has_code |= written.is_code() && !written.has_bare_exponent();
        if written.is_remark() {
            self.remarks += 1;
            return true;
        }
        self.money += usize::from(written.is_money());
        if let [Some(only), None] | [None, Some(only)] = readings {
            self.decimals = self.decimals.max(only.decimals());
        }
        self.count_fraction(readings[0].as_ref().map_or("", number::NumberParts::fraction));
        if written.is_doubtful() {
            self.doubtful += 1;
            self.powers += usize::from(written.has_bare_exponent() && !written.has_absurd_power());
            return true;
        }
        self.numbers += 1;
        match readings {
            [Some(_), None] => self.marks.0 += 1,
            [None, Some(_)] => self.marks.1 += 1,
            _ if !written.has_mark() => {}
            _ if text.contains(',') => _ = self.open_comma.get_or_insert_with(|| excerpt(text)),
            _ => _ = self.open_point.get_or_insert_with(|| excerpt(text)),
        }
        true
    }

    fn count_date(&mut self, text: &str) -> bool {
        let Some(written) = date::DateParts::parse(text) else { return false };
        let short = &mut self.short_dates;
        let orders = if written.is_short { &mut short.orders } else { &mut self.orders };
        match [DateOrder::Dmy, DateOrder::Mdy].map(|order| written.moment(order)) {
            [None, None] => return false,
            [Some(_), None] => orders.0 += 1,
            [None, Some(_)] => orders.1 += 1,
            [one, other] if one == other || written.is_short => {}
            _ if written.form == DateForm::Points => self.has_open_points = true,
            _ => _ = self.open_date.get_or_insert_with(|| excerpt(text)),
        }
        if !written.is_short {
            (self.dates, self.months) = (self.dates + 1, self.months + usize::from(written.form == DateForm::Month));
            return true;
        }
        (short.count, short.open) = (short.count + 1, short.open + usize::from(written.form == DateForm::Open));
        if let Some((first, last)) = written.year_first().filter(|_| number::digits(text).0.len() == 2) {
            (short.year_first, short.firsts, short.lasts) =
                (short.year_first + 1, short.firsts | 1 << first, short.lasts | 1 << last);
        }
        true
    }

    fn count_time(&mut self, text: &str) -> bool {
        let starts_so = text.as_bytes().iter().take(3).any(|&byte| byte == b':');
        let is_time = starts_so && date::time_of_day(text).is_some_and(|clock| clock.offset.is_none());
        if is_time {
            let Times { count, short, unpadded } = self.times;
            let (short, unpadded) = (short + usize::from(text.len() <= 5), unpadded + usize::from(text.len() == 4));
            self.times = Times { count: count + 1, short, unpadded };
        }
        is_time
    }
}

/// What a calculation leaves where it fails: it says nothing against a column of numbers.
fn is_failed_number(text: &str) -> bool {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    ErrorValue::parse(text).is_some() || ["inf", "infinity"].iter().any(|word| word.eq_ignore_ascii_case(unsigned))
}
