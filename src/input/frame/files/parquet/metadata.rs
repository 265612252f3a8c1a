//! Reads a Parquet file's footer, and refuses what cannot be decoded.

use std::fs::File;
use std::panic::resume_unwind;

use parquet::basic::CompressionCodec;
use parquet::file::metadata::{FileMetaData, ParquetMetaData, ParquetMetaDataReader};

use crate::error::{Error, Result};
use crate::input::frame::arrow::unreadable;
use crate::input::frame::files::damage::unless_damaged;
use crate::model::limits::NESTING;

/// The decoder takes stack for each level of the schema, so it gets a large one until the depth is known.
pub(super) fn read(file: &File) -> Result<ParquetMetaData> {
    let read = || checked(ParquetMetaDataReader::new().parse_and_finish(file).map_err(unreadable)?);
    std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().stack_size(256 << 20).spawn_scoped(scope, move || unless_damaged(read));
        thread.map_or_else(|_| read(), |thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)))
    })
}

fn checked(metadata: ParquetMetaData) -> Result<ParquetMetaData> {
    let depths = metadata.file_metadata().schema_descr().columns().iter().map(|column| column.path().parts().len());
    if depths.max() > Some(NESTING) {
        return Err(Error::limit(format!("a column is nested over {NESTING} deep")));
    }
    let chunks = metadata.row_groups().iter().flat_map(|group| group.columns());
    let mut codecs = chunks.map(|chunk| chunk.compression_codec());
    match codecs.find(|codec| matches!(codec, CompressionCodec::BROTLI | CompressionCodec::LZO)) {
        None => recounted(metadata),
        Some(codec) => Err(Error::invalid(format!(
            "this file is compressed with {codec:?}; only Snappy, Zstandard, LZ4 and gzip can be read"
        ))),
    }
}

/// Some writers leave the footer's count of rows at 0, and the decoder then reads none. The row groups have their own.
fn recounted(metadata: ParquetMetaData) -> Result<ParquetMetaData> {
    let mut count = 0_i64;
    for group in metadata.row_groups() {
        if group.num_rows() <= 0 && group.columns().iter().any(|chunk| chunk.num_values() > 0) {
            return Err(Error::syntax("the file is damaged: a row group has values, but counts no rows"));
        }
        count = count.saturating_add(group.num_rows());
    }
    let footer = metadata.file_metadata();
    if footer.num_rows() == count {
        return Ok(metadata);
    }
    let footer = FileMetaData::new(
        footer.version(),
        count,
        footer.created_by().map(str::to_owned),
        footer.key_value_metadata().cloned(),
        footer.schema_descr_ptr(),
        footer.column_orders().cloned(),
    );
    Ok(ParquetMetaData::new(footer, metadata.row_groups().to_vec()))
}
