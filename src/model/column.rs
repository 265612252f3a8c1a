//! The columns of a block.

use derive_setters::Setters;
use serde::{Deserialize, Deserializer};

use super::cell::Cell;
use super::conditional::Conditional;
use super::kind::Type;
use super::sparkline::Sparkline;
use super::style::{NumberFormat, Styling};
use super::validation::Validation;
use super::{from_word, schema_any_of};
use crate::error::{Error, excerpt};
use crate::model::any_of::AnyOf;

/// One column of a block. A header converts into one.
///
/// ```
/// use xlsxgen::{Column, Total};
///
/// let tax = Column::new("Tax").formula("[@Revenue]*0.2").format("#,##0.00").total(Total::Sum);
/// ```
#[derive(Debug, Clone, Default, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a column")]
#[setters(strip_option, into)]
pub struct Column {
    /// The text above it; by default its key.
    #[setters(skip)]
    pub(crate) header: Option<String>,
    /// The field that it takes from a record; by default its header. Dots reach into nested records.
    pub(crate) key: Option<String>,
    /// What its values must be.
    #[serde(rename = "type")]
    pub(crate) kind: Option<Type>,
    /// Short for the number format of its style.
    pub(crate) format: Option<NumberFormat>,
    /// The style of its data.
    pub(crate) style: Option<Styling>,
    /// The style of its header, over the block's.
    pub(crate) header_style: Option<Styling>,
    /// Its width in characters; by default it is fitted to the values.
    pub(crate) width: Option<Width>,
    /// Hides it.
    pub(crate) hidden: bool,
    /// A caption above the header, or several from the outside in, shared with neighbours that have the same.
    #[setters(skip)]
    pub(crate) group: GroupCaptions,
    /// A formula for each row, in which `[@Name]` is this row's cell in a column and `{row}` the row's number.
    pub(crate) formula: Option<String>,
    /// Where each cell leads: a URL in which `{Name}` is this row's value in any column of the data.
    pub(crate) link: Option<String>,
    /// A small chart in each row, instead of a value.
    #[setters(skip)]
    pub(crate) sparkline: Option<Box<Sparkline>>,
    /// What it has in the totals row.
    pub(crate) total: Option<Total>,
    /// What may be typed into it.
    #[setters(skip)]
    pub(crate) validate: Option<Box<Validation>>,
    /// Its conditional formats.
    #[setters(skip)]
    pub(crate) conditional: Vec<Conditional>,
    /// A summary's figure for all its rows.
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) summary_total: Option<Box<Cell<'static>>>,
    /// Whether a chart that names no series passes it over, as it does a summary's groups and its total of each row.
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) is_no_series: bool,
}

impl Column {
    /// A column with this header.
    pub fn new(header: impl Into<String>) -> Self {
        Self { header: Some(header.into()), ..Self::default() }
    }

    /// Adds a caption above the header, inside any added before. Neighbours with the same captions share them.
    #[must_use]
    pub fn group(mut self, caption: impl Into<String>) -> Self {
        self.group.0.push(caption.into());
        self
    }

    /// A small chart in each row, instead of a value.
    #[must_use]
    pub fn sparkline(self, sparkline: impl Into<Sparkline>) -> Self {
        Self { sparkline: Some(Box::new(sparkline.into())), ..self }
    }

    /// What may be typed into it.
    #[must_use]
    pub fn validate(self, validation: impl Into<Validation>) -> Self {
        Self { validate: Some(Box::new(validation.into())), ..self }
    }

    /// Adds a conditional format.
    #[must_use]
    pub fn conditional(mut self, rule: Conditional) -> Self {
        self.conditional.push(rule);
        self
    }

    pub(crate) fn field(&self) -> &str {
        self.key.as_deref().or(self.header.as_deref()).unwrap_or_default()
    }

    /// Whether it is meant to take a value from each record, unlike a formula, a spacer or a field of a form.
    pub(crate) fn needs_values(&self) -> bool {
        self.has_position() && self.validate.is_none() && !self.field().is_empty()
    }

    /// Whether it takes a cell of a row that is a list.
    pub(crate) fn has_position(&self) -> bool {
        self.formula.is_none() && self.sparkline.is_none()
    }

    /// The columns that its link names.
    pub(crate) fn link_words(&self) -> impl Iterator<Item = &str> {
        self.link.iter().flat_map(|link| super::placeholders::words(link).map(|word| &link[word]))
    }

