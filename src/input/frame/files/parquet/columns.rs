//! Reads some columns a row group at a time, so that a batch's strings come from one dictionary.

use arrow_array::RecordBatch;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder};
use parquet::file::metadata::ParquetMetaData;

use super::shared_file::SharedFile;
use crate::batch::BATCH_CELLS;
use crate::error::Result;
use crate::input::frame::arrow::unreadable;

/// From so many cells to twice as many are decoded at a time. That keeps the threads busy while each column gets a new
/// page.
const FEWEST_CELLS: usize = 4 * BATCH_CELLS;

pub(super) struct ColumnsReader {
    file: SharedFile,
    metadata: ArrowReaderMetadata,
    columns: ProjectionMask,
    reader: Option<ParquetRecordBatchReader>,
    /// The first row group that has had no reader.
    next_group: usize,
}

/// A smaller row group is read together with the next.
pub(super) fn fewest_rows(metadata: &ParquetMetaData) -> usize {
    (FEWEST_CELLS / metadata.file_metadata().schema_descr().num_columns().max(1)).max(64)
}

impl ColumnsReader {
    pub(super) fn new(file: SharedFile, metadata: ArrowReaderMetadata, columns: ProjectionMask) -> Self {
        Self { file, metadata, columns, reader: None, next_group: 0 }
    }

    fn next_reader(&mut self) -> Result<ParquetRecordBatchReader> {
        let (metadata, first, mut rows) = (self.metadata.metadata(), self.next_group, 0_usize);
        while let Some(group) = metadata.row_groups().get(self.next_group).filter(|_| rows < fewest_rows(metadata)) {
            (rows, self.next_group) = (rows.saturating_add(group.num_rows() as usize), self.next_group + 1);
        }
        // Batches of one size leave no small one at the end.
        ParquetRecordBatchReaderBuilder::new_with_metadata(self.file.clone(), self.metadata.clone())
            .with_projection(self.columns.clone())
            .with_row_groups((first..self.next_group).collect())
            .with_batch_size(rows.div_ceil(rows.div_ceil(2 * fewest_rows(metadata)).max(1)).max(1))
            .build()
            .map_err(unreadable)
    }
}

impl Iterator for ColumnsReader {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(batch) = self.reader.as_mut().and_then(Iterator::next) {
                return Some(batch.map_err(unreadable));
            }
            self.reader = None;
            self.metadata.metadata().row_groups().get(self.next_group)?;
            match self.next_reader() {
                Ok(reader) => self.reader = Some(reader),
                Err(error) => return Some(Err(error)),
            }
        }
    }
}
