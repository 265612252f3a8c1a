//! Reads a Parquet file. Its columns are decoded side by side, since unpacking them is a fifth of the work.

mod columns;
mod metadata;
mod shared_file;
mod types;

use std::fs::File;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ArrowReaderMetadata;

use self::columns::ColumnsReader;
use self::shared_file::SharedFile;
use super::ahead::ReadAhead;
use crate::error::Result;
use crate::input::frame::arrow::unreadable;
use crate::pool::Pool;

/// A wider file's columns share readers, so that a job stays worth its cost.
const MOST_READERS: usize = 16;

pub(super) struct ParquetFile {
    metadata: ArrowReaderMetadata,
    /// From left to right. They all cut the rows at the same places.
    readers: Vec<ReadAhead<ColumnsReader>>,
}

impl ParquetFile {
    pub(super) fn open(file: File, pool: &Pool) -> Result<Self> {
        let metadata = types::as_read(metadata::read(&file)?)?;
        let (file, roots) = (SharedFile::new(file), Vec::from_iter(0..metadata.schema().fields().len()));
        let reader = |roots: &[usize]| {
            let columns = ProjectionMask::roots(metadata.parquet_schema(), roots.iter().copied());
            ReadAhead::new(ColumnsReader::new(file.clone(), metadata.clone(), columns), pool)
        };
        let readers = roots.chunks(roots.len().div_ceil(MOST_READERS).max(1)).map(reader).collect();
        Ok(Self { metadata, readers })
    }

    pub(super) fn schema(&self) -> SchemaRef {
        self.metadata.schema().clone()
    }

    pub(super) fn row_count(&self) -> Option<u64> {
        self.metadata.metadata().file_metadata().num_rows().try_into().ok()
    }

    /// Fails if a column has ended before the others.
    fn joined(&self, parts: &[RecordBatch]) -> Result<RecordBatch> {
        let columns = parts.iter().flat_map(RecordBatch::columns).cloned().collect();
        RecordBatch::try_new(self.schema(), columns).map_err(unreadable)
    }
}

impl Iterator for ParquetFile {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.readers.iter_mut().filter_map(Iterator::next).collect::<Result<Vec<_>>>() {
            Ok(parts) if parts.is_empty() => None,
            parts => Some(parts.and_then(|parts| self.joined(&parts))),
        }
    }
}
