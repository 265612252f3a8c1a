//! What a caller may say about a data file.

use derive_setters::Setters;
use serde::Deserialize;

use crate::model::list::one_or_many;
use crate::spelling::DateOrder;

/// How to read a data file. Whatever is not set is detected from the content.
///
/// ```
/// use xlsxgen::{DataOptions, DateOrder};
///
/// let options = DataOptions::new().delimiter(';').decimal(',').date_order(DateOrder::Dmy);
/// ```
#[derive(Debug, Clone, Default, PartialEq, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Reading data"))]
#[setters(strip_option)]
pub struct DataOptions {
    /// What parts the fields of a CSV: one ASCII character, or `tab`.
    #[setters(into)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "CHAR"))]
    pub(crate) delimiter: Option<String>,
    /// What encloses a field of a CSV: one ASCII character, or `none`. The default is `"`.
    #[setters(into)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "CHAR"))]
    pub(crate) quote: Option<String>,
    /// The encoding, such as `windows-1252`. A byte order mark wins over it.
    #[setters(into)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub(crate) encoding: Option<String>,
    /// The decimal separator: `.` or `,`.
    #[cfg_attr(feature = "cli", arg(long, value_name = "CHAR", value_parser = decimal_separator))]
    pub(crate) decimal: Option<char>,
    /// Whether `01/02/2026` starts with its day or its month.
    #[cfg_attr(feature = "cli", arg(long, value_name = "ORDER"))]
    pub(crate) date_order: Option<DateOrder>,
    /// The line of a CSV, or the row among JSON arrays, that names the columns, from 1. What is above it is the title.
    #[serde(deserialize_with = "crate::model::whole")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..)))]
    pub(crate) header_row: Option<u32>,
    /// The first line of a CSV is data.
    #[cfg_attr(feature = "cli", arg(long, conflicts_with = "header_row"))]
    pub(crate) no_header: bool,
    /// Text stays text, unless its column has a type.
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) no_infer: bool,
    /// The header of a first column that has the name of each row's file, without its extension.
    #[setters(into)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub(crate) file_column: Option<String>,
    /// The dotted path of the JSON array that holds the rows; `.` takes a whole object as one record.
    #[setters(into)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "PATH"))]
    pub(crate) records: Option<String>,
    /// Spellings that are an empty cell, in any column.
    #[setters(skip)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "TEXT", allow_hyphen_values = true))]
    #[serde(deserialize_with = "one_or_many")]
    #[cfg_attr(test, schemars(with = "crate::model::list::OneOrMany<String>"))]
    pub(crate) null: Vec<String>,
    /// What becomes of a time with an offset: `utc` (the default), `keep`, `local`, or a zone such as `Europe/Paris`.
    #[setters(into)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "ZONE"))]
    pub(crate) timezone: Option<String>,
}

#[cfg(feature = "cli")]
fn decimal_separator(text: &str) -> Result<char, &'static str> {
    text.parse().ok().filter(|mark| matches!(mark, '.' | ',')).ok_or("it is `.` or `,`")
}

impl DataOptions {
    /// Options that leave everything to detection.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a spelling that is an empty cell, in any column.
    #[must_use]
    pub fn null(mut self, text: impl Into<String>) -> Self {
        self.null.push(text.into());
        self
    }

    pub(crate) fn is_null(&self, text: &str) -> bool {
        self.null.iter().any(|null| null == text || null == text.trim())
    }

    /// These options, with `defaults` for those that are not set.
    pub(crate) fn over(&self, defaults: &Self) -> Self {
        let is_header_set = self.no_header || self.header_row.is_some();
        let header = if is_header_set { self } else { defaults };
        Self {
            delimiter: self.delimiter.clone().or_else(|| defaults.delimiter.clone()),
            quote: self.quote.clone().or_else(|| defaults.quote.clone()),
            encoding: self.encoding.clone().or_else(|| defaults.encoding.clone()),
            decimal: self.decimal.or(defaults.decimal),
            date_order: self.date_order.or(defaults.date_order),
            header_row: header.header_row,
            no_header: header.no_header,
            no_infer: self.no_infer || defaults.no_infer,
            file_column: self.file_column.clone().or_else(|| defaults.file_column.clone()),
            records: self.records.clone().or_else(|| defaults.records.clone()),
            null: if self.null.is_empty() { defaults } else { self }.null.clone(),
            timezone: self.timezone.clone().or_else(|| defaults.timezone.clone()),
        }
    }
}
