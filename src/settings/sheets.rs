//! The settings for sheets of data, and the design that they stand for.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer};

use crate::error::{Error, Result};
use crate::model::block::{Block, Overflow, RowsInto, SplitBy, TOTAL};
use crate::model::column::{Column, Total};
use crate::model::kind::Type;
use crate::model::list::one_or_many;
use crate::model::pivot::Pivot;
use crate::model::print::Print;
use crate::model::sheet::Sheet;
use crate::model::style::{NumberFormat, Style};
use crate::model::summary::{Figure, Summary};
use crate::model::table::Table;

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Sheets of data"))]
pub(crate) struct SheetSettings {
    /// The sheet's name; repeat it for several files. By default it is the file's name.
    #[serde(rename = "sheet", deserialize_with = "one_or_many")]
    #[cfg_attr(feature = "cli", arg(long = "sheet", value_name = "NAME"))]
    pub names: Vec<String>,
    /// A column's type: text, number, boolean, date, datetime, time, duration, link, image, checkbox or error.
    #[serde(deserialize_with = "by_column")]
    #[cfg_attr(feature = "cli", arg(long = "type", value_name = "COLUMN=TYPE", value_parser = flags::column_type))]
    pub types: Vec<(String, Type)>,
    /// A column's number format, such as 'price=#,##0.00'.
    #[serde(deserialize_with = "by_column")]
    #[cfg_attr(feature = "cli", arg(long = "format", value_name = "COLUMN=FORMAT", value_parser = flags::column_format))]
    pub formats: Vec<(String, NumberFormat)>,
    /// A total under a column: sum, which is the default, average, count, min or max.
    #[serde(deserialize_with = "by_column")]
    #[cfg_attr(feature = "cli", arg(long = "total", value_name = "COLUMN[=FUNCTION]", value_parser = flags::column_total))]
    pub totals: Vec<(String, Total)>,
    /// A title above the header.
    #[cfg_attr(feature = "cli", arg(long, value_name = "TEXT"))]
    pub title: Option<String>,
    /// Keeps only the rows for which this is true, as in '[@Region]="West"'.
    #[serde(rename = "where")]
    #[cfg_attr(feature = "cli", arg(long = "where", value_name = "FORMULA"))]
    pub condition: Option<String>,
    /// Sorts the rows by this column, with - in front to descend; repeat it to break ties.
    #[serde(deserialize_with = "one_or_many")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", allow_hyphen_values = true))]
    pub sort: Vec<String>,
    /// Puts a summary first, with the count of rows and each total for each value of this column.
    #[serde(deserialize_with = "one_or_many")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN"))]
    pub summary_by: Vec<String>,
    /// Gives that summary a column for each value of this one.
    #[serde(deserialize_with = "one_or_many")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", requires = "summary_by"))]
    pub across: Vec<String>,
    /// Makes that summary a pivot table.
    #[cfg_attr(feature = "cli", arg(long, requires = "summary_by"))]
    pub pivot: bool,
    /// Puts all the files in one sheet.
    #[cfg_attr(feature = "cli", arg(long))]
    pub combine: bool,
    /// Deals the rows to a sheet for each value of this column.
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN"))]
    pub split_by: Option<String>,
    /// Makes the data an Excel table.
    #[cfg_attr(feature = "cli", arg(long))]
    pub table: bool,
    /// Leaves out the header's style, the frozen pane and the filter.
    #[cfg_attr(feature = "cli", arg(long))]
    pub plain: bool,
    /// What happens when a sheet is full.
    #[cfg_attr(feature = "cli", arg(long, value_name = "WHAT", value_enum, default_value_t))]
    pub overflow: Overflow,
    /// The template's table that the data goes into, the first cell of a header, such as Sales!A4, or the header and
    /// its sample rows, such as Sales!A4:F9.
    #[cfg_attr(feature = "cli", arg(long, value_name = "TABLE|CELL|RANGE", requires = "template"))]
    pub into: Option<String>,
    /// Keeps the rows that are there, and puts the data after them.
    #[cfg_attr(feature = "cli", arg(long, requires = "into"))]
    pub append: bool,
    /// Makes each sheet anew in the place of the template's of that name, or adds it.
    #[cfg_attr(feature = "cli", arg(long, requires = "template", conflicts_with = "into"))]
    pub replace: bool,
}

fn by_column<'de, T: Deserialize<'de>, D: Deserializer<'de>>(input: D) -> Result<Vec<(String, T)>, D::Error> {
    BTreeMap::deserialize(input).map(Vec::from_iter)
}

#[cfg(feature = "cli")]
mod flags {
    use super::{NumberFormat, Total, Type};

    pub(super) fn column_type(text: &str) -> Result<(String, Type), String> {
        let (column, kind) =
            text.rsplit_once('=').ok_or("write the column's name, `=` and its type, as in zip=text")?;
        let known = "a type is text, number, boolean, date, datetime, time, duration, link, image, checkbox or error";
        let kind = serde_json::from_value(kind.into()).map_err(|_| format!("unknown type `{kind}`; {known}"))?;
        Ok((column.to_owned(), kind))
    }

    pub(super) fn column_format(text: &str) -> Result<(String, NumberFormat), &'static str> {
        let (column, format) =
            text.split_once('=').ok_or("write the column's name, `=` and its format, as in price=0.00")?;
        Ok((column.to_owned(), format.into()))
    }

    pub(super) fn column_total(text: &str) -> Result<(String, Total), &'static str> {
        let (column, function) = text.rsplit_once('=').unwrap_or((text, "sum"));
        let total = serde_json::from_value(function.into()).or(Err("a total is sum, average, count, min or max"))?;
        Ok((column.to_owned(), total))
    }
}

