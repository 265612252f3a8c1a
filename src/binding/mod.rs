//! What the Python and the Node package share: one call, with its options and its report as JSON.

mod options;
mod report;

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use serde_json::value::RawValue;

use self::options::CallOptions;
use crate::cli::{CommandError, output};
use crate::error::{Error, Result, bug};
pub use crate::input::frame::{Datum, FrameBatch};
use crate::input::open::files::FileLog;
use crate::render::keys::OptionKeys;
use crate::spec::{FrameLook, Object, read_cell};
use crate::{Finished, Frame, Input, Options};

/// What messages call a spec that the caller never saw as text.
const SPEC: &str = "<spec>";
const WORKBOOK_KEYS: [&str; 5] = ["template", "styles", "names", "properties", "formats"];

/// What a program asks for.
pub struct Call<'a> {
    /// What to make.
    pub design: Design,
    /// A JSON object.
    pub options: String,
    /// A spec names each by its index, as in `"rows": "0"`.
    pub frames: Vec<Frame<'a>>,
    /// The single files that it may read.
    pub files: Vec<PathBuf>,
    /// With nothing set but when to stop.
    pub base: Options,
}

/// What to make.
pub enum Design {
    /// The JSON of a spec, or of another tool.
    Spec(Vec<u8>),
    /// A sheet for each frame, as a JSON object with the keys that only it has. The options also have those of the
    /// workbook, and those that all the sheets have.
    Sheets(Vec<String>),
}

/// Where the workbook goes.
pub enum Target<'a> {
    /// As for the command's `-o`.
    Path(&'a Path),
    /// Anything else.
    Writer(&'a mut dyn Write),
}

impl Call<'_> {
    /// Returns `{"sheets", "rows", "warnings"}` or `{"error"}`. It never panics.
    pub fn run(self, target: Target<'_>) -> String {
        let has_one_sheet = matches!(&self.design, Design::Sheets(sheets) if sheets.len() == 1);
        match catch_unwind(AssertUnwindSafe(|| self.write(target))) {
            Ok(outcome) => report::of_outcome(outcome, has_one_sheet),
            Err(panic) => report::of_bug(&bug(&*panic)),
        }
    }

    fn write(self, target: Target<'_>) -> Result<Finished<()>> {
        let mut keys = Object::new(raw(&self.options)?)?;
        let options = keys.take::<OptionKeys>()?.over(self.base);
        let log = FileLog::default();
        let mut render = keys.take::<CallOptions>()?.render(options, self.files, &log);
        let spec = match self.design {
            Design::Spec(spec) => keys.finish().map(|()| spec)?,
            Design::Sheets(sheets) => {
                render = render.format(crate::Format::Spec);
                render.frame_look = FrameLook::OfDataFile;
                spec_of(&sheets, &keys.into_rest())?.into_bytes()
            }
        };
        let frames = self.frames.into_iter().enumerate();
        let input =
            frames.fold(Input::reader(SPEC, &spec[..]), |input, (index, frame)| input.rows(index.to_string(), frame));
        let path = match target {
            Target::Writer(writer) => return Ok(render.run_all([input], writer)?.map(drop)),
            Target::Path(path) => path,
        };
        let render = render.output_name(path.to_string_lossy());
        if let Some(path) = path.to_str().filter(|path| path.contains('{') && splits(&spec)) {
            return Ok(output::save_each(&render, vec![input], path, &log)?.map(drop));
        }
        output::save(Some(path), &log, |sink| Ok(render.run_all([input], sink)?.map(drop))).map_err(|failure| {
            match failure {
                CommandError::Run(error) => error,
                CommandError::Usage(message) => Error::invalid(message),
            }
        })
    }
}

/// Without a split, braces are a part of a file's name like any other.
fn splits(spec: &[u8]) -> bool {
    memchr::memmem::find(spec, b"\"split_by\"").is_some()
}

fn raw(json: &str) -> Result<&RawValue> {
    serde_json::from_str(json).map_err(|cause| Error::syntax(cause.to_string()))
}

fn spec_of(sheets: &[String], keys: &[(String, &RawValue)]) -> Result<String> {
    let member = |(key, value): &(String, &RawValue)| format!("{}:{value},", serde_json::Value::from(key.as_str()));
    let shared = |of_workbook: bool| -> String {
        keys.iter().filter(|(key, _)| WORKBOOK_KEYS.contains(&key.as_str()) == of_workbook).map(member).collect()
    };
    let sheet = |(index, own): (usize, &String)| {
        let own: String = Object::new(raw(own)?)?.into_rest().iter().map(member).collect();
        Ok(format!("{{{own}{}\"rows\":\"{index}\"}}", shared(false)))
    };
    let sheets = sheets.iter().enumerate().map(sheet).collect::<Result<Vec<_>>>()?;
    Ok(format!("{{{}\"sheets\":[{}]}}", shared(true), sheets.join(",")))
}

impl FrameBatch {
    /// Adds a cell as a spec spells it.
    pub fn push_json(&mut self, row: u32, field: u16, json: &str) -> Result<()> {
        let (cell, warning) = read_cell(raw(json)?)?;
        warning.iter().for_each(|warning| self.warn(warning.message()));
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
    Error::new(crate::Kind::Type, message)
}
