//! Reads a Parquet file's footer, and refuses what cannot be decoded.

use std::fs::File;
use std::panic::resume_unwind;

use parquet::basic::CompressionCodec;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};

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
        None => Ok(metadata),
        Some(codec) => Err(Error::invalid(format!(
            "this file is compressed with {codec:?}; only Snappy, Zstandard, LZ4 and gzip can be read"
        ))),
    }
}
