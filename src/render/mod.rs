//! Turns any input into a workbook: finds out what it is, and hands it to its front end.

mod data;
mod files;
mod input;
mod setters;
mod survey;

use std::cell::OnceCell;
use std::io::{Read, Write};
use std::sync::Arc;

pub use self::input::Input;
use self::input::{RawContent, RawInput};
use crate::error::{Error, Kind, Result, Warning};
use crate::filling::{Destination, Filling, TemplateJob};
use crate::input::open::data::{DataSource, FrameOrigin, OpenedInput};
use crate::input::text::stream::Stream;
use crate::input::{DataFormat, Files, Survey};
use crate::model::options::{ImageFiles, Options};
use crate::plan::FileSplit;
use crate::settings::{Format, Settings};
use crate::spec::{self, Locator, SetAside, SourceAccess};
use crate::template::TemplateFile;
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
    pub(crate) settings: Settings,
    pub(crate) files: Files,
    output_name: String,
    survey: Option<Arc<Survey>>,
    /// Whether a spec's sheets of one frame are sheets of data, as they are in the packages' `write`.
    pub(crate) has_data_sheets: bool,
}

impl From<Settings> for Render {
    fn from(settings: Settings) -> Self {
        Self { settings, ..Self::default() }
    }
}

/// Where one call's inputs go.
struct RenderTarget<'a, 'w> {
    book: Book<'w>,
    filling: Filling<'a>,
    /// The path of each file, if the call may make many.
    files: &'a str,
    /// It takes the rows in place of `book`, once it is known that many are made.
    split: Option<LocatedSplit>,
    /// How many sheets of data files there are.
    data_sheets: usize,
    /// The fields of those that the template formats as text.
    text_columns: Vec<String>,
}

/// A split into files that is yet to be written, with the template of each.
type PendingFiles = (LocatedSplit, TemplateJob);

impl Render {
    /// Detects the format, and lets a spec read no files.
    pub fn new() -> Self {
        Self::default()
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
    ) -> Result<(Finished<()>, Option<PendingFiles>)> {
        let temporary = OnceCell::new();
        let name = if files.is_empty() { &self.output_name } else { files };
        let job = TemplateJob { file: None, values: self.settings.input.values.clone(), output: name.to_owned() };
        let filling = Filling::new(job, &temporary);
        let mut destination = Destination { output: &mut *output, temporary: &temporary };
        let book = Workbook::with_options(&mut destination as &mut dyn Write, self.book_options());
        let mut run = RenderTarget { book, filling, files, split: None, data_sheets: 0, text_columns: Vec::new() };
        let added = self.add_all(inputs, &mut run);
        // The places in a spec are its own, and its errors have come by its end.
        let locate = if run.data_sheets > 0 { data::at_setting } else { std::convert::identity };
        added.map_err(locate)?;
        let RenderTarget { book, filling, split, .. } = { run };
        let (mut finished, job) =
            (Finished { output: (), warnings: Vec::new(), sheets: 0, rows: 0, outline: None }, filling.job.clone());
        if split.is_some() {
            finished.warnings = book.into_warnings();
        } else {
            let ours = book.finish().map_err(locate)?.map(|_| ());
            finished = filling.merge(ours, &self.settings.options, output).map_err(locate)?;
        }
        finished.warnings = finished.warnings.into_iter().map(|warning| Warning(locate(warning.0))).collect();
        Ok((finished, split.map(|split| (split, job))))
    }

    /// With the files that pictures may come from.
    fn book_options(&self) -> Options {
        let files = self.files.clone();
        Options { images: ImageFiles(Some(Arc::new(move |path| files.open(path)))), ..self.settings.options.clone() }
    }