impl SheetSettings {
    pub(crate) fn declared(&self) -> Vec<(String, Option<Type>)> {
        self.types.iter().map(|(key, kind)| (key.clone(), Some(*kind))).collect()
    }

    /// The keys of the settings that are not at their defaults.
    pub(crate) fn given(&self) -> impl Iterator<Item = &'static [&'static str]> {
        let all: [(&'static [&'static str], bool); _] = [
            (&["sheet"], !self.names.is_empty()),
            (&["types"], !self.types.is_empty()),
            (&["formats"], !self.formats.is_empty()),
            (&["totals"], !self.totals.is_empty()),
            (&["title"], self.title.is_some()),
            (&["where"], self.condition.is_some()),
            (&["sort"], !self.sort.is_empty()),
            (&["summary_by"], !self.summary_by.is_empty()),
            (&["across"], !self.across.is_empty()),
            (&["pivot"], self.pivot),
            (&["combine"], self.combine),
            (&["split_by"], self.split_by.is_some()),
            (&["table"], self.table),
            (&["plain"], self.plain),
            (&["overflow"], self.overflow != Overflow::default()),
            (&["into"], self.into.is_some()),
            (&["append"], self.append),
            (&["replace"], self.replace),
        ];
        all.into_iter().filter(|(_, is_given)| *is_given).map(|(key, _)| key)
    }

    /// Refuses the settings that lack another, or do not go with `into`.
    pub(crate) fn check(&self, has_template: bool) -> Result<()> {
        if self.summary_by.is_empty() && (self.pivot || !self.across.is_empty()) {
            return Err(Error::conflict("`pivot` and `across` are about a summary").advise("set", "summary_by"));
        }
        let is_of_look =
            |key: &&[&str]| !matches!(key[0], "types" | "where" | "sort" | "split_by" | "combine" | "into" | "append");
        match (&self.into, self.given().find(is_of_look)) {
            (None, _) if self.append => Err(Error::conflict("nothing says where the rows go").advise("set", "into")),
            (Some(_), _) if !has_template => {
                Err(Error::conflict("there is no workbook for the rows to go into").advise("set", "template"))
            }
            (Some(_), Some(key)) => {
                Err(Error::conflict("the template gives the look of the rows that go into it").at_settings(key))
            }
            _ => Ok(()),
        }
    }

    /// Adds what the settings say of a block's rows and columns.
    pub(crate) fn add_steps(&self, mut block: Block) -> Block {
        for name in self.formats.iter().map(|(name, _)| name).chain(self.totals.iter().map(|(name, _)| name)) {
            if !block.listed_columns().any(|column| column.is_named(name)) {
                block.all_columns |= block.columns.is_none();
                block = block.column(Column::new(name));
            }
        }
        for column in block.columns.iter_mut().flatten().map(|listed| &mut listed.0) {
            if let Some((_, format)) = self.formats.iter().rfind(|(name, _)| column.is_named(name)) {
                column.format = Some(format.clone());
            }
            if let Some((_, total)) = self.totals.iter().find(|(name, _)| column.is_named(name)) {
                column.total = Some(total.clone());
            }
        }
        if let Some(column) = &self.split_by {
            block.split_by = SplitBy::Column(column.clone());
        }
        if self.overflow != Overflow::default() {
            block.overflow = self.overflow;
        }
        if let Some(target) = self.into.clone() {
            block.into = Some(RowsInto { target, append: self.append });
        }
        block.types.extend(self.types.iter().cloned());
        block.sort.0.extend(self.sort.iter().cloned());
        block.condition = block.condition.or_else(|| self.condition.clone());
        block.table = block.table.or_else(|| self.table.then(Table::new));
        block
    }

    /// Gives a sheet of data its look, where the design says nothing: a styled and frozen header, and a filter.
    pub(crate) fn dress(&self, sheet: &mut Sheet, block: &mut Block, has_header: bool) {
        let is_dressed = has_header && !self.plain;
        sheet.freeze = is_dressed.into();
        if sheet.print.is_none() {
            sheet.print = is_dressed.then(|| Print::new().repeat_header(true));
            sheet.fits_page_if_legible = !self.plain;
        }
        block.filter.has_buttons.get_or_insert(is_dressed);
        block.totals_label = Some(TOTAL.to_owned());
        if self.plain {
            block.header_style.get_or_insert_with(|| Style::new().bold(false).into());
        }
    }

    /// A block with the count of the rows of the sheet `of` and each total, by the columns of `summary_by`.
    pub(crate) fn summary(&self, of: &str) -> Block {
        let mut summary =
            self.summary_by.iter().fold(Summary::of(of).total(true).value(Figure::rows("Rows")), Summary::by);
        summary = self.across.iter().fold(summary, Summary::across);
        summary.pivot = self.pivot.then(Pivot::new);
        for (column, total) in &self.totals {
            let figure = match total {
                Total::Sum if self.pivot || self.summary_by.contains(column) => {
                    Figure::sum(format!("Sum of {column}"), column)
                }
                Total::Sum => Figure::sum(column, column),
                Total::Average => Figure::average(format!("Average of {column}"), column),
                Total::Count => Figure::count(format!("Count of {column}"), column),
                Total::Min => Figure::min(format!("Min of {column}"), column),
                Total::Max => Figure::max(format!("Max of {column}"), column),
                _ => continue,
            };
            summary = summary.value(figure);
        }
        self.title.iter().fold(Block::new().summary(summary), Block::title)
    }
}
