//! Reads a Parquet file's footer, and refuses what cannot be decoded.

use std::fs::File;

use parquet::basic::CompressionCodec;
use parquet::file::metadata::{FileMetaData, FooterTail, ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::{ChunkReader, Length};
use thrift::protocol::{TCompactInputProtocol, TInputProtocol, TType};

use crate::error::{Error, Result};
use crate::input::frame::arrow::unreadable;
use crate::model::limits::NESTING;

/// The ids of the footer's field with the schema, and of a schema element's count of children.
const SCHEMA: i16 = 2;
const CHILDREN: i16 = 5;

pub(super) fn read(file: &File) -> Result<ParquetMetaData> {
    let before_end = |offset: usize, length| file.get_bytes(file.len().saturating_sub(offset as u64), length);
    let tail = before_end(8, 8).and_then(|tail| FooterTail::try_from(&tail[..])).map_err(unreadable)?;
    let length = tail.metadata_length().min(file.len() as usize);
    if !tail.is_encrypted_footer() {
        let footer = before_end(length + 8, length).map_err(unreadable)?;
        if is_too_deep(&footer).map_err(|_| Error::syntax("the file is damaged"))? {
            return Err(Error::limit(format!("a column is nested over {NESTING} deep")));
        }
    }
    checked(ParquetMetaDataReader::new().parse_and_finish(file).map_err(unreadable)?)
}

/// The decoder takes stack for each level of the schema, so the levels are counted before it runs.
fn is_too_deep(footer: &[u8]) -> thrift::Result<bool> {
    let mut input = TCompactInputProtocol::new(footer);
    input.read_struct_begin()?;
    if !skip_to(SCHEMA, &mut input)? {
        return Ok(false);
    }
    // For each open group, the children that are still to come.
    let mut open: Vec<i32> = Vec::new();
    for _ in 0..input.read_list_begin()?.size {
        input.read_struct_begin()?;
        let mut children = 0;
        while skip_to(CHILDREN, &mut input)? {
            children = input.read_i32()?;
        }
        input.read_struct_end()?;
        if let Some(siblings) = open.last_mut() {
            *siblings -= 1;
        }
        open.push(children);
        if open.len() > NESTING + 1 {
            return Ok(true);
        }
        while open.pop_if(|children| *children <= 0).is_some() {}
    }
    Ok(false)
}

/// Whether a struct has the field `id` before its end.
fn skip_to(id: i16, input: &mut impl TInputProtocol) -> thrift::Result<bool> {
    loop {
        let field = input.read_field_begin()?;
        if field.field_type == TType::Stop || field.id == Some(id) {
            return Ok(field.field_type != TType::Stop);
        }
        input.skip(field.field_type)?;
    }
}

fn checked(metadata: ParquetMetaData) -> Result<ParquetMetaData> {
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
