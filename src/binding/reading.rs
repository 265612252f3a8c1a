//! Reading, for the packages.

use std::io::{Cursor, Read, Seek};
use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};

use super::{ReportReader, problem, raw};
use crate::batch::BATCH_CELLS;
use crate::error::{Error, Result};
use crate::input::open::data::open_seekable;
use crate::model::options::{Options, TempDir};
use crate::read::{Export, Field, Grid, Records, SheetInfo};
use crate::spec::Object;

/// What a program asks to have read.
pub struct Reading<'a> {
    /// The workbook's file. Without one, `bytes` are the workbook.
    pub path: Option<&'a Path>,
    /// Its content.
    pub bytes: &'a [u8],
    /// A JSON object with the options of `xlsxgen read`.
    pub options: &'a str,
    /// Only when to stop is taken from these.
    pub stop: Options,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct ReadKeys {
    sheet: Option<SheetsKey>,
    all: bool,
    range: Option<String>,
    table: Option<String>,
    no_header: bool,
    formulas: bool,
    list: bool,
    threads: usize,
    temp_dir: TempDir,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a sheet's name or number, or a list of them")]
enum SheetsKey {
    Name(String),
    Number(u32),
    Several(Vec<SheetsKey>),
}

trait Workbook: Read + Seek {}

impl<T: Read + Seek> Workbook for T {}

impl SheetsKey {
    fn choose(self, export: Export) -> Export {
        match self {
            Self::Name(name) => export.sheet(name),
            Self::Number(number) => export.sheet(number),
            Self::Several(all) => all.into_iter().fold(export, |export, sheet| sheet.choose(export)),
        }
    }
}

impl Reading<'_> {
    /// Returns the records with `{"columns", "rows", "has_header", "warnings"}`; or only `{"sheets"}`, for the option
    /// `list`, or `{"error"}`. It never panics.
    pub fn run(self) -> (Option<Records>, String) {
        Error::catching(|| self.read()).unwrap_or_else(|error| (None, failure(error)))
    }

    fn read(self) -> Result<(Option<Records>, String)> {
        let mut object = Object::new(raw(self.options)?)?;
        let keys: ReadKeys = object.take()?;
        object.finish()?;
        let workbook: Box<dyn Workbook> = match self.path {
            Some(path) => Box::new(open_seekable(path, &keys.temp_dir)?),
            None => Box::new(Cursor::new(self.bytes)),
        };
        let options = Options { threads: keys.threads, temp_dir: keys.temp_dir, ..self.stop };
        let export = Export::new().options(options).all(keys.all).no_header(keys.no_header).formulas(keys.formulas);
        let export = self.path.iter().fold(export, |export, path| export.name(path.display().to_string()));
        let export = keys.sheet.into_iter().fold(export, |export, sheet| sheet.choose(export));
        let export = keys.table.into_iter().fold(keys.range.into_iter().fold(export, Export::range), Export::table);
        if keys.list {
            let describe = |SheetInfo { name, visibility, range, rows, columns }| json!({"name": name, "rows": rows, "columns": columns, "range": range, "visibility": visibility.word()});
            let sheets: Vec<Value> = export.list(workbook)?.into_iter().map(describe).collect();
            return Ok((None, json!({"sheets": sheets}).to_string()));
        }
        let mut records = export.records(workbook)?;
        let warnings =
            records.take_warnings().into_iter().map(|warning| problem(warning.into(), ReportReader::Package));
        let (warnings, has_header) = (Vec::from_iter(warnings), records.has_header());
        let report = json!({"columns": records.columns(), "rows": records.len(), "has_header": has_header, "warnings": warnings});
        Ok((Some(records), report.to_string()))
    }
}

/// The report of a package's call that has failed.
pub fn failure(error: Error) -> String {
    json!({"error": problem(error, ReportReader::Package)}).to_string()
}

/// The values of some rows at a time, as one JSON array. A date is an array of its milliseconds since 1970.
pub fn json_rows(records: &Records) -> impl Iterator<Item = Result<String>> + Send + use<> {
    records.grids(BATCH_CELLS, |grid: Grid| {
        let mut out = Vec::new();
        for (row, column) in
            (0..grid.height()).flat_map(|row| (0..grid.row(row).len()).map(move |column| (row, column)))
        {
            out.push(if out.is_empty() { b'[' } else { b',' });
            let written = match grid.field(row, column) {
                Field::Empty => serde_json::to_writer(&mut out, &()),
                Field::Bool(truth) => serde_json::to_writer(&mut out, &truth),
                Field::Integer(whole) => serde_json::to_writer(&mut out, &whole),
                Field::Float(float) => serde_json::to_writer(&mut out, &float),
                Field::Date(days) => serde_json::to_writer(&mut out, &[i64::from(days) * 86_400_000]),
                Field::DateTime(millis) => serde_json::to_writer(&mut out, &[millis]),
                Field::Text(_) | Field::Time(_) | Field::Duration(_) => {
                    serde_json::to_writer(&mut out, &grid.row(row)[column].to_text(&grid.text))
                }
            };
            written.expect("memory takes any bytes");
        }
        String::from_utf8_lossy(&out).into_owned() + "]"
    })
}
