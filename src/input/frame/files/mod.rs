//! Parquet files, and Arrow's own files and streams.

mod ahead;
mod damage;
mod parquet;

use std::fs::File;
use std::io::BufReader;
use std::sync::{Arc, OnceLock};

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::SchemaRef;

use self::ahead::ReadAhead;
use self::damage::unless_damaged;
use self::parquet::ParquetFile;
use super::Frame;
use super::arrow::unreadable;
use crate::error::Result;

impl Frame<'_> {
    pub(crate) fn parquet(file: File) -> Result<Self> {
        let file = unless_damaged(|| ParquetFile::open(file))?;
        Ok(Self::of_file(file.schema(), file.row_count(), file))
    }

    pub(crate) fn arrow_file(file: File) -> Result<Self> {
        unless_damaged(|| FileReader::try_new_buffered(file, None).map_err(unreadable)).map(Self::of_reader)
    }

    pub(crate) fn arrow_stream(file: File) -> Result<Self> {
        unless_damaged(|| StreamReader::try_new(BufReader::new(file), None).map_err(unreadable)).map(Self::of_reader)
    }

    fn of_reader(reader: impl RecordBatchReader + Send + 'static) -> Self {
        Self::of_file(reader.schema(), None, reader.map(|batch| batch.map_err(unreadable)))
    }

    fn of_file(
        schema: SchemaRef,
        count: Option<u64>,
        batches: impl Iterator<Item = Result<RecordBatch>> + Send + 'static,
    ) -> Self {
        let pool = Arc::new(OnceLock::new());
        Self { pool: pool.clone(), ..Self::of_batches(schema, count, ReadAhead::new(batches, pool)) }
    }
}
