//! Loads CSV records, field by field.

use std::iter;
use std::ops::RangeInclusive;

use super::LoadSettings;
use super::rows::{LoadWarning, LoadWriter, LoadedRows, RowsBuilder};
use crate::batch::{Batch, CellType, ColumnCells};
use crate::error::{Error, Kind, Result, excerpt};
use crate::input::csv::{self, CsvCutter, CsvDialect};
use crate::input::text::numeral;
use crate::input::text::stream::Stream;
use crate::input::text::{AddedText, Chunk, Position};
use crate::input::{CHUNK_BYTES, DataOptions};
use crate::model::value::{Numeral, Span, Value};
use crate::pool::Pool;

pub(super) fn read(
    stream: &mut Stream<'_>,
    fields: Option<&[Option<usize>]>,
    mut has_header: bool,
    settings: &LoadSettings,
    pool: &Pool,
    writer: &mut LoadWriter<'_>,
) -> Result<()> {
    let (name, columns) = (stream.name().to_owned(), &writer.table.columns);
    let (dialect, position) = dialect(stream, &settings.data, &mut writer.warnings)?;
    let field = |column| fields.map_or(Some(column), |fields| *fields.get(column)?);
    let taken = columns.iter().enumerate().filter_map(|(at, column)| Some((at as u16, field(at)?, column.is_text())));
    let extra = match fields {
        Some(fields) => fields.iter().skip(columns.len()).flatten().map(|&field| field..=field).collect(),
        None => vec![columns.len()..=usize::MAX],
    };
    let parser = CsvLoadParser { dialect, taken: taken.collect(), extra, formulas: settings.formulas };

    let mut cutter = CsvCutter::new(dialect, position, CHUNK_BYTES);
    let mut cut = || {
        let Some(mut chunk) = cutter.next(stream, Vec::new())? else { return Ok(None) };
        has_header = has_header && !drop_first_record(&mut chunk, dialect)?;
        Ok(Some(chunk))
    };
    let chunks = iter::from_fn(|| cut().map_err(|error: Error| error.in_file(&name)).transpose());
    pool.map_in_order(
        chunks,
        move |chunk| parser.parse(chunk),
        |rows| writer.write(rows.map_err(|e| e.in_file(&name))?),
    )
}

/// The language prescribes commas, so another delimiter counts only if the caller or a `sep=` line names it.
fn dialect(
    stream: &mut Stream<'_>,
    options: &DataOptions,
    warnings: &mut Vec<Error>,
) -> Result<(CsvDialect, Position)> {
    let (detected, position) = CsvDialect::detect(stream, options)?;
    let is_named = options.delimiter.is_some() || position != Position::START;
    let delimiter = if is_named { detected.delimiter } else { CsvDialect::STANDARD.delimiter };
    if delimiter != detected.delimiter {
        let other = excerpt(&char::from(detected.delimiter).to_string());
        let warning = Error::new(Kind::Syntax, "the file was split at commas").in_file(stream.name());
        warnings.push(warning.advise(format!("if `{other}` parts its fields, set"), "delimiter"));
    }
    let quote = if options.quote.is_some() { detected.quote } else { CsvDialect::STANDARD.quote };
    Ok((CsvDialect { delimiter, quote, ..CsvDialect::STANDARD }, position))
}

/// Says whether the chunk had a record.
fn drop_first_record(chunk: &mut Chunk, dialect: CsvDialect) -> Result<bool> {
    let text = chunk.start.text(chunk.bytes.clone())?;
    let records = split(&text, chunk.start, dialect, &mut AddedText::behind(&text))?.rows;
    let len = records.get(1).map_or(text.len(), |second| second.offset as usize);
    chunk.start = chunk.start.after(chunk.bytes.drain(..len).as_slice());
    chunk.offset += len as u64;
    Ok(!records.is_empty())
}

fn split(text: &str, start: Position, dialect: CsvDialect, added: &mut AddedText) -> Result<Batch> {
    let mut records = Batch::default();
    csv::split(text, dialect, added, &mut records).map_err(|error| start.locate(text, error))?;
    Ok(records)
}

struct CsvLoadParser {
    dialect: CsvDialect,
    /// A column, the field that it takes, and whether that stays text.
    taken: Vec<(u16, usize, bool)>,
    /// The fields that are meant for columns which the table lacks.
    extra: Vec<RangeInclusive<usize>>,
    formulas: bool,
}

impl CsvLoadParser {
    fn parse(&self, chunk: Chunk) -> Result<LoadedRows> {
        let text = chunk.start.text(chunk.bytes)?;
        let mut builder = RowsBuilder::new(&text, chunk.start, self.formulas);
        let records = split(&text, chunk.start, self.dialect, &mut builder.added)?;
        let offset = |row: u32| records.rows[row as usize].offset as usize;
        for &(column, field, is_text) in &self.taken {
            for entry in records.columns.get(field).map_or(&[][..], |cells| cells.entries(CellType::Text)) {
                let span = entry.span();
                let value = if is_text { None } else { number(builder.added.get(builder.text, span), span) };
                builder.push(entry.row, column, value.unwrap_or(Numeral::Exact(Value::Text(span))), offset(entry.row));
            }
        }
        let is_extra = |field: &usize| self.extra.iter().any(|extra| extra.contains(field));
        let extra = records.columns.iter().enumerate().filter(|(field, _)| is_extra(field)).map(|(_, cells)| cells);
        extra.filter_map(ColumnCells::first_row).for_each(|row| builder.note(LoadWarning::ExtraField, offset(row)));
        let RowsBuilder { added, mut rows, .. } = builder;
        (rows.batch.text, rows.batch.rows) = (added.join(text), records.rows);
        Ok(rows)
    }
}

fn number(field: &str, span: Span) -> Option<Numeral> {
    (numeral::len(field.as_bytes()) == Some(field.len())).then(|| Value::from_numeral(field, span))
}
