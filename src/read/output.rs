//! Writes rows of values as CSV, NDJSON, JSON or Markdown.

use std::io::{self, Write};

use csv::ByteRecord;

use crate::error::{Error, Result};
use crate::model::value::{NumberPrinter, Span, Value};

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
    /// A table of the cells as they are shown, with their number formats, under any title.
    Markdown,
}

/// How rows are spelt.
#[derive(Clone)]
pub(super) struct Syntax {
    format: Format,
    /// Whether CSV text that a spreadsheet would run gets a leading apostrophe.
    guards: bool,
    /// Without them, a row of JSON is an array.
    keys: Vec<String>,
}

impl Syntax {
    pub(super) fn new(format: Format, guards: bool, keys: &[String]) -> Self {
        Self { format, guards, keys: keys.to_vec() }
    }

    /// Writes the header, and the `pieces` that [`rows`](Self::rows) has made.
    pub(super) fn write(&self, pieces: impl Iterator<Item = Result<Vec<u8>>>, mut out: impl Write) -> Result<()> {
        if matches!(self.format, Format::Csv | Format::Markdown) && !self.keys.is_empty() {
            let mut arena = String::new();
            let names: Vec<_> = self.keys.iter().map(|key| Value::Text(Span::append(&mut arena, key))).collect();
            out.write_all(&self.rows([&names[..]].into_iter(), &arena)).map_err(failed)?;
            if self.format == Format::Markdown {
                writeln!(out, "|{}", "---|".repeat(names.len())).map_err(failed)?;
            }
        }
        let (is_one_array, mut has_rows) = (self.format == Format::Json, false);
        for piece in pieces {
            let mut piece = piece?;
            if let Some(comma) = piece.first_mut().filter(|_| is_one_array && !has_rows) {
                (*comma, has_rows) = (b'[', true);
            }
            out.write_all(&piece).map_err(failed)?;
        }
        if is_one_array {
            out.write_all(if has_rows { b"\n]\n" } else { b"[]\n" }).map_err(failed)?;
        }
        out.flush().map_err(failed)
    }

    /// Every row has a value for each column.
    pub(super) fn rows<'a>(&self, rows: impl Iterator<Item = &'a [Value]>, arena: &str) -> Vec<u8> {
        let mut out = Vec::with_capacity(2 * arena.len());
        let written = match self.format {
            Format::Csv => self.csv(rows, arena, &mut out),
            Format::Markdown => markdown(rows, arena, &mut out),
            Format::Json | Format::Ndjson => self.json(rows, arena, &mut out),
        };
        written.expect("memory takes any bytes");
        out
    }

    fn csv<'a>(&self, rows: impl Iterator<Item = &'a [Value]>, arena: &str, out: &mut Vec<u8>) -> io::Result<()> {
        let (mut out, mut printer, mut record) =
            (csv::Writer::from_writer(out), NumberPrinter::default(), ByteRecord::new());
        for row in rows {
            record.clear();
            for value in row {
                match *value {
                    Value::Text(span) if self.guards && would_run(span.of(arena)) => {
                        record.push_field(format!("'{}", span.of(arena)).as_bytes())
                    }
                    Value::Number(number, shown) if !shown.is_temporal() => {
                        record.push_field(printer.print(number.0).as_bytes())
                    }
                    other => record.push_field(other.to_text(arena).as_bytes()),
                }
            }
            out.write_byte_record(&record)?;
        }
        out.flush()
    }

    fn json<'a>(&self, rows: impl Iterator<Item = &'a [Value]>, arena: &str, out: &mut Vec<u8>) -> io::Result<()> {
        let keys: Vec<_> = self.keys.iter().map(|key| format!("{}:", serde_json::Value::from(key.as_str()))).collect();
        let (mut printer, [open, close]) = (NumberPrinter::default(), if keys.is_empty() { *b"[]" } else { *b"{}" });
        let (before, after) = if self.format == Format::Json { (",\n", "") } else { ("", "\n") };
        for row in rows {
            out.extend(before.bytes());
            for (index, &value) in row.iter().enumerate() {
                out.push(if index == 0 { open } else { b',' });
                out.extend_from_slice(keys.get(index).map_or(&[], String::as_bytes));
                match value {
                    Value::Blank => out.extend(b"null"),
                    Value::Bool(_) | Value::Digits(_) => out.extend(value.to_text(arena).as_bytes()),
                    Value::Number(number, shown) if !shown.is_temporal() => {
                        out.extend(printer.print(number.0).as_bytes())
                    }
                    _ => serde_json::to_writer(&mut *out, &*value.to_text(arena))?,
                }
            }
            out.push(close);
            out.extend(after.bytes());
        }
        Ok(())
    }
}

fn markdown<'a>(rows: impl Iterator<Item = &'a [Value]>, arena: &str, out: &mut Vec<u8>) -> io::Result<()> {
    for row in rows {
        for &value in row {
            let text = value.to_text(arena);
            write!(out, "| {} ", if let Value::Bool(_) = value { text.to_uppercase() } else { in_markdown(&text) })?;
        }
        out.extend(b"|\n");
    }
    Ok(())
}

/// Text that stays in its cell, and is no markup.
pub(super) fn in_markdown(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars().filter(|&letter| letter != '\r') {
        match letter {
            '\n' => escaped.push_str("<br>"),
            '|' | '\\' | '<' | '*' | '`' | '[' => escaped.extend(['\\', letter]),
            _ => escaped.push(letter),
        }
    }
    escaped
}

/// Some programs skip white space before they look for a formula.
fn would_run(text: &str) -> bool {
    text.starts_with(['\t', '\r']) || text.trim_ascii_start().starts_with(['=', '+', '-', '@'])
}

fn failed(cause: io::Error) -> Error {
    Error::io("write the output", cause)
}
