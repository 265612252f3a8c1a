//! A block of rows with what stands above and below them.

use derive_setters::Setters;
use serde::{Deserialize, Deserializer};
use serde_untagged::UntaggedEnumVisitor;

use super::cell::Cell;
use super::column::{Column, ListedColumn};
use super::kind::Type;
use super::style::Styling;
use super::table::Table;

/// An optional title, a header, rows and an optional totals row.
///
/// ```
/// use xlsxgen::{Block, Column, Total};
///
/// let block = Block::new()
///     .title("Fourth quarter")
///     .column("Region")
///     .column(Column::new("Revenue").total(Total::Sum))
///     .filter(true);
/// ```
#[derive(Debug, Clone, Default, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a block")]
#[setters(strip_option, into)]
pub struct Block {
    /// The top left cell; by default `A1`, or one empty row under the blocks before it.
    pub(crate) at: Option<String>,
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) titles: Vec<Cell<'static>>,
    /// The columns. Without them, array rows get no header, and records supply their own.
    #[setters(skip)]
    pub(crate) columns: Option<Vec<ListedColumn>>,
    /// `false` leaves the header row out.
    pub(crate) header: Option<bool>,
    /// The header's style, over the default, which is bold.
    pub(crate) header_style: Option<Styling>,
    /// A style for every second data row.
    pub(crate) stripe: Option<Styling>,
    /// Puts filter buttons on the header. A table has them unless this is `false`.
    pub(crate) filter: Option<bool>,
    /// Makes the block an Excel table.
    #[serde(deserialize_with = "switch")]
    #[cfg_attr(test, schemars(with = "Switch<Table>"))]
    pub(crate) table: Option<Table>,
    /// A column: the rows are dealt to one sheet for each of its values.
    pub(crate) split_by: Option<String>,
    /// What happens when the sheet is full.
    pub(crate) overflow: Overflow,
    /// Keeps the rows in memory until the sheet is over, so that a later block can stand beside or above them.
    #[serde(skip)]
    pub(crate) hold: bool,
    /// Types for columns that the data supplies.
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) types: Vec<(String, Type)>,
}

impl Block {
    /// A block that takes its columns from its rows.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a title row above the header, merged across the block.
    #[must_use]
    pub fn title<'a>(mut self, title: impl Into<Cell<'a>>) -> Self {
        self.titles.push(title.into().into_owned());
        self
    }

    /// Adds a column.
    #[must_use]
    pub fn column(self, column: impl Into<Column>) -> Self {
        self.columns([column])
    }

    /// Adds columns.
    #[must_use]
    pub fn columns(mut self, columns: impl IntoIterator<Item = impl Into<Column>>) -> Self {
        self.columns.get_or_insert_default().extend(columns.into_iter().map(|column| ListedColumn(column.into())));
        self
    }

    /// Declares the type of a column that records supply, in a block that lists none.
    #[must_use]
    pub fn column_type(mut self, key: impl Into<String>, kind: Type) -> Self {
        self.types.push((key.into(), kind));
        self
    }

    /// The key and the type of each listed column. Those with a formula come last, as they have no position in a row.
    #[cfg(feature = "render")]
    pub(crate) fn declared(&self) -> Vec<(String, Option<Type>)> {
        let mut columns: Vec<&Column> = self.listed_columns().collect();
        columns.sort_by_key(|column| column.formula.is_some());
        columns.into_iter().map(|column| (column.field().to_owned(), column.kind)).collect()
    }

    #[cfg(feature = "render")]
    pub(crate) fn listed_columns(&self) -> impl Iterator<Item = &Column> {
        self.columns.iter().flatten().map(|ListedColumn(column)| column)
    }
}

/// What happens past Excel's last row, or before a sheet's XML reaches 4 GiB.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Overflow {
    /// The rows go on in a new sheet under the same header, with a warning.
    #[default]
    Split,
    /// It is an error.
    Error,
}

/// Reads `true` as a `T` with its defaults, and `false` as none.
pub(super) fn switch<'de, D: Deserializer<'de>, T: Default + Deserialize<'de>>(
    input: D,
) -> Result<Option<T>, D::Error> {
    UntaggedEnumVisitor::new()
        .expecting("a boolean or an object")
        .unit(|| Ok(None))
        .bool(|on| Ok(on.then(T::default)))
        .map(|map| map.deserialize().map(Some))
        .deserialize(input)
}

/// A boolean, or an object with the details.
#[cfg(test)]
#[derive(schemars::JsonSchema)]
#[schemars(untagged, inline)]
#[expect(dead_code, reason = "only its schema is used")]
pub(super) enum Switch<T> {
    On(bool),
    Details(T),
}
