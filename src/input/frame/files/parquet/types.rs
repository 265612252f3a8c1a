//! The types in which a Parquet file's columns are read. Left to itself, the decoder changes some values.

use std::sync::Arc;

use arrow_schema::extension::EXTENSION_TYPE_NAME_KEY;
use arrow_schema::{DataType, Field, FieldRef, Fields, Schema, TimeUnit};
use base64::prelude::{BASE64_STANDARD, Engine};
use parquet::arrow::ARROW_SCHEMA_META_KEY;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions};
use parquet::basic::{ConvertedType, Encoding, LogicalType, Type as PhysicalType};
use parquet::file::metadata::{ColumnChunkMetaData, FileMetaData, ParquetMetaData};
use parquet::schema::types::{ColumnDescriptor, SchemaDescriptor, Type, TypePtr};

use super::columns::fewest_rows;
use crate::error::Result;
use crate::input::frame::arrow::{PARQUET_INTERVAL, UUID, unreadable, zones_by_name};

/// The encodings that refer to a dictionary.
const KEYS: [Encoding; 2] = [Encoding::RLE_DICTIONARY, Encoding::PLAIN_DICTIONARY];
/// The average length of short strings.
const SHORT_TEXT: i64 = 48;
/// Well within what the offsets of an array can count.
const MOST_TEXT: i64 = 1 << 30;

pub(super) fn as_read(stored: ParquetMetaData) -> Result<ArrowReaderMetadata> {
    let (columns, zones) = (stored.file_metadata().schema_descr_ptr(), saved_zones(stored.file_metadata()));
    let metadata = Arc::new(with_plain_types(stored).map_err(unreadable)?);
    let suggested = ArrowReaderMetadata::try_new(metadata.clone(), ArrowReaderOptions::new()).map_err(unreadable)?;
    let (by_name, mut index) = (zones_by_name(suggested.schema()), 0);
    let fields = with_leaves(suggested.schema().fields(), &mut |leaf| {
        let zone = zones.get(index).filter(|_| zones.len() == columns.num_columns()).cloned().flatten();
        let column = columns.column(index);
        let zone = zone.or_else(|| by_name.get(&column.path().string()).cloned());
        let leaf = leaf_as_read(leaf, &column, zone, text_type(&metadata, index));
        index += 1;
        leaf
    });
    let schema = Schema::new_with_metadata(fields, suggested.schema().metadata().clone());
    ArrowReaderMetadata::try_new(metadata, ArrowReaderOptions::new().with_schema(schema.into())).map_err(unreadable)
}

fn leaf_as_read(leaf: Field, column: &ColumnDescriptor, zone: Option<Arc<str>>, text_type: DataType) -> Field {
    let extension = |name: &str| leaf.clone().with_metadata([(EXTENSION_TYPE_NAME_KEY.to_owned(), name.to_owned())]);
    let data_type = match leaf.data_type().clone() {
        _ if column.converted_type() == ConvertedType::INTERVAL => return extension(PARQUET_INTERVAL),
        _ if column.logical_type_ref() == Some(&LogicalType::Uuid) => return extension(UUID),
        // Nanoseconds end in 2262.
        DataType::Timestamp(_, own) if column.physical_type() == PhysicalType::INT96 => {
            DataType::Timestamp(TimeUnit::Microsecond, zone.or(own))
        }
        DataType::Timestamp(unit, own) => DataType::Timestamp(unit, zone.or(own)),
        text if text.is_string() => text_type,
        other => other,
    };
    leaf.with_data_type(data_type)
}

/// Short strings are quickest side by side. Long ones stay in their pages, since a dictionary may repeat them often.
fn text_type(metadata: &ParquetMetaData, column: usize) -> DataType {
    // A list's JSON is made a value at a time, for which a dictionary is slow.
    let is_in_list = metadata.file_metadata().schema_descr().column(column).max_rep_level() > 0;
    if !is_in_list && is_in_dictionaries(metadata, column) {
        DataType::Dictionary(DataType::Int32.into(), DataType::Utf8.into())
    } else if metadata.row_groups().iter().all(|group| has_short_text(group.column(column))) {
        DataType::Utf8
    } else {
        DataType::Utf8View
    }
}

/// False also where the writer does not say how much text its dictionary stands for.
fn has_short_text(chunk: &ColumnChunkMetaData) -> bool {
    let has_keys = KEYS.into_iter().any(|keys| chunk.encodings_mask().is_set(keys));
    let bytes = chunk.unencoded_byte_array_data_bytes().or((!has_keys).then(|| chunk.uncompressed_size()));
    bytes.is_some_and(|bytes| bytes / SHORT_TEXT <= chunk.num_values() && bytes <= MOST_TEXT)
}

