//! The values of a pivot table's field, as Excel tells them apart and groups them.

use foldhash::HashMap;

use crate::calculation::Scalar;
use crate::engine::pivot::{DatePart, Item};
use crate::model::date::{DAY, END, MARCH_1900, civil, month_start};
use crate::model::words::{BLANK, MONTHS};

/// A field's items, in the order in which they came.
pub(crate) struct ItemList {
    pub items: Vec<Item>,
    /// Whether its numbers are dates.
    has_dates: bool,
    indexes: HashMap<String, u32>,
}

impl ItemList {
    pub(crate) fn new(items: Vec<Item>, has_dates: bool) -> Self {
        Self { indexes: items.iter().map(key).zip(0..).collect(), items, has_dates }
    }

    /// The index of a value, which is added if it is new.
    pub(crate) fn add(&mut self, value: Scalar<'_>) -> u32 {
        let item = self.item(value);
        *self.indexes.entry(key(&item)).or_insert_with(|| {
            self.items.push(item);
            self.items.len() as u32 - 1
        })
    }

    #[cfg(feature = "render")]
    pub(crate) fn find(&self, value: Scalar<'_>) -> Option<u32> {
        self.indexes.get(&key(&self.item(value))).copied()
    }

    fn item(&self, value: Scalar<'_>) -> Item {
        match value {
            Scalar::Number(serial) if self.has_dates && (MARCH_1900 as f64..END).contains(&serial) => {
                Item::Date((serial * DAY).round() / DAY)
            }
            Scalar::Number(number) => Item::Number(number),
            Scalar::Text(text) => Item::Text(text.to_owned()),
            Scalar::Bool(truth) => Item::Bool(truth),
            Scalar::Error(error) => Item::Error(error),
            Scalar::Blank => Item::Blank,
        }
    }
}

/// Excel repairs items that differ only in case, or beyond 15 digits or a second.
fn key(item: &Item) -> String {
    match item {
        Item::Date(serial) => format!("d{}", (serial * DAY).round()),
        Item::Number(number) => format!("n{number:.14e}"),
        Item::Text(text) => format!("s{}", text.to_lowercase()),
        Item::Bool(truth) => truth.to_string(),
        Item::Error(error) => error.code().to_owned(),
        Item::Blank => String::new(),
    }
}

pub(crate) fn scalar(item: &Item) -> Scalar<'_> {
    match item {
        Item::Blank => Scalar::Blank,
        &Item::Number(number) | &Item::Date(number) => Scalar::Number(number),
        Item::Text(text) => Scalar::Text(text),
        &Item::Bool(truth) => Scalar::Bool(truth),
        &Item::Error(error) => Scalar::Error(error),
    }
}

/// As its cell has it.
pub(crate) fn label(item: &Item) -> Scalar<'_> {
    match scalar(item) {
        Scalar::Blank => Scalar::Text(BLANK),
        Scalar::Bool(truth) => Scalar::Text(if truth { "TRUE" } else { "FALSE" }),
        Scalar::Error(error) => Scalar::Text(error.code()),
        other => other,
    }
}

/// The first and the last stand for what lies outside the `bounds`.
pub(crate) fn group_labels(part: DatePart, bounds: [i64; 2], has_blank: bool) -> Vec<String> {
    let [first, last] = bounds.map(civil);
    let day = |(_, month, day)| format!("{day}-{}", MONTHS[month as usize - 1]);
    let inner: Vec<String> = match part {
        DatePart::Years => (first.0..=last.0).map(|year| year.to_string()).collect(),
        DatePart::Quarters => (1..=4).map(|quarter| format!("Qtr{quarter}")).collect(),
        DatePart::Months => MONTHS.map(String::from).into(),
        DatePart::Days => (month_start(LEAP_YEAR, 1)..month_start(LEAP_YEAR + 1, 1)).map(civil).map(day).collect(),
    };
    let outside = |sign, (year, month, day)| format!("{sign}{month}/{day}/{year}");
    let before = if has_blank { BLANK.to_owned() } else { outside('<', first) };
    [before].into_iter().chain(inner).chain([outside('>', last)]).collect()
}

/// Excel lists the days of such a one.
const LEAP_YEAR: u32 = 2000;

/// The index of a date among the [`group_labels`].
pub(crate) fn date_item(value: Option<Scalar<'_>>, part: DatePart, first_year: i64) -> u32 {
    let Some(Scalar::Number(serial)) = value else { return 0 };
    let (year, month, day) = civil(serial as i64);
    (match part {
        DatePart::Years => year - first_year + 1,
        DatePart::Quarters => (month + 2) / 3,
        DatePart::Months => month,
        DatePart::Days => month_start(LEAP_YEAR, month as u32) - month_start(LEAP_YEAR, 1) + day,
    }) as u32
}
