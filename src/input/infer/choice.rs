//! Chooses how to read a column, from the counts of its values and from what is known of the whole file.

use super::survey::SharedColumn;
use crate::error::{Error, Result};
use crate::input::DataOptions;
use crate::model::kind::Type;
use crate::spelling::DateOrder;
use crate::spelling::counts::TypeCounts;
use crate::spelling::number::Mark;
use crate::spelling::reading::{Basis, Decimal, Reading};
use crate::spelling::zone::Zone;

/// Last words of a header over numbers that are no quantities.
const VERSION_WORDS: [&str; 4] = ["ver", "release", "revision", "firmware"];
const CODE_WORDS: [&str; 13] =
    ["build", "code", "id", "sku", "ref", "section", "chapter", "clause", "paragraph", "article", "wbs", "icd", "no"];
/// Parts of a header over values such as `03:45`.
const TIME_WORDS: [&str; 11] =
    ["time", "start", "end", "open", "clos", "depart", "arriv", "hour", "zeit", "heure", "hora"];
const OTHER_WORDS: [&str; 11] =
    ["duration", "length", "elapsed", "runtime", "pace", "lap", "split", "finish", "score", "ratio", "verse"];

/// What holds for every column of an input.
#[derive(Debug, Clone)]
pub(crate) struct Rules {
    decimal: Option<Mark>,
    date_order: Option<DateOrder>,
    pub(super) zone: Zone,
    pub(super) infers: bool,
    pub(super) origin: Origin,
}

/// The kind of input that values come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    /// With its delimiter. It has only text.
    Csv(u8),
    /// It has types of its own, and lacks only dates.
    Json,
    /// It has all the types, but people and programs also put numbers and dates in it as text.
    Workbook,
}

impl Rules {
    pub(crate) fn new(options: &DataOptions, origin: Origin) -> Result<Self> {
        let decimal = options.decimal.map(|mark| match mark {
            '.' => Ok(Mark::Point),
            ',' => Ok(Mark::Comma),
            _ => Err(Error::invalid(format!("the decimal separator must be `.` or `,`, not `{mark}`"))),
        });
        Ok(Self {
            decimal: decimal.transpose()?,
            date_order: options.date_order,
            zone: options.timezone.as_deref().map_or(Ok(Zone::Utc), Zone::named)?,
            infers: !options.no_infer,
            origin,
        })
    }
}

/// What the columns so far have shown of the file's spelling.
#[derive(Debug, Clone, Default)]
pub(super) struct Habits {
    marks: Vec<Mark>,
    orders: Vec<DateOrder>,
}

impl Habits {
    pub(super) fn learn(&mut self, counts: &TypeCounts) {
        let mark = counts.marks.winner(Mark::Point, Mark::Comma).filter(|_| counts.is_numeric());
        self.marks.extend(mark.filter(|mark| !self.marks.contains(mark)));
        let order = counts.order().filter(|_| counts.is_most(counts.dates) || counts.has_short_years(counts.order()));
        self.orders.extend(order.filter(|order| !self.orders.contains(order)));
    }

    /// These habits, with those of `others` where nothing is known.
    pub(super) fn or(&self, others: &Self) -> Self {
        Self {
            marks: if self.marks.is_empty() { others } else { self }.marks.clone(),
            orders: if self.orders.is_empty() { others } else { self }.orders.clone(),
        }
    }
}

fn only<T: Copy>(list: &[T]) -> Option<T> {
    list.first().copied().filter(|_| list.len() == 1)
}

/// What is known of a column besides its values.
pub(super) struct Role<'a> {
    pub name: &'a str,
    pub declared: Option<Type>,
    /// Whether a formula, a total or a summary reads it.
    pub is_calculated: bool,
    /// What all the block's inputs have in this column, if there are several.
    pub shared: Option<&'a SharedColumn>,
}