    pub(crate) fn total_formula(&self) -> Option<&str> {
        if let Some(Total::Formula(text)) = &self.total { Some(text) } else { None }
    }

    /// Whether its total is worked out of numbers.
    pub(crate) fn is_added_up(&self) -> bool {
        matches!(self.total, Some(Total::Sum | Total::Average | Total::Min | Total::Max))
    }

    pub(crate) fn names(&self) -> ColumnNames<'_> {
        ColumnNames { key: self.field(), header: self.caption(), groups: &self.group.0 }
    }

    pub(crate) fn is_named(&self, name: &str) -> bool {
        self.field() == name || self.caption() == name
    }

    pub(crate) fn caption(&self) -> &str {
        self.header.as_deref().or(self.key.as_deref()).unwrap_or_default()
    }
}

/// What a column goes by.
#[derive(Clone, Copy)]
pub(crate) struct ColumnNames<'a> {
    pub key: &'a str,
    pub header: &'a str,
    pub groups: &'a [String],
}

/// The index of the column that `name` means under the groups `own`: the one with that key, or failing that that header.
/// A repeated header means the nearest in those groups, or else the only one that has it as its key.
pub(crate) fn find_column<'a>(
    name: &str,
    columns: impl Iterator<Item = ColumnNames<'a>> + Clone,
    own: &[String],
) -> Result<Option<usize>, Error> {
    let mut keyed = columns.clone().enumerate().filter(|(_, column)| column.key == name).map(|(index, _)| index);
    let shared = |groups: &[String]| groups.iter().zip(own).take_while(|(one, other)| one == other).count();
    let headed = columns.enumerate().filter(|(_, column)| column.header == name);
    let mut headed: Vec<_> = headed.map(|(index, column)| (shared(column.groups), index)).collect();
    headed.sort_unstable();
    match (&headed[..], keyed.next(), keyed.next()) {
        ([] | [_], first, _) => Ok(first.or(headed.first().map(|&(_, index)| index))),
        (&[.., (next, _), (nearest, index)], ..) if nearest > next => Ok(Some(index)),
        (_, Some(only), None) => Ok(Some(only)),
        _ => Err(Error::conflict(format!(
            "{} columns have the header `{}`; give the one that is meant a `key`, and name that",
            headed.len(),
            excerpt(name)
        ))),
    }
}

impl<T: Into<String>> From<T> for Column {
    fn from(header: T) -> Self {
        Self::new(header)
    }
}

/// A column, or its header alone.
#[derive(Debug, Clone)]
pub(crate) struct ListedColumn(pub Column);

impl<'de> Deserialize<'de> for ListedColumn {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a header, or an object that describes a column")
            .text(|header| Ok(header.into()))
            .object(Ok)
            .read(deserializer)
            .map(Self)
    }
}

schema_any_of!(ListedColumn: String, Column);

#[derive(Debug, Clone, Default)]
pub(crate) struct GroupCaptions(pub Vec<String>);

impl<'de> Deserialize<'de> for GroupCaptions {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a caption, or a list of captions")
            .text(|caption| Ok(vec![caption.to_owned()]))
            .list(Ok)
            .read(deserializer)
            .map(Self)
    }
}

schema_any_of!(GroupCaptions: String, Vec<String>);

/// The width of a column. A number of characters converts into one.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Width {
    /// Fitted to the values as they are displayed, up to 60 characters.
    Auto,
    /// This many digits of the default font, 0 to 255.
    Characters(f64),
}

impl From<f64> for Width {
    fn from(characters: f64) -> Self {
        Self::Characters(characters)
    }
}

impl From<u8> for Width {
    fn from(characters: u8) -> Self {
        Self::Characters(characters.into())
    }
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
enum WidthWord {
    Auto,
}

impl<'de> Deserialize<'de> for Width {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a number of characters, or \"auto\"")
            .number(|characters| Ok(Self::Characters(characters)))
            .text(|word| from_word(word).map(|WidthWord::Auto| Self::Auto))
            .read(deserializer)
    }
}

schema_any_of!(Width: f64, WidthWord);

/// What a column has in the totals row: a SUBTOTAL formula with its result, or a label.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Total {
    /// The sum of its numbers.
    Sum,
    /// The mean of its numbers.
    Average,
    /// How many of its cells are not empty.
    Count,
    /// Its lowest number.
    Min,
    /// Its highest number.
    Max,
    /// This text.
    Label(String),
    /// A formula, in which `[[#Totals],[Cost]]` is another column's total.
    Formula(String),
}
