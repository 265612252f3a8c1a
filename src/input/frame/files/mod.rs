//! Parquet files, and Arrow's own files and streams.

mod ahead;
mod damage;

mod parquet;

use std::fs::File;
use std::io::{BufReader, Seek};

use arrow_array::RecordBatchReader;
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::ArrowError;

use self::ahead::ReadAhead;
use self::damage::unless_damaged;
use self::parquet::ParquetFile;
use super::Frame;
use super::arrow::{needs_row_count, unreadable};
use crate::error::Result;
use crate::input::open::change::unchanged;
use crate::pool::Pool;

impl Frame<'_> {
    pub(crate) fn parquet(file: File, pool: &Pool) -> Result<Self> {
        let file = unless_damaged(|| ParquetFile::open(file, pool))?;
        Ok(Self::of_batches(file.schema(), file.row_count(), file))
    }

    pub(crate) fn arrow_file(file: File, pool: &Pool) -> Result<Self> {
        Self::of_ipc(&file, |file| FileReader::try_new_buffered(file, None), pool)
    }

    pub(crate) fn arrow_stream(file: File, pool: &Pool) -> Result<Self> {
        Self::of_ipc(&file, |file| StreamReader::try_new(BufReader::new(unchanged(file)), None), pool)
    }

    fn of_ipc<R: RecordBatchReader + Send + 'static>(
        file: &File,
        open: fn(File) -> Result<R, ArrowError>,
        pool: &Pool,
    ) -> Result<Self> {
        let from_start = || open(file.try_clone().and_then(|mut file| file.rewind().map(|()| file))?);
        let opened = || {
            let first = from_start()?;
            if !needs_row_count(&first.schema()) {
                return Ok((first, None));
            }
            let count = first.map(|batch| Ok(batch?.num_rows() as u64)).sum::<Result<u64, ArrowError>>()?;
            Ok::<_, ArrowError>((from_start()?, Some(count)))
        };
        let (reader, count) = unless_damaged(|| opened().map_err(unreadable))?;
        let schema = reader.schema();
        Ok(Self::of_batches(schema, count, ReadAhead::new(reader.map(|batch| batch.map_err(unreadable)), pool)))
    }
}
