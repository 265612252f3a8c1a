//! The groups of options that `render` and `check` share.

use std::path::PathBuf;
use std::{fs, io};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use xlsxgen::{Calculate, Compression, DataOptions, DateOrder, Format, Options, Overflow, Render, Total, Type};

use super::CommandError;

/// A parser for one of the words in `choices`.
fn one_of<T: Copy + Send + Sync + 'static>(choices: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T> {
    let find = |word: String| choices.iter().find(|(name, _)| *name == word).map(|&(_, value)| value).ok_or("unknown");
    PossibleValuesParser::new(choices.iter().map(|(name, _)| name)).try_map(find)
}

const FORMATS: &[(&str, Format)] = &[
    ("spec", Format::Spec),
    ("csv", Format::Csv),
    ("json", Format::Json),
    ("ndjson", Format::Ndjson),
    ("styleframe", Format::StyleFrame),
    ("buffer-xlsx", Format::BufferXlsx),
    ("js-xlsx-gen", Format::JsXlsxGen),
];

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct InputFlags {
    /// What the input is [default: detected from its content]
    #[arg(long, value_name = "FORMAT", value_parser = one_of(FORMATS))]
    pub from: Option<Format>,

    /// The input itself, instead of a file
    #[arg(long, value_name = "TEXT", conflicts_with = "inputs")]
    pub json: Option<String>,

    /// Let the spec read no file, nor standard input
    #[arg(long)]
    pub no_files: bool,
}

