//! Rows that sum up those of another block.

use derive_setters::Setters;
use serde::{Deserialize, Deserializer};

use super::block::TOTAL;
use super::column::{Column, ListedColumn};
use super::list::OneOrMany;
use super::pivot::Pivot;
use super::schema_any_of;
use super::style::NumberFormat;
use crate::model::any_of::AnyOf;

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
    /// The sheet or the table whose rows are summed up, or rows that are summed up and never written.
    #[setters(skip)]
    #[cfg_attr(all(test, not(feature = "render")), schemars(with = "String"))]
    #[cfg_attr(all(test, feature = "render"), schemars(schema_with = "crate::spec::schema::summary_of"))]
    pub(crate) of: SummedRows,
    /// A formula such as `[@Year]=2026`. Only the rows for which it is true count.
    #[serde(rename = "where")]
    #[setters(skip)]
    pub(crate) condition: Option<String>,
    /// The columns whose values make a group. Without any, all the rows are one.
    #[serde(default)]
    #[setters(skip)]
    pub(crate) by: OneOrMany<GroupBy>,
    /// The figures of each group.
    #[serde(default)]
    #[setters(skip)]
    pub(crate) values: Vec<Figure>,
    /// Makes a cross-tab, with a column for each value of this one. A pivot table may have several.
    #[serde(default)]
    #[setters(skip)]
    pub(crate) across: OneOrMany<GroupBy>,
    /// Makes it a pivot table.
    #[serde(default, deserialize_with = "super::block::switch")]
    #[cfg_attr(test, schemars(with = "super::block::Switch<Pivot>"))]
    pub(crate) pivot: Option<Pivot>,
    /// The headers to sort by, each with `-` in front to descend; by default the `by` columns.
    #[serde(default)]
    #[setters(skip)]
    pub(crate) sort: OneOrMany<String>,
    /// Keeps only the first so many groups.
    #[serde(default, deserialize_with = "crate::model::whole")]
    pub(crate) top: Option<u32>,
    /// Adds a last row, and to a cross-tab a last column, with the figures of all the rows. Text is their label.
    #[serde(default, deserialize_with = "total_label")]
    #[cfg_attr(test, schemars(with = "TotalSchema"))]
    #[setters(skip)]
    pub(crate) total: Option<String>,
}

/// Where a summary's rows come from.
#[derive(Debug, Clone)]
pub(crate) enum SummedRows {
    /// A sheet or a table.
    Named(String),
    /// The rows that the summary's own block is given, with columns for their names, types and formulas.
    Given(Vec<ListedColumn>),
}

/// Columns have no equality of their own.
impl PartialEq for SummedRows {
    fn eq(&self, other: &Self) -> bool {
        format!("{self:?}") == format!("{other:?}")
    }
}

/// The keys of an object are the spec's to read, since they hold the rows.
impl<'de> Deserialize<'de> for SummedRows {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("the name of a sheet or a table, or an object with `source` or `rows`")
            .text(|name| Ok(Self::Named(name.to_owned())))
            .object(|serde::de::IgnoredAny| Ok(Self::Given(Vec::new())))
            .read(deserializer)
    }
}

fn total_label<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    AnyOf::new("a boolean, or a label")
        .boolean(|has_total| Ok(has_total.then(|| TOTAL.to_owned())))
        .text(|label| Ok(Some(label.to_owned())))
        .read(deserializer)
}

#[cfg(test)]
#[derive(schemars::JsonSchema)]
#[schemars(untagged, inline)]
#[expect(dead_code, reason = "only its schema is used")]
enum TotalSchema {
    On(bool),
    Label(String),
}

impl Summary {
    /// Of the rows of this sheet or table, which may come before or after.
    pub fn of(source: impl Into<String>) -> Self {
        Self::new(SummedRows::Named(source.into()))
    }

