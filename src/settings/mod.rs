//! All that a caller may set. The command's flags and the other languages' JSON both fill these types, so a setting is
//! written once.

mod sheets;

use std::path::PathBuf;

use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

pub(crate) use self::sheets::SheetSettings;
use crate::input::DataOptions;
use crate::model::options::Options;
use crate::template::NamedValue;

/// The options of a [`Render`](crate::Render), which are the flags of the command and the keywords of the other
/// libraries.
///
/// ```
/// let settings = xlsxgen::Settings::from_json(r#"{"delimiter": ";", "totals": {"Units": "sum"}}"#)?;
/// let finished = xlsxgen::Render::from(settings).run("Item;Units\nTea;2\n".as_bytes(), Vec::new())?;
/// assert_eq!(finished.rows, 1);
/// # Ok::<(), xlsxgen::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
pub struct Settings {
    #[cfg_attr(feature = "cli", command(flatten))]
    pub(crate) input: InputSettings,
    #[cfg_attr(feature = "cli", command(flatten))]
    pub(crate) data: DataOptions,
    #[cfg_attr(feature = "cli", command(flatten))]
    pub(crate) sheets: SheetSettings,
    #[cfg_attr(feature = "cli", command(flatten))]
    pub(crate) dialects: DialectSettings,
    #[cfg_attr(feature = "cli", command(flatten))]
    pub(crate) options: Options,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Input"))]
pub(crate) struct InputSettings {
    /// What the input is; by default detected from its content.
    #[cfg_attr(feature = "cli", arg(long, value_name = "FORMAT"))]
    pub from: Option<Format>,
    /// A workbook to fill; with no input, its formulas only get their results.
    #[cfg_attr(feature = "cli", arg(long, value_name = "BOOK.xlsx"))]
    pub template: Option<PathBuf>,
    /// What the template's placeholder {{NAME}} stands for; may be repeated.
    #[serde(skip)]
    #[cfg_attr(feature = "cli", arg(long = "value", value_name = "NAME=TEXT", value_parser = typed_value))]
    pub values: Vec<NamedValue>,
}

#[cfg(feature = "cli")]
fn typed_value(text: &str) -> Result<NamedValue, &'static str> {
    let (name, text) = text.split_once('=').ok_or("write the placeholder's name, `=` and its value, as in Due=30")?;
    Ok(NamedValue { name: name.to_owned(), cell: text.to_owned().into(), is_typed: true })
}

/// What an input is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// The native spec.
    Spec,
    /// Delimited text.
    Csv,
    /// A JSON array of rows.
    Json,
    /// A JSON value for each row.
    Ndjson,
    /// The JSON of StyleFrame's command line.
    #[serde(rename = "styleframe")]
    #[cfg_attr(feature = "cli", value(name = "styleframe"))]
    StyleFrame,
    /// The payload of the Node-RED node `node-red-buffer-xlsx`.
    BufferXlsx,
    /// A definition for `js-xlsx-gen`, or the envelope of its command line.
    JsXlsxGen,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Other tools' JSON"))]
pub(crate) struct DialectSettings {
    /// StyleFrame: keeps text that starts with = as text.
    #[cfg_attr(feature = "cli", arg(long))]
    pub no_formulas: bool,
    /// node-red-buffer-xlsx: merges a cell's styles key by key.
    #[cfg_attr(feature = "cli", arg(long))]
    pub merge_styles: bool,
    /// js-xlsx-gen: the JSON text of `{"header": STYLE, "data": STYLE}`. The command reads it from a file.
    #[serde(deserialize_with = "json_text")]
    #[cfg_attr(feature = "cli", arg(skip))]
    pub default_style: Option<String>,
    /// js-xlsx-gen: the number format of dates; by default mm/dd/yyyy.
    #[cfg_attr(feature = "cli", arg(long, value_name = "FORMAT"))]
    pub date_format: Option<String>,
}

fn json_text<'de, D: Deserializer<'de>>(input: D) -> Result<Option<String>, D::Error> {
    Ok(Option::<Box<RawValue>>::deserialize(input)?.map(|raw| raw.get().to_owned()))
}
