//! What the C, Python and Node libraries share: one call, with its settings and its report as JSON.

mod chunk;
mod reading;

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

pub use self::chunk::Chunk;
pub use self::reading::{Reading, failure, json_rows};
use crate::error::{Error, Kind, Result, Within};
pub use crate::input::frame::{Datum, FrameBatch};

use crate::spec::{Object, read_cell};
use crate::{DataOptions, Files, Finished, Format, Frame, Input, Options, Render, Settings};

/// The name of a spec that the caller never saw as text, so that its lines mean nothing.
const UNSEEN: &str = "<unseen>";
/// In `write` these are a spec's keys, which take more than the settings of the same names.
const WORKBOOK_KEYS: [&str; 7] = ["styles", "names", "properties", "formats", "contents", "font", "words"];
const SHEET_KEYS: [&str; 10] =
    ["name", "replace", "title", "where", "sort", "split_by", "table", "overflow", "into", "append"];

/// What a program asks for.
pub struct Call<'a> {
    /// What to make.
    pub design: Design<'a>,
    /// A JSON object.
    pub options: String,
    /// A spec names each by its index, as in `"rows": "0"`.
    pub frames: Vec<Frame<'a>>,
    /// The single files that it may read.
    pub files: Vec<PathBuf>,
    /// Files that lie in memory, each under a name that stands for it wherever a path may.
    pub held: Vec<(String, Arc<[u8]>)>,
    /// Counts the bytes of the inputs as they are read.
    pub progress: Option<Arc<AtomicU64>>,
    /// Only when to stop is taken from these.
    pub stop: Options,
}

/// What to make.
pub enum Design<'a> {
    /// The JSON of a spec, or of another tool.
    Spec(String),
    /// A sheet for each frame, as a JSON object with the keys that only it has. The options also have those of the
    /// workbook, and those that all the sheets have.
    Sheets(Vec<String>),
    /// Inputs as the command takes them.
    Files(Vec<PathBuf>),
    /// One input of any kind, or the data for the option `spec`.
    Bytes(Box<dyn Read + Send + 'a>),
}