    fn add_all<'a>(
        &self,
        mut inputs: impl ExactSizeIterator<Item = Result<RawInput<'a>>>,
        run: &mut RenderTarget<'_, '_>,
    ) -> Result<()> {
        if let Some(path) = &self.settings.input.template {
            let file = TemplateFile::new(self.files.open_granted(path)?, &self.settings.options);
            run.filling.job.file = Some((file, path.display().to_string()));
            run.filling.open(&mut run.book)?;
        }
        self.settings.sheets.check(run.filling.template.is_some())?;
        let is_alone = inputs.len() == 1;
        inputs.try_for_each(|input| self.add(input?, is_alone, run))?;
        if run.split.is_some() { Ok(()) } else { run.filling.close(&mut run.book) }
    }

    fn add(&self, input: RawInput<'_>, is_alone: bool, run: &mut RenderTarget<'_, '_>) -> Result<()> {
        let RawInput { name, stem, content, file, piped, frames, progress } = input;
        let opened = match content {
            RawContent::Bytes(reader) => OpenedInput::new(
                &name,
                reader,
                file.as_ref(),
                &self.settings.data,
                (&run.book.pool(), &self.settings.options.temp_dir),
            )?,
            RawContent::Frame(frame) => OpenedInput::Frame(frame),
        };
        let mut stream = match opened {
            OpenedInput::Text(stream) => stream,
            OpenedInput::Frame(frame) => {
                let data = DataSource::frame(
                    frame,
                    FrameOrigin::File(name),
                    &self.settings.data,
                    &self.settings.sheets.declared(),
                )?;
                return self.settings.sheets.write(data, stem.as_deref(), run);
            }
            OpenedInput::Workbook(archive) => {
                return self.settings.sheets.write_workbook(&archive, is_alone, &self.settings.data, run);
            }
        };
        let book = &mut run.book;
        let format = self.settings.input.from.map_or_else(|| detect(&mut stream), Ok)?;
        self.warn_of_dialect_settings(format, &name, book)?;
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
            #[cfg(feature = "dialects")]
            Format::StyleFrame | Format::BufferXlsx | Format::JsXlsxGen => {
                self.warn_of_sheet_settings(book)?;
                return crate::dialects::render(format, stream, &self.settings.dialects, book);
            }
            #[cfg(not(feature = "dialects"))]
            Format::StyleFrame | Format::BufferXlsx | Format::JsXlsxGen => {
                return Err(Error::invalid("another tool's JSON takes the `dialects` feature").in_file(&name));
            }
            Format::Spec => {
                self.warn_of_sheet_settings(book)?;
                let piped = piped.ok_or("it is not open to this spec");
                let grants = SourceAccess {
                    options: &self.settings.options,
                    files: &self.files,
                    piped,
                    frames,
                    data_sheets: self.has_data_sheets.then_some(&self.settings.sheets),
                    defaults: &self.settings.data,
                };
                let aside = SetAside::new(file, book.spool(), progress);
                run.split = spec::render(stream, aside, grants, (&mut run.filling, run.files), book)?;
                return Ok(());
            }
        };
        if self.settings.input.from.is_none()
            && self.settings.data.records.is_none()
            && let Some(warning) = spec::resemblance(&mut stream)?
        {
            book.warn(warning.in_file(&name))?;
        }
        let mut options = self.settings.data.clone();
        if self.settings.input.from == Some(Format::Ndjson) {
            options.records.get_or_insert_with(|| ".".to_owned());
        }
        let data = DataSource::text(stream, Some(format), &options, &self.settings.sheets.declared(), false)?;
        self.settings.sheets.write(data.among(self.survey.clone()), stem.as_deref(), run)
    }

    fn warn_of_dialect_settings(&self, format: Format, name: &str, book: &mut Book<'_>) -> Result<()> {
        let given = &self.settings.dialects;
        let settings: [(bool, &'static [&'static str], Format, &str); _] = [
            (given.no_formulas, &["no_formulas"], Format::StyleFrame, "StyleFrame"),
            (given.merge_styles, &["merge_styles"], Format::BufferXlsx, "node-red-buffer-xlsx"),
            (given.default_style.is_some(), &["default_style"], Format::JsXlsxGen, "js-xlsx-gen"),
            (given.date_format.is_some(), &["date_format"], Format::JsXlsxGen, "js-xlsx-gen"),
        ];
        for (is_given, setting, owner, tool) in settings {
            if is_given && owner != format {
                let message = format!("this is for {tool}'s JSON, and has no effect on this input");
                book.warn(Error::new(Kind::Ignored, message).at_settings(setting).in_file(name))?;
            }
        }
        Ok(())
    }

    fn warn_of_sheet_settings(&self, book: &mut Book<'_>) -> Result<()> {
        for setting in self.settings.sheets.given().filter(|_| !self.has_data_sheets) {
            let message = "this is for data files, and the input has a design of its own";
            book.warn(Error::new(Kind::Ignored, message).at_settings(setting))?;
        }
        Ok(())
    }
}

fn detect(stream: &mut Stream<'_>) -> Result<Format> {
    #[cfg(feature = "dialects")]
    if let Some(format) = crate::dialects::detect(stream)? {
        return Ok(format);
    }
    if spec::detect(stream)? {
        return Ok(Format::Spec);
    }
    Ok(match DataFormat::detect(stream)? {
        DataFormat::Csv => Format::Csv,
        DataFormat::Json => Format::Json,
        DataFormat::Ndjson => Format::Ndjson,
    })
}

/// A split into files, and what gives its errors their place in the input.
type LocatedSplit = (FileSplit, Locator);
