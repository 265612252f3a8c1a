//! Parquet files, and Arrow's own files and streams.

mod ahead;
mod damage;

use std::fs::File;
use std::io::BufReader;
use std::panic::resume_unwind;
use std::sync::{Arc, OnceLock};

use arrow_array::{RecordBatchIterator, RecordBatchReader};
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::{DataType, FieldRef, Schema, TimeUnit};
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use parquet::basic::Type;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};

use self::ahead::ReadAhead;
use self::damage::unless_damaged;
use super::Frame;
use super::arrow::{SavedIndex, unreadable};
use crate::batch::BATCH_CELLS;
use crate::error::{Error, Result};
use crate::model::limits::NESTING;

impl Frame<'_> {
    pub(crate) fn parquet(file: File) -> Result<Self> {
        unless_damaged(|| {
            let found =
                ArrowReaderMetadata::try_new(metadata(&file)?.into(), ArrowReaderOptions::new()).map_err(unreadable)?;
            let columns = found.parquet_schema().columns();
            let mut are_int96 = columns.iter().map(|column| column.physical_type() == Type::INT96);
            let fields: Vec<_> = found.schema().fields().iter().map(|field| as_read(field, &mut are_int96)).collect();
            let schema = Schema::new_with_metadata(fields, found.schema().metadata().clone());
            let options = ArrowReaderOptions::new().with_schema(schema.into());
            let wanted = ArrowReaderMetadata::try_new(found.metadata().clone(), options).map_err(unreadable)?;

            let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(file, wanted);
            let reader =
                builder.with_batch_size((BATCH_CELLS / columns.len().max(1)).max(16)).build().map_err(unreadable)?;
            let index = SavedIndex::new(found.schema(), found.metadata().file_metadata().num_rows().try_into().ok());
            let (schema, pool) = (reader.schema(), Arc::new(OnceLock::new()));
            let batches = RecordBatchIterator::new(ReadAhead::new(reader, pool.clone()), schema);
            Ok(Self { pool, ..Self::of_batches(batches, index.into()) })
        })
    }

    pub(crate) fn arrow_file(file: File) -> Result<Self> {
        unless_damaged(|| Ok(Self::arrow(FileReader::try_new_buffered(file, None).map_err(unreadable)?).guarded()))
    }

    pub(crate) fn arrow_stream(reader: File) -> Result<Self> {
        unless_damaged(|| {
            Ok(Self::arrow(StreamReader::try_new(BufReader::new(reader), None).map_err(unreadable)?).guarded())
        })
    }

    fn guarded(mut self) -> Self {
        Self::new(move |batch| unless_damaged(|| (self.pull)(batch)))
    }
}

/// The decoder takes stack for each level of the schema, so it gets a large one until the depth is known.
fn metadata(file: &File) -> Result<ParquetMetaData> {
    let read = || {
        let metadata = ParquetMetaDataReader::new().parse_and_finish(file).map_err(unreadable)?;
        let depths = metadata.file_metadata().schema_descr().columns().iter().map(|column| column.path().parts().len());
        if depths.max() > Some(NESTING) {
            return Err(Error::limit(format!("a column is nested over {NESTING} deep")));
        }
        Ok(metadata)
    };
    std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().stack_size(256 << 20).spawn_scoped(scope, move || unless_damaged(read));
        thread.map_or_else(|_| read(), |thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)))
    })
}

/// INT96 is read in microseconds, since nanoseconds end in 2262. Text is left in its pages, as views.
fn as_read(field: &FieldRef, are_int96: &mut dyn Iterator<Item = bool>) -> FieldRef {
    let data_type = match field.data_type() {
        DataType::Struct(fields) => DataType::Struct(fields.iter().map(|field| as_read(field, are_int96)).collect()),
        DataType::List(item) => DataType::List(as_read(item, are_int96)),
        DataType::LargeList(item) => DataType::LargeList(as_read(item, are_int96)),
        DataType::ListView(item) => DataType::ListView(as_read(item, are_int96)),
        DataType::LargeListView(item) => DataType::LargeListView(as_read(item, are_int96)),
        DataType::FixedSizeList(item, length) => DataType::FixedSizeList(as_read(item, are_int96), *length),
        DataType::Map(entry, is_sorted) => DataType::Map(as_read(entry, are_int96), *is_sorted),
        leaf => match (are_int96.next(), leaf) {
            (Some(true), DataType::Timestamp(_, zone)) => DataType::Timestamp(TimeUnit::Microsecond, zone.clone()),
            (_, DataType::Utf8 | DataType::LargeUtf8) => DataType::Utf8View,
            _ => leaf.clone(),
        },
    };
    Arc::new(field.as_ref().clone().with_data_type(data_type))
}
