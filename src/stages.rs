//! The stages of a render, one at a time, for the benchmarks. Nothing here is a stable interface.

use crate::batch::{Batch, Content, RowError, RowSink};
use crate::engine::rows::{Encoding, Fit, Frame, RowLook, Rows};
use crate::engine::strings::Strings;
use crate::engine::styles::{Styles, Xf};
use crate::error::{Error, Result};
use crate::input::text::stream::Stream;
use crate::input::{DataOptions, Dataset};
use crate::model::options::Compression;
use crate::model::style::Style;
use crate::pool::Pool;

struct Sink<F>(F);

impl<F: FnMut(&Batch)> RowSink for Sink<F> {
    fn pool(&self) -> Pool {
        Pool::new(1)
    }

    fn write(&mut self, batch: &Batch) -> Result<(), RowError> {
        self.0(batch);
        Ok(())
    }

    fn warn(&mut self, warning: Error) -> Result<()> {
        Err(warning)
    }
}

fn each_batch(data: &[u8], take: impl FnMut(&Batch)) -> Result<()> {
    Dataset::open(Stream::new("data", data, None)?, None, &DataOptions::new(), &[], false)?.feed(&mut Sink(take))
}

/// Cuts, parses and types data on one thread, and counts its cells.
pub fn parse(data: &[u8]) -> Result<usize> {
    let mut cells = 0;
    each_batch(data, |batch| cells += batch.entries.len()).map(|()| cells)
}

/// Rows as the layout hands them to the engine.
#[derive(Clone)]
pub struct Chunks(Vec<Rows>);

impl Chunks {
    /// The rows of a data file, without styles.
    pub fn new(data: &[u8]) -> Result<Self> {
        let (mut chunks, mut rows, mut next_row) = (Vec::new(), Rows::default(), 0..);
        each_batch(data, |batch| {
            let mut start = 0;
            for (row, index) in batch.rows.iter().zip(&mut next_row) {
                for entry in &batch.entries[std::mem::replace(&mut start, row.end as usize)..row.end as usize] {
                    if let Content::Plain(value) = &entry.content {
                        rows.push(Frame { column: entry.field, xf: Xf(0), fit: Fit::Value }, value, &batch.text);
                    }
                }
                rows.end_row(index, RowLook::default());
                if rows.weight() >= crate::layout::CHUNK_WEIGHT {
                    chunks.push(std::mem::take(&mut rows));
                }
            }
        })?;
        chunks.push(rows);
        Ok(Self(chunks))
    }

    /// Looks their text up in a new string table.
    #[must_use]
    pub fn share_text(mut self) -> Self {
        let mut strings = Strings::default();
        self.0.iter_mut().for_each(|rows| rows.share_text(&mut strings, false));
        self
    }

    /// Writes and compresses their XML, and counts the bytes.
    pub fn encode(self, compression: Compression) -> Result<usize> {
        let mut styles = Styles::default();
        styles.xf(&Style::new())?;
        let encoding = Encoding { measures: styles.measures(), compression, compact: false };
        Ok(self.0.into_iter().map(|rows| encoding.encode(rows).bytes.len()).sum())
    }
}