impl InputFlags {
    pub fn apply(&self, render: Render) -> Result<Render, CommandError> {
        Ok(self.from.into_iter().fold(render, Render::format))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Other tools' JSON")]
pub struct DialectFlags {
    /// StyleFrame: the input file; the output is then output.xlsx unless -o or --output_path names another
    #[arg(long = "json_path", alias = "json-path", value_name = "FILE", conflicts_with_all = ["inputs", "json"])]
    pub json_path: Option<PathBuf>,

    /// StyleFrame: keep text that starts with = as text
    #[arg(long)]
    no_formulas: bool,

    /// node-red-buffer-xlsx: merge a cell's styles key by key
    #[arg(long)]
    merge_styles: bool,

    /// js-xlsx-gen: a JSON file with the default styles of `header` and `data`
    #[arg(long, value_name = "FILE")]
    pub default_style: Option<PathBuf>,

    /// js-xlsx-gen: the number format of dates [default: mm/dd/yyyy]
    #[arg(long, value_name = "FORMAT")]
    date_format: Option<String>,
}

impl DialectFlags {
    pub fn apply(self, render: Render) -> io::Result<Render> {
        let read = |path: PathBuf| {
            let unreadable =
                |cause: io::Error| io::Error::new(cause.kind(), format!("cannot read {}: {cause}", path.display()));
            let bytes = fs::read(&path).map_err(unreadable)?;
            // A byte order mark may say that it is UTF-16, which is what PowerShell writes.
            let (text, _, is_damaged) = encoding_rs::UTF_8.decode(&bytes);
            if is_damaged {
                Err(unreadable(io::Error::new(io::ErrorKind::InvalidData, "it is not UTF-8")))
            } else {
                Ok(text.into_owned())
            }
        };
        let render = render.no_formulas(self.no_formulas).merge_styles(self.merge_styles);
        let render = self.date_format.into_iter().fold(render, Render::date_format);
        Ok(self.default_style.map(read).transpose()?.into_iter().fold(render, Render::default_style))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading data")]
pub struct DataFlags {
    /// What parts the fields: one character, or `tab` [default: detected]
    #[arg(long, value_name = "CHAR")]
    delimiter: Option<String>,

    /// What encloses a field: one character, or `none` [default: "]
    #[arg(long, value_name = "CHAR")]
    quote: Option<String>,

    /// The encoding, such as windows-1252 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,

    /// The decimal separator [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = one_of(&[(".", '.'), (",", ',')]))]
    decimal: Option<char>,

    /// Whether 01/02/2026 starts with its day or its month [default: detected]
    #[arg(long, value_name = "ORDER", value_parser = one_of(&[("dmy", DateOrder::Dmy), ("mdy", DateOrder::Mdy)]))]
    date_order: Option<DateOrder>,

    /// The line that names the columns; what is above it becomes the title [default: detected]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    header_row: Option<u32>,

    /// Take the first line as data
    #[arg(long, conflicts_with = "header_row")]
    no_header: bool,

    /// Leave text as text, unless its column has a --type
    #[arg(long)]
    no_infer: bool,

    /// The dotted path of the JSON array that holds the rows, or . for a whole object [default: detected]
    #[arg(long, value_name = "PATH")]
    records: Option<String>,

    /// A spelling that is an empty cell, in any column; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    null: Vec<String>,

    /// What becomes of a time with an offset: utc, keep, local, or a zone such as Europe/Paris [default: utc]
    #[arg(long, value_name = "ZONE")]
    timezone: Option<String>,

    /// Add a first column with this header, which has the name of each row's file
    #[arg(long, value_name = "NAME")]
    file_column: Option<String>,
}

impl DataFlags {
    pub fn options(&self) -> DataOptions {
        let options = DataOptions::new().no_header(self.no_header).no_infer(self.no_infer);
        let options = self.delimiter.iter().fold(options, DataOptions::delimiter);
        let options = self.file_column.iter().fold(options, DataOptions::file_column);
        let options = self.records.iter().fold(options, DataOptions::records);
        let options = self.null.iter().fold(options, DataOptions::null);
        let options = self.timezone.iter().fold(options, DataOptions::timezone);
        let options = self.quote.iter().fold(options, DataOptions::quote);
        let options = self.encoding.iter().fold(options, DataOptions::encoding);
        let options = self.decimal.into_iter().fold(options, DataOptions::decimal);
        let options = self.date_order.into_iter().fold(options, DataOptions::date_order);
        self.header_row.into_iter().fold(options, DataOptions::header_row)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "The look of data files")]
pub struct SheetFlags {
    /// The sheet's name; repeat it for several files [default: the file's name]
    #[arg(long, value_name = "NAME")]
    sheet: Vec<String>,

    /// A column's type: text, number, boolean, date, datetime, time, duration, link or error
    #[arg(long = "type", value_name = "COLUMN=TYPE", value_parser = column_type)]
    types: Vec<(String, Type)>,

    /// A column's number format, such as 'price=#,##0.00'
    #[arg(long = "format", value_name = "COLUMN=FORMAT", value_parser = column_format)]
    formats: Vec<(String, String)>,
    /// A total under a column: sum, which is the default, average, count, min or max
    #[arg(long = "total", value_name = "COLUMN[=FUNCTION]", value_parser = column_total)]
    totals: Vec<(String, Total)>,
    /// A title above the header
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// Keep only the rows for which this is true, as in '[@Region]="West"'
    #[arg(long = "where", value_name = "FORMULA")]
    condition: Option<String>,
    /// Sort the rows by this column, with - in front to descend; repeat it to break ties
    #[arg(long, value_name = "COLUMN", allow_hyphen_values = true)]
    sort: Vec<String>,
    /// Put a summary first, with the count of rows and each --total for each value of this column
    #[arg(long, value_name = "COLUMN")]
    summary_by: Vec<String>,
    /// Put all the files in one sheet
    #[arg(long)]
    combine: bool,
    /// Deal the rows to a sheet for each value of this column
    #[arg(long, value_name = "COLUMN")]
    split_by: Option<String>,

    /// Make the data an Excel table
    #[arg(long)]
    table: bool,

    /// Leave out the header's style, the frozen pane and the filter
    #[arg(long)]
    plain: bool,

    /// What happens when a sheet is full
    #[arg(long, value_name = "WHAT", default_value = "split")]
    #[arg(value_parser = one_of(&[("split", Overflow::Split), ("error", Overflow::Error)]))]
    overflow: Overflow,
}

fn column_type(text: &str) -> Result<(String, Type), String> {
    let (column, kind) = text.rsplit_once('=').ok_or("write the column's name, `=` and its type, as in zip=text")?;
    let kind = serde_json::from_value(kind.into()).map_err(|cause| cause.to_string().replace("variant", "type"))?;
    Ok((column.to_owned(), kind))
}

fn column_format(text: &str) -> Result<(String, String), String> {
    let (column, format) =
        text.split_once('=').ok_or("write the column's name, `=` and its format, as in price=0.00")?;
    Ok((column.to_owned(), format.to_owned()))
}

fn column_total(text: &str) -> Result<(String, Total), String> {
    let (column, function) = text.rsplit_once('=').unwrap_or((text, "sum"));
    let total = serde_json::from_value(function.into()).or(Err("a total is sum, average, count, min or max"))?;
    Ok((column.to_owned(), total))
}

impl SheetFlags {
    pub fn apply(&self, render: Render) -> Render {
        let render = render.table(self.table).plain(self.plain).overflow(self.overflow).combine(self.combine);
        let render = self.condition.iter().fold(self.title.iter().fold(render, Render::title), Render::r#where);
        let render = self.summary_by.iter().fold(self.sort.iter().fold(render, Render::sort), Render::summary_by);
        let render =
            self.formats.iter().fold(render, |render, (column, format)| render.column_format(column, format.as_str()));
        let render = self.totals.iter().fold(render, |render, (column, total)| render.total(column, total.clone()));
        let render = self.split_by.iter().fold(self.sheet.iter().fold(render, Render::sheet), Render::split_by);
        self.types.iter().fold(render, |render, (column, kind)| render.column_type(column, *kind))
    }
}

const COMPRESSIONS: &[(&str, Compression)] =
    &[("fast", Compression::Fast), ("small", Compression::Small), ("none", Compression::None)];

const CALCULATIONS: &[(&str, Calculate)] =
    &[("auto", Calculate::Auto), ("all", Calculate::All), ("none", Calculate::None)];

#[derive(clap::Args)]
#[command(next_help_heading = "Writing")]
pub struct WritingFlags {
    /// Store formulas' results: where they are sure, for all or else fail, or not at all
    #[arg(long, value_name = "WHICH", default_value = "auto", value_parser = one_of(CALCULATIONS))]
    calculate: Calculate,
    /// How hard to compress
    #[arg(long, value_name = "HOW", default_value = "fast", value_parser = one_of(COMPRESSIONS))]
    compression: Compression,

    /// How many threads share the work; the bytes are the same for any number [default: one a core, up to 8]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,

    /// Pass rows on as they come, with no temporary file; widths are then fitted to the first rows
    #[arg(long)]
    stream: bool,

    /// Leave the reference off cells: smaller and faster, but some readers need it
    #[arg(long)]
    compact: bool,

    /// Cut text that is too long for a cell, with a warning
    #[arg(long)]
    truncate: bool,

    /// The folder in which rows lie until they can be written [default: the system's]
    #[arg(long, value_name = "FOLDER")]
    temp_dir: Option<std::path::PathBuf>,
}

impl WritingFlags {
    pub fn options(&self) -> Options {
        let options = Options::new().compression(self.compression).threads(self.threads.unwrap_or(0));
        let options = self.temp_dir.iter().fold(options, Options::temp_dir);
        options.stream(self.stream).compact(self.compact).truncate(self.truncate).calculate(self.calculate)
    }
}
