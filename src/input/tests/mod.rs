//! Reads whole inputs into a sink that collects the rows.

mod csv;
mod json;
mod types;

use std::io::Read;

use super::{DataFormat, DataOptions, Dataset};
use crate::batch::{Batch, ByRow, CellContent, RowError, RowShape};
use crate::error::{Error, Result};
use crate::input::text::stream::Stream;
use crate::layout::{Findings, RowSink};
use crate::model::kind::NumberKind;
use crate::model::kind::Type;
use crate::model::value::Value;
use crate::pool::Pool;

/// What an input gave. Text is shown after a `'`, as a spreadsheet's user would type it.
#[derive(Debug, Default, PartialEq)]
struct ReadTable {
    title: Vec<String>,
    keys: Vec<String>,
    rows: Vec<Vec<String>>,
    warnings: Vec<String>,
}

struct Collector {
    table: ReadTable,
    pool: Pool,
}

/// The value that the collector refuses, as a layout would.
const REFUSED: &str = "'refuse me";

impl RowSink for Collector {
    fn pool(&self) -> Pool {
        self.pool.clone()
    }

    fn write(&mut self, batch: &mut Batch, _: Findings) -> Result<(), RowError> {
        let keys = &mut self.table.keys;
        let column = |key: &String| {
            keys.iter().position(|known| known == key).unwrap_or_else(|| {
                keys.push(key.clone());
                keys.len() - 1
            })
        };
        let (columns, mut by_row): (Vec<usize>, _) = (batch.keys.iter().map(column).collect(), ByRow::default());
        by_row.fill(batch);
        for (index, row) in batch.rows.iter().enumerate() {
            let mut cells = Vec::new();
            for entry in by_row.row(index) {
                let CellContent::Plain(value) = entry.content else { panic!("data has no details") };
                let field = usize::from(entry.field);
                let column = if row.shape == RowShape::Record { columns[field] } else { field };
                cells.resize(cells.len().max(column + 1), String::new());
                cells[column] = show(value, &batch.text);
            }
            if cells.iter().any(|cell| cell == REFUSED) {
                return Err(RowError { error: Error::invalid("refused"), row: Some(index), field: None });
            }
            self.table.rows.push(cells);
        }
        Ok(())
    }

    fn warn(&mut self, warning: Error) -> Result<()> {
        self.table.warnings.push(warning.to_string());
        Ok(())
    }
}

fn show(value: Value, arena: &str) -> String {
    match (value, value.shown()) {
        (Value::Text(span), _) => format!("'{}", span.of(arena)),
        (_, shown) if shown == NumberKind::Plain || shown.is_temporal() => value.to_text(arena).into_owned(),
        (_, shown) => format!("{} as {}", value.to_text(arena), shown.format().unwrap_or_default()),
    }
}

/// How to read.
#[derive(Default)]
struct Setup {
    format: Option<DataFormat>,
    options: DataOptions,
    declared: Vec<(String, Option<Type>)>,
    select: bool,
    threads: usize,
}

impl Setup {
    fn with(options: DataOptions) -> Self {
        Self { options, ..Self::default() }
    }

    fn declare(mut self, key: &str, kind: Type) -> Self {
        self.declared.push((key.into(), Some(kind)));
        self
    }

    fn try_read(&self, reader: impl Read) -> Result<ReadTable> {
        let stream = Stream::new("data", reader, None)?;
        collect(Dataset::open(stream, self.format, &self.options, &self.declared, self.select)?, self.threads)
    }

    fn read(&self, text: &str) -> ReadTable {
        self.try_read(text.as_bytes()).unwrap()
    }

    fn error(&self, text: &str) -> String {
        self.try_read(text.as_bytes()).unwrap_err().to_string()
    }
}

fn collect(dataset: Dataset<'_>, threads: usize) -> Result<ReadTable> {
    let table = ReadTable { title: dataset.title().to_vec(), keys: dataset.keys().to_vec(), ..ReadTable::default() };
    let has_header = dataset.has_header();
    let mut collector = Collector { table, pool: Pool::new(threads) };
    dataset.feed(&mut collector)?;
    assert!(has_header || collector.table.keys.is_empty());
    Ok(collector.table)
}

fn read(text: &str) -> ReadTable {
    Setup::default().read(text)
}

fn error(text: &str) -> String {
    Setup::default().error(text)
}

fn error_of(reader: impl Read) -> String {
    Setup::default().try_read(reader).unwrap_err().to_string()
}
