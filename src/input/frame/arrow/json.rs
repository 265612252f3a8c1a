//! Lists, maps and the structs inside them, as JSON text.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_schema::DataType;

use super::values::{Item, each_of_any};
use crate::error::{Error, Result};
use crate::input::frame::datum::Datum;
use crate::spelling::zone::Zone;

/// The value in `row`, which is not null.
pub(super) fn nested(array: &dyn Array, row: usize, zone: &Zone) -> Result<String> {
    let object = |members: Vec<String>| format!("{{{}}}", members.join(","));
    let items = match array.data_type() {
        DataType::List(_) => array.as_list::<i32>().value(row),
        DataType::LargeList(_) => array.as_list::<i64>().value(row),
        DataType::ListView(_) => array.as_list_view::<i32>().value(row),
        DataType::LargeListView(_) => array.as_list_view::<i64>().value(row),
        DataType::FixedSizeList(..) => array.as_fixed_size_list().value(row),
        DataType::Map(..) => {
            let entries = array.as_map().value(row);
            let key = |key: String| if key.starts_with('"') { key } else { quoted(&key) };
            let members = texts(entries.column(0), zone)?.into_iter().map(key).zip(texts(entries.column(1), zone)?);
            return Ok(object(members.map(|(key, value)| format!("{key}:{value}")).collect()));
        }
        DataType::Struct(fields) => {
            let members = fields.iter().zip(array.as_struct().columns()).map(|(field, values)| {
                Ok(format!("{}:{}", quoted(field.name()), texts(&values.slice(row, 1), zone)?.concat()))
            });
            return members.collect::<Result<_>>().map(object);
        }
        other => return Err(Error::invalid(format!("has the type {other}, which no cell holds"))),
    };
    Ok(format!("[{}]", texts(&items, zone)?.join(",")))
}

/// Each value as JSON.
pub(super) fn texts(array: &dyn Array, zone: &Zone) -> Result<Vec<String>> {
    let mut texts = Vec::new();
    each_of_any(array, 0..array.len(), zone, &mut |_, item| {
        texts.push(match item {
            Item::Json(text) => text.to_owned(),
            Item::Plain(
                datum
                @ (Datum::Text(_) | Datum::Date(_) | Datum::DateTime { .. } | Datum::Time(_) | Datum::Duration(_)),
            ) => quoted(&datum.to_text(zone)),
            Item::Plain(datum) => datum.to_text(zone).replace("inf", "Infinity"),
        });
        Ok(())
    })?;
    Ok(texts)
}

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
