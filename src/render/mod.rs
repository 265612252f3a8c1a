//! Turns any input into a workbook: finds out what it is, and hands it to its front end.

mod data;
mod files;
mod input;
#[cfg(any(test, feature = "bindings", feature = "capi"))]
pub(crate) mod keys;
mod survey;

use std::cell::OnceCell;
use std::io::{Read, Write};
use std::path::PathBuf;
use std::sync::Arc;

use self::data::DataSheetOptions;

pub use self::input::Input;
use self::input::{RawContent, RawInput};
use crate::dialects::{self, Dialect, DialectOptions};
use crate::error::{Error, Kind, Result};
use crate::filling::{Destination, Filling};
use crate::input::open::data::{DataSource, FrameOrigin, OpenedInput};
use crate::input::text::stream::Stream;
use crate::input::{DataFormat, DataOptions, Files, Survey};
use crate::model::block::Overflow;
use crate::model::column::Total;
use crate::model::kind::Type;
use crate::model::options::Options;
use crate::model::style::NumberFormat;
use crate::plan::FileSplit;
use crate::spec::{self, FrameLook, Locator, SetAside, SourceAccess};
use crate::workbook::{Book, Finished, Workbook};

/// Makes a workbook of a spec, of another tool's JSON, or of data files.
///
/// ```
/// let spec = r#"{"sheets": [{"columns": ["Region", "Revenue"], "rows": [["West", 742000]]}]}"#;
/// let finished = xlsxgen::Render::new().run(spec.as_bytes(), Vec::new())?;
/// assert_eq!(finished.rows, 1);
/// # Ok::<(), xlsxgen::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Render {
    options: Options,
    format: Option<Format>,
    files: Files,
    data: DataOptions,
    data_sheets: DataSheetOptions,
    dialect: DialectOptions,
    template: Option<PathBuf>,
    output_name: String,
    survey: Option<Arc<Survey>>,
    pub(crate) frame_look: FrameLook,
}

/// Where one call's inputs go.
struct Run<'a> {
    book: Book<'a>,
    filling: Filling<'a>,
    /// The path of each file, if the call may make many.
    files: &'a str,
    /// It takes the rows in place of `book`, once it is known that many are made.
    split: Option<LocatedSplit>,
    /// How many sheets of data files there are.
    data_sheets: usize,
}

impl<'a> Run<'a> {
    fn into_book(self) -> Book<'a> {
        self.book
    }
}

