//! A block of rows with what stands above and below them.

use derive_setters::Setters;
use serde::{Deserialize, Deserializer};

use super::cell::Cell;
use super::column::{Column, ListedColumn};
use super::conditional::Conditional;
use super::filter::Filter;
use super::kind::Type;
use super::list::OneOrMany;
use super::operand::Operand;
use super::quantities::Quantities;
use super::style::Styling;
use super::summary::Summary;
use super::table::Table;
use crate::model::any_of::AnyOf;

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
    /// Keeps every column of the data, in its order. `columns` then styles those that it names, and adds the others.
    pub(crate) all_columns: bool,
    /// Makes the rows from those of another sheet or table.
    pub(crate) summary: Option<Summary>,
    /// A formula such as `[@Region]="West"`. Only the rows for which it is true are kept.
    #[serde(rename = "where")]
    #[setters(skip)]
    pub(crate) condition: Option<String>,
    /// The columns to sort the rows by, each with `-` in front to descend.
    #[setters(skip)]
    pub(crate) sort: OneOrMany<String>,
    /// Columns, from the outside in. After each run of equal values comes a row with the totals of that run.
    #[setters(skip)]
    pub(crate) subtotal_by: OneOrMany<String>,
    /// The style of the totals and the subtotals, over the default, which is bold.
    pub(crate) total_style: Option<Styling>,
    /// Conditional formats for whole rows.
    #[setters(skip)]
    pub(crate) conditional: Vec<Conditional>,
    /// So many empty rows after the data, with the columns' styles, formulas and rules, for typing into.
    #[setters(into = false)]
    #[serde(deserialize_with = "crate::model::whole")]
    pub(crate) blank_rows: Option<u32>,
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) footer: Vec<Vec<(String, Cell<'static>)>>,
    /// `false` leaves the header row out.
    pub(crate) header: Option<bool>,
    /// The header's style, over the default, which is bold.
    pub(crate) header_style: Option<Styling>,
    /// A style for every second data row.
    pub(crate) stripe: Option<Styling>,
    /// Puts filter buttons on the header, which a table has unless this is `false`. With lists of values by column, it is
    /// set to show those, and the other rows are hidden.
    #[setters(skip)]
    pub(crate) filter: Filter,
    /// The height of its rows of data in points, 0 to 409; 48 if a column has pictures.
    pub(crate) row_height: Option<f64>,
    /// Folds the rows of data away under their subtotals.
    pub(crate) collapsed: bool,
    /// Makes the block an Excel table.
    #[serde(deserialize_with = "switch")]
    #[cfg_attr(test, schemars(with = "Switch<Table>"))]
    pub(crate) table: Option<Table>,
    /// A column: the rows are dealt to one sheet, or one file, for each of its values. `false` keeps them all in each file.
    #[setters(skip)]
    pub(crate) split_by: SplitBy,
    /// What happens when the sheet is full.
    pub(crate) overflow: Overflow,
    /// Holds the rows back until the sheet is over, so that a later block can stand beside or above them.
    #[serde(skip)]
    pub(crate) hold: bool,
    /// The list of a template that the rows go into.
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) into: Option<RowsInto>,
    /// Types for columns that the data supplies.
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) types: Vec<(String, Type)>,
    /// The keys of fields that the data gives only if they are asked for.
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) asked_for: Vec<String>,
    /// By key, the labels of the data's ordered categories.
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) orders: CategoryOrders,
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) quantities: Quantities,
    /// Whether the rows come from a data file, so that nobody knew where they would end.
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) is_sourced: bool,
    /// What the first column has in the totals row, unless it has a total of its own.
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) totals_label: Option<String>,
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

    /// Keeps only the rows for which a formula such as `[@Region]="West"` is true.
    #[must_use]
    pub fn r#where(self, formula: impl Into<String>) -> Self {
        Self { condition: Some(formula.into()), ..self }
    }

    /// Adds a column to sort the rows by, with `-` in front to descend. It decides where those before it are equal.
    #[must_use]
    pub fn sort(mut self, column: impl Into<String>) -> Self {
        self.sort.0.push(column.into());
        self
    }

    /// Puts filter buttons on the header. A table has them unless this is `false`.
    #[must_use]
    pub fn filter(mut self, has_buttons: impl Into<bool>) -> Self {
        self.filter.has_buttons = Some(has_buttons.into());
        self
    }

    /// Sets the filter of a column to show these values, and hides the other rows. Empty text stands for empty cells.
    #[must_use]
    pub fn show_only(
        mut self,
        column: impl Into<String>,
        values: impl IntoIterator<Item = impl Into<Operand>>,
    ) -> Self {
        self.filter.shown.insert(column.into(), values.into_iter().map(|value| Some(value.into())).collect());
        self.filter(true)
    }

    /// Deals the rows to one sheet for each value of a column.
    #[must_use]
    pub fn split_by(self, column: impl Into<String>) -> Self {
        Self { split_by: SplitBy::Column(column.into()), ..self }
    }

    /// Adds a column, inside any added before, whose runs of equal values each get a row of totals.
    #[must_use]
    pub fn subtotal_by(mut self, column: impl Into<String>) -> Self {
        self.subtotal_by.0.push(column.into());
        self
    }

    /// Adds a conditional format for whole rows.
    #[must_use]
    pub fn conditional(mut self, rule: Conditional) -> Self {
        self.conditional.push(rule);
        self
    }

    /// Adds a row under the totals, with each cell in the column of that name.
    #[must_use]
    pub fn footer<'a>(mut self, row: impl IntoIterator<Item = (impl Into<String>, impl Into<Cell<'a>>)>) -> Self {
        self.footer.push(row.into_iter().map(|(column, cell)| (column.into(), cell.into().into_owned())).collect());
        self
    }

    /// For rows that go into a template, which has their header.
    #[cfg(feature = "render")]
    pub(crate) fn for_template(self) -> Self {
        Self { header: Some(false), overflow: Overflow::Error, ..self }
    }

    /// Whether the listed columns are all that it takes of the data.
    #[cfg(feature = "render")]
    pub(crate) fn selects(&self) -> bool {
        self.columns.is_some() && !self.all_columns
    }

    pub(crate) fn listed_columns(&self) -> impl Iterator<Item = &Column> + Clone {
        self.columns.iter().flatten().map(|ListedColumn(column)| column)
    }
}

