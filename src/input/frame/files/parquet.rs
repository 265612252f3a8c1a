//! Reads a Parquet file a row group at a time, so that a batch's strings come from one dictionary.

use std::fs::File;
use std::panic::resume_unwind;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, FieldRef, Schema, SchemaRef, TimeUnit};
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::{Encoding, Type};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataReader};

use super::damage::unless_damaged;
use crate::batch::BATCH_CELLS;
use crate::error::{Error, Result};
use crate::input::frame::arrow::unreadable;
use crate::model::limits::NESTING;

pub(super) struct ParquetFile {
    file: File,
    /// With the types that the file asks for.
    metadata: ArrowReaderMetadata,
    reader: Option<ParquetRecordBatchReader>,
    /// The first row group that has had no reader.
    next_group: usize,
}

/// How one of the file's columns is stored in some row groups.
#[derive(Clone, Copy, PartialEq)]
enum Storage {
    Int96,
    Dictionary,
    Other,
}

impl ParquetFile {
    pub(super) fn open(file: File) -> Result<Self> {
        let metadata = ArrowReaderMetadata::try_new(metadata(&file)?.into(), ArrowReaderOptions::new());
        Ok(Self { file, metadata: metadata.map_err(unreadable)?, reader: None, next_group: 0 })
    }

    pub(super) fn schema(&self) -> SchemaRef {
        self.metadata.schema().clone()
    }

    pub(super) fn row_count(&self) -> Option<u64> {
        self.metadata.metadata().file_metadata().num_rows().try_into().ok()
    }

    /// For the next row group, and for those after it if they would not fill a batch.
    fn next_reader(&mut self) -> Result<ParquetRecordBatchReader> {
        let (metadata, first, mut rows) = (self.metadata.metadata(), self.next_group, 0_usize);
        let columns = self.metadata.parquet_schema().columns();
        let batch_rows = (BATCH_CELLS / columns.len().max(1)).max(16);
        while let Some(group) = metadata.row_groups().get(self.next_group).filter(|_| rows < 4 * batch_rows) {
            (rows, self.next_group) = (rows.saturating_add(group.num_rows() as usize), self.next_group + 1);
        }
        let groups = &metadata.row_groups()[first..self.next_group];
        let mut storages = columns.iter().enumerate().map(|(index, column)| match groups {
            _ if column.physical_type() == Type::INT96 => Storage::Int96,
            [only] if has_only_keys(only.column(index)) => Storage::Dictionary,
            _ => Storage::Other,
        });
        let fields: Vec<_> = self.schema().fields().iter().map(|field| as_read(field, &mut storages)).collect();
        let options = ArrowReaderOptions::new().with_schema(Schema::new(fields).into());
        let wanted = ArrowReaderMetadata::try_new(metadata.clone(), options).map_err(unreadable)?;
        let file = self.file.try_clone().map_err(unreadable)?;
        // Batches of one size leave no small one at the end.
        ParquetRecordBatchReaderBuilder::new_with_metadata(file, wanted)
            .with_row_groups((first..self.next_group).collect())
            .with_batch_size(rows.div_ceil(rows.div_ceil(batch_rows).max(1)).max(1))
            .build()
            .map_err(unreadable)
    }
}

impl Iterator for ParquetFile {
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

/// Whether its pages all refer to a dictionary, as far as the writer says. A wrong guess only costs time.
fn has_only_keys(chunk: &ColumnChunkMetaData) -> bool {
    [Encoding::RLE_DICTIONARY, Encoding::PLAIN_DICTIONARY].into_iter().any(|keys| {
        chunk.page_encoding_stats_mask().map_or(chunk.encodings_mask().is_set(keys), |pages| pages.is_only(keys))
    })
}

/// INT96 is read in microseconds, since nanoseconds end in 2262. Text stays in its dictionary or in its pages.
fn as_read(field: &FieldRef, storages: &mut dyn Iterator<Item = Storage>) -> FieldRef {
    // JSON text is made a value at a time, for which a dictionary is slow.
    let mut nested = |item: &FieldRef| {
        as_read(
            item,
            &mut storages.map(|storage| if storage == Storage::Dictionary { Storage::Other } else { storage }),
        )
    };
    let data_type = match field.data_type() {
        DataType::List(item) => DataType::List(nested(item)),
        DataType::LargeList(item) => DataType::LargeList(nested(item)),
        DataType::ListView(item) => DataType::ListView(nested(item)),
        DataType::LargeListView(item) => DataType::LargeListView(nested(item)),
        DataType::FixedSizeList(item, length) => DataType::FixedSizeList(nested(item), *length),
        DataType::Map(entry, is_sorted) => DataType::Map(nested(entry), *is_sorted),
        DataType::Struct(fields) => DataType::Struct(fields.iter().map(|field| as_read(field, storages)).collect()),
        leaf => match (storages.next(), leaf) {
            (Some(Storage::Int96), DataType::Timestamp(_, zone)) => {
                DataType::Timestamp(TimeUnit::Microsecond, zone.clone())
            }
            (Some(Storage::Dictionary), DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View) => {
                DataType::Dictionary(DataType::Int32.into(), DataType::Utf8.into())
            }
            (_, DataType::Utf8 | DataType::LargeUtf8) => DataType::Utf8View,
            _ => leaf.clone(),
        },
    };
    Arc::new(field.as_ref().clone().with_data_type(data_type))
}