/// Whether its pages all refer to dictionaries of some size, as far as the writer says. A wrong guess only costs time.
fn is_in_dictionaries(metadata: &ParquetMetaData, column: usize) -> bool {
    let has_only_keys = |chunk: &ColumnChunkMetaData| {
        KEYS.into_iter().any(|keys| {
            chunk.page_encoding_stats_mask().map_or(chunk.encodings_mask().is_set(keys), |pages| pages.is_only(keys))
        })
    };
    let groups = metadata.row_groups();
    groups.iter().all(|group| has_only_keys(group.column(column)))
        && groups.iter().rev().skip(1).all(|group| group.num_rows() as usize >= fewest_rows(metadata))
}

/// By column, the zone that its writer has noted. The decoder drops one whose column was stored in another unit.
fn saved_zones(file: &FileMetaData) -> Vec<Option<Arc<str>>> {
    let saved = file.key_value_metadata().into_iter().flatten().find(|entry| entry.key == ARROW_SCHEMA_META_KEY);
    let bytes = saved.and_then(|entry| BASE64_STANDARD.decode(entry.value.as_ref()?).ok());
    let mut zones = Vec::new();
    if let Some(schema) = bytes.and_then(|bytes| arrow_ipc::convert::try_schema_from_ipc_buffer(&bytes).ok()) {
        with_leaves(schema.fields(), &mut |leaf| {
            zones.push(if let DataType::Timestamp(_, zone) = leaf.data_type() { zone.clone() } else { None });
            leaf
        });
    }
    zones
}

/// Changes the fields that stand for one column each, in their order. A dictionary counts as its values.
fn with_leaves(fields: &Fields, change: &mut dyn FnMut(Field) -> Field) -> Fields {
    fields.iter().map(|field| with_leaves_of(field.as_ref().clone(), change)).collect()
}

fn with_leaves_of(field: Field, change: &mut dyn FnMut(Field) -> Field) -> Field {
    let mut inside = |item: FieldRef| Arc::new(with_leaves_of(Arc::unwrap_or_clone(item), change));
    let data_type = match field.data_type().clone() {
        DataType::List(item) => DataType::List(inside(item)),
        DataType::LargeList(item) => DataType::LargeList(inside(item)),
        DataType::ListView(item) => DataType::ListView(inside(item)),
        DataType::LargeListView(item) => DataType::LargeListView(inside(item)),
        DataType::FixedSizeList(item, length) => DataType::FixedSizeList(inside(item), length),
        DataType::Map(entry, is_sorted) => DataType::Map(inside(entry), is_sorted),
        DataType::Struct(members) => DataType::Struct(with_leaves(&members, change)),
        DataType::Dictionary(_, values) => return with_leaves_of(field.with_data_type(*values), change),
        _ => return change(field),
    };
    field.with_data_type(data_type)
}

/// Intervals become bytes, since the decoder drops their months. Enums and JSON become text, which it checks.
fn with_plain_types(metadata: ParquetMetaData) -> parquet::errors::Result<ParquetMetaData> {
    let file = metadata.file_metadata();
    let schema = SchemaDescriptor::new(plain_type(&file.schema_descr().root_schema_ptr())?);
    let (writer, entries) = (file.created_by().map(str::to_owned), file.key_value_metadata().cloned());
    let file = FileMetaData::new(file.version(), file.num_rows(), writer, entries, schema.into(), None);
    Ok(ParquetMetaData::new(file, metadata.into_builder().take_row_groups()))
}

fn plain_type(stored: &TypePtr) -> parquet::errors::Result<TypePtr> {
    let info = stored.get_basic_info();
    let leaf = |physical| Type::primitive_type_builder(info.name(), physical).with_repetition(info.repetition());
    Ok(Arc::new(match (&**stored, info.converted_type()) {
        (Type::GroupType { fields, .. }, _) => Type::GroupType {
            basic_info: info.clone(),
            fields: fields.iter().map(plain_type).collect::<Result<_, _>>()?,
        },
        (_, ConvertedType::INTERVAL) => leaf(PhysicalType::FIXED_LEN_BYTE_ARRAY).with_length(12).build()?,
        (_, ConvertedType::ENUM | ConvertedType::JSON) => {
            leaf(PhysicalType::BYTE_ARRAY).with_converted_type(ConvertedType::UTF8).build()?
        }
        _ => return Ok(stored.clone()),
    }))
}
