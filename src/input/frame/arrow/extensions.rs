//! Extension types, whose values stand for something other than what they store.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Int8Type, IntervalMonthDayNano};
use arrow_array::{Array, ArrayRef, BooleanArray, IntervalMonthDayNanoArray, StringArray};
use arrow_schema::{DataType, Field};

use super::pandas;
use super::values::hex;
use crate::error::{Error, Result, excerpt};

pub(in crate::input::frame) const UUID: &str = "arrow.uuid";
/// Months, days and milliseconds in four bytes each. The name is our own.
pub(in crate::input::frame) const PARQUET_INTERVAL: &str = "xlsxgen.parquet_interval";

/// What the array stands for, if that is not itself.
pub(super) fn labels(field: &Field, array: &dyn Array) -> Result<Option<ArrayRef>> {
    let Some(name) = field.extension_type_name() else { return Ok(None) };
    let details = || serde_json::from_str(field.extension_type_metadata().unwrap_or("{}")).unwrap_or_default();
    Ok(Some(match (name, array.data_type()) {
        (_, DataType::Dictionary(..)) => {
            let dictionary = array.as_any_dictionary();
            return Ok(labels(field, dictionary.values())?.map(|values| dictionary.with_values(values)));
        }
        ("arrow.bool8", DataType::Int8) => {
            Arc::new(BooleanArray::from_unary(array.as_primitive::<Int8Type>(), |byte| byte != 0))
        }
        (UUID, DataType::FixedSizeBinary(16)) => {
            let uuid = |bytes: &[u8]| [0..4, 4..6, 6..8, 8..10, 10..16].map(|group| hex(&bytes[group])).join("-");
            Arc::new(array.as_fixed_size_binary().iter().map(|bytes| bytes.map(uuid)).collect::<StringArray>())
        }
        (PARQUET_INTERVAL, DataType::FixedSizeBinary(12)) => {
            Arc::new(IntervalMonthDayNanoArray::from_unary(array.as_fixed_size_binary(), |bytes| {
                let [months, days, milliseconds] = [0, 1, 2].map(|part| bytes.as_chunks().0[part]);
                let nanoseconds = i64::from(i32::from_le_bytes(milliseconds)) * 1_000_000;
                IntervalMonthDayNano::new(i32::from_le_bytes(months), i32::from_le_bytes(days), nanoseconds)
            }))
        }
        ("pandas.period", DataType::Int64) => Arc::new(pandas::periods(array.as_primitive(), &details())?),
        ("pandas.interval", DataType::Struct(ends)) if ends.len() == 2 => {
            Arc::new(pandas::intervals(array.as_struct(), &details())?)
        }
        (_, DataType::FixedSizeBinary(_))
        | ("arrow.opaque", DataType::Binary | DataType::LargeBinary | DataType::BinaryView) => {
            let details: serde_json::Value = details();
            let name = excerpt(details["type_name"].as_str().unwrap_or(name));
            return Err(Error::invalid(format!("has the type `{name}`, whose bytes only its producer can read")));
        }
        _ => return Ok(None),
    }))
}