/// What an input is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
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
    StyleFrame,
    /// The payload of the Node-RED node `node-red-buffer-xlsx`.
    BufferXlsx,
    /// A definition for `js-xlsx-gen`, or the envelope of its command line.
    JsXlsxGen,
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
    /// Detects the format, and lets a spec read no files.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// How the workbook is written.
        options(options: Options) => |render| render.options = options;
        /// Says what the input is, instead of detecting that.
        format(format: Format) => |render| render.format = Some(format);
        /// The files that a spec may name.
        files(files: Files) => |render| render.files = files;
        /// How data files are read. For a spec's sources, these are the defaults.
        data(options: DataOptions) => |render| render.data = options;
        /// Names the next sheet of data.
        sheet(name: impl Into<String>) => |render| render.data_sheets.names.push(name.into());
        /// Deals the rows of data to a sheet for each value of this column.
        split_by(column: impl Into<String>) => |render| render.data_sheets.split_by = Some(column.into());
        /// Makes each sheet of data an Excel table.
        table(table: bool) => |render| render.data_sheets.table = table;
        /// Leaves the header's style, the frozen pane and the filter off a sheet of data.
        plain(plain: bool) => |render| render.data_sheets.plain = plain;
        /// What happens when a sheet of data is full.
        overflow(overflow: Overflow) => |render| render.data_sheets.overflow = overflow;
        /// Puts a title above each sheet of data.
        title(title: impl Into<String>) => |render| render.data_sheets.title = Some(title.into());
        /// Keeps only the rows of data for which a formula such as `[@Region]="West"` is true.
        r#where(formula: impl Into<String>) => |render| render.data_sheets.condition = Some(formula.into());
        /// Adds a column to sort the rows of data by, with `-` in front to descend.
        sort(column: impl Into<String>) => |render| render.data_sheets.sort.push(column.into());
        /// Adds a column of data to group by, in a first sheet that has the count of rows and each total.
        summary_by(column: impl Into<String>) => |render| render.data_sheets.summary_by.push(column.into());
        /// Puts all the data files in one sheet, matched by the names of their columns.
        combine(combine: bool) => |render| render.data_sheets.combine = combine;
        /// A workbook to fill. Data is added to it as new sheets, unless it goes [into](Self::fill) one of its own.
        template(path: impl Into<PathBuf>) => |render| render.template = Some(path.into());
        /// Puts the data in a table of the template, or under the header that starts at a cell such as `Sales!A4`.
        fill(into: impl Into<String>) => |render| render.data_sheets.into = Some(into.into());
        /// Keeps the rows that are there, and puts the data after them.
        append(append: bool) => |render| render.data_sheets.append = append;
        /// The name that the output will have. A template of another kind, such as an .xlsm for an .xlsx, is refused.
        output_name(name: impl Into<String>) => |render| render.output_name = name.into();
        /// Keeps StyleFrame's text that starts with `=` as text.
        no_formulas(no_formulas: bool) => |render| render.dialect.no_formulas = no_formulas;
        /// Merges node-red-buffer-xlsx's styles key by key, instead of taking the strongest.
        merge_styles(merge_styles: bool) => |render| render.dialect.merge_styles = merge_styles;
        /// js-xlsx-gen's weakest styles, as the JSON text of `{"header": STYLE, "data": STYLE}`.
        default_style(json: impl Into<String>) => |render| render.dialect.default_style = Some(json.into());
        /// js-xlsx-gen's number format for dates; by default `mm/dd/yyyy`.
        date_format(format: impl Into<String>) => |render| render.dialect.date_format = Some(format.into());
    }

    /// Declares the type of a column of data, instead of inferring it.
    #[must_use]
    pub fn column_type(mut self, column: impl Into<String>, kind: Type) -> Self {
        self.data_sheets.types.push((column.into(), kind));
        self
    }

    /// Gives a column of data a number format.
    #[must_use]
    pub fn column_format(mut self, column: impl Into<String>, format: impl Into<NumberFormat>) -> Self {
        self.data_sheets.formats.push((column.into(), format.into()));
        self
    }

    /// Gives a column of data a total.
    #[must_use]
    pub fn total(mut self, column: impl Into<String>, total: Total) -> Self {
        self.data_sheets.totals.push((column.into(), total));
        self
    }

    /// Renders one input.
    pub fn run<W: Write>(&self, input: impl Read, output: W) -> Result<Finished<W>> {
        let (name, content, (frames, progress)) =
            ("<input>".to_owned(), RawContent::Bytes(Box::new(input)), Default::default());
        self.write(
            vec![Ok(RawInput { name, stem: None, content, file: None, piped: None, frames, progress })].into_iter(),
            output,
        )
    }

    /// Renders one input of any kind, or several data files as a sheet each.
    pub fn run_all<'a, W: Write>(&self, inputs: impl IntoIterator<Item = Input<'a>>, output: W) -> Result<Finished<W>> {
        let mut inputs: Vec<_> = inputs.into_iter().collect();
        self.surveyed(&mut inputs)?.write(inputs.into_iter().map(Input::open), output)
    }

    fn write<'a, W: Write>(
        &self,
        inputs: impl ExactSizeIterator<Item = Result<RawInput<'a>>>,
        mut output: W,
    ) -> Result<Finished<W>> {
        let (finished, _) = self.write_or_split(inputs, "", &mut output)?;
        Ok(finished.map(|()| output))
    }

    /// Writes one workbook, unless the input has a split and `files` is a path with placeholders. It then returns that.
    fn write_or_split<'a>(
        &self,
        inputs: impl ExactSizeIterator<Item = Result<RawInput<'a>>>,
        files: &str,
        output: &mut dyn Write,
    ) -> Result<(Finished<()>, Option<LocatedSplit>)> {
        let temporary = OnceCell::new();
        let name = if files.is_empty() { &self.output_name } else { files };
        let filling = Filling { template: None, temporary: &temporary, output: name };
        let mut destination = Destination { output: &mut *output, temporary: &temporary };
        let book = Workbook::with_options(&mut destination as &mut dyn Write, self.options.clone());
        let mut run = Run { book, filling, files, split: None, data_sheets: 0 };
        self.add_all(inputs, &mut run)?;
        let (template, split) = (run.filling.template.take(), run.split.take());
        let book = run.into_book();
        if split.is_some() {
            return Ok((Finished { output: (), warnings: book.into_warnings(), sheets: 0, rows: 0 }, split));
        }
        let mut finished = book.finish().map_err(|error| self.in_own_terms(error))?.map(drop);
        if let Some((template, ours)) = template.zip(temporary.into_inner()) {
            finished.sheets = template.write(ours, &self.options, output)?;
        }
        Ok((finished, None))
    }

    fn add_all<'a>(
        &self,
        mut inputs: impl ExactSizeIterator<Item = Result<RawInput<'a>>>,
        run: &mut Run<'_>,
    ) -> Result<()> {
        if let Some(path) = &self.template {
            run.filling.open(crate::input::open::files::open(path)?, &path.display().to_string(), &mut run.book)?;
        }
        self.data_sheets.check_filling(run.filling.template.is_some())?;
        let is_alone = inputs.len() == 1;
        inputs.try_for_each(|input| self.add(input?, is_alone, run))?;
        // A spec does this itself, before it closes the workbook.
        let is_open = run.data_sheets > 0 || !is_alone;
        let Some(template) = run.filling.template.as_mut().filter(|_| is_open) else { return Ok(()) };
        if self.data_sheets.into.is_some() && run.data_sheets > 0 {
            template.end_rows(&mut run.book)?;
        }
        template.complete(&mut run.book)
    }

    /// For an error that comes once all the input is read. A spec's have come by then.
    fn in_own_terms(&self, error: Error) -> Error {
        if self.data_sheets == DataSheetOptions::default() { error } else { data::in_flags(error) }
    }

    fn add(&self, input: RawInput<'_>, is_alone: bool, run: &mut Run<'_>) -> Result<()> {
        let RawInput { name, stem, content, file, piped, frames, progress } = input;
        let opened = match content {
            RawContent::Bytes(reader) => {
                OpenedInput::new(&name, reader, file.as_ref(), &self.data, (&run.book.pool(), &self.options.temp_dir))?
            }
            RawContent::Frame(frame) => OpenedInput::Frame(frame),
        };
        let mut stream = match opened {
            OpenedInput::Text(stream) => stream,
            OpenedInput::Frame(frame) => {
                let data = DataSource::frame(frame, FrameOrigin::File(name), &self.data, &self.data_sheets.declared())?;
                return self.data_sheets.write(data, stem.as_deref(), run);
            }
            #[cfg(feature = "read")]
            OpenedInput::Workbook(archive) => {
                return self.data_sheets.write_workbook(&archive, is_alone, &self.data, run);
            }
        };
        let book = &mut run.book;
        let format = self.format.map_or_else(|| detect(&mut stream), Ok)?;
        self.warn_of_dialect_options(format, &name, book)?;
        let format = match format {
            Format::Csv => DataFormat::Csv,
            Format::Json => DataFormat::Json,
            Format::Ndjson => DataFormat::Ndjson,
            _ if !is_alone => {
                return Err(
                    Error::invalid("this describes a whole workbook, so it must be the only input").in_file(&name)
                );
            }
            Format::StyleFrame | Format::BufferXlsx | Format::JsXlsxGen if run.filling.template.is_some() => {
                return Err(Error::conflict("another tool's JSON cannot fill a template").in_file(&name));
            }
            Format::StyleFrame => return self.translate(Dialect::StyleFrame, stream, book),
            Format::BufferXlsx => return self.translate(Dialect::BufferXlsx, stream, book),
            Format::JsXlsxGen => return self.translate(Dialect::JsXlsxGen, stream, book),
            Format::Spec => {
                self.warn_of_sheet_options(book)?;
                let piped = piped.ok_or("it is not open to this spec");
                let grants = SourceAccess {
                    temp_dir: self.options.temp_dir.clone(),
                    files: &self.files,
                    piped,
                    frames,
                    frame_look: self.frame_look,
                    defaults: &self.data,
                };
                let aside = SetAside::new(file, book.spool(), progress);
                run.split = spec::render(stream, aside, grants, (&mut run.filling, run.files), book)?;
                return Ok(());
            }
        };
        if self.format.is_none()
            && self.data.records.is_none()
            && let Some(warning) = spec::resemblance(&mut stream)?
        {
            book.warn(warning.in_file(&name))?;
        }
        let mut options = self.data.clone();
        if self.format == Some(Format::Ndjson) {
            options.records.get_or_insert_with(|| ".".to_owned());
        }
        let data = DataSource::text(stream, Some(format), &options, &self.data_sheets.declared(), false)?;
        self.data_sheets.write(data.among(self.survey.clone()), stem.as_deref(), run)
    }

    fn translate(&self, dialect: Dialect, stream: Stream<'_>, book: &mut Book<'_>) -> Result<()> {
        self.warn_of_sheet_options(book)?;
        dialect.render(stream, &self.dialect, book)
    }

    fn warn_of_dialect_options(&self, format: Format, name: &str, book: &mut Book<'_>) -> Result<()> {
        let options = [
            (self.dialect.no_formulas, "--no-formulas", Format::StyleFrame, "StyleFrame"),
            (self.dialect.merge_styles, "--merge-styles", Format::BufferXlsx, "node-red-buffer-xlsx"),
            (self.dialect.default_style.is_some(), "--default-style", Format::JsXlsxGen, "js-xlsx-gen"),
            (self.dialect.date_format.is_some(), "--date-format", Format::JsXlsxGen, "js-xlsx-gen"),
        ];
        let mut unused = options.into_iter().filter(|&(is_given, _, owner, _)| is_given && owner != format);
        unused.try_for_each(|(_, flag, _, tool)| {
            let message = format!("{flag} is for {tool}'s JSON, and has no effect on this input");
            book.warn(Error::new(Kind::Ignored, message).in_file(name))
        })
    }

    fn warn_of_sheet_options(&self, book: &mut Book<'_>) -> Result<()> {
        if self.data_sheets == DataSheetOptions::default() {
            return Ok(());
        }
        let flags = "--sheet, --type, --split-by, --table, --total and their kin";
        book.warn(Error::new(
            Kind::Ignored,
            format!("{flags} are for data files, and this input has a design of its own"),
        ))
    }
}

fn detect(stream: &mut Stream<'_>) -> Result<Format> {
    match dialects::detect(stream)? {
        Some(Dialect::StyleFrame) => return Ok(Format::StyleFrame),
        Some(Dialect::BufferXlsx) => return Ok(Format::BufferXlsx),
        Some(Dialect::JsXlsxGen) => return Ok(Format::JsXlsxGen),
        None if spec::detect(stream)? => return Ok(Format::Spec),
        None => {}
    }
    Ok(match DataFormat::detect(stream)? {
        DataFormat::Csv => Format::Csv,
        DataFormat::Json => Format::Json,
        DataFormat::Ndjson => Format::Ndjson,
    })
}

/// A split into files, and what gives its errors their place in the input.
type LocatedSplit = (FileSplit, Locator);
