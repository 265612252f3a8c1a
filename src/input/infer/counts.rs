//! Counts what a column's values look like, and chooses how to read them.

use super::date;
use super::number::{self, Mark};
use super::reading::{Decimal, Reading, boolean};
use crate::batch::{CellType, ColumnCells};
use crate::error::{Error, Result, excerpt};
use crate::input::{DataOptions, DateOrder};
use crate::model::date::Temporal;
use crate::model::kind::Type;
use crate::model::value::ErrorValue;

/// What people and programs write for a missing value, in any case.
const MARKERS: [&str; 19] = [
    "", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "(null)", "\\n", "nil", "none", "-", "--", "–", "—",
    "?", ".",
];

/// What holds for every column of an input.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rules {
    decimal: Option<Mark>,
    date_order: Option<DateOrder>,
    pub(super) infers: bool,
    /// JSON has types of its own, and lacks only dates.
    pub(super) is_json: bool,
    /// Semicolons are the delimiter where the comma is the decimal separator.
    pub(super) has_semicolons: bool,
}

impl Rules {
    /// `delimiter` is `None` for JSON.
    pub(crate) fn new(options: &DataOptions, delimiter: Option<u8>) -> Result<Self> {
        let decimal = options.decimal.map(|mark| match mark {
            '.' => Ok(Mark::Point),
            ',' => Ok(Mark::Comma),
            _ => Err(Error::invalid(format!("the decimal separator must be `.` or `,`, not `{mark}`"))),
        });
        Ok(Self {
            decimal: decimal.transpose()?,
            date_order: options.date_order,
            infers: !options.no_infer,
            is_json: delimiter.is_none(),
            has_semicolons: delimiter == Some(b';'),
        })
    }
}

pub(crate) fn is_marker(text: &str) -> bool {
    let text = text.trim();
    MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(text))
}

/// Whether `text` could be a number, a date or a boolean.
pub(crate) fn is_typed(text: &str) -> bool {
    let mut counts = TypeCounts::default();
    counts.count(text);
    counts.values > counts.texts
}

/// The values of one column, by what they could be.
#[derive(Debug, Clone, Default)]
pub(super) struct TypeCounts {
    /// All but blanks and markers.
    values: usize,
    texts: usize,
    booleans: usize,
    numbers: usize,
    dates: usize,
    iso_dates: usize,
    /// Numbers that are as likely something else, and go with the rest of the column.
    doubtful: usize,
    /// Of those, the ones such as `1e5`.
    powers: usize,
    has_code: bool,
    percent_decimals: u8,
    /// Point, or comma.
    marks: Votes,
    /// Day first, or month first.
    orders: Votes,
    /// The first value of each kind that can be read in two ways: `1,234`, `1.234` and `01/02/2026`.
    open_comma: Option<String>,
    open_point: Option<String>,
    open_date: Option<String>,
}

/// How many values can be read only one way, and how many only the other.
#[derive(Debug, Clone, Copy, Default)]
struct Votes(usize, usize);

impl Votes {
    /// A few slips do not undo a clear lead.
    fn winner<T>(self, one: T, other: T) -> Option<T> {
        const LEAD: usize = 4;
        if self.0 > LEAD * self.1 { Some(one) } else { (self.1 > LEAD * self.0).then_some(other) }
    }
}

impl TypeCounts {
    pub(super) fn is_empty(&self) -> bool {
        self.values == 0
    }

    pub(super) fn of(cells: &ColumnCells, arena: &str) -> Self {
        let texts = cells.entries(CellType::Text);
        let mut counts = Self { values: cells.len() - texts.len(), ..Self::default() };
        texts.iter().for_each(|entry| counts.count(entry.span().of(arena)));
        counts
    }

    /// With the counts of later values.
    pub(super) fn add(self, later: Self) -> Self {
        let votes = |one: Votes, other: Votes| Votes(one.0 + other.0, one.1 + other.1);
        Self {
            values: self.values + later.values,
            texts: self.texts + later.texts,
            booleans: self.booleans + later.booleans,
            numbers: self.numbers + later.numbers,
            dates: self.dates + later.dates,
            iso_dates: self.iso_dates + later.iso_dates,
            doubtful: self.doubtful + later.doubtful,
            powers: self.powers + later.powers,
            has_code: self.has_code || later.has_code,
            percent_decimals: self.percent_decimals.max(later.percent_decimals),
            marks: votes(self.marks, later.marks),
            orders: votes(self.orders, later.orders),
            open_comma: self.open_comma.or(later.open_comma),
            open_point: self.open_point.or(later.open_point),
            open_date: self.open_date.or(later.open_date),
        }
    }

