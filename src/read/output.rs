//! Writes rows of values as CSV, NDJSON or JSON.

use std::io::{self, BufWriter, Write};

use crate::error::{Error, Result};
use crate::model::value::{NumberPrinter, Value};

const BUFFER: usize = 64 << 10;

/// The form of the output.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Comma-separated UTF-8, a line a row.
    #[default]
    Csv,
    /// A JSON record on each line, or an array if there is no header.
    Ndjson,
    /// One JSON array of those.
    Json,
}

pub(super) struct ExportWriter<W: Write> {
    syntax: FormatWriter<W>,
    printer: NumberPrinter,
}

enum FormatWriter<W: Write> {
    Csv { out: Box<csv::Writer<W>>, guards: bool },
    Json(JsonWriter<W>),
}

struct JsonWriter<W: Write> {
    out: BufWriter<W>,
    /// Each key, quoted and with its colon. Without keys, rows are arrays.
    keys: Vec<String>,
    is_one_array: bool,
    has_rows: bool,
}

impl<W: Write> ExportWriter<W> {
    /// With `guards`, CSV text that a spreadsheet would run gets a leading apostrophe.
    pub(super) fn new(out: W, format: Format, guards: bool) -> Self {
        let syntax = match format {
            Format::Csv => FormatWriter::Csv {
                out: Box::new(csv::WriterBuilder::new().buffer_capacity(BUFFER).from_writer(out)),
                guards,
            },
            Format::Ndjson | Format::Json => FormatWriter::Json(JsonWriter {
                out: BufWriter::with_capacity(BUFFER, out),
                keys: Vec::new(),
                is_one_array: format == Format::Json,
                has_rows: false,
            }),
        };
        Self { syntax, printer: NumberPrinter::default() }
    }

    pub(super) fn header(&mut self, names: &[impl AsRef<str>]) -> Result<()> {
        let mut names = names.iter().map(AsRef::as_ref);
        match &mut self.syntax {
            FormatWriter::Csv { out, guards } => {
                names.try_for_each(|name| csv_text(out, name, *guards)).and_then(|()| end_line(out)).map_err(csv_failed)
            }
            FormatWriter::Json(json) => {
                json.keys = names.map(|name| format!("{}:", serde_json::Value::from(name))).collect();
                Ok(())
            }
        }
    }

    /// Every row has a value for each column.
    pub(super) fn row(&mut self, values: &[Value], arena: &str) -> Result<()> {
        match &mut self.syntax {
            FormatWriter::Csv { out, guards } => {
                let write = |value: &Value| match *value {
                    Value::Text(span) => csv_text(out, span.of(arena), *guards),
                    Value::Number(number, shown) if !shown.is_temporal() => {
                        out.write_field(self.printer.print(number.0))
                    }
                    other => out.write_field(&*other.to_text(arena)),
                };
                values.iter().try_for_each(write).and_then(|()| end_line(out)).map_err(csv_failed)
            }
            FormatWriter::Json(json) => json.row(values, arena, &mut self.printer).map_err(failed),
        }
    }

    pub(super) fn finish(self) -> Result<()> {
        match self.syntax {
            FormatWriter::Csv { mut out, .. } => out.flush(),
            FormatWriter::Json(json) => json.finish(),
        }
        .map_err(failed)
    }
}

fn csv_text(out: &mut csv::Writer<impl Write>, text: &str, guards: bool) -> csv::Result<()> {
    // Some programs skip white space before they look for a formula.
    if guards && (text.starts_with(['\t', '\r']) || text.trim_ascii_start().starts_with(['=', '+', '-', '@'])) {
        out.write_field(format!("'{text}"))
    } else {
        out.write_field(text)
    }
}

fn end_line(out: &mut csv::Writer<impl Write>) -> csv::Result<()> {
    out.write_record(None::<&[u8]>)
}

impl<W: Write> JsonWriter<W> {
    fn row(&mut self, values: &[Value], arena: &str, printer: &mut NumberPrinter) -> io::Result<()> {
        let out = &mut self.out;
        if self.is_one_array {
            out.write_all(if self.has_rows { b",\n" } else { b"[\n" })?;
        }
        self.has_rows = true;
        out.write_all(if self.keys.is_empty() { b"[" } else { b"{" })?;
        for (index, &value) in values.iter().enumerate() {
            if index > 0 {
                out.write_all(b",")?;
            }
            if let Some(key) = self.keys.get(index) {
                out.write_all(key.as_bytes())?;
            }
            match value {
                Value::Blank => out.write_all(b"null")?,
                Value::Bool(_) | Value::Digits(_) => out.write_all(value.to_text(arena).as_bytes())?,
                Value::Number(number, shown) if !shown.is_temporal() => {
                    out.write_all(printer.print(number.0).as_bytes())?;
                }
                _ => serde_json::to_writer(&mut *out, &*value.to_text(arena))?,
            }
        }
        out.write_all(if self.keys.is_empty() { b"]" } else { b"}" })?;
        if self.is_one_array { Ok(()) } else { out.write_all(b"\n") }
    }

    fn finish(mut self) -> io::Result<()> {
        if self.is_one_array {
            self.out.write_all(if self.has_rows { b"\n]\n" } else { b"[]\n" })?;
        }
        self.out.flush()
    }
}

fn failed(cause: io::Error) -> Error {
    Error::io("write the output", cause)
}

fn csv_failed(cause: csv::Error) -> Error {
    match cause.into_kind() {
        csv::ErrorKind::Io(cause) => failed(cause),
        other => failed(io::Error::other(format!("{other:?}"))),
    }
}
