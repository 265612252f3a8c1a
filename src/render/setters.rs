//! The settings, one call each.

use std::path::PathBuf;

use serde_json::value::RawValue;

use super::Render;
use crate::error::{Error, Result};
use crate::input::{DataOptions, Files};
use crate::model::block::Overflow;
use crate::model::cell::Cell;
use crate::model::column::Total;
use crate::model::kind::Type;
use crate::model::options::Options;
use crate::model::style::NumberFormat;
use crate::settings::{Format, InputSettings, Settings};
use crate::spec::{Object, named_values};
use crate::template::NamedValue;

#[derive(Default, serde::Deserialize)]
#[serde(default)]
struct ValuesKey<'a> {
    #[serde(borrow)]
    values: Option<&'a RawValue>,
}

impl Settings {
    /// Reads a JSON object with the keys that the C library takes, but for `files`, `name` and `spec`.
    pub fn from_json(text: &str) -> Result<Self> {
        let raw: &RawValue = serde_json::from_str(text).map_err(|cause| Error::syntax(cause.to_string()))?;
        let mut keys = Object::new(raw)?;
        let settings = Self::take(&mut keys)?;
        keys.finish().map(|()| settings)
    }

    /// Reads those of the `keys` that are settings.
    pub(crate) fn take(keys: &mut Object<'_>) -> Result<Self> {
        let values = keys.take::<ValuesKey<'_>>()?.values.map(named_values).transpose()?.unwrap_or_default();
        Ok(Self {
            input: InputSettings { values, ..keys.take()? },
            data: keys.take()?,
            sheets: keys.take()?,
            dialects: keys.take()?,
            options: keys.take()?,
        })
    }
}

macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident($value:ident: $type:ty) => |$render:ident| $change:expr;)*) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $name(self, $value: $type) -> Self {
            let mut $render = self;
            $change;
            $render
        }
    )*};
}

impl Render {
    setters! {
        /// How the workbook is written.
        options(options: Options) => |render| render.settings.options = options;
        /// Says what the input is, instead of detecting that.
        format(format: Format) => |render| render.settings.input.from = Some(format);
        /// The files that a spec may name.
        files(files: Files) => |render| render.files = files;
        /// How data files are read. For a spec's sources, these are the defaults.
        data(options: DataOptions) => |render| render.settings.data = options;
        /// Names the next sheet of data.
        sheet(name: impl Into<String>) => |render| render.settings.sheets.names.push(name.into());
        /// Deals the rows of data to a sheet for each value of this column.
        split_by(column: impl Into<String>) => |render| render.settings.sheets.split_by = Some(column.into());
        /// Makes each sheet of data an Excel table.
        table(table: bool) => |render| render.settings.sheets.table = table;
        /// Leaves the header's style, the frozen pane and the filter off a sheet of data.
        plain(plain: bool) => |render| render.settings.sheets.plain = plain;
        /// What happens when a sheet of data is full.
        overflow(overflow: Overflow) => |render| render.settings.sheets.overflow = overflow;
        /// Puts a title above each sheet of data.
        title(title: impl Into<String>) => |render| render.settings.sheets.title = Some(title.into());
        /// Keeps only the rows of data for which a formula such as `[@Region]="West"` is true.
        r#where(formula: impl Into<String>) => |render| render.settings.sheets.condition = Some(formula.into());
        /// Adds a column to sort the rows of data by, with `-` in front to descend.
        sort(column: impl Into<String>) => |render| render.settings.sheets.sort.push(column.into());
        /// Adds a column of data to group by, in a first sheet that has the count of rows and each total.
        summary_by(column: impl Into<String>) => |render| render.settings.sheets.summary_by.push(column.into());
        /// Gives that summary a column for each value of this one.
        across(column: impl Into<String>) => |render| render.settings.sheets.across.push(column.into());
        /// Makes that summary a pivot table.
        pivot(pivot: bool) => |render| render.settings.sheets.pivot = pivot;
        /// Puts all the data files in one sheet, matched by the names of their columns.
        combine(combine: bool) => |render| render.settings.sheets.combine = combine;
        /// A workbook to fill. Data is added to it as new sheets, unless it goes [into](Self::fill) one of its own.
        template(path: impl Into<PathBuf>) => |render| render.settings.input.template = Some(path.into());
        /// Puts the data in a table of the template, or under the header that starts at a cell such as `Sales!A4`.
        fill(into: impl Into<String>) => |render| render.settings.sheets.into = Some(into.into());
        /// Keeps the rows that are there, and puts the data after them.
        append(append: bool) => |render| render.settings.sheets.append = append;
        /// Makes each sheet of data anew in the place of the template's of that name, or adds it.
        replace(replace: bool) => |render| render.settings.sheets.replace = replace;
        /// The name that the output will have. A template of another kind, such as an .xlsm for an .xlsx, is refused.
        output_name(name: impl Into<String>) => |render| render.output_name = name.into();
        /// Keeps StyleFrame's text that starts with `=` as text.
        no_formulas(no_formulas: bool) => |render| render.settings.dialects.no_formulas = no_formulas;
        /// Merges node-red-buffer-xlsx's styles key by key, instead of taking the strongest.
        merge_styles(merge_styles: bool) => |render| render.settings.dialects.merge_styles = merge_styles;
        /// js-xlsx-gen's weakest styles, as the JSON text of `{"header": STYLE, "data": STYLE}`.
        default_style(json: impl Into<String>) => |render| render.settings.dialects.default_style = Some(json.into());
        /// js-xlsx-gen's number format for dates; by default `mm/dd/yyyy`.
        date_format(format: impl Into<String>) => |render| render.settings.dialects.date_format = Some(format.into());
    }

    /// Says what the template's placeholder `{{name}}` stands for.
    #[must_use]
    pub fn value<'a>(mut self, name: impl Into<String>, value: impl Into<Cell<'a>>) -> Self {
        self.settings.input.values.push(NamedValue {
            name: name.into(),
            cell: value.into().into_owned(),
            is_typed: false,
        });
        self
    }

    /// Declares the type of a column of data, instead of inferring it.
    #[must_use]
    pub fn column_type(mut self, column: impl Into<String>, kind: Type) -> Self {
        self.settings.sheets.types.push((column.into(), kind));
        self
    }

    /// Gives a column of data a number format.
    #[must_use]
    pub fn column_format(mut self, column: impl Into<String>, format: impl Into<NumberFormat>) -> Self {
        self.settings.sheets.formats.push((column.into(), format.into()));
        self
    }

    /// Gives a column of data a total.
    #[must_use]
    pub fn total(mut self, column: impl Into<String>, total: Total) -> Self {
        self.settings.sheets.totals.push((column.into(), total));
        self
    }
}