    fn count(&mut self, field: &str) {
        let text = field.trim();
        if boolean(text.as_bytes()).is_some() {
            self.booleans += 1;
        } else if let Some(Temporal::Serial(..) | Temporal::OutOfRange(_)) = Temporal::parse_date(text) {
            (self.dates, self.iso_dates) = (self.dates + 1, self.iso_dates + 1);
        } else if !self.count_number(text) && !self.count_date(text) {
            if is_marker(text) || is_failed_number(text) {
                return;
            }
            self.texts += 1;
        }
        self.values += 1;
    }

    fn count_number(&mut self, text: &str) -> bool {
        let readings = [Mark::Point, Mark::Comma].map(|mark| number::NumberParts::parse(text, mark));
        let Some(written) = readings[0].or(readings[1]) else { return false };
        self.has_code |= written.is_code() && !written.has_bare_exponent();
        self.percent_decimals = self.percent_decimals.max(written.percent_decimals());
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
        match [DateOrder::Dmy, DateOrder::Mdy].map(|order| written.moment(order)) {
            [None, None] => return false,
            [Some(_), None] => self.orders.0 += 1,
            [None, Some(_)] => self.orders.1 += 1,
            [one, other] if one == other => {}
            _ => _ = self.open_date.get_or_insert_with(|| excerpt(text)),
        }
        self.dates += 1;
        true
    }

    fn is_most(&self, count: usize) -> bool {
        count * 2 > self.values
    }

    fn is_numeric(&self) -> bool {
        let is_plausible = self.numbers > self.texts || self.powers == self.values;
        !self.has_code && is_plausible && self.is_most(self.numbers + self.doubtful)
    }

    /// The decimal separator that this column shows, if it is one of numbers.
    pub(super) fn mark(&self) -> Option<Mark> {
        self.marks.winner(Mark::Point, Mark::Comma).filter(|_| self.is_numeric())
    }

    /// How to read the column. `doubts_point` says that the file as a whole may use the point for thousands.
    /// The error is a value that can be read in two ways, with what it would have been.
    pub(super) fn choose(
        &self,
        declared: Option<Type>,
        rules: Rules,
        doubts_point: bool,
    ) -> Result<Reading, (&str, Reading)> {
        let is_declared = declared.is_some();
        let decimal = match rules.decimal.or(self.marks.winner(Mark::Point, Mark::Comma)) {
            Some(mark) => Decimal::Known(mark),
            None if doubts_point || self.marks.1 > 0 => Decimal::Unknown,
            None => Decimal::LikelyPoint,
        };
        let order = rules.date_order.or(self.orders.winner(DateOrder::Dmy, DateOrder::Mdy));
        let number = Reading::Number { decimal, percent_decimals: self.percent_decimals, is_declared };
        let date = Reading::Date { order, is_declared };
        let (reading, open) = match declared {
            Some(Type::Number) => (number, None),
            Some(Type::Date | Type::DateTime) => (date, None),
            Some(Type::Boolean) => (Reading::Boolean { is_declared }, None),
            Some(Type::Time) => (Reading::Time, None),
            Some(_) => (Reading::Text, None),
            None if rules.is_json => {
                (if self.is_most(self.iso_dates) { Reading::IsoDate } else { Reading::Text }, None)
            }
            None if self.is_most(self.booleans) => (Reading::Boolean { is_declared }, None),
            None if self.is_most(self.dates) => (date, self.open_date.as_ref().filter(|_| order.is_none())),
            None if self.is_numeric() => match decimal {
                Decimal::Known(_) => (number, None),
                Decimal::LikelyPoint => (number, self.open_comma.as_ref()),
                Decimal::Unknown => (number, self.open_comma.as_ref().or(self.open_point.as_ref())),
            },
            None => (Reading::Text, None),
        };
        open.map_or(Ok(reading), |example| Err((example, reading)))
    }
}

/// What a calculation leaves where it fails: it says nothing against a column of numbers.
fn is_failed_number(text: &str) -> bool {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    ErrorValue::parse(text).is_some() || ["inf", "infinity"].iter().any(|word| word.eq_ignore_ascii_case(unsigned))
}
