//! Rows that sum up those of another block.

use derive_setters::Setters;
use serde::{Deserialize, Deserializer};
use serde_untagged::UntaggedEnumVisitor;

use super::list::OneOrMany;
use super::schema_any_of;
use super::style::NumberFormat;

/// A row for each group of another block's rows, with figures for each.
///
/// ```
/// use xlsxgen::{Block, Figure, GroupBy, Period, Summary};
///
/// let summary = Summary::of("Orders")
///     .by("Region")
///     .across(GroupBy::new("Date").every(Period::Month))
///     .value(Figure::sum("Revenue", "Amount"))
///     .total(true);
/// let block = Block::new().summary(summary);
/// ```
#[derive(Debug, Clone, PartialEq, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "a summary")]
#[setters(strip_option)]
pub struct Summary {
    /// The sheet or the table whose rows are summed up.
    #[setters(skip)]
    pub(crate) of: String,
    /// The columns whose values make a group. Without any, all the rows are one.
    #[serde(default)]
    #[setters(skip)]
    pub(crate) by: OneOrMany<GroupBy>,
    /// The figures of each group.
    #[serde(default)]
    #[setters(skip)]
    pub(crate) values: Vec<Figure>,
    /// Makes a cross-tab, with a column for each value of this one.
    #[setters(into)]
    pub(crate) across: Option<GroupBy>,
    /// The headers to sort by, each with `-` in front to descend; by default the `by` columns.
    #[serde(default)]
    #[setters(skip)]
    pub(crate) sort: OneOrMany<String>,
    /// Keeps only the first so many groups.
    #[serde(default, deserialize_with = "crate::model::whole")]
    pub(crate) top: Option<u32>,
    /// Adds a last row, and to a cross-tab a last column, with the figures of all the rows.
    #[serde(default)]
    pub(crate) total: bool,
}

impl Summary {
    /// Of the rows of this sheet or table, which may come before or after.
    pub fn of(source: impl Into<String>) -> Self {
        let (by, values, sort) = Default::default();
        Self { of: source.into(), by, values, across: None, sort, top: None, total: false }
    }

    /// Adds a column to group by.
    #[must_use]
    pub fn by(mut self, column: impl Into<GroupBy>) -> Self {
        self.by.0.push(column.into());
        self
    }

    /// Adds a figure.
    #[must_use]
    pub fn value(mut self, figure: Figure) -> Self {
        self.values.push(figure);
        self
    }

    /// Adds a header to sort by, with `-` in front to descend.
    #[must_use]
    pub fn sort(mut self, header: impl Into<String>) -> Self {
        self.sort.0.push(header.into());
        self
    }

    /// The `by` columns, and then the one across.
    pub(crate) fn keys(&self) -> impl Iterator<Item = &GroupKeys> {
        self.by.0.iter().chain(&self.across).map(|GroupBy(keys)| keys)
    }
}

/// A column whose values make groups. Its name converts into one.
#[derive(Debug, Clone, PartialEq)]
pub struct GroupBy(pub(crate) GroupKeys);

/// A column of dates, grouped by a period.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct GroupKeys {
    /// The column's name.
    pub column: String,
    /// The period. A group's value is its first day.
    pub every: Option<Period>,
}

impl GroupBy {
    /// A group for each value of this column.
    pub fn new(column: impl Into<String>) -> Self {
        Self(GroupKeys { column: column.into(), every: None })
    }

    /// Groups dates by a period. A group's value is its first day.
    #[must_use]
    pub fn every(self, period: Period) -> Self {
        Self(GroupKeys { every: Some(period), ..self.0 })
    }
}

impl<T: Into<String>> From<T> for GroupBy {
    fn from(column: T) -> Self {
        Self::new(column)
    }
}

impl<'de> Deserialize<'de> for GroupBy {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        UntaggedEnumVisitor::new()
            .expecting("a column's name, or an object with `column` and `every`")
            .string(|column| Ok(column.into()))
            .map(|map| map.deserialize().map(Self))
            .deserialize(deserializer)
    }
}

schema_any_of!(GroupBy: String, GroupKeys);

/// A stretch of the calendar.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Period {
    /// From midnight to midnight.
    Day,
    /// From Monday to Sunday.
    Week,
    /// A calendar month.
    Month,
    /// From January, April, July or October.
    Quarter,
    /// A calendar year.
    Year,
}

/// One figure of each group in a [`Summary`].
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "an object with `header` and a key such as `sum`")]
pub struct Figure {
    /// The text above it; by default the column's name.
    pub(crate) header: Option<String>,
    /// The sum of this column's numbers.
    pub(crate) sum: Option<String>,
    /// The mean of this column's numbers.
    pub(crate) average: Option<String>,
    /// This column's lowest number.
    pub(crate) min: Option<String>,
    /// This column's highest number.
    pub(crate) max: Option<String>,
    /// How many different values this column has.
    pub(crate) distinct: Option<String>,
    /// How many cells of this column are not empty, or with `true` how many rows there are.
    pub(crate) count: Option<Counted>,
    /// Its number format; by default the column's.
    pub(crate) format: Option<NumberFormat>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged, expecting = "expected a column's name, or `true` for the rows")]
pub(crate) enum Counted {
    Rows(bool),
    Column(String),
}

macro_rules! figures {
    ($($(#[$doc:meta])* $name:ident: $value:expr;)*) => {$(
        $(#[$doc])*
        pub fn $name(header: impl Into<String>, column: impl Into<String>) -> Self {
            Self { header: Some(header.into()), $name: Some($value(column.into())), ..Self::default() }
        }
    )*};
}

impl Figure {
    figures! {
        /// The sum of a column's numbers.
        sum: String::from;
        /// The mean of a column's numbers.
        average: String::from;
        /// A column's lowest number.
        min: String::from;
        /// A column's highest number.
        max: String::from;
        /// How many different values a column has.
        distinct: String::from;
        /// How many cells of a column are not empty.
        count: Counted::Column;
    }

    /// How many rows there are.
    pub fn rows(header: impl Into<String>) -> Self {
        Self { header: Some(header.into()), count: Some(Counted::Rows(true)), ..Self::default() }
    }

    /// Its number format; by default the column's.
    #[must_use]
    pub fn format(self, format: impl Into<NumberFormat>) -> Self {
        Self { format: Some(format.into()), ..self }
    }
}