/// Where the workbook goes.
pub enum Target<'a> {
    /// As for the command's `-o`.
    #[cfg(not(target_family = "wasm"))]
    Path(&'a Path),
    /// Anything else.
    Writer(&'a mut dyn Write),
}

/// The options of a call that are no [`Settings`].
#[derive(Default, Deserialize)]
#[serde(default)]
struct CallKeys {
    #[serde(alias = "folder")]
    files: Option<FilesKey>,
    /// The data options once more, as one object.
    data: DataOptions,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected true for any file, or the folder whose files may be read")]
enum FilesKey {
    Any(bool),
    Folder(PathBuf),
}

/// The options that go with [`Design::Bytes`].
#[derive(Default, Deserialize)]
#[serde(default)]
struct BytesKeys {
    /// What messages call the input.
    name: Option<String>,
    /// A design, whose `"source": "-"` is then the input.
    spec: Option<Box<RawValue>>,
}

impl<'a> Call<'a> {
    /// Returns the kind of any failure, and `{"sheets", "rows", "warnings"}` or `{"error"}`. It never panics.
    pub fn run(self, target: Target<'_>) -> (Option<Kind>, String) {
        let reader = match &self.design {
            Design::Bytes(_) => ReportReader::C,
            Design::Sheets(sheets) if sheets.len() == 1 => ReportReader::WriterOfOneSheet,
            _ => ReportReader::Package,
        };
        let outcome = Error::catching(|| {
            // C has a status of its own for wrong options.
            let as_usage = |error: Error| {
                if reader == ReportReader::C { Error::usage(format!("options: {error}")) } else { error }
            };
            let (render, inputs) = self.prepare().map_err(as_usage)?;
            match target {
                Target::Writer(writer) => Ok(render.run_all(inputs, writer)?.map(drop)),
                #[cfg(not(target_family = "wasm"))]
                Target::Path(path) => {
                    Ok(crate::saving::render(render, inputs, Some(path), &Default::default())?.map(drop))
                }
            }
        });
        report(outcome, reader)
    }

    fn prepare(self) -> Result<(Render, Vec<Input<'a>>)> {
        let (mut keys, has_data_sheets) = (Object::new(raw(&self.options)?)?, matches!(self.design, Design::Sheets(_)));
        let workbook = keys.take_raw(|key| has_data_sheets && WORKBOOK_KEYS.contains(&key));
        let mut shared = keys.take_raw(|key| has_data_sheets && SHEET_KEYS.contains(&key));
        let (mut settings, CallKeys { files, data }) = (Settings::take(&mut keys)?, keys.take()?);
        (settings.data, settings.options.stop) = (settings.data.over(&data), self.stop.stop);

        let is_confined = matches!(files, Some(FilesKey::Folder(_)));
        let files = match (files, &self.design) {
            (Some(FilesKey::Folder(folder)), _) => Files::folder(folder),
            (Some(FilesKey::Any(true)), Design::Files(paths)) => {
                Files::anywhere(paths.first().and_then(|path| path.parent()).unwrap_or(Path::new("")))
            }
            (Some(FilesKey::Any(true)), _) => Files::anywhere(""),
            (None | Some(FilesKey::Any(false)), _) => Files::none(),
        };
        let files =
            self.files.into_iter().fold(files, Files::and).holding(self.held, settings.options.temp_dir.clone());
        if let Some(template) = settings.input.template.as_mut().filter(|_| is_confined) {
            *template = files.resolve(&template.to_string_lossy()).within("template")?;
        }

        let of_text = |name, text: String| Input::reader(name, std::io::Cursor::new(text));
        let mut inputs = match self.design {
            Design::Spec(spec) => vec![of_text(UNSEEN, spec)],
            Design::Sheets(sheets) => {
                shared.extend(keys.take_raw(|_| true));
                settings.input.from = Some(Format::Spec);
                vec![of_text(UNSEEN, spec_of(&sheets, workbook, &shared)?)]
            }
            Design::Files(paths) => {
                let input = |path: &PathBuf| match files.content(path) {
                    Some(bytes) => {
                        Input::reader(path.to_string_lossy(), std::io::Cursor::new(bytes.clone())).named_after(path)
                    }
                    None => Input::path(path),
                };
                paths
                    .iter()
                    .map(input)
                    .map(|input| self.progress.iter().cloned().fold(input, Input::progress))
                    .collect()
            }
            Design::Bytes(reader) => match keys.take()? {
                BytesKeys { name, spec: None } => vec![Input::reader(name.as_deref().unwrap_or("<input>"), reader)],
                _ if settings.input.from.is_some() => {
                    return Err(Error::conflict("`from` does not go with `spec`, whose source is detected"));
                }
                BytesKeys { spec: Some(spec), .. } => {
                    settings.input.from = Some(Format::Spec);
                    vec![of_text("<spec>", spec.get().to_owned()).piped(reader)]
                }
            },
        };
        keys.finish()?;
        for (index, frame) in self.frames.into_iter().enumerate() {
            inputs = Vec::from_iter(inputs.pop().map(|spec| spec.rows(index.to_string(), frame)));
        }
        let mut render = Render::from(settings).files(files);
        render.has_data_sheets = has_data_sheets;
        Ok((render, inputs))
    }
}

fn raw(json: &str) -> Result<&RawValue> {
    serde_json::from_str(json).map_err(|cause| Error::syntax(cause.to_string()))
}

/// The spec that has the `workbook`'s keys, and `sheets` that each have the `shared` keys and their frame.
fn spec_of(sheets: &[String], workbook: Vec<(String, &RawValue)>, shared: &[(String, &RawValue)]) -> Result<String> {
    let members = |keys: &[(String, &RawValue)]| -> String {
        keys.iter().map(|(key, value)| format!("{}:{value},", Value::from(key.as_str()))).collect()
    };
    let mut objects = Vec::new();
    for (index, own) in sheets.iter().enumerate() {
        let own = members(&Object::new(raw(own)?)?.take_raw(|_| true));
        objects.push(format!(r#"{{{own}{}"rows":"{index}"}}"#, members(shared)));
    }
    Ok(format!(r#"{{{}"sheets":[{}]}}"#, members(&workbook), objects.join(",")))
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ReportReader {
    C,
    Package,
    /// Of a package. It has given the keys without any `sheets`.
    WriterOfOneSheet,
}

/// It has the keys of the command's, and for a package its whole `text`.
fn problem(mut error: Error, reader: ReportReader) -> Value {
    let location = error.location_mut();
    if location.file.as_deref() == Some(UNSEEN) {
        (location.file, location.line, location.column) = (None, None, None);
    }
    if reader == ReportReader::WriterOfOneSheet
        && let Some(inner) = location.path.as_deref().and_then(|path| path.strip_prefix("sheets[0]."))
    {
        location.path = Some(inner.to_owned());
    }
    if error.kind() == Kind::Denied {
        error = error.advise("grant files with", "files");
    }
    let mut problem = json!(error);
    if reader != ReportReader::C {
        problem["text"] = error.to_string().into();
    }
    problem
}

pub(crate) fn report(outcome: Result<Finished<()>>, reader: ReportReader) -> (Option<Kind>, String) {
    match outcome {
        Ok(Finished { sheets, rows, warnings, outline, .. }) => {
            let warnings: Vec<Value> = warnings.into_iter().map(|warning| problem(warning.into(), reader)).collect();
            let mut report = json!({"sheets": sheets, "rows": rows, "warnings": warnings});
            if let Some(outline) = outline {
                report["outline"] = json!(outline);
            }
            (None, report.to_string())
        }
        Err(error) => (Some(error.kind()), json!({"error": problem(error, reader)}).to_string()),
    }
}

impl FrameBatch {
    /// Adds a cell as a spec spells it.
    pub fn push_json(&mut self, row: u32, field: u16, json: &str) -> Result<()> {
        let (cell, warning) = read_cell(raw(json)?)?;
        if let Some(warning) = warning {
            self.warn(warning.message());
        }
        self.push_cell(row, field, cell)
    }

    /// Adds a value in a cell whose other keys are as a spec spells them.
    pub fn push_in_json(&mut self, row: u32, field: u16, datum: Datum<'_>, json: &str) -> Result<()> {
        let (cell, _) = read_cell(raw(json)?).map_err(|error| in_item(error, field.into()))?;
        self.push_in_cell(row, field, datum, cell)
    }

    /// Says that text had half a character, which became U+FFFD.
    pub fn warn_of_surrogate(&mut self) {
        self.warn("a text has half of a surrogate pair, which was replaced by U+FFFD");
    }
}

/// The same error, inside the item at `index` of a list.
pub fn in_item(error: Error, index: usize) -> Error {
    error.within(format_args!("[{index}]"))
}

/// An error for a value that no cell holds.
pub fn wrong_value(message: impl Into<String>) -> Error {
    Error::new(Kind::Type, message)
}