    /// Of the rows that its own block is given, which are never written. `columns` name the cells of rows that are
    /// lists, give types, and add formulas; the fields of records are there without them.
    pub fn of_rows(columns: impl IntoIterator<Item = impl Into<Column>>) -> Self {
        Self::new(SummedRows::Given(columns.into_iter().map(|column| ListedColumn(column.into())).collect()))
    }

    fn new(of: SummedRows) -> Self {
        let (by, values, across, sort) = Default::default();
        Self { of, condition: None, by, values, across, pivot: None, sort, top: None, total: None }
    }

    /// Counts only the rows for which a formula such as `[@Year]=2026` is true.
    #[must_use]
    pub fn r#where(self, formula: impl Into<String>) -> Self {
        Self { condition: Some(formula.into()), ..self }
    }

    /// Adds a last row, and to a cross-tab a last column, with the figures of all the rows.
    #[must_use]
    pub fn total(self, total: bool) -> Self {
        Self { total: total.then(|| TOTAL.to_owned()), ..self }
    }

    /// The same, with this label in place of `Total`.
    #[must_use]
    pub fn total_label(self, label: impl Into<String>) -> Self {
        Self { total: Some(label.into()), ..self }
    }

    /// The sheet or the table whose rows it sums up.
    pub(crate) fn source(&self) -> Option<&str> {
        if let SummedRows::Named(name) = &self.of { Some(name) } else { None }
    }

    /// Its own `where`, and those of its figures.
    pub(crate) fn conditions(&self) -> impl Iterator<Item = &str> {
        self.condition.iter().chain(self.values.iter().flat_map(|figure| &figure.condition)).map(String::as_str)
    }

    /// The columns whose numbers it works with.
    #[cfg(feature = "render")]
    pub(crate) fn number_columns(&self) -> impl Iterator<Item = &str> {
        let names = self.values.iter().flat_map(|figure| [&figure.sum, &figure.average, &figure.min, &figure.max]);
        names.flatten().map(String::as_str)
    }

    /// Adds a column to group by.
    #[must_use]
    pub fn by(mut self, column: impl Into<GroupBy>) -> Self {
        self.by.0.push(column.into());
        self
    }

    /// Makes a cross-tab, with a column for each value of this one. A pivot table may have several.
    #[must_use]
    pub fn across(mut self, column: impl Into<GroupBy>) -> Self {
        self.across.0.push(column.into());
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

    /// The `by` columns, and then those across.
    pub(crate) fn keys(&self) -> impl Iterator<Item = &GroupKeys> {
        self.by.0.iter().chain(&self.across.0).map(|GroupBy(keys)| keys)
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
        AnyOf::new("a column's name, or an object with `column` and `every`")
            .text(|column| Ok(column.into()))
            .object(|keys| Ok(Self(keys)))
            .read(deserializer)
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
    /// Shows it as a percentage of the figure of all the rows, of its row, or of its column.
    pub(crate) share: Option<Share>,
    /// Its number format; by default the column's.
    pub(crate) format: Option<NumberFormat>,
    /// A formula such as `[@Month]=3`. Only the rows for which it is true count in this figure.
    #[serde(rename = "where")]
    pub(crate) condition: Option<String>,
}

/// What a figure is a percentage of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Share {
    /// The figure of all the rows.
    Total,
    /// That of its row in a cross-tab.
    Row,
    /// That of its column.
    Column,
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

    /// Counts only the rows for which a formula such as `[@Month]=3` is true.
    #[must_use]
    pub fn r#where(self, formula: impl Into<String>) -> Self {
        Self { condition: Some(formula.into()), ..self }
    }

    /// Shows it as a percentage.
    #[must_use]
    pub fn share(self, of: Share) -> Self {
        Self { share: Some(of), ..self }
    }

    /// Its number format; by default the column's.
    #[must_use]
    pub fn format(self, format: impl Into<NumberFormat>) -> Self {
        Self { format: Some(format.into()), ..self }
    }
}
