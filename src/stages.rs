//! The stages of a render, one at a time, for the benchmarks. Nothing here is a stable interface.

use crate::batch::{Batch, ByRow, RowError};
use crate::engine::rows::{Autofit, CellFormat, ChunkOptions, RowFormat, SheetRows};
use crate::engine::strings::SharedStrings;
use crate::engine::styles::{Styles, Xf};
use crate::error::{Error, Result};
use crate::input::text::stream::Stream;
use crate::input::{DataOptions, Dataset};
use crate::layout::{Findings, RowSink};
use crate::model::options::Compression;
use crate::model::style::Style;
use crate::package::spool::Spool;
use crate::pool::Pool;

struct BatchCollector<F>(F);

impl<F: FnMut(&Batch)> RowSink for BatchCollector<F> {
    fn pool(&self) -> Pool {
        Pool::new(1)
    }

    fn write(&mut self, batch: &mut Batch, _: Findings) -> Result<(), RowError> {
        self.0(batch);
        Ok(())
    }

    fn warn(&mut self, warning: Error) -> Result<()> {
        Err(warning)
    }
}

fn each_batch(data: &[u8], take: impl FnMut(&Batch)) -> Result<()> {
    Dataset::open(Stream::new("data", data, None)?, None, &DataOptions::new(), &[], false)?
        .feed(&mut BatchCollector(take))
}

/// Cuts, parses and types data on one thread, and counts its cells.
pub fn parse(data: &[u8]) -> Result<usize> {
    let mut cells = 0;
    each_batch(data, |batch| cells += batch.columns.iter().map(|cells| cells.len()).sum::<usize>()).map(|()| cells)
}

/// Rows as the layout hands them to the engine.
#[derive(Clone)]
pub struct Chunks(Vec<SheetRows>);

impl Chunks {
    /// The rows of a data file, without styles.
    pub fn new(data: &[u8]) -> Result<Self> {
        let (mut chunks, mut by_row, mut next_row) = (Vec::new(), ByRow::default(), 0..);
        each_batch(data, |batch| {
            let mut rows = SheetRows::default();
            by_row.fill(batch);
            for (row, index) in (0..batch.rows.len()).zip(&mut next_row) {
                for cell in by_row.row(row) {
                    let format = CellFormat { xf: Xf(0), fit: Autofit::Value };
                    rows.push(cell.field, format, batch.value(cell.content), &batch.text);
                }
                rows.end_rows(index..index + 1, RowFormat::default());
            }
            chunks.push(rows);
        })?;
        Ok(Self(chunks))
    }

    /// Looks their text up in a new string table.
    #[must_use]
    pub fn share_text(mut self) -> Self {
        let mut strings = SharedStrings::default();
        self.0.iter_mut().for_each(|rows| rows.share_text(&mut strings, false));
        self
    }

    /// Writes and compresses their XML, and counts its bytes.
    pub fn encode(self, compression: Compression) -> Result<u64> {
        let mut styles = Styles::default();
        styles.xf(&Style::new())?;
        let options = ChunkOptions {
            measures: styles.measures(),
            compression,
            compact: false,
            scratch: Default::default(),
            spool: Spool::new(&crate::Options::new().stream(true)),
        };
        self.0.into_iter().map(|mut rows| Ok(options.write(&mut rows)?.length)).sum()
    }
}