impl TypeCounts {
    /// How to read the column. The error is a value that can be read in two ways, with what it would have been.
    pub(super) fn choose(&self, role: &Role<'_>, rules: &Rules, habits: &Habits) -> Result<Reading, (&str, Reading)> {
        let is_open = self.open_comma.is_some() || self.open_point.is_some();
        let of_file = only(&habits.marks).filter(|_| is_open && self.marks.0 + self.marks.1 == 0);
        // Semicolons are the delimiter where the comma is the decimal separator.
        let has_semicolons = rules.origin == Origin::Csv(b';');
        let doubts_point = habits.marks.contains(&Mark::Comma) || (has_semicolons && habits.marks.is_empty());
        let decimal = match rules.decimal.or(self.marks.winner(Mark::Point, Mark::Comma)).or(of_file) {
            Some(mark) => Decimal::Known(mark),
            None if doubts_point || self.marks.1 > 0 || (self.money > 0 && is_open) => Decimal::Unknown,
            None => Decimal::LikelyPoint,
        };
        let has_votes = self.orders.0 + self.orders.1 + self.short_dates.orders.0 + self.short_dates.orders.1 > 0;
        let is_open = self.open_date.is_some() || self.short_dates.open > 0;
        let order = rules.date_order.or(self.order()).or(only(&habits.orders).filter(|_| is_open && !has_votes));
        // The type is that of all the block's inputs. The spelling is each input's own.
        let all = role.shared.map_or(self, |shared| &shared.counts);
        let is_csv = matches!(rules.origin, Origin::Csv(_));
        let text = if is_csv && self.wrapped > 0 { Reading::Unwrapped } else { Reading::Text };
        if let Some(kind) = role.declared {
            let reading = Reading::declared(kind, decimal, all.decimals, order);
            return Ok(if reading == Reading::Text { text } else { reading });
        }
        let has_codes = role.shared.is_some_and(|shared| shared.has_codes) && !role.is_calculated;
        let basis = if role.is_calculated { Basis::Calculated } else { Basis::Inferred };
        let number = Reading::Number { decimal, decimals: all.decimals, basis };
        let takes_short_years = all.has_short_years(order.or(all.order()));
        let is_json = rules.origin == Origin::Json;
        let (reading, open) = match () {
            () if is_json && self.is_most(self.iso_dates) => (Reading::IsoDate, None),
            () if is_json && role.is_calculated && self.is_most(self.typed) => (Reading::Markers, None),
            () if is_json && has_codes => (Reading::Digits, None),
            () if is_json || has_codes || all.values == 0 => (text, None),
            () if rules.origin == Origin::Workbook && self.is_text_on_purpose(role) => (text, None),
            () if all.is_most(all.booleans) => (Reading::Boolean { is_declared: false }, None),
            () if all.is_most(all.dates - all.months) || all.dates == all.values || takes_short_years => {
                let date = Reading::Date { order, declared: None, takes_short_years };
                (date, self.open_date.as_ref().filter(|_| order.is_none()))
            }
            () if all.are_times(role.name) => (Reading::Time { is_declared: false }, None),
            () if all.is_numeric() && !all.are_labels(role.name) => match decimal {
                Decimal::Known(_) => (number, None),
                Decimal::LikelyPoint => (number, self.open_comma.as_ref()),
                Decimal::Unknown => (number, self.open_comma.as_ref().or(self.open_point.as_ref())),
            },
            () => (text, None),
        };
        open.map_or(Ok(reading), |example| Err((example, reading)))
    }

    /// Whether `reading` takes some of these values in the likelier of two ways, which a later value may disprove.
    pub(super) fn is_guessed_by(&self, reading: Reading) -> bool {
        match reading {
            Reading::Number { decimal: Decimal::LikelyPoint, .. } => self.open_point.is_some(),
            Reading::Date { order: None, .. } => self.has_open_points,
            _ => false,
        }
    }

    /// A workbook's column that is mostly text stays so, unless it is calculated with. Bare digits stay even then,
    /// since a formula may look them up as keys.
    fn is_text_on_purpose(&self, role: &Role<'_>) -> bool {
        let has_marks = self.has_fraction || self.marks.0 + self.marks.1 > 0 || self.open_comma.is_some();
        let is_spelt = has_marks || self.money + self.dates + self.short_dates.count + self.times.count > 0;
        self.typed * 2 < self.values && !(role.is_calculated && is_spelt)
    }

    pub(super) fn is_most(&self, count: usize) -> bool {
        count * 2 > self.values
    }

    pub(super) fn is_numeric(&self) -> bool {
        let others = self.texts + self.short_dates.count + self.times.count;
        let is_plausible = self.numbers > others || self.powers == self.values;
        let remarks = if self.numbers > 0 { self.remarks } else { 0 };
        !self.has_code && is_plausible && self.is_most(self.numbers + self.doubtful + remarks)
    }

    fn order(&self) -> Option<DateOrder> {
        let winner = |votes: crate::spelling::counts::Votes| votes.winner(DateOrder::Dmy, DateOrder::Mdy);
        winner(self.orders).or_else(|| winner(self.short_dates.orders))
    }

    /// Whether all the values are dates, and those with two digits for the year can be read in only one way.
    fn has_short_years(&self, order: Option<DateOrder>) -> bool {
        let short = self.short_dates;
        // Days vary more than years do.
        let ends_with_year = short.year_first < short.count || short.firsts.count_ones() > short.lasts.count_ones();
        short.count > 0
            && short.count + self.dates == self.values
            && ends_with_year
            && (short.open == 0 || order.is_some())
    }

    fn are_times(&self, header: &str) -> bool {
        let (times, header) = (self.times, header.to_lowercase());
        let says = |words: &[&str]| words.iter().any(|word| header.contains(word));
        let are_clear = times.short == 0 || (!says(&OTHER_WORDS) && (times.unpadded == 0 || says(&TIME_WORDS)));
        times.count == self.values && are_clear
    }

    /// Whether the header shows that `1.1` and `1.10` are two things.
    fn are_labels(&self, header: &str) -> bool {
        let header = header.to_lowercase();
        let mut words = header.split(|letter: char| !letter.is_alphabetic()).filter(|word| !word.is_empty());
        let last = words.next_back().unwrap_or_default();
        let is_version = VERSION_WORDS.contains(&last) || last.ends_with("version");
        let is_code = CODE_WORDS.contains(&last);
        self.money == 0 && ((is_version && self.has_fraction) || (is_code && self.has_final_zero))
    }
}