/// The label of totals, where none is given.
pub(crate) const TOTAL: &str = "Total";

/// What a split does to a block.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) enum SplitBy {
    /// If another block makes a file for each value of a column that this one has, it is cut to the file's value.
    #[default]
    Unsaid,
    Never,
    Column(String),
}

impl SplitBy {
    pub(crate) fn column(&self) -> Option<&str> {
        if let Self::Column(name) = self { Some(name) } else { None }
    }
}

impl<'de> Deserialize<'de> for SplitBy {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const EXPECTED: &str = "a column's name, or false";

        AnyOf::new(EXPECTED)
            .null(Self::Unsaid)
            .boolean(|is_split| {
                if is_split {
                    Err(serde::de::Error::invalid_value(serde::de::Unexpected::Bool(true), &EXPECTED))
                } else {
                    Ok(Self::Never)
                }
            })
            .text(|name| Ok(Self::Column(name.to_owned())))
            .read(deserializer)
    }
}

#[cfg(test)]
impl schemars::JsonSchema for SplitBy {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "SplitBy".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({"anyOf": [{"type": ["string", "null"]}, {"const": false}]})
    }
}

#[derive(Debug, Clone)]
#[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only front ends have templates"))]
pub(crate) struct RowsInto {
    /// A table, the first cell of a header, or the header and the sample rows.
    pub target: String,
    pub append: bool,
}

/// What happens past Excel's last row, or before a sheet's XML reaches 4 GiB.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Overflow {
    /// The rows go on in a new sheet under the same header, with a warning.
    #[default]
    Split,
    /// It is an error.
    Error,
}

/// Reads `true` as a `T` with its defaults, and `false` as none.
pub(crate) fn switch<'de, D: Deserializer<'de>, T: Default + Deserialize<'de>>(
    input: D,
) -> Result<Option<T>, D::Error> {
    AnyOf::new("a boolean or an object")
        .null(None)
        .boolean(|on| Ok(on.then(T::default)))
        .object(|keys| Ok(Some(keys)))
        .read(input)
}

/// A boolean, or an object with the details.
#[cfg(test)]
#[derive(schemars::JsonSchema)]
#[schemars(untagged, inline)]
#[expect(dead_code, reason = "only its schema is used")]
pub(crate) enum Switch<T> {
    On(bool),
    Details(T),
}

/// For some keys, the texts that their values may have, in an order of their own.
#[derive(Debug, Clone, Default)]
pub(crate) struct CategoryOrders(pub Vec<(String, std::sync::Arc<[String]>)>);

impl CategoryOrders {
    pub(crate) fn of(&self, key: &str) -> std::sync::Arc<[String]> {
        self.0.iter().find(|(own, _)| own == key).map(|(_, labels)| labels.clone()).unwrap_or_default()
    }
}
